//! Errors that say where, why, and what would work.

use std::fmt;
use std::ops::Range;
use std::path::Path;

/// The result of reading or running something that a user wrote.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The most characters of a user's line or value that a message repeats.
const SHOWN: usize = 160;

/// Where a fault is: a file or a command-line argument, and perhaps a line of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    source: String,
    line: Option<u64>,
    text: String,
    /// The characters of `text` to underline.
    mark: Range<usize>,
}

impl Place {
    /// A source with no lines, such as an argument.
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

    /// A line of this source, counted from 1, and its text if that is at hand.
    pub fn line(&self, line: u64, text: &str) -> Self {
        Self {
            source: self.source.clone(),
            line: Some(line),
            text: text.chars().take(SHOWN).collect(),
            mark: 0..0,
        }
    }

    /// The bytes `span` of this source, whose whole text is `text`.
    pub fn span(&self, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |end| end + 1);
        let line_end = text[start..]
            .find('\n')
            .map_or(text.len(), |end| start + end);
        let end = text.floor_char_boundary(span.end.clamp(start, line_end));
        let column = text[line_start..start].chars().count();
        let number = 1 + text[..start].matches('\n').count() as u64;
        Self {
            mark: column..column + text[start..end].chars().count().max(1),
            ..self.line(number, &text[line_start..line_end])
        }
    }

    /// An error here.
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).at(self)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.source)?;
        self.line.map_or(Ok(()), |line| write!(f, ":{line}"))
    }
}

#[derive(Clone, Debug)]
struct Details {
    message: String,
    /// What follows the message of an error that was relayed.
    lines: Vec<String>,
    place: Option<Place>,
    help: Option<String>,
    note: Option<String>,
    bad_input: bool,
}

/// A fault in what a user gave, or a failure to do what was asked.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

impl Error {
    /// A fault in the input.
    pub fn new(message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            message: message.into(),
            lines: Vec::new(),
            place: None,
            help: None,
            note: None,
            bad_input: true,
        }))
    }

    /// A failure that is not the input's fault.
    pub fn failure(message: impl Into<String>) -> Self {
        let mut error = Self::new(message);
        error.0.bad_input = false;
        error
    }

    /// An error that another process has shown as `text`.
    pub fn relayed(text: &str, is_bad_input: bool) -> Self {
        let mut lines = text.lines().map(String::from);
        let mut error = Self::new(lines.next().unwrap_or_default());
        (error.0.lines, error.0.bad_input) = (lines.collect(), is_bad_input);
        error
    }

    /// Says where, unless a place is already known.
    #[must_use]
    pub fn at(mut self, place: &Place) -> Self {
        self.0.place.get_or_insert_with(|| place.clone());
        self
    }

    /// Says what would work.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Says what the fault is in, ahead of the message.
    #[must_use]
    pub fn about(mut self, subject: impl fmt::Display) -> Self {
        self.0.message = format!("{subject}: {}", self.0.message);
        self
    }

    /// Adds a line after the help.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.0.note = Some(note.into());
        self
    }

    /// Whether the input is at fault.
    pub fn is_bad_input(&self) -> bool {
        self.0.bad_input
    }
}

/// Text with no character that a terminal would obey.
pub fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        '\t' => ' ',
        c if c.is_control() => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    text.chars().map(shown).collect()
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details {
            message,
            lines,
            place,
            help,
            note,
            ..
        } = &*self.0;
        if let Some(place) = place {
            write!(f, "{}: ", printable(&place.to_string()))?;
        }
        f.write_str(&printable(message))?;
        lines
            .iter()
            .try_for_each(|line| write!(f, "\n{}", printable(line)))?;
        if let Some(Place {
            line: Some(line),
            text,
            mark,
            ..
        }) = place
            && !text.trim().is_empty()
        {
            write!(f, "\n{line:>6} | {}", printable(text))?;
            if !mark.is_empty() && mark.start < SHOWN {
                let carets = "^".repeat(mark.end.min(SHOWN) - mark.start);
                write!(f, "\n{:>6} | {}{carets}", "", " ".repeat(mark.start))?;
            }
        }
        help.as_ref()
            .map_or(Ok(()), |help| write!(f, "\n  help: {}", printable(help)))?;
        note.as_ref()
            .map_or(Ok(()), |note| write!(f, "\n  {}", printable(note)))
    }
}

