//! The output of the BRITE generator. Each section's heading says how many rows follow.

use super::Metrics;
use super::draft::{Draft, bandwidth, delay, malformed, position};
use crate::units;
use hopcache_diagnostics::{Error, Result};

pub(super) fn read(_: &str, draft: &mut Draft) -> Result<()> {
    /// Each section's heading, with the rows promised and the rows found.
    type Sections = [(&'static str, Option<u64>, u64); 2];
    let (mut sections, mut current): (Sections, _) =
        ([("nodes:", None, 0), ("edges:", None, 0)], None);
    draft.each_line(|draft, line, text| {
        if let Some(section) = sections
            .iter()
            .position(|section| text.to_lowercase().starts_with(section.0))
        {
            sections[section].1 = Some(units::whole(
                text.trim_matches(|c: char| !c.is_ascii_digit()),
            )?);
            current = Some(section);
            return Ok(());
        }
        let Some(section) = current else {
            return Ok(());
        };
        sections[section].2 += 1;
        match (section, &text.split_whitespace().collect::<Vec<_>>()[..]) {
            (0, [id, x, y, ..]) => draft.node(id, line)?.position = Some(position(x, y)?),
            (0, _) => return Err(malformed("node", "0 313 828 11 11 111 RT_NODE")),
            (_, [_, a, b, _, time, megabits, ..]) => {
                // Maps of autonomous systems have -1 for no delay.
                let delay_ms = (!time.starts_with("-1")).then(|| delay(time)).transpose()?;
                let bandwidth = (!megabits.starts_with("-1"))
                    .then(|| bandwidth(megabits, 1e6))
                    .transpose()?;
                draft.link(
                    [a, b],
                    Metrics {
                        delay_ms,
                        bandwidth,
                        ..Metrics::default()
                    },
                    line,
                )?;
            }
            _ => return Err(malformed("edge", "0 2 0 672.4 2.24 10.0 106 111 E_RT U")),
        }
        Ok(())
    })?;
    for (heading, promised, found) in sections {
        let name = heading.trim_end_matches(':');
        match promised {
            None => return Err(draft.cut_off(format_args!("it lists no {name}"))),
            Some(count) if found < count => {
                return Err(draft.cut_off(format_args!("it has {found} of its {count} {name}")));
            }
            Some(count) if found > count => {
                let error =
                    Error::new(format!("the file promises {count} {name}, and has {found}"));
                return Err(draft.at(1, error.help("correct the count in the section's heading")));
            }
            Some(_) => {}
        }
    }
    Ok(())
}
