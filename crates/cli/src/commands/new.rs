//! `hopcache new` writes the starter study.

use crate::terminal::print;
use hopcache_config::STARTER_STUDY;
use hopcache_diagnostics::Result;
use hopcache_formats::write::write_new_file;
use std::io::Write;
use std::path::PathBuf;

/// The arguments of `hopcache new`.
#[derive(clap::Args)]
pub struct New {
    /// The file to write, or - for standard output. A name without an extension gets .toml, and an
    /// existing folder gets a study.toml inside it.
    #[arg(default_value = "study.toml")]
    file: PathBuf,
    /// Replace the file if it exists.
    #[arg(long)]
    force: bool,
}

impl New {
    pub fn execute(self) -> Result<()> {
        if self.file.as_os_str() == "-" {
            return print(|out| out.write_all(STARTER_STUDY.as_bytes()));
        }
        let file = match self.file {
            folder if folder.is_dir() => folder.join("study.toml"),
            bare if bare.extension().is_none() => bare.with_extension("toml"),
            file => file,
        };
        write_new_file(&file, self.force, |out| {
            out.write_all(STARTER_STUDY.as_bytes())
        })?;
        log::info!("wrote {}; `hopcache run` runs it", file.display());
        Ok(())
    }
}
