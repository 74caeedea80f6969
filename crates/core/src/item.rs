//! The basic value types: node identifiers, items and cache capacities.

/// Identifies a client, a router or an origin by its index in the topology's list of nodes.
///
/// "Node order" means the order of these indices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub u32);

impl NodeId {
    /// Returns the identifier as an index into a table that has one entry for each node.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The 64-bit identifier of an item, which stands for the item's name. It is the same at every
/// router.
pub type Key = u64;

/// The unit of caching: a whole content, or one chunk of a content.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Item {
    /// The item's identifier.
    pub key: Key,
    /// The item's size in bytes.
    pub size: u64,
    /// The node that holds the item permanently (in NDN, its producer).
    pub origin: NodeId,
}

impl Item {
    /// Describes an item of `size` bytes.
    #[inline]
    pub fn new(key: Key, size: u64, origin: NodeId) -> Self {
        Self { key, size, origin }
    }
}

/// The size of a store, in items or in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capacity {
    /// The store holds this many items, whatever their sizes.
    Items(u64),
    /// The sizes of the stored items add up to at most this many bytes.
    Bytes(u64),
}

impl Capacity {
    /// Returns the number of items or bytes, without its unit.
    #[inline]
    pub fn amount(self) -> u64 {
        match self {
            Self::Items(amount) | Self::Bytes(amount) => amount,
        }
    }

    /// Returns a capacity of `amount` in the same unit.
    pub fn with_amount(self, amount: u64) -> Self {
        match self {
            Self::Items(_) => Self::Items(amount),
            Self::Bytes(_) => Self::Bytes(amount),
        }
    }

    /// Returns this capacity multiplied by `share`, rounded down.
    ///
    /// Floating-point error does not lose a unit: 0.29 of 100 is 29, although `0.29 * 100.0` is
    /// slightly less than 29.
    pub fn part(self, share: f64) -> Self {
        if share == 1.0 {
            return self;
        }
        let rounding_allowance = 1.0 + 2.0 * f64::EPSILON;
        self.with_amount((self.amount() as f64 * share * rounding_allowance) as u64)
    }

    /// Returns how much of the capacity an item of `size` bytes occupies: 1 if the unit is items,
    /// and otherwise `size`. The cost is at least 1, even for an empty item.
    #[inline]
    pub fn cost(self, size: u64) -> u64 {
        match self {
            Self::Items(_) => 1,
            Self::Bytes(_) => size.max(1),
        }
    }

    /// Returns how many items of `size` bytes fit. The result is at least 1, unless the capacity is
    /// 0.
    pub fn slots(self, size: u64) -> u64 {
        (self.amount() / self.cost(size)).max(self.amount().min(1))
    }
}
