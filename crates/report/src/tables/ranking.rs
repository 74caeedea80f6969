//! The schemes at one point, best first, with their main figures as text.

use super::sheet::Shown;
use hopcache_results::metrics::{self as m, Metric};
use hopcache_results::ranking::Placing;
use hopcache_results::text::round_for_output;
use hopcache_results::{Estimate, Row};
use std::ops::Range;

pub(crate) const NO_BOUND: &str = "The bound is on fixed placements: where popularity shifts, a scheme that follows it can do better.";

/// When a ranking has a column.
#[derive(Clone, Copy)]
enum When {
    Always,
    /// Some row has this metric.
    With(&'static Metric),
    /// Some row's figure is above zero.
    AboveZero,
    /// There are replications, and several rows that serve every request.
    Replicated,
    /// The byte hit ratio is not the hit ratio.
    SizesMatter,
}

const COLUMNS: [(Shown, When); 19] = [
    (Shown::of("unserved", m::UNSERVED, 0), When::AboveZero),
    (Shown::of("latency ms", m::LATENCY, 3), When::Always),
    (
        Shown::of("vs best", m::LATENCY_VS_BEST, 3),
        When::Replicated,
    ),
    (
        Shown::of("p99 ms", m::LATENCY_P99, 2),
        When::With(m::DELAYED_HITS),
    ),
    (Shown::of("hops", m::MEAN_HOPS, 3), When::Always),
    (
        Shown::of("bound ms", m::BOUND_LATENCY, 3),
        When::With(m::BOUND_HOPS),
    ),
    (
        Shown::of("bound hops", m::BOUND_HOPS, 3),
        When::With(m::BOUND_HOPS),
    ),
    (
        Shown::of("saving %", m::SAVING_LATENCY, 1),
        When::With(m::BOUND_HOPS),
    ),
    (Shown::of("hit %", m::HIT_RATIO, 2), When::Always),
    (
        Shown::of("resent hit %", m::RETRANSMISSION_HIT_RATIO, 2),
        When::AboveZero,
    ),
    (
        Shown::of("delayed %", m::DELAYED_HIT_RATIO, 2),
        When::With(m::DELAYED_HITS),
    ),
    (
        Shown::of("byte hit %", m::BYTE_HIT_RATIO, 2),
        When::SizesMatter,
    ),
    (Shown::of("drops", m::QUEUE_DROPS, 0), When::AboveZero),
    (Shown::of("losses", m::LINK_LOSSES, 0), When::AboveZero),
    (Shown::of("resent", m::RETRANSMISSIONS, 0), When::AboveZero),
    (
        Shown::of("busiest link %", m::MAX_LINK_UTILISATION, 1),
        When::AboveZero,
    ),
    (Shown::of("diversity", m::DIVERSITY, 3), When::Always),
    (Shown::of("evictions", m::EVICTIONS, 0), When::Always),
    (Shown::of("control %", m::CONTROL_SHARE, 2), When::Always),
];

pub(crate) struct Ranking<'a> {
    pub headings: Vec<&'static str>,
    /// Each row with its rank and its figures.
    pub rows: Vec<(usize, &'a Row, Vec<String>)>,
}

fn is_comparable(rows: &[Row]) -> bool {
    rows.iter().filter(|row| !row.has_unserved()).count() > 1
}

/// Whether two single runs leave so nearly equally many unserved that chance may have ordered them: within two
/// standard deviations of the difference of two Poisson counts.
fn is_close_in_unserved(rows: &[Row]) -> bool {
    let counts = || {
        rows.iter()
            .filter(|row| row.heading.replications == 1)
            .filter_map(|row| row.mean(m::UNSERVED))
    };
    counts().any(|a| counts().any(|b| a < b && b - a <= 2.0 * (a + b).sqrt()))
}

fn is_wanted(&(shown, when): &(Shown, When), rows: &[Row]) -> bool {
    rows.iter().any(|row| match when {
        When::Always => true,
        When::With(metric) => row.mean(metric).is_some(),
        When::AboveZero => row.value(shown.column) > Some(0.0),
        When::Replicated => row.heading.replications > 1 && is_comparable(rows),
        When::SizesMatter => {
            let ratios = row.mean(m::BYTE_HIT_RATIO).zip(row.mean(m::HIT_RATIO));
            ratios.is_some_and(|(of_bytes, of_requests)| (of_bytes - of_requests).abs() > 5e-5)
        }
    })
}

fn text(estimate: Option<Estimate>, shown: &Shown) -> String {
    let Some(Estimate { mean, ci95 }) = estimate else {
        return "-".into();
    };
    let interval = ci95
        .filter(|_| shown.decimals > 0)
        .map(|half| format!(" ±{}", shown.text(round_for_output(half))));
    shown.text(round_for_output(mean)) + &interval.unwrap_or_default()
}

impl<'a> Ranking<'a> {
    pub fn new(rows: &'a [Row]) -> Self {
        let columns: Vec<_> = COLUMNS
            .iter()
            .filter(|column| is_wanted(column, rows))
            .map(|column| column.0)
            .collect();
        let ranked = |(position, standing): (usize, Placing)| {
            let row = &rows[standing.index];
            let figure = |shown: &Shown| match shown.column == m::LATENCY_VS_BEST.name {
                true => text(standing.latency_vs_best.filter(|_| position > 0), shown),
                false => text(row.get(shown.column), shown),
            };
            (standing.rank, row, columns.iter().map(figure).collect())
        };
        Self {
            headings: columns.iter().map(|shown| shown.heading).collect(),
            rows: hopcache_results::ranking::rank(rows)
                .into_iter()
                .enumerate()
                .map(ranked)
                .collect(),
        }
    }

