//! Test harness: a minimal NDN application, which sends and checks one packet at a time.

use super::*;
use std::net::UdpSocket;
use std::os::unix::net::UnixStream;

/// Holds the largest frame that a router sends.
const READ_BUFFER_BYTES: usize = 9000;

/// A connected UDP socket, on which each read or write is one datagram.
struct UdpStream(UdpSocket);

impl Read for UdpStream {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.recv(buffer)
    }
}

impl Write for UdpStream {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.send(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

pub trait Socket: Read + Write + Send {}
impl<T: Read + Write + Send> Socket for T {}

/// A consumer or a producer, connected to one router.
pub struct App {
    pub socket: Box<dyn Socket>,
    /// Bytes that have arrived and that `next` has not returned yet.
    unread: Vec<u8>,
    /// The scope in which the router answers its management Interests.
    pub scope: &'static str,
}

/// A frame that has arrived.
pub struct Received {
    pub wire: Vec<u8>,
}

impl Received {
    pub fn frame(&self) -> Frame<'_> {
        Frame::decode(&self.wire, TAG_HEADER).unwrap()
    }

    pub fn interest(&self) -> Interest<'_> {
        Interest::decode(self.frame().packet).unwrap()
    }

    /// The packet as text, such as `interest /a`, `nack 150 /a` or `data /a CONTENT`.
    pub fn summary(&self) -> String {
        match (Data::decode(self.frame().packet), self.frame().nack) {
            (Ok(data), _) => format!(
                "data {} {}",
                data.name,
                String::from_utf8_lossy(data.content.unwrap())
            ),
            (_, Some(reason)) => format!("nack {reason} {}", self.interest().name),
            _ => format!("interest {}", self.interest().name),
        }
    }
}

impl App {
    pub fn on(socket: UnixStream) -> Self {
        socket.set_read_timeout(Some(TIMEOUT)).unwrap();
        socket.set_write_timeout(Some(TIMEOUT)).unwrap();
        Self {
            socket: Box::new(socket),
            unread: Vec::new(),
            scope: "localhost",
        }
    }

    pub fn over_udp(address: &str) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        Self::on_udp(socket, address)
    }

    pub fn on_udp(socket: UdpSocket, address: &str) -> Self {
        socket.connect(address).unwrap();
        socket.set_read_timeout(Some(TIMEOUT)).unwrap();
        Self {
            socket: Box::new(UdpStream(socket)),
            unread: Vec::new(),
            scope: "localhop",
        }
    }

    pub fn send(&mut self, wire: &[u8]) {
        self.socket.write_all(wire).unwrap();
    }

    pub fn send_frame(&mut self, frame: Frame) {
        let mut wire = Vec::new();
        frame.encode(TAG_HEADER, &mut wire);
        self.send(&wire);
    }

    /// Waits for the next frame.
    #[track_caller]
    pub fn next(&mut self) -> Received {
        loop {
            let length = tlv::elements(&self.unread)
                .next()
                .map(|frame| frame.wire.len());
            if let Some(length) = length {
                return Received {
                    wire: self.unread.drain(..length).collect(),
                };
            }
            let mut buffer = [0; READ_BUFFER_BYTES];
            let length = self.socket.read(&mut buffer).unwrap();
            assert!(length > 0, "the router has closed the connection");
            self.unread.extend(&buffer[..length]);
        }
    }

    /// Waits for the next frame, and checks its [summary](Received::summary).
    #[track_caller]
    pub fn expect(&mut self, summary: &str) -> Received {
        let received = self.next();
        assert_eq!(received.summary(), summary);
        received
    }

    /// Sends an Interest, and returns the summary of the answer.
    #[track_caller]
    pub fn request(&mut self, interest: &[u8]) -> String {
        self.send(interest);
        self.next().summary()
    }

    /// Checks that the router has nothing for this application. A router handles a face's packets
    /// in order, so the answer to a management Interest shows that all earlier ones have been
    /// handled.
    #[track_caller]
    pub fn expect_nothing(&mut self) {
        let ping = format!("/{}/nfd/ping", self.scope);
        let answer = self.request(&interest(&ping, &[]));
        assert!(answer.starts_with(&format!("data {ping}")), "{answer}");
    }

    /// On a new thread, answers every Interest with Data whose content is `x`, until the router
    /// stops.
    pub fn serve(self) {
        self.serve_fresh_for(100_000);
    }

    pub fn serve_fresh_for(mut self, freshness_ms: u64) {
        std::thread::spawn(move || {
            let mut buffer = [0; READ_BUFFER_BYTES];
            while let Ok(length @ 1..) = self.socket.read(&mut buffer) {
                self.unread.extend(&buffer[..length]);
                while tlv::elements(&self.unread).next().is_some() {
                    let answer =
                        Data::encode(self.next().interest().name, freshness_ms, None, b"x");
                    _ = self.socket.write_all(&answer);
                }
            }
        });
    }

    /// Checks that an Interest gets the Data that [`serve`](Self::serve) makes.
    #[track_caller]
    pub fn fetch(&mut self, uri: &str) {
        assert_eq!(self.request(&interest(uri, &[])), format!("data {uri} x"));
    }
}
