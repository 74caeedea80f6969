//! Runs a trained agent as a scheme of a study.

use super::controlled_nodes;
use super::episode::observation_bytes;
use super::scheme::{AgentScheme, Event};
use crate::hooks::session;
use hopcache_core::param::Info;
use hopcache_core::scheme::Profile;
use hopcache_diagnostics::Result;
use hopcache_sim::{Job, RunCounts, SchemeEntry};
use pyo3::prelude::*;
use std::any::Any;
use std::cell::OnceCell;

/// A subclass of `hopcache.gym.Agent`.
pub struct AgentClass {
    pub class: Py<PyAny>,
    /// The routers for which it decides, unless it decides for all.
    pub caches: Option<Vec<String>>,
}

impl AgentClass {
    pub fn into_entry(self, info: Info) -> SchemeEntry {
        let profile = Profile {
            info,
            ..Profile::of::<AgentScheme>()
        };
        SchemeEntry::unspecialised::<AgentScheme>(profile)
            .wrapped(move |entry, job| self.run(entry, job))
    }

    /// Creates one agent for the run, and gives it every offer of the caches that it controls.
    fn run(&self, entry: &SchemeEntry, job: &Job) -> Result<RunCounts> {
        let is_controlled = controlled_nodes(job.scenario, self.caches.as_deref())?;
        let name = entry.info.name;
        let agent = OnceCell::new();
        let host = |event: &mut dyn Any| {
            if let Some(Event::Offer {
                node,
                observation,
                admits,
            }) = event.downcast_mut()
                && is_controlled[node.index()]
                && let Some(agent) =
                    agent.get_or_init(|| session::call(name, "__init__", |py| self.class.call0(py)))
            {
                let decide = |py: Python| {
                    let arguments = (observation_bytes(py, observation),);
                    agent.call_method1(py, "_decide", arguments)?.extract(py)
                };
                *admits = session::call(name, "admits", decide).unwrap_or(false);
            }
        };
        let host = Some(&host as _);
        session::run(entry, &Job { host, ..*job })
    }
}
