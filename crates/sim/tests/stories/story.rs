//! A network and a list of requests, told in a few words.

use hopcache_core::param::{Params, Value};
use hopcache_core::{Capacity, NodeId};
use hopcache_formats::trace::Spec;
use hopcache_sim::network::{Link, Network, Node, Role};
use hopcache_sim::workload::{Class, Replay, Sizes, Workload, Zipf};
use hopcache_sim::{Cache, Job, Outcome, Scenario, SchemeEntry, Span};
use std::sync::Arc;

pub struct Story {
    scheme: SchemeEntry,
    params: Params,
    network: Arc<Network>,
    caches: Vec<Cache>,
    trace: String,
    requests: u64,
    time: f64,
    pub seed: u64,
    outcome: Outcome,
}

impl Story {
    /// `paths` is like `"u-A-B-o v-B"`. Capitals are routers with `slots` each, `o` is the origin,
    /// and other names are clients. Links take 1 ms.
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
            caches: vec![Cache::default(); names.len()],
            trace: "time,client,content,size\n".into(),
            requests: 0,
            time: 0.0,
            seed: 1,
            outcome: Outcome::default(),
        };
        for name in names.iter().filter(|name| role(name) == Role::Router) {
            story = story.sized(name, Capacity::Items(slots));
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

    pub fn sized(mut self, router: &str, capacity: Capacity) -> Self {
        let index = self.index(router);
        self.caches[index].capacity = capacity;
        self
    }

    pub fn with(mut self, param: &str, value: Value) -> Self {
        self.params.set(param, value);
        self
    }

    /// Later requests come at this time. The clock starts at 0, and moves only so.
    pub fn at(&mut self, time: f64) -> &mut Self {
        self.time = time;
        self
    }

    /// A client asks for these contents in turn. Content `n` has `n` bytes.
    pub fn ask(&mut self, client: &str, contents: &[u64]) -> &mut Self {
        for content in contents {
            self.trace += &format!("{},{client},{content},{content}\n", self.time);
            self.requests += 1;
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &self.trace).unwrap();
        let replay = Replay {
            spec: Spec::new(file.path().into()),
            catalogue: None,
            deal_clients: None,
            size: None,
            spool: None,
        };
        self.run(Workload::Trace(replay), self.requests - 1, 1)
    }

    /// Starts afresh, and has the only content of seven chunks downloaded so many times.
    pub fn download(&mut self, times: u64) -> &mut Self {
        let mut class = Class::new(
            Zipf {
                contents: 1,
                alpha: 1.0,
                shift: 0.0,
            }
            .into(),
            Sizes { min: 7, max: 7 },
        );
        class.chunks = 7;
        self.run(Workload::Synthetic(vec![class]), 0, 7 * times)
    }

    fn run(&mut self, workload: Workload, warmup: u64, measured: u64) -> &mut Self {
        let mut scenario = Scenario::new(self.network.clone(), self.caches.clone(), workload);
        (scenario.warmup, scenario.measured) =
            (Some(Span::Requests(warmup)), Some(Span::Requests(measured)));
        let job = Job {
            scenario: &scenario,
            params: &self.params,
            placement: None,
            seed: self.seed,
            is_warmup_only: false,
            progress: &|_| Ok(()),
        };
        self.outcome = self.scheme.run(&job).unwrap();
        self
    }

    /// The caches that are not empty, like `"A:1,2 B:3"`.
    pub fn held(&self) -> String {
        let caches = self
            .network
            .nodes()
            .iter()
            .zip(&self.outcome.caches)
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

    #[track_caller]
    pub fn holds(&mut self, expected: &str) -> &mut Self {
        assert_eq!(self.held(), expected);
        self
    }

    /// Who answered the last request, and its round trip.
    #[track_caller]
    pub fn served_by(&mut self, node: &str, latency_ms: f64) -> &mut Self {
        let server = self
            .outcome
            .hits
            .iter()
            .position(|&hits| hits == 1)
            .unwrap();
        assert_eq!(
            (
                self.network.nodes()[server].name.as_str(),
                self.outcome.service[0].latency_ms
            ),
            (node, latency_ms)
        );
        self
    }

    /// The links that control messages crossed because of the last request.
    #[track_caller]
    pub fn control(&mut self, expected: u64) -> &mut Self {
        assert_eq!(
            self.outcome
                .traffic
                .iter()
                .map(|link| link.control_messages)
                .sum::<u64>(),
            expected
        );
        self
    }

    /// What the last request added to one of the scheme's counters.
    #[track_caller]
    pub fn counted(&mut self, counter: &str, expected: u64) -> &mut Self {
        let index = self
            .scheme
            .counters
            .iter()
            .position(|name| *name == counter)
            .unwrap();
        assert_eq!(self.outcome.counters[index], expected, "{counter}");
        self
    }
}
