//! How much memory there is, and the error for work that would not fit in it.

use hopcache_diagnostics::{Error, Result};
use hopcache_formats::units;
use std::sync::OnceLock;
use sysinfo::{Process, ProcessRefreshKind, ProcessesToUpdate, System};

/// The environment variable that overrides what the system says of its memory.
pub const MEMORY_VARIABLE: &str = "HOPCACHE_MEMORY";

/// The limits on this process's memory, in bytes.
#[derive(Clone, Copy, Default)]
pub struct MemoryLimits {
    /// The value of [`MEMORY_VARIABLE`]. If there is one, the other limits are `None`.
    pub given: Option<f64>,
    /// The machine's memory, or the limit of this process's control group if that is lower.
    pub resident: Option<f64>,
    /// What `ulimit -v` allows.
    pub address_space: Option<f64>,
}

impl MemoryLimits {
    /// The limits that hold now.
    pub fn find() -> Result<Self> {
        static OF_SYSTEM: OnceLock<MemoryLimits> = OnceLock::new();
        let Some(text) = std::env::var_os(MEMORY_VARIABLE).filter(|text| !text.is_empty()) else {
            return Ok(*OF_SYSTEM.get_or_init(Self::of_system));
        };
        let bytes =
            units::bytes(&text.to_string_lossy()).map_err(|error| error.about(MEMORY_VARIABLE))?;
        Ok(Self {
            given: Some(bytes as f64),
            ..Self::default()
        })
    }

    fn of_system() -> Self {
        let mut system = System::new();
        system.refresh_memory();
        let mut control_group = None;
        if let Ok(id) = sysinfo::get_current_pid() {
            let this_process = ProcessesToUpdate::Some(&[id]);
            system.refresh_processes_specifics(this_process, false, ProcessRefreshKind::nothing());
            control_group = system.process(id).and_then(Process::cgroup_limits);
        }
        let of_group = control_group.map(|limits| limits.total_memory);
        let resident = [Some(system.total_memory()), of_group]
            .into_iter()
            .flatten()
            .filter(|&bytes| bytes > 0)
            .min();

        #[cfg(unix)]
        let address_space = rustix::process::getrlimit(rustix::process::Resource::As).current;
        #[cfg(not(unix))]
        let address_space: Option<u64> = None;

        Self {
            given: None,
            resident: resident.map(|bytes| bytes as f64),
            address_space: address_space.map(|bytes| bytes as f64),
        }
    }
}

/// The bytes that a study may use: the lowest of the limits.
pub fn available() -> Result<f64> {
    let limits = MemoryLimits::find()?;
    Ok([limits.given, limits.resident, limits.address_space]
        .into_iter()
        .flatten()
        .fold(f64::INFINITY, f64::min))
}

/// An amount of memory in MB, GB or TB.
pub fn in_words(bytes: f64) -> String {
    match bytes {
        1e12.. => format!("{:.1} TB", bytes / 1e12),
        1e9.. => format!("{:.1} GB", bytes / 1e9),
        _ => format!("{:.1} MB", bytes / 1e6),
    }
}

/// One of the things that some work needs memory for.
pub struct MemoryUse {
    /// About how many bytes it takes.
    pub bytes: f64,
    /// What they hold.
    pub purpose: &'static str,
    /// How a user can make it need fewer.
    pub remedy: &'static str,
}

/// Returns the total of some uses of memory. If that is more than there is, it returns an error that
/// names the `work` and the largest use.
pub fn check_fits(work: impl FnOnce() -> String, uses: &[MemoryUse]) -> Result<f64> {
    let total: f64 = uses.iter().map(|usage| usage.bytes).sum();
    let available = available()?;
    let largest = uses.iter().max_by(|a, b| a.bytes.total_cmp(&b.bytes));
    let Some(largest) = largest.filter(|_| total > available) else {
        return Ok(total);
    };
    let error = Error::new(format!(
        "{} needs about {} of memory, {} of it for {}, and there is {}",
        work(),
        in_words(total),
        in_words(largest.bytes),
        largest.purpose,
        in_words(available),
    ));
    Err(error.help(format!(
        "{}; or set {MEMORY_VARIABLE} to what it may use, such as \"64 GB\"",
        largest.remedy
    )))
}
