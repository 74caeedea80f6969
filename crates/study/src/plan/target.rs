//! The `[target]` table: what `hopcache size` is to reach.

use crate::file::{Field, Section};
use crate::keys;
use hopcache_diagnostics::Result;
use hopcache_formats::units;

/// What is not given is met by anything.
#[derive(Clone, Copy, Default)]
pub(crate) struct Target {
    least_hit_ratio: Option<f64>,
    most_origin_load: Option<f64>,
    most_origin_rate: Option<f64>,
    most_latency_ms: Option<f64>,
}

/// The figures that a target is about.
pub(crate) struct Attained {
    pub hit_ratio: Option<f64>,
    pub origin_load: Option<f64>,
    pub origin_rate: Option<f64>,
    pub latency_ms: Option<f64>,
}

impl Target {
    /// A figure that has no value reaches no target.
    pub fn is_reached_by(&self, attained: &Attained) -> bool {
        let is_within = |figure: Option<f64>, most: Option<f64>| {
            most.is_none_or(|most| figure.is_some_and(|figure| figure <= most))
        };
        self.least_hit_ratio
            .is_none_or(|least| attained.hit_ratio.is_some_and(|ratio| ratio >= least))
            && is_within(attained.origin_load, self.most_origin_load)
            && is_within(attained.origin_rate, self.most_origin_rate)
            && is_within(attained.latency_ms, self.most_latency_ms)
    }
}

fn number_before(field: &Field, unit: &str) -> Option<Result<f64>> {
    let number = field.text().ok()?.trim().strip_suffix(unit)?;
    Some(units::number(number.trim()).map_err(|error| field.blame(error)))
}

fn share(field: &Field, help: &str) -> Result<f64> {
    let share =
        number_before(field, "%").map_or_else(|| field.share(), |percent| Ok(percent? / 100.0));
    share
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or_else(|| field.expected("a share from 0 to 1").help(help))
}

pub(super) fn read(table: &Section) -> Result<Target> {
    table.allow(&[&keys::TARGET.names()])?;
    if table.entries().next().is_none() {
        return Err(table
            .error("this target is empty")
            .help("add hit_ratio, origin_load or latency"));
    }
    let mut target = Target {
        most_latency_ms: table.read("latency", Field::delay_ms)?,
        ..Target::default()
    };
    if let Some(load) = table.get("origin_load") {
        let help = "write it like 0.2 or \"20%\"; or, in requests, like \"100/s\"";
        match number_before(&load, "/s").transpose()? {
            Some(rate @ 0.0..) => target.most_origin_rate = Some(rate),
            _ => target.most_origin_load = Some(share(&load, help)?),
        }
    }
    target.least_hit_ratio = table.read("hit_ratio", |ratio| {
        share(ratio, "write it like 0.5 or \"50%\"")
    })?;
    Ok(target)
}
