//! Inputs from types. An input is a tape of words, which the driver reads back as values:
//!
//! | Shape | Words |
//! |---|---|
//! | a number, a char or a bool | itself |
//! | a tuple, a ref, a built type | those of its parts |
//! | a sequence | its length, and its elements |
//! | a datatype | the position of a constructor, and its payload |
//! | a function | for a test, a mask and what the masked argument must be; for a relation, whether it is `=`; for a constant, that |
//! | the user's own input | the size |

mod anatomy;
mod arguments;
mod callback;
mod example;
mod family;
mod generator;

pub use anatomy::Anatomy;
pub use arguments::{Arguments, Role};
pub use callback::{Behaviour, Callback, Operand};
pub use family::{Extent, Family};
pub use generator::mix;
