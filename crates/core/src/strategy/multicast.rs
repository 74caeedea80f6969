//! The multicast strategy of NFD 0.7, which ndnSIM 2.8 has. It passes Nacks on.

use super::prelude::*;

pub(super) const ENTRY: StrategyEntry = StrategyEntry {
    info: Info::new(
        "multicast",
        "An Interest goes to every next hop but the one that it came from. Interests are suppressed \
         for each next hop on its own.",
    ),
    build: &|_| Box::new(Multicast),
};

struct Multicast;

impl Strategy for Multicast {
    fn on_interest(&mut self, forwarder: &mut Forwarder, from: Face) {
        let mut has_route = false;
        for face in forwarder.faces_except(from) {
            has_route = true;
            if !forwarder.suppresses_on(face) {
                forwarder.send(face);
            }
        }
        if !has_route && !forwarder.suppresses_on(from) {
            forwarder.send_nack(from, NackReason::NoRoute);
        }
    }
}
