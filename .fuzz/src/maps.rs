//! The fuzz target for maps: any file gives an error that names it, or a valid graph.

#![no_main]

use std::collections::HashSet;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let name = format!("hopcache-fuzz-map-{}", std::process::id());
    let path = std::env::temp_dir().join(&name);
    std::fs::write(&path, bytes).unwrap();
    let result = hopcache_formats::map::read(&path);
    std::fs::remove_file(&path).unwrap();

    let graph = match result {
        Ok(graph) => graph,
        Err(error) => return assert!(error.to_string().contains(&name), "{error}"),
    };
    let mut pairs = HashSet::new();
    for ([a, b], link) in graph.links {
        assert!(a != b && (a.max(b) as usize) < graph.nodes.len());
        assert!(pairs.insert((a.min(b), a.max(b))));
        let values = [link.delay_ms, link.weight, link.length_km];
        assert!(values.iter().flatten().all(|v| (0.0..=1e9).contains(v)));
        assert!(link.bandwidth.is_none_or(|b| b >= 1.0 && b.is_finite()));
        assert!(link.loss.is_none_or(|loss| (0.0..=1.0).contains(&loss)));
    }
});
