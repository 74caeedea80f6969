//! Cache-Filter's Table 4 (the tree) and Table 5 (AT&T's map), and the claims that they make.

use super::measures::{EVICTIONS, LIST_EVICTIONS, SERVER_HITS, SERVER_HITS_OF_STATED_RATE};
use super::readings::{AT_IMPLIED_RATE, AT_STATED_RATE, ATT, StudyReading, TREE_AS_STATED};
use super::studies::{CACHE_FILTER, SCHEMES};
use crate::evaluations::common::HOPS;
use crate::judging::Verdict::{ImpossibleAsStated, NotReproduced, ReproducedUnderAReading};
use crate::judging::{
    Assessment, Case, Claim, Measure, PaperResults, PublishedValue, Reading, Table, Tolerance,
    count_within, match_numbers, match_published,
};
use crate::wording::min_to_max;

/// One scheme's row in Table 4 or 5.
#[derive(Clone, Copy)]
struct PublishedRow {
    hops: f64,
    /// The server hit ratio, in %.
    server_hits: f64,
    /// The evictions a second.
    evictions: f64,
}

const fn row(hops: f64, server_hits: f64, evictions: f64) -> PublishedRow {
    PublishedRow {
        hops,
        server_hits,
        evictions,
    }
}

/// Table 4 or 5.
struct PublishedTable {
    /// In the order of [`SCHEMES`].
    rows: [PublishedRow; SCHEMES.len()],
    /// The names a second that Cache-Filter drops from its filter lists.
    list_evictions: f64,
}

const TABLE_4: PublishedTable = PublishedTable {
    rows: [
        row(3.98, 45.61, 10.61),   // Cache-Filter
        row(4.08, 47.53, 182.80),  // LCD
        row(4.23, 50.48, 182.71),  // MCD
        row(4.11, 48.98, 182.71),  // Betw
        row(4.32, 50.58, 163.92),  // ProbCache
        row(4.19, 47.41, 37.67),   // ProbCache+
        row(3.95, 43.79, 9.55),    // Prob(0.01)
        row(4.50, 53.04, 335.67),  // Prob(0.3)
        row(4.70, 56.61, 826.89),  // Prob(0.7)
        row(4.15, 47.37, 61.26),   // PCSL
        row(4.80, 58.47, 1213.11), // LCE
    ],
    list_evictions: 179.90,
};

const TABLE_5: PublishedTable = PublishedTable {
    rows: [
        row(3.62, 1.71, 10.39),  // Cache-Filter
        row(3.85, 2.15, 101.75), // LCD
        row(4.10, 3.40, 102.31), // MCD
        row(4.11, 5.29, 98.06),  // Betw
        row(3.95, 2.21, 82.64),  // ProbCache
        row(4.06, 5.56, 19.01),  // ProbCache+
        row(3.78, 2.81, 4.26),   // Prob(0.01)
        row(4.09, 2.47, 156.02), // Prob(0.3)
        row(4.27, 2.78, 390.40), // Prob(0.7)
        row(3.79, 2.12, 31.21),  // PCSL
        row(4.37, 2.97, 578.11), // LCE
    ],
    list_evictions: 95.06,
};

impl PublishedTable {
    /// Each scheme's published value in one column, with our sample of it.
    fn column(
        &self,
        case: &Case,
        measure: Measure,
        published: fn(PublishedRow) -> f64,
    ) -> Vec<PublishedValue> {
        let value = |(scheme, row): (&str, PublishedRow)| PublishedValue {
            name: scheme.into(),
            ours: case.sample(scheme, measure),
            published: published(row),
        };
        SCHEMES.into_iter().zip(self.rows).map(value).collect()
    }

    fn distances(&self, case: &Case) -> Vec<PublishedValue> {
        self.column(case, HOPS, |row| row.hops)
    }

    /// `measure` is our reading of the server hit ratio.
    fn server_hits(&self, case: &Case, measure: Measure) -> Vec<PublishedValue> {
        self.column(case, measure, |row| row.server_hits)
    }

    /// Each scheme's evictions, and then those from the filter lists.
    fn evictions(&self, case: &Case) -> Vec<PublishedValue> {
        let mut values = self.column(case, EVICTIONS, |row| row.evictions);
        values.push(PublishedValue {
            name: "the filter lists".into(),
            ours: case.sample(CACHE_FILTER, LIST_EVICTIONS),
            published: self.list_evictions,
        });
        values
    }

