//! The worked examples in the papers of Cache Filter, LICA, PGBCS, PBCO and CPUL.

use crate::story::Story;
use hopcache_core::Capacity;
use hopcache_core::param::Value::{Choice, Flag, Number, Whole};

/// Cache Filter on a line of two routers, each with three slots and a list of two names.
fn cache_filter(fill_probability: f64) -> Story {
    let story = Story::new("cache-filter", "u-A-B-o", 3);
    story
        .with_param("list_ratio", Number(2.0 / 3.0))
        .with_param("fill_probability", Number(fill_probability))
}

/// Figure 2 of the paper. Its first five requests make eight random choices, so the test takes the
/// first seed under which they fill A's free space with just the figure's two items.
#[test]
fn cache_filter_moves_an_item_down_on_its_second_sighting() {
    let with_seed = |seed| {
        let mut story = cache_filter(0.5);
        story.seed = seed;
        story
    };
    let matches_figure = |&seed: &u64| {
        with_seed(seed)
            .request("u", &[1, 2, 1, 3, 1])
            .cache_contents()
            == "A:2,3 B:1"
    };
    let mut story = with_seed((0..5000).find(matches_figure).unwrap());
    story.request("u", &[1]).holds("");
    story.request("u", &[2]).holds("A:2");
    story.request("u", &[1]).holds("A:2 B:1");
    story.request("u", &[3]).holds("A:2,3 B:1");
    story.request("u", &[1]).served_by("B", 4.0).control_hops(0);
    story
        .request("u", &[1])
        .served_by("B", 4.0)
        .holds("A:1,2,3")
        .control_hops(1);
}

#[test]
fn cache_filter_forgets_old_names_and_evicts_fills_first() {
    cache_filter(0.0)
        .request("u", &[1, 2, 3, 1])
        .holds("")
        .request("u", &[3])
        .holds("B:3");

    // An item that fills free space goes to the eviction end, so the latest such item leaves
    // first.
    let mut story = cache_filter(1.0);
    story.request("u", &[1, 2, 3]).holds("A:1,2,3 B:1,2,3");
    story.request("u", &[4, 4]).holds("A:1,2,3 B:1,2,4");
    // The victim's name went on the list, so one request brings it back.
    story.request("u", &[4, 4]).holds("A:1,2,4 B:1,2");
    story.request("u", &[3]).holds("A:1,2,4 B:1,2,3");
}

#[test]
fn cache_filter_leaves_the_copy_at_a_router_with_other_branches() {
    let mut story =
        Story::new("cache-filter", "u-A-B-o v-B", 3).with_param("fill_probability", Number(0.0));
    story
        .request("u", &[1, 1, 1, 1])
        .holds("A:1 B:1")
        .control_hops(1);
}

/// Figures 1 and 2. Chunks 1 to 3 are the first content's, and 11 is the second's first.
#[test]
fn lica_ranks_chunks_into_levels_and_pushes_victims_up() {
    let mut story = Story::new("lica", "u-A-B-C-o", 1);
    story.request("u", &[1]).holds("A:1");
    story.request("u", &[1, 2]).holds("A:1 B:2");
    story.request("u", &[1, 2, 3]).holds("A:1 B:2 C:3");
    story
        .request("u", &[11])
        .served_by("o", 8.0)
        .holds("A:1 B:2 C:11")
        .control_hops(1);
    story
        .request("u", &[11])
        .served_by("C", 6.0)
        .holds("A:1 B:11 C:2")
        .control_hops(1);
}

/// The paper has no example with numbers. These are the cases of its algorithm.
#[test]
fn pgbcs_prefers_room_then_idle_chunks_then_gain() {
    let mut story = Story::new("pgbcs", "u-A-B-o", 1);
    story.request("u", &[1, 2]).holds("A:1 B:2");
    // Values 1 and 1: the gain is 1/1 at A and 1/2 at B.
    story.request("u", &[3]).holds("A:3 B:2");
    // Values 4 and 1: the gain is 1/4 at A and 1/2 at B.
    story.request("u", &[3, 3, 4]).holds("A:3 B:4");
    // Values 4 and 4: A is chosen, and refuses a newcomer worth 1.
    story
        .request("u", &[4, 4])
        .served_by("B", 4.0)
        .holds("A:4 B:4");
    story.request("u", &[5]).holds("A:4 B:4");
    // Halved each second, 4 is not below the threshold of 0.5 until 3 s have passed.
    story.at(1.5).request("u", &[5]).holds("A:4 B:4");
    story.at(3.1).request("u", &[4]).served_by("A", 2.0);
    story.request("u", &[5]).holds("A:4 B:5");
}

/// Two hits make chunk 1 worth 4. Chunk 2 arrives worth 1, 2 and then 4, if its earlier requests
/// count.
#[test]
fn pgbcs_with_cumulative_counts_admits_a_chunk_that_keeps_missing() {
    let story = || Story::new("pgbcs", "u-A-o", 1);
    story().request("u", &[1, 1, 1, 2, 2, 2, 2]).holds("A:1");
    let mut cumulative = story().with_param("counts", Choice("cumulative"));
    cumulative
        .request("u", &[1, 1, 1, 2, 2])
        .holds("A:1")
        .request("u", &[2])
        .holds("A:2");
}

