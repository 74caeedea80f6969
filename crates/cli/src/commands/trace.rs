//! `hopcache trace` summarises a request trace, or exports a study's workload as one.

use super::arguments::load_if_study;
use crate::terminal::{one_of, print, progress_bar};
use hopcache_config::Registry;
use hopcache_diagnostics::{Error, Result, suggest};
use hopcache_experiment::workload::{describe_trace, describe_workload, export_trace, write_trace};
use hopcache_formats::trace::{COLUMNS, ColumnChoice, TraceFormat, TraceSpec};
use hopcache_formats::{limits, units};
use hopcache_report::tables::{write_facts_json, write_facts_text};
use std::path::PathBuf;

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
    /// A trace, which is a log of requests, or a study (.toml).
    file: PathBuf,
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
struct TraceReadingArgs {
    /// The format of the trace. By default it is detected from the file's name and content.
    #[arg(long, value_name = "FORMAT", value_parser = one_of(&TraceFormat::NAMES))]
    trace_format: Option<TraceFormat>,
    /// Say which columns of a table hold which fields, as in time=1,content=url. Give a column's
    /// heading, or its number counted from 1.
    #[arg(long, value_name = "COLUMN=WHERE", value_delimiter = ',', value_parser = parse_column)]
    columns: Vec<ColumnMapping>,
    /// Whether the table's first line holds headings. The default is true, unless every column is
    /// chosen by number, in which case it is guessed.
    #[arg(long, value_name = "BOOL")]
    header: Option<bool>,
    /// The unit of the times in the table. The default is seconds.
    #[arg(long, value_name = "UNIT", value_parser = one_of(&TraceSpec::TIME_UNITS))]
    time_unit: Option<f64>,
    /// How much earlier a request may be than those before it, as in 5 or "200 ms". A bare number
    /// is in seconds. The default is 0, or 300 s for a web server's log.
    #[arg(long, value_name = "TIME", value_parser = parse_seconds)]
    time_slack: Option<f64>,
}

/// One item of `--columns`, which says where a field of a request is in the table.
#[derive(Clone, PartialEq)]
struct ColumnMapping {
    /// The field's index in [`COLUMNS`].
    field: usize,
    column: ColumnChoice,
}

/// Parses `FIELD=NUMBER` or `FIELD=HEADING`.
fn parse_column(text: &str) -> std::result::Result<ColumnMapping, String> {
    let (name, column) = text.split_once('=').ok_or("write it like content=2")?;
    let names = COLUMNS.map(|aliases| aliases[0]);
    let field = names
        .iter()
        .position(|known| *known == name)
        .ok_or_else(|| suggest(name, names))?;
    let column = match column.parse() {
        Ok(0) => return Err("columns are counted from 1".into()),
        Ok(number) => ColumnChoice::Numbered(number),
        Err(_) => ColumnChoice::Named(column.into()),
    };
    Ok(ColumnMapping { field, column })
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
    fn into_spec(self, path: PathBuf) -> TraceSpec {
        let mut spec = TraceSpec::new(path);
        spec.format = self.trace_format;
        spec.header = self.header;
        spec.slack = self.time_slack;
        if let Some(ticks_per_second) = self.time_unit {
            spec.ticks_per_second = ticks_per_second;
        }
        for ColumnMapping { field, column } in self.columns {
            spec.columns[field] = Some(column);
        }
        spec
    }
}

impl Trace {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let study = load_if_study(&self.file, &self.set, registry)?;
        if study.is_some() && self.reading != TraceReadingArgs::default() {
            return Err(Error::new("a study says itself how its trace is read")
                .help("use --set workload.KEY=VALUE"));
        }

        let bar = progress_bar(None);
        let advance = |requests| bar.inc(requests);
        let facts = match (study, self.export) {
            (Some(study), Some(path)) if path.as_os_str() == "-" => {
                return print(|out| write_trace(&study, out, &|_| {}));
            }
            (Some(study), Some(path)) => return export_trace(&study, &path, self.force, &advance),
            (Some(study), None) => describe_workload(&study, &advance)?,
            (None, None) => describe_trace(&self.reading.into_spec(self.file), &advance)?,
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
