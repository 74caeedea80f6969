//! Forwarding strategies in the live router, alone and together with schemes.

use super::*;

fn choices(app: &mut App) -> Vec<String> {
    let choices = app.dataset("strategy-choice/list");
    let describe = |choice: &Fields| {
        let strategy = choice.all(STRATEGY)[0].name();
        format!(
            "{} {}",
            choice.name(),
            strategy.trim_start_matches("/localhost/nfd/strategy/")
        )
    };
    choices.iter().map(describe).collect()
}

#[test]
fn the_longest_prefix_decides_whether_the_file_or_a_command_chose_it() {
    let mut single = SingleRouter::with("[[strategy]]\nprefix = '/p'\nname = 'multicast'");
    let mut second = single.router.producer("/p");
    assert_eq!(
        single.consumer.set_strategy("/p/one", "best-route/v=1"),
        200
    );
    single.expect_miss(&interest("/p/one/1", &[]), &data("/p/one/1", 0, "x"));
    single.expect_miss(&interest("/p/all", &[]), &data("/p/all", 0, "x"));
    second.expect("interest /p/all");
    single
        .consumer
        .run("strategy-choice/unset", named("/p/one"));
    single.consumer.send(&interest("/p/one/2", &[]));
    second.expect("interest /p/one/2");

    assert_eq!(
        single
            .consumer
            .set_strategy("/a", "asf/probing-interval~1500"),
        200
    );
    single
        .router
        .reload("[[strategy]]\nprefix = '/'\nname = 'random'");
    let expected = [
        "/ random/v=1",
        "/a asf/v=5/probing-interval~1500",
        "/ndn/broadcast multicast/v=5",
    ];
    assert_eq!(choices(&mut single.consumer)[..3], expected);
}

#[test]
fn a_multicast_interest_gets_no_nack_and_goes_to_a_next_hop_that_comes_later() {
    let mut single = SingleRouter::with("");
    let sync = interest("/ndn/broadcast/g/1", &[]);
    single.consumer.send(&sync);
    single.consumer.expect_nothing();
    single.producer.send(&sync);
    single.producer.expect_nothing();
    assert_eq!(single.router.dropped("loop"), 1);

    let mut late = single.router.producer("/ndn/broadcast/g");
    late.expect("interest /ndn/broadcast/g/1");
    late.send(&data("/ndn/broadcast/g/1", 0, "x"));
    single.consumer.expect("data /ndn/broadcast/g/1 x");
}

#[test]
fn random_uses_every_next_hop_and_asf_leaves_the_one_that_never_answers() {
    let single = SingleRouter::with(
        "[[strategy]]\nprefix = '/r'\nname = 'random'\n\
         [[strategy]]\nprefix = '/p'\nname = 'asf'\nprobing_interval = '10 ms'",
    );
    let mut consumer = single.consumer;
    let mut producers = [(); 2].map(|()| single.router.producer("/r"));
    for number in 0..60 {
        consumer.send(&interest(&format!("/r/{number}"), &[]));
    }
    for producer in &mut producers {
        assert!(producer.next().summary().starts_with("interest /r/"));
    }

    // The producer of the harness is the cheaper one, and is silent.
    let mut working = single.router.app();
    working.run("rib/register", named("/p").with(COST, 9));
    working.serve();
    let mut numbers = 0..;
    eventually("a probe is answered", || {
        consumer.send(&interest(&format!("/p/{}", numbers.next().unwrap()), &[]));
        single.router.metric("satisfied_total") > 0
    });
    let mut later = single.router.app();
    for number in 0..20 {
        later.fetch(&format!("/p/later/{number}"));
    }
}

/// Three routers form a ring, so every Interest loops and reaches the producer's router twice.
#[test]
fn under_every_scheme_a_multicast_interest_reaches_each_producer_once() {
    let folder = Folder::with(&[]);
    let config = |scheme: &str, index: usize| {
        let mut config = format!(
            "scheme = '{scheme}'\ncache.size = 2\n\
             topology = {{ kind = 'ring', routers = 3 }}\n\
             [[strategy]]\nprefix = '/'\nname = 'multicast'\n"
        );
        for other in (1..=3).filter(|&other| other != index) {
            let via = if other < index {
                format!("via = 'unix://r{other}.sock'")
            } else {
                String::new()
            };
            config += &format!(
                "[[neighbour]]\nname = 'r{other}'\n{via}\n[[route]]\nprefix = '/'\nvia = 'r{other}'\n"
            );
        }
        config
    };
    let routers =
        [1, 2, 3].map(|index| Router::start(&folder, &format!("r{index}"), &config("lce", index)));
    routers.iter().for_each(Router::wait_for_links);
    let mut consumer = routers[0].app();
    let mut listeners = [&routers[0], &routers[1]].map(|router| router.producer("/sync"));
    routers[2].producer("/p").serve();

    let live = hopcache_ndn::SchemeEntry::all()
        .into_iter()
        .filter(|scheme| scheme.unmet_need().is_none());
    for scheme in live.map(|scheme| scheme.info.name) {
        for (router, index) in routers.iter().zip(1..) {
            router.reload(&config(scheme, index));
        }
        for round in 0..20 {
            consumer.fetch(&format!("/p/{scheme}/{}", round % 4));
            consumer.send(&interest(&format!("/sync/{scheme}/{round}"), &[]));
            for listener in &mut listeners {
                listener.expect(&format!("interest /sync/{scheme}/{round}"));
            }
        }
        consumer.expect_nothing();
        assert!(
            routers
                .iter()
                .all(|router| router.metric("cache_entries") <= 2)
        );
    }
}
