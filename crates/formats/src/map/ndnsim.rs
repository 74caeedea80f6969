//! ndnSIM's annotated topologies: a `router` section and a `link` section. Trailing columns may be
//! missing.

use super::Metrics;
use super::draft::{Draft, bandwidth, delay, loss, malformed, position, queue, weight};
use crate::units;
use hopcache_diagnostics::Result;

const LINK: &str = "a b 10Mbps 1 10ms 20";

/// The rate of an error model that loses whole packets.
fn loss_rate(model: &str) -> Option<&str> {
    let is_simple =
        model.starts_with("ns3::RateErrorModel,") && model.contains("ErrorUnit=ERROR_UNIT_PACKET");
    model
        .split(',')
        .find_map(|part| part.strip_prefix("ErrorRate="))
        .filter(|_| is_simple)
}

pub(super) fn read(_: &str, draft: &mut Draft) -> Result<()> {
    let mut section = None;
    draft.each_line(|draft, line, text| {
        let words: Vec<_> = text.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        match (section, &words[..]) {
            (None, [word]) if word.eq_ignore_ascii_case("router") => section = Some("router"),
            (Some("router"), [word]) if word.eq_ignore_ascii_case("link") => section = Some("link"),
            (None, _) => {}
            (Some("router"), [name, _, y, x, ..]) => draft.node(name, line)?.position = Some(position(x, y)?),
            (Some("router"), [name, ..]) => _ = draft.node(name, line)?,
            // ns-3 would take a delay with no unit for seconds.
            (_, [a, b, rest @ ..]) if rest.get(2).is_none_or(|delay| units::has_unit(delay)) => {
                let metrics = Metrics {
                    weight: rest.get(1).map(|text| weight(text)).transpose()?,
                    delay_ms: rest.get(2).map(|text| delay(text)).transpose()?,
                    length_km: None,
                    bandwidth: rest.first().map(|text| bandwidth(text, 1.0)).transpose()?,
                    // A queue or a loss may also be the name of any ns-3 class.
                    queue: rest
                        .get(3)
                        .filter(|text| !text.starts_with("ns3::"))
                        .map(|text| queue(text))
                        .transpose()?,
                    loss: rest
                        .get(4)
                        .and_then(|model| loss_rate(model))
                        .map(|rate| loss(rate, 1.0))
                        .transpose()?,
                };
                if (rest.len() > 3 && metrics.queue.is_none()) || (rest.len() > 4 && metrics.loss.is_none()) {
                    log::warn!(
                        "{}: of ns-3's queues and error models, only a rate of lost packets is read",
                        draft.path.display()
                    );
                }
                draft.link([a, b], metrics, line)?;
            }
            _ => return Err(malformed("link", LINK)),
        }
        Ok(())
    })?;
    if section == Some("link") {
        Ok(())
    } else {
        Err(draft.cut_off("there is no `link` section"))
    }
}
