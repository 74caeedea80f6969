//! Estimates the memory of the scheme's tables, before a run.

use super::super::gain::cache::ValuedCache;
use super::super::gain::rate::RateEstimator;
use super::super::gain::table::FingerprintTable;
use super::super::prelude::Params;
use super::directory::room;
use super::holders::{LEAF_HOLDERS, MAX_HOLDERS};
use super::listings::{Listings, OTHERS};
use super::outbox::is_crowded;
use crate::scheme::{NetworkOutline, RouterOutline};

const BYTES_PER_RESIDENT: u64 = 90;
const BYTES_PER_RATE: u64 = FingerprintTable::<RateEstimator>::BYTES_PER_RECORD;
const BYTES_PER_HOLDER: f64 = 150.0;
const BYTES_PER_DEADLINE: f64 = 60.0;

/// The memory of the stored items and the candidates, at a cache of `slots` items that sees `names` items.
pub fn cache_bytes(params: &Params, slots: u64, names: u64) -> u64 {
    ValuedCache::candidate_bytes(params, slots, names) + slots.min(names) * BYTES_PER_RESIDENT
}

/// The memory of all the routers' directories, and of the rates that those next to an origin measure. It
/// assumes that the caches are full, that no two hold the same item, and that no advert waits for credit.
pub fn directory_bytes(params: &Params, network: &NetworkOutline) -> f64 {
    let (routers, names) = (&network.routers, network.names as f64);
    let ratio = params.number("directory_ratio");
    let held = |router: &RouterOutline| (router.slots as f64).min(names);
    let all_held: f64 = routers.iter().map(held).sum();
    let caches = routers.iter().filter(|router| router.slots > 0).count() as f64;
    let mean_held = (all_held / caches.max(1.0)).max(1.0);

    let is_leaf =
        |router: &RouterOutline| router.neighbours.len() == 1 && !router.is_next_to_origin;
    let ignores_leaves = Vec::from_iter(routers.iter().map(|router| {
        let leaves = network.neighbours(router).filter(|one| is_leaf(one));
        is_crowded(leaves.count(), router.neighbours.len())
    }));

    let bytes_at = |router: &RouterOutline| {
        let largest =
            (network.neighbours(router)).fold(router.slots, |most, one| most.max(one.slots));
        let held_nearby: f64 = network.neighbours(router).map(held).sum();
        let room = (room(largest, ratio) as f64).max(held_nearby);
        let max_holders = match is_leaf(router) {
            true if ignores_leaves[router.neighbours[0]] => 0,
            true => LEAF_HOLDERS,
            false => MAX_HOLDERS.max(router.neighbours.len()),
        };
        let holders = (max_holders as f64).min(caches).min(room / mean_held);
        let others_copies = match max_holders {
            0 => 0.0,
            _ => held_nearby.max(holders * mean_held),
        };
        let copies = held(router) + others_copies.min(room).min(all_held - held(router));

        let deadlines = copies.min((OTHERS + 1) as f64 * names) * f64::from(network.copies_expire);
        let origin_rates = room.min(4.0 * names) * f64::from(router.is_next_to_origin);
        copies.min(names) * Listings::BYTES_PER_ITEM as f64
            + holders * BYTES_PER_HOLDER
            + deadlines * BYTES_PER_DEADLINE
            + origin_rates * BYTES_PER_RATE as f64
    };
    routers.iter().map(bytes_at).sum()
}
