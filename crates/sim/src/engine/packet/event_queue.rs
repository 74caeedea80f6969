//! The event queue. Events leave in order of time, and at a tie in the order in which they were
//! added.

use super::calendar::Calendar;

/// A first-in, first-out queue of events. It takes half the instructions of a `VecDeque`, because
/// its length is a power of two, it is never full, and an empty place has a time that never comes.
pub(super) struct Ring<P> {
    places: Box<[(f64, Option<P>)]>,
    /// The place of the earliest event, and that of the next one to be added.
    head: usize,
    tail: usize,
}

impl<P> Ring<P> {
    fn with_places(count: usize) -> Self {
        Self {
            places: (0..count).map(|_| (f64::INFINITY, None)).collect(),
            head: 0,
            tail: 0,
        }
    }

    #[inline(always)]
    fn push(&mut self, time: f64, payload: P) {
        let next = (self.tail + 1) & (self.places.len() - 1);
        let place = &mut self.places[std::mem::replace(&mut self.tail, next)];
        // The place is empty, so nothing needs to be dropped.
        std::mem::forget(std::mem::replace(place, (time, Some(payload))));
        if next == self.head {
            self.double();
        }
    }

    #[inline(always)]
    fn pop_until(&mut self, limit: f64) -> Option<(f64, P)> {
        let next = (self.head + 1) & (self.places.len() - 1);
        let (time, payload) = &mut self.places[self.head];
        let payload = payload.take_if(|_| *time <= limit)?;
        self.head = next;
        Some((std::mem::replace(time, f64::INFINITY), payload))
    }

    #[cold]
    fn double(&mut self) {
        let mut larger = Self::with_places(2 * self.places.len());
        while let Some((time, payload)) = self.pop_until(f64::INFINITY) {
            larger.push(time, payload);
        }
        *self = larger;
    }
}

/// A priority queue of events with payloads of type `P`.
#[repr(u8)]
pub(super) enum EventQueue<P> {
    /// If all links only delay packets, and by the same time, events are added in order.
    InOrder(Ring<P>),
    AnyOrder(Calendar<P>),
}

impl<P> EventQueue<P> {
    /// A queue to which no event is added that is earlier than one added before.
    pub fn in_order() -> Self {
        Self::InOrder(Ring::with_places(16))
    }

    /// A queue for any events. It is fastest if most are added at most `usual_lead` seconds ahead.
    pub fn any_order(usual_lead: f64) -> Self {
        Self::AnyOrder(Calendar::new(usual_lead))
    }

    /// Adds an event. No event in the queue may be earlier than `now`.
    #[inline(always)]
    pub fn push(&mut self, now: f64, time: f64, payload: P) {
        match self {
            Self::InOrder(ring) => ring.push(time, payload),
            Self::AnyOrder(calendar) => calendar.push(now, time, payload),
        }
    }

    /// The time of the earliest event; infinite if there is none.
    #[inline]
    pub fn next_time(&self) -> f64 {
        match self {
            Self::InOrder(ring) => ring.places[ring.head].0,
            Self::AnyOrder(calendar) => calendar.next_time(),
        }
    }

    /// Removes the earliest event unless it is later than `limit`, and returns its time and payload.
    #[inline(always)]
    pub fn pop_until(&mut self, limit: f64) -> Option<(f64, P)> {
        match self {
            Self::InOrder(ring) => ring.pop_until(limit),
            Self::AnyOrder(calendar) => calendar.pop_until(limit),
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::InOrder(ring) => ring.tail.wrapping_sub(ring.head) & (ring.places.len() - 1),
            Self::AnyOrder(calendar) => calendar.len(),
        }
    }
}
