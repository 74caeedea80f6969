//! What the simulator's benchmarks share: their options, and the timing of a study.
//!
//! Each study runs in a child process, so that its peak memory is measured apart from the others'.
//! It is timed in turn with the [`yardstick`], and if they are given, with a *baseline*, which is
//! another build of hopcache, and a *peer*, which is another simulator that does the same work.

// Each benchmark uses only a part of this module.
#![allow(dead_code)]

mod yardstick;

use clap::Parser;
use hopcache_config::{Registry, Study};
use hopcache_experiment::{Experiment, RunOptions};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

/// The requests of one run of the yardstick.
const YARDSTICK_REQUESTS: u64 = 10_000_000;

/// The command line of a benchmark.
#[derive(Parser)]
pub struct Options {
    /// The cases to time. The default is all of them.
    names: Vec<String>,
    /// Override a key of the study.
    #[arg(long)]
    pub set: Vec<String>,
    /// A shell command that does the same work in another program, and prints how many requests it
    /// handled a second.
    #[arg(long)]
    peer: Option<String>,
    /// Another build of the `hopcache` command, such as the last release, to time on the same cases.
    #[arg(long, value_name = "PATH")]
    baseline: Option<PathBuf>,
    /// How many times to time each case.
    #[arg(long, default_value_t = 3)]
    pub rounds: usize,
    /// Cargo passes this flag to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
    /// Act as the child process that times this study.
    #[arg(long, hide = true)]
    child: Option<PathBuf>,
    /// The number of threads of the child process.
    #[arg(long, hide = true, default_value_t = 1)]
    jobs: usize,
}

/// Returns the path of a study in `examples/`.
pub fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../examples/{name}.toml"))
}

impl Options {
    /// Parses the command line. In a child process, this times the study and then exits.
    pub fn read() -> Self {
        let options = Self::parse();
        if let Some(study) = &options.child {
            time_study(study, &options.set, options.jobs);
            std::process::exit(0);
        }
        options
    }

    /// Returns those of `all` that the command line names, or all of them if it names none.
    pub fn select<T>(&self, all: impl IntoIterator<Item = T>, name: impl Fn(&T) -> &str) -> Vec<T> {
        let (named, others): (Vec<_>, _) = all
            .into_iter()
            .partition(|one| self.names.iter().any(|wanted| wanted == name(one)));
        if named.is_empty() { others } else { named }
    }

    /// Runs the peer, if there is one, with these arguments, and returns its requests a second.
    pub fn peer_rate(&self, arguments: &[&str]) -> Option<f64> {
        let script = format!("{} \"$@\"", self.peer.as_ref()?);
        let mut command = Command::new("sh");
        command.args(["-c", &script, "peer"]).args(arguments);
        Some(printed_numbers(&mut command)[0])
    }
}

/// Runs a command, and returns the numbers on the last line of its output.
fn printed_numbers(command: &mut Command) -> Vec<f64> {
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .expect("the command starts");
    assert!(output.status.success(), "{command:?} failed");
    let text = String::from_utf8_lossy(&output.stdout);
    let last = text.lines().last().expect("the command prints a line");
    last.split_whitespace()
        .map(|word| word.parse().expect("the last line holds numbers"))
        .collect()
}

/// Runs a study, and prints its requests a second, its peak memory in KiB, and its seconds. The
/// time includes reading the study, setting up, and the warm-up.
fn time_study(path: &Path, settings: &[String], jobs: usize) {
    let start = Instant::now();
    let simulated = AtomicU64::new(0);
    let count = |requests| {
        simulated.fetch_add(requests, Ordering::Relaxed);
    };
    let options = RunOptions {
        jobs,
        progress: Some(&count),
        ..RunOptions::default()
    };
    Study::load(path, settings, &Registry::default())
        .and_then(|study| Experiment::new(study).run(&options))
        .unwrap_or_else(|error| panic!("{error}"));

    let seconds = start.elapsed().as_secs_f64();
    let rate = simulated.load(Ordering::Relaxed) as f64 / seconds;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak_kib = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    println!("{rate} {} {seconds}", peak_kib.unwrap_or("NaN"));
}

