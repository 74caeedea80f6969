//! What the scheme `gain` keeps, and which neighbours it asks.

use crate::story::Story;
use hopcache_core::Capacity;
use hopcache_core::param::Value::Number;

#[test]
fn a_newcomer_enters_only_when_it_beats_its_victim() {
    let mut story = Story::new("gain", "u-A-o", 2);
    story.request("u", &[1, 2, 1, 2, 1, 1, 1]).holds("A:1,2");
    story.request("u", &[3, 1, 4, 1, 5, 1]).holds("A:1,2");
    // Item 2 was used last, but is worth least.
    story
        .request("u", &[6, 1, 2, 6, 6, 1, 6, 6, 6])
        .holds("A:1,6");
}

#[test]
fn value_is_for_each_byte_and_a_newcomer_must_beat_all_its_victims() {
    let story = || Story::new("gain", "u-A-o", 0).with_capacity("A", Capacity::Bytes(100));
    story()
        .request("u", &[100, 40, 50].repeat(6))
        .holds("A:40,50");
    story()
        .request("u", &[40, 50, 1, 1, 1, 40, 40, 40, 100, 40, 100, 40, 100])
        .holds("A:1,40,50");
    story()
        .request("u", &[[40, 50].as_slice(), &[100; 20]].concat())
        .holds("A:100");
}

#[test]
fn two_caches_in_a_line_hold_different_items_with_the_most_popular_nearest() {
    let mut story = Story::new("gain", "u-A-B-o", 1);
    story
        .request(
            "u",
            &[[2000].as_slice(), &[1000, 1000, 1000, 2000].repeat(20)].concat(),
        )
        .holds("A:1000 B:2000");
}

/// B is off the route from u, whose own caches hold other items.
#[test]
fn a_neighbour_is_asked_once_its_digest_has_come() {
    let story = |share| {
        let mut story =
            Story::new("gain", "u-A-C-D-o v-B-A", 1).with_param("digest_share", Number(share));
        story = story
            .with_capacity("C", Capacity::Items(0))
            .with_capacity("D", Capacity::Items(0));
        story
            .request("u", &[1000; 30])
            .request("v", &[2000, 2000])
            .request("u", &[1000; 5])
            .request("v", &[2000; 30]);
        story.request("u", &[2000]).holds("A:1000 B:2000");
        story
    };
    story(0.008)
        .served_by("B", 4.0)
        .counted("asks", 1)
        .counted("failed_asks", 0);
    story(0.0).served_by("o", 8.0).counted("asks", 0);
}
