//! A fast path for a table that has only times, clients, contents and sizes, as most research traces
//! and our own exports do.
//!
//! It makes entries straight from the text, without splitting it into lines and fields first. It
//! stops at any row that has something unusual, such as a quote, a space, a date or an error, and
//! leaves that row to the general path.

use super::entry::{Entry, Labels};
use super::ids::key_of;
use super::values;
use crate::digits::{decimal_at_start, whole_at_start};
use crate::limits;
use crate::scan;
use crate::table::Table;

/// What a column holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PlainColumn {
    /// Numbers, of which this many make a second.
    Time(f64),
    Client,
    Content,
    Size,
    Unused,
}

/// The layout of a table that the fast path can read.
pub(super) struct PlainTable {
    pub columns: Vec<PlainColumn>,
    pub size_has_headers: bool,
    /// The index of the file, and its client if it has one.
    pub file: u32,
    pub client: Option<u32>,
}

#[derive(Default)]
struct Row<'a> {
    time: f64,
    client: Option<&'a str>,
    key: u64,
    size: Option<u64>,
    /// The text that follows its line.
    after: &'a str,
}

/// What the fast path must know of a table's text.
struct Syntax<'a> {
    delimiter: u8,
    /// A row with this content may be a repeated header.
    content_heading: &'a [u8],
    /// Whether an earlier number has shown that a point is the decimal mark.
    has_decimal_point: bool,
}

impl Syntax<'_> {
    #[inline]
    fn is_content_heading(&self, cell: &[u8]) -> bool {
        // The lengths of ids vary, so a test of the first byte is easier to predict.
        cell.first() == self.content_heading.first() && cell == self.content_heading
    }
}

impl PlainTable {
    /// Appends entries until there are `limit`, or a row needs the general path. One that is earlier
    /// than `latest` does.
    #[inline(never)]
    pub fn read(
        &self,
        table: &mut Table,
        labels: &mut Labels,
        mut latest: f64,
        entries: &mut Vec<Entry>,
        limit: usize,
    ) {
        let content = self
            .columns
            .iter()
            .position(|&column| column == PlainColumn::Content);
        let syntax = Syntax {
            delimiter: table.delimiter() as u8,
            content_heading: content
                .map_or("", |column| table.heading(column))
                .as_bytes(),
            has_decimal_point: table.has_decimal_point(),
        };
        let text = table.lines().ascii_ahead();
        let mut rest = text;
        let mut line = table.lines().number();
        while entries.len() < limit
            && let Some(row) = self.parse_row(rest, &syntax)
            && row.time >= latest
        {
            let client = row
                .client
                .map(|name| labels.clients.number_without_port(name));
            line += 1;
            entries.push(Entry {
                time: row.time,
                key: row.key,
                bytes: row.size,
                client: self.client.or(client),
                line,
                file: self.file,
                has_headers: self.size_has_headers,
                ..Entry::read_of(0)
            });
            latest = row.time;
            rest = row.after;
        }
        let bytes = text.len() - rest.len();
        table.lines_mut().skip_to(line, bytes);
    }

