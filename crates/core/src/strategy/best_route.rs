//! NFD's best-route strategy.

use super::prelude::*;

pub(super) const ENTRY: StrategyEntry = StrategyEntry {
    info: Info::new(
        "best-route",
        "An Interest goes to the cheapest next hop. If it is forwarded again while the first is \
         pending, it goes to the cheapest next hop that has not been tried, or else to the one that \
         was tried longest ago.",
    ),
    build: &|_| Box::new(BestRoute),
};

struct BestRoute;

impl Strategy for BestRoute {
    fn on_interest(&mut self, forwarder: &mut Forwarder, from: Face) {
        if !forwarder.is_pending() {
            return match forwarder.faces_except(from).next() {
                Some(face) => forwarder.send(face),
                None => forwarder.send_nack(from, NackReason::NoRoute),
            };
        }
        if forwarder.suppresses() {
            return;
        }
        let faces = || forwarder.faces_except(from);
        let sent_at = |face| forwarder.sent_at(face).unwrap_or(f64::NEG_INFINITY);
        let untried = faces().find(|&face| !forwarder.has_tried(face));
        let tried_first = || faces().min_by(|&a, &b| sent_at(a).total_cmp(&sent_at(b)));
        if let Some(face) = untried.or_else(tried_first) {
            forwarder.send(face);
        }
    }
}
