//! Measures the speed and peak memory of every scheme on one core, in both simulators, on the tree
//! study and on the network AS1221.
//!
//! `cargo bench --bench schemes -- [NAME]... [--set KEY=VALUE]... [--baseline PATH] [--peer COMMAND]`
//!
//! Each `NAME` selects a scheme, a study or an engine. The peer's command is given the names of a
//! study and of a scheme.

mod common;

use common::{Options, Timings, example};
use hopcache_config::Registry;
use hopcache_core::scheme::Need;

/// Each study, with the schemes that the peer can run on it. Any other scheme is compared with the
/// first of those.
const STUDIES: [(&str, &[&str]); 2] = [
    ("tree", &["lce"]),
    ("as1221", &["lcd", "lce", "nrr", "hash"]),
];
const ENGINES: [&str; 2] = ["instant", "packet"];

fn main() {
    let options = Options::read();
    let registry = Registry::default();
    // A fixed placement needs a table or a bound, which would be timed with it.
    let all = registry
        .schemes()
        .iter()
        .filter(|scheme| !scheme.needs.contains(&Need::Placement));
    let schemes = options.select(all, |scheme| scheme.info.name);

    for (study, peer_schemes) in options.select(STUDIES, |(name, _)| name) {
        let mut tables: Vec<_> = options
            .select(ENGINES, |name| name)
            .into_iter()
            .map(|name| (name, Timings::new(&options)))
            .collect();
        for _ in 0..options.rounds {
            let peer_rates: Vec<_> = peer_schemes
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
                    let peer_index = peer_schemes.iter().position(|&known| known == name);
                    let peer = peer_rates[peer_index.unwrap_or(0)];
                    timings.add(name, &example(study), &settings, 1, peer);
                }
            }
        }
        for (engine, timings) in &tables {
            timings.print(&format!("{study}, {engine}"));
        }
    }
}
