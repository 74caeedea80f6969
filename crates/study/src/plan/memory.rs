//! Whether a study fits in memory, and how many of its runs fit at once.

use super::{Contender, Point, Study};
use hopcache_diagnostics::{Error, Result, quote};
use hopcache_formats::units;
use hopcache_sim::{Cache, Footprint};
use std::sync::OnceLock;

/// The variable that says how much memory there is, in place of what the system says.
pub(super) const VARIABLE: &str = "HOPCACHE_MEMORY";

/// The figures of one node, or of one direction of a link, in one row of the results.
const DETAIL_BYTES: f64 = 400.0;

/// A link, while a network is put together from a graph.
const PLANNED_LINK_BYTES: f64 = 260.0;

/// The limits on memory, in bytes.
#[derive(Clone, Copy, Default)]
pub(super) struct Limits {
    /// What [`VARIABLE`] says. It takes the place of the others.
    pub given: Option<f64>,
    /// The machine's memory, or the less that this process's control group allows.
    pub resident: Option<f64>,
    /// What `ulimit -v` allows.
    pub address_space: Option<f64>,
}

impl Limits {
    fn of_system() -> Self {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        let process = sysinfo::get_current_pid().ok().and_then(|id| {
            let (which, what) = (
                sysinfo::ProcessesToUpdate::Some(&[id]),
                sysinfo::ProcessRefreshKind::nothing(),
            );
            system.refresh_processes_specifics(which, false, what);
            system.process(id)
        });
        let group = process
            .and_then(sysinfo::Process::cgroup_limits)
            .map(|limits| limits.total_memory);
        let resident = [Some(system.total_memory()), group]
            .into_iter()
            .flatten()
            .filter(|&bytes| bytes > 0)
            .min();
        #[cfg(unix)]
        let address_space = rustix::process::getrlimit(rustix::process::Resource::As).current;
        #[cfg(not(unix))]
        let address_space: Option<u64> = None;
        let [resident, address_space] =
            [resident, address_space].map(|bytes| bytes.map(|bytes| bytes as f64));
        Self {
            given: None,
            resident,
            address_space,
        }
    }

    pub fn find() -> Result<Self> {
        static SYSTEM: OnceLock<Limits> = OnceLock::new();
        let Some(text) = std::env::var_os(VARIABLE).filter(|text| !text.is_empty()) else {
            return Ok(*SYSTEM.get_or_init(Self::of_system));
        };
        let bytes = units::bytes(&text.to_string_lossy()).map_err(|error| error.about(VARIABLE))?;
        Ok(Self {
            given: Some(bytes as f64),
            ..Self::default()
        })
    }
}

/// The bytes that a study may use.
fn available() -> Result<f64> {
    let Limits {
        given,
        resident,
        address_space,
    } = Limits::find()?;
    Ok([given, resident, address_space]
        .into_iter()
        .flatten()
        .fold(f64::INFINITY, f64::min))
}

pub(super) fn in_words(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB")];
    let (unit, name) = units
        .into_iter()
        .find(|unit| bytes >= unit.0)
        .unwrap_or((1e6, "MB"));
    format!("{:.1} {name}", bytes / unit)
}

/// Bytes, what they hold, and how to need fewer.
type Part = (f64, &'static str, &'static str);

/// The sum of the parts, unless there is no room for it.
fn fit(what: impl FnOnce() -> String, parts: &[Part]) -> Result<f64> {
    let (total, available) = (parts.iter().map(|part| part.0).sum(), available()?);
    let largest = parts.iter().max_by(|a, b| a.0.total_cmp(&b.0));
    let Some(&(bytes, purpose, remedy)) = largest.filter(|_| total > available) else {
        return Ok(total);
    };
    let [total, bytes, available] = [total, bytes, available].map(in_words);
    let message = format!(
        "{} needs about {total} of memory, {bytes} of it for {purpose}, and there is {available}",
        what()
    );
    Err(Error::new(message).help(format!(
        "{remedy}; or set {VARIABLE} to what it may use, such as \"64 GB\""
    )))
}

/// Refuses a network that could not even be put together.
pub(super) fn check_links(links: usize) -> Result<()> {
    let part = (
        links as f64 * PLANNED_LINK_BYTES,
        "its links",
        "use fewer routers, or fewer links for each",
    );
    fit(|| format!("a network of {links} links"), &[part]).map(drop)
}

/// Refuses a sweep whose points could not all be planned, if they are like the first.
pub(super) fn check_sweep(first: &Point, points: usize) -> Result<()> {
    let bytes = points as f64 * (first.scenario.caches.len() * size_of::<Cache>()) as f64;
    fit(
        || format!("a sweep of {points} points"),
        &[(bytes, "their plans", "sweep fewer values at a time")],
    )
    .map(drop)
}

impl Point {
    /// About how many bytes one run takes. It is an error if that is more than there is.
    pub(crate) fn memory_for(&self, contender: &Contender, at_once: usize) -> Result<f64> {
        let run = Footprint::of(
            &self.scenario,
            &contender.entry,
            &contender.params,
            available()?,
            at_once,
        );
        let parts = [
            (
                run.stores,
                "the items in the caches",
                "use smaller caches or fewer requests",
            ),
            (
                run.tables,
                "the scheme's tables",
                "lower its list_ratio or table_size, or use smaller caches",
            ),
            (
                run.routes,
                "routes",
                "use fewer origins, caches or failures, or a scheme that stays on the path",
            ),
            (
                run.scenario,
                "the network and the workload",
                "use fewer nodes, links or live contents",
            ),
            (
                run.packets,
                "the requests under way",
                "lower the rate, or shorten the links' delays",
            ),
        ];
        fit(|| format!("a run of {}", quote(&contender.label)), &parts)
    }

    fn detail_bytes(&self) -> f64 {
        let network = &self.scenario.network;
        let each_row = (network.nodes().len() + 2 * network.links().len()) as f64 * DETAIL_BYTES;
        if self.detail {
            each_row * self.contenders.len() as f64
        } else {
            0.0
        }
    }
}

impl Study {
    /// How many runs can go at once, of the `wanted`. It is an error if even one cannot.
    pub(crate) fn runs_that_fit(&self, wanted: usize, keeps_detail: bool) -> Result<usize> {
        let blame = |error: Error| error.about(&self.resolved.name);
        let mut largest: f64 = 0.0;
        for point in &self.points {
            for contender in &point.contenders {
                largest = largest.max(point.memory_for(contender, wanted).map_err(blame)?);
            }
        }
        let kept = if keeps_detail {
            self.points.iter().map(Point::detail_bytes).sum()
        } else {
            0.0
        };
        let parts = [
            (
                kept,
                "the figures of each node and link",
                "set detail = false",
            ),
            (
                largest,
                "its largest run",
                "set detail = false, or make that run smaller",
            ),
        ];
        fit(|| "the study".into(), &parts).map_err(blame)?;
        let fitting = (((available()? - kept) / largest) as usize).clamp(1, wanted);
        if fitting < wanted {
            log::info!(
                "a run may take {} of memory, so {fitting} will go at a time",
                in_words(largest)
            );
        }
        Ok(fitting)
    }
}
