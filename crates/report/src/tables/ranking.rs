//! The table of the schemes at one point, best first: which columns it has, and the notes below it.
//!
//! [`hopcache_results::ranking`] decides the order. The terminal and the HTML report both show
//! this table.

use super::column::{ColumnFormat, MISSING};
use super::text_table::TextTable;
use hopcache_diagnostics::printable;
use hopcache_results::metrics::{self, Metric};
use hopcache_results::ranking::rank;
use hopcache_results::text::round_for_output;
use hopcache_results::{Estimate, Row};
use std::ops::Range;

/// The note below every table that shows the bound.
pub(super) const BOUND_CAVEAT: &str = "The bound is on fixed placements: where popularity shifts, \
                                       a scheme that follows it can do better.";

const RANK_HEADING: &str = "#";
const LABEL_HEADING: &str = "scheme";
/// The characters allowed for a rank.
const RANK_WIDTH: usize = 2;
/// Half of the last digit shown of a hit ratio, which is 0.01%.
const HIT_RATIO_TOLERANCE: f64 = 5e-5;

/// The condition under which a ranking has a column.
#[derive(Clone, Copy)]
enum ShowIf {
    Always,
    /// Some row has a value for this metric.
    Has(&'static Metric),
    /// Some row's value in the column is above zero.
    AboveZero,
    /// There are replications, and at least two rows whose latencies can be compared.
    Replicated,
    /// Some row's byte hit ratio differs from its hit ratio.
    SizesMatter,
}

/// The packet engine alone counts delayed hits.
const IF_PACKET_ENGINE: ShowIf = ShowIf::Has(metrics::DELAYED_HITS);
const IF_BOUND: ShowIf = ShowIf::Has(metrics::BOUND_HOPS);

/// A column that a ranking may have.
struct RankingColumn {
    format: ColumnFormat,
    condition: ShowIf,
}

const fn column(
    heading: &'static str,
    metric: &Metric,
    decimals: usize,
    condition: ShowIf,
) -> RankingColumn {
    RankingColumn {
        format: ColumnFormat::metric(heading, metric, decimals),
        condition,
    }
}

#[rustfmt::skip]
const COLUMNS: &[RankingColumn] = &[
    column("unserved", metrics::UNSERVED, 0, ShowIf::AboveZero),
    column("latency ms", metrics::LATENCY, 3, ShowIf::Always),
    column("vs best", metrics::LATENCY_VS_BEST, 3, ShowIf::Replicated),
    column("p99 ms", metrics::LATENCY_P99, 2, IF_PACKET_ENGINE),
    column("hops", metrics::MEAN_HOPS, 3, ShowIf::Always),
    column("bound ms", metrics::BOUND_LATENCY, 3, IF_BOUND),
    column("bound hops", metrics::BOUND_HOPS, 3, IF_BOUND),
    column("saving %", metrics::SAVING_LATENCY, 1, IF_BOUND),
    column("hit %", metrics::HIT_RATIO, 2, ShowIf::Always),
    column("resent hit %", metrics::RETRANSMISSION_HIT_RATIO, 2, ShowIf::AboveZero),
    column("delayed %", metrics::DELAYED_HIT_RATIO, 2, IF_PACKET_ENGINE),
    column("byte hit %", metrics::BYTE_HIT_RATIO, 2, ShowIf::SizesMatter),
    column("origin bytes", metrics::ORIGIN_BYTES, 0, ShowIf::SizesMatter),
    column("cost", metrics::COST, 4, ShowIf::Has(metrics::COST)),
    column("age s", metrics::MEAN_AGE, 2, ShowIf::Has(metrics::MEAN_AGE)),
    column("stale", metrics::STALE_MISSES, 0, ShowIf::AboveZero),
    column("Nacks", metrics::NACKS, 0, ShowIf::AboveZero),
    column("drops", metrics::QUEUE_DROPS, 0, ShowIf::AboveZero),
    column("losses", metrics::LINK_LOSSES, 0, ShowIf::AboveZero),
    column("resent", metrics::RETRANSMISSIONS, 0, ShowIf::AboveZero),
    column("busiest link %", metrics::MAX_LINK_UTILISATION, 1, ShowIf::AboveZero),
    column("diversity", metrics::DIVERSITY, 3, ShowIf::Always),
    column("evictions", metrics::EVICTIONS, 0, ShowIf::Always),
    column("control %", metrics::CONTROL_SHARE, 2, ShowIf::Always),
];

impl RankingColumn {
    /// Whether the ranking of these rows has the column.
    fn is_shown(&self, rows: &[Row]) -> bool {
        rows.iter().any(|row| match self.condition {
            ShowIf::Always => true,
            ShowIf::Has(metric) => row.mean(metric).is_some(),
            ShowIf::AboveZero => row.value(self.format.name) > Some(0.0),
            ShowIf::Replicated => row.has_intervals() && has_comparable_latencies(rows),
            ShowIf::SizesMatter => byte_hit_ratio_differs(row),
        })
    }
}

/// Whether at least two rows served every request, so that their means are over the same requests.
fn has_comparable_latencies(rows: &[Row]) -> bool {
    rows.iter().filter(|row| !row.has_unserved()).count() > 1
}

pub(crate) fn byte_hit_ratio_differs(row: &Row) -> bool {
    match (
        row.mean(metrics::BYTE_HIT_RATIO),
        row.mean(metrics::HIT_RATIO),
    ) {
        (Some(of_bytes), Some(of_requests)) => (of_bytes - of_requests).abs() > HIT_RATIO_TOLERANCE,
        _ => false,
    }
}

/// The room for a ranking, in characters.
#[derive(Clone, Copy)]
pub(crate) struct WidthLimits {
    /// The widest table. The columns that do not fit go in another table below it.
    pub table: usize,
    /// The space between two columns.
    pub column_gap: usize,
    /// The most that a scheme's label counts towards the width.
    pub label: usize,
}

/// The schemes at one point, best first, with their main figures as text.
pub(crate) struct Ranking<'a> {
    /// The headings of the figures, which follow the rank and the label.
    headings: Vec<&'static str>,
    rows: Vec<RankedRow<'a>>,
}

