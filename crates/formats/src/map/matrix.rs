//! Square matrices, with a row and a column for each node.
//!
//! The nodes' names may head the columns, the rows, or both. Otherwise the nodes are numbered from
//! 0, and a first line may give their count. A matrix of zeros and ones says only which nodes are
//! linked.

use super::builder::GraphBuilder;
use super::link_table::has_link_header;
use super::parallel::ReverseListing;
use super::unlabelled::UnlabelledValues;
use super::values::is_missing;
use super::warnings::Topic;
use super::{LinkAttributes, significant_lines};
use crate::{limits, units};
use hopcache_diagnostics::{Error, Result, quote};

/// An edge list has at most this many fields on a line, so a matrix that is no wider must show by
/// its diagonal that it is one.
const EDGE_LIST_WIDTH: usize = 3;

/// Whether a cell says that there is no link.
fn is_no_link(cell: &str) -> bool {
    let is_mark = |mark: &str| mark.eq_ignore_ascii_case(cell);
    is_missing(cell)
        || ["-", "inf", "infinity"].into_iter().any(is_mark)
        || units::decimal(cell).is_ok_and(|value| value == 0.0 || value == -1.0)
}

fn is_value(cell: &str) -> bool {
    is_no_link(cell) || units::decimal(cell).is_ok() || units::milliseconds(cell).is_ok()
}

/// What stands between the cells of a row.
#[derive(Clone, Copy)]
enum Delimiter {
    WhiteSpace,
    Between(char),
    /// It also follows the last cell.
    After(char),
}

/// The cells of a line. The brackets around a row that NumPy or JSON has written are dropped.
fn cells(line: &str, delimiter: Delimiter) -> Vec<&str> {
    let line = match line.strip_prefix('[') {
        Some(row) => row.trim_matches(['[', ']', ',', ' ']),
        None => line,
    };
    let most = limits::MATRIX_ROWS + 2;
    let cells: Vec<_> = match delimiter {
        Delimiter::Between(mark) => line.split(mark).take(most).collect(),
        Delimiter::After(mark) => line.trim_end_matches(mark).split(mark).take(most).collect(),
        Delimiter::WhiteSpace => line.split_whitespace().take(most).collect(),
    };
    let unquoted = cells.into_iter().map(|cell| cell.trim().trim_matches('"'));
    unquoted.collect()
}

/// The lines that hold cells, with their numbers. They keep the tabs around empty cells.
fn lines(text: &str) -> impl Iterator<Item = (u64, &str)> + Clone {
    let has_cells = |line: &str| {
        significant_lines(line).next().is_some()
            && !line.starts_with("sep=")
            && line.contains(|c: char| !c.is_whitespace() && !"[],;\"".contains(c))
    };
    (1..)
        .zip(text.lines().map(|line| line.trim_matches(' ')))
        .filter(move |(_, line)| has_cells(line))
}

/// How a matrix is written.
struct Layout<'a> {
    delimiter: Delimiter,
    /// Whether a line of names, or a count, comes before the first row.
    has_heading: bool,
    column_names: Option<Vec<&'a str>>,
    has_row_names: bool,
    /// The number of columns.
    size: usize,
    is_square: bool,
}

impl<'a> Layout<'a> {
    fn of(text: &'a str) -> Option<Self> {
        let mut lines = lines(text).map(|(_, line)| line);
        let (first, second) = (lines.next()?, lines.next()?);
        let line_count = 2 + lines.count();
        [';', '\t', ',', '|']
            .into_iter()
            .flat_map(|mark| [Delimiter::Between(mark), Delimiter::After(mark)])
            .chain([Delimiter::WhiteSpace])
            .filter_map(|delimiter| Self::with_delimiter(delimiter, [first, second], line_count))
            .min_by_key(|layout| !layout.is_square)
    }

