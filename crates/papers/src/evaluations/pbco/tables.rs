//! PBCO's Tables I and II, on its overhead (section IV-D), and the claims that they make.
//!
//! A router counts the requests for each item, and remembers which stored item has the least count.
//! Table I says how often a count changes, and how often the router must *rescan* its store to find
//! that item again: after a hit on the item (case 1), or after its eviction (case 2).
//!
//! Routers tell their neighbours what they store by sending Bloom filters. Table II says how often
//! an *ask* to a neighbour fails, and what share of the traffic the filters are.

use super::readings::{LONGER_PERIOD, PbcoReading, READINGS, TOTAL_CACHE};
use super::studies::MAPS;
use crate::judging::Side::{Higher, Lower};
use crate::judging::Verdict::{
    NotReproduced, Reproduced, ReproducedUnderAReading, TooCloseToCall, TurnsOnOurGuess,
};
use crate::judging::{
    Assessment, Claim, DEFAULT_TOLERANCE, Measure, PaperResults, PublishedValue, Side, Table,
    Tolerance, count_within, match_published,
};
use crate::wording::min_to_max;

/// The cache sizes of the tables' rows, in % of the catalogue.
const SIZES: [f64; 5] = [0.1, 0.5, 1.0, 2.0, 5.0];

/// The values in both tables for one map and one cache size.
#[derive(Clone, Copy)]
struct PublishedRow {
    count_changes: f64,
    case_1_rescans: f64,
    case_2_rescans: f64,
    /// In % of all asks.
    failed_asks: f64,
    /// In % of the traffic.
    filter_share: f64,
}

const fn row(
    count_changes: f64,
    case_1_rescans: f64,
    case_2_rescans: f64,
    failed_asks: f64,
    filter_share: f64,
) -> PublishedRow {
    PublishedRow {
        count_changes,
        case_1_rescans,
        case_2_rescans,
        failed_asks,
        filter_share,
    }
}

/// For each of [`MAPS`], a row for each of [`SIZES`].
const PUBLISHED: [[PublishedRow; SIZES.len()]; MAPS.len()] = [
    // GEANT
    [
        row(1433016.0, 1748.0, 260.0, 1.7049, 0.020588),
        row(1350161.0, 418.0, 373.0, 1.8218, 0.10997),
        row(1306000.0, 239.0, 455.0, 1.9947, 0.22863),
        row(1259751.0, 146.0, 433.0, 2.8524, 0.47565),
        row(1191711.0, 66.0, 338.0, 1.7462, 1.2628),
    ],
    // WIDE
    [
        row(1022480.0, 831.0, 58.0, 1.2573, 0.018461),
        row(974960.0, 259.0, 261.0, 2.2669, 0.096930),
        row(946768.0, 178.0, 308.0, 2.0789, 0.19981),
        row(917845.0, 95.0, 312.0, 2.1464, 0.41010),
        row(874353.0, 53.0, 203.0, 1.8855, 1.0798),
    ],
    // AS1221
    [
        row(1968555.0, 7849.0, 645.0, 8.5490, 0.093734),
        row(1881982.0, 1907.0, 2484.0, 7.4530, 0.48942),
        row(1831272.0, 939.0, 2714.0, 5.6859, 1.0040),
        row(1776931.0, 451.0, 2015.0, 3.6220, 2.0608),
        row(1688447.0, 188.0, 1285.0, 1.8428, 5.3671),
    ],
    // AS1755
    [
        row(1878773.0, 5678.0, 341.0, 5.0156, 0.097701),
        row(1786271.0, 1122.0, 1904.0, 4.4512, 0.51101),
        row(1744022.0, 669.0, 2320.0, 3.5637, 1.0459),
        row(1690354.0, 343.0, 1741.0, 2.3279, 2.1504),
        row(1610402.0, 163.0, 1032.0, 1.3822, 5.5820),
    ],
];

/// A column of one of the tables.
struct Column {
    published: fn(PublishedRow) -> f64,
    /// How we compute the same quantity. No column is plotted, so it has no title.
    measure: Measure,
}