    /// What decides the order of these rows, to follow "Ranked".
    pub fn criterion(rows: &[Row]) -> &'static str {
        match rows.iter().any(Row::has_unserved) {
            true => "by fewest unserved requests, and then by mean round trip",
            false => "by mean round trip",
        }
    }

    /// What a reader needs to know about the columns that these rows have.
    pub fn notes(rows: &[Row]) -> Vec<&'static str> {
        let is_above_zero = |metric| rows.iter().any(|row| row.mean(metric) > Some(0.0));
        let has_bound = rows.iter().any(|row| row.mean(m::BOUND_HOPS).is_some());
        let points = || rows.chunk_by(|a, b| a.heading.point == b.heading.point);
        let replicated =
            || points().filter(|rows| rows.len() > 1 && rows[0].heading.replications > 1);
        let notes = [
            (
                is_above_zero(m::UNSERVED),
                "Latency and hops are of served requests alone, so a scheme that loses its slow requests looks fast.",
            ),
            (
                points().any(is_close_in_unserved),
                "Some counts of unserved requests are so close that chance may have ordered them: add replications.",
            ),
            (
                replicated().next().is_some(),
                "Rows that differ by no more than chance, in a paired test, share a rank.",
            ),
            (
                replicated().any(is_comparable),
                "\"vs best\" is the paired difference in ms from the first row.",
            ),
            (
                is_above_zero(m::RETRANSMISSION_HIT_RATIO),
                "\"resent hit\" is the part of the hits in which a retransmission found its own lost Data.",
            ),
            (
                has_bound,
                "\"saving\" is the share that a scheme gets of the fall in latency from no caches to the bound for its \
                 routing.",
            ),
            (has_bound, NO_BOUND),
        ];
        notes
            .into_iter()
            .filter(|note| note.0)
            .map(|note| note.1)
            .collect()
    }

    /// The figures' columns in runs, each of which fits in `width` characters beside the rank and a label of at most
    /// `longest_label`. Columns are `gap` characters apart.
    pub fn parts(&self, width: usize, gap: usize, longest_label: usize) -> Vec<Range<usize>> {
        let label = self
            .rows
            .iter()
            .map(|row| row.1.heading.label.chars().count())
            .fold("scheme".len(), usize::max);
        let first = 2 + label.min(longest_label) + 2 * gap;
        let (mut parts, mut used) = (Vec::<Range<usize>>::new(), width);
        for (column, heading) in self.headings.iter().enumerate() {
            let needed = gap
                + self
                    .rows
                    .iter()
                    .map(|row| row.2[column].chars().count())
                    .fold(heading.len(), usize::max);
            if used + needed > width {
                parts.push(column..column);
                used = first;
            }
            used += needed;
            parts
                .last_mut()
                .into_iter()
                .for_each(|part| part.end = column + 1);
        }
        parts
    }

    /// The headings and the lines of one of the [`parts`](Self::parts).
    pub fn table(&self, part: Range<usize>) -> (Vec<&'static str>, Vec<Vec<String>>) {
        let line = |(rank, row, figures): &(usize, &Row, Vec<String>)| {
            [
                &[
                    rank.to_string(),
                    hopcache_diagnostics::printable(&row.heading.label),
                ],
                &figures[part.clone()],
            ]
            .concat()
        };
        (
            [&["#", "scheme"], &self.headings[part.clone()]].concat(),
            self.rows.iter().map(line).collect(),
        )
    }
}
