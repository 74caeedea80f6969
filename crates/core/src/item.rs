//! The names of things: nodes, items and amounts of storage.

/// A node's position in the topology's list of nodes, which is also "node order".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    /// The id as an index into a table with one entry for each node.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An item's name. It is the same at every router.
pub type Key = u64;

/// What a cache stores: a whole content, or one chunk of one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// Its name.
    pub key: Key,
    /// Its size in bytes.
    pub size: u64,
    /// The node that always has it.
    pub origin: NodeId,
}

impl Item {
    /// An item of `size` bytes.
    #[inline]
    pub fn new(key: Key, size: u64, origin: NodeId) -> Self {
        Self { key, size, origin }
    }
}

/// How much a store can hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capacity {
    /// This many items, whatever their sizes.
    Items(u64),
    /// Items whose sizes add up to this many bytes.
    Bytes(u64),
}

impl Capacity {
    /// The number of items or bytes.
    #[inline]
    pub fn amount(self) -> u64 {
        match self {
            Self::Items(amount) | Self::Bytes(amount) => amount,
        }
    }

    /// Another amount in the same unit.
    pub fn with_amount(self, amount: u64) -> Self {
        match self {
            Self::Items(_) => Self::Items(amount),
            Self::Bytes(_) => Self::Bytes(amount),
        }
    }

    /// A share of it, rounded down. 0.29 of 100 is 29, though the product of the floats is less.
    pub fn part(self, share: f64) -> Self {
        match share {
            1.0 => self,
            _ => {
                self.with_amount((self.amount() as f64 * share * (1.0 + 2.0 * f64::EPSILON)) as u64)
            }
        }
    }

    /// How much of the amount an item of `size` bytes takes. It is never zero.
    #[inline]
    pub fn cost(self, size: u64) -> u64 {
        match self {
            Self::Items(_) => 1,
            Self::Bytes(_) => size.max(1),
        }
    }

    /// How many items of `size` bytes fit; at least one, unless the amount is zero.
    pub fn slots(self, size: u64) -> u64 {
        (self.amount() / self.cost(size)).max(self.amount().min(1))
    }
}