const COUNT_CHANGES: Column = Column {
    published: |row| row.count_changes,
    measure: Measure {
        title: "",
        unit: "",
        of: |run| run.get("count_changes"),
    },
};
const CASE_1_RESCANS: Column = Column {
    published: |row| row.case_1_rescans,
    measure: Measure {
        title: "",
        unit: "",
        of: |run| run.get("rescans_least_counted"),
    },
};
const CASE_2_RESCANS: Column = Column {
    published: |row| row.case_2_rescans,
    measure: Measure {
        title: "",
        unit: "",
        of: |run| run.get("rescans_least_evicted"),
    },
};
const FAILED_ASKS: Column = Column {
    published: |row| row.failed_asks,
    measure: Measure {
        title: "",
        unit: "%",
        of: |run| Some(100.0 * run.get("failed_ask_ratio")?),
    },
};
const FILTER_SHARE: Column = Column {
    published: |row| row.filter_share,
    measure: Measure {
        title: "",
        unit: "%",
        of: |run| Some(100.0 * run.get("filter_share")?),
    },
};

const RESCAN_SHARE: Measure = Measure {
    title: "Rescans (% of the count changes)",
    unit: "%",
    of: |run| {
        let rescans = run.get("rescans_least_counted")? + run.get("rescans_least_evicted")?;
        Some(100.0 * rescans / run.get("count_changes")?)
    },
};

impl Column {
    /// The column's published value for each map and size, with our sample of it.
    fn values(&self, results: &PaperResults, reading: &PbcoReading) -> Vec<PublishedValue> {
        self.values_from_size(results, reading, SIZES[0])
    }

    /// As [`values`](Self::values), for the caches of at least `min_size` % of the catalogue.
    fn values_from_size(
        &self,
        results: &PaperResults,
        reading: &PbcoReading,
        min_size: f64,
    ) -> Vec<PublishedValue> {
        let mut values = Vec::new();
        for (map, rows) in MAPS.into_iter().zip(PUBLISHED) {
            for (size, row) in SIZES.into_iter().zip(rows) {
                if size < min_size {
                    continue;
                }
                let cases = reading.cases_with_size(results, &[map], size);
                values.push(PublishedValue {
                    name: format!("{} at {size}%", map.name),
                    ours: cases
                        .and_then(|cases| cases.single()?.sample(reading.pbco, self.measure)),
                    published: (self.published)(row),
                });
            }
        }
        values
    }

    /// The least and the greatest ratio of our values to the published ones.
    fn range_of_ratios(&self, results: &PaperResults, reading: &PbcoReading) -> Option<String> {
        let values = self.values(results, reading);
        min_to_max(values.iter().map(PublishedValue::ratio))
    }

    /// Judges a claim that our values match the column.
    fn judge_values(&self, results: &PaperResults, assessment: &mut Assessment, claim: Claim) {
        assessment.judge(claim, &READINGS, |reading| {
            let values = self.values(results, reading);
            match_published(&values, self.measure.unit, Tolerance::DEFAULT)
        });
    }

    /// Judges a claim that the column's quantity moves to one `side` as the caches grow.
    fn judge_trend(
        &self,
        results: &PaperResults,
        assessment: &mut Assessment,
        claim: Claim,
        side: Side,
    ) {
        assessment.judge(claim, &READINGS, |reading| {
            let cases = reading.cases(results, &MAPS, "sizes")?;
            cases.test_trend(reading.sizing.key(), &[reading.pbco], side, self.measure)
        });
    }
}

/// Judges and summarises the claims of both tables, and adds our version of them.
pub(super) fn judge(results: &PaperResults, assessment: &mut Assessment) {
    judge_table_1(results, assessment);
    judge_table_2(results, assessment);
    add_table(results, assessment);
}

