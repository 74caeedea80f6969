//! Cache-Filter's Tables 4 and 5.

use super::*;

struct Published {
    /// Each scheme's hops, server hit ratio and evictions a second, in the order of [`ALL`].
    rows: [[f64; 3]; 11],
    list_evictions: f64,
}

#[rustfmt::skip]
const TABLE_4: Published = Published {
    rows: [
        [3.98, 45.61, 10.61], [4.08, 47.53, 182.80], [4.23, 50.48, 182.71], [4.11, 48.98, 182.71],
        [4.32, 50.58, 163.92], [4.19, 47.41, 37.67], [3.95, 43.79, 9.55], [4.50, 53.04, 335.67],
        [4.70, 56.61, 826.89], [4.15, 47.37, 61.26], [4.80, 58.47, 1213.11],
    ],
    list_evictions: 179.90,
};

#[rustfmt::skip]
const TABLE_5: Published = Published {
    rows: [
        [3.62, 1.71, 10.39], [3.85, 2.15, 101.75], [4.10, 3.40, 102.31], [4.11, 5.29, 98.06],
        [3.95, 2.21, 82.64], [4.06, 5.56, 19.01], [3.78, 2.81, 4.26], [4.09, 2.47, 156.02],
        [4.27, 2.78, 390.40], [3.79, 2.12, 31.21], [4.37, 2.97, 578.11],
    ],
    list_evictions: 95.06,
};

const LIST_EVICTIONS: Measure = Measure {
    of: |run| Some(run.get("list_evictions")? / run.get("seconds")?),
    ..EVICTIONS
};
/// The servers' requests, as a share of the 1,000 a second that the paper states.
const SERVER_HITS_OF_STATED: Measure = Measure {
    of: |run| Some(100.0 * run.get("origin_hits")? / (1000.0 * run.get("seconds")?)),
    ..SERVER_HITS
};

impl Published {
    fn column(&self, column: usize, case: &Case, measure: Measure) -> Vec<Pair> {
        let pair = |(scheme, row): (&str, [f64; 3])| Pair {
            name: scheme.into(),
            ours: case.sample(scheme, measure),
            published: row[column],
        };
        ALL.into_iter().zip(self.rows).map(pair).collect()
    }

    fn distances(&self, case: &Case) -> Vec<Pair> {
        self.column(0, case, HOPS)
    }

    fn server_hits(&self, case: &Case, measure: Measure) -> Vec<Pair> {
        self.column(1, case, measure)
    }

    fn evictions(&self, case: &Case) -> Vec<Pair> {
        let ours = case.sample(CF, LIST_EVICTIONS);
        let lists = Pair {
            name: "the filter lists".into(),
            ours,
            published: self.list_evictions,
        };
        self.column(2, case, EVICTIONS)
            .into_iter()
            .chain([lists])
            .collect()
    }

    /// The whole table, with a column of server hit ratios for each of `server_hits`.
    fn rows_beside(&self, case: Option<Case>, server_hits: &[Measure]) -> Vec<Vec<String>> {
        let Some(case) = case else { return Vec::new() };
        let mut columns = vec![self.distances(&case)];
        columns.extend(
            server_hits
                .iter()
                .map(|&measure| self.server_hits(&case, measure)),
        );
        columns.push(self.evictions(&case));
        let cell = |pair: &Pair| beside(pair.ours.as_ref().map(Sample::mean), pair.published);
        let row = |(index, name): (usize, &str)| {
            let cells = columns
                .iter()
                .map(|column| column.get(index).map_or(String::new(), cell));
            [name.into()].into_iter().chain(cells).collect()
        };
        ALL.into_iter()
            .chain(["filter lists"])
            .enumerate()
            .map(row)
            .collect()
    }
}

/// The paper fixes the tree and where its users are, so these tolerances are tighter than those on AT&T.
pub(super) fn table_4(evidence: &Evidence, found: &mut Findings) {
    let case = || evidence.cases("tree")?.only();
    let claim = |what, within| {
        Claim::new(
            "Table 4",
            format!("The {what} on the tree are as in the table, within {within}."),
        )
    };
    found.as_stated(claim("distances", "0.03 hops"), || {
        near(TABLE_4.distances(&case()?), HOPS.unit, |_| 0.03)
    });
    found.as_stated(claim("server hit ratios", "1 point"), || {
        near(TABLE_4.server_hits(&case()?, SERVER_HITS), "%", |_| 1.0)
    });
    found.as_stated(claim("eviction rates", "8%"), || {
        near(TABLE_4.evictions(&case()?), EVICTIONS.unit, |rate| {
            0.08 * rate
        })
    });
    found.table(
        "Table 4, on the tree, with the paper's figures in brackets",
        &["scheme", "hops", "server hit %", "evictions/s"],
        TABLE_4.rows_beside(case(), &[SERVER_HITS]),
    );
}

