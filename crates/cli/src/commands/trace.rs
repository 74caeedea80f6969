//! `hopcache trace` summarises a request trace, or exports a study's workload as one.

use super::arguments::load_if_study;
use crate::terminal::{one_of, print, progress_bar};
use hopcache_config::Registry;
use hopcache_diagnostics::{Error, Result, pick, quote};
use hopcache_experiment::workload::{describe_trace, describe_workload, export_trace, write_trace};
use hopcache_formats::trace::{
    ColumnChoice, DateOrder, Role, Template, TraceFile, TraceFormat, TraceSpec, WriteRule,
};
use hopcache_formats::{limits, units};
use hopcache_report::tables::{write_facts_json, write_facts_text};
use std::path::{Path, PathBuf};

/// The values of `--format`.
#[derive(Clone, Copy, clap::ValueEnum)]
enum SummaryFormat {
    #[value(alias = "table")]
    Text,
    Json,
}

/// The arguments of `hopcache trace`.
#[derive(clap::Args)]
pub struct Trace {
    /// A study (.toml), or the logs of a trace: files, folders, patterns, or - for standard input.
    /// Several are merged by time.
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The format in which the summary is printed.
    #[arg(long, value_enum, default_value = "text")]
    format: SummaryFormat,
    /// Write the study's requests to this file, instead of summarising them. The extension is .csv
    /// or .oracleGeneral, and .gz or .zst after it compresses the file. Give - to write CSV to
    /// standard output.
    #[arg(long, value_name = "PATH", alias = "out")]
    export: Option<PathBuf>,
    /// Replace the exported file if it exists.
    #[arg(long, requires = "export")]
    force: bool,
    /// Override a key of the study, as in workload.requests=1000. Repeat the option for each key.
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten, next_help_heading = "Reading a trace")]
    reading: TraceReadingArgs,
}

/// The arguments that say how to read a trace. A study has keys of its own for them.
#[derive(clap::Args, Default, PartialEq)]
pub struct TraceReadingArgs {
    /// The format of the trace, such as csv, clf, w3c, jsonl or parquet. `hopcache list keys` has
    /// them all. By default it is detected from the file's name and content.
    #[arg(long, value_name = "FORMAT", hide_possible_values = true, value_parser = one_of(&TraceFormat::NAMES))]
    trace_format: Option<TraceFormat>,
    /// The layout of a web server's log, as an nginx log_format or an Apache LogFormat.
    #[arg(long, value_name = "FORMAT", value_parser = parse_log_format)]
    log_format: Option<String>,
    /// Say which columns hold what, as in time=1,content=url. Give a column's heading, or its number
    /// counted from 1. Join several as in content=host+path, and give none as in ttl=.
    #[arg(long, value_name = "COLUMN=WHERE", value_delimiter = ',')]
    columns: Vec<String>,
    /// Whether the table's first line holds headings. The default is true, unless every column is
    /// chosen by number, in which case it is guessed.
    #[arg(long, value_name = "BOOL")]
    header: Option<bool>,
    /// The unit of times that are numbers. The default is the heading's, or seconds.
    #[arg(long, value_name = "UNIT", value_parser = one_of(&TraceSpec::TIME_UNITS))]
    time_unit: Option<f64>,
    /// Which part of a date such as 03/04/2024 is the day.
    #[arg(long, value_name = "ORDER", value_parser = one_of(&DateOrder::NAMES))]
    date_order: Option<DateOrder>,
    /// How much earlier a request may be than those before it, as in 5 or "200 ms". A bare number
    /// is in seconds. The default depends on the format.
    #[arg(long, value_name = "TIME", value_parser = parse_seconds)]
    time_slack: Option<f64>,
    /// The HTTP methods that are cacheable reads. The default is GET,HEAD.
    #[arg(long, value_name = "METHOD", value_delimiter = ',')]
    methods: Vec<String>,
    /// The HTTP statuses that are cacheable. The default is those of RFC 9110, and 304.
    #[arg(long, value_name = "STATUS", value_delimiter = ',', value_parser = clap::value_parser!(u16).range(100..=999))]
    statuses: Vec<u16>,
    /// What a write does to the cached copies of its object. The default is drop for HTTP, and
    /// otherwise update.
    #[arg(long, value_name = "RULE", value_parser = one_of(&WriteRule::NAMES))]
    writes: Option<WriteRule>,
    /// Whether a line that cannot be read is refused, which is the default, or skipped and counted.
    #[arg(long, value_name = "RULE", value_parser = one_of(&TraceSpec::BAD_LINES))]
    bad_lines: Option<bool>,
    /// Take every line as a cacheable request for an object of the size on that line.
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    as_logged: Option<bool>,
}

