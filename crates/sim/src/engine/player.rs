//! Passes the requests and events of a stream to a simulator.

use super::job::Job;
use super::simulator::Simulator;
use crate::counters::{LogCounts, TimelineRecorder};
use crate::workload::{Request, RequestStream, StreamStep, Workload};
use hopcache_core::{Capacity, Key, KeyMap};
use hopcache_diagnostics::Result;
use hopcache_formats::trace::{Outdated, TraceEvent};

/// A simulator, and what a log's events have done in it.
pub(super) struct Player<'a> {
    pub simulator: Box<dyn Simulator + 'a>,
    pub log: LogCounts,
    is_trace: bool,
    /// The size of the smallest preloaded copy of each item that a trace has not yet requested. The
    /// trace knows nothing of these copies, so it cannot say that they are too small.
    preloaded_sizes: KeyMap<Key, u64>,
}

fn preloaded_sizes(job: &Job, stream: &RequestStream) -> KeyMap<Key, u64> {
    let mut sizes = KeyMap::default();
    let (Some(placement), Workload::Trace(replay)) = (job.placement, &job.scenario.workload) else {
        return sizes;
    };
    if replay.trace.spec().as_logged {
        return sizes;
    }
    for copy in &placement.copies {
        // A copy that has no size of its own holds the whole item, unless its size decides its room.
        let counts_bytes = matches!(
            job.scenario.caches[copy.node.index()].capacity,
            Capacity::Bytes(_)
        );
        let default_size = stream
            .item(copy.key)
            .filter(|_| counts_bytes)
            .map(|item| item.size);
        if let Some(size) = copy.size.or(default_size) {
            let smallest = sizes.entry(copy.key).or_insert(size);
            *smallest = size.min(*smallest);
        }
    }
    sizes
}

impl<'a> Player<'a> {
    pub fn new(simulator: Box<dyn Simulator + 'a>, job: &Job, stream: &RequestStream) -> Self {
        Self {
            simulator,
            log: LogCounts::default(),
            is_trace: matches!(job.scenario.workload, Workload::Trace(_)),
            preloaded_sizes: preloaded_sizes(job, stream),
        }
    }

    /// Applies an event, or simulates some requests.
    pub fn play(&mut self, step: StreamStep, recorder: &mut TimelineRecorder) -> Result<()> {
        let mut requests = match step {
            StreamStep::Requests(requests) => requests,
            StreamStep::Event { time, event } => return self.apply(time, event),
        };
        if self.is_trace {
            let partial = requests
                .iter()
                .filter(|request| request.sent < request.item.size);
            self.log.partial_requests += partial.count() as u64;
        }
        while !self.preloaded_sizes.is_empty()
            && let Some(index) = requests
                .iter()
                .position(|request| self.outgrows_preloaded(request))
        {
            let Request { time, item, .. } = requests[index];
            self.simulate(&requests[..index], recorder)?;
            self.apply(
                time,
                TraceEvent::Drop(item.key, Outdated::SmallerThan(item.size)),
            )?;
            requests = &requests[index..];
        }
        self.simulate(requests, recorder)
    }

    /// Whether this is the first request for an item, and a preloaded copy of the item is smaller.
    fn outgrows_preloaded(&mut self, request: &Request) -> bool {
        let size = self.preloaded_sizes.remove(&request.item.key);
        size.is_some_and(|size| size < request.item.size)
    }

    /// Simulates requests, and pauses for each snapshot that falls among them.
    fn simulate(
        &mut self,
        mut requests: &[Request],
        recorder: &mut TimelineRecorder,
    ) -> Result<()> {
        while !requests.is_empty() {
            let (step, rest) =
                requests.split_at(recorder.requests_until_snapshot().min(requests.len()));
            self.simulator.simulate(step)?;
            recorder.advance(step.len(), || {
                self.simulator.snapshot(step[step.len() - 1].time)
            });
            requests = rest;
        }
        Ok(())
    }

    fn apply(&mut self, time: f64, event: TraceEvent) -> Result<()> {
        let log = &mut self.log;
        match event {
            TraceEvent::LeftOut(reason, count, bytes) => log.left_out.add(reason, count, bytes),
            TraceEvent::Drop(key, outdated) => {
                let dropped = self.simulator.drop_copies(time, key, outdated)?;
                match outdated {
                    Outdated::Written => log.written_copies += dropped,
                    Outdated::UnknownSize => log.requests_of_unknown_size += 1,
                    Outdated::SmallerThan(_) => log.outgrown_copies += dropped,
                    Outdated::OlderThan(_) => {}
                }
            }
        }
        Ok(())
    }
}
