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

/// The window lasts this many times as long as the longest wait that it is made for.
const WINDOW_PER_LEAD: f64 = 1.5;
/// The shortest wait, in seconds, that a window is made for.
const MIN_LEAD: f64 = 1e-6;
/// The ring has at least this many buckets for each event, up to [`MAX_BUCKETS`].
const BUCKETS_PER_EVENT: usize = 16;
const MIN_BUCKETS: usize = 64;
const MAX_BUCKETS: usize = 1 << 20;
/// How many events of a list an insertion may pass.
const MAX_STEPS: usize = 8;
/// The ring is rebuilt when this many events have gone to the heap. The number doubles each time.
const FIRST_MISFIT_LIMIT: u64 = 64;

/// The index of the event that ends every list. Its time never comes.
const END: u32 = 0;

#[derive(Clone, Copy)]
struct Event {
    time: f64,
    /// Rises with each event that is added, and breaks ties.
    serial: u64,
    /// The next event in the same bucket, or in the list of free ones.
    next: u32,
}

/// An event's place in the order. Times are not negative, so their bits sort as they do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    time_bits: u64,
    serial: u64,
    index: u32,
}

#[derive(Clone, Copy, Default)]
struct Bucket {
    first: u32,
    /// It has no meaning while the bucket is empty.
    last: u32,
}

/// The order of the events, which are known by their indices. It does not depend on the type of the
/// payloads, so it is compiled once.
struct Schedule {
    events: Vec<Event>,
    first_free: u32,
    len: usize,
    added: u64,
    /// The number of buckets is a power of two.
    buckets: Vec<Bucket>,
    /// One bit for each bucket, set if it is not empty.
    occupied: Vec<u64>,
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
    /// The time of the earliest event of all.
    next_time: f64,
}

impl Schedule {
    fn new(lead: f64) -> Self {
        let end = Event {
            time: f64::INFINITY,
            serial: u64::MAX,
            next: END,
        };
        let mut schedule = Self {
            events: vec![end],
            first_free: END,
            len: 0,
            added: 0,
            buckets: Vec::new(),
            occupied: Vec::new(),
            ticks_per_second: 0.0,
            window_start: 0,
            lead: lead.max(MIN_LEAD),
            earliest: END,
            misfits: BinaryHeap::new(),
            misfit_count: 0,
            misfit_limit: FIRST_MISFIT_LIMIT,
            next_time: f64::INFINITY,
        };
        schedule.rebuild(0.0);
        schedule
    }

    /// The tick of a time. Adding 2⁵² rounds a float to a whole number, which then stands in its low
    /// bits. A later time never has an earlier tick, however large it is.
    #[inline]
    fn tick(&self, time: f64) -> u64 {
        (time * self.ticks_per_second + (1u64 << 52) as f64).to_bits()
    }

    #[inline]
    fn is_in_window(&self, tick: u64) -> bool {
        tick.wrapping_sub(self.window_start) < self.buckets.len() as u64
    }

    fn rank(&self, index: u32) -> Rank {
        let Event { time, serial, .. } = self.events[index as usize];
        Rank {
            time_bits: time.to_bits(),
            serial,
            index,
        }
    }

    /// Adds an event, and returns its index.
    #[inline(never)]
    fn push(&mut self, now: f64, time: f64) -> u32 {
        if self.first_free == END {
            self.add_free_event(now);
        }
        let index = self.first_free;
        self.added += 1;
        self.len += 1;
        let event = Event {
            time,
            serial: self.added,
            next: END,
        };
        self.first_free = std::mem::replace(&mut self.events[index as usize], event).next;
        self.next_time = if time < self.next_time {
            time
        } else {
            self.next_time
        };
        if !self.try_link(index, time) {
            self.add_misfit(index, now);
        }
        index
    }

    /// Adds an event to its bucket, after those of the same time. Returns `false` if it is outside
    /// the window, or its place is too far down the list.
    #[inline(always)]
    fn try_link(&mut self, index: u32, time: f64) -> bool {
        let tick = self.tick(time);
        if !self.is_in_window(tick) {
            return false;
        }
        let position = tick as usize & (self.buckets.len() - 1);
        let bucket = &mut self.buckets[position];
        let events = self.events.as_mut_slice();
        if bucket.first == END {
            *bucket = Bucket {
                first: index,
                last: index,
            };
            self.occupied[position / 64] |= 1 << (position % 64);
        } else if !insert_in_list(bucket, index, events) {
            return false;
        }
        let is_earliest = time < events[self.earliest as usize].time;
        self.earliest = std::hint::select_unpredictable(is_earliest, index, self.earliest);
        true
    }

    /// Places an event that [`try_link`](Self::try_link) has refused. The window moves on only here.
    #[cold]
    fn add_misfit(&mut self, index: u32, now: f64) {
        let time = self.events[index as usize].time;
        self.window_start = self.window_start.max(self.tick(now));
        if self.try_link(index, time) {
            return;
        }
        self.misfits.push(Reverse(self.rank(index)));
        self.misfit_count += 1;
        if self.misfit_count >= self.misfit_limit {
            self.misfit_limit *= 2;
            self.rebuild(now);
        }
    }

    /// Removes the earliest event, and returns its index, which is [`END`] if there is none.
    #[inline(never)]
    fn pop(&mut self) -> u32 {
        if !self.misfits.is_empty() || self.len == 0 {
            return self.pop_among_misfits();
        }
        let index = self.unlink_earliest();
        self.next_time = self.events[self.earliest as usize].time;
        self.free(index)
    }

