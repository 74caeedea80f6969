//! Writes verdicts as text, Markdown, JSON and an HTML report.
//!
//! `content` has the prose and the tables that the formats share. Each other module lays them out
//! in one format.

mod content;
mod html;
mod json;
mod markdown;
mod text;

use crate::verdicts::Verdicts;
use hopcache_report::tables::Style;
use std::io::{self, Write};

pub(crate) use json::STUDIES_EDITION;

impl Verdicts {
    /// Writes the verdicts as text, Markdown or JSON.
    pub fn write(&self, style: Style, out: &mut dyn Write) -> io::Result<()> {
        match style {
            Style::Text => text::write(self, out),
            Style::Markdown => markdown::write(self, out),
            Style::Json => writeln!(out, "{:#}", json::to_json(self)),
        }
    }
}
