//! Runs the command line inside another program. Only the Python package uses this module, and it
//! is not part of the stable interface.

use crate::commands::CommandLine;
use crate::terminal::{exit_code, show_error};
use hopcache_config::Registry;
use hopcache_diagnostics::{Error, Result};
use hopcache_experiment::Cluster;
use std::ffi::OsString;
use std::path::PathBuf;

/// The services that the command needs from the program in which it runs. The default methods suit
/// a Rust program, which has no Python interpreter.
pub trait Host {
    /// Returns the program, and its first arguments, that start another process of this command. An
    /// emulation starts its routers with them.
    fn command(&self) -> Result<Vec<OsString>> {
        let program = std::env::current_exe()
            .map_err(|error| Error::failure(format!("cannot find this program: {error}")))?;
        Ok(vec![program.into()])
    }

    /// Adds to `registry` the schemes and policies that these Python files define.
    fn load_plugins(&self, _files: &[PathBuf], _registry: &mut Registry) -> Result<()> {
        Err(needs_python("--plugin"))
    }

    /// Connects to a Dask scheduler, and returns its cluster.
    fn cluster(&self, _address: &str) -> Result<Box<dyn Cluster>> {
        Err(needs_python("--scheduler"))
    }
}

fn needs_python(flag: &str) -> Error {
    Error::new(format!(
        "{flag} needs Python, and this command was built without it"
    ))
    .help(
        "use the command that comes with the Python package: \
               `pip install '.[dask]'` in the repository",
    )
}

/// Runs a command line, whose first word is the program's name, and returns the exit code.
pub fn run(words: impl IntoIterator<Item = OsString>, registry: Registry, host: &dyn Host) -> u8 {
    match CommandLine::from_words(words) {
        Ok(command_line) => finish(command_line.execute(registry, host)),
        Err(message) => {
            _ = message.print();
            message.exit_code() as u8
        }
    }
}

/// Shows the error, if there is one, and returns the exit code.
pub(crate) fn finish(result: Result<()>) -> u8 {
    match result {
        Ok(()) => 0,
        Err(error) => {
            show_error(&error);
            exit_code(&error)
        }
    }
}
