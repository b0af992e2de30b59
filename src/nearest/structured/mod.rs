//! The nearest stable matrix with given entries kept, bounded, tied or weighted.
//!
//! The plain repairs come first, projected on the constraints. The barrier then searches, unless
//! the answer is known to be the best.

mod refusals;
mod route;
mod shrink;

use super::input::Input;
use super::plain::{self, Repair, Repairs};
use super::selection::{Offer, Storing};
use super::{Candidate, Request, Selection, Store};
use super::{estimate, sqp};
use crate::certify::Certified;
use crate::engines::barrier;
use crate::engines::eigen_sqp::Iterate;
use crate::engines::families::Entries;
use crate::engines::families::sections::{self, Free};
use crate::engines::nearness::LARGE;
use crate::engines::nearness::Nearness;
use crate::engines::structured::{self, Entrywise};
use crate::linalg::{self, Companion, Random};
use crate::model::{Constraints, places};
use crate::model::{Error, Found, Key, Method, Metric, Options, Region, Result, Start, input};
use crate::runtime::{Budget, StageEnd, Status};
use crate::select::{self, Contest};
use faer::{Mat, MatRef};
use route::{Facts, Stage, Standing, route};

/// The doubles of a barrier search, in squares of the order: fixed, and for each bound of the region.
const FOOTPRINT: (f64, f64) = (195.0, 6.0);
/// In the weights of rows and columns that stand in for those of the entries, none counts as less
/// than this share of the largest.
const LEAST_WEIGHT: f64 = 1e-8;
/// Two distances within this share of each other are one, but for rounding.
const SAME_DISTANCE: f64 = 1e-9;

/// The nearest matrix to `a` under `Pattern`, `Nonnegative`, `Lower`, `Upper`, `Symmetric` and
/// `Weights`, and its distance. The result is checked as `store` makes it, which by default rounds
/// its entries to the options' `Precision`.
pub(crate) fn solve(
    a: MatRef<'_, f64>,
    store: Option<Store<'_>>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<(Certified<Mat<f64>>, f64)> {
    let n = a.nrows();
    input::memory(
        n,
        (FOOTPRINT.0 + FOOTPRINT.1 * region.bounds().len() as f64) * (n * n) as f64,
    )?;
    let set = Constraints::new(a, options)?;
    let nearest = set.project(a);
    let request = Request {
        a: nearest.as_ref(),
        region,
        metric: &Metric::default(),
        complex: false,
        enough: 0.0,
    };
    let rounded = |x: MatRef<'_, f64>| options.precision.round_matrix(x);
    let store = store.or((!options.precision.is_full()).then_some(&rounded));
    let input = Input::new(request, store, options).prepared(budget);
    if let Some(stable) = input.unchanged(options, budget.team) {
        // No change of the eigenvalues can beat the nearest member.
        let distance = set.norm((&stable.value - a).as_ref());
        return Ok((
            if stable.value == a {
                stable
            } else {
                stable.changed_by(Method::Clip)
            },
            distance,
        ));
    }
    if options.max_cond.is_some() {
        return Err(Key::MaxCond.refusal(
            "does not apply with Pattern, Nonnegative, Lower, Upper, Symmetric, Weights or Method 'barrier'",
        ));
    }
    refusals::refuse_infeasible(&set, region)?;
    let contest = Contest::new(set.norm(a), options).without_bound();
    let storing = store.map(|store| -> Storing<'_> {
        let set = &set;
        Box::new(move |found| {
            let value = store(set.project(found.value.as_ref()).as_ref());
            Candidate {
                distance: set.norm((&value - a).as_ref()),
                found: Found { value, ..found },
            }
        })
    });
    let mut search = StructuredSearch {
        a,
        nearest: nearest.as_ref(),
        set: &set,
        region,
        options,
        budget,
        selection: Selection::new(contest, region, false, options, budget).with_storing(storing),
        input: &input,
        excess: None,
    };
    search.run();
    let excess = search.excess;
    let distance = search.selection.leading_distance();
    let stable = search
        .selection
        .contest
        .winner()
        .ok_or_else(|| not_found(excess, budget))?;
    Ok((stable, distance))
}

fn not_found(excess: Option<f64>, budget: Budget<'_>) -> Error {
    let when = if budget.halted().is_some() {
        " before the solve was stopped"
    } else {
        ""
    };
    let why = match excess {
        Some(excess) => format!(
            "at best an eigenvalue lay {:.3e} outside the region",
            excess.max(0.0)
        ),
        None => "no plain repair keeps it, so leave Method at 'auto'".into(),
    };
    Error::NotFound(format!(
        "no stable matrix with this structure was found{when}; {why}"
    ))
}

