//! The formats of traces, and how one is recognised.

use super::{TraceSpec, delimited};
use crate::table::has_header;
use crate::{Lines, limits};
use hopcache_diagnostics::Result;
use std::path::Path;

/// How many lines that are not empty are examined to detect a format.
const SAMPLE_LINES: usize = 20;
/// How far out of order, in seconds, the lines of a web server's log may be by default.
const WEB_LOG_SLACK: f64 = 300.0;

/// The file format of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceFormat {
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

impl TraceFormat {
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
            .find(|&&(_, format)| format == self)
            .map_or("", |&(name, _)| name)
    }

    /// Whether its clients are network addresses, as opposed to the names of a topology's clients.
    pub fn has_addresses(self) -> bool {
        matches!(self, Self::Squid | Self::CommonLog)
    }

    /// The default for [`TraceSpec::slack`]. A web server writes a request's line when the request
    /// ends, with the time at which it began, so its log is slightly out of order.
    pub(super) fn default_slack(self) -> f64 {
        if matches!(self, Self::CommonLog | Self::Wikibench) {
            WEB_LOG_SLACK
        } else {
            0.0
        }
    }

    /// Recognises an oracleGeneral trace by its file name, since that format has no magic number.
    pub fn from_file_name(path: &Path) -> Option<Self> {
        let name = path
            .file_name()?
            .to_string_lossy()
            .to_lowercase()
            .replace(['-', '_'], "");
        let is_text = [".csv", ".tsv", ".txt"]
            .iter()
            .any(|extension| name.contains(extension));
        (name.contains("oraclegeneral") && !is_text).then_some(Self::OracleGeneral)
    }

    /// Skips the lines above the first one that is a request in this format.
    pub(super) fn skip_title(self, lines: &mut Lines) -> Result<()> {
        let is_request = |line: &str| match self {
            Self::Ids => {
                !line.is_empty() && !line.starts_with('#') && !line.contains(char::is_whitespace)
            }
            _ => self.parse_line(line).is_ok(),
        };
        let first_lines = || {
            lines
                .head()
                .lines()
                .map(str::trim)
                .take(limits::TITLE_LINES + 1)
        };
        let title_lines = first_lines().position(is_request).unwrap_or(0);
        if first_lines().take(title_lines).any(|line| !line.is_empty()) {
            let place = lines.file().line(title_lines as u64 + 1, "");
            log::warn!("{place}: the requests start here; the lines above are taken as a title");
        }
        for _ in 0..title_lines {
            lines.advance()?;
        }
        Ok(())
    }

    /// Detects a text format from the start of the file. It is a log if any sampled line parses as
    /// one. Otherwise it is a table if its columns are known, or a list of ids if most lines have
    /// one field.
    pub(super) fn from_content(lines: &Lines, spec: &TraceSpec) -> Result<Self> {
        let head = lines.head();
        if head.contains('\0') {
            let error = lines
                .file()
                .error("this trace is not text, and its name does not tell its format");
            return Err(error.help("if it is libCacheSim's, give the format as oracle-general"));
        }

        let sample = || {
            head.lines()
                .filter(|line| !line.trim().is_empty())
                .take(SAMPLE_LINES)
        };
        let logs = [Self::Squid, Self::CommonLog, Self::Wikibench];
        if let Some(log) = logs
            .into_iter()
            .find(|log| sample().any(|line| log.parse_line(line).is_ok()))
        {
            return Ok(log);
        }
        if spec.columns.iter().any(Option::is_some) || has_header(head, &delimited::columns(spec)) {
            return Ok(Self::Table);
        }
        let has_delimiter = |line: &&str| line.trim().contains([',', ';', '\t', '|', ' ']);
        if 2 * sample().filter(has_delimiter).count() <= sample().count() {
            return Ok(Self::Ids);
        }

        let (number, text) = head
            .lines()
            .enumerate()
            .find(|(_, line)| has_delimiter(line))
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
