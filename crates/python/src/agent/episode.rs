//! The simulations behind `hopcache.gym.AdmissionEnv`.
//!
//! A simulator calls its scheme, but Gymnasium's agent calls its environment. So an episode runs as a
//! coroutine, which is suspended at each decision. Switching to it costs no more than a call, where
//! waking another thread would take longer than the step itself.

use super::controlled_nodes;
use super::observer::Observation;
use super::scheme::{AgentScheme, Event};
use crate::errors::{RunError, to_exception};
use crate::messages;
use crate::study::StudySource;
use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, CoroutineResult, Yielder};
use hopcache_config::Registry;
use hopcache_core::mix;
use hopcache_core::param::Params;
use hopcache_core::scheme::Profile;
use hopcache_diagnostics::{Error, Result};
use hopcache_results::{Figures, caveats, measure};
use hopcache_sim::{Engine, Feature, Job, Scenario, SchemeEntry};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};
use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

const STACK_BYTES: usize = 8 << 20;

/// An observation in the form from which NumPy makes an array without copying.
pub(super) fn observation_bytes<'py>(
    py: Python<'py>,
    observation: &Observation,
) -> Bound<'py, PyByteArray> {
    PyByteArray::new(py, observation.map(f32::to_ne_bytes).as_flattened())
}

/// What has happened in the network since the last decision.
#[derive(Clone, Copy, Default)]
struct Outcome {
    hits: f64,
    delay_ms: f64,
}

/// What all episodes of an environment share.
struct World {
    scenario: Scenario,
    is_controlled: Vec<bool>,
    outcome: Cell<Outcome>,
}

impl World {
    /// Simulates one run, and suspends at each offer of a controlled cache.
    fn play(&self, seed: u64, yielder: &Yielder<bool, Option<Observation>>) -> Result<Figures> {
        let host = |event: &mut dyn Any| {
            let mut outcome = self.outcome.get();
            match event.downcast_mut() {
                Some(Event::Hit) => outcome.hits += 1.0,
                Some(Event::Delay { ms }) => outcome.delay_ms += *ms,
                Some(Event::Offer {
                    node,
                    observation,
                    admits,
                }) if self.is_controlled[node.index()] => {
                    *admits = yielder.suspend(Some(*observation));
                    return;
                }
                _ => {}
            }
            self.outcome.set(outcome);
        };
        let entry = SchemeEntry::unspecialised::<AgentScheme>(Profile::of::<AgentScheme>());
        let counts = entry.run(&Job {
            scenario: &self.scenario,
            params: &Params::defaults(&entry.info),
            placement: None,
            seed,
            is_warmup_only: false,
            cores: 1,
            // This lets Python handle Ctrl-C, however long it is until the next decision.
            progress: &|_| {
                yielder.suspend(None);
                Ok(())
            },
            host: Some(&host),
        })?;
        for caveat in caveats::of_run(&self.scenario, &entry, &counts) {
            if !caveat.is_about_no_hits() {
                log::warn!(target: "hopcache", "{}", caveat.text);
            }
        }
        Ok(measure(&self.scenario, &counts, false).whole)
    }
}

type Episode = Coroutine<bool, Option<Observation>, Result<Figures>>;

/// The next observation, or `None` at the end; the hits and the milliseconds since the last one; and
/// at the end the run's figures.
type Transition<'py> = (
    Option<Bound<'py, PyByteArray>>,
    f64,
    f64,
    Option<Bound<'py, PyDict>>,
);

/// A study's scenario, and the episode that is under way.
#[pyclass(unsendable, module = "hopcache._native")]
pub struct Episodes {
    world: Rc<World>,
    current: Option<Episode>,
}

fn load(source: StudySource, caches: Option<&[String]>) -> Result<World> {
    let mut study = source.load(&Registry::default())?;
    study.refuse_sample("an agent is to see every request")?;
    if study.points.len() > 1 {
        let error = Error::new("an environment has one scenario, and this study has a sweep");
        return Err(error.help("choose one value of each swept key with `set`"));
    }
    let scenario = study.points.remove(0).scenario;
    let mut policies = scenario.caches.iter().flat_map(|cache| cache.policies());
    if policies.any(|policy| !policy.entry.is_online) {
        let error = Error::new("the policy belady must know the future, which the agent decides");
        return Err(error.help("choose another policy"));
    }
    drop(policies);
    Ok(World {
        is_controlled: controlled_nodes(&scenario, caches)?,
        scenario,
        outcome: Cell::default(),
    })
}

/// Warns of the parts of a scenario under which the rewards do not add up to the run's figures.
fn warn_of_rewards(scenario: &Scenario, rewards_hits: bool) {
    if scenario.has(Feature::Forwarding) {
        log::warn!(target: "hopcache",
            "if the strategy sends an Interest several ways, the reward counts each copy; judge an \
             agent by info[\"results\"]"
        );
    }
    let mut links = scenario.network.links().iter();
    let has_queues =
        scenario.engine != Engine::Instant && links.any(|link| link.bandwidth.is_finite());
    if !rewards_hits && (has_queues || scenario.has(Feature::Levels)) {
        log::warn!(target: "hopcache",
            "the reward \"latency\" leaves out the time for transmission, queues and the reading of \
             levels; judge an agent by info[\"results\"]"
        );
    }
}

#[pymethods]
impl Episodes {
    #[new]
    fn new(source: StudySource, caches: Option<Vec<String>>, rewards_hits: bool) -> PyResult<Self> {
        messages::start_buffering();
        let world = load(source, caches.as_deref()).map_err(to_exception)?;
        warn_of_rewards(&world.scenario, rewards_hits);
        Ok(Self {
            world: Rc::new(world),
            current: None,
        })
    }

    /// Begins the run that is the first replication of a study with this seed.
    fn start<'py>(&mut self, py: Python<'py>, seed: u64) -> PyResult<Transition<'py>> {
        self.stop();
        let world = Rc::clone(&self.world);
        let play = move |yielder: &Yielder<_, _>, _| world.play(mix(seed, 0), yielder);
        self.current = Some(Coroutine::with_stack(DefaultStack::new(STACK_BYTES)?, play));
        self.step(py, false)
    }

    /// Answers the last offer, and runs until the next.
    fn step<'py>(&mut self, py: Python<'py>, admits: bool) -> PyResult<Transition<'py>> {
        let Some(episode) = &mut self.current else {
            return Err(RunError::new_err("no episode is under way; call reset()"));
        };
        let (observation, figures) = loop {
            match episode.resume(admits) {
                CoroutineResult::Yield(None) => py.check_signals()?,
                CoroutineResult::Yield(Some(next)) => {
                    break (Some(observation_bytes(py, &next)), None);
                }
                CoroutineResult::Return(figures) => {
                    self.current = None;
                    let columns = PyDict::new(py);
                    for figure in figures.map_err(to_exception)?.0 {
                        columns.set_item(&*figure.name, figure.value)?;
                    }
                    break (None, Some(columns));
                }
            }
        };
        let Outcome { hits, delay_ms } = self.world.outcome.take();
        Ok((observation, hits, delay_ms, figures))
    }

    /// Abandons the current episode, and frees its memory.
    fn stop(&mut self) {
        self.current = None;
        self.world.outcome.take();
    }
}
