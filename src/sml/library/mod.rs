//! The built-in libraries, as Standard ML text.
//!
//! A top-level declaration is elaborated when one of its names is first used, and a name that ends
//! in `_` is hidden from programs. `_prim` gives an instruction of the core, and `_host` a function
//! of `primitives::host`; a name that is bound straight to one costs what it costs.
//!
//! A module is not even parsed until it is used. So that it can be found without parsing, each
//! top-level declaration starts a line, and declares at most one module.
//!
//! A structure gains members by being declared again, around an `open` of itself. `open` in a
//! program never lets such a member hide another name, so adding one breaks no program.

macro_rules! files {
    ($($name:literal)*) => {
        &[$((concat!("basis/", $name, ".sml"), include_str!(concat!($name, ".sml")))),*]
    };
}

/// The file of 15-210's single-threaded sequences. Only the version that has claimed their ref may change
/// their arrays, and that costs the same under every schedule.
pub const SINGLE_THREADED: &str = "basis/course/single.sml";

/// The name and the text of each file. Each sees those before it.
pub const FILES: &[(&str, &str)] = files! {
    "general" "list" "vector" "mono" "array2" "scan" "integer" "word" "char" "string" "real" "time"
    "system" "io" "primio" "forkjoin" "blocks" "seq" "mpl" "posix"
    "pack" "date" "path" "directories" "tree" "mlton"
    "smlnj/system" "smlnj/widths" "smlnj/random" "smlnj/lists" "smlnj/ordered" "smlnj/hash"
    "smlnj/queues" "smlnj/unsafe"
    "revision"
    "course/sequences" "course/bulk" "course/tables" "course/single" "course/queues" "course/random"
};
