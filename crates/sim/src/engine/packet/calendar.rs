//! A priority queue whose operations usually take constant time, after Brown, "Calendar queues: a
//! fast O(1) priority queue implementation for the simulation event set problem" (1988).
//!
//! Time is cut into *ticks*. A ring of buckets covers a window of consecutive ticks, and each bucket
//! is a sorted list that is usually short. A bitmap finds the next bucket that is not empty. Unlike
//! in Brown's queue, an event that lies outside the window, or deep inside a long list, goes to a
//! binary heap. So no operation takes more than logarithmic time, and the size of the window
//! affects only the speed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::mem::ManuallyDrop;

/// The window lasts this many times as long as the longest wait that it is made for.
const WINDOW_PER_LEAD: f64 = 1.5;
/// The shortest wait, in seconds, that a window is made for.
const MIN_LEAD: f64 = 1e-6;
/// The ring has at least this many buckets for each event, up to [`MAX_BUCKETS`].
const BUCKETS_PER_EVENT: usize = 32;
const MIN_BUCKETS: usize = 64;
const MAX_BUCKETS: usize = 1 << 20;
/// How many events of a list an insertion may pass.
const MAX_STEPS: usize = 8;
/// The ring is rebuilt when this many events have gone to the heap. The number doubles each time.
const FIRST_MISFIT_LIMIT: u64 = 64;

/// The index of the event that ends every list. Its time never comes.
const END: u32 = 0;

struct Event<P> {
    time: f64,
    /// Rises with each event that is added, and breaks ties.
    serial: u64,
    /// The next event in the same bucket, or in the list of free ones.
    next: u32,
    /// In the first event of a bucket, the last one.
    last: u32,
    payload: Option<P>,
}

impl<P> Event<P> {
    const NEVER: Self = Self {
        time: f64::INFINITY,
        serial: u64::MAX,
        next: END,
        last: END,
        payload: None,
    };
}

/// An event's place in the order. Times are not negative, so their bits sort as they do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    time_bits: u64,
    serial: u64,
    index: u32,
}

/// The buckets of 64 consecutive ticks.
#[derive(Clone)]
struct Block {
    /// One bit for each bucket, set if it is not empty.
    occupied: u64,
    /// The first event of each bucket that is not empty.
    first: [u32; 64],
}

/// Events with payloads of type `P`. Their times must be finite, and not negative.
pub(super) struct Calendar<P> {
    /// Events are known by their indices here.
    events: Vec<Event<P>>,
    first_free: u32,
    added: u64,
    /// The number of events in the ring.
    in_ring: usize,
    /// The ring. Its number of buckets is a power of two.
    blocks: Vec<Block>,
    ticks_per_second: f64,
    /// The first tick of the window.
    window_start: u64,
    /// The longest wait that the window is made for.
    lead: f64,
    /// The earliest event in the ring, or [`END`].
    earliest: u32,
    /// The events that are not in the ring.
    misfits: BinaryHeap<Reverse<Rank>>,
    misfit_count: u64,
    misfit_limit: u64,
}

impl<P> Calendar<P> {
    /// A queue that is fastest if most events are added at most `usual_lead` seconds ahead.
    pub fn new(usual_lead: f64) -> Self {
        let mut calendar = Self {
            events: vec![Event::NEVER],
            first_free: END,
            added: 0,
            in_ring: 0,
            blocks: Vec::new(),
            ticks_per_second: 0.0,
            window_start: 0,
            lead: usual_lead.max(MIN_LEAD),
            earliest: END,
            misfits: BinaryHeap::new(),
            misfit_count: 0,
            misfit_limit: FIRST_MISFIT_LIMIT,
        };
        calendar.rebuild(0.0);
        calendar
    }

    pub fn len(&self) -> usize {
        self.in_ring + self.misfits.len()
    }

    /// The time of the earliest event; infinite if there is none.
    pub fn next_time(&self) -> f64 {
        let misfit = self.misfits.peek().map_or(END, |misfit| misfit.0.index);
        let time = |index: u32| self.events[index as usize].time;
        time(misfit).min(time(self.earliest))
    }

    /// The tick of a time. Adding 2⁵² rounds a float to a whole number, which then stands in its low
    /// bits. A later time never has an earlier tick, however large it is.
    #[inline(always)]
    fn tick(&self, time: f64) -> u64 {
        (time * self.ticks_per_second + (1u64 << 52) as f64).to_bits()
    }

    /// The index of the block that has a tick's bucket.
    #[inline(always)]
    fn block_of(&self, tick: u64) -> usize {
        (tick / 64) as usize & (self.blocks.len() - 1)
    }

