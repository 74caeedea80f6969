//! The first pass over the requests. It finds every object, and LRU's hits if a stack can give them.

use super::stack::{ABSENT, MAX_OBJECTS, Position, Stack};
use super::{CurveJob, Pass, Tally, sizes};
use hopcache_core::{Key, KeyMap};
use hopcache_diagnostics::{Error, Result};
use hopcache_sim::workload::{LeftOut, Outdated, Request, StreamStep, TraceEvent};

/// What the requests for one object have shown.
pub(super) struct Object {
    /// The objects are numbered in the order of their first requests.
    pub number: u32,
    /// It stops at the largest number that fits.
    pub requests: u32,
    position: Position,
    pub largest_size: u64,
    /// The smallest size that a copy can have.
    smallest_size: u64,
}

/// What a workload has besides plain requests. The counts are of its measured part.
#[derive(Clone, Copy, Debug, Default)]
pub struct WorkloadFacts {
    /// The requests.
    pub requests: u64,
    /// The lines of a log that are not requests.
    pub left_out: LeftOut,
    /// The requests for an object whose size no line shows.
    pub requests_of_unknown_size: u64,
    /// The requests that outdate every copy of their object, because it has grown.
    pub outgrowing_requests: u64,
    /// The items or bytes that the warm-up has requested. A larger cache is not full after it.
    pub warmed_size: u64,
    /// The requests that are the first for their object.
    pub first_requests: u64,
}

pub(super) struct Survey {
    pub objects: KeyMap<Key, Object>,
    pub measured: Tally,
    pub facts: WorkloadFacts,
    is_in_bytes: bool,
    /// The sum and the maximum of the objects' largest sizes.
    distinct_bytes: u64,
    pub largest_size: u64,
    /// It is dropped as soon as LRU's caches of different sizes may cease to be parts of one stack.
    stack: Option<Stack>,
}

impl Survey {
    pub fn of(job: &CurveJob) -> Result<Self> {
        let has_lru = job
            .policies
            .iter()
            .any(|policy| policy.entry.info.name == "lru");
        let mut survey = Self {
            objects: KeyMap::default(),
            measured: Tally::default(),
            facts: WorkloadFacts::default(),
            is_in_bytes: job.is_in_bytes,
            distinct_bytes: 0,
            largest_size: 0,
            stack: (has_lru && job.ttl().is_none()).then(|| Stack::new(sizes::candidates(job))),
        };
        job.make_pass(&mut survey, job.cores)?;
        survey.facts.requests = survey.measured.requests;
        Ok(survey)
    }

    /// The size of a cache that holds every object.
    pub fn footprint(&self, is_in_bytes: bool) -> u64 {
        match is_in_bytes {
            true => self.distinct_bytes,
            false => self.objects.len() as u64,
        }
    }

    /// The hits of an LRU cache, if the stack gives them. An object that is too large for a cache
    /// evicts nothing from it, so the stack does not describe such a cache.
    pub fn lru_hits(&self, size: u64) -> Option<Tally> {
        let fits_each = !self.is_in_bytes || size >= self.largest_size;
        Some(self.stack.as_ref().filter(|_| fits_each)?.hits_at(size))
    }

    #[inline]
    fn add_request(&mut self, request: &Request) {
        if let Some(stack) = self.stack.as_mut().filter(|stack| stack.is_full()) {
            stack.compact(self.objects.values_mut().map(|object| &mut object.position));
        }
        let (number, size) = (self.objects.len() as u32, request.item.size);
        let object = self.objects.entry(request.item.key).or_insert(Object {
            number,
            requests: 0,
            position: ABSENT,
            largest_size: 0,
            smallest_size: size,
        });
        self.facts.first_requests += u64::from(object.requests == 0);
        object.requests = object.requests.saturating_add(1);
        self.measured.add(request.sent);

        // An empty item takes one byte of a cache.
        let bytes = size.max(1);
        if bytes != object.largest_size {
            let growth = bytes.saturating_sub(object.largest_size);
            self.distinct_bytes = self.distinct_bytes.saturating_add(growth);
            self.largest_size = self.largest_size.max(bytes);
            if self.is_in_bytes && (object.requests > 1 || self.distinct_bytes == u64::MAX) {
                self.stack = None;
            }
            object.largest_size += growth;
        }
        object.smallest_size = object.smallest_size.min(size);
        if let Some(stack) = &mut self.stack {
            let weight = if self.is_in_bytes { bytes } else { 1 };
            stack.request(&mut object.position, weight, request.sent);
        }
    }

    fn drop_copies(&mut self, key: Key, outdated: Outdated) {
        self.facts.requests_of_unknown_size += u64::from(outdated == Outdated::UnknownSize);
        let Some(object) = self.objects.get_mut(&key) else {
            return;
        };
        let has_grown =
            matches!(outdated, Outdated::SmallerThan(size) if size > object.largest_size);
        self.facts.outgrowing_requests += u64::from(has_grown);
        let Some(stack) = self.stack.as_mut().filter(|_| object.position != ABSENT) else {
            return;
        };
        // A copy's age and size are those of its cache's last miss, which differs between caches.
        let drops_all = match outdated {
            Outdated::Written | Outdated::UnknownSize => true,
            Outdated::SmallerThan(size) if size <= object.smallest_size => return,
            Outdated::SmallerThan(_) => has_grown,
            Outdated::OlderThan(age) => age <= 0.0,
        };
        if drops_all && !self.is_in_bytes {
            stack.remove(std::mem::replace(&mut object.position, ABSENT));
            object.smallest_size = u64::MAX;
        } else {
            self.stack = None;
        }
    }
}

impl Pass for Survey {
    fn step(&mut self, step: StreamStep) -> Result<()> {
        match step {
            StreamStep::Requests(requests) => {
                if self.objects.len() + requests.len() > MAX_OBJECTS {
                    let error = Error::new("a curve can have at most two billion distinct objects");
                    return Err(error.help("use fewer requests"));
                }
                // Lookups overlap their waits for memory only if nothing is between them.
                let known = requests
                    .iter()
                    .filter_map(|request| self.objects.get(&request.item.key));
                std::hint::black_box(known.fold(0, |all, object| all | object.position));
                requests
                    .iter()
                    .for_each(|request| self.add_request(request));
            }
            StreamStep::Event { event, .. } => match event {
                TraceEvent::Drop(key, outdated) => self.drop_copies(key, outdated),
                TraceEvent::LeftOut(reason, count, bytes) => {
                    self.facts.left_out.add(reason, count, bytes);
                }
            },
        }
        Ok(())
    }

    fn start_measuring(&mut self) {
        self.measured = Tally::default();
        self.facts = WorkloadFacts {
            warmed_size: self.footprint(self.is_in_bytes),
            ..WorkloadFacts::default()
        };
        if let Some(stack) = &mut self.stack {
            stack.forget_hits();
        }
    }
}
