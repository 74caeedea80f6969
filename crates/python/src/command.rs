//! The command line, with what Python adds to it.

use crate::cluster::Dispatch;
use crate::errors::in_python;
use crate::hooks::plug_in;
use hopcache::embed;
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use hopcache_experiment::Cluster;
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

/// A `_command.Host`.
struct Host(Py<PyAny>);

impl embed::Host for Host {
    fn command(&self) -> Result<Vec<OsString>> {
        in_python(|py| self.0.bind(py).call_method0("command")?.extract())
    }

    fn plug_in(&self, files: &[PathBuf], registry: &mut Registry) -> Result<()> {
        plug_in(
            in_python(|py| self.0.bind(py).call_method1("plug_in", (files,))?.extract())?,
            registry,
        )
    }

    fn cluster(&self, address: &str) -> Result<Box<dyn Cluster>> {
        Ok(Box::new(Dispatch(in_python(|py| {
            self.0.call_method1(py, "cluster", (address,))
        })?)))
    }
}

/// Runs a command line, and returns the code to exit with.
#[pyfunction]
pub fn main(py: Python, words: Vec<OsString>, host: Py<PyAny>) -> u8 {
    let host = Host(host);
    py.detach(|| embed::run(words, Registry::default(), &host))
}
