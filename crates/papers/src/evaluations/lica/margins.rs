//! The numbers that LICA's section 4.2 gives for Figures 4 and 5: LICA's own values, and its
//! margins over its rivals.
//!
//! Some are better than the [`Optimum`] allows. Each such claim carries a proof, which is computed
//! so that it is given only if its inequality holds.

use super::optimum::Optimum;
use super::readings::{
    GUESS, HIT_RATIOS, HOP_COUNTS, HOP_DIFFERENCES, LicaReading, ORIGIN_SHARES, SHARE_OF_CROSSINGS,
    SHARE_OF_PACKETS,
};
use super::studies::{BY_ALPHA, BY_SIZE, Downloads, Sweep};
use crate::evaluations::common::{CACHE_SIZE, HOPS, MeasureReading};
use crate::judging::Verdict::{ImpossibleAsStated, ReproducedUnderAReading, TurnsOnOurGuess};
use crate::judging::{Assessment, Case, Claim, Measure, PaperResults, Sample, match_numbers};
use crate::wording::rounded;

/// LICA's hops in Figure 4b, with the largest caches.
const PUBLISHED_LICA_HOPS: f64 = 1.89;
/// The origin's share of the traffic in Figure 4c, with the largest caches, in %.
const PUBLISHED_ORIGIN_SHARE: f64 = 7.8;
/// The origin's share under LICA in Figure 5c, in % of its share under ProbCache.
const PUBLISHED_SHARE_OF_PROBCACHE: f64 = 53.6;

/// A point of a sweep for which the paper gives numbers.
#[derive(Clone, Copy)]
struct Point {
    sweep: &'static Sweep,
    /// The number of the swept key.
    value: f64,
    /// The size of each cache.
    megabytes: u64,
    /// How a sentence about the point starts.
    phrase: &'static str,
}

const LARGEST_CACHES: Point = Point {
    sweep: &BY_SIZE,
    value: 2000.0,
    megabytes: 2000,
    phrase: "With caches of 2,000 MB",
};
const DEFAULT_ALPHA: Point = Point {
    sweep: &BY_ALPHA,
    value: 0.8,
    megabytes: 1000,
    phrase: "At α = 0.8",
};

impl Point {
    /// A claim about this point in one panel. `statement` completes the sentence.
    fn claim(self, panel: char, statement: &str) -> Claim {
        let figure = format!("Fig {}{panel}", self.sweep.figure);
        Claim::new(figure, format!("{}, {statement}.", self.phrase))
    }

    fn case(self, results: &PaperResults, downloads: Downloads) -> Option<Case<'_>> {
        let cases = self.sweep.cases(results, downloads)?;
        cases.at(self.sweep.key, self.value)?.single()
    }

    /// LICA's margin over a rival, seed by seed.
    fn margin(
        self,
        results: &PaperResults,
        reading: &LicaReading,
        rival: &str,
        margin: Margin,
    ) -> Option<Sample> {
        let case = self.case(results, reading.downloads)?;
        let of_lica = case.sample("LICA", reading.measure)?;
        let of_rival = case.sample(reading.label_of(rival), reading.measure)?;
        of_lica.paired(&of_rival, |lica, rival| margin.between(lica, rival))
    }

    /// ProbCache's mean with whole downloads, and with the fixed probability that the paper states.
    fn stated_probcache(self, results: &PaperResults, measure: Measure) -> Option<f64> {
        let case = self.case(results, Downloads::Whole)?;
        case.mean("ProbCache", measure)
    }

    /// A sentence that extends a proof about the stated ProbCache to the one that the paper cites.
    /// It is `None`, and so the proof is not given, unless the cited one has the lower value.
    fn extend_to_cited_probcache(self, results: &PaperResults, measure: Measure) -> Option<String> {
        let cases = results.cases("cited-probcache")?;
        let case = cases.at(CACHE_SIZE, self.megabytes as f64)?.single()?;
        let cited = case.mean("ProbCache", measure)?;
        let stated = self.stated_probcache(results, measure)?;
        (cited < stated).then(|| {
            format!(
                "The ProbCache that the paper cites does better than this one, with {}{unit} \
                 against {}{unit}, so it leaves even less to gain.",
                rounded(cited),
                rounded(stated),
                unit = measure.unit,
            )
        })
    }
}

