//! `hopcache report` redraws the report of saved results.

use super::arguments::{FORMATS, RowArgs, note_report_path};
use crate::terminal::{one_of, print};
use hopcache_diagnostics::{Error, Result};
use hopcache_report::tables::{Format, Style};
use std::path::PathBuf;

/// The arguments of `hopcache report`.
#[derive(clap::Args)]
pub struct Report {
    /// A folder of results, as written by `hopcache run --out` or `hopcache reproduce --out`.
    folder: PathBuf,
    /// The point of the sweep that the report shows in detail, counted from 1. A point is one
    /// combination of the swept values. The default is the first.
    #[arg(long, value_name = "N")]
    point: Option<usize>,
    /// The format in which the results are printed.
    #[arg(long, default_value = "table", value_parser = one_of(FORMATS))]
    format: Format,
    #[command(flatten)]
    rows: RowArgs,
}

impl Report {
    pub fn execute(self) -> Result<()> {
        if hopcache_papers::holds_verdicts(&self.folder) {
            self.redraw_reproduction()?;
        } else {
            self.redraw_study()?;
        }
        note_report_path(Some(&self.folder));
        Ok(())
    }

    /// Redraws a folder that `hopcache run` or `hopcache merge` wrote.
    fn redraw_study(&self) -> Result<()> {
        let results = hopcache_report::redraw(&self.folder, self.point)?;
        for failure in results.failures() {
            log::warn!("rows are missing: {failure}");
        }
        self.rows.print(&results, self.format)
    }

    /// Redraws a folder that `hopcache reproduce` wrote.
    fn redraw_reproduction(&self) -> Result<()> {
        if self.point.is_some()
            || self.rows.per_run
            || self.rows.per_node
            || self.format == Format::Csv
        {
            let error = Error::new(
                "--point, --per-run, --per-node and --format csv are for one study, and this is a reproduction",
            );
            return Err(error.help("name one of the folders PAPER/STUDY in it"));
        }
        let style = match self.format {
            Format::Json => Style::Json,
            _ => Style::Text,
        };
        let verdicts = hopcache_papers::redraw(&self.folder)?;
        print(|out| verdicts.write(style, out))
    }
}
