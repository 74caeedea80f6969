//! The schemes, policies and strategies that a study or a router file may name.

use hopcache_core::param::Info;
use hopcache_core::policy;
use hopcache_core::scheme::Scheme;
use hopcache_core::schemes::FromScheme;
use hopcache_core::strategy::{self, StrategyEntry};
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_sim::{Job, RunCounts, SchemeEntry};
use std::fmt;

/// The keys of a `[[scheme]]` table that no parameter may be called by. `policy` is not among them:
/// a scheme's own parameter of that name takes the key's place.
pub(crate) const RESERVED_PARAM_NAMES: [&str; 3] = ["name", "label", "path"];

/// Identifies the version of a plugin's code, so that a results folder never mixes runs of two.
#[derive(Clone, Debug)]
pub enum Code {
    /// The plugin is compiled into the running program.
    Program,
    /// A text that changes whenever the plugin's code does.
    Text(String),
}

/// What a plugin adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PluginKind {
    /// A caching scheme.
    Scheme,
    /// An eviction policy.
    Policy,
    /// A forwarding strategy.
    Strategy,
}

impl fmt::Display for PluginKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Scheme => "scheme",
            Self::Policy => "policy",
            Self::Strategy => "strategy",
        })
    }
}

/// A scheme, a policy or a strategy that is not built in.
#[derive(Clone, Debug)]
pub struct Plugin {
    /// What it adds.
    pub kind: PluginKind,
    /// What studies call it.
    pub name: &'static str,
    /// The version of its code.
    pub code: Code,
}

/// The known schemes and policies. The default registry holds the built-in ones.
#[derive(Clone)]
pub struct Registry {
    schemes: Vec<SchemeEntry>,
    #[cfg(unix)]
    live: Vec<hopcache_ndn::SchemeEntry>,
    policies: Vec<policy::PolicyEntry>,
    strategies: Vec<StrategyEntry>,
    plugins: Vec<Plugin>,
}

impl Default for Registry {
    fn default() -> Self {
        Self {
            schemes: SchemeEntry::all(),
            #[cfg(unix)]
            live: hopcache_ndn::SchemeEntry::all(),
            policies: policy::ALL.to_vec(),
            strategies: strategy::ALL.to_vec(),
            plugins: Vec::new(),
        }
    }
}

impl Registry {
    /// Every scheme, in the order of `hopcache list`.
    pub fn schemes(&self) -> &[SchemeEntry] {
        &self.schemes
    }

    /// The schemes that are compiled into the router, including those that it refuses to run.
    #[cfg(unix)]
    pub fn live(&self) -> &[hopcache_ndn::SchemeEntry] {
        &self.live
    }

    /// Every policy.
    pub fn policies(&self) -> &[policy::PolicyEntry] {
        &self.policies
    }

    /// Every forwarding strategy.
    pub fn strategies(&self) -> &[StrategyEntry] {
        &self.strategies
    }

    /// The schemes, policies and strategies that have been added.
    pub fn plugins(&self) -> &[Plugin] {
        &self.plugins
    }

    /// Adds a scheme to both simulators and to the router.
    pub fn add_scheme<S: Scheme>(&mut self) -> Result<()> {
        self.add_simulated(SchemeEntry::of::<S>(), Code::Program)?;
        #[cfg(unix)]
        self.live.push(FromScheme::of::<S>());
        Ok(())
    }

    /// Adds a scheme to the simulators alone.
    pub fn add_simulated(&mut self, entry: SchemeEntry, code: Code) -> Result<()> {
        let kind = PluginKind::Scheme;
        let taken = self.schemes.iter().map(|known| known.info.name);
        check_names(kind, &entry.info, taken)?;
        let name = entry.info.name;
        self.plugins.push(Plugin { kind, name, code });
        self.schemes.push(entry);
        Ok(())
    }

    /// Adds a policy. It replaces a built-in one of its name that the first release lacked, since
    /// programs of that time may have their own.
    pub fn add_policy(&mut self, entry: policy::PolicyEntry, code: Code) -> Result<()> {
        let kind = PluginKind::Policy;
        self.policies.retain(|known| {
            let name = known.info.name;
            !name.eq_ignore_ascii_case(entry.info.name)
                || !known.is_built_in()
                || FIRST_RELEASE_POLICIES.split(' ').any(|old| old == name)
        });
        let taken = self.policies.iter().map(|known| known.info.name);
        check_names(kind, &entry.info, taken)?;
        let name = entry.info.name;
        self.plugins.push(Plugin { kind, name, code });
        self.policies.push(entry);
        Ok(())
    }

    /// Adds a forwarding strategy.
    pub fn add_strategy(&mut self, entry: StrategyEntry) -> Result<()> {
        let kind = PluginKind::Strategy;
        let taken = self.strategies.iter().map(|known| known.info.name);
        check_names(kind, &entry.info, taken)?;
        let (name, code) = (entry.info.name, Code::Program);
        self.plugins.push(Plugin { kind, name, code });
        self.strategies.push(entry);
        Ok(())
    }

    /// Routes every run of the schemes that are registered so far through `around`.
    pub fn wrap_runs(&mut self, around: fn(&SchemeEntry, &Job) -> Result<RunCounts>) {
        self.schemes = self
            .schemes
            .drain(..)
            .map(|entry| entry.wrapped(around))
            .collect();
    }
}

const FIRST_RELEASE_POLICIES: &str =
    "lru fifo random lfu perfect-lfu slru climb clock sieve s3-fifo arc 2q w-tinylfu gdsf belady";

/// Whether a name can be part of a dotted key, or the heading of a column.
fn is_plain(name: &str) -> bool {
    name.starts_with(char::is_alphanumeric)
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || "-_".contains(c))
}

/// Refuses a plugin if its name, or the name of one of its parameters, is malformed or taken.
fn check_names<'a>(
    kind: PluginKind,
    info: &Info,
    mut taken: impl Iterator<Item = &'a str>,
) -> Result<()> {
    let name = quote(info.name);
    if !is_plain(info.name) {
        let error = Error::new(format!("a {kind} cannot be called {name}"));
        return Err(error.help("use letters, digits, - and _"));
    }
    if taken.any(|other| other.eq_ignore_ascii_case(info.name)) {
        let error = Error::new(format!("there is a {kind} {name} already"));
        return Err(error.help("give yours another name"));
    }

    let mut keys = RESERVED_PARAM_NAMES.to_vec();
    for param in info.params {
        if !is_plain(param.name) || keys.iter().any(|key| key.eq_ignore_ascii_case(param.name)) {
            let param = quote(param.name);
            let error = Error::new(format!("the {kind} {name} cannot have a parameter {param}"));
            return Err(error.help("give each its own name, other than name, label and path"));
        }
        keys.push(param.name);
    }
    Ok(())
}
