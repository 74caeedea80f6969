//! One run in either simulator: the warm-up, and then the measured part.

use super::build::{SimulatorBuilder, SimulatorSetup};
use super::job::Job;
use super::player::Player;
use super::state::EpochView;
use crate::cores::BusyCore;
use crate::counters::{LogCounts, RunCounts, Snapshot, Timeline, TimelineRecorder};
use crate::scenario::{Engine, Scenario};
use crate::topology::TopologyView;
use crate::workload::{RequestStream, Span, StreamStep};
use hopcache_core::driver::RunSetup;
use hopcache_core::mix;
use hopcache_core::policy::LookupLogs;
use hopcache_core::scheme::Profile;
use hopcache_diagnostics::{Error, Result, quote};

/// An automatic warm-up ends when it reaches this many times the measured part, or
/// [`MAX_WARMUP_REQUESTS`] if that is more.
const MAX_WARMUP_RATIO: f64 = 10.0;
const MAX_WARMUP_REQUESTS: f64 = 1e7;
/// In the packet engine an automatic warm-up lasts at least this many round trips, since caches
/// learn nothing until Data returns.
const MIN_WARMUP_ROUND_TRIPS: f64 = 32.0;
/// An automatic warm-up lasts at least this many of the scheme's periods, and of the longest freshness
/// period.
const MIN_WARMUP_PERIODS: f64 = 4.0;
/// The first round of an automatic warm-up has one request for each slot of the caches, up to this
/// many requests.
const MAX_FIRST_ROUND_SLOTS: f64 = 1e5;
/// The first round also has at least this many requests.
const MIN_FIRST_ROUND: f64 = 500.0;
/// The measured part is at most this many times as long as the first round.
const MAX_MEASURED_TO_FIRST_ROUND: f64 = 40.0;

/// A trace that ends during an automatic warm-up is refused if it has fewer requests than this.
/// Otherwise the caller may take a part of it as the warm-up.
const MIN_TRACE_TO_HALVE: u64 = 100;

/// The seed of the routers' random numbers, in a job with this seed.
pub fn scheme_seed(seed: u64) -> u64 {
    mix(seed, u64::MAX)
}

/// Simulates a job with the scheme `S`.
///
/// Belady's policy needs to know the future. If a cache uses it, a first pass records the requests
/// that each cache sees, and a second pass uses that record.
pub(super) fn run_job(profile: &Profile, job: &Job, build: SimulatorBuilder) -> Result<RunCounts> {
    let _core = BusyCore::claim();
    let lookup_logs = LookupLogs::default();
    let counts = run_once(profile, job, build, &lookup_logs)?;
    if !lookup_logs.needs_replay() {
        return Ok(counts);
    }

    if job.scenario.warmup.is_none() {
        let error = Error::new(
            "belady must know its requests beforehand, so the warm-up cannot be automatic",
        );
        return Err(error.help("give `warmup` as a number of requests, or a time"));
    }
    let counts = run_once(profile, job, build, &lookup_logs)?;
    let Some(node) = lookup_logs.first_divergent_node() else {
        return Ok(counts);
    };
    let node = quote(job.scenario.network.name(node));
    let message =
        format!("belady has no meaning here: what {node} is asked depends on what caches evict");
    Err(Error::new(message)
        .help("use it with one cache, or with the scheme edge, partition or hash"))
}

/// Builds the routers and the simulator, and makes one pass over the requests.
fn run_once(
    profile: &Profile,
    job: &Job,
    build: SimulatorBuilder,
    lookup_logs: &LookupLogs,
) -> Result<RunCounts> {
    let scenario = job.scenario;
    let shares = scenario.model.shares.as_ref();
    let view = TopologyView::of_run(
        &scenario.network,
        &scenario.caches,
        scenario.mean_size,
        shares.map_or(&[], |shares| &shares.fractions),
        job.host,
    );
    let epochs: Vec<_> = scenario
        .failures
        .epochs
        .iter()
        .map(|epoch| EpochView {
            epoch,
            view: view.rerouted(epoch.routes.as_ref()),
        })
        .collect();
    let stream = scenario.request_stream(job.seed)?;

    let simulator = build.build(SimulatorSetup {
        profile: *profile,
        scenario,
        job,
        run: RunSetup {
            params: job.params,
            map: &view,
            seed: scheme_seed(job.seed),
            lookup_logs,
        },
        view: &view,
        epochs: &epochs,
        stream: &stream,
    })?;
    let player = Player::new(simulator, job, &stream);
    stream.with_spare_core(job.cores, |stream| {
        warm_up_and_measure(player, stream, job, view.total_slots())
    })
}

