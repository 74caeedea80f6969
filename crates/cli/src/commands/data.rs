//! `hopcache data`.

use crate::download;
use crate::terminal::print;
use hopcache_config::maps;
use hopcache_config::maps::NamedScenario;
use hopcache_diagnostics::{Result, pick};

#[derive(clap::Args)]
pub struct Data {
    /// The scenarios whose maps to get [default: all]
    scenarios: Vec<String>,
    /// Only say which maps are here; download nothing
    #[arg(long)]
    check: bool,
    /// The site to download from, which serves OWNER/REPOSITORY/COMMIT/PATH
    #[arg(long, value_name = "URL", default_value = download::DEFAULT_SITE)]
    from: String,
}

impl Data {
    fn chosen(&self) -> Result<Vec<&'static NamedScenario>> {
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
        let (folder, mut first_missing) = (maps::folder()?, None);
        for scenario in self.chosen()? {
            let state = match scenario.locate() {
                Ok(path) => path.display().to_string(),
                // A file of the user's under the map's name is never replaced.
                Err(error) if self.check || folder.join(scenario.file).exists() => {
                    first_missing.get_or_insert(error);
                    "missing".into()
                }
                Err(_) => format!(
                    "{} (downloaded)",
                    download::download(scenario, &self.from, &folder)?.display()
                ),
            };
            print(|out| writeln!(out, "{:<8} {state}", scenario.names[0]))?;
        }
        first_missing.map_or(Ok(()), Err)
    }
}