impl std::error::Error for Error {}

/// A user's word in backticks, cut short if it is long.
pub fn quote(word: &str) -> String {
    match word.char_indices().nth(SHOWN / 2) {
        Some((end, _)) => format!("`{}...`", printable(&word[..end])),
        None => format!("`{}`", printable(word)),
    }
}

/// The known word that `wrong` is most likely a slip for.
pub fn closest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let plain = |word: &str| -> String {
        let letters = word.chars().take(SHOWN).filter(|c| c.is_alphanumeric());
        letters.flat_map(char::to_lowercase).collect()
    };
    let wrong = plain(wrong);
    let distance = |word: &'a str| {
        let right = plain(word);
        let edits = strsim::osa_distance(&wrong, &right);
        let lengths = [&wrong, &right].map(|word| word.chars().count());
        let shorter = lengths[0].min(lengths[1]);
        let is_part = shorter >= 3 && (right.contains(&wrong) || wrong.contains(&right));
        let is_near = edits <= (lengths[0].max(lengths[1]) + 1) / 3;
        (is_near || is_part).then_some((!is_near, edits, word))
    };
    let best = known
        .into_iter()
        .filter_map(distance)
        .min_by_key(|found| (found.0, found.1));
    best.map(|found| found.2)
}

/// What one of some words stands for, in any case. `noun` says what kind of word it is.
pub fn pick<T: Clone>(noun: &str, word: &str, options: &[(&str, T)]) -> Result<T> {
    let found = options
        .iter()
        .find(|option| option.0.eq_ignore_ascii_case(word));
    found.map(|option| option.1.clone()).ok_or_else(|| {
        let help = suggest(word, options.iter().map(|option| option.0));
        Error::new(format!("there is no {noun} {}", quote(word))).help(help)
    })
}

/// Help for a word that is not among the `known` ones.
pub fn suggest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 40;
    let known: Vec<_> = known.into_iter().collect();
    match closest(wrong, known.iter().copied()) {
        Some(word) => format!("did you mean {}?", quote(word)),
        None if known.is_empty() => "there are none to choose from".into(),
        None if known.len() > LISTED => format!("choose from {}, ...", known[..8].join(", ")),
        None => format!("choose from {}", known.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_span_is_underlined_by_characters() {
        let text = "a = 1\né = alhpa\n";
        let error = Place::named("s.toml")
            .span(text, 11..16)
            .error("no")
            .help("yes");
        let expected = "s.toml:2: no\n     2 | é = alhpa\n       |     ^^^^^\n  help: yes";
        assert_eq!(error.to_string(), expected);
    }

    #[test]
    fn a_relayed_error_reads_as_it_did() {
        let text = Place::named("s.toml")
            .span("a = b", 4..5)
            .error("no")
            .help("yes")
            .to_string();
        assert_eq!(Error::relayed(&text, true).to_string(), text);
    }

    #[test]
    fn slips_are_recognised_and_strangers_are_not() {
        let known = ["alpha", "cache-filter", "lce", "list_ratio"];
        assert_eq!(closest("alhpa", known), Some("alpha"));
        assert_eq!(closest("CacheFilter", known), Some("cache-filter"));
        assert_eq!(closest("ratio", known), Some("list_ratio"));
        assert_eq!(suggest("zebra", ["a", "b"]), "choose from a, b");
    }

    #[test]
    fn terminal_codes_in_a_file_are_not_passed_on() {
        let error = Place::named("f").line(1, "\x1b[2J").error(quote("\x1b[2J"));
        assert!(!error.to_string().contains('\x1b'));
    }
}
