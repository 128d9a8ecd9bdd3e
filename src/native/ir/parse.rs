//! Reads the text form, so that a test of a pass is a text file. It panics on a malformed one.
//!
//! Any word that is not a constant can name a variable. One that is used and never bound is a word.

use std::rc::Rc;

use cranelift_codegen::ir::condcodes::FloatCC;
use rustc_hash::FxHashMap;

use super::{
    Atom, Atoms, Block, Fork, Function, IntCC, IntOp, Join, Kind, Loop, Op, Order, Pace, Packing,
    Place, Range, RealOp, SiteId, Stmt, Traits, Transfer, Try, Unit, Var, Vars,
};
use crate::core::Failure;
use crate::native::probe::Probe;
use crate::native::probe::counter_map::{ProfileEvent, Step};

const KINDS: [Kind; 6] =
    [Kind::Word, Kind::Real, Kind::Pointer, Kind::Vector, Kind::Closure, Kind::Context];
const TRANSFERS: [&str; 12] = [
    "values", "call", "jump", "raise", "switch", "join", "loop", "try", "fork", "range", "focus",
    "site",
];

pub fn parse(text: &str) -> Unit {
    let mut parser = Parser { rest: text, vars: Vars::default(), names: FxHashMap::default() };
    // A function may be used before its own line, within its group.
    for after in text.split("fun ").skip(1).chain(text.split("} and ").skip(1)) {
        parser.var_named(after.split('(').next().unwrap(), Kind::Closure);
    }
    let root = parser.lines();
    assert_eq!(parser.rest.trim(), "", "text after the last transfer");
    Unit { vars: parser.vars, root }
}

/// The one of these that is printed so.
#[track_caller]
fn named<T: ToString>(all: impl IntoIterator<Item = T>, name: &str) -> T {
    all.into_iter()
        .find(|one| one.to_string() == name)
        .unwrap_or_else(|| panic!("what is `{name}`?"))
}

/// The operations that text can name, with the numbers in this name.
fn candidates(name: &str) -> Vec<Op> {
    use IntOp::*;
    let digits = name.split(|letter: char| !letter.is_ascii_digit() && letter != '-');
    let mut numbers: Vec<i32> = digits.filter_map(|number| number.parse().ok()).collect();
    numbers.resize(3, 0);
    let site = SiteId(numbers[0] as u32);
    let mut all = vec![
        Op::Tag,
        Op::Cast,
        Op::ClaimEnd,
        Op::Select,
        Op::Opaque,
        Op::Length,
        Op::TickBy,
        Op::StartClock,
        Op::InFocus,
        Op::Registers,
        Op::Service(0),
        Op::SnapshotWord(numbers[0] as u8),
        Op::New { tag: numbers[0] as u8 },
        Op::Tick { work: numbers[0] as u32, depth: numbers[1] as u32 },
        Op::Probe(Probe::Root),
        Op::Probe(Probe::Allocation(crate::profile::SourceLine::COMMAND_LINE)),
        Op::Probe(Probe::Step(Step::Setup)),
    ];
    let wrapping = [Add, Sub, Mul, And, Or, Xor, ShiftLeft, ShiftRight, Max, Min];
    all.extend(wrapping.into_iter().chain([Div, Mod, Quot, NaturalDiv, NaturalMod]).map(Op::Int));
    all.extend(
        [Add, Sub, Mul]
            .into_iter()
            .flat_map(|op| [Op::Checked(op, site), Op::Exact(op), Op::Overflows(op)]),
    );
    all.extend(
        [RealOp::Add, RealOp::Sub, RealOp::Mul, RealOp::Div, RealOp::Max, RealOp::Min]
            .map(Op::Real),
    );
    all.extend(IntCC::all().iter().copied().map(Op::Compare));
    all.extend(FloatCC::all().iter().copied().map(Op::CompareReal));
    all.extend(Failure::ALL.map(|failure| Op::Guard(failure, site)));
    let events = [
        ProfileEvent::Open,
        ProfileEvent::Next,
        ProfileEvent::Close,
        ProfileEvent::Application(crate::core::ExprId(0)),
    ];
    all.extend(events.map(|event| Op::Probe(Probe::Event(event))));
    for flag in [false, true] {
        all.push(Op::Extend { bits: numbers[0] as u8, signed: flag });
        all.push(Op::NewMutable { pointers: flag });
        all.push(Op::NewVector { stride: numbers[0] as u32, pointers: flag });
    }
    let indexed = Place { stride: numbers[0] as u32, offset: numbers[1], packing: Packing::Whole };
    let byte = Place { packing: Packing::Narrow { bits: 8, signed: false }, ..indexed };
    for place in [Place::at(numbers[0]), indexed, byte] {
        let plain = [Op::Fetch, Op::Load, Op::Store, Op::LoadAcquire, Op::StoreRelease];
        let atomic = [Op::CompareSwap, Op::Snapshot, Op::StoreVersioned, Op::StoreConditional];
        all.extend(plain.into_iter().chain(atomic).map(|op| op(place)));
    }
    all
}

