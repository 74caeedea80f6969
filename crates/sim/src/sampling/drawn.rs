//! Samples of a synthetic workload.
//!
//! A sample is a [`BlockSample`] of each class. Its head is found in a *pilot*: a few requests of the
//! whole workload, spread over the measured part. So it is found wherever changes of popularity and
//! regions put it.

use super::head::{Demand, HEAD_REQUESTS, Head};
use super::{Requests, Risks, Sample, SampleSet};
use crate::engine::Job;
use crate::scenario::Scenario;
use crate::workload::{
    BlockSample, CLASS_KEYS, Popularity, Request, RequestStream, Span, TrafficClass, Workload,
};
use hopcache_core::{Key, KeyMap, Rng, mix};
use hopcache_diagnostics::Result;

/// The head is the blocks that have at least this share of the requests.
const HEAD_BLOCK_SHARE: f64 = 0.005;

/// The classes of a sample of the run that has this seed.
pub(super) fn in_blocks(
    classes: &[TrafficClass],
    one_in: u64,
    seed: u64,
    salt: u64,
) -> Vec<TrafficClass> {
    let mut classes = classes.to_vec();
    for (class, index) in classes.iter_mut().zip(0..) {
        class.rate /= one_in as f64;
        class.sample = Some(BlockSample::new(one_in, seed, mix(salt, index)));
    }
    classes
}

/// The part of a sample's run that lasts as long as a span of the whole run.
pub(super) fn scaled_span(span: Option<Span>, one_in: u64) -> Option<Span> {
    span.map(|span| match span {
        Span::Requests(count) => Span::Requests(count.div_ceil(one_in)),
        Span::Seconds(_) => span,
    })
}

/// Where an item is in the workload.
struct Position {
    class: usize,
    content: u64,
    chunk: u64,
}

impl Position {
    fn of(classes: &[TrafficClass], key: Key) -> Option<Self> {
        let class = (key.checked_sub(1)? / CLASS_KEYS) as usize;
        let offset = (key - 1) % CLASS_KEYS;
        let chunks = u64::from(classes.get(class)?.chunks);
        Some(Self {
            class,
            content: offset / chunks,
            chunk: offset % chunks,
        })
    }
}

/// The item that stands for an item in a sample with these classes.
pub(super) fn representative(classes: &[TrafficClass], key: Key) -> Option<Key> {
    let at = Position::of(classes, key)?;
    let class = &classes[at.class];
    let contents = class.zipf().contents;
    let sample = class.sample.as_ref().filter(|_| at.content < contents)?;
    let content = sample.representative(at.content, contents);
    Some(at.class as u64 * CLASS_KEYS + 1 + content * u64::from(class.chunks) + at.chunk)
}

/// `count` independent samples of a job's workload.
pub(super) fn samples(job: &Job, one_in: u64, count: usize, salt: u64) -> Result<SampleSet> {
    let whole = job.scenario;
    let classes = whole.workload.synthetic_classes();
    let measured = scaled_span(whole.measured, one_in);
    let weight = match (whole.measured, measured) {
        (Some(Span::Requests(all)), Some(Span::Requests(sampled))) => all as f64 / sampled as f64,
        _ => one_in as f64,
    };

    let mut samples = Vec::new();
    for index in 1..=count as u64 {
        let mut classes = in_blocks(classes, one_in, job.seed, mix(salt, index));
        let head = choose_head(job, &mut classes, one_in, mix(!salt, index))?;
        samples.push(Sample {
            requests: Requests::Drawn(classes),
            warmup: scaled_span(whole.warmup, one_in),
            measured,
            weight,
            head,
        });
    }

    let contents = classes.iter().map(|class| class.zipf().contents);
    let (contents, smallest_class) = contents.zip(0..).min().unwrap_or_default();
    let sizes = classes
        .iter()
        .map(|class| class.sizes.max / u64::from(class.chunks));
    let risks = Risks {
        contents: contents as f64 / one_in as f64,
        smallest_class,
        large_size: sizes.max().unwrap_or(0),
        birth_deviation: birth_deviation(whole),
        ..Risks::default()
    };
    Ok(SampleSet {
        samples,
        totals: None,
        risks,
    })
}

