//! Starts and stops the router processes of one emulated run.

use crate::router_files::{node_name, router_file, write_topology};
use hopcache_config::{Point, SchemeConfig};
use hopcache_core::NodeId;
use hopcache_core::scheme::Map;
use hopcache_ndn::emulation::EmulationDriver;
use hopcache_sim::topology::Role;
use std::ffi::OsString;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::{fs, io};

/// The routers' processes. Dropping this kills them. If this process is killed instead, they see
/// their control sockets close, and exit by themselves.
pub(crate) struct RouterProcesses {
    children: Vec<Child>,
}

impl RouterProcesses {
    /// Starts a process for each router of the point's network, and connects them to each other and
    /// to the driver's origins and clients. `program` is the command line that runs `hopcache`.
    ///
    /// The routers' files and sockets lie in a temporary folder. It is removed before this
    /// function returns, since by then every file has been read and every socket is connected.
    pub fn start(
        point: &Point,
        scheme: &SchemeConfig,
        topology: &dyn Map,
        program: &[OsString],
        driver: &mut EmulationDriver,
    ) -> io::Result<Self> {
        let network = &point.scenario.network;
        let folder = tempfile::Builder::new().prefix("hopcache-").tempdir()?;
        let socket_path = |node| folder.path().join(node_name(node));
        write_topology(&point.scenario, folder.path())?;
        for origin in network.with_role(Role::Origin) {
            driver.add_origin(origin, &socket_path(origin))?;
        }

        let routers = network.with_role(Role::Router);
        let mut processes = Self {
            children: Vec::new(),
        };
        for &router in &routers {
            let file = socket_path(router).with_extension("toml");
            fs::write(
                &file,
                router_file(point, scheme, topology, router).to_string(),
            )?;
            let control_socket = driver.add_router(router)?;
            processes
                .children
                .push(spawn_router(program, &file, control_socket)?);
        }

        // All the clients of one router share a connection, which goes by the router's id.
        let has_client = |&router: &NodeId| {
            let mut neighbours = network.neighbours(router);
            neighbours.any(|node| network.role(node) == Role::Client)
        };
        let access_routers = routers.into_iter().filter(has_client);
        driver.connect_clients(access_routers.map(|router| (router, socket_path(router))))?;
        Ok(processes)
    }
}

impl Drop for RouterProcesses {
    fn drop(&mut self) {
        // All are killed before any is waited for, so that they exit in parallel.
        for child in &mut self.children {
            _ = child.kill();
        }
        for child in &mut self.children {
            _ = child.wait();
        }
    }
}

/// Starts one router, which takes the driver's commands from its standard input.
fn spawn_router(
    program: &[OsString],
    file: &Path,
    control_socket: UnixStream,
) -> io::Result<Child> {
    Command::new(&program[0])
        .args(&program[1..])
        .args(["router", "--staged", "--log-level", "error"])
        .arg(file)
        .stdin(OwnedFd::from(control_socket))
        .stdout(Stdio::null())
        // In a process group of its own, the router does not get the terminal's Ctrl-C. This
        // process does, and then stops the routers.
        .process_group(0)
        .spawn()
}
