//! A router's log: one event on each line of standard error.
//!
//! A thread of its own writes the lines, so that a slow reader never stalls the forwarding.
//! Lines that find its queue full are dropped, and the next one says how many.

use log::kv::{self, Key, Value, VisitSource};
use log::{LevelFilter, Log, Metadata, Record};
use serde_json::{Map, Value as Json};
use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::time::{Duration, SystemTime};

const QUEUE: usize = 1024;
/// Longer text, which a peer may have chosen, is cut.
const MOST_CHARACTERS: usize = 500;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Layout {
    Logfmt,
    Json,
}

/// `None` ends the writer.
type Line = Option<String>;

struct Logger {
    layout: Layout,
    lines: SyncSender<Line>,
    dropped: AtomicU64,
}

struct Fields(Map<String, Json>);

impl<'a> VisitSource<'a> for Fields {
    fn visit_pair(&mut self, key: Key<'a>, value: Value<'a>) -> Result<(), kv::Error> {
        let text = || {
            value
                .to_string()
                .chars()
                .take(MOST_CHARACTERS)
                .collect::<String>()
                .into()
        };
        self.0.insert(
            key.to_string(),
            value.to_u64().map_or_else(text, Json::from),
        );
        Ok(())
    }
}

fn logfmt((key, value): (&String, &Json)) -> String {
    let is_plain = |c: char| c.is_ascii_graphic() && !"\"=\\".contains(c);
    match value.as_str() {
        Some(text) if !text.is_empty() && text.chars().all(is_plain) => format!("{key}={text}"),
        _ => format!("{key}={value}"),
    }
}

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("hopcache")
    }

    fn log(&self, record: &Record) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let millis = SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default()
            .as_millis() as i64;
        let time = chrono::DateTime::from_timestamp_millis(millis).unwrap_or_default();
        let mut fields = Fields(Map::from_iter([
            (
                "time".into(),
                time.to_rfc3339_opts(chrono::SecondsFormat::Millis, true)
                    .into(),
            ),
            (
                "level".into(),
                record.level().as_str().to_lowercase().into(),
            ),
            ("message".into(), record.args().to_string().into()),
        ]));
        _ = record.key_values().visit(&mut fields);
        let dropped = self.dropped.swap(0, Ordering::Relaxed);
        fields
            .0
            .extend((dropped > 0).then(|| ("dropped_lines".into(), dropped.into())));
        let line = match self.layout {
            Layout::Json => Json::from(fields.0).to_string(),
            Layout::Logfmt => fields.0.iter().map(logfmt).collect::<Vec<_>>().join(" "),
        };
        if self.lines.try_send(Some(line + "\n")).is_err() {
            self.dropped.fetch_add(dropped + 1, Ordering::Relaxed);
        }
    }

    fn flush(&self) {}
}

/// When dropped, it gives the writer a second to finish.
pub struct Journal {
    lines: SyncSender<Line>,
    ended: Receiver<()>,
}

impl Drop for Journal {
    fn drop(&mut self) {
        _ = self.lines.try_send(None);
        _ = self.ended.recv_timeout(Duration::from_secs(1));
    }
}

pub fn start(layout: Layout, level: LevelFilter) -> Journal {
    let ((lines, queue), (end, ended)) = (sync_channel::<Line>(QUEUE), sync_channel(1));
    std::thread::spawn(move || {
        queue
            .iter()
            .map_while(|line| line)
            .for_each(|line| _ = io::stderr().write_all(line.as_bytes()));
        end.send(())
    });
    _ = log::set_boxed_logger(Box::new(Logger {
        layout,
        lines: lines.clone(),
        dropped: AtomicU64::new(0),
    }));
    log::set_max_level(level);
    Journal { lines, ended }
}