/// One scheme in a [`Ranking`].
struct RankedRow<'a> {
    rank: usize,
    row: &'a Row,
    /// The text under each heading.
    figures: Vec<String>,
}

impl<'a> Ranking<'a> {
    /// Ranks the rows of one point.
    pub fn new(rows: &'a [Row]) -> Self {
        let columns: Vec<_> = COLUMNS
            .iter()
            .filter(|column| column.is_shown(rows))
            .map(|column| column.format)
            .collect();

        let mut ranked = Vec::new();
        for (position, placing) in rank(rows).into_iter().enumerate() {
            let row = &rows[placing.index];
            let figure = |column: &ColumnFormat| {
                let estimate = if column.name == metrics::LATENCY_VS_BEST.name {
                    // The best row is not compared with itself.
                    placing.latency_vs_best.filter(|_| position > 0)
                } else {
                    row.get(column.name)
                };
                estimate_text(estimate, column)
            };
            ranked.push(RankedRow {
                rank: placing.rank,
                row,
                figures: columns.iter().map(figure).collect(),
            });
        }
        Self {
            headings: columns.iter().map(|column| column.heading).collect(),
            rows: ranked,
        }
    }

    /// The rows, best first.
    pub fn rows(&self) -> Vec<&'a Row> {
        self.rows.iter().map(|ranked| ranked.row).collect()
    }

    /// The ranking as one table, or as several if it is too wide. Each starts with the ranks and
    /// the labels.
    pub fn tables(&self, limits: WidthLimits) -> Vec<TextTable> {
        let groups = self.group_columns(limits).into_iter();
        groups.map(|columns| self.table(columns)).collect()
    }

    /// Divides the columns of figures into consecutive groups that each fit in one table.
    fn group_columns(&self, limits: WidthLimits) -> Vec<Range<usize>> {
        let labels = self.rows.iter().map(|ranked| &ranked.row.heading.label);
        let label_width = column_width(LABEL_HEADING, labels).min(limits.label);
        let leading_width = RANK_WIDTH + label_width + 2 * limits.column_gap;

        let mut groups: Vec<Range<usize>> = Vec::new();
        let mut used = 0;
        for (column, heading) in self.headings.iter().enumerate() {
            let figures = self.rows.iter().map(|ranked| &ranked.figures[column]);
            let needed = limits.column_gap + column_width(heading, figures);
            match groups.last_mut() {
                Some(group) if used + needed <= limits.table => group.end = column + 1,
                _ => {
                    groups.push(column..column + 1);
                    used = leading_width;
                }
            }
            used += needed;
        }
        groups
    }

    fn table(&self, columns: Range<usize>) -> TextTable {
        let mut headings = vec![RANK_HEADING, LABEL_HEADING];
        headings.extend_from_slice(&self.headings[columns.clone()]);
        let cells = |ranked: &RankedRow| {
            let label = printable(&ranked.row.heading.label);
            let mut cells = vec![ranked.rank.to_string(), label];
            cells.extend_from_slice(&ranked.figures[columns.clone()]);
            cells
        };
        TextTable {
            headings,
            rows: self.rows.iter().map(cells).collect(),
            left_aligned: 1..2,
        }
    }
}

