//! The live router: cache hits beside a bare server, and memory over distinct names. It reads
//! Linux's `/proc`.
//!
//! `cargo bench --bench router -- [SCHEME]... [--names N]`

use clap::Parser;
use hopcache_ndn::wire::{Data, Frame, Interest, NameBuf, TAG_HEADER, tlv};
use std::io::{Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

const WINDOW: u64 = 64;
const CONTENT: [u8; 1024] = [7; 1024];
/// The names that hits are spread over, and the hits of one round.
const HOT: u64 = 1000;
const HITS: u64 = 1_000_000;
const ROUNDS: usize = 5;

#[derive(Parser)]
struct Options {
    #[arg(default_values = ["lce", "cache-filter", "lica", "pgbcs", "pbco"])]
    schemes: Vec<String>,
    /// How many distinct names pass through
    #[arg(long, default_value_t = 10_000_000)]
    names: u64,
    /// Passed by cargo
    #[arg(long, hide = true)]
    bench: bool,
    /// Be the bare server, on this socket
    #[arg(long, hide = true)]
    bare: Option<PathBuf>,
}

fn name(number: u64) -> NameBuf {
    NameBuf::default()
        .with(8, b"bench")
        .with(8, &number.to_be_bytes())
}

/// Hands each frame to `each` and sends what that writes, until `each` says to stop or the peer goes.
fn converse(
    socket: &mut UnixStream,
    mut out: Vec<u8>,
    mut each: impl FnMut(&[u8], &mut Vec<u8>) -> bool,
) {
    let (mut buffer, mut held, mut goes_on) = (vec![0; 1 << 17], 0, true);
    while goes_on && socket.write_all(&out).is_ok() {
        out.clear();
        let Ok(read @ 1..) = socket.read(&mut buffer[held..]) else {
            return;
        };
        let mut used = 0;
        for frame in tlv::elements(&buffer[..held + read]) {
            goes_on &= each(frame.wire, &mut out);
            used += frame.wire.len();
        }
        buffer.copy_within(used..held + read, 0);
        held = held + read - used;
    }
}

/// Keeps the window full until `count` Interests have had their Data.
fn consume(socket: &mut UnixStream, count: u64, mut put: impl FnMut(u64, &mut Vec<u8>)) {
    let (mut out, mut answered) = (Vec::new(), 0);
    (0..WINDOW).for_each(|number| put(number, &mut out));
    converse(socket, out, |wire, out| {
        assert!(wire.len() > CONTENT.len(), "an Interest was refused");
        (answered + WINDOW < count).then(|| put(answered + WINDOW, out));
        answered += 1;
        answered < count
    });
    assert_eq!(answered, count);
}

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill().and(self.0.wait().map(drop));
    }
}

impl Server {
    fn start(command: &mut Command, socket: &Path) -> (Self, UnixStream) {
        let server = Self(command.spawn().expect("the server starts"));
        let mut tries = (0..1000).map(|_| {
            UnixStream::connect(socket)
                .inspect_err(|_| std::thread::sleep(Duration::from_millis(10)))
        });
        let client = tries.find_map(Result::ok).expect("the server listens");
        client
            .set_read_timeout(Some(Duration::from_secs(10)))
            .expect("the socket takes a timeout");
        (server, client)
    }

    /// The first number after `word` in one of the process's files.
    fn figure(&self, file: &str, word: &str) -> f64 {
        let text = std::fs::read_to_string(format!("/proc/{}/{file}", self.0.id()))
            .expect("/proc is there");
        text.split_once(word)
            .and_then(|parts| parts.1.split_whitespace().next()?.parse().ok())
            .expect("it has the figure")
    }

    /// Hits a second, and microseconds of the forwarding thread's time for each, the kernel's included.
    fn time_hits(&self, socket: &mut UnixStream, interests: &[Vec<u8>]) -> [f64; 2] {
        let (start, busy) = (Instant::now(), self.figure("schedstat", ""));
        consume(socket, HITS, |number, out| {
            out.extend(&interests[(number % HOT) as usize])
        });
        [
            HITS as f64 / start.elapsed().as_secs_f64(),
            (self.figure("schedstat", "") - busy) / 1e3 / HITS as f64,
        ]
    }
}

fn main() {
    let (options, folder) = (Options::parse(), || {
        tempfile::tempdir().expect("there is a temporary folder")
    });
    if let Some(path) = options.bare {
        let data = Data::encode(name(0).as_name(), 3_600_000, None, &CONTENT);
        let (mut socket, _) = UnixListener::bind(path)
            .and_then(|listener| listener.accept())
            .expect("a client comes");
        return converse(&mut socket, Vec::new(), |_, out| {
            out.write_all(&data).is_ok()
        });
    }
    let interests: Vec<_> = (0..HOT)
        .map(|number| Interest::encode(name(number).as_name(), 0, 4000))
        .collect();
    println!(
        "scheme          M hits/s  bare M/s  share  CPU µs/hit  bare µs  MB after each fifth of {} names",
        options.names
    );
    for scheme in &options.schemes {
        let folder = folder();
        let path = |file| folder.path().join(file);
        let file = format!(
            "listen = 'unix://router'\nscheme = {scheme:?}\n[[route]]\nprefix = '/'\nvia = 'unix://origin'"
        );
        std::fs::write(path("router.toml"), file).expect("the file is written");
        let origin = UnixListener::bind(path("origin")).expect("the origin listens");
        std::thread::spawn(move || {
            converse(
                &mut origin.accept().expect("the router connects").0,
                Vec::new(),
                |wire, out| {
                    let interest = Frame::decode(wire, TAG_HEADER)
                        .and_then(|frame| Interest::decode(frame.packet));
                    interest.is_ok_and(|interest| {
                        out.write_all(&Data::encode(interest.name, 3_600_000, None, &CONTENT))
                            .is_ok()
                    })
                },
            );
        });
        let mut command = Command::new(env!("CARGO_BIN_EXE_hopcache"));
        let (router, mut client) = Server::start(
            command
                .args(["router", "--log-level", "warn"])
                .arg(path("router.toml")),
            &path("router"),
        );
        let mut command = Command::new(std::env::current_exe().expect("the benchmark has a path"));
        let (bare, mut bare_client) =
            Server::start(command.arg("--bare").arg(path("bare")), &path("bare"));

        consume(&mut client, 100 * HOT, |number, out| {
            out.extend(&interests[(number % HOT) as usize])
        });
        let rounds: Vec<_> = (0..ROUNDS)
            .map(|_| {
                [
                    router.time_hits(&mut client, &interests),
                    bare.time_hits(&mut bare_client, &interests),
                ]
            })
            .collect();
        let median = |side: usize, figure: usize| {
            *Vec::from_iter(rounds.iter().map(|round| round[side][figure]))
                .select_nth_unstable_by(ROUNDS / 2, f64::total_cmp)
                .1
        };
        let (rate, bare_rate) = (median(0, 0) / 1e6, median(1, 0) / 1e6);
        print!(
            "{scheme:<14}{rate:>10.2}{bare_rate:>10.2}{:>7.2}{:>12.2}{:>9.2} ",
            rate / bare_rate,
            median(0, 1),
            median(1, 1)
        );
        let fifth = (options.names / 5).max(WINDOW);
        for first in (0..5).map(|part| HOT + part * fifth) {
            consume(&mut client, fifth, |number, out| {
                out.extend(Interest::encode(name(first + number).as_name(), 0, 4000))
            });
            print!(" {:.1}", router.figure("status", "VmRSS:") * 1024.0 / 1e6);
        }
        println!();
    }
}
