//! Finds the files that a study names, and records them for the manifest.

use crate::document::Field;
use crate::maps::NamedScenario;
use hopcache_diagnostics::Result;
use hopcache_formats::find_file;
use hopcache_formats::trace::TraceFile;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The input files of a study. The maps are keyed by the name that the study uses for a file.
pub(crate) struct Inputs {
    /// The folder that relative paths start from.
    folder: PathBuf,
    /// Files that the caller supplied, such as a graph from Python. They are not looked for.
    pub supplied: BTreeMap<String, PathBuf>,
    /// Every file that has been used so far.
    pub used: RefCell<BTreeMap<String, PathBuf>>,
    /// The files of each name of a trace, which may be a pattern, a folder or a pipe.
    pub trace_files: RefCell<BTreeMap<String, Vec<TraceFile>>>,
}

impl Inputs {
    /// For the study or the router file at `path`.
    pub fn beside(path: &Path, supplied: BTreeMap<String, PathBuf>) -> Self {
        Self {
            folder: path.parent().unwrap_or(Path::new("")).into(),
            supplied,
            used: RefCell::default(),
            trace_files: RefCell::default(),
        }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The file whose path is a key's value.
    pub fn find(&self, field: &Field) -> Result<PathBuf> {
        let name = field.text()?;
        self.record(name, || find_file(&self.folder, name))
            .map_err(|error| field.locate(error))
    }

    /// The files of a trace that a key's value names. They are looked for only once, since a pipe
    /// cannot be read again.
    pub fn find_trace_files(&self, field: &Field) -> Result<Vec<TraceFile>> {
        let name = field.text()?;
        if let Some(files) = self.trace_files.borrow().get(name) {
            return Ok(files.clone());
        }
        let files = match self.supplied.get(name) {
            Some(path) => vec![TraceFile::named(name, path)],
            None => TraceFile::find(&self.folder, name).map_err(|error| field.locate(error))?,
        };
        let paths = files
            .iter()
            .map(|file| (file.name.clone(), file.path.clone()));
        self.used.borrow_mut().extend(paths);
        self.trace_files
            .borrow_mut()
            .insert(name.into(), files.clone());
        Ok(files)
    }

    /// The map of a named scenario.
    pub fn find_map(&self, scenario: &NamedScenario) -> Result<PathBuf> {
        let name = format!("{} (named scenario)", scenario.file);
        self.record(&name, || scenario.locate())
    }

    fn record(&self, name: &str, search: impl FnOnce() -> Result<PathBuf>) -> Result<PathBuf> {
        let path = match self.supplied.get(name) {
            Some(path) => path.clone(),
            None => search()?,
        };
        self.used.borrow_mut().insert(name.into(), path.clone());
        Ok(path)
    }
}
