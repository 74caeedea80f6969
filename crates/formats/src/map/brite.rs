//! The output of the BRITE topology generator: a section of nodes and a section of edges. The
//! heading of each section says how many rows follow.

use super::LinkAttributes;
use super::builder::{GraphBuilder, malformed};
use super::values::{bandwidth, delay, position};
use crate::units;
use hopcache_diagnostics::Result;

struct Section {
    /// The heading in lower case, without its colon.
    name: &'static str,
    read_row: fn(&mut GraphBuilder, &[&str], u64) -> Result<()>,
    /// The number of rows that the heading declares, once the heading has been read.
    declared_rows: Option<u64>,
    rows: u64,
}

pub(super) fn read(_: &str, builder: &mut GraphBuilder) -> Result<()> {
    let section = |name, read_row| Section {
        name,
        read_row,
        declared_rows: None,
        rows: 0,
    };
    let mut sections = [section("nodes", read_node), section("edges", read_edge)];
    let mut current = None;

    builder.for_each_line(|builder, line, text| {
        let heading = text.split_once(':').map(|(name, _)| name.to_lowercase());
        let is_named = |section: &Section| heading.as_deref() == Some(section.name);
        if let Some(index) = sections.iter().position(is_named) {
            let count = text.trim_matches(|c: char| !c.is_ascii_digit());
            sections[index].declared_rows = Some(units::whole(count)?);
            current = Some(index);
        } else if let Some(index) = current {
            let words: Vec<_> = text.split_whitespace().collect();
            sections[index].rows += 1;
            (sections[index].read_row)(builder, &words, line)?;
        }
        Ok(())
    })?;

    for section in &sections {
        check_row_count(section, builder)?;
    }
    Ok(())
}

fn read_node(builder: &mut GraphBuilder, words: &[&str], line: u64) -> Result<()> {
    let [id, x, y, rest @ ..] = words else {
        return Err(malformed("node", "0 313 828 11 11 111 RT_NODE"));
    };
    let node = builder.add_node(id, line)?;
    node.position = Some(position(x, y)?);
    if let [_in_degree, _out_degree, system, kind, ..] = *rest {
        node.attributes = vec![("as".into(), system.into()), ("type".into(), kind.into())];
    }
    Ok(())
}

fn read_edge(builder: &mut GraphBuilder, words: &[&str], line: u64) -> Result<()> {
    let [_id, a, b, _length, delay_ms, megabits, ..] = words else {
        return Err(malformed("edge", "0 2 0 672.4 2.24 10.0 106 111 E_RT U"));
    };
    // Maps of autonomous systems have -1 for a value that is not known.
    let mut attributes = LinkAttributes::default();
    if !delay_ms.starts_with("-1") {
        attributes.delay_ms = Some(delay(delay_ms)?);
    }
    if !megabits.starts_with("-1") {
        attributes.bandwidth = Some(bandwidth(megabits, 1e6)?);
    }
    builder.add_link([a, b], attributes, line)
}

fn check_row_count(section: &Section, builder: &GraphBuilder) -> Result<()> {
    let Section { name, rows, .. } = *section;
    match section.declared_rows {
        None => Err(builder.cut_off(format_args!("it lists no {name}"))),
        Some(count) => builder.check_row_count(name, rows, count),
    }
}
