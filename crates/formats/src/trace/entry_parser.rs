//! Makes an entry from the fields of a row.

use super::columns::{Columns, Role, Sample};
use super::entry::{Action, Entry, Labels, Response};
use super::format::TraceFormat;
use super::ids::key_of;
use super::plain_table::{PlainColumn, PlainTable};
use super::record::Reason;
use super::rows::Rows;
use super::spec::TraceSpec;
use super::time::{NumericTime, TimeParser};
use super::values::{self, CacheControl, CacheResult, is_absent};
use crate::table::normalise;
use crate::{limits, units};
use hopcache_diagnostics::{Error, Place, Result, quote};

/// The bytes in a block of the ARC paper's traces.
const ARC_BLOCK_BYTES: u64 = 512;

/// What CloudFront, nginx and Caddy call the response's Content-Length.
const CONTENT_LENGTHS: [&str; 3] = [
    "sc-content-len",
    "sent_http_content_length",
    "resp_headers.Content-Length",
];

/// Makes entries from the rows of one file.
#[derive(Clone)]
pub(super) struct EntryParser {
    pub columns: Columns,
    /// What messages call each column.
    pub column_names: Vec<String>,
    pub time: TimeParser,
    format: TraceFormat,
    /// Whether the content's column holds a line such as `GET /a HTTP/1.1`.
    pub has_request_line: bool,
    size_has_headers: bool,
    /// The column of the bytes of headers, which Meta's CDN traces include in the response's.
    header_bytes: Option<usize>,
    /// The column of the response's Content-Length header.
    content_length: Option<usize>,
    /// The bytes or seconds in one unit of these columns.
    size_unit: f64,
    object_size_unit: f64,
    ttl_unit: f64,
    /// The name of the object in the last row.
    pub name: String,
}

impl EntryParser {
    pub fn new(
        sample: &Sample,
        columns: Columns,
        format: TraceFormat,
        spec: &TraceSpec,
        file: &Place,
    ) -> Self {
        let unit = |role| columns.unit(sample, role).unwrap_or(1.0);
        let has_request_line = columns.all(Role::Content).last().is_some_and(|&content| {
            let is_named_so = sample.headings[content] == "request";
            let is_first_release_table = spec.as_logged && format == TraceFormat::Table;
            let has_lines = sample.values(content).any(values::is_request_line);
            (is_named_so && format == TraceFormat::CommonLog)
                || (has_lines
                    && !is_first_release_table
                    && (is_named_so || sample.mostly(content, values::is_request_line)))
        });
        let header_bytes = sample
            .headings
            .iter()
            .position(|name| normalise(name) == "responseheadersize");
        Self {
            column_names: (0..sample.headings.len())
                .map(|column| sample.name(column))
                .collect(),
            time: TimeParser::new(
                NumericTime::of(sample, &columns, format, spec, file),
                spec.date_order,
            ),
            format,
            has_request_line,
            size_has_headers: columns.size_includes_headers(sample),
            header_bytes: header_bytes.filter(|_| format == TraceFormat::MetaCdn),
            content_length: sample
                .headings
                .iter()
                .position(|name| CONTENT_LENGTHS.contains(&name.as_str()))
                .filter(|_| columns.has(Role::Size) && columns.has(Role::Status)),
            size_unit: unit(Role::Size),
            object_size_unit: unit(Role::ObjectSize),
            ttl_unit: unit(Role::Ttl),
            name: String::new(),
            columns,
        }
    }

    /// The positions of the columns that it reads.
    pub fn used_columns(&self) -> Vec<usize> {
        self.columns
            .used()
            .chain(self.header_bytes)
            .chain(self.content_length)
            .collect()
    }

    /// Whether its lines are HTTP requests that say their method.
    pub fn has_methods(&self) -> bool {
        self.has_request_line || self.columns.has(Role::Method)
    }

    pub fn has_sizes(&self) -> bool {
        self.columns.has(Role::Size)
            || self.columns.has(Role::ObjectSize)
            || self.format == TraceFormat::Arc
    }

