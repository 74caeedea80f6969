//! The result of testing a claim under one reading.

use serde::Serialize;

/// What the runs say of a claim. The variants are ordered from the least favourable to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Support {
    Contradicts,
    /// The difference is within the noise between seeds, or there is only one seed.
    Tie,
    Holds,
}

/// What the runs say of a claim under one reading.
pub(crate) struct Finding {
    pub support: Support,
    /// Whole sentences that give our values.
    pub description: String,
}

impl Finding {
    /// The finding for a claim that needs both findings to hold.
    pub fn and(self, other: Self) -> Self {
        Self {
            support: self.support.min(other.support),
            description: format!("{} {}", self.description, other.description),
        }
    }

    /// Puts a phrase such as `In hops,` before the description.
    pub fn prefixed(self, phrase: &str) -> Self {
        Self {
            description: format!("{phrase} {}", self.description),
            ..self
        }
    }
}

/// How many of the comparisons in one claim hold, and how many tie.
#[derive(Default)]
pub(crate) struct Tally {
    holds: usize,
    ties: usize,
    pub total: usize,
}

impl Tally {
    pub fn of(supports: impl Iterator<Item = Support>) -> Self {
        let mut tally = Self::default();
        for support in supports {
            tally.total += 1;
            match support {
                Support::Holds => tally.holds += 1,
                Support::Tie => tally.ties += 1,
                Support::Contradicts => {}
            }
        }
        tally
    }

    /// The support for a claim that at least `share` of the comparisons hold, where 1 means all.
    /// It is a tie if that share is reached only by counting the ties too.
    pub fn support(&self, share: f64) -> Support {
        let needed = share * self.total as f64;
        if self.holds as f64 >= needed {
            Support::Holds
        } else if (self.holds + self.ties) as f64 >= needed {
            Support::Tie
        } else {
            Support::Contradicts
        }
    }

    /// A phrase like `17 of 20 cases, and 2 are too close to call`, where `noun` is `cases`.
    pub fn describe(&self, noun: &str) -> String {
        let ties = match self.ties {
            0 => String::new(),
            1 => ", and 1 is too close to call".into(),
            ties => format!(", and {ties} are too close to call"),
        };
        format!("{} of {} {noun}{ties}", self.holds, self.total)
    }
}
