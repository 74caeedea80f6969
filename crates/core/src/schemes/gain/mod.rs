//! Gain: a cache holds the copies that save the most delay for their room, and asks neighbours that
//! have told it of theirs. `docs/gain.md` gives the reasons for the design.

mod directory;
mod forecast;
mod herald;
mod pace;
mod shelf;
mod table;

use super::prelude::*;
use crate::{KeyMap, mix, scale};
use directory::{Digest, Directory, gone};
use forecast::Forecast;
use herald::Herald;
use pace::Pace;
use shelf::{Held, Shelf};
use table::{Print, Table, print_of};

/// However small the cache, this many other items are remembered.
const LEAST_REMEMBERED: usize = 1024;
/// About what a held item takes on the shelf, and in the neighbours' directories.
const HELD_BYTES: u64 = 200;
/// A newcomer must be worth this many times its victim.
const MARGIN: f32 = 1.25;
/// How much of an item's delay is what its own Data took. The rest is the usual one for its origin.
const OWN_DELAY: f32 = 0.67;
/// How far each Data moves that usual delay.
const SMOOTHING: f32 = 1.0 / 16.0;
/// Added to each delay, so that rates decide where links take no time.
const LEAST_DELAY_MS: f32 = 0.001;
/// Once in this many requests, a few items are drawn for the forecast, and a few are weighed.
const DRAW_EVERY: u32 = 16;

#[derive(Clone, Copy, Default)]
pub struct Tag {
    /// The delay of the links that the Data has crossed.
    micros: u32,
    /// Whether a cache served it.
    is_cached: bool,
    /// Whether the Data answers an ask, and has yet to reach the router that asked.
    is_asked: bool,
}
wire!(struct Tag { micros, is_cached, is_asked });

pub struct Gain {
    forecast: Forecast,
    shelf: Shelf,
    /// Items that have been asked for and are not held.
    others: Table<Pace>,
    /// For each origin, the mean delay of the Data that has come from its side.
    usual_ms: KeyMap<NodeId, f32>,
    directory: Directory,
    herald: Herald,
}

const ASKS: usize = 0;
const FAILED_ASKS: usize = 1;

/// The delay that a copy saves, for each request to this router and each unit of room.
#[inline(always)]
fn value(held: &Held, forecast: &Forecast, directory: &Directory) -> f32 {
    let nearest = directory
        .holders(print_of(held.key))
        .fold(held.delay_ms, |least, peer| least.min(peer.delay_ms));
    forecast.rate(&held.pace) * (nearest + LEAST_DELAY_MS) / held.room as i64 as f32
}

impl Gain {
    #[inline(always)]
    fn tick(&mut self) {
        self.forecast.tick();
        let (now, ticks) = (self.forecast.now, DRAW_EVERY as f32);
        if now.is_multiple_of(DRAW_EVERY) {
            let (paces, parts) = self.others.part(now / DRAW_EVERY);
            paces.for_each(|pace| self.forecast.expect(pace, ticks * parts as f32));
            if let held @ 1.. = self.shelf.len() {
                let drawn = self
                    .shelf
                    .at(scale(mix(now.into(), 0), held as u64) as usize);
                self.forecast.expect(&drawn.pace, ticks * held as f32);
            }
            self.shelf
                .survey(|held| value(held, &self.forecast, &self.directory));
        }
    }

    #[inline(always)]
    fn remember(&mut self, print: Print, pace: Pace) {
        self.others
            .insert(print, pace, |_, old| old.promise(self.forecast.now));
    }

    /// Asks the nearest neighbour that lists the item, if it is nearer than the item is likely to be.
    #[inline(always)]
    fn search(&self, router: &mut Router<Self>, request: &Packet<Tag>, print: Print) -> Step {
        let holders = self
            .directory
            .holders(print)
            .filter(|peer| peer.id != request.from);
        let nearest = holders.min_by_key(|peer| (peer.delay_ms.to_bits(), peer.id != request.next));
        let usual_ms = || {
            self.usual_ms
                .get(&request.item.origin)
                .copied()
                .unwrap_or(0.0)
        };
        match nearest {
            Some(peer) if peer.id != request.next && peer.delay_ms < usual_ms() => {
                router.count(ASKS, 1);
                Step::Ask(peer.id)
            }
            _ => Step::Forward,
        }
    }

    /// How far away the Data's item would be next time, but for the neighbours.
    #[inline(always)]
    fn delay_ms(&mut self, data: &mut Packet<Tag>) -> f32 {
        let own = data.tag.micros as f32 * 1e-3;
        let usual = self.usual_ms.entry(data.item.origin).or_insert(own);
        if std::mem::take(&mut data.tag.is_asked) {
            return *usual;
        }
        *usual += SMOOTHING * (own - *usual);
        *usual + OWN_DELAY * (own - *usual)
    }

    /// Most items could not enter even if no neighbour had them, and this is all the work that they take.
    #[inline(always)]
    fn is_hopeless(&self, pace: &Pace, delay_ms: f32, room: u64) -> bool {
        self.forecast.rate(pace) * (delay_ms + LEAST_DELAY_MS)
            <= MARGIN * self.shelf.floor() * room as i64 as f32
    }