    /// The fast path for a table of `width` columns, if it has no other roles than that path knows.
    pub fn plain_table(&self, width: usize) -> Option<PlainTable> {
        if self.format != TraceFormat::Table || self.has_request_line || self.size_unit != 1.0 {
            return None;
        }
        let mut columns = vec![PlainColumn::Unused; width];
        for (_, role) in Role::NAMES {
            let position = match self.columns.all(role) {
                [] => continue,
                &[position] => position,
                _ => return None,
            };
            let column = columns.get_mut(position);
            *column.filter(|column| **column == PlainColumn::Unused)? = match role {
                Role::Time => PlainColumn::Time(self.time.ticks_per_second()?),
                Role::Client => PlainColumn::Client,
                Role::Content => PlainColumn::Content,
                Role::Size => PlainColumn::Size,
                _ => return None,
            };
        }
        Some(PlainTable {
            columns,
            size_has_headers: self.size_has_headers,
            file: 0,
            client: None,
        })
    }

    /// Parses a role's cell, unless there is no such column or the cell has no value.
    #[inline(always)]
    fn cell<'a, T>(
        &self,
        rows: &'a dyn Rows,
        role: Role,
        parse: impl FnOnce(&'a str) -> Result<T>,
    ) -> Result<Option<T>> {
        match self.columns.first(role).map(|column| rows.field(column)) {
            Some(text) if !is_absent(text) => match parse(text) {
                Ok(value) => Ok(Some(value)),
                Err(error) => Err(self.about(role, error)),
            },
            _ => Ok(None),
        }
    }

    #[cold]
    fn about(&self, role: Role, error: Error) -> Error {
        let name = &self.column_names[self.columns.all(role)[0]];
        error.about(format_args!(
            "column {}",
            quote(name.trim_start_matches("column "))
        ))
    }

    #[cold]
    fn empty_cell_error(&self, role: Role) -> Error {
        self.about(role, Error::new("the cell is empty").help("fill it in"))
    }

    /// Parses the current row. The error has no place.
    #[inline(always)]
    pub fn parse(
        &mut self,
        rows: &dyn Rows,
        spec: &TraceSpec,
        labels: &mut Labels,
    ) -> Result<Entry> {
        let method_in_line = self
            .build_name(rows)
            .map_err(|error| self.about(Role::Content, error))?;
        let mut entry = Entry::read_of(key_of(&self.name));
        entry.line = rows.number();
        if self.columns.has(Role::Time) {
            let time = self.time.parse(rows, self.columns.all(Role::Time));
            entry.time = time.map_err(|error| self.about(Role::Time, error))?;
        }
        self.read_sizes(rows, &mut entry)?;

        let method = self
            .columns
            .first(Role::Method)
            .map(|column| first_word(rows.field(column)))
            .or(method_in_line);
        if spec.as_logged {
            if method.is_some_and(|method| !spec.methods.is_empty() && !is_listed(method, spec)) {
                entry.action = Action::LeftOut(Reason::Method);
            }
        } else {
            self.read_meaning(rows, method, spec, &mut entry)?;
        }
        if self.name.is_empty() && !matches!(entry.action, Action::LeftOut(_)) {
            return Err(self.empty_cell_error(Role::Content));
        }
        if entry.action == Action::Read {
            self.read_labels(rows, labels, &mut entry)?;
        }
        Ok(entry)
    }