/// The characters in the longest of a heading and its cells.
fn column_width<'a>(heading: &str, cells: impl Iterator<Item = &'a String>) -> usize {
    let widths = cells.map(|cell| cell.chars().count());
    widths.fold(heading.len(), usize::max)
}

/// A mean with its 95% confidence interval. Counts, which have no decimals, are shown without one.
fn estimate_text(estimate: Option<Estimate>, column: &ColumnFormat) -> String {
    let Some(Estimate { mean, ci95 }) = estimate else {
        return MISSING.into();
    };
    let text = |value| column.format(round_for_output(value));
    match ci95 {
        Some(half_width) if column.decimals > 0 => format!("{} ±{}", text(mean), text(half_width)),
        _ => text(mean),
    }
}

/// What decides the order of these rows, in words that follow "Ranked".
pub(crate) fn ranking_criterion(rows: &[Row]) -> &'static str {
    if rows.iter().any(Row::has_unserved) {
        "by fewest unserved requests, and then by mean round trip"
    } else {
        "by mean round trip"
    }
}

/// The sentences that a reader needs in order to interpret the rankings of these rows, which may
/// be of several points.
pub(crate) fn ranking_notes(rows: &[Row]) -> Vec<&'static str> {
    let is_above_zero = |metric| rows.iter().any(|row| row.mean(metric) > Some(0.0));
    let points = || rows.chunk_by(|a, b| a.heading.point == b.heading.point);
    let has_paired_test = |point: &[Row]| {
        point.len() > 1 && point[0].heading.replications > 1 && !point[0].is_sampled()
    };

    let mut notes = Vec::new();
    if is_above_zero(metrics::UNSERVED) {
        notes.push(
            "Latency and hops are of served requests alone, so a scheme that loses its slow \
             requests looks fast.",
        );
    }
    if points().any(has_close_unserved_counts) {
        notes.push(
            "Some counts of unserved requests are so close that chance may have ordered them: add \
             replications.",
        );
    }
    if rows.iter().any(Row::is_sampled) {
        notes.push(
            "The figures are estimates from samples of the contents. Rows that differ by no more \
             than their intervals allow share a rank.",
        );
    }
    if points().any(has_paired_test) {
        notes.push("Rows that differ by no more than chance, in a paired test, share a rank.");
    }
    if points().any(|point| has_paired_test(point) && has_comparable_latencies(point)) {
        notes.push("\"vs best\" is the paired difference in ms from the first row.");
    }
    if is_above_zero(metrics::RETRANSMISSION_HIT_RATIO) {
        notes.push(
            "\"resent hit\" is the part of the hits in which a retransmission found its own lost \
             Data.",
        );
    }
    if rows
        .iter()
        .any(|row| row.mean(metrics::BOUND_HOPS).is_some())
    {
        notes.push(
            "\"saving\" is the share that a scheme gets of the fall in latency from no caches to \
             the bound for its routing.",
        );
        notes.push(BOUND_CAVEAT);
    }
    notes
}

/// Whether chance may have ordered two single runs by their unserved requests. The difference of
/// two independent Poisson counts `a < b` has a variance of about `a + b`, so it is within two
/// standard deviations if `b − a ≤ 2 √(a + b)`.
fn has_close_unserved_counts(rows: &[Row]) -> bool {
    let counts = || {
        rows.iter()
            .filter(|row| row.heading.replications == 1)
            .filter_map(|row| row.mean(metrics::UNSERVED))
    };
    counts().any(|a| counts().any(|b| a < b && b - a <= 2.0 * (a + b).sqrt()))
}
