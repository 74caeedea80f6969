//! Logs as engineers have them. The files in `data/logs` have real layouts and made-up values.

use crate::support::*;
use serde_json::Value;

/// Four edge caches under one parent, with the clients `c2` to `c5`.
const TREE: &str = "scheme = ['edge']\ncache.size = 10\nworkload.kind = 'trace'\n\
                    topology = { kind = 'tree', levels = 2, arity = 4 }";
const ONE_CACHE: &str = "scheme = ['lce']\ncache.size = '1 kB'\nworkload.kind = 'trace'\n\
                         topology = { kind = 'line', routers = 1 }";

/// Runs `hopcache trace` on one of the files.
fn trace(name: &str, flags: &[&str]) -> CommandOutput {
    let path = data("logs").join(name);
    let arguments = ["trace", path.to_str().unwrap(), "--format", "json"];
    Folder::empty().hopcache(&[&arguments, flags].concat())
}

#[track_caller]
fn facts_of(output: &CommandOutput) -> Value {
    assert_eq!(output.code, 0, "{}", output.err);
    serde_json::from_str(&output.out).unwrap()
}

/// Some figures of a study that replays one of the files.
fn replay<const N: usize>(
    study: &str,
    name: &str,
    settings: &[&str],
    columns: [&str; N],
) -> [f64; N] {
    let path = format!("workload.path='{name}'");
    figures(
        &row_in(&data("logs"), study, &[&[&*path], settings].concat()),
        columns,
    )
}

#[test]
fn each_layout_is_read_with_no_setting() {
    // The requests, objects, bytes and seconds, and the hits of an infinite cache.
    for (name, expected) in [
        ("304-first.log", [3, 1, 100_000_000, 2, 2]),
        ("206-ranges.log", [3, 1, 8_000_002, 2, 0]),
        ("uncacheable.log", [2, 2, 200, 7, 0]),
        ("methods-table.csv", [2, 2, 200, 4, 0]),
        ("cloudfront.log", [5, 4, 11_000, 600, 1]),
        ("cloudflare.ndjson", [5, 4, 11_000, 600, 1]),
        ("json-lines.log", [5, 4, 11_000, 4, 1]),
        ("kvcache.csv", [10, 1, 5000, 3, 8]),
        ("twitter.csv", [3, 1, 900, 90, 1]),
        ("tencent-photo.txt", [4, 3, 96_000, 3, 1]),
        ("msr.csv", [3, 2, 12_288, 60, 1]),
        ("date-and-time.csv", [3, 2, 19, 3600, 1]),
        ("ttl-column.csv", [4, 2, 18_200, 10, 1]),
        ("lirs-stars.trace", [3, 2, 0, 2, 1]),
        ("log.parquet", [3, 2, 4, 2, 1]),
        ("demo.csv.oracleGeneral", [3, 2, 250, 2, 1]),
        ("nginx-two-spaces.log", [3, 2, 15_000, 2, 1]),
        ("nginx-cache-status.log", [3, 2, 15_000, 2, 1]),
        ("meta-cdn.csv", [3, 2, 6500, 2, 1]),
        ("wikimedia.tsv", [3, 2, 2500, 3600, 1]),
        ("dash-size.csv", [3, 2, 200, 2, 1]),
        ("arc-block-runs.lis", [8, 6, 4096, 7, 2]),
    ] {
        let output = trace(name, &[]);
        let facts = facts_of(&output);
        let [requests, objects, bytes, seconds, ceiling] = [
            "requests",
            "objects",
            "requested_bytes",
            "seconds",
            "hit_ratio_ceiling",
        ]
        .map(|fact| facts[fact].as_f64().unwrap_or(0.0));
        let found = [
            requests,
            objects,
            bytes,
            seconds,
            (ceiling * requests).round(),
        ];
        assert_eq!(found, expected.map(f64::from), "{name}");
        let lacks_sizes = name == "206-ranges.log";
        assert_eq!(
            output.err.contains("warning"),
            lacks_sizes,
            "{}",
            output.err
        );
        for engine in ENGINES {
            let simulated = replay(
                ONE_CACHE,
                name,
                &["cache.size=99", "topology.delay=0", engine],
                ["requests", "origin_hits"],
            );
            // Requests of the same second are aggregated in the packet engine, so hits may be delayed.
            let is_aggregated = engine.ends_with("packet") && simulated[1] < requests - found[4];
            assert!(
                simulated == [requests, requests - found[4]] || is_aggregated,
                "{name} {engine}: {simulated:?}"
            );
        }
    }
}

