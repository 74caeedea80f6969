//! `hopcache._native`: studies, the command line and the hooks' objects, for the Python package in
//! `python/`. `_native.pyi` there gives its types.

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
        cluster::Worker,
        command::main,
        hooks::{Item, Map, Neighbour, Packet, PolicySetup, Router, Setup, Site, Step},
        messages::{relay, take_messages},
        study::{Plot, Results, read, run},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
