//! Reads the requests of a run in consecutive spans: the warm-up, and then the measured part.

use super::Workload;
use super::request::{Request, RequestSource};
use crate::topology::Network;
use hopcache_core::{Item, Key, NodeId};
use hopcache_diagnostics::{Error, Place, Result};

/// The length of a part of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Span {
    /// This many requests.
    Requests(u64),
    /// The requests of this many seconds.
    Seconds(f64),
}

/// Requests between reports of progress.
const PROGRESS_INTERVAL: u64 = 1 << 16;

/// The requests of one run, in order.
pub struct RequestStream<'a> {
    workload: &'a Workload,
    source: Box<dyn RequestSource + 'a>,
    batch: Vec<Request>,
    /// The index in `batch` of the first request that has not been consumed.
    next: usize,
    /// See [`now`](Self::now).
    clock: f64,
    /// How many requests have been consumed.
    consumed: u64,
    /// Whether to warn if a trace ends within the current span.
    expects_whole_span: bool,
}

impl<'a> RequestStream<'a> {
    /// The requests that `seed` gives.
    pub(crate) fn new(workload: &'a Workload, network: &'a Network, seed: u64) -> Result<Self> {
        let mut source = workload.open(network, seed)?;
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
            consumed: 0,
            expects_whole_span: true,
        })
    }

    /// When the last span ended, in seconds. Before the first span, it is when the workload begins.
    pub fn now(&self) -> f64 {
        self.clock
    }

    /// Whether any request is left.
    pub(crate) fn has_more(&mut self) -> Result<bool> {
        Ok(self.next < self.batch.len() || self.refill()?)
    }

    /// The item with this key, as far as it is known before it is requested.
    pub fn item(&self, key: Key) -> Option<Item> {
        self.source.item(key)
    }

    /// The contents that a client asks for, numbered from 0, and their weights. It is `None` unless
    /// the class has [`Popularity::Restricted`](super::Popularity::Restricted).
    pub fn contents_of_client(&self, class: u32, client: NodeId) -> Option<Vec<(u64, f64)>> {
        self.source.contents_of_client(class, client)
    }

    /// Passes the requests of the next `span` to `on_batch`, or all remaining requests if `span` is
    /// `None`. Returns the seconds that those requests cover.
    ///
    /// `progress` is told from time to time how many more requests have been consumed. An error
    /// from either callback stops the stream.
    pub fn consume(
        &mut self,
        span: Option<Span>,
        progress: &dyn Fn(u64) -> Result<()>,
        mut on_batch: impl FnMut(&[Request]) -> Result<()>,
    ) -> Result<f64> {
        let start = self.clock;
        let consumed_before = self.consumed;
        let mut reported = consumed_before;
        while span != Some(Span::Requests(self.consumed - consumed_before)) {
            if !self.has_more()? {
                self.warn_if_short(span, self.consumed - consumed_before, self.clock - start);
                break;
            }

            let rest = &self.batch[self.next..];
            let count = match span {
                Some(Span::Requests(count)) => {
                    (count - (self.consumed - consumed_before)).min(rest.len() as u64) as usize
                }
                Some(Span::Seconds(seconds)) => {
                    rest.partition_point(|request| request.time < start + seconds)
                }
                None => rest.len(),
            };
            on_batch(&rest[..count])?;
            self.next += count;
            self.consumed += count as u64;

            if let Some(Span::Seconds(seconds)) = span
                && count < rest.len()
            {
                self.clock = start + seconds;
                break;
            }
            self.clock = rest[count - 1].time;
            if self.consumed - reported >= PROGRESS_INTERVAL {
                progress(self.consumed - reported)?;
                reported = self.consumed;
            }
        }
        progress(self.consumed - reported)?;
        Ok(self.clock - start)
    }

    /// Like [`consume`](Self::consume), but with no warning if a trace ends sooner.
    pub(crate) fn consume_at_most(
        &mut self,
        requests: u64,
        progress: &dyn Fn(u64) -> Result<()>,
        on_batch: impl FnMut(&[Request]) -> Result<()>,
    ) -> Result<()> {
        self.expects_whole_span = false;
        let result = self.consume(Some(Span::Requests(requests)), progress, on_batch);
        self.expects_whole_span = true;
        result.map(drop)
    }

    /// Reads the next batch, and returns whether it has any request.
    fn refill(&mut self) -> Result<bool> {
        self.batch.clear();
        self.next = 0;
        self.source.fill(&mut self.batch)?;
        Ok(!self.batch.is_empty())
    }

    fn warn_if_short(&self, span: Option<Span>, requests: u64, seconds: f64) {
        if let Workload::Trace(trace) = self.workload
            && span.is_some()
            && requests > 0
            && self.expects_whole_span
        {
            let file = Place::file(&trace.spec.path);
            log::warn!("{file}: the trace ends early, with {requests} requests over {seconds} s");
        }
    }

    /// The error for a measured part with no request.
    pub fn empty_measurement_error(&self) -> Error {
        let error = Error::new(format!(
            "no request is left to measure after a warm-up of {}",
            self.consumed
        ));
        match self.workload {
            Workload::Trace(trace) => error
                .at(&Place::file(&trace.spec.path))
                .help("shorten the warm-up, which must end before the trace does"),
            _ => error.help("lengthen the duration, or raise the rate"),
        }
    }
}
