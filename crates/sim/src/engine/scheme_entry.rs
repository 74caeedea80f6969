//! A scheme together with the simulators that were compiled for it.

use super::build::SimulatorBuilder;
use super::job::Job;
use super::run;
use crate::counters::RunCounts;
use hopcache_core::scheme::{Profile, Scheme};
use hopcache_core::schemes;
use hopcache_diagnostics::Result;
use std::sync::Arc;

/// Runs a job with one particular scheme.
type RunFn = dyn Fn(&Job) -> Result<RunCounts> + Send + Sync;

/// A scheme, and the simulators specialised for it. The scheme's type is erased, so that entries
/// can be kept in a list and chosen by name.
#[derive(Clone)]
pub struct SchemeEntry {
    profile: Profile,
    run: Arc<RunFn>,
}

impl SchemeEntry {
    /// The built-in schemes.
    pub fn all() -> Vec<Self> {
        schemes::all()
    }

    /// An entry that runs the hooks of `S` under another profile, for a scheme that is defined at
    /// run time. `profile` must declare no need that `S` lacks.
    pub fn declaring<S: Scheme>(profile: Profile) -> Self {
        Self::with_builder(profile, SimulatorBuilder::of::<S>())
    }

    /// An entry for which no simulators are compiled. It is slower, and adds little to a build.
    pub fn unspecialised<S: Scheme>(profile: Profile) -> Self {
        Self::with_builder(profile, SimulatorBuilder::unspecialised::<S>())
    }

    fn with_builder(profile: Profile, builder: SimulatorBuilder) -> Self {
        Self {
            profile,
            run: Arc::new(move |job| run::run_job(&profile, job, builder)),
        }
    }

    /// The same scheme, with each job passed to `around`, which is given the original entry to run.
    pub fn wrapped(
        self,
        around: impl Fn(&Self, &Job) -> Result<RunCounts> + Send + Sync + 'static,
    ) -> Self {
        Self {
            profile: self.profile,
            run: Arc::new(move |job| around(&self, job)),
        }
    }

    /// Simulates the job in its scenario's engine.
    pub fn run(&self, job: &Job) -> Result<RunCounts> {
        (self.run)(job)
    }
}

impl schemes::FromScheme for SchemeEntry {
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
