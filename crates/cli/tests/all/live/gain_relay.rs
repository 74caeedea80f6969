//! `gain-relay` on routers that run on the real clock.

use super::*;

const DETOURS: &str = "scheme_events_total{counter=\"detours\"}";
const FAILED_DETOURS: &str = "scheme_events_total{counter=\"failed_detours\"}";

/// Two routers that are near each other, and far from the one above them. Only `right` has a cache.
struct Siblings {
    left: Router,
    right: Router,
    _top: Router,
    _folder: Folder,
}

impl Siblings {
    fn start(is_linked_by_udp: bool, freshness_ms: u64) -> Self {
        let folder = Folder::with(&[]);
        let scheme = "scheme = { name = 'gain-relay', advert_share = 1 }\n";
        let start_sibling = |name, size: u32, other: &str| {
            let config = format!(
                "{scheme}cache.size = {size}\n\
                 neighbour = [{{ name = 'top', via = 'unix://top.sock', delay = 50 }}, {other}]\n\
                 route = [{{ prefix = '/', via = 'top' }}]"
            );
            Router::start(&folder, name, &config)
        };
        let below = neighbour_config(None, &["left", "right"]);
        let top = Router::start(&folder, "top", &format!("{scheme}cache.size = 0\n{below}"));
        let right = start_sibling("right", 2, "{ name = 'left' }");
        let via = if is_linked_by_udp {
            &right.udp_uri
        } else {
            "unix://right.sock"
        };
        let left = start_sibling("left", 0, &format!("{{ name = 'right', via = '{via}' }}"));
        top.producer("/p").serve_fresh_for(freshness_ms);
        left.wait_for_links();
        right.wait_for_links();
        Self {
            left,
            right,
            _top: top,
            _folder: folder,
        }
    }

    /// Requests a name at both, until `right` serves all the requests that are made at `left`.
    fn share(&self, uri: &str, must_be_fresh: bool) {
        let fields = &[MUST_BE_FRESH][..must_be_fresh.into()];
        let fetch_many = |app: &mut App| {
            for _ in 0..100 {
                assert_eq!(app.request(&interest(uri, fields)), format!("data {uri} x"));
            }
        };
        let (mut at_left, mut at_right) = (self.left.app(), self.right.app());
        eventually("the sibling serves", || {
            fetch_many(&mut at_right);
            let hits = self.right.metric("cache_hits_total");
            fetch_many(&mut at_left);
            self.right.metric("cache_hits_total") == hits + 100
        });
    }
}

#[test]
fn it_steers_to_a_siblings_copy_until_that_sibling_falls_silent() {
    let siblings = Siblings::start(true, 100_000);
    let Siblings { left, right, .. } = &siblings;
    siblings.share("/p/a", false);
    siblings.share("/p/b", false);
    right.while_stopped(|| {
        left.app().send(&interest("/p/a", &[]));
        std::thread::sleep(Duration::from_millis(2500));
        left.app().fetch("/p/b");
    });
    assert_eq!(left.metric(FAILED_DETOURS), 1);
}

#[test]
fn a_sibling_is_not_taken_for_silent_after_an_interest_that_could_not_be_sent_to_it() {
    let siblings = Siblings::start(false, 100_000);
    let left = &siblings.left;
    siblings.share("/p/a", false);
    siblings.share("/p/b", false);
    left.app().send(&interest("/p/a", &[(HOP_LIMIT, &[1])]));
    std::thread::sleep(Duration::from_millis(2500));
    left.app().fetch("/p/b");
    assert_eq!(left.metric(FAILED_DETOURS), 0);
}

#[test]
fn a_stale_copy_draws_no_detour_until_it_is_refreshed() {
    let siblings = Siblings::start(false, 2000);
    let left = &siblings.left;
    siblings.share("/p/a", true);
    std::thread::sleep(Duration::from_millis(2500));
    let detours = left.metric(DETOURS);
    let answer = left.app().request(&interest("/p/a", &[MUST_BE_FRESH]));
    assert_eq!(
        (answer.as_str(), left.metric(DETOURS)),
        ("data /p/a x", detours)
    );
    siblings.share("/p/a", true);
}
