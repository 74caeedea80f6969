//! Router processes, and applications that talk to them. All sockets are in a temporary folder or on loopback.

mod emulation;
mod files;
mod forwarding;
mod peers;
mod safety;
mod schemes;

use crate::support::*;
use hopcache_ndn::wire::tlv::{self, Put};
use hopcache_ndn::wire::{Data, Frame, Interest, Name, NameBuf, TAG_HEADER};
use serde_json::Value;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpStream, UdpSocket};
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

#[track_caller]
fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "this never came about: {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// A child that is killed when this is dropped.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Process {
    fn signal(&mut self, signal: &str) -> Option<i32> {
        assert!(
            Command::new("sh")
                .args(["-c", "kill -s $0 $1", signal, &self.0.id().to_string()])
                .status()
                .unwrap()
                .success()
        );
        self.0.wait().unwrap().code()
    }
}

struct Router {
    process: Process,
    socket: PathBuf,
    /// Where it listens: its Unix socket, TCP and UDP.
    uris: Vec<String>,
    metrics: String,
    log: Receiver<Value>,
}

impl Router {
    /// It listens on `NAME.sock` and on any port. `rest` is the rest of its file.
    fn start(folder: &Folder, name: &str, rest: &str) -> Self {
        Self::start_on(
            folder,
            name,
            ["tcp://127.0.0.1:0", "udp://127.0.0.1:0"],
            rest,
        )
    }

    fn start_on(folder: &Folder, name: &str, [tcp, udp]: [&str; 2], rest: &str) -> Self {
        let file = format!("{name}.toml");
        folder.write(
            &file,
            format!(
                "name = '{name}'\nmetrics = 0\nlisten = ['unix://{name}.sock', '{tcp}', '{udp}']\n{rest}"
            ),
        );
        let mut command = Command::new(env!("CARGO_BIN_EXE_hopcache"));
        command
            .args(["router", "--log-format", "json"])
            .arg(folder.path().join(file));
        let mut process = Process(command.stderr(Stdio::piped()).spawn().unwrap());
        let ((sender, log), lines) = (
            channel(),
            BufReader::new(process.0.stderr.take().unwrap()).lines(),
        );
        std::thread::spawn(move || {
            lines.map_while(Result::ok).try_for_each(|line| {
                sender.send(serde_json::from_str(&line).unwrap_or(Value::from(line)))
            })
        });
        let socket = folder.path().join(format!("{name}.sock"));
        let mut router = Self {
            process,
            socket,
            uris: Vec::new(),
            metrics: String::new(),
            log,
        };
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        router.metrics = text(&router.logs("serving metrics")["url"]);
        router.uris = (0..3)
            .map(|_| text(&router.logs("listening")["uri"]))
            .collect();
        router
    }

    /// The next line of its log whose message has these words.
    #[track_caller]
    fn logs(&self, words: &str) -> Value {
        let mut passed = Vec::new();
        loop {
            let line = self
                .log
                .recv_timeout(PATIENCE)
                .unwrap_or_else(|_| panic!("no {words:?} after {passed:#?}"));
            if line["message"]
                .as_str()
                .is_some_and(|message| message.contains(words))
            {
                return line;
            }
            passed.push(line);
        }
    }

    fn page(&self) -> String {
        let (mut socket, mut page) = (
            TcpStream::connect(self.metrics.split('/').nth(2).unwrap()).unwrap(),
            String::new(),
        );
        socket.write_all(b"GET /metrics HTTP/1.1\r\n\r\n").unwrap();
        socket.read_to_string(&mut page).unwrap();
        page.split_once("\r\n\r\n").unwrap().1.into()
    }

    #[track_caller]
    fn metric(&self, name: &str) -> u64 {
        let (page, start) = (self.page(), format!("hopcache_{name} "));
        page.lines()
            .find_map(|line| line.strip_prefix(&start)?.parse().ok())
            .unwrap_or_else(|| panic!("no {name} in\n{page}"))
    }

    fn dropped(&self, reason: &str) -> u64 {
        self.metric(&format!("dropped_total{{reason=\"{reason}\"}}"))
    }

    fn wait_for_links(&self) {
        eventually("all links are up", || {
            !self
                .page()
                .lines()
                .any(|line| line.starts_with("hopcache_link_up") && line.ends_with('0'))
        });
    }

