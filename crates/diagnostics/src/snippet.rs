//! Draws a source line and its underline, with the `annotate-snippets` crate.

use crate::text::{MAX_LINE_CHARS, printable};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::ops::Range;

/// Wide enough for the longest line in double-width characters, and its line number.
const RENDER_WIDTH: usize = 2 * MAX_LINE_CHARS + 40;

/// Draws line number `line`, with carets under the characters `underline` of `text`.
///
/// `text` has already been cut to [`MAX_LINE_CHARS`]. An underline beyond the cut is not drawn.
pub(crate) fn draw(line: u64, text: &str, underline: Range<usize>) -> Vec<String> {
    let text = printable(text);
    let byte_offset = |index: usize| {
        text.char_indices()
            .nth(index)
            .map_or(text.len(), |(offset, _)| offset)
    };

    let mut snippet = Snippet::source(&text).line_start(line as usize).fold(false);
    if !underline.is_empty() && underline.start < MAX_LINE_CHARS {
        let span = byte_offset(underline.start)..byte_offset(underline.end);
        snippet = snippet.annotation(AnnotationKind::Primary.span(span));
    }
    let report = [Group::with_level(Level::ERROR).element(snippet)];
    let drawing = Renderer::plain().term_width(RENDER_WIDTH).render(&report);

    // The renderer pads a snippet with rows that hold only the margin. Errors are also shown in
    // tables and exceptions, so those rows are dropped.
    drawing
        .lines()
        .filter(|row| row.trim() != "|")
        .map(String::from)
        .collect()
}

#[cfg(test)]
mod tests {
    use crate::Place;

    /// The rows that show the first occurrence of `word` in `text`.
    fn underline(text: &str, word: &str) -> Vec<String> {
        let start = text.find(word).unwrap();
        Place::named("f")
            .span(text, start..start + word.len())
            .snippet()
    }

    #[test]
    fn carets_follow_the_displayed_width_of_characters() {
        assert_eq!(
            underline("名前 = alhpa", "alhpa"),
            ["1 | 名前 = alhpa", "  |        ^^^^^"]
        );
        assert_eq!(
            underline("a = 名前", "名前"),
            ["1 | a = 名前", "  |     ^^^^"]
        );
        assert_eq!(
            underline("e\u{301} = b", "b"),
            ["1 | e\u{301} = b", "  |     ^"]
        );
        assert_eq!(
            underline("\x1b\t= b", "b"),
            ["1 | \u{FFFD} = b", "  |     ^"]
        );
    }

    #[test]
    fn a_missing_value_is_marked_after_the_end_of_its_line() {
        let rows = Place::named("f").span("a =\nb = 1", 3..3).snippet();
        assert_eq!(rows, ["1 | a =", "  |    ^"]);
    }

    #[test]
    fn a_long_line_is_cut_and_an_underline_beyond_the_cut_is_left_out() {
        let text = "x".repeat(100_000) + "y";
        assert_eq!(underline(&text, "y"), [format!("1 | {}", &text[..160])]);
        assert_eq!(
            underline(&text, &text)[1],
            format!("  | {}", "^".repeat(160))
        );
    }

    #[test]
    fn any_span_of_awkward_text_is_drawn_without_control_characters() {
        let pieces = [
            " ", "\t", "\u{3000}", "\u{A0}", "名", "\u{301}", "\u{200D}", "\u{202E}", "\r",
            "\u{9B}",
        ];
        for first in pieces {
            for second in pieces {
                for count in [1, 40, 200] {
                    let text = format!("{}a{}", first.repeat(count), second.repeat(count));
                    let offsets = [0, 1, first.len() * count, text.len() - 1, text.len() + 1];
                    for (start, end) in offsets
                        .into_iter()
                        .flat_map(|start| offsets.map(|end| (start, end)))
                    {
                        let rows = Place::named("f").span(&text, start..end).snippet();
                        assert!(rows.len() <= 2, "{rows:?}");
                        assert!(!rows.concat().contains(char::is_control), "{rows:?}");
                    }
                }
            }
        }
    }
}
