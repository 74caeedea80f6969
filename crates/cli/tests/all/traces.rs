//! `hopcache trace`, and how the requests of a trace are assigned to a network's clients.

use crate::support::*;

#[test]
fn statistics_are_counted() {
    let folder = Folder::with(&[(
        "t.csv",
        "t;who;what;b\n0;x;a;10\n1;y;b;30\n2,5;x;a;10\n4;x;a;10\n",
    )]);
    let facts = folder.json(&[
        "trace",
        "t.csv",
        "--columns",
        "time=t,client=2,content=what,size=b",
    ]);
    for (name, expected) in [
        ("requests", 4.0),
        ("objects", 2.0),
        ("one_timers", 1.0),
        ("hit_ratio_ceiling", 0.5),
        ("byte_hit_ratio_ceiling", 1.0 / 3.0),
        ("clients", 2.0),
        ("seconds", 4.0),
        ("zipf_alpha", 3f64.log2()),
    ] {
        assert_near(facts[name].as_f64().unwrap(), expected, 1e-4, name);
    }
    assert_says(
        &folder.hopcache(&["trace", "t.csv"]).err,
        &["t.csv:1:", "which column"],
    );
}

#[test]
fn time_slack_reads_a_bare_number_as_seconds() {
    // The last request is 8 s earlier than the one before it.
    let folder = Folder::with(&[("t.csv", "time,content\n0,a\n20,b\n12,a\n")]);
    let with_slack = |slack| folder.hopcache(&["trace", "t.csv", &format!("--time-slack={slack}")]);
    for enough in ["10", "8.5", "1e1", "10 s", "1min"] {
        let output = with_slack(enough);
        assert_eq!(output.code, 0, "{enough}: {}", output.err);
    }
    for (slack, phrase) in [
        ("7", "time runs backwards"),
        ("10ms", "time runs backwards"),
        ("-1", "seconds from 0"),
        ("nan", "seconds from 0"),
        ("inf", "seconds from 0"),
        ("soon", "--time-slack"),
    ] {
        let output = with_slack(slack);
        assert_eq!(output.code, 2, "{slack}");
        assert_says(&output.err, &[phrase]);
    }
}

#[test]
fn the_fitted_exponent_is_the_one_drawn_from() {
    let folder = Folder::with(&[(
        "s.toml",
        &SMALL.replace("100\n", "100000\n").replace("2000", "500000"),
    )]);
    for alpha in [0.6, 0.8, 1.0, 1.3] {
        let facts = folder.json(&[
            "trace",
            "s.toml",
            "--set",
            &format!("workload.alpha={alpha}"),
        ]);
        assert_near(facts["zipf_alpha"].as_f64().unwrap(), alpha, 0.03, "alpha");
    }
}

#[test]
fn an_exported_workload_replays_to_the_same_result() {
    let study = SMALL.replace(
        "\"tree\"\nlevels = 3",
        "\"ring\"\nrouters = 5\norigins = { count = 3 }",
    ) + "size = [10, 90]\nwarmup = 500";
    let folder = Folder::with(&[("s.toml", &study)]);
    let size = "cache.size='300 B'";
    for name in ["t.csv", "t.csv.gz", "t.csv.zst"] {
        folder.output(&["trace", "s.toml", "--export", name]);
        let workload = format!("workload={{ kind = 'trace', path = '{name}', warmup = 500 }}");
        let replayed = row_in(folder.path(), &study, &["scheme=['lcd']", size, &workload]);
        let direct = row_in(folder.path(), &study, &["scheme=['lcd']", size]);
        for column in ["cache_hits", "latency_ms", "link_bytes", "seconds"] {
            assert_eq!(
                figure(&replayed, column),
                figure(&direct, column),
                "{name} {column}"
            );
        }
    }
    assert_eq!(
        folder
            .output(&["trace", "s.toml", "--export", "-"])
            .lines()
            .count(),
        2501
    );
    assert_says(
        &folder
            .hopcache(&["trace", "s.toml", "--export", "t.csv"])
            .err,
        &["exists"],
    );
}

#[test]
fn an_oracle_general_export_points_to_each_next_request() {
    let folder = Folder::with(&[("s.toml", &SMALL.replace("2000", "70000"))]);
    folder.output(&["trace", "s.toml", "--export", "t.oracleGeneral.bin"]);
    let bytes = std::fs::read(folder.path().join("t.oracleGeneral.bin")).unwrap();
    // A record has 24 bytes. Bytes 4 to 11 identify the object. The last 8 give the position of its
    // next request, counted from 1, or -1 if there is none.
    let (records, rest) = bytes.as_chunks::<24>();
    assert_eq!((records.len(), rest.len()), (70000, 0));
    for (index, record) in records.iter().enumerate() {
        let gap = records[index + 1..]
            .iter()
            .position(|later| later[4..12] == record[4..12]);
        assert_eq!(
            record[16..],
            gap.map_or(-1, |gap| (index + gap + 2) as i64).to_le_bytes()
        );
    }
    assert_eq!(
        folder.json(&["trace", "t.oracleGeneral.bin"])["objects"],
        100
    );
}

#[test]
fn requests_with_no_client_are_spread_evenly_and_addresses_are_assigned_in_turn() {
    let ids: String = (0..8000).map(|id| format!("/page/{id}\n")).collect();
    let line = |host| {
        format!("10.0.0.{host} - - [10/Oct/2000:13:55:36 -0700] \"GET /a HTTP/1.0\" 200 5\n")
    };
    let folder = Folder::with(&[
        ("ids.txt", &ids),
        ("access.log", &[9, 9, 1, 2, 9, 3, 4].map(line).concat()),
    ]);
    let lookups = |path: &str| {
        let row = row_in(
            folder.path(),
            SMALL,
            &[&format!("workload={{ kind = 'trace', path = '{path}' }}")],
        );
        ["r4", "r5", "r6", "r7"].map(|leaf| at_node(&row, leaf, "lookups"))
    };
    for count in lookups("ids.txt") {
        assert_near(count, 2000.0, 150.0, "requests at a leaf");
    }
    assert_eq!(lookups("access.log"), [4.0, 1.0, 1.0, 1.0]);
}
