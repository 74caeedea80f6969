//! HTML reports.
//!
//! `page` collects headings, text, tables and figures, and `template` renders them through
//! `page.html`. `sections` decides what the report of a study says, and `report` reads the results
//! for it from a folder and saves it there.

mod page;
mod report;
mod sections;
mod template;

pub use page::{Page, PageFigure, slug};
pub use report::{page_html, redraw, write_report};