/// Figure 1, with contents A to C as 1 to 3.
#[test]
fn pbco_stores_at_the_first_cache_where_the_item_beats_the_least_popular() {
    let mut story = Story::new("pbco", "u-R3-R2-R1-o v-R1", 1);
    story
        .request("v", &[5])
        .request("u", &[1, 1, 1, 3, 2])
        .holds("R1:5 R2:3 R3:1");
    // Item 2's count of 2 beats the lowest count at both R2 and R1. R2 comes first, so R1 makes no
    // decision.
    story
        .request("u", &[2])
        .holds("R1:5 R2:2 R3:1")
        .counted("rescans_least_evicted", 1);
    story
        .request("u", &[2])
        .served_by("R2", 4.0)
        .counted("rescans_least_counted", 1);
}

#[test]
fn pbco_asks_the_neighbour_whose_filter_lists_the_item() {
    let mut story =
        Story::new("pbco", "u-A-C-o v-B-C A-B", 1).with_param("false_positive_rate", Number(1e-6));
    story.request("v", &[1]).holds("B:1");
    story
        .at(60.0)
        .request("u", &[1])
        .served_by("B", 4.0)
        .holds("B:1")
        .control_hops(6)
        .counted("asks", 1);
    // B's filter is now out of date, and A and then C each lose a round trip asking.
    story.request("v", &[2, 2, 2]).holds("B:2 C:2");
    story
        .request("u", &[1])
        .served_by("o", 10.0)
        .counted("failed_asks", 2)
        .control_hops(4);
}

#[test]
fn pbco_can_ask_the_next_hop_and_leave_the_ask_uncounted() {
    let asked = |story: Story| {
        let mut story = story.with_param("false_positive_rate", Number(0.0));
        story
            .request("v", &[1])
            .holds("B:1")
            .at(60.0)
            .request("u", &[1])
            .served_by("B", 4.0);
        story
    };
    let story = || Story::new("pbco", "u-A-B-o v-B", 1);
    asked(story())
        .counted("asks", 0)
        .counted("count_changes", 2);
    asked(story().with_param("ask", Choice("all")))
        .counted("asks", 1)
        .counted("count_changes", 2);
    let as_in_table_1 = story()
        .with_param("ask", Choice("all"))
        .with_param("count_asks", Flag(false));
    asked(as_in_table_1)
        .counted("count_changes", 1)
        .counted("rescans_least_counted", 0);
}

/// Makes CPUL place one copy of an unpopular content, which requests may reach anywhere.
fn one_copy(story: Story) -> Story {
    story
        .with_param("copies", Choice("one"))
        .with_param("reach", Choice("anywhere"))
}

/// Figures 2 and 3, with contents x, y and z as 1, 2 and 3.
#[test]
fn cpul_puts_a_popular_content_at_its_users_and_another_among_them() {
    let roomy = || Story::new("cpul", "a-A-B-C-o b-B d-D-B e-E-B c-C f-F-C g-G-F", 2);
    let crowded = || roomy().with_capacity("B", Capacity::Items(1));
    let first_period = |mut story: Story| {
        for (content, clients) in [(1, "abceg"), (2, "ade"), (3, "f")] {
            for client in clients.chars() {
                story.request(&client.to_string(), &[content]);
            }
        }
        story.holds("").at(60.0).request("d", &[2]);
        story
    };
    for story in [roomy(), one_copy(roomy())] {
        first_period(story)
            .holds("A:1 B:1,2 C:1 E:1 F:3 G:1")
            .served_by("B", 4.0);
    }
    // "If the cache capacity of router B is insufficient", y goes to A, D and E.
    let to_requesters = |story: Story| story.with_param("fallback", Choice("requesters"));
    for story in [
        crowded(),
        to_requesters(crowded()),
        to_requesters(one_copy(crowded())),
    ] {
        first_period(story)
            .holds("A:1,2 B:1 C:1 D:2 E:1,2 F:3 G:1")
            .served_by("D", 2.0);
    }
}

/// No cache is next to both A and E, so one copy cannot cover them.
#[test]
fn cpul_adds_copies_until_every_requester_is_covered() {
    let placed = |story: Story| {
        let mut story = story.with_param("popular", Whole(0));
        story
            .request("u", &[1, 1])
            .request("v", &[1])
            .at(60.0)
            .request("v", &[1]);
        story
    };
    let story = || Story::new("cpul", "u-A-B-C-D-E-v C-o", 1);
    placed(story()).holds("A:1 E:1").served_by("E", 2.0);
    placed(story().with_param("copies", Choice("one")))
        .holds("A:1")
        .served_by("o", 8.0);
    placed(one_copy(story())).holds("A:1").served_by("A", 10.0);
}

#[test]
fn cpul_uses_a_copy_on_the_route_or_at_a_neighbour_and_no_other() {
    let mut story = Story::new("cpul", "u-A-B-C-o A-D-E", 1);
    // Once A and its neighbours are full, the contents that are left go to the nearest room.
    story
        .request("u", &[1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 4, 4, 5])
        .at(60.0);
    story
        .request("u", &[2])
        .holds("A:1 B:2 C:4 D:3 E:5")
        .served_by("B", 4.0);
    story.request("u", &[3]).served_by("D", 4.0);
    story.request("u", &[4]).served_by("C", 6.0);
    story.request("u", &[5]).served_by("o", 8.0);
}

#[test]
fn cpul_counts_bytes_and_with_any_reach_goes_past_the_origin() {
    let story =
        one_copy(Story::new("cpul", "u-A-B-C A-o", 0)).with_capacity("A", Capacity::Bytes(10));
    let mut story = story.with_capacity("C", Capacity::Bytes(8));
    story.request("u", &[6, 6, 6, 7, 7, 9, 4]);
    story
        .at(60.0)
        .request("u", &[7])
        .holds("A:4,6 C:7")
        .served_by("C", 6.0);
}
