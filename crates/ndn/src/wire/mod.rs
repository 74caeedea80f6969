//! NDN's wire formats: packet format 0.3, and NDNLPv2, the link protocol that wraps packets in
//! frames. A decoded value borrows from the bytes that it was decoded from.

pub(crate) mod announcement;
mod framer;
mod label;
mod lp;
pub(crate) mod message;
mod name;
mod packet;
pub(crate) mod reliability;
pub mod tlv;
mod uri;

pub(crate) use framer::{Framed, Framer};
pub(crate) use label::{Label, Purpose, Steering};
pub use lp::{FragmentHeader, Frame, TAG_HEADER, is_free_header};
pub(crate) use name::{ItemKeys, component};
pub use name::{Name, NameBuf};
pub use packet::{Data, Interest};

/// The size of the largest Interest or Data packet.
pub const MAX_PACKET_BYTES: usize = 8800;
/// The size of the largest frame that is accepted: a packet and its link headers.
pub(crate) const MAX_FRAME_BYTES: usize = MAX_PACKET_BYTES + 400;

/// A decoding error, with its reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed(pub &'static str);

/// The result of decoding.
pub type Result<T> = std::result::Result<T, Malformed>;

fn require(condition: bool, reason: &'static str) -> Result<()> {
    if condition {
        Ok(())
    } else {
        Err(Malformed(reason))
    }
}

/// The reason codes of a Nack. A higher code is more severe.
pub mod nack {
    /// The Nack gives no reason.
    pub const UNSPECIFIED: u64 = 0;
    /// A table is full.
    pub const CONGESTION: u64 = 50;
    /// The Interest has looped.
    pub const DUPLICATE: u64 = 100;
    /// No route matches the name.
    pub const NO_ROUTE: u64 = 150;
}
