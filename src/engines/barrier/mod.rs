//! The Lyapunov barrier: the cheapest member of a family of matrices with its eigenvalues in a
//! region.
//!
//! An iteration costs one Schur form and two Lyapunov equations for each bound of the region. All
//! starts are taken a short way along the central path, and the best of them to its end.

mod effort;
mod objective;
mod params;
mod run;

use crate::certify;
use crate::linalg;
use crate::model::{Options, Region, Start};
use crate::runtime::{Budget, Status};
use effort::Effort;
pub(crate) use effort::footprint;
use faer::{Mat, MatRef};
#[cfg(test)]
pub(crate) use objective::gradient_error;
use params::PARAMS;
use run::BarrierPath;

/// Matrices, of norm about 1, that depend smoothly on coordinates, each with a distance.
pub(crate) trait Family: Sync {
    /// How many times longer than a fraction of a second a search of moderate order may take.
    fn patience(&self) -> usize;

    /// Whether the search is one of several in a call, and so has a fixed amount of work.
    fn is_rationed(&self) -> bool {
        false
    }

    /// The order of the matrices.
    fn order(&self) -> usize;

    /// The number of coordinates.
    fn dimension(&self) -> usize;

    fn matrix(&self, point: &[f64]) -> Mat<f64>;

    /// Writes the gradient in the coordinates of a function whose gradient in the matrix is `slope`.
    fn pull_back(&self, point: &[f64], slope: MatRef<'_, f64>, gradient: &mut [f64]);

    /// The squared distance, with its gradient. A kink may be rounded off by about `softness`.
    fn cost(&self, point: &[f64], softness: f64, gradient: &mut [f64]) -> f64;

    /// The distance that one unit of this coordinate costs, roughly.
    fn price(&self, _coordinate: usize) -> f64 {
        1.0
    }

    /// The distance below which nothing is left to gain.
    fn enough(&self) -> f64 {
        0.0
    }

    /// The distance of a result that is known already.
    fn to_beat(&self) -> f64 {
        f64::INFINITY
    }

    /// Whether the units of the states have a meaning that balancing would lose.
    fn keeps_units(&self) -> bool {
        false
    }

    /// Whether the matrix that the caller would store stays inside under rounding.
    fn is_clear(&self, point: &[f64], region: &Region) -> bool {
        certify::eigenvalues_clear(self.matrix(point).as_ref(), region)
    }

    fn distance(&self, point: &[f64]) -> f64 {
        self.cost(point, 0.0, &mut point.to_vec()).sqrt()
    }
}

/// A member of a family whose computed eigenvalues are inside.
#[derive(Debug, Clone)]
pub(crate) struct Point {
    pub(crate) coordinates: Vec<f64>,
    pub(crate) distance: f64,
}

/// What a search found.
pub(crate) struct Search {
    /// The nearest first. Later ones lie deeper inside, for when rounding defeats the earlier.
    pub(crate) points: Vec<Point>,
    /// The least excess of the eigenvalues that any start reached on its way in.
    pub(crate) excess: f64,
    pub(crate) status: Status,
    pub(crate) iterations: usize,
}

/// How far outside the region the eigenvalues lie at `point`.
pub(crate) fn excess(family: &dyn Family, region: &Region, point: &[f64]) -> f64 {
    linalg::eigenvalues(family.matrix(point).as_ref()).map_or(f64::INFINITY, |z| region.worst(&z))
}

/// The end of one short path from `start`, between two `weights` of the barrier, with so many
/// `iterations` at each. `None` if it does not get in.
pub(crate) fn descend(
    family: &dyn Family,
    region: &Region,
    start: Vec<f64>,
    (first, last): (f64, f64),
    iterations: usize,
    budget: Budget<'_>,
) -> Option<Point> {
    let mut run = BarrierPath::new(start, usize::MAX);
    run.enter(family, region, budget);
    run.path.last()?;
    let window = iterations / 10;
    run.follow(
        family,
        region,
        run::Segment {
            first,
            last,
            iterations,
            window,
            persistent: false,
        },
        budget,
    );
    run.path.pop()
}

/// Searches from the `planned` starts, and then from `random` ones, numbered from zero.
///
/// Unless the options fix the number of starts, more are drawn while none has found a way in,
/// and none at all when the search goes on from an earlier result.
pub(crate) fn search(
    family: &dyn Family,
    region: &Region,
    planned: Vec<Vec<f64>>,
    random: Option<&dyn Fn(usize) -> Vec<f64>>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Search {
    let effort = Effort::new(family, region, planned.len(), options);
    let usual = effort.starts;
    let allowed = options.max_iter.unwrap_or(usize::MAX);
    let resumed = matches!(options.start, Start::Earlier { .. }) && options.starts.is_none();
    let drawn = random
        .filter(|_| !resumed)
        .into_iter()
        .flat_map(|random| (0..).map(random));
    let mut starts = planned.into_iter().chain(drawn);
    let mut runs: Vec<BarrierPath> = Vec::new();
    let (wanted, most) = options
        .starts
        .map_or((usual, PARAMS.persistence * usual), |count| (count, count));
    let (mut tried, mut excess) = (0, f64::INFINITY);
    while tried < wanted || (runs.is_empty() && tried < most) {
        let count = if tried < wanted {
            wanted - tried
        } else {
            usual
        };
        let batch: Vec<Vec<f64>> = starts
            .by_ref()
            .take(count.min(effort::batch(family.dimension())))
            .collect();
        if batch.is_empty() || (tried > 0 && budget.halted().is_some()) {
            break;
        }
        tried += batch.len();
        runs.extend(budget.map(batch, |start, budget| {
            let mut run = BarrierPath::new(start, allowed.min(effort.ration.0));
            run.enter(family, region, budget);
            if !run.path.is_empty() {
                run.follow(family, region, effort.trial, budget);
                run.clear = run.is_clear(family, region);
            }
            run
        }));
        excess = runs.iter().fold(excess, |least, run| least.min(run.excess));
        // A run that barely got in is nearer only by the margin that it lacks.
        let deepest = runs.iter().map(BarrierPath::margin).fold(0.0, f64::max);
        runs.retain(|run| !run.path.is_empty() && run.margin() >= deepest / 2.0);
        runs.sort_by(BarrierPath::precedence);
        runs.truncate(2 * PARAMS.finalists);
    }
    let losers = runs.split_off(runs.len().min(PARAMS.finalists));

    let mut runs = budget.map(runs, |mut run, budget| {
        run.allow(allowed.min(effort.ration.1));
        run.deepen(family, region, effort.trial, budget);
        if run.distance() < PARAMS.finish_gain * family.to_beat() {
            run.follow(family, region, effort.finish, budget);
            run.deepen(family, region, effort.finish, budget);
        }
        run
    });
    runs.sort_by(BarrierPath::precedence);
    let (status, iterations) = runs
        .first()
        .map_or((Status::Converged, 0), |run| (run.status, run.iterations));
    // A ration that has run out is no limit of the caller's.
    let status = if status == Status::IterationLimit && iterations < allowed {
        Status::Converged
    } else {
        status
    };
    let mut points: Vec<Point> = runs
        .into_iter()
        .chain(losers)
        .flat_map(|run| run.path)
        .collect();
    points.sort_by(|x, y| x.distance.total_cmp(&y.distance));
    Search {
        points,
        excess,
        status,
        iterations,
    }
}
