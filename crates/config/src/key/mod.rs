//! How the keys of a file are declared.
//!
//! A key is declared once, in the file that reads it:
//!
//! ```text
//! keys! { PACKET_KEYS:
//!     /// How many times a client retransmits an Interest before it gives up.
//!     RETRIES: u64 = "retries", Whole(0, 1000), Defaulted("3");
//! }
//!
//! let retries = RETRIES.read(&table)?;
//! ```
//!
//! The doc comment is the key's help. Then come the Rust type that reading it gives, its name, the
//! values that it takes, and what happens if it is left out: `Defaulted`, `Optional` or `Required`.
//! The reader, the check for unknown keys, the JSON Schema and `hopcache list keys` all use this one
//! declaration.

mod declaration;
mod table;
mod value_type;

pub use declaration::{Absent, KeyInfo};
pub use table::{KeyGroup, KeyTable};
pub use value_type::{Shape, Words};

/// What a file that declares keys needs.
pub(crate) mod prelude {
    pub(crate) use super::declaration::{Defaulted, Optional, Required, keys};
    pub(crate) use super::table::{KeyGroup, KeyTable};
    pub(crate) use super::value_type::*;
}
pub(crate) use declaration::{Declared, Key};
