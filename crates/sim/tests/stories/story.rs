//! The test fixture: a small network and a growing list of requests, with assertions on the result.

use hopcache_core::param::{Params, Value};
use hopcache_core::{Capacity, NodeId};
use hopcache_formats::trace::{Trace, TraceSpec};
use hopcache_sim::topology::{Link, Network, Node, Role};
use hopcache_sim::workload::{SizeRange, TraceWorkload, TrafficClass, Workload, Zipf};
use hopcache_sim::{CacheConfig, Job, RunCounts, Scenario, SchemeEntry, Span};
use std::sync::Arc;

/// A scheme on a small network. Each new request replays all earlier ones as the warm-up, so the
/// counts are those of the last request alone.
pub struct Story {
    scheme: SchemeEntry,
    params: Params,
    network: Arc<Network>,
    caches: Vec<CacheConfig>,
    /// The requests so far, as CSV.
    trace: String,
    requests: u64,
    /// The time of the next request, in seconds.
    time: f64,
    pub seed: u64,
    /// The counts of the latest run.
    counts: RunCounts,
}

impl Story {
    /// `paths` is like `"u-A-B-o v-B"`. Names with a capital letter are routers, each with a cache
    /// of `slots` items. `o` is the origin, and other names are clients. Every link has a delay of
    /// 1 ms.
    pub fn new(scheme: &str, paths: &str, slots: u64) -> Self {
        let mut names: Vec<_> = paths.split([' ', '-']).collect();
        names.sort_unstable();
        names.dedup();
        let role = |name: &str| match name {
            "o" => Role::Origin,
            _ if name.starts_with(char::is_uppercase) => Role::Router,
            _ => Role::Client,
        };
        let id = |name| NodeId(names.binary_search(&name).unwrap() as u32);
        let pairs = paths
            .split(' ')
            .flat_map(|path| path.split('-').zip(path.split('-').skip(1)));
        let links = pairs
            .map(|(a, b)| Link::new(id(a), id(b), 1.0, 1.0))
            .collect();
        let nodes = names
            .iter()
            .map(|name| Node::new(*name, role(name)))
            .collect();

        let scheme = SchemeEntry::all()
            .into_iter()
            .find(|entry| entry.info.name == scheme)
            .unwrap();
        let mut story = Self {
            params: Params::defaults(&scheme.info),
            scheme,
            network: Arc::new(Network::new(nodes, links)),
            caches: vec![CacheConfig::default(); names.len()],
            trace: "time,client,content,size\n".into(),
            requests: 0,
            time: 0.0,
            seed: 1,
            counts: RunCounts::default(),
        };
        for name in names.iter().filter(|name| role(name) == Role::Router) {
            story = story.with_capacity(name, Capacity::Items(slots));
        }
        story
    }

    fn index(&self, name: &str) -> usize {
        self.network
            .nodes()
            .iter()
            .position(|node| node.name == name)
            .unwrap()
    }

    /// Sets one router's capacity.
    pub fn with_capacity(mut self, router: &str, capacity: Capacity) -> Self {
        let index = self.index(router);
        self.caches[index].capacity = capacity;
        self
    }

    /// Sets one of the scheme's parameters.
    pub fn with_param(mut self, param: &str, value: Value) -> Self {
        self.params.set(param, value);
        self
    }

    /// Makes later requests come at this time. The clock starts at 0, and nothing else moves it.
    pub fn at(&mut self, time: f64) -> &mut Self {
        self.time = time;
        self
    }

    /// A client requests these contents in turn. Content `n` has `n` bytes.
    pub fn request(&mut self, client: &str, contents: &[u64]) -> &mut Self {
        for content in contents {
            self.trace += &format!("{},{client},{content},{content}\n", self.time);
            self.requests += 1;
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &self.trace).unwrap();
        let trace = TraceWorkload::new(Trace::open(TraceSpec::new(file.path())).unwrap());
        self.run(Workload::Trace(trace), self.requests - 1, 1)
    }

    /// Starts with empty caches, and downloads a single content of seven chunks this many times.
    pub fn download(&mut self, times: u64) -> &mut Self {
        let one_content = Zipf {
            contents: 1,
            alpha: 1.0,
            shift: 0.0,
        };
        let mut class = TrafficClass::new(one_content.into(), SizeRange { min: 7, max: 7 });
        class.chunks = 7;
        self.run(Workload::Synthetic(vec![class]), 0, 7 * times)
    }

    fn run(&mut self, workload: Workload, warmup: u64, measured: u64) -> &mut Self {
        let mut scenario = Scenario::new(self.network.clone(), self.caches.clone(), workload);
        scenario.warmup = Some(Span::Requests(warmup));
        scenario.measured = Some(Span::Requests(measured));
        let job = Job {
            host: None,
            scenario: &scenario,
            params: &self.params,
            placement: None,
            seed: self.seed,
            is_warmup_only: false,
            cores: 1,
            progress: &|_| Ok(()),
        };
        self.counts = self.scheme.run(&job).unwrap();
        self
    }

    /// The contents of the caches that are not empty, like `"A:1,2 B:3"`.
    pub fn cache_contents(&self) -> String {
        let caches = self
            .network
            .nodes()
            .iter()
            .zip(&self.counts.caches)
            .filter(|(_, cache)| !cache.items.is_empty());
        let held: Vec<_> = caches
            .map(|(node, cache)| {
                let keys: Vec<_> = cache
                    .items
                    .iter()
                    .map(|item| item.key.to_string())
                    .collect();
                format!("{}:{}", node.name, keys.join(","))
            })
            .collect();
        held.join(" ")
    }

    /// Asserts the contents of the caches, in the form of [`cache_contents`](Self::cache_contents).
    #[track_caller]
    pub fn holds(&mut self, expected: &str) -> &mut Self {
        assert_eq!(self.cache_contents(), expected);
        self
    }

    /// Asserts which node answered the last request, and the round-trip time.
    #[track_caller]
    pub fn served_by(&mut self, node: &str, latency_ms: f64) -> &mut Self {
        let server = self.counts.hits.iter().position(|&hits| hits == 1).unwrap();
        assert_eq!(
            (
                self.network.nodes()[server].name.as_str(),
                self.counts.service[0].latency_ms
            ),
            (node, latency_ms)
        );
        self
    }

    /// Asserts how many links control messages crossed because of the last request.
    #[track_caller]
    pub fn control_hops(&mut self, expected: u64) -> &mut Self {
        assert_eq!(
            self.counts
                .traffic
                .iter()
                .map(|link| link.control_messages)
                .sum::<u64>(),
            expected
        );
        self
    }

    /// Asserts what the last request added to one of the scheme's counters.
    #[track_caller]
    pub fn counted(&mut self, counter: &str, expected: u64) -> &mut Self {
        let index = self
            .scheme
            .counters
            .iter()
            .position(|name| *name == counter)
            .unwrap();
        assert_eq!(self.counts.counters[index], expected, "{counter}");
        self
    }
}
