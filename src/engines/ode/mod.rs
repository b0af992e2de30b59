//! Guglielmi and Lubich's differential equations.
//!
//! For a size `s`, the change `s E` with `norm(E, 'fro') = 1` follows the gradient flow of
//! `sum(max(0, excess + depth)^2) / 2` over the eigenvalues, within the structure. Newton's method
//! and bisection then find the least size at which that sum vanishes. The depth falls in stages,
//! and any iterate that passes the check is a result.

mod flow;
mod params;
mod structure;

use crate::certify;
use crate::linalg::{self, Random};
use crate::model::{Error, Found, Key, Method, Options, Region, Result, Start, input};
use crate::optim::bfgs::Bfgs;
use crate::optim::lbfgs::Limits;
use crate::optim::multistart::{self, Ranked};
use crate::runtime::{Budget, Status};
use crate::select;
use faer::{Mat, MatRef};
use flow::Flow;
pub(crate) use flow::eigenvalue_gradient;
use params::PARAMS;
use structure::Structure;

/// The nearest matrix of a run that passed the check.
struct FlowRun {
    found: Option<Found<Mat<f64>>>,
    /// From the structure's base; infinite until there is a matrix.
    size: f64,
    iterations: usize,
    status: Status,
}

impl Ranked for FlowRun {
    fn value(&self) -> f64 {
        self.size
    }
}

/// A matrix with entries of about 1, and where it is to go.
struct Problem<'a> {
    structure: &'a Structure,
    region: &'a Region,
    /// The least margin that survives rounding.
    margin: f64,
    /// The worst excess of the base, or that margin if it is larger.
    excess: f64,
    iterations: usize,
    tolerance: f64,
}

impl Problem<'_> {
    /// Keeps `x` if it is the nearest so far to pass the check.
    fn offer(&self, run: &mut FlowRun, x: Mat<f64>, budget: Budget<'_>) -> bool {
        let size = (&x - &self.structure.base).norm_l2();
        if size >= run.size || !certify::eigenvalues_clear(x.as_ref(), self.region) {
            return false;
        }
        let found = Found::given(x, None, Method::Ode, Status::Converged);
        let Some(stable) = select::stable_matrix(found, self.region, budget.team).certified()
        else {
            return false;
        };
        budget.record(size);
        run.size = size;
        run.found = Some(Found::clone(&stable));
        true
    }

    /// Offers `x`, or else `x` drawn in as a whole if the structure allows that.
    fn offer_repaired(&self, run: &mut FlowRun, x: Mat<f64>, budget: Budget<'_>) {
        if self.offer(run, x.clone(), budget) {
            return;
        }
        let Some(values) = linalg::eigenvalues(x.as_ref()) else {
            return;
        };
        for margin in select::margins(self.margin, self.excess) {
            let Some(drawn) = self.structure.drawn_in(&x, &values, self.region, margin) else {
                return;
            };
            let is_farther = (&drawn - &self.structure.base).norm_l2() >= run.size;
            if is_farther || self.offer(run, drawn, budget) {
                return;
            }
        }
    }

    /// Why the run must end, if it must.
    fn stop(&self, run: &FlowRun, budget: Budget<'_>) -> Option<Status> {
        let spent = run.iterations >= self.iterations;
        budget.halted().or(spent.then_some(Status::IterationLimit))
    }

    /// Brackets the least size at which the flow reaches the region, to this relative `width`.
    fn stage(&self, flow: &mut Flow<'_>, run: &mut FlowRun, width: f64, budget: Budget<'_>) {
        let unknowns = flow.direction.nrows().pow(2);
        let mut too_small = 0.0;
        let mut enough = run.size;
        for _ in 0..PARAMS.most_sizes {
            if self.stop(run, budget).is_some() {
                return;
            }
            let mut integrator = if unknowns <= PARAMS.most_dense {
                Bfgs::new(unknowns)
            } else {
                Bfgs::limited(unknowns, PARAMS.memory)
            };
            let limits = Limits {
                iterations: PARAMS.flow.iterations.min(self.iterations - run.iterations),
                ..PARAMS.flow
            };
            let outcome = integrator.minimise(flow, limits, budget.unrecorded());
            run.iterations += outcome.iterations.max(1);
            self.offer_repaired(run, flow.matrix(), budget);
            enough = enough.min(run.size);
            let newton = flow.newton_size().min(PARAMS.most_growth * flow.size);
            if flow.worst < 0.0 {
                enough = enough.min(flow.size);
            } else {
                too_small = flow.size;
            }
            if enough - too_small <= width * too_small {
                return;
            }
            let halfway = too_small.midpoint(enough);
            flow.size = if flow.worst >= 0.0 && newton < enough {
                newton.max(too_small * (1.0 + width / 2.0))
            } else {
                halfway.min(PARAMS.most_growth * flow.size)
            };
        }
    }

    /// All stages, from the base plus `change`.
    fn run(&self, change: Mat<f64>, budget: Budget<'_>) -> FlowRun {
        let mut run = FlowRun {
            found: None,
            size: f64::INFINITY,
            iterations: 0,
            status: Status::Converged,
        };
        let mut flow = Flow::new(self.structure, self.region, change);
        self.offer_repaired(&mut run, self.structure.base.clone(), budget);
        self.offer_repaired(&mut run, flow.matrix(), budget);
        let room = -self
            .region
            .excess(self.region.inner_point(0.0, self.excess).into());
        for share in PARAMS.depths {
            if run.size == 0.0 {
                break;
            }
            flow.depth = (share * room).max(self.margin);
            self.stage(&mut flow, &mut run, share.max(self.tolerance), budget);
            flow.size = flow.size.min(run.size) * (1.0 - 2.0 * share);
        }
        run.status = self.stop(&run, budget).unwrap_or(Status::Converged);
        run
    }

    /// A random change within the structure, of norm 1.
    fn random_change(&self, seed: u64, start: usize) -> Mat<f64> {
        let n = self.structure.base.nrows();
        let change = self
            .structure
            .projected(Random::new(seed, start).matrix(n, n));
        &change / change.norm_l2()
    }

    /// A short step down the gradient at the base.
    fn steepest_change(&self, seed: u64) -> Mat<f64> {
        let nudge = self.random_change(seed, 0) * (PARAMS.nudge * self.excess);
        let mut flow = Flow::new(self.structure, self.region, nudge.clone());
        flow.depth = PARAMS.depths[0] * self.excess;
        flow.steepest_change()
            .map_or(nudge.clone(), |change| change + nudge)
    }
}

