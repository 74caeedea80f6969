//! Suggestions for a misspelt word.

use crate::text::MAX_LINE_CHARS;
use crate::{Error, Result, quote};

/// A word that contains another, or is contained in it, is suggested only from this length on.
const MIN_SUBSTRING_CHARS: usize = 3;
/// Up to this many choices are listed in full. Of a longer list, only [`EXAMPLE_COUNT`] are shown.
const MAX_LISTED_CHOICES: usize = 40;
const EXAMPLE_COUNT: usize = 8;

/// How a known word resembles a wrong one, with their edit distance. The best match sorts first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Resemblance {
    /// About a third of the characters differ, at most.
    Typo(usize),
    /// One word contains the other.
    Substring(usize),
}

/// A word in lower case, without punctuation. Its length is limited, to bound the cost of
/// comparing.
fn normalise(word: &str) -> String {
    word.chars()
        .take(MAX_LINE_CHARS)
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// Compares two normalised words by their optimal string alignment distance: the number of
/// insertions, deletions, substitutions and swaps of adjacent characters between them.
fn resemblance(wrong: &str, known: &str) -> Option<Resemblance> {
    let edits = strsim::osa_distance(wrong, known);
    let wrong_len = wrong.chars().count();
    let known_len = known.chars().count();
    if edits <= (wrong_len.max(known_len) + 1) / 3 {
        return Some(Resemblance::Typo(edits));
    }
    let is_substring = known.contains(wrong) || wrong.contains(known);
    (is_substring && wrong_len.min(known_len) >= MIN_SUBSTRING_CHARS)
        .then_some(Resemblance::Substring(edits))
}

/// The known word that was most likely meant by `wrong`, if any is close. Of equally close words,
/// the first wins.
pub fn closest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wrong = normalise(wrong);
    known
        .into_iter()
        .filter_map(|word| Some((resemblance(&wrong, &normalise(word))?, word)))
        .min_by(|(a, _), (b, _)| a.cmp(b))
        .map(|(_, word)| word)
}

/// Looks `word` up in `options`, ignoring case. The error says "there is no `noun` `word`", and
/// suggests an option.
pub fn pick<T: Clone>(noun: &str, word: &str, options: &[(&str, T)]) -> Result<T> {
    if let Some((_, value)) = options
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(word))
    {
        return Ok(value.clone());
    }
    let help = suggest(word, options.iter().map(|&(name, _)| name));
    Err(Error::new(format!("there is no {noun} {}", quote(word))).help(help))
}

/// The help for a word that is not among the `known` ones: the closest of them, or else a list.
pub fn suggest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    match closest(wrong, known.iter().copied()) {
        Some(word) => format!("did you mean {}?", quote(word)),
        None if known.is_empty() => "there are none to choose from".into(),
        None if known.len() > MAX_LISTED_CHOICES => {
            format!("choose from {}, ...", known[..EXAMPLE_COUNT].join(", "))
        }
        None => format!("choose from {}", known.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typos_get_a_suggestion_and_unrelated_words_get_the_list() {
        let known = ["alpha", "cache-filter", "lce", "list_ratio"];
        assert_eq!(closest("alhpa", known), Some("alpha"));
        assert_eq!(closest("CacheFilter", known), Some("cache-filter"));
        assert_eq!(closest("ratio", known), Some("list_ratio"));
        assert_eq!(suggest("zebra", ["a", "b"]), "choose from a, b");
    }
}
