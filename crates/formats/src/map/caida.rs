//! CAIDA's AS relationships: lines of `A|B|RELATIONSHIP`, to which the series "serial-2" adds the
//! source of the inference.
//!
//! The relationship is -1 if A is B's provider, and 0 if they are peers. Older files also have 1 if
//! A is B's customer, and 2 if they are siblings, and the oldest have spaces for the bars.

use super::builder::{GraphBuilder, malformed};
use super::warnings::Topic;
use super::{LinkAttributes, significant_lines};
use hopcache_diagnostics::Result;

fn fields(line: &str) -> impl Iterator<Item = &str> {
    line.split(['|', ' ', '\t', ',', ';', '"'])
        .filter(|field| !field.is_empty())
}

/// The two autonomous systems on a line, if it is a relationship.
fn ends(line: &str) -> Option<[&str; 2]> {
    let mut fields = fields(line);
    let [a, b, relationship] = [fields.next()?, fields.next()?, fields.next()?];
    // A 32-bit number may be written as two halves with a point between them.
    let is_number =
        |text: &str| !text.is_empty() && text.chars().all(|c| c.is_ascii_digit() || c == '.');
    (is_number(a) && is_number(b) && ["-1", "0", "1", "2"].contains(&relationship))
        .then_some([a, b])
}

pub(super) fn is_format_of(text: &str) -> bool {
    let mut lines = significant_lines(text).map(|(_, line)| line);
    let first = lines.clone().next().unwrap_or_default();
    if first.contains('|') {
        return ends(first).is_some();
    }
    // Without bars, only a negative number tells it from an edge list with small delays.
    let is_row = |line: &str| fields(line).count() == 3 && ends(line).is_some();
    lines.clone().all(is_row) && lines.any(|line| line.contains("-1"))
}

pub(super) fn read(_: &str, builder: &mut GraphBuilder) -> Result<()> {
    builder.warnings.warn(
        Topic::Weights,
        "the relationships of providers, customers and peers are not used: routes are shortest \
         paths, and may pass through a customer",
    );
    builder.for_each_line(|builder, line, text| {
        let ends = ends(text).ok_or_else(|| malformed("relationship", "64501|64502|-1"))?;
        builder.add_link_and_nodes(ends, LinkAttributes::default(), line)
    })
}
