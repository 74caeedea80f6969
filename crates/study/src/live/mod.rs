//! Live routers: a router's file, and studies played on real ones.

mod cast;
mod comparison;
mod emulate;
mod file;
mod links;

pub use comparison::Comparison;
pub use emulate::Emulation;
pub use file::RouterFile;
use hopcache_core::policy;
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_ndn::SchemeEntry;

fn check_scheme(scheme: &SchemeEntry) -> Result<()> {
    let Some(need) = scheme.obstacle() else {
        return Ok(());
    };
    let error = Error::new(format!(
        "the scheme {} cannot run live: it needs {}",
        quote(scheme.info.name),
        need.describe()
    ));
    Err(error.help("choose another, or simulate it with `hopcache run`"))
}

fn check_policy(policy: &policy::Choice) -> Result<()> {
    if policy.entry.is_online {
        return Ok(());
    }
    let name = quote(policy.entry.info.name);
    Err(Error::new(format!(
        "the policy {name} cannot run live: it must know the requests to come"
    ))
    .help("choose another"))
}
