//! Samples of a trace. The trace is read twice: for a census, and to extract all samples at once.

use super::expiries::HeadExpiries;
use super::head::{Demand, HEAD_REQUESTS, Head};
use super::stored::{Record, SampleFile};
use super::strata::{Census, IN_HEAD, Selection};
use super::{Requests, Risks, Sample, SampleSet};
use crate::cores::BusyCore;
use crate::engine::Job;
use crate::scenario::{Replay, Scenario};
use crate::workload::{Request, RequestSource, RequestStream, Span, StreamStep, TraceEvent};
use hopcache_core::{Item, Key, Rng, mix};
use hopcache_diagnostics::{Error, Result};
use hopcache_formats::trace::{LeftOut, Outdated};
use std::cell::OnceCell;
use std::sync::Arc;

/// What is known exactly of a run that replays a trace.
#[derive(Default)]
pub(super) struct TraceTotals {
    /// When the trace starts, by its own clock.
    start: f64,
    pub warmup_requests: u64,
    /// The requests of the measured part. The other fields are of that part too.
    pub requests: u64,
    pub bytes: f64,
    pub seconds: f64,
    pub left_out: LeftOut,
}

/// Passes the steps of a job's warm-up and measured part to `each`, with whether they are measured.
fn read_trace(
    job: &Job,
    each: &mut dyn FnMut(StreamStep, bool) -> Result<()>,
) -> Result<TraceTotals> {
    let _core = BusyCore::claim();
    let stream = job.scenario.request_stream(job.seed)?;
    stream.with_spare_core(job.cores, |stream| read_stream(stream, job, each))
}

fn read_stream(
    mut stream: RequestStream,
    job: &Job,
    each: &mut dyn FnMut(StreamStep, bool) -> Result<()>,
) -> Result<TraceTotals> {
    let scenario = job.scenario;
    let progress = |_| (job.progress)(0);
    let mut totals = TraceTotals {
        start: stream.now(),
        ..TraceTotals::default()
    };
    stream.consume_with_events(scenario.warmup, &progress, &mut |step| each(step, false))?;
    totals.warmup_requests = stream.consumed();
    totals.seconds = stream.consume_with_events(scenario.measured, &progress, &mut |step| {
        match step {
            StreamStep::Requests(requests) => {
                let sent = requests.iter().map(|request| request.sent as f64);
                totals.bytes += sent.sum::<f64>();
            }
            StreamStep::Event { event, .. } => {
                if let TraceEvent::LeftOut(reason, count, bytes) = event {
                    totals.left_out.add(reason, count, bytes);
                }
            }
        }
        each(step, true)
    })?;
    totals.requests = stream.consumed() - totals.warmup_requests;
    if totals.requests == 0 {
        return Err(stream.empty_measurement_error());
    }
    Ok(totals)
}

fn take_census(job: &Job) -> Result<Census> {
    let mut census = Census::new(job.scenario.workload.classes().len());
    read_trace(job, &mut |step, is_measured| {
        match step {
            StreamStep::Requests(requests) => census.add_requests(requests, is_measured),
            // Times to live are checked in the second pass, once the head is known.
            StreamStep::Event { event, .. } => match event {
                TraceEvent::Drop(_, Outdated::OlderThan(_)) | TraceEvent::LeftOut(..) => {}
                TraceEvent::Drop(key, _) if is_measured => census.add_drop(key),
                TraceEvent::Drop(..) => {}
            },
        }
        Ok(())
    })?;
    Ok(census)
}

/// What is collected for one sample, besides its records.
#[derive(Clone, Default)]
struct Collected {
    warmup_requests: u64,
    requests: u64,
    whole_head: Vec<Request>,
    sampled_head: Vec<Request>,
}

/// Sorts the requests and events of a trace into the samples.
struct Extraction {
    selection: Selection,
    file: SampleFile,
    collected: Vec<Collected>,
    expiries: HeadExpiries,
    rng: Rng,
}

impl Extraction {
    fn add_request(&mut self, request: &Request, mark: u16, is_measured: bool) -> Result<()> {
        self.expiries.add_request(request, mark, is_measured);
        let is_of_head = is_measured && mark & IN_HEAD != 0;
        let list_share = |requests: u64| HEAD_REQUESTS as f64 / requests as f64;
        for (sample, collected) in self.collected.iter_mut().enumerate() {
            if is_of_head && self.rng.chance(list_share(self.selection.head_requests)) {
                collected.whole_head.push(*request);
            }
            if mark & 1 << sample == 0 {
                continue;
            }
            self.file.push(sample, &Record::Request(*request))?;
            collected.requests += u64::from(is_measured);
            collected.warmup_requests += u64::from(!is_measured);
            let head_requests = self.selection.sampled_head_requests[sample];
            if is_of_head && self.rng.chance(list_share(head_requests)) {
                collected.sampled_head.push(*request);
            }
        }
        Ok(())
    }