struct Parser<'a> {
    rest: &'a str,
    vars: Vars,
    names: FxHashMap<&'a str, Var>,
}

impl<'a> Parser<'a> {
    fn until(&self, ends: &str) -> &'a str {
        let rest = self.rest.trim_start();
        rest.split(|letter: char| letter.is_whitespace() || ends.contains(letter)).next().unwrap()
    }

    fn peek(&self) -> &'a str {
        self.until("(){},:")
    }

    fn eat(&mut self, token: &str) -> bool {
        let whole = !token.starts_with(char::is_alphabetic) || self.peek() == token;
        let after = self.rest.trim_start().strip_prefix(token).filter(|_| whole);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    #[track_caller]
    fn expect(&mut self, token: &str) {
        assert!(self.eat(token), "expected `{token}` at:\n{}", self.rest);
    }

    fn word(&mut self) -> &'a str {
        let word = self.peek();
        assert!(!word.is_empty(), "expected a word at:\n{}", self.rest);
        self.expect(word);
        word
    }

    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        self.expect("(");
        let mut items = Vec::new();
        while !self.eat(")") {
            items.push(item(self));
            self.eat(",");
        }
        items
    }

    fn var_named(&mut self, name: &'a str, kind: Kind) -> Var {
        *self.names.entry(name).or_insert_with(|| self.vars.fresh(kind))
    }

    fn var(&mut self, kind: Kind) -> Var {
        let name = self.word();
        self.var_named(name, kind)
    }

    fn kind(&mut self) -> Kind {
        named(KINDS, self.word())
    }

    fn pace(&mut self) -> Pace {
        let written = |pace: &Pace| self.eat(pace.to_string().trim());
        [Pace::Strip, Pace::Lanes].into_iter().find(written).unwrap_or(Pace::Polled)
    }

    fn declared(&mut self) -> Var {
        let name = self.word();
        self.expect(":");
        let kind = self.kind();
        self.var_named(name, kind)
    }

    fn atom(&mut self) -> Atom {
        let word = self.word();
        match word.split_once('@') {
            Some(("real", real)) => Atom::Real(real.parse::<f64>().unwrap().to_bits()),
            Some((kind, hex)) => {
                Atom::Static(named(KINDS, kind), i64::from_str_radix(&hex[2..], 16).unwrap())
            }
            None => {
                word.parse().map_or_else(|_| Atom::Var(self.var_named(word, Kind::Word)), Atom::Int)
            }
        }
    }

    fn atoms(&mut self) -> Atoms {
        self.list(Self::atom).into()
    }

    fn block(&mut self) -> Block {
        self.expect("{");
        let block = self.lines();
        self.expect("}");
        block
    }

    fn lines(&mut self) -> Block {
        let mut stmts = Vec::new();
        while !TRANSFERS.contains(&self.peek()) {
            stmts.push(self.stmt());
        }
        Block { stmts, tail: self.transfer() }
    }

    fn stmt(&mut self) -> Stmt {
        if self.eat("let") {
            let vars = self.list(Self::declared);
            self.expect("=");
            return Stmt::Bind(vars, self.transfer());
        }
        if self.eat("fun") {
            let mut group = vec![self.function()];
            while self.eat("and") {
                group.push(self.function());
            }
            return Stmt::Functions(group);
        }
        let result = self.until("").ends_with(':').then(|| self.declared());
        self.eat("=");
        let name = self.until("");
        self.rest = &self.rest.trim_start()[name.len()..];
        let mut operands = Atoms::new();
        while self.rest.starts_with(' ') {
            operands.push(self.atom());
            self.rest = self.rest.strip_prefix(',').unwrap_or(self.rest);
        }
        Stmt::Op(result, named(candidates(name), name), operands)
    }

    fn function(&mut self) -> Rc<Function> {
        let (name, params) = (self.var(Kind::Closure), self.list(Self::declared));
        self.expect("->");
        let results = self.list(Self::kind);
        let traits = Traits {
            wrapper: self.eat("wrapper"),
            recursive: self.eat("recursive"),
            called_once: self.eat("once"),
            in_focus: self.eat("in-focus"),
            continues_root: self.eat("continues-root"),
            cold: self.eat("cold"),
            measure: None,
        };
        Rc::new(Function { name, params, results, body: self.block(), traits })
    }

    fn transfer(&mut self) -> Transfer {
        match self.word() {
            "values" => Transfer::Values(self.atoms()),
            "call" => Transfer::Call(self.atom(), self.atoms()),
            "jump" => Transfer::Jump(self.var(Kind::Label), self.atoms()),
            "raise" => {
                let atoms = self.atoms();
                Transfer::Raise(atoms[0], atoms[1])
            }
            "switch" => {
                let (subject, mut cases) = (self.atom(), Vec::new());
                while self.eat("case") {
                    cases.push((self.word().parse().unwrap(), self.block()));
                }
                self.expect("else");
                Transfer::Switch(subject, cases, Box::new(self.block()))
            }
            "join" => {
                let (label, params) = (self.var(Kind::Label), self.list(Self::declared));
                let (inline, target) = (self.eat("inline"), Rc::new(self.block()));
                self.expect("in");
                Transfer::Join(Box::new(Join {
                    label,
                    params,
                    target,
                    scope: self.block(),
                    inline,
                }))
            }
            "loop" => {
                let (label, params) = (self.var(Kind::Label), self.list(Self::declared));
                self.expect("from");
                Transfer::Loop(Box::new(Loop {
                    label,
                    params,
                    start: self.atoms(),
                    pace: self.pace(),
                    body: self.block(),
                }))
            }
            "try" => {
                let body = self.block();
                self.expect("catch");
                let caught = self.list(Self::declared).try_into().unwrap();
                Transfer::Try(Box::new(Try { body, caught, handler: self.block() }))
            }
            "fork" => {
                let [(first, left), (second, right)] =
                    [(); 2].map(|()| (self.list(Self::kind), self.block()));
                let id = self.vars.fresh(Kind::Label);
                Transfer::Fork(Box::new(Fork {
                    id,
                    parts: [left, right],
                    results: [first, second],
                }))
            }
            "range" => {
                let order = named([Order::SideBySide, Order::Bulk, Order::InTurn], self.word());
                let index = self.var(Kind::Word);
                self.expect("below");
                Transfer::Range(Box::new(Range {
                    index,
                    count: self.atom(),
                    pace: self.pace(),
                    body: self.block(),
                    strip: self.eat("or").then(|| self.block()),
                    order,
                }))
            }
            "focus" => Transfer::Focus(Box::new(self.block())),
            "site" => Transfer::Site(Box::new(self.block())),
            word => panic!("`{word}` is not a transfer"),
        }
    }
}