fn warm_up_and_measure(
    mut player: Player,
    mut stream: RequestStream,
    job: &Job,
    cache_slots: u64,
) -> Result<RunCounts> {
    let scenario = job.scenario;
    let period = player.simulator.timers().period;
    let first_tick = player.simulator.timers().next_tick();

    let initial = player.simulator.snapshot(stream.now());
    let mut recorder = TimelineRecorder::new(initial, scenario.requests_in(scenario.warmup));
    let mut warmup_was_truncated = false;
    if scenario.warmup.is_some() {
        stream.consume_with_events(scenario.warmup, job.progress, &mut |step| {
            player.play(step, &mut recorder)
        })?;
    } else {
        match warm_up_until_settled(&mut player, &mut recorder, &mut stream, job, cache_slots)? {
            WarmupEnd::Settled => {}
            WarmupEnd::AtLimit => warmup_was_truncated = true,
            WarmupEnd::TraceEnded
                if job.is_warmup_only && stream.consumed() >= MIN_TRACE_TO_HALVE =>
            {
                let mut counts = RunCounts::default();
                counts.limits.exhausted_trace = Some(stream.consumed());
                return Ok(counts);
            }
            WarmupEnd::TraceEnded => {
                let error = Error::new("the trace ends before the caches have settled");
                return Err(error.help("give `warmup` as a number of requests, a time or a share"));
            }
        }
    }
    let warmup = recorder.finish(player.simulator.snapshot(stream.now()));

    let initial = Snapshot {
        time: stream.now(),
        stored: warmup[warmup.len() - 1].stored,
        ..Snapshot::default()
    };
    let mut recorder = TimelineRecorder::new(initial, scenario.requests_in(scenario.measured));
    let span = if job.is_warmup_only {
        Some(Span::Requests(1))
    } else {
        scenario.measured
    };
    let mut is_measuring = false;
    player.log = LogCounts::default();
    let seconds = stream.consume_with_events(span, job.progress, &mut |step| {
        let first_time = match step {
            StreamStep::Requests(requests) => requests.first().map(|first| first.time),
            StreamStep::Event { time, .. } => Some(time),
        };
        if !is_measuring && let Some(time) = first_time {
            is_measuring = true;
            player.simulator.start_measuring(time)?;
        }
        player.play(step, &mut recorder)
    })?;
    if !is_measuring {
        return Err(stream.empty_measurement_error());
    }
    let measured = recorder.finish(player.simulator.snapshot(stream.now()));

    let log = player.log;
    let mut counts = player.simulator.finish(&|| (job.progress)(0))?;
    counts.seconds = seconds;
    counts.log = log;
    counts.timeline = Timeline { warmup, measured };
    counts.limits.warmup_was_truncated = warmup_was_truncated;
    counts.limits.unreached_period =
        (period.is_finite() && first_tick > stream.now()).then_some(period);
    Ok(counts)
}

/// Why an automatic warm-up ended.
enum WarmupEnd {
    Settled,
    /// It reached its maximum length.
    AtLimit,
    TraceEnded,
}

/// The automatic warm-up. Each round doubles its length, until its second half is like the quarter
/// before that half.
fn warm_up_until_settled(
    player: &mut Player,
    recorder: &mut TimelineRecorder,
    stream: &mut RequestStream,
    job: &Job,
    cache_slots: u64,
) -> Result<WarmupEnd> {
    let scenario = job.scenario;
    let start = stream.now();
    let measured = scenario.requests_in(scenario.measured).unwrap_or(0.0);
    let max_requests = (MAX_WARMUP_RATIO * measured).max(MAX_WARMUP_REQUESTS);
    let min_seconds = min_warmup_seconds(scenario, player.simulator.timers().period);
    let mut round_requests = (cache_slots as f64)
        .min(MAX_FIRST_ROUND_SLOTS)
        .max(measured / MAX_MEASURED_TO_FIRST_ROUND)
        .max(MIN_FIRST_ROUND) as u64;

    let mut round_ends = Vec::new();
    loop {
        stream.consume_at_most(round_requests, job.progress, &mut |step| {
            player.play(step, recorder)
        })?;
        if !stream.has_more()? {
            return Ok(WarmupEnd::TraceEnded);
        }
        let so_far = player.simulator.snapshot(stream.now());
        round_ends.push(so_far);

        let is_steady = match &round_ends[..] {
            [.., quarter, half, whole] => whole.since(half).is_similar_to(&half.since(quarter)),
            _ => false,
        };
        if is_steady && stream.now() - start >= min_seconds {
            return Ok(WarmupEnd::Settled);
        }
        if so_far.requests as f64 >= max_requests {
            return Ok(WarmupEnd::AtLimit);
        }
        round_requests = so_far.requests;
    }
}

/// The shortest automatic warm-up. `period` is the scheme's, and is infinite if the scheme has
/// none.
fn min_warmup_seconds(scenario: &Scenario, period: f64) -> f64 {
    let round_trips = match scenario.engine {
        Engine::Instant => 0.0,
        Engine::Packet(_) => {
            MIN_WARMUP_ROUND_TRIPS * scenario.network.longest_round_trip_ms() / 1e3
        }
    };
    let periods = scenario.freshness_periods().chain([period]);
    let longest = periods
        .filter(|period| period.is_finite())
        .fold(0.0, f64::max);
    round_trips.max(MIN_WARMUP_PERIODS * longest)
}
