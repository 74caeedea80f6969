//! Selects the rows of a plot by filters of the form `KEY=VALUE`.

use crate::distinct::distinct;
use hopcache_diagnostics::{Error, Result, pick, quote, suggest};
use hopcache_results::text::value_text;
use hopcache_results::{Results, Row};

/// What a filter tests.
#[derive(Clone, Copy, PartialEq)]
enum FilterKey {
    /// The scheme's label.
    Scheme,
    /// The swept key with this index.
    Swept(usize),
}

impl FilterKey {
    fn value_in(self, row: &Row) -> String {
        match self {
            Self::Scheme => row.heading.label.clone(),
            Self::Swept(index) => value_text(&row.heading.swept[index]),
        }
    }
}

/// One `KEY=VALUE`.
struct Filter<'a> {
    key: FilterKey,
    value: &'a str,
}

impl<'a> Filter<'a> {
    /// Parses a filter, and refuses one that no row of the results matches.
    fn parse(text: &'a str, results: &Results) -> Result<Self> {
        let Some((name, value)) = text.split_once('=') else {
            let error = Error::new(format!("{} has no `=`", quote(text)));
            return Err(error.help("write it like cache.size=100 or scheme=lce"));
        };
        let (name, value) = (name.trim(), value.trim());

        let mut keys = Vec::new();
        for (index, key) in results.swept().iter().enumerate() {
            keys.push((key.as_str(), FilterKey::Swept(index)));
        }
        keys.push(("scheme", FilterKey::Scheme));
        let key = pick("key", name, &keys)?;

        let known_values = distinct(results.rows().iter().map(|row| key.value_in(row)));
        if !known_values.iter().any(|known| is_same_value(known, value)) {
            let error = Error::new(format!("no row has {name} = {}", quote(value)));
            return Err(error.help(suggest(value, known_values.iter().map(String::as_str))));
        }
        Ok(Self { key, value })
    }

    fn matches(&self, row: &Row) -> bool {
        is_same_value(&self.key.value_in(row), self.value)
    }
}

/// Whether two texts are equal, or are the same number, as `1` and `1.0` are.
fn is_same_value(a: &str, b: &str) -> bool {
    a == b || a.parse::<f64>().is_ok_and(|a| b.parse() == Ok(a))
}

/// The rows that match, for each key that is filtered, at least one of that key's filters.
pub(super) fn filter_rows<'a>(results: &'a Results, filters: &[String]) -> Result<Vec<&'a Row>> {
    let filters: Vec<_> = filters
        .iter()
        .map(|text| Filter::parse(text, results))
        .collect::<Result<_>>()?;
    let passes_on_key = |row: &Row, key: FilterKey| {
        let mut of_key = filters.iter().filter(|filter| filter.key == key);
        of_key.any(|filter| filter.matches(row))
    };
    let passes = |row: &&Row| filters.iter().all(|filter| passes_on_key(row, filter.key));
    Ok(results.rows().iter().filter(passes).collect())
}
