//! Parses or draws a run's requests on a second thread, while a core is free.
//!
//! The run gets the same batches, errors and warnings, in the same order, as if it had made each batch
//! itself. The second thread may therefore start and stop at any time. It stops when other runs need
//! its core, and when its own run ends.

use super::request::{Request, RequestSource};
use crate::cores::BusyCore;
use hopcache_core::{Item, Key, NodeId};
use hopcache_diagnostics::Result;
use hopcache_formats::messages::{self, Held};
use hopcache_formats::trace::TraceEvent;
use std::collections::VecDeque;
use std::mem::swap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::{Duration, Instant};

/// Batches pass between the threads in blocks of this many, because waking a thread is slow.
const BLOCK_BATCHES: usize = 64;
/// How many blocks go back and forth.
const BLOCKS: usize = 3;

/// While a core is free, a run times this many batches, and then decides whether to use that core.
const TIMED_BATCHES: u32 = 256;
/// A second thread must take over at least one part in this many of the run's time.
const MIN_SAVING: u32 = 40;
/// A batch that takes less than this to make takes about as long to fetch from another core.
const MIN_BATCH_TIME: Duration = Duration::from_micros(3);

/// A source that two threads use in turn.
pub(super) type SharedSource<'a> = Mutex<Box<dyn RequestSource + 'a>>;

fn lock<'m, 'a>(source: &'m SharedSource<'a>) -> MutexGuard<'m, Box<dyn RequestSource + 'a>> {
    source.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What one call of [`RequestSource::fill`] has produced.
struct MadeBatch {
    requests: Vec<Request>,
    events: Vec<(usize, TraceEvent)>,
    messages: Held,
    outcome: Result<()>,
}

/// The second thread, as the run sees it.
struct Helper<'scope> {
    thread: ScopedJoinHandle<'scope, ()>,
    made: Receiver<Vec<MadeBatch>>,
    /// Returns blocks, so that their memory is used again.
    used: Sender<Vec<MadeBatch>>,
    /// The current block, and the index of its next batch.
    block: Vec<MadeBatch>,
    next: usize,
}

impl Helper<'_> {
    /// The next batch, or `None` if the thread has stopped and all its batches have been taken.
    fn next_batch(&mut self) -> Option<&mut MadeBatch> {
        if self.next == self.block.len() {
            _ = self.used.send(std::mem::take(&mut self.block));
            self.block = self.made.recv().ok()?;
            self.next = 0;
        }
        self.next += 1;
        self.block.get_mut(self.next - 1)
    }
}

/// Fills a block, which ends early at an error or at the end of the requests. Returns whether more
/// may follow.
fn make_block(source: &mut dyn RequestSource, block: &mut Vec<MadeBatch>) -> bool {
    let mut used = VecDeque::from(std::mem::take(block));
    while block.len() < BLOCK_BATCHES {
        let buffers = used.pop_front().map(|old| (old.requests, old.events));
        let (mut requests, mut events) = buffers.unwrap_or_default();
        requests.clear();
        let (outcome, messages) = messages::hold(|| source.fill(&mut requests));
        source.events().clone_into(&mut events);
        let is_last = outcome.is_err() || requests.is_empty();
        block.push(MadeBatch {
            requests,
            events,
            messages,
            outcome,
        });
        if is_last {
            return false;
        }
    }
    true
}

/// How long a run has spent on making its last few batches.
struct Timing {
    start: Instant,
    batches: u32,
    making: Duration,
}

impl Timing {
    fn favours_helper(&self) -> bool {
        self.making >= MIN_BATCH_TIME * self.batches
            && self.making * MIN_SAVING >= self.start.elapsed()
    }
}

/// A source that reads another one, on a second thread when that helps.
pub(super) struct ReadAhead<'scope, 'env, 'a> {
    source: &'env SharedSource<'a>,
    scope: &'scope Scope<'scope, 'env>,
    /// The most threads that may be busy in the whole process.
    cores: usize,
    helper: Option<Helper<'scope>>,
    timing: Option<Timing>,
    /// The events of the last batch.
    events: Vec<(usize, TraceEvent)>,
}

impl<'scope, 'env, 'a> ReadAhead<'scope, 'env, 'a> {
    pub fn new(
        source: &'env SharedSource<'a>,
        scope: &'scope Scope<'scope, 'env>,
        cores: usize,
    ) -> Self {
        Self {
            events: lock(source).events().to_vec(),
            source,
            scope,
            cores,
            helper: None,
            timing: None,
        }
    }

