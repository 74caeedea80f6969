//! Shows results to a person: as tables for a terminal, as plots, and as an HTML report.
//!
//! Everything is drawn from the results alone. This crate does not know how they were made.
//!
//! | Module | Job | Uses |
//! |---|---|---|
//! | [`tables`] | Rankings and other tables, as text | |
//! | `drawing` | Lines, markers and text, saved as SVG, PNG or PDF | |
//! | `chart` | Curves and dot plots of results: [`ChartBuilder`], [`Plot`] | `drawing` |
//! | `network` | Diagrams of a topology: [`NetworkView`] | `drawing` |
//! | `html` | A self-contained [`Page`], and a study's report: [`write_report`] | All the others |

mod chart;
mod distinct;
mod drawing;
mod html;
mod network;
pub mod tables;

pub use chart::{AxisOptions, Chart, ChartBuilder, Plot, PlotOptions, swept_curves};
pub use distinct::distinct;
pub use drawing::Picture;
pub use html::{Page, PageFigure, page_html, redraw, slug, write_report};
pub use network::NetworkView;
