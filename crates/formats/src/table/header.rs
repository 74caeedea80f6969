//! Finds a table's header, its delimiter and its columns.

use super::fields::Fields;
use crate::{Lines, limits};
use hopcache_diagnostics::{Error, Result, closest, quote};

const DELIMITERS: [char; 5] = [',', ';', '\t', '|', ' '];

/// A column that a reader wants.
#[derive(Clone, Debug)]
pub struct Column {
    /// The headings that it goes by, best first.
    names: Vec<String>,
    /// Its place, from 0, if the user gave a number.
    position: Option<usize>,
    required: bool,
}

impl Column {
    /// A column that must be there, under any of these headings.
    pub fn required(names: &[&str]) -> Self {
        Self {
            names: names.iter().map(|&name| name.into()).collect(),
            position: None,
            required: true,
        }
    }

    /// A column that may be missing.
    pub fn optional(names: &[&str]) -> Self {
        Self {
            required: false,
            ..Self::required(names)
        }
    }

    /// The column at `position`, from 0, whatever its heading; `name` is for messages.
    pub fn numbered(name: &str, position: usize) -> Self {
        Self {
            position: Some(position),
            ..Self::required(&[name])
        }
    }

    /// The same column, required.
    pub(crate) fn insist(self) -> Self {
        Self {
            required: true,
            ..self
        }
    }

    pub(super) fn name(&self) -> &str {
        self.names.first().map_or("", String::as_str)
    }

    fn find(&self, headings: &[String]) -> Option<usize> {
        let by_name = |name: &String| headings.iter().position(|heading| *heading == plain(name));
        match self.position {
            Some(position) => (position < headings.len()).then_some(position),
            None => self.names.iter().find_map(by_name),
        }
    }
}

/// A heading without its case, spaces and punctuation: "Delay (ms)" is `delay_ms`, and
/// "Loss (%)" is `loss_percent`.
fn plain(heading: &str) -> String {
    let heading = heading.trim_start_matches('%').replace('%', "percent");
    heading
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// How a table is laid out.
pub(super) struct Layout {
    pub delimiter: char,
    /// The lines above the first row.
    pub skip: usize,
    /// The header's fields; none if there is no header.
    pub headings: Vec<String>,
    pub width: usize,
    /// Where each wanted column is.
    pub positions: Vec<Option<usize>>,
}

struct Candidate {
    line: usize,
    delimiter: char,
    headings: Vec<String>,
    positions: Vec<Option<usize>>,
}

impl Candidate {
    fn found(&self) -> usize {
        self.positions.iter().flatten().count()
    }

    /// The next line, split the same way.
    fn next<'a>(&self, all: &'a [Self]) -> Option<&'a Self> {
        all.iter()
            .find(|other| other.line > self.line && other.delimiter == self.delimiter)
    }

    /// Whether no cell of this line starts with a digit, and one of the next line's does.
    fn has_words_above_numbers(&self, all: &[Self]) -> bool {
        let has_number = |line: &Self| {
            line.headings
                .iter()
                .any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()))
        };
        !has_number(self) && self.next(all).is_some_and(has_number)
    }

    fn missing<'a>(&self, columns: &'a [Column]) -> Option<&'a Column> {
        let mut columns = columns.iter().zip(&self.positions);
        columns
            .find(|(column, found)| column.required && found.is_none())
            .map(|pair| pair.0)
    }
}

/// Each way to read each of the first lines as the header.
fn candidates(head: &str, columns: &[Column]) -> Vec<Candidate> {
    let mut fields = Fields::default();
    let mut found = Vec::new();
    for (line, text) in head.lines().enumerate().take(limits::TITLE_LINES + 1) {
        // Spaces separate only where nothing else does: a heading may hold them.
        let delimited = text.trim().contains(&DELIMITERS[..4]);
        for delimiter in DELIMITERS.into_iter().filter(|&d| d != ' ' || !delimited) {
            let text = text.trim_start_matches('#');
            if fields.split(text, delimiter).unwrap_or(false) && !fields.is_blank() {
                let headings: Vec<_> = fields.iter().map(String::from).collect();
                let plain: Vec<_> = fields.iter().map(plain).collect();
                let positions = columns.iter().map(|column| column.find(&plain)).collect();
                found.push(Candidate {
                    line,
                    delimiter,
                    headings,
                    positions,
                });
            }
        }
    }
    found
}

