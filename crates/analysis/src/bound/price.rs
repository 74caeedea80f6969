//! The price of a cache's space at which the relaxation's fractions just fit in that cache.

/// The fraction of a group that a cache would hold, as a falling linear function of the cache's
/// price.
pub(super) struct DemandCurve {
    pub intercept: f64,
    pub slope: f64,
    /// The space that the whole group takes.
    pub space: f64,
}

impl DemandCurve {
    /// The fraction at this price, before it is clamped between 0 and 1.
    #[inline]
    pub fn at(&self, price: f64) -> f64 {
        self.intercept - self.slope * price
    }
}

/// How far the groups overfill a cache at some price.
struct Excess {
    space: f64,
    /// How fast that space falls as the price rises.
    slope: f64,
}

fn excess_at(curves: &[DemandCurve], capacity: f64, price: f64) -> Excess {
    let mut excess = Excess {
        space: -capacity,
        slope: 0.0,
    };
    for curve in curves {
        let fraction = curve.at(price);
        let is_unclamped = fraction > 0.0 && fraction < 1.0;
        excess.space += curve.space * fraction.clamp(0.0, 1.0);
        excess.slope += if is_unclamped {
            curve.space * curve.slope
        } else {
            0.0
        };
    }
    excess
}

/// The lowest price at which the groups fit in a cache. That is 0, or the root of
///
/// ```text
/// Σ space × clamp(intercept − slope × price, 0, 1) = capacity
/// ```
///
/// Newton's method starts from the cache's previous price. A step that leaves the bracket around
/// the root is replaced by bisection on a logarithmic scale.
pub(super) fn clearing_price(curves: &[DemandCurve], capacity: f64, previous_price: f64) -> f64 {
    const MAX_ITERATIONS: usize = 100;
    /// The excess that is accepted, as a share of the capacity.
    const TOLERANCE: f64 = 1e-7;

    if excess_at(curves, capacity, 0.0).space <= 0.0 {
        return 0.0;
    }
    let mut low = 0.0;
    // At this price every fraction is zero.
    let mut high = curves
        .iter()
        .map(|curve| curve.intercept / curve.slope)
        .fold(0.0, f64::max);
    let mut price = previous_price;
    for _ in 0..MAX_ITERATIONS {
        let is_in_bracket = low < price && price < high;
        if !is_in_bracket {
            price = if low > 0.0 {
                (low * high).sqrt()
            } else {
                high / 4.0
            };
        }
        let excess = excess_at(curves, capacity, price);
        if excess.space.abs() <= TOLERANCE * capacity {
            return price;
        }
        if excess.space > 0.0 {
            low = price;
        } else {
            high = price;
        }
        price += excess.space / excess.slope;
    }
    high
}
