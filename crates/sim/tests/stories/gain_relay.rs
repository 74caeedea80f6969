//! Where the scheme `gain-relay` sends a miss.

use crate::story::Story;
use hopcache_core::Capacity;
use hopcache_core::param::Value::Number;

/// A holds the item 9000, and B holds 8000. B is two links from A, behind M, which has no cache, and
/// the origin is `far` routers beyond A. The last request is one at A for B's item.
fn story(far: &[&str], advert_share: f64) -> Story {
    let paths = format!("u-{}-o v-B-M-A w-M", [&["A"], far].concat().join("-"));
    let mut story =
        Story::new("gain-relay", &paths, 1).with_param("advert_share", Number(advert_share));
    for router in far.iter().chain(&["M"]) {
        story = story.with_capacity(router, Capacity::Items(0));
    }
    story
        .request("u", &[9000; 50])
        .request("v", &[8000; 50])
        .request("w", &[9000; 3000])
        .request("v", &[8000; 3000])
        .request("w", &[9000; 3000])
        .request("u", &[8000])
        .holds("A:9000 B:8000");
    story
}

#[test]
fn a_miss_goes_to_a_copy_beyond_the_neighbours() {
    story(&["C", "D", "E"], 0.015)
        .served_by("B", 6.0)
        .counted("detours", 1)
        .counted("failed_detours", 0);
}

#[test]
fn a_miss_goes_to_the_origin_if_that_is_no_farther() {
    story(&["C"], 0.015)
        .served_by("o", 6.0)
        .counted("detours", 0);
}

#[test]
fn with_no_budget_no_request_leaves_its_route() {
    story(&["C", "D", "E"], 0.0)
        .served_by("o", 10.0)
        .control_hops(0);
}
