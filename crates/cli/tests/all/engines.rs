//! The two engines must give the same counts when requests do not overlap and control messages take
//! no time.

use crate::random_case::*;
use crate::support::*;
use hopcache_config::Registry;
use hopcache_core::Rng;
use serde_json::Value;

/// The number of random cases for each scheme.
const CASES: u64 = 25;

/// Asserts that the packet engine's JSON has every figure of the instant engine's, including those
/// of each node and link. Sums of floats may differ in their last digits.
fn assert_contains(packet: &Value, instant: &Value, what: &str) {
    match (packet, instant) {
        (Value::Object(packet), Value::Object(instant)) => {
            // The timeline, from which `settled` is derived, counts a request when it is answered.
            // In the packet engine that is a moment later.
            for (key, value) in instant {
                if key != "timeline" && key != "settled" {
                    assert_contains(&packet[key], value, &format!("{key} of {what}"));
                }
            }
        }
        (Value::Array(packet), Value::Array(instant)) if packet.len() == instant.len() => {
            for (packet, instant) in packet.iter().zip(instant) {
                assert_contains(packet, instant, what);
            }
        }
        _ if instant.is_f64() => {
            let found = packet.as_f64().unwrap();
            let expected = instant.as_f64().unwrap();
            assert_near(found, expected, 1e-10 * expected.abs(), what);
        }
        _ => assert_eq!(packet, instant, "{what}"),
    }
}

fn assert_engines_agree(case: &RandomCase, settings: &[&str]) {
    let [instant, packet] = ENGINES.map(|engine| {
        let (_, json) =
            case.row_and_json(&[settings, &[engine, "packet.control=instant"]].concat());
        serde_json::from_slice::<Value>(&json).unwrap()
    });
    assert_eq!(packet["results"][0]["delayed_hits"], 0);
    assert_contains(
        &packet,
        &instant,
        &format!("{settings:?} {:?} on\n{}", case.settings, case.study),
    );
}

/// Without delays no requests can overlap, so periods, expiry and failures can all be compared.
#[test]
fn every_scheme_on_links_that_take_no_time() {
    for (scheme, index) in Registry::default().schemes().iter().zip(0..) {
        for seed in 0..CASES {
            let rng = &mut Rng::new(index * CASES + seed);
            let mut case = RandomCase::with_delays(rng, 0);
            case.add_complications(rng);
            let [scheme, policy] = random_scheme_and_policy(&scheme.info, rng);
            assert_engines_agree(
                &case,
                &[
                    &scheme,
                    &policy,
                    "workload.warmup=200",
                    "packet={ retries = 0, lifetime = 1e-6 }",
                ],
            );
        }
    }
}

/// The requests are a second apart, and each period ends between two of them. PGBCS's values would
/// decay while a packet travels, so its decay is turned off.
#[test]
fn every_scheme_on_links_with_delays() {
    let rng = &mut Rng::new(7);
    let mut table = "time,client,content\n".to_string();
    for second in 0..1500 {
        let client = rng.below(9);
        table += &format!("{second}.3,{client},{}\n", skewed_content(rng));
    }
    let folder = Folder::with(&[("trace.csv", &table)]);
    let trace = format!(
        "workload={{ kind = 'trace', path = {:?}, clients = 'spread', size = 40, warmup = 200 }}",
        folder.path().join("trace.csv")
    );
    for (scheme, index) in Registry::default().schemes().iter().zip(0..) {
        for seed in 0..CASES {
            let rng = &mut Rng::new(index * CASES + seed);
            let case = RandomCase::new(rng);
            let [entry, policy] = random_scheme_and_policy(&scheme.info, rng);
            let timing = match scheme.info.name {
                "pgbcs" => "scheme.pgbcs.decay=1".into(),
                name @ ("pbco" | "cpul") => format!("scheme.{name}.period=20"),
                // No other scheme needs a setting, so any valid one will do.
                _ => "seed=1".into(),
            };
            assert_engines_agree(&case, &[&entry, &policy, &trace, &timing]);
        }
    }
}

/// Large caches have their memory prefetched, in more stages the larger they are, and their tables
/// have another layout. None of that may change a result.
#[test]
fn schemes_with_large_caches() {
    let study = "scheme = ['lce', '2-lru', 'lica', 'mpc', 'gain', { name = 'pgbcs', decay = 1 }, \
                 { name = 'pbco', period = 20 }, { name = 'cpul', period = 20 }]\n\
                 topology = { kind = 'grid', rows = 3, columns = 3, delay = 0, client_delay = 0, origin_delay = 0 }\n\
                 workload = { kind = 'zipf', contents = 3000, alpha = 0.7, rate = 200, warmup = 2000, requests = 20000 }\n\
                 cache = { size = 150, group = [{ nodes = { count = 1 }, size = SIZE }] }";
    for size in ["30000", "600000"] {
        let study = study.replace("SIZE", size);
        let [instant, packet] =
            ENGINES.map(|engine| json_of(&run_in(Folder::empty().path(), &study, &[engine])));
        assert_contains(&packet["results"], &instant["results"], size);
    }
}
