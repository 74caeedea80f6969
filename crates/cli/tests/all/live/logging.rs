//! A router's log: its two formats, and its limits.

use super::*;
use std::io::{BufRead, BufReader, Lines};
use std::os::unix::net::UnixStream;
use std::process::ChildStderr;

/// Starts a router that logs in the default format, and returns its log after the line that says it
/// has started. The log is read only when the test reads it.
fn start_with_logfmt(folder: &Folder) -> (Process, App, Lines<BufReader<ChildStderr>>) {
    folder.write("r.toml", "listen = 'unix://r.sock'");
    let child = Command::new(env!("CARGO_BIN_EXE_hopcache"))
        .args(["router", "r.toml"])
        .current_dir(folder.path())
        .stderr(Stdio::piped())
        .spawn();
    let mut process = Process(child.unwrap());
    let mut log = BufReader::new(process.0.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("the router has started")));
    let app = App::on(UnixStream::connect(folder.path().join("r.sock")).unwrap());
    (process, app, log)
}

fn register(app: &mut App, prefix: &str) {
    assert_eq!(
        app.command("localhost", "rib/register", &name_element(prefix)),
        200
    );
}

#[test]
fn logfmt_quotes_only_the_values_that_need_it() {
    let folder = Folder::with(&[]);
    let (_process, mut app, mut log) = start_with_logfmt(&folder);
    for (prefix, logged) in [("/a", "/a"), ("/a/v=1", "\"/a/v=1\"")] {
        register(&mut app, prefix);
        let line = log.next().unwrap().unwrap();
        let (time, rest) = line.split_once(' ').unwrap();
        assert_eq!(time.len(), "time=2001-09-09T01:46:40.000Z".len(), "{time}");
        assert_eq!(
            rest,
            format!("level=info message=\"a route is registered\" face=256 prefix={logged}")
        );
    }
}

#[test]
fn json_keeps_numbers_as_numbers_and_cuts_long_text() {
    let folder = Folder::with(&[]);
    let router = Router::start(&folder, "r", "");
    let prefix = format!("/{}", "n".repeat(2000));
    let _producer = router.producer(&prefix);

    let line = router.wait_for_log("a route is registered");
    let fields: Vec<_> = line.as_object().unwrap().keys().collect();
    assert_eq!(fields, ["time", "level", "message", "face", "prefix"]);
    assert_eq!(line["face"], 256);
    assert_eq!(line["prefix"], prefix[..500]);
}

#[test]
fn an_unread_log_does_not_stall_the_router_and_every_dropped_line_is_counted() {
    // This is far more than the pipe and the router's queue hold together.
    const EVENTS: u64 = 5000;
    let folder = Folder::with(&[]);
    let (_process, mut app, log) = start_with_logfmt(&folder);
    let prefix = format!("/{}", "n".repeat(400));
    for _ in 0..EVENTS {
        register(&mut app, &prefix);
    }

    // Only a later line can report the drops, so log markers until the reader has seen one.
    let reader = std::thread::spawn(move || {
        let mut dropped = 0;
        for (written, line) in (0..).zip(log.map(Result::unwrap)) {
            if let Some((_, count)) = line.split_once(" dropped_lines=") {
                dropped += count.parse::<u64>().unwrap();
            }
            if let Some((_, rest)) = line.split_once("prefix=/marker/") {
                let earlier_markers: u64 = rest.split(' ').next().unwrap().parse().unwrap();
                assert!(dropped > 0);
                assert_eq!(written + dropped, EVENTS + earlier_markers);
                return;
            }
        }
        panic!("the log ended without a marker");
    });
    let mut markers = 0;
    eventually("a marker is logged", || {
        register(&mut app, &format!("/marker/{markers}"));
        markers += 1;
        reader.is_finished()
    });
    reader.join().unwrap();
}
