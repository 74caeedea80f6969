//! Generates random networks, parameters and failures, for the tests that cover every scheme.

use crate::support::*;
use hopcache_core::param::{Info, Kind};
use hopcache_core::{Rng, policy};
use hopcache_results::{Results, Row};

/// Returns one of the options, at random.
pub fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.below(options.len() as u64) as usize]
}

/// Returns two settings: one for this scheme and one for a random policy, both with random
/// parameters.
pub fn random_scheme_and_policy(scheme: &Info, rng: &mut Rng) -> [String; 2] {
    // Belady's policy is refused under most schemes, and has tests of its own.
    let online: Vec<_> = policy::ALL
        .iter()
        .filter(|entry| entry.info.name != "belady")
        .collect();
    // LRU is the default, and so is chosen more often than the others.
    let lru = online[0];
    let policy = if rng.chance(0.3) {
        lru
    } else {
        pick(rng, &online)
    };
    [
        format!("scheme=[{}]", random_table(scheme, rng)),
        format!("cache.policy={}", random_table(&policy.info, rng)),
    ]
}

/// Returns the keys without which a scheme or a policy cannot run in a [`RandomCase`].
pub fn required_keys(name: &str) -> String {
    match name {
        "fixed" => "name = 'fixed', path = 'placement.csv'".into(),
        _ => format!("name = '{name}'"),
    }
}

/// Returns the keys that select a scheme or a policy. Each parameter is left at its default, or is
/// set to an extreme or to a value in between.
pub fn random_keys(info: &Info, rng: &mut Rng) -> String {
    let mut keys = required_keys(info.name);
    for param in info.params {
        if rng.chance(0.4) {
            continue;
        }
        let value = match param.kind {
            Kind::Number(min, max) => {
                let number = pick(rng, &[min, max, 0.3, 0.7, 2.0]).clamp(min, max);
                format!("{number:?}")
            }
            Kind::Whole(min, max) => pick(rng, &[min, max, 3, 8]).clamp(min, max).to_string(),
            Kind::Seconds => pick(rng, &[0.7, 5.0, 40.0]).to_string(),
            Kind::Flag => rng.chance(0.5).to_string(),
            Kind::Choice(words) => format!("'{}'", pick(rng, words)),
            other => panic!("no way to draw {other:?}"),
        };
        keys += &format!(", {} = {value}", param.name);
    }
    keys
}

/// Returns [`random_keys`] as an inline table.
pub fn random_table(info: &Info, rng: &mut Rng) -> String {
    format!("{{ {} }}", random_keys(info, rng))
}

/// Returns a number below 30, of which the small ones are the most likely.
pub fn skewed_content(rng: &mut Rng) -> u64 {
    rng.below(30) * rng.below(30) / 30
}

/// A study, without a scheme, on a random connected mesh. The mesh may have routes that tie,
/// routers without a cache, and several origins.
pub struct RandomCase {
    /// Holds the tables that the study reads.
    pub folder: Folder,
    pub study: String,
    /// The number of routers, which are named `r0`, `r1` and so on.
    pub routers: u64,
    /// The column of a node's results that is in the same unit as its cache size.
    pub stored_column: &'static str,
    /// The overrides of the study's keys, each as `KEY=VALUE`.
    pub settings: Vec<String>,
}

impl RandomCase {
    pub fn new(rng: &mut Rng) -> Self {
        Self::with_delays(rng, 1)
    }

    /// Generates a case in which every link's delay is a multiple of `unit_ms`.
    pub fn with_delays(rng: &mut Rng, unit_ms: u64) -> Self {
        const ITEM_BYTES: u64 = 40;

        let routers = 1 + rng.below(9);
        let in_bytes = rng.chance(0.5);
        let mut nodes = "node,role,cache_size\n".to_string();
        let mut links = "a,b,weight,delay_ms\n".to_string();
        // The scheme `fixed` reads this table, which fills every cache.
        let mut placement = "node,content,size\n".to_string();
        for router in 0..routers {
            let items = pick(rng, &[0, 1, 2, 5, 12]);
            for content in 1..=items {
                placement += &format!("r{router},{},{ITEM_BYTES}\n", content + router);
            }
            let size = if in_bytes {
                format!("{} B", items * ITEM_BYTES)
            } else {
                items.to_string()
            };
            nodes += &format!("r{router},router,{size}\n");

            // A link to one earlier router, the parent, keeps the mesh connected.
            let parent = rng.below(router);
            for other in 0..router {
                if other == parent || rng.chance(0.2) {
                    let weight = rng.below(3);
                    links += &format!("r{other},r{router},{weight},{}\n", weight * unit_ms);
                }
            }
        }
        for (role, max_count) in [("client", 4), ("origin", 3)] {
            for index in 0..=rng.below(max_count) {
                nodes += &format!("{role}{index},{role},\n");
                links += &format!("{role}{index},r{},1,{unit_ms}\n", rng.below(routers));
            }
        }

        let seed = rng.below(1000);
        let clusters = 1 + rng.below(routers.min(3));
        let chunks = pick(rng, &[1, 4]);
        let study = format!(
            "seed = {seed}\n\
             [topology]\nkind = 'tables'\nnodes = 'nodes.csv'\nlinks = 'links.csv'\n\
             clusters = {clusters}\n\
             [workload]\nkind = 'zipf'\ncontents = 30\nalpha = 0.9\nrate = 10\nsize = [1, 150]\n\
             chunks = {chunks}\nretention = 0.7\nrequests = 1500"
        );
        Self {
            folder: Folder::with(&[
                ("nodes.csv", &nodes),
                ("links.csv", &links),
                ("placement.csv", &placement),
            ]),
            study,
            routers,
            stored_column: if in_bytes {
                "stored_bytes"
            } else {
                "stored_items"
            },
            settings: Vec::new(),
        }
    }