/// Runs a study with another build, and returns its seconds unless that build refuses the study.
fn baseline_seconds(program: &Path, study: &Path, settings: &[String], jobs: usize) -> Option<f64> {
    let mut command = Command::new(program);
    command.arg("run").arg(study);
    command.args(settings.iter().flat_map(|setting| ["--set", setting]));
    command.args(["--jobs", &jobs.to_string(), "--format", "csv"]);
    let start = Instant::now();
    let output = command.output().expect("the baseline starts");
    output
        .status
        .success()
        .then(|| start.elapsed().as_secs_f64())
}

/// The best results of each case so far. Every round times the peer and then all the cases, so that
/// if the machine's speed drifts, each of them gets a share of its faster moments.
pub struct Timings {
    baseline: Option<PathBuf>,
    cases: Vec<Timing>,
}

/// One case's highest rate, highest memory and shortest time, over the rounds.
struct Timing {
    name: String,
    /// Requests a second.
    rate: f64,
    peak_kib: f64,
    seconds: f64,
    /// The yardstick's requests a second.
    yardstick: f64,
    baseline_seconds: Option<f64>,
    /// The peer's requests a second.
    peer: Option<f64>,
}

impl Timings {
    pub fn new(options: &Options) -> Self {
        Self {
            baseline: options.baseline.clone(),
            cases: Vec::new(),
        }
    }

    /// Times a study once, and records the result under `name`, with the peer's rate in this round.
    pub fn add(
        &mut self,
        name: &str,
        study: &Path,
        settings: &[String],
        jobs: usize,
        peer: Option<f64>,
    ) {
        let mut command = Command::new(std::env::current_exe().expect("the benchmark has a path"));
        command
            .arg("--child")
            .arg(study)
            .args(settings.iter().flat_map(|setting| ["--set", setting]));
        command.args(["--jobs", &jobs.to_string()]);
        let [rate, peak_kib, seconds] = printed_numbers(&mut command)[..] else {
            panic!("the child prints three numbers");
        };

        let yardstick = yardstick::rate(YARDSTICK_REQUESTS);
        let baseline = self.baseline.as_deref();
        let baseline_seconds =
            baseline.and_then(|program| baseline_seconds(program, study, settings, jobs));

        match self.cases.iter_mut().find(|timing| timing.name == name) {
            Some(best) => {
                best.rate = best.rate.max(rate);
                best.peak_kib = best.peak_kib.max(peak_kib);
                best.seconds = best.seconds.min(seconds);
                best.yardstick = best.yardstick.max(yardstick);
                best.baseline_seconds = best
                    .baseline_seconds
                    .zip(baseline_seconds)
                    .map(|(a, b)| a.min(b));
                best.peer = best.peer.zip(peer).map(|(a, b)| a.max(b));
            }
            None => self.cases.push(Timing {
                name: name.into(),
                rate,
                peak_kib,
                seconds,
                yardstick,
                baseline_seconds,
                peer,
            }),
        }
    }

    pub fn print(&self, title: &str) {
        let headings = [
            "M requests/s",
            "seconds",
            "peak MB",
            "of yardstick",
            "times baseline",
            "peer's M/s",
            "times peer",
        ];
        println!(
            "{title:<18}{}",
            headings.map(|heading| format!("{heading:>15}")).concat()
        );
        for case in &self.cases {
            let figures = [
                (Some(case.rate / 1e6), 2),
                (Some(case.seconds), 2),
                (Some(case.peak_kib * 1024.0 / 1e6), 1),
                (Some(case.rate / case.yardstick), 3),
                (
                    case.baseline_seconds.map(|seconds| seconds / case.seconds),
                    2,
                ),
                (case.peer.map(|peer| peer / 1e6), 3),
                (case.peer.map(|peer| case.rate / peer), 1),
            ];
            let cells = figures.map(|(figure, digits)| match figure {
                Some(figure) => format!("{figure:>15.digits$}"),
                None => format!("{:>15}", "-"),
            });
            println!("{:<18}{}", case.name, cells.concat());
        }
    }
}
