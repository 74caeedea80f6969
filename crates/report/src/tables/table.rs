//! Results as one ranked table for each point of the sweep.

use super::{Ranking, write_table};
use hopcache_results::Results;
use std::io::{self, Write};

/// The characters that fit in a window of 1280 pixels. A wider table continues below.
const WIDTH: usize = 156;

pub(super) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    for rows in results.points() {
        let ranking = Ranking::new(rows);
        for part in ranking.parts(WIDTH, 2, 60) {
            let keys = if part.start == 0 {
                &results.swept()[..]
            } else {
                &[]
            };
            let (headings, lines) = ranking.table(part);
            write_table(out, (keys, &rows[0].heading.swept), headings, lines, 1..2)?;
        }
    }
    let intervals = if results.has_intervals() {
        "; ± is the 95% interval"
    } else {
        ""
    };
    writeln!(
        out,
        "Ranked {}{intervals}. --format csv gives every figure.",
        Ranking::criterion(results.rows())
    )?;
    Ranking::notes(results.rows())
        .iter()
        .try_for_each(|note| writeln!(out, "{note}"))
}
