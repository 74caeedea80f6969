//! The tests that claims are put to. Each gives nothing if a figure that it needs is missing.

use super::evidence::{Case, Cases, Measure};
use super::sample::{Sample, Support};
use super::wording::{apart, listed, setting, short, with_interval};
use hopcache_results::text::value_text;

/// How far a published figure may be from ours, as a share of it, unless a claim says otherwise.
pub(super) const CLOSE: f64 = 0.1;

/// What the runs say of a claim under one reading, and the sentences that give their figures.
pub(super) struct Finding {
    pub support: Support,
    pub ours: String,
}

impl Finding {
    /// The finding for a claim that has both parts.
    pub fn and(self, other: Self) -> Self {
        Self {
            support: self.support.min(other.support),
            ours: format!("{} {}", self.ours, other.ours),
        }
    }

    /// Puts a phrase such as `In hops,` before it.
    pub fn about(self, phrase: &str) -> Self {
        Self {
            ours: format!("{phrase} {}", self.ours),
            ..self
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Lower,
    Higher,
}

impl Side {
    pub fn opposite(self) -> Self {
        self.choose(Self::Higher, Self::Lower)
    }

    pub fn choose<T>(self, if_lower: T, if_higher: T) -> T {
        if self == Self::Lower {
            if_lower
        } else {
            if_higher
        }
    }

    /// Whether a figure is on this side of a limit.
    pub fn of_limit(self, limit: f64, sample: &Sample) -> Support {
        sample
            .map(|figure| self.choose(limit - figure, figure - limit))
            .is_positive(1)
    }
}

/// A figure that should be on one side of another.
struct Comparison<'a> {
    support: Support,
    /// By how much it is on that side, as a share of the larger figure.
    margin: f64,
    ours: f64,
    theirs: f64,
    gap: Sample,
    case: &'a Case<'a>,
    /// The rival, or in a trend the scheme.
    scheme: &'a str,
}

impl<'a> Comparison<'a> {
    fn new(
        pair: [Sample; 2],
        side: Side,
        comparisons: usize,
        case: &'a Case,
        scheme: &'a str,
    ) -> Option<Self> {
        let [ours, theirs] = pair;
        let lead = ours
            .minus(&theirs)?
            .map(|difference| side.choose(-difference, difference));
        let (ours, theirs) = (ours.mean(), theirs.mean());
        Some(Self {
            support: lead.is_positive(comparisons),
            margin: lead.mean() / ours.abs().max(theirs.abs()).max(f64::MIN_POSITIVE),
            gap: lead.map(|figure| figure * lead.mean().signum()),
            ours,
            theirs,
            case,
            scheme,
        })
    }

    fn least_favourable(all: Vec<Self>) -> Option<Self> {
        all.into_iter().min_by(|a, b| {
            a.support
                .cmp(&b.support)
                .then(a.margin.total_cmp(&b.margin))
        })
    }
}

/// How many of a claim's parts hold, tie and are contradicted.
struct Tally {
    holds: usize,
    ties: usize,
    all: usize,
}

impl Tally {
    fn of(supports: impl Iterator<Item = Support>) -> Self {
        let supports: Vec<_> = supports.collect();
        let count = |wanted| {
            supports
                .iter()
                .filter(|&&support| support == wanted)
                .count()
        };
        Self {
            holds: count(Support::Holds),
            ties: count(Support::Tie),
            all: supports.len(),
        }
    }

    /// For a claim that this share of the parts hold.
    fn support(&self, share: f64) -> Support {
        let needed = share * self.all as f64;
        if self.holds as f64 >= needed {
            Support::Holds
        } else if (self.holds + self.ties) as f64 >= needed {
            Support::Tie
        } else {
            Support::Contradicts
        }
    }

