//! Wu, Cho, Wang and Tseng, 2019: the studies, and the readings of them.

mod figures;
mod margins;

use super::prelude::*;

pub(super) const PAPER: Paper = Paper {
    name: "cpul",
    title: "CPUL (Wu et al., 2019)",
    about: "Each of the 31 routers asks for five to ten contents, with equal chances, and each of 100 seeds draws \
            those and the contents' sizes afresh. The paper gives no rate and no length. We measure 10,000 requests, \
            after as many of warm-up. Its \"released cache size\" of 0.1 to 1 is 10 to 100 MB. MPC is implemented \
            from its abstract and from its first author's simulator.",
    readings: &[
        "Copies of a normal content. Algorithm 2 repeats \"until the content of all users' requests cached in \
         routers\", and the example gives a copy to each of three routers when their common neighbour is full. We call \
         that covering copies. The text also says that normal content \"only caches on the router with the highest \
         benefit\", which is one copy. We run both.",
        "Forwarding. The example has a copy serve \"its neighbor routers\", and the paper gives no other rule. So a \
         request uses a copy on its route, or at a neighbour. The plots also show one copy that is used from any \
         distance. The text does not support that, so it decides no verdict.",
        "What the rivals store. CPUL places whole contents, by Equation 11. The paper does not say whether CCN and MPC \
         do, but it uses ndnSIM, which stores packets, and says that \"data chunks can be stored on a router\". Whole \
         contents leave gaps in a cache, and packets fill it. For the claims on storage we also give the rivals ten \
         packets for each content.",
        "Utilisation. The sums in Equations 6 and 7 cannot be computed as they are written. Equation 6 multiplies the \
         share of the capacity that is in use by the hit rate, and Equation 7 divides the hit rate by such a share. \
         We take both.",
    ],
    key_plots: &["Fig 4", "Fig 5"],
    parts,
    judge,
};

const STUDY: &str = include_str!("../../studies/cpul.toml");
const SCHEMES: &str = include_str!("../../studies/cpul-schemes.toml");
const PACKET_SCHEMES: &str = "scheme = [{ name = \"lce\", label = \"CCN (packets)\" }, { name = \"mpc\", label = \"MPC (packets)\" }]";
const RIVALS: [&str; 2] = ["CCN", "MPC"];
const READINGS: [(&str, &str); 2] = [("covering copies", "CPUL"), ("one copy", "CPUL (one copy)")];
/// For claims on storage: CPUL's label, and those of CCN and MPC.
const STORAGE_READINGS: [(&str, (&str, [&str; 2])); 3] = [
    (
        "covering copies and rivals that store packets",
        ("CPUL", ["CCN (packets)", "MPC (packets)"]),
    ),
    (READINGS[0].0, (READINGS[0].1, RIVALS)),
    (READINGS[1].0, (READINGS[1].1, RIVALS)),
];
const GUESS: &str = "how MPC works";

const STORED: Measure = Measure {
    title: "Data stored (MB)",
    unit: " MB",
    of: |run| Some(run.get("stored_bytes")? / 1e6),
};
const EQUATION_6: Measure = Measure {
    title: "Share in use × hit ratio",
    unit: "",
    of: |run| Some(run.get("utilisation")? * run.get("hit_ratio")?),
};
const EQUATION_7: Measure = Measure {
    title: "Hit ratio / share in use",
    unit: "",
    of: |run| {
        // Where no content fits, nothing is in use and nothing hits.
        let in_use = run.get("utilisation")?;
        Some(if in_use > 0.0 {
            run.get("hit_ratio")? / in_use
        } else {
            0.0
        })
    },
};

/// Figures 4 to 8, or 9 to 13.
#[derive(Clone, Copy)]
struct Sweep {
    study: &'static str,
    key: &'static str,
    first_figure: u32,
    what: &'static str,
    /// Where the hit ratio and the utilisation go as the key grows.
    side: Side,
}

const BY_SIZE: Sweep = Sweep {
    study: "sizes",
    key: SIZE,
    first_figure: 4,
    what: "the cache size",
    side: Higher,
};
const BY_CONTENTS: Sweep = Sweep {
    study: "contents",
    key: CONTENTS,
    first_figure: 9,
    what: "the number of contents",
    side: Lower,
};

