//! The bound, from the Lagrangian relaxation in which each client bids for the copies that it wants.
//!
//! For each group, each client has a radius: the cost at which it expects to be served. It bids, for
//! a copy at each cache within that radius, the difference. Each cache takes the highest bids that fit.
//! Whatever the radii are, their sum less the bids taken is a lower bound. A primal-dual gradient
//! method moves the radii and a fractional placement together until the two costs meet.

use super::problem::Problem;

/// It stops when the bound is within this share of the fractional placement's cost: the first while
/// it has done little work, and then the second.
const TOLERANCES: [f64; 2] = [1e-5, 1e-3];
/// Steps between two evaluations of the bound.
const ROUND: usize = 20;
/// It also stops after the most steps; or after the fewest, once it has done much work.
const STEPS: [usize; 2] = [200, 4000];
/// Little and much work, in rungs looked at.
const WORK: [usize; 2] = [50_000_000, 1_200_000_000];
/// A radius's stride, as a share of the mean cost with no caches.
const STRIDE: f64 = 0.6;
/// What each step leaves of the memory of past rungs and bidders.
const FADE: f32 = 0.9;

/// One group at one cache.
#[derive(Clone, Copy, Default)]
struct Pair {
    group: u32,
    /// The part of the group that the cache holds.
    held: f64,
    /// What the clients bid, for each request; and that, carried on by its last change.
    bid: f64,
    coming_bid: f64,
    /// The share of the requests that have lately bid.
    bidders: f32,
}

pub(super) struct Relaxed {
    pub bound: f64,
    /// What a unit of each cache's room is worth.
    pub prices: Vec<f64>,
    pairs: Vec<Pair>,
    /// Where each group's pairs begin.
    starts: Vec<usize>,
}

impl Relaxed {
    /// The part of a group that each cache in its reach holds.
    pub fn held(&self, group: u32) -> impl Iterator<Item = f64> {
        self.pairs[self.starts[group as usize]..self.starts[group as usize + 1]]
            .iter()
            .map(|pair| pair.held)
    }
}

struct Solver<'a> {
    problem: &'a Problem<'a>,
    state: Relaxed,
    /// For each group, for each client: its radius, and how many rungs have lately been within it.
    radii: Vec<(f64, f32)>,
    /// Each cache's pairs.
    columns: Vec<Vec<u32>>,
    /// The cost that a radius moves by, for each whole copy that it lacks.
    stride: f64,
    work: usize,
}

pub(super) fn solve(problem: &Problem) -> Relaxed {
    let mut solver = Solver::new(problem);
    solver.move_radii();
    for step in (ROUND..=STEPS[1]).step_by(ROUND) {
        for _ in 0..ROUND {
            solver.move_copies();
            solver.move_radii();
        }
        solver.state.bound = solver.state.bound.max(solver.bound());
        let cost = solver.fractional_cost();
        let tolerance = TOLERANCES[usize::from(solver.work > WORK[0])];
        if cost - solver.state.bound <= tolerance * cost
            || (step >= STEPS[0] && solver.work > WORK[1])
        {
            break;
        }
    }
    solver.state
}

impl<'a> Solver<'a> {
    fn new(problem: &'a Problem) -> Self {
        let (mut pairs, mut starts, mut radii) = (Vec::new(), vec![0], Vec::new());
        let (mut columns, mut uncached) = (vec![Vec::new(); problem.caches.len()], 0.0);
        for (group, index) in problem.groups.iter().zip(0..) {
            let audience = &problem.audiences[group.pattern];
            for &cache in &audience.reach {
                columns[cache as usize].push(pairs.len() as u32);
                pairs.push(Pair {
                    group: index,
                    ..Pair::default()
                });
            }
            starts.push(pairs.len());
            for (ladder, share) in &audience.clients {
                radii.push((ladder.top, ladder.rungs().len().max(1) as f32));
                uncached += group.room * group.density * share * ladder.top;
            }
        }
        let state = Relaxed {
            bound: 0.0,
            prices: vec![0.0; problem.caches.len()],
            pairs,
            starts,
        };
        Self {
            problem,
            state,
            radii,
            columns,
            stride: (STRIDE * uncached).max(1e-12),
            work: 0,
        }
    }

