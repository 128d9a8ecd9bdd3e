//! A small input as text, so that a family can be shown.

use super::{Arguments, Behaviour, Family};
use crate::core::{BoundedText, Notation, Scalar, ShapeId, ShapeKind, TypeKind};

/// Sizes to try, until the text is short enough.
const SIZES: [u64; 3] = [5, 3, 2];
const LONGEST: usize = 90;

struct Reader<'a> {
    arguments: &'a Arguments<'a>,
    words: std::vec::IntoIter<i64>,
    text: BoundedText,
}

impl Arguments<'_> {
    /// The arguments as they would follow the function's name. A built value is shown as what it was
    /// built from.
    pub fn example(&self, family: &Family, seed: u64) -> String {
        let mut text = BoundedText::default();
        for n in SIZES {
            let words = self.tape(family, n, seed).into_iter();
            let mut reader = Reader { arguments: self, words, text: BoundedText::new(LONGEST) };
            reader.each(&self.signature.parameters, " ", |reader, &it| reader.value(it, true));
            text = reader.text;
            if !text.is_full() {
                break;
            }
        }
        text.take_cut("…")
    }
}

/// As within Standard ML's quotes.
pub fn escaped(text: &[u8]) -> String {
    let one = |&code: &u8| match code {
        b'"' | b'\\' | b'\n' | b'\t' => code.escape_ascii().to_string(),
        b' '..=b'~' => char::from(code).to_string(),
        _ => format!("\\{code:03}"),
    };
    text.iter().map(one).collect()
}

impl Reader<'_> {
    fn word(&mut self) -> i64 {
        self.words.next().unwrap_or(0)
    }

    fn each<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        between: &str,
        one: impl Fn(&mut Self, T),
    ) {
        for (at, item) in items.into_iter().enumerate() {
            self.text.push(if at == 0 { "" } else { between });
            one(self, item);
        }
    }

    /// With `atomic`, the text is in parentheses if it is an application.
    fn value(&mut self, shape: ShapeId, atomic: bool) {
        if self.text.is_full() {
            return;
        }
        let anatomy = self.arguments.anatomy;
        let program = &anatomy.catalogue.program;
        let ty = anatomy[shape].ty;
        match &anatomy[shape].kind {
            ShapeKind::Atom | ShapeKind::Generic => {
                let text = self.atom(&program.types[ty]);
                let minus = if program.notation == Notation::MinMl { "-" } else { "~" };
                self.text.push(&text.replace('-', minus));
            }
            ShapeKind::Sequence(_) if anatomy.is_string(shape) => {
                let letters: Vec<u8> = (0..self.word()).map(|_| self.word() as u8).collect();
                self.text.push(&format!("\"{}\"", escaped(&letters)));
            }
            &ShapeKind::Sequence(item) => {
                self.text.push("[");
                let count = self.word();
                self.each(0..count, ", ", |this, _| this.value(item, false));
                self.text.push("]");
            }
            ShapeKind::Tuple(fields) => {
                let labels = match &program.types[ty] {
                    TypeKind::Tuple { labels, .. } => labels.as_deref(),
                    _ => None,
                };
                self.text.push(if labels.is_some() { "{" } else { "(" });
                self.each(fields.iter().enumerate(), ", ", |this, (at, &field)| {
                    labels.iter().for_each(|labels| this.text.push(&format!("{} = ", labels[at])));
                    this.value(field, false);
                });
                self.text.push(if labels.is_some() { "}" } else { ")" });
            }
            ShapeKind::Data(payloads) => {
                let at = self.word() as usize;
                self.applied(program.types.constructor_name(ty, at), payloads[at], atomic);
            }
            &ShapeKind::Ref(content) => self.applied("ref", Some(content), atomic),
            &ShapeKind::Built { from, .. } => self.value(from, atomic),
            ShapeKind::Function(..) => {
                let callback = anatomy.callback(shape);
                let name = match callback.behaviour {
                    Behaviour::Compare(..) => "compare",
                    Behaviour::Relate(_) if self.word() == 1 => "(op =)",
                    Behaviour::Relate(_) => "(op <=)",
                    Behaviour::Pass(_) => "f",
                    Behaviour::Test(_) => match (self.word(), self.word()) {
                        (0, 0) => "(fn _ => true)",
                        (0, _) => "(fn _ => false)",
                        _ => "isEven",
                    },
                    Behaviour::Constant => {
                        self.text.push("(fn _ => ");
                        self.value(callback.result, false);
                        ")"
                    }
                };
                self.text.push(name);
            }
            ShapeKind::Given(_) => {
                let n = self.word();
                self.text.push(&format!("<the input at n = {n}>"));
            }
            ShapeKind::Opaque => {}
        }
    }

    fn atom(&mut self, ty: &TypeKind) -> String {
        match ty {
            TypeKind::Exception => "Match".to_owned(),
            TypeKind::Scalar(Scalar::Bool) => (self.word() != 0).to_string(),
            TypeKind::Scalar(Scalar::Char) => format!("#\"{}\"", escaped(&[self.word() as u8])),
            TypeKind::Scalar(Scalar::Word(_)) => format!("0w{}", self.word()),
            TypeKind::Scalar(Scalar::Real(_)) => format!("{}.0", self.word()),
            _ => self.word().to_string(),
        }
    }

    fn applied(&mut self, name: &str, payload: Option<ShapeId>, atomic: bool) {
        let Some(payload) = payload else { return self.text.push(name) };
        let is_minml = self.arguments.anatomy.catalogue.program.notation == Notation::MinMl;
        self.text.push(if atomic { "(" } else { "" });
        self.text.push(&format!("{name}{}", if is_minml { "(" } else { " " }));
        self.value(payload, !is_minml);
        self.text.push(&")".repeat(usize::from(atomic) + usize::from(is_minml)));
    }
}