    /// LCE's row, which is the last.
    fn lce(&self) -> PublishedRow {
        self.rows[SCHEMES.len() - 1]
    }

    /// The requests a second that LCE's row implies. LCE stores a copy at every cache below the
    /// node that serves a request, so with full caches `evictions = rate × (distance − 1)`.
    fn implied_rate(&self) -> f64 {
        self.lce().evictions / (self.lce().hops - 1.0)
    }

    /// Our values beside the published ones, with a column for each reading of the server hits.
    fn rows_beside(&self, case: Option<Case>, server_hits: &[Measure]) -> Vec<Vec<String>> {
        let Some(case) = case else { return Vec::new() };
        let mut columns = vec![self.distances(&case)];
        for &measure in server_hits {
            columns.push(self.server_hits(&case, measure));
        }
        columns.push(self.evictions(&case));

        let mut rows = Vec::new();
        for (index, name) in SCHEMES.into_iter().chain(["filter lists"]).enumerate() {
            // The filter lists have a value only in the column of evictions.
            let cells = columns.iter().map(|column| {
                column
                    .get(index)
                    .map_or(String::new(), PublishedValue::cell)
            });
            rows.push(Table::row(name, cells));
        }
        rows
    }
}

/// Table 4. The paper fixes the tree and where its users are, so the tolerances are tighter than
/// those for Table 5.
pub(super) fn judge_table_4(results: &PaperResults, assessment: &mut Assessment) {
    let case = || TREE_AS_STATED.case(results);
    let claim = |column, tolerance| {
        let text = format!("The {column} on the tree are as in the table, within {tolerance}.");
        Claim::new("Table 4", text)
    };

    assessment.judge_as_stated(claim("distances", "0.03 hops"), || {
        let values = TABLE_4.distances(&case()?);
        match_published(&values, HOPS.unit, Tolerance::Absolute(0.03))
    });
    assessment.judge_as_stated(claim("server hit ratios", "1 point"), || {
        let values = TABLE_4.server_hits(&case()?, SERVER_HITS);
        match_published(&values, SERVER_HITS.unit, Tolerance::Absolute(1.0))
    });
    assessment.judge_as_stated(claim("eviction rates", "8%"), || {
        let values = TABLE_4.evictions(&case()?);
        match_published(&values, EVICTIONS.unit, Tolerance::Relative(0.08))
    });

    assessment.add_table(
        "Table 4, on the tree, with the paper's figures in brackets",
        &["scheme", "hops", "server hit %", "evictions/s"],
        TABLE_4.rows_beside(case(), &[SERVER_HITS]),
    );
}

/// Table 5: its distances, evictions and server hit ratios, under each reading of the rate.
pub(super) fn judge_table_5(results: &PaperResults, assessment: &mut Assessment) {
    judge_att_distances_and_evictions(results, assessment);
    judge_att_server_hits(results, assessment);

    let server_hits = [SERVER_HITS, SERVER_HITS_OF_STATED_RATE];
    assessment.add_table(
        "Table 5, on AT&T at 170 requests a second, with the paper's figures in brackets",
        &[
            "scheme",
            "hops",
            "server hit %",
            "server hits, % of 1,000/s",
            "evictions/s",
        ],
        TABLE_5.rows_beside(AT_IMPLIED_RATE.case(results), &server_hits),
    );
}

fn table_5_claim(column: &str) -> Claim {
    Claim::new(
        "Table 5",
        format!("The {column} on AT&T are as in the table."),
    )
}

