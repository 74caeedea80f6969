//! The formats of traces.

use std::path::Path;

/// How far out of order, in seconds, the lines of a server's log may be by default. A server writes
/// a request's line when the request ends, often with the time at which it began.
pub(super) const SERVER_LOG_SLACK: f64 = 300.0;
/// The same for the logs that a CDN gathers from many servers into one file.
const GATHERED_LOG_SLACK: f64 = 3600.0;

/// The file format of a trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TraceFormat {
    /// A table, with any delimiter.
    Table,
    /// One id on each line.
    Ids,
    /// libCacheSim's binary records without a header.
    OracleGeneral,
    /// libCacheSim's binary records with a header.
    Lcs,
    /// Squid's native access log.
    Squid,
    /// The Common Log Format, the combined one, or any layout that a `log_format` describes.
    CommonLog,
    /// The W3C Extended Log File Format.
    W3c,
    /// One JSON object on each line.
    JsonLines,
    /// Apache Parquet.
    Parquet,
    /// The Wikibench traces of Wikipedia.
    Wikibench,
    /// The traces of the simulators webcachesim and LRB.
    Webcachesim,
    /// Wikimedia's caching data sets.
    Wikimedia,
    /// Meta's CDN traces for CacheLib.
    MetaCdn,
    /// Meta's key-value traces for CacheLib.
    MetaKv,
    /// Twitter's key-value traces.
    Twitter,
    /// Tencent's QQPhoto traces.
    TencentPhoto,
    /// The block traces of Microsoft Research Cambridge.
    Msr,
    /// The block traces of the ARC paper.
    Arc,
}

impl TraceFormat {
    /// Every format, under the names that a study may use.
    pub const NAMES: [(&'static str, Self); 20] = [
        ("csv", Self::Table),
        ("tsv", Self::Table),
        ("ids", Self::Ids),
        ("oracle-general", Self::OracleGeneral),
        ("lcs", Self::Lcs),
        ("squid", Self::Squid),
        ("clf", Self::CommonLog),
        ("common-log", Self::CommonLog),
        ("w3c", Self::W3c),
        ("jsonl", Self::JsonLines),
        ("parquet", Self::Parquet),
        ("wikibench", Self::Wikibench),
        ("webcachesim", Self::Webcachesim),
        ("wikimedia", Self::Wikimedia),
        ("meta-cdn", Self::MetaCdn),
        ("meta-kv", Self::MetaKv),
        ("twitter", Self::Twitter),
        ("tencent-photo", Self::TencentPhoto),
        ("msr", Self::Msr),
        ("arc", Self::Arc),
    ];

    /// Its name in a study.
    pub fn name(self) -> &'static str {
        Self::NAMES
            .iter()
            .find(|&&(_, format)| format == self)
            .map_or("", |&(name, _)| name)
    }

    /// Whether it is one of libCacheSim's, whose records have fixed fields.
    pub(super) fn is_binary(self) -> bool {
        matches!(self, Self::OracleGeneral | Self::Lcs)
    }

    /// The default for [`TraceSpec::slack`](super::TraceSpec::slack).
    pub(super) fn default_slack(self) -> f64 {
        match self {
            Self::Table | Self::Parquet | Self::Ids | Self::OracleGeneral | Self::Lcs => 0.0,
            Self::W3c | Self::JsonLines => GATHERED_LOG_SLACK,
            _ => SERVER_LOG_SLACK,
        }
    }

    /// Whether a file's name says that it is an oracleGeneral trace, which has no magic number. The
    /// word must come after any extension of a text file, as in `w1.csv.oracleGeneral.zst`.
    pub fn is_named_oracle_general(path: &Path) -> bool {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = name.to_lowercase().replace(['-', '_'], "");
        name.rsplit_once("oraclegeneral").is_some_and(|(_, rest)| {
            let text_extensions = [".csv", ".tsv", ".txt"];
            !text_extensions
                .iter()
                .any(|extension| rest.contains(extension))
        })
    }
}
