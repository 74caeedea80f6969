//! Socket addresses, written as NDN face URIs such as `tcp4://192.0.2.1:6363`.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};

/// NDN's standard port.
const DEFAULT_PORT: u16 = 6363;
/// NDN's standard port for WebSocket.
const DEFAULT_WEBSOCKET_PORT: u16 = 9696;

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
    /// WebSocket. A router accepts such connections, and opens none.
    WebSocket(SocketAddr),
}

impl Address {
    /// Parses `unix://PATH`, `tcp://HOST:PORT`, `udp://HOST:PORT` or `ws://HOST:PORT`. The error
    /// says what is wrong. A WebSocket address without a host is on the loopback interface.
    ///
    /// A relative path is resolved against `folder`, and a host name is looked up in the DNS.
    pub fn parse(uri: &str, folder: &Path) -> Result<Self, String> {
        let (scheme, rest) = uri.split_once("://").ok_or("it has no ://")?;
        if scheme.eq_ignore_ascii_case("unix") {
            if rest.is_empty() {
                return Err("it has no path".into());
            }
            let path = folder.join(rest);
            return match std::os::unix::net::SocketAddr::from_pathname(&path) {
                Ok(_) => Ok(Self::Unix(path)),
                Err(_) => Err("a socket's path must be shorter than about 100 bytes".into()),
            };
        }
        Self::parse_ip(scheme, rest, |host, port| {
            match (host, port).to_socket_addrs() {
                Ok(candidates) => Ok(candidates.collect()),
                Err(_) => Err("its host is not known".into()),
            }
        })
    }

    /// Parses a TCP or UDP URI whose host is an IP address. It does no DNS lookup, because that
    /// would block a running router.
    pub(crate) fn parse_numeric(uri: &str) -> Option<Self> {
        let (scheme, rest) = uri.split_once("://")?;
        let address = Self::parse_ip(scheme, rest, |_, _| Ok(Vec::new())).ok();
        address.filter(|address| !matches!(address, Self::WebSocket(_)))
    }

    /// Parses the two halves of a URI with a host. `look_up` resolves a host that is not an IP
    /// address. IPv4 is preferred unless the scheme ends in `6`.
    fn parse_ip(
        scheme: &str,
        rest: &str,
        look_up: impl Fn(&str, u16) -> Result<Vec<SocketAddr>, String>,
    ) -> Result<Self, String> {
        let scheme = scheme.to_ascii_lowercase();
        let protocol = scheme.strip_suffix(['4', '6']).unwrap_or(&scheme);
        let version = &scheme[protocol.len()..];
        let (address, default_port): (fn(_) -> _, _) = match protocol {
            "tcp" => (Self::Tcp, DEFAULT_PORT),
            "udp" => (Self::Udp, DEFAULT_PORT),
            "ws" => (Self::WebSocket, DEFAULT_WEBSOCKET_PORT),
            _ => return Err("it starts with none of unix://, tcp://, udp:// and ws://".into()),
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
            None => (rest, default_port),
        };
        let candidates = match host.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(ip) => vec![(ip, port).into()],
            Err(_) if host.is_empty() && protocol == "ws" => {
                vec![(Ipv4Addr::LOCALHOST, port).into()]
            }
            Err(_)
                if host
                    .bytes()
                    .all(|byte| byte.is_ascii_digit() || byte == b'.') =>
            {
                return Err("its host is neither a name nor a whole address".into());
            }
            Err(_) => look_up(host, port)?,
        };
        let has_version = |candidate: &SocketAddr| match version {
            "4" => candidate.is_ipv4(),
            "6" => candidate.is_ipv6(),
            _ => true,
        };
        let socket = candidates
            .into_iter()
            .filter(has_version)
            .min_by_key(SocketAddr::is_ipv6);
        let socket = socket.ok_or("its host has no address of that IP version")?;
        Ok(address(socket))
    }

    /// The IP address and port, or `None` for a Unix socket.
    pub fn socket(&self) -> Option<SocketAddr> {
        match *self {
            Self::Unix(_) => None,
            Self::Tcp(socket) | Self::Udp(socket) | Self::WebSocket(socket) => Some(socket),
        }
    }

    /// The host's IP address, or `None` if the host is this machine.
    pub fn remote_host(&self) -> Option<IpAddr> {
        self.socket()
            .map(|socket| socket.ip().to_canonical())
            .filter(|ip| !ip.is_loopback())
    }

    /// The same address, as IPv4 if it is one that an IPv6 socket has mapped.
    pub(crate) fn to_canonical(&self) -> Self {
        let mut address = self.clone();
        if let Self::Tcp(socket) | Self::Udp(socket) | Self::WebSocket(socket) = &mut address {
            socket.set_ip(socket.ip().to_canonical());
        }
        address
    }

    /// Whether an IPv6 listener here must leave IPv4 to one of the `others`, which has its port.
    pub(crate) fn is_ipv6_only(&self, others: &[Self]) -> bool {
        let has_port = |other: &Self, port| {
            other.is_datagram() == self.is_datagram()
                && other
                    .socket()
                    .is_some_and(|socket| socket.is_ipv4() && socket.port() == port)
        };
        (self.socket()).is_some_and(|own| {
            own.is_ipv6() && others.iter().any(|other| has_port(other, own.port()))
        })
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
            Self::WebSocket(socket) => write!(f, "ws://{socket}"),
        }
    }
}
