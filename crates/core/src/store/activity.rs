//! The counters of a store.

/// How often each kind of event has happened in a store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoreActivity {
    /// Lookups, whether they hit or missed.
    pub lookups: u64,
    /// Items that entered the store.
    pub insertions: u64,
    /// Items that the policy refused to admit.
    pub refusals: u64,
    /// Items that were evicted to make room.
    pub evictions: u64,
    /// Those of the `evictions` whose victim the scheme chose instead of the policy.
    pub scheme_evictions: u64,
    /// Items that the scheme removed for a reason other than making room.
    pub removals: u64,
    /// Items whose time to live ran out, or that were lost in a failure.
    pub expirations: u64,
}

impl std::iter::Sum for StoreActivity {
    fn sum<I: Iterator<Item = Self>>(stores: I) -> Self {
        stores.fold(Self::default(), |a, b| Self {
            lookups: a.lookups + b.lookups,
            insertions: a.insertions + b.insertions,
            refusals: a.refusals + b.refusals,
            evictions: a.evictions + b.evictions,
            scheme_evictions: a.scheme_evictions + b.scheme_evictions,
            removals: a.removals + b.removals,
            expirations: a.expirations + b.expirations,
        })
    }
}
