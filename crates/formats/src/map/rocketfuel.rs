//! Rocketfuel's router-level maps (`.cch`), which list each router with its neighbours.
//!
//! Routers outside the ISP have negative ids, and appear as neighbours in braces. They are left
//! out. Rocketfuel's files of latencies and weights are read by `edge_list.rs`.

use super::LinkAttributes;
use super::builder::{GraphBuilder, malformed};
use hopcache_diagnostics::Result;

const EXAMPLE_ROUTER: &str = "16 @Frankfurt,+Germany + bb (2) -> <214> <341> =name r0";

/// Whether a line looks like a router. A file may start with thousands that are outside the ISP.
pub(super) fn is_router(line: &str) -> bool {
    let words: Vec<_> = line.split_whitespace().collect();
    let is_outside = matches!(words[..], [id, name, "r0" | "r1"] if id.starts_with('-') && name.starts_with('='));
    is_outside || (line.contains(" @") && line.contains("->"))
}

pub(super) fn read(_: &str, builder: &mut GraphBuilder) -> Result<()> {
    let invalid = || malformed("router", EXAMPLE_ROUTER);
    builder.for_each_line(|builder, line, text| {
        if text.starts_with('-') {
            return Ok(());
        }
        let (router, rest) = text.split_once("->").ok_or_else(invalid)?;
        let (neighbours, _) = rest.split_once('=').ok_or_else(invalid)?;

        let mut words = router.split_whitespace();
        let id = words.next().ok_or_else(invalid)?;
        let location = words.find_map(|word| word.strip_prefix('@'));
        let is_backbone = words.any(|word| word == "bb");
        let node = builder.add_node(id, line)?;
        node.label = location.map(|location| location.replace('+', " "));
        node.attributes = vec![("backbone".into(), is_backbone.to_string())];

        for word in neighbours
            .split_whitespace()
            .filter(|word| !word.starts_with('{'))
        {
            let neighbour = word
                .strip_prefix('<')
                .and_then(|word| word.strip_suffix('>'))
                .ok_or_else(invalid)?;
            builder.add_link([id, neighbour], LinkAttributes::default(), line)?;
        }
        Ok(())
    })
}
