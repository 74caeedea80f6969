//! The view of a router that a strategy's hooks are given.

use super::pit_entry::{Face, NackReason, Nonce, OutRecord, PitEntry};
use crate::{Key, Rng};

/// A face by which a prefix can be reached: one entry of the Forwarding Information Base (FIB).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NextHop {
    /// The face.
    pub face: Face,
    /// The routing cost by this face. Its unit is unspecified, so use it only to compare next hops.
    pub cost: u64,
}

impl NextHop {
    /// Describes a next hop.
    #[doc(hidden)]
    pub fn new(face: Face, cost: u64) -> Self {
        Self { face, cost }
    }
}

/// When an Interest waits for the Data of an earlier one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Suppression {
    /// Always, unless its downstream has asked before.
    Strict,
    /// During NFD's exponentially growing interval.
    Exponential,
}

/// A packet that a strategy has asked the driver to send.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Transmission {
    /// The entry's latest Interest, with this nonce.
    Interest(Face, Nonce),
    /// A Nack for a downstream's Interest, whose in-record has been removed.
    Nack(Face, NackReason),
}

/// A hook's access to one PIT entry and to its prefix's next hops. Packets leave after the hook
/// returns.
pub struct Forwarder<'a> {
    #[doc(hidden)]
    pub entry: &'a mut PitEntry,
    #[doc(hidden)]
    pub key: Key,
    #[doc(hidden)]
    pub next_hops: &'a [NextHop],
    #[doc(hidden)]
    pub now: f64,
    /// The lifetime of the Interest, in seconds.
    #[doc(hidden)]
    pub lifetime: f64,
    #[doc(hidden)]
    pub suppression: Suppression,
    #[doc(hidden)]
    pub rng: &'a mut Rng,
    #[doc(hidden)]
    pub outgoing: &'a mut Vec<Transmission>,
}

impl<'a> Forwarder<'a> {
    /// Returns the key of the item that is requested.
    pub fn key(&self) -> Key {
        self.key
    }

    /// Returns the current time, in seconds.
    pub fn now(&self) -> f64 {
        self.now
    }

    /// Returns this router's own stream of random numbers.
    pub fn rng(&mut self) -> &mut Rng {
        self.rng
    }

    /// Returns the next hops whose links work, cheapest first. They may include the face on which the
    /// Interest arrived.
    pub fn next_hops(&self) -> &'a [NextHop] {
        self.next_hops
    }

    /// Returns the faces of the next hops other than `from`, cheapest first.
    pub fn faces_except(&self, from: Face) -> impl Iterator<Item = Face> + use<'a> {
        let faces = self.next_hops.iter().map(|next_hop| next_hop.face);
        faces.filter(move |&face| face != from)
    }

    /// Returns the faces whose Interests wait in this entry.
    pub fn downstreams(&self) -> impl Iterator<Item = Face> {
        self.entry.in_records.iter().map(|record| record.face)
    }

    /// Returns whether some next hop may still answer an Interest of this entry.
    pub fn is_pending(&self) -> bool {
        self.entry.is_pending(self.now)
    }

    /// Returns whether the Interest came from a downstream that was already waiting.
    pub fn is_retransmission(&self) -> bool {
        self.entry.is_retransmission
    }

    /// Returns when this entry last sent an Interest on a face, if it has.
    pub fn sent_at(&self, face: Face) -> Option<f64> {
        Some(self.entry.out_records[self.out_record(face)?].sent_at)
    }

    /// Returns whether this entry has sent an Interest on a face, and its lifetime has not ended.
    pub fn has_tried(&self, face: Face) -> bool {
        let record = self.out_record(face);
        record.is_some_and(|index| self.entry.out_records[index].expiry > self.now)
    }

    fn out_record(&self, face: Face) -> Option<usize> {
        let mut records = self.entry.out_records.iter();
        records.position(|record| record.face == face)
    }

    /// Returns whether the Interest should wait for the Data of an earlier one. A study's
    /// `aggregate` gives the rule, and the live router has NFD's. NFD's rule doubles its interval each time that it lets an Interest
    /// through, so call this once for each Interest.
    pub fn suppresses(&mut self) -> bool {
        if !self.is_pending() {
            return false;
        }
        let sent = self.entry.out_records.iter().map(|record| record.sent_at);
        let last_sent = sent.fold(f64::NEG_INFINITY, f64::max);
        match self.suppression {
            Suppression::Strict => !self.entry.is_retransmission,
            Suppression::Exponential => !self.entry.suppression.try_end(last_sent, self.now),
        }
    }

    /// Does the same as [`suppresses`](Self::suppresses), for one next hop alone.
    pub fn suppresses_on(&mut self, face: Face) -> bool {
        let Some(index) = self.out_record(face) else {
            return false;
        };
        let record = &mut self.entry.out_records[index];
        match self.suppression {
            Suppression::Strict => record.expiry > self.now && !self.entry.is_retransmission,
            Suppression::Exponential => !record.suppression.try_end(record.sent_at, self.now),
        }
    }

    /// Forwards the entry's latest Interest on a face. Unless the face is one of the
    /// [`next_hops`](Self::next_hops), a simulation fails, and the live router sends nothing.
    pub fn send(&mut self, face: Face) {
        self.send_with_nonce(face, self.entry.nonce);
    }

    /// Does the same as [`send`](Self::send) with a new nonce, so that no router takes the Interest
    /// for a looping copy of one that went another way.
    pub fn send_probe(&mut self, face: Face) {
        let nonce = self.rng.bits();
        self.send_with_nonce(face, nonce);
    }

    fn send_with_nonce(&mut self, face: Face, nonce: Nonce) {
        let mut record = OutRecord {
            face,
            nonce,
            sent_at: self.now,
            expiry: self.now + self.lifetime,
            nack: None,
            suppression: Default::default(),
        };
        match self.out_record(face) {
            Some(index) => {
                // As in NFD, a Nack stands although the next hop is asked again.
                let earlier = &mut self.entry.out_records[index];
                (record.suppression, record.nack) = (earlier.suppression, earlier.nack);
                *earlier = record;
            }
            None => self.entry.out_records.push(record),
        }
        self.outgoing.push(Transmission::Interest(face, nonce));
    }

    /// Answers a downstream's Interest with a Nack. It does nothing if that face is not waiting.
    pub fn send_nack(&mut self, face: Face, reason: NackReason) {
        let records = &mut self.entry.in_records;
        if let Some(index) = records.iter().position(|record| record.face == face) {
            records.remove(index);
            self.outgoing.push(Transmission::Nack(face, reason));
        }
    }

    /// Sends every downstream the least severe of the entry's Nacks, once all next hops that were
    /// tried have sent one. If the only one that has not is itself waiting for this router, it alone
    /// gets a Nack, so that the two do not wait for each other.
    pub fn pass_on_nacks(&mut self) {
        let records = &self.entry.out_records;
        let Some(reason) = records.iter().filter_map(|record| record.nack).min() else {
            return;
        };
        let mut silent = records.iter().filter(|record| record.nack.is_none());
        match (silent.next(), silent.next()) {
            (None, _) => {
                let waiting = self.entry.in_records.drain(..);
                (self.outgoing)
                    .extend(waiting.map(|record| Transmission::Nack(record.face, reason)));
            }
            (Some(only), None) => self.send_nack(only.face, reason),
            (Some(_), Some(_)) => {}
        }
    }
}
