//! When requests do not overlap and control messages take no time, the two engines count alike.

use crate::random_case::*;
use crate::support::*;
use hopcache_config::Registry;
use hopcache_core::Rng;
use serde_json::Value;

const CASES: u64 = 25;

/// Every figure of the instant engine is in the packet engine's results, for each node and link
/// too. Sums of floats may differ in their last digits.
fn assert_contains(packet: &Value, instant: &Value, what: &str) {
    match (packet, instant) {
        (Value::Object(packet), Value::Object(instant)) => {
            // The timeline counts a request when it is answered, which is a moment later.
            for (key, value) in instant
                .iter()
                .filter(|entry| entry.0 != "timeline" && entry.0 != "settled")
            {
                assert_contains(&packet[key], value, &format!("{key} of {what}"));
            }
        }
        (Value::Array(packet), Value::Array(instant)) if packet.len() == instant.len() => {
            packet
                .iter()
                .zip(instant)
                .for_each(|(packet, instant)| assert_contains(packet, instant, what));
        }
        _ if instant.is_f64() => {
            let (found, expected) = (packet.as_f64().unwrap(), instant.as_f64().unwrap());
            assert_near(found, expected, 1e-10 * expected, what);
        }
        _ => assert_eq!(packet, instant, "{what}"),
    }
}

fn compare(case: &Case, settings: &[&str]) {
    let [instant, packet] = ENGINES.map(|engine| {
        let (_, json) = case.json(&[settings, &[engine, "packet.control=instant"]].concat());
        serde_json::from_slice::<Value>(&json).unwrap()
    });
    assert_eq!(packet["results"][0]["delayed_hits"], 0);
    assert_contains(
        &packet,
        &instant,
        &format!("{settings:?} {:?} on\n{}", case.extra, case.study),
    );
}

/// With no delay nothing can overlap, so clocks, expiry and failures can all be compared.
#[test]
fn every_scheme_on_links_that_take_no_time() {
    for (scheme, index) in Registry::default().schemes().iter().zip(0..) {
        for seed in 0..CASES {
            let rng = &mut Rng::new(index * CASES + seed);
            let mut case = Case::with_delays(rng, 0);
            case.add_trouble(rng);
            let [scheme, policy] = random_settings(&scheme.info, rng);
            compare(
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

/// The requests are a second apart, and the periods fall between them. PGBCS's values decay while
/// a packet travels, so it is compared with no decay.
#[test]
fn every_scheme_on_links_with_delays() {
    let rng = &mut Rng::new(7);
    let rows: Vec<_> = (0..1500)
        .map(|time| {
            format!(
                "{time}.3,{},{}\n",
                rng.below(9),
                rng.below(30) * rng.below(30) / 30
            )
        })
        .collect();
    let folder = Folder::with(&[(
        "trace.csv",
        &format!("time,client,content\n{}", rows.concat()),
    )]);
    let trace = format!(
        "workload={{ kind = 'trace', path = {:?}, clients = 'spread', size = 40, warmup = 200 }}",
        folder.path().join("trace.csv")
    );
    for (scheme, index) in Registry::default().schemes().iter().zip(0..) {
        for seed in 0..CASES {
            let rng = &mut Rng::new(index * CASES + seed);
            let (case, [entry, policy]) = (Case::new(rng), random_settings(&scheme.info, rng));
            let clock = match scheme.info.name {
                "pgbcs" => "scheme.pgbcs.decay=1".into(),
                name @ ("pbco" | "cpul") => format!("scheme.{name}.period=20"),
                _ => "seed=1".into(),
            };
            compare(&case, &[&entry, &policy, &trace, &clock]);
        }
    }
}