#[test]
fn the_summary_shows_the_columns_the_first_requests_and_what_was_left_out() {
    let facts = facts_of(&trace("cloudfront.log", &[]));
    assert_eq!(facts["clients"], 2);
    assert_eq!(facts["columns"]["time"], "date + time");
    assert_eq!(facts["unused_columns"][0], "c-ip");
    assert_eq!(
        facts["first_requests"][1]["content"],
        "cdn.example.org/b.jpg"
    );
    let facts = facts_of(&trace("day-first.csv", &[]));
    assert_eq!(facts["first_requests"][0]["date"], "2024-03-13 17:00:00");

    let output = trace("uncacheable.log", &[]);
    let facts = facts_of(&output);
    assert_eq!(
        [&facts["uncacheable_requests"], &facts["uncacheable_bytes"]],
        [6, 80]
    );
    assert_says(
        &output.err,
        &["2 that write, 2 with an uncacheable status, 2 with no valid request"],
    );
    assert_eq!(
        facts_of(&trace("uncacheable.log", &["--as-logged"]))["requests"],
        8
    );
    assert_eq!(
        facts_of(&trace("methods-table.csv", &["--methods", "GET,POST"]))["requests"],
        4
    );
}

#[test]
fn a_copy_never_serves_more_than_it_holds() {
    for engine in ENGINES {
        let columns = ["cache_hits", "origin_bytes", "requested_bytes"];
        assert_eq!(
            replay(ONE_CACHE, "304-first.log", &[engine], columns),
            [0.0, 150e6, 100e6]
        );
        assert_eq!(
            replay(ONE_CACHE, "206-ranges.log", &[engine], columns),
            [0.0, 8_000_002.0, 8_000_002.0]
        );
        let large = [engine, "cache.size='1 GB'"];
        assert_eq!(
            replay(ONE_CACHE, "304-first.log", &large, columns),
            [2.0, 50e6, 100e6]
        );
        assert_eq!(replay(ONE_CACHE, "206-ranges.log", &large, columns)[0], 0.0);
        let sized = [engine, "cache.size='1 GB'", "workload.size='9 MB'"];
        assert_eq!(
            replay(ONE_CACHE, "206-ranges.log", &sized, columns),
            [2.0, 9e6, 8_000_002.0]
        );
        let as_logged = [engine, "workload.as_logged=true"];
        assert_eq!(
            replay(ONE_CACHE, "304-first.log", &as_logged, columns),
            [2.0, 0.0, 100e6]
        );
    }
}

#[test]
fn a_change_of_size_is_followed_in_a_binary_trace_too() {
    let record = |size: u32| [&[0; 12][..], &size.to_le_bytes(), &[0; 8]].concat();
    let folder = Folder::empty();
    folder.write(
        "t.oracleGeneral",
        [10, 10, 500, 500, 10].map(record).concat(),
    );
    let row = row_in(
        folder.path(),
        ONE_CACHE,
        &["workload.path='t.oracleGeneral'"],
    );
    assert_eq!(figures(&row, ["cache_hits", "origin_bytes"]), [3.0, 510.0]);
}

#[test]
fn lines_that_are_left_out_count_after_the_warm_up_and_are_explained() {
    let columns = ["requests", "uncacheable_requests", "uncacheable_bytes"];
    assert_eq!(
        replay(ONE_CACHE, "uncacheable.log", &[], columns),
        [2.0, 6.0, 80.0]
    );
    assert_eq!(
        replay(
            ONE_CACHE,
            "uncacheable.log",
            &["workload.requests=1"],
            columns
        ),
        [1.0, 0.0, 0.0]
    );
    assert_eq!(
        replay(
            ONE_CACHE,
            "kvcache.csv",
            &["workload.warmup='50%'"],
            columns
        ),
        [5.0, 1.0, 0.0]
    );
    let folder = Folder::with(&[("t.csv", "url,status\n/a,500\n/a,200\n/a,500\n/a,500\n")]);
    let results = run_in(
        folder.path(),
        ONE_CACHE,
        &["workload.path='t.csv'", "cache.size=1"],
    );
    assert_eq!(figures(&results.rows()[0], columns), [1.0, 3.0, 0.0]);
    assert_says(
        &json_of(&results)["warnings"].to_string(),
        &["3 of the log's 4 lines", "uncacheable status"],
    );
}