/// How the paper expresses LICA's margin over a rival. Each panel has its own way.
#[derive(Clone, Copy)]
enum Margin {
    /// Panel a: by how many % LICA's hit ratio is higher than the rival's.
    HitRatio,
    /// Panel b: how many fewer hops LICA takes.
    Hops,
    /// Panel c: the origin's share under LICA, in % of its share under the rival.
    OriginShare,
}

impl Margin {
    fn between(self, lica: f64, rival: f64) -> f64 {
        match self {
            Self::HitRatio => 100.0 * (lica / rival - 1.0),
            Self::Hops => rival - lica,
            Self::OriginShare => 100.0 * lica / rival,
        }
    }

    fn measures(self) -> &'static [MeasureReading] {
        match self {
            Self::HitRatio => HIT_RATIOS,
            Self::Hops => HOP_DIFFERENCES,
            Self::OriginShare => ORIGIN_SHARES,
        }
    }
}

/// A margin that the paper gives.
struct PublishedMargin {
    point: Point,
    margin: Margin,
    rival: &'static str,
    value: f64,
}

impl PublishedMargin {
    const fn new(point: Point, margin: Margin, rival: &'static str, value: f64) -> Self {
        Self {
            point,
            margin,
            rival,
            value,
        }
    }

    fn claim(&self) -> Claim {
        let Self {
            point,
            rival,
            value,
            ..
        } = self;
        let (panel, statement) = match self.margin {
            Margin::HitRatio => (
                'a',
                format!("LICA's hit ratio is {value}% higher than {rival}'s"),
            ),
            Margin::Hops => ('b', format!("LICA takes {value} fewer hops than {rival}")),
            Margin::OriginShare => (
                'c',
                format!("the origin's share under LICA is {value}% of that under {rival}"),
            ),
        };
        point.claim(panel, &statement)
    }

    /// Judges `claim`, which is [`Self::claim`] with any guess, proof or note added.
    fn judge(&self, results: &PaperResults, assessment: &mut Assessment, claim: Claim) {
        let readings = LicaReading::against(self.rival, self.margin.measures());
        assessment.judge(claim, &readings, |reading| {
            let ours = self.point.margin(results, reading, self.rival, self.margin);
            match_numbers([ours], [self.value], reading.measure.unit)
        });
    }
}

const OVER_WAVE_AND_CLS: [PublishedMargin; 8] = [
    PublishedMargin::new(LARGEST_CACHES, Margin::Hops, "WAVE", 0.74),
    PublishedMargin::new(LARGEST_CACHES, Margin::Hops, "CLS", 0.65),
    PublishedMargin::new(DEFAULT_ALPHA, Margin::HitRatio, "WAVE", 28.8),
    PublishedMargin::new(DEFAULT_ALPHA, Margin::HitRatio, "CLS", 41.4),
    PublishedMargin::new(DEFAULT_ALPHA, Margin::Hops, "WAVE", 0.55),
    PublishedMargin::new(DEFAULT_ALPHA, Margin::Hops, "CLS", 0.71),
    PublishedMargin::new(DEFAULT_ALPHA, Margin::OriginShare, "WAVE", 75.5),
    PublishedMargin::new(DEFAULT_ALPHA, Margin::OriginShare, "CLS", 71.9),
];

/// Judges and summarises the claims that give numbers.
pub(super) fn judge(results: &PaperResults, assessment: &mut Assessment) {
    judge_own_values(results, assessment);
    judge_margins_over_probcache(results, assessment);
    judge_margins_over_wave_and_cls(results, assessment);
}