    fn add_step(&mut self, step: StreamStep, is_measured: bool) -> Result<()> {
        match step {
            StreamStep::Requests(requests) => {
                for request in requests {
                    let mark = self.selection.mark(request.item.key);
                    if mark != 0 {
                        self.add_request(request, mark, is_measured)?;
                    }
                }
            }
            StreamStep::Event { event, .. } => {
                if let TraceEvent::Drop(key, outdated) = event {
                    if let Outdated::OlderThan(seconds) = outdated {
                        self.expiries.add_ttl(key, seconds);
                    }
                    let mark = self.selection.mark(key);
                    for sample in (0..self.collected.len()).filter(|bit| mark & 1 << bit != 0) {
                        self.file.push(sample, &Record::Drop(key, outdated))?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// `count` independent samples of a job's trace.
pub(super) fn samples(job: &Job, one_in: u64, count: usize, salt: u64) -> Result<SampleSet> {
    let mut extraction = Extraction {
        selection: take_census(job)?.choose(one_in, count, salt),
        file: SampleFile::new(count)?,
        collected: vec![Collected::default(); count],
        expiries: HeadExpiries::default(),
        rng: Rng::new(!salt),
    };
    let totals = read_trace(job, &mut |step, is_measured| {
        extraction.add_step(step, is_measured)
    })?;
    extraction.file.finish()?;
    let extracted = Arc::new(Extracted {
        selection: extraction.selection,
        file: extraction.file,
        start: totals.start,
        seed: job.seed,
    });

    let selection = &extracted.selection;
    let mut samples = Vec::new();
    for (index, collected) in extraction.collected.into_iter().enumerate() {
        if collected.requests == 0 {
            let error = Error::new(format!(
                "the trace has too few objects for a `sample` of 1 in {one_in}: one has no request"
            ));
            return Err(error.help("raise `sample`, or leave it out"));
        }
        let head = Head {
            whole: Demand {
                requests: collected.whole_head,
                total: selection.head_requests as f64,
            },
            sampled: Demand {
                requests: collected.sampled_head,
                total: one_in as f64 * selection.sampled_head_requests[index] as f64,
            },
            one_in,
            salt: mix(salt, index as u64),
        };
        samples.push(Sample {
            requests: Requests::Replayed(TraceSample {
                extracted: extracted.clone(),
                index,
            }),
            warmup: Some(Span::Requests(collected.warmup_requests)),
            measured: Some(Span::Requests(collected.requests)),
            weight: one_in as f64,
            head,
        });
    }
    Ok(SampleSet {
        samples,
        risks: Risks {
            head_expiries: extraction.expiries.error(one_in, count) / totals.requests as f64,
            ..selection.risks
        },
        totals: Some(totals),
    })
}

/// All samples of a trace.
struct Extracted {
    selection: Selection,
    file: SampleFile,
    /// When the whole run starts, and its seed.
    start: f64,
    seed: u64,
}

/// The requests of one sample of a trace.
#[derive(Clone)]
pub(super) struct TraceSample {
    extracted: Arc<Extracted>,
    index: usize,
}

impl TraceSample {
    pub fn has(&self, key: Key) -> bool {
        self.extracted.selection.mark(key) & 1 << self.index != 0
    }
}

impl std::fmt::Debug for TraceSample {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "TraceSample({})", self.index)
    }
}

impl Replay for TraceSample {
    fn open<'a>(&'a self, of: &'a Scenario) -> (Box<dyn RequestSource + 'a>, f64) {
        let source = SampleSource {
            sample: self,
            next_page: 0,
            events: Vec::new(),
            scenario: of,
            whole: OnceCell::new(),
        };
        (Box::new(source), self.extracted.start)
    }
}

struct SampleSource<'a> {
    sample: &'a TraceSample,
    next_page: usize,
    events: Vec<(usize, TraceEvent)>,
    scenario: &'a Scenario,
    /// The whole trace, which is opened only if a placement asks about its items.
    whole: OnceCell<Option<RequestStream<'a>>>,
}

impl RequestSource for SampleSource<'_> {
    fn fill(&mut self, batch: &mut Vec<Request>) -> Result<()> {
        let TraceSample { extracted, index } = self.sample;
        self.events.clear();
        for record in extracted.file.read(*index, self.next_page)? {
            match record {
                Record::Request(request) => batch.push(request),
                Record::Drop(key, outdated) => {
                    let event = TraceEvent::Drop(key, outdated);
                    self.events.push((batch.len(), event));
                }
            }
        }
        self.next_page += 1;
        Ok(())
    }

    fn events(&self) -> &[(usize, TraceEvent)] {
        &self.events
    }

    fn item(&self, key: Key) -> Option<Item> {
        let Scenario {
            workload, network, ..
        } = self.scenario;
        let open = || RequestStream::new(workload, network, self.sample.extracted.seed).ok();
        self.whole.get_or_init(open).as_ref()?.item(key)
    }
}