fn judge_att_distances_and_evictions(results: &PaperResults, assessment: &mut Assessment) {
    let close_distances =
        || count_within(&TABLE_5.distances(&AT_IMPLIED_RATE.case(results)?), 0.02);
    let close_evictions =
        || count_within(&TABLE_5.evictions(&AT_IMPLIED_RATE.case(results)?), 0.08);
    assessment.add_key_figure("Table 5's distances", "3.62 to 4.37 hops", || {
        Some(format!("{} within 2%", close_distances()?))
    });
    assessment.add_key_figure("Table 5's eviction rates", "4.26 to 578 a second", || {
        Some(format!(
            "{} within 8%, at 170 requests a second",
            close_evictions()?
        ))
    });

    assessment.judge(table_5_claim("distances"), ATT.readings, |reading| {
        let values = TABLE_5.distances(&reading.case(results)?);
        match_published(&values, HOPS.unit, Tolerance::DEFAULT)
    });
    assessment.judge(table_5_claim("eviction rates"), ATT.readings, |reading| {
        let values = TABLE_5.evictions(&reading.case(results)?);
        match_published(&values, EVICTIONS.unit, Tolerance::DEFAULT)
    });

    let text = "At the stated 1,000 requests a second, LCE evicts 578 items a second.";
    let claim = Claim::new("Table 5", text).with_proof(Some(proof_against_stated_rate()));
    assessment.judge_as_stated(claim, || {
        let ours = AT_STATED_RATE.case(results)?.sample("LCE", EVICTIONS);
        match_numbers([ours], [TABLE_5.lce().evictions], EVICTIONS.unit)
    });

    let expected = [ReproducedUnderAReading, ImpossibleAsStated];
    assessment.summarise("Table 5's distances and evictions", &expected, || {
        Some(format!(
            "In Table 5, at 170 requests a second, {} distances are within 2%, and {} eviction \
             rates within 8%. The paper states 1,000 requests a second, but that is impossible, \
             because the table's own row for LCE implies 172.",
            close_distances()?,
            close_evictions()?,
        ))
    });
}

/// Why LCE's row of Table 5 cannot come from the stated rate.
fn proof_against_stated_rate() -> String {
    let on_tree = TABLE_4.implied_rate();
    let on_att = TABLE_5.implied_rate();
    format!(
        "LCE stores a copy at every cache below the server, so full caches evict the rate × \
        (distance − 1). By that rule Table 4 gives {on_tree:.0} requests a second, where the \
        paper states 320. Table 5 gives {on_att:.0}, where it states 1,000."
    )
}

/// A reading of Table 5's server hit ratios: a study, and what its server hits are divided by.
struct ServerHitReading {
    name: &'static str,
    study: StudyReading,
    measure: Measure,
}

impl Reading for ServerHitReading {
    fn name(&self) -> String {
        self.name.into()
    }
}

fn judge_att_server_hits(results: &PaperResults, assessment: &mut Assessment) {
    let mut readings = vec![ServerHitReading {
        name: "170 requests a second, as a share of the stated 1,000",
        study: AT_IMPLIED_RATE,
        measure: SERVER_HITS_OF_STATED_RATE,
    }];
    for &study in ATT.readings {
        readings.push(ServerHitReading {
            name: study.name,
            study,
            measure: SERVER_HITS,
        });
    }

    let explanation = explain_server_hits(results);
    let note = explanation.as_ref().map(|explanation| {
        format!(
            "{explanation} Prob(0.01) is still filling its caches, so it is the most \
            sensitive to the true rate and warm-up. Having 17 of the users make all the requests \
            matches the table less well."
        )
    });
    let claim = table_5_claim("server hit ratios").with_note(note);
    assessment.judge(claim, &readings, |reading| {
        let values = TABLE_5.server_hits(&reading.study.case(results)?, reading.measure);
        match_published(&values, SERVER_HITS.unit, Tolerance::DEFAULT)
    });

    assessment.summarise("Table 5's server hit ratios", &[NotReproduced], || {
        Some(format!(
            "Table 5's server hit ratios do not reproduce. {}",
            explanation?
        ))
    });
}

/// Says how far our server hit ratios at the implied rate are from Table 5's, and a possible cause.
fn explain_server_hits(results: &PaperResults) -> Option<String> {
    let case = AT_IMPLIED_RATE.case(results)?;
    let ratios = |measure| {
        let values = TABLE_5.server_hits(&case, measure);
        min_to_max(values.iter().map(PublishedValue::ratio))
    };
    Some(format!(
        "Our server hit ratios are {} times the paper's. As shares of the stated rate they are {} \
         times the paper's, so a possible cause is that the table divides by the stated rate.",
        ratios(SERVER_HITS)?,
        ratios(SERVER_HITS_OF_STATED_RATE)?,
    ))
}
