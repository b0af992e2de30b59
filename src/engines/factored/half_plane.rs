//! The published methods for the left half-plane, on a matrix whose entries are about 1.

use super::hamiltonian::{Hamiltonian, Target};
use super::starts::{self, Energy};
use super::{abscissa_penalty, dissipative_factors, ellipsoid, lmi, secured};
use crate::linalg;
use crate::model::{Error, Found, Method, Options, Region, Result, Start};
use crate::optim::fgm::{self, Point};
use crate::optim::lbfgs::Limits;
use crate::optim::sdp;
use crate::runtime::{Budget, Status};
use faer::Mat;

/// Start number `k` of `(J - R) Q`. `earlier` is the matrix of `Start::Earlier`, as the target sees it.
pub(crate) fn start(
    target: &Target,
    earlier: Option<&Mat<f64>>,
    k: usize,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Point> {
    let (n, region, kind) = (target.states, Region::continuous(), starts::nth(options, k));
    let aim = earlier.filter(|_| k == 0).unwrap_or(&target.matrix);
    let q = match kind {
        Start::Lmi | Start::LmiSolve => lmi::relaxed_energy(aim, &region, budget)?,
        Start::Random => starts::random(n, options, k),
        Start::Earlier { certificate, .. } => starts::earlier(aim, certificate.as_ref(), &region),
        _ => return Ok(target.start(aim, None, Mat::identity(n, n))),
    };
    let point = target.start(
        aim,
        None,
        Energy::within(&q, starts::energy_range(options)).power(1.0),
    );
    Ok(if *kind == Start::LmiSolve {
        target.refitted(point, budget)
    } else {
        point
    })
}

/// Runs `Sca` or `Bfgs` from `point`. Returns the matrix, the iterations, and why they ended.
pub(crate) fn approach(
    target: &Target,
    point: &Point,
    (method, limits): (Method, Limits),
    budget: Budget<'_>,
) -> Result<(Mat<f64>, usize, Status)> {
    let (a, n, mut x) = (&target.matrix, target.states, target.model(point).0);
    let (iterations, status) = if method == Method::Sca {
        sdp::check_size(n * (n + 1) / 2)?;
        // The ellipsoids are flat on the boundary, so begin well inside.
        x = linalg::shifted(x.as_ref(), -0.1 * (a - &x).norm_l2() / (n as f64).sqrt());
        ellipsoid::approach(a, &mut x, limits, budget)
    } else {
        sdp::check_size(n * n)?;
        abscissa_penalty::approach(a, &mut x, limits, budget)
    };
    Ok((x, iterations, status))
}

/// The nearest matrix to `a / unit` with `side (real(z) - at) < 0`, where `at` is in those units
/// too. The factors give `X = at I + side (J - R) Q`.
pub(super) fn solve(
    (a, unit): (&Mat<f64>, f64),
    (at, side): (f64, f64),
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    let (n, method) = (a.nrows(), options.method);
    let standard = |x: &Mat<f64>| linalg::shifted(x.as_ref(), -at) * side;
    let original = |x: Mat<f64>| linalg::shifted((x * side).as_ref(), at);
    let target = Target::matrix(standard(a), 0.0, starts::energy_range(options));
    let earlier = match &options.start {
        Start::Earlier { matrix, .. } => Some(standard(&(matrix * (1.0 / unit)))),
        _ => None,
    };
    let nth = |k| start(&target, earlier.as_ref(), k, options, budget);
    let count = options.starts.unwrap_or(1);
    if matches!(method, Method::Sca | Method::Bfgs) {
        if options.max_cond.is_some() {
            return Err(Error::BadOption(format!(
                "MaxCond does not apply to Method '{}'",
                method.name()
            )));
        }
        let limits = Limits {
            iterations: options.max_iter.unwrap_or(2000),
            tolerance: options.tolerance.unwrap_or(1e-6),
            window: 50,
        };
        let mut best = approach(&target, &nth(0)?, (method, limits), budget)?;
        for k in (1..count).take_while(|_| budget.halted().is_none()) {
            let run = approach(&target, &nth(k)?, (method, limits), budget)?;
            let distance = |x: &Mat<f64>| (x - &target.matrix).norm_l2();
            best = std::cmp::min_by(best, run, |a, b| distance(&a.0).total_cmp(&distance(&b.0)));
        }
        let (x, iterations, status) = best;
        let candidate = |margin: f64| {
            let value = original(linalg::shifted(x.as_ref(), -margin));
            Some(Found {
                value,
                certificate: None,
                method,
                status,
                iterations,
                factors: Vec::new(),
            })
        };
        return secured(&candidate, 1.0, region, budget);
    }
    let run = fgm::best_of(
        &|| Box::new(Hamiltonian::new(&target)),
        (nth(0)?, count),
        &|k| nth(k).ok(),
        options.descent_rule(n),
        budget,
    );
    let q = &run.point[1];
    let (values, vectors) = linalg::symmetric_eigen(q.as_ref()).ok_or_else(super::unsecured)?;
    let energy = Energy { values, vectors };
    let candidate = |margin: f64| {
        let w = &run.point[0] - energy.power(-1.0) * margin;
        Some(Found {
            value: original(&w * q),
            certificate: Some(energy.power(0.5)),
            method,
            status: run.status,
            iterations: run.iterations,
            factors: dissipative_factors(w.as_ref(), q.clone()),
        })
    };
    secured(&candidate, 1.0, region, budget)
}
