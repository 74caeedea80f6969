//! Interoperation with third-party NDN software: python-ndn and NDNts. `.ci/peers` installs them.

use super::*;
use hopcache_core::Rng;

/// The path of a file that `.ci/peers` installs.
fn installed(path: &str) -> PathBuf {
    let path = repository().join("target/peers").join(path);
    assert!(
        path.exists(),
        "{} is missing; run .ci/peers",
        path.display()
    );
    path
}

/// A command whose NDN library will use this forwarder, and leave its keys in the folder.
fn command(folder: &Folder, program: impl AsRef<std::ffi::OsStr>, forwarder: &str) -> Command {
    let mut command = Command::new(program);
    let uri = forwarder.replace("tcp4", "tcp").replace("udp4", "udp");
    command
        .current_dir(folder.path())
        .env("HOME", folder.path())
        .env("NDN_CLIENT_TRANSPORT", uri);
    command
}

/// The transfer script for the library `python-v1`, `python-v2` or `ndnts`. The caller adds the
/// arguments: `serve` or `fetch`, a name and a file.
fn application(folder: &Folder, library: &str, forwarder: &str) -> Command {
    let scripts = repository().join("crates/cli/tests/peers");
    if let Some(api) = library.strip_prefix("python-") {
        let mut command = command(folder, installed("venv/bin/python"), forwarder);
        command.arg(scripts.join("transfer.py")).arg(api);
        return command;
    }
    // Node looks for packages beside the script.
    std::fs::copy(
        scripts.join("transfer.mjs"),
        folder.path().join("transfer.mjs"),
    )
    .unwrap();
    _ = std::os::unix::fs::symlink(
        installed("node_modules"),
        folder.path().join("node_modules"),
    );
    let mut command = command(folder, "node", forwarder);
    command.arg("transfer.mjs");
    command
}

/// Runs a command that must succeed, and returns its standard output.
#[track_caller]
fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [out, err] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(
        output.status.success() && !err.contains("Traceback"),
        "{command:?}\n{out}\n{err}"
    );
    out
}

/// Transfers a file through three routers, and then again from their caches. `consumer_uri` selects
/// the address at which the consumer reaches the edge router.
fn transfer(producer: &str, consumer: &str, consumer_uri: fn(&Router) -> &str) {
    let folder = Folder::with(&[]);
    let rng = &mut Rng::new(1);
    let file: Vec<_> = (0..10_000_000).map(|_| rng.bits() as u8).collect();
    folder.write("file", &file);
    let [edge, middle, top] = start_chain(&folder, "scheme = 'lcd'");
    let serving = Process(
        application(&folder, producer, &top.unix_uri)
            .args(["serve", "/file", "file"])
            .spawn()
            .unwrap(),
    );
    assert_eq!(top.wait_for_log("a route is registered")["prefix"], "/file");
    let fetch = |copy| {
        output(application(&folder, consumer, consumer_uri(&edge)).args(["fetch", "/file", copy]));
        assert!(std::fs::read(folder.path().join(copy)).unwrap() == file);
    };
    fetch("first");
    drop(serving);
    eventually("the route goes with the producer", || {
        top.metric("routes") == 0
    });
    fetch("second");
    assert_eq!(
        [&top, &middle].map(|router| router.metric("cache_entries")),
        [1250, 1250]
    );
    assert!(top.metric("cache_hits_total") >= 1250);
}

#[test]
#[ignore = "needs python-ndn"]
fn python_ndns_first_api_serves_its_second() {
    transfer("python-v1", "python-v2", |edge| &edge.unix_uri);
}

#[test]
#[ignore = "needs python-ndn and NDNts"]
fn python_ndns_second_api_serves_ndnts() {
    transfer("python-v2", "ndnts", |edge| &edge.udp_uri);
}

#[test]
#[ignore = "needs python-ndn and NDNts"]
fn ndnts_serves_python_ndns_first_api() {
    transfer("ndnts", "python-v1", |edge| &edge.tcp_uri);
}

#[test]
#[ignore = "needs python-ndn, NDNts and Prometheus's parser"]
fn third_party_tools_manage_a_router_and_read_its_status() {
    let SingleRouter {
        router,
        folder,
        producer: _producer,
        ..
    } = SingleRouter::with("");
    let far = Router::start(&folder, "far", "");
    far.producer("/far").serve();
    let nfdc = |arguments: &[&str]| {
        output(command(&folder, installed("venv/bin/pynfdc"), &router.unix_uri).args(arguments))
    };
    assert_says(&nfdc(&["nf", &far.tcp_uri]), &["200 OK"]);
    let face = nfdc(&["face", &far.tcp_uri]);
    let id = face
        .lines()
        .find_map(|line| line.trim().strip_prefix("Face ID"))
        .expect(&face);
    assert_says(&nfdc(&["nr", "/far", id.trim()]), &["200 OK"]);
    router.app().fetch("/far/a");
    assert_says(&nfdc(&["status"]), &["hopcache 0."]);
    assert_says(&nfdc(&["face"]), &[&far.tcp_uri, "unix://"]);
    assert_says(&nfdc(&["route"]), &["/far", "/p"]);
    assert_says(&nfdc(&["strategy"]), &["best-route"]);

    // This many routes make the dataset span several segments.
    let mut busy = router.app();
    for n in 0..600 {
        let prefix = name_element(&format!("/busy/{n}"));
        assert_eq!(busy.command("localhost", "rib/register", &prefix), 200);
    }
    let status: Value = serde_json::from_str(&output(
        application(&folder, "ndnts", &router.unix_uri).arg("status"),
    ))
    .unwrap();
    assert_eq!(
        status,
        serde_json::json!({ "routes": 602, "stored": 1, "capacity": 10_000, "remote": [far.tcp_uri] })
    );

    folder.write("page", router.scrape());
    let parse = "from prometheus_client.parser import text_string_to_metric_families as read\n\
        print(*[(m.name, m.type, m.samples[0].value) for m in read(open('page').read()) if m.samples])";
    let parsed = output(command(&folder, installed("venv/bin/python"), "").args(["-c", parse]));
    assert_says(
        &parsed,
        &[
            "('hopcache_cache_misses', 'counter', 1",
            "('hopcache_routes', 'gauge', 602",
        ],
    );
}

