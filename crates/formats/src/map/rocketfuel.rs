//! Rocketfuel's router maps (`.cch`). Routers outside the ISP, which have negative ids and stand in
//! braces, are left out. Its tables of latencies and weights are edge lists.

use super::Metrics;
use super::draft::{Draft, malformed};
use hopcache_diagnostics::Result;

const ROUTER: &str = "16 @Frankfurt,+Germany + bb (2) -> <214> <341> =name r0";

pub(super) fn read(_: &str, draft: &mut Draft) -> Result<()> {
    draft.each_line(|draft, line, text| {
        if text.starts_with('-') {
            return Ok(());
        }
        let parts = text
            .split_once("->")
            .and_then(|(router, rest)| Some((router, rest.split_once('=')?.0)));
        let (router, neighbours) = parts.ok_or_else(|| malformed("router", ROUTER))?;
        let mut words = router.split_whitespace();
        let id = words.next().ok_or_else(|| malformed("router", ROUTER))?;
        draft.node(id, line)?.label = words
            .find_map(|word| word.strip_prefix('@'))
            .map(|place| place.replace('+', " "));
        for word in neighbours
            .split_whitespace()
            .filter(|word| !word.starts_with('{'))
        {
            let neighbour = word
                .strip_prefix('<')
                .and_then(|word| word.strip_suffix('>'));
            draft.link(
                [id, neighbour.ok_or_else(|| malformed("router", ROUTER))?],
                Metrics::default(),
                line,
            )?;
        }
        Ok(())
    })
}
