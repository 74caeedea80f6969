//! The results that a paper is judged by, and the tests that claims are put to. Each test gives
//! nothing if a figure that it needs is missing.

use super::findings::Finding;
use crate::output::shown;
use crate::report::Chart;
use crate::report::charts::{Metric, distinct};
use crate::{Results, Row};

/// How far a published figure may be from ours, as a share of it, unless a claim says otherwise.
pub(super) const CLOSE: f64 = 0.1;

#[derive(Default)]
pub(super) struct Evidence {
    /// The results of each study, by its name.
    pub parts: Vec<(String, Results)>,
    /// The studies that did not run, and why.
    pub missing: Vec<(String, String)>,
}

impl Evidence {
    /// Every point of the named studies.
    pub fn cases(&self, names: impl IntoIterator<Item: AsRef<str>>) -> Option<Cases<'_>> {
        let mut cases = Vec::new();
        for name in names {
            let (part, results) = self.parts.iter().find(|part| part.0 == name.as_ref())?;
            cases.extend(results.points().map(|rows| Case { part, results, rows }));
        }
        Some(Cases(cases))
    }

    /// The schemes whose caches were still changing when measurement began, at some point.
    pub fn unsettled(&self) -> Vec<&str> {
        let rows = self.parts.iter().flat_map(|part| part.1.rows());
        distinct(rows.filter(|row| row.is_unsettled()).map(Row::scheme))
    }
}

/// One point of one study.
#[derive(Clone, Copy)]
pub(super) struct Case<'a> {
    part: &'a str,
    results: &'a Results,
    pub rows: &'a [Row],
}

impl<'a> Case<'a> {
    pub fn row(&self, scheme: &str) -> Option<&'a Row> {
        self.rows.iter().find(|row| row.label == scheme)
    }

    pub fn get(&self, scheme: &str, metric: Metric) -> Option<f64> {
        (metric.of)(self.row(scheme)?).map(|estimate| estimate.mean)
    }

    fn key(&self, key: &str) -> Option<usize> {
        self.results.swept.iter().position(|swept| swept == key)
    }

    /// The number at the start of a swept key's value.
    pub fn value(&self, key: &str) -> Option<f64> {
        let text = shown(&self.rows[0].swept[self.key(key)?]);
        text.split([' ', '%']).next()?.parse().ok()
    }
}

/// At least one case.
#[derive(Clone)]
pub(super) struct Cases<'a>(pub Vec<Case<'a>>);

/// Three or four digits.
pub(super) fn short(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { (2.0 - libm::log10(value.abs()).floor()).clamp(0.0, 6.0) };
    format!("{:.*}", decimals as usize, value + 0.0)
}

/// Two figures, with enough digits to show that they differ.
fn apart(a: f64, b: f64) -> [String; 2] {
    let longer = (3..7).map(|decimals| [a, b].map(|value| format!("{value:.decimals$}")));
    let brief = [short(a), short(b)];
    [brief.clone()].into_iter().chain(longer).find(|[a, b]| a != b).unwrap_or(brief)
}

impl<'a> Cases<'a> {
    /// Those in which a swept key's value passes a test.
    pub fn when(&self, key: &str, test: impl Fn(f64) -> bool) -> Option<Self> {
        let kept: Vec<_> = self.0.iter().filter(|case| case.value(key).is_some_and(&test)).copied().collect();
        (!kept.is_empty()).then_some(Self(kept))
    }

    pub fn at(&self, key: &str, value: f64) -> Option<Self> {
        self.when(key, |found| found == value)
    }

