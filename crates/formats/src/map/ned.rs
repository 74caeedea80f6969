//! ccnSim's plain NED files: a count of nodes and a list of connections. NED is a programming
//! language, and a file that computes its network is refused.

use super::Metrics;
use super::draft::{Draft, bandwidth, delay, malformed};
use crate::{limits, units};
use hopcache_diagnostics::{Error, Result};

const LINK: &str = "node[1].face++ <--> { delay = 2ms; } <--> node[0].face++;";

/// The text between `before` and the next `after`.
fn between<'a>(text: &'a str, before: &str, after: &[char]) -> Option<&'a str> {
    Some(text.split_once(before)?.1.split_once(after)?.0)
}

fn connect(draft: &mut Draft, statement: &str, line: u64) -> Result<()> {
    let parts: Vec<_> = statement.split("<-->").collect();
    let ends = [parts[0], parts[parts.len() - 1]].map(|end| between(end, "node[", &[']']));
    let ([Some(a), Some(b)], 2..=3) = (ends, parts.len()) else {
        return Err(malformed("connection", LINK));
    };
    let delay_ms = between(statement, "delay=", &[';', '}'])
        .map(delay)
        .transpose()?;
    if parts.len() == 3 && delay_ms.is_none() {
        log::warn!(
            "{}: a named channel's delay is not read",
            draft.path.display()
        );
    }
    // To OMNeT++, a rate of zero is no limit.
    let rate =
        between(statement, "datarate=", &[';', '}']).filter(|rate| !["0", "0bps"].contains(rate));
    let bandwidth = rate.map(|rate| bandwidth(rate, 1.0)).transpose()?;
    draft.link(
        [a, b],
        Metrics {
            delay_ms,
            bandwidth,
            ..Metrics::default()
        },
        line,
    )
}

pub(super) fn read(_: &str, draft: &mut Draft) -> Result<()> {
    let (mut depth, mut in_comment) = (0, false);
    draft.each_line(|draft, line, text| {
        let mut code = String::new();
        let mut rest = text.split("//").next().unwrap_or_default();
        while let Some((before, after)) = rest.split_once(if in_comment { "*/" } else { "/*" }) {
            code += if in_comment { "" } else { before };
            (in_comment, rest) = (!in_comment, after);
        }
        code += if in_comment { "" } else { rest };
        if code
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .any(|word| word == "for" || word == "if")
        {
            let error = Error::new("this NED file is a program, with a loop or a condition");
            return Err(
                error.help("list its links one by one, or use a generator such as kind = \"tree\"")
            );
        }
        let code: String = code.split_whitespace().collect();
        depth += code.matches('{').count() as i64 - code.matches('}').count() as i64;
        if let Some(count) = code.trim_start_matches("parameters:").strip_prefix("n=") {
            let count = units::whole(count.split(';').next().unwrap_or_default())? as usize;
            limits::check_count(count, limits::NODES + 1, "nodes")?;
            (0..count).try_for_each(|node| draft.node(&node.to_string(), line).map(drop))?;
        }
        if code.contains("<-->") {
            connect(draft, &code, line)?;
        }
        Ok(())
    })?;
    if depth == 0 {
        Ok(())
    } else {
        Err(draft.cut_off("a brace never closes"))
    }
}