/// Why LCE's row of Table 5 cannot come from the stated rate.
fn rate_proof() -> Option<String> {
    let [on_tree, on_att] = [TABLE_4, TABLE_5].map(|table| {
        let [hops, _, evictions] = table.rows[ALL.len() - 1];
        evictions / (hops - 1.0)
    });
    Some(format!(
        "LCE stores a copy at every cache below the server, so full caches evict the rate × (distance − 1). By \
         that rule Table 4 gives {on_tree:.0} requests a second, where the paper states 320. Table 5 gives \
         {on_att:.0}, where it states 1,000."
    ))
}

pub(super) fn table_5(evidence: &Evidence, found: &mut Findings) {
    let case = |study: &str| evidence.cases(study)?.only();
    let claim = |what| {
        Claim::new(
            "Table 5",
            format!("The {what} on AT&T are as in the table."),
        )
    };
    let distances = || count_within(&TABLE_5.distances(&case("att")?), 0.02);
    let evictions = || count_within(&TABLE_5.evictions(&case("att")?), 0.08);
    found.key_figure("Table 5's distances", "3.62 to 4.37 hops", || {
        Some(format!("{} within 2%", distances()?))
    });
    found.key_figure("Table 5's eviction rates", "4.26 to 578 a second", || {
        Some(format!(
            "{} within 8%, at 170 requests a second",
            evictions()?
        ))
    });

    found.under(&ATT_READINGS, claim("distances"), |study| {
        near(TABLE_5.distances(&case(study)?), HOPS.unit, within_close)
    });
    found.under(&ATT_READINGS, claim("eviction rates"), |study| {
        near(
            TABLE_5.evictions(&case(study)?),
            EVICTIONS.unit,
            within_close,
        )
    });
    let rate = Claim::new(
        "Table 5",
        "At the stated 1,000 requests a second, LCE evicts 578 items a second.",
    );
    found.as_stated(rate.impossible_because(rate_proof()), || {
        close(
            [case("att-stated-rate")?.sample("LCE", EVICTIONS)],
            [578.11],
            EVICTIONS.unit,
        )
    });
    found.summarise("Table 5's distances and evictions", &[ReproducedUnderAReading, ImpossibleAsStated], || {
        Some(format!(
            "In Table 5, at 170 requests a second, {} distances are within 2%, and {} eviction rates within 8%. The paper states 1,000 \
                 requests a second, but that is impossible, because the table's own row for LCE implies 172.",
            distances()?,
            evictions()?,
        ))
    });

    let mut readings = vec![(
        "170 requests a second, as a share of the stated 1,000",
        ("att", SERVER_HITS_OF_STATED),
    )];
    readings.extend(ATT_READINGS.map(|(name, study)| (name, (study, SERVER_HITS))));
    let ratios = |measure| {
        let pairs = TABLE_5.server_hits(&case("att")?, measure);
        range(pairs.iter().map(Pair::ratio))
    };
    let explanation = || {
        Some(format!(
            "Our server hit ratios are {} times the paper's. As shares of the stated rate they are {} times the \
             paper's, so a possible cause is that the table divides by the stated rate.",
            ratios(SERVER_HITS)?,
            ratios(SERVER_HITS_OF_STATED)?,
        ))
    };
    let note = explanation().map(|explanation| {
        explanation
            + " Prob(0.01) is still filling its caches, so it is the most sensitive to the true rate and warm-up. \
               Having 17 of the users make all the requests matches the table less well."
    });
    found.under(
        &readings,
        claim("server hit ratios").explained(note),
        |&(study, measure)| {
            near(
                TABLE_5.server_hits(&case(study)?, measure),
                "%",
                within_close,
            )
        },
    );
    found.summarise("Table 5's server hit ratios", &[NotReproduced], || {
        Some(format!(
            "Table 5's server hit ratios do not reproduce. {}",
            explanation()?
        ))
    });
    found.table(
        "Table 5, on AT&T at 170 requests a second, with the paper's figures in brackets",
        &[
            "scheme",
            "hops",
            "server hit %",
            "server hits, % of 1,000/s",
            "evictions/s",
        ],
        TABLE_5.rows_beside(case("att"), &[SERVER_HITS, SERVER_HITS_OF_STATED]),
    );
}
