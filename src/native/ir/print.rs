//! The IR as text. `docs/ir.md` explains the notation.

use std::fmt::{self, Display, Formatter, Write};

use super::{
    Atom, Block, Function, Kind, Op, Order, Pace, Packing, Place, RealOp, Stmt, Transfer, Unit,
    Var, Vars,
};
use crate::limits::deep;
use crate::native::probe::Probe;

/// Blocks nest as deeply as the source does, so past this level they are indented no further.
const DEEPEST_INDENT: usize = 40;

/// A variant's name in lower case, with hyphens between its words.
fn hyphenated(variant: impl fmt::Debug) -> String {
    let mut name = String::new();
    for letter in format!("{variant:?}").chars() {
        if letter.is_uppercase() && name.ends_with(char::is_alphabetic) {
            name.push('-');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}

fn width(bits: u8, signed: bool) -> String {
    format!("{}{bits}", if signed { 'i' } else { 'u' })
}

impl Display for Kind {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&hyphenated(self))
    }
}

impl Display for Order {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&hyphenated(self))
    }
}

/// As a word after another, unless it is the usual one.
impl Display for Pace {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if *self == Pace::Polled { Ok(()) } else { write!(f, " {}", hyphenated(self)) }
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.stride {
            0 => write!(f, "[{}]", self.offset),
            stride => write!(f, "[{stride}i{:+}]", self.offset),
        }?;
        match self.packing {
            Packing::Whole => Ok(()),
            Packing::Narrow { bits, signed } => write!(f, ".{}", width(bits, signed)),
        }
    }
}

/// No name has a space in it.
impl Display for Op {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let traced = |pointers: bool| if pointers { ".traced" } else { "" };
        match *self {
            Op::Int(op) => f.write_str(&hyphenated(op)),
            Op::Checked(op, site) => write!(f, "checked.{}@{}", hyphenated(op), site.0),
            Op::Exact(op) => write!(f, "exact.{}", hyphenated(op)),
            Op::Overflows(op) => write!(f, "overflows.{}", hyphenated(op)),
            Op::Compare(test) => write!(f, "compare.{test}"),
            Op::Real(RealOp::FromInteger { bits, signed }) => {
                write!(f, "real.from-{}({bits})", width(64, signed))
            }
            Op::Real(op) => write!(f, "real.{}", hyphenated(op)),
            Op::CompareReal(test) => write!(f, "real.compare.{test}"),
            Op::Extend { bits, signed } => write!(f, "extend.{}", width(bits, signed)),
            Op::Guard(failure, site) => write!(f, "guard.{}@{}", failure.name(), site.0),
            Op::New { tag } => write!(f, "new[{tag}]"),
            Op::NewMutable { pointers } => write!(f, "new-mutable{}", traced(pointers)),
            Op::NewVector { stride, pointers } => {
                write!(f, "new-vector[{stride}]{}", traced(pointers))
            }
            Op::Fetch(place) => write!(f, "fetch{place}"),
            Op::Load(place) => write!(f, "load{place}"),
            Op::Store(place) => write!(f, "store{place}"),
            Op::LoadAcquire(place) => write!(f, "load-acquire{place}"),
            Op::StoreRelease(place) => write!(f, "store-release{place}"),
            Op::Snapshot(place) => write!(f, "snapshot{place}"),
            Op::SnapshotWord(index) => write!(f, "snapshot-word[{index}]"),
            Op::StoreVersioned(place) => write!(f, "store-versioned{place}"),
            Op::StoreConditional(place) => write!(f, "store-conditional{place}"),
            Op::Address(place) => write!(f, "address{place}"),
            Op::CompareSwap(place) => write!(f, "compare-swap{place}"),
            Op::FetchAdd(place) => write!(f, "fetch-add{place}"),
            Op::FetchMax(place) => write!(f, "fetch-max{place}"),
            Op::Service(address) => write!(f, "service@{address:#x}"),
            Op::Foreign(address) => write!(f, "foreign@{address:#x}"),
            Op::Tick { work, depth } => write!(f, "tick[{work},{depth}]"),
            Op::Probe(Probe::Allocation(_)) => f.write_str("probe.allocation"),
            Op::Probe(probe) => write!(f, "probe.{}", hyphenated(probe).replace(' ', "")),
            Op::Tag
            | Op::Cast
            | Op::ClaimEnd
            | Op::Select
            | Op::Opaque
            | Op::Length
            | Op::Fence
            | Op::Registers
            | Op::TickBy
            | Op::StartClock
            | Op::InFocus => f.write_str(&hyphenated(self)),
        }
    }
}

fn list<T>(items: impl IntoIterator<Item = T>, show: impl Fn(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(", ")
}

impl Vars {
    /// A variable or a constant as text.
    pub fn show(&self, atom: Atom) -> String {
        match atom {
            Atom::Var(var) => match (self.name(var), self.kind(var)) {
                (Some(name), _) => format!("{name}%{}", var.0),
                (None, Kind::Label) => format!("L%{}", var.0),
                (None, _) => format!("%{}", var.0),
            },
            Atom::Int(n) => n.to_string(),
            Atom::Real(bits) => format!("real@{:?}", f64::from_bits(bits)),
            Atom::Static(kind, address) => format!("{kind}@{address:#x}"),
        }
    }

    fn show_all(&self, atoms: &[Atom]) -> String {
        list(atoms, |&atom| self.show(atom))
    }

    fn declare(&self, vars: &[Var]) -> String {
        list(vars, |&var| format!("{}: {}", self.show(Atom::Var(var)), self.kind(var)))
    }

    /// An operation as its line of text.
    pub fn show_op(&self, result: Option<Var>, op: Op, operands: &[Atom]) -> String {
        let result = result.map_or(String::new(), |var| format!("{} = ", self.declare(&[var])));
        format!("{result}{op} {}", self.show_all(operands)).trim_end().to_owned()
    }
}

struct Printer<'a> {
    vars: &'a Vars,
    text: String,
    level: usize,
}

