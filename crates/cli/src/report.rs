//! `hopcache report`.

use crate::run::{FORMATS, show};
use crate::terminal::one_of;
use hopcache_input::Result;
use hopcache_study::output::Format;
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
}

impl Report {
    pub fn execute(self) -> Result<()> {
        let results = hopcache_study::redraw(&self.folder, self.point)?;
        results.failures().iter().for_each(|failure| log::warn!("rows are missing: {failure}"));
        show(&results, self.format, Some(&self.folder))
    }
}