    /// Starts the second thread, if a core is free and the system allows it.
    fn start_helper(&self) -> Option<Helper<'scope>> {
        let Self { source, cores, .. } = *self;
        let core = BusyCore::claim_spare(cores)?;
        let (send_made, made) = channel();
        let (used, receive_used) = channel();
        // The run's empty current block is the last one.
        for _ in 1..BLOCKS {
            used.send(Vec::new()).ok()?;
        }
        let make_blocks = move || {
            let _core = core;
            for mut block in receive_used {
                let has_more = make_block(&mut **lock(source), &mut block);
                if send_made.send(block).is_err() || !has_more || BusyCore::count() > cores {
                    break;
                }
            }
        };
        let builder = thread::Builder::new().name("requests".into());
        Some(Helper {
            thread: builder.spawn_scoped(self.scope, make_blocks).ok()?,
            made,
            used,
            block: Vec::new(),
            next: 0,
        })
    }

    fn fill_here(&mut self, batch: &mut Vec<Request>) -> Result<()> {
        let start = (BusyCore::count() < self.cores).then(Instant::now);
        {
            let mut source = lock(self.source);
            source.fill(batch)?;
            source.events().clone_into(&mut self.events);
        }
        let Some(start) = start else {
            self.timing = None;
            return Ok(());
        };
        let timing = self.timing.get_or_insert(Timing {
            start,
            batches: 0,
            making: Duration::ZERO,
        });
        timing.batches += 1;
        timing.making += start.elapsed();
        let finished = self
            .timing
            .take_if(|timing| timing.batches == TIMED_BATCHES);
        if finished.is_some_and(|timing| timing.favours_helper()) {
            self.helper = self.start_helper();
        }
        Ok(())
    }
}

impl RequestSource for ReadAhead<'_, '_, '_> {
    fn fill(&mut self, batch: &mut Vec<Request>) -> Result<()> {
        if let Some(made) = self.helper.as_mut().and_then(Helper::next_batch) {
            swap(batch, &mut made.requests);
            swap(&mut self.events, &mut made.events);
            made.messages.release();
            return made.outcome.clone();
        }
        if let Some(Err(panic)) = self.helper.take().map(|helper| helper.thread.join()) {
            std::panic::resume_unwind(panic);
        }
        self.fill_here(batch)
    }

    fn events(&self) -> &[(usize, TraceEvent)] {
        &self.events
    }

    fn item(&self, key: Key) -> Option<Item> {
        lock(self.source).item(key)
    }

    fn contents_of_client(&self, class: u32, client: NodeId) -> Option<Vec<(u64, f64)>> {
        lock(self.source).contents_of_client(class, client)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use hopcache_diagnostics::Error;
    use hopcache_formats::trace::Outdated;

    /// Makes one request and one event in each batch, and fails after `last` batches.
    struct Counter {
        events: Vec<(usize, TraceEvent)>,
        count: u64,
        last: u64,
    }

    impl RequestSource for Counter {
        fn fill(&mut self, batch: &mut Vec<Request>) -> Result<()> {
            assert!(self.count <= self.last, "it is read after its error");
            self.count += 1;
            if self.count > self.last {
                return Err(Error::new("a bad line"));
            }
            batch.push(Request {
                time: 0.0,
                item: Item::new(self.count, 1, NodeId(0)),
                sent: 1,
                client: NodeId(0),
                chunk: 0,
                class: 0,
            });
            self.events = vec![(0, TraceEvent::Drop(self.count, Outdated::Written))];
            Ok(())
        }

        fn events(&self) -> &[(usize, TraceEvent)] {
            &self.events
        }

        fn item(&self, _: Key) -> Option<Item> {
            None
        }
    }

    #[test]
    fn batches_and_errors_come_in_order_whenever_the_helper_starts_and_stops() {
        const CORES: usize = 1000;
        // A run that ends first must not wait for the helper for ever, or see its error.
        for (read, last) in [(2000, 2000), (2000, 2001), (2000, u64::MAX)] {
            let source: SharedSource = Mutex::new(Box::new(Counter {
                events: Vec::new(),
                count: 0,
                last,
            }));
            thread::scope(|scope| {
                let mut ahead = ReadAhead::new(&source, scope, CORES);
                let mut other_runs = Vec::new();
                for count in 1..=read {
                    match count {
                        10 | 1500 if ahead.helper.is_none() => ahead.helper = ahead.start_helper(),
                        500 => {
                            assert!(ahead.helper.is_some());
                            other_runs.extend((0..CORES).map(|_| BusyCore::claim()));
                        }
                        1400 => {
                            assert!(ahead.helper.is_none() && ahead.start_helper().is_none());
                            other_runs.clear();
                        }
                        _ => {}
                    }
                    let mut batch = Vec::new();
                    ahead.fill(&mut batch).unwrap();
                    assert_eq!((batch.len(), batch[0].item.key), (1, count));
                    assert_eq!(
                        ahead.events(),
                        [(0, TraceEvent::Drop(count, Outdated::Written))]
                    );
                }
                assert!(ahead.helper.is_some());
                assert_eq!(ahead.fill(&mut Vec::new()).is_err(), read == last);
            });
        }
    }
}
