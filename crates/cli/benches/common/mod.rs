//! What the simulator's benchmarks share: their options, and the timing of a study.
//!
//! Each study runs in a child process, so that its peak memory is measured apart from the others'.
//! A *peer* is another simulator that does the same work, for comparison.

// Each benchmark uses only a part of this module.
#![allow(dead_code)]

use clap::Parser;
use hopcache_config::{Registry, Study};
use hopcache_experiment::{Experiment, RunOptions};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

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

/// The best results of each case so far. Every round times the peer and then all the cases, so that
/// if the machine's speed drifts, each of them gets a share of its faster moments.
#[derive(Default)]
pub struct Timings(Vec<Timing>);

/// One case's highest rate, highest memory and shortest time, over the rounds.
struct Timing {
    name: String,
    /// Requests a second.
    rate: f64,
    peak_kib: f64,
    seconds: f64,
    /// The peer's requests a second.
    peer: Option<f64>,
}

impl Timings {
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

        match self.0.iter_mut().find(|timing| timing.name == name) {
            Some(best) => {
                best.rate = best.rate.max(rate);
                best.peak_kib = best.peak_kib.max(peak_kib);
                best.seconds = best.seconds.min(seconds);
                best.peer = best.peer.zip(peer).map(|(a, b)| a.max(b));
            }
            None => self.0.push(Timing {
                name: name.into(),
                rate,
                peak_kib,
                seconds,
                peer,
            }),
        }
    }

    pub fn print(&self, title: &str) {
        println!(
            "{title:<16}{:>14}{:>10}{:>10}{:>14}{:>12}",
            "M requests/s", "seconds", "peak MB", "peer's M/s", "times peer"
        );
        for Timing {
            name,
            rate,
            peak_kib,
            seconds,
            peer,
        } in &self.0
        {
            let comparison = peer.map(|peer| format!("{:>14.3}{:>12.1}", peer / 1e6, rate / peer));
            println!(
                "{name:<16}{:>14.2}{seconds:>10.2}{:>10.1}{}",
                rate / 1e6,
                peak_kib * 1024.0 / 1e6,
                comparison.unwrap_or_default()
            );
        }
    }
}
