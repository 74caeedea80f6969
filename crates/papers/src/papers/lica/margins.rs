//! The numbers that LICA's paper gives for Figures 4 and 5: its own figures, and its margins over the rivals.

use super::optimum::Optimum;
use super::*;

const HOP_COUNTS: [(&str, Measure); 2] = [
    ("the user's link counted", HOPS),
    (
        "the user's link not counted",
        Measure {
            of: |run| Some(run.get("mean_hops")? - 1.0),
            ..HOPS
        },
    ),
];

/// A case for which the paper gives numbers.
#[derive(Clone, Copy)]
struct Point {
    figure: u32,
    sweep: &'static str,
    key: &'static str,
    value: f64,
    megabytes: u64,
    /// The start of a sentence about it.
    phrase: &'static str,
}

const LARGEST: Point = Point {
    figure: 4,
    sweep: "sizes",
    key: SIZE,
    value: 2000.0,
    megabytes: 2000,
    phrase: "With caches of 2,000 MB",
};
const USUAL: Point = Point {
    figure: 5,
    sweep: "alphas",
    key: ALPHA,
    value: 0.8,
    megabytes: 1000,
    phrase: "At α = 0.8",
};

impl Point {
    fn case<'a>(self, evidence: &'a Evidence, reading: &Reading) -> Option<Case<'a>> {
        reading
            .cases(evidence, self.sweep)?
            .at(self.key, self.value)?
            .only()
    }

    /// ProbCache's figure with whole downloads, and with the probability that the paper states.
    fn probcache(self, evidence: &Evidence, measure: Measure) -> Option<f64> {
        evidence
            .cases(self.sweep)?
            .at(self.key, self.value)?
            .only()?
            .mean("ProbCache", measure)
    }

    /// Says that a proof about ProbCache holds for the cited one too, if that has the lower figure.
    fn cited_probcache(self, evidence: &Evidence, measure: Measure) -> Option<String> {
        let case = evidence
            .cases("cited-probcache")?
            .at(SIZE, self.megabytes as f64)?
            .only()?;
        let (cited, stated) = (
            case.mean("ProbCache", measure)?,
            self.probcache(evidence, measure)?,
        );
        let (cited_figure, stated_figure, unit) = (short(cited), short(stated), measure.unit);
        (cited < stated).then(|| {
            format!("The ProbCache that the paper cites does better than this one, with {cited_figure}{unit} against {stated_figure}{unit}, so \
                 it leaves even less to gain.")
        })
    }

    fn claim(self, letter: char, rest: &str) -> Claim {
        Claim::new(
            format!("Fig {}{letter}", self.figure),
            format!("{}, {rest}.", self.phrase),
        )
    }

    /// Combines LICA's figure with a rival's, seed by seed.
    fn margin(
        self,
        evidence: &Evidence,
        reading: &Reading,
        rival: &str,
        combine: Margin,
    ) -> Option<Sample> {
        let case = self.case(evidence, reading)?;
        case.sample("LICA", reading.measure)?
            .paired(&case.sample(rival, reading.measure)?, combine)
    }
}

/// From LICA's figure and a rival's, the margin as the paper gives it.
type Margin = fn(f64, f64) -> f64;
const PERCENT_HIGHER: Margin = |lica, rival| 100.0 * (lica / rival - 1.0);
const FEWER: Margin = |lica, rival| rival - lica;
const PERCENT_OF: Margin = |lica, rival| 100.0 * lica / rival;

pub(super) fn judge(evidence: &Evidence, found: &mut Findings) {
    own_figures(evidence, found);
    over_probcache(evidence, found);
    found.summarise("the margins over ProbCache", &[ReproducedUnderAReading, ImpossibleAsStated], || {
        Some(
            "Its margin over ProbCache reproduces in hit ratio, but in hops and in traffic from the origin it is more \
             than the best placement has with whole downloads."
                .into(),
        )
    });
    over_wave_and_cls(evidence, found);
    found.summarise("the margins over WAVE and CLS", &[ReproducedUnderAReading, TurnsOnOurGuess], || {
        Some(
            "Most of its margins over WAVE and CLS are smaller here, but we had to guess how those two work."
                .into(),
        )
    });
}

