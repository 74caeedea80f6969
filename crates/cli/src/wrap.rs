//! Word wrapping, for the help and for `hopcache list`.

use std::io::{self, Write};

/// The width to which text is wrapped, in characters. It is fixed, so that the output is the same
/// on a terminal and in a file.
pub const LINE_WIDTH: usize = 100;

/// Breaks text at white space into lines of at most `width` characters. A longer word gets a line
/// to itself.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 1 + word.chars().count() <= width => {
                line.push(' ');
                line.push_str(word);
            }
            _ => lines.push(word.into()),
        }
    }
    lines
}

/// Writes a wrapped paragraph, of which every line is indented by `indent` columns.
pub fn write_indented(indent: usize, text: &str, out: &mut dyn Write) -> io::Result<()> {
    for line in wrap(text, LINE_WIDTH - indent) {
        writeln!(out, "{:indent$}{line}", "")?;
    }
    Ok(())
}

/// Writes `term`, and then its wrapped `definition` with a hanging indent of `indent` columns. The
/// definition starts on the term's line if there is room for it there.
pub fn write_definition(
    term: &str,
    indent: usize,
    definition: &str,
    out: &mut dyn Write,
) -> io::Result<()> {
    const MIN_GAP: usize = 2;

    let mut lines = wrap(definition, LINE_WIDTH - indent).into_iter();
    if term.chars().count() + MIN_GAP <= indent
        && let Some(first) = lines.next()
    {
        writeln!(out, "{term:indent$}{first}")?;
    } else {
        writeln!(out, "{term}")?;
    }
    for line in lines {
        writeln!(out, "{:indent$}{line}", "")?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_are_filled_by_characters_and_no_word_is_broken() {
        assert_eq!(wrap("α β γ\nδ", 5), ["α β γ", "δ"]);
        assert_eq!(wrap("a lengthy b", 3), ["a", "lengthy", "b"]);
        assert!(wrap(" ", 3).is_empty());
    }

    #[test]
    fn a_definition_starts_beside_a_short_term_and_below_a_long_one() {
        let written = |term, definition| {
            let mut out = Vec::new();
            write_definition(term, 6, definition, &mut out).unwrap();
            String::from_utf8(out).unwrap()
        };
        assert_eq!(written("term", "Text."), "term  Text.\n");
        assert_eq!(written("longer", "Text."), "longer\n      Text.\n");
        assert_eq!(written("term", ""), "term\n");
    }
}
