//! Events in the order of their times, and at a tie in the order in which they were added.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, VecDeque};

struct Event<C> {
    time: f64,
    serial: u64,
    cargo: C,
}

/// The earlier is the greater.
impl<C> Ord for Event<C> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        // Times are not negative, so their bits sort as they do.
        (other.time.to_bits(), other.serial).cmp(&(self.time.to_bits(), self.serial))
    }
}

impl<C> PartialOrd for Event<C> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<C> PartialEq for Event<C> {
    fn eq(&self, other: &Self) -> bool {
        self.serial == other.serial
    }
}

impl<C> Eq for Event<C> {}

/// Where links are alike, most events are added in order. Those need no heap.
pub(super) struct Calendar<C> {
    in_order: VecDeque<Event<C>>,
    others: BinaryHeap<Event<C>>,
    added: u64,
}

impl<C> Default for Calendar<C> {
    fn default() -> Self {
        Self {
            in_order: VecDeque::new(),
            others: BinaryHeap::new(),
            added: 0,
        }
    }
}

impl<C> Calendar<C> {
    #[inline(always)]
    pub fn push(&mut self, time: f64, cargo: C) {
        self.added += 1;
        match self.in_order.back() {
            Some(last) if last.time > time => self.others.push(Event {
                time,
                serial: self.added,
                cargo,
            }),
            _ => self.in_order.push_back(Event {
                time,
                serial: self.added,
                cargo,
            }),
        }
    }

    #[inline(always)]
    fn is_next_in_order(&self) -> bool {
        self.others
            .peek()
            .is_none_or(|other| self.in_order.front().is_some_and(|first| first > other))
    }

    #[inline(always)]
    pub fn next_time(&self) -> f64 {
        let next = if self.is_next_in_order() {
            self.in_order.front()
        } else {
            self.others.peek()
        };
        next.map_or(f64::INFINITY, |event| event.time)
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<(f64, C)> {
        match self.is_next_in_order() {
            true => self
                .in_order
                .pop_front()
                .map(|event| (event.time, event.cargo)),
            false => self.others.pop().map(|event| (event.time, event.cargo)),
        }
    }

    pub fn len(&self) -> usize {
        self.in_order.len() + self.others.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn events_come_by_time_and_then_as_they_were_added() {
        let mut calendar = Calendar::default();
        [2.0, 1.0, 3.0, 2.0, 1.0, 3.0]
            .into_iter()
            .zip(0..)
            .for_each(|(time, n)| calendar.push(time, n));
        assert_eq!((calendar.len(), calendar.next_time()), (6, 1.0));
        let order: Vec<_> = std::iter::from_fn(|| calendar.pop())
            .map(|event| event.1)
            .collect();
        assert_eq!(order, [1, 4, 0, 3, 2, 5]);
        assert_eq!(calendar.next_time(), f64::INFINITY);
    }
}
