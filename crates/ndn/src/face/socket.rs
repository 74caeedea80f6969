//! Unix, TCP and UDP sockets behind one interface. A WebSocket starts as a TCP socket.

use crate::Address;
use mio::event::Source;
use mio::net::{TcpListener, TcpStream, UdpSocket, UnixListener, UnixStream};
use mio::{Interest, Registry, Token};
use socket2::{Domain, SockAddr, SockRef, Socket, Type};
use std::fs::{self, Permissions};
use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

/// The size that is asked for a UDP socket's receive buffer, so that it holds the bursts of peers
/// that have no link reliability.
const UDP_BUFFER_BYTES: usize = 4 << 20;

fn tune_tcp(socket: &TcpStream) {
    _ = socket.set_nodelay(true);
    // The kernel would otherwise queue megabytes, and hide congestion from the face's own queue.
    #[cfg(target_os = "linux")]
    let _ = SockRef::from(socket).set_tcp_notsent_lowat(128 << 10);
}

/// Enlarges a receive buffer as far as the system allows, and returns whether that is far enough.
fn enlarge_buffer(socket: &UdpSocket) -> bool {
    #[cfg(target_os = "linux")]
    if rustix::net::sockopt::set_socket_recv_buffer_size_force(socket, UDP_BUFFER_BYTES).is_ok() {
        return true;
    }
    let socket = SockRef::from(socket);
    _ = socket.set_recv_buffer_size(UDP_BUFFER_BYTES);
    (socket.recv_buffer_size()).is_ok_and(|size| size >= UDP_BUFFER_BYTES)
}

/// A non-blocking stream socket.
pub(crate) enum Stream {
    Unix(UnixStream),
    Tcp(TcpStream),
}

impl Stream {
    /// Starts to connect, without waiting for the result.
    pub fn connect(address: &Address) -> io::Result<Self> {
        match address {
            Address::Unix(path) => UnixStream::connect(path).map(Self::Unix),
            Address::Tcp(peer) => TcpStream::connect(*peer).map(Self::Tcp),
            Address::Udp(_) | Address::WebSocket(_) => Err(ErrorKind::Unsupported.into()),
        }
    }

