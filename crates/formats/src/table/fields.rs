//! Splits a row of a table into fields.
//!
//! The `csv` crate is not used, because errors here must name their line. That crate reads an
//! unclosed quote to the end of the file without an error, and miscounts lines after empty ones.

use hopcache_diagnostics::{Error, Result};

/// One row's fields, unquoted and trimmed.
#[derive(Default)]
pub(crate) struct Fields {
    /// All fields, concatenated. The allocation is reused from row to row.
    text: String,
    /// Where each field ends in `text`.
    ends: Vec<usize>,
}

impl Fields {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&str> {
        let start = match index {
            0 => 0,
            _ => *self.ends.get(index - 1)?,
        };
        Some(&self.text[start..*self.ends.get(index)?])
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    #[inline]
    pub fn push(&mut self, field: &str) {
        self.text.push_str(field);
        self.ends.push(self.text.len());
    }

    /// Whether every field is empty.
    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    /// Replaces the fields with those of `line`. Returns false if the line ends inside quotes. The
    /// delimiter `' '` stands for any run of white space.
    pub fn split(&mut self, line: &str, delimiter: char) -> Result<bool> {
        self.clear();
        // Most lines have no quotes, and nothing but their delimiter that could be white space.
        let is_plain =
            |byte: u8| (byte.is_ascii_graphic() && byte != b'"') || char::from(byte) == delimiter;
        if delimiter != ' ' && line.bytes().fold(true, |all, byte| all & is_plain(byte)) {
            let mut start = 0;
            for end in memchr::memchr_iter(delimiter as u8, line.as_bytes()).chain([line.len()]) {
                self.push(&line[start..end]);
                start = end + 1;
            }
            return Ok(true);
        }

        let is_padding = |c: char| c.is_whitespace() && (c != delimiter || c == ' ');
        let ends_field = |c: char| c == delimiter || (delimiter == ' ' && c == '\t');
        let mut rest = line.trim_end_matches(is_padding);
        loop {
            rest = rest.trim_start_matches(is_padding);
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
            self.ends.push(self.text.len());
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