/// Figures 4b and 4c: LICA's hops and the origin's share, with the largest caches.
fn judge_own_values(results: &PaperResults, assessment: &mut Assessment) {
    let optimum = Optimum::with_caches_of(LARGEST_CACHES.megabytes);
    let note = note_on_larger_caches(results);
    let test = |reading: &LicaReading, published| {
        let case = LARGEST_CACHES.case(results, reading.downloads)?;
        let ours = case.sample("LICA", reading.measure);
        match_numbers([ours], [published], reading.measure.unit)
    };

    let claim = LARGEST_CACHES
        .claim('b', "LICA takes 1.89 hops")
        .with_proof(proof_against_hops(&optimum))
        .with_note(note.clone());
    assessment.judge(claim, &LicaReading::all(HOP_COUNTS), |reading| {
        test(reading, PUBLISHED_LICA_HOPS)
    });

    let claim = LARGEST_CACHES
        .claim('c', "the origin sends 7.8% of the traffic")
        .with_proof(proof_against_origin_share(&optimum))
        .with_note(note.clone());
    assessment.judge(claim, &LicaReading::all(ORIGIN_SHARES), |reading| {
        test(reading, PUBLISHED_ORIGIN_SHARE)
    });

    let expected = [ReproducedUnderAReading, ImpossibleAsStated];
    assessment.summarise("LICA's own figures", &expected, || {
        Some(format!(
            "Its 1.89 hops and its 7.8% from the origin are out of reach with the stated caches \
             and whole downloads, where the best placement takes {:.2} hops without the user's \
             link, and leaves {:.0}% of the requests to the origin. With partial downloads we \
             come within 10% of those hops, but not of that share. {}",
            optimum.hops - 1.0,
            optimum.origin_share,
            note?,
        ))
    });
}

/// Even without the user's link, the best placement takes more hops than the paper gives LICA.
fn proof_against_hops(optimum: &Optimum) -> Option<String> {
    let without_user_link = optimum.hops - 1.0;
    (without_user_link > PUBLISHED_LICA_HOPS).then(|| {
        format!(
            "With the whole downloads that section 4.1 states, the best possible placement takes \
             {:.2} hops, or {without_user_link:.2} without the user's link.",
            optimum.hops,
        )
    })
}

/// Even as a share of link crossings, the best placement leaves more to the origin than published.
fn proof_against_origin_share(optimum: &Optimum) -> Option<String> {
    let of_crossings = optimum.origin_share / (PUBLISHED_LICA_HOPS + 1.0);
    (of_crossings > PUBLISHED_ORIGIN_SHARE).then(|| {
        format!(
            "The five caches on a route hold a tenth of the catalogue, so with whole downloads at \
             least {:.1}% of the requests reach the origin. At the paper's own 1.89 hops, with \
             one more for the user's link, that is {of_crossings:.1}% of the link crossings.",
            optimum.origin_share,
        )
    })
}

/// A possible cause of LICA's published values: caches that count contents, and not chunks.
fn note_on_larger_caches(results: &PaperResults) -> Option<String> {
    let case = results.cases("larger-caches")?.single()?;
    Some(format!(
        "With caches ten times the stated size, LICA takes {} hops with the user's link, and the \
         origin sends {}%, so the paper may have cached 2,000 contents and not 2,000 chunks.",
        rounded(case.mean("LICA", HOPS)?),
        rounded(case.mean("LICA", SHARE_OF_PACKETS)?),
    ))
}

/// Figures 4b, 5a, 5b and 5c: the margins over ProbCache.
fn judge_margins_over_probcache(results: &PaperResults, assessment: &mut Assessment) {
    let hit_ratio = PublishedMargin::new(DEFAULT_ALPHA, Margin::HitRatio, "ProbCache", 82.1);
    hit_ratio.judge(results, assessment, hit_ratio.claim());

    for (point, fewer_hops) in [(LARGEST_CACHES, 1.09), (DEFAULT_ALPHA, 1.21)] {
        let hops = PublishedMargin::new(point, Margin::Hops, "ProbCache", fewer_hops);
        let claim = hops
            .claim()
            .with_proof(proof_against_lead_in_hops(results, point, fewer_hops))
            .with_note(note_on_lead_with_larger_caches(results, point));
        hops.judge(results, assessment, claim);
    }

    let share = PublishedMargin::new(
        DEFAULT_ALPHA,
        Margin::OriginShare,
        "ProbCache",
        PUBLISHED_SHARE_OF_PROBCACHE,
    );
    let claim = share
        .claim()
        .with_proof(proof_against_lead_in_origin_share(results));
    share.judge(results, assessment, claim);

    let expected = [ReproducedUnderAReading, ImpossibleAsStated];
    assessment.summarise("the margins over ProbCache", &expected, || {
        Some(
            "Its margin over ProbCache reproduces in hit ratio, but in hops and in traffic from \
            the origin it is more than the best placement has with whole downloads."
                .into(),
        )
    });
}

