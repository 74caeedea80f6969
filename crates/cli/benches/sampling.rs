//! Measures the errors of `sample`, and how often its intervals cover the whole run's figures.
//!
//! `cargo bench --bench sampling -- STUDY... [--set KEY=VALUE]... [--share 0.01] [--trials 20]`
//!
//! Each study is run whole, and is then estimated several times from different samples. `sampling/`
//! has the studies of `docs/sampling.md`.

use clap::Parser;
use hopcache_config::{Registry, Study};
use hopcache_experiment::{Experiment, RunOptions};
use hopcache_results::{Results, Row};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// The columns that are compared, each with whether its error is in points or in per cent.
const COLUMNS: [(&str, bool); 4] = [
    ("hit_ratio", true),
    ("latency_ms", false),
    ("byte_hit_ratio", true),
    ("diversity", true),
];

#[derive(Parser)]
struct Options {
    /// The studies, none of which may have a sweep.
    studies: Vec<PathBuf>,
    /// Override a key of the studies.
    #[arg(long)]
    set: Vec<String>,
    /// The value of `sample`.
    #[arg(long, default_value_t = 0.01)]
    share: f64,
    /// How many times each study is estimated.
    #[arg(long, default_value_t = 20)]
    trials: u64,
    /// A folder in which the whole runs are kept as CSV, by the names of their studies.
    #[arg(long)]
    whole: Option<PathBuf>,
    /// Cargo passes this flag to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

/// The cells of one row of a CSV file, by their columns.
type Record = HashMap<String, String>;

fn run(path: &Path, settings: &[String], variant: u64) -> Results {
    let study = Study::load(path, settings, &Registry::default());
    let mut study = study.unwrap_or_else(|error| panic!("{error}"));
    for point in &mut study.points {
        point.sampling = point.sampling.as_ref().map(|of| of.variant(variant));
    }
    let options = RunOptions {
        jobs: 1,
        ..RunOptions::default()
    };
    let results = Experiment::new(study).run_quietly(&options);
    results.unwrap_or_else(|error| panic!("{error}"))
}

fn whole_run(path: &Path, options: &Options) -> Vec<Record> {
    let name = path.with_extension("csv");
    let kept = Option::zip(options.whole.as_ref(), name.file_name());
    let kept = kept.map(|(folder, name)| folder.join(name));
    let text = kept.as_ref().and_then(|file| std::fs::read(file).ok());
    let text = text.unwrap_or_else(|| {
        let mut text = Vec::new();
        run(path, &options.set, 0).write_csv(&mut text).unwrap();
        if let Some(file) = &kept {
            std::fs::write(file, &text).unwrap();
        }
        text
    });
    let mut reader = csv::Reader::from_reader(&text[..]);
    reader.deserialize().map(Result::unwrap).collect()
}

/// The errors of some estimates, and the half-widths of their intervals.
#[derive(Default)]
struct Errors(Vec<(f64, f64)>);

impl Errors {
    fn add(&mut self, row: &Row, whole: &Record, (column, is_in_points): (&str, bool)) {
        if let (Some(estimate), Ok(exact)) = (row.get(column), whole[column].parse::<f64>()) {
            let unit = if is_in_points || exact == 0.0 {
                0.01
            } else {
                0.01 * exact
            };
            let half_width = estimate.ci95.unwrap_or(0.0);
            self.0
                .push(((estimate.mean - exact) / unit, half_width / unit));
        }
    }

    /// The mean of a function of an error and its half-width.
    fn mean(&self, of: fn(f64, f64) -> f64) -> f64 {
        let values = self
            .0
            .iter()
            .map(|&(error, half_width)| of(error, half_width));
        values.sum::<f64>() / self.0.len() as f64
    }

    fn root_mean_square(&self) -> f64 {
        self.mean(|error, _| error * error).sqrt()
    }

    fn coverage(&self) -> f64 {
        /// The whole run's figures have been rounded for CSV.
        const ROUNDING: f64 = 1e-4;
        self.mean(|error, half_width| f64::from(error.abs() <= half_width + ROUNDING))
    }

    fn summary(&self) -> String {
        let sizes = self.0.iter().map(|(error, _)| error.abs());
        format!(
            "{:+6.2} {:5.2} {:5.2} {:5.2} {:5.1}%",
            self.mean(|error, _| error),
            self.root_mean_square(),
            sizes.fold(0.0, f64::max),
            self.mean(|_, half_width| half_width),
            100.0 * self.coverage(),
        )
    }
}

fn print_line(label: &str, errors: &[Errors]) {
    let summaries: Vec<_> = errors.iter().map(Errors::summary).collect();
    println!("{label:16} {}", summaries.join(" | "));
}

/// Prints every column that has intervals which cover under 90% of the time, and every other column
/// whose error has a root mean square of over 2%.
fn print_other_columns(trials: &[Results], whole: &[Record]) {
    for column in trials.iter().take(1).flat_map(Results::columns) {
        let mut errors = Errors::default();
        for row in trials.iter().flat_map(Results::rows) {
            let record = whole.iter().find(|record| record["scheme"] == row.scheme());
            if let Some(record) = record.filter(|record| record.contains_key(&*column.name)) {
                errors.add(row, record, (&column.name, false));
            }
        }
        let is_poor = match column.is_ratio {
            true => errors.coverage() < 0.9,
            false => errors.root_mean_square() > 2.0,
        };
        if is_poor && !["rank", "settled", "latency_vs_best_ms"].contains(&&*column.name) {
            print_line(&column.name, &[errors]);
        }
    }
}

fn main() {
    let options = Options::parse();
    let mut settings = options.set.clone();
    settings.push(format!("sample={}", options.share));
    println!(
        "For each of {:?}: the mean error, its root mean square, the largest error, the mean \
         half-width and the coverage. Errors of latency are in per cent, and others in points.",
        COLUMNS.map(|(column, _)| column)
    );

    for path in &options.studies {
        let whole = whole_run(path, &options);
        let trials = (1..=options.trials).map(|variant| run(path, &settings, variant));
        let trials: Vec<_> = trials.collect();
        println!("\n{}", path.display());
        let mut of_all = COLUMNS.map(|_| Errors::default());
        for record in &whole {
            let mut errors = COLUMNS.map(|_| Errors::default());
            let rows = trials.iter().flat_map(Results::rows);
            for row in rows.filter(|row| row.scheme() == record["scheme"]) {
                for (index, column) in COLUMNS.into_iter().enumerate() {
                    errors[index].add(row, record, column);
                    of_all[index].add(row, record, column);
                }
            }
            if !errors[0].0.is_empty() {
                print_line(&record["scheme"], &errors);
            }
        }
        print_line("all", &of_all);
        print_other_columns(&trials, &whole);
        for warning in trials.iter().take(1).flat_map(Results::warnings) {
            println!("warning: {warning}");
        }
    }
}