fn own_figures(evidence: &Evidence, found: &mut Findings) {
    let best = Optimum::with_caches_of(LARGEST.megabytes);
    let larger = |measure| {
        evidence
            .cases("larger-caches")?
            .only()?
            .mean("LICA", measure)
            .map(short)
    };
    let tenfold = || {
        Some(format!(
            "With caches ten times the stated size, LICA takes {} hops with the user's link, and the origin sends {}%, so the paper may \
             have cached 2,000 contents and not 2,000 chunks.",
            larger(HOPS)?,
            larger(SHARE_OF_PACKETS)?,
        ))
    };
    let test = |reading: &Reading, published| {
        let ours = LARGEST
            .case(evidence, reading)?
            .sample("LICA", reading.measure);
        close([ours], [published], reading.measure.unit)
    };
    let proof = (best.hops - 1.0 > 1.89).then(|| {
        format!(
            "With the whole downloads that section 4.1 states, the best possible placement takes {:.2} hops, or {:.2} \
             without the user's link.",
            best.hops,
            best.hops - 1.0,
        )
    });
    let claim = LARGEST
        .claim('b', "LICA takes 1.89 hops")
        .impossible_because(proof)
        .explained(tenfold());
    found.under(&Reading::all(&HOP_COUNTS, false), claim, |reading| {
        test(reading, 1.89)
    });

    let of_crossings = best.origin_share / (1.89 + 1.0);
    let proof = (of_crossings > 7.8).then(|| {
        format!(
            "The five caches on a route hold a tenth of the catalogue, so with whole downloads at least {:.1}% of the \
             requests reach the origin. At the paper's own 1.89 hops, with one more for the user's link, that is \
             {of_crossings:.1}% of the link crossings.",
            best.origin_share,
        )
    });
    let claim = LARGEST
        .claim('c', "the origin sends 7.8% of the traffic")
        .impossible_because(proof)
        .explained(tenfold());
    found.under(&Reading::all(&ORIGIN_SHARES, false), claim, |reading| {
        test(reading, 7.8)
    });
    found.summarise("LICA's own figures", &[ReproducedUnderAReading, ImpossibleAsStated], || {
        Some(format!(
            "Its 1.89 hops and its 7.8% from the origin are out of reach with the stated caches and whole downloads, \
             where the best placement takes {:.2} hops without the user's link, and leaves {:.0}% of the requests to \
             the origin. With partial downloads we come within 10% of those hops, but not of that share. {}",
            best.hops - 1.0,
            best.origin_share,
            tenfold()?,
        ))
    });
}

