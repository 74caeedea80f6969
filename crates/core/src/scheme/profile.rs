//! A scheme's static declarations, as a run-time value.

use super::{Need, NetworkOutline, Scheme};
use crate::param::{Info, Params};

/// The constants and static functions of a [`Scheme`].
///
/// Drivers read them from here and not from the trait, because a single Rust type stands for all
/// the schemes that are written in Python, and each of those has its own declarations.
#[derive(Clone, Copy, Debug)]
pub struct Profile {
    /// See [`Scheme::INFO`].
    pub info: Info,
    /// See [`Scheme::NEEDS`].
    pub needs: &'static [Need],
    /// See [`Scheme::AT_EVERY_ROUTER`].
    pub at_every_router: bool,
    /// See [`Scheme::TAG_BYTES`].
    pub tag_bytes: u64,
    /// See [`Scheme::COUNTERS`].
    pub counters: &'static [&'static str],
    /// See [`Scheme::RATIOS`].
    pub ratios: &'static [[&'static str; 3]],
    /// See [`Scheme::leaves_path`].
    pub leaves_path: fn(&Params) -> bool,
    /// See `Scheme::STEERS`.
    pub steers: bool,
    /// See `Scheme::table_bytes`.
    pub table_bytes: fn(&Params, u64, u64) -> u64,
    /// See `Scheme::DIRECTORY_BYTES`.
    pub directory_bytes: Option<fn(&Params, &NetworkOutline) -> f64>,
}

impl Profile {
    /// Collects the declarations of `S`.
    pub fn of<S: Scheme>() -> Self {
        Self {
            info: S::INFO,
            needs: S::NEEDS,
            at_every_router: S::AT_EVERY_ROUTER,
            tag_bytes: S::TAG_BYTES,
            counters: S::COUNTERS,
            ratios: S::RATIOS,
            leaves_path: S::leaves_path,
            steers: S::STEERS,
            table_bytes: S::table_bytes,
            directory_bytes: S::DIRECTORY_BYTES,
        }
    }
}
