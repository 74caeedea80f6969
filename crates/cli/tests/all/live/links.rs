//! UDP's link reliability, congestion marks, and WebSocket faces.

use super::*;
use std::net::{TcpStream, UdpSocket};
use tungstenite::client::IntoClientRequest;
use tungstenite::{Message, WebSocket};

/// Sends 500 Interests at once, for 4 MB of Data, and checks that each is answered once.
fn fetch_burst(edge: &Router, top: &Router) {
    edge.wait_for_links();
    let (mut consumer, mut producer) = (edge.app(), top.producer("/p"));
    let uris = Vec::from_iter((0..500).map(|number| format!("/p/{number}")));
    consumer.send(&Vec::from_iter(
        uris.iter().flat_map(|uri| interest(uri, &[])),
    ));
    let content = "x".repeat(8000);
    let answers = uris
        .iter()
        .map(|_| data(&producer.next().interest().name.to_string(), 0, &content));
    let answers = Vec::from_iter(answers.flatten());
    producer.send(&answers);

    let mut received = Vec::from_iter(uris.iter().map(|_| consumer.next().summary()));
    received.sort();
    received.dedup();
    assert_eq!(received.len(), 500);
    assert_eq!(edge.dropped("unsolicited"), 0);
}

#[test]
fn a_burst_crosses_a_udp_link_whole_with_a_neighbour_or_a_plain_route() {
    let folder = Folder::with(&[]);
    let top = Router::start(&folder, "top", &neighbour_config(None, &["edge"]));
    let edge = Router::start(
        &folder,
        "edge",
        &neighbour_config(Some(("top", &top.udp_uri)), &[]),
    );
    top.wait_for_links();
    fetch_burst(&edge, &top);

    let top = Router::start(&folder, "far", "udp_mtu = 1400");
    let route = format!("[[route]]\nprefix = '/'\nvia = '{}'", top.udp_uri);
    fetch_burst(&Router::start(&folder, "plain", &route), &top);
}

#[test]
fn a_udp_link_repairs_its_losses() {
    let folder = Folder::with(&[]);
    let top = Router::start(&folder, "top", "");
    let top_address: std::net::SocketAddr =
        top.udp_uri.trim_start_matches("udp4://").parse().unwrap();
    let relay = UdpSocket::bind("127.0.0.1:0").unwrap();
    let route = format!(
        "[[route]]\nprefix = '/'\nvia = 'udp://{}'",
        relay.local_addr().unwrap()
    );
    relay.set_read_timeout(Some(TIMEOUT)).unwrap();
    std::thread::spawn(move || {
        let mut buffer = [0; 9000];
        let mut edge_address = top_address;
        for count in 1.. {
            let Ok((length, from)) = relay.recv_from(&mut buffer) else {
                return;
            };
            if from != top_address {
                edge_address = from;
            }
            let to = if from == top_address {
                edge_address
            } else {
                top_address
            };
            if count % 50 != 0 {
                _ = relay.send_to(&buffer[..length], to);
            }
        }
    });
    fetch_burst(&Router::start(&folder, "edge", &route), &top);
    assert!(top.metric("link_retransmissions_total") >= 5);
}

#[test]
fn packets_are_marked_while_a_queue_stays_long_unless_marking_is_off() {
    let mut single = SingleRouter::with("");
    single.expect_miss(&interest("/p/a", &[]), &data("/p/a", 0, &"x".repeat(8000)));
    let [mut marked, mut unmarked] = [(); 2].map(|()| single.router.app());
    unmarked.run("faces/update", Fields::default().with_flag(2, false));
    let mut sent = 0;
    eventually("there are marks", || {
        for reader in [&mut unmarked, &mut marked] {
            reader.send(&interest("/p/a", &[]).repeat(10));
        }
        sent += 10;
        single.router.metric("congestion_marks_total") >= 2
    });
    let marks = |reader: &mut App| {
        (0..sent)
            .map(|_| reader.next().frame().congestion_mark)
            .sum::<u64>()
    };
    assert!(marks(&mut marked) >= 2 && marks(&mut unmarked) == 0);
    marked.send(&interest("/p/a", &[]));
    assert_eq!(marked.next().frame().congestion_mark, 0);
}

/// A router whose `tcp_uri` is a WebSocket's.
pub fn start_with_websocket(folder: &Folder, config: &str) -> Router {
    let router = Router::start_on(folder, "r", ["ws://:0", "udp://127.0.0.1:0"], config);
    assert!(router.tcp_uri.starts_with("ws://127.0.0.1:"));
    router
}

fn connect(router: &Router, origin: Option<&str>) -> WebSocket<TcpStream> {
    let mut request = router.tcp_uri.as_str().into_client_request().unwrap();
    if let Some(origin) = origin {
        request
            .headers_mut()
            .insert("Origin", origin.parse().unwrap());
    }
    let stream = TcpStream::connect(router.tcp_uri.trim_start_matches("ws://")).unwrap();
    stream.set_read_timeout(Some(TIMEOUT)).unwrap();
    tungstenite::client(request, stream).unwrap().0
}

fn next(socket: &mut WebSocket<TcpStream>) -> Received {
    let wire = socket.read().unwrap().into_data().into();
    Received { wire }
}

#[test]
fn a_slow_websocket_gets_each_packet_in_a_message_and_bad_input_ends_only_its_own_face() {
    let folder = Folder::with(&[]);
    let router = start_with_websocket(&folder, "");
    let (mut socket, mut producer) = (connect(&router, None), router.producer("/p"));
    let large = data("/p/a", 0, &"x".repeat(8000));
    socket.send(Message::text("hello")).unwrap();
    socket.send(Message::binary(interest("/p/a", &[]))).unwrap();
    producer.next();
    producer.send(&large);
    assert_eq!(next(&mut socket).wire, large);
    for _ in 0..1500 {
        socket.send(Message::binary(interest("/p/a", &[]))).unwrap();
    }
    eventually("all have arrived", || {
        router.metric("cache_hits_total") == 1500
    });
    assert!((0..1500).all(|_| next(&mut socket).frame().packet == large));
    assert_eq!(router.dropped("malformed"), 1);

    let mut plain = TcpStream::connect(router.tcp_uri.trim_start_matches("ws://")).unwrap();
    plain.write_all(b"GET / HTTP/1.1\r\n\r\n").unwrap();
    assert_eq!(plain.read(&mut [0]).unwrap(), 0);
    _ = socket.send(Message::binary(vec![0; 20_000]));
    eventually("only the producer is left", || router.metric("faces") == 1);
}

#[test]
fn a_web_page_of_another_machine_cannot_manage_the_router() {
    let folder = Folder::with(&[]);
    let router = start_with_websocket(&folder, "[[remote_registration]]\nfrom = '127.0.0.1'");
    for (origin, is_local) in [
        (None, true),
        (Some("http://localhost:8000"), true),
        (Some("http://[::1]"), true),
        (Some("https://example.org"), false),
        (Some("http://localhost.example.org"), false),
        (Some("null"), false),
    ] {
        let mut socket = connect(&router, origin);
        for scope in ["localhost", "localhop"] {
            let register = command_interest(scope, "rib/register", &name_element("/a"));
            socket.send(Message::binary(register)).unwrap();
        }
        assert_eq!(
            next(&mut socket).response().0,
            if is_local { 200 } else { 403 },
            "{origin:?}"
        );
    }
    assert_eq!(router.dropped("scope"), 3);
}
