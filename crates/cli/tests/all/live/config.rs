//! A router's configuration file: its errors, the manual's examples, and the socket files that it
//! names.

use super::*;

#[test]
fn each_error_names_its_line() {
    let cases: [(&str, &[&str]); 29] = [
        (
            "scheme = 'nrr'",
            &["r.toml:1:", "nrr", "cannot run live", "directory"],
        ),
        (
            "[scheme]\nname = 'hash'",
            &["r.toml:2:", "hash", "leaves the request's path"],
        ),
        (
            "scheme = 'cpul'",
            &["r.toml:1:", "needs a map", "[topology]"],
        ),
        ("scheme = ['lce', 'lcd']", &["one scheme"]),
        (
            "[cache]\npolicy = 'belady'",
            &["r.toml:2:", "belady", "cannot run live"],
        ),
        ("size = 5", &["a router's file has no key", "[cache]"]),
        (
            "listen = ['127.0.0.1:6363']",
            &["r.toml:1:", "no ://", "tcp://127.0.0.1:6363"],
        ),
        ("listen = 'tcp://127.0.0.1:70000'", &["port"]),
        ("listen = 'udp://::1'", &["brackets"]),
        (
            "[[route]]\nprefix = 'a'\nvia = 'unix://x'",
            &["r.toml:2:", "start with /"],
        ),
        (
            "listen = 'unix://x'\n[[route]]\nprefix = '/'\nvia = 'unix://x'",
            &["r.toml:4:", "itself listens"],
        ),
        (
            "name = 'a'\n[[neighbour]]\nname = 'core'\n[[route]]\nprefix = '/'\nvia = 'cor'",
            &["r.toml:6:", "core"],
        ),
        ("[[neighbour]]\nname = 'b'", &["`name` is missing"]),
        (
            "name = 'a'\n[[neighbour]]\nname = 'a'",
            &["r.toml:3:", "its own name"],
        ),
        (
            "name = 'r9'\ntopology = { kind = 'line', routers = 2 }",
            &["r.toml:1:", "no router"],
        ),
        ("tag_header = 957", &["would not ignore", "852 to 956"]),
        ("[limits]\npit = 5000", &["r.toml:2:", "32 MiB"]),
        ("socket_mode = 666", &["r.toml:1:", "in quotes"]),
        ("socket_mode = '0888'", &["octal"]),
        (
            "socket_mode = '0666'\nlisten = 'tcp://127.0.0.1'",
            &["no Unix socket"],
        ),
        (
            "listen = 'ws://'\nmetrics = 9696",
            &["r.toml:2:", "another port"],
        ),
        (
            "[[route]]\nprefix = '/'\nvia = 'ws://127.0.0.1'",
            &["opens none"],
        ),
        ("network_region = ['site']", &["start with /"]),
        ("strategy = 'multicast'", &["[[strategy]]"]),
        (
            "[[strategy]]\nprefix = '/'\nname = 'multicst'",
            &["r.toml:3:", "`multicast`"],
        ),
        (
            "[[strategy]]\nprefix = '/'\nname = 'random'\nnacks = true",
            &["r.toml:4:", "nacks"],
        ),
        (
            "strategy = [{ prefix = '/', name = 'asf' }, { prefix = '/', name = 'asf' }]",
            &["already"],
        ),
        (
            "[[remote_registration]]\nprefix = '/'",
            &["`from` is missing"],
        ),
        (
            "[[remote_registration]]\nfrom = '10.0.0.0/33'",
            &["r.toml:2:", "subnet"],
        ),
    ];
    for (text, expected) in cases {
        let ran = Folder::with(&[("r.toml", text)]).hopcache(&["router", "--check", "r.toml"]);
        assert_eq!(ran.code, 2, "{text}");
        assert_says(&ran.err, expected);
    }
}

#[test]
fn the_manuals_examples_are_valid() {
    let read = |page| std::fs::read_to_string(repository().join(page)).unwrap();
    let manual = ["docs/router.md", "docs/testbeds.md"].map(read).concat();
    let files: Vec<_> = manual
        .split("```")
        .filter_map(|block| block.strip_prefix("toml"))
        .collect();
    for text in &files {
        Folder::with(&[("r.toml", text)]).output(&["router", "--check", "r.toml"]);
    }
    assert!(!files.is_empty());
}

#[test]
fn a_router_replaces_a_dead_routers_socket_and_no_other_file() {
    let mut single = SingleRouter::with("");
    single.folder.write("mine", "text");
    for (path, why) in [("r.sock", "in use"), ("mine", "not a socket")] {
        single
            .folder
            .write("second.toml", format!("listen = 'unix://{path}'"));
        let ran = single.folder.hopcache(&["router", "second.toml"]);
        assert_eq!(ran.code, 1);
        assert_says(&ran.err, &["cannot listen", path, why]);
    }
    assert_eq!(single.folder.read("mine"), "text");
    single.router.app().expect_nothing();
    single.router.process.signal("KILL");
    Router::start(&single.folder, "r", "")
        .app()
        .expect_nothing();
}
