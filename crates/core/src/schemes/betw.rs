//! Betw, from "cache less for more": of the caches below the server, only the one with the highest
//! betweenness centrality stores the item.
//!
//! Chai, He, Psaras and Pavlou, "Cache 'less for more' in information-centric networks", 2012. With
//! `ego`, this is the paper's EgoBetw.
//!
//! Betweenness ignores link weights. Ties go to the cache nearest the client.

use super::prelude::*;
use crate::KeyMap;
use crate::scheme::{Map, Site};

/// The relative difference below which two scores are equal, so that rounding never decides a tie.
const TOLERANCE: f64 = 1e-9;

/// The state of Betw at one cache.
pub struct Betw {
    /// This router's betweenness.
    score: f64,
}

/// The most central cache that a request has reached so far.
#[derive(Clone, Copy)]
pub struct CentralCache {
    id: NodeId,
    score: f64,
}
wire!(struct CentralCache { id, score });

/// Returns a router's betweenness within its ego network: the router, its neighbours, and the links
/// among them.
///
/// Two neighbours that have no link between them are two hops apart, by way of the router or of a
/// common neighbour. If there are `n` such paths, the pair adds `1 / n` to the score (Everett and
/// Borgatti, "Ego network betweenness", 2005).
fn ego_betweenness(map: &dyn Map, site: &Site) -> f64 {
    let position: KeyMap<_, _> = site
        .neighbours
        .iter()
        .zip(0..)
        .map(|(neighbour, index)| (neighbour.id, index))
        .collect();
    let neighbours_in_group = |id| {
        map.site(id)
            .neighbours
            .iter()
            .filter_map(|n| position.get(&n.id).copied())
            .collect()
    };

    // For each neighbour, the positions of the other neighbours to which it has a link.
    let links: Vec<Vec<usize>> = site
        .neighbours
        .iter()
        .map(|neighbour| neighbours_in_group(neighbour.id))
        .collect();

    let mut score = 0.0;
    for (first, linked) in links.iter().enumerate() {
        // Every pair has the path through this router.
        let mut shortest_paths = vec![1.0; links.len()];
        for &between in linked {
            for &second in &links[between] {
                shortest_paths[second] += 1.0;
            }
        }
        // A pair with a link of its own adds nothing.
        for &second in linked {
            shortest_paths[second] = f64::INFINITY;
        }
        score += shortest_paths[..first]
            .iter()
            .map(|paths| 1.0 / paths)
            .sum::<f64>();
    }
    score
}

impl Scheme for Betw {
    const INFO: Info = Info::new(
        "betw",
        "Betweenness caching (Betw) stores the item in one cache on the way back: the one through \
         which the most shortest paths of the network pass.",
    )
    .cite(
        "Chai, He, Psaras and Pavlou, Cache \"less for more\" in information-centric networks, \
         2012",
    )
    .params(&[
        Param::flag("ego", false).help(
            "If true, a router's betweenness is computed only from its neighbours and the links \
             among them.",
        ),
        Param::flag("normalised", false).help(
            "If true, the ego betweenness is divided by the number of pairs of neighbours, as in \
             the Icarus simulator.",
        ),
    ]);
    const NEEDS: &'static [Need] = &[Need::Map];
    const TAG_BYTES: u64 = 8;
    type Tag = Option<CentralCache>;
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        let degree = setup.site.neighbours.len() as f64;
        let pairs = if setup.params.flag("normalised") {
            degree * (degree - 1.0) / 2.0
        } else {
            1.0
        };
        let score = if setup.params.flag("ego") {
            ego_betweenness(setup.map(), setup.site) / pairs.max(1.0)
        } else {
            setup.map().betweenness(setup.site.id)
        };
        Self { score }
    }

    /// On a miss, records this cache in the request if it is the most central so far.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Self::Tag>) -> Step {
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        let is_more_central = |best: CentralCache| self.score > best.score * (1.0 + TOLERANCE);
        if request.tag.is_none_or(is_more_central) {
            request.tag = Some(CentralCache {
                id: router.id(),
                score: self.score,
            });
        }
        Step::Forward
    }

    /// Stores the item at the cache that the request recorded.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Self::Tag>) {
        if data.tag.is_some_and(|chosen| chosen.id == router.id()) {
            router.store(data.item);
        }
    }
}
