//! Our readings of PGBCS's paper: of its request counts, its rate, and its measure of diversity.

use crate::evaluations::common::{CONTENTS, MeasureReading, combined_name};
use crate::judging::{Measure, Reading};

/// The paragraphs in the output on what the paper leaves open, and how we read it.
pub(super) const DESCRIPTIONS: &[&str] = &[
    "The rate. The paper gives none, though values halve every second, so the rate decides how \
     much PGBCS remembers. We run 1,000 downloads a second, which is one for each user, and 10.",
    "The counts. m_i(o) is \"the requested times of o in v_i\". That may be every request that \
     the router has seen (cumulative counts). But section 2.2 calls a table of all counts \
     \"unbearable\", so it may be only the requests that wait in the PIT (pending counts). We run \
     both.",
    "Diversity. The paper does not define it. We divide the distinct chunks that are cached by \
     the caches' capacity, and also by the catalogue.",
    "Free space. Section 3.2.1 calls C_i − S_i \"the size of the free space\", and also counts \
     pending Interests as \"expected to be occupied\". The table for the packet engine has both.",
];

/// What we had to guess for every claim.
pub(super) const GUESS: &str = "the network and the rate, which the paper's text does not give";
pub(super) const RIVALS: [&str; 2] = ["LCE", "Betw"];

/// A reading of the rate of downloads.
#[derive(Clone, Copy)]
pub(super) struct Rate {
    pub name: &'static str,
    pub per_second: f64,
}

pub(super) const HIGH_RATE: Rate = Rate {
    name: "1,000 downloads a second",
    per_second: 1000.0,
};
pub(super) const LOW_RATE: Rate = Rate {
    name: "10 downloads a second",
    per_second: 10.0,
};
pub(super) const RATES: [Rate; 2] = [HIGH_RATE, LOW_RATE];

/// The catalogue of `study.toml`.
const DEFAULT_CONTENTS: f64 = 10_000.0;
const CHUNKS_PER_CONTENT: f64 = 10.0;

/// The distinct chunks that are cached, as a share of the capacity of all caches.
const DIVERSITY_OF_CAPACITY: Measure = Measure {
    title: "Diversity (% of the capacity)",
    unit: "%",
    of: |run| Some(100.0 * run.get("diversity")?),
};
/// The distinct chunks that are cached, as a share of all the chunks that exist.
pub(super) const DIVERSITY_OF_CATALOGUE: Measure = Measure {
    title: "Diversity (% of the catalogue)",
    unit: "%",
    of: |run| {
        let capacity = run.get("stored_items")? / run.get("utilisation")?;
        let contents = run.swept_number(CONTENTS).unwrap_or(DEFAULT_CONTENTS);
        let chunks = CHUNKS_PER_CONTENT * contents;
        Some(100.0 * run.get("diversity")? * capacity / chunks)
    },
};
pub(super) const DIVERSITIES: &[MeasureReading] = &[
    MeasureReading {
        name: "diversity over the catalogue",
        measure: DIVERSITY_OF_CATALOGUE,
    },
    MeasureReading {
        name: "diversity over the capacity",
        measure: DIVERSITY_OF_CAPACITY,
    },
];

/// One combination of readings.
pub(super) struct PgbcsReading {
    name: String,
    /// The label of PGBCS under this reading of the counts.
    pub pgbcs: &'static str,
    /// The downloads a second.
    pub rate: f64,
    pub measure: Measure,
}

impl Reading for PgbcsReading {
    fn name(&self) -> String {
        self.name.clone()
    }
}

impl PgbcsReading {
    /// Both kinds of count at both rates, with each of the `measures`.
    pub fn all(measures: &[MeasureReading]) -> Vec<Self> {
        let mut readings = Vec::new();
        for (counts_name, pgbcs) in [
            ("cumulative counts", "PGBCS (cumulative)"),
            ("pending counts", "PGBCS"),
        ] {
            for rate in RATES {
                for measure in measures {
                    readings.push(Self {
                        name: combined_name(&[counts_name, rate.name, measure.name]),
                        pgbcs,
                        rate: rate.per_second,
                        measure: measure.measure,
                    });
                }
            }
        }
        readings
    }

    /// Both kinds of count at both rates, for a measure that has only one reading.
    pub fn of_measure(measure: Measure) -> Vec<Self> {
        Self::all(&[MeasureReading::only(measure)])
    }
}
