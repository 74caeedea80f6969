//! `hopcache topology`.

use super::arguments::study_at;
use crate::terminal::print;
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use hopcache_formats::write::write_new_file;
use hopcache_report::NetworkView;
use hopcache_report::tables::{write_facts_json, write_facts_text};
use std::io::{BufWriter, Write};
use std::path::PathBuf;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The counts and a sketch
    #[value(alias = "table")]
    Text,
    /// The counts
    Json,
    /// The drawing
    Svg,
}

#[derive(clap::Args)]
pub struct Topology {
    /// A map in any format, or a study (.toml)
    file: PathBuf,
    /// What to write to standard output
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
    /// Also draw the network in this .svg file, or as topology.svg in this folder
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Replace the drawing if it exists
    #[arg(long, requires = "out")]
    force: bool,
    /// Change a key of the study
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Topology {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let view = match study_at(&self.file, &self.set, registry)? {
            Some(study) => NetworkView::of_scenario(&study.points[0].scenario),
            None => NetworkView::of_map(&self.file)?,
        };
        if let Some(out) = self.out {
            let is_file = out
                .extension()
                .is_some_and(|ending| ending.eq_ignore_ascii_case("svg"));
            write_new_file(
                &if is_file {
                    out
                } else {
                    out.join("topology.svg")
                },
                self.force,
                |file| {
                    let mut file = BufWriter::new(file);
                    view.write_svg(&mut file).and_then(|()| file.flush())
                },
            )?;
        }
        print(|out| match self.format {
            Format::Json => write_facts_json(view.facts(), out),
            Format::Svg => view.write_svg(out),
            Format::Text => {
                view.write_sketch(out)?;
                writeln!(out)?;
                write_facts_text(view.facts(), out)
            }
        })
    }
}
