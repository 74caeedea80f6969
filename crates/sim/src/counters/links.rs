//! What crossed each link, and what its queue did.

/// The size of any packet, including one name, but without its payload and its scheme's tag.
pub const HEADER_BYTES: u64 = 50;

/// What a Nack adds to the Interest that it returns.
pub(crate) const NACK_BYTES: u64 = 9;

/// What crossed a link in one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Traffic {
    /// Interests.
    pub requests: u64,
    /// Data packets for clients, branches included.
    pub data: u64,
    /// The bytes of the items in those Data packets.
    pub payload_bytes: f64,
    /// Nacks, which only a forwarding strategy sends.
    pub nacks: u64,
    /// Control packets: those that only the scheme needs.
    pub control_messages: u64,
    /// The bytes of the control packets, headers included.
    pub control_bytes: f64,
}

impl Traffic {
    #[inline]
    pub(crate) fn add_data(&mut self, packets: u64, payload_bytes: f64) {
        self.data += packets;
        self.payload_bytes += payload_bytes;
    }

    #[inline]
    pub(crate) fn add_control(&mut self, messages: u64, payload: u64) {
        self.control_messages += messages;
        self.control_bytes += messages as f64 * (HEADER_BYTES + payload) as f64;
    }

    /// The packets that carry the scheme's tag.
    pub fn tagged_packets(&self) -> u64 {
        self.requests + self.data + self.nacks
    }

    /// The bytes of all packets, if the scheme's tag has `tag_bytes`.
    pub fn bytes(&self, tag_bytes: u64) -> f64 {
        let headers = self.tagged_packets() as f64 * (HEADER_BYTES + tag_bytes) as f64;
        headers + (self.nacks * NACK_BYTES) as f64 + self.payload_bytes + self.control_bytes
    }
}

/// The load, queueing and losses of one direction of a link, in the packet engine.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinkStats {
    /// The time to send one byte; 0 if the bandwidth has no limit.
    pub seconds_per_byte: f64,
    /// Packets sent, including those that were then lost.
    pub packets: u64,
    /// The seconds spent sending those packets.
    pub busy: f64,
    /// The total seconds that those packets waited in the queue.
    pub waited: f64,
    /// Packets that found the queue full.
    pub drops: u64,
    /// Packets lost by chance, or because the link was down or failed while it held them.
    pub losses: u64,
}