    fn rank(&self, index: u32) -> Rank {
        let Event { time, serial, .. } = self.events[index as usize];
        Rank {
            time_bits: time.to_bits(),
            serial,
            index,
        }
    }

    /// Adds an event. No event in the queue may be earlier than `now`.
    #[inline(never)]
    pub fn push(&mut self, now: f64, time: f64, payload: P) {
        let index = self.first_free;
        if index == END {
            return self.grow_and_push(now, time, payload);
        }
        self.added += 1;
        let event = Event {
            time,
            serial: self.added,
            next: END,
            last: index,
            payload: Some(payload),
        };
        // A free event has no payload to drop.
        let free = ManuallyDrop::new(std::mem::replace(&mut self.events[index as usize], event));
        self.first_free = free.next;
        if !self.try_start_bucket(index, time) {
            self.place(index, now);
        }
    }

    /// Makes room for one more event, in the ring too, and adds it.
    #[cold]
    #[inline(never)]
    fn grow_and_push(&mut self, now: f64, time: f64, payload: P) {
        if self.bucket_count() > 64 * self.blocks.len() {
            self.rebuild(now);
        }
        self.first_free = self.events.len() as u32;
        self.events.push(Event::NEVER);
        self.push(now, time, payload);
    }

    /// Adds an event to the ring if it is in the window, and its bucket is empty.
    #[inline(always)]
    fn try_start_bucket(&mut self, index: u32, time: f64) -> bool {
        let tick = self.tick(time);
        if !self.is_in_window(tick) {
            return false;
        }
        let position = self.block_of(tick);
        let block = &mut self.blocks[position];
        if block.occupied >> (tick % 64) & 1 == 1 {
            return false;
        }
        block.occupied |= 1 << (tick % 64);
        block.first[tick as usize % 64] = index;
        self.count_in_ring(index, time);
        true
    }

    #[inline(always)]
    fn is_in_window(&self, tick: u64) -> bool {
        tick.wrapping_sub(self.window_start) < 64 * self.blocks.len() as u64
    }

    #[inline(always)]
    fn count_in_ring(&mut self, index: u32, time: f64) {
        self.in_ring += 1;
        let is_earliest = time < self.events[self.earliest as usize].time;
        self.earliest = std::hint::select_unpredictable(is_earliest, index, self.earliest);
    }

    /// Adds an event to its bucket, after those of the same time. Returns `false` if it is outside
    /// the window, or its place is too far down the list.
    fn try_link(&mut self, index: u32) -> bool {
        let time = self.events[index as usize].time;
        if self.try_start_bucket(index, time) {
            return true;
        }
        let tick = self.tick(time);
        let position = self.block_of(tick);
        let is_linked = self.is_in_window(tick)
            && insert_in_list(
                &mut self.blocks[position].first[tick as usize % 64],
                index,
                &mut self.events,
            );
        if is_linked {
            self.count_in_ring(index, time);
        }
        is_linked
    }

    /// Places any event, in the ring or in the heap. The window moves on only here.
    #[inline(never)]
    fn place(&mut self, index: u32, now: f64) {
        self.window_start = self.window_start.max(self.tick(now));
        if self.try_link(index) {
            return;
        }
        self.misfits.push(Reverse(self.rank(index)));
        self.misfit_count += 1;
        if self.misfit_count >= self.misfit_limit {
            self.misfit_limit *= 2;
            self.rebuild(now);
        }
    }

    /// Removes the earliest event unless it is later than `limit`, and returns its time and payload.
    #[inline(always)]
    pub fn pop_until(&mut self, limit: f64) -> Option<(f64, P)> {
        if !self.misfits.is_empty() && self.is_misfit_next() {
            return self.pop_misfit_until(limit);
        }
        let index = self.earliest;
        let event = &mut self.events[index as usize];
        let Event {
            time, next, last, ..
        } = *event;
        let payload = event.payload.take_if(|_| time <= limit)?;
        event.next = std::mem::replace(&mut self.first_free, index);
        self.in_ring -= 1;

        let tick = self.tick(time);
        let mut position = self.block_of(tick);
        let block = &mut self.blocks[position];
        if next != END {
            block.first[tick as usize % 64] = next;
            self.events[next as usize].last = last;
            self.earliest = next;
            return Some((time, payload));
        }
        block.occupied ^= 1 << (tick % 64);
        let mut later = block.occupied & u64::MAX << (tick % 64);
        while later == 0 {
            if self.in_ring == 0 {
                self.earliest = END;
                return Some((time, payload));
            }
            position = (position + 1) & (self.blocks.len() - 1);
            later = self.blocks[position].occupied;
        }
        self.earliest = self.blocks[position].first[later.trailing_zeros() as usize];
        Some((time, payload))
    }