    /// Puts the object's name together in `self.name`. Returns the method, if the content's column
    /// holds a request line.
    ///
    /// The name is the host, the content's columns and the query. Several columns are joined by `|`,
    /// except before a path or a query.
    #[inline]
    fn build_name<'a>(&mut self, rows: &'a dyn Rows) -> Result<Option<&'a str>> {
        let Self { name, columns, .. } = self;
        let optional = |role| {
            columns
                .first(role)
                .map(|column| rows.field(column))
                .filter(|text| !is_absent(text))
        };
        let content = columns.all(Role::Content);
        let mut method = None;
        name.clear();
        for (index, &column) in content.iter().enumerate() {
            let mut part = rows.field(column);
            if self.has_request_line && index + 1 == content.len() {
                let (word, target) = values::split_request_line(part);
                (method, part) = (Some(word), target);
            }
            values::check_content_id(part)?;
            if index == 0
                && !part.is_empty()
                && let Some(host) = optional(Role::Host).filter(|_| !is_whole_url(part))
            {
                name.push_str(without_suffixes(without_suffixes(host, ":80"), ":443"));
                name.make_ascii_lowercase();
            }
            if (index > 0 || !name.is_empty()) && !part.starts_with(['/', '?']) {
                name.push('|');
            }
            name.push_str(part);
        }
        if let Some(query) = optional(Role::Query).map(|query| query.trim_start_matches('?'))
            && !query.is_empty()
            && !name.contains('?')
        {
            name.extend(["?", query]);
        }
        Ok(method)
    }

    #[inline]
    fn read_sizes(&self, rows: &dyn Rows, entry: &mut Entry) -> Result<()> {
        let size_in = |unit: f64| {
            move |text: &str| match unit == 1.0 || units::has_unit(text) {
                true => values::content_size(text),
                false => values::check_size(units::to_whole((rows.decimal(text)? * unit).round())?),
            }
        };
        if !self.has_sizes() {
            return Ok(());
        }
        entry.object_size = self.cell(rows, Role::ObjectSize, size_in(self.object_size_unit))?;
        let bytes = match self.format {
            TraceFormat::Arc => Some(ARC_BLOCK_BYTES),
            _ if self.columns.has(Role::Size) => {
                self.cell(rows, Role::Size, size_in(self.size_unit))?
            }
            _ => entry.object_size,
        };
        let header_bytes = self
            .header_bytes
            .map(|column| rows.field(column))
            .filter(|text| !is_absent(text));
        let header_bytes = header_bytes.map(values::content_size).transpose()?;
        entry.bytes = Some(bytes.unwrap_or(0).saturating_sub(header_bytes.unwrap_or(0)));
        entry.has_headers = self.size_has_headers;
        Ok(())
    }

    /// Decides whether the line is a cacheable read, and what its bytes are.
    #[inline]
    fn read_meaning(
        &self,
        rows: &dyn Rows,
        method: Option<&str>,
        spec: &TraceSpec,
        entry: &mut Entry,
    ) -> Result<()> {
        if let Some(column) = self.columns.first(Role::Op) {
            entry.action = values::operation(rows.field(column))
                .map_err(|error| self.about(Role::Op, error))?;
            entry.response = Response::Value;
        }
        entry.count = self.cell(rows, Role::Count, parse_count)?.unwrap_or(1);
        entry.is_run = self.format == TraceFormat::Arc;
        if entry.is_run
            && self
                .name
                .parse::<u64>()
                .map_or(true, |first| first > u64::MAX / 2)
        {
            return Err(self.about(
                Role::Content,
                Error::new("this is not the number of a block"),
            ));
        }

        let status = self.cell(rows, Role::Status, values::status)?;
        if let Some(method) = method {
            entry.action = action_of_request(method, status, spec);
            if method.eq_ignore_ascii_case("HEAD") {
                entry.response = Response::NoBody;
            }
        }
        self.read_range(rows, status, entry);
        match status {
            None if self.columns.has(Role::Status) => entry.leave_out(Reason::Status),
            Some(status) if !is_cacheable(status, spec) => entry.leave_out(Reason::Status),
            None | Some(200 | 203 | 206) => {}
            Some(304) => entry.response = Response::NoBody,
            Some(_) if entry.response == Response::NoBody => {}
            Some(_) => entry.response = Response::Substitute,
        }

        // Content-Length shows the size of an object that was not sent to its end, or not at all.
        if let Some(column) = self.content_length.filter(|_| status == Some(200)) {
            let length = values::content_size(rows.field(column)).ok();
            entry.object_size = entry
                .object_size
                .or(length.filter(|&length| Some(length) > entry.bytes));
        }

        self.read_ttl(rows, entry)?;
        if self.cell(rows, Role::Cacheable, values::flag)? == Some(false) {
            entry.leave_out(Reason::NotStored);
        }
        match self
            .cell(rows, Role::CacheStatus, |text| {
                Ok(values::cache_result(text))
            })?
            .flatten()
        {
            Some(CacheResult::Pass) => entry.leave_out(Reason::NotStored),
            result => {
                entry.was_hit = self
                    .columns
                    .has(Role::CacheStatus)
                    .then_some(result == Some(CacheResult::Hit))
            }
        }
        Ok(())
    }

    /// A server may answer a request for a range with the whole object, so a status decides if
    /// there is one.
    #[inline]
    fn read_range(&self, rows: &dyn Rows, status: Option<u16>, entry: &mut Entry) {
        let parts = self
            .columns
            .all(Role::Range)
            .iter()
            .map(|&column| rows.field(column));
        let range = parts.clone().next().filter(|first| !is_absent(first));
        if status.map_or(range.is_none(), |status| status != 206)
            || entry.response == Response::NoBody
        {
            return;
        }
        entry.response = Response::Part;
        if let Some(range) = range {
            entry.object_size = entry.object_size.or_else(|| values::total_of_range(range));
            let hash =
                |seed, part: &str| xxhash_rust::xxh3::xxh3_64_with_seed(part.as_bytes(), seed);
            entry.range = Some(parts.fold(entry.key, hash));
        }
    }

    /// A time to live is a number, a duration with a unit, or a Cache-Control header. In a
    /// key-value trace, 0 means that the line sets none.
    #[inline]
    fn read_ttl(&self, rows: &dyn Rows, entry: &mut Entry) -> Result<()> {
        let ttl = self.cell(rows, Role::Ttl, |text| {
            if text.starts_with(char::is_alphabetic) {
                return Ok(values::cache_control(text));
            }
            let seconds = match units::has_unit(text) {
                true => units::seconds(text)?,
                false => (rows.decimal(text)? * self.ttl_unit).max(0.0),
            };
            Ok(CacheControl::Fresh(Some(seconds)))
        })?;
        match ttl {
            Some(CacheControl::Forbidden) => entry.leave_out(Reason::NotStored),
            Some(CacheControl::Fresh(Some(0.0))) if entry.response == Response::Value => {}
            Some(CacheControl::Fresh(seconds)) => entry.ttl = seconds,
            None => {}
        }
        Ok(())
    }

    /// The cell of a role, which must not be empty if there is such a column.
    #[inline(always)]
    fn label<'a>(&self, rows: &'a dyn Rows, role: Role) -> Result<Option<&'a str>> {
        match self.columns.first(role).map(|column| rows.field(column)) {
            Some("") => Err(self.empty_cell_error(role)),
            text => Ok(text),
        }
    }

    #[inline]
    fn read_labels(&self, rows: &dyn Rows, labels: &mut Labels, entry: &mut Entry) -> Result<()> {
        let (client, class) = (
            self.label(rows, Role::Client)?,
            self.label(rows, Role::Class)?,
        );
        if let Some(class) = class {
            entry.class = labels.classes.number(class);
            if entry.class as usize >= limits::CLASSES {
                let error = Error::new(format!(
                    "there are more than {} classes, the limit",
                    limits::CLASSES
                ));
                return Err(
                    self.about(Role::Class, error.help("choose a column with fewer values"))
                );
            }
        }
        entry.client = client.map(|name| labels.clients.number_without_port(name));
        Ok(())
    }
}

