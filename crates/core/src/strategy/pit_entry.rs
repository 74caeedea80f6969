//! The part of a PIT entry that forwarding decides on: its in-records and its out-records.

/// Identifies one of a router's faces, which is its end of a link to a neighbour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Face(#[doc(hidden)] pub u64);

/// The number that tells an Interest, and all its forwarded copies, from any other for its name.
pub type Nonce = u64;

/// Why a router does not answer an Interest. The order is from the least severe to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum NackReason {
    /// The way upstream is congested.
    Congestion,
    /// The same Interest has already arrived from another neighbour.
    Duplicate,
    /// There is no next hop to use.
    NoRoute,
}

/// The first interval of NFD's retransmission suppression, in milliseconds.
const INITIAL_SUPPRESSION_MS: u32 = 10;
const MAX_SUPPRESSION_MS: u32 = 250;

/// The time after an outgoing Interest during which NFD forwards no other.
#[derive(Clone, Copy)]
pub(super) struct SuppressionInterval(u32);

impl Default for SuppressionInterval {
    fn default() -> Self {
        Self(INITIAL_SUPPRESSION_MS)
    }
}

impl SuppressionInterval {
    /// Returns whether the interval has passed since `sent_at`, and if so doubles it.
    pub fn try_end(&mut self, sent_at: f64, now: f64) -> bool {
        // Comparing whole nanoseconds removes the clock's rounding error.
        let has_ended = ((now - sent_at) * 1e9).round() >= f64::from(self.0) * 1e6;
        if has_ended {
            self.0 = (2 * self.0).min(MAX_SUPPRESSION_MS);
        }
        has_ended
    }
}

/// The latest Interest from one downstream.
pub(super) struct InRecord {
    pub face: Face,
    pub nonce: Nonce,
}

/// The latest Interest to one next hop.
pub(super) struct OutRecord {
    pub face: Face,
    pub nonce: Nonce,
    pub sent_at: f64,
    pub expiry: f64,
    pub nack: Option<NackReason>,
    pub suppression: SuppressionInterval,
}

/// The Interests for one name that a router has received and sent.
#[derive(Default)]
pub struct PitEntry {
    pub(super) in_records: Vec<InRecord>,
    pub(super) out_records: Vec<OutRecord>,
    pub(super) suppression: SuppressionInterval,
    /// The nonce of the Interest that arrived last.
    pub(super) nonce: Nonce,
    /// Whether that Interest came from a downstream that had asked before.
    pub(super) is_retransmission: bool,
}

impl PitEntry {
    /// Returns whether an Interest has looped: whether the entry has seen its nonce, other than from
    /// the same downstream.
    pub fn is_loop(&self, from: Face, nonce: Nonce) -> bool {
        let received = || self.in_records.iter().filter(|known| known.nonce == nonce);
        let was_sent = self.sent_nonces().any(|sent| sent == nonce);
        (was_sent || received().next().is_some()) && received().all(|known| known.face != from)
    }

    /// Records an Interest that has arrived.
    pub fn receive(&mut self, face: Face, nonce: Nonce) {
        let known = self.in_records.iter_mut().find(|known| known.face == face);
        self.nonce = nonce;
        self.is_retransmission = known.is_some();
        match known {
            Some(record) => record.nonce = nonce,
            None => self.in_records.push(InRecord { face, nonce }),
        }
    }

    /// Forgets the Interest of a downstream that no longer waits.
    pub fn remove_downstream(&mut self, face: Face) {
        self.in_records.retain(|record| record.face != face);
    }

    /// Records a Nack. Returns `false` if it does not answer the latest Interest to that face.
    pub fn receive_nack(&mut self, face: Face, nonce: Nonce, reason: NackReason) -> bool {
        let mut records = self.out_records.iter_mut();
        let answered = records.find(|record| (record.face, record.nonce) == (face, nonce));
        answered.map(|record| record.nack = Some(reason)).is_some()
    }

    /// Returns whether some next hop may still answer.
    pub fn is_pending(&self, now: f64) -> bool {
        let mut records = self.out_records.iter();
        records.any(|record| record.expiry > now && record.nack.is_none())
    }

    /// Returns the nonce of the latest Interest to each next hop.
    pub fn sent_nonces(&self) -> impl Iterator<Item = Nonce> + '_ {
        self.out_records.iter().map(|record| record.nonce)
    }
}
