//! The command line inside another program. This serves the Python package alone.

use crate::commands::Arguments;
use crate::terminal::report;
use clap::Parser;
use hopcache_config::Registry;
use hopcache_diagnostics::{Error, Result};
use hopcache_experiment::Cluster;
use std::ffi::OsString;
use std::path::PathBuf;

/// What the command needs of the program that it runs in. The defaults are those of a Rust program.
pub trait Host {
    /// What starts this command again: a program and its first arguments.
    fn command(&self) -> Result<Vec<OsString>> {
        let program = std::env::current_exe();
        Ok(vec![
            program
                .map_err(|fault| Error::failure(format!("cannot find this program: {fault}")))?
                .into(),
        ])
    }

    /// Adds the schemes and policies of some Python files.
    fn plug_in(&self, _files: &[PathBuf], _registry: &mut Registry) -> Result<()> {
        Err(needs_python("--plugin"))
    }

    /// The workers of a Dask scheduler.
    fn cluster(&self, _address: &str) -> Result<Box<dyn Cluster>> {
        Err(needs_python("--scheduler"))
    }
}

fn needs_python(flag: &str) -> Error {
    Error::new(format!("{flag} needs Python, and this command was built without it"))
        .help("use the command that comes with the Python package: `pip install '.[dask]'` in the repository")
}

/// Runs a command line, whose first word is the program's name, and returns the code to exit with.
pub fn run(words: impl IntoIterator<Item = OsString>, registry: Registry, host: &dyn Host) -> u8 {
    match Arguments::try_parse_from(words) {
        Ok(arguments) => arguments
            .execute(registry, host)
            .map_or_else(|error| report(&error), |()| 0),
        Err(message) => {
            _ = message.print();
            message.exit_code() as u8
        }
    }
}
