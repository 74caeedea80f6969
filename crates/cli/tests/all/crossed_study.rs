//! Generates the random studies of `crossed_laws`, each of which combines many features.

use crate::random_case::*;
use crate::support::*;
use hopcache_config::Registry;
use hopcache_core::Rng;
use serde_json::Value;

/// Settings of the packet engine, each of which a study may get.
const PACKET_SETTINGS: [&str; 7] = [
    "topology.loss=0.05",
    "topology.queue=3",
    "packet.timeout=0.005",
    "packet.lifetime=0.008",
    "packet.control=instant",
    "packet.aggregate=false",
    "packet.aggregate=nfd",
];

/// The results of a random study of `none` and two other schemes.
pub struct CrossedStudy {
    /// The seed, the settings and the study, for the message of a failed assertion.
    pub description: String,
    /// The rows of the results, as JSON.
    pub rows: Vec<Value>,
    pub warnings: String,
    /// Whether any node fails during the study.
    pub has_failures: bool,
    /// The bandwidth of every link, in bytes a second, if it is limited.
    pub bandwidth: Option<f64>,
    /// The time in seconds at which `origin0` fails, never to return.
    pub origin_fails_at: Option<f64>,
}

impl CrossedStudy {
    /// Generates a study, and runs it.
    pub fn new(seed: u64) -> Self {
        let rng = &mut Rng::new(seed);
        let mut case = RandomCase::new(rng);
        let rate = pick(rng, &[30.0, 300.0, 3000.0]);
        // An automatic warm-up is long, so only some studies may have one.
        add_workload(&mut case, rate, seed.is_multiple_of(4), rng);
        let schemes = ["first", "second"].map(|label| random_scheme(rng, label));
        case.set(format!("scheme=['none', {}]", schemes.join(", ")));

        let megabits = add_options(&mut case, rate, rng);

        let mut failures = Vec::new();
        let origin_fails_at = rng.chance(0.15).then(|| random_time(rate, rng));
        if let Some(at) = origin_fails_at {
            failures.push(format!("{{ node = 'origin0', at = {at} }}"));
        }
        if rng.chance(0.25) {
            let router = rng.below(case.routers);
            let at = random_time(rate, rng);
            let until = 1.3 * at;
            let wipe = rng.chance(0.5);
            failures.push(format!(
                "{{ node = 'r{router}', at = {at}, until = {until}, wipe = {wipe} }}"
            ));
        }
        case.set(format!("failure=[{}]", failures.join(", ")));

        if seed % 2 == 1 {
            add_model(&mut case, rate, rng);
        }

        let json = json_of(&case.results(&[]));
        Self {
            description: format!("seed {seed}: {:?} on\n{}", case.settings, case.study),
            rows: json["results"].as_array().unwrap().clone(),
            warnings: json["warnings"].to_string(),
            has_failures: !failures.is_empty(),
            bandwidth: megabits.map(|megabits| megabits * 1e6 / 8.0),
            origin_fails_at,
        }
    }
}

/// Returns a time, in seconds, at which 100 to 800 requests have been made.
fn random_time(rate: f64, rng: &mut Rng) -> f64 {
    (100 + rng.below(700)) as f64 / rate
}

/// Adds a trace, a log or a synthetic workload of `rate` requests a second, and a warm-up.
pub fn add_workload(case: &mut RandomCase, rate: f64, allows_auto_warmup: bool, rng: &mut Rng) {
    let by_time = format!("'{} s'", 200.0 / rate);
    let mut warmups = vec!["0", "300", &by_time];
    let kind = rng.below(10);
    if kind < 2 {
        case.add_trace(rng, 1.0 / rate);
    } else if kind < 4 {
        case.add_log(rng, 1.0 / rate);
        warmups.push("'20%'");
    } else {
        case.set(format!("workload.rate={rate}"));
        case.set("workload.requests=800");
        if allows_auto_warmup {
            warmups.push("auto");
        }
    }
    case.set(format!("workload.warmup={}", pick(rng, &warmups)));
}

/// May add the bound, a time to live, and the packet engine with some of its settings. Returns the
/// links' bandwidth in Mbit/s, if it has been limited.
pub fn add_options(case: &mut RandomCase, rate: f64, rng: &mut Rng) -> Option<f64> {
    let ttl = random_time(rate, rng) / 10.0;
    let has_packets = rng.chance(0.7);
    let mut megabits = None;
    if has_packets {
        case.set("engine=packet");
        if rng.chance(0.5) {
            let bandwidth = pick(rng, &[0.05, 0.5, 5.0]);
            case.set(format!("topology.bandwidth={bandwidth}"));
            megabits = Some(bandwidth);
        }
    }

    case.maybe_set(&["bound=true", &format!("cache.ttl={ttl}")], 0.3, rng);
    if has_packets {
        case.maybe_set(&PACKET_SETTINGS, 0.2, rng);
    }
    megabits
}

/// May add replicas, processing delays, admission, freshness, levels and a forwarding strategy.
fn add_model(case: &mut RandomCase, rate: f64, rng: &mut Rng) {
    let has = |part| case.settings.iter().any(|setting| setting.contains(part));
    let [has_packets, has_ttls, is_placed] = ["engine=packet", "log.csv", "fixed"].map(has);
    let with_bound = [
        "workload.replicas=all",
        "topology.processing_delay={ router = 0.3, origin = 2 }",
        "cache.admission={ name = 'size', max = 100 }",
    ];
    case.maybe_set(&with_bound, 0.4, rng);

    let mut without_bound = vec![format!("workload.age={}", pick(rng, &["origin", "cache"]))];
    if !has_ttls {
        without_bound.push(format!(
            "workload.freshness={}",
            random_time(rate, rng) / 10.0
        ));
    }
    if !is_placed {
        let size = if case.stored_column == "stored_bytes" {
            "'200 B'"
        } else {
            "2"
        };
        without_bound.push(format!(
            "cache.group=[{{ nodes = 'r0', level = [{{ size = {size} }}, \
             {{ size = {size}, latency = 1, policy = 'fifo' }}] }}]"
        ));
    }
    if has_packets {
        let strategy = pick(rng, &["best-route", "multicast", "random", "asf"]);
        let next_hops = pick(rng, &["all", "downhill", "shortest"]);
        without_bound.push(format!(
            "forwarding={{ strategy = '{strategy}', next_hops = '{next_hops}' }}"
        ));
    }
    let count = case.settings.len();
    case.maybe_set(&as_strs(&without_bound), 0.5, rng);
    if case.settings.len() > count {
        case.set("bound=false");
    }
}

/// Returns the inline table of a random scheme, with random parameters and perhaps its own policy.
pub fn random_scheme(rng: &mut Rng, label: &str) -> String {
    let registry = Registry::default();
    let schemes = Vec::from_iter(registry.schemes());
    let info = &pick(rng, &schemes).info;
    let mut keys = format!("{}, label = '{label}'", random_keys(info, rng));
    // A fixed placement evicts nothing, and so refuses a policy.
    if !info.name.contains("fixed") && rng.chance(0.4) {
        let policy = pick(
            rng,
            &["sieve", "lfu", "s3-fifo", "w-tinylfu", "perfect-lfu"],
        );
        keys += &format!(", policy = '{policy}'");
    }
    format!("{{ {keys} }}")
}
