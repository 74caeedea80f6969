//! Applications that we did not write. `.ci/peers` installs them.

use super::*;
use hopcache_core::Rng;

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

/// `python-v1`, `python-v2` or `ndnts`, which then takes `serve` or `fetch`, a name and a file.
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

/// The consumer reaches its router by the `transport`th of Unix, TCP and UDP.
fn transfer(producer: &str, consumer: &str, transport: usize) {
    let (folder, rng) = (Folder::with(&[]), &mut Rng::new(1));
    let file: Vec<_> = (0..10_000_000).map(|_| rng.bits() as u8).collect();
    folder.write("file", &file);
    let [edge, middle, top] = chain(&folder, "scheme = 'lcd'");
    let serving = Process(
        application(&folder, producer, &top.uris[0])
            .args(["serve", "/file", "file"])
            .spawn()
            .unwrap(),
    );
    assert_eq!(top.logs("a route is registered")["prefix"], "/file");
    let fetch = |copy| {
        output(
            application(&folder, consumer, &edge.uris[transport]).args(["fetch", "/file", copy]),
        );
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
    transfer("python-v1", "python-v2", 0);
}

#[test]
#[ignore = "needs python-ndn and NDNts"]
fn python_ndns_second_api_serves_ndnts() {
    transfer("python-v2", "ndnts", 2);
}

#[test]
#[ignore = "needs python-ndn and NDNts"]
fn ndnts_serves_python_ndns_first_api() {
    transfer("ndnts", "python-v1", 1);
}

#[test]
#[ignore = "needs python-ndn, NDNts and Prometheus's parser"]
fn other_peoples_tools_manage_it_and_read_its_status() {
    let Lone {
        router,
        folder,
        producer: _producer,
        ..
    } = Lone::with("");
    let far = Router::start(&folder, "far", "");
    far.producer("/far").serve();
    let nfdc = |arguments: &[&str]| {
        output(command(&folder, installed("venv/bin/pynfdc"), &router.uris[0]).args(arguments))
    };
    assert_says(&nfdc(&["nf", &far.uris[1]]), &["200 OK"]);
    let face = nfdc(&["face", &far.uris[1]]);
    let id = face
        .lines()
        .find_map(|line| line.trim().strip_prefix("Face ID"))
        .expect(&face);
    assert_says(&nfdc(&["nr", "/far", id.trim()]), &["200 OK"]);
    router.app().fetch("/far/a");
    assert_says(&nfdc(&["status"]), &["hopcache 0."]);
    assert_says(&nfdc(&["face"]), &[&far.uris[1], "unix://"]);
    assert_says(&nfdc(&["route"]), &["/far", "/p"]);
    assert_says(&nfdc(&["strategy"]), &["best-route"]);

    // So many routes take several segments.
    let mut busy = router.app();
    (0..600).for_each(|n| {
        assert_eq!(
            busy.command("localhost", "rib/register", &route(&format!("/busy/{n}"))),
            200
        )
    });
    let status: Value = serde_json::from_str(&output(
        application(&folder, "ndnts", &router.uris[0]).arg("status"),
    ))
    .unwrap();
    assert_eq!(
        status,
        serde_json::json!({ "routes": 602, "stored": 1, "capacity": 10_000, "remote": [far.uris[1]] })
    );

    folder.write("page", router.page());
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
    let (folder, manual) = (
        Folder::with(&[]),
        std::fs::read_to_string(repository().join("docs/router.md")).unwrap(),
    );
    let blocks = |kind| {
        manual
            .split("```")
            .filter_map(move |block| block.strip_prefix(kind))
    };
    for (name, text) in ["core.toml", "edge.toml"].into_iter().zip(blocks("toml")) {
        folder.write(name, text.replace("metrics = 9696", "metrics = 0"));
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
    let said = output(
        command(&folder, "bash", "")
            .args(["-c", &script])
            .env("PATH", path),
    );
    assert_eq!(said.matches("Segment Count: 125").count(), 2, "{said}");
    assert_eq!(
        std::fs::read(folder.path().join("again")).unwrap().len(),
        1_000_000
    );
}