    #[cold]
    fn pop_among_misfits(&mut self) -> u32 {
        let index = match self.misfits.peek() {
            None => return END,
            Some(&Reverse(misfit)) if misfit < self.rank(self.earliest) => {
                self.misfits.pop();
                misfit.index
            }
            Some(_) => self.unlink_earliest(),
        };
        let misfit = self
            .misfits
            .peek()
            .map_or(END, |Reverse(misfit)| misfit.index);
        let time = |index: u32| self.events[index as usize].time;
        self.next_time = time(misfit).min(time(self.earliest));
        self.free(index)
    }

    #[inline(always)]
    fn free(&mut self, index: u32) -> u32 {
        self.events[index as usize].next = std::mem::replace(&mut self.first_free, index);
        self.len -= 1;
        index
    }

    /// Takes the earliest event out of the ring, which must not be empty, and finds the next one.
    #[inline(always)]
    fn unlink_earliest(&mut self) -> u32 {
        let index = self.earliest;
        let Event { time, next, .. } = self.events[index as usize];
        let position = self.tick(time) as usize & (self.buckets.len() - 1);
        self.buckets[position].first = next;

        let mut word = position / 64;
        self.occupied[word] ^= u64::from(next == END) << (position % 64);
        let mut bits = self.occupied[word] & u64::MAX << (position % 64);
        if bits == 0 && self.len == self.misfits.len() + 1 {
            self.earliest = END;
            return index;
        }
        while bits == 0 {
            word = (word + 1) & (self.occupied.len() - 1);
            bits = self.occupied[word];
        }
        self.earliest = self.buckets[64 * word + bits.trailing_zeros() as usize].first;
        index
    }

    /// Makes room for one more event, in the ring too.
    #[cold]
    fn add_free_event(&mut self, now: f64) {
        if self.bucket_count() > self.buckets.len() {
            self.rebuild(now);
        }
        self.first_free = self.events.len() as u32;
        self.events.push(self.events[END as usize]);
    }

    /// The number of buckets for the most events that there have been at one time.
    fn bucket_count(&self) -> usize {
        let wanted = BUCKETS_PER_EVENT * self.events.len();
        wanted.next_power_of_two().clamp(MIN_BUCKETS, MAX_BUCKETS)
    }

    /// Makes a new ring that suits the events, and whose window covers all but the latest few.
    fn rebuild(&mut self, now: f64) {
        let mut ranks: Vec<_> = self.misfits.drain().map(|Reverse(rank)| rank).collect();
        for bucket in &self.buckets {
            let mut index = bucket.first;
            while index != END {
                ranks.push(self.rank(index));
                index = self.events[index as usize].next;
            }
        }
        ranks.sort_unstable();
        if let Some(late) = ranks.get(ranks.len() * 15 / 16) {
            self.lead = self.lead.max(f64::from_bits(late.time_bits) - now);
        }

        let buckets = self.bucket_count();
        self.buckets = vec![Bucket::default(); buckets];
        self.occupied = vec![0; buckets / 64];
        self.ticks_per_second = buckets as f64 / (WINDOW_PER_LEAD * self.lead);
        self.window_start = self.tick(now);
        self.earliest = END;
        for rank in ranks {
            self.events[rank.index as usize].next = END;
            if !self.try_link(rank.index, f64::from_bits(rank.time_bits)) {
                self.misfits.push(Reverse(rank));
            }
        }
    }
}

/// Adds an event to a bucket that is not empty. Returns `false` if that takes too many steps.
#[cold]
fn insert_in_list(bucket: &mut Bucket, index: u32, events: &mut [Event]) -> bool {
    let time = events[index as usize].time;
    if events[bucket.last as usize].time <= time {
        events[bucket.last as usize].next = index;
        bucket.last = index;
        return true;
    }
    let (mut previous, mut next) = (END, bucket.first);
    for _ in 0..MAX_STEPS {
        if events[next as usize].time > time {
            events[index as usize].next = next;
            match previous {
                END => bucket.first = index,
                _ => events[previous as usize].next = index,
            }
            return true;
        }
        previous = next;
        next = events[next as usize].next;
    }
    false
}

/// Events with payloads of type `P`. Their times must be finite, and not negative.
pub(super) struct Calendar<P> {
    schedule: Schedule,
    /// Indexed as the schedule's events are.
    payloads: Vec<Option<P>>,
}

impl<P> Calendar<P> {
    /// A queue that is fastest if most events are added at most `usual_lead` seconds ahead.
    pub fn new(usual_lead: f64) -> Self {
        Self {
            schedule: Schedule::new(usual_lead),
            payloads: vec![None],
        }
    }

    /// Adds an event. No event in the queue may be earlier than `now`.
    #[inline(always)]
    pub fn push(&mut self, now: f64, time: f64, payload: P) {
        let index = self.schedule.push(now, time);
        match self.payloads.get_mut(index as usize) {
            // The place is empty, so nothing needs to be dropped.
            Some(place) => std::mem::forget(place.replace(payload)),
            None => self.payloads.push(Some(payload)),
        }
    }

    /// The time of the earliest event; infinite if there is none.
    #[inline]
    pub fn next_time(&self) -> f64 {
        self.schedule.next_time
    }

    /// Removes the earliest event, and returns its time and payload.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<(f64, P)> {
        let time = self.schedule.next_time;
        let payload = self.payloads[self.schedule.pop() as usize].take()?;
        Some((time, payload))
    }

    pub fn len(&self) -> usize {
        self.schedule.len
    }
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
                    assert_eq!(calendar.pop(), expected);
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
