//! The formats of traces, and how one is recognised.

use super::{Spec, delimited};
use crate::table::has_header;
use crate::{Lines, limits};
use hopcache_diagnostics::Result;
use std::path::Path;

/// How a trace is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A table, with any delimiter.
    Table,
    /// One id on each line.
    Ids,
    /// libCacheSim's binary records.
    OracleGeneral,
    /// Squid's native access log.
    Squid,
    /// The Common Log Format, or the combined one.
    CommonLog,
    /// The Wikibench traces of Wikipedia.
    Wikibench,
}

impl Format {
    /// Every format, under the names that a study may use.
    pub const NAMES: [(&'static str, Self); 8] = [
        ("csv", Self::Table),
        ("tsv", Self::Table),
        ("ids", Self::Ids),
        ("oracle-general", Self::OracleGeneral),
        ("squid", Self::Squid),
        ("clf", Self::CommonLog),
        ("common-log", Self::CommonLog),
        ("wikibench", Self::Wikibench),
    ];

    /// Its name in a study.
    pub fn name(self) -> &'static str {
        Self::NAMES
            .iter()
            .find(|entry| entry.1 == self)
            .map_or("", |entry| entry.0)
    }

    /// Whether its clients are addresses, and not the names of a topology's clients.
    pub fn has_addresses(self) -> bool {
        matches!(self, Self::Squid | Self::CommonLog)
    }

    /// Web servers log a request when it ends, under the time that it began.
    pub(super) fn usual_slack(self) -> f64 {
        if matches!(self, Self::CommonLog | Self::Wikibench) {
            300.0
        } else {
            0.0
        }
    }

    /// The binary format has no mark of its own, so only a file's name can tell it.
    pub fn by_name(path: &Path) -> Option<Self> {
        let name = path
            .file_name()?
            .to_string_lossy()
            .to_lowercase()
            .replace(['-', '_'], "");
        let is_text = [".csv", ".tsv", ".txt"]
            .iter()
            .any(|ending| name.contains(ending));
        (name.contains("oraclegeneral") && !is_text).then_some(Self::OracleGeneral)
    }

    /// Passes over the lines above the first that looks like this format's.
    pub(super) fn skip_title(self, lines: &mut Lines) -> Result<()> {
        let fits = |line: &str| match self {
            Self::Ids => {
                !line.is_empty() && !line.starts_with('#') && !line.contains(char::is_whitespace)
            }
            _ => self.entry(line).is_ok(),
        };
        let top = || {
            lines
                .head()
                .lines()
                .map(str::trim)
                .take(limits::TITLE_LINES + 1)
        };
        let title = top().position(fits).unwrap_or(0);
        if top().take(title).any(|line| !line.is_empty()) {
            let place = lines.file().line(title as u64 + 1, "");
            log::warn!("{place}: the requests start here; the lines above are taken as a title");
        }
        (0..title).try_for_each(|_| lines.advance().map(drop))
    }

    pub(super) fn by_content(lines: &Lines, spec: &Spec) -> Result<Self> {
        let head = lines.head();
        if head.contains('\0') {
            let error = lines
                .file()
                .error("this trace is not text, and its name does not tell its format");
            return Err(error.help("if it is libCacheSim's, give the format as oracle-general"));
        }
        let sample = || head.lines().filter(|line| !line.trim().is_empty()).take(20);
        let logs = [Self::Squid, Self::CommonLog, Self::Wikibench];
        if let Some(log) = logs
            .into_iter()
            .find(|log| sample().any(|line| log.entry(line).is_ok()))
        {
            return Ok(log);
        }
        if spec.columns.iter().any(Option::is_some) || has_header(head, &delimited::columns(spec)) {
            return Ok(Self::Table);
        }
        let splits = |line: &&str| line.trim().contains([',', ';', '\t', '|', ' ']);
        if 2 * sample().filter(splits).count() <= sample().count() {
            return Ok(Self::Ids);
        }
        let (number, text) = head
            .lines()
            .enumerate()
            .find(|line| splits(&line.1))
            .unwrap_or_default();
        let place = lines.file().line(number as u64 + 1, text);
        Err(place
            .error("cannot tell which column of this trace holds the content")
            .help(
                "head it `content`, or choose columns by heading or number, as in \
             columns = { time = 1, content = 2 }; if each line is one id, give the format as ids",
            ))
    }
}
