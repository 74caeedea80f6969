//! What a scheme in Rust sees of links and contents, and what it can add to the results.

use super::*;
use hopcache::scheme::{Info, Need, NoMessage, Packet, Param, Router, Scheme, Setup, Step};
use hopcache_config::Code;
use hopcache_core::scheme::Profile;
use hopcache_sim::SchemeEntry;
use serde_json::{Value, json};

/// Stores everything, and hands back what it has seen since the warm-up.
struct Watcher {
    parameters: String,
    seen: Vec<String>,
    loads: Vec<f64>,
    longest_queue: u32,
}

impl Scheme for Watcher {
    const INFO: Info = Info::new("watcher", "").params(&[
        Param::text("column", "price"),
        Param::numbers("weights", &[]),
        Param::texts("tags", &["a"]),
    ]);
    const NEEDS: &'static [Need] = &[Need::Links, Need::Contents];
    const COUNTERS: &'static [&'static str] = &["reward"];
    type Tag = ();
    type Message = NoMessage;

    fn new(setup: &Setup<Self>) -> Self {
        let (column, weights) = (setup.params.text("column"), setup.params.numbers("weights"));
        Self {
            parameters: format!("{column} {weights:?} {:?}", setup.params.texts("tags")),
            seen: Vec::new(),
            loads: Vec::new(),
            longest_queue: 0,
        }
    }

    fn on_request(&mut self, router: &mut Router<Self>, request: &mut Packet<()>) -> Step {
        let age = router.age(request.item.key).map(f64::round);
        let price = router.attribute(request.content, "price");
        self.seen
            .push(format!("{:?} {age:?} {price:?}", router.class()));
        let link = router.link(request.from).unwrap();
        self.loads.push(link.load_out / link.bandwidth);
        self.longest_queue = self.longest_queue.max(link.queue);
        router.count_real(0, -0.25);
        match router.lookup(request.item.key) {
            true => Step::Serve,
            false => Step::Forward,
        }
    }

    fn on_data(&mut self, router: &mut Router<Self>, data: &mut Packet<()>) {
        router.store(data.item);
    }

    fn on_warmup_end(&mut self, _: &mut Router<Self>) {
        self.seen.clear();
        self.loads.clear();
    }

    fn on_run_end(&mut self, router: &mut Router<Self>) {
        let mean_load = self.loads.iter().sum::<f64>() / self.loads.len() as f64;
        router.hand_back("links", vec![mean_load, self.longest_queue.into()]);
        router.hand_back("parameters", &*self.parameters);
        router.hand_back("seen", self.seen.join("; "));
    }
}

/// Runs the watcher, and returns its row and the three values that it hands back.
fn watch(folder: &Folder, settings: &[&str]) -> (Row, [Value; 3]) {
    let mut registry = Registry::default();
    let entry = SchemeEntry::unspecialised::<Watcher>(Profile::of::<Watcher>());
    registry.add_simulated(entry, Code::Program).unwrap();
    let settings = [
        &["scheme=watcher"],
        settings,
        &["workload.attributes=a.csv"],
    ]
    .concat();
    let results = try_run_with(&registry, folder.path(), TWO_ORIGINS, &settings).unwrap();
    let values = &json_of(&results)["results"][0]["handed_back"];
    (
        results.rows()[0].clone(),
        [0, 1, 2].map(|index| values[index]["value"].clone()),
    )
}

#[test]
fn hooks_see_class_age_and_attributes_and_the_ends_of_the_warmup_and_the_run() {
    let folder = two_origins();
    folder.write(
        "t.csv",
        "time,client,content,class\n0,u1,a,news\n7,u1,a,news\n9,u2,b,film\n",
    );
    folder.write("a.csv", "content,price\na,3.5\n");
    for engine in ENGINES {
        let (row, [_, parameters, seen]) = watch(
            &folder,
            &[
                engine,
                "scheme=[{ name = 'watcher', weights = [1, 2.5], tags = ['x', 'y'] }]",
                "workload={ kind = 'trace', path = 't.csv', warmup = 1, columns = { class = 'class' } }",
            ],
        );
        assert_eq!(parameters, json!(r#"price [1.0, 2.5] ["x", "y"]"#));
        assert_eq!(
            seen,
            json!(r#"Some("news") Some(7.0) Some("3.5"); Some("film") None None"#)
        );
        assert_eq!(figure(&row, "reward"), -0.5);
    }
}

#[test]
fn hooks_see_a_links_bandwidth_load_and_queue() {
    let folder = two_origins();
    folder.write("a.csv", "content,price\n1,1\n");
    for engine in ENGINES {
        // Each client's link carries 50 packets of 10,000 bits a second.
        let settings = [
            engine,
            "topology.bandwidth='1 Mbps'",
            "workload={ kind = 'zipf', contents = 5, alpha = 0, rate = 100, size = 1200, \
             warmup = 1000, requests = 8000 }",
        ];
        let (_, [links, ..]) = watch(&folder, &settings);
        assert_near(links[0].as_f64().unwrap(), 0.5, 0.02, engine);
        assert_eq!(links[1].as_f64().unwrap() > 1.0, engine == "engine=packet");
    }
}
