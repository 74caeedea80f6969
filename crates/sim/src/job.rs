//! One run, and the simulators as they are compiled for one scheme.

use crate::{Outcome, Scenario, play};
use hopcache_core::param::Params;
use hopcache_core::scheme::{Profile, Scheme};
use hopcache_core::{Key, NodeId, schemes};
use hopcache_diagnostics::{Place, Result};
use std::sync::Arc;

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
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// The network and the requests.
    pub scenario: &'a Scenario,
    /// The scheme's parameters.
    pub params: &'a Params,
    /// For a scheme that needs one.
    pub placement: Option<&'a Placement>,
    /// Decides the requests, which are then the same for every scheme, and every random choice.
    pub seed: u64,
    /// Whether to stop after the first measured request, to learn how long an automatic warm-up takes.
    pub is_warmup_only: bool,
    /// Told now and then how many more requests have been played. An error ends the run.
    pub progress: &'a dyn Fn(u64) -> Result<()>,
}

type Run = dyn Fn(&Job) -> Result<Outcome> + Send + Sync;

/// A scheme, and the simulators specialised for it.
#[derive(Clone)]
pub struct SchemeEntry {
    profile: Profile,
    run: Arc<Run>,
}

impl SchemeEntry {
    /// The built-in schemes.
    pub fn all() -> Vec<Self> {
        schemes::all()
    }

    /// Runs the hooks of `S` as a scheme that declares `profile`, with no need that `S` lacks.
    pub fn declaring<S: Scheme>(profile: Profile) -> Self {
        Self {
            profile,
            run: Arc::new(move |job| play::run::<S>(&profile, job)),
        }
    }

    /// The same scheme, whose jobs `around` is to play.
    pub fn wrapped(
        self,
        around: impl Fn(&Self, &Job) -> Result<Outcome> + Send + Sync + 'static,
    ) -> Self {
        Self {
            profile: self.profile,
            run: Arc::new(move |job| around(&self, job)),
        }
    }

    /// Plays the job in its scenario's engine.
    pub fn run(&self, job: &Job) -> Result<Outcome> {
        (self.run)(job)
    }
}

impl schemes::Compiled for SchemeEntry {
    fn of<S: Scheme>() -> Self {
        Self::declaring::<S>(Profile::of::<S>())
    }
}

impl std::ops::Deref for SchemeEntry {
    type Target = Profile;

    fn deref(&self) -> &Profile {
        &self.profile
    }
}
