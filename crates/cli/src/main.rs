//! The `hopcache` command. Results go to standard output, and all else to standard error.

mod analyse;
mod data;
#[cfg(unix)]
mod emulate;
#[cfg(unix)]
mod journal;
mod list;
mod report;
mod reproduce;
#[cfg(unix)]
mod router;
mod run;
mod source;
mod terminal;
mod topology;
mod trace;

use clap::{Parser, Subcommand};
use hopcache_sim::Registry;
use std::process::ExitCode;

/// Tells where content should be cached in a network of caches.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a study, and compare its schemes
    Run(run::Run),
    /// Run the papers' evaluations, and give a verdict on each claim
    Reproduce(reproduce::Reproduce),
    /// Draw the plots and the report of stored results again
    Report(report::Report),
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
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    match arguments.command {
        #[cfg(unix)]
        Command::Router(_) => {}
        _ => terminal::show_warnings(),
    }
    let registry = Registry::default();
    let result = match arguments.command {
        Command::Run(command) => command.execute(&registry),
        Command::Reproduce(command) => command.execute(&registry),
        Command::Report(command) => command.execute(),
        Command::Bound(command) => command.execute(&registry),
        Command::Estimate(command) => command.execute(&registry),
        Command::Size(command) => command.execute(&registry),
        #[cfg(unix)]
        Command::Router(command) => command.execute(&hopcache_ndn::Registry::default()),
        #[cfg(unix)]
        Command::Emulate(command) => command.execute(&registry, &hopcache_ndn::Registry::default()),
        Command::List(command) => command.execute(&registry),
        Command::Topology(command) => command.execute(&registry),
        Command::Trace(command) => command.execute(&registry),
        Command::Data(command) => command.execute(),
    };
    result.map_or_else(|error| terminal::report(&error), |()| ExitCode::SUCCESS)
}
