//! The W3C Extended Log File Format (working draft WD-logfile-960323), which CloudFront and IIS write.
//!
//! A line that starts with `#` is a directive, and `#Fields:` names the columns of the lines below
//! it. Fields are separated by tabs or spaces.

use super::{Next, Rows, next_line, skip_title};
use crate::Lines;
use crate::table::Fields;
use hopcache_diagnostics::{Place, Result};

pub(super) struct W3cRows {
    lines: Lines,
    headings: Vec<String>,
    fields: Fields,
}

fn headings_in(line: &str) -> Option<Vec<String>> {
    let names = line.strip_prefix("#Fields:")?.split_whitespace();
    Some(names.map(String::from).collect())
}

impl W3cRows {
    pub fn new(mut lines: Lines) -> Result<Self> {
        let Some(headings) = lines.head().lines().find_map(headings_in) else {
            let error = lines.file().error("this W3C log has no `#Fields:` line");
            return Err(error.help("add one at the top that names its columns"));
        };
        skip_title(&mut lines, |line| line.starts_with('#'))?;
        Ok(Self {
            lines,
            headings,
            fields: Fields::default(),
        })
    }

    /// A line with tabs is split at those alone, since CloudFront's fields may hold any quotes.
    fn split_line(&mut self) -> Result<()> {
        let text = self.lines.text();
        let is_closed = if text.contains('\t') {
            self.fields.split_verbatim(text, b'\t');
            true
        } else {
            self.fields
                .split(text, ' ')
                .map_err(|error| error.at(&self.lines.place()))?
        };
        let (found, expected) = (self.fields.len(), self.headings.len());
        if !is_closed || found != expected {
            let message = format!("this line has {found} fields, and `#Fields:` names {expected}");
            return Err(self.place().error(message).help("is the file cut off?"));
        }
        Ok(())
    }
}

impl Rows for W3cRows {
    fn headings(&self) -> Vec<String> {
        self.headings.clone()
    }

    fn advance(&mut self) -> Result<Next> {
        loop {
            match next_line(&mut self.lines)? {
                Next::Row if self.lines.text().starts_with('#') => {
                    let headings = headings_in(self.lines.text());
                    if let Some(new) = headings.filter(|new| *new != self.headings) {
                        self.headings = new;
                        return Ok(Next::NewHeadings);
                    }
                }
                Next::Row => return Ok(self.split_line().map_or_else(Next::Bad, |()| Next::Row)),
                other => return Ok(other),
            }
        }
    }

    #[inline]
    fn field(&self, column: usize) -> &str {
        self.fields.get(column).unwrap_or_default()
    }

    fn number(&self) -> u64 {
        self.lines.number()
    }

    fn place(&self) -> Place {
        self.lines.place()
    }
}