/// As `str::trim_end_matches`, which takes long to prepare.
#[inline]
fn without_suffixes<'a>(mut text: &'a str, suffix: &str) -> &'a str {
    while let Some(shorter) = text.strip_suffix(suffix) {
        text = shorter;
    }
    text
}

#[inline]
fn first_word(text: &str) -> &str {
    &text[..text.bytes().take_while(|&byte| byte != b' ').count()]
}

fn is_listed(method: &str, spec: &TraceSpec) -> bool {
    spec.methods
        .iter()
        .any(|listed| listed.eq_ignore_ascii_case(method))
}

fn is_cacheable(status: u16, spec: &TraceSpec) -> bool {
    match &spec.statuses[..] {
        [] => values::is_cacheable_status(status),
        listed => listed.contains(&status),
    }
}

/// What an HTTP request does. One that fails changes nothing.
#[inline]
fn action_of_request(method: &str, status: Option<u16>, spec: &TraceSpec) -> Action {
    if method == "GET" && spec.methods.is_empty() {
        return Action::Read;
    }
    if !values::is_method(method) {
        return Action::LeftOut(Reason::NoRequest);
    }
    match values::action_of_method(method) {
        _ if is_listed(method, spec) => Action::Read,
        Action::Read if spec.methods.is_empty() => Action::Read,
        // The response to a write is not the object's new value.
        Action::Write if status.is_none_or(|status| (200..400).contains(&status)) => Action::Change,
        Action::Delete if status.is_none_or(|status| (200..400).contains(&status)) => {
            Action::Delete
        }
        _ => Action::LeftOut(Reason::Method),
    }
}

fn parse_count(text: &str) -> Result<u64> {
    let count = units::whole(text)?;
    if count > limits::REQUESTS_PER_LINE {
        let limit = limits::REQUESTS_PER_LINE;
        let error = Error::new(format!(
            "this line stands for more than {limit} requests, the limit"
        ));
        return Err(error.help("is this the right column?"));
    }
    Ok(count)
}

#[inline]
fn is_whole_url(text: &str) -> bool {
    !text.starts_with('/') && text.contains("://")
}