fn over_probcache(evidence: &Evidence, found: &mut Findings) {
    let mut judge = |point: Point, claim, measures: &[_], margin, published, unit| {
        found.under(&Reading::all(measures, false), claim, |reading| {
            close(
                [point.margin(evidence, reading, "ProbCache", margin)],
                [published],
                unit,
            )
        });
    };
    let claim = USUAL.claim('a', "LICA's hit ratio is 82.1% higher than ProbCache's");
    judge(USUAL, claim, &HIT_RATIOS, PERCENT_HIGHER, 82.1, "%");

    for (point, published) in [(LARGEST, 1.09), (USUAL, 1.21)] {
        let best = Optimum::with_caches_of(point.megabytes).hops;
        let proof = point.probcache(evidence, HOPS).filter(|hops| hops - best < published).and_then(|hops| {
            Some(format!(
                "With whole downloads, ProbCache takes {hops:.2} hops and the best possible placement {best:.2}, so no \
                 on-path scheme can lead it by more than {:.2}. {}",
                hops - best,
                point.cited_probcache(evidence, HOPS)?,
            ))
        });
        let tenfold = || {
            let case = evidence
                .cases("larger-caches")?
                .at(SIZE, 10.0 * point.megabytes as f64)?
                .only()?;
            let lead = FEWER(case.mean("LICA", HOPS)?, case.mean("ProbCache", HOPS)?);
            Some(format!(
                "With caches ten times the stated size, LICA's lead is {} hops.",
                short(lead)
            ))
        };
        let claim = point.claim(
            'b',
            &format!("LICA takes {published} fewer hops than ProbCache"),
        );
        judge(
            point,
            claim.impossible_because(proof).explained(tenfold()),
            &ONLY_HOPS,
            FEWER,
            published,
            " hops",
        );
    }

    let proof = || {
        let best = Optimum::with_caches_of(USUAL.megabytes);
        let by_packets = PERCENT_OF(
            best.origin_share,
            USUAL.probcache(evidence, SHARE_OF_PACKETS)?,
        );
        let by_links = PERCENT_OF(
            best.origin_share_of_crossings(),
            USUAL.probcache(evidence, SHARE_OF_CROSSINGS)?,
        );
        let cited = USUAL.cited_probcache(evidence, SHARE_OF_PACKETS)?;
        (by_packets.min(by_links) > 53.6).then(|| {
            format!(
                "With whole downloads, the best possible placement leaves the origin {by_packets:.0}% of its share \
                 under ProbCache, or at least {by_links:.0}% if each link is counted. {cited}"
            )
        })
    };
    let claim = USUAL.claim(
        'c',
        "the origin's share under LICA is 53.6% of that under ProbCache",
    );
    judge(
        USUAL,
        claim.impossible_because(proof()),
        &ORIGIN_SHARES,
        PERCENT_OF,
        53.6,
        "%",
    );
}

fn over_wave_and_cls(evidence: &Evidence, found: &mut Findings) {
    let text =
        "LICA's hit ratio is 37.4, 41.4, 33.5 and 33.2% higher than CLS's at the four cache sizes.";
    found.under(
        &Reading::all(&HIT_RATIOS, true),
        Claim::new("Fig 4a", text).turning_on(GUESS),
        |reading| {
            let gain = |value| {
                Point { value, ..LARGEST }.margin(evidence, reading, reading.cls, PERCENT_HIGHER)
            };
            close(
                [500.0, 1000.0, 1500.0, 2000.0].map(gain),
                [37.4, 41.4, 33.5, 33.2],
                "%",
            )
        },
    );
    let mut judge = |point: Point,
                     letter,
                     text: &str,
                     measures: &[(&str, Measure)],
                     margin,
                     published: [f64; 2]| {
        for (rival, published) in ["WAVE", "CLS"].into_iter().zip(published) {
            let text = text
                .replace("{figure}", &published.to_string())
                .replace("{rival}", rival);
            let claim = point.claim(letter, &text).turning_on(GUESS);
            found.under(&Reading::all(measures, rival == "CLS"), claim, |reading| {
                let rival = if rival == "CLS" { reading.cls } else { rival };
                close(
                    [point.margin(evidence, reading, rival, margin)],
                    [published],
                    reading.measure.unit,
                )
            });
        }
    };
    let fewer_hops = "LICA takes {figure} fewer hops than {rival}";
    judge(LARGEST, 'b', fewer_hops, &ONLY_HOPS, FEWER, [0.74, 0.65]);
    let text = "LICA's hit ratio is {figure}% higher than {rival}'s";
    judge(USUAL, 'a', text, &HIT_RATIOS, PERCENT_HIGHER, [28.8, 41.4]);
    judge(USUAL, 'b', fewer_hops, &ONLY_HOPS, FEWER, [0.55, 0.71]);
    let text = "the origin's share under LICA is {figure}% of that under {rival}";
    judge(USUAL, 'c', text, &ORIGIN_SHARES, PERCENT_OF, [75.5, 71.9]);
}