fn parse_log_format(text: &str) -> Result<String> {
    Template::parse(text)?;
    Ok(text.into())
}

/// Parses the items of `--columns`, each of which is `ROLE=NUMBER`, `ROLE=HEADING` or `ROLE=`. An item
/// with no role, or with one that was given before, adds a column to that role.
fn parse_columns(items: &[String]) -> Result<Vec<(Role, Vec<ColumnChoice>)>> {
    let mut columns: Vec<(Role, Vec<ColumnChoice>)> = Vec::new();
    for item in items {
        let (role, column) = match (item.split_once('='), columns.last()) {
            (Some((name, column)), _) => (pick("role", name, &Role::NAMES)?, column),
            (None, Some(&(role, _))) => (role, item.as_str()),
            (None, None) => {
                let error = Error::new(format!("{} has no `=`", quote(item)));
                return Err(error.help("write it like content=2, or content=host+path"));
            }
        };
        let earlier = columns.extract_if(.., |(known, _)| *known == role);
        let mut choices: Vec<_> = earlier.flat_map(|(_, choices)| choices).collect();
        if !column.is_empty() {
            choices.push(ColumnChoice::parse(column)?);
        }
        columns.push((role, choices));
    }
    Ok(columns)
}

/// Parses a duration as a study does: a bare number is in seconds, and other text needs a unit.
fn parse_seconds(text: &str) -> Result<f64> {
    match text.parse() {
        Ok(seconds) if (0.0..=limits::SECONDS).contains(&seconds) => Ok(seconds),
        Ok(_) => Err(Error::new(format!(
            "give a number of seconds from 0 to {:e}",
            limits::SECONDS
        ))),
        Err(_) => units::seconds(text),
    }
}

impl TraceReadingArgs {
    /// Refuses any of these arguments beside a study, and any of the `files` after the study's own.
    pub fn refuse_for_study(&self, files: &[PathBuf]) -> Result<()> {
        if let Some(other) = files.get(1) {
            let error = Error::new(format!(
                "{} cannot be given beside a study",
                other.display()
            ));
            return Err(error.help("to replay it, use --set workload.path=FILE"));
        }
        if *self != Self::default() {
            let error = Error::new("a study says itself which trace is read, and how");
            return Err(error.help("use --set workload.KEY=VALUE"));
        }
        Ok(())
    }

    pub fn into_spec(self, paths: &[PathBuf]) -> Result<TraceSpec> {
        let mut spec = TraceSpec::default();
        spec.format = self.trace_format;
        spec.log_format = self.log_format;
        spec.columns = parse_columns(&self.columns).map_err(|error| error.about("--columns"))?;
        spec.header = self.header;
        spec.ticks_per_second = self.time_unit;
        spec.date_order = self.date_order;
        spec.slack = self.time_slack;
        spec.methods = self.methods;
        spec.statuses = self.statuses;
        spec.writes = self.writes;
        spec.skips_bad_lines = self.bad_lines.unwrap_or(false);
        spec.as_logged = self.as_logged.unwrap_or(false);
        for path in paths {
            match path.to_str() {
                Some(name) => spec.files.extend(TraceFile::find(Path::new(""), name)?),
                None => spec.files.push(TraceFile::plain(path)),
            }
        }
        Ok(spec)
    }
}

impl Trace {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let study = load_if_study(&self.files[0], &self.set, registry)?;
        if study.is_some() {
            self.reading.refuse_for_study(&self.files)?;
        }

        let bar = progress_bar(None);
        let advance = |requests| bar.inc(requests);
        let facts = match (study, self.export) {
            (Some(study), Some(path)) if path.as_os_str() == "-" => {
                return print(|out| write_trace(&study, out, &|_| {}));
            }
            (Some(study), Some(path)) => return export_trace(&study, &path, self.force, &advance),
            (Some(study), None) => describe_workload(&study, &advance)?,
            (None, None) => describe_trace(self.reading.into_spec(&self.files)?, &advance)?,
            (None, Some(_)) => {
                return Err(
                    Error::new("--export writes a study's workload").help("name a .toml file")
                );
            }
        };
        drop(bar);

        print(|out| match self.format {
            SummaryFormat::Text => write_facts_text(&facts, out),
            SummaryFormat::Json => write_facts_json(&facts, out),
        })
    }
}
