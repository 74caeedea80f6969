//! Reads the requests of a run in consecutive spans: the warm-up, and then the measured part.

use super::Workload;
use super::read_ahead::ReadAhead;
use super::request::{Request, RequestSource};
use crate::topology::Network;
use hopcache_core::{Item, Key, NodeId};
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::trace::TraceEvent;
use std::sync::Mutex;

/// The length of a part of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Span {
    /// This many requests.
    Requests(u64),
    /// The requests of this many seconds.
    Seconds(f64),
}

/// What comes next in a stream.
#[derive(Clone, Copy)]
pub enum StreamStep<'a> {
    /// Some consecutive requests, or none.
    Requests(&'a [Request]),
    /// An event of a trace.
    Event {
        /// The time of the request after it, or of the last request if there is none.
        time: f64,
        /// What happens.
        event: TraceEvent,
    },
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
    /// The same for the source's events.
    next_event: usize,
    /// The events after the last request.
    final_events: Vec<TraceEvent>,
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
        Self::of_source(workload, workload.open(network, seed)?, None)
    }

    /// The requests of a source. If `start` is `None`, a trace starts with its first request.
    pub(crate) fn of_source(
        workload: &'a Workload,
        mut source: Box<dyn RequestSource + 'a>,
        start: Option<f64>,
    ) -> Result<Self> {
        let mut batch = Vec::new();
        source.fill(&mut batch)?;
        let clock = match (workload, batch.first()) {
            (Workload::Trace(_), Some(first)) => first.time,
            _ => 0.0,
        };
        Ok(Self {
            workload,
            source,
            final_events: Vec::new(),
            batch,
            next: 0,
            next_event: 0,
            clock: start.unwrap_or(clock),
            consumed: 0,
            expects_whole_span: true,
        })
    }

    /// Passes the stream to `consume`. Until that returns, a second thread may make the requests,
    /// whenever fewer than `cores` threads of the process are busy.
    pub fn with_spare_core<T>(self, cores: usize, consume: impl FnOnce(RequestStream) -> T) -> T {
        if cores < 2 {
            return consume(self);
        }
        let source = Mutex::new(self.source);
        std::thread::scope(|scope| {
            consume(RequestStream {
                source: Box::new(ReadAhead::new(&source, scope, cores)),
                ..self
            })
        })
    }

    /// When the last span ended, in seconds. Before the first span, it is when the workload begins.
    pub fn now(&self) -> f64 {
        self.clock
    }

    pub(crate) fn workload(&self) -> &Workload {
        self.workload
    }

    /// How many requests have been consumed.
    pub(crate) fn consumed(&self) -> u64 {
        self.consumed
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
        self.consume_with_events(span, progress, &mut |step| match step {
            StreamStep::Requests(requests) => on_batch(requests),
            StreamStep::Event { .. } => Ok(()),
        })
    }

    /// Like [`consume`](Self::consume), with the events of a trace between its requests. An event
    /// belongs to the span of the request after it, or to the span that reaches the trace's end.
    pub fn consume_with_events(
        &mut self,
        span: Option<Span>,
        progress: &dyn Fn(u64) -> Result<()>,
        on_step: &mut dyn FnMut(StreamStep) -> Result<()>,
    ) -> Result<f64> {
        let start = self.clock;
        let consumed_before = self.consumed;
        let mut reported = consumed_before;
        while span != Some(Span::Requests(self.consumed - consumed_before)) {
            if !self.has_more()? {
                self.warn_if_short(span, self.consumed - consumed_before, self.clock - start);
                let time = self.clock;
                for event in std::mem::take(&mut self.final_events) {
                    if self.consumed > consumed_before {
                        on_step(StreamStep::Event { time, event })?;
                    }
                }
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
            let end = self.next + count;
            while let Some(&(index, event)) = self.source.events().get(self.next_event)
                && index < end
            {
                if self.next < index {
                    on_step(StreamStep::Requests(&self.batch[self.next..index]))?;
                    self.next = index;
                }
                let time = self.batch[index].time;
                on_step(StreamStep::Event { time, event })?;
                self.next_event += 1;
            }
            on_step(StreamStep::Requests(&self.batch[self.next..end]))?;
            self.next = end;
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

    /// Like [`consume_with_events`](Self::consume_with_events), but with no warning if a trace ends sooner.
    pub(crate) fn consume_at_most(
        &mut self,
        requests: u64,
        progress: &dyn Fn(u64) -> Result<()>,
        on_step: &mut dyn FnMut(StreamStep) -> Result<()>,
    ) -> Result<()> {
        self.expects_whole_span = false;
        let result = self.consume_with_events(Some(Span::Requests(requests)), progress, on_step);
        self.expects_whole_span = true;
        result.map(drop)
    }

    /// Reads the next batch, and returns whether it has any request.
    fn refill(&mut self) -> Result<bool> {
        let unconsumed = &self.source.events()[self.next_event..];
        self.final_events
            .extend(unconsumed.iter().map(|&(_, event)| event));
        self.batch.clear();
        self.next = 0;
        self.next_event = 0;
        self.source.fill(&mut self.batch)?;
        if self.batch.is_empty() {
            let events = self.source.events();
            self.final_events
                .extend(events.iter().map(|&(_, event)| event));
            self.next_event = events.len();
        }
        Ok(!self.batch.is_empty())
    }

    fn warn_if_short(&self, span: Option<Span>, requests: u64, seconds: f64) {
        if let Workload::Trace(trace) = self.workload
            && span.is_some()
            && requests > 0
            && self.expects_whole_span
        {
            let file = trace.trace.file();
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
                .at(&trace.trace.file())
                .help("shorten the warm-up, which must end before the trace does"),
            _ => error.help("lengthen the duration, or raise the rate"),
        }
    }
}
