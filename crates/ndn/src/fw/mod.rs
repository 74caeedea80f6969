//! The forwarder: it takes frames and the current time, and fills the send queue of each face.
//!
//! The pipelines have the names that NFD gives them. The caching scheme's hooks run inside them.
//!
//! | File | Pipelines |
//! |---|---|
//! | `receive.rs` | Decodes a frame, and decides how far to trust its label |
//! | `interest.rs` | Incoming and outgoing Interest, Content Store hit and miss, Interest finalize |
//! | `data.rs` | Incoming Data, outgoing Data |
//! | `nack.rs` | Incoming Nack, outgoing Nack |
//! | `strategy.rs` | Calls the strategy, which decides whether and where to forward an Interest |
//! | `next_hops.rs` | Finds the next hops among which the strategy chooses |
//! | `actions.rs` | Carries out what a hook asked for: stores, evictions, messages and prefetches |
//! | `messages.rs`, `prefetch.rs` | The messages and prefetches themselves |
//! | `links.rs` | Opens and closes faces, and recognises neighbours |
//! | `configure.rs` | Applies the router's file, at the start and at a reload |
//! | `inherited.rs` | Restarts the scheme, and keeps the cached packets |

mod actions;
mod configure;
mod data;
mod inherited;
mod interest;
mod links;
mod messages;
mod nack;
mod next_hops;
mod prefetch;
mod receive;
mod strategy;

use crate::config::{Config, Settings, random_u64};
use crate::counters::{DropReason, ForwarderCounters};
use crate::face::reassembly::Reassembler;
use crate::face::{FaceId, FaceTable};
use crate::mgmt::ManagementState;
use crate::scheme::{DynScheme, TopologyView};
use crate::table::cs::ContentStore;
use crate::table::dead_nonces::DeadNonceList;
use crate::table::fib::Fib;
use crate::table::known_names::KnownNames;
use crate::table::pit::Pit;
use crate::table::strategy_choice::StrategyChoices;
use crate::wire::{Label, Steering};
use hopcache_core::{Item, Key, KeyMap, NodeId, Rng};
pub(crate) use links::{SocketCommand, UDP_IDLE_TIMEOUT_MS};
use std::collections::VecDeque;
use std::rc::Rc;

/// How often expired routes, nonces, fragments and faces are removed.
const CLEANUP_INTERVAL_MS: u64 = 100;

/// The state of one router, apart from its sockets.
pub(crate) struct Forwarder {
    pub config: Rc<Config>,
    topology: Rc<TopologyView>,
    pub counters: ForwarderCounters,
    /// Generates nonces, and serves the strategies. The scheme has its own, seeded generator.
    rng: Rng,

    pub faces: FaceTable,
    /// The permanent face of each neighbour, in the order of [`Config::neighbours`].
    neighbour_faces: Vec<FaceId>,
    /// The same faces, by the neighbour's id.
    face_by_node: KeyMap<NodeId, FaceId>,
    /// Whether a face has closed since the last cleanup, and so may still be named in the PIT.
    has_closed_faces: bool,
    /// Commands that the event loop has yet to carry out.
    pub socket_commands: Vec<SocketCommand>,
    pub reassembler: Reassembler,

    pub cs: ContentStore,
    /// The keys of the packets that an earlier scheme stored, with the oldest last.
    pub inherited: Vec<Key>,
    /// Whether new Data may be stored, and whether stored Data is served. `cs/config` sets both.
    pub cs_admits: bool,
    pub cs_serves: bool,
    pub pit: Pit,
    pub fib: Fib,
    dead_nonces: DeadNonceList,
    pub strategies: StrategyChoices,
    pub management: ManagementState,

    pub scheme: Box<dyn DynScheme>,
    /// See [`SchemeEntry::fingerprint`](crate::SchemeEntry::fingerprint).
    fingerprint: u16,
    known_names: KnownNames,
    /// The items that the scheme asked to prefetch, and for which no Interest has been sent yet.
    prefetch_queue: VecDeque<Item>,
    prefetches_in_flight: usize,
    /// Messages sent and prefetches queued, minus messages received and prefetches ended, since the
    /// last report to the emulation driver. The driver waits until the reports sum to zero.
    pub outstanding_work: i64,

    /// The forwarder's clock: milliseconds since 1970. It never goes back.
    pub now: u64,
    /// The value of `now` when the router started.
    pub started_at: u64,
    /// The strategies' clock: the seconds since the start, not rounded to milliseconds.
    uptime: f64,
    next_cleanup: u64,
    next_greeting: u64,
    /// The scheme's clock, in seconds. It follows `now`, or in an emulation the workload's time.
    scheme_time: f64,
    /// When the scheme's periodic hook is next due, in seconds.
    next_tick: f64,
}

