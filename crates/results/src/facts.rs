//! The statistics of a network or a trace, as `hopcache topology` and `hopcache trace` give them.

use serde_json::{Map, Value as Json};

/// Named values, in the order in which they were added.
#[derive(Clone, Debug, Default)]
pub struct Facts(Map<String, Json>);

impl Facts {
    /// Appends a value. `None` stands for one that is not known.
    pub fn add(&mut self, name: &str, value: impl Into<Json>) {
        self.0.insert(name.into(), value.into());
    }

    /// All of them, as a JSON object.
    pub fn as_json(&self) -> &Map<String, Json> {
        &self.0
    }
}
