//! Hash routing within clusters: an item has an authoritative cache in each cluster.
//!
//! Sourlas, Psaras, Saino and Pavlou, "Efficient hash-routing and domain clustering techniques for
//! information-centric networks", 2016.
//!
//! A request visits the authoritative cache in its client's cluster. With `between = "lce"`, it
//! then visits the one in each further cluster on the shortest sequence of clusters to the origin.
//! A cluster that has no cache is passed over. The caches that missed store the item. In the
//! asymmetric mode, any authoritative cache that the Data passes stores it, whether the request
//! visited that cache or not.

use super::*;
use crate::scheme::Map;

/// The state of `hash-cluster` at one router.
pub struct ClusteredHash {
    return_mode: ReturnMode,
    /// Whether a request visits every cluster on its way, and not only its client's.
    visits_all: bool,
    /// This router's cluster.
    cluster: u32,
}

/// The progress of a request through the clusters.
#[derive(Clone, Copy, Default)]
pub struct ClusterTag {
    /// The client's cluster, which the first router fills in.
    client_cluster: Option<u32>,
    /// The authoritative cache to visit next, or `None` if none is left.
    next_cache: Option<NodeId>,
    /// The last cluster whose authoritative cache has missed.
    last_missed_cluster: Option<u32>,
}
wire!(struct ClusterTag { client_cluster, next_cache, last_missed_cluster });

impl ClusteredHash {
    /// Returns the clusters that a request for `item` may visit, from `start` onward.
    fn clusters_to_visit<'a>(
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

    /// Returns whether the request missed in this router's cluster: whether this cluster comes no
    /// later in the request's sequence than the last one that missed.
    fn has_missed(&self, map: &dyn Map, tag: ClusterTag, item: Item) -> bool {
        let (Some(client_cluster), Some(last_missed)) =
            (tag.client_cluster, tag.last_missed_cluster)
        else {
            return false;
        };
        let reached_first = self
            .clusters_to_visit(map, client_cluster, item)
            .find(|&cluster| cluster == self.cluster || cluster == last_missed);
        reached_first == Some(self.cluster)
    }
}

impl Scheme for ClusteredHash {
    const INFO: Info = Info::new(
        "hash-cluster",
        "This is hash routing within clusters of routers: each item is assigned to one cache in \
         every cluster.",
    )
    .cite(
        "Sourlas, Psaras, Saino and Pavlou, Efficient hash-routing and domain clustering \
         techniques for information-centric networks, 2016",
    )
    .params(&[
        mode_param(MODES),
        Param::choice("between", &["lce", "edge"]).help(
            "A request visits the item's cache in every cluster on its way (lce), or only in the \
             client's cluster (edge).",
        ),
    ]);
    const NEEDS: &'static [Need] = &[Need::Map, Need::DirectReturn, Need::Clusters];
    const AT_EVERY_ROUTER: bool = true;
    const TAG_BYTES: u64 = 8;
    type Tag = ClusterTag;
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        Self {
            return_mode: ReturnMode::from_word(setup.params.choice("mode")),
            visits_all: setup.params.choice("between") == "lce",
            cluster: setup.map().cluster(setup.site.id),
        }
    }

    fn leaves_path(_: &Params) -> bool {
        true
    }

    fn retraces(&self) -> bool {
        self.return_mode == ReturnMode::Symmetric
    }

    /// Steers the request from one authoritative cache to the next, and looks it up at each.
    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<ClusterTag>) -> Step {
        let item = request.item;
        let map = router.map();
        let tag = &mut request.tag;
        let cache_in = |cluster| authority(item.key, map.cluster_caches(cluster));
        if tag.client_cluster.is_none() {
            let client_cluster = map.cluster(request.from);
            tag.client_cluster = Some(client_cluster);
            tag.next_cache = self
                .clusters_to_visit(map, client_cluster, item)
                .find_map(cache_in);
        }
        if tag.next_cache == Some(router.id()) {
            if router.lookup(item.key) {
                return Step::Serve;
            }
            self.return_mode.apply(router);
            tag.last_missed_cluster = Some(self.cluster);
            tag.next_cache = self
                .clusters_to_visit(map, self.cluster, item)
                .skip(1)
                .find_map(cache_in);
        }

        // A request that is in transit is already being steered to the next cache.
        match tag.next_cache {
            Some(cache) if !request.passing => Step::Toward(cache),
            _ => Step::Forward,
        }
    }

    /// Stores the item if this is its authoritative cache in a cluster that should keep it.
    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<ClusterTag>) {
        let map = router.map();
        if authority(data.item.key, map.cluster_caches(self.cluster)) != Some(router.id()) {
            return;
        }
        let stores = match self.return_mode {
            ReturnMode::Asymmetric => self.visits_all || data.tag.next_cache.is_none(),
            _ => self.has_missed(map, data.tag, data.item),
        };
        if stores {
            router.store(data.item);
        }
    }
}
