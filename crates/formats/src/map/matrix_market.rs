//! Sparse matrices in the Matrix Market format: a banner, the numbers of rows, columns and entries,
//! and then `ROW COLUMN` or `ROW COLUMN VALUE` for each entry. Rows are numbered from 1.

use super::LinkAttributes;
use super::builder::{GraphBuilder, malformed};
use super::parallel::ReverseListing;
use super::unlabelled::UnlabelledValues;
use super::values::words;
use crate::units;
use hopcache_diagnostics::{Error, Result};

/// The first line in lower case, without its percent signs.
fn banner(text: &str) -> String {
    let first = text.trim_start().lines().next().unwrap_or_default();
    first.strip_prefix('%').map_or_else(String::new, |rest| {
        rest.trim_start_matches('%').to_lowercase()
    })
}

pub(super) fn is_format_of(text: &str) -> bool {
    banner(text).starts_with("matrixmarket")
}

pub(super) fn read(text: &str, builder: &mut GraphBuilder) -> Result<()> {
    if !banner(text).contains("coordinate") {
        let error = Error::new("only Matrix Market's `coordinate` layout is read");
        return Err(builder.error_at(1, error.help("save the matrix as a sparse one")));
    }
    builder.reverse_listing = ReverseListing::OtherDirection;
    let mut values = UnlabelledValues::new(builder);
    let mut declared = None;
    let mut entries = 0;
    builder.for_each_line(|builder, line, text| {
        match (declared, &words(text)[..]) {
            (None, [rows, columns, count]) if rows == columns => {
                builder.add_numbered_nodes(1, units::whole(rows)?, line)?;
                declared = Some(units::whole(count)?);
            }
            (None, _) => {
                let error = Error::new("this is not the size of a square matrix");
                return Err(error.help("give the rows, the columns and the entries, like 4 4 3"));
            }
            (_, [a, b, value @ ..]) if value.len() <= 1 => {
                let mut link = LinkAttributes::default();
                if let [value] = value {
                    values.store(value, &mut link)?;
                }
                entries += 1;
                builder.add_link([a, b], link, line)?;
            }
            _ => return Err(malformed("entry", "2 1 4.5")),
        }
        Ok(())
    })?;
    values.report(builder);
    builder.check_row_count("entries", entries, declared.unwrap_or_default())
}
