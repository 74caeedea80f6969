//! Which part of a study's runs a shard has.

use serde::{Deserialize, Serialize};
use std::fmt;

const MAX_SHARDS: u32 = 1_000_000;

/// One of several parts of a study. It is written `I/N`.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(into = "String", try_from = "String")]
pub struct Shard {
    /// Which part it is, from 1.
    pub index: u32,
    /// How many parts there are.
    pub count: u32,
}

impl Shard {
    /// The shard, out of `count`, that has the run at `position` in the study's order.
    ///
    /// Runs are dealt in rounds. Each round starts one shard later than the last, so that no shard
    /// gets all the runs of a slow scheme.
    pub fn owner(position: usize, count: u32) -> Self {
        let round = position / count as usize;
        let index = ((position + round) % count as usize) as u32 + 1;
        Self { index, count }
    }

    /// Whether it has the run at `position` in the study's order.
    pub fn has_run(self, position: usize) -> bool {
        Self::owner(position, self.count) == self
    }

    /// How many runs it has, of a study with `total`.
    pub fn run_count(self, total: usize) -> usize {
        (0..total).filter(|&run| self.has_run(run)).count()
    }
}

impl std::str::FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (index, count) = text.split_once('/').unwrap_or_default();
        match (index.trim().parse(), count.trim().parse()) {
            (Ok(index @ 1..), Ok(count @ ..=MAX_SHARDS)) if index <= count => {
                Ok(Self { index, count })
            }
            (Ok(0), Ok(_)) => Err("shards are counted from 1".into()),
            _ => Err(format!(
                "write it like 2/8, for the second of eight; there are at most {MAX_SHARDS}"
            )),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_differ_by_at_most_one_run() {
        for (runs, count) in [(1, 3), (7, 2), (12, 3), (100, 7)] {
            let shards = (1..=count).map(|index| Shard { index, count });
            let sizes: Vec<_> = shards.map(|shard| shard.run_count(runs)).collect();
            assert_eq!(sizes.iter().sum::<usize>(), runs);
            let spread = sizes.iter().max().unwrap() - sizes.iter().min().unwrap();
            assert!(spread <= 1, "{sizes:?}");
        }
    }

    #[test]
    fn two_shards_share_the_runs_of_each_of_two_schemes() {
        let runs_of_first_scheme = [0, 2, 4, 6];
        let owners = runs_of_first_scheme.map(|position| Shard::owner(position, 2).index);
        assert_eq!(owners, [1, 2, 1, 2]);
    }
}