#[test]
#[ignore = "needs python-ndn"]
fn the_manuals_first_steps_fetch_a_file() {
    let folder = Folder::with(&[]);
    let manual = std::fs::read_to_string(repository().join("docs/router.md")).unwrap();
    let blocks = |kind| {
        manual
            .split("```")
            .filter_map(move |block| block.strip_prefix(kind))
    };
    for (name, text) in ["core.toml", "edge.toml"].into_iter().zip(blocks("toml")) {
        folder.write(name, text.replace("metrics = 9697", "metrics = 0"));
    }
    let steps = blocks("sh")
        .take(2)
        .flat_map(str::lines)
        .filter(|line| !line.contains("pip install") && !line.starts_with("curl"));
    let script = format!(
        "set -e\ntrap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n{}",
        steps.collect::<Vec<_>>().join("\n")
    );
    let program = PathBuf::from(env!("CARGO_BIN_EXE_hopcache"));
    let path = format!(
        "{}:{}:{}",
        program.parent().unwrap().display(),
        installed("venv/bin").display(),
        std::env::var("PATH").unwrap()
    );
    let stdout = output(
        command(&folder, "bash", "")
            .args(["-c", &script])
            .env("PATH", path),
    );
    assert_eq!(stdout.matches("Segment Count: 125").count(), 2, "{stdout}");
    assert_eq!(
        std::fs::read(folder.path().join("again")).unwrap().len(),
        1_000_000
    );
}

fn python(folder: &Folder, script: &str, forwarder: &str) -> Command {
    let mut command = command(folder, installed("venv/bin/python"), forwarder);
    command.arg(repository().join("crates/cli/tests/peers").join(script));
    command
}

#[test]
#[ignore = "needs python-ndn"]
fn four_members_of_state_vector_sync_learn_of_each_other_across_three_routers() {
    let folder = Folder::with(&[]);
    let start = |name, upstream: Option<(&str, &str)>, downstream: &[&str]| {
        let mut config = format!(
            "scheme = 'gain'\n{}",
            neighbour_config(upstream, downstream)
        );
        for neighbour in downstream {
            config += &format!("[[route]]\nprefix = '/ndn/broadcast'\nvia = '{neighbour}'\n");
        }
        Router::start(&folder, name, &config)
    };
    let top = start("top", None, &["middle"]);
    let middle = start("middle", Some(("top", &top.udp_uri)), &["edge"]);
    let edge = start("edge", Some(("middle", &middle.tcp_uri)), &[]);
    let sockets = [&edge, &edge, &middle, &top].map(|router| {
        router.wait_for_links();
        &router.unix_uri
    });
    let known = output(python(&folder, "sync.py", "").args(sockets));
    assert_eq!(known, "/m0=1 /m1=1 /m2=1 /m3=1\n".repeat(4));
}

#[test]
#[ignore = "needs python-ndn and ndn-python-repo"]
fn a_repo_inserts_a_file_that_only_a_forwarding_hint_leads_to() {
    let folder = Folder::with(&[("file", &"0123456789".repeat(5000))]);
    let route = |prefix, via| format!("[[route]]\nprefix = '{prefix}'\nvia = '{via}'\n");
    let store = Router::start(
        &folder,
        "store",
        &(neighbour_config(None, &["site"]) + &route("/site", "site")),
    );
    let upstream = neighbour_config(Some(("store", &store.tcp_uri)), &[]);
    let site = Router::start(
        &folder,
        "site",
        &format!("network_region = '/site'\n{upstream}"),
    );
    store.wait_for_links();
    let mut insert = python(&folder, "repo.py", "");
    assert_eq!(
        output(insert.args([&store.unix_uri, &site.unix_uri, "file"])),
        "7 segments, 50000 bytes\n"
    );
}

#[test]
#[ignore = "needs python-ndn and NDNts"]
fn ndnts_fetches_over_websocket() {
    let folder = Folder::with(&[("file", &"0123456789".repeat(200_000))]);
    let router = links::start_with_websocket(&folder, "");
    let mut serve = application(&folder, "python-v2", &router.unix_uri);
    let _serving = Process(serve.args(["serve", "/file", "file"]).spawn().unwrap());
    router.wait_for_log("a route is registered");
    output(application(&folder, "ndnts", &router.tcp_uri).args(["fetch", "/file", "copy"]));
    assert!(folder.read("copy") == folder.read("file"));
}