    fn with_delimiter(
        delimiter: Delimiter,
        lines: [&'a str; 2],
        line_count: usize,
    ) -> Option<Self> {
        let [first, second] = lines.map(|line| cells(line, delimiter));
        let width = second.len();
        // A wide row may have one bad value, which the reader then reports.
        let bad_values = second.iter().skip(1).filter(|cell| !is_value(cell)).count();
        if width < 2 || bad_values > usize::from(width > EDGE_LIST_WIDTH) {
            return None;
        }
        let is_named = !is_value(second[0]);
        let layout = |has_heading, column_names: Option<&[&'a str]>, has_row_names| Self {
            delimiter,
            has_heading,
            column_names: column_names.map(<[_]>::to_vec),
            has_row_names,
            size: width - usize::from(has_row_names),
            is_square: width - usize::from(has_row_names) == line_count - usize::from(has_heading),
        };
        let are_values = |cells: &[&str]| cells.iter().all(|cell| is_value(cell));

        let layout = match first[..] {
            [count] if count.parse() == Ok(width) => layout(true, None, false),
            // The columns have names, and the corner above the rows' names is missing or has any.
            _ if first.len() + 1 == width && first[0] == second[0] => {
                layout(true, Some(&first), true)
            }
            _ if first.len() != width => return None,
            [corner, name, ..] if name == second[0] && (!is_value(corner) || corner.is_empty()) => {
                // A first row can look the same, if the diagonal is left empty.
                let could_be_row = are_values(&first) && second[1].is_empty();
                if could_be_row && !is_numbering(&first[1..], line_count) {
                    layout(false, None, false)
                } else {
                    layout(true, Some(&first[1..]), true)
                }
            }
            _ if is_named && are_values(&first[1..]) => layout(false, None, true),
            _ if is_named && !first[1..].iter().any(|cell| is_value(cell)) => {
                layout(true, Some(&first[1..]), true)
            }
            _ if is_named => return None,
            _ if !are_values(&first) || is_numbering(&first, line_count) => {
                layout(true, Some(&first), false)
            }
            _ => layout(false, None, false),
        };
        (layout.size >= 2).then_some(layout)
    }

    /// Each row's line number, its name if it has one, and its values.
    fn rows(&self, text: &'a str) -> impl Iterator<Item = (u64, Option<&'a str>, Vec<&'a str>)> {
        let rows = lines(text).skip(usize::from(self.has_heading));
        rows.map(|(line, text)| {
            let mut cells = cells(text, self.delimiter);
            let name = (self.has_row_names && !cells.is_empty()).then(|| cells.remove(0));
            (line, name, cells)
        })
    }

    fn is_symmetric(&self, text: &'a str) -> bool {
        let rows: Vec<_> = self.rows(text).map(|(_, _, cells)| cells).collect();
        let cell = |row: usize, column: usize| rows[row].get(column);
        (0..rows.len()).all(|a| (0..a).all(|b| cell(a, b) == cell(b, a)))
    }

    fn has_empty_diagonal(&self, text: &'a str) -> bool {
        let mut rows = self.rows(text).take(self.size).enumerate();
        rows.all(|(index, (_, _, cells))| cells.get(index).is_none_or(|cell| is_no_link(cell)))
    }
}

/// Whether the first of `line_count` lines numbers the columns, as pandas does.
fn is_numbering(cells: &[&str], line_count: usize) -> bool {
    let counts_from = |first: usize| (first..).zip(cells).all(|(n, cell)| cell.parse() == Ok(n));
    line_count == cells.len() + 1 && (counts_from(0) || counts_from(1))
}

pub(super) fn is_format_of(text: &str) -> bool {
    let Some(layout) = Layout::of(text) else {
        return false;
    };
    let head = &text[..text.floor_char_boundary(1 << 12)];
    if layout.column_names.is_some() && has_link_header(head) {
        return false;
    }
    let has_empty_diagonal = layout.has_empty_diagonal(text);
    let is_symmetric = || layout.is_square && layout.is_symmetric(text);
    match layout.size + usize::from(layout.has_row_names) {
        ..EDGE_LIST_WIDTH => has_empty_diagonal && is_symmetric(),
        EDGE_LIST_WIDTH => has_empty_diagonal && layout.is_square,
        _ => has_empty_diagonal || is_symmetric(),
    }
}

pub(super) fn read(text: &str, builder: &mut GraphBuilder) -> Result<()> {
    let Some(layout) = Layout::of(text) else {
        return Ok(());
    };
    builder.reverse_listing = ReverseListing::OtherDirection;
    let mut rows = Vec::new();
    for (line, name, cells) in layout.rows(text) {
        add_node(&layout, rows.len(), name, cells.len(), line, builder)
            .map_err(|error| builder.error_at(line, error))?;
        rows.push((line, cells));
    }
    builder.check_row_count("rows", rows.len() as u64, layout.size as u64)?;

    let is_flag = |cell: &&str| is_no_link(cell) || units::decimal(cell).is_ok_and(|n| n == 1.0);
    let has_values = !rows.iter().all(|(_, cells)| cells.iter().all(is_flag));
    let nodes = &builder.graph.nodes;
    let names: Vec<_> = nodes.iter().map(|node| node.name.clone()).collect();
    let mut values = UnlabelledValues::new(builder);
    let mut is_symmetric = true;
    for (a, (line, cells)) in rows.iter().enumerate() {
        for (b, cell) in cells.iter().enumerate() {
            let is_mirrored = rows[b].1[a] == *cell;
            is_symmetric &= is_mirrored;
            if is_no_link(cell) || (is_mirrored && b < a) {
                continue;
            }
            let mut link = LinkAttributes::default();
            if has_values {
                values.store(cell, &mut link).map_err(|error| {
                    builder.error_at(*line, error.about(format_args!("column {}", b + 1)))
                })?;
            }
            builder.add_link([&names[a], &names[b]], link, *line)?;
        }
    }

    values.report(builder);
    if could_be_names_or_row(text, &layout) {
        let taken_as = if layout.has_heading { "names" } else { "a row" };
        let message = format_args!(
            "the first line could be the nodes' names or a row, and is taken as {taken_as}; to \
             say which, fill the diagonal with zeros"
        );
        builder.warnings.warn(Topic::Other, message);
    }
    if layout.size <= EDGE_LIST_WIDTH && !layout.has_heading && !is_symmetric {
        builder.warnings.warn(
            Topic::Other,
            "this is read as a matrix; if it is a list of links, add the header `a b delay_ms`",
        );
    }
    Ok(())
}

/// If the diagonal is empty, a first row of whole numbers looks like a line of names that are
/// numbers. A 0 among them settles it, because that matrix would leave such a cell empty.
fn could_be_names_or_row(text: &str, layout: &Layout) -> bool {
    let mut rows = lines(text).map(|(_, line)| cells(line, layout.delimiter));
    let (first, second) = (
        rows.next().unwrap_or_default(),
        rows.next().unwrap_or_default(),
    );
    let is_positive = |cell: &&str| cell.parse().is_ok_and(|number: u64| number > 0);
    matches!((&first[..], &second[..]), (["", names @ ..], [_, "", ..]) if names.iter().all(is_positive))
}

/// Checks the row at `index`, which has `width` values, and adds its node.
fn add_node(
    layout: &Layout,
    index: usize,
    row_name: Option<&str>,
    width: usize,
    line: u64,
    builder: &mut GraphBuilder,
) -> Result<()> {
    limits::check_count(layout.size - 1, limits::MATRIX_ROWS, "columns")?;
    let size = layout.size;
    if width != size || index >= size {
        let error = Error::new(format!(
            "row {} has {width} values, and the matrix has {size} columns",
            index + 1
        ));
        return Err(error.help("a matrix has a row and a column for each node"));
    }
    let column_name = layout.column_names.as_ref().map(|names| names[index]);
    if let (Some(row), Some(column)) = (row_name, column_name)
        && !row.eq_ignore_ascii_case(column)
    {
        let (row, column) = (quote(row), quote(column));
        let error = Error::new(format!("this row is {row}, and its column is {column}"));
        return Err(error.help("put the rows and the columns in the same order"));
    }
    let number = index.to_string();
    builder.add_node(row_name.or(column_name).unwrap_or(&number), line)?;
    Ok(())
}
