//! Recognises the format of a trace's file.

use super::binary::LCS_MAGIC;
use super::files::TraceFile;
use super::format::TraceFormat;
use super::rows::{self, LineFormat};
use super::spec::TraceSpec;
use super::values;
use crate::open::{open, peek};
use crate::table::normalise;
use crate::{Lines, limits, messages};
use hopcache_diagnostics::Result;
use std::path::Path;

/// How many lines that are not empty are examined, beyond any title.
const SAMPLE_LINES: usize = 20;

/// The format of a file, or `None` if the file is empty.
pub(super) fn format_of(file: &TraceFile, spec: &TraceSpec) -> Result<Option<TraceFormat>> {
    let (magic, _) = peek(open(&file.path, &file.place())?, 8);
    let is_empty = || Ok(!Lines::open_as(&file.path, file.place())?.advance()?);
    if magic.is_empty() && is_empty()? {
        return Ok(None);
    }
    Ok(Some(match spec.format {
        Some(format) => format,
        None if spec.log_format.is_some() => TraceFormat::CommonLog,
        None if magic.starts_with(b"PAR1") => TraceFormat::Parquet,
        None if magic == LCS_MAGIC.to_le_bytes() => TraceFormat::Lcs,
        None if TraceFormat::is_named_oracle_general(Path::new(&file.name)) => {
            TraceFormat::OracleGeneral
        }
        None => text_format(&Lines::open_as(&file.path, file.place())?, file, spec)?,
    }))
}

/// Detects a text format from the start of the file. It is a log if any sampled line parses as
/// one. Otherwise it is a table if its columns are known, or a list of ids if most lines have one
/// field.
fn text_format(lines: &Lines, file: &TraceFile, spec: &TraceSpec) -> Result<TraceFormat> {
    let head = lines.head();
    let lines_with_text = head.lines().map(str::trim).filter(|line| !line.is_empty());
    let sample: Vec<_> = lines_with_text
        .take(limits::TITLE_LINES + SAMPLE_LINES)
        .collect();
    if sample.iter().any(|line| line.starts_with("#Fields:")) {
        return Ok(TraceFormat::W3c);
    }
    let is_object = |line: &&str| {
        let start = line.find("{\"").or(line.find("{ \""));
        let is_in_table = |start| line[..start].ends_with([',', ';', '\t', '|', '"']);
        start.is_some_and(|start| !is_in_table(start))
            && line.trim_end_matches([',', ']']).ends_with('}')
    };
    let objects = sample.iter().copied().filter(is_object).count();
    let starts_as_json = sample
        .first()
        .is_some_and(|line| line.starts_with(['{', '[']) && line.len() < 3);
    if starts_as_json
        || sample
            .iter()
            .any(|line| line.trim_start_matches('[').starts_with("{\""))
    {
        return Ok(TraceFormat::JsonLines);
    }
    for log in [
        TraceFormat::Squid,
        TraceFormat::CommonLog,
        TraceFormat::Wikibench,
    ] {
        let is_line =
            |line: &&str| LineFormat::of(log).is_some_and(|log| rows::is_log_line(line, log));
        if sample.iter().any(is_line) {
            return Ok(log);
        }
    }
    if 2 * objects > sample.len() {
        return Ok(TraceFormat::JsonLines);
    }
    if head.contains('\0') && !rows::has_header(head) {
        let error = lines
            .file()
            .error("this trace is not text, and its name does not tell its format");
        return Err(error.help("if it is libCacheSim's, give the format as oracle-general"));
    }

    // A user who chooses the content's column is describing a table of their own.
    if spec.chosen(super::Role::Content).is_some()
        || (spec.as_logged && rows::has_first_release_header(head))
    {
        return Ok(TraceFormat::Table);
    }
    if let Some(format) = sample
        .iter()
        .find_map(|line| research_format_by_header(line))
    {
        return Ok(format);
    }
    if rows::has_header(head) {
        return Ok(TraceFormat::Table);
    }
    if let Some(format) = research_format_by_shape(&sample, file) {
        return Ok(format);
    }
    let has_delimiter = |line: &&str| line.trim().contains([',', ';', '\t', '|', ' ']);
    if !spec.columns.is_empty() {
        return Ok(TraceFormat::Table);
    }
    if 2 * sample.iter().copied().filter(has_delimiter).count() <= sample.len() {
        return Ok(TraceFormat::Ids);
    }

    let mut numbered = head.lines().enumerate();
    let (number, text) = numbered
        .find(|(_, line)| has_delimiter(line))
        .unwrap_or_default();
    let place = lines.file().line(number as u64 + 1, text);
    Err(place
        .error("cannot tell which column of this trace holds the content")
        .help(
            "head it `content`, or choose columns by heading or number, as in \
         columns = { time = 1, content = 2 }; for a web server's log, give its log_format; if \
         each line is one id, give the format as ids",
        ))
}

