//! Block descent for any region, with semidefinite programs as subproblems (Choudhary, Gillis and
//! Sharma).
//!
//! The eigenvalues of `W / P` lie in the region if `P` is positive definite and `(W, P)` meets one
//! linear matrix inequality per bound. For fixed `P` the best `W = J - R` solves a convex program.
//! `P` then moves by the same program with `W / P` linearised, inside a trust region.

use super::params::PARAMS;
use super::starts::{self, Energy};
use super::{dissipative_factors, secured};
use crate::linalg::{self, blocks, shifted};
use crate::model::{Bound, Found, Options, Region, Result, Start};
use crate::optim::multistart::{self, Ranked};
use crate::optim::sdp::{self, Expression, Program, Shape};
use crate::runtime::{Budget, Status};
use faer::Mat;

/// Requires the eigenvalues of `w / p` to lie in the region.
pub(crate) fn confine(
    program: &mut Program<'_>,
    region: &Region,
    w: Expression<'_>,
    p: Expression<'_>,
) {
    for &bound in region
        .bounds()
        .iter()
        .filter(|bound| bound.excess(0.0.into()) > -PARAMS.remote)
    {
        program.semidefinite(&|x| {
            let (w, p) = (w(x), p(x));
            let (diagonal, corner) = match bound {
                Bound::Line { at, side } => return (p * at - w) * side,
                Bound::Sector { apex, angle } => (
                    (p * apex - &w) * angle.sin(),
                    linalg::skew(w.as_ref()) * angle.cos(),
                ),
                Bound::Disk { centre, radius } => (&p * radius, w - p * centre),
            };
            blocks(
                diagonal.as_ref(),
                corner.as_ref(),
                corner.transpose(),
                diagonal.as_ref(),
            )
        });
    }
}

/// The energy `inv(P)` of the convex relaxation: minimise `norm(A P - W, 'fro')` with `P >= I`.
pub(super) fn relaxed_energy(
    a: &Mat<f64>,
    region: &Region,
    budget: Budget<'_>,
) -> Result<Mat<f64>> {
    let n = a.nrows();
    let mut program = Program::new(&[Shape::Full(n, n), Shape::Symmetric(n)], budget)?;
    confine(&mut program, region, &|x| x[0].clone(), &|x| x[1].clone());
    program.semidefinite(&|x| shifted(x[1].as_ref(), -1.0));
    program.minimise_squares(&|x| a * &x[1] - &x[0]);
    program.minimise_trace(&|x| &x[1] * PARAMS.ridge);
    let p = program.solve().unknowns.remove(1);
    Ok(linalg::inverse(p.as_ref()).unwrap_or_else(|| Mat::identity(n, n)))
}

/// A matrix in the region, and the energy that shows it.
#[derive(Clone)]
struct Iterate {
    x: Mat<f64>,
    energy: Energy,
    distance: f64,
}

/// The end of a descent.
struct LmiRun {
    last: Iterate,
    sweeps: usize,
    status: Status,
}

impl Ranked for LmiRun {
    fn value(&self) -> f64 {
        self.last.distance
    }
}

struct Descent<'a> {
    a: &'a Mat<f64>,
    region: &'a Region,
    range: (f64, f64),
    budget: Budget<'a>,
}

