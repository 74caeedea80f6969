//! One run, in either driver: the warm-up, and then the measured part.

use crate::atlas::Atlas;
use crate::net::Net;
use crate::timeline::Recorder;
use crate::workload::{Feed, Request};
use crate::{Engine, Job, Outcome, Span, Tally, Timeline, instant, packet};
use hopcache_core::driver::Run;
use hopcache_core::mix;
use hopcache_core::policy::Foresight;
use hopcache_core::scheme::{Map, Profile, Scheme};
use hopcache_diagnostics::{Error, Result, quote};

/// An automatic warm-up ends when it reaches this many times the measured part, or
/// [`LONGEST_WARMUP`] requests if that is more.
const LONGEST_WARMUP_RATIO: f64 = 10.0;
const LONGEST_WARMUP: f64 = 1e7;
/// In the packet engine it lasts at least this many round trips, since caches learn nothing until Data returns.
const ROUND_TRIPS: f64 = 32.0;

/// A driver.
pub(crate) trait Play<'a, S: Scheme> {
    fn net(&self) -> &Net<'a, S>;

    /// Starts these requests, each at its time.
    fn play(&mut self, batch: &[Request]) -> Result<()>;

    /// Forgets what was counted. The first measured request comes at `first`.
    fn start_measuring(&mut self, first: f64) -> Result<()>;

    /// Lets what has begun come to its end. `may_go_on` is asked now and then, and its error ends the run.
    fn finish(self, may_go_on: &dyn Fn() -> Result<()>) -> Result<Outcome>;
}

/// What the routers' random numbers follow from, in a job with this seed.
pub fn scheme_seed(seed: u64) -> u64 {
    mix(seed, u64::MAX)
}

pub(crate) fn run<S: Scheme>(profile: &Profile, job: &Job) -> Result<Outcome> {
    let foresight = Foresight::default();
    let outcome = once::<S>(profile, job, &foresight)?;
    if !foresight.wants_replay() {
        return Ok(outcome);
    }
    if job.scenario.warmup.is_none() {
        let error = Error::new(
            "belady must know its requests beforehand, so the warm-up cannot be automatic",
        );
        return Err(error.help("give `warmup` as a number of requests, or a time"));
    }
    let outcome = once::<S>(profile, job, &foresight)?;
    let Some(node) = foresight.surprised() else {
        return Ok(outcome);
    };
    let node = quote(job.scenario.network.name(node));
    let message =
        format!("belady has no meaning here: what {node} is asked depends on what caches evict");
    Err(Error::new(message)
        .help("use it with one cache, or with the scheme edge, partition or hash"))
}

fn once<S: Scheme>(profile: &Profile, job: &Job, foresight: &Foresight) -> Result<Outcome> {
    let scenario = job.scenario;
    let atlas = Atlas::new(&scenario.network, &scenario.caches, scenario.mean_size);
    let epochs: Vec<_> = scenario
        .failures
        .epochs
        .iter()
        .map(|epoch| (epoch, atlas.rerouted(epoch.routes.as_ref())))
        .collect();
    let feed = Feed::new(scenario, job.seed)?;
    let run = Run {
        params: job.params,
        map: &atlas,
        seed: scheme_seed(job.seed),
        foresight,
    };
    let mut net = Net::<S>::new(*profile, scenario, run, &atlas, &epochs, feed.now());
    if let Some(placement) = job.placement {
        net.preload(placement, &feed)?;
    }
    match scenario.engine {
        Engine::Instant => drive(instant::Driver::new(net, scenario), feed, job),
        Engine::Packet(protocol) => drive(
            packet::Driver::new(net, protocol, scenario, feed.now(), job.seed),
            feed,
            job,
        ),
    }
}

