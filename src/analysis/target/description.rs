//! A machine's description as a TOML file. `docs/targets.md` has the format.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use serde::Serialize;
use serde::ser::SerializeMap;
use toml::{Table, Value};

use crate::analysis::simulate::MOST_PROCESSORS;
use crate::error::Error;
use crate::limits::Limits;
use crate::runtime;
use crate::source::{self, ReadError, nearest, shorten};

const SCHEMA: i64 = 1;
const SHIPPED: [(&str, &str); 1] = [("xeon-72", include_str!("../../../targets/xeon-72.toml"))];
/// The keys whose values are not plain numbers.
const OTHER_KEYS: [&str; 3] = ["schema", "name", "slowdown"];
/// More than 100 hardware threads would have to share a core.
const MOST_SLOWDOWN: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Cores,
    Speed,
    Bandwidth,
    CoreBandwidth,
    Cache,
    CoresPerCache,
    CoreCache,
    Remoteness,
    Wake,
    Steal,
    Collection,
    Allocation,
}

/// What a number measures. Its range is wide, and is there to catch a wrong unit.
#[derive(Clone, Copy, PartialEq)]
struct Unit {
    words: &'static str,
    least: f64,
    most: f64,
    example: &'static str,
}

const CORES: Unit =
    Unit { words: "a whole number", least: 1.0, most: MOST_PROCESSORS as f64, example: "64" };
const RATIO: Unit = Unit { words: "a ratio", least: 0.01, most: 100.0, example: "0.8" };
const RATE: Unit = Unit { words: "bytes a second", least: 1e5, most: 1e21, example: "110e9" };
const BYTES: Unit = Unit { words: "bytes", least: 1024.0, most: 1e15, example: "32e6" };
const SECONDS: Unit = Unit { words: "seconds", least: 0.0, most: 1.0, example: "2e-6" };

const KEYS: [(Key, &str, Unit, &str); 12] = [
    (Key::Cores, "cores", CORES, "threads that can run at once"),
    (
        Key::Speed,
        "speed",
        RATIO,
        "of one core, in calls of a fixed kernel; 2 is twice as fast as 1",
    ),
    (Key::Bandwidth, "bandwidth", RATE, "bytes a second from memory, all cores together"),
    (Key::CoreBandwidth, "core_bandwidth", RATE, "the same for one core alone"),
    (Key::Cache, "cache", BYTES, "bytes in one last-level cache"),
    (Key::CoresPerCache, "cores_per_cache", CORES, "cores that share it"),
    (Key::CoreCache, "core_cache", BYTES, "bytes of cache that each core has to itself"),
    (
        Key::Remoteness,
        "remoteness",
        RATIO,
        "a line from another such cache, against one from memory",
    ),
    (Key::Wake, "wake", SECONDS, "seconds to wake the other workers"),
    (Key::Steal, "steal", SECONDS, "seconds for one steal"),
    (Key::Collection, "collection", SECONDS, "seconds to stop two workers for a collection"),
    (Key::Allocation, "allocation", SECONDS, "seconds more a byte allocated, with all cores busy"),
];

/// What a file says of a machine. It may leave anything out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Description {
    pub name: String,
    pub(super) numbers: BTreeMap<Key, f64>,
    /// With no number of cores, a slowdown is for all of them.
    pub(super) slowdown: Vec<(Option<usize>, f64)>,
}

impl Description {
    /// From a file, or else from the shipped description of that name.
    pub fn open(path: &Path) -> Result<Description, Error> {
        let shipped = SHIPPED.iter().find(|(name, _)| path == Path::new(name));
        let text = match (source::read(path, &Limits::default()), shipped) {
            (Ok(text), _) => text,
            (Err(ReadError::Missing | ReadError::Directory), Some((_, text))) => (*text).to_owned(),
            (Err(cause), _) => {
                let names = SHIPPED.map(|(name, _)| name).join(", ");
                return Err(Error::Usage(format!(
                    "cannot read {}: {cause}. --target takes a file that `workspan calibrate --out` \
                     wrote, one written by hand, or {names}",
                    path.display()
                )));
            }
        };
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        Description::parse(&text, &stem)
            .map_err(|fault| Error::Usage(format!("{}: {}", path.display(), fault.trim_end())))
    }

