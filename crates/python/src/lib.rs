//! The extension module `hopcache._native`, on which the Python package in `python/` is built.
//!
//! It runs studies and the command line, and lets Python classes act as schemes and policies.
//! `python/hopcache/_native.pyi` gives the types and the documentation of what it exports.

mod agent;
mod cluster;
mod command;
mod errors;
mod hooks;
mod messages;
mod study;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        agent::Episodes,
        cluster::Worker,
        command::main,
        hooks::{Item, LinkState, Map, Neighbour, Packet, PolicySetup, Router, Setup, Site, Step},
        messages::{relay, take_messages},
        study::{Plot, Results, read, run},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const FEATURES: &[&str] = &crate::agent::FEATURES;

    /// The keys of a result row in JSON that are neither figures nor swept keys.
    #[pymodule_export]
    const LABEL_KEYS: &[&str] = &hopcache_results::stored::LABEL_KEYS;
}