    pub fn only(&self) -> Option<Case<'a>> {
        if let [case] = self.0[..] { Some(case) } else { None }
    }

    /// Each value of a swept key, named like `rate 10`.
    pub fn values(&self, key: &str, name: &str) -> Vec<(String, f64)> {
        let values = distinct(self.0.iter().filter_map(|case| case.value(key)));
        values.into_iter().map(|value| (format!("{name} {value}"), value)).collect()
    }

    /// What tells a case from the others, like ` in geant-sizes at 5%`.
    fn place_of(&self, case: &Case) -> String {
        let siblings = || self.0.iter().filter(|other| other.part == case.part);
        let values = case.rows[0].swept.iter().enumerate();
        let varying =
            values.filter(|&(key, value)| siblings().any(|other| other.rows[0].swept[key] != *value));
        let at: String = varying.map(|(_, value)| format!(" at {}", shown(value))).collect();
        if siblings().count() == self.0.len() { at } else { format!(" in {}{at}", case.part) }
    }

    /// Whether `scheme`'s figure is on that `side` of all its rivals', in `share` of the cases.
    /// Names the case that goes worst for it.
    pub fn mostly(
        &self,
        share: f64,
        scheme: &str,
        side: Side,
        rivals: &[&str],
        metric: Metric,
    ) -> Option<Finding> {
        let mut margins = Vec::new();
        for case in &self.0 {
            let ours = case.get(scheme, metric)?;
            let theirs = rivals.iter().map(|&rival| Some((rival, case.get(rival, metric)?)));
            let theirs: Vec<_> = theirs.collect::<Option<_>>()?;
            let (rival, theirs) = theirs.into_iter().max_by(|a, b| side.order(a.1, b.1))?;
            let margin = side.sign() * (ours - theirs) / ours.abs().max(theirs.abs()).max(f64::MIN_POSITIVE);
            margins.push((margin, case, ours, rival, theirs));
        }
        let (count, all) = (margins.iter().filter(|margin| margin.0 > 0.0).count(), margins.len());
        let &(_, case, ours, rival, theirs) = margins.iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let ([ours, theirs], place) = (apart(ours, theirs), self.place_of(case));
        let tally = if all == 1 { String::new() } else { format!("{count} of {all} cases; at worst ") };
        let ours = format!("{tally}{ours} against {rival}'s {theirs}{place}");
        Some(Finding { holds: count as f64 >= share * all as f64, ours })
    }

    pub fn always(&self, scheme: &str, side: Side, rivals: &[&str], metric: Metric) -> Option<Finding> {
        self.mostly(1.0, scheme, side, rivals, metric)
    }

    /// Whether each scheme's figure moves to that `side` at every step of each study's sweep.
    pub fn trend(&self, schemes: &[&str], side: Side, metric: Metric) -> Option<Finding> {
        let steps = self.0.windows(2).filter(|pair| pair[0].part == pair[1].part);
        let (mut all, mut against) = (0, Vec::new());
        for (pair, scheme) in steps.flat_map(|pair| schemes.iter().map(move |scheme| (pair, scheme))) {
            let (from, to) = (pair[0].get(scheme, metric)?, pair[1].get(scheme, metric)?);
            all += 1;
            if side.order(to, from).is_le() {
                let [from, to] = apart(from, to);
                against.push(format!(", not {scheme}'s from {from} to {to}{}", self.place_of(&pair[1])));
            }
        }
        let ours =
            format!("{} of {all} steps{}", all - against.len(), against.first().map_or("", |text| text));
        (all > 0).then_some(Finding { holds: against.is_empty(), ours })
    }

    pub fn mean(&self, of: impl Fn(&Case) -> Option<f64>) -> Option<f64> {
        Some(self.0.iter().map(of).sum::<Option<f64>>()? / self.0.len() as f64)
    }

    /// A figure against a swept key, for the cases of one study.
    pub fn curves(&self, key: &str, metric: Metric) -> Option<Chart> {
        let (first, rows) = (self.0.first()?, Vec::from_iter(self.0.iter().flat_map(|case| case.rows)));
        Some(first.results.curves(&rows, first.key(key)?, metric))
    }

    /// The results and rows of the only case.
    pub fn whole(&self) -> Option<(&'a Results, Vec<&'a Row>)> {
        self.only().map(|case| (case.results, case.rows.iter().collect()))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Lower,
    Higher,
}

impl Side {
    fn sign(self) -> f64 {
        if self == Self::Higher { 1.0 } else { -1.0 }
    }

    /// Greater if `a` is further to this side.
    fn order(self, a: f64, b: f64) -> std::cmp::Ordering {
        (self.sign() * a + 0.0).total_cmp(&(self.sign() * b + 0.0))
    }

    pub fn opposite(self) -> Self {
        if self == Self::Higher { Self::Lower } else { Self::Higher }
    }
}