    fn parse(text: &str, name: &str) -> Result<Description, String> {
        let table: Table = text.parse().map_err(|cause: toml::de::Error| cause.to_string())?;
        if table.is_empty() {
            return Err(
                "it describes nothing; give at least one key, such as `cores = 64`".to_owned()
            );
        }
        // A later format may have other keys, so its number is looked at first.
        match table.get("schema") {
            None | Some(Value::Integer(SCHEMA)) => {}
            Some(Value::Integer(later @ 2..)) => {
                return Err(format!(
                    "it has schema {later}, but this workspan reads only schema {SCHEMA}; upgrade it"
                ));
            }
            Some(other) => return Err(wrong("schema", &SCHEMA.to_string(), other)),
        }
        let mut this = Description { name: name.to_owned(), ..Description::default() };
        for (key, value) in &table {
            match (key.as_str(), KEYS.iter().find(|it| it.1 == key)) {
                ("schema", _) => {}
                ("name", _) => {
                    let name = value.as_str().filter(|name| !name.trim().is_empty());
                    this.name = shorten(name.ok_or_else(|| wrong(key, "some text", value))?);
                }
                ("slowdown", _) => this.slowdown = slowdown(value)?,
                (_, Some(&(known, _, unit, _))) => {
                    this.numbers.insert(known, unit.read(key, value)?);
                }
                (_, None) => return Err(unknown(key)),
            }
        }
        Ok(this)
    }

    pub fn get(&self, key: Key) -> Option<f64> {
        self.numbers.get(&key).copied()
    }

    pub fn cores(&self) -> usize {
        self.get(Key::Cores).map_or_else(runtime::cores, |cores| cores as usize)
    }

    pub(super) fn slowdown(&self, cores: usize) -> Option<Vec<(usize, f64)>> {
        let points = self.slowdown.iter().map(|&(busy, share)| (busy.unwrap_or(cores), share));
        (!self.slowdown.is_empty()).then(|| points.filter(|&(busy, _)| busy > 1).collect())
    }

    /// With a comment for each key.
    pub fn toml(&self) -> String {
        let escaped = self.name.replace(|c: char| c == '"' || c == '\\' || c.is_control(), " ");
        let mut text = format!("schema = {SCHEMA}\nname = \"{escaped}\"\n");
        let mut line = |key: &str, value: String, meaning: &str| {
            let _ = writeln!(text, "{:<28} # {meaning}", format!("{key} = {value}"));
        };
        for (key, name, unit, meaning) in KEYS {
            self.get(key).into_iter().for_each(|value| line(name, unit.write(value), meaning));
        }
        let points: Option<Vec<String>> = (self.slowdown.iter())
            .map(|&(busy, share)| Some(format!("[{}, {share:.3}]", busy?)))
            .collect();
        if let Some(points) = points.filter(|points| !points.is_empty()) {
            let meaning = "busy cores, and the share by which all code then slows down";
            line("slowdown", format!("[{}]", points.join(", ")), meaning);
        }
        text
    }
}

/// As in the file.
impl Serialize for Description {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("name", &self.name)?;
        for (key, name, unit, _) in KEYS {
            match self.get(key) {
                Some(value) if unit == CORES => map.serialize_entry(name, &(value as u64))?,
                Some(value) => map.serialize_entry(name, &value)?,
                None => {}
            }
        }
        map.serialize_entry("slowdown", &self.slowdown)?;
        map.end()
    }
}

impl Unit {
    fn read(self, key: &str, value: &Value) -> Result<f64, String> {
        let fits = |it: &f64| {
            (self.least..=self.most).contains(it) && (self != CORES || it.fract() == 0.0)
        };
        number(value).filter(fits).ok_or_else(|| {
            let [least, most] = [self.least, self.most].map(|end| self.write(end));
            let (words, example) = (self.words, self.example);
            wrong(key, &format!("{words}, from {least} to {most}, such as {example}"), value)
        })
    }

