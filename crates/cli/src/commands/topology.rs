//! `hopcache topology` summarises and draws a network.

use super::arguments::{has_extension, load_if_study};
use crate::terminal::print;
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use hopcache_formats::write::write_new_file;
use hopcache_report::NetworkView;
use hopcache_report::tables::{write_facts_json, write_facts_text};
use std::io::{BufWriter, Write};
use std::path::PathBuf;

/// The values of `--format`.
#[derive(Clone, Copy, clap::ValueEnum)]
enum TopologyFormat {
    /// The counts of nodes and links, and a sketch in text.
    #[value(alias = "table")]
    Text,
    /// The counts, as JSON.
    Json,
    /// A drawing, as SVG.
    Svg,
}

/// The arguments of `hopcache topology`.
#[derive(clap::Args)]
pub struct Topology {
    /// A map file, such as GraphML, GML or an edge list, or a study (.toml).
    file: PathBuf,
    /// What to print to standard output.
    #[arg(long, value_enum, default_value = "text")]
    format: TopologyFormat,
    /// Also save a drawing of the network. Give an .svg file, or a folder in which to write
    /// topology.svg.
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Replace the drawing if it exists.
    #[arg(long, requires = "out")]
    force: bool,
    /// Override a key of the study, as in topology.levels=3. Repeat the option for each key.
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Topology {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        let view = match load_if_study(&self.file, &self.set, registry)? {
            Some(study) => NetworkView::of_scenario(&study.points[0].scenario),
            None => {
                hopcache_formats::check_exists(&self.file)?;
                NetworkView::of_map(&self.file)?
            }
        };
        if let Some(out) = self.out {
            let path = if has_extension(&out, "svg") {
                out
            } else {
                out.join("topology.svg")
            };
            write_new_file(&path, self.force, |file| {
                let mut file = BufWriter::new(file);
                view.write_svg(&mut file)?;
                file.flush()
            })?;
        }
        print(|out| match self.format {
            TopologyFormat::Json => write_facts_json(view.facts(), out),
            TopologyFormat::Svg => view.write_svg(out),
            TopologyFormat::Text => {
                view.write_sketch(out)?;
                writeln!(out)?;
                write_facts_text(view.facts(), out)
            }
        })
    }
}
