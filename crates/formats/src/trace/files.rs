//! Finds the files of a trace from a name, a pattern, a folder or a pipe.

use crate::limits;
use crate::messages;
use crate::open::{cannot_open, find_file};
use hopcache_diagnostics::{Error, Place, Result, quote};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tempfile::TempPath;

/// One file of a trace.
#[derive(Clone, Debug)]
pub struct TraceFile {
    /// What the user would call it, relative to the folder in which it was looked for.
    pub name: String,
    /// Where its bytes are.
    pub path: PathBuf,
    /// The client that makes all its requests, if the user has named one.
    pub client: Option<String>,
    /// The copy of a pipe, which is deleted when its last user is dropped.
    copy: Option<Arc<TempPath>>,
}

impl PartialEq for TraceFile {
    fn eq(&self, other: &Self) -> bool {
        self.path == other.path && self.client == other.client
    }
}

impl TraceFile {
    /// A regular file.
    pub fn plain(path: &Path) -> Self {
        Self::named(&path.display().to_string(), path)
    }

    /// A regular file that the user calls `name`.
    pub fn named(name: &str, path: &Path) -> Self {
        Self {
            name: name.into(),
            path: path.into(),
            client: None,
            copy: None,
        }
    }

    /// The files that `name` stands for in `folder`: a file, a pipe, `-` for standard input, all
    /// the files below a folder, or those that match a pattern. Several are sorted by name, with
    /// numbers in numerical order.
    ///
    /// A trace is read more than once, so a pipe is first copied to a temporary file.
    pub fn find(folder: &Path, name: &str) -> Result<Vec<Self>> {
        if name == "-" {
            return Ok(vec![Self::copy_of(name, io::stdin().lock())?]);
        }
        let path = folder.join(name);
        let mut paths = Vec::new();
        match path.metadata() {
            Ok(metadata) if metadata.is_dir() => add_files_below(&path, 0, &mut paths)?,
            Ok(metadata) if is_pipe(&metadata) => {
                let pipe = File::open(&path).map_err(|cause| cannot_open(&path, &cause))?;
                return Ok(vec![Self::copy_of(name, pipe)?]);
            }
            Err(_) if name.contains(['*', '?', '[']) => add_matches(folder, name, &mut paths)?,
            _ => return Ok(vec![Self::named(name, &find_file(folder, name)?)]),
        }
        if paths.is_empty() {
            let error = Error::new(format!("there is no file in {}", path.display()));
            return Err(
                error.help("check the path; one in a study is relative to the study's folder")
            );
        }
        paths.sort_by_cached_key(|path| natural_order(&path.to_string_lossy()));
        let start = if Path::new(name).is_absolute() {
            Path::new("")
        } else {
            folder
        };
        let named = |path: &PathBuf| {
            Self::named(
                &path.strip_prefix(start).unwrap_or(path).to_string_lossy(),
                path,
            )
        };
        Ok(paths.iter().map(named).collect())
    }

    fn copy_of(name: &str, mut pipe: impl Read) -> Result<Self> {
        let mut copy = || {
            let mut file = tempfile::Builder::new().prefix("trace-").tempfile()?;
            io::copy(&mut pipe, &mut file)?;
            io::Result::Ok(file.into_temp_path())
        };
        let copy = copy().map_err(|cause| {
            Error::failure(format!(
                "cannot copy {} to a temporary file: {cause}",
                quote(name)
            ))
            .help("set TMPDIR to a folder that has room for it")
        })?;
        Ok(Self {
            name: name.into(),
            path: copy.to_path_buf(),
            client: None,
            copy: Some(Arc::new(copy)),
        })
    }

    /// Whether it is the temporary copy of a pipe.
    pub fn is_temporary(&self) -> bool {
        self.copy.is_some()
    }

    /// The file, as messages name it.
    pub fn place(&self) -> Place {
        match (&self.copy, self.name.as_str()) {
            (Some(_), "-") => Place::named("standard input"),
            (Some(_), name) => Place::named(name),
            (None, _) => Place::file(&self.path),
        }
    }
}

#[cfg(unix)]
fn is_pipe(metadata: &std::fs::Metadata) -> bool {
    std::os::unix::fs::FileTypeExt::is_fifo(&metadata.file_type())
}

#[cfg(not(unix))]
fn is_pipe(_: &std::fs::Metadata) -> bool {
    false
}

fn add_matches(folder: &Path, pattern: &str, paths: &mut Vec<PathBuf>) -> Result<()> {
    let folder = glob::Pattern::escape(&folder.to_string_lossy());
    let options = glob::MatchOptions {
        require_literal_leading_dot: true,
        ..glob::MatchOptions::new()
    };
    let matches = glob::glob_with(&Path::new(&folder).join(pattern).to_string_lossy(), options)
        .map_err(|cause| {
            Error::new(format!(
                "{} is not a pattern: {}",
                quote(pattern),
                cause.msg
            ))
        })?;
    for path in matches {
        let path = path.map_err(|cause| cannot_open(cause.path(), cause.error()))?;
        if path.is_file() {
            add_file(path, paths)?;
        }
    }
    Ok(())
}

/// Names that start with `.` or `_` are hidden files, or the marks that Spark and Hadoop leave.
fn add_files_below(folder: &Path, depth: usize, paths: &mut Vec<PathBuf>) -> Result<()> {
    if depth > limits::NESTING {
        let error = Error::new(format!("{} is nested too deeply", folder.display()));
        return Err(error.help("does a link lead back to its own folder?"));
    }
    for entry in folder
        .read_dir()
        .map_err(|cause| cannot_open(folder, &cause))?
    {
        let entry = entry.map_err(|cause| cannot_open(folder, &cause))?;
        if entry.file_name().to_string_lossy().starts_with(['.', '_']) {
            continue;
        }
        let path = entry.path();
        if path.is_dir() {
            add_files_below(&path, depth + 1, paths)?;
        } else {
            crate::check_exists(&path)?;
            add_file(path, paths)?;
        }
    }
    Ok(())
}

fn add_file(path: PathBuf, paths: &mut Vec<PathBuf>) -> Result<()> {
    if paths.len() == limits::TRACE_FILES {
        let message = format!(
            "there are more than {} files, the limit",
            limits::TRACE_FILES
        );
        return Err(Error::new(message).help("join some of them"));
    }
    paths.push(path);
    Ok(())
}

/// A key by which `part2` sorts before `part10`.
fn natural_order(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = (name.as_bytes()).chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    runs.map(|run| (run.len(), run.to_vec())).collect()
}

/// Refuses a file that is listed twice for one client, and warns of a file beside its own
/// compressed copy. Either would count each of its requests twice.
pub(super) fn check_distinct(files: &[TraceFile]) -> Result<()> {
    let real_path = |file: &TraceFile| file.path.canonicalize().unwrap_or(file.path.clone());
    let mut seen = std::collections::BTreeSet::new();
    for file in files {
        if !seen.insert((real_path(file), &file.client)) {
            let error = file.place().error("this file is listed twice");
            return Err(error.help("list it once, or its requests would count twice"));
        }
    }
    for (path, client) in &seen {
        let is_packed = |extension| {
            ["gz", "zst", "xz", "bz2"]
                .iter()
                .any(|known| extension == *known)
        };
        if path.extension().is_some_and(is_packed)
            && seen.contains(&(path.with_extension(""), client))
        {
            let path = path.display();
            messages::warn(format!(
                "{path}: this file is read both packed and unpacked; if they are the same, its requests count twice"
            ));
        }
    }
    Ok(())
}
