//! Ends a run that outgrows the memory, before the system ends the whole program.
//!
//! The estimate that is made beforehand cannot know what a trace or an automatic warm-up puts in the
//! caches, how a policy's tables grow, or how many requests wait at an overloaded link.

use hopcache_config::memory::{MEMORY_VARIABLE, MemoryLimits, in_words};
use hopcache_diagnostics::{Error, Result};
use std::time::{Duration, Instant};
use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// A run that is shorter than this is never sampled.
const SAMPLE_INTERVAL: Duration = Duration::from_millis(30);
/// The share of the machine's memory, or of the control group's, at which a run is ended.
const MAX_RESIDENT_SHARE: f64 = 0.9;
/// The bytes of address space that are always kept free.
const SPARE_ADDRESS_SPACE: f64 = 128e6;
/// How far a run may exceed its estimate before the limit on address space is applied to it.
const ESTIMATE_MARGIN: f64 = 1.25;

/// The process's memory at one moment, in bytes.
#[derive(Clone, Copy)]
struct Usage {
    resident: f64,
    address_space: f64,
}

/// A growth of the address space between two samples.
#[derive(Default)]
struct Growth {
    bytes: f64,
    /// The requests that had been simulated by then.
    requests: u64,
}

/// Samples the process's memory during one run.
pub(crate) struct MemoryWatch {
    limits: MemoryLimits,
    /// The bytes that the run is expected to take.
    estimate: f64,
    system: System,
    sampled_at: Instant,
    first: Option<Usage>,
    latest: Option<Usage>,
    requests: u64,
    largest_growth: Growth,
}

impl MemoryWatch {
    pub fn new(estimate: f64) -> Result<Self> {
        Ok(Self {
            limits: MemoryLimits::find()?,
            estimate,
            system: System::new(),
            sampled_at: Instant::now(),
            first: None,
            latest: None,
            requests: 0,
            largest_growth: Growth::default(),
        })
    }

    /// Notes that more requests have been simulated, and returns an error if the run must end.
    pub fn check(&mut self, more_requests: u64) -> Result<()> {
        self.requests += more_requests;
        if self.sampled_at.elapsed() < SAMPLE_INTERVAL {
            return Ok(());
        }
        self.sampled_at = Instant::now();
        let Some(usage) = self.sample() else {
            return Ok(());
        };
        let first = *self.first.get_or_insert(usage);
        if let Some(previous) = self.latest.replace(usage) {
            let bytes = usage.address_space - previous.address_space;
            if bytes > self.largest_growth.bytes {
                let requests = self.requests;
                self.largest_growth = Growth { bytes, requests };
            }
        }

        let Some(limit) = self.limit_reached(usage, first) else {
            return Ok(());
        };
        let error = Error::new(format!(
            "the run needs more memory than the {} that there is; it was ended after {} requests",
            in_words(limit),
            self.requests
        ));
        Err(error.help(format!(
            "use smaller caches, fewer requests, a lower rate, a `table_size`, or --jobs 1; or give \
             it more, and set {MEMORY_VARIABLE} if the limit is misjudged"
        )))
    }

    fn sample(&mut self) -> Option<Usage> {
        let id = sysinfo::get_current_pid().ok()?;
        let only_memory = ProcessRefreshKind::nothing().without_tasks().with_memory();
        self.system
            .refresh_processes_specifics(ProcessesToUpdate::Some(&[id]), false, only_memory);
        let process = self.system.process(id)?;
        Some(Usage {
            resident: process.memory() as f64,
            address_space: process.virtual_memory() as f64,
        })
    }

    /// The limit that the run has reached, if it has reached one.
    fn limit_reached(&self, usage: Usage, first: Usage) -> Option<f64> {
        if let Some(limit) = self.limits.given {
            return (usage.resident - first.resident > limit).then_some(limit);
        }

        if let Some(limit) = self.limits.address_space {
            // The largest growth was probably a hash table that doubled. It doubles again when it has
            // twice as many entries, and then it needs four times that growth at once.
            let may_double = self.requests as f64 >= 1.5 * self.largest_growth.requests as f64;
            let mut headroom = SPARE_ADDRESS_SPACE;
            if may_double {
                headroom += 4.0 * self.largest_growth.bytes;
            }
            let grown = usage.address_space - first.address_space;
            if grown > ESTIMATE_MARGIN * self.estimate && usage.address_space + headroom > limit {
                return Some(limit);
            }
        }

        let limit = self.limits.resident?;
        (usage.resident > MAX_RESIDENT_SHARE * limit).then_some(limit)
    }
}