    /// A radius grows while less than a whole copy lies within it, and shrinks while more does.
    /// Steps are the shorter for each rung or bidder that takes part, which keeps them stable.
    fn move_radii(&mut self) {
        let (mut radii, mut by_cache) = (
            self.radii.iter_mut(),
            vec![[0.0; 3]; self.problem.caches.len()],
        );
        for (group, ends) in self.problem.groups.iter().zip(self.state.starts.windows(2)) {
            let (audience, pairs) = (
                &self.problem.audiences[group.pattern],
                &mut self.state.pairs[ends[0]..ends[1]],
            );
            for (pair, &cache) in pairs.iter().zip(&audience.reach) {
                by_cache[cache as usize] = [pair.held, 0.0, 0.0];
            }
            for ((ladder, share), (radius, breadth)) in audience.clients.iter().zip(&mut radii) {
                let stride = self.stride / f64::from(*breadth);
                let (mut aim, mut floor, mut within) = (*radius + stride, 0.0, 0);
                for rung in ladder.rungs() {
                    if aim <= rung.cost {
                        break;
                    }
                    (aim, floor, within) = (
                        aim - stride * by_cache[rung.cache][0],
                        rung.cost,
                        within + 1,
                    );
                }
                *radius = aim.clamp(floor, ladder.top);
                *breadth = (FADE * *breadth).max(within as f32).max(1.0);
                for rung in &ladder.rungs()[..within] {
                    let [_, bid, bidders] = &mut by_cache[rung.cache];
                    (*bid, *bidders) = (*bid + share * (*radius - rung.cost), *bidders + share);
                }
                self.work += within + 4;
            }
            for (pair, &cache) in pairs.iter_mut().zip(&audience.reach) {
                let [_, bid, bidders] = by_cache[cache as usize];
                (pair.coming_bid, pair.bid) = (2.0 * bid - pair.bid, bid);
                pair.bidders = (FADE * pair.bidders).max(bidders as f32).max(1e-4);
            }
            self.work += 8 * pairs.len();
        }
    }

    /// Each cache moves toward the bids, at the price that keeps it within its room.
    fn move_copies(&mut self) {
        let (Relaxed { pairs, prices, .. }, mut lines) = (&mut self.state, Vec::new());
        for ((column, cache), price) in self.columns.iter().zip(&self.problem.caches).zip(prices) {
            lines.clear();
            lines.extend(column.iter().map(|&index| {
                let pair = &pairs[index as usize];
                let (group, step) = (
                    &self.problem.groups[pair.group as usize],
                    1.0 / (self.stride * f64::from(pair.bidders)),
                );
                Line {
                    start: pair.held + step * pair.coming_bid,
                    slope: step / group.density,
                    room: group.room,
                }
            }));
            *price = clearing_price(&lines, cache.room as f64, *price);
            for (line, &index) in lines.iter().zip(column) {
                pairs[index as usize].held = line.at(*price).clamp(0.0, 1.0);
            }
        }
    }

    fn bound(&self) -> f64 {
        let (groups, mut radii, mut bound) = (&self.problem.groups, self.radii.iter(), 0.0);
        for group in groups {
            let clients = self.problem.audiences[group.pattern]
                .clients
                .iter()
                .zip(&mut radii);
            bound += group.room
                * group.density
                * clients
                    .map(|(client, radius)| client.1 * radius.0)
                    .sum::<f64>();
        }
        for (column, cache) in self.columns.iter().zip(&self.problem.caches) {
            let offer = |&index: &u32| {
                let Pair { group, bid, .. } = self.state.pairs[index as usize];
                (
                    bid * groups[group as usize].density,
                    groups[group as usize].room,
                )
            };
            let (mut offers, mut free) =
                (Vec::from_iter(column.iter().map(offer)), cache.room as f64);
            offers.sort_by(|a, b| b.0.total_cmp(&a.0));
            for (bid, room) in offers {
                (bound, free) = (bound - bid * room.min(free), free - room.min(free));
            }
        }
        bound
    }

    fn fractional_cost(&self) -> f64 {
        let (mut held, mut cost) = (vec![0.0; self.problem.caches.len()], 0.0);
        for (group, index) in self.problem.groups.iter().zip(0..) {
            let audience = &self.problem.audiences[group.pattern];
            self.state
                .held(index)
                .zip(&audience.reach)
                .for_each(|(part, &cache)| held[cache as usize] = part);
            for (ladder, share) in &audience.clients {
                let (sum, left) = ladder.rungs().iter().fold((0.0, 1.0), |(sum, left), rung| {
                    let part = held[rung.cache].min(left);
                    (sum + part * rung.cost, left - part)
                });
                cost += group.room * group.density * share * (sum + left * ladder.top);
            }
        }
        cost
    }
}

/// How much of a group a cache would hold, as its price rises.
struct Line {
    start: f64,
    slope: f64,
    room: f64,
}

impl Line {
    #[inline]
    fn at(&self, price: f64) -> f64 {
        self.start - self.slope * price
    }
}

/// The least price at which the lines fit in `room`, by Newton's method within a bracket.
fn clearing_price(lines: &[Line], room: f64, mut price: f64) -> f64 {
    let excess = |price: f64| {
        lines.iter().fold((-room, 0.0), |(excess, slope), line| {
            let part = line.at(price);
            let is_free = part > 0.0 && part < 1.0;
            (
                excess + line.room * part.clamp(0.0, 1.0),
                slope + if is_free { line.room * line.slope } else { 0.0 },
            )
        })
    };
    if excess(0.0).0 <= 0.0 {
        return 0.0;
    }
    let (mut low, mut high) = (
        0.0,
        lines
            .iter()
            .map(|line| line.start / line.slope)
            .fold(0.0, f64::max),
    );
    for _ in 0..100 {
        if !(low < price && price < high) {
            price = if low > 0.0 {
                (low * high).sqrt()
            } else {
                high / 4.0
            };
        }
        let (excess, slope) = excess(price);
        if excess.abs() <= 1e-7 * room {
            return price;
        }
        *(if excess > 0.0 { &mut low } else { &mut high }) = price;
        price += excess / slope;
    }
    high
}
