//! What travels with a request and its Data under [`AnyScheme`](super::AnyScheme).

use crate::scheme::{Reader, Wire, Writer};
use crate::store::{CopyTimes, Store};
use crate::strategy::Nonce;

/// The longest encoding of a scheme's tag that an [`AnyTag`] can hold.
pub const MAX_TAG_BYTES: usize = 127;

/// What the simulator knows about one request, and then about the Data that answers it.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct RequestFacts {
    /// The index of the request's class in the workload.
    pub class: u32,
    /// The share of each cache that the class uses.
    pub share: usize,
    /// The Interest's nonce, if a forwarding strategy needs one.
    pub nonce: Nonce,
    /// The age in seconds at which a copy is too old for this request.
    pub freshness: Option<f64>,
    /// Whether age counts from when a copy left the origin, and not from when its cache stored it.
    pub ages_from_origin: bool,
    /// Whether the request has found a stale copy.
    pub found_stale: bool,
    /// For Data, when it left the origin.
    pub left_origin_at: f64,
    /// For Data, the seconds from `left_origin_at` until a cache served it. It is 0 from an origin.
    pub age: f64,
    /// For Data, the seconds that its server took to read it.
    pub read_time: f64,
}

impl RequestFacts {
    /// Returns when a copy of this Data that `store` takes now will be too old for such a request.
    pub(super) fn fresh_until(&self, store: &Store, now: f64) -> Option<f64> {
        if self.ages_from_origin {
            let limits = self.freshness.into_iter().chain(store.ttl());
            Some(self.left_origin_at + limits.reduce(f64::min)?)
        } else {
            Some(now + self.freshness?)
        }
    }

    /// Returns whether a copy in `store` is too old for this request.
    pub(super) fn finds_stale(&self, copy: CopyTimes, store: &Store, now: f64) -> bool {
        let is_over = |start: f64, limit: Option<f64>| limit.is_some_and(|age| start + age <= now);
        if self.ages_from_origin {
            is_over(copy.left_origin_at, self.freshness)
                || is_over(copy.left_origin_at, store.ttl())
        } else {
            is_over(copy.stored_at, self.freshness)
        }
    }
}

/// The tag of some scheme in its [`Wire`] encoding, and the facts of its request.
#[derive(Clone, Copy)]
pub struct AnyTag {
    pub(super) facts: RequestFacts,
    /// The length of the encoding. It is `None` while the tag has its default value.
    length: Option<u8>,
    bytes: [u8; MAX_TAG_BYTES],
}

impl Default for AnyTag {
    fn default() -> Self {
        Self {
            facts: RequestFacts::default(),
            length: None,
            bytes: [0; _],
        }
    }
}

impl AnyTag {
    /// Decodes the scheme's tag. Returns `None` if its own [`Wire::take`] rejects it.
    pub(super) fn decode<T: Wire + Default>(&self) -> Option<T> {
        match self.length {
            None => Some(T::default()),
            Some(length) => Reader::new(&self.bytes[..length.into()], &[]).finish(),
        }
    }

    /// Replaces the scheme's tag. Returns `false` if its encoding is too long, or holds an item.
    pub(super) fn encode<T: Wire>(&mut self, tag: &T, buffer: &mut Writer) -> bool {
        if size_of::<T>() == 0 {
            return true;
        }
        buffer.bytes.clear();
        tag.put(buffer);
        let Some(bytes) = self.bytes.get_mut(..buffer.bytes.len()) else {
            return false;
        };
        bytes.copy_from_slice(&buffer.bytes);
        self.length = Some(bytes.len() as u8);
        buffer.items.is_empty()
    }
}

/// Only the simulators run `AnyScheme`, so its tag needs no encoding of its own.
impl Wire for AnyTag {
    fn put(&self, _: &mut Writer) {}

    fn take(_: &mut Reader) -> Option<Self> {
        None
    }
}
