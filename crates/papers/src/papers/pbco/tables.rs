//! PBCO's Tables I and II.

use super::*;

/// In % of the catalogue.
const SIZES: [f64; 5] = [0.1, 0.5, 1.0, 2.0, 5.0];

/// For each map and size, the figures of [`COLUMNS`].
#[rustfmt::skip]
const PUBLISHED: [[[f64; 5]; 5]; 4] = [
    [
        [1433016.0, 1748.0, 260.0, 1.7049, 0.020588], [1350161.0, 418.0, 373.0, 1.8218, 0.10997],
        [1306000.0, 239.0, 455.0, 1.9947, 0.22863], [1259751.0, 146.0, 433.0, 2.8524, 0.47565],
        [1191711.0, 66.0, 338.0, 1.7462, 1.2628],
    ],
    [
        [1022480.0, 831.0, 58.0, 1.2573, 0.018461], [974960.0, 259.0, 261.0, 2.2669, 0.096930],
        [946768.0, 178.0, 308.0, 2.0789, 0.19981], [917845.0, 95.0, 312.0, 2.1464, 0.41010],
        [874353.0, 53.0, 203.0, 1.8855, 1.0798],
    ],
    [
        [1968555.0, 7849.0, 645.0, 8.5490, 0.093734], [1881982.0, 1907.0, 2484.0, 7.4530, 0.48942],
        [1831272.0, 939.0, 2714.0, 5.6859, 1.0040], [1776931.0, 451.0, 2015.0, 3.6220, 2.0608],
        [1688447.0, 188.0, 1285.0, 1.8428, 5.3671],
    ],
    [
        [1878773.0, 5678.0, 341.0, 5.0156, 0.097701], [1786271.0, 1122.0, 1904.0, 4.4512, 0.51101],
        [1744022.0, 669.0, 2320.0, 3.5637, 1.0459], [1690354.0, 343.0, 1741.0, 2.3279, 2.1504],
        [1610402.0, 163.0, 1032.0, 1.3822, 5.5820],
    ],
];

/// A column of the two tables.
#[derive(Clone, Copy)]
struct Column {
    /// Its place in [`PUBLISHED`].
    index: usize,
    measure: Measure,
}

impl Column {
    const fn new(index: usize, unit: &'static str, of: fn(Run) -> Option<f64>) -> Self {
        Self {
            index,
            measure: Measure {
                title: "",
                unit,
                of,
            },
        }
    }

    fn pairs(self, evidence: &Evidence, reading: &Reading) -> Vec<Pair> {
        let mut pairs = Vec::new();
        for (map, published) in MAPS.chunks(1).zip(PUBLISHED) {
            let cases = reading.cases(evidence, map, "sizes");
            for (size, row) in SIZES.into_iter().zip(published) {
                let case = cases
                    .as_ref()
                    .and_then(|cases| cases.at(reading.size, size)?.only());
                let ours = case.and_then(|case| case.sample(reading.pbco, self.measure));
                pairs.push(Pair {
                    name: format!("{} at {size}%", map[0].name),
                    ours,
                    published: row[self.index],
                });
            }
        }
        pairs
    }

    /// Our figures over the paper's: the least and the greatest.
    fn ratios(self, evidence: &Evidence, reading: &Reading) -> Option<String> {
        range(self.pairs(evidence, reading).iter().map(Pair::ratio))
    }

    fn judge(self, evidence: &Evidence, found: &mut Findings, claim: Claim) {
        found.under(&READINGS, claim, |reading| {
            near(
                self.pairs(evidence, reading),
                self.measure.unit,
                within_close,
            )
        });
    }
}

const CHANGES: Column = Column::new(0, "", |run| run.get("count_changes"));
const CASE_1: Column = Column::new(1, "", |run| run.get("rescans_least_counted"));
const CASE_2: Column = Column::new(2, "", |run| run.get("rescans_least_evicted"));
const FAILED_ASKS: Column = Column::new(3, "%", |run| Some(100.0 * run.get("failed_ask_ratio")?));
const FILTER_SHARE: Column = Column::new(4, "%", |run| Some(100.0 * run.get("filter_share")?));
const COLUMNS: [Column; 5] = [CHANGES, CASE_1, CASE_2, FAILED_ASKS, FILTER_SHARE];

const RESCAN_SHARE: Measure = Measure {
    title: "Rescans (% of the count changes)",
    unit: "%",
    of: |run| {
        Some(
            100.0 * (run.get("rescans_least_counted")? + run.get("rescans_least_evicted")?)
                / run.get("count_changes")?,
        )
    },
};

