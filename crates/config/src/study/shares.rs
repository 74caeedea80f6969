//! The key `cache.shares`, which divides every cache among the classes of the workload.

use super::target::read_share;
use super::workload::find_class;
use crate::document::Field;
use hopcache_diagnostics::{Result, quote};
use hopcache_sim::{Scenario, Shares};

/// Fractions may miss a sum of 1 by this much, as three thirds of 0.333 do.
const TOLERANCE: f64 = 0.002;

/// The classes that the table does not name have the rest of each cache together.
pub(super) fn read(field: &Field, scenario: &Scenario) -> Result<Shares> {
    let table = field.section()?;
    let classes = scenario.workload.classes();
    let mut named = vec![None; classes.len()];
    for (name, field) in table.entries() {
        let class = find_class(name, &classes, &field)?;
        named[class] = Some(read_share(&field, "write it like 0.3 or \"30%\"")?);
    }
    if named.iter().all(Option::is_none) {
        let error = table.error("this table is empty");
        return Err(error.help("give a class its share, as in { video = 0.7 }"));
    }

    let sum: f64 = named.iter().flatten().sum();
    let has_rest = named.contains(&None);
    if sum > 1.0 + 1e-9 || (!has_rest && sum < 1.0 - TOLERANCE) {
        let error = table.error(format!(
            "these shares add up to {}",
            (sum * 1e9).round() / 1e9
        ));
        return Err(
            error.help("make them add up to 1, or to less and leave a class out for the rest")
        );
    }

    let mut shares = Shares {
        fractions: Vec::new(),
        names: Vec::new(),
        of_class: vec![named.iter().flatten().count(); classes.len()],
    };
    for (class, fraction) in named.iter().enumerate() {
        if let Some(fraction) = fraction {
            shares.of_class[class] = shares.fractions.len();
            shares.fractions.push(*fraction);
            shares.names.push(classes[class].into());
        }
    }
    if has_rest {
        let others = classes.iter().zip(&named).filter(|(_, own)| own.is_none());
        let name = Vec::from_iter(others.map(|(&class, _)| class)).join(", ");
        // Rounding keeps 1 − 0.9 from being less than a tenth.
        let rest = ((1.0 - sum) * 1e12).round().max(0.0) / 1e12;
        if rest == 0.0 {
            log::warn!(
                "{}: these shares leave no room for {}, whose contents are never cached",
                table.place(),
                quote(&name)
            );
        }
        shares.fractions.push(rest);
        shares.names.push(name);
    }
    check_not_empty(field, &shares, scenario)?;
    Ok(shares)
}

/// Refuses a share that is meant to have room, and is rounded down to none.
fn check_not_empty(field: &Field, shares: &Shares, scenario: &Scenario) -> Result<()> {
    for (node, cache) in scenario.network.ids().zip(&scenario.caches) {
        let size = cache.capacity;
        for (&fraction, name) in shares.fractions.iter().zip(&shares.names) {
            if fraction > 0.0 && size.amount() > 0 && size.part(fraction).amount() == 0 {
                let error = field.error(format!(
                    "the share of {} in the cache of {}, whose size is {}, rounds down to nothing",
                    quote(name),
                    quote(scenario.network.name(node)),
                    size.amount()
                ));
                return Err(error.help("raise the share, or enlarge the cache"));
            }
        }
    }
    Ok(())
}