    /// Adds a setting.
    pub fn set(&mut self, setting: impl Into<String>) {
        self.settings.push(setting.into());
    }

    /// Adds each of the settings with this probability.
    pub fn maybe_set(&mut self, settings: &[&str], probability: f64, rng: &mut Rng) {
        for &setting in settings {
            if rng.chance(probability) {
                self.set(setting);
            }
        }
    }

    /// May add any of these: clients that each request only a few contents, a time to live, and
    /// failures of routers and origins.
    pub fn add_complications(&mut self, rng: &mut Rng) {
        if rng.chance(0.2) {
            self.set(format!("workload.interests=[{}, 12]", 1 + rng.below(12)));
        }
        if rng.chance(0.3) {
            self.set(format!("cache.ttl={}", pick(rng, &[0.05, 2.0, 30.0])));
        }
        if rng.chance(0.4) {
            let failures: Vec<_> = (0..3).map(|_| self.random_failure(rng)).collect();
            self.set(format!("failure=[{}]", failures.join(", ")));
        }
    }

    /// Returns the inline table of a node that fails for a while.
    fn random_failure(&self, rng: &mut Rng) -> String {
        let node = if rng.chance(0.2) {
            "origin0".into()
        } else {
            format!("r{}", rng.below(self.routers))
        };
        let at = rng.below(60);
        let wipe = rng.chance(0.5);
        let until = at + 1 + rng.below(20);
        format!("{{ node = '{node}', at = {at}, until = {until}, wipe = {wipe} }}")
    }

    /// Replaces the workload with a trace that has `gap` seconds between requests. Each content has
    /// a size of its own.
    pub fn add_trace(&mut self, rng: &mut Rng, gap: f64) {
        let mut trace = "time,client,content,size\n".to_string();
        for index in 0..1500 {
            let time = f64::from(index) * gap;
            let content = 1 + skewed_content(rng);
            let client = rng.below(9);
            let size = 1 + content * 37 % 150;
            trace += &format!("{time},{client},{content},{size}\n");
        }
        self.folder.write("trace.csv", trace);
        self.set("workload={ kind = 'trace', path = 'trace.csv', clients = 'spread' }");
    }

    /// Replaces the workload with a web server's log that has `gap` seconds between lines. It has
    /// errors, writes, purges, ranges, 304s, times to live and changes of size. Returns its lines.
    pub fn add_log(&mut self, rng: &mut Rng, gap: f64) -> Vec<LogLine> {
        let mut log = "time,client,url,method,status,bytes,ttl\n".to_string();
        let mut lines = Vec::new();
        for index in 0..1500 {
            let content = 1 + skewed_content(rng);
            let version = if content.is_multiple_of(3) {
                index / 300
            } else {
                0
            };
            let size = 2 + (content * 37 + version * 61) % 150;
            let others = [
                ("GET", 304, 0),
                ("GET", 206, size / 2),
                ("HEAD", 200, 0),
                ("GET", 503, 7),
                ("PUT", 204, 0),
                ("PURGE", 200, 3),
            ];
            let (method, status, bytes) = if rng.chance(0.3) {
                pick(rng, &others)
            } else {
                ("GET", 200, size)
            };
            let (time, client) = (index as f64 * gap, rng.below(9));
            let ttl = content.is_multiple_of(2).then_some(40.5 * gap);
            let ttl_text = ttl.map_or("-".into(), |ttl| ttl.to_string());
            log += &format!("{time},{client},{content},{method},{status},{bytes},{ttl_text}\n");
            lines.push(LogLine {
                time,
                content,
                method,
                status,
                bytes,
                ttl,
            });
        }
        self.folder.write("log.csv", log);
        self.set("workload={ kind = 'trace', path = 'log.csv', clients = 'spread' }");
        lines
    }

    /// Runs the study with the case's settings, followed by `overrides`. No run may fail.
    pub fn results(&self, overrides: &[&str]) -> Results {
        let settings = [&as_strs(&self.settings), overrides].concat();
        let results = run_in(self.folder.path(), &self.study, &settings);
        if let Some(failure) = results.failures().first() {
            panic!("{settings:?}: {failure}");
        }
        results
    }

    /// Runs the study with `base`, followed by the case's settings. Returns the first row, and the
    /// text of all the results in JSON.
    pub fn row_and_json(&self, base: &[&str]) -> (Row, Vec<u8>) {
        let settings = [base, &as_strs(&self.settings)].concat();
        let results = run_in(self.folder.path(), &self.study, &settings);
        let mut json = Vec::new();
        results.write_json(&mut json).unwrap();
        (results.rows()[0].clone(), json)
    }
}

/// A line of the log that [`RandomCase::add_log`] writes.
pub struct LogLine {
    pub time: f64,
    pub content: u64,
    pub method: &'static str,
    pub status: u16,
    pub bytes: u64,
    pub ttl: Option<f64>,
}
