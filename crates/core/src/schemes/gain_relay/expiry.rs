//! Unlists the copies that have expired.
//!
//! The advert of a copy that will become stale, or outlive its cache's `ttl`, states its remaining lifetime.
//! Each router then unlists it on time, with no message. Where no copy expires, none of this runs.

use super::super::gain::table::{Fingerprint, fingerprint_of};
use super::GainRelay;
use super::directory::Directory;
use super::holders::{HolderIndex, SELF};
use super::message::{Batch, NO_EXPIRY};
use super::tag::Lifetime;
use crate::scheme::Router;
use crate::{Item, KeyMap};
use std::collections::BTreeSet;

/// A time in microseconds.
type Micros = i64;

fn micros(seconds: f64) -> Micros {
    (seconds * 1e6) as Micros
}

/// The code for what is left at `now` of a lifetime that ends at `deadline`. It never overstates it by more
/// than a millisecond.
pub fn lifetime_code(deadline: Option<f64>, now: f64) -> u16 {
    deadline.map_or(NO_EXPIRY, |deadline| {
        Lifetime::encode((deadline - now) as f32 * 0.999)
    })
}

pub fn deadline_of(code: u16, now: f64) -> Option<f64> {
    (code != NO_EXPIRY).then(|| now + f64::from(Lifetime::decode(code)))
}

/// When the listed copies expire, for those that do.
#[derive(Default)]
pub struct Deadlines {
    by_copy: KeyMap<(HolderIndex, Fingerprint), Micros>,
    by_time: BTreeSet<(Micros, HolderIndex, Fingerprint)>,
}

impl Deadlines {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.by_time.is_empty()
    }

    #[cold]
    pub fn remove(&mut self, holder: HolderIndex, fingerprint: Fingerprint) {
        if let Some(time) = self.by_copy.remove(&(holder, fingerprint)) {
            self.by_time.remove(&(time, holder, fingerprint));
        }
    }

    fn get(&self, holder: HolderIndex, fingerprint: Fingerprint) -> Option<f64> {
        Some(*self.by_copy.get(&(holder, fingerprint))? as f64 * 1e-6)
    }
}

impl Directory {
    /// Notes when a copy expires, if it is listed.
    fn set_deadline(
        &mut self,
        holder: HolderIndex,
        fingerprint: Fingerprint,
        deadline: Option<f64>,
    ) {
        self.deadlines.remove(holder, fingerprint);
        if let Some(time) = deadline.map(micros)
            && self.listings.get(fingerprint).lists(holder)
        {
            self.outbox.start_sending_lifetimes();
            self.deadlines.by_copy.insert((holder, fingerprint), time);
            self.deadlines.by_time.insert((time, holder, fingerprint));
        }
    }

    /// Applies the lifetimes of a batch whose adverts have been applied.
    #[cold]
    pub fn receive_lifetimes(&mut self, batch: &Batch, now: f64) {
        let stored = batch.adverts.iter().filter(|advert| advert.is_held());
        for (advert, &code) in stored.zip(&batch.lifetimes) {
            if let Some(holder) = self.holders.index_of(advert.holder)
                && holder != SELF
            {
                self.set_deadline(holder, advert.fingerprint(), deadline_of(code, now));
            }
        }
    }

    /// Unlists one copy that has expired, and returns it.
    fn pop_expired(&mut self, now: f64) -> Option<(HolderIndex, Fingerprint)> {
        let &(time, holder, fingerprint) = self.deadlines.by_time.first()?;
        (time <= micros(now)).then(|| {
            self.deadlines.remove(holder, fingerprint);
            self.remove_silently(holder, fingerprint);
            (holder, fingerprint)
        })
    }

    /// Gives a batch that is about to be sent its lifetimes, and takes out the new copies that have gone while
    /// it waited.
    #[cold]
    pub fn add_lifetimes(&mut self, batch: &mut Batch, now: f64) {
        let Batch {
            adverts, lifetimes, ..
        } = batch;
        adverts.retain(|&advert| {
            if !advert.is_held() {
                return true;
            }
            let fingerprint = advert.fingerprint();
            let holder = (self.holders.index_of(advert.holder))
                .filter(|&holder| self.listings.get(fingerprint).lists(holder));
            match holder {
                Some(holder) => {
                    lifetimes.push(lifetime_code(self.deadlines.get(holder, fingerprint), now))
                }
                None => self.outbox.refund(advert),
            }
            holder.is_some()
        });
    }
}

impl GainRelay {
    #[cold]
    pub(super) fn unlist_expired(&mut self, now: f64) {
        while let Some((holder, fingerprint)) = self.directory.pop_expired(now) {
            match holder {
                SELF => self.copies.on_expired(fingerprint),
                _ => self.copies.revalue(fingerprint, &self.directory),
            }
        }
    }

    /// Notes when the copy of an item that has just arrived expires. A live router renews a stale copy in
    /// place, so that one has to be listed again.
    #[cold]
    pub(super) fn note_deadline(
        &mut self,
        router: &Router<Self>,
        item: Item,
        deadline: f64,
        is_stored: bool,
    ) {
        let fingerprint = fingerprint_of(item.key);
        let is_renewed = !is_stored
            && router.holds(item.key)
            && !self.directory.listings.get(fingerprint).lists(SELF);
        if is_renewed {
            self.copies.on_renewed(fingerprint, &self.directory);
        }
        if is_stored || is_renewed {
            self.directory.add(SELF, fingerprint);
            self.directory
                .set_deadline(SELF, fingerprint, Some(deadline));
        }
    }
}