/// Not even the best placement leads ProbCache by the published number of hops.
fn proof_against_lead_in_hops(
    results: &PaperResults,
    point: Point,
    published: f64,
) -> Option<String> {
    let best = Optimum::with_caches_of(point.megabytes).hops;
    let hops = point.stated_probcache(results, HOPS)?;
    let max_lead = Margin::Hops.between(best, hops);
    let cited = point.extend_to_cited_probcache(results, HOPS)?;
    (max_lead < published).then(|| {
        format!(
            "With whole downloads, ProbCache takes {hops:.2} hops and the best \
            possible placement {best:.2}, so no on-path scheme can lead it by more than \
            {max_lead:.2}. {cited}"
        )
    })
}

/// Not even the best placement cuts the origin's share as far below ProbCache's as published.
fn proof_against_lead_in_origin_share(results: &PaperResults) -> Option<String> {
    let optimum = Optimum::with_caches_of(DEFAULT_ALPHA.megabytes);
    let by_packets = Margin::OriginShare.between(
        optimum.origin_share,
        DEFAULT_ALPHA.stated_probcache(results, SHARE_OF_PACKETS)?,
    );
    let by_links = Margin::OriginShare.between(
        optimum.origin_share_of_crossings(),
        DEFAULT_ALPHA.stated_probcache(results, SHARE_OF_CROSSINGS)?,
    );
    let cited = DEFAULT_ALPHA.extend_to_cited_probcache(results, SHARE_OF_PACKETS)?;
    (by_packets.min(by_links) > PUBLISHED_SHARE_OF_PROBCACHE).then(|| {
        format!(
            "With whole downloads, the best possible placement leaves the origin \
            {by_packets:.0}% of its share under ProbCache, or at least {by_links:.0}% if each \
            link is counted. {cited}"
        )
    })
}

/// LICA's lead over ProbCache with caches ten times those of the point, if a study has that size.
fn note_on_lead_with_larger_caches(results: &PaperResults, point: Point) -> Option<String> {
    let megabytes = 10.0 * point.megabytes as f64;
    let case = results
        .cases("larger-caches")?
        .at(CACHE_SIZE, megabytes)?
        .single()?;
    let lead = Margin::Hops.between(case.mean("LICA", HOPS)?, case.mean("ProbCache", HOPS)?);
    Some(format!(
        "With caches ten times the stated size, LICA's lead is {} hops.",
        rounded(lead)
    ))
}

/// Figures 4a, 4b and 5: the margins over WAVE and CLS.
fn judge_margins_over_wave_and_cls(results: &PaperResults, assessment: &mut Assessment) {
    let text = "LICA's hit ratio is 37.4, 41.4, 33.5 and 33.2% higher than CLS's at the four \
        cache sizes.";
    let claim = Claim::new("Fig 4a", text).with_guess(GUESS);
    assessment.judge(claim, &LicaReading::against("CLS", HIT_RATIOS), |reading| {
        let ours = [500, 1000, 1500, 2000].map(|megabytes| {
            let point = Point {
                value: megabytes as f64,
                megabytes,
                ..LARGEST_CACHES
            };
            point.margin(results, reading, "CLS", Margin::HitRatio)
        });
        match_numbers(ours, [37.4, 41.4, 33.5, 33.2], "%")
    });

    for published in OVER_WAVE_AND_CLS {
        published.judge(results, assessment, published.claim().with_guess(GUESS));
    }

    let expected = [ReproducedUnderAReading, TurnsOnOurGuess];
    assessment.summarise("the margins over WAVE and CLS", &expected, || {
        Some(
            "Most of its margins over WAVE and CLS are smaller here, but we had to guess how \
            those two work."
                .into(),
        )
    });
}
