//! `hopcache trace`.

use super::arguments::study_at;
use crate::terminal::{Style, one_of, print, progress_bar};
use hopcache_config::Registry;
use hopcache_diagnostics::{Error, Result, suggest};
use hopcache_experiment::workload::describe_trace;
use hopcache_experiment::workload::{describe_workload, export_trace, write_trace};
use hopcache_formats::trace::{COLUMNS, ColumnChoice, TraceFormat, TraceSpec};
use hopcache_formats::units;
use hopcache_report::tables::{write_facts_json, write_facts_text};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Trace {
    /// A trace in any format, or a study (.toml)
    file: PathBuf,
    /// How to write the statistics
    #[arg(long, value_enum, default_value = "text")]
    format: Style,
    /// Write the study's requests to this file (.csv or .oracleGeneral, perhaps .gz or .zst), or to -
    #[arg(long, value_name = "PATH", alias = "out")]
    export: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "export")]
    force: bool,
    /// Change a key of the study
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten, next_help_heading = "Reading a trace")]
    reading: Reading,
}

#[derive(clap::Args, Default, PartialEq)]
struct Reading {
    /// Its format [default: by its name and content]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(&TraceFormat::NAMES))]
    trace_format: Option<TraceFormat>,
    /// Choose columns by heading or by number from 1, as in time=1,content=url
    #[arg(long, value_name = "COLUMN=WHERE", value_delimiter = ',', value_parser = column)]
    columns: Vec<(usize, ColumnChoice)>,
    /// Whether the table has a header [default: true, or guessed if all columns are chosen by number]
    #[arg(long, value_name = "BOOL")]
    header: Option<bool>,
    /// The unit of the table's times [default: s]
    #[arg(long, value_name = "UNIT", value_parser = one_of(&TraceSpec::TIME_UNITS))]
    time_unit: Option<f64>,
    /// How far time may run backwards, as in "5 s"
    #[arg(long, value_name = "TIME", value_parser = units::seconds)]
    time_slack: Option<f64>,
}

fn column(text: &str) -> std::result::Result<(usize, ColumnChoice), String> {
    let (name, pick) = text.split_once('=').ok_or("write it like content=2")?;
    let names = COLUMNS.map(|names| names[0]);
    let index = names
        .iter()
        .position(|known| *known == name)
        .ok_or_else(|| suggest(name, names))?;
    match pick.parse() {
        Ok(0) => Err("columns are counted from 1".into()),
        Ok(number) => Ok((index, ColumnChoice::Numbered(number))),
        Err(_) => Ok((index, ColumnChoice::Named(pick.into()))),
    }
}

impl Reading {
    fn spec(self, path: PathBuf) -> TraceSpec {
        let mut spec = TraceSpec::new(path);
        (spec.format, spec.header, spec.slack) = (self.trace_format, self.header, self.time_slack);
        spec.ticks_per_second = self.time_unit.unwrap_or(spec.ticks_per_second);
        self.columns
            .into_iter()
            .for_each(|(index, pick)| spec.columns[index] = Some(pick));
        spec
    }
}

impl Trace {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let study = study_at(&self.file, &self.set, registry)?;
        if study.is_some() && self.reading != Reading::default() {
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
            (None, None) => describe_trace(&self.reading.spec(self.file), &advance)?,
            (None, Some(_)) => {
                return Err(
                    Error::new("--export writes a study's workload").help("name a .toml file")
                );
            }
        };
        drop(bar);
        print(|out| {
            if self.format == Style::Json {
                write_facts_json(&facts, out)
            } else {
                write_facts_text(&facts, out)
            }
        })
    }
}