#[test]
fn a_size_in_doubt_is_warned_of_and_a_log_format_settles_it() {
    for (name, variable) in [
        ("nginx-request-time.log", "$request_time"),
        ("nginx-request-length.log", "$request_length"),
    ] {
        assert_says(
            &trace(name, &[]).err,
            &[":1: the size is in doubt", "log_format"],
        );
        let format = format!(
            "$remote_addr - $remote_user [$time_local] \"$request\" $status {variable} $body_bytes_sent \"$http_referer\" \"$http_user_agent\""
        );
        let output = trace(name, &["--log-format", &format]);
        assert_eq!(
            (&facts_of(&output)["requested_bytes"], &*output.err),
            (&15_000.into(), "")
        );
    }
}

#[test]
fn a_torn_line_is_refused_or_counted() {
    assert_says(
        &trace("one-torn-line.log", &[]).err,
        &["error", ".log:4:", "bad_lines"],
    );
    let output = trace("one-torn-line.log", &["--bad-lines", "skip"]);
    let facts = facts_of(&output);
    assert_eq!(
        [
            &facts["requests"],
            &facts["skipped_lines"],
            &facts["uncacheable_requests"]
        ],
        [4, 1, 0]
    );
    assert_says(&output.err, &["warning", ".log:4:", "skipped"]);
}

#[test]
fn columns_are_chosen_by_number_joined_or_switched_off() {
    let facts = facts_of(&trace(
        "first-column-spaces.lis",
        &["--columns", "content=1"],
    ));
    assert_eq!([&facts["objects"], &facts["hit_ratio_ceiling"]], [3.0, 0.5]);
    let facts = facts_of(&trace(
        "ttl-column.csv",
        &["--columns", "content=url+time,ttl="],
    ));
    assert_eq!(
        (&facts["objects"], &facts["unused_columns"][0]),
        (&4.into(), &"ttl".into())
    );
    let facts = facts_of(&trace(
        "first-column-spaces.lis",
        &["--columns", "content=1+2"],
    ));
    assert_eq!([&facts["requests"], &facts["objects"]], [6, 3]);
    for same in ["content=url,time", "content=url,content=time"] {
        assert_eq!(
            facts_of(&trace("ttl-column.csv", &["--columns", same]))["objects"],
            4
        );
    }
    let without_ttl = replay(
        ONE_CACHE,
        "ttl-column.csv",
        &["cache.size=9", "workload.columns.ttl=[]"],
        ["cache_hits"],
    );
    assert_eq!(without_ttl, [2.0]);
}

#[test]
fn objects_of_different_hosts_are_not_merged() {
    let request = "[01/May/2024:10:00:00 +0000] \"GET /a HTTP/1.1\" 200 5";
    for (header, line) in [
        ("client_ip,host,path\n", "192.0.2.1,HOST,/a\n".to_string()),
        ("", format!("HOST:443 192.0.2.1 - - {request}\n")),
        ("", format!("192.0.2.1 HOST - {request}\n")),
        (
            "",
            "{\"request\":{\"host\":\"HOST\",\"uri\":\"/a\"}}\n".into(),
        ),
    ] {
        let lines = ["a.example.org", "b.example.org", "A.example.org"]
            .map(|host| line.replace("HOST", host));
        let folder = Folder::with(&[("t", &format!("{header}{}", lines.concat()))]);
        assert_eq!(folder.json(&["trace", "t"])["objects"], 2, "{line}");
        assert_eq!(
            folder.json(&["trace", "t", "--as-logged"])["objects"],
            1,
            "{line}"
        );
    }
}