    fn app(&self) -> App {
        App::on(UnixStream::connect(&self.socket).unwrap())
    }

    fn udp_app(&self) -> App {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket
            .connect(self.uris[2].trim_start_matches("udp4://"))
            .unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        App {
            socket: Box::new(Datagrams(socket)),
            heard: Vec::new(),
        }
    }

    fn producer(&self, prefix: &str) -> App {
        let mut app = self.app();
        assert_eq!(
            app.command("localhost", "rib/register", &route(prefix)),
            200
        );
        app
    }
}

struct Datagrams(UdpSocket);

impl Read for Datagrams {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.recv(buffer)
    }
}

impl Write for Datagrams {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.send(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

trait Socket: Read + Write + Send {}
impl<T: Read + Write + Send> Socket for T {}

struct App {
    socket: Box<dyn Socket>,
    heard: Vec<u8>,
}

/// A frame that has arrived.
struct Heard(Vec<u8>);

impl Heard {
    fn frame(&self) -> Frame<'_> {
        Frame::decode(&self.0, TAG_HEADER).unwrap()
    }

    fn interest(&self) -> Interest<'_> {
        Interest::decode(self.frame().packet).unwrap()
    }

    /// Like `interest /a`, `nack 150 /a` or `data /a CONTENT`.
    fn summary(&self) -> String {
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
    fn on(socket: UnixStream) -> Self {
        socket
            .set_read_timeout(Some(PATIENCE))
            .and(socket.set_write_timeout(Some(PATIENCE)))
            .unwrap();
        Self {
            socket: Box::new(socket),
            heard: Vec::new(),
        }
    }

    fn send(&mut self, wire: &[u8]) {
        self.socket.write_all(wire).unwrap();
    }

    fn send_frame(&mut self, frame: Frame) {
        let mut wire = Vec::new();
        frame.encode(TAG_HEADER, &mut wire);
        self.send(&wire);
    }

    #[track_caller]
    fn next(&mut self) -> Heard {
        loop {
            let length = tlv::elements(&self.heard)
                .next()
                .map(|frame| frame.wire.len());
            if let Some(length) = length {
                return Heard(self.heard.drain(..length).collect());
            }
            let mut buffer = [0; 9000];
            let length = self.socket.read(&mut buffer).unwrap();
            assert!(length > 0, "the router has closed the connection");
            self.heard.extend(&buffer[..length]);
        }
    }

    #[track_caller]
    fn expect(&mut self, summary: &str) -> Heard {
        let heard = self.next();
        assert_eq!(heard.summary(), summary);
        heard
    }

    #[track_caller]
    fn ask(&mut self, interest: &[u8]) -> String {
        self.send(interest);
        self.next().summary()
    }

    /// The router has dealt with all that was sent, and had nothing else for this application.
    #[track_caller]
    fn expect_nothing(&mut self) {
        let answer = self.ask(&interest("/localhop/nfd/ping", &[]));
        assert!(answer.starts_with("data /localhop/nfd/ping"), "{answer}");
    }

    /// The status code of a command.
    fn command(&mut self, scope: &str, verb: &str, parameters: &[u8]) -> u64 {
        let mut component = Vec::new();
        component.put(104, parameters);
        self.send(&interest_for(
            name(&format!("/{scope}/nfd/{verb}"))
                .with(8, &component)
                .as_name(),
            &[],
        ));
        let heard = self.next();
        let response = tlv::only(
            Data::decode(heard.frame().packet).unwrap().content.unwrap(),
            101,
        )
        .unwrap();
        tlv::number(tlv::elements(response).next().unwrap().value).unwrap()
    }

    /// Answers every Interest with Data that holds `x`, until its router has gone.
    fn serve(mut self) {
        std::thread::spawn(move || {
            let mut buffer = [0; 9000];
            while let Ok(length @ 1..) = self.socket.read(&mut buffer) {
                self.heard.extend(&buffer[..length]);
                while tlv::elements(&self.heard).next().is_some() {
                    let answer = Data::encode(self.next().interest().name, 100_000, None, b"x");
                    _ = self.socket.write_all(&answer);
                }
            }
        });
    }

    #[track_caller]
    fn fetch(&mut self, uri: &str) {
        assert_eq!(self.ask(&interest(uri, &[])), format!("data {uri} x"));
    }
}

fn name(uri: &str) -> NameBuf {
    NameBuf::parse(uri).unwrap()
}

fn put_name(out: &mut Vec<u8>, name: Name) {
    out.put_nested(7, |value| {
        name.components().for_each(|part| value.extend(part.wire))
    });
}

/// The parameters of a command about a prefix.
fn route(prefix: &str) -> Vec<u8> {
    let mut parameters = Vec::new();
    put_name(&mut parameters, name(prefix).as_name());
    parameters
}

/// An Interest's elements after its name, in their order.
const ORDER: [u64; 6] = [PREFIX.0, FRESH.0, HINT, NONCE, LIFETIME, HOP_LIMIT];
const PREFIX: (u64, &[u8]) = (33, &[]);
const FRESH: (u64, &[u8]) = (18, &[]);
const HINT: u64 = 30;
const NONCE: u64 = 10;
const LIFETIME: u64 = 12;
const HOP_LIMIT: u64 = 34;

/// Unless `fields` say otherwise, it has a new nonce and outlives the test.
fn interest_for(name: Name, fields: &[(u64, &[u8])]) -> Vec<u8> {
    static NONCES: AtomicU32 = AtomicU32::new(1);
    let (nonce, mut wire) = (
        NONCES.fetch_add(1, Ordering::Relaxed).to_be_bytes(),
        Vec::new(),
    );
    let fields = [fields, &[(NONCE, &nonce), (LIFETIME, &[0, 9, 0, 0])]].concat();
    wire.put_nested(5, |value| {
        put_name(value, name);
        ORDER
            .iter()
            .filter_map(|kind| fields.iter().find(|field| field.0 == *kind))
            .for_each(|field| value.put(field.0, field.1));
    });
    wire
}

fn interest(uri: &str, fields: &[(u64, &[u8])]) -> Vec<u8> {
    interest_for(name(uri).as_name(), fields)
}

fn data(uri: &str, freshness_ms: u64, content: &str) -> Vec<u8> {
    Data::encode(name(uri).as_name(), freshness_ms, None, content.as_bytes())
}

/// One router, with a consumer and a producer of `/p`.
struct Lone {
    router: Router,
    consumer: App,
    producer: App,
    folder: Folder,
}

impl Lone {
    fn with(rest: &str) -> Self {
        let folder = Folder::with(&[]);
        let router = Router::start(&folder, "r", rest);
        Self {
            consumer: router.app(),
            producer: router.producer("/p"),
            router,
            folder,
        }
    }

