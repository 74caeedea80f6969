//! The log of `hopcache router`: one event on each line of standard error, as logfmt or JSON.
//!
//! `env_logger` filters the events and formats each into a line. The lines go through a bounded
//! queue to a thread that writes them, so a slow reader never stalls forwarding. A line that finds
//! the queue full is dropped, and the next line reports the number in its `dropped_lines` field.

use chrono::{DateTime, SecondsFormat, Utc};
use log::kv::{self, Key, VisitSource};
use log::{LevelFilter, Record};
use serde_json::{Map, Value};
use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, SystemTime};

const MAX_QUEUED_LINES: usize = 1024;
/// A longer value is cut, because a peer may have chosen it.
const MAX_VALUE_CHARS: usize = 500;
/// How long a router that is stopping waits for its queued lines to be written.
const DRAIN_TIMEOUT: Duration = Duration::from_secs(1);

/// The values of `--log-format`.
#[derive(Clone, Copy, clap::ValueEnum)]
pub enum LogFormat {
    Logfmt,
    Json,
}

/// Installs the router's logger. Keep the guard until the last event has been logged.
pub fn start(format: LogFormat, level: LevelFilter) -> LogGuard {
    let (sender, receiver) = sync_channel(MAX_QUEUED_LINES);
    let (report_drained, drained) = sync_channel(1);
    std::thread::spawn(move || {
        while let Ok(Queued::Line(line)) = receiver.recv() {
            // There is nowhere left to report a failure to write the log.
            _ = io::stderr().write_all(&line);
        }
        _ = report_drained.send(());
    });

    _ = log::set_boxed_logger(Box::new(build_logger(format, level, sender.clone())));
    log::set_max_level(level);
    LogGuard { sender, drained }
}

/// Dropping this waits, for a limited time, until the queued lines are written.
pub struct LogGuard {
    sender: SyncSender<Queued>,
    drained: Receiver<()>,
}

impl Drop for LogGuard {
    fn drop(&mut self) {
        _ = self.sender.try_send(Queued::Stop);
        _ = self.drained.recv_timeout(DRAIN_TIMEOUT);
    }
}

/// What the writing thread receives.
enum Queued {
    Line(Vec<u8>),
    Stop,
}

/// A logger for the events of the `hopcache` crates, which puts its lines in the queue.
fn build_logger(
    format: LogFormat,
    level: LevelFilter,
    sender: SyncSender<Queued>,
) -> env_logger::Logger {
    let dropped = Arc::new(AtomicU64::new(0));
    let queue = LossyQueue {
        sender,
        dropped: dropped.clone(),
    };
    env_logger::Builder::new()
        .filter_module("hopcache", level)
        .target(env_logger::Target::Pipe(Box::new(queue)))
        .format(move |line, record| {
            let fields = Fields::of(record, dropped.load(Ordering::Relaxed));
            match format {
                LogFormat::Logfmt => writeln!(line, "{}", fields.to_logfmt()),
                LogFormat::Json => writeln!(line, "{}", Value::Object(fields.0)),
            }
        })
        .build()
}

/// A writer that never blocks. `env_logger` passes it one whole line in each call.
struct LossyQueue {
    sender: SyncSender<Queued>,
    /// The lines dropped since the last one that was queued. The count is exact because a router
    /// logs from one thread.
    dropped: Arc<AtomicU64>,
}

impl Write for LossyQueue {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if self.sender.try_send(Queued::Line(line.to_vec())).is_ok() {
            self.dropped.store(0, Ordering::Relaxed);
        } else {
            self.dropped.fetch_add(1, Ordering::Relaxed);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The fields of one line, in order. Their names are a released interface.
struct Fields(Map<String, Value>);

impl Fields {
    fn of(record: &Record, dropped_lines: u64) -> Self {
        let time = DateTime::<Utc>::from(SystemTime::now());
        let mut fields = Self(Map::new());
        fields.add("time", time.to_rfc3339_opts(SecondsFormat::Millis, true));
        fields.add("level", record.level().as_str().to_lowercase());
        fields.add("message", record.args().to_string());
        _ = record.key_values().visit(&mut fields);
        if dropped_lines > 0 {
            fields.add("dropped_lines", dropped_lines);
        }
        fields
    }

    fn add(&mut self, name: &str, value: impl Into<Value>) {
        self.0.insert(name.into(), value.into());
    }

    /// The fields as `name=value` pairs. Text is quoted and escaped as in JSON, unless it is plain.
    fn to_logfmt(&self) -> String {
        let is_plain = |c: char| c.is_ascii_graphic() && !"\"=\\".contains(c);
        let pair = |(name, value): (&String, &Value)| match value.as_str() {
            Some(text) if !text.is_empty() && text.chars().all(is_plain) => {
                format!("{name}={text}")
            }
            _ => format!("{name}={value}"),
        };
        self.0.iter().map(pair).collect::<Vec<_>>().join(" ")
    }
}

impl<'a> VisitSource<'a> for Fields {
    fn visit_pair(&mut self, key: Key<'a>, value: kv::Value<'a>) -> Result<(), kv::Error> {
        if let Some(number) = value.to_u64() {
            self.add(key.as_str(), number);
        } else {
            let text: String = value.to_string().chars().take(MAX_VALUE_CHARS).collect();
            self.add(key.as_str(), text);
        }
        Ok(())
    }
}
