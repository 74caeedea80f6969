//! One class of synthetic requests: its contents, and how popular each is.

use super::audience;
use crate::document::{Field, Section};
use crate::key::prelude::*;
use hopcache_diagnostics::Result;
use hopcache_sim::topology::Network;
use hopcache_sim::workload::{
    CLASS_KEYS, ContentsPerClient, DEFAULT_SIZE, Drift, Popularity, SizeRange, TrafficClass, Zipf,
};

pub(super) const SYNTHETIC_KINDS: [&str; 2] = ["zipf", "shot-noise"];
/// Arrivals a second.
pub(super) const ARRIVAL_RATE: Number = Number(1e-6, 1e12);

const MAX_CONTENTS: u64 = 1_000_000_000_000;
/// Under shot noise each live content takes memory, so there may be fewer.
const MAX_LIVE_CONTENTS: u64 = 100_000_000;
const MAX_CONTENTS_PER_CLIENT: u64 = 10_000_000;
/// The default of `change_by`, as a share of the catalogue. With the golden section, repeated changes
/// bring up contents that have been popular as long ago as possible.
const GOLDEN_SECTION: f64 = 0.382;

keys! { pub(super) DEMAND_KEYS:
    /// How many contents the catalogue has. Under shot noise, how many are alive at once on average.
    CONTENTS: Contextual = "contents", Shape::Whole(1, MAX_CONTENTS), Required("contents = 10000");
    /// The Zipf exponent: the content of rank r is requested in proportion to
    /// 1 / (r + `shift`)^`alpha`.
    ALPHA: f64 = "alpha", Number(0.0, 10.0), Required("alpha = 0.8");
    /// The shift of the Zipf-Mandelbrot distribution, which flattens the most popular ranks.
    SHIFT: f64 = "shift", Number(0.0, 1e6), Defaulted("0");
    /// How many viewers arrive a second, over all clients. A viewer chooses one content, and
    /// requests its chunks in order.
    RATE: f64 = "rate", ARRIVAL_RATE, Defaulted("1");
    /// The size of each content, or the two limits between which sizes are drawn uniformly.
    SIZE: SizeRange = "size", Parsed(Shape::OneOrList(&SIZE_BYTES), read_sizes),
        Optional("1 KiB a chunk");
    /// How many equal chunks a content has. Each chunk is requested and cached as one item.
    CHUNKS: u64 = "chunks", Whole(1, 1_000_000), Defaulted("1");
    /// The probability that a viewer goes on to the next chunk.
    RETENTION: f64 = "retention", SHARE, Defaulted("1");
    /// The time between a viewer's requests for consecutive chunks.
    CHUNK_INTERVAL: f64 = "chunk_interval", SECONDS, Defaulted("0");
}

keys! { pub(super) ZIPF_KEYS:
    /// The times at which the popularity ranking changes.
    CHANGE_AT: Contextual = "change_at", Shape::OneOrList(&TIME), Optional("");
    /// How many contents move from the bottom of the ranking to the top at each change.
    CHANGE_BY: Contextual = "change_by", Shape::Whole(0, MAX_CONTENTS),
        Optional("38.2% of the contents");
    /// The share of requests that follow their region's own popularity ranking.
    REGIONAL: f64 = "regional", SHARE, Defaulted("0");
    /// How many regions the clients are divided into, or `clusters` for the topology's clusters.
    REGIONS: Contextual = "regions", Shape::AnyOf(&[COUNT, Shape::OneOf(&["clusters"])]),
        Optional("one for each client");
    /// How many different contents each client ever requests, or the two limits between which that
    /// number is drawn. This has nothing to do with Interest packets.
    INTERESTS: Contextual = "interests", COUNTS_OR_ALL, Defaulted("all");
}

keys! { pub(super) SHOT_NOISE_KEYS:
    /// How long a content is requested after it appears.
    LIFETIME: f64 = "lifetime", PERIOD, Required("lifetime = \"1 h\"");
}

const COUNTS_OR_ALL: Shape = Shape::AnyOf(&[
    Shape::OneOrList(&Shape::Whole(1, MAX_CONTENTS_PER_CLIENT)),
    Shape::OneOf(&["all"]),
]);

