//! An axis of a chart: its range, its scale and its ticks.

/// How values are spread along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// Equal differences are equally far apart.
    Linear,
    /// Equal ratios are.
    Logarithmic,
}

#[derive(Clone, Default)]
pub(crate) struct Axis {
    pub title: String,
    /// If any, the values are positions in this list, from 1.
    pub names: Vec<String>,
    /// If `None`, the values decide.
    pub scale: Option<Scale>,
    /// The values of a sweep, which are the ticks of a logarithmic axis if there is room for them.
    pub swept: Vec<f64>,
}

impl Axis {
    pub fn of(title: &str) -> Self {
        Self {
            title: title.into(),
            ..Self::default()
        }
    }
}

/// Whether positive values are spaced more like a geometric series than like an arithmetic one.
pub(super) fn is_geometric(values: &[f64]) -> bool {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    // The widest gap between neighbours, as a multiple of the narrowest.
    let unevenness = |scale: fn(f64) -> f64| {
        let gaps = || {
            sorted
                .array_windows()
                .map(|&[low, high]| scale(high) - scale(low))
        };
        gaps().fold(0.0, f64::max) / gaps().fold(f64::INFINITY, f64::min)
    };
    let (&[least, _, .., greatest], 3..) = (&sorted[..], sorted.len()) else {
        return false;
    };
    least > 0.0 && greatest >= 4.0 * least && unevenness(libm::log) < unevenness(|value| value)
}

/// A tick's text: short, and with no rounding error.
pub(super) fn amount(value: f64) -> String {
    let (scale, suffix) = match value.abs() {
        size if size >= 1e15 || (size > 1e-12 && size < 1e-4) => {
            return format!("{value:.1e}").replace(".0e", "e");
        }
        1e12.. => (1e12, "T"),
        1e9.. => (1e9, "G"),
        1e6.. => (1e6, "M"),
        1e4.. => (1e3, "k"),
        _ => (1.0, ""),
    };
    format!("{}{suffix}", (value / scale * 1e7).round() / 1e7 + 0.0)
}

/// The ends of an axis.
#[derive(Clone, Copy)]
pub(super) struct Range {
    pub low: f64,
    pub high: f64,
    pub scale: Scale,
}

impl Range {
    /// How far along the axis a value lies, from 0 to 1.
    pub fn fraction(&self, value: f64) -> f64 {
        let scaled = |value| {
            if self.scale == Scale::Logarithmic {
                libm::log(value)
            } else {
                value
            }
        };
        (scaled(value.clamp(self.low, self.high)) - scaled(self.low))
            / (scaled(self.high) - scaled(self.low))
    }

    /// The multiples of 1, 2 or 5 times a power of ten: as many as there are, up to `most`.
    fn even_ticks(&self, most: usize) -> Vec<f64> {
        let rough = (self.high - self.low) / most as f64;
        let power = libm::pow(10.0, libm::log10(rough).floor());
        let step = power
            * [1.0, 2.0, 5.0]
                .into_iter()
                .find(|&factor| factor * power >= rough)
                .unwrap_or(10.0);
        let first = (self.low / step).ceil();
        (0..=most)
            .map(|index| (first + index as f64) * step)
            .take_while(|&tick| tick <= self.high)
            .collect()
    }

    /// These multiples of every `stride`-th power of ten.
    fn decade_ticks(&self, factors: &[f64], stride: usize) -> Vec<f64> {
        let decades = libm::log10(self.low).floor() as i32..=libm::log10(self.high).ceil() as i32;
        let powers = decades
            .step_by(stride)
            .map(|decade| libm::pow(10.0, decade.into()));
        let ticks = powers.flat_map(|power| factors.iter().map(move |factor| factor * power));
        ticks
            .filter(|tick| (self.low..=self.high).contains(tick))
            .collect()
    }

    /// The densest ticks of which no two neighbours are nearer than `room` says, as a fraction of the axis.
    pub fn ticks(&self, swept: &[f64], room: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let mut choices = Vec::new();
        if self.scale == Scale::Logarithmic {
            let mut swept = swept.to_vec();
            swept.sort_by(f64::total_cmp);
            swept.dedup();
            choices.extend([
                swept,
                self.decade_ticks(&[1.0, 2.0, 5.0], 1),
                self.decade_ticks(&[1.0, 3.0], 1),
            ]);
            choices
                .extend([1, 2, 3, 5, 10, 20, 50].map(|stride| self.decade_ticks(&[1.0], stride)));
            choices.retain(|ticks| ticks.len() >= 2);
        }
        choices.extend([7, 5, 4, 3, 2].map(|most| self.even_ticks(most)));
        let fits = |ticks: &Vec<f64>| {
            ticks
                .array_windows()
                .all(|&[a, b]| self.fraction(b) - self.fraction(a) >= room(a, b))
        };
        choices.into_iter().find(fits).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_is_geometric_if_its_ratios_are_more_even_than_its_steps() {
        for values in [
            &[10.0, 20.0, 40.0, 80.0][..],
            &[100.0, 10.0, 1000.0],
            &[10.0, 20.0, 50.0, 100.0],
        ] {
            assert!(is_geometric(values), "{values:?}");
        }
        for values in [
            &[10.0, 20.0, 30.0, 40.0, 50.0][..],
            &[0.0, 10.0, 100.0],
            &[0.6, 0.8, 1.2],
            &[1.0, 50.0],
        ] {
            assert!(!is_geometric(values), "{values:?}");
        }
    }
}
