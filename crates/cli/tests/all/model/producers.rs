//! Which origins hold a content, and which of them serves.

use super::*;

#[test]
fn the_nearest_replica_serves_and_only_the_chosen_origins_have_one() {
    for engine in ENGINES {
        let latency = |setting| figure(&with_two_origins(&[engine, setting]), "latency_ms");
        assert_near(latency("workload.replicas=all"), 6.0, 1e-3, engine);
        assert_near(latency("workload.replicas=2"), 6.0, 1e-3, engine);
        assert_near(latency("workload.served_by=far"), 102.0, 1e-2, engine);
        assert_near(latency("workload.served_by='n*'"), 6.0, 1e-3, engine);
    }
}

#[test]
fn origins_hold_contents_in_proportion_to_their_weights() {
    let row = with_two_origins(&[
        "workload.origin_weights={ near = 3 }",
        "workload.contents=1e6",
        "workload.requests=40000",
    ]);
    assert_near(
        at_node(&row, "near", "answers") / 40000.0,
        0.75,
        0.01,
        "near",
    );
}

/// The nearest of `k` origins that are drawn from `n` has the mean rank (n + 1) / (k + 1).
#[test]
fn replicas_are_at_distinct_origins_that_are_drawn_uniformly() {
    let folder = Folder::with(&[
        (
            "nodes.csv",
            "node,role\nu,client\nm,router\na,origin\nb,origin\nc,origin\nd,origin\n",
        ),
        (
            "links.csv",
            "a,b,delay_ms\nu,m,0\nm,a,1\nm,b,2\nm,c,3\nm,d,4\n",
        ),
    ]);
    for replicas in 1..=4 {
        let count = format!("workload.replicas={replicas}");
        let settings = [&count, "workload.contents=1e6", "workload.requests=40000"];
        let row = row_in(folder.path(), TWO_ORIGINS, &settings);
        let expected = 2.0 * 5.0 / f64::from(replicas + 1);
        assert_near(figure(&row, "latency_ms"), expected, 0.04, &count);
    }
}

#[test]
fn each_class_has_its_own_origins() {
    let classes = "workload={ kind = 'mixed', requests = 2000, class = [\
        { name = 'a', contents = 50, alpha = 1, served_by = 'near' }, \
        { name = 'b', contents = 50, alpha = 1, served_by = 'far' }] }";
    let row = with_two_origins(&[classes]);
    assert_eq!(
        figures(&row, ["a.latency_ms", "b.latency_ms"]),
        [6.0, 102.0]
    );
}

#[test]
fn another_replica_serves_while_the_nearest_cannot_be_reached() {
    let folder = two_origins();
    folder.write(
        "t.csv",
        "time,client,content\n0,u1,a\n10,u1,a\n11,u1,b\n20,u1,a\n",
    );
    folder.write("o.csv", "content,origin\na,far\na,near\nb,near\n");
    let trace = "workload={ kind = 'trace', path = 't.csv', origins = 'o.csv' }";
    for failed in ["node = 'near'", "link = ['m', 'near']"] {
        let failure = format!("failure=[{{ {failed}, at = 5, until = 15 }}]");
        for engine in [
            &["engine=instant"][..],
            &["engine=packet", "packet.retries=0"],
            &["engine=packet", "packet.retries=0", "packet.aggregate=nfd"],
        ] {
            let row = row_in(
                folder.path(),
                TWO_ORIGINS,
                &[engine, &[trace, &failure]].concat(),
            );
            let answers = ["near", "far"].map(|origin| at_node(&row, origin, "answers"));
            assert_eq!(answers, [2.0, 1.0], "{failure} {engine:?}");
            assert_eq!(figure(&row, "unserved"), 1.0);
            assert_near(figure(&row, "latency_ms"), 38.0, 1e-9, &failure);
        }
    }
}

#[test]
fn the_bound_takes_the_nearest_replica() {
    let row = with_two_origins(&["workload.replicas=all", "bound=true"]);
    assert_near(figure(&row, "uncached_latency_ms"), 6.0, 1e-9, "no cache");
    // The cache holds a tenth of the equally popular contents.
    assert_near(figure(&row, "bound_latency_ms"), 5.6, 1e-3, "the bound");
}

#[test]
fn a_weight_for_a_name_is_not_cancelled_by_a_later_pattern() {
    let row = with_two_origins(&["workload.origin_weights={ far = 0, '*' = 2 }"]);
    assert_eq!(at_node(&row, "far", "answers"), 0.0);
}
