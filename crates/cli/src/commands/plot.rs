//! `hopcache plot` draws one column of saved results.

use hopcache_diagnostics::Result;
use hopcache_report::{AxisOptions, PlotOptions};
use hopcache_results::Results;
use std::path::PathBuf;

/// The arguments of `hopcache plot`.
#[derive(clap::Args)]
pub struct Plot {
    /// A folder of results, as written by `hopcache run --out`.
    folder: PathBuf,
    /// The column on the y axis. `hopcache list columns` defines the columns.
    #[arg(short, long, value_name = "COLUMN")]
    y: String,
    /// What is on the x axis: a key that the study sweeps, another column, or `scheme`. The default
    /// is the swept key that has the most values.
    #[arg(short, long, value_name = "KEY")]
    x: Option<String>,
    /// Plot only the rows in which `scheme`, or a swept key, has this value. Repeat the option with
    /// the same key to keep several values.
    #[arg(long = "where", value_name = "KEY=VALUE")]
    only: Vec<String>,
    /// The scale of the x axis. By default it is logarithmic if the swept values grow by factors,
    /// as 10, 20, 50 and 100 do.
    #[arg(long, value_parser = ["linear", "log"])]
    x_scale: Option<String>,
    /// The scale of the y axis. By default it is logarithmic if the values span a factor of 100.
    #[arg(long, value_parser = ["linear", "log"])]
    y_scale: Option<String>,
    /// The title of the x axis.
    #[arg(long, value_name = "TEXT")]
    x_label: Option<String>,
    /// The title of the y axis.
    #[arg(long, value_name = "TEXT")]
    y_label: Option<String>,
    /// The width of the plot, as in 85mm or 3.5in. The default is 85mm. Printed at the given width,
    /// the text is 8 points high.
    #[arg(long, value_name = "LENGTH")]
    width: Option<String>,
    /// The height of the plot, including its legend. By default it follows from the width.
    #[arg(long, value_name = "LENGTH")]
    height: Option<String>,
    /// The file to write. Its extension chooses the format: .svg, .png or .pdf.
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Replace the file if it exists.
    #[arg(long)]
    force: bool,
}

impl Plot {
    pub fn execute(self) -> Result<()> {
        let options = PlotOptions {
            x: self.x,
            y: self.y,
            filters: self.only,
            x_axis: AxisOptions {
                scale: self.x_scale,
                title: self.x_label,
            },
            y_axis: AxisOptions {
                scale: self.y_scale,
                title: self.y_label,
            },
            width: self.width,
            height: self.height,
        };
        let results = Results::in_folder(&self.folder)?;
        let plot = hopcache_report::Plot::new(&results, &options)?;
        plot.save(&self.out, self.force)
    }
}
