//! "Cache less for more": only the most central cache below the server stores.
//!
//! Betweenness is unweighted, and taken over the whole graph or, with `ego`, over a router and its
//! neighbours. Ties go to the cache nearest the client.

use super::prelude::*;
use crate::KeyMap;
use crate::scheme::{Map, Site};

/// Scores this close are equal, so that rounding never decides a tie.
const TOLERANCE: f64 = 1e-9;

pub struct Betw {
    score: f64,
}

/// Each pair of neighbours that no link joins shares one among this router and their other
/// common neighbours within the group.
fn ego_betweenness(map: &dyn Map, site: &Site) -> f64 {
    let position: KeyMap<_, _> = site
        .neighbours
        .iter()
        .zip(0..)
        .map(|(n, at)| (n.id, at))
        .collect();
    let inside = |id| {
        map.site(id)
            .neighbours
            .iter()
            .filter_map(|n| position.get(&n.id).copied())
            .collect()
    };
    let links: Vec<Vec<usize>> = site
        .neighbours
        .iter()
        .map(|neighbour| inside(neighbour.id))
        .collect();
    let mut score = 0.0;
    for (first, linked) in links.iter().enumerate() {
        let mut ways = vec![1.0; links.len()];
        linked
            .iter()
            .flat_map(|&between| &links[between])
            .for_each(|&second| ways[second] += 1.0);
        linked
            .iter()
            .for_each(|&second| ways[second] = f64::INFINITY);
        score += ways[..first].iter().map(|ways| 1.0 / ways).sum::<f64>();
    }
    score
}

impl Scheme for Betw {
    const INFO: Info = Info::new("betw", "The cache below the server with the highest betweenness stores.")
        .cite("Chai, He, Psaras and Pavlou, Cache \"less for more\" in information-centric networks, 2012")
        .params(&[
            Param::flag("ego", false)
                .help("whether a router's betweenness is taken among its neighbours alone"),
            Param::flag("normalised", false)
                .help("whether that score is divided by the pairs of neighbours, as in Icarus"),
        ]);
    const NEEDS: &'static [Need] = &[Need::Map];
    const TAG_BYTES: u64 = 8;
    /// The most central cache so far, and its score.
    type Tag = Option<(NodeId, f64)>;
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        let degree = setup.site.neighbours.len() as f64;
        let pairs = if setup.params.flag("normalised") {
            degree * (degree - 1.0) / 2.0
        } else {
            1.0
        };
        let score = match setup.params.flag("ego") {
            true => ego_betweenness(setup.map(), setup.site) / pairs.max(1.0),
            false => setup.map().betweenness(setup.site.id),
        };
        Self { score }
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Self::Tag>) -> Step {
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        let beats = |(_, best): (NodeId, f64)| self.score > best * (1.0 + TOLERANCE);
        if request.tag.is_none_or(beats) {
            request.tag = Some((router.id(), self.score));
        }
        Step::Forward
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Self::Tag>) {
        if data.tag.is_some_and(|(chosen, _)| chosen == router.id()) {
            router.store(data.item);
        }
    }
}
