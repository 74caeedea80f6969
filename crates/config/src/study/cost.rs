//! The `[cost]` table: the prices of traffic.

use crate::document::Field;
use crate::key::prelude::*;
use hopcache_diagnostics::Result;
use hopcache_sim::Prices;

const PRICE: Number = Number(0.0, 1e12);

keys! { COST_KEYS:
    /// The price of each gigabyte (10⁹ bytes) of `origin_bytes`, in any currency.
    ORIGIN_PER_GB: f64 = "origin_per_gb", PRICE, Defaulted("0");
    /// The price of each gigabyte of `link_bytes`, which counts a packet on every link it crosses.
    LINK_PER_GB: f64 = "link_per_gb", PRICE, Defaulted("0");
}

pub(super) static COST_TABLE: KeyTable = KeyTable {
    name: "cost",
    heading: "`[cost]`",
    groups: &[KeyGroup::always(COST_KEYS)],
};

pub(super) fn read(field: &Field) -> Result<Prices> {
    let table = field.section()?;
    table.allow_only(&COST_TABLE.names())?;
    if table.entries().next().is_none() {
        let error = table.error("this table has no price");
        return Err(error.help("add origin_per_gb or link_per_gb"));
    }
    Ok(Prices {
        origin_per_gb: ORIGIN_PER_GB.read(&table)?,
        link_per_gb: LINK_PER_GB.read(&table)?,
    })
}