#[test]
fn a_guess_or_an_unused_column_is_warned_of() {
    for (text, phrases) in [
        (
            "id,url\n1,/a\n2,/a\n",
            &["content is taken from `url`", "`id` could be meant"][..],
        ),
        (
            "url,size,bytes\n/a,1,2\n",
            &["size is taken from `size`", "`bytes`"],
        ),
        (
            "url,payload_size\n/a,1\n",
            &["`payload_size` is not used", "size = "],
        ),
        (
            "url,bytes,upstream_http_content_length\n/a,1,2\n",
            &["object_size = "],
        ),
        (
            "url,expires_in\n/a,1\n",
            &["`expires_in` is not used", "ttl = "],
        ),
        (
            "url,cache_node\n/a,x\n/a,y\n",
            &["`cache_node` is not used", "like a site"],
        ),
        ("url,client,pop\n/a,c1,x\n", &["`pop` is not used"]),
        ("url,method\n/a,lru\n", &["`method` is not used"]),
        (
            "url,upstream_status\n/a,503\n",
            &["`upstream_status` is not used", "status = "],
        ),
        ("url,x\n/a,GET\n", &["`x` is not used", "method = "]),
        (
            "url,site,host\n/a,x,web0\n/a,x,web1\n",
            &["has no domain names"],
        ),
        (
            "1.0 1 h TCP_MISS/200 5 GET http://a.example/v? - DIRECT/- -\n",
            &["strip_query_terms"],
        ),
        (
            &format!(
                "{}{{\"url\":\"/a\",\"query\":\"b\"}}",
                "{\"url\":\"/a\"}\n".repeat(1000)
            ),
            &["t:1001:", "`query` is not used"],
        ),
        (
            "url,site,host\n/a,x,10.0.0.1\n/a,x,10.0.0.2\n",
            &["has no domain names"],
        ),
        ("url,op\n/a,2a\n", &["`op` is not used", "as a read"]),
        (
            "host,url\n192.0.2.1,/a\n",
            &["`host` is taken as the client"],
        ),
        ("1 7 100\n2 8 100\n", &["a time, an id and a size"]),
    ] {
        let output = Folder::with(&[("t", text)]).hopcache(&["trace", "t"]);
        assert_eq!(output.code, 0, "{}", output.err);
        assert_says(&output.err, &[&["warning"], phrases].concat());
    }
}

#[test]
fn a_setting_that_has_no_effect_is_refused() {
    for (name, setting) in [
        ("dash-size.csv", "methods='GET'"),
        ("dash-size.csv", "statuses=200"),
        ("dash-size.csv", "writes='drop'"),
        ("dash-size.csv", "rate=5"),
        ("dash-size.csv", "date_order='day-first'"),
        ("304-first.log", "time_unit='ms'"),
        ("304-first.log", "header=true"),
        ("lirs-stars.trace", "time_slack=5"),
        ("demo.csv.oracleGeneral", "columns={ size = 2 }"),
    ] {
        let settings = [
            &*format!("workload.path='{name}'"),
            &format!("workload.{setting}"),
        ];
        let error = try_run_in(&data("logs"), ONE_CACHE, &settings)
            .err()
            .unwrap();
        assert_says(
            &error,
            &[name, setting.split('=').next().unwrap(), "has no effect"],
        );
    }
    assert_says(
        &trace("304-first.log", &["--columns", "size=11"]).err,
        &["error", "by number", "log_format"],
    );
    assert_says(
        &trace("304-first.log", &["--as-logged", "--statuses", "200"]).err,
        &["error", "no effect"],
    );
    let released = trace("304-first.log", &["--as-logged", "--time-unit", "ms"]);
    assert_eq!(released.code, 0);
    assert_says(&released.err, &["warning", "no effect"]);
}

