//! The description of one run.

use crate::scenario::Scenario;
use crate::topology::Host;
use hopcache_core::param::Params;
use hopcache_core::{Key, NodeId};
use hopcache_diagnostics::{Place, Result};

/// One row of a [`Placement`].
#[derive(Clone, Copy, Debug)]
pub struct PlacedCopy {
    /// The node whose cache holds the copy.
    pub node: NodeId,
    /// The item.
    pub key: Key,
    /// The item's size in bytes, if the table gives one.
    pub size: Option<u64>,
    /// The row's line in the file, for error messages.
    pub line: u64,
}

/// What the caches hold before the first request.
#[derive(Clone, Debug)]
pub struct Placement {
    /// The table that the placement was read from.
    pub file: Place,
    /// The table's rows.
    pub copies: Vec<PlacedCopy>,
}

/// One run: a scenario, a scheme's parameters and a seed.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// The network and the requests.
    pub scenario: &'a Scenario,
    /// The scheme's parameters.
    pub params: &'a Params,
    /// The initial contents of the caches, for a scheme that needs them.
    pub placement: Option<&'a Placement>,
    /// Decides every random choice. One seed gives the same requests to every scheme.
    pub seed: u64,
    /// Whether to stop after the first measured request, to learn how long an automatic warm-up
    /// takes.
    pub is_warmup_only: bool,
    /// While fewer threads than this are [busy](crate::BusyCore) in the process, the run may parse
    /// or draw its requests on a second one. No result depends on it.
    pub cores: usize,
    /// Called from time to time with the number of requests simulated since the last call. An error
    /// ends the run.
    pub progress: &'a dyn Fn(u64) -> Result<()>,
    /// What a scheme that is controlled from outside calls for its decisions.
    pub host: Option<Host<'a>>,
}
