//! The ages at which the items of one class are hit or evicted, and the hit densities that follow.
//!
//! Let `H` be the age at which an item is hit, and `L` the age at which it is hit or evicted. The
//! hit density at age `a` is the probability of a hit, divided by the expected remaining time:
//!
//! `Σ P(H = x) / Σ (x − a + 1) P(L = x)`, with both sums over `x ≥ a`.

/// The number of distinct ages. A higher age counts as the last of them.
pub const AGES: usize = 20_000;
/// The weight that a moving average gives to the past at each step.
pub const DECAY: f64 = 0.9;
/// A count of events that has decayed below this is treated as none.
const NEGLIGIBLE: f64 = 1e-5;

/// The decayed counts of the events at one age.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Events {
    hits: f64,
    /// The hits and the evictions.
    all: f64,
}

/// One class's histogram of ages, and its densities. Both end at the highest age observed.
pub struct AgeModel {
    events: Vec<Events>,
    densities: Vec<f64>,
    /// Until the first update, the density at age `a` is this divided by `a + 1`. It is then 0.
    initial_density: f64,
}

impl AgeModel {
    pub fn new(initial_density: f64) -> Self {
        Self {
            events: Vec::new(),
            densities: Vec::new(),
            initial_density,
        }
    }

    #[inline]
    pub fn density(&self, age: usize) -> f64 {
        match self.densities.get(age) {
            Some(&density) => density,
            None => self.initial_density / (age + 1) as f64,
        }
    }

    /// Counts a hit or an eviction.
    pub fn count(&mut self, age: usize, is_hit: bool) {
        let events = self.events_at(age);
        events.hits += f64::from(is_hit);
        events.all += 1.0;
    }

    fn events_at(&mut self, age: usize) -> &mut Events {
        if age >= self.events.len() {
            self.events.resize(age + 1, Events::default());
        }
        &mut self.events[age]
    }

    /// Decays the counts, and computes the densities in one pass from the highest age down.
    pub fn update(&mut self) {
        while self.events.pop_if(|last| last.all < NEGLIGIBLE).is_some() {}
        self.initial_density = 0.0;
        self.densities.resize(self.events.len(), 0.0);

        let mut later = Events::default();
        let mut remaining_time = 0.0;
        for (events, density) in self.events.iter_mut().zip(&mut self.densities).rev() {
            events.hits *= DECAY;
            events.all *= DECAY;
            later.hits += events.hits;
            later.all += events.all;
            remaining_time += later.all;
            *density = later.hits / remaining_time;
        }
    }

    /// Converts the counts from ages in units of `2^old_shift` to ages in units of `2^new_shift`.
    /// If the new unit is smaller, each count is spread evenly over the ages that it covers.
    pub fn change_unit(&mut self, old_shift: u32, new_shift: u32) {
        let parts = 1 << old_shift.saturating_sub(new_shift);
        for (age, old) in std::mem::take(&mut self.events).into_iter().enumerate() {
            let first = ((age as u64) << old_shift >> new_shift).min(AGES as u64 - 1) as usize;
            let last = (first + parts - 1).min(AGES - 1);
            for new_age in first..=last {
                // The last age also takes the parts that lie beyond it.
                let taken = if new_age == last {
                    first + parts - last
                } else {
                    1
                };
                let share = taken as f64 / parts as f64;
                let new = self.events_at(new_age);
                new.hits += old.hits * share;
                new.all += old.all * share;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_density_is_the_chance_of_a_hit_over_the_remaining_time() {
        let mut model = AgeModel::new(6.0);
        for (age, is_hit) in [(0, true), (2, true), (3, false)] {
            model.count(age, is_hit);
        }
        assert_eq!(model.density(2), 2.0);
        model.update();
        let expected = [2.0 / 8.0, 1.0 / 5.0, 1.0 / 3.0, 0.0, 0.0];
        for (age, expected) in expected.into_iter().enumerate() {
            assert!((model.density(age) - expected).abs() < 1e-12, "{age}");
        }
    }

    #[test]
    fn a_change_of_unit_keeps_every_count() {
        let mut model = AgeModel::new(1.0);
        model.count(1, true);
        model.count(AGES / 2, false);
        let events = |hits, all| Events { hits, all };

        model.change_unit(3, 1);
        assert_eq!(model.events[4..8], [events(0.25, 0.25); 4]);
        assert_eq!(model.events[AGES - 1], events(0.0, 1.0));
        model.change_unit(1, 4);
        assert_eq!(model.events[0], events(1.0, 1.0));
        assert_eq!(model.events[(AGES - 1) / 8], events(0.0, 1.0));
    }
}
