//! A single cache, compared with the simulator libCacheSim on that project's sample trace.

use crate::support::*;

const STUDY: &str = "scheme = ['lce']\ntopology = { kind = 'line', routers = 1 }\n\
                     workload = { kind = 'trace', path = 'cloudPhysicsIO.oracleGeneral.bin.zst' }";

#[test]
#[ignore = "needs ../shared"]
fn every_policy_misses_as_often_as_in_libcachesim() {
    let folder = shared("conformance/libcachesim");
    let rows = read_csv(&folder.join("expected.csv"));
    let mut wrong = Vec::new();
    assert_eq!(rows.len(), 39);
    for expected in rows {
        let policy = expected.text("policy").replace("S3F", "s3-f");
        let in_bytes = expected.text("size_mode") == "bytes";
        let unit = if in_bytes { " B" } else { "" };
        let size = format!("cache.size={}{unit}", expected.text("cache_size"));
        let row = row_in(&folder, STUDY, &[&size, &format!("cache.policy={policy}")]);
        assert_eq!(figure(&row, "requests"), expected.number("requests"));
        // W-TinyLFU's count depends on how its sketch hashes.
        let tolerance = if policy == "W-TinyLFU" { 0.02 } else { 0.0 };
        let found = figure(&row, "origin_hits");
        let misses = expected.number("misses");
        if (found - misses).abs() > tolerance * misses {
            wrong.push(format!("{policy} {size}: {found}, expected {misses}"));
        }
        if in_bytes {
            assert_eq!(
                figure(&row, "origin_bytes"),
                expected.number("miss_bytes"),
                "{policy} {size}"
            );
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
#[ignore = "needs ../shared"]
fn the_trace_has_its_published_statistics() {
    let path = shared("conformance/libcachesim/cloudPhysicsIO.oracleGeneral.bin.zst");
    let facts = Folder::empty().json(&["trace", path.to_str().unwrap()]);
    let found = [
        "requests",
        "objects",
        "requested_bytes",
        "distinct_bytes",
        "seconds",
    ]
    .map(|name| facts[name].as_u64());
    assert_eq!(
        found,
        [113_872, 48_974, 4_368_040_448, 2_029_769_728, 7200].map(Some)
    );
}
