//! Help for a name that is no scheme or policy here, but is one in another tool, or is of the other
//! kind. `docs/coming-from.md` has the same translations.

use crate::document::Field;
use crate::registry::{PluginKind, Registry};
use hopcache_diagnostics::{Result, quote};

/// Another tool's name, the tool, and what to write here. Names are compared in any case, but an
/// exact match wins, because Icarus and ccnSim mean different schemes by `prob_cache`.
type Translation = (&'static str, &'static str, &'static str);

const SCHEMES: &[Translation] = &[
    ("NO_CACHE", "Icarus", "`none`"),
    ("CL4M", "Icarus", "`betw`"),
    ("RAND_BERNOULLI", "Icarus", "`prob`"),
    ("RAND_CHOICE", "Icarus", "`random-one`"),
    ("PROB_CACHE", "Icarus", "`probcache-plus`"),
    ("HR_SYMM", "Icarus", "`hash`"),
    ("HASHROUTING", "Icarus", "`hash`"),
    (
        "HR_ASYMM",
        "Icarus",
        r#"{ name = "hash", mode = "asymmetric" }"#,
    ),
    (
        "HR_MULTICAST",
        "Icarus",
        r#"{ name = "hash", mode = "multicast" }"#,
    ),
    (
        "HR_HYBRID_AM",
        "Icarus",
        r#"{ name = "hash", mode = "hybrid-am" }"#,
    ),
    (
        "HR_HYBRID_SM",
        "Icarus",
        r#"{ name = "hash", mode = "hybrid-sm" }"#,
    ),
    ("HR_EDGE_CACHE", "Icarus", "`hash-edge`"),
    ("HR_ON_PATH", "Icarus", "`hash-on-path`"),
    ("HR_CLUSTER", "Icarus", "`hash-cluster`"),
    ("no_cache", "ccnSim", "`none`"),
    ("never", "ccnSim", "`none`"),
    ("btw", "ccnSim", "`betw`"),
    ("prob_cache", "ccnSim", "`probcache`"),
    ("two_lru", "ccnSim", "`2-lru`"),
    ("fixP", "ccnSim", "`prob`"),
    ("nrr1", "ccnSim", "`nrr`"),
    ("ns3::ndn::cs::Nocache", "ndnSIM", "`none`"),
];

const POLICIES: &[Translation] = &[
    ("RAND", "Icarus", "`random`"),
    ("PERFECT_LFU", "Icarus", "`perfect-lfu`"),
    (
        "IN_CACHE_LFU",
        "Icarus",
        r#"{ name = "lfu", ties = "stored", bypass = true }"#,
    ),
    ("MIN", "Icarus", r#"{ name = "belady", bypass = true }"#),
    ("ClockPro", "libCacheSim", "`clock-pro`"),
    ("lru_cache", "ccnSim", "`lru`"),
    ("fifo_cache", "ccnSim", "`fifo`"),
    ("lfu_cache", "ccnSim", "`lfu`"),
    ("random_cache", "ccnSim", "`random`"),
    ("priority_fifo", "NFD", "`fifo`"),
    ("nfd::cs::priority_fifo", "ndnSIM", "`fifo`"),
    ("nfd::cs::lru", "ndnSIM", "`lru`"),
    ("ns3::ndn::cs::Lru", "ndnSIM", "`lru`"),
    ("ns3::ndn::cs::Fifo", "ndnSIM", "`fifo`"),
    ("ns3::ndn::cs::Lfu", "ndnSIM", "`lfu`"),
    ("ns3::ndn::cs::Random", "ndnSIM", "`random`"),
];

/// ccnSim's forwarding strategies, which choose routes and not what to store.
const CCNSIM_STRATEGIES: [&str; 3] = ["spr", "random_repository", "parallel_repository"];

/// Looks up the scheme or the policy that `field` names among the `known` ones.
pub(crate) fn pick<T: Clone>(
    field: &Field,
    kind: PluginKind,
    known: &[(&str, T)],
    registry: &Registry,
) -> Result<T> {
    let name = field.text()?.trim();
    field
        .pick(&kind.to_string(), known)
        .map_err(|error| match hint(name, kind, registry) {
            Some(hint) => error.help(hint),
            None => error,
        })
}

fn hint(name: &str, wanted: PluginKind, registry: &Registry) -> Option<String> {
    let is_name = |other: &str| other.eq_ignore_ascii_case(name);
    let as_scheme = translate(name, SCHEMES).or_else(|| {
        let probability = name.strip_prefix("fix")?.parse::<f64>().ok()?;
        Some(format!(
            r#"for ccnSim's {}, write {{ name = "prob", p = {probability} }}"#,
            quote(name)
        ))
    });
    let as_policy = translate(name, POLICIES);
    let is_scheme = registry
        .schemes()
        .iter()
        .any(|entry| is_name(entry.info.name));
    let is_policy = registry
        .policies()
        .iter()
        .any(|entry| is_name(entry.info.name));
    let strategies = registry.strategies().iter().map(|entry| entry.info.name);
    let is_strategy = strategies.chain(CCNSIM_STRATEGIES).any(is_name);
    let is_rule = (hopcache_core::admission::ALL.iter()).any(|entry| is_name(entry.info.name));
    let lower = name.to_lowercase();

    match wanted {
        PluginKind::Scheme if as_scheme.is_some() => as_scheme,
        PluginKind::Policy if as_policy.is_some() => as_policy,
        PluginKind::Scheme if is_policy => Some(format!(
            "that is an eviction policy: write policy = \"{lower}\" under [cache], and choose a \
             scheme such as `lce`"
        )),
        PluginKind::Policy if is_scheme => Some(format!(
            "that is a scheme: write scheme = \"{lower}\" at the top, and choose a policy such as \
             `lru`"
        )),
        _ if is_strategy => Some(
            "that is a forwarding strategy, which goes under [forwarding]; a scheme decides what is \
             stored, and `lce` stores everything, as NFD does"
                .into(),
        ),
        _ if is_rule => Some(format!(
            "that is an admission rule: write admission = \"{lower}\" under [cache]"
        )),
        PluginKind::Strategy => None,
        PluginKind::Scheme => as_policy
            .map(|hint| format!("that is an eviction policy: {hint} as `policy` under [cache]")),
        PluginKind::Policy => {
            as_scheme.map(|hint| format!("that is a scheme: {hint} as `scheme` at the top"))
        }
    }
}

fn translate(name: &str, translations: &[Translation]) -> Option<String> {
    let exact = translations.iter().find(|(theirs, ..)| *theirs == name);
    let (theirs, tool, ours) = exact.or_else(|| {
        let mut all = translations.iter();
        all.find(|(theirs, ..)| theirs.eq_ignore_ascii_case(name))
    })?;
    Some(format!("for {tool}'s `{theirs}`, write {ours}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Study;

    #[test]
    fn every_translation_is_accepted() {
        let schemes = SCHEMES.iter().map(|&(.., ours)| (ours, "`lru`"));
        let policies = POLICIES.iter().map(|&(.., ours)| ("`lce`", ours));
        for (scheme, policy) in schemes.chain(policies) {
            let study = format!(
                "scheme = [{scheme}]\ncache = {{ size = 1, policy = {policy} }}\n\
                 topology = {{ kind = 'ring', routers = 3, clusters = 1 }}\n\
                 workload = {{ kind = 'zipf', contents = 9, alpha = 1, requests = 9 }}"
            );
            let study = study.replace('`', "'");
            Study::parse(&study, "s.toml".as_ref(), &[], &Registry::default()).unwrap();
        }
    }
}
