//! Errors for users: each says where the problem is, what it is, and what would work.
//!
//! ```text
//! study.toml:10: `workload` has no key `alhpa`
//!   10 | alhpa = 0.8
//!      | ^^^^^
//!   help: did you mean `alpha`?
//! ```
//!
//! The first line is always `FILE:LINE: message`, with as much of the place as is known. Text from
//! a user's file is shortened, and its control characters are replaced, before it is shown.

mod error;
mod place;
mod snippet;
mod suggest;
mod text;

pub use error::{Error, Result};
pub use place::Place;
pub use suggest::{closest, pick, suggest};
pub use text::{printable, quote};
