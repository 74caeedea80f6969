//! Results as one ranked table for each point of the sweep.

use super::{Ranking, write_table};
use crate::Results;
use hopcache_input::printable;
use std::io::{self, Write};

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    for rows in results.points() {
        let ranking = Ranking::new(rows);
        let lines = ranking
            .rows
            .into_iter()
            .map(|(rank, row, figures)| [vec![rank.to_string(), printable(&row.label)], figures].concat());
        write_table(
            out,
            (&results.swept, &rows[0].swept),
            ["#", "scheme"].into_iter().chain(ranking.headings),
            lines,
            1..2,
        )?;
    }
    let intervals = if results.has_intervals() { "; ± is the 95% interval" } else { "" };
    writeln!(out, "Ranked by mean round trip{intervals}. --format csv gives every figure.")?;
    Ranking::note(results.rows()).map_or(Ok(()), |note| writeln!(out, "{note}"))
}