/// Of the candidates with most of the wanted columns, the first that is as wide as the next line
/// when split the same way. A title may use the columns' words, but rarely has the table's shape.
fn best<'a>(candidates: &'a [Candidate], columns: &[Column]) -> Option<&'a Candidate> {
    let score = |candidate: &&Candidate| {
        let next = candidate.next(candidates);
        let fits = next.is_none_or(|next| next.headings.len() == candidate.headings.len());
        let splits = candidate.headings.len() > 1 && candidate.delimiter != ' ';
        (
            candidate.missing(columns).is_none(),
            candidate.found(),
            splits,
            fits,
        )
    };
    candidates.iter().rev().max_by_key(score)
}

/// Whether one of the first lines is a header with the required columns.
pub(crate) fn has_header(head: &str, columns: &[Column]) -> bool {
    candidates(head, columns)
        .iter()
        .any(|candidate| candidate.missing(columns).is_none())
}

/// With `header` unknown, the first line is one if it has words where the next has numbers.
pub(super) fn layout(lines: &Lines, columns: &[Column], header: Option<bool>) -> Result<Layout> {
    let candidates = candidates(lines.head(), columns);
    let Some(chosen) = best(&candidates, columns) else {
        let names: Vec<_> = columns
            .iter()
            .filter(|c| c.required)
            .map(Column::name)
            .collect();
        let help = format!(
            "it needs a header with {}, and rows below",
            names.join(", ")
        );
        return Err(lines.file().error("this table is empty").help(help));
    };
    let text = lines.head().lines().nth(chosen.line).unwrap_or_default();
    let place = lines.file().line(chosen.line as u64 + 1, text);
    if let Some(column) = chosen.missing(columns) {
        return Err(missing(column, &chosen.headings).at(&place));
    }
    let is_title = |line: &str| line.contains(char::is_alphanumeric) && !line.starts_with("sep=");
    if lines.head().lines().take(chosen.line).any(is_title) {
        log::warn!("{place}: the table starts here; the lines above are taken as a title");
    }
    let header = header.unwrap_or_else(|| {
        let is_header = chosen.has_words_above_numbers(&candidates);
        if is_header {
            log::warn!(
                "{place}: this line is taken as a header; if it is a row, set header to false"
            );
        }
        is_header
    });
    if header {
        check_headings(chosen, columns, &place)?;
    }
    Ok(Layout {
        delimiter: chosen.delimiter,
        skip: chosen.line + usize::from(header),
        headings: if header {
            chosen.headings.clone()
        } else {
            Vec::new()
        },
        width: chosen.headings.len(),
        positions: chosen.positions.clone(),
    })
}

fn missing(column: &Column, headings: &[String]) -> Error {
    if let Some(position) = column.position {
        return Error::new(format!("there is no column {}", position + 1)).help(format!(
            "this table has {} columns, counted from 1",
            headings.len()
        ));
    }
    let error = Error::new(format!("there is no column {}", quote(column.name())));
    match closest(column.name(), headings.iter().map(String::as_str)) {
        Some(near) => error.help(format!("if {} is meant, rename it", quote(near))),
        None => error.help(format!(
            "the header must name one of: {}",
            column.names.join(", ")
        )),
    }
}

/// Refuses a wanted heading that stands twice, and warns of one that looks misspelt.
fn check_headings(
    header: &Candidate,
    columns: &[Column],
    place: &hopcache_diagnostics::Place,
) -> Result<()> {
    let unused = || {
        let headings = header.headings.iter().enumerate();
        headings
            .filter(|(at, _)| !header.positions.contains(&Some(*at)))
            .map(|(_, h)| h.as_str())
    };
    for (column, position) in columns.iter().zip(&header.positions) {
        match position.map(|position| &header.headings[position]) {
            Some(heading) if column.position.is_none() => {
                if unused().any(|other| plain(other) == plain(heading)) {
                    let error = place.error(format!("two columns are headed {}", quote(heading)));
                    return Err(error.help("remove or rename one"));
                }
            }
            Some(_) => {}
            None => {
                if let Some(near) = closest(column.name(), unused()) {
                    let (near, name) = (quote(near), quote(column.name()));
                    log::warn!("{place}: the column {near} is not used; rename it if it is {name}");
                }
            }
        }
    }
    Ok(())
}