    #[cold]
    fn is_misfit_next(&self) -> bool {
        let misfit = self.misfits.peek();
        misfit.is_some_and(|&Reverse(misfit)| misfit < self.rank(self.earliest))
    }

    #[cold]
    fn pop_misfit_until(&mut self, limit: f64) -> Option<(f64, P)> {
        let index = self.misfits.peek()?.0.index;
        let event = &mut self.events[index as usize];
        let payload = event.payload.take_if(|_| event.time <= limit)?;
        event.next = std::mem::replace(&mut self.first_free, index);
        self.misfits.pop();
        Some((event.time, payload))
    }

    /// The number of buckets for the most events that there have been at one time.
    fn bucket_count(&self) -> usize {
        let wanted = BUCKETS_PER_EVENT * self.events.len();
        wanted.next_power_of_two().clamp(MIN_BUCKETS, MAX_BUCKETS)
    }

    /// Makes a new ring that suits the events, and whose window covers all but the latest few.
    #[cold]
    fn rebuild(&mut self, now: f64) {
        let indices = 0..self.events.len() as u32;
        let waiting = indices.filter(|&index| self.events[index as usize].payload.is_some());
        let mut ranks: Vec<_> = waiting.map(|index| self.rank(index)).collect();
        ranks.sort_unstable();
        if let Some(late) = ranks.get(ranks.len() * 15 / 16) {
            self.lead = self.lead.max(f64::from_bits(late.time_bits) - now);
        }

        let buckets = self.bucket_count();
        let empty = Block {
            occupied: 0,
            first: [END; 64],
        };
        self.blocks = vec![empty; buckets / 64];
        self.ticks_per_second = buckets as f64 / (WINDOW_PER_LEAD * self.lead);
        self.window_start = self.tick(now);
        self.earliest = END;
        self.in_ring = 0;
        self.misfits.clear();
        for rank in ranks {
            let event = &mut self.events[rank.index as usize];
            (event.next, event.last) = (END, rank.index);
            if !self.try_link(rank.index) {
                self.misfits.push(Reverse(rank));
            }
        }
    }
}

/// Adds an event to the list that starts at `first`. Returns `false` if that takes too many steps.
fn insert_in_list<P>(first: &mut u32, index: u32, events: &mut [Event<P>]) -> bool {
    let time = events[index as usize].time;
    let last = events[*first as usize].last;
    if events[last as usize].time <= time {
        events[last as usize].next = index;
        events[*first as usize].last = index;
        return true;
    }
    let (mut previous, mut next) = (END, *first);
    for _ in 0..MAX_STEPS {
        if events[next as usize].time > time {
            events[index as usize].next = next;
            events[index as usize].last = last;
            match previous {
                END => *first = index,
                _ => events[previous as usize].next = index,
            }
            return true;
        }
        previous = next;
        next = events[next as usize].next;
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;
    use hopcache_core::Rng;
    use std::collections::BTreeSet;

    #[test]
    fn events_come_by_time_and_then_as_they_were_added() {
        // The waits include ties, clusters within one tick, and outliers far beyond the window.
        let waits: [fn(&mut Rng) -> f64; 5] = [
            |rng| rng.below(3) as f64,
            |rng| rng.unit(),
            |rng| 1e-9 * rng.below(50) as f64,
            |rng| 1e-6 / (1e-12 + rng.unit()).powi(3),
            |rng| if rng.chance(0.2) { 1e6 } else { rng.unit() },
        ];
        for (seed, wait) in (0..40).zip(waits.iter().cycle()) {
            let mut rng = Rng::new(seed);
            let mut calendar = Calendar::new([0.0, 1e-3, 1.0, 1e3][seed as usize % 4]);
            let mut model = BTreeSet::new();
            let mut now = [0.0, 1e8][seed as usize / 20];
            for number in 0..20_000 {
                // The queue grows and drains in turn.
                if rng.chance(if number / 2000 % 2 == 0 { 0.6 } else { 0.35 }) {
                    let time: f64 = now + wait(&mut rng);
                    calendar.push(now, time, number);
                    model.insert((time.to_bits(), number));
                } else {
                    let expected = model
                        .pop_first()
                        .map(|(bits, number)| (f64::from_bits(bits), number));
                    assert_eq!(calendar.pop_until(f64::INFINITY), expected);
                    now = expected.map_or(now + 1.0, |(time, _)| time);
                }
                let next = model
                    .first()
                    .map_or(f64::INFINITY, |&(bits, _)| f64::from_bits(bits));
                assert_eq!((calendar.next_time(), calendar.len()), (next, model.len()));
            }
        }
    }
}
