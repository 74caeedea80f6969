//! The router as a service: reloads, and notices to systemd.

use super::*;
use std::os::unix::net::{UnixDatagram, UnixStream};

#[test]
fn a_new_scheme_or_size_keeps_the_cached_packets_until_it_needs_their_room() {
    let mut single = SingleRouter::with("cache.size = 3");
    let miss = |single: &mut SingleRouter, uri| {
        single.expect_miss(&interest(uri, &[]), &data(uri, 0, "x"))
    };
    for uri in ["/p/1", "/p/2", "/p/3"] {
        miss(&mut single, uri);
        // The oldest packet is told by the millisecond of its arrival.
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(!single.router.reload("cache.size = 3"));
    assert!(
        single
            .router
            .reload("scheme = 'lcd'\ncache = { size = 3, policy = 'fifo' }")
    );
    assert_eq!(single.router.metric("info{scheme=\"lcd\"}"), 1);
    single.consumer.fetch("/p/1");
    miss(&mut single, "/p/4");
    for uri in ["/p/2", "/p/3", "/p/4"] {
        single.consumer.fetch(uri);
    }
    miss(&mut single, "/p/1");
    assert_eq!(single.router.metric("cache_entries"), 3);

    single.router.reload("cache.ttl = '0.2 s'");
    eventually("they expire", || single.router.metric("cache_entries") == 0);
    miss(&mut single, "/p/1");
    single.router.reload("scheme = 'none'");
    miss(&mut single, "/p/1");
}

#[test]
fn a_bad_file_or_a_taken_port_leaves_the_old_settings() {
    let mut single = SingleRouter::with("scheme = 'lcd'");
    let other = Router::start(&single.folder, "other", "");
    let taken = format!(
        "scheme = 'lce'\nlisten = ['unix://new.sock', '{}']",
        other.tcp_uri
    );
    for (file, why) in [
        ("scheme = 'lcx'", "r.toml:1"),
        ("[[", "r.toml:1"),
        (&taken, "cannot listen"),
    ] {
        let line = single.router.reload_file(file);
        assert_eq!(line["level"], "error");
        assert_says(line["why"].as_str().unwrap(), &[why]);
        assert_eq!(single.router.metric("info{scheme=\"lcd\"}"), 1);
        single.router.app().expect_nothing();
        single.router.udp_app().expect_nothing();
    }
    assert!(!single.folder.path().join("new.sock").exists());

    single.router.reload_file("listen = 'unix://new.sock'");
    App::on(UnixStream::connect(single.folder.path().join("new.sock")).unwrap()).expect_nothing();
    assert!(!single.router.socket.exists());
    single.expect_miss(&interest("/p/a", &[]), &data("/p/a", 0, "x"));
}

#[test]
fn a_reload_keeps_the_links_that_stay_and_replaces_the_others() {
    let folder = Folder::with(&[]);
    let [first, second] = ["first", "second"]
        .map(|name| Router::start(&folder, name, &neighbour_config(None, &["edge"])));
    let to_first = neighbour_config(Some(("first", &first.tcp_uri)), &[]);
    let edge = Router::start(&folder, "edge", &to_first);
    first.producer("/a").serve();
    second.producer("/b").serve();
    let mut app = edge.app();
    app.fetch("/a/1");
    let id = |app: &mut App| app.face_to(&first.tcp_uri).map(|face| face.get(FACE_ID));
    let before = id(&mut app);
    edge.reload(&format!("scheme = 'lcd'\n{to_first}"));
    first.reload(&neighbour_config(None, &["edge", "spare"]));
    app.fetch("/a/2");
    assert_eq!(id(&mut app), before);

    edge.reload(&neighbour_config(Some(("second", &second.udp_uri)), &[]));
    second.wait_for_links();
    app.fetch("/b/1");
    assert_eq!(app.request(&interest("/a/3", &[])), "nack 150 /a/3");
    assert_eq!((id(&mut app), edge.metric("routes")), (None, 1));
}

#[test]
fn systemd_hears_when_the_router_listens_and_when_it_reloads() {
    let folder = Folder::with(&[("r.toml", "listen = 'unix://r.sock'")]);
    let systemd = UnixDatagram::bind(folder.path().join("notify")).unwrap();
    systemd.set_read_timeout(Some(TIMEOUT)).unwrap();
    let notice = || {
        let mut buffer = [0; 200];
        let length = systemd.recv(&mut buffer).unwrap();
        String::from_utf8_lossy(&buffer[..length]).into_owned()
    };
    let mut command = Command::new(env!("CARGO_BIN_EXE_hopcache"));
    command
        .args(["router", "r.toml"])
        .current_dir(folder.path())
        .stderr(Stdio::null());
    let mut process = Process(
        command
            .env("NOTIFY_SOCKET", folder.path().join("notify"))
            .spawn()
            .unwrap(),
    );
    assert_eq!(notice(), "READY=1\n");
    App::on(UnixStream::connect(folder.path().join("r.sock")).unwrap()).expect_nothing();
    process.send_signal("HUP");
    assert!(notice().starts_with("RELOADING=1\nMONOTONIC_USEC="));
    assert_eq!(notice(), "READY=1\n");
    assert_eq!(process.signal("TERM"), Some(0));
}

#[test]
fn a_face_that_commands_use_outlasts_its_place_in_the_file() {
    let mut single = SingleRouter::with("");
    let far = Router::start(&single.folder, "far", "");
    far.producer("/far").serve();
    let face = single.consumer.run("faces/create", to_uri(&far.udp_uri));
    single.consumer.run(
        "rib/register",
        named("/far").with(FACE_ID, face.get(FACE_ID).unwrap()),
    );
    let [one, other] = ["one", "other"]
        .map(|name| format!("[[neighbour]]\nname = '{name}'\nvia = '{}'", far.udp_uri));
    let route = format!("[[route]]\nprefix = '/q'\nvia = '{}'", far.udp_uri);
    for (step, config) in [&route, "", &one, &other, ""].into_iter().enumerate() {
        single.router.reload(config);
        single.consumer.fetch(&format!("/far/{step}"));
    }
}

#[test]
fn a_router_that_was_refused_becomes_a_neighbour_once_the_file_lists_it() {
    let folder = Folder::with(&[]);
    let top = Router::start(&folder, "top", "");
    let _edge = Router::start(
        &folder,
        "edge",
        &neighbour_config(Some(("top", &top.tcp_uri)), &[]),
    );
    top.wait_for_log("a router is refused");
    top.reload(&neighbour_config(None, &["edge"]));
    top.wait_for_links();
}

#[test]
fn a_reload_restores_a_socket_file_that_was_removed() {
    let single = SingleRouter::with("");
    std::fs::remove_file(&single.router.socket).unwrap();
    single.router.reload("");
    single.router.app().expect_nothing();
}
