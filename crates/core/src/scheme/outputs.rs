//! What a scheme adds to the results: its counters, and what it has learnt.

use super::{Router, Scheme};
use crate::driver::HandedBack;

/// A value for [`Router::hand_back`]. It converts from a number, a text, and a `Vec` of numbers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Learnt {
    /// A number. One that is not finite is `null` in the results.
    Number(f64),
    /// A list of numbers.
    Numbers(Vec<f64>),
    /// A text.
    Text(String),
    /// Any value, written as JSON.
    #[doc(hidden)]
    Json(String),
}

impl From<f64> for Learnt {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<Vec<f64>> for Learnt {
    fn from(numbers: Vec<f64>) -> Self {
        Self::Numbers(numbers)
    }
}

impl From<String> for Learnt {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<&str> for Learnt {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl<S: Scheme> Router<'_, S> {
    /// Adds `amount` to the counter whose name is at `index` in [`Scheme::COUNTERS`].
    ///
    /// # Panics
    /// Panics if `index` is out of range.
    #[inline]
    pub fn count(&mut self, index: usize, amount: u64) {
        self.context.counters[index] += amount;
    }

    /// Does the same as [`count`](Self::count), with any finite number, such as a reward. A live
    /// router reports only what `count` has added.
    ///
    /// # Panics
    /// Panics if `index` is out of range. A run fails if `amount` is not finite.
    pub fn count_real(&mut self, index: usize, amount: f64) {
        let shared = &mut self.context.shared;
        if amount.is_finite() {
            shared.real_counters[index] += amount;
        } else {
            shared.fail(|| format!("the scheme adds {amount} to a counter"));
        }
    }

    /// Puts a value that this router has learnt, such as a model's weights, into the results under
    /// `name`. A later value of the same name replaces it. A live router ignores the call.
    pub fn hand_back(&mut self, name: &str, value: impl Into<Learnt>) {
        let key = HandedBack {
            node: self.id(),
            share: self.state.share(),
            name: name.into(),
        };
        if let Some(values) = &mut self.context.shared.handed_back {
            values.insert(key, value.into());
        }
    }
}