/// Under shot noise, a whole run has a Poisson number of contents of each rank, while a sample has
/// the mean number. If rank `k` has the share `p[k]` of the requests and the measured part lasts `L`
/// lifetimes, the whole run's rate has a relative variance of up to `Σ p[k]² / max(L, 1)`.
fn birth_deviation(whole: &Scenario) -> f64 {
    let rate = whole.workload.request_rate().unwrap_or(1.0);
    let seconds = whole.requests_in(whole.measured).unwrap_or(0.0) / rate;
    let variance = |class: &TrafficClass| match class.popularity {
        Popularity::ShotNoise(zipf, lifetime) => {
            let bands = zipf.bands();
            let total: f64 = bands.iter().map(|(ranks, weight)| ranks * weight).sum();
            let squares = bands.iter().map(|(ranks, weight)| ranks * weight * weight);
            let scale = class.request_rate() / rate / total;
            squares.sum::<f64>() * scale * scale / (seconds / lifetime).max(1.0)
        }
        _ => 0.0,
    };
    let classes = whole.workload.synthetic_classes().iter();
    classes.map(variance).sum::<f64>().sqrt()
}

/// How many requests a pilot has. It need not be more precise than the whole run.
fn pilot_length(whole: &Scenario) -> f64 {
    const MIN_REQUESTS: f64 = 1000.0;
    let measured = whole.requests_in(whole.measured).unwrap_or(0.0);
    measured.ceil().clamp(MIN_REQUESTS, HEAD_REQUESTS as f64)
}

/// The workload of a pilot. Each viewer makes one request, and the clock starts with the measured
/// part.
fn pilot_workload(whole: &Scenario, seed: u64, salt: u64) -> Workload {
    let requests_in = |span| whole.requests_in(span).unwrap_or(0.0);
    let start = requests_in(whole.warmup) / whole.workload.request_rate().unwrap_or(1.0);
    let thinning = pilot_length(whole) / requests_in(whole.measured);
    let mut classes = in_blocks(whole.workload.synthetic_classes(), 1, seed, salt);
    for class in &mut classes {
        class.rate = class.request_rate() * thinning;
        class.retention = 0.0;
        if let Popularity::Ranked(_, drift) = &mut class.popularity {
            drift.change_at.iter_mut().for_each(|time| *time -= start);
        }
    }
    Workload::Synthetic(classes)
}

/// The chunk that a random request is for. Chunk `c` has the weight `retention^c`.
fn draw_chunk(class: &TrafficClass, rng: &mut Rng) -> u32 {
    let chunks = f64::from(class.chunks);
    let chunk = if class.retention == 1.0 {
        rng.unit() * chunks
    } else {
        let reached = 1.0 - libm::pow(class.retention, chunks);
        libm::log1p(-rng.unit() * reached) / libm::log(class.retention)
    };
    (chunk as u32).min(class.chunks - 1)
}

/// Finds the head, and chooses the representative of each of its blocks with a probability that is
/// proportional to its requests. Contents under shot noise come and go, so they have no head.
fn choose_head(job: &Job, classes: &mut [TrafficClass], one_in: u64, salt: u64) -> Result<Head> {
    let whole = job.scenario;
    let workload = pilot_workload(whole, job.seed, salt);
    let mut stream = RequestStream::new(&workload, &whole.network, job.seed)?;
    let mut pilot = Vec::new();
    let length = pilot_length(whole);
    let span = Some(Span::Requests(length as u64));
    stream.consume(span, &|_| Ok(()), |batch| {
        pilot.extend_from_slice(batch);
        Ok(())
    })?;

    let mut rng = Rng::new(salt);
    let mut blocks: KeyMap<(usize, u64), Vec<(u64, Request)>> = KeyMap::default();
    for mut request in pilot {
        if let Some(at) = Position::of(classes, request.item.key)
            && let Popularity::Ranked(..) = classes[at.class].popularity
        {
            request.chunk = draw_chunk(&classes[at.class], &mut rng);
            request.item.key += u64::from(request.chunk);
            let block = blocks.entry((at.class, at.content / one_in)).or_default();
            block.push((at.content, request));
        }
    }
    let mut blocks: Vec<_> = blocks.into_iter().collect();
    blocks.retain(|(_, requests)| requests.len() as f64 >= HEAD_BLOCK_SHARE * length);
    blocks.sort_by_key(|&(block, _)| block);

    let mut requests = Vec::new();
    for ((class, block), of_block) in blocks {
        let (content, _) = of_block[rng.below(of_block.len() as u64) as usize];
        if let Some(sample) = &mut classes[class].sample {
            sample.chosen.insert(block, content);
        }
        requests.extend(of_block.into_iter().map(|(_, request)| request));
    }
    let in_sample = |request: &Request| {
        let item = stream.item(representative(classes, request.item.key)?)?;
        Some(Request {
            item,
            sent: item.size,
            ..*request
        })
    };
    let sampled = requests.iter().filter_map(in_sample).collect();
    let share = requests.len() as f64 / length;
    let total = share * whole.requests_in(whole.measured).unwrap_or(0.0);
    Ok(Head {
        whole: Demand { requests, total },
        sampled: Demand {
            requests: sampled,
            total,
        },
        one_in,
        salt,
    })
}