/// Whether each of our figures is within `tolerance(published)` of the published one. Each is a
/// name, ours and the paper's. A few are all quoted; of many, the one that is furthest off.
pub(super) fn near<N: AsRef<str>>(
    figures: impl IntoIterator<Item = (N, Option<f64>, f64)>,
    tolerance: impl Fn(f64) -> f64,
) -> Option<Finding> {
    let figures = figures.into_iter().map(|(name, ours, published)| Some((name, ours?, published)));
    let figures: Vec<_> = figures.collect::<Option<_>>()?;
    let off = |figure: &(N, f64, f64)| (figure.1 - figure.2).abs() / tolerance(figure.2);
    let (count, all) = (figures.iter().filter(|figure| off(figure) <= 1.0).count(), figures.len());
    let (name, ours, published) = figures.iter().max_by(|a, b| off(a).total_cmp(&off(b)))?;
    let ours = match all {
        ..5 => figures.iter().map(|figure| short(figure.1)).collect::<Vec<_>>().join(", "),
        _ => {
            let (name, ours, published) = (name.as_ref(), short(*ours), short(*published));
            format!("{count} of {all}; at worst {ours} against the paper's {published} for {name}")
        }
    };
    Some(Finding { holds: count == all, ours })
}

/// As [`near`], within [`CLOSE`], for figures that need no names.
pub(super) fn close<const N: usize>(ours: [Option<f64>; N], published: [f64; N]) -> Option<Finding> {
    let figures = ours.into_iter().zip(published).map(|(ours, published)| ("", ours, published));
    near(figures, |published| CLOSE * published)
}

/// `schemes` without some.
pub(super) fn except<'a>(schemes: &[&'a str], left_out: &[&str]) -> Vec<&'a str> {
    schemes.iter().copied().filter(|scheme| !left_out.contains(scheme)).collect()
}

#[cfg(test)]
mod tests {
    use super::Side::*;
    use super::*;
    use crate::report::charts::HOPS;
    use crate::{RunOptions, Study};

    /// Without caches a request takes 3 hops; with them, fewer as they grow, and 1 once all fits.
    fn evidence() -> Evidence {
        let text = "scheme = ['none', 'lce']\n[topology]\nkind = 'tree'\nlevels = 2\n\
                    [workload]\nkind = 'zipf'\ncontents = 10\nalpha = 0\nwarmup = 999\nrequests = 999\n\
                    [sweep]\n'cache.size' = [0, 5, 10]";
        let study = Study::parse(text, "s.toml".as_ref(), &[], &Default::default()).unwrap();
        Evidence {
            parts: vec![("s".into(), study.run(&RunOptions::default()).unwrap())],
            missing: Vec::new(),
        }
    }

    fn said(finding: Option<Finding>) -> (bool, String) {
        finding.map(|finding| (finding.holds, finding.ours)).unwrap()
    }

    #[test]
    fn a_tie_is_no_lead_and_the_worst_case_is_named() {
        let evidence = evidence();
        let cases = evidence.cases(["s"]).unwrap();
        let tie = "2 of 3 cases; at worst 3.00 against none's 3.00 at 0";
        assert_eq!(said(cases.always("lce", Lower, &["none"], HOPS)), (false, tie.into()));
        assert!(said(cases.mostly(0.6, "lce", Lower, &["none"], HOPS)).0);
        let largest = cases.at("cache.size", 10.0).unwrap();
        assert_eq!(
            said(largest.always("lce", Lower, &["none"], HOPS)),
            (true, "1.00 against none's 3.00".into())
        );
        assert!(!said(largest.always("lce", Higher, &["none"], HOPS)).0);
        assert!(cases.always("lce", Lower, &["lcd"], HOPS).is_none());
        assert!(cases.at("cache.size", 7.0).is_none() && evidence.cases(["s", "t"]).is_none());
    }

    #[test]
    fn a_trend_must_hold_at_every_step() {
        let evidence = evidence();
        let cases = evidence.cases(["s"]).unwrap();
        assert_eq!(said(cases.trend(&["lce"], Lower, HOPS)), (true, "2 of 2 steps".into()));
        assert!(!said(cases.trend(&["lce"], Higher, HOPS)).0);
        let flat = "2 of 4 steps, not none's from 3.00 to 3.00 at 5";
        assert_eq!(said(cases.trend(&["lce", "none"], Lower, HOPS)), (false, flat.into()));
    }

    #[test]
    fn figures_are_close_within_a_tenth_of_the_published_ones() {
        assert_eq!(said(close([Some(10.9), Some(0.91)], [10.0, 1.0])), (true, "10.9, 0.910".into()));
        assert!(!said(close([Some(10.9), Some(0.89)], [10.0, 1.0])).0);
        assert!(close([Some(1.0), None], [1.0, 1.0]).is_none());
    }
}
