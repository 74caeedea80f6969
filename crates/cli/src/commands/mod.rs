//! The command line: its subcommands, and the dispatch to them.
//!
//! The doc comments of the subcommands and of their arguments are the text of `--help`. Results go
//! to standard output, and everything else goes to standard error.

mod analyse;
mod arguments;
mod curve;
mod data;
#[cfg(unix)]
mod emulate;
mod help;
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
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use std::ffi::OsString;
use std::path::PathBuf;

/// hopcache simulates networks of caches, and compares the schemes that decide where content is
/// cached.
///
/// Most commands read a study: a TOML file that describes a network, its caches, a workload and the
/// schemes to compare. To begin, write one with `hopcache new`. Then simulate it with the command
/// `hopcache run study.toml`.
#[derive(Parser)]
#[command(name = "hopcache", version)]
pub struct CommandLine {
    #[command(subcommand)]
    command: Command,
    /// Load the schemes and policies that this Python file defines. This needs the `hopcache`
    /// command that comes with the Python package.
    #[arg(long, global = true, value_name = "FILE.py", display_order = 900)]
    plugin: Vec<PathBuf>,
}

#[derive(Subcommand)]
enum Command {
    /// Write a commented study to start from.
    New(new::New),
    /// Simulate the schemes of a study, and compare them.
    ///
    /// A study is a TOML file that describes a network, its caches, a workload and the schemes to
    /// compare. A run is the simulation of one scheme, at one point of the study's sweep, in one
    /// replication. No file is written unless you give --out.
    Run(run::Run),
    /// Combine the shards that `run --shard` wrote into one set of results.
    Merge(run::Merge),
    /// Repeat the evaluations of published papers, and test each of their claims.
    Reproduce(reproduce::Reproduce),
    /// Redraw the report and the plots of saved results, without simulating.
    Report(report::Report),
    /// Plot one column of saved results.
    Plot(plot::Plot),
    /// Compute a lower bound on the latency and hop count of any fixed placement.
    ///
    /// A fixed placement assigns items to caches once, and never changes. The command also finds a
    /// placement that comes close to the bound.
    Bound(analyse::Bound),
    /// Estimate the results of simple schemes from a model, without simulating.
    ///
    /// The model is Che's approximation, which derives a cache's hit ratio from its size and from
    /// the popularity of each item.
    Estimate(analyse::Estimate),
    /// Find the smallest caches with which each scheme meets a target.
    ///
    /// Give the target with the options below, or in the study's `target` table. The search assumes
    /// that a larger cache never performs worse.
    Size(analyse::Size),
    /// Compute the hit ratio of one cache at many sizes: its miss-ratio curve.
    ///
    /// The cache gets every request of a trace, or of a study's workload. LRU's curve in items is
    /// exact. Other figures may be estimated from a sample of the objects, and are marked if so.
    Curve(curve::Curve),
    /// Run a live Named Data Networking (NDN) router that uses a caching scheme.
    #[cfg(unix)]
    Router(router::Router),
    /// Run a study on live routers, and compare the results with the simulator's.
    ///
    /// Each router is a separate process on this machine.
    #[cfg(unix)]
    Emulate(emulate::Emulate),
    /// Describe the schemes, policies, scenarios, study keys or result columns.
    List(list::List),
    /// Summarise and draw the network of a map file or of a study.
    Topology(topology::Topology),
    /// Summarise a request trace, or export a study's workload as a trace.
    Trace(trace::Trace),
    /// Download the maps of the named scenarios, which are real backbone networks.
    Data(data::Data),
    /// Print the JSON Schema with which an editor can check and complete a study.
    Schema,
    /// Print a script that gives a shell tab completion for this command.
    Completions {
        /// The shell that will load the script.
        shell: clap_complete::Shell,
    },
}

impl CommandLine {
    /// Parses a command line, whose first word is the program's name. A request for the help or
    /// for the version is returned as an error, which prints it.
    pub fn from_words(
        words: impl IntoIterator<Item = OsString>,
    ) -> std::result::Result<Self, clap::Error> {
        let words: Vec<_> = words.into_iter().collect();
        if let Ok(command_line) = Self::try_parse_from(&words) {
            return Ok(command_line);
        }
        // Laying out the help takes milliseconds, so it is done only if there is text to show.
        let mut parser = help::lay_out(Self::command());
        let matches = parser.try_get_matches_from_mut(words)?;
        Self::from_arg_matches(&matches).map_err(|error| error.format(&mut parser))
    }

    /// Carries out the subcommand, with the schemes and policies of `registry` and of the plug-ins.
    pub fn execute(self, mut registry: Registry, host: &dyn Host) -> Result<()> {
        match self.command {
            #[cfg(unix)]
            Command::Router(_) if !self.plugin.is_empty() => {
                let error = hopcache_diagnostics::Error::new("the router runs no Python");
                return Err(error.help("leave --plugin out, or write the scheme or policy in Rust"));
            }
            // The router installs a logger of its own.
            #[cfg(unix)]
            Command::Router(_) => {}
            _ => terminal::show_warnings(),
        }
        if !self.plugin.is_empty() {
            host.load_plugins(&self.plugin, &mut registry)?;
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
            Command::Curve(command) => command.execute(registry),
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
                // The generator panics if a write fails, as one to a closed pipe does, so it writes
                // to memory first.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "hopcache", &mut script);
                print(|out| out.write_all(&script))
            }
        }
    }
}
