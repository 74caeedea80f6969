//! The schemes that the simulator has been compiled for.

use crate::{Outcome, Scenario, play};
use hopcache_core::param::{Info, Params};
use hopcache_core::scheme::{Need, Scheme};
use hopcache_core::{Key, NodeId, schemes};
use hopcache_input::{Place, Result};

/// One row of a [`Placement`].
#[derive(Clone, Copy, Debug)]
pub struct PlacedCopy {
    /// The cache.
    pub node: NodeId,
    /// The item.
    pub key: Key,
    /// Its size, if the table gives one.
    pub size: Option<u64>,
    /// The row's line.
    pub line: u64,
}

/// What the caches hold before the first request.
#[derive(Clone, Debug)]
pub struct Placement {
    /// The table that says so.
    pub file: Place,
    /// Its rows.
    pub copies: Vec<PlacedCopy>,
}

/// One run.
pub struct Job<'a> {
    /// The network and the requests.
    pub scenario: &'a Scenario,
    /// The scheme's parameters.
    pub params: &'a Params,
    /// For a scheme that needs one.
    pub placement: Option<&'a Placement>,
    /// Decides the requests, which are then the same for every scheme, and every random choice.
    pub seed: u64,
    /// Told now and then how many more requests have been played.
    pub progress: &'a dyn Fn(u64),
}

/// A scheme, and the simulators specialised for it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SchemeEntry {
    /// Its name, citation and parameters.
    pub info: Info,
    /// See [`Scheme::NEEDS`].
    pub needs: &'static [Need],
    /// See [`Scheme::COUNTERS`].
    pub counters: &'static [&'static str],
    /// See [`Scheme::RATIOS`].
    pub ratios: &'static [[&'static str; 3]],
    /// See [`Scheme::leaves_path`].
    pub leaves_path: fn(&Params) -> bool,
    run: fn(&Job) -> Result<Outcome>,
}

impl SchemeEntry {
    /// Plays the job in its scenario's engine.
    pub fn run(&self, job: &Job) -> Result<Outcome> {
        (self.run)(job)
    }
}

/// The schemes that a study may name. The default holds the built-in ones.
#[derive(Clone, Debug)]
pub struct Registry(Vec<SchemeEntry>);

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self(Vec::new());
        schemes::register_all(&mut registry);
        registry
    }
}

impl Registry {
    /// Every scheme, in the order of registration.
    pub fn schemes(&self) -> &[SchemeEntry] {
        &self.0
    }
}

impl schemes::Registry for Registry {
    fn register<S: Scheme>(&mut self) {
        self.0.push(SchemeEntry {
            info: S::INFO,
            needs: S::NEEDS,
            counters: S::COUNTERS,
            ratios: S::RATIOS,
            leaves_path: S::leaves_path,
            run: play::run::<S>,
        });
    }
}