struct StructuredSearch<'a> {
    a: MatRef<'a, f64>,
    /// The member of the set that is nearest to `a`.
    nearest: MatRef<'a, f64>,
    set: &'a Constraints,
    region: &'a Region,
    options: &'a Options<'a>,
    budget: Budget<'a>,
    selection: Selection<'a>,
    /// `nearest` as the input of a search without constraints.
    input: &'a Input<'a>,
    /// The least excess that the barrier reached, if it ran.
    excess: Option<f64>,
}

/// `found` within the constraints.
fn candidate(found: Found<Mat<f64>>, a: MatRef<'_, f64>, set: &Constraints) -> Candidate {
    let value = set.project(found.value.as_ref());
    Candidate {
        distance: set.norm((&value - a).as_ref()),
        found: Found { value, ..found },
    }
}

impl StructuredSearch<'_> {
    fn run(&mut self) {
        let facts = Facts {
            order: self.a.nrows(),
            nearly_stable: self.input.is_nearly_stable(),
            is_slack: !self.set.symmetric && self.set.is_slack(self.a),
            is_companion: self.companion().is_some(),
        };
        let mut now = Standing::default();
        for stage in route(facts, self.options) {
            let running = self.budget.begin_stage(stage.name());
            now.halted = !now.conclusive && self.budget.halted().is_some();
            now.leader = self
                .selection
                .contest
                .leader()
                .map(|leader| leader.1.method);
            let end = match stage.is_open(facts, self.options.method, now) {
                true => self.run_stage(stage),
                false => StageEnd::Skipped,
            };
            now.conclusive |= end == StageEnd::Conclusive;
            running.end(end, self.selection.leading_distance());
        }
    }

    fn run_stage(&mut self, stage: Stage) -> StageEnd {
        let mut conclusive = false;
        match stage {
            Stage::Earlier => self.offer_earlier(),
            Stage::Plain => {
                self.offer_plain(Method::Clip);
                conclusive = self.is_least();
            }
            Stage::Mirror => self.offer_plain(Method::Mirror),
            Stage::Unconstrained => conclusive = self.offer_unconstrained(),
            Stage::Sqp => conclusive = self.offer_sqp(),
            Stage::Sections => conclusive = self.offer_sections(),
            Stage::Barrier => {
                let (inputs, selection) = ((self.a, self.nearest), &mut self.selection);
                let excess = offer_barrier(
                    inputs,
                    (self.set, None),
                    self.region,
                    selection,
                    self.options,
                    self.budget,
                );
                self.excess = Some(excess);
            }
        }
        match self.selection.contest.leader() {
            Some(_) if conclusive => StageEnd::Conclusive,
            leader => StageEnd::found_if(leader.is_some()),
        }
    }

    fn offer_earlier(&mut self) {
        if let Start::Earlier { matrix, .. } = &self.options.start {
            let earlier =
                Found::given(matrix.clone(), None, self.options.method, Status::Converged);
            self.selection.offer(candidate(earlier, self.a, self.set));
            self.selection.contest.refuse_farther();
        }
    }

    /// Returns whether the problem is as good as linear between the input and the result.
    fn offer_sqp(&mut self) -> bool {
        let Some(balanced) = self.input.balanced(self.budget) else {
            return false;
        };
        let changes = Entrywise::new(self.a, self.nearest, balanced, self.set, self.region);
        let first = changes.first(balanced);
        let (values, region) = (first.schur.eigenvalues(), &changes.region);
        let (margin, _) = plain::margin_range(first.x.norm_l2(), &values, region);
        let estimate = first
            .aim(&changes, region, 0.0, false)
            .map_or(0.0, |aim| aim.0.norm_l2());
        let Some((inside, is_minimum)) =
            structured::solve(&changes, first, margin, self.options, self.budget)
        else {
            return false;
        };
        let Iterate {
            schur,
            status,
            iterations,
            ..
        } = inside.source;
        let proof =
            select::lyapunov_proof(schur, &region.inset(-inside.widening), self.budget.team);
        let proof = proof.map(|s| balanced.restored_proof(s));
        let found = Found::given(changes.stored(&inside.change), proof, Method::Sqp, status);
        let offer = self
            .selection
            .offer(candidate(found.after(iterations), self.a, self.set));
        matches!(offer, Offer::Entered(_))
            && is_minimum
            && region.worst(&values) <= sqp::LOCAL_SHARE * estimate::typical_size(&values)
            && inside.change.norm_l2() <= sqp::LINEAR_FACTOR * estimate
    }

    /// Whether every entry that `mask` marks has a side without a bound.
    fn is_unbounded(&self, mask: &Mat<f64>) -> bool {
        let width = |place| self.set.upper[place] - self.set.lower[place];
        places(mask.nrows()).all(|place| mask[place] == 0.0 || width(place) == f64::INFINITY)
    }

    /// The input as a companion matrix, if it is one within the constraints, with free coefficients.
    fn companion(&self) -> Option<Companion<'_>> {
        let companion = Companion::new(self.a, self.input.values())?;
        let coefficients = companion.with(&vec![1.0; self.a.nrows()], &[]);
        (self.nearest == self.a && !self.set.symmetric && self.is_unbounded(&coefficients))
            .then_some(companion)
    }

    /// Searches among the companion matrices. Returns whether that found a result and the constraints
    /// allow no others.
    fn offer_sections(&mut self) -> bool {
        let (a, set, n) = (self.a, self.set, self.a.nrows());
        let Some(companion) = self.companion() else {
            return false;
        };
        let coefficients = companion.with(&vec![1.0; n], &[]);
        let free = match self.is_unbounded(&companion.with(&[], &vec![1.0; n - 1])) {
            true => Free::AndSteps,
            false => Free::Coefficients,
        };
        let to_beat = self.selection.contest.to_beat();
        let Some(family) = sections::Companions::new(&companion, free) else {
            return false;
        };
        let aim = (companion.roots(), to_beat);
        let found: Vec<_> = sections::search(&family, aim, self.region, self.options, self.budget);
        self.selection
            .offer_ascending(found.into_iter().map(|found| candidate(found, a, set)));
        let whole = |place| match coefficients[place] {
            0.0 => set.lower[place] == set.upper[place],
            _ => -set.lower[place] == f64::INFINITY && set.upper[place] == f64::INFINITY,
        };
        set.weights.is_none() && places(n).all(whole) && self.selection.leading_distance() < to_beat
    }

    /// Whether the plain repair that leads is known to be the best result: it is next to the nearest
    /// member, or it is the clipped symmetric matrix and meets no bound.
    fn is_least(&self) -> bool {
        let Some((distance, leader)) = self.selection.contest.leader() else {
            return false;
        };
        let beyond_nearest = distance - self.set.norm((self.nearest - self.a).as_ref());
        self.set.weights.is_none()
            && (beyond_nearest <= self.selection.contest.negligible()
                || self.set.symmetric && self.set.is_slack(leader.value.as_ref()))
    }

    fn offer_plain(&mut self, method: Method) {
        let (nearest, region) = (self.nearest, self.region);
        let (values, n) = (self.input.values(), nearest.nrows());
        // A change of the Schur form fills the matrix, and a large one is dear to check in vain.
        let may_fill = n <= LARGE || places(n).all(|place| self.set.is_free(place));
        let balanced = may_fill.then(|| self.input.balanced(self.budget)).flatten();
        let plain = Repairs::new(self.input.problem, values, balanced, method, self.budget);
        let levels = shrink::levels(nearest, self.set)
            .filter(|levels| levels.iter().any(|&level| level != 0));
        let mut repairs: Vec<Repair<'_>> = plain.list();
        if let Some(levels) = levels
            .as_ref()
            .filter(|_| method == Method::Clip && region.excess(0.0.into()) < 0.0)
        {
            repairs.push(Box::new(|margin| {
                let factor = plain::shrinking_factor(values, 0.0, &region.inset(margin));
                Some(shrink::shrunk(nearest, levels, factor))
            }));
        }
        let (a, set) = (self.a, self.set);
        // A projection would move the reflected eigenvalues, so only exact reflections count.
        // Nor is a large repair checked that a projection has spoilt.
        if method == Method::Mirror || n > LARGE {
            let (least, scale) = (plain.margin_range().0, linalg::balance(nearest).1);
            let size = |x: Mat<f64>| {
                linalg::scale_both(&linalg::reciprocals(&scale), x.as_ref(), &scale).norm_l2()
            };
            repairs.retain(|repair| {
                repair(least)
                    .is_some_and(|x| size(set.project(x.as_ref()) - &x) <= SAME_DISTANCE * size(x))
            });
        }
        let within = |x| candidate(Found::given(x, None, method, Status::Converged), a, set);
        plain::offer_all(&repairs, plain.margin_range(), &within, &mut self.selection);
    }

    /// Offers the nearest matrix without constraints, under weights on rows and columns that stand in
    /// for those on the entries. Returns whether it solves this problem too.
    fn offer_unconstrained(&mut self) -> bool {
        let metric = self
            .set
            .weights
            .as_ref()
            .map_or_else(Metric::default, separable);
        let unit = self.region.unit(self.a.norm_max());
        let (a, region) = (
            linalg::map(self.a, |x| x / unit),
            self.region.in_units(unit),
        );
        let request = Request {
            a: a.as_ref(),
            region: &region,
            metric: &metric,
            complex: false,
            enough: 0.0,
        };
        let options = Options {
            start: Start::Auto,
            ..self.options.clone()
        };
        let Ok(stable) = super::solve(request, &options, self.budget.halved().unrecorded()) else {
            return false;
        };
        let x = &stable.value * unit;
        let claimed = metric.weighted(&x - self.a).norm_l2();
        let offered = candidate(
            stable.with(x.clone(), stable.certificate.clone()),
            self.a,
            self.set,
        );
        let exact = offered.found.value == x
            && (offered.distance - claimed).abs() <= SAME_DISTANCE * claimed;
        self.selection.offer(offered);
        exact
    }
}

