//! `hopcache list`.

use super::arguments::STYLES;
use crate::reference::{self, Topic};
use crate::terminal::{one_of, print};
use hopcache_config::Registry;
use hopcache_diagnostics::Result;
use hopcache_report::tables::Style;

#[derive(clap::Args)]
pub struct List {
    /// What to list [default: all but the keys and the columns]
    #[arg(value_parser = one_of(&Topic::ALL))]
    topic: Option<Topic>,
    /// How to write it
    #[arg(long, default_value = "text", value_parser = one_of(STYLES))]
    format: Style,
}

impl List {
    pub fn execute(self, registry: &Registry) -> Result<()> {
        print(|out| reference::write(registry, self.topic, self.format, out))
    }
}
