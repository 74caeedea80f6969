//! `hopcache data` downloads the maps of the named scenarios.

use crate::download;
use crate::terminal::print;
use hopcache_config::maps::{self, NamedScenario};
use hopcache_diagnostics::{Result, pick};

/// The arguments of `hopcache data`.
#[derive(clap::Args)]
pub struct Data {
    /// The scenarios whose maps to download. The default is all of them. `hopcache list scenarios`
    /// gives their names.
    scenarios: Vec<String>,
    /// Only report which maps are present, and download nothing.
    #[arg(long)]
    check: bool,
    /// The site to download from. A mirror must serve each map at the path
    /// OWNER/REPOSITORY/COMMIT/PATH.
    #[arg(long, value_name = "URL", default_value = download::DEFAULT_SITE)]
    from: String,
}

impl Data {
    fn chosen_scenarios(&self) -> Result<Vec<&'static NamedScenario>> {
        if self.scenarios.is_empty() || self.scenarios == ["all"] {
            return Ok(NamedScenario::ALL.iter().collect());
        }
        let known = maps::by_name();
        self.scenarios
            .iter()
            .map(|name| pick("scenario", name, &known))
            .collect()
    }

    pub fn execute(self) -> Result<()> {
        let folder = maps::folder()?;
        let mut first_missing = None;
        for scenario in self.chosen_scenarios()? {
            let state = match scenario.locate() {
                Ok(path) => path.display().to_string(),
                // A different file that has the map's name is the user's, and is never replaced.
                Err(error) if self.check || folder.join(scenario.file).exists() => {
                    first_missing.get_or_insert(error);
                    "missing".into()
                }
                Err(_) => {
                    let path = download::download(scenario, &self.from, &folder)?;
                    format!("{} (downloaded)", path.display())
                }
            };
            print(|out| writeln!(out, "{:<8} {state}", scenario.names[0]))?;
        }
        first_missing.map_or(Ok(()), Err)
    }
}
