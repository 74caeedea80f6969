//! The router processes of one emulated run, and their files.

use hopcache_config::{Point, SchemeConfig, params_table};
use hopcache_core::scheme::Map;
use hopcache_core::{Capacity, NodeId};
use hopcache_ndn::emulation::{EmulationDriver, origin_prefix};
use hopcache_sim::topology::Role;
use std::ffi::OsString;
use std::fmt::Write;
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::{fs, io};
use toml::{Table, Value as Toml};

/// Its processes end when it is dropped. If this process is killed, they end by themselves.
#[derive(Default)]
pub(super) struct Cast(Vec<Child>);

impl Drop for Cast {
    fn drop(&mut self) {
        self.0.iter_mut().for_each(|child| _ = child.kill());
        self.0.iter_mut().for_each(|child| _ = child.wait());
    }
}

/// Nodes go by their numbers, so that no name of the user's reaches a file or a path.
fn name(node: NodeId) -> String {
    format!("n{}", node.0)
}

fn size(capacity: Capacity) -> String {
    format!(
        "{}{}",
        capacity.amount(),
        if let Capacity::Bytes(_) = capacity {
            " B"
        } else {
            ""
        }
    )
}

fn table<const N: usize>(entries: [(&str, Toml); N]) -> Table {
    entries
        .into_iter()
        .map(|(key, value)| (key.into(), value))
        .collect()
}

fn write_map(point: &Point, folder: &Path) -> io::Result<()> {
    let (network, caches) = (&point.scenario.network, &point.scenario.caches);
    let (mut nodes, mut links) = (
        String::from("node,role,cache_size,partition_cache\n"),
        String::from("a,b,delay_ms,weight\n"),
    );
    for (node, id) in network.nodes().iter().zip(network.ids()) {
        let assigned = node.assigned_cache.map(name).unwrap_or_default();
        _ = writeln!(
            nodes,
            "{},{},{},{assigned}",
            name(id),
            node.role.name(),
            size(caches[id.index()].capacity)
        );
    }
    for link in network.links() {
        _ = writeln!(
            links,
            "{},{},{:e},{:e}",
            name(link.ends[0]),
            name(link.ends[1]),
            link.delay_ms,
            link.weight
        );
    }
    fs::write(folder.join("nodes.csv"), nodes).and(fs::write(folder.join("links.csv"), links))
}

fn router_file(point: &Point, contender: &SchemeConfig, map: &dyn Map, here: NodeId) -> Table {
    let (network, cache) = (
        &point.scenario.network,
        &point.scenario.caches[here.index()],
    );
    let socket = |node| Toml::from(format!("unix://{}", name(node)));
    let neighbour = |node: NodeId| {
        let mut neighbour = table([("name", name(node).into())]);
        neighbour.extend((node < here).then(|| ("via".into(), socket(node))));
        neighbour
    };
    let route = |origin| {
        let next = map.next_hop(here, origin)?;
        let via = if next == origin {
            socket(next)
        } else {
            name(next).into()
        };
        Some(table([
            ("prefix", origin_prefix(origin).as_name().to_string().into()),
            ("via", via),
        ]))
    };
    let neighbours = network
        .neighbours(here)
        .filter(|&node| network.role(node) == Role::Router)
        .map(neighbour);
    let origins = map
        .site(here)
        .neighbours
        .iter()
        .filter(|link| network.role(link.id) == Role::Origin);
    let origin_delay = origins.map(|link| link.delay_ms).fold(0.0, f64::max);
    let cache = table([
        (
            "policy",
            params_table(cache.policy.entry.info.name, &cache.policy.params).into(),
        ),
        ("ttl", cache.ttl.map_or("never".into(), Toml::from)),
        ("mean_size", (point.scenario.mean_size as i64).into()),
    ]);
    table([
        ("name", name(here).into()),
        ("listen", socket(here)),
        ("seed", (point.seed as i64).into()),
        ("origin_delay", origin_delay.into()),
        ("cache", cache.into()),
        (
            "scheme",
            params_table(contender.entry.info.name, &contender.params).into(),
        ),
        (
            "topology",
            table([
                ("kind", "tables".into()),
                ("nodes", "nodes.csv".into()),
                ("links", "links.csv".into()),
            ])
            .into(),
        ),
        ("neighbour", Vec::from_iter(neighbours).into()),
        (
            "route",
            Vec::from_iter(
                network
                    .with_role(Role::Origin)
                    .into_iter()
                    .filter_map(route),
            )
            .into(),
        ),
    ])
}

impl Cast {
    /// Starts a router for each of the network's, and joins them up. Their folder is gone by the
    /// time that this returns.
    pub fn start(
        point: &Point,
        contender: &SchemeConfig,
        map: &dyn Map,
        program: &[OsString],
        stage: &mut EmulationDriver,
    ) -> io::Result<Self> {
        let (network, folder) = (
            &point.scenario.network,
            tempfile::Builder::new().prefix("hopcache-").tempdir()?,
        );
        let (mut cast, path) = (Self::default(), |node| folder.path().join(name(node)));
        write_map(point, folder.path())?;
        for origin in network.with_role(Role::Origin) {
            stage.add_origin(origin, &path(origin))?;
        }
        let routers = network.with_role(Role::Router);
        for &router in &routers {
            let file = path(router).with_extension("toml");
            fs::write(
                &file,
                router_file(point, contender, map, router).to_string(),
            )?;
            let mut command = Command::new(&program[0]);
            command.args(&program[1..]);
            command
                .args(["router", "--staged", "--log-level", "error"])
                .arg(file);
            // In a group of its own, Ctrl-C does not reach it before it reaches this process.
            command
                .stdin(OwnedFd::from(stage.add_router(router)?))
                .stdout(Stdio::null())
                .process_group(0);
            cast.0.push(command.spawn()?);
        }
        let has_client = |router: &NodeId| {
            network
                .neighbours(*router)
                .any(|node| network.role(node) == Role::Client)
        };
        stage.connect_clients(
            routers
                .into_iter()
                .filter(has_client)
                .map(|router| (router, path(router))),
        )?;
        Ok(cast)
    }
}
