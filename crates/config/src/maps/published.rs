//! The named scenarios: where each map is published, and the rules that Icarus builds it by.

use super::NamedScenario;

// Each of these is a repository, a commit, and the folder of the maps.
const ICARUS: &str =
    "icarus-sim/icarus/49af6eaa4decc1bf98d1185e667041c8aa4c8805/resources/topologies";
const NDNSIM: &str = "cawka/ndnSIM-sample-topologies/06c3ce30c364436ac89cff975733736a0060e124/topologies/bw-delay-rand-1";

/// Adds to some rules for the nodes the links that Icarus gives these maps: 2 ms and weight 1, or
/// 34 ms and weight 1000 to an origin.
macro_rules! standard {
    ($($rule:literal,)*) => {
        concat!($($rule,)* "delay = 2\nclient_delay = 2\norigin_delay = 34\nweight = 'hops'\norigin_weight = 1000")
    };
}

/// A client on every router, and an origin on the tenth of them with the highest degree.
const BACKBONE: &str = "origins = { share = 0.1 }\nclient_delay = 0\norigin_delay = 34";

pub(super) const ALL: &[NamedScenario] = &[
    NamedScenario {
        names: &["geant"],
        about: "GEANT in 2012, from the Topology Zoo",
        repository: ICARUS,
        file: "Geant2012.graphml",
        sha256: "8487b2fb091d53f1317035162df0d8ef436c9e1d10727e26865b0ecd89d4786e",
        rules: standard!(
            "clients = { degree = 1, attach = false }\n",
            "origins = { degree = 2 }\n",
            "caches = { min_degree = 3 }\n",
        ),
    },
    NamedScenario {
        names: &["wide"],
        about: "WIDE, Japan, from the Topology Zoo",
        repository: ICARUS,
        file: "WideJpn.graphml",
        sha256: "ed786186a19cd1f2a27db2c0480dc6b80e32e2e9028ab842f398108de19b38fc",
        rules: standard!(
            "clients = { name = [3, 4, 5, 7, 27, 28], attach = false }\n",
            "origins = { name = [8, 9, 11, 12, 13, 14, 15, 16, 17, 18, 19], attach = false }\n",
        ),
    },
    NamedScenario {
        names: &["garr"],
        about: "GARR, Italy, in January 2012, from the Topology Zoo",
        repository: ICARUS,
        file: "Garr201201.graphml",
        sha256: "f5188bcd8285c787108a22f21fdd9fe919954a6e9e141949e43eb6cc2afbb99b",
        rules: standard!(
            "clients.name = [1, 7, 8, 9, 11, 12, 19, 26, 28, 30, 32, 33, 41, 42, 43, 47, 48, 50, 53, 57, 60]\n",
            "clients.attach = false\n",
            "origins = { name = [0, 2, 3, 5, 13, 16, 23, 24, 25, 27, 51, 52, 54], attach = false }\n",
        ),
    },
    NamedScenario {
        names: &["tiscali"],
        about: "Tiscali's routers, from Rocketfuel",
        repository: ICARUS,
        file: "3257.r0.cch",
        sha256: "6494dc8e480ca48cb654ad139d93a55e40d04c9c5ef4d8bc99a6500716a2900a",
        rules: standard!(
            "clients = { degree = 1, max_neighbour_degree = 4, attach = false }\n",
            "origins = { degree = 1, min_neighbour_degree = 5, attach = false }\n",
            "caches = { min_degree = 6 }\n",
        ),
    },
    NamedScenario {
        names: &["as1221", "rocketfuel-1221"],
        about: "The backbone of Telstra, with latencies, from Rocketfuel",
        repository: ICARUS,
        file: "rocketfuel-latency/1221/latencies.intra",
        sha256: "f94b0e6324f82a9e64f75838d855bddc65a6884068e4c845df0ec02ba403eef9",
        rules: BACKBONE,
    },
    NamedScenario {
        names: &["as1239", "rocketfuel-1239"],
        about: "The backbone of Sprintlink, with latencies, from Rocketfuel",
        repository: ICARUS,
        file: "rocketfuel-latency/1239/latencies.intra",
        sha256: "a084360c144b3ba2c3ed6e9fd34452e938952e532e9a1f6f6eafb955bf7ccd4d",
        rules: BACKBONE,
    },
    NamedScenario {
        names: &["as1755", "rocketfuel-1755"],
        about: "The backbone of EBONE, with latencies, from Rocketfuel",
        repository: ICARUS,
        file: "rocketfuel-latency/1755/latencies.intra",
        sha256: "fdee72ed6ba0025c8fb0fbaace30b94b35a45ff611f235d50293ec1ffc406088",
        rules: BACKBONE,
    },
    NamedScenario {
        names: &["as3257", "rocketfuel-3257"],
        about: "The backbone of Tiscali, with latencies, from Rocketfuel",
        repository: ICARUS,
        file: "rocketfuel-latency/3257/latencies.intra",
        sha256: "7e8075f06fd6abed304016ba54eb590077274c787f86301e1f8852a8c269bc73",
        rules: BACKBONE,
    },
    NamedScenario {
        names: &["as3967", "rocketfuel-3967"],
        about: "The backbone of Exodus, with latencies, from Rocketfuel",
        repository: ICARUS,
        file: "rocketfuel-latency/3967/latencies.intra",
        sha256: "3887faf4b71d1049d453cf4b29d598312d117a9a1eb86a8d7c913d59af6bb386",
        rules: BACKBONE,
    },
    NamedScenario {
        names: &["as6461", "rocketfuel-6461"],
        about: "The backbone of Abovenet, with latencies, from Rocketfuel",
        repository: ICARUS,
        file: "rocketfuel-latency/6461/latencies.intra",
        sha256: "3aed3e90f4a91cd8baab753b048f222359a92a548e274591493ac96c0c9619a3",
        rules: BACKBONE,
    },
    NamedScenario {
        names: &["as7018", "att"],
        about: "AT&T, from Rocketfuel by way of ndnSIM, with random delays, routed by hops; the Cache-Filter paper's scenario",
        repository: NDNSIM,
        file: "7018.r0-conv-annotated.txt",
        sha256: "ac0b767ade45eb129326b5ec570b063c3c7bea7ce8ba99a437fca9d2d800fcf5",
        rules: concat!(
            "clients = { name = 'leaf-*', count = 100, by = 'random' }\n",
            "origins = { name = 'leaf-*', count = 100, by = 'random' }\n",
            // ndnSIM applies a file's metrics only if asked to, and the paper names none.
            "weight = 'hops'\n",
        ),
    },
];
