//! The delays that a Gain router knows: those of its links, and those that Data has reported.

use crate::NodeId;
use crate::collections::NodeMap;
use crate::scheme::Site;

/// The weight of an item's own measured delay in the estimate of its delay. The mean delay for its
/// origin has the remaining weight.
const OWN_DELAY_WEIGHT: f32 = 0.67;
/// The weight of each new measurement in the moving average of an origin's delay.
const DELAY_SMOOTHING: f32 = 1.0 / 16.0;

/// The delays of a router's links, and the mean delay for each origin.
pub struct Delays {
    /// The one-way delay to each neighbour, in microseconds.
    link_micros: NodeMap<u32>,
    /// The same for any other node.
    other_micros: u32,
    /// For each origin, the moving average in milliseconds of the delay of its items' Data, from
    /// whichever node served them. Replies to asks are left out.
    mean_ms: NodeMap<f32>,
}

impl Delays {
    pub fn new(site: &Site) -> Self {
        let micros = |delay_ms: f64| (delay_ms * 1e3 + 0.5) as u32;
        let mut link_micros = NodeMap::default();
        for neighbour in &site.neighbours {
            link_micros.get_or_insert(neighbour.id, micros(neighbour.delay_ms));
        }
        Self {
            link_micros,
            other_micros: micros(site.other_delay_ms),
            mean_ms: NodeMap::default(),
        }
    }

    #[inline]
    pub fn link_micros(&self, to: NodeId) -> u32 {
        self.link_micros.get(to).unwrap_or(self.other_micros)
    }

    /// Returns the mean delay for an origin, which is 0 until it has been measured.
    #[inline]
    pub fn mean_ms(&self, origin: NodeId) -> f32 {
        self.mean_ms.get(origin).unwrap_or(0.0)
    }

    /// Returns the mean delay for an origin, and takes `measured_ms` for it if there is none.
    #[inline]
    pub fn mean_or_insert(&mut self, origin: NodeId, measured_ms: f32) -> f32 {
        *self.mean_ms.get_or_insert(origin, measured_ms)
    }

    /// Adds one item's delay to its origin's mean, and returns the estimate for that item.
    #[inline(always)]
    pub fn measure(&mut self, origin: NodeId, measured_ms: f32) -> f32 {
        let mean = self.mean_ms.get_or_insert(origin, measured_ms);
        *mean += DELAY_SMOOTHING * (measured_ms - *mean);
        *mean + OWN_DELAY_WEIGHT * (measured_ms - *mean)
    }
}