fn research_format_by_header(line: &str) -> Option<TraceFormat> {
    const DELIMITERS: &[char] = &[',', ';', '\t', '|'];
    let delimiters = if line.contains(DELIMITERS) {
        DELIMITERS
    } else {
        &[' ']
    };
    let headings: Vec<_> = line.split(delimiters).map(normalise).collect();
    let has = |names: &[&str]| {
        names
            .iter()
            .all(|name| headings.iter().any(|heading| heading == name))
    };
    if has(&[
        "cachekey",
        "objectsize",
        "responsesize",
        "responseheadersize",
    ]) {
        Some(TraceFormat::MetaCdn)
    } else if has(&["key", "op", "opcount", "keysize"]) {
        Some(TraceFormat::MetaKv)
    } else if has(&["responsesize"])
        && headings
            .iter()
            .any(|heading| heading.starts_with("hashed") && heading.contains("path"))
    {
        Some(TraceFormat::Wikimedia)
    } else if has(&[
        "timestamp",
        "hostname",
        "disknumber",
        "type",
        "offset",
        "size",
    ]) {
        Some(TraceFormat::Msr)
    } else {
        None
    }
}

/// Recognises the traces that have no header by the values in most of their lines.
fn research_format_by_shape(sample: &[&str], file: &TraceFile) -> Option<TraceFormat> {
    let split = |line: &&'_ str| -> Vec<String> {
        let fields = line
            .split([',', ';', '\t', '|', ' '])
            .filter(|field| !field.is_empty());
        fields.map(|field| field.trim_matches('"').into()).collect()
    };
    let rows: Vec<_> = sample.iter().map(split).collect();
    let mostly = |test: &dyn Fn(&[String]) -> bool| {
        2 * rows.iter().filter(|row| test(row)).count() > rows.len()
    };
    let is_whole = |text: &String| text.parse::<u64>().is_ok();
    let is_operation = |text: &String| values::operation(text).is_ok();
    let has_extension = |wanted| {
        file.name
            .to_lowercase()
            .split('.')
            .skip(1)
            .any(|part| part == wanted)
    };

    if mostly(&|row| {
        row.len() == 7 && row[0].len() == 18 && is_operation(&row[3]) && is_whole(&row[4])
    }) {
        return Some(TraceFormat::Msr);
    }
    if mostly(&|row| {
        row.len() == 7 && is_operation(&row[5]) && [0, 2, 3, 6].iter().all(|&n| is_whole(&row[n]))
    }) {
        return Some(TraceFormat::Twitter);
    }
    if mostly(&|row| {
        row.len() == 8
            && row[0].len() == 14
            && is_whole(&row[0])
            && row[3].len() == 1
            && is_whole(&row[4])
    }) {
        return Some(TraceFormat::TencentPhoto);
    }

    let numbers: Vec<Vec<u64>> = (rows.iter())
        .filter_map(|row| row.iter().map(|field| field.parse().ok()).collect())
        .collect();
    let is_numeric = 2 * numbers.len() > rows.len() && numbers.iter().all(|row| row.len() >= 3);
    let counts_requests = numbers
        .iter()
        .enumerate()
        .all(|(index, row)| row[..].get(2..) == Some(&[0, index as u64]));
    if is_numeric && numbers[0].len() == 4 && (has_extension("lis") || counts_requests) {
        return Some(TraceFormat::Arc);
    }
    let is_spaced = !sample.iter().any(|line| line.contains([',', ';', '|']));
    if is_numeric
        && is_spaced
        && numbers.is_sorted_by_key(|row| row[0])
        && (has_extension("tr") || numbers[0].len() == 3)
    {
        if !has_extension("tr") {
            messages::warn(format!(
                "{}: the three numbers on each line are taken as a time, an id and a size; if they are, set format to \"webcachesim\", and otherwise choose the columns",
                file.place()
            ));
        }
        return Some(TraceFormat::Webcachesim);
    }
    None
}