impl Forwarder {
    /// Creates a forwarder with the configured faces and routes. `time` is in seconds since 1970.
    pub fn new(settings: Settings, time: f64) -> Self {
        let config = Rc::new(settings.config);
        let topology = Rc::new(TopologyView::new(&config, settings.topology));
        let now = (time * 1e3) as u64;
        let mut forwarder = Self {
            counters: ForwarderCounters::default(),
            rng: Rng::new(random_u64()),
            faces: FaceTable::new(&config),
            neighbour_faces: Vec::new(),
            face_by_node: KeyMap::default(),
            has_closed_faces: false,
            socket_commands: Vec::new(),
            reassembler: Reassembler::new(config.limits.reassembly, config.tag_header),
            cs: ContentStore::default(),
            inherited: Vec::new(),
            cs_admits: true,
            cs_serves: true,
            pit: Pit::new(config.limits.pit),
            fib: Fib::default(),
            dead_nonces: DeadNonceList::default(),
            strategies: StrategyChoices::default(),
            management: ManagementState::default(),
            scheme: (config.scheme.start)(&config, topology.own_site(&config), topology.clone()),
            fingerprint: config.scheme.fingerprint(),
            known_names: KnownNames::new(0),
            prefetch_queue: VecDeque::new(),
            prefetches_in_flight: 0,
            outstanding_work: 0,
            now,
            started_at: now,
            uptime: 0.0,
            next_cleanup: 0,
            next_greeting: 0,
            scheme_time: f64::NEG_INFINITY,
            next_tick: f64::INFINITY,
            config,
            topology,
        };
        forwarder.faces.now = now;
        forwarder.apply_config(&[]);
        if !forwarder.config.is_emulated {
            forwarder.schedule_tick(time);
        }
        forwarder.set_clock(time);
        forwarder
    }

    /// Ticks fall on multiples of the period, so routers whose clocks agree tick together.
    fn schedule_tick(&mut self, after: f64) {
        self.next_tick = match self.scheme.period() {
            Some(period) => ((after / period).floor() + 1.0) * period,
            None => f64::INFINITY,
        };
    }

    /// Advances the clock to `time`, in seconds since 1970, and runs the timers that are due.
    pub fn set_clock(&mut self, time: f64) {
        self.now = (time * 1e3) as u64;
        self.faces.now = self.now;
        self.uptime = time - self.started_at as f64 / 1e3;
        if !self.config.is_emulated {
            self.set_scheme_time(time);
        }
        if time >= self.next_tick {
            self.schedule_tick(time);
            self.tick();
        }
        while let Some(entry) = self.pit.take_expired(self.now) {
            self.on_pit_expiry(entry);
        }
        if self.now >= self.next_cleanup {
            self.next_cleanup = self.now + CLEANUP_INTERVAL_MS;
            self.clean_up();
        }
        self.send_prefetches();
    }

    fn clean_up(&mut self) {
        self.dead_nonces.rotate_if_due(self.now);
        self.fib.expire(self.now);
        for _ in 0..self.reassembler.expire(self.now) {
            self.faces.drops.count(DropReason::CutOff);
        }
        self.trim_inherited();
        self.expire_face_creations();
        self.close_idle_faces();
        self.repeat_udp_greetings();
        if std::mem::take(&mut self.has_closed_faces) {
            self.remove_closed_faces_from_pit();
        }
    }

    /// Advances the scheme's clock, in seconds. An earlier time is ignored.
    pub fn set_scheme_time(&mut self, time: f64) {
        if time > self.scheme_time && time.is_finite() {
            self.scheme_time = time;
            self.scheme.set_time(time);
            self.apply_actions(None);
        }
    }

    /// Runs the scheme's periodic hook.
    pub fn tick(&mut self) {
        self.scheme.on_tick();
        self.apply_actions(None);
    }

    /// How long the event loop may sleep before it must call [`set_clock`](Self::set_clock).
    pub fn ms_until_next_timer(&self) -> u64 {
        let next_expiry = self.pit.next_deadline().unwrap_or(u64::MAX);
        let next_tick = (self.next_tick * 1e3).ceil() as u64;
        let next_timer = self.next_cleanup.min(next_expiry).min(next_tick);
        next_timer.saturating_sub(self.now).max(1)
    }

    /// Encodes the label of an outgoing frame. Returns `None` if the tag is too long to send.
    fn encode_label(&self, steering: Steering, hops: u8, tag: &[u8]) -> Option<Vec<u8>> {
        let label = Label {
            steering,
            scheme: self.fingerprint,
            hops,
            time: self.config.is_emulated.then_some(self.scheme_time),
            tag,
        };
        label.encode()
    }
}
