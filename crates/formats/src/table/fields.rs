//! Splits a row of a table into fields.
//!
//! The `csv` crate is not used, because errors here must name their line. That crate reads an
//! unclosed quote to the end of the file without an error, and miscounts lines after empty ones.

use crate::scan;
use hopcache_diagnostics::{Error, Result};
use std::ops::Range;

/// One row's fields, unquoted and trimmed.
#[derive(Default)]
pub(crate) struct Fields {
    /// Holds all fields. The allocation is reused from row to row.
    text: String,
    /// Where each field is in `text`.
    spans: Vec<Range<usize>>,
}

impl Fields {
    pub fn len(&self) -> usize {
        self.spans.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&str> {
        self.text.get(self.spans.get(index)?.clone())
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.spans.iter().map(|span| &self.text[span.clone()])
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.spans.clear();
    }

    /// Replaces the fields with `fields`, most of which are parts of `line`. Copying the line once is
    /// faster than copying each.
    #[inline]
    pub fn set<const N: usize>(&mut self, line: &str, fields: [&str; N]) {
        self.clear();
        self.text.push_str(line);
        self.spans.extend(fields.iter().map(|field| {
            let mut start = field.as_ptr().addr().wrapping_sub(line.as_ptr().addr());
            if start >= line.len() {
                start = self.text.len();
                self.text.push_str(field);
            }
            start..start + field.len()
        }));
    }

    /// Whether every field is empty.
    #[inline]
    pub fn is_blank(&self) -> bool {
        self.spans.iter().all(Range::is_empty)
    }

    /// Replaces the fields with the text between the delimiters of `line`, exactly as it is.
    #[inline]
    pub fn split_verbatim(&mut self, line: &str, delimiter: u8) {
        self.clear();
        self.text.push_str(line);
        let mut start = 0;
        for end in scan::positions(line.as_bytes(), scan::is(delimiter)) {
            self.spans.push(start..end);
            start = end + 1;
        }
        self.spans.push(start..line.len());
    }

    /// Replaces the fields with those of `line`. Returns false if the line ends inside quotes. The
    /// delimiter `' '` stands for any run of white space.
    #[inline]
    pub fn split(&mut self, line: &str, delimiter: char) -> Result<bool> {
        if self.split_simple(line, delimiter) {
            return Ok(true);
        }
        self.split_any(line, delimiter)
    }

    /// The fast path, for a line whose cells have no padding, and no delimiter or quote within
    /// quotes. Returns false for any other line.
    #[inline]
    fn split_simple(&mut self, line: &str, delimiter: char) -> bool {
        let is_spaced = delimiter == ' ';
        if is_spaced && line.contains('\t') {
            return false;
        }
        self.split_verbatim(line, delimiter as u8);
        self.spans.iter_mut().all(|span| {
            let mut cell = &line.as_bytes()[span.clone()];
            match cell {
                [] => return !is_spaced,
                [b'"', inside @ .., b'"'] if !inside.contains(&b'"') => {
                    *span = span.start + 1..span.end - 1;
                    cell = inside;
                }
                [b'"', ..] => return false,
                _ => {}
            }
            cell.first().is_none_or(u8::is_ascii_graphic)
                && cell.last().is_none_or(u8::is_ascii_graphic)
        })
    }

    fn split_any(&mut self, line: &str, delimiter: char) -> Result<bool> {
        self.clear();
        let is_padding = |c: char| c.is_whitespace() && (c != delimiter || c == ' ');
        let ends_field = |c: char| c == delimiter || (delimiter == ' ' && c == '\t');
        let mut rest = line.trim_end_matches(is_padding);
        loop {
            rest = rest.trim_start_matches(is_padding);
            let start = self.text.len();
            let is_quoted = rest.starts_with('"');
            if is_quoted {
                let Some(after) = self.unquote(&rest[1..]) else {
                    return Ok(false);
                };
                rest = after;
            }
            let (field, after) = rest.split_at(rest.find(ends_field).unwrap_or(rest.len()));
            if is_quoted && !field.trim().is_empty() {
                let error = Error::new("there is text after a closing quote");
                return Err(error.help("write a quote inside quotes twice: \"a \"\"b\"\"\""));
            }
            self.text.push_str(field.trim_end());
            self.spans.push(start..self.text.len());
            match after.get(1..) {
                Some(next) => rest = next,
                None => return Ok(true),
            }
        }
    }

    /// Appends a quoted field's text, in which `""` is one quote. Returns what follows the closing
    /// quote, or `None` if there is no closing quote.
    fn unquote<'a>(&mut self, mut rest: &'a str) -> Option<&'a str> {
        rest = rest.trim_start();
        loop {
            let (inside, after) = rest.split_once('"')?;
            let Some(more) = after.strip_prefix('"') else {
                self.text.push_str(inside.trim_end());
                return Some(after);
            };
            self.text.push_str(inside);
            self.text.push('"');
            rest = more;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random_text::samples;

    #[test]
    fn the_fast_path_agrees_with_the_general_one() {
        let (mut fast, mut general) = (Fields::default(), Fields::default());
        let mut taken = 0;
        for line in samples(
            "(abc|[0-9]{1,30}|\"x\"|,|,|[ \t\"\u{A0}\u{B}é]){0,9}",
            10_000,
        ) {
            for delimiter in [',', '\t', ' '] {
                if fast.split_simple(&line, delimiter) {
                    assert!(general.split_any(&line, delimiter).unwrap(), "{line:?}");
                    assert!(fast.iter().eq(general.iter()), "{line:?} {delimiter:?}");
                    taken += 1;
                }
            }
        }
        assert!(taken > 10_000, "{taken}");
    }
}