pub(super) fn judge(evidence: &Evidence, found: &mut Findings) {
    table_1(evidence, found);
    table_2(evidence, found);
    let columns = COLUMNS.map(|column| column.pairs(evidence, &TOTAL));
    let row = |index: usize| {
        let cell = |column: &Vec<Pair>| {
            Some(beside(
                Some(column[index].ours.as_ref()?.mean()),
                column[index].published,
            ))
        };
        [Some(columns[0][index].name.clone())]
            .into_iter()
            .chain(columns.iter().map(cell))
            .collect()
    };
    found.table(
        "Tables I and II, with a total cache and filters every 60 s. The paper's figures are in brackets",
        &["map and size", "count changes", "case 1", "case 2", "failed asks, %", "filters, % of load"],
        (0..columns[0].len()).filter_map(row),
    );
}

fn table_1(evidence: &Evidence, found: &mut Findings) {
    let claim = |text: &str| Claim::new("Table I", text);
    let changes = || count_within(&CHANGES.pairs(evidence, &TOTAL), 0.02);
    found.key_figure("Table I's count changes", "0.87 to 1.97 million", || {
        Some(format!("{} within 2%", changes()?))
    });
    found.key_figure("Rescans, as a share of those", "0.029 to 0.43%", || {
        let cases = TOTAL.cases(evidence, &MAPS, "sizes")?;
        Some(format!(
            "{}%",
            range(
                cases
                    .0
                    .iter()
                    .map(|case| case.mean(TOTAL.pbco, RESCAN_SHARE))
            )?
        ))
    });
    CHANGES.judge(
        evidence,
        found,
        claim("The changes of a count are as in the table."),
    );
    found.under(
        &READINGS,
        claim("Rescans of case 1 grow fewer as caches grow."),
        |reading| {
            reading.cases(evidence, &MAPS, "sizes")?.trend(
                reading.size,
                &[reading.pbco],
                Lower,
                CASE_1.measure,
            )
        },
    );
    CASE_1.judge(
        evidence,
        found,
        claim("The rescans of case 1 are as in the table."),
    );
    let with_larger_caches = || {
        let pairs = CASE_2
            .pairs(evidence, &TOTAL)
            .into_iter()
            .zip(SIZES.iter().cycle());
        count_within(
            &Vec::from_iter(pairs.filter(|pair| *pair.1 >= 1.0).map(|pair| pair.0)),
            CLOSE,
        )
    };
    let note = with_larger_caches().map(|count| {
        format!(
            "With a total cache of 1% or more, we match {count}. Below that, a router of the AS maps holds six items or \
             fewer. Another period, another rule for ties, and a rescan that leaves out the new item do not close the gap."
        )
    });
    CASE_2.judge(
        evidence,
        found,
        claim("The rescans of case 2 are as in the table.").explained(note),
    );
    found.summarise("Table I", &[ReproducedUnderAReading, TooCloseToCall, NotReproduced], || {
        Some(format!(
            "In Table I, {} count changes are within 2%. The table also counts how often a router rescans its store \
             for the least count. The rescans after a hit on the least counted item (case 1) are within 10%, or the \
             noise of one run. Those after its eviction (case 2) are within 10% in {} cases with caches of 1% or \
             more, but not with the smallest caches, and we do not know why.",
            changes()?,
            with_larger_caches()?,
        ))
    });
}

fn table_2(evidence: &Evidence, found: &mut Findings) {
    let claim = |text: &str| Claim::new("Table II", text);
    found.under(
        &READINGS,
        claim("The filters' share of the load grows with the caches."),
        |reading| {
            reading.cases(evidence, &MAPS, "sizes")?.trend(
                reading.size,
                &[reading.pbco],
                Higher,
                FILTER_SHARE.measure,
            )
        },
    );
    let by_period = |column: Column| {
        Some(format!(
            "With a total cache, our figures are {} times the paper's at 60 s, and {} times at 120 s.",
            column.ratios(evidence, &TOTAL)?,
            column.ratios(evidence, &SLOWER)?,
        ))
    };
    let failed = claim("The failed asks, 1.3 to 8.5% of all asks, are as in the table.");
    let guess =
        "the period between filters, which decides how many asks find that an item has gone";
    FAILED_ASKS.judge(
        evidence,
        found,
        failed.turning_on(guess).explained(by_period(FAILED_ASKS)),
    );
    let share = claim("The filters' shares of the load, 0.02 to 5.6%, are as in the table.");
    let guess = "the period between filters and the size of a packet, which both scale this share";
    FILTER_SHARE.judge(
        evidence,
        found,
        share.turning_on(guess).explained(by_period(FILTER_SHARE)),
    );
    found.key_figure("Asks that fail", "1.26 to 8.55%", || {
        let ours = FAILED_ASKS
            .pairs(evidence, &TOTAL)
            .into_iter()
            .map(|pair| Some(pair.ours?.mean()));
        Some(format!("{}%", range(ours)?))
    });
    found.summarise("Table II", &[Reproduced, TurnsOnOurGuess], || {
        Some(format!(
            "Table II depends on how often filters are sent, which the paper omits. With filters every 60 s, our failed \
             asks are {} times the paper's.",
            FAILED_ASKS.ratios(evidence, &TOTAL)?,
        ))
    });
}