#[test]
fn a_column_of_sites_or_a_file_for_each_site_chooses_the_client() {
    assert_eq!(replay(TREE, "pop-column.csv", &[], ["cache_hits"]), [360.0]);

    let log = std::fs::read_to_string(data("logs/pop-column.csv")).unwrap();
    let folder = Folder::with(&[
        ("s.toml", TREE),
        ("renamed.csv", &log.replace(",c", ",site")),
    ]);
    let renamed = folder.hopcache(&[
        "run",
        "s.toml",
        "--format",
        "csv",
        "--set",
        "workload.path='renamed.csv'",
    ]);
    assert_eq!(parse_csv(&renamed.out)[0].number("cache_hits"), 360.0);
    assert_says(&renamed.err, &["`site2` is assigned to the client `c2`"]);

    let mut study = TREE.replace("workload.kind = 'trace'\n", "") + "\n[workload]\nkind = 'trace'";
    for site in ["c2", "c3", "c4", "c5"] {
        let rows: Vec<_> = log
            .lines()
            .filter(|row| row.contains(&format!(",{site},")))
            .collect();
        for (part, rows) in rows.chunks(40).enumerate() {
            let text = format!("time,other,url,bytes\n{}\n", rows.join("\n"));
            folder.write(&format!("{site}.log.{}", 9 - part), text);
        }
        study += &format!("\n[[workload.file]]\npath = '{site}.log.*'\nclient = '{site}'");
    }
    folder.write("sites.toml", &study);
    let nodes = folder.csv(&["run", "sites.toml", "--per-node", "--out", "out"]);
    let edge = nodes.iter().find(|node| node.text("node") == "r3").unwrap();
    let columns = [
        "lookups",
        "answers",
        "sent_bytes",
        "received_bytes",
        "offload",
    ];
    assert_eq!(
        columns.map(|column| edge.number(column)),
        [100.0, 90.0, 10_000.0, 1000.0, 0.9]
    );

    // The saved study lists the files, so a later one changes nothing.
    folder.write("c2.log.1", "time,url\n999,/c2/0\n");
    assert_eq!(
        folder.csv(&["run", "out/resolved.toml"])[0].number("cache_hits"),
        360.0
    );
    assert_says(
        &folder.hopcache(&["trace", "c2.log.1", "c2.log.?"]).err,
        &["listed twice"],
    );
}

#[test]
fn a_pipe_serves_every_run_and_is_kept_with_the_results() {
    let study = format!(
        "{ONE_CACHE}\nworkload.path = '-'\nsweep.cache.size = ['100% of bytes', '50% of bytes']"
    );
    let folder = Folder::with(&[("s.toml", &study)]);
    let log = std::fs::read(data("logs/304-first.log")).unwrap();
    let mut command = folder.command();
    let piped = CommandOutput::of(
        command
            .args(["run", "s.toml", "--format", "csv", "--out", "out"])
            .write_stdin(log),
    );
    for rows in [
        parse_csv(&piped.out),
        folder.csv(&["run", "out/resolved.toml"]),
    ] {
        let hits: Vec<_> = rows.iter().map(|row| row.number("cache_hits")).collect();
        assert_eq!(hits, [2.0, 0.0], "{}", piped.err);
    }
    let torn = CommandOutput::of(
        folder
            .command()
            .args(["trace", "-"])
            .write_stdin("time,id\n1,a\nx,b\n"),
    );
    assert_says(&torn.err, &["standard input:3:"]);
}

#[test]
fn sizes_and_the_warm_up_may_be_shares_of_the_trace() {
    let size = |setting| {
        at_node(
            &row_in(
                &data("logs"),
                ONE_CACHE,
                &[
                    "workload.path='pop-column.csv'",
                    "workload.clients='spread'",
                    setting,
                ],
            ),
            "r1",
            "cache_size",
        )
    };
    assert_eq!(
        [size("cache.size='25%'"), size("cache.size='25% of bytes'")],
        [10.0, 1000.0]
    );
    for (warmup, requests) in [
        ("workload.warmup='10%'", 360.0),
        ("workload.warmup='auto'", 200.0),
    ] {
        assert_eq!(
            replay(TREE, "pop-column.csv", &[warmup], ["requests", "hit_ratio"]),
            [requests, 1.0]
        );
    }
}

#[test]
fn a_column_of_classes_gives_each_its_figures() {
    let columns = ["jpeg.requests", "jpeg.hit_ratio", "png.requested_bytes"];
    let found = replay(
        ONE_CACHE,
        "wikimedia.tsv",
        &["cache.size=9", "workload.columns.class='image_type'"],
        columns,
    );
    assert_eq!(found, [2.0, 0.5, 700.0]);
}

#[test]
fn what_cannot_follow_a_log_says_so() {
    let study = format!(
        "{ONE_CACHE}\nworkload.path = {:?}",
        data("logs/kvcache.csv")
    );
    let folder = Folder::with(&[("s.toml", &study)]);
    assert_says(
        &folder.hopcache(&["bound", "s.toml"]).err,
        &["warning", "ignore the log's writes"],
    );
    assert_says(
        &folder.hopcache(&["trace", "s.toml", "--export", "-"]).err,
        &["warning", "other results"],
    );
    #[cfg(unix)]
    assert_says(
        &folder.hopcache(&["emulate", "s.toml"]).err,
        &["error", "as_logged"],
    );
}
