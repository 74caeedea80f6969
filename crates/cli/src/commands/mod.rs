//! The command line. Results go to standard output, and all else to standard error.

mod analyse;
mod arguments;
mod data;
#[cfg(unix)]
mod emulate;
mod list;
mod new;
mod plot;
mod report;
mod reproduce;
#[cfg(unix)]
mod router;
mod run;
mod topology;
mod trace;

use crate::embed::Host;
use crate::terminal::{self, print};
use clap::{CommandFactory, Parser, Subcommand};
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use std::path::PathBuf;

/// Tells where content should be cached in a network of caches.
#[derive(Parser)]
#[command(name = "hopcache", version)]
pub struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Add the schemes and policies of a Python file; for the command that pip installs
    #[arg(long, global = true, value_name = "FILE.py", display_order = 900)]
    plugin: Vec<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Write a commented study to start from
    New(new::New),
    /// Run a study, and compare its schemes
    Run(run::Run),
    /// Join the shards of a study into its results
    Merge(run::Merge),
    /// Run the papers' evaluations, and give a verdict on each claim
    Reproduce(reproduce::Reproduce),
    /// Draw the plots and the report of stored results again
    Report(report::Report),
    /// Plot any column of stored results
    Plot(plot::Plot),
    /// Find how well any fixed placement can do, and one that comes close
    Bound(analyse::Bound),
    /// Estimate the simple schemes' figures, with no simulation
    Estimate(analyse::Estimate),
    /// Find the least caches with which each scheme meets a target
    Size(analyse::Size),
    /// Run an NDN router that caches by a scheme
    #[cfg(unix)]
    Router(router::Router),
    /// Play a study on live routers, beside the simulator
    #[cfg(unix)]
    Emulate(emulate::Emulate),
    /// Show what a study can name, with parameters, defaults and citations
    List(list::List),
    /// Count and draw the nodes and links of a map or a study
    Topology(topology::Topology),
    /// Give the statistics of a trace, or export a study's workload as one
    Trace(trace::Trace),
    /// Download the maps of the named scenarios
    Data(data::Data),
    /// Write the JSON Schema of studies, for an editor
    Schema,
    /// Write the script that completes this command in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Arguments {
    pub fn execute(self, mut registry: Registry, host: &dyn Host) -> Result<()> {
        match self.command {
            #[cfg(unix)]
            Command::Router(_) if !self.plugin.is_empty() => {
                let error = hopcache_diagnostics::Error::new("the router runs no Python");
                return Err(error.help("leave --plugin out, or write the scheme or policy in Rust"));
            }
            #[cfg(unix)]
            Command::Router(_) => {}
            _ => terminal::show_warnings(),
        }
        if !self.plugin.is_empty() {
            host.plug_in(&self.plugin, &mut registry)?;
        }
        let registry = &registry;
        match self.command {
            Command::New(command) => command.execute(),
            Command::Run(command) => command.execute(registry, host),
            Command::Merge(command) => command.execute(),
            Command::Reproduce(command) => command.execute(registry, host),
            Command::Report(command) => command.execute(),
            Command::Plot(command) => command.execute(),
            Command::Bound(command) => command.execute(registry),
            Command::Estimate(command) => command.execute(registry),
            Command::Size(command) => command.execute(registry),
            #[cfg(unix)]
            Command::Router(command) => command.execute(registry),
            #[cfg(unix)]
            Command::Emulate(command) => command.execute(registry, host),
            Command::List(command) => command.execute(registry),
            Command::Topology(command) => command.execute(registry),
            Command::Trace(command) => command.execute(registry),
            Command::Data(command) => command.execute(),
            Command::Schema => {
                print(|out| writeln!(out, "{:#}", hopcache_config::schema(registry)))
            }
            Command::Completions { shell } => {
                // The generator panics if its output fails, as a closed pipe does.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "hopcache", &mut script);
                print(|out| out.write_all(&script))
            }
        }
    }
}