impl Descent<'_> {
    /// Solves the program about `x` in the coordinates where `energy` is the identity. With a trust
    /// `radius`, `P` moves too. Returns the matrix and the energy that the program predicts.
    fn subproblem(
        &self,
        x: &Mat<f64>,
        energy: &Energy,
        radius: Option<f64>,
    ) -> Option<[Mat<f64>; 2]> {
        let (n, basis) = (x.nrows(), &energy.vectors);
        let roots: Vec<f64> = energy.values.iter().map(|q| q.sqrt()).collect();
        let graded = |m: &Mat<f64>, f: fn(f64) -> f64| {
            Mat::from_fn(n, n, |i, j| m[(i, j)] * f(roots[i] / roots[j]))
        };
        let centre = graded(&(basis.transpose() * x * basis), |ratio| ratio);
        let error = basis.transpose() * (x - self.a) * basis;
        // The unknowns are scaled so that no coefficient is much above 1.
        let dw = |y: &[Mat<f64>]| graded(&y[0], |ratio| ratio.min(1.0));
        let dp = |y: &[Mat<f64>]| {
            y.get(1).map_or_else(
                || Mat::zeros(n, n),
                |y| graded(y, |ratio| ratio.min(1.0 / ratio)),
            )
        };
        let new_error = |y: &[Mat<f64>]| &error + graded(&(dw(y) - &centre * dp(y)), f64::recip);
        let shapes = [Shape::Full(n, n), Shape::Symmetric(n)];
        let mut program = Program::new(&shapes[..1 + radius.iter().count()], self.budget).ok()?;
        confine(&mut program, self.region, &|y| &centre + dw(y), &|y| {
            shifted(dp(y).as_ref(), 1.0)
        });
        if let Some(radius) = radius {
            program.semidefinite(&|y| shifted(dp(y).as_ref(), radius));
            program.semidefinite(&|y| shifted((-dp(y)).as_ref(), radius));
        }
        program.minimise_squares(&new_error);
        let y = program.solve().solved()?;
        let root = linalg::scale_rows(&roots, basis.transpose());
        let q = root.transpose()
            * linalg::solve(shifted(dp(&y).as_ref(), 1.0).as_ref(), root.as_ref())?;
        Some([self.a + basis * new_error(&y) * basis.transpose(), q])
    }

    /// The best matrix for the energy `q`, sought about `x`.
    fn fitted(&self, x: &Mat<f64>, q: &Mat<f64>) -> Option<Iterate> {
        let energy = Energy::within(q, self.range);
        let [x, _] = self.subproblem(x, &energy, None)?;
        let distance = (&x - self.a).norm_l2();
        self.budget.record(distance);
        Some(Iterate {
            x,
            energy,
            distance,
        })
    }

    /// Alternates from `first`.
    fn run(&self, first: Iterate, limit: usize, tolerance: f64) -> LmiRun {
        let mut run = LmiRun {
            last: first,
            sweeps: 0,
            status: Status::IterationLimit,
        };
        let mut radius = PARAMS.first_radius;
        while run.sweeps < limit {
            if let Some(status) = self.budget.halted() {
                return LmiRun { status, ..run };
            }
            run.sweeps += 1;
            let moved = self.subproblem(&run.last.x, &run.last.energy, Some(radius));
            let next = moved.and_then(|[x, q]| self.fitted(&x, &q));
            let gain = next
                .as_ref()
                .map_or(-1.0, |next| 1.0 - next.distance / run.last.distance);
            match next {
                Some(next) if gain > 0.0 => {
                    run.last = next;
                    radius = (PARAMS.widen * radius).min(PARAMS.most_radius);
                }
                _ => radius /= PARAMS.narrow,
            }
            if gain.abs() <= tolerance || radius < PARAMS.least_radius {
                run.status = Status::Converged;
                break;
            }
        }
        run
    }

    /// The energy of start number `k`. An earlier result is not yet divided by `unit`.
    fn energy(&self, k: usize, unit: f64, options: &Options<'_>) -> Result<Mat<f64>> {
        let n = self.a.nrows();
        Ok(match starts::nth(options, k) {
            Start::Lmi | Start::LmiSolve => relaxed_energy(self.a, self.region, self.budget)?,
            Start::Random => starts::random(n, options, k),
            Start::Earlier {
                matrix,
                certificate,
                ..
            } => starts::earlier(&(matrix * (1.0 / unit)), certificate.as_ref(), self.region),
            _ => Mat::identity(n, n),
        })
    }
}

/// `x` moved towards `centre I` by this share of the way.
fn pulled(x: &Mat<f64>, centre: f64, share: f64) -> Mat<f64> {
    shifted((x * (1.0 - share)).as_ref(), share * centre)
}

/// The nearest matrix to `a / unit` in `region`, which is in those units too, as `(J - R) Q`.
pub(super) fn solve(
    (a, unit): (&Mat<f64>, f64),
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    let n = a.nrows();
    sdp::check_size(n * n + n * (n + 1) / 2)?;
    let descent = Descent {
        a,
        region,
        range: starts::energy_range(options),
        budget,
    };
    let centre = region.inner_point(linalg::trace(a.as_ref()) / n as f64, 1.0);
    let depth = -region.excess(centre.into());
    // A ball about `centre I` gives a result even if there is no time for a program.
    let identity = Mat::identity(n, n);
    let share = (1.0 - depth / shifted(a.as_ref(), -centre).norm_l2()).max(0.0);
    let x = pulled(a, centre, share);
    let in_ball = LmiRun {
        last: Iterate {
            distance: (&x - a).norm_l2(),
            x,
            energy: Energy::within(&identity, descent.range),
        },
        sweeps: 0,
        status: Status::Converged,
    };
    let by_size = (PARAMS.sweeps_by_entries / (n * n)).clamp(PARAMS.sweeps.0, PARAMS.sweeps.1);
    let limit = options.max_iter.unwrap_or(by_size);
    // The ball is run 0, so the starts come one later.
    let run = |number: usize, _: Budget<'_>| {
        let q = descent.energy(number - 1, unit, options).ok()?;
        let first = descent.fitted(&(&identity * centre), &q)?;
        Some(descent.run(first, limit, options.tolerance.unwrap_or(PARAMS.tolerance)))
    };
    let count = options.starts.unwrap_or(1).saturating_add(1);
    let best = multistart::best_in_turn(in_ball, count, &run, budget);
    let Iterate { x, energy, .. } = best.last;
    let candidate = |margin: f64| {
        let value = pulled(&x, centre, (margin / depth).min(1.0));
        let w = &value * energy.power(-1.0);
        Some(Found {
            value,
            certificate: Some(energy.power(0.5)),
            method: options.method,
            status: best.status,
            iterations: best.sweeps,
            factors: dissipative_factors(w.as_ref(), energy.power(1.0)),
        })
    };
    secured(&candidate, 1.0, region, budget)
}
