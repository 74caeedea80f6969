//! Where a waiting Interest is sent: by the best route, and by the next if that one refuses.

use super::faces::INTERNAL;
use super::interest::mark;
use super::pit::{Entry, Sent, Waiter};
use super::{FaceId, Forwarder, Peer};
use crate::metrics::Reason;
use crate::wire::{Frame, Interest, Lane, Purpose, nack};
use hopcache_core::Key;

/// A repeat is held back for the first of these, which doubles up to the second.
const HOLD_MS: [u64; 2] = [10, 250];
/// A neighbour that has not answered an ask by then has refused it.
const ASK_MS: u64 = 250;

impl Forwarder<'_> {
    /// Has an Interest wait in the PIT, and sends it on unless another's Data will do.
    pub(super) fn enter(&mut self, interest: &Interest, key: Key, waiter: Waiter, lane: Lane) {
        if !self.pit.has_room_for(key, &waiter) {
            self.faces.drops.count(Reason::PitFull);
            return self.refuse(&waiter, nack::CONGESTION);
        }
        let known = self.pit.take(key, |entry| entry.is_for(interest, lane));
        let mut entry = known.unwrap_or_else(|| Entry::new(key, interest, lane));
        let is_repeat = entry
            .waiters
            .extract_if(.., |other| other.face == waiter.face)
            .count()
            > 0;
        let is_due = |sent: &Sent| match is_repeat {
            true => self.now >= sent.at + entry.hold_ms,
            false => 2 * self.now >= sent.at + sent.deadline,
        };
        let is_due = entry.sent.iter().all(is_due)
            && (entry.sent.is_empty() || lane.purpose != Purpose::Ask);
        self.counts.aggregated += u64::from(!is_due && !is_repeat);
        if let Some(face) = is_due
            .then(|| self.choose(&entry, interest, &waiter, true))
            .flatten()
        {
            entry.hold_ms = (2 * entry.hold_ms).clamp(HOLD_MS[0], HOLD_MS[1]);
            self.send_on(&mut entry, interest, &waiter, face, waiter.nonce);
        } else if entry.sent.is_empty() {
            self.faces.drops.count(Reason::NoRoute);
            return self.refuse(&waiter, nack::NO_ROUTE);
        }
        entry.waiters.push(waiter);
        self.keep(entry);
    }

    fn keep(&mut self, entry: Entry) {
        let deadline = match (entry.lane.purpose, entry.sent.first()) {
            (Purpose::Ask, Some(sent)) => sent.at + ASK_MS,
            _ => entry
                .waiters
                .iter()
                .map(|waiter| waiter.deadline)
                .max()
                .unwrap_or(0),
        };
        self.pit.put(entry, deadline);
    }

    /// A face that is up comes first, and then one not yet tried. One that is down may come up in time.
    fn choose(
        &self,
        entry: &Entry,
        interest: &Interest,
        waiter: &Waiter,
        may_repeat: bool,
    ) -> Option<FaceId> {
        let tried_at = |face| {
            entry
                .sent
                .iter()
                .find(|sent| sent.face == face)
                .map(|sent| sent.at)
        };
        if let Some(target) = entry.lane.target {
            let face = if entry.lane.purpose == Purpose::Ask {
                self.face_of(target)
            } else {
                self.face_toward(target)
            };
            return face.filter(|&face| may_repeat || tried_at(face).is_none());
        }
        let is_local = |face| self.faces.get(face).is_some_and(|face| face.is_local);
        let must_stay = interest.hop_limit == Some(1)
            || interest.name.is_localhost()
            || (interest.name.is_localhop() && !is_local(waiter.face));
        let mut hops = self.routes.next_hops(interest.name);
        // A hint leads to the producer's region. There, the name itself has a local route.
        if !hops.first().is_some_and(|hop| is_local(hop.face)) {
            hops = interest
                .hints()
                .map(|hint| self.routes.next_hops(hint))
                .find(|hops| !hops.is_empty())
                .unwrap_or(hops);
        }
        let is_allowed = |&face: &FaceId| {
            (face != waiter.face || waiter.may_turn)
                && (!must_stay || is_local(face))
                && (may_repeat || tried_at(face).is_none())
                && self.faces.get(face).is_some()
        };
        hops.iter()
            .map(|hop| hop.face)
            .filter(is_allowed)
            .min_by_key(|&face| (!self.faces.is_up(face), tried_at(face)))
    }

    fn send_on(
        &mut self,
        entry: &mut Entry,
        interest: &Interest,
        waiter: &Waiter,
        face: FaceId,
        nonce: u32,
    ) {
        let takes_tags = self
            .faces
            .get(face)
            .is_some_and(|face| face.peer != Peer::Stranger);
        let label = takes_tags
            .then(|| self.label(entry.lane, waiter.hops + 1, &waiter.tag))
            .flatten();
        self.faces.send(
            face,
            Frame {
                label: label.as_deref(),
                ..Frame::of(&interest.for_next_hop(nonce))
            },
        );
        entry.sent.retain(|sent| sent.face != face);
        let (on_behalf_of, tag, deadline) = (waiter.face, waiter.tag.clone(), waiter.deadline);
        entry.sent.push(Sent {
            face,
            on_behalf_of,
            nonce,
            tag,
            at: self.now,
            deadline,
            refusal: None,
        });
    }

    /// Sends the Interest of the latest waiter to the face that `pick` gives, if any.
    fn send_again(
        &mut self,
        entry: &mut Entry,
        pick: impl Fn(&Self, &Entry, &Interest, &Waiter) -> Option<FaceId>,
    ) {
        let Some(waiter) = entry.waiters.pop() else {
            return;
        };
        if let Ok(interest) = Interest::decode(&waiter.interest)
            && let Some(face) = pick(self, entry, &interest, &waiter)
        {
            // Routers further up may remember the nonce from the time that the face went down.
            let nonce = if entry.was_sent_on(face) {
                self.rng.bits() as u32
            } else {
                waiter.nonce
            };
            self.send_on(entry, &interest, &waiter, face, nonce);
        }
        entry.waiters.push(waiter);
    }

    fn refuse(&mut self, waiter: &Waiter, reason: u64) {
        if waiter.face == INTERNAL {
            self.end_fetch();
        } else if let Ok(interest) = Interest::decode(&waiter.interest) {
            self.faces
                .send_nack(waiter.face, &interest, waiter.token.as_deref(), reason);
        }
    }

    pub(super) fn on_nack(
        &mut self,
        face: FaceId,
        interest: &Interest,
        reason: u64,
    ) -> Result<(), Reason> {
        let is_refused = |sent: &Sent| sent.face == face && Some(sent.nonce) == interest.nonce;
        let is_meant =
            |entry: &Entry| entry.is_for(interest, entry.lane) && entry.sent.iter().any(is_refused);
        let mut entry = self
            .pit
            .take(interest.name.identity().key, is_meant)
            .ok_or(Reason::Unsolicited)?;
        entry
            .sent
            .iter_mut()
            .filter(|sent| is_refused(sent))
            .for_each(|sent| sent.refusal = Some(reason));
        self.after_refusal(entry);
        Ok(())
    }

    fn after_refusal(&mut self, mut entry: Entry) {
        if entry.lane.target.is_some() {
            return self.turn_back(entry);
        }
        let is_refused = |entry: &Entry| entry.sent.iter().all(|sent| sent.refusal.is_some());
        if is_refused(&entry) {
            self.send_again(&mut entry, |this, entry, interest, waiter| {
                this.choose(entry, interest, waiter, false)
            });
        }
        if !is_refused(&entry) {
            return self.keep(entry);
        }
        let reasons = entry
            .sent
            .iter()
            .filter_map(|sent| sent.refusal)
            .filter(|&reason| reason > 0);
        let mildest = reasons.min().unwrap_or(nack::NO_ROUTE);
        entry
            .waiters
            .iter()
            .for_each(|waiter| self.refuse(waiter, mildest));
        self.counts.unsatisfied += 1;
        self.bury(&entry);
    }

    /// An ask or a steered Interest has failed, and each waiter goes its own way.
    fn turn_back(&mut self, entry: Entry) {
        let now = self.now;
        for waiter in entry
            .waiters
            .into_iter()
            .filter(|waiter| waiter.deadline > now)
        {
            let wire = waiter.interest.clone();
            match Interest::decode(&wire) {
                Ok(interest) if entry.lane.purpose == Purpose::Ask => {
                    self.take_refusal(&interest, waiter, entry.lane)
                }
                Ok(interest) => self.enter(&interest, entry.key, waiter, entry.lane.given_up()),
                Err(_) => {}
            }
        }
    }

    pub(super) fn on_expiry(&mut self, entry: Entry) {
        if entry.lane.purpose == Purpose::Ask {
            return self.turn_back(entry);
        }
        entry
            .waiters
            .iter()
            .filter(|waiter| waiter.face == INTERNAL)
            .for_each(|_| self.end_fetch());
        self.counts.unsatisfied += 1;
        self.bury(&entry);
    }

    pub(super) fn bury(&mut self, entry: &Entry) {
        entry.sent.iter().for_each(|sent| {
            self.dead
                .add(mark(entry.key, entry.lane, sent.nonce), self.now)
        });
    }

    /// Sends what was meant for a face while it was down, or was lost when it went down.
    pub(super) fn resend_on(&mut self, face: FaceId) {
        for mut entry in self.pit.take_all(|entry| {
            entry
                .sent
                .iter()
                .any(|sent| sent.face == face && sent.refusal.is_none())
        }) {
            self.send_again(&mut entry, |_, _, _, _| Some(face));
            self.keep(entry);
        }
    }

    /// Forgets the waiters of faces that are gone, and takes such a face to have refused.
    pub(super) fn sweep_lost_faces(&mut self) {
        let is_gone = |faces: &super::Faces, face| face != INTERNAL && faces.get(face).is_none();
        let is_touched = |entry: &Entry| {
            let sent = entry
                .sent
                .iter()
                .filter(|sent| sent.refusal.is_none())
                .map(|sent| sent.face);
            entry
                .waiters
                .iter()
                .map(|waiter| waiter.face)
                .chain(sent)
                .any(|face| is_gone(&self.faces, face))
        };
        for mut entry in self.pit.take_all(is_touched) {
            entry
                .waiters
                .retain(|waiter| !is_gone(&self.faces, waiter.face));
            for sent in entry
                .sent
                .iter_mut()
                .filter(|sent| is_gone(&self.faces, sent.face))
            {
                sent.refusal = Some(nack::NO_ROUTE);
            }
            if entry.waiters.is_empty() {
                self.counts.unsatisfied += 1;
            } else if entry.sent.iter().all(|sent| sent.refusal.is_some()) {
                self.after_refusal(entry);
            } else {
                self.keep(entry);
            }
        }
    }
}
