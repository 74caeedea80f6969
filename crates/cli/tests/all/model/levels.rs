//! What is inside a node: levels, shares and processing delays. Also the prices of traffic.

use super::*;

const RAM_OVER_SSD: &str = "cache={ level = [{ size = 10, latency = '1 ms' }, \
    { size = 30, latency = '3 ms' }] }";

/// Under uniform requests, a level of `n` items has `n` hits for each 100 requests.
#[test]
fn levels_have_the_hits_latency_and_writes_that_their_sizes_give() {
    for engine in ENGINES {
        let row = with_two_origins(&[
            engine,
            RAM_OVER_SSD,
            "scheme=lce",
            "workload.served_by=near",
            "workload.size=1000",
            "workload.warmup=1000",
            "workload.requests=40000",
        ]);
        let [ram, ssd, misses] = figures(&row, ["level1.hits", "level2.hits", "origin_hits"]);
        assert_near(ram / 40000.0, 0.1, 0.006, engine);
        assert_near(ssd / 40000.0, 0.3, 0.008, engine);
        let latency = (3.0 * ram + 5.0 * ssd + 6.0 * misses) / 40000.0;
        assert_near(figure(&row, "latency_ms"), latency, 1e-3, engine);
        // Whatever enters the first level pushes one item down.
        for level in ["level1.written_bytes", "level2.written_bytes"] {
            assert_eq!(figure(&row, level), 1000.0 * (ssd + misses), "{level}");
        }
        assert_eq!(figure(&row, "written_bytes"), 2000.0 * (ssd + misses));
    }
}

#[test]
fn lru_over_lru_is_one_lru_cache_whose_top_is_the_first_level() {
    let run = |cache| small(&[cache, "topology={ kind = 'line', routers = 1 }"]);
    let levels = run(RAM_OVER_SSD);
    let [first, whole] = ["cache.size=10", "cache.size=40"].map(run);
    assert_eq!(figure(&levels, "level1.hits"), figure(&first, "cache_hits"));
    for column in ["cache_hits", "evictions", "insertions"] {
        assert_eq!(figure(&levels, column), figure(&whole, column), "{column}");
    }
}

#[test]
fn a_node_takes_its_processing_delay_for_each_packet_that_arrives() {
    for engine in ENGINES {
        let latency = |delay| {
            let row = with_two_origins(&[engine, delay, "workload.served_by=near"]);
            figure(&row, "latency_ms")
        };
        assert_near(
            latency("topology.processing_delay='0.5 ms'"),
            7.0,
            1e-3,
            engine,
        );
        let by_node = "topology.processing_delay={ m = 1, origin = 20, far = 0 }";
        assert_near(latency(by_node), 28.0, 1e-2, engine);
        let narrow_first = "topology.processing_delay={ near = 3, origin = 20, m = 1, router = 9 }";
        assert_near(latency(narrow_first), 11.0, 1e-2, engine);
    }
}

#[test]
fn a_class_in_its_share_is_not_disturbed_by_another() {
    for engine in ENGINES {
        let hit_ratio = |shares| {
            let classes = "workload={ kind = 'mixed', requests = 30000, warmup = 2000, class = [\
                { name = 'video', contents = 12, alpha = 0, rate = 0.01 }, \
                { name = 'scan', contents = 1e9, alpha = 0, rate = 0.04 }] }";
            let row = with_two_origins(&[engine, "scheme=lce", classes, shares]);
            figure(&row, "video.hit_ratio")
        };
        assert_near(hit_ratio("cache.shares={ video = 0.6 }"), 0.5, 0.02, engine);
        assert!(hit_ratio("cache.size=10") < 0.2);
    }
}

#[test]
fn cost_is_the_price_of_the_bytes_and_size_finds_the_cache_for_a_cost() {
    let settings = [
        "scheme=lce",
        "workload.size=1e6",
        "workload.warmup=1000",
        "cost={ origin_per_gb = 0.08, link_per_gb = 0.01 }",
    ];
    let cost_at = |size: f64| {
        let row = with_two_origins(&[&settings[..], &[&format!("cache.size={size}")]].concat());
        let [origin, links, cost] = figures(&row, ["origin_bytes", "link_bytes", "cost"]);
        assert_near(cost, (0.08 * origin + 0.01 * links) / 1e9, 1e-12, "cost");
        cost
    };
    // 2 GB reach the clients, and each GB from an origin adds 0.09: half must be hits.
    let command = with_settings(&["size", "s.toml", "--cost", "0.11"], &settings);
    let size = two_origins().csv(&command)[0].number("cache_size");
    assert_near(size, 50.0, 3.0, "size");
    assert!(cost_at(size) <= 0.11 && cost_at(size - 1.0) > 0.11);
}

#[test]
fn results_list_what_each_cache_holds_and_each_clients_latency() {
    let folder = two_origins();
    folder.write(
        "t.csv",
        "time,client,content\n0,u1,/a\n1,u2,/a\n2,u1,/b\n3,u1,=c\n",
    );
    let settings = [
        "scheme=lce",
        "cache.size=2",
        "workload={ kind = 'trace', path = 't.csv', served_by = 'near' }",
    ];
    let listed = folder.csv(&with_settings(&["run", "s.toml", "--contents"], &settings));
    let mut held = Vec::from_iter(listed.iter().map(|copy| copy.text("content")));
    held.sort_unstable();
    assert_eq!(held, ["'=c", "/b"]);

    for engine in ENGINES {
        let row = row_in(
            folder.path(),
            TWO_ORIGINS,
            &[&settings[..], &[engine]].concat(),
        );
        for (client, latency) in [("u1", 6.0), ("u2", 2.0)] {
            assert_near(at_node(&row, client, "latency_ms"), latency, 1e-9, engine);
        }
    }
}

/// With everything cached, the latency is 5 ms less 2 ms times the share that the first level holds.
#[test]
fn size_enlarges_the_first_level_beyond_where_the_cache_holds_everything() {
    let settings = [
        "cache={ level = [{ size = 1, latency = 1 }, { size = 19, latency = 3 }] }",
        "scheme=lce",
        "workload.warmup=2000",
    ];
    let command = with_settings(&["size", "s.toml", "--latency", "4"], &settings);
    let size = two_origins().csv(&command)[0].number("cache_size");
    assert_near(size, 1000.0, 80.0, "size");
}

#[test]
fn a_setting_of_a_cache_that_has_no_effect_is_warned_of() {
    let folder = two_origins();
    for (setting, warning) in [
        (
            "cache={ policy = 'fifo', level = [{ size = 4, policy = 'lru' }] }",
            "every level names its own",
        ),
        (
            "cache={ level = [{ size = 1 }, { size = 9 }], group = { nodes = 'm', size = 5 } }",
            "level 1 rounds down to nothing",
        ),
        (
            "cache.admission={ name = 'size', max = 9 }",
            "`admission` has no effect on this scheme",
        ),
    ] {
        let command = with_settings(&["run", "s.toml"], &[setting, "scheme=best-fixed"]);
        assert_says(&folder.hopcache(&command).err, &[warning]);
    }
}
