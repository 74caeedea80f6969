//! `hopcache plot`.

use hopcache_diagnostics::Result;
use hopcache_report::Charts;
use hopcache_report::PlotOptions;
use hopcache_results::Results;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Plot {
    /// A folder that --out has written
    folder: PathBuf,
    /// The column to plot; `hopcache list columns` defines them
    #[arg(short, long, value_name = "COLUMN")]
    y: String,
    /// A swept key, another column, or `scheme` [default: the swept key with the most values]
    #[arg(short, long, value_name = "KEY")]
    x: Option<String>,
    /// Keep only rows with this value of a swept key or of `scheme`; repeat a key to keep several values
    #[arg(long = "where", value_name = "KEY=VALUE")]
    only: Vec<String>,
    /// The scale of x [default: log if the sweep's values grow by factors]
    #[arg(long, value_parser = ["linear", "log"])]
    x_scale: Option<String>,
    /// The scale of y [default: log if its values span 100 times]
    #[arg(long, value_parser = ["linear", "log"])]
    y_scale: Option<String>,
    /// The title of the x axis
    #[arg(long, value_name = "TEXT")]
    x_label: Option<String>,
    /// The title of the y axis
    #[arg(long, value_name = "TEXT")]
    y_label: Option<String>,
    /// The width, as in 85mm or 3.5in; the text is 8 points at that size [default: 85mm]
    #[arg(long, value_name = "LENGTH")]
    width: Option<String>,
    /// The height, with the legend [default: to suit the width]
    #[arg(long, value_name = "LENGTH")]
    height: Option<String>,
    /// The file to write: .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Replace that file if it exists
    #[arg(long)]
    force: bool,
}

impl Plot {
    pub fn execute(self) -> Result<()> {
        let mut options = PlotOptions::default();
        (options.x, options.y, options.only) = (self.x, self.y, self.only);
        options.scales = [self.x_scale, self.y_scale];
        options.titles = [self.x_label, self.y_label];
        options.size = [self.width, self.height];
        Charts {
            results: &Results::in_folder(&self.folder)?,
        }
        .plot(&options)?
        .save(&self.out, self.force)
    }
}
