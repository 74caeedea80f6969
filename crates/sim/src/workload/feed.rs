//! Cuts a stream of requests into the warm-up and the measured part.

use super::{Request, Source, Workload};
use crate::{Scenario, Span};
use hopcache_core::{Item, Key, NodeId};
use hopcache_diagnostics::{Error, Place, Result};

/// Requests between reports of progress.
const REPORT_EVERY: u64 = 1 << 16;

/// The requests of one run, in order.
pub struct Feed<'a> {
    workload: &'a Workload,
    source: Box<dyn Source + 'a>,
    batch: Vec<Request>,
    next: usize,
    clock: f64,
    played: u64,
    /// Whether the span being played is one that the study asks for.
    expects_whole_span: bool,
}

impl<'a> Feed<'a> {
    /// The requests that `seed` gives.
    pub fn new(scenario: &'a Scenario, seed: u64) -> Result<Self> {
        let workload = &scenario.workload;
        let mut source = workload.open(&scenario.network, seed)?;
        let mut batch = Vec::new();
        source.fill(&mut batch)?;
        let clock = match (workload, batch.first()) {
            (Workload::Trace(_), Some(first)) => first.time,
            _ => 0.0,
        };
        Ok(Self {
            workload,
            source,
            batch,
            next: 0,
            clock,
            played: 0,
            expects_whole_span: true,
        })
    }

    /// When the last part ended; at first, when the workload begins.
    pub fn now(&self) -> f64 {
        self.clock
    }

    /// Whether any request is left.
    pub(crate) fn has_more(&mut self) -> Result<bool> {
        Ok(self.next < self.batch.len() || self.refill()?)
    }

    /// The item with this name, as far as that is known before it is requested.
    pub fn item(&self, key: Key) -> Option<Item> {
        self.source.item(key)
    }

    /// The contents that a client asks for, numbered from 0, and their weights, if the class has interests.
    pub fn interests_of(&self, class: u32, client: NodeId) -> Option<Vec<(u64, f64)>> {
        self.source.interests_of(class, client)
    }

    /// Hands over the next `span`, or all that is left, and returns the seconds that it covers.
    pub fn play(
        &mut self,
        span: Option<Span>,
        progress: &dyn Fn(u64) -> Result<()>,
        mut each: impl FnMut(&[Request]) -> Result<()>,
    ) -> Result<f64> {
        let (start, first) = (self.clock, self.played);
        let mut reported = first;
        while span != Some(Span::Requests(self.played - first)) {
            if !self.has_more()? {
                self.warn_if_short(span, self.played - first, self.clock - start);
                break;
            }
            let rest = &self.batch[self.next..];
            let count = match span {
                Some(Span::Requests(count)) => {
                    (count - (self.played - first)).min(rest.len() as u64) as usize
                }
                Some(Span::Seconds(seconds)) => rest.partition_point(|r| r.time < start + seconds),
                None => rest.len(),
            };
            each(&rest[..count])?;
            self.next += count;
            self.played += count as u64;
            if let Some(Span::Seconds(seconds)) = span.filter(|_| count < rest.len()) {
                self.clock = start + seconds;
                break;
            }
            self.clock = rest[count - 1].time;
            if self.played - reported >= REPORT_EVERY {
                progress(self.played - std::mem::replace(&mut reported, self.played))?;
            }
        }
        progress(self.played - reported)?;
        Ok(self.clock - start)
    }

    /// As [`play`](Self::play), with no warning if a trace ends sooner.
    pub(crate) fn play_at_most(
        &mut self,
        requests: u64,
        progress: &dyn Fn(u64) -> Result<()>,
        each: impl FnMut(&[Request]) -> Result<()>,
    ) -> Result<()> {
        self.expects_whole_span = false;
        let played = self.play(Some(Span::Requests(requests)), progress, each);
        self.expects_whole_span = true;
        played.map(drop)
    }

    fn refill(&mut self) -> Result<bool> {
        self.batch.clear();
        self.next = 0;
        self.source.fill(&mut self.batch)?;
        Ok(!self.batch.is_empty())
    }

    fn warn_if_short(&self, span: Option<Span>, requests: u64, seconds: f64) {
        if let (Workload::Trace(replay), Some(_), 1..) = (self.workload, span, requests)
            && self.expects_whole_span
        {
            let file = Place::file(&replay.spec.path);
            log::warn!("{file}: the trace ends early, with {requests} requests over {seconds} s");
        }
    }

    /// The error for a measured part with no request.
    pub fn nothing_measured(&self) -> Error {
        let error = Error::new(format!(
            "no request is left to measure after a warm-up of {}",
            self.played
        ));
        match self.workload {
            Workload::Trace(replay) => error
                .at(&Place::file(&replay.spec.path))
                .help("shorten the warm-up"),
            _ => error.help("lengthen the duration, or raise the rate"),
        }
    }
}
