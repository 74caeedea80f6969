//! Random networks, parameters and troubles, for tests over the whole registry.

use crate::support::*;
use hopcache_core::param::{Info, Kind};
use hopcache_core::{Rng, policy};
use hopcache_results::{Results, Row};

/// The settings of a scheme and a policy, both with random parameters.
pub fn random_settings(scheme: &Info, rng: &mut Rng) -> [String; 2] {
    // Belady is refused under most schemes, and has its own tests.
    let online: Vec<_> = policy::ALL
        .iter()
        .filter(|entry| entry.info.name != "belady")
        .collect();
    let policy = if rng.chance(0.3) {
        online[0]
    } else {
        pick(rng, &online)
    };
    [
        format!("scheme=[{}]", random_entry(scheme, rng)),
        format!("cache.policy={}", random_entry(&policy.info, rng)),
    ]
}

pub fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.below(options.len() as u64) as usize]
}

pub fn table_of(scheme: &str) -> &'static str {
    if scheme == "fixed" {
        ", path = 'placement.csv'"
    } else {
        ""
    }
}

/// An inline table that names `info`, with each parameter at its default, an extreme, or between.
pub fn random_entry(info: &Info, rng: &mut Rng) -> String {
    let mut entry = format!("{{ name = '{}'{}", info.name, table_of(info.name));
    for param in info.params {
        let value = match param.kind {
            _ if rng.chance(0.4) => continue,
            Kind::Number(min, max) => format!(
                "{:?}",
                pick(rng, &[min, max, 0.3, 0.7, 2.0]).clamp(min, max)
            ),
            Kind::Whole(min, max) => pick(rng, &[min, max, 3, 8]).clamp(min, max).to_string(),
            Kind::Seconds => pick(rng, &[0.7, 5.0, 40.0]).to_string(),
            Kind::Flag => rng.chance(0.5).to_string(),
            Kind::Choice(words) => format!("'{}'", pick(rng, words)),
            other => panic!("no way to draw {other:?}"),
        };
        entry += &format!(", {} = {value}", param.name);
    }
    entry + " }"
}

/// A connected mesh with tied routes, routers with no cache, and several origins.
pub struct Case {
    folder: Folder,
    pub study: String,
    pub routers: u64,
    /// Which of a node's figures its capacity bounds.
    pub stored: &'static str,
    pub extra: Vec<String>,
}

impl Case {
    pub fn new(rng: &mut Rng) -> Self {
        Self::with_delays(rng, 1)
    }

    /// Its delays are multiples of `unit_ms`.
    pub fn with_delays(rng: &mut Rng, unit_ms: u64) -> Self {
        let (routers, in_bytes) = (1 + rng.below(9), rng.chance(0.5));
        let (mut nodes, mut links) = (
            "node,role,cache_size\n".to_string(),
            "a,b,weight,delay_ms\n".to_string(),
        );
        let mut placement = "node,content,size\n".to_string();
        for router in 0..routers {
            let size = pick(rng, &[0, 1, 2, 5, 12]);
            (0..size).for_each(|content| {
                placement += &format!("r{router},{},40\n", 1 + content + router)
            });
            nodes += &format!(
                "r{router},router,{}\n",
                if in_bytes {
                    format!("{} B", size * 40)
                } else {
                    size.to_string()
                }
            );
            let parent = rng.below(router);
            for other in 0..router {
                if other == parent || rng.chance(0.2) {
                    let weight = rng.below(3);
                    links += &format!("r{other},r{router},{weight},{}\n", weight * unit_ms);
                }
            }
        }
        for (role, most) in [("client", 4), ("origin", 3)] {
            for index in 0..=rng.below(most) {
                nodes += &format!("{role}{index},{role},\n");
                links += &format!("{role}{index},r{},1,{unit_ms}\n", rng.below(routers));
            }
        }
        let study = format!(
            "seed = {}\n[topology]\nkind = 'tables'\nnodes = 'nodes.csv'\nlinks = 'links.csv'\nclusters = {}\n\
             [workload]\nkind = 'zipf'\ncontents = 30\nalpha = 0.9\nrate = 10\nsize = [1, 150]\n\
             chunks = {}\nretention = 0.7\nrequests = 1500",
            rng.below(1000),
            1 + rng.below(routers.min(3)),
            pick(rng, &[1, 4]),
        );
        Self {
            folder: Folder::with(&[
                ("nodes.csv", &nodes),
                ("links.csv", &links),
                ("placement.csv", &placement),
            ]),
            study,
            routers,
            stored: if in_bytes {
                "stored_bytes"
            } else {
                "stored_items"
            },
            extra: Vec::new(),
        }
    }

    /// Perhaps clients that each ask for a few contents, a time to live, and routers and origins that fail.
    pub fn add_trouble(&mut self, rng: &mut Rng) {
        if rng.chance(0.2) {
            self.extra
                .push(format!("workload.interests=[{}, 12]", 1 + rng.below(12)));
        }
        if rng.chance(0.3) {
            self.extra
                .push(format!("cache.ttl={}", pick(rng, &[0.05, 2.0, 30.0])));
        }
        let outage = |rng: &mut Rng| {
            let node = if rng.chance(0.2) {
                "origin0".into()
            } else {
                format!("r{}", rng.below(self.routers))
            };
            let (at, wipe) = (rng.below(60), rng.chance(0.5));
            format!(
                "{{ node = '{node}', at = {at}, until = {}, wipe = {wipe} }}",
                at + 1 + rng.below(20)
            )
        };
        if rng.chance(0.4) {
            let outages: Vec<_> = (0..3).map(|_| outage(rng)).collect();
            self.extra.push(format!("failure=[{}]", outages.join(", ")));
        }
    }

    /// Replaces the workload by a trace with `gap` seconds between requests, in which each content has its own size.
    pub fn add_trace(&mut self, rng: &mut Rng, gap: f64) {
        let mut trace = "time,client,content,size\n".to_string();
        for index in 0..1500 {
            let content = 1 + rng.below(30) * rng.below(30) / 30;
            trace += &format!(
                "{},{},{content},{}\n",
                f64::from(index) * gap,
                rng.below(9),
                1 + content * 37 % 150
            );
        }
        self.folder.write("trace.csv", trace);
        self.extra
            .push("workload={ kind = 'trace', path = 'trace.csv', clients = 'spread' }".into());
    }

    pub fn results(&self, settings: &[&str]) -> Results {
        let settings: Vec<_> = self
            .extra
            .iter()
            .map(String::as_str)
            .chain(settings.iter().copied())
            .collect();
        let results = try_run_in(self.folder.path(), &self.study, &settings)
            .unwrap_or_else(|error| panic!("{error}"));
        assert!(
            results.failures().is_empty(),
            "{settings:?}: {}",
            results.failures()[0]
        );
        results
    }

    pub fn json(&self, settings: &[&str]) -> (Row, Vec<u8>) {
        let settings: Vec<_> = settings
            .iter()
            .copied()
            .chain(self.extra.iter().map(String::as_str))
            .collect();
        let results = try_run_in(self.folder.path(), &self.study, &settings)
            .unwrap_or_else(|e| panic!("{e}"));
        let mut json = Vec::new();
        results.write_json(&mut json).unwrap();
        (results.rows()[0].clone(), json)
    }
}
