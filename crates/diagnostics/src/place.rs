//! The location of an error in a user's input.

use crate::text::MAX_LINE_CHARS;
use crate::{Error, snippet};
use std::fmt;
use std::ops::Range;
use std::path::Path;

/// A file or a command-line argument, and optionally a line of it and a span of that line.
///
/// It is displayed as `SOURCE` or `SOURCE:LINE`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    source: String,
    line: Option<u64>,
    /// The start of the line's text. It is empty if the text is not known.
    text: String,
    /// The characters (not bytes) of the line to underline. It may reach past the end of `text`.
    underline: Range<usize>,
}

impl Place {
    /// A source that has no lines, such as a command-line argument.
    pub fn named(source: impl Into<String>) -> Self {
        Self {
            source: source.into(),
            ..Self::default()
        }
    }

    /// A whole file.
    pub fn file(path: &Path) -> Self {
        Self::named(path.display().to_string())
    }

    /// A line of this source, counted from 1. Pass an empty `text` if the line's text is not known.
    pub fn line(&self, line: u64, text: &str) -> Self {
        Self {
            source: self.source.clone(),
            line: Some(line),
            text: text.chars().take(MAX_LINE_CHARS).collect(),
            underline: 0..0,
        }
    }

    /// The bytes `span` of this source, whose whole text is `text`. Only the part of the span on
    /// its first line is underlined, and an empty span underlines one character.
    pub fn span(&self, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..]
            .find('\n')
            .map_or(text.len(), |length| start + length);
        let end = text.floor_char_boundary(span.end.clamp(start, line_end));

        let line = 1 + text[..start].matches('\n').count() as u64;
        let column = text[line_start..start].chars().count();
        let length = text[start..end].chars().count().max(1);
        Self {
            underline: column..column + length,
            ..self.line(line, &text[line_start..line_end])
        }
    }

    /// An error in the input at this place.
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).at(self)
    }

    /// The rows that show the source line and its underline. There are none if its text is unknown.
    pub(crate) fn snippet(&self) -> Vec<String> {
        match self.line {
            Some(line) if !self.text.trim().is_empty() => {
                snippet::draw(line, &self.text, self.underline.clone())
            }
            _ => Vec::new(),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.source)?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        Ok(())
    }
}
