//! `hopcache curve` computes miss-ratio curves.

use super::arguments::{FORMATS, JobsArg, load_if_study};
use super::trace::TraceReadingArgs;
use crate::terminal::{one_of, print};
use hopcache_config::Registry;
use hopcache_core::Capacity;
use hopcache_diagnostics::{Error, Result};
use hopcache_experiment::{CurveOptions, Experiment, TraceWarmup};
use hopcache_formats::units;
use hopcache_formats::write::write_new_file;
use hopcache_report::Plot;
use hopcache_report::tables::{Format, layouts};
use hopcache_results::ResultTable;
use hopcache_sim::Span;
use std::path::{Path, PathBuf};

/// Whether each value of `--unit` is bytes.
const UNITS: &[(&str, bool)] = &[("items", false), ("bytes", true)];
const TABLE_FILE: &str = "curve.csv";

/// The arguments of `hopcache curve`.
#[derive(clap::Args)]
pub struct Curve {
    /// A study (.toml), or the logs of a trace: files, folders, patterns, or - for standard input.
    /// Several are merged by time.
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// An eviction policy. Repeat the option for each curve. The default is the study's policies, or
    /// lru for a trace. `hopcache list policies` describes them.
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    policy: Vec<String>,
    /// What a cache's size counts. The default is the unit of --sizes or of the study's cache, and
    /// otherwise items.
    #[arg(long, value_parser = one_of(UNITS))]
    unit: Option<bool>,
    /// The sizes, as in 100,1000,1e4 or 500MB,2GB. The default is 20 or more round numbers, up to
    /// one that holds every object.
    #[arg(long, value_name = "SIZE", value_delimiter = ',', value_parser = parse_size)]
    sizes: Vec<Capacity>,
    /// Simulate every object at every size, so that no figure is an estimate.
    #[arg(long)]
    exact: bool,
    /// The format in which the curves are printed.
    #[arg(long, default_value = "table", value_parser = one_of(FORMATS))]
    format: Format,
    /// Also save the curves in this folder, as CSV and as plots.
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the curves that are already in the folder.
    #[arg(long, requires = "out")]
    force: bool,
    /// Override a key of the study, as in workload.alpha=0.8. Repeat the option for each key.
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    jobs: JobsArg,
    /// The start of a trace that is not measured: a number of requests, a time as in 1h, or a share
    /// as in 20%. The default is 0.
    #[arg(long, value_name = "LENGTH", value_parser = parse_warmup, help_heading = "Reading a trace")]
    warmup: Option<TraceWarmup>,
    #[command(flatten, next_help_heading = "Reading a trace")]
    reading: TraceReadingArgs,
}

/// A size with no unit is returned as items, although `--unit` may make it bytes.
fn parse_size(text: &str) -> Result<Capacity> {
    let size = match units::has_unit(text) {
        true => Capacity::Bytes(units::bytes(text)?),
        false => Capacity::Items(units::whole(text.trim())?),
    };
    if size.amount() == 0 {
        let error = Error::new("a size must be above 0");
        return Err(error.help("write sizes with no thousands separator, as in 100,1000"));
    }
    Ok(size)
}

fn parse_warmup(text: &str) -> Result<TraceWarmup> {
    if !text.contains(|character: char| character.is_ascii_digit()) {
        let error = Error::new("this is not the length of a warm-up");
        return Err(error.help("give a number of requests, a time as in 1h, or a share as in 20%"));
    }
    if let Some(percent) = text.strip_suffix('%') {
        return match units::number(percent.trim())? {
            percent @ 0.0..100.0 => Ok(TraceWarmup::Percent(percent)),
            _ => Err(Error::new("give a share from 0% to below 100%")),
        };
    }
    Ok(TraceWarmup::Span(match units::has_unit(text) {
        true => Span::Seconds(units::seconds(text)?),
        false => Span::Requests(units::whole(text)?),
    }))
}

impl Curve {
    /// Whether the user has asked for bytes or for items.
    fn is_in_bytes(&self) -> Result<Option<bool>> {
        let has_unit = |size: &Capacity| matches!(size, Capacity::Bytes(_));
        match self.unit {
            unit if !self.sizes.iter().any(has_unit) => Ok(unit),
            Some(true) => Ok(Some(true)),
            Some(false) => Err(
                Error::new("--unit is items, but --sizes has a size in bytes")
                    .help("leave out --unit, or give the sizes no unit"),
            ),
            None if self.sizes.iter().all(has_unit) => Ok(Some(true)),
            None => Err(Error::new("some sizes count items and some count bytes")
                .help("give every size a unit, or none")),
        }
    }

    pub fn execute(self, registry: &Registry) -> Result<()> {
        let sizes: Vec<_> = self.sizes.iter().map(|size| size.amount()).collect();
        let wanted = CurveOptions {
            policies: &self.policy,
            is_in_bytes: self.is_in_bytes()?,
            sizes: &sizes,
            is_exact: self.exact,
        };
        if let Some(path) = self.out.as_ref().map(|folder| folder.join(TABLE_FILE))
            && path.exists()
            && !self.force
        {
            let error = Error::new(format!("{} exists", path.display()));
            return Err(error.help("choose another folder, or add --force to replace its curves"));
        }

        let experiment = match load_if_study(&self.files[0], &self.set, registry)? {
            Some(study) => {
                if self.warmup.is_some() {
                    let error = Error::new("--warmup is for a trace, and a study has its own");
                    return Err(error.help("use --set workload.warmup=LENGTH"));
                }
                self.reading.refuse_for_study(&self.files)?;
                Experiment::new(study)
            }
            None => {
                let warmup = self.warmup.unwrap_or(TraceWarmup::Span(Span::Requests(0)));
                Experiment::of_trace(self.reading.into_spec(&self.files)?, warmup, registry)?
            }
        };
        let table = self.jobs.with_progress(None, |options| {
            experiment.curves(&wanted, registry, &options)
        })?;
        print(|out| layouts::CURVES.write(&table, self.format, out))?;
        match &self.out {
            Some(folder) => save(&table, folder, self.force),
            None => Ok(()),
        }
    }
}

/// Writes the table, and the plots of each point. In a sweep, their names end with its number.
fn save(table: &ResultTable, folder: &Path, replace: bool) -> Result<()> {
    write_new_file(&folder.join(TABLE_FILE), replace, |file| {
        layouts::CURVES.write(table, Format::Csv, file)
    })?;
    for lines in table.lines.chunk_by(|a, b| a.point == b.point) {
        let number = match table.swept.is_empty() {
            true => String::new(),
            false => format!("-{}", lines[0].point + 1),
        };
        for (name, plot) in Plot::of_miss_ratios(&table.swept, lines) {
            for extension in ["svg", "pdf", "png"] {
                plot.save(&folder.join(format!("{name}{number}.{extension}")), replace)?;
            }
        }
    }
    log::info!("the curves and their plots are in {}", folder.display());
    Ok(())
}
