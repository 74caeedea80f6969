//! The event queue. Events leave in order of time, and at a tie in the order in which they were
//! added.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

/// Something that happens at a given time.
struct Event<P> {
    time: f64,
    /// Rises with each event that is added, and breaks ties.
    serial: u64,
    payload: P,
}

/// The earlier event is the greater, so that it is at the top of a `BinaryHeap`.
impl<P> Ord for Event<P> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // Times are not negative, so their bits sort as they do.
        (other.time.to_bits(), other.serial).cmp(&(self.time.to_bits(), self.serial))
    }
}

impl<P> PartialOrd for Event<P> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<P> PartialEq for Event<P> {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl<P> Eq for Event<P> {}

/// A priority queue in two parts. When links have similar delays most events are added in order of
/// time, and a plain queue is faster for those than a heap.
pub(super) struct EventQueue<P> {
    /// The events that were no earlier than the last in this queue when they were added.
    in_order: VecDeque<Event<P>>,
    /// All other events.
    out_of_order: BinaryHeap<Event<P>>,
    /// How many events have ever been added.
    added: u64,
}

impl<P> Default for EventQueue<P> {
    fn default() -> Self {
        Self {
            in_order: VecDeque::new(),
            out_of_order: BinaryHeap::new(),
            added: 0,
        }
    }
}

impl<P> EventQueue<P> {
    #[inline(always)]
    pub fn push(&mut self, time: f64, payload: P) {
        self.added += 1;
        let event = Event {
            time,
            serial: self.added,
            payload,
        };
        match self.in_order.back() {
            Some(last) if last.time > time => self.out_of_order.push(event),
            _ => self.in_order.push_back(event),
        }
    }

    /// Whether the earliest event, if there is any, is at the front of `in_order`.
    #[inline]
    fn is_next_in_order(&self) -> bool {
        self.out_of_order
            .peek()
            .is_none_or(|other| self.in_order.front().is_some_and(|first| first > other))
    }

    /// The time of the earliest event; infinite if there is none.
    #[inline]
    pub fn next_time(&self) -> f64 {
        let next = if self.is_next_in_order() {
            self.in_order.front()
        } else {
            self.out_of_order.peek()
        };
        next.map_or(f64::INFINITY, |event| event.time)
    }

    /// Removes the earliest event, and returns its time and payload.
    #[inline]
    pub fn pop(&mut self) -> Option<(f64, P)> {
        let event = if self.is_next_in_order() {
            self.in_order.pop_front()?
        } else {
            self.out_of_order.pop()?
        };
        Some((event.time, event.payload))
    }

    pub fn len(&self) -> usize {
        self.in_order.len() + self.out_of_order.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_come_by_time_and_then_as_they_were_added() {
        let mut queue = EventQueue::default();
        for (time, number) in [2.0, 1.0, 3.0, 2.0, 1.0, 3.0].into_iter().zip(0..) {
            queue.push(time, number);
        }
        assert_eq!((queue.len(), queue.next_time()), (6, 1.0));
        let order: Vec<_> = std::iter::from_fn(|| queue.pop())
            .map(|(_, number)| number)
            .collect();
        assert_eq!(order, [1, 4, 0, 3, 2, 5]);
        assert_eq!(queue.next_time(), f64::INFINITY);
    }
}