    /// The Interest must reach the producer, and its answer the consumer.
    #[track_caller]
    fn miss(&mut self, interest: &[u8], data: &[u8]) {
        self.consumer.send(interest);
        assert_eq!(self.producer.next().0, interest);
        self.producer.send(data);
        assert_eq!(self.consumer.next().0, data);
    }
}

/// The part of a file for a router whose routes lead to `up`, and that `down` connects to.
fn links(up: Option<(&str, &str)>, down: &[&str]) -> String {
    let up = up.map(|(name, via)| {
        format!("[[neighbour]]\nname = '{name}'\nvia = '{via}'\n[[route]]\nprefix = '/'\nvia = '{name}'\n")
    });
    up.into_iter()
        .chain(
            down.iter()
                .map(|name| format!("[[neighbour]]\nname = '{name}'\n")),
        )
        .collect()
}

/// `edge`, which reaches `middle` by TCP, which reaches `top` by UDP in pieces.
fn chain(folder: &Folder, common: &str) -> [Router; 3] {
    let file = |up, down| format!("udp_mtu = 1400\n{common}\n{}", links(up, down));
    let top = Router::start(folder, "top", &file(None, &["middle"]));
    let middle = Router::start(
        folder,
        "middle",
        &file(Some(("top", &top.uris[2])), &["edge"]),
    );
    let edge = Router::start(
        folder,
        "edge",
        &file(Some(("middle", &middle.uris[1])), &[]),
    );
    let routers = [edge, middle, top];
    routers.iter().for_each(Router::wait_for_links);
    routers
}
