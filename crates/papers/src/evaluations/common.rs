//! The study keys that several papers sweep, and the measures that several papers report.

use crate::judging::Measure;
use crate::wording::listed;

pub(crate) const CACHE_SIZE: &str = "cache.size";
/// The exponent α of the Zipf popularity distribution.
pub(crate) const ALPHA: &str = "workload.alpha";
pub(crate) const CONTENTS: &str = "workload.contents";

pub(crate) const HOPS: Measure = Measure {
    title: "Mean distance (hops)",
    unit: " hops",
    of: |run| run.get("mean_hops"),
};
pub(crate) const LATENCY: Measure = Measure {
    title: "Mean round trip (ms)",
    unit: " ms",
    of: |run| run.get("latency_ms"),
};
pub(crate) const HIT_RATIO: Measure = Measure {
    title: "Hit ratio (%)",
    unit: "%",
    of: |run| Some(100.0 * run.get("hit_ratio")?),
};

/// A measure that is one reading of a quantity that a paper defines loosely.
#[derive(Clone, Copy)]
pub(crate) struct MeasureReading {
    /// Its part of a reading's name. It is empty if the quantity has no other reading.
    pub name: &'static str,
    pub measure: Measure,
}

impl MeasureReading {
    /// The only reading of a quantity.
    pub const fn only(measure: Measure) -> Self {
        Self { name: "", measure }
    }
}

/// The name of a reading that combines several choices. Choices with empty names are left out.
pub(crate) fn combined_name(choices: &[&str]) -> String {
    listed(choices.iter().filter(|name| !name.is_empty()))
}