    /// Checks on a connection attempt. Returns the local URI if the attempt has succeeded, and
    /// `None` if it is still in progress.
    pub fn local_uri_once_connected(&self) -> io::Result<Option<String>> {
        let Self::Tcp(socket) = self else {
            return Ok(Some("unix://".into()));
        };
        if let Some(error) = socket.take_error()? {
            return Err(error);
        }
        match socket.peer_addr() {
            // On loopback, the kernel may pick the unused destination port as the source port,
            // which connects the socket to itself.
            Ok(peer) if peer == socket.local_addr()? => Err(ErrorKind::ConnectionRefused.into()),
            Ok(_) => {
                tune_tcp(socket);
                Ok(Some(Address::Tcp(socket.local_addr()?).to_string()))
            }
            Err(error) if error.kind() == ErrorKind::NotConnected => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// The socket, for registering with a [`Registry`].
    pub fn source(&mut self) -> &mut dyn Source {
        match self {
            Self::Unix(socket) => socket,
            Self::Tcp(socket) => socket,
        }
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Unix(socket) => socket.read(buffer),
            Self::Tcp(socket) => socket.read(buffer),
        }
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Self::Unix(socket) => socket.write(bytes),
            Self::Tcp(socket) => socket.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Opens a UDP socket that exchanges datagrams with `peer` only.
pub(crate) fn connect_udp(peer: SocketAddr) -> io::Result<UdpSocket> {
    let local_ip = match peer.ip() {
        ip if ip.is_loopback() => ip,
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = UdpSocket::bind(SocketAddr::new(local_ip, 0))?;
    socket.connect(peer)?;
    enlarge_buffer(&socket);
    Ok(socket)
}

/// The file of a listening Unix socket. Dropping this value removes the file, unless another file
/// has replaced it.
pub(crate) struct SocketFile {
    path: PathBuf,
    inode: u64,
    /// The permissions that the umask gave it.
    default_mode: u32,
}

impl SocketFile {
    /// Whether the file has been neither removed nor replaced.
    pub fn exists(&self) -> bool {
        fs::symlink_metadata(&self.path).is_ok_and(|file| file.ino() == self.inode)
    }

    pub fn set_mode(&self, mode: Option<u32>) -> io::Result<()> {
        let mode = mode.unwrap_or(self.default_mode);
        fs::set_permissions(&self.path, Permissions::from_mode(mode))
    }
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        if self.exists() {
            _ = fs::remove_file(&self.path);
        }
    }
}

/// A non-blocking socket on which peers reach the router.
pub(crate) enum Listener {
    Unix(UnixListener, SocketFile),
    Tcp(TcpListener),
    Udp(UdpSocket),
}

/// Listens at `path`. A socket file left by a dead process is replaced. Any other existing file is
/// an error.
fn bind_unix(path: &Path, mode: Option<u32>) -> io::Result<Listener> {
    if let Ok(file) = fs::symlink_metadata(path) {
        if !file.file_type().is_socket() {
            return Err(io::Error::new(
                ErrorKind::AlreadyExists,
                "a file that is not a socket is there",
            ));
        }
        if UnixStream::connect(path)
            .is_err_and(|error| error.kind() == ErrorKind::ConnectionRefused)
        {
            fs::remove_file(path)?;
        }
    }
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder)?;
    }
    let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
    socket.set_nonblocking(true)?;
    socket.bind(&SockAddr::unix(path)?)?;
    let metadata = fs::symlink_metadata(path)?;
    let file = SocketFile {
        path: path.into(),
        inode: metadata.ino(),
        default_mode: metadata.mode(),
    };
    // Nobody can connect before the socket listens, and by then it has its mode.
    if mode.is_some() {
        file.set_mode(mode)?;
    }
    socket.listen(-1)?;
    Ok(Listener::Unix(UnixListener::from_std(socket.into()), file))
}

/// Binds a TCP or UDP socket that takes no IPv4 peers.
fn bind_ipv6_only(local: SocketAddr, kind: Type) -> io::Result<Listener> {
    let socket = Socket::new(Domain::IPV6, kind, None)?;
    socket.set_only_v6(true)?;
    socket.set_nonblocking(true)?;
    socket.set_reuse_address(kind == Type::STREAM)?;
    socket.bind(&local.into())?;
    if kind == Type::DGRAM {
        return Ok(Listener::Udp(UdpSocket::from_std(socket.into())));
    }
    socket.listen(-1)?;
    Ok(Listener::Tcp(TcpListener::from_std(socket.into())))
}

/// How a listener is opened.
#[derive(Clone, Copy, Default)]
pub(crate) struct ListenOptions {
    /// The permissions of a Unix socket.
    pub mode: Option<u32>,
    pub is_ipv6_only: bool,
}

impl Listener {
    /// Binds and registers a listener. Also returns the bound address, in which port 0 is replaced
    /// by the port that the kernel chose.
    pub fn open(
        address: &Address,
        options: ListenOptions,
        registry: &Registry,
        token: Token,
    ) -> io::Result<(Self, Address)> {
        let bound = match address {
            Address::Unix(path) => bind_unix(path, options.mode),
            Address::Udp(local) if options.is_ipv6_only => bind_ipv6_only(*local, Type::DGRAM),
            Address::Tcp(local) | Address::WebSocket(local) if options.is_ipv6_only => {
                bind_ipv6_only(*local, Type::STREAM)
            }
            Address::Tcp(local) | Address::WebSocket(local) => {
                TcpListener::bind(*local).map(Self::Tcp)
            }
            Address::Udp(local) => UdpSocket::bind(*local).map(Self::Udp),
        };
        let mut listener = bound.map_err(|error| {
            io::Error::new(error.kind(), format!("cannot listen on {address}: {error}"))
        })?;
        let (address, source): (_, &mut dyn Source) = match &mut listener {
            Self::Unix(socket, _) => (address.clone(), socket),
            Self::Tcp(socket) if matches!(address, Address::WebSocket(_)) => {
                (Address::WebSocket(socket.local_addr()?), socket)
            }
            Self::Tcp(socket) => (Address::Tcp(socket.local_addr()?), socket),
            Self::Udp(socket) => {
                if !enlarge_buffer(socket) {
                    log::warn!(uri:% = address; "the receive buffer is small, so bursts from peers without link reliability may be lost: raise net.core.rmem_max to {UDP_BUFFER_BYTES}");
                }
                (Address::Udp(socket.local_addr()?), socket)
            }
        };
        registry.register(source, token, Interest::READABLE)?;
        Ok((listener, address))
    }

    /// Accepts a connection, and returns it with the peer's address. A Unix peer has no address of
    /// its own, so it gets the listener's.
    pub fn accept(&self) -> io::Result<(Stream, Address)> {
        match self {
            Self::Unix(socket, file) => Ok((
                Stream::Unix(socket.accept()?.0),
                Address::Unix(file.path.clone()),
            )),
            Self::Tcp(socket) => {
                let (stream, peer) = socket.accept()?;
                tune_tcp(&stream);
                Ok((Stream::Tcp(stream), Address::Tcp(peer)))
            }
            Self::Udp(_) => Err(ErrorKind::Unsupported.into()),
        }
    }

    /// Sends a datagram from a UDP listener.
    pub fn send_to(&self, datagram: &[u8], peer: SocketAddr) -> io::Result<usize> {
        let Self::Udp(socket) = self else {
            return Err(ErrorKind::Unsupported.into());
        };
        socket.send_to(datagram, peer)
    }
}