fn drive<'a, S: Scheme>(
    mut driver: impl Play<'a, S>,
    mut feed: Feed,
    job: &Job,
) -> Result<Outcome> {
    let (scenario, start) = (job.scenario, feed.now());
    let mut warmup = Recorder::new(
        driver.net().tally(start),
        scenario.requests_in(scenario.warmup),
    );
    let (period, first_tick) = (driver.net().agenda.period, driver.net().agenda.next_tick());
    let mut warmup_was_cut = false;
    match scenario.warmup {
        Some(span) => {
            _ = feed.play(Some(span), job.progress, |batch| {
                record(&mut driver, &mut warmup, batch)
            })?
        }
        None => warmup_was_cut = !settle(&mut driver, &mut warmup, &mut feed, job)?,
    }
    let warmup = warmup.finish(driver.net().tally(feed.now()));
    let blank = Tally {
        time: feed.now(),
        stored: warmup[warmup.len() - 1].stored,
        ..Tally::default()
    };
    let (mut measured, mut has_begun) = (
        Recorder::new(blank, scenario.requests_in(scenario.measured)),
        false,
    );
    let span = if job.is_warmup_only {
        Some(Span::Requests(1))
    } else {
        scenario.measured
    };
    let seconds = feed.play(span, job.progress, |batch| {
        if let Some(first) = batch.first().filter(|_| !has_begun) {
            has_begun = true;
            driver.start_measuring(first.time)?;
        }
        record(&mut driver, &mut measured, batch)
    })?;
    if !has_begun {
        return Err(feed.nothing_measured());
    }
    let timeline = Timeline {
        warmup,
        measured: measured.finish(driver.net().tally(feed.now())),
    };
    let mut outcome = Outcome {
        seconds,
        timeline,
        ..driver.finish(&|| (job.progress)(0))?
    };
    outcome.limits.warmup_was_cut = warmup_was_cut;
    outcome.limits.unreached_period =
        (period.is_finite() && first_tick > feed.now()).then_some(period);
    Ok(outcome)
}

/// Plays a batch, and stops for each tally that falls within it.
fn record<'a, S: Scheme>(
    driver: &mut impl Play<'a, S>,
    recorder: &mut Recorder,
    mut batch: &[Request],
) -> Result<()> {
    while !batch.is_empty() {
        let (now, later) = batch.split_at(recorder.wanted().min(batch.len()));
        driver.play(now)?;
        recorder.played(now.len(), || driver.net().tally(now[now.len() - 1].time));
        batch = later;
    }
    Ok(())
}

/// Doubles the warm-up until its second half is like the quarter before. A scheme with a period
/// gets at least four of them. Returns false if the warm-up reaches its limit before the caches settle.
fn settle<'a, S: Scheme>(
    driver: &mut impl Play<'a, S>,
    recorder: &mut Recorder,
    feed: &mut Feed,
    job: &Job,
) -> Result<bool> {
    let (atlas, start, period) = (driver.net().atlas, feed.now(), driver.net().agenda.period);
    let slots: f64 = atlas
        .caches()
        .iter()
        .map(|&cache| atlas.site(cache).slots as f64)
        .sum();
    let measured = job
        .scenario
        .requests_in(job.scenario.measured)
        .unwrap_or(0.0);
    let longest = (LONGEST_WARMUP_RATIO * measured).max(LONGEST_WARMUP);
    let mut round = slots
        .min(LONGEST_WARMUP / 100.0)
        .max(measured / 40.0)
        .max(500.0) as u64;
    let mut tallies = Vec::new();
    let shortest = match job.scenario.engine {
        Engine::Instant => 0.0,
        Engine::Packet(_) => ROUND_TRIPS * job.scenario.network.longest_round_trip_ms() / 1e3,
    };
    let shortest = if period.is_finite() {
        shortest.max(4.0 * period)
    } else {
        shortest
    };
    loop {
        feed.play_at_most(round, job.progress, |batch| record(driver, recorder, batch))?;
        if !feed.has_more()? {
            let error = Error::new("the trace ends before the caches have settled");
            return Err(error.help("give `warmup` as a number of requests, or a time"));
        }
        round = tallies.push_mut(driver.net().tally(feed.now())).requests;
        let is_long_enough = feed.now() - start >= shortest;
        let is_level =
            matches!(tallies[..], [.., a, b, c] if c.since(&b).is_level_with(&b.since(&a)));
        if (is_long_enough && is_level) || round as f64 >= longest {
            return Ok(is_long_enough && is_level);
        }
    }
}
