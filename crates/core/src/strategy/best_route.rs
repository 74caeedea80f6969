//! NFD's best-route strategy.

use super::prelude::*;

pub(super) const ENTRY: StrategyEntry = StrategyEntry {
    info: Info::new(
        "best-route",
        "An Interest goes to the cheapest next hop. If it is forwarded again while the first is \
         pending, it goes to the cheapest next hop that has not been tried, or else to the one that \
         was tried longest ago.",
    )
    .params(&[Param::flag(RETRY, false).help(
        "Whether a Nack makes it try the next hops that are left. In the live router the default \
         is true.",
    )]),
    build: &|setup| {
        let retries = setup.params.flag(RETRY);
        Box::new(BestRoute { retries })
    },
};

pub(super) const RETRY: &str = "retry_after_nack";

struct BestRoute {
    retries: bool,
}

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

    fn on_nack(&mut self, forwarder: &mut Forwarder, from: Face, _: NackReason) {
        let is_left = |&face: &Face| {
            forwarder.sent_at(face).is_none() && forwarder.downstreams().all(|other| other != face)
        };
        match forwarder.faces_except(from).find(is_left) {
            Some(face) if self.retries && !forwarder.is_pending() => forwarder.send(face),
            _ => forwarder.pass_on_nacks(),
        }
    }
}