    /// Stores an item if it fits, or beats all that must go for it.
    #[inline(never)]
    fn consider(&mut self, router: &mut Router<Self>, item: Item, held: Held) {
        let (cache, weigh) = (router.cache(), |held: &Held| {
            value(held, &self.forecast, &self.directory)
        });
        let victims = if cache.has_room(item) {
            Some(Vec::new())
        } else {
            let bar = weigh(&held) / MARGIN;
            let may_enter = cache.could_hold(item) && bar > self.shelf.floor();
            may_enter
                .then(|| self.shelf.victims(held.room - cache.free(), bar, weigh))
                .flatten()
        };
        let Some(victims) = victims.filter(|_| !cache.holds(item.key)) else {
            return;
        };
        for victim in victims {
            router
                .evict(victim)
                .inspect(|&victim| self.on_lost(router, victim));
        }
        // A policy with segments of its own may still refuse it, or push others out.
        if router.store_then(item, |router, victim| self.on_lost(router, victim)) {
            self.others.remove(print_of(item.key), |_| true);
            self.shelf.insert(held);
            self.herald.entered(item.key);
        }
    }

    #[inline(always)]
    fn announce(&mut self, router: &mut Router<Self>, sent: Item) {
        if let Some(digest) = self.herald.earn(sent.size, &mut self.shelf) {
            self.directory
                .peers
                .iter()
                .for_each(|peer| router.send(peer.id, digest.clone()));
        }
    }
}

impl Scheme for Gain {
    const INFO: Info = Info::new(
        "gain",
        "Holds what saves the most delay for its room, and asks neighbours whose digests list the item.",
    )
    .params(&[
        list_ratio(16.0)
            .help("the other names that are remembered, as a multiple of the cache; at least 1024"),
        Param::share("digest_share", 0.008)
            .help("the most bytes of digests for each byte of Data; 0 never asks"),
    ]);
    const AT_EVERY_ROUTER: bool = true;
    const TAG_BYTES: u64 = 4;
    const COUNTERS: &'static [&'static str] = &["asks", "failed_asks"];
    const RATIOS: &'static [[&'static str; 3]] = &[["failed_ask_ratio", "failed_asks", "asks"]];
    type Tag = Tag;
    type Message = Digest;

    fn new(Setup { params, site, .. }: &Setup<Self>) -> Self {
        let directory = Directory::new(site);
        Self {
            forecast: Forecast::new(site.slots),
            shelf: Shelf::default(),
            others: Table::new(
                site.list_length(params.number("list_ratio"))
                    .max(LEAST_REMEMBERED) as u64,
            ),
            usual_ms: KeyMap::default(),
            herald: Herald::new(params.number("digest_share"), directory.peers.len()),
            directory,
        }
    }

    fn table_bytes(params: &Params, slots: u64, names: u64) -> u64 {
        // The table doubles when it is a quarter full.
        listed(params, slots, names.saturating_mul(4)) * Table::<Pace>::BYTES_EACH
            + slots.min(names) * HELD_BYTES
    }

    fn leaves_path(params: &Params) -> bool {
        params.number("digest_share") > 0.0
    }

    #[inline(always)]
    fn expect(&self, key: Key) {
        self.others.expect(print_of(key));
        self.directory.expect(print_of(key));
    }

    #[inline(always)]
    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> Step {
        if router.site().slots == 0 {
            return Step::Forward;
        }
        let print = print_of(request.item.key);
        self.tick();
        if router.lookup(request.item.key) {
            return Step::Serve;
        }
        let step = self.search(router, request, print);
        match self.others.first(print) {
            Some(pace) => self.forecast.count(pace),
            None => self.remember(print, Pace::first(self.forecast.now)),
        }
        step
    }

    fn on_ask(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) -> bool {
        self.tick();
        request.tag.is_asked =
            router.cache().holds(request.item.key) && router.lookup(request.item.key);
        request.tag.is_asked
    }

    fn on_refusal(
        &mut self,
        router: &mut Router<Self>,
        request: &mut Packet<Tag>,
        by: NodeId,
    ) -> Step {
        let print = print_of(request.item.key);
        router.count(FAILED_ASKS, 1);
        self.directory.learn(by, &[gone(print)]);
        self.search(router, request, print)
    }

    #[inline(always)]
    fn on_serve(&mut self, router: &mut Router<Self>, request: &mut Packet<Tag>) {
        request.tag.is_cached = true;
        if let Some(held) = self.shelf.get_mut(request.item.key) {
            self.forecast.count(&mut held.pace);
        }
        self.announce(router, request.item);
    }

    #[inline(always)]
    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<Tag>) {
        let link = (router.site().delay_ms(data.from) * 1e3 + 0.5) as u32;
        data.tag.micros = data.tag.micros.saturating_add(link).min(1 << 28);
        if router.site().slots > 0 {
            let delay_ms = self.delay_ms(data);
            let mut unknown = Pace::first(self.forecast.now);
            let pace = self
                .others
                .first(print_of(data.item.key))
                .unwrap_or(&mut unknown);
            pace.was_cached = data.tag.is_cached;
            let (pace, item, cache) = (*pace, data.item, router.cache());
            let room = cache.capacity().cost(item.size);
            if cache.has_room(item) || !self.is_hopeless(&pace, delay_ms, room) {
                self.consider(
                    router,
                    item,
                    Held {
                        key: item.key,
                        pace,
                        delay_ms,
                        room,
                        is_told: false,
                    },
                );
            }
            self.announce(router, data.item);
        }
    }

    fn join(_: Tag, data: Tag) -> Tag {
        data
    }

    /// An item that a neighbour drops counts as asked for: its requests will now come here.
    fn on_message(&mut self, _: &mut Router<Self>, from: NodeId, digest: Digest) {
        self.directory.learn(from, &digest.0);
        for print in digest.dropped() {
            match self.others.first(print) {
                Some(pace) => pace.count(self.forecast.now),
                None => self.remember(print, Pace::first(self.forecast.now)),
            }
        }
    }

    fn on_lost(&mut self, _: &mut Router<Self>, item: Item) {
        if let Some(held) = self.shelf.remove(item.key) {
            self.remember(print_of(item.key), held.pace);
            if held.is_told {
                self.herald.left(item.key);
            }
        }
    }
}
