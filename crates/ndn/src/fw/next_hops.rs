//! Finds the next hops that an Interest may take, and the strategy that is to choose among them.

use super::Forwarder;
use crate::face::FaceId;
use crate::table::pit::{InRecord, PitEntry};
use crate::table::strategy_choice::InstanceId;
use crate::wire::{Interest, Name, Purpose};
use hopcache_core::strategy::{Face, NextHop};

impl Forwarder {
    /// Whether a forwarding hint has brought its Interest to the producer's part of the network.
    #[inline]
    pub(super) fn is_in_hinted_region(&self, interest: &Interest) -> bool {
        let is_hinted = |region: Name| interest.hints().any(|hint| region.starts_with(hint));
        (self.config.regions.iter()).any(|region| is_hinted(region.as_name()))
    }

    /// The strategy's instance for a name that is looked up in the FIB as `routed_name`.
    pub(super) fn instance_for(&self, name: Name, routed_name: Name) -> InstanceId {
        let fib_entry = self.fib.longest_prefix_match(routed_name);
        let fib_prefix = fib_entry.map_or(0, |entry| entry.name.as_name().keys().key);
        self.strategies.instance_id(name, fib_prefix)
    }

    /// The next hops of the Interest of one in-record, cheapest first.
    ///
    /// Faces that are down are left out, unless there is no other. They may come up before the
    /// Interest expires.
    pub(super) fn next_hops(
        &self,
        entry: &PitEntry,
        interest: &Interest,
        in_record: &InRecord,
    ) -> (InstanceId, Vec<NextHop>) {
        let only =
            |face: Option<FaceId>| Vec::from_iter(face.map(|face| NextHop::new(Face(face), 0)));
        let (instance, mut next_hops) = match (entry.steering.target, in_record.next_hop) {
            (Some(target), _) if entry.steering.purpose == Purpose::Ask || in_record.is_direct => {
                (InstanceId::FIXED, only(self.neighbour_face(target)))
            }
            (Some(target), _) => (InstanceId::FIXED, only(self.face_toward(target))),
            (None, Some(face)) => (InstanceId::FIXED, only(Some(face))),
            (None, None) => {
                // As in NFD, the first hint that has a route takes the place of the name.
                let has_route = |&hint: &Name| self.fib.longest_prefix_match(hint).is_some();
                let hint = (interest.hints().find(has_route)).or(interest.hints().next());
                let routed_name = hint.unwrap_or(interest.name);
                let routes = self.fib.next_hops(routed_name).into_iter();
                let next_hops = routes.map(|route| NextHop::new(Face(route.face), route.cost));
                (
                    self.instance_for(interest.name, routed_name),
                    next_hops.collect(),
                )
            }
        };

        let is_from_local = || (self.faces.get(in_record.face)).is_some_and(|face| face.is_local);
        let must_stay_local = interest.hop_limit == Some(1)
            || interest.name.is_localhost()
            || (interest.name.is_localhop() && !is_from_local());
        next_hops.retain(|next_hop| {
            let face = self.faces.get(next_hop.face.0);
            face.is_some_and(|face| face.is_listed && (face.is_local || !must_stay_local))
        });

        let from = entry.strategy_face(in_record);
        let is_up = |next_hop: &NextHop| self.faces.is_up(next_hop.face.0);
        let is_usable = |next_hop: &NextHop| {
            let has_refused = entry
                .out_record(next_hop.face.0)
                .is_some_and(|record| record.is_nacked);
            is_up(next_hop) && next_hop.face != from && !has_refused
        };
        if next_hops.iter().any(is_usable) {
            next_hops.retain(is_up);
        }
        (instance, next_hops)
    }
}
