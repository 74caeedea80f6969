//! Congestion marking, as in NFD: once a send queue has stayed above a threshold for an interval,
//! packets are marked at shorter and shorter intervals, by the control law of CoDel.
//!
//! Schneider et al., "A practical congestion control scheme for Named Data Networking", 2016.

/// The settings and the state of one face. Times are in milliseconds on the forwarder's clock.
pub(crate) struct CongestionMarking {
    pub is_enabled: bool,
    pub threshold_bytes: u64,
    /// In nanoseconds, as in the management protocol.
    pub interval_ns: u64,
    /// It is `u64::MAX` while the queue is short.
    next_mark_at: u64,
    /// The marks since the queue was last short.
    marks: u64,
}

impl Default for CongestionMarking {
    fn default() -> Self {
        Self {
            is_enabled: true,
            threshold_bytes: 64 << 10,
            interval_ns: 100_000_000,
            next_mark_at: u64::MAX,
            marks: 0,
        }
    }
}

impl CongestionMarking {
    fn interval_ms(&self) -> u64 {
        (self.interval_ns as f64 / 1e6 / (self.marks as f64 + 1.0).sqrt()).ceil() as u64
    }

    /// Takes note of the bytes that are left in the queue after the link has taken all it can.
    #[inline]
    pub fn observe(&mut self, queued: usize, now: u64) {
        if !self.is_enabled || queued as u64 <= self.threshold_bytes {
            (self.next_mark_at, self.marks) = (u64::MAX, 0);
        } else if self.next_mark_at == u64::MAX {
            self.next_mark_at = now + self.interval_ms();
        }
    }

    /// Whether a packet that is queued now is to be marked.
    #[inline]
    pub fn should_mark(&mut self, now: u64) -> bool {
        let is_due = now >= self.next_mark_at && self.is_enabled;
        if is_due {
            self.marks += 1;
            self.next_mark_at = now + self.interval_ms();
        }
        is_due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_come_faster_while_the_queue_stays_long_and_end_with_it() {
        let mut marking = CongestionMarking::default();
        let is_marked = |&now: &u64| {
            marking.observe(if now < 300 { 70_000 } else { 60_000 }, now);
            marking.should_mark(now)
        };
        // The intervals are 100 ms divided by the roots of 1, 2, 3 and 4.
        let times: Vec<_> = (0..1000).filter(is_marked).collect();
        assert_eq!(times, [100, 171, 229, 279]);
    }
}