impl Display for Unit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut printer = Printer { vars: &self.vars, text: String::new(), level: 0 };
        printer.lines(&self.root)?;
        writeln!(f, "{}", printer.text.trim_start())
    }
}

impl Printer<'_> {
    fn new_line(&mut self) -> fmt::Result {
        write!(self.text, "\n{:1$}", "", 2 * self.level.min(DEEPEST_INDENT))
    }

    fn lines(&mut self, block: &Block) -> fmt::Result {
        for stmt in &block.stmts {
            self.new_line()?;
            match stmt {
                Stmt::Op(var, op, operands) => self.text += &self.vars.show_op(*var, *op, operands),
                Stmt::Bind(vars, transfer) => {
                    write!(self.text, "let ({}) = ", self.vars.declare(vars))?;
                    self.transfer(transfer)?;
                }
                Stmt::Functions(group) => {
                    for (at, function) in group.iter().enumerate() {
                        self.text += if at == 0 { "fun " } else { " and " };
                        self.function(function)?;
                    }
                }
            }
        }
        self.new_line()?;
        self.transfer(&block.tail)
    }

    fn block(&mut self, block: &Block) -> fmt::Result {
        self.text += " {";
        if block.stmts.is_empty() && block.tail.blocks().is_empty() {
            self.text += " ";
            self.transfer(&block.tail)?;
            return self.text.write_str(" }");
        }
        self.level += 1;
        deep(|| self.lines(block))?;
        self.level -= 1;
        self.new_line()?;
        self.text.write_str("}")
    }

    fn function(&mut self, function: &Function) -> fmt::Result {
        let Function { name, params, results, body, traits } = function;
        let (name, params) = (self.vars.show(Atom::Var(*name)), self.vars.declare(params));
        write!(self.text, "{name}({params}) -> ({})", list(results, Kind::to_string))?;
        let flags = [
            (traits.wrapper, " wrapper"),
            (traits.recursive, " recursive"),
            (traits.called_once, " once"),
            (traits.in_focus, " in-focus"),
            (traits.continues_root, " continues-root"),
            (traits.cold, " cold"),
            (traits.measure.is_some(), " unrolled"),
        ];
        self.text.extend(flags.into_iter().filter(|&(holds, _)| holds).map(|(_, name)| name));
        self.block(body)
    }

    fn transfer(&mut self, transfer: &Transfer) -> fmt::Result {
        let vars = self.vars;
        let name = |var: &Var| vars.show(Atom::Var(*var));
        match transfer {
            Transfer::Values(atoms) => write!(self.text, "values ({})", vars.show_all(atoms)),
            Transfer::Call(callee, args) => {
                write!(self.text, "call {}({})", vars.show(*callee), vars.show_all(args))
            }
            Transfer::Jump(label, args) => {
                write!(self.text, "jump {}({})", name(label), vars.show_all(args))
            }
            Transfer::Raise(exception, site) => {
                write!(self.text, "raise ({})", vars.show_all(&[*exception, *site]))
            }
            Transfer::Switch(subject, cases, other) => {
                write!(self.text, "switch {}", vars.show(*subject))?;
                for (key, case) in cases {
                    write!(self.text, " case {key}")?;
                    self.block(case)?;
                }
                self.text += " else";
                self.block(other)
            }
            Transfer::Join(join) => {
                let inline = if join.inline { " inline" } else { "" };
                let params = vars.declare(&join.params);
                write!(self.text, "join {}({params}){inline}", name(&join.label))?;
                self.block(&join.target)?;
                self.text += " in";
                self.block(&join.scope)
            }
            Transfer::Loop(this) => {
                let (params, start) = (vars.declare(&this.params), vars.show_all(&this.start));
                write!(
                    self.text,
                    "loop {}({params}) from ({start}){}",
                    name(&this.label),
                    this.pace
                )?;
                self.block(&this.body)
            }
            Transfer::Try(this) => {
                self.text += "try";
                self.block(&this.body)?;
                write!(self.text, " catch ({})", vars.declare(&this.caught))?;
                self.block(&this.handler)
            }
            Transfer::Fork(fork) => {
                self.text += "fork";
                fork.parts.iter().zip(&fork.results).try_for_each(|(part, results)| {
                    write!(self.text, " ({})", list(results, Kind::to_string))?;
                    self.block(part)
                })
            }
            Transfer::Range(range) => {
                let (index, count) = (name(&range.index), vars.show(range.count));
                write!(self.text, "range {} {index} below {count}{}", range.order, range.pace)?;
                self.block(&range.body)?;
                range.strip.iter().try_for_each(|strip| {
                    self.text += " or";
                    self.block(strip)
                })
            }
            Transfer::Focus(body) => {
                self.text += "focus";
                self.block(body)
            }
            Transfer::Site(body) => {
                self.text += "site";
                self.block(body)
            }
        }
    }
}
