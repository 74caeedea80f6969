//! Creates the simulator of a run. This is the only step of a run's control that needs the scheme's
//! type.

use super::instant::InstantSimulator;
use super::job::Job;
use super::packet::PacketSimulator;
use super::simulator::Simulator;
use super::state::{EpochView, SimState};
use crate::scenario::Engine;
use crate::topology::TopologyView;
use crate::workload::RequestStream;
use hopcache_core::driver::RunSetup;
use hopcache_core::scheme::{Profile, Scheme};
use hopcache_diagnostics::Result;

/// What a simulator is created from. It keeps only the references that have the lifetime `'a`.
pub(super) struct SimulatorSetup<'a, 'b> {
    pub profile: Profile,
    pub job: &'b Job<'b>,
    pub run: RunSetup<'b>,
    /// The topology while nothing is down.
    pub view: &'a TopologyView<'a>,
    pub epochs: &'a [EpochView<'a>],
    /// The requests, of which none has been taken yet.
    pub stream: &'b RequestStream<'b>,
}

/// [`build_simulator`] for some scheme.
pub(super) type BuildSimulator =
    for<'a> fn(SimulatorSetup<'a, '_>) -> Result<Box<dyn Simulator + 'a>>;

/// The simulator of the job's engine, with the scheme `S` at its routers.
pub(super) fn build_simulator<'a, S: Scheme>(
    setup: SimulatorSetup<'a, '_>,
) -> Result<Box<dyn Simulator + 'a>> {
    let SimulatorSetup {
        profile,
        job,
        run,
        view,
        epochs,
        stream,
    } = setup;
    let scenario = job.scenario;
    let start = stream.now();
    let mut state = SimState::<S>::new(profile, scenario, run, view, epochs, start);
    if let Some(placement) = job.placement {
        state.preload(placement, stream)?;
    }
    Ok(match scenario.engine {
        Engine::Instant => Box::new(InstantSimulator::new(state, scenario)),
        Engine::Packet(protocol) => Box::new(PacketSimulator::new(
            state, protocol, scenario, start, job.seed,
        )),
    })
}
