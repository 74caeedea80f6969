//! ccnSim's topologies, in OMNeT++'s NED language: a count of nodes and a list of connections. A
//! file that computes its network with loops or conditions is refused.

use super::LinkAttributes;
use super::builder::{GraphBuilder, malformed};
use super::values::{bandwidth, delay};
use crate::{limits, units};
use hopcache_diagnostics::{Error, Result};

const EXAMPLE_CONNECTION: &str = "node[1].face++ <--> { delay = 2ms; } <--> node[0].face++;";

/// The text between `before` and the next `after`.
fn between<'a>(text: &'a str, before: &str, after: &[char]) -> Option<&'a str> {
    Some(text.split_once(before)?.1.split_once(after)?.0)
}

/// Reads a connection statement from which all white space has been removed.
fn read_connection(builder: &mut GraphBuilder, statement: &str, line: u64) -> Result<()> {
    let parts: Vec<_> = statement.split("<-->").collect();
    let ends = [parts[0], parts[parts.len() - 1]].map(|end| between(end, "node[", &[']']));
    let ([Some(a), Some(b)], 2..=3) = (ends, parts.len()) else {
        return Err(malformed("connection", EXAMPLE_CONNECTION));
    };
    let delay_ms = between(statement, "delay=", &[';', '}'])
        .map(delay)
        .transpose()?;
    if parts.len() == 3 && delay_ms.is_none() {
        log::warn!(
            "{}: a named channel's delay is not read",
            builder.path.display()
        );
    }
    // In OMNeT++, a data rate of zero means no limit.
    let rate =
        between(statement, "datarate=", &[';', '}']).filter(|rate| !["0", "0bps"].contains(rate));
    let bandwidth = rate.map(|rate| bandwidth(rate, 1.0)).transpose()?;
    builder.add_link(
        [a, b],
        LinkAttributes {
            delay_ms,
            bandwidth,
            ..LinkAttributes::default()
        },
        line,
    )
}

/// Removes the comments from a line. `in_block_comment` carries a `/* */` comment across lines.
fn strip_comments(line: &str, in_block_comment: &mut bool) -> String {
    let mut code = String::new();
    let mut rest = line.split("//").next().unwrap_or_default();
    loop {
        let delimiter = if *in_block_comment { "*/" } else { "/*" };
        let split = rest.split_once(delimiter);
        if !*in_block_comment {
            code += split.map_or(rest, |(before, _)| before);
        }
        let Some((_, after)) = split else {
            return code;
        };
        *in_block_comment = !*in_block_comment;
        rest = after;
    }
}

pub(super) fn read(_: &str, builder: &mut GraphBuilder) -> Result<()> {
    let mut brace_depth = 0;
    let mut in_block_comment = false;
    builder.for_each_line(|builder, line, text| {
        let code = strip_comments(text, &mut in_block_comment);
        let mut words = code.split(|c: char| !c.is_alphanumeric() && c != '_');
        if words.any(|word| word == "for" || word == "if") {
            let error = Error::new("this NED file is a program, with a loop or a condition");
            return Err(
                error.help("list its links one by one, or use a generator such as kind = \"tree\"")
            );
        }

        let code: String = code.split_whitespace().collect();
        brace_depth += code.matches('{').count() as i64 - code.matches('}').count() as i64;
        if let Some(count) = code.trim_start_matches("parameters:").strip_prefix("n=") {
            let count = units::whole(count.split(';').next().unwrap_or_default())? as usize;
            limits::check_count(count, limits::NODES + 1, "nodes")?;
            for node in 0..count {
                builder.add_node(&node.to_string(), line)?;
            }
        }
        if code.contains("<-->") {
            read_connection(builder, &code, line)?;
        }
        Ok(())
    })?;

    if brace_depth != 0 {
        return Err(builder.cut_off("a brace never closes"));
    }
    Ok(())
}
