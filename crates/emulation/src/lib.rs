//! Runs a study on live routers, beside the instant simulator.

#![cfg(unix)]

mod cast;
mod comparison;
mod emulate;

pub use comparison::Comparison;
pub use emulate::Emulation;
