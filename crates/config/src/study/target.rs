//! The `[target]` table: what `hopcache size` is to reach.

use crate::document::Field;
use crate::key::prelude::*;
use hopcache_diagnostics::Result;

keys! { TARGET_KEYS:
    /// The lowest acceptable hit ratio, as in `0.5` or `"50%"`.
    HIT_RATIO: f64 = "hit_ratio", Parsed(Shape::Quantity("share"), read_hit_ratio), Optional("");
    /// The lowest acceptable byte hit ratio, as in `0.5` or `"50%"`.
    BYTE_HIT_RATIO: f64 = "byte_hit_ratio", Parsed(Shape::Quantity("share"), read_hit_ratio),
        Optional("");
    /// The highest acceptable load on the origins, as a share of all requests or in requests a
    /// second.
    ORIGIN_LOAD: OriginLoad = "origin_load", Parsed(SHARE_OR_RATE, read_origin_load), Optional("");
    /// The most that the origins may send for all the measured requests, as in `"50 GB"`.
    ORIGIN_BYTES: u64 = "origin_bytes", Parsed(SIZE_BYTES, read_origin_bytes), Optional("");
    /// The highest acceptable mean round-trip time.
    LATENCY: f64 = "latency", DELAY_MS, Optional("");
    /// The highest acceptable `cost` of all the measured requests, at the prices of `[cost]`.
    COST: f64 = "cost", Number(0.0, 1e18), Optional("");
}

pub(super) static TARGET_TABLE: KeyTable = KeyTable {
    name: "target",
    heading: "`[target]`",
    groups: &[KeyGroup::always(TARGET_KEYS)],
};

const SHARE_OR_RATE: Shape = Shape::Quantity("share, or a rate such as \"100/s\"");

#[derive(Clone, Copy)]
enum OriginLoad {
    ShareOfRequests(f64),
    RequestsPerSecond(f64),
}

/// Limits on some figures of a run. A limit that is not given is always met.
#[derive(Clone, Copy)]
pub struct Target {
    min_hit_ratio: Option<f64>,
    min_byte_hit_ratio: Option<f64>,
    max_origin_load: Option<OriginLoad>,
    max_origin_bytes: Option<u64>,
    max_latency_ms: Option<f64>,
    max_cost: Option<f64>,
}

/// The figures of a run that a [`Target`] may limit. Each is `None` if the run has no value for it.
pub struct Attained {
    /// The share of requests that caches served.
    pub hit_ratio: Option<f64>,
    /// The share of the requested bytes that caches served.
    pub byte_hit_ratio: Option<f64>,
    /// The requests that origins answered, as a share of all requests.
    pub origin_load: Option<f64>,
    /// The requests that origins answered in a second.
    pub origin_rate: Option<f64>,
    /// The bytes that origins sent.
    pub origin_bytes: Option<f64>,
    /// The mean round-trip time.
    pub latency_ms: Option<f64>,
    /// What the traffic cost.
    pub cost: Option<f64>,
}

impl Target {
    /// Whether every limit is met. A figure that has no value meets no limit.
    pub fn is_reached_by(&self, attained: &Attained) -> bool {
        let is_at_most = |figure: Option<f64>, max| figure.is_some_and(|figure| figure <= max);
        let is_at_least = |figure: Option<f64>, min| figure.is_some_and(|figure| figure >= min);
        let meets_hit_ratio = self
            .min_hit_ratio
            .is_none_or(|min| is_at_least(attained.hit_ratio, min));
        let meets_byte_hit_ratio = self
            .min_byte_hit_ratio
            .is_none_or(|min| is_at_least(attained.byte_hit_ratio, min));
        let meets_origin_bytes = self
            .max_origin_bytes
            .is_none_or(|max| is_at_most(attained.origin_bytes, max as f64));
        let meets_origin_load = match self.max_origin_load {
            Some(OriginLoad::ShareOfRequests(max)) => is_at_most(attained.origin_load, max),
            Some(OriginLoad::RequestsPerSecond(max)) => is_at_most(attained.origin_rate, max),
            None => true,
        };
        let meets_latency = self
            .max_latency_ms
            .is_none_or(|max| is_at_most(attained.latency_ms, max));
        meets_hit_ratio
            && meets_byte_hit_ratio
            && meets_origin_load
            && meets_origin_bytes
            && meets_latency
            && (self.max_cost).is_none_or(|max| is_at_most(attained.cost, max))
    }

    /// Whether some limit depends on the sizes of the items.
    pub fn counts_bytes(&self) -> bool {
        self.min_byte_hit_ratio.is_some() || self.limits_total()
    }

    /// Whether the origins' bytes or the cost are limited. Unlike the other figures, they are totals,
    /// and so depend on how many requests are measured.
    pub fn limits_total(&self) -> bool {
        self.max_origin_bytes.is_some() || self.limits_cost()
    }

    /// Whether the cost is limited.
    pub fn limits_cost(&self) -> bool {
        self.max_cost.is_some()
    }
}

/// A number from 0 to 1, or a percentage.
pub(super) fn read_share(field: &Field, help: &str) -> Result<f64> {
    let share = match field.number_before("%") {
        Ok(Some(percent)) => Some(percent / 100.0),
        Ok(None) => field.number(0.0..=1.0).ok(),
        Err(_) => None,
    };
    share
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or_else(|| field.expected("a share from 0 to 1").help(help))
}

fn read_hit_ratio(field: &Field) -> Result<f64> {
    read_share(field, "write it like 0.5 or \"50%\"")
}

fn read_origin_load(field: &Field) -> Result<OriginLoad> {
    if let Some(rate @ 0.0..) = field.number_before("/s")? {
        return Ok(OriginLoad::RequestsPerSecond(rate));
    }
    let help = "write it like 0.2 or \"20%\"; or, in requests, like \"100/s\"";
    read_share(field, help).map(OriginLoad::ShareOfRequests)
}

/// Unlike the size of a content, the total may be 0.
fn read_origin_bytes(field: &Field) -> Result<u64> {
    let help = "write a total like \"50 GB\"; for a share of the bytes, use byte_hit_ratio";
    let total = field.capacity().map_err(|error| error.help(help))?;
    Ok(total.amount())
}

pub(super) fn read(field: &Field) -> Result<Target> {
    let table = field.section()?;
    table.allow_only(&TARGET_TABLE.names())?;
    if table.entries().next().is_none() {
        let error = table.error("this target is empty");
        return Err(
            error.help("add hit_ratio, byte_hit_ratio, origin_load, origin_bytes, latency or cost")
        );
    }
    Ok(Target {
        max_cost: COST.read(&table)?,
        max_latency_ms: LATENCY.read(&table)?,
        max_origin_load: ORIGIN_LOAD.read(&table)?,
        max_origin_bytes: ORIGIN_BYTES.read(&table)?,
        min_hit_ratio: HIT_RATIO.read(&table)?,
        min_byte_hit_ratio: BYTE_HIT_RATIO.read(&table)?,
    })
}