    /// Parses the first row of `text`.
    #[inline(always)]
    fn parse_row<'a>(&self, text: &'a str, syntax: &Syntax) -> Option<Row<'a>> {
        let bytes = text.as_bytes();
        let mut ends = scan::positions(bytes, |lanes| {
            scan::is_space_or_control(lanes)
                | scan::is(b'"')(lanes)
                | scan::is(syntax.delimiter)(lanes)
        });
        let mut row = Row::default();
        let mut start = 0;
        for (index, column) in self.columns.iter().enumerate() {
            let end = ends.next()?;
            let (from_cell, length) = (&bytes[start..], end - start);
            let cell = move || &text[start..end];
            start = end + 1;
            match (bytes[end], index + 1 == self.columns.len()) {
                (byte, false) if byte == syntax.delimiter => {}
                (b'\n', true) => {}
                (b'\r', true) if bytes.get(start) == Some(&b'\n') => start += 1,
                _ => return None,
            }
            match *column {
                // Several spaces are one delimiter.
                PlainColumn::Unused if length == 0 && syntax.delimiter == b' ' => return None,
                PlainColumn::Unused => {}
                _ if length == 0 => return None,
                PlainColumn::Time(ticks) => {
                    let number = match syntax.has_decimal_point {
                        true => {
                            decimal_at_start(from_cell, length).or_else(|| cell().parse().ok())?
                        }
                        false => whole_at_start(from_cell, length)? as f64,
                    };
                    row.time = if ticks == 1.0 { number } else { number / ticks };
                }
                PlainColumn::Client => row.client = Some(cell()),
                PlainColumn::Content if syntax.is_content_heading(&from_cell[..length]) => {
                    return None;
                }
                PlainColumn::Content => {
                    row.key = match whole_at_start(from_cell, length) {
                        Some(number) if from_cell[0] != b'0' => number,
                        _ => values::check_content_id(cell())
                            .ok()
                            .map(|()| key_of(cell()))?,
                    };
                }
                PlainColumn::Size => {
                    let size = whole_at_start(from_cell, length)?;
                    row.size = Some((size <= limits::CONTENT_BYTES).then_some(size)?);
                }
            }
        }
        row.after = text.get(start..)?;
        (row.time.abs() <= limits::SECONDS).then_some(row)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Trace, TraceSpec};
    use super::*;
    use crate::random_text::samples;

    /// Every entry of a trace and the names of its clients, as text. It also returns how many entries
    /// the fast path has made.
    fn read(spec: &TraceSpec, is_fast: bool) -> (Vec<String>, usize) {
        let trace = Trace::open(spec.clone()).unwrap();
        let labels = &mut Labels::default();
        let mut reader = trace.open_file(0, labels).unwrap().unwrap();
        let (mut entries, mut fast) = (Vec::new(), 0);
        let error = loop {
            let before = entries.len();
            if is_fast {
                reader.read_plain_rows(labels, &mut entries, before + 5);
            }
            fast += entries.len() - before;
            match reader.next(labels) {
                Ok(Some(entry)) => entries.push(entry),
                end => break end.err().map(|error| error.to_string()),
            }
        };
        let entries = entries.iter().map(|entry| format!("{entry:?}"));
        let clients = labels.clients.names.iter().map(|name| name.to_string());
        (entries.chain(clients).chain(error).collect(), fast)
    }

    #[test]
    fn the_fast_path_agrees_with_the_general_one() {
        let odd =
            r#"(|-|-1|0|007|1\.0|1e3|1\.2E\+11|#REF!|inf|[0-9]{15,21}|"a"| a|é|1\.500|[,;" \r])"#;
        let row = format!(
            "((c[0-9]|10\\.0\\.0\\.[0-9](:8[0-9])?),([0-9]{{1,4}}|/[a-z]{{1,70}}),x?,[0-9]{{1,5}}|\
             (c1|{odd}),(7|content|{odd}),(x|{odd}),(5|{odd}))(\n|\n|\r\n)"
        );
        let rows = samples(&row, 3000);
        let odd_times = samples(odd, rows.len());
        for (delimiter, fraction) in [(",", ".25"), (",", ""), ("\t", ""), (";", ".5"), (" ", "")] {
            let header = "time,client,content,note,size\n";
            let mut text = header.to_owned() + &"0,c1,1,x,1\n".repeat(300);
            for (index, row) in rows.iter().enumerate() {
                text += &match index % 50 {
                    7 => format!("{}{fraction},{row}", index - 3),
                    20 if odd_times[index].len() < 15 => format!("{},{row}", odd_times[index]),
                    33 => header.into(),
                    _ => format!("{index}{fraction},{row}"),
                };
            }
            let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
            std::fs::write(&file, text.replace(',', delimiter)).unwrap();
            let mut spec = TraceSpec::new(file.path());
            spec.slack = Some(1e6);
            for skips_bad_lines in [false, true] {
                spec.skips_bad_lines = skips_bad_lines;
                let (entries, fast) = read(&spec, true);
                assert_eq!(entries, read(&spec, false).0);
                assert!(fast > if skips_bad_lines { 700 } else { 200 }, "{fast}");
            }
        }
    }
}