    fn write(self, value: f64) -> String {
        if self == CORES || value == 0.0 || value == 1.0 || self == BYTES && value < self.most {
            return format!("{value:.0}");
        }
        if self == RATIO {
            return format!("{value:.2}");
        }
        // Three digits, under an exponent that is a multiple of three.
        let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
        let exponent = 3 * ((rounded.log10() + 1e-9) / 3.0).floor() as i32;
        let digits = format!("{:.2}", rounded / 10f64.powi(exponent));
        format!("{}e{exponent}", digits.trim_end_matches('0').trim_end_matches('.'))
    }
}

fn number(value: &Value) -> Option<f64> {
    value.as_float().or_else(|| Some(value.as_integer()? as f64))
}

fn slowdown(value: &Value) -> Result<Vec<(Option<usize>, f64)>, String> {
    let share = |value| number(value).filter(|share| (0.0..=MOST_SLOWDOWN).contains(share));
    let point = |point| match Value::as_array(point)?.as_slice() {
        [busy, slowdown] => Some((Some(CORES.read("", busy).ok()? as usize), share(slowdown)?)),
        _ => None,
    };
    let points: Option<Vec<_>> = match value.as_array() {
        Some(points) => points.iter().map(point).collect(),
        None => share(value).map(|share| vec![(None, share)]),
    };
    points.filter(|it| !it.is_empty() && it.is_sorted_by(|a, b| a.0 < b.0)).ok_or_else(|| {
        let wanted = "a share such as 0.2, or pairs of busy cores and a share, in rising order of \
                      cores, such as [[8, 0.05], [64, 0.2]]";
        wrong("slowdown", wanted, value)
    })
}

fn wrong(key: &str, wanted: &str, found: &Value) -> String {
    let found = match found {
        Value::String(text) => format!("the text \"{}\"", shorten(text)),
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => format!("{number:?}"),
        other => format!("this {}", other.type_str()),
    };
    format!("`{key}` must be {wanted}, and not {found}")
}

fn unknown(key: &str) -> String {
    let known = || KEYS.iter().map(|it| it.1).chain(OTHER_KEYS);
    let advice = match nearest(key, known()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the keys are {}", Vec::from_iter(known()).join(", ")),
    };
    format!("`{}` is not a key of a machine's description; {advice}", shorten(key))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_written_is_read_back() {
        let shipped = Description::open(Path::new("xeon-72")).unwrap();
        assert_eq!(shipped.numbers.len(), KEYS.len());
        assert_eq!(Description::parse(&shipped.toml(), "other").unwrap(), shipped);
        let written = [999.6e6, 1e-6, 12.345e-6, 110e9].map(|value| RATE.write(value));
        assert_eq!(written, ["1e9", "1e-6", "12.3e-6", "110e9"]);
    }

    #[test]
    fn one_slowdown_is_for_all_the_cores() {
        let described = Description::parse("slowdown = 0.25", "small").unwrap();
        assert_eq!((described.slowdown(8), &*described.name), (Some(vec![(8, 0.25)]), "small"));
        assert_eq!(Description::parse("cores = 8", "").unwrap().slowdown(8), None);
    }

    #[test]
    fn each_fault_is_named() {
        for (text, words) in [
            ("# nothing yet", "describes nothing"),
            ("schema = 2\nsockets = 4", "schema 2"),
            ("schema = '1'", "`schema` must be 1, and not the text \"1\""),
            ("bandwith = 1e9", "did you mean `bandwidth`?"),
            ("[memory]\nsize = 1", "the keys are cores, speed"),
            ("bandwidth = 110", "bytes a second, from 100e3 to 1e21, such as 110e9, and not 110"),
            ("bandwidth = nan", "and not NaN"),
            ("cores = 0", "from 1 to 4096"),
            ("cores = 2.5", "a whole number"),
            ("cache = '45M'", "`cache` must be bytes"),
            ("steal = -1e-6", "`steal` must be seconds, from 0 to 1,"),
            ("slowdown = [[8, 0.1], [4, 0.2]]", "rising order"),
            ("slowdown = -1", "a share such as 0.2"),
            ("name = 4", "some text"),
            ("cores = ", "line 1"),
        ] {
            let fault = Description::parse(text, "").unwrap_err();
            assert!(fault.contains(words), "{text}: {fault}");
        }
    }
}
