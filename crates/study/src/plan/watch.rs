//! Ends a run that outgrows the memory, before the system ends the program.
//!
//! The estimate that is made beforehand cannot know what a trace or an automatic warm-up puts in the caches, how a
//! policy's tables grow, or how many requests wait at an overloaded link.

use super::memory::{Limits, VARIABLE, in_words};
use hopcache_diagnostics::{Error, Result};
use std::cell::RefCell;
use std::time::{Duration, Instant};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

const BETWEEN_LOOKS: Duration = Duration::from_millis(30);
/// The share of the machine's memory, or of the control group's, at which a run is ended.
const FULL: f64 = 0.9;
/// The address space that is kept free in any case.
const SPARE: f64 = 128e6;

/// The process's memory, in bytes.
#[derive(Clone, Copy)]
struct Usage {
    resident: f64,
    address_space: f64,
}

struct State {
    system: System,
    looked_at: Instant,
    first: Option<Usage>,
    last: Option<Usage>,
    played: u64,
    /// The largest growth of the address space between two looks, and the requests that had been played by then.
    largest_step: (f64, u64),
}

pub(crate) struct MemoryWatch {
    limits: Limits,
    estimate: f64,
    state: RefCell<State>,
}

impl State {
    fn look(&mut self) -> Option<Usage> {
        let id = sysinfo::get_current_pid().ok()?;
        let what = ProcessRefreshKind::nothing().without_tasks().with_memory();
        self.system
            .refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, what);
        let process = self.system.process(id)?;
        Some(Usage {
            resident: process.memory() as f64,
            address_space: process.virtual_memory() as f64,
        })
    }
}

impl MemoryWatch {
    /// For a run that is expected to take `estimate` bytes. A short run is never looked at.
    pub fn new(estimate: f64) -> Result<Self> {
        let state = State {
            system: System::new(),
            looked_at: Instant::now(),
            first: None,
            last: None,
            played: 0,
            largest_step: (0.0, 0),
        };
        Ok(Self {
            limits: Limits::find()?,
            estimate,
            state: RefCell::new(state),
        })
    }

    /// Told of so many more requests.
    pub fn check(&self, requests: u64) -> Result<()> {
        let state = &mut *self.state.borrow_mut();
        state.played += requests;
        if state.looked_at.elapsed() < BETWEEN_LOOKS {
            return Ok(());
        }
        state.looked_at = Instant::now();
        let Some(usage) = state.look() else {
            return Ok(());
        };
        let first = *state.first.get_or_insert(usage);
        let step = usage.address_space - state.last.replace(usage).unwrap_or(usage).address_space;
        if step > state.largest_step.0 {
            state.largest_step = (step, state.played);
        }
        let Some(limit) = self.limit_reached(usage, first, state) else {
            return Ok(());
        };
        let error = Error::new(format!(
            "the run needs more memory than the {} that there is; it was ended after {} requests",
            in_words(limit),
            state.played
        ));
        Err(error.help(format!(
            "use smaller caches, fewer requests, a lower rate, a `table_size`, or --jobs 1; or give it more, and set \
             {VARIABLE} if the limit is misjudged"
        )))
    }

    fn limit_reached(&self, usage: Usage, first: Usage, state: &State) -> Option<f64> {
        if let Some(given) = self.limits.given {
            return (usage.resident - first.resident > given).then_some(given);
        }
        // A hash table that doubles needs four times its last growth at once, when it has twice as many entries.
        let (step, played_then) = state.largest_step;
        let may_double = state.played as f64 >= 1.5 * played_then as f64;
        let needed = SPARE + if may_double { 4.0 * step } else { 0.0 };
        let is_unforeseen = usage.address_space - first.address_space > 1.25 * self.estimate;
        let address_space = self
            .limits
            .address_space
            .filter(|&limit| is_unforeseen && usage.address_space + needed > limit);
        address_space.or(self
            .limits
            .resident
            .filter(|&limit| usage.resident > FULL * limit))
    }
}
