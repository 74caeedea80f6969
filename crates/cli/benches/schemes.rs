//! Speed and peak memory of every scheme in both simulators, on the tree study and on AS1221, on one core.
//!
//! `cargo bench --bench schemes -- [SCHEME | STUDY | ENGINE]... [--set KEY=VALUE]... [--peer COMMAND]`
//!
//! The peer's command is given the study's name and a scheme's.

mod common;

use common::{Options, Timings, example};
use hopcache_config::Registry;
use hopcache_core::scheme::Need;

/// Each study, with the schemes that the peer runs. The others are held against the first of those.
const STUDIES: [(&str, &[&str]); 2] = [
    ("tree", &["lce"]),
    ("as1221", &["lcd", "lce", "nrr", "hash"]),
];
const ENGINES: [&str; 2] = ["instant", "packet"];

fn main() {
    let (options, registry) = (Options::read(), Registry::default());
    let all = || {
        registry
            .schemes()
            .iter()
            .filter(|scheme| !scheme.needs.contains(&Need::Placement))
    };
    let schemes = options.among(all(), |scheme| scheme.info.name);
    for (study, peer_schemes) in options.among(STUDIES, |study| study.0) {
        let mut tables: Vec<_> = options
            .among(ENGINES, |name| name)
            .into_iter()
            .map(|name| (name, Timings::default()))
            .collect();
        for _ in 0..options.rounds {
            let peers: Vec<_> = peer_schemes
                .iter()
                .map(|name| options.peer_rate(&[study, name]))
                .collect();
            for (engine, timings) in &mut tables {
                for scheme in &schemes {
                    let name = scheme.info.name;
                    let mut settings =
                        vec![format!("scheme=['{name}']"), format!("engine={engine}")];
                    if scheme.needs.contains(&Need::Clusters) {
                        settings.push("topology.clusters=4".into());
                    }
                    settings.extend_from_slice(&options.set);
                    let peer = peers[peer_schemes
                        .iter()
                        .position(|&known| known == name)
                        .unwrap_or(0)];
                    timings.add(name, &example(study), &settings, 1, peer);
                }
            }
        }
        tables
            .iter()
            .for_each(|(engine, timings)| timings.print(&format!("{study}, {engine}")));
    }
}
