//! An axis of a chart: what it shows, the range that it covers, and where its ticks go.

/// How values are spread along an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scale {
    /// Equal differences are equally far apart.
    Linear,
    /// Equal ratios are equally far apart.
    Logarithmic,
}

impl Scale {
    /// The number to which a value's distance along the axis is proportional.
    pub fn transform(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Logarithmic => libm::log(value),
        }
    }
}

/// What an axis shows: either numbers, or evenly spaced categories.
#[derive(Default)]
pub(super) struct Axis {
    pub title: String,
    /// The names of the categories, which lie at the coordinates 1, 2, 3 and so on. It is empty if
    /// the axis shows numbers.
    pub categories: Vec<String>,
    /// If it is `None`, the spread of the data decides.
    pub scale: Option<Scale>,
    /// The values of the swept key, if the axis shows one and they are numbers. If the axis has
    /// categories as well, there is one value for each category, in the same order.
    pub swept_values: Vec<f64>,
}

impl Axis {
    /// An axis that shows numbers.
    pub fn numeric(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            ..Self::default()
        }
    }

    /// An axis that shows categories.
    pub fn categorical(title: impl Into<String>, categories: Vec<String>) -> Self {
        Self {
            categories,
            ..Self::numeric(title)
        }
    }

    pub fn is_categorical(&self) -> bool {
        !self.categories.is_empty()
    }
}

/// The values in increasing order, each once.
pub(super) fn sorted_distinct(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    sorted
}

/// The values at the two ends of an axis, and the scale between them.
#[derive(Clone, Copy)]
pub(super) struct AxisRange {
    pub min: f64,
    pub max: f64,
    pub scale: Scale,
}

impl AxisRange {
    /// How far along the axis a value lies, from 0 to 1. A value outside is put at the nearer end.
    pub fn fraction(&self, value: f64) -> f64 {
        let position = self.scale.transform(value.clamp(self.min, self.max));
        let start = self.scale.transform(self.min);
        let end = self.scale.transform(self.max);
        (position - start) / (end - start)
    }

    /// Chooses the ticks: the first set, in order of preference, whose labels do not collide.
    /// `min_gap` gives the room that two neighbouring ticks need, as a fraction of the axis.
    ///
    /// A logarithmic axis prefers the swept values, and then ever sparser multiples of powers of
    /// ten. Its last resort, and a linear axis's only choice, is evenly spaced ticks.
    pub fn ticks(&self, swept_values: &[f64], min_gap: impl Fn(f64, f64) -> f64) -> Vec<f64> {
        let mut candidates = Vec::new();
        if self.scale == Scale::Logarithmic {
            candidates.push(sorted_distinct(swept_values));
            candidates.push(self.decade_ticks(&[1.0, 2.0, 5.0], 1));
            candidates.push(self.decade_ticks(&[1.0, 3.0], 1));
            for stride in [1, 2, 3, 5, 10, 20, 50] {
                candidates.push(self.decade_ticks(&[1.0], stride));
            }
            candidates.retain(|ticks| ticks.len() >= 2);
        }
        for max_intervals in [7, 5, 4, 3, 2] {
            candidates.push(self.even_ticks(max_intervals));
        }

        let has_room = |&[a, b]: &[f64; 2]| self.fraction(b) - self.fraction(a) >= min_gap(a, b);
        candidates
            .into_iter()
            .find(|ticks| ticks.array_windows().all(has_room))
            .unwrap_or_default()
    }

    /// The multiples of a step of 1, 2 or 5 times a power of ten. The step is the smallest that
    /// divides the axis into at most `max_intervals`.
    fn even_ticks(&self, max_intervals: usize) -> Vec<f64> {
        let min_step = (self.max - self.min) / max_intervals as f64;
        let power = libm::pow(10.0, libm::log10(min_step).floor());
        let factor = [1.0, 2.0, 5.0]
            .into_iter()
            .find(|&factor| factor * power >= min_step)
            .unwrap_or(10.0);
        let step = power * factor;

        let first_multiple = (self.min / step).ceil();
        (0..=max_intervals)
            .map(|index| (first_multiple + index as f64) * step)
            .take_while(|&tick| tick <= self.max)
            .collect()
    }

    /// Each of the `factors` times every `stride`-th power of ten, within the range.
    fn decade_ticks(&self, factors: &[f64], stride: usize) -> Vec<f64> {
        let min_exponent = libm::log10(self.min).floor() as i32;
        let max_exponent = libm::log10(self.max).ceil() as i32;
        let mut ticks = Vec::new();
        for exponent in (min_exponent..=max_exponent).step_by(stride) {
            let power = libm::pow(10.0, exponent.into());
            ticks.extend(factors.iter().map(|factor| factor * power));
        }
        ticks.retain(|tick| (self.min..=self.max).contains(tick));
        ticks
    }
}
