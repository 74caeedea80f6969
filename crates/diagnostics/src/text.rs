//! Makes a user's text safe and short enough to repeat in a message.

/// The most characters of a line that an error shows.
pub(crate) const MAX_LINE_CHARS: usize = 160;
/// The most characters of a word or value that a message quotes.
const MAX_QUOTED_CHARS: usize = 80;

/// Replaces each control character, so that the text cannot send commands to a terminal. A tab
/// becomes a space. The number of characters does not change.
pub fn printable(text: &str) -> String {
    let replace = |c: char| match c {
        '\t' => ' ',
        c if c.is_control() => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    text.chars().map(replace).collect()
}

/// Puts a user's word in backticks, shortened if it is long and made [`printable`].
pub fn quote(word: &str) -> String {
    match word.char_indices().nth(MAX_QUOTED_CHARS) {
        Some((end, _)) => format!("`{}...`", printable(&word[..end])),
        None => format!("`{}`", printable(word)),
    }
}
