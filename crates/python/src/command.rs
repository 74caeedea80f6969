//! Runs the `hopcache` command line inside Python, which adds plug-ins and Dask to it.

use crate::cluster::DaskCluster;
use crate::errors::call_python;
use crate::hooks::register_plugins;
use hopcache::embed;
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use hopcache_experiment::Cluster;
use pyo3::prelude::*;
use std::ffi::OsString;
use std::path::PathBuf;

/// Wraps an object of the Python class `_command.Host`.
struct PythonHost(Py<PyAny>);

impl embed::Host for PythonHost {
    fn command(&self) -> Result<Vec<OsString>> {
        call_python(|py| self.0.bind(py).call_method0("command")?.extract())
    }

    fn load_plugins(&self, files: &[PathBuf], registry: &mut Registry) -> Result<()> {
        let plugins = call_python(|py| {
            self.0
                .bind(py)
                .call_method1("load_plugins", (files,))?
                .extract()
        })?;
        register_plugins(plugins, registry)
    }

    fn cluster(&self, address: &str) -> Result<Box<dyn Cluster>> {
        let cluster = call_python(|py| self.0.call_method1(py, "cluster", (address,)))?;
        Ok(Box::new(DaskCluster(cluster)))
    }
}

/// Runs a command line, and returns the exit code.
#[pyfunction]
pub fn main(py: Python, words: Vec<OsString>, host: Py<PyAny>) -> u8 {
    let host = PythonHost(host);
    py.detach(|| embed::run(words, Registry::default(), &host))
}
