//! The `[forwarding]` table.

use super::params::read_named;
use crate::document::Section;
use crate::key::prelude::*;
use crate::registry::Registry;
use hopcache_core::strategy::StrategyConfig;
use hopcache_diagnostics::Result;
use hopcache_sim::{Engine, Forwarding, NextHops};

keys! { FORWARDING_KEYS:
    /// The forwarding strategy of every router and client, which chooses among their next hops.
    STRATEGY: Contextual = "strategy", Shape::Strategy, Defaulted("best-route");
    /// The next hops toward each origin of a content: `all` neighbours that can reach it without
    /// coming back, those `downhill` from the node, or only the first of the `shortest` route.
    NEXT_HOPS: NextHops = "next_hops", Choice("rule", RULES),
        Optional("`shortest` for plain best-route, otherwise `all`");
}

pub(super) static FORWARDING_TABLE: KeyTable = KeyTable {
    name: "forwarding",
    heading: "`[forwarding]`",
    groups: &[KeyGroup::always(FORWARDING_KEYS)],
};

const RULES: &[(&str, NextHops)] = &[
    ("all", NextHops::All),
    ("downhill", NextHops::Downhill),
    ("shortest", NextHops::Shortest),
];

/// It is `None` if Interests simply follow their routes.
pub(super) fn read(
    table: &Section,
    engine: Engine,
    registry: &Registry,
) -> Result<Option<Forwarding>> {
    table.allow_only(&FORWARDING_TABLE.names())?;
    let known = registry.strategies().iter();
    let known: Vec<_> = known.map(|entry| (entry.info, *entry)).collect();
    let field = STRATEGY.field(table);
    let (entry, params) = read_named(&field, "strategy", &known)?;
    let strategy = StrategyConfig { entry, params };

    let is_default =
        strategy.is_best_route() && strategy.params == StrategyConfig::default().params;
    let (cause, next_hops) = match (NEXT_HOPS.read(table)?, NEXT_HOPS.given(table)) {
        (Some(next_hops), Some(given)) if is_default => (given, next_hops),
        _ if is_default => return Ok(None),
        (next_hops, _) => (field, next_hops.unwrap_or(NextHops::All)),
    };
    if engine == Engine::Instant {
        let error = cause.error("the instant engine sends every request along its shortest route");
        return Err(error.help("add engine = \"packet\" at the top, or remove this"));
    }
    Ok(Some(Forwarding {
        strategy,
        next_hops,
    }))
}