/// These studies are short, so they always run in full.
fn parts(_: Length) -> Vec<Part> {
    let sizes = (1..=10)
        .map(|tenths| format!("\"{tenths}0 MB\""))
        .collect::<Vec<_>>()
        .join(", ");
    let mut parts = Vec::new();
    for (
        Sweep {
            study,
            key,
            first_figure,
            ..
        },
        values,
    ) in [(BY_SIZE, &*sizes), (BY_CONTENTS, "10, 20, 30, 40, 50")]
    {
        let comment = format!("CPUL's Figures {first_figure} to {}.", first_figure + 4);
        let whole = Part::new(study, comment, 20_000, &[SCHEMES, STUDY]).with("warmup = 10000");
        let comment = format!(
            "CPUL's Figure {}, with rivals that store packets.",
            first_figure + 1
        );
        let in_packets = Part::new(
            format!("{study}-packets"),
            comment,
            20_000,
            &[PACKET_SCHEMES, STUDY],
        );
        let in_packets = in_packets.with("warmup = 20000\nchunks = 10");
        parts.extend([whole, in_packets].map(|part| part.over(key, values).brief()));
    }
    parts
}

impl Sweep {
    /// Its cases, with the rivals that store packets.
    fn with_packets(self, evidence: &Evidence) -> Option<Cases<'_>> {
        Some(
            evidence
                .cases(self.study)?
                .with_schemes_of(evidence.cases(&format!("{}-packets", self.study))),
        )
    }
}

fn judge(evidence: &Evidence, found: &mut Findings) {
    figures::with_covering_copies(evidence, found);
    margins::hit_ratio(evidence, found);
    found.summarise("the hit ratios", &[ReproducedUnderAReading, TooCloseToCall], || {
        let [ccn, mpc] = RIVALS.map(|rival| Some(short(margins::hit_lead(evidence, "CPUL", rival)?.mean())));
        Some(format!(
            "If copies are added until every request is covered, which is our default, CPUL has the highest hit ratio \
             from 20 MB on. It leads CCN by {} points and MPC by {}, where the abstract says about 8 to 13.",
            ccn?, mpc?,
        ))
    });
    figures::storage(evidence, found);
    margins::storage(evidence, found);
    found.summarise("storage", &[ReproducedUnderAReading], || {
        Some(
            "It also stores the least, by the abstract's margin, if its rivals store packets as ndnSIM does, but not if \
             they store whole contents."
                .into(),
        )
    });
    figures::utilisation(evidence, found);
    margins::utilisation(evidence, found);
    found.summarise("utilisation", &[ReproducedUnderAReading, TooCloseToCall], || {
        Some("Most claims on utilisation reproduce under one of the paper's two equations for it.".into())
    });
    figures::with_one_copy(evidence, found);
    found.summarise("CPUL's weaknesses", &[ReproducedUnderAReading], || {
        Some(
            "The weaknesses that the paper reports, more hops than its rivals and fewer hits at 10 MB, appear only if a \
             normal content has one copy. So no single reading gives every claim."
                .into(),
        )
    });
    figures::about_mpc(evidence, found);
    found.summarise("MPC", &[TurnsOnOurGuess], || {
        Some("The paper ranks MPC differently against CCN and CPUL in several plots, but we had to guess how MPC works.".into())
    });
    for sweep in [BY_SIZE, BY_CONTENTS] {
        let plots = [
            (0, HIT_RATIO),
            (1, STORED),
            (2, HOPS),
            (3, LATENCY),
            (4, EQUATION_6),
            (4, EQUATION_7),
        ];
        for (offset, measure) in plots {
            found.plot(
                &format!("Fig {}", sweep.first_figure + offset),
                &format!("against {}", sweep.what),
                || evidence.cases(sweep.study)?.curves(sweep.key, measure),
            );
        }
    }
}

/// Each reading of the copies, with each of the two equations.
fn utilisation_readings() -> Vec<(String, (&'static str, Measure))> {
    let mut readings = Vec::new();
    for (name, cpul) in READINGS {
        for (equation, measure) in [(7, EQUATION_7), (6, EQUATION_6)] {
            readings.push((format!("{name} and Equation {equation}"), (cpul, measure)));
        }
    }
    readings
}
