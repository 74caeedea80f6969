//! Shows results to a person: as tables for a terminal, as plots, and as an HTML report.
//!
//! Everything is drawn from the results alone. This crate does not know how they were made.

mod axis;
mod chart;
pub mod charts;
mod folder;
mod fonts;
mod frame;
mod layout;
mod network_drawing;
mod network_view;
mod page;
mod picture;
mod plot;
mod sections;
mod sketch;
pub mod tables;

pub use chart::Chart;
pub use charts::Charts;
pub use folder::{page_html, redraw, write_report};
pub use network_view::NetworkView;
pub use page::{Page, slug};
pub use picture::Picture;
pub use plot::{Plot, PlotOptions};
