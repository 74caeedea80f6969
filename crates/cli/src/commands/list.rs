//! `hopcache list` prints the reference of one topic, or of several.

use super::arguments::STYLES;
use crate::reference::{self, Topic};
use crate::terminal::{one_of, print};
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use hopcache_report::tables::Style;

/// The arguments of `hopcache list`.
#[derive(clap::Args)]
pub struct List {
    /// What to describe. A scheme decides which caches store an item, a policy decides what a full
    /// cache evicts, an admission rule what it keeps out, and a strategy where an Interest goes. A
    /// scenario is a real network. Keys are the settings of a study, and
    /// columns are its results. The default is the schemes, the policies and the scenarios.
    #[arg(value_parser = one_of(&Topic::ALL))]
    topic: Option<Topic>,
    /// The format in which the descriptions are printed.
    #[arg(long, default_value = "text", value_parser = one_of(STYLES))]
    format: Style,
}

impl List {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        print(|out| reference::write(registry, self.topic, self.format, out))
    }
}