fn refuse_unsupported(options: &Options<'_>) -> Result<()> {
    if matches!(options.start, Start::Lmi | Start::LmiSolve) {
        return Err(Key::Start.refusal("from an LMI does not apply to Method 'ode'"));
    }
    options.refuse(&[Key::MaxCond], "Method 'ode'")?;
    options.refuse_floors()
}

/// The nearest matrix to `a` in `region` that keeps to the options' `pattern` and `symmetric`.
pub(crate) fn solve(
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    refuse_unsupported(options)?;
    let n = a.nrows();
    let count = options.starts.unwrap_or(1);
    input::memory(
        n,
        ((2 * PARAMS.memory + 30) * n * n * count.min(budget.team.size())) as f64,
    )?;
    let unit = region.unit(a.norm_max());
    let scaled = linalg::map(a, |x| x / unit);
    let structure = Structure::new(&scaled, options)?;
    let region = region.in_units(unit);
    let budget = budget
        .beyond((&scaled - &structure.base).norm_l2() * unit)
        .in_units(unit);
    let margin = select::rounding_margin(structure.base.norm_l2().max(1.0), PARAMS.usual_cond);
    let values = linalg::eigenvalues(structure.base.as_ref()).ok_or_else(not_reached)?;
    let problem = Problem {
        structure: &structure,
        region: &region,
        margin,
        excess: region.worst(&values).max(margin),
        iterations: options.max_iter.unwrap_or(PARAMS.iterations),
        tolerance: options.tolerance.unwrap_or(PARAMS.tolerance),
    };
    let random = |k| problem.random_change(options.seed, k) * problem.excess;
    let first = match &options.start {
        Start::Earlier { matrix, .. } => structure.projected(matrix / unit - &structure.base),
        Start::Random => random(0),
        _ => problem.steepest_change(options.seed),
    };
    let run = multistart::best(
        problem.run(first, budget),
        count,
        &|k, budget| Some(problem.run(random(k), budget)),
        budget,
    );
    let found = run.found.ok_or_else(not_reached)?;
    let x = structure.restored(&found.value, unit, a);
    Ok(Found::given(x, found.certificate, Method::Ode, run.status).after(run.iterations))
}

fn not_reached() -> Error {
    Error::NotFound(
        "Method 'ode' reached no stable matrix with this structure; free more entries, raise the \
         limits, or use auto"
            .into(),
    )
}
