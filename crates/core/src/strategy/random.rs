//! NFD's random strategy, which spreads load over the next hops.

use super::prelude::*;

pub(super) const ENTRY: StrategyEntry = StrategyEntry {
    info: Info::new(
        "random",
        "An Interest goes to one next hop, chosen uniformly among all but the one that it came from. \
         As in NFD, no Interest is suppressed.",
    ),
    build: &|_| Box::new(Random),
};

struct Random;

impl Strategy for Random {
    fn on_interest(&mut self, forwarder: &mut Forwarder, from: Face) {
        let count = forwarder.faces_except(from).count() as u64;
        let chosen = forwarder.rng().below(count.max(1)) as usize;
        match forwarder.faces_except(from).nth(chosen) {
            Some(face) => forwarder.send(face),
            None => forwarder.send_nack(from, NackReason::NoRoute),
        }
    }
}
