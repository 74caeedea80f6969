//! Graphs made by rule: ring, mesh, grid, scale-free and Waxman. Routers are `r1`, `r2` and so on.

use crate::file::Section;
use crate::plan::rule::Seed;
use hopcache_core::{Rng, mix};
use hopcache_diagnostics::Result;
use hopcache_formats::limits;
use hopcache_formats::map::{Graph, Metrics, Site};

const MOST: u64 = limits::NODES as u64 / 2;
/// Mesh and Waxman look at every pair.
const MOST_PAIRED: u64 = 4000;

/// Barabási and Albert: each new router links to earlier ones, chosen in proportion to their degree.
/// The first routers are all linked to each other.
fn scale_free(routers: u32, each: u32, rng: &mut Rng) -> Vec<[u32; 2]> {
    let mut links = pairs(routers.min(each + 1)).collect::<Vec<_>>();
    for new in each + 1..routers {
        let known = links.len();
        while links.len() < known + each as usize {
            let link = [
                links[rng.below(known as u64) as usize][rng.below(2) as usize],
                new,
            ];
            if !links[known..].contains(&link) {
                links.push(link);
            }
        }
    }
    links
}

fn pairs(routers: u32) -> impl Iterator<Item = [u32; 2]> {
    (0..routers).flat_map(|b| (0..b).map(move |a| [a, b]))
}

/// Waxman: routers lie at random in a square, and a pair at distance `d` is linked with
/// probability `beta × exp(-d / (alpha × diagonal))`.
fn waxman(table: &Section, positions: &[[f64; 2]], rng: &mut Rng) -> Result<Vec<[u32; 2]>> {
    let alpha = table.or("alpha", 0.15, |alpha| alpha.number(1e-6..=1e6))?;
    let beta = table.or("beta", 0.4, |beta| beta.share())?;
    let is_linked = |link: &[u32; 2]| {
        let [a, b] = link.map(|end| positions[end as usize]);
        rng.chance(
            beta * libm::exp(
                -libm::hypot(a[0] - b[0], a[1] - b[1]) / (alpha * std::f64::consts::SQRT_2),
            ),
        )
    };
    Ok(pairs(positions.len() as u32).filter(is_linked).collect())
}

pub(super) fn read(table: &Section, kind: &str, seed: &Seed) -> Result<Graph> {
    let count = |key, most| Ok(table.need(key, &format!("{key} = 10"))?.whole(1..=most)? as u32);
    let (rng, mut positions) = (|| Rng::new(mix(seed.get(), u64::MAX)), Vec::new());
    let (routers, links) = match kind {
        "ring" => {
            let routers = count("routers", MOST)?;
            (
                routers,
                (1..routers)
                    .map(|b| [b - 1, b])
                    .chain((routers > 2).then(|| [routers - 1, 0]))
                    .collect(),
            )
        }
        "mesh" => {
            count("routers", MOST_PAIRED).map(|routers| (routers, pairs(routers).collect()))?
        }
        "grid" => {
            let rows = count("rows", MOST)?;
            let columns = count("columns", MOST / u64::from(rows))?;
            positions.extend(
                (0..rows * columns).map(|n| [f64::from(n % columns), -f64::from(n / columns)]),
            );
            let across = (0..rows * columns)
                .filter(|n| n % columns > 0)
                .map(|n| [n - 1, n]);
            (
                rows * columns,
                across
                    .chain((columns..rows * columns).map(|n| [n - columns, n]))
                    .collect(),
            )
        }
        "scale-free" => {
            let routers = count("routers", MOST)?;
            let most = (limits::LINKS as u64 / u64::from(routers)).min(100);
            (
                routers,
                scale_free(
                    routers,
                    table.or("links", 2, |links| links.whole(1..=most))? as u32,
                    &mut rng(),
                ),
            )
        }
        _ => {
            let mut rng = rng();
            positions.extend((0..count("routers", MOST_PAIRED)?).map(|_| [rng.unit(), rng.unit()]));
            (positions.len() as u32, waxman(table, &positions, &mut rng)?)
        }
    };
    crate::plan::memory::check_links(links.len()).map_err(|error| table.blame(error))?;
    let mut graph = Graph::default();
    for router in 0..routers as usize {
        let site: &mut Site = graph.nodes.push_mut(Site::default());
        (site.name, site.position) = (format!("r{}", router + 1), positions.get(router).copied());
    }
    graph.links = links
        .into_iter()
        .map(|ends| (ends, Metrics::default()))
        .collect();
    Ok(graph)
}
