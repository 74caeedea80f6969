//! NDN packet format 0.3 and NDNLPv2. What is decoded borrows from the bytes that arrived.

mod framer;
mod label;
mod link;
mod name;
mod packet;
pub mod tlv;

pub(crate) use framer::{Framer, Piece};
pub(crate) use label::{Label, Lane, Purpose};
pub use link::{Frame, Part, TAG_HEADER, is_free_header};
pub(crate) use name::{Identity, component};
pub use name::{Name, NameBuf};
pub use packet::{Data, Interest};

/// The largest Interest or Data.
pub const MOST_PACKET_BYTES: usize = 8800;
/// The largest that is accepted with its link headers.
pub(crate) const MOST_FRAME_BYTES: usize = MOST_PACKET_BYTES + 400;

/// Why bytes are not a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed(pub &'static str);

/// A decoded value, or why there is none.
pub type Result<T> = std::result::Result<T, Malformed>;

fn require(holds: bool, otherwise: &'static str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Malformed(otherwise))
    }
}

/// The reasons of a Nack, mildest first.
pub mod nack {
    /// A table is full.
    pub const CONGESTION: u64 = 50;
    /// The Interest has looped.
    pub const DUPLICATE: u64 = 100;
    /// Nothing leads to the name.
    pub const NO_ROUTE: u64 = 150;
}
