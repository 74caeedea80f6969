//! Finds the files that a study names, and remembers them.

use hopcache_input::{Result, find_file};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) struct Inputs {
    folder: PathBuf,
    /// By the name that the study uses.
    found: RefCell<BTreeMap<String, PathBuf>>,
}

impl Inputs {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), found: RefCell::default() }
    }

    pub(super) fn find(&self, name: &str) -> Result<PathBuf> {
        find_file(&self.folder, name)
            .inspect(|path| _ = self.found.borrow_mut().insert(name.into(), path.clone()))
    }

    /// Adds the map of a named scenario.
    pub fn note(&self, name: &str, path: PathBuf) {
        self.found.borrow_mut().insert(format!("{name} (named scenario)"), path);
    }

    pub(super) fn into_found(self) -> BTreeMap<String, PathBuf> {
        self.found.into_inner()
    }
}
