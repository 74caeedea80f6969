//! The one number that an edge list or a matrix gives a link, with no heading to say what it is.

use super::builder::GraphBuilder;
use super::warnings::Topic;
use super::{LinkAttributes, values};
use crate::units;
use hopcache_diagnostics::Result;

/// Reads the numbers as weights if the file's name says so, and otherwise as delays.
pub(super) struct UnlabelledValues {
    are_weights: bool,
    is_name_clear: bool,
    /// The least and the greatest delay that had no unit.
    bare_delays: Option<[f64; 2]>,
}

impl UnlabelledValues {
    pub fn new(builder: &GraphBuilder) -> Self {
        let name = builder.path.file_name().unwrap_or_default();
        let name = name.to_string_lossy().to_lowercase();
        let has_word = |starts: &[&str]| {
            let mut words = name.split(|c: char| !c.is_alphabetic());
            words.any(|word| starts.iter().any(|start| word.starts_with(start)))
        };
        let names_delays = has_word(&["delay", "latenc"]);
        Self {
            are_weights: name.starts_with("weight") || (has_word(&["weight"]) && !names_delays),
            is_name_clear: names_delays,
            bare_delays: None,
        }
    }

    pub fn store(&mut self, text: &str, link: &mut LinkAttributes) -> Result<()> {
        let has_unit = units::has_unit(text);
        if self.are_weights && !has_unit {
            link.weight = Some(values::weight(text)?);
            return Ok(());
        }
        let delay = values::delay(text)?;
        link.delay_ms = Some(delay);
        if !has_unit {
            let [least, greatest] = self.bare_delays.unwrap_or([delay; 2]);
            self.bare_delays = Some([least.min(delay), greatest.max(delay)]);
        }
        Ok(())
    }

    /// Says what the numbers were taken for, unless the file made that clear.
    pub fn report(self, builder: &mut GraphBuilder) {
        if let Some([least, greatest]) = self.bare_delays
            && !self.is_name_clear
        {
            let message = format_args!(
                "the numbers are taken as one-way delays, from {least} to {greatest} ms; for \
                 another unit set `delay_scale`, and for routing weights put \"weights\" in the \
                 file's name"
            );
            builder.warnings.note(Topic::DelayUnit, message);
        }
    }
}
