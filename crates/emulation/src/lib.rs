//! Runs a study on live routers, and compares their counts with the instant simulator's.
//!
//! Each router of the study's network is a `hopcache router` process, and its links are Unix
//! sockets. This process acts as the clients and the origins. It sends one Interest at a time and
//! waits until the routers are idle, which is what the instant simulator models.
//!
//! [`Emulation`] checks a study and runs it, and the result is a [`Comparison`].

#![cfg(unix)]

mod comparison;
mod emulation;
mod processes;
mod replay;
mod router_files;

pub use comparison::Comparison;
pub use emulation::Emulation;
