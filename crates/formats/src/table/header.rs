//! Detects a table's header, its delimiter and the positions of its columns.
//!
//! Each of the first lines is tried as the header with each delimiter, and the best candidate wins.

use super::fields::Fields;
use crate::{Lines, limits, messages};
use hopcache_diagnostics::{Error, Place, Result, closest, quote};

/// The space is last, because it is tried only on a line that has none of the others.
const DELIMITERS: [char; 5] = [',', ';', '\t', '|', ' '];

/// A column that a reader wants.
#[derive(Clone, Debug)]
pub struct Column {
    /// The headings that it may have, in order of preference.
    names: Vec<String>,
    /// Its position, from 0, if the user chose it by number.
    position: Option<usize>,
    /// Recognises further headings, as the file writes them.
    test: Option<fn(&str) -> bool>,
    required: bool,
}

impl Column {
    /// A column that must be there, under any of these headings.
    pub fn required(names: &[&str]) -> Self {
        Self {
            names: names.iter().map(|&name| name.into()).collect(),
            position: None,
            test: None,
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

    /// A column that is recognised by a test of its heading; `names` are for messages.
    pub(crate) fn matching(names: &[&str], required: bool, test: fn(&str) -> bool) -> Self {
        Self {
            test: Some(test),
            required,
            ..Self::required(names)
        }
    }

    /// The same column, required.
    pub(crate) fn into_required(self) -> Self {
        Self {
            required: true,
            ..self
        }
    }

    /// The name to use in messages.
    pub(super) fn name(&self) -> &str {
        self.names.first().map_or("", String::as_str)
    }

    /// The column's position among `headings`, which are also given in normalised form.
    fn find(&self, headings: &[String], normalised: &[String]) -> Option<usize> {
        let by_name = |name: &String| {
            let name = normalise(name);
            normalised.iter().position(|heading| *heading == name)
        };
        let by_test = || {
            let test = self.test?;
            headings.iter().position(|heading| test(heading))
        };
        match self.position {
            Some(position) => (position < headings.len()).then_some(position),
            None => self.names.iter().find_map(by_name).or_else(by_test),
        }
    }
}

/// A heading without its case, spaces and punctuation, so that "Delay (ms)" matches `delay_ms`, and
/// "Loss (%)" matches `loss_percent`.
pub(crate) fn normalise(heading: &str) -> String {
    let heading = heading.trim_start_matches('%').replace('%', "percent");
    heading
        .chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

/// How a table is laid out.
pub(super) struct TableLayout {
    pub delimiter: char,
    /// The number of lines above the first row: any title, and the header.
    pub lines_before_rows: usize,
    /// The header's fields; none if there is no header.
    pub headings: Vec<String>,
    /// The number of columns in the file.
    pub width: usize,
    /// The position in the file of each wanted column, if the file has it.
    pub positions: Vec<Option<usize>>,
}

/// One line, split by one delimiter and read as the header.
struct HeaderCandidate {
    /// The line's index, from 0.
    line: usize,
    delimiter: char,
    headings: Vec<String>,
    positions: Vec<Option<usize>>,
}

impl HeaderCandidate {
    /// How many of the wanted columns the line has.
    fn found_count(&self) -> usize {
        self.positions.iter().flatten().count()
    }

    /// The candidate for the next line that is not empty, with the same delimiter.
    fn next_line<'a>(&self, all: &'a [Self]) -> Option<&'a Self> {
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
        !has_number(self) && self.next_line(all).is_some_and(has_number)
    }

    /// The first required column that the line lacks.
    fn first_missing<'a>(&self, columns: &'a [Column]) -> Option<&'a Column> {
        let mut columns = columns.iter().zip(&self.positions);
        columns
            .find(|(column, found)| column.required && found.is_none())
            .map(|(column, _)| column)
    }
}

