//! Prepares text for a picture: cleans it, estimates its width, and makes it fit.

use hopcache_diagnostics::printable;

/// The most characters that [`elide_middle`] tries to keep. This bounds its time on a huge text.
const MAX_KEPT_CHARS: usize = 200;

/// Replaces the characters that XML forbids, and all other control characters.
pub(crate) fn replace_forbidden_chars(text: &str) -> String {
    printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}

/// Estimates the width of a text in picture units. It reads no font, so that the layout is the
/// same on every machine.
pub(crate) fn text_width(text: &str, font_size: u32) -> f64 {
    text.chars().map(width_in_ems).sum::<f64>() * f64::from(font_size)
}

/// The rough width of a character, as a fraction of the font size.
fn width_in_ems(character: char) -> f64 {
    let is_east_asian = character > '\u{2E80}';
    if "iljtfr.,:;()' -".contains(character) {
        0.4
    } else if "mwMW%@".contains(character) || is_east_asian {
        1.0
    } else if character.is_uppercase() {
        0.72
    } else {
        0.64
    }
}

/// Shortens a text to `max_chars` characters, by replacing its end with an ellipsis.
pub(crate) fn elide_end(text: &str, max_chars: usize) -> String {
    if text.chars().count() > max_chars {
        text.chars().take(max_chars - 1).chain(['…']).collect()
    } else {
        text.into()
    }
}

/// Shortens a text to `max_width`, by replacing its middle with an ellipsis. Both ends are kept
/// because labels mostly differ at one end or the other.
pub(crate) fn elide_middle(text: &str, font_size: u32, max_width: f64) -> String {
    if text_width(text, font_size) <= max_width {
        return text.into();
    }
    let characters: Vec<_> = text.chars().collect();
    for kept in (0..characters.len().min(MAX_KEPT_CHARS)).rev() {
        let head = &characters[..kept.div_ceil(2)];
        let tail = &characters[characters.len() - kept / 2..];
        let elided: String = head.iter().chain(&['…']).chain(tail).collect();
        if text_width(&elided, font_size) <= max_width {
            return elided;
        }
    }
    String::new()
}

/// Breaks a text at spaces into lines of at most `max_width`. A longer word is shortened.
pub(crate) fn wrap(text: &str, font_size: u32, max_width: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        if let Some(line) = lines.last_mut()
            && text_width(&format!("{line} {word}"), font_size) <= max_width
        {
            line.push(' ');
            line.push_str(word);
        } else {
            lines.push(elide_middle(word, font_size, max_width));
        }
    }
    lines
}

/// A number in few characters, for a tick or a legend: `0.3`, `20k`, `1.5M` or `1e-6`.
pub(crate) fn compact_number(value: f64) -> String {
    let (divisor, suffix) = match value.abs() {
        size if size >= 1e15 || (size > 1e-12 && size < 1e-4) => {
            return format!("{value:.1e}").replace(".0e", "e");
        }
        1e12.. => (1e12, "T"),
        1e9.. => (1e9, "G"),
        1e6.. => (1e6, "M"),
        1e4.. => (1e3, "k"),
        _ => (1.0, ""),
    };
    // Rounding to seven decimals hides floating-point error, and adding 0 turns -0 into 0.
    let rounded = (value / divisor * 1e7).round() / 1e7 + 0.0;
    format!("{rounded}{suffix}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_compact_number_has_no_rounding_error_and_no_negative_zero() {
        let texts = [0.1 + 0.2, -1e-17, 9000.0, 2e4, 1.5e6, 1e-6].map(compact_number);
        assert_eq!(texts, ["0.3", "0", "9000", "20k", "1.5M", "1e-6"]);
    }

    #[test]
    fn a_label_that_is_too_wide_keeps_both_ends() {
        assert_eq!(elide_middle("0123456789", 10, 100.0), "0123456789");
        assert_eq!(elide_middle("0123456789", 10, 33.0), "01…89");
    }
}
