//! Which registrations a hub takes from other machines.

use super::*;

#[test]
fn a_hub_takes_only_the_hosts_and_prefixes_that_its_file_allows() {
    let mut single = SingleRouter::with(
        "[[remote_registration]]\nfrom = '127.0.0.0/8'\nprefix = '/guests'\n\
         [[remote_registration]]\nfrom = ['192.0.2.1']\n[limits]\nroutes = 6",
    );
    let other_face = single.producer.face_id();
    let mut remote = single.router.udp_app();
    for (code, verb, request) in [
        (200, "rib/register", named("/guests/a")),
        (403, "rib/register", named("/elsewhere")),
        (
            403,
            "rib/register",
            named("/guests/b").with(FACE_ID, other_face),
        ),
        (403, "rib/unregister", named("/p").with(FACE_ID, other_face)),
        (403, "fib/add-nexthop", named("/guests/b")),
        (403, "cs/erase", named("/")),
        (200, "rib/register", named("/guests/b")),
        // The rest of the table is kept for local applications.
        (503, "rib/register", named("/guests/c")),
        (200, "rib/unregister", named("/guests/b")),
    ] {
        assert_eq!(
            remote.command("localhop", verb, &request.0),
            code,
            "{verb} {}",
            request.name()
        );
    }
    for (prefix, code) in [("/elsewhere", 403), ("/guests/d", 200)] {
        remote.send(&announce_interest(
            "localhop",
            prefix,
            Fields::default().with(EXPIRATION_PERIOD, 60_000),
        ));
        assert_eq!(remote.next().response().0, code);
    }
    remote.serve();
    single.consumer.fetch("/guests/a/1");
}

#[test]
fn no_peer_may_register_a_name_of_local_scope() {
    let single = SingleRouter::with("[[remote_registration]]\nfrom = 'any'");
    let mut remote = single.router.udp_app();
    let codes = ["/localhost/a", "/localhop/nfd", "/a"]
        .map(|prefix| remote.command("localhop", "rib/register", &name_element(prefix)));
    assert_eq!(codes, [403, 403, 200]);
}
