//! Hash routing within clusters: an item has an authoritative cache in each.
//!
//! A request visits the one in its client's cluster and, if `between` is `lce`, the one in each
//! further cluster on the shortest sequence to the origin's. Those that missed store. In the
//! asymmetric mode, any authoritative cache that the Data passes stores, visited or not.

use super::*;
use crate::scheme::Map;

pub struct Clustered {
    way_back: Return,
    visits_all: bool,
    cluster: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Tour {
    /// The client's cluster.
    first: Option<u32>,
    /// The cache to visit next.
    next: Option<NodeId>,
    /// The last cluster whose cache missed.
    missed: Option<u32>,
}
wire!(struct Tour { first, next, missed });

impl Clustered {
    /// The clusters that a request may visit, from `start` on.
    fn sequence<'a>(
        &self,
        map: &'a dyn Map,
        start: u32,
        item: Item,
    ) -> impl Iterator<Item = u32> + use<'a> {
        let end = if self.visits_all {
            map.cluster(item.origin)
        } else {
            start
        };
        std::iter::successors(Some(start), move |&cluster| map.next_cluster(cluster, end))
    }

    fn has_missed(&self, map: &dyn Map, tour: Tour, item: Item) -> bool {
        tour.first.zip(tour.missed).is_some_and(|(first, last)| {
            let mut clusters = self.sequence(map, first, item);
            clusters.find(|&cluster| cluster == self.cluster || cluster == last)
                == Some(self.cluster)
        })
    }
}

impl Scheme for Clustered {
    const INFO: Info = Info::new("hash-cluster", "As hash, with one cache for each item in each cluster.")
        .cite("Sourlas, Psaras, Saino and Pavlou, Efficient hash-routing and domain clustering techniques for information-centric networks, 2016")
        .params(&[
            mode(MODES),
            Param::choice("between", &["lce", "edge"])
                .help("whether a request visits each cluster on its way, or only its client's"),
        ]);
    const NEEDS: &'static [Need] = &[Need::Map, Need::DirectReturn, Need::Clusters];
    const AT_EVERY_ROUTER: bool = true;
    const TAG_BYTES: u64 = 8;
    type Tag = Tour;
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        Self {
            way_back: Return::named(setup.params.choice("mode")),
            visits_all: setup.params.choice("between") == "lce",
            cluster: setup.map().cluster(setup.site.id),
        }
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    fn retraces(&self) -> bool {
        self.way_back == Return::Symmetric
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tour>) -> Step {
        let (item, tour, map) = (request.item, &mut request.tag, router.map());
        let cache_in = |cluster| authority(item.key, map.cluster_caches(cluster));
        if tour.first.is_none() {
            let first = *tour.first.insert(map.cluster(request.from));
            tour.next = self.sequence(map, first, item).find_map(cache_in);
        }
        if tour.next == Some(router.id()) {
            if router.lookup(item.key) {
                return Step::Serve;
            }
            self.way_back.arrange(router);
            tour.missed = Some(self.cluster);
            tour.next = self
                .sequence(map, self.cluster, item)
                .skip(1)
                .find_map(cache_in);
        }
        tour.next
            .filter(|_| !request.passing)
            .map_or(Step::Forward, Step::Toward)
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tour>) {
        let map = router.map();
        if authority(data.item.key, map.cluster_caches(self.cluster)) != Some(router.id()) {
            return;
        }
        let stores = match self.way_back {
            Return::Asymmetric => self.visits_all || data.tag.next.is_none(),
            _ => self.has_missed(map, data.tag, data.item),
        };
        if stores {
            router.store(data.item);
        }
    }
}
