//! Unix, TCP and UDP sockets behind one interface.

use crate::Address;
use mio::event::Source;
use mio::net::{TcpListener, TcpStream, UdpSocket, UnixListener, UnixStream};
use mio::{Interest, Registry, Token};
use std::fs;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

pub(crate) enum Stream {
    Unix(UnixStream),
    Tcp(TcpStream),
}

impl Stream {
    /// Begins to connect.
    pub fn connect(address: &Address) -> io::Result<Self> {
        match address {
            Address::Unix(path) => UnixStream::connect(path).map(Self::Unix),
            Address::Tcp(peer) => TcpStream::connect(*peer).map(Self::Tcp),
            Address::Udp(_) => Err(ErrorKind::Unsupported.into()),
        }
    }

    pub fn local_uri_once_connected(&self) -> io::Result<Option<String>> {
        let Self::Tcp(socket) = self else {
            return Ok(Some("unix://".into()));
        };
        socket.take_error()?.map_or(Ok(()), Err)?;
        match socket.peer_addr() {
            // On loopback, a port that nobody listens on can be given to the caller itself.
            Ok(peer) if peer == socket.local_addr()? => Err(ErrorKind::ConnectionRefused.into()),
            Ok(_) => socket
                .set_nodelay(true)
                .and(socket.local_addr())
                .map(|own| Some(Address::Tcp(own).to_string())),
            Err(fault) if fault.kind() == ErrorKind::NotConnected => Ok(None),
            Err(fault) => Err(fault),
        }
    }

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

/// A socket that only this peer can reach.
pub(super) fn udp_toward(peer: SocketAddr) -> io::Result<UdpSocket> {
    let any = if peer.is_ipv4() {
        IpAddr::from(Ipv4Addr::UNSPECIFIED)
    } else {
        Ipv6Addr::UNSPECIFIED.into()
    };
    let socket = UdpSocket::bind(
        (
            if peer.ip().is_loopback() {
                peer.ip()
            } else {
                any
            },
            0,
        )
            .into(),
    )?;
    socket.connect(peer).map(|()| socket)
}

/// The file of a Unix socket. It is removed when this is dropped, unless another has taken its place.
pub(crate) struct SocketFile {
    path: PathBuf,
    inode: u64,
}

impl Drop for SocketFile {
    fn drop(&mut self) {
        if fs::symlink_metadata(&self.path).is_ok_and(|file| file.ino() == self.inode) {
            _ = fs::remove_file(&self.path);
        }
    }
}

pub(crate) enum Listener {
    Unix(UnixListener, SocketFile),
    Tcp(TcpListener),
    Udp(UdpSocket),
}

/// Replaces the file that a killed process has left, and no other.
fn bind_unix(path: &Path) -> io::Result<Listener> {
    if let Ok(file) = fs::symlink_metadata(path) {
        if !file.file_type().is_socket() {
            return Err(io::Error::new(
                ErrorKind::AlreadyExists,
                "a file that is not a socket is there",
            ));
        }
        if UnixStream::connect(path)
            .is_err_and(|fault| fault.kind() == ErrorKind::ConnectionRefused)
        {
            fs::remove_file(path)?;
        }
    }
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let socket = UnixListener::bind(path)?;
    Ok(Listener::Unix(
        socket,
        SocketFile {
            path: path.into(),
            inode: fs::symlink_metadata(path)?.ino(),
        },
    ))
}

impl Listener {
    /// Returns the address too, in which a port of 0 has become the real one.
    pub fn open(
        address: &Address,
        registry: &Registry,
        token: Token,
    ) -> io::Result<(Self, Address)> {
        let bound = match address {
            Address::Unix(path) => bind_unix(path),
            Address::Tcp(own) => TcpListener::bind(*own).map(Self::Tcp),
            Address::Udp(own) => UdpSocket::bind(*own).map(Self::Udp),
        };
        let mut listener = bound.map_err(|fault| {
            io::Error::new(fault.kind(), format!("cannot listen on {address}: {fault}"))
        })?;
        let (address, source): (_, &mut dyn Source) = match &mut listener {
            Self::Unix(socket, _) => (address.clone(), socket),
            Self::Tcp(socket) => (Address::Tcp(socket.local_addr()?), socket),
            Self::Udp(socket) => (Address::Udp(socket.local_addr()?), socket),
        };
        registry.register(source, token, Interest::READABLE)?;
        Ok((listener, address))
    }

    /// A connection, and where it is from.
    pub fn accept(&self) -> io::Result<(Stream, Address)> {
        match self {
            Self::Unix(socket, file) => Ok((
                Stream::Unix(socket.accept()?.0),
                Address::Unix(file.path.clone()),
            )),
            Self::Tcp(socket) => {
                let (stream, peer) = socket.accept()?;
                _ = stream.set_nodelay(true);
                Ok((Stream::Tcp(stream), Address::Tcp(peer)))
            }
            Self::Udp(_) => Err(ErrorKind::Unsupported.into()),
        }
    }

    pub fn send_to(&self, datagram: &[u8], peer: SocketAddr) -> io::Result<usize> {
        let Self::Udp(socket) = self else {
            return Err(ErrorKind::Unsupported.into());
        };
        socket.send_to(datagram, peer)
    }
}