/// Offers what the barrier finds among all matrices, within a ration of work.
pub(super) fn offer_free_barrier(
    problem: Nearness<'_>,
    selection: &mut Selection<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) {
    if let Ok(set) = Constraints::new(problem.a, &Options::default()) {
        let inputs = (problem.a, problem.a);
        let to_beat = Some(selection.contest.to_beat());
        offer_barrier(
            inputs,
            (&set, to_beat),
            problem.region,
            selection,
            options,
            budget,
        );
    }
}

/// Searches `set`, whose member `nearest` is nearest to `a`. With a distance `to_beat` the search is
/// rationed. Returns the least excess that it reached.
fn offer_barrier(
    (a, nearest): (MatRef<'_, f64>, MatRef<'_, f64>),
    (set, to_beat): (&Constraints, Option<f64>),
    region: &Region,
    selection: &mut Selection<'_>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> f64 {
    let mut family = Entries::new(a, nearest, set, region);
    family.to_beat = to_beat.map(|distance| distance / family.distance_unit);
    let safe = family.safe_starts();
    let mut planned = match &options.start {
        Start::Earlier { matrix, .. } => vec![family.start_at(matrix.as_ref())],
        Start::Random => Vec::new(),
        _ => vec![family.start_at(nearest)],
    };
    if options.start == Start::Auto {
        let leader = selection.contest.leader();
        planned.extend(leader.map(|leader| family.start_at(leader.1.value.as_ref())));
        planned.extend(safe.iter().cloned());
    }
    let random = |index: usize| family.random(Random::new(options.seed, index));
    let budget = budget
        .beyond(set.norm((nearest - a).as_ref()))
        .in_units(family.distance_unit);
    let search = barrier::search(
        &family,
        &family.region,
        planned,
        Some(&random),
        options,
        budget,
    );
    let mut candidates = Vec::new();
    for point in safe
        .iter()
        .chain(search.points.iter().map(|point| &point.coordinates))
    {
        let found = Found::given(family.stored(point), None, Method::Barrier, search.status);
        candidates.push(candidate(found.after(search.iterations), a, set));
    }
    candidates.sort_by(|x, y| x.distance.total_cmp(&y.distance));
    selection.offer_ascending(candidates);
    search.excess * family.unit
}

/// The weights on rows and on columns whose products come nearest to `weights`, in the logarithm.
fn separable(weights: &Mat<f64>) -> Metric {
    let (n, floor) = (weights.nrows(), LEAST_WEIGHT * weights.norm_max());
    let logs = linalg::map(weights.as_ref(), |weight| weight.max(floor).ln() / 2.0);
    let mean = places(n).map(|place| logs[place]).sum::<f64>() / (n * n) as f64;
    let diagonal = |logs: MatRef<'_, f64>| {
        let factors: Vec<f64> = logs
            .row_iter()
            .map(|row| (row.sum() / n as f64 - mean / 2.0).exp())
            .collect();
        Some(linalg::scale_rows(&factors, Mat::identity(n, n).as_ref()))
    };
    Metric {
        left: diagonal(logs.as_ref()),
        right: diagonal(logs.transpose()),
    }
}