/// `kind` is one of [`SYNTHETIC_KINDS`].
pub(super) fn read(
    table: &Section,
    kind: &str,
    network: &Network,
    seed: u64,
) -> Result<TrafficClass> {
    let is_shot_noise = kind == "shot-noise";
    let chunks = CHUNKS.read(table)?;
    let max_contents = if is_shot_noise {
        MAX_LIVE_CONTENTS
    } else {
        MAX_CONTENTS.min(CLASS_KEYS / chunks)
    };
    let zipf = Zipf {
        contents: CONTENTS.field(table)?.whole(1..=max_contents)?,
        alpha: ALPHA.read(table)?,
        shift: SHIFT.read(table)?,
    };
    let rate = RATE.read(table)?;
    let popularity = if is_shot_noise {
        Popularity::ShotNoise(zipf, read_lifetime(table, zipf.contents, rate)?)
    } else {
        let drift = read_drift(table, zipf.contents)?;
        match read_contents_per_client(table, zipf.contents)? {
            Some(per_client) => Popularity::Restricted(zipf, per_client),
            None => Popularity::Ranked(zipf, drift),
        }
    };
    let sizes = SIZE.read(table)?.unwrap_or(SizeRange {
        min: chunks * DEFAULT_SIZE,
        max: chunks * DEFAULT_SIZE,
    });

    let mut class = TrafficClass::new(popularity, sizes);
    class.rate = rate;
    class.audience = audience::read(table, REGIONS.given(table), network, seed)?;
    class.chunks = chunks as u32;
    class.retention = RETENTION.read(table)?;
    class.chunk_interval = CHUNK_INTERVAL.read(table)?;
    Ok(class)
}

fn read_sizes(field: &Field) -> Result<SizeRange> {
    let sizes = match &field.items()[..] {
        [size] => Some((size.bytes()?, size.bytes()?)),
        [min, max] => Some((min.bytes()?, max.bytes()?)),
        _ => None,
    };
    match sizes {
        Some((min, max)) if min <= max => Ok(SizeRange { min, max }),
        _ => Err(field
            .error("expected one size, or the least and the greatest")
            .help("write it like \"1 MB\", or [\"1 MB\", \"50 MB\"]")),
    }
}

fn read_drift(table: &Section, contents: u64) -> Result<Drift> {
    table.only_with(CHANGE_BY.name, CHANGE_AT.name)?;
    table.only_with(REGIONS.name, REGIONAL.name)?;
    let mut drift = Drift::default();
    for time in CHANGE_AT.items(table) {
        drift.change_at.push(time.seconds()?);
    }
    drift.change_at.sort_by(f64::total_cmp);
    drift.change_by = CHANGE_BY
        .read_with(table, |count| count.whole(0..=contents))?
        .unwrap_or((contents as f64 * GOLDEN_SECTION).ceil() as u64);
    drift.regional = REGIONAL.read(table)?;
    Ok(drift)
}

/// Reads the key `interests`. `None` means that every client requests all contents.
fn read_contents_per_client(table: &Section, contents: u64) -> Result<Option<ContentsPerClient>> {
    let field = INTERESTS.field(table);
    let text = field.text().unwrap_or_default();
    if text.trim().eq_ignore_ascii_case("all") {
        return Ok(None);
    }
    for other in [CHANGE_AT.name, REGIONAL.name] {
        if table.get(other).is_some() {
            let error = field.error(format!(
                "this fixes each client's contents, and `{other}` would change them"
            ));
            return Err(error.help("keep one, or give each its own [[workload.class]]"));
        }
    }

    let mut counts = Vec::new();
    for count in field.items() {
        counts.push(count.whole(1..=MAX_CONTENTS_PER_CLIENT)?);
    }
    let (min, max) = match counts[..] {
        [count] => (count, count),
        [min, max] if min <= max => (min, max),
        _ => {
            let error = field.error("expected one number of contents, or the fewest and the most");
            return Err(error.help("write it like 5, or [5, 10]"));
        }
    };
    if max > contents {
        let error = field.error(format!(
            "a client cannot ask for {max} of {contents} contents"
        ));
        return Err(error.help("lower this, or raise `contents`"));
    }
    Ok(Some(ContentsPerClient { min, max }))
}

/// Contents appear at the rate `contents / lifetime`, and each costs time to simulate, so that rate
/// may not be far above the rate of requests.
fn read_lifetime(table: &Section, contents: u64, rate: f64) -> Result<f64> {
    let lifetime = LIFETIME.read(table)?;
    if contents as f64 > 1000.0 * rate * lifetime {
        let field = LIFETIME.field(table)?;
        let error = field.error("more than 1000 contents would be born for each request");
        return Err(error.help("lengthen the lifetime, raise the rate, or have fewer contents"));
    }
    Ok(lifetime)
}
