//! The error type, and its layout as text.

use crate::{Place, printable};
use std::fmt;

/// The result of reading or running something that a user wrote.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The contents of an [`Error`], which are boxed to keep a `Result` small.
#[derive(Clone, Debug)]
struct Details {
    message: String,
    /// The lines after the first, in an error that was [relayed](Error::relayed).
    relayed_lines: Vec<String>,
    place: Option<Place>,
    help: Option<String>,
    notes: Vec<String>,
    is_bad_input: bool,
}

/// A mistake in a user's input, or a failure to do what the user asked.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

impl Error {
    /// An error in the user's input.
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            relayed_lines: Vec::new(),
            place: None,
            help: None,
            notes: Vec::new(),
            is_bad_input: true,
        }))
    }

    /// An error that the input did not cause, such as a full disk.
    pub fn failure(message: impl Into<String>) -> Self {
        let mut error = Self::new(message);
        error.0.is_bad_input = false;
        error
    }

    /// Rebuilds an error from its displayed `text`, which another process sent or a file stored.
    pub fn relayed(text: &str, is_bad_input: bool) -> Self {
        let mut lines = text.lines().map(String::from);
        let mut error = Self::new(lines.next().unwrap_or_default());
        error.0.relayed_lines = lines.collect();
        error.0.is_bad_input = is_bad_input;
        error
    }

    /// Sets the error's place, unless it already has one.
    #[must_use]
    pub fn at(mut self, place: &Place) -> Self {
        self.0.place.get_or_insert_with(|| place.clone());
        self
    }

    /// Sets the `help:` line, which says what would work.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Puts `subject: ` in front of the message.
    #[must_use]
    pub fn about(mut self, subject: impl fmt::Display) -> Self {
        self.0.message = format!("{subject}: {}", self.0.message);
        self
    }

    /// Adds a line that follows the help.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    /// Whether the user's input caused the error.
    pub fn is_bad_input(&self) -> bool {
        self.0.is_bad_input
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let details = &*self.0;
        if let Some(place) = &details.place {
            write!(f, "{}: ", printable(&place.to_string()))?;
        }
        f.write_str(&printable(&details.message))?;
        for line in &details.relayed_lines {
            write!(f, "\n{}", printable(line))?;
        }

        for row in details.place.iter().flat_map(Place::snippet) {
            write!(f, "\n  {row}")?;
        }
        if let Some(help) = &details.help {
            write!(f, "\n  help: {}", printable(help))?;
        }
        for note in &details.notes {
            write!(f, "\n  {}", printable(note))?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::quote;

    fn example() -> Error {
        let place = Place::named("s.toml").span("a = 1\né = alhpa\n", 11..16);
        place.error("no").help("yes")
    }

    #[test]
    fn the_place_and_message_come_first_and_the_help_last() {
        let expected = "s.toml:2: no\n  2 | é = alhpa\n    |     ^^^^^\n  help: yes";
        assert_eq!(example().to_string(), expected);
    }

    #[test]
    fn a_relayed_error_is_displayed_unchanged() {
        let text = example().to_string();
        assert_eq!(Error::relayed(&text, true).to_string(), text);
    }

    #[test]
    fn terminal_codes_in_a_file_are_not_passed_on() {
        let error = Place::named("f").line(1, "\x1b[2J").error(quote("\x1b[2J"));
        assert!(!error.to_string().contains('\x1b'));
    }
}
