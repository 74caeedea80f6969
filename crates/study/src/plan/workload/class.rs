//! One class of synthetic demand: its popularity, its audience and its contents.

use super::read_rate;
use crate::file::{Field, Section};
use crate::plan::rule::{Pool, Seed};
use hopcache_diagnostics::Result;
use hopcache_sim::network::{Network, Role};
use hopcache_sim::workload::{
    CLASS_KEYS, Class, DEFAULT_SIZE, Drift, Interests, Member, Popularity, Sizes, Zipf,
};

const MOST_INTERESTS: u64 = 10_000_000;

/// One size, or the least and the greatest.
fn read_sizes(field: &Field) -> Result<Sizes> {
    let (min, max) = match &field.items()[..] {
        [size] => (size.bytes()?, size.bytes()?),
        [min, max] => (min.bytes()?, max.bytes()?),
        _ => (1, 0),
    };
    if min > max {
        let error = field.error("expected one size, or the least and the greatest");
        return Err(error.help("write it like \"1 MB\", or [\"1 MB\", \"50 MB\"]"));
    }
    Ok(Sizes { min, max })
}

fn read_drift(table: &Section, contents: u64) -> Result<Drift> {
    table.only_with("change_by", "change_at")?;
    table.only_with("regions", "regional")?;
    let mut drift = Drift::default();
    drift.change_at = table
        .items("change_at")
        .iter()
        .map(Field::seconds)
        .collect::<Result<_>>()?;
    drift.change_at.sort_by(f64::total_cmp);
    // By the golden section, repeated changes bring up contents that are as new as can be.
    drift.change_by = table.or("change_by", (contents as f64 * 0.382).ceil() as u64, |by| {
        by.whole(0..=contents)
    })?;
    drift.regional = table.or("regional", 0.0, Field::share)?;
    Ok(drift)
}

/// One number of contents, the fewest and the most, or `None` for all.
fn read_interests(field: &Field, table: &Section, contents: u64) -> Result<Option<Interests>> {
    if field
        .text()
        .is_ok_and(|text| text.trim().eq_ignore_ascii_case("all"))
    {
        return Ok(None);
    }
    if let Some(other) = ["change_at", "regional"]
        .into_iter()
        .find(|key| table.get(key).is_some())
    {
        let error = field.error(format!(
            "this fixes each client's contents, and `{other}` would change them"
        ));
        return Err(error.help("keep one, or give each its own [[workload.class]]"));
    }
    let counts = field
        .items()
        .iter()
        .map(|count| count.whole(1..=MOST_INTERESTS))
        .collect::<Result<Vec<_>>>()?;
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
    Ok(Some(Interests { min, max }))
}

fn read_popularity(table: &Section, zipf: Zipf) -> Result<Popularity> {
    let drift = read_drift(table, zipf.contents)?;
    Ok(
        match table
            .read("interests", |field| {
                read_interests(field, table, zipf.contents)
            })?
            .flatten()
        {
            Some(interests) => Popularity::Restricted(zipf, interests),
            None => Popularity::Ranked(zipf, drift),
        },
    )
}

fn read_lifetime(table: &Section, contents: u64, rate: f64) -> Result<f64> {
    let field = table.need("lifetime", "lifetime = \"1 h\"")?;
    let lifetime = field.period()?;
    if contents as f64 > 1000.0 * rate * lifetime {
        let error = field.error("more than 1000 contents would be born for each request");
        return Err(error.help("lengthen the lifetime, raise the rate, or have fewer contents"));
    }
    Ok(lifetime)
}

fn read_audience(table: &Section, network: &Network, seed: u64) -> Result<Vec<Member>> {
    let seed = Seed::new(seed);
    let mut pool = Pool::of(network, Role::Client, "audience", &seed);
    pool.nodes = table.or("clients", pool.nodes.clone(), |rule| pool.choose(rule))?;
    let count = pool.nodes.len() as u64;
    let skew = table.or("client_skew", 0.0, |skew| skew.number(0.0..=10.0))?;
    // `None` makes a region of each cluster.
    let regions = table.or("regions", Some(count), |regions| match regions.text() {
        Err(_) => regions.whole(1..=count).map(Some),
        Ok(_) if network.nodes()[0].cluster.is_some() => {
            regions.choice(&["clusters"]).map(|_| None)
        }
        Ok(_) => Err(regions
            .error("the topology has no clusters")
            .help("give a number of regions")),
    })?;
    let member = |(&client, index): (_, u64)| Member {
        client,
        weight: libm::pow((index + 1) as f64, -skew),
        region: regions.map_or(network.cluster(client), |regions| {
            (index * regions / count) as u32
        }),
    };
    let mut audience: Vec<_> = pool.nodes.iter().zip(0..).map(member).collect();
    if let Some(weights) = table.read("client_weights", Field::section)? {
        for (pattern, field) in weights.entries() {
            let (clients, weight) = (pool.matching(pattern, &field)?, field.number(0.0..=1e12)?);
            let chosen = audience
                .iter_mut()
                .filter(|member| clients.contains(&member.client));
            chosen.for_each(|member| member.weight = weight);
        }
        if audience.iter().all(|member| member.weight < 1e-100) {
            return Err(weights
                .error("every client has weight 0")
                .help("give one a weight"));
        }
    }
    Ok(audience)
}

pub(super) fn read(table: &Section, kind: &str, network: &Network, seed: u64) -> Result<Class> {
    let is_shot_noise = kind == "shot-noise";
    let chunks = table.or("chunks", 1, |chunks| chunks.whole(1..=1_000_000))?;
    let most = if is_shot_noise {
        100_000_000
    } else {
        CLASS_KEYS / chunks
    };
    let zipf = Zipf {
        contents: table
            .need("contents", "contents = 10000")?
            .whole(1..=most.min(1_000_000_000_000))?,
        alpha: table.need("alpha", "alpha = 0.8")?.number(0.0..=10.0)?,
        shift: table.or("shift", 0.0, |shift| shift.number(0.0..=1e6))?,
    };
    let rate = read_rate(table)?;
    let popularity = match is_shot_noise {
        true => Popularity::ShotNoise(zipf, read_lifetime(table, zipf.contents, rate)?),
        false => read_popularity(table, zipf)?,
    };
    let unstated = Sizes {
        min: chunks * DEFAULT_SIZE,
        max: chunks * DEFAULT_SIZE,
    };
    let mut class = Class::new(popularity, table.or("size", unstated, read_sizes)?);
    class.rate = rate;
    class.audience = read_audience(table, network, seed)?;
    class.chunks = chunks as u32;
    class.retention = table.or("retention", 1.0, Field::share)?;
    class.chunk_interval = table.or("chunk_interval", 0.0, Field::seconds)?;
    Ok(class)
}
