//! Families of inputs: one input, or one distribution of them, for each size.

use std::collections::BTreeSet;

use super::arguments::Argument;
use super::example::escaped;
use super::{Arguments, Behaviour, Role};
use crate::core::{ShapeKind, Type};

/// How many of a datatype's constructors get a family of their own.
const MOST_CHOICES: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub struct Family {
    /// It reads well after "if".
    pub name: String,
    pub order: Order,
    pub lean: Lean,
    /// What every test that is an argument gives; otherwise it asks whether a number is even.
    pub test: Option<bool>,
    /// The constructor to take wherever there is a choice.
    pub choice: Option<usize>,
    /// For each argument.
    pub extents: Vec<Extent>,
    /// Whether numbers and keys are n - 1 and not n, and so are valid indices and present.
    pub in_range: bool,
    /// Whether n is replaced with the largest prime that is no larger.
    pub prime: bool,
    /// The elements are 0 to n - 1, times `stride`, plus `offset`. Keys are moved likewise.
    pub stride: i64,
    pub offset: i64,
    /// The characters to draw from, in order; with none, the small letters.
    pub alphabet: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    Random,
    Ascending,
    Descending,
    Equal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lean {
    Balanced,
    Left,
    Right,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extent {
    /// n.
    Size,
    /// Something to look for among the elements. It lies just beyond them, so a search goes all the way.
    Key,
    Fixed(u64),
    /// A key with this value.
    FixedKey(u64),
    /// n over the golden ratio, which shares no pattern with n.
    Golden,
}

impl Family {
    pub fn typical(arguments: &Arguments) -> Family {
        let extent = |role| if role == Role::Other { Extent::Key } else { Extent::Size };
        Family {
            name: if arguments.is_given() { "given" } else { "random" }.to_owned(),
            order: Order::Random,
            lean: Lean::Balanced,
            test: None,
            choice: None,
            extents: arguments.list.iter().map(|it| extent(it.role)).collect(),
            in_range: false,
            prime: false,
            stride: 1,
            offset: 0,
            alphabet: Vec::new(),
        }
    }

    fn varied(&self, name: &str, change: impl FnOnce(&mut Family)) -> Family {
        let mut family = Family { name: name.to_owned(), ..self.clone() };
        change(&mut family);
        family
    }

    /// The same in order, if it is random.
    pub fn ascending(&self) -> Option<Family> {
        self.is_random().then(|| self.varied("ascending", |it| it.order = Order::Ascending))
    }

    pub fn with_extent(&self, at: usize, extent: Extent) -> Family {
        self.varied(&self.name, |it| it.extents[at] = extent)
    }

    /// Whether inputs of one size may differ from one another.
    pub fn is_random(&self) -> bool {
        self.order == Order::Random
    }

    /// The same with its numbers in range, if that differs.
    pub fn brought_in_range(&self, arguments: &Arguments) -> Option<Family> {
        let collections = arguments.with_role(Role::Collection).len();
        let differs = !self.in_range && (1..arguments.list.len()).contains(&collections);
        differs.then(|| self.varied(&self.name, |it| it.in_range = true))
    }

    /// The same elements in the other orders.
    fn reordered(&self, arguments: &Arguments) -> Vec<Family> {
        let orders = [
            ("ascending", Order::Ascending),
            ("descending", Order::Descending),
            ("equal", Order::Equal),
        ];
        let anatomy = arguments.anatomy;
        let has_elements = arguments.with_role(Role::Collection).into_iter().any(|at| {
            let mut within = anatomy.within(arguments.list[at].shape).into_iter();
            within.any(|it| {
                !anatomy.is_recursive(it)
                    && matches!(anatomy[it].kind, ShapeKind::Atom | ShapeKind::Data(_))
            })
        });
        let others = orders.into_iter().filter(|&(_, order)| has_elements && order != self.order);
        others.map(|(name, order)| self.varied(name, |it| it.order = order)).collect()
    }

    /// With every test always false, or always true.
    fn tested(&self, arguments: &Arguments) -> Vec<Family> {
        let (anatomy, mut families) = (arguments.anatomy, Vec::new());
        let is_test = |shape| {
            matches!(anatomy[shape].kind, ShapeKind::Function(..))
                && matches!(anatomy.callback(shape).behaviour, Behaviour::Test(_))
        };
        if arguments.any_within(is_test) {
            families.push(self.varied("the test never holds", |it| it.test = Some(false)));
            families.push(self.varied("the test always holds", |it| it.test = Some(true)));
        }
        families
    }

    /// With every choice among constructors made alike.
    fn decided(&self, arguments: &Arguments) -> Vec<Family> {
        let (anatomy, mut families) = (arguments.anatomy, Vec::new());
        for choice in 0..MOST_CHOICES {
            let program = &anatomy.catalogue.program;
            let chosen = |shape| match &anatomy[shape].kind {
                ShapeKind::Atom if anatomy[shape].ty == Type::BOOL => {
                    ["false", "true"].get(choice).map(|&name| name.to_owned())
                }
                ShapeKind::Data(_) => {
                    let pools = [true, false].map(|grows| anatomy.constructors(shape, grows));
                    let at = *pools
                        .iter()
                        .filter(|pool| pool.len() > 1)
                        .find_map(|it| it.get(choice))?;
                    Some(program.types.constructor_name(anatomy[shape].ty, at).to_owned())
                }
                _ => None,
            };
            let within = |it: &Argument| match anatomy[it.shape].kind {
                // What a test gives is not chosen.
                ShapeKind::Function(..) if !anatomy.is_recursive(it.shape) => {
                    let callback = anatomy.callback(it.shape);
                    let is_made = callback.behaviour == Behaviour::Constant;
                    if is_made { anatomy.within(callback.result) } else { Vec::new() }
                }
                _ => anatomy.within(it.shape),
            };
            if let Some(name) = arguments.list.iter().flat_map(within).find_map(chosen) {
                families
                    .push(self.varied(&format!("always {name}"), |it| it.choice = Some(choice)));
            }
        }
        families
    }

    /// With other characters than letters: the function's `own`, words, and digits.
    pub fn respelt(&self, arguments: &Arguments, own: &BTreeSet<u8>) -> Vec<Family> {
        if !arguments.any_within(|shape| arguments.anatomy[shape].ty == Type::CHAR) {
            return Vec::new();
        }
        let made_of = |alphabet: &BTreeSet<u8>| {
            let alphabet = Vec::from_iter(alphabet.iter().copied());
            let name = format!("made of \"{}\"", escaped(&alphabet));
            self.varied(&name, |it| it.alphabet = alphabet)
        };
        let mut families = Vec::from_iter((!own.is_empty()).then(|| made_of(own)));
        if own.len() > 1 {
            // In one order or the other, brackets nest.
            for (name, order) in
                [("ascending", Order::Ascending), ("descending", Order::Descending)]
            {
                let name = format!("{} and {name}", families[0].name);
                families.push(families[0].varied(&name, |it| it.order = order));
            }
        }
        families.push(made_of(&(own | &BTreeSet::from(*b" abcde"))));
        families
            .push(self.varied("made of digits", |it| it.alphabet = Vec::from_iter(b'0'..=b'9')));
        families
    }

    /// With one number in turn held at a value, while the other arguments grow.
    pub fn pinned(&self, arguments: &Arguments, value: u64) -> Vec<Family> {
        let growing = arguments.sized().into_iter().filter(|&at| self.extents[at] == Extent::Size);
        let growing: Vec<_> = growing.collect();
        let numbers = growing
            .iter()
            .filter(|&&at| growing.len() > 1 && arguments.list[at].role == Role::Number);
        let pin = |&at: &usize| {
            let name = format!("{} is {value}", arguments.phrase(at));
            self.varied(&name, |it| it.extents[at] = Extent::Fixed(value))
        };
        numbers.map(pin).collect()
    }

    /// What to try, in turn, if a function fails on this family, which may break its precondition.
    pub fn fallbacks(&self, arguments: &Arguments) -> Vec<Family> {
        let mut families = self.reordered(arguments);
        if !families.is_empty() {
            families.insert(0, self.varied("random and positive", |it| it.offset = 1));
        }
        families.extend([self.tested(arguments), self.decided(arguments)].concat());
        let first = self.brought_in_range(arguments);
        let both =
            families.into_iter().flat_map(|it| [Some(it.clone()), it.brought_in_range(arguments)]);
        [first, self.with_string_keys(arguments)].into_iter().chain(both).flatten().collect()
    }

    /// With each string as a key that is present, if there is another collection to find it in.
    fn with_string_keys(&self, arguments: &Arguments) -> Option<Family> {
        let is_string = |&at: &usize| arguments.anatomy.is_string(arguments.list[at].shape);
        let (strings, others): (Vec<_>, Vec<_>) =
            arguments.with_role(Role::Collection).into_iter().partition(is_string);
        (!strings.is_empty() && !others.is_empty()).then(|| {
            self.varied(&self.name, |it| {
                strings.iter().for_each(|&at| it.extents[at] = Extent::Key);
                it.in_range = true;
            })
        })
    }

    /// The families among which the worst is sought.
    pub fn rivals(&self, arguments: &Arguments) -> Vec<Family> {
        let is_function =
            |it: &Argument| matches!(arguments.anatomy[it.shape].kind, ShapeKind::Function(..));
        let mut families = [self.tested(arguments), self.reordered(arguments)].concat();
        if arguments.any_within(|shape| arguments.anatomy.is_tree(shape)) {
            for (name, lean) in [("left-leaning", Lean::Left), ("right-leaning", Lean::Right)] {
                // In order, so that it is a search tree.
                families
                    .push(self.varied(name, |it| (it.lean, it.order) = (lean, Order::Ascending)));
            }
        }
        families.extend(self.decided(arguments));
        if arguments.is_given() {
            return families;
        }
        // A search from a key that is absent, as in a graph, may end at once.
        if arguments.list.iter().any(|it| it.role != Role::Collection && !is_function(it)) {
            let ordered = [Some(self.clone()), self.ascending()].into_iter().flatten();
            families.extend(ordered.filter_map(|it| {
                let name = format!("{} and in range", it.name);
                Some(Family { name, ..it.brought_in_range(arguments)? })
            }));
        }
        families.extend(self.pinned(arguments, 0));
        let mut numbers = arguments.with_role(Role::Number);
        numbers.retain(|&at| self.extents[at] == Extent::Size);
        if let [.., _, last] = numbers[..] {
            let name = format!("{} is 0.62 n", arguments.phrase(last));
            families.push(self.varied(&name, |it| it.extents[last] = Extent::Golden));
        }
        families.push(self.varied("n is prime", |it| it.prime = true));
        families
    }

    /// The same with another value wherever a number is held at 0, if any is.
    pub fn without_zero(&self, value: u64) -> Option<Family> {
        let at = self.extents.iter().position(|&extent| extent == Extent::Fixed(0))?;
        let name = format!("{} {value}", self.name.strip_suffix(" 0")?);
        Some(self.varied(&name, |it| it.extents[at] = Extent::Fixed(value)))
    }
}
