//! `hopcache report`.

use super::arguments::{FORMATS, Rows, point_to_report};
use crate::terminal::{one_of, print};
use hopcache_diagnostics::{Error, Result};
use hopcache_report::tables::{Format, Style};
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Report {
    /// A folder that --out has written
    folder: PathBuf,
    /// The point of the sweep to show in detail, from 1 [default: the first]
    #[arg(long, value_name = "N")]
    point: Option<usize>,
    /// How to write the results to standard output
    #[arg(long, default_value = "table", value_parser = one_of(FORMATS))]
    format: Format,
    #[command(flatten)]
    rows: Rows,
}

impl Report {
    pub fn execute(self) -> Result<()> {
        if hopcache_papers::holds_verdicts(&self.folder) {
            if self.point.is_some() || self.rows.per_run || self.format == Format::Csv {
                let error = Error::new(
                    "--point, --per-run and --format csv are for one study, and this is a reproduction",
                );
                return Err(error.help("name one of the folders PAPER/STUDY in it"));
            }
            let style = if self.format == Format::Json {
                Style::Json
            } else {
                Style::Text
            };
            let verdicts = hopcache_papers::redraw(&self.folder)?;
            return print(|out| verdicts.write(style, out))
                .map(|()| point_to_report(Some(&self.folder)));
        }
        let results = hopcache_report::redraw(&self.folder, self.point)?;
        results
            .failures()
            .iter()
            .for_each(|failure| log::warn!("rows are missing: {failure}"));
        self.rows.show(&results, self.format, Some(&self.folder))
    }
}
