//! The schemes and policies that a study or a router's file may name.

use hopcache_core::param::Info;
use hopcache_core::policy;
use hopcache_core::scheme::Scheme;
use hopcache_core::schemes::Compiled;
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_sim::{Job, Outcome, SchemeEntry};

/// What tells one version of an added scheme or policy from another, so that a folder never
/// mixes their runs.
#[derive(Clone, Debug)]
pub enum Code {
    /// The program that is running.
    Program,
    /// A text that changes when the code does.
    Text(String),
}

/// The default holds the built-in schemes and policies.
#[derive(Clone)]
pub struct Registry {
    schemes: Vec<SchemeEntry>,
    #[cfg(unix)]
    live: Vec<hopcache_ndn::SchemeEntry>,
    policies: Vec<policy::Entry>,
    /// What was added: whether it is a scheme or a policy, its name and its code.
    pub(crate) added: Vec<(&'static str, &'static str, Code)>,
}

impl Default for Registry {
    fn default() -> Self {
        Self {
            schemes: SchemeEntry::all(),
            #[cfg(unix)]
            live: hopcache_ndn::SchemeEntry::all(),
            policies: policy::ALL.to_vec(),
            added: Vec::new(),
        }
    }
}

/// Whether a name can be a part of a dotted key, or head a column.
fn is_plain(name: &str) -> bool {
    name.starts_with(char::is_alphanumeric)
        && name
            .chars()
            .all(|c| c.is_alphanumeric() || "-_".contains(c))
}

fn check<'a>(noun: &str, info: &Info, mut taken: impl Iterator<Item = &'a Info>) -> Result<()> {
    let name = quote(info.name);
    if !is_plain(info.name) {
        return Err(Error::new(format!("a {noun} cannot be called {name}"))
            .help("use letters, digits, - and _"));
    }
    if taken.any(|other| other.name.eq_ignore_ascii_case(info.name)) {
        return Err(
            Error::new(format!("there is a {noun} {name} already")).help("give yours another name")
        );
    }
    let mut keys = crate::keys::SCHEME.names();
    // A scheme's own parameter of this name takes the place of the key.
    keys.retain(|&key| key != "policy");
    for param in info.params {
        if !is_plain(param.name) || keys.iter().any(|key| key.eq_ignore_ascii_case(param.name)) {
            let error = Error::new(format!(
                "the {noun} {name} cannot have a parameter {}",
                quote(param.name)
            ));
            return Err(error.help("give each its own name, other than name, label and path"));
        }
        keys.push(param.name);
    }
    Ok(())
}

impl Registry {
    /// Every scheme, in the order of `hopcache list`.
    pub fn schemes(&self) -> &[SchemeEntry] {
        &self.schemes
    }

    /// The schemes that the router has been compiled for, those that cannot run live too.
    #[cfg(unix)]
    pub fn live(&self) -> &[hopcache_ndn::SchemeEntry] {
        &self.live
    }

    /// Every policy.
    pub fn policies(&self) -> &[policy::Entry] {
        &self.policies
    }

    /// Adds a scheme to every driver.
    pub fn add_scheme<S: Scheme>(&mut self) -> Result<()> {
        self.add_simulated(SchemeEntry::of::<S>(), Code::Program)?;
        #[cfg(unix)]
        self.live.push(Compiled::of::<S>());
        Ok(())
    }

    /// Adds a scheme to the simulators alone.
    pub fn add_simulated(&mut self, entry: SchemeEntry, code: Code) -> Result<()> {
        check(
            "scheme",
            &entry.info,
            self.schemes.iter().map(|known| &known.info),
        )?;
        self.added.push(("scheme", entry.info.name, code));
        self.schemes.push(entry);
        Ok(())
    }

    /// Adds a policy.
    pub fn add_policy(&mut self, entry: policy::Entry, code: Code) -> Result<()> {
        check(
            "policy",
            &entry.info,
            self.policies.iter().map(|known| &known.info),
        )?;
        self.added.push(("policy", entry.info.name, code));
        self.policies.push(entry);
        Ok(())
    }

    /// Has `around` play the jobs of every scheme that is here now.
    pub fn wrap_runs(&mut self, around: fn(&SchemeEntry, &Job) -> Result<Outcome>) {
        self.schemes = self
            .schemes
            .drain(..)
            .map(|entry| entry.wrapped(around))
            .collect();
    }
}
