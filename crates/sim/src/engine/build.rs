//! Creates the simulator of a run. This is the only step of a run's control that needs the scheme's
//! type.

use super::instant::InstantSimulator;
use super::job::Job;
use super::packet::PacketSimulator;
use super::simulator::Simulator;
use super::state::{EpochView, RouterBuilder, SimState};
use crate::model::Feature;
use crate::scenario::{Engine, Scenario};
use crate::topology::TopologyView;
use crate::workload::RequestStream;
use hopcache_core::any_scheme::{AnyScheme, SchemeCode};
use hopcache_core::driver::{CachingRouter, RunSetup};
use hopcache_core::scheme::{Need, Profile, Scheme};
use hopcache_diagnostics::Result;

/// What a simulator is created from. It keeps only the references that have the lifetime `'a`.
pub(super) struct SimulatorSetup<'a, 'b> {
    pub profile: Profile,
    pub scenario: &'a Scenario,
    pub job: &'b Job<'b>,
    pub run: RunSetup<'b>,
    /// The topology while nothing is down.
    pub view: &'a TopologyView<'a>,
    pub epochs: &'a [EpochView<'a>],
    /// The requests, of which none has been taken yet.
    pub stream: &'b RequestStream<'b>,
}

/// [`build_specialised`] for some scheme.
type BuildSpecialised = for<'a> fn(SimulatorSetup<'a, '_>) -> Result<Box<dyn Simulator + 'a>>;

/// Creates the simulators of one scheme.
#[derive(Clone, Copy)]
pub(super) struct SimulatorBuilder {
    code: SchemeCode,
    /// Absent if no simulators are compiled for the scheme.
    specialised: Option<BuildSpecialised>,
}

impl SimulatorBuilder {
    pub fn of<S: Scheme>() -> Self {
        Self {
            specialised: Some(build_specialised::<S>),
            ..Self::unspecialised::<S>()
        }
    }

    /// A builder that always runs `S` through [`AnyScheme`].
    pub fn unspecialised<S: Scheme>() -> Self {
        Self {
            code: SchemeCode::of::<S>(),
            specialised: None,
        }
    }

    pub fn build<'a>(self, setup: SimulatorSetup<'a, '_>) -> Result<Box<dyn Simulator + 'a>> {
        if let Some(build) = self.specialised
            && !needs_any_scheme(setup.scenario, &setup.profile)
        {
            return build(setup);
        }
        let at_every_router = setup.profile.at_every_router;
        let shares = setup.scenario.model.shares.as_ref();
        let shares = shares.map_or(1, |shares| shares.fractions.len() as u8);
        let run = setup.run;
        let routers = RouterBuilder {
            new: &|site, cache| {
                AnyScheme::router(self.code, at_every_router, site.id, cache, shares, run)
            },
            join: self.code.join,
        };
        build_simulator(setup, routers)
    }
}

/// Whether a run has a feature whose code is compiled only for [`AnyScheme`].
fn needs_any_scheme(scenario: &Scenario, profile: &Profile) -> bool {
    let features = [
        Feature::Replicas,
        Feature::Levels,
        Feature::Shares,
        Feature::Forwarding,
    ];
    scenario.first_of(&features).is_some()
        || scenario.measures_age()
        || profile.needs.contains(&Need::Links)
        || profile.needs.contains(&Need::Contents)
}

/// The simulator that is compiled for the scheme `S`.
fn build_specialised<'a, S: Scheme>(
    setup: SimulatorSetup<'a, '_>,
) -> Result<Box<dyn Simulator + 'a>> {
    let run = setup.run;
    let routers = RouterBuilder {
        new: &|site, cache| CachingRouter::<S>::new(site.clone(), cache, run),
        join: S::join,
    };
    build_simulator(setup, routers)
}

/// The simulator of the job's engine.
fn build_simulator<'a, S: Scheme>(
    setup: SimulatorSetup<'a, '_>,
    routers: RouterBuilder<S>,
) -> Result<Box<dyn Simulator + 'a>> {
    let SimulatorSetup {
        scenario,
        job,
        stream,
        ..
    } = setup;
    let mut state = SimState::new(&setup, routers);
    if let Some(placement) = job.placement {
        state.preload(placement, stream)?;
    }
    Ok(match scenario.engine {
        Engine::Instant => Box::new(InstantSimulator::new(state, scenario)),
        Engine::Packet(protocol) => Box::new(PacketSimulator::new(
            state,
            protocol,
            scenario,
            stream.now(),
            job.seed,
        )),
    })
}
