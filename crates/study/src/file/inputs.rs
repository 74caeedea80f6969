//! Finds the files that a study names, and remembers them.

use hopcache_diagnostics::Result;
use hopcache_formats::find_file;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) struct Inputs {
    folder: PathBuf,
    /// Files that are not looked for, by the name that the study uses.
    pub(super) handed: BTreeMap<String, PathBuf>,
    /// By the name that the study uses.
    pub(super) found: RefCell<BTreeMap<String, PathBuf>>,
}

impl Inputs {
    pub fn new(folder: &Path, handed: BTreeMap<String, PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            handed,
            found: RefCell::default(),
        }
    }

    fn find_by(&self, name: &str, search: impl FnOnce() -> Result<PathBuf>) -> Result<PathBuf> {
        let path = self.handed.get(name).cloned().map_or_else(search, Ok)?;
        self.found.borrow_mut().insert(name.into(), path.clone());
        Ok(path)
    }

    pub(super) fn find(&self, name: &str) -> Result<PathBuf> {
        self.find_by(name, || find_file(&self.folder, name))
    }

    /// The map of a named scenario.
    pub fn find_map(&self, scenario: &crate::data::Scenario) -> Result<PathBuf> {
        self.find_by(&format!("{} (named scenario)", scenario.file), || {
            scenario.locate()
        })
    }
}
