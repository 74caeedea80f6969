//! NFD's multicast strategy. That of NFD 0.7, which ndnSIM 2.8 has, sends Nacks, and later ones do not.

use super::prelude::*;

pub(super) const ENTRY: StrategyEntry = StrategyEntry {
    info: Info::new(
        "multicast",
        "An Interest goes to every next hop but the one that it came from. Interests are suppressed \
         for each next hop on its own.",
    )
    .params(&[Param::flag(NACKS, true).help(
        "Whether it sends Nacks, as in ndnSIM. In the live router the default is false, as in \
         today's NFD, and an Interest with no next hop waits for one.",
    )]),
    build: &|setup| {
        let nacks = setup.params.flag(NACKS);
        Box::new(Multicast { nacks })
    },
};

pub(super) const NACKS: &str = "nacks";

struct Multicast {
    nacks: bool,
}

impl Strategy for Multicast {
    fn on_interest(&mut self, forwarder: &mut Forwarder, from: Face) {
        let mut has_route = false;
        for face in forwarder.faces_except(from) {
            has_route = true;
            if !forwarder.suppresses_on(face) {
                forwarder.send(face);
            }
        }
        if self.nacks && !has_route && !forwarder.suppresses_on(from) {
            forwarder.send_nack(from, NackReason::NoRoute);
        }
    }

    fn on_nack(&mut self, forwarder: &mut Forwarder, _: Face, _: NackReason) {
        if self.nacks {
            forwarder.pass_on_nacks();
        }
    }

    fn on_new_next_hop(&mut self, forwarder: &mut Forwarder, face: Face) {
        if forwarder.downstreams().any(|from| from != face) {
            forwarder.send(face);
        }
    }

    fn nacks_loops(&self) -> bool {
        self.nacks
    }
}
