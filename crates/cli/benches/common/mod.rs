//! Times a study in a process of its own, so that its peak memory is its own too.

// Each benchmark uses a part of this.
#![allow(dead_code)]

use clap::Parser;
use hopcache_config::{Registry, Study};
use hopcache_experiment::RunOptions;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

#[derive(Parser)]
pub struct Options {
    /// What to time [default: everything]
    names: Vec<String>,
    /// Change a key of the study
    #[arg(long)]
    pub set: Vec<String>,
    /// A shell command that does the same work in another program, and prints its requests a second
    #[arg(long)]
    peer: Option<String>,
    /// How many times to time each case
    #[arg(long, default_value_t = 3)]
    pub rounds: usize,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
    /// Run this study, and print its rate, memory and seconds
    #[arg(long, hide = true)]
    child: Option<PathBuf>,
    #[arg(long, hide = true, default_value_t = 1)]
    jobs: usize,
}

pub fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../../examples/{name}.toml"))
}

impl Options {
    /// In a child process, this runs the study and exits.
    pub fn read() -> Self {
        let options = Self::parse();
        if let Some(study) = &options.child {
            time_study(study, &options.set, options.jobs);
            std::process::exit(0);
        }
        options
    }

    /// Those that the command line names, or all if it names none of them.
    pub fn among<T>(&self, all: impl IntoIterator<Item = T>, name: impl Fn(&T) -> &str) -> Vec<T> {
        let (named, others): (Vec<_>, _) = all
            .into_iter()
            .partition(|one| self.names.iter().any(|wanted| wanted == name(one)));
        if named.is_empty() { others } else { named }
    }

    /// The peer's rate when it is given `arguments`.
    pub fn peer_rate(&self, arguments: &[&str]) -> Option<f64> {
        let script = format!("{} \"$@\"", self.peer.as_ref()?);
        Some(
            numbers(
                Command::new("sh")
                    .args(["-c", &script, "peer"])
                    .args(arguments),
            )[0],
        )
    }
}

/// The numbers on the last line that a command prints.
fn numbers(command: &mut Command) -> Vec<f64> {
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

/// Reading the study, setting up and the warm-up are all timed.
fn time_study(path: &Path, settings: &[String], jobs: usize) {
    let (start, played) = (Instant::now(), AtomicU64::new(0));
    let count = |requests| _ = played.fetch_add(requests, Ordering::Relaxed);
    let mut options = RunOptions::default();
    options.jobs = jobs;
    options.progress = Some(&count);
    let study = Study::load(path, settings, &Registry::default());
    study
        .and_then(|study| hopcache_experiment::Experiment::new(study).run(&options))
        .unwrap_or_else(|error| panic!("{error}"));
    let seconds = start.elapsed().as_secs_f64();
    let rate = played.load(Ordering::Relaxed) as f64 / seconds;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    println!("{rate} {} {seconds}", peak.unwrap_or("NaN"));
}

/// The best rates so far. Each round times the peer and then every case, so that a machine whose
/// speed drifts gives each of them its better moments.
#[derive(Default)]
pub struct Timings(Vec<Timing>);

struct Timing {
    name: String,
    rate: f64,
    peak_kib: f64,
    seconds: f64,
    peer: Option<f64>,
}

impl Timings {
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
        let found = numbers(command.args(["--jobs", &jobs.to_string()]));
        let (rate, peak_kib, seconds) = (found[0], found[1], found[2]);
        match self.0.iter_mut().find(|timing| timing.name == name) {
            Some(best) => {
                (best.rate, best.peak_kib) = (best.rate.max(rate), best.peak_kib.max(peak_kib));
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

    pub fn print(&self, what: &str) {
        println!(
            "{what:<16}{:>14}{:>10}{:>10}{:>14}{:>12}",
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
            let against = peer.map(|peer| format!("{:>14.3}{:>12.1}", peer / 1e6, rate / peer));
            println!(
                "{name:<16}{:>14.2}{seconds:>10.2}{:>10.1}{}",
                rate / 1e6,
                peak_kib * 1024.0 / 1e6,
                against.unwrap_or_default()
            );
        }
    }
}
