//! The baseline schemes for which no other implementation gives counts to compare with.

use crate::story::Story;
use hopcache_core::Capacity;
use hopcache_core::param::Value::{Choice, Flag, Number, Whole};

#[test]
fn wave_doubles_its_window_with_each_download() {
    let mut story = Story::new("wave", "u-C-B-A-o", 10);
    story.download(1).holds("A:1");
    story.download(2).holds("A:1,2,3 B:1");
    story.download(3).holds("A:1,2,3,4,5,6,7 B:1,2,3 C:1");
    story
        .with_param("base", Whole(3))
        .download(2)
        .holds("A:1,2,3,4 B:1");
}

#[test]
fn mpc_suggests_a_popular_item_to_every_neighbour() {
    let mut story = Story::new("mpc", "u-A-B-o B-C A-D", 2).with_param("threshold", Whole(3));
    story.request("u", &[1, 1]).served_by("B", 4.0).holds("B:1");
    // A suggestion, an acceptance and a copy for each of two neighbours.
    story
        .request("u", &[1])
        .holds("A:1 B:1 C:1")
        .control_hops(6);
    // A has counted the requests that it missed. B declines; then the count starts again.
    story
        .request("u", &[1])
        .served_by("A", 2.0)
        .holds("A:1 B:1 C:1 D:1")
        .control_hops(4);
    story.request("u", &[1]).control_hops(0);
}

#[test]
fn cls_pulls_down_pushes_up_and_follows_trails() {
    let network = "u-C-B-A-o v-D-B w-E-A";
    let mut story = Story::new("cls", network, 1);
    story.request("u", &[1]).holds("A:1");
    story.request("u", &[1]).holds("B:1");
    story.request("u", &[1]).holds("C:1");
    // B is two caches from the origin, so its trail is followed. A's is not.
    story
        .request("v", &[1])
        .served_by("C", 6.0)
        .holds("C:1 D:1");
    story
        .request("w", &[1])
        .served_by("o", 6.0)
        .holds("C:1 D:1 E:1");
    // C's victim is not kept at B while D, below B, has a copy.
    story
        .request("u", &[2, 2, 2])
        .holds("C:2 D:1 E:1")
        .control_hops(1);
    story.request("v", &[3, 3, 3]).holds("B:1 C:2 D:3 E:1");
}

#[test]
fn cls_can_count_its_threshold_from_the_client() {
    let story = Story::new("cls", "u-C-B-A-o v-D-B w-E-A x-G-F-B", 1);
    let mut story = story.with_param("threshold_from", Choice("client"));
    story.request("u", &[1, 1, 1]).holds("C:1");
    // B is three hops from x, so its trail is not followed. A is two from w, so its trail is.
    story.request("x", &[1]).served_by("o", 10.0);
    story.request("w", &[1]).served_by("F", 8.0);
}

#[test]
fn pcsl_can_wait_for_a_second_pass() {
    let certain = || {
        let story = Story::new("pcsl", "u-A-B-o", 1);
        story
            .with_param("list_probability", Number(1.0))
            .with_param("store_probability", Number(1.0))
    };
    certain().request("u", &[1]).holds("A:1 B:1");
    certain()
        .with_param("same_pass", Flag(false))
        .request("u", &[1])
        .holds("")
        .request("u", &[1])
        .holds("A:1 B:1");
}

#[test]
fn mcd_keeps_a_copy_that_the_cache_below_cannot_take() {
    let story = Story::new("mcd", "u-A-B-o", 0).with_capacity("A", Capacity::Bytes(4));
    let mut story = story.with_capacity("B", Capacity::Bytes(10));
    story.request("u", &[5, 5, 3, 3]).holds("A:3 B:5");
}

#[test]
fn nrr_and_hash_steer_from_a_first_router_with_no_cache() {
    let story =
        |scheme| Story::new(scheme, "u-A-B-C-o v-D-A", 0).with_capacity("D", Capacity::Items(1));
    // The notice of D's new copy reaches the three other routers.
    story("nrr")
        .request("v", &[1])
        .control_hops(3)
        .request("u", &[1])
        .served_by("D", 4.0);
    story("hash")
        .request("u", &[1])
        .served_by("o", 12.0)
        .request("u", &[1])
        .served_by("D", 4.0);
}
