//! Benchmarks the live router: the rate of its cache hits and misses, and its memory as distinct names pass
//! through it. It reads `/proc`, and so runs only on Linux.
//!
//! The rate is compared with that of a *bare server*, which answers every packet with the same Data
//! without parsing it, and so shows the cost of the socket alone.
//!
//! Another forwarder, such as NFD, can be measured in the same rounds. It must be running already, and
//! accept unsigned commands.
//!
//! `cargo bench --bench router -- [SCHEME]... [--names N] [--other SOCKET --other-pid PID]`

use clap::Parser;
use hopcache_ndn::wire::tlv::Put;
use hopcache_ndn::wire::{Data, Frame, Interest, NameBuf, TAG_HEADER, tlv};
use std::io::{Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

/// How many Interests the consumer keeps outstanding.
const WINDOW: u64 = 64;
const GENERIC_COMPONENT: u64 = 8;
const CONTENT: [u8; 1024] = [7; 1024];
const FRESHNESS_MS: u64 = 3_600_000;
const LIFETIME_MS: u64 = 4000;

/// The number of names over which the hits are spread.
const HOT_NAMES: u64 = 1000;
const HITS_PER_ROUND: u64 = 1_000_000;
const MISSES_PER_ROUND: u64 = 200_000;
const ROUNDS: usize = 5;

#[derive(Parser)]
struct Options {
    /// The schemes to measure.
    #[arg(default_values = ["lce", "cache-filter", "lica", "pgbcs", "pbco"])]
    schemes: Vec<String>,
    /// How many distinct names pass through the router while its memory is measured.
    #[arg(long, default_value_t = 10_000_000)]
    names: u64,
    /// The Unix socket of another forwarder to compare with.
    #[arg(long, requires = "other_pid")]
    other: Option<PathBuf>,
    /// The process id of that forwarder.
    #[arg(long)]
    other_pid: Option<u32>,
    /// Cargo passes this flag to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
    /// Act as the bare server, on this socket.
    #[arg(long, hide = true)]
    bare: Option<PathBuf>,
}

fn name(number: u64) -> NameBuf {
    NameBuf::default()
        .with(GENERIC_COMPONENT, b"bench")
        .with(GENERIC_COMPONENT, &number.to_be_bytes())
}

fn interest(number: u64) -> Vec<u8> {
    Interest::encode(name(number).as_name(), 0, LIFETIME_MS)
}

/// Sends `out`, and then passes each frame that arrives to `on_frame`, and sends what that appends
/// to its second argument. Ends when `on_frame` returns `false` or the connection closes.
fn exchange(
    socket: &mut UnixStream,
    mut out: Vec<u8>,
    mut on_frame: impl FnMut(&[u8], &mut Vec<u8>) -> bool,
) {
    let mut buffer = vec![0; 1 << 17];
    // The buffer starts with this many bytes of a frame that is not yet complete.
    let mut partial = 0;
    let mut continues = true;
    while continues && socket.write_all(&out).is_ok() {
        out.clear();
        let Ok(read @ 1..) = socket.read(&mut buffer[partial..]) else {
            return;
        };
        let filled = partial + read;

        let mut used = 0;
        for frame in tlv::elements(&buffer[..filled]) {
            continues &= on_frame(frame.wire, &mut out);
            used += frame.wire.len();
        }
        buffer.copy_within(used..filled, 0);
        partial = filled - used;
    }
}

/// Acts as a consumer that keeps its window full until `count` Interests have had their Data.
/// `write_interest` appends the Interest with a given sequence number.
fn consume(socket: &mut UnixStream, count: u64, mut write_interest: impl FnMut(u64, &mut Vec<u8>)) {
    let mut out = Vec::new();
    for number in 0..WINDOW {
        write_interest(number, &mut out);
    }

    let mut answered = 0;
    exchange(socket, out, |wire, out| {
        assert!(wire.len() > CONTENT.len(), "an Interest was refused");
        if answered + WINDOW < count {
            write_interest(answered + WINDOW, out);
        }
        answered += 1;
        answered < count
    });
    assert_eq!(answered, count);
}

/// Answers every frame on one connection with the same Data.
fn run_bare_server(path: &Path) {
    let data = Data::encode(name(0).as_name(), FRESHNESS_MS, None, &CONTENT);
    let listener = UnixListener::bind(path).expect("the bare server listens");
    let (mut socket, _) = listener.accept().expect("a client comes");
    exchange(&mut socket, Vec::new(), |_, out| {
        out.write_all(&data).is_ok()
    });
}

/// Answers each Interest from the router with Data of the same name.
fn run_producer(mut socket: UnixStream) {
    exchange(&mut socket, Vec::new(), |wire, out| {
        let decoded =
            Frame::decode(wire, TAG_HEADER).and_then(|frame| Interest::decode(frame.packet));
        let Ok(interest) = decoded else {
            return false;
        };
        out.extend(Data::encode(interest.name, FRESHNESS_MS, None, &CONTENT));
        true
    });
}

/// Connects a producer to a forwarder, and gives it the route for the benchmark's names.
fn register_producer(path: &Path) {
    const NAME: u64 = 7;
    const CONTROL_PARAMETERS: u64 = 104;
    let mut parameters = Vec::new();
    parameters.put_nested(CONTROL_PARAMETERS, |fields| {
        fields.put(NAME, b"\x08\x05bench")
    });
    let command = NameBuf::parse("/localhost/nfd/fib/add-nexthop").expect("it is a name");
    let command = command.with(GENERIC_COMPONENT, &parameters);
    // NFD would answer a repeated command from its cache.
    let command = command.with_number(GENERIC_COMPONENT, std::process::id().into());

    let mut socket = UnixStream::connect(path).expect("the forwarder listens");
    let request = Interest::encode(command.as_name(), 0, LIFETIME_MS);
    exchange(&mut socket, request, |_, _| false);
    std::thread::spawn(move || run_producer(socket));
}

/// The speed of one round.
struct Speed {
    per_second: f64,
    /// The processor time of the forwarding thread for each request, including its time in the kernel.
    cpu_microseconds: f64,
}

impl Speed {
    /// Returns the median of each figure.
    fn median(rounds: &[Self]) -> Self {
        let median_of = |figure: fn(&Self) -> f64| {
            let mut values: Vec<f64> = rounds.iter().map(figure).collect();
            values.sort_by(f64::total_cmp);
            values[values.len() / 2]
        };
        Self {
            per_second: median_of(|round| round.per_second),
            cpu_microseconds: median_of(|round| round.cpu_microseconds),
        }
    }
}

/// The process of the router or of the bare server, and a consumer's connection to it.
struct Server {
    /// The process, if the benchmark has started it.
    _child: Option<Process>,
    pid: u32,
    socket: UnixStream,
    /// The number of the first name that has not been requested.
    next_new_name: u64,
}

/// A child process, which is killed when this is dropped.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Server {
    /// Starts a command, and connects to it as soon as it listens at `path`.
    fn start(command: &mut Command, path: &Path) -> Self {
        let child = Process(command.spawn().expect("the server starts"));
        Self::connect(path, child.0.id(), Some(child))
    }

    fn connect(path: &Path, pid: u32, child: Option<Process>) -> Self {
        for _ in 0..1000 {
            if let Ok(socket) = UnixStream::connect(path) {
                let timeout = Some(Duration::from_secs(10));
                socket
                    .set_read_timeout(timeout)
                    .expect("the socket takes a timeout");
                return Self {
                    _child: child,
                    pid,
                    socket,
                    next_new_name: HOT_NAMES,
                };
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        panic!("the server does not listen");
    }

    /// Starts a router with this scheme, and a producer behind it. Their files go in `folder`.
    fn start_router(scheme: &str, folder: &Path) -> Self {
        let config = folder.join("router.toml");
        let text = format!(
            "listen = 'unix://router'\nscheme = {scheme:?}\n\
             [[route]]\nprefix = '/'\nvia = 'unix://origin'"
        );
        std::fs::write(&config, text).expect("the file is written");
        let origin = UnixListener::bind(folder.join("origin")).expect("the origin listens");
        std::thread::spawn(move || run_producer(origin.accept().expect("the router connects").0));

        let mut command = Command::new(env!("CARGO_BIN_EXE_hopcache"));
        command.args(["router", "--log-level", "warn"]).arg(config);
        Self::start(&mut command, &folder.join("router"))
    }

    fn start_bare(folder: &Path) -> Self {
        let path = folder.join("bare");
        let mut command = Command::new(std::env::current_exe().expect("the benchmark has a path"));
        Self::start(command.arg("--bare").arg(&path), &path)
    }

    /// Returns the first number after `label` in one of the process's files in `/proc`.
    fn proc_number(&self, file: &str, label: &str) -> f64 {
        let path = format!("/proc/{}/{file}", self.pid);
        let text = std::fs::read_to_string(path).expect("/proc is there");
        text.split_once(label)
            .and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok())
            .expect("it has the figure")
    }

    fn cpu_nanoseconds(&self) -> f64 {
        self.proc_number("schedstat", "")
    }

    fn resident_megabytes(&self) -> f64 {
        self.proc_number("status", "VmRSS:") * 1024.0 / 1e6
    }

    /// Sends `count` Interests, which cycle through the hot names.
    fn request_hot(&mut self, count: u64, hot_interests: &[Vec<u8>]) {
        consume(&mut self.socket, count, |number, out| {
            out.extend(&hot_interests[(number % HOT_NAMES) as usize]);
        });
    }

    /// Sends `count` Interests for names that are new, and so are forwarded to the producer.
    fn request_new(&mut self, count: u64) {
        let first = self.next_new_name;
        self.next_new_name += count;
        consume(&mut self.socket, count, |number, out| {
            out.extend(interest(first + number))
        });
    }

    fn time(&mut self, count: u64, request: impl FnOnce(&mut Self)) -> Speed {
        let start = Instant::now();
        let cpu_before = self.cpu_nanoseconds();
        request(self);
        Speed {
            per_second: count as f64 / start.elapsed().as_secs_f64(),
            cpu_microseconds: (self.cpu_nanoseconds() - cpu_before) / 1e3 / count as f64,
        }
    }
}

/// The median speed of each server. They take turns, so that a drift in the machine's speed affects
/// all alike.
fn compare(servers: &mut [&mut Server], count: u64, request: impl Fn(&mut Server)) -> Vec<Speed> {
    let mut rounds = Vec::from_iter(servers.iter().map(|_| Vec::new()));
    for _ in 0..ROUNDS {
        for (server, own) in servers.iter_mut().zip(&mut rounds) {
            own.push(server.time(count, &request));
        }
    }
    rounds.iter().map(|own| Speed::median(own)).collect()
}

/// Measures one scheme, and prints its line of the table.
fn measure(scheme: &str, distinct_names: u64, other: Option<&mut Server>) {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let mut router = Server::start_router(scheme, folder.path());
    let mut bare = Server::start_bare(folder.path());
    let mut servers = vec![&mut bare, &mut router];
    servers.extend(other);

    // Some schemes store an item only after several requests for it.
    let hot_interests: Vec<_> = (0..HOT_NAMES).map(interest).collect();
    for server in &mut servers {
        server.request_hot(100 * HOT_NAMES, &hot_interests);
    }
    let hits = compare(&mut servers, HITS_PER_ROUND, |server| {
        server.request_hot(HITS_PER_ROUND, &hot_interests)
    });
    let misses = compare(&mut servers[1..], MISSES_PER_ROUND, |server| {
        server.request_new(MISSES_PER_ROUND)
    });
    print!(
        "{scheme:<14}{:>10.2}{:>10.2}{:>7.2}{:>12.2}{:>9.2}{:>13.2} ",
        hits[1].per_second / 1e6,
        hits[0].per_second / 1e6,
        hits[1].per_second / hits[0].per_second,
        hits[1].cpu_microseconds,
        hits[0].cpu_microseconds,
        misses[0].cpu_microseconds,
    );
    for _ in 0..5 {
        router.request_new((distinct_names / 5).max(WINDOW));
        print!(" {:.1}", router.resident_megabytes());
    }
    println!();
    if let (Some(hit), Some(miss)) = (hits.get(2), misses.get(1)) {
        let (rate, hit, miss) = (
            hit.per_second / 1e6,
            hit.cpu_microseconds,
            miss.cpu_microseconds,
        );
        println!("  the other   {rate:>10.2}{hit:>29.2}{miss:>22.2}");
    }
}

fn main() {
    let options = Options::parse();
    if let Some(path) = &options.bare {
        return run_bare_server(path);
    }

    println!(
        "scheme          M hits/s  bare M/s  share  CPU µs/hit  bare µs  CPU µs/miss  \
         MB after each fifth of {} names",
        options.names
    );
    let mut other = (options.other.as_ref().zip(options.other_pid)).map(|(path, pid)| {
        register_producer(path);
        Server::connect(path, pid, None)
    });
    for scheme in &options.schemes {
        measure(scheme, options.names, other.as_mut());
    }
}