    /// Like `17 of 20 cases, and 2 are too close to call`.
    fn describe(&self, noun: &str) -> String {
        let ties = match self.ties {
            0 => String::new(),
            1 => ", and 1 is too close to call".into(),
            ties => format!(", and {ties} are too close to call"),
        };
        format!("{} of {} {noun}{ties}", self.holds, self.all)
    }
}

impl Cases<'_> {
    /// What tells a case from the others, like `on GEANT with caches of 5%`.
    fn place_of(&self, case: &Case) -> String {
        let varies = |pair: &&(_, _)| self.0.iter().any(|other| !other.settings.contains(pair));
        let settings = case
            .settings
            .iter()
            .filter(varies)
            .map(|(key, value)| setting(key, &value_text(value)));
        let network = (!case.network.is_empty()).then(|| format!("on {}", case.network));
        network
            .into_iter()
            .chain(settings)
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Whether `scheme`'s figure is on that `side` of all its rivals', in `share` of the cases.
    pub fn mostly(
        &self,
        share: f64,
        scheme: &str,
        side: Side,
        rivals: &[&str],
        measure: Measure,
    ) -> Option<Finding> {
        let mut closest = Vec::new();
        for case in &self.0 {
            let against = |&rival| {
                let pair = [case.sample(scheme, measure)?, case.sample(rival, measure)?];
                Comparison::new(pair, side, self.0.len() * rivals.len(), case, rival)
            };
            closest.push(Comparison::least_favourable(
                rivals.iter().map(against).collect::<Option<_>>()?,
            )?);
        }
        let tally = Tally::of(closest.iter().map(|comparison| comparison.support));
        let worst = Comparison::least_favourable(closest)?;
        let ([ours, theirs], unit) = (apart(worst.ours, worst.theirs), measure.unit);
        let (rival, gap) = (worst.scheme, with_interval(&worst.gap));
        let figures =
            format!("{scheme} has {ours}{unit} and {rival} {theirs}{unit}, a difference of {gap}.");
        let ours = match tally.all {
            1 => figures,
            _ => format!(
                "{scheme} is {} in {}. The least favourable is {}, where {figures}",
                side.choose("lower", "higher"),
                tally.describe("cases"),
                self.place_of(worst.case),
            ),
        };
        // Its own interval excludes zero, but the wider one that a loss needs does not.
        let is_excused =
            worst.support == Support::Tie && worst.gap.is_positive(1) == Support::Holds;
        let excuse = if is_excused {
            " Among so many comparisons, that may be chance."
        } else {
            ""
        };
        Some(Finding {
            support: tally.support(share),
            ours: ours + excuse,
        })
    }

    pub fn always(
        &self,
        scheme: &str,
        side: Side,
        rivals: &[&str],
        measure: Measure,
    ) -> Option<Finding> {
        self.mostly(1.0, scheme, side, rivals, measure)
    }

    /// Whether each scheme's figure moves to that `side` at every step of a swept key.
    pub fn trend(
        &self,
        key: &str,
        schemes: &[&str],
        side: Side,
        measure: Measure,
    ) -> Option<Finding> {
        let next = |(index, from)| {
            let to = self.0[index + 1..]
                .iter()
                .find(|to: &&Case| to.differs_only_in(key, from))?;
            Some((from, to))
        };
        let steps: Vec<(&Case, &Case)> = self.0.iter().enumerate().filter_map(next).collect();
        let mut changes = Vec::new();
        for (from, to) in &steps {
            for scheme in schemes {
                let pair = [to.sample(scheme, measure)?, from.sample(scheme, measure)?];
                changes.push(Comparison::new(
                    pair,
                    side,
                    steps.len() * schemes.len(),
                    to,
                    scheme,
                )?);
            }
        }
        let tally = Tally::of(changes.iter().map(|change| change.support));
        let worst = Comparison::least_favourable(changes)?;
        let mut ours = format!(
            "It {} at {}.",
            side.choose("falls", "rises"),
            tally.describe("steps")
        );
        if worst.support != Support::Holds {
            let ([to, from], place) = (apart(worst.ours, worst.theirs), self.place_of(worst.case));
            let (scheme, unit) = (worst.scheme, measure.unit);
            ours += &format!(
                " At the least favourable, {scheme} goes from {from}{unit} to {to}{unit} {place}."
            );
        }
        Some(Finding {
            support: tally.support(1.0),
            ours,
        })
    }
}

/// A figure of ours, beside the paper's.
pub(super) struct Pair {
    /// Like `LCE`, or `GEANT at 1%`.
    pub name: String,
    pub ours: Option<Sample>,
    pub published: f64,
}

impl Pair {
    /// Our mean over the paper's figure.
    pub fn ratio(&self) -> Option<f64> {
        Some(self.ours.as_ref()?.mean() / self.published)
    }
}

/// Whether each of our figures is within `tolerance(published)` of the published one. A few are all
/// quoted; of many, the one that is furthest off.
pub(super) fn near(
    pairs: impl IntoIterator<Item = Pair>,
    unit: &str,
    tolerance: impl Fn(f64) -> f64,
) -> Option<Finding> {
    let pairs = pairs
        .into_iter()
        .map(|pair| Some((pair.name, pair.ours?, pair.published)));
    let pairs: Vec<_> = pairs.collect::<Option<_>>()?;
    let tally = Tally::of(
        pairs
            .iter()
            .map(|(_, ours, published)| ours.is_near(*published, tolerance(*published))),
    );
    let off = |(_, ours, published): &(_, Sample, f64)| {
        (ours.mean() - published).abs() / tolerance(*published)
    };
    let (name, ours, published) = pairs.iter().max_by(|a, b| off(a).total_cmp(&off(b)))?;
    let ours = match tally.all {
        ..5 => format!(
            "We find {}{unit}.",
            listed(pairs.iter().map(|pair| short(pair.1.mean())))
        ),
        _ => format!(
            "We match {}. The furthest is that of {name}, where we find {}{unit} and the paper has {}{unit}.",
            tally.describe("figures"),
            short(ours.mean()),
            short(*published),
        ),
    };
    Some(Finding {
        support: tally.support(1.0),
        ours,
    })
}

/// As [`near`], within [`CLOSE`], for a few figures that need no names.
pub(super) fn close<const N: usize>(
    ours: [Option<Sample>; N],
    published: [f64; N],
    unit: &str,
) -> Option<Finding> {
    let pairs = ours.into_iter().zip(published);
    near(
        pairs.map(|(ours, published)| Pair {
            name: String::new(),
            ours,
            published,
        }),
        unit,
        within_close,
    )
}

pub(super) fn within_close(published: f64) -> f64 {
    CLOSE * published
}

/// Like `10 of 11`: how many means are within this share of the published figures.
pub(super) fn count_within(pairs: &[Pair], share: f64) -> Option<String> {
    let is_within = |pair: &Pair| Some((pair.ratio()? - 1.0).abs() <= share);
    let within: Vec<_> = pairs.iter().map(is_within).collect::<Option<_>>()?;
    Some(format!(
        "{} of {}",
        within.iter().filter(|&&is_within| is_within).count(),
        pairs.len()
    ))
}

/// `schemes` without some.
pub(super) fn except<'a>(schemes: &[&'a str], left_out: &[&str]) -> Vec<&'a str> {
    schemes
        .iter()
        .copied()
        .filter(|scheme| !left_out.contains(scheme))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::Side::*;
    use super::Support::*;
    use super::*;
    use crate::evidence::Evidence;
    use crate::papers::{HOPS, SIZE};
    use hopcache_config::Study;
    use hopcache_experiment::RunOptions;

    /// Without caches a request takes 3 hops; with them, fewer as they grow, and 1 once all fits.
    fn evidence(seeds: &str) -> Evidence {
        let text = "scheme = ['none', 'lce']\n[topology]\nkind = 'tree'\nlevels = 2\n\
                    [workload]\nkind = 'zipf'\ncontents = 10\nalpha = 0\nwarmup = 999\nrequests = 999\n\
                    [sweep]\n'cache.size' = [0, 5, 10]";
        let study = Study::parse(
            text,
            "s.toml".as_ref(),
            &[seeds.into()],
            &Default::default(),
        )
        .unwrap();
        Evidence {
            parts: vec![(
                "s".into(),
                hopcache_experiment::Experiment::new(study)
                    .run(&RunOptions::default())
                    .unwrap(),
            )],
            missing: Vec::new(),
        }
    }

    const FIVE_SEEDS: [&str; 2] = ["replications=5", "sweep.seed=[1, 2, 3, 4, 5]"];

    fn said(finding: Option<Finding>) -> (Support, String) {
        finding
            .map(|finding| (finding.support, finding.ours))
            .unwrap()
    }

    #[test]
    fn a_tie_is_neither_a_lead_nor_a_loss_and_the_worst_case_is_named() {
        for evidence in FIVE_SEEDS.map(evidence) {
            let cases = evidence.cases("s").unwrap();
            let tie = "lce is lower in 2 of 3 cases, and 1 is too close to call. The least favourable is with \
                       caches of 0, where lce has 3.00 hops and none 3.00 hops, a difference of 0 with every seed.";
            assert_eq!(
                said(cases.always("lce", Lower, &["none"], HOPS)),
                (Tie, tie.into())
            );
            assert_eq!(
                said(cases.mostly(0.6, "lce", Lower, &["none"], HOPS)).0,
                Holds
            );
            assert_eq!(
                said(cases.always("lce", Higher, &["none"], HOPS)).0,
                Contradicts
            );
            assert!(cases.always("lce", Lower, &["lcd"], HOPS).is_none());
            assert!(cases.at(SIZE, 7.0).is_none() && evidence.cases("t").is_none());
        }
    }

    #[test]
    fn a_trend_must_hold_at_every_step() {
        for evidence in FIVE_SEEDS.map(evidence) {
            let cases = evidence.cases("s").unwrap();
            assert_eq!(
                said(cases.trend(SIZE, &["lce"], Lower, HOPS)),
                (Holds, "It falls at 2 of 2 steps.".into())
            );
            assert_eq!(
                said(cases.trend(SIZE, &["lce"], Higher, HOPS)).0,
                Contradicts
            );
            let flat = "It falls at 2 of 4 steps, and 2 are too close to call. At the least favourable, none goes \
                        from 3.00 hops to 3.00 hops with caches of 5.";
            assert_eq!(
                said(cases.trend(SIZE, &["lce", "none"], Lower, HOPS)),
                (Tie, flat.into())
            );
        }
    }

    #[test]
    fn one_seed_decides_no_comparison() {
        let evidence = evidence("seed=1");
        let largest = evidence.cases("s").unwrap().at(SIZE, 10.0).unwrap();
        for side in [Lower, Higher] {
            assert_eq!(said(largest.always("lce", side, &["none"], HOPS)).0, Tie);
        }
    }

    #[test]
    fn figures_are_close_within_a_tenth_of_the_published_ones() {
        let twice = |figure| Sample::of([Some(figure); 2]);
        let both = close([twice(10.9), twice(0.91)], [10.0, 1.0], " hops");
        assert_eq!(said(both), (Holds, "We find 10.9 and 0.910 hops.".into()));
        assert_eq!(
            said(close([twice(10.9), twice(0.89)], [10.0, 1.0], "")).0,
            Contradicts
        );
        assert!(close([twice(1.0), None], [1.0, 1.0], "").is_none());
    }
}