/// Each way to read each of the first lines as the header.
fn candidates(head: &str, columns: &[Column]) -> Vec<HeaderCandidate> {
    let mut fields = Fields::default();
    let mut found = Vec::new();
    for (line, text) in head.lines().enumerate().take(limits::TITLE_LINES + 1) {
        // A heading may contain spaces, so spaces delimit only where nothing else does.
        let has_other_delimiter = text.trim().contains(&DELIMITERS[..4]);
        for delimiter in DELIMITERS
            .into_iter()
            .filter(|&delimiter| delimiter != ' ' || !has_other_delimiter)
        {
            let text = text.trim_start_matches('#');
            if fields.split(text, delimiter).unwrap_or(false) && !fields.is_blank() {
                let headings: Vec<_> = fields.iter().map(String::from).collect();
                let normalised: Vec<_> = fields.iter().map(normalise).collect();
                let positions = columns
                    .iter()
                    .map(|column| column.find(&headings, &normalised))
                    .collect();
                found.push(HeaderCandidate {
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

/// Ranks the candidates by these criteria in turn: has all required columns, has the most wanted
/// columns, is split by something other than spaces, is as wide as the next line, has several
/// fields, and comes first.
///
/// The width matters because a title may use the columns' words, but rarely has the table's shape.
fn best_candidate<'a>(
    candidates: &'a [HeaderCandidate],
    columns: &[Column],
) -> Option<&'a HeaderCandidate> {
    let score = |candidate: &&HeaderCandidate| {
        let next = candidate.next_line(candidates);
        let is_as_wide_as_next =
            next.is_none_or(|next| next.headings.len() == candidate.headings.len());
        let has_explicit_delimiter = candidate.headings.len() > 1 && candidate.delimiter != ' ';
        (
            candidate.first_missing(columns).is_none(),
            candidate.found_count(),
            has_explicit_delimiter,
            is_as_wide_as_next,
            // A line that a delimiter does not split is a table of one column only if it has to be.
            candidate.headings.len() > 1,
        )
    };
    // `max_by_key` returns the last of equal elements.
    candidates.iter().rev().max_by_key(score)
}

/// Whether one of the first lines is a header with the required columns.
pub(crate) fn has_header(head: &str, columns: &[Column]) -> bool {
    candidates(head, columns)
        .iter()
        .any(|candidate| candidate.first_missing(columns).is_none())
}

/// Finds the layout from the start of the file. With `header` unknown, the chosen line is a header
/// if it has words where the next line has numbers.
pub(super) fn detect_layout(
    lines: &Lines,
    columns: &[Column],
    header: Option<bool>,
) -> Result<TableLayout> {
    let candidates = candidates(lines.head(), columns);
    let Some(chosen) = best_candidate(&candidates, columns) else {
        let names: Vec<_> = columns
            .iter()
            .filter(|column| column.required)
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
    if let Some(column) = chosen.first_missing(columns) {
        return Err(missing_column_error(column, &chosen.headings).at(&place));
    }
    // Excel reads a first line such as `sep=;` as a declaration of the delimiter.
    let is_title = |line: &str| line.contains(char::is_alphanumeric) && !line.starts_with("sep=");
    if lines.head().lines().take(chosen.line).any(is_title) {
        messages::warn(format!(
            "{place}: the table starts here; the lines above are taken as a title"
        ));
    }

    let header = header.unwrap_or_else(|| {
        let is_header = chosen.has_words_above_numbers(&candidates);
        if is_header {
            messages::warn(format!(
                "{place}: this line is taken as a header; if it is a row, set header to false"
            ));
        }
        is_header
    });
    if header {
        check_headings(chosen, columns, &place)?;
    }
    Ok(TableLayout {
        delimiter: chosen.delimiter,
        lines_before_rows: chosen.line + usize::from(header),
        headings: if header {
            chosen.headings.clone()
        } else {
            Vec::new()
        },
        width: chosen.headings.len(),
        positions: chosen.positions.clone(),
    })
}

fn missing_column_error(column: &Column, headings: &[String]) -> Error {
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

/// Refuses a wanted heading that appears twice, and warns about an unused one that looks misspelt.
fn check_headings(header: &HeaderCandidate, columns: &[Column], place: &Place) -> Result<()> {
    let unused = || {
        let headings = header.headings.iter().enumerate();
        headings
            .filter(|(index, _)| !header.positions.contains(&Some(*index)))
            .map(|(_, heading)| heading.as_str())
    };
    for (column, position) in columns.iter().zip(&header.positions) {
        match position.map(|position| &header.headings[position]) {
            Some(heading) if column.position.is_none() => {
                if unused().any(|other| normalise(other) == normalise(heading)) {
                    let error = place.error(format!("two columns are headed {}", quote(heading)));
                    return Err(error.help("remove or rename one"));
                }
            }
            Some(_) => {}
            None => {
                if let Some(near) = closest(column.name(), unused()) {
                    let (near, name) = (quote(near), quote(column.name()));
                    messages::warn(format!(
                        "{place}: the column {near} is not used; rename it if it is {name}"
                    ));
                }
            }
        }
    }
    Ok(())
}
