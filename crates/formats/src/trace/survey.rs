//! Reads a whole trace once, for what cannot be known from its start.

use super::Trace;
use super::census::{Census, Totals};
use super::record::{Batch, ObjectSize, Outdated, TraceEvent};
use super::time::LIKELY_SECONDS;
use hopcache_diagnostics::Result;
use std::sync::Arc;

const BATCH_RECORDS: usize = 4096;
/// How many requests are shown as they were read.
const FIRST_REQUESTS: usize = 5;

/// A request as it was read.
#[derive(Clone, Debug)]
pub struct ShownRequest {
    /// Its time in seconds.
    pub time: f64,
    /// Its client, if the trace has clients.
    pub client: Option<String>,
    /// The object's whole name.
    pub content: String,
    /// The object's size, if it is known.
    pub size: Option<u64>,
    /// The bytes that the client received, if the trace has sizes.
    pub sent: Option<u64>,
}

impl ShownRequest {
    /// Its time as a date in UTC, if it is large enough to be seconds since 1970.
    pub fn date(&self) -> Option<String> {
        let moment = chrono::DateTime::from_timestamp(self.time as i64, 0)?;
        (self.time >= LIKELY_SECONDS.start).then(|| moment.naive_utc().to_string())
    }
}

/// What a whole trace holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Survey {
    /// Its counts.
    pub totals: Totals,
    /// How many clients it has.
    pub clients: usize,
    /// The names of its classes, by their numbers.
    pub classes: Vec<Box<str>>,
    /// The hit ratio of the cache that wrote the log, if the log says which requests hit.
    pub logged_hit_ratio: Option<f64>,
}

impl Trace {
    /// Its first few requests.
    pub fn first_requests(self: &Arc<Self>) -> Result<Vec<ShownRequest>> {
        let mut records = self.records()?;
        let mut batch = Batch::default();
        records.read(&mut batch, FIRST_REQUESTS)?;
        let shown = batch.records.iter().map(|record| ShownRequest {
            time: record.time,
            client: record
                .client
                .map(|client| records.clients()[client as usize].to_string()),
            content: records
                .name_of(record.key)
                .map_or(record.key.to_string(), String::from),
            size: match record.size {
                ObjectSize::Known(size) => Some(size),
                ObjectSize::Absent | ObjectSize::Unknown => None,
            },
            sent: (record.size != ObjectSize::Absent).then_some(record.sent),
        });
        Ok(shown.collect())
    }

    /// Reads the whole trace. `progress` is told how many more requests have been read. Also
    /// returns each object's number of requests, in falling order.
    pub fn read_survey(self: &Arc<Self>, progress: &dyn Fn(u64)) -> Result<(Survey, Vec<u64>)> {
        let mut records = self.records()?;
        let mut census = Census::default();
        let mut batch = Batch::default();
        loop {
            records.read(&mut batch, BATCH_RECORDS)?;
            let mut events = batch.events.iter().peekable();
            for (index, record) in batch.records.iter().enumerate() {
                while let Some(&(_, event)) = events.next_if(|(before, _)| *before == index) {
                    census.add_event(event, record.time);
                }
                let size = match record.size {
                    ObjectSize::Known(size) => Some(size),
                    ObjectSize::Absent => None,
                    ObjectSize::Unknown => {
                        census.add_event(
                            TraceEvent::Drop(record.key, Outdated::UnknownSize),
                            record.time,
                        );
                        None
                    }
                };
                census.add_request(
                    record.time,
                    record.key,
                    size.unwrap_or(record.sent),
                    record.sent,
                );
            }
            events.for_each(|&(_, event)| census.add_event(event, f64::NEG_INFINITY));
            if batch.records.is_empty() {
                break;
            }
            progress(batch.records.len() as u64);
        }
        let (totals, counts) = census.finish();
        let survey = Survey {
            totals,
            clients: records.clients().len(),
            classes: records.classes().to_vec(),
            logged_hit_ratio: records.logged_hit_ratio(),
        };
        Ok((survey, counts))
    }

    /// How many of some keys no request has. It reads until it has met them all.
    pub fn count_unrequested(self: &Arc<Self>, keys: impl Iterator<Item = u64>) -> Result<usize> {
        let mut unmet: std::collections::HashSet<u64> = keys.collect();
        let mut records = self.records()?;
        let mut batch = Batch::default();
        loop {
            records.read(&mut batch, BATCH_RECORDS)?;
            for record in &batch.records {
                unmet.remove(&record.key);
            }
            if unmet.is_empty() || batch.records.is_empty() {
                return Ok(unmet.len());
            }
        }
    }

    /// The same survey, which is made once however often it is asked for.
    pub fn survey(self: &Arc<Self>) -> Result<&Survey> {
        let survey = self.survey.get_or_init(|| Ok(self.read_survey(&|_| {})?.0));
        survey.as_ref().map_err(Clone::clone)
    }
}
