//! Where a socket is.

use std::fmt;
use std::net::{IpAddr, SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};

const DEFAULT_PORT: u16 = 6363;

/// An address to listen on or to connect to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Address {
    /// A Unix stream socket.
    Unix(PathBuf),
    /// TCP.
    Tcp(SocketAddr),
    /// UDP.
    Udp(SocketAddr),
}

impl Address {
    /// Reads `unix://PATH`, `tcp://HOST:PORT` or `udp://HOST:PORT`, or says what is wrong.
    /// A relative path starts at `folder`, and a host's name is looked up.
    pub fn parse(uri: &str, folder: &Path) -> Result<Self, String> {
        let (scheme, rest) = uri.split_once("://").ok_or("it has no ://")?;
        if scheme.eq_ignore_ascii_case("unix") {
            let path = folder.join(
                Some(rest)
                    .filter(|path| !path.is_empty())
                    .ok_or("it has no path")?,
            );
            return match std::os::unix::net::SocketAddr::from_pathname(&path) {
                Ok(_) => Ok(Self::Unix(path)),
                Err(_) => Err("a socket's path must be shorter than about 100 bytes".into()),
            };
        }
        Self::on_ip(scheme, rest, |host, port| {
            match (host, port).to_socket_addrs() {
                Ok(found) => Ok(found.collect()),
                Err(_) => Err("its host is not known".into()),
            }
        })
    }

    /// As [`parse`](Self::parse), for TCP and UDP with no lookup, which would stall a router.
    pub(crate) fn parse_numeric(uri: &str) -> Option<Self> {
        let (scheme, rest) = uri.split_once("://")?;
        Self::on_ip(scheme, rest, |_, _| Ok(Vec::new())).ok()
    }

    fn on_ip(
        scheme: &str,
        rest: &str,
        look_up: impl Fn(&str, u16) -> Result<Vec<SocketAddr>, String>,
    ) -> Result<Self, String> {
        let scheme = scheme.to_ascii_lowercase();
        let Some((kind @ ("tcp" | "udp"), version @ ("" | "4" | "6"))) = scheme.split_at_checked(3)
        else {
            return Err("it starts with none of unix://, tcp:// and udp://".into());
        };
        let rest = rest.trim_end_matches('/');
        let (host, port) = match rest.rsplit_once(':').filter(|_| !rest.ends_with(']')) {
            Some((host, _)) if host.contains(':') && !host.starts_with('[') => {
                return Err("an IPv6 address goes in brackets".into());
            }
            Some((host, port)) => (
                host,
                port.parse()
                    .map_err(|_| "its port is not from 0 to 65535")?,
            ),
            None => (rest, DEFAULT_PORT),
        };
        let found = match host.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(ip) => vec![(ip, port).into()],
            Err(_)
                if host
                    .bytes()
                    .all(|byte| byte.is_ascii_digit() || byte == b'.') =>
            {
                return Err("its host is neither a name nor a whole address".into());
            }
            Err(_) => look_up(host, port)?,
        };
        let fits = |found: &SocketAddr| version != if found.is_ipv4() { "6" } else { "4" };
        let socket = found
            .into_iter()
            .filter(fits)
            .min_by_key(SocketAddr::is_ipv6);
        let socket = socket.ok_or("its host has no address of that IP version")?;
        Ok(if kind == "tcp" {
            Self::Tcp(socket)
        } else {
            Self::Udp(socket)
        })
    }

    /// Its host and port, unless it is a Unix socket.
    pub fn socket(&self) -> Option<SocketAddr> {
        match *self {
            Self::Unix(_) => None,
            Self::Tcp(socket) | Self::Udp(socket) => Some(socket),
        }
    }

    /// Its host, unless that is this machine.
    pub fn remote_host(&self) -> Option<IpAddr> {
        self.socket()
            .map(|socket| socket.ip().to_canonical())
            .filter(|ip| !ip.is_loopback())
    }

    pub(crate) fn is_datagram(&self) -> bool {
        matches!(self, Self::Udp(_))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let version = |socket: &SocketAddr| if socket.is_ipv4() { 4 } else { 6 };
        match self {
            Self::Unix(path) => write!(f, "unix://{}", path.display()),
            Self::Tcp(socket) => write!(f, "tcp{}://{socket}", version(socket)),
            Self::Udp(socket) => write!(f, "udp{}://{socket}", version(socket)),
        }
    }
}