/// Table I: the count changes and the rescans.
fn judge_table_1(results: &PaperResults, assessment: &mut Assessment) {
    let close_changes = count_within(&COUNT_CHANGES.values(results, &TOTAL_CACHE), 0.02);
    let case_2_with_larger_caches = CASE_2_RESCANS.values_from_size(results, &TOTAL_CACHE, 1.0);
    let close_case_2 = count_within(&case_2_with_larger_caches, DEFAULT_TOLERANCE);

    assessment.add_key_figure("Table I's count changes", "0.87 to 1.97 million", || {
        Some(format!("{} within 2%", close_changes.as_ref()?))
    });
    assessment.add_key_figure("Rescans, as a share of those", "0.029 to 0.43%", || {
        let cases = TOTAL_CACHE.cases(results, &MAPS, "sizes")?;
        let shares = cases
            .list
            .iter()
            .map(|case| case.mean(TOTAL_CACHE.pbco, RESCAN_SHARE));
        Some(format!("{}%", min_to_max(shares)?))
    });

    let claim = Claim::new("Table I", "The changes of a count are as in the table.");
    COUNT_CHANGES.judge_values(results, assessment, claim);

    let claim = Claim::new("Table I", "Rescans of case 1 grow fewer as caches grow.");
    CASE_1_RESCANS.judge_trend(results, assessment, claim, Lower);

    let claim = Claim::new("Table I", "The rescans of case 1 are as in the table.");
    CASE_1_RESCANS.judge_values(results, assessment, claim);

    let note = close_case_2.as_ref().map(|count| {
        format!(
            "With a total cache of 1% or more, we match {count}. Below that, a router of the \
            AS maps holds six items or fewer. Another period, another rule for ties, and a rescan \
            that leaves out the new item do not close the gap."
        )
    });
    let claim = Claim::new("Table I", "The rescans of case 2 are as in the table.");
    CASE_2_RESCANS.judge_values(results, assessment, claim.with_note(note));

    let expected = [ReproducedUnderAReading, TooCloseToCall, NotReproduced];
    assessment.summarise("Table I", &expected, || {
        Some(format!(
            "In Table I, {} count changes are within 2%. The table also counts how often a router \
             rescans its store for the least count. The rescans after a hit on the least counted \
             item (case 1) are within 10%, or the noise of one run. Those after its eviction \
             (case 2) are within 10% in {} cases with caches of 1% or more, but not with the \
             smallest caches, and we do not know why.",
            close_changes?, close_case_2?,
        ))
    });
}

/// Table II: the failed asks and the Bloom filters' share of the traffic.
fn judge_table_2(results: &PaperResults, assessment: &mut Assessment) {
    let note_on_period = |column: &Column| {
        Some(format!(
            "With a total cache, our figures are {} times the paper's at 60 s, and {} times at \
             120 s.",
            column.range_of_ratios(results, &TOTAL_CACHE)?,
            column.range_of_ratios(results, &LONGER_PERIOD)?,
        ))
    };

    let text = "The filters' share of the load grows with the caches.";
    FILTER_SHARE.judge_trend(results, assessment, Claim::new("Table II", text), Higher);

    let text = "The failed asks, 1.3 to 8.5% of all asks, are as in the table.";
    let guess = "the period between filters, which decides how many asks find that an item has \
        gone";
    let claim = Claim::new("Table II", text)
        .with_guess(guess)
        .with_note(note_on_period(&FAILED_ASKS));
    FAILED_ASKS.judge_values(results, assessment, claim);

    let text = "The filters' shares of the load, 0.02 to 5.6%, are as in the table.";
    let guess = "the period between filters and the size of a packet, which both scale this share";
    let claim = Claim::new("Table II", text)
        .with_guess(guess)
        .with_note(note_on_period(&FILTER_SHARE));
    FILTER_SHARE.judge_values(results, assessment, claim);

    assessment.add_key_figure("Asks that fail", "1.26 to 8.55%", || {
        let values = FAILED_ASKS.values(results, &TOTAL_CACHE);
        let means = values.iter().map(PublishedValue::our_mean);
        Some(format!("{}%", min_to_max(means)?))
    });
    assessment.summarise("Table II", &[Reproduced, TurnsOnOurGuess], || {
        Some(format!(
            "Table II depends on how often filters are sent, which the paper omits. With filters \
             every 60 s, our failed asks are {} times the paper's.",
            FAILED_ASKS.range_of_ratios(results, &TOTAL_CACHE)?,
        ))
    });
}

/// Adds both tables as one, without the rows for which we lack a value.
fn add_table(results: &PaperResults, assessment: &mut Assessment) {
    let columns = [
        COUNT_CHANGES,
        CASE_1_RESCANS,
        CASE_2_RESCANS,
        FAILED_ASKS,
        FILTER_SHARE,
    ]
    .map(|column| column.values(results, &TOTAL_CACHE));

    let mut rows = Vec::new();
    for index in 0..MAPS.len() * SIZES.len() {
        let values = columns.each_ref().map(|column| &column[index]);
        if values.iter().all(|value| value.ours.is_some()) {
            rows.push(Table::row(
                &values[0].name,
                values.map(PublishedValue::cell),
            ));
        }
    }

    assessment.add_table(
        "Tables I and II, with a total cache and filters every 60 s. The paper's figures are in \
         brackets",
        &[
            "map and size",
            "count changes",
            "case 1",
            "case 2",
            "failed asks, %",
            "filters, % of load",
        ],
        rows,
    );
}
