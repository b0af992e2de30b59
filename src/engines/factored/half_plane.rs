//! The published methods for the left half-plane, on a matrix whose entries are about 1.

use super::hamiltonian::{Hamiltonian, Target};
use super::starts::{self, Energy};
use super::unfactored::Task;
use super::{dissipative_factors, lmi, secured};
use crate::linalg;
use crate::model::{Found, Method, Options, Region, Result, Start};
use crate::optim::fgm::{self, Point};
use crate::runtime::Budget;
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
    let target = Target::matrix(
        standard(a),
        options.min_r / unit,
        starts::energy_range(options),
    );
    let earlier = match &options.start {
        Start::Earlier { matrix, .. } => Some(standard(&(matrix * (1.0 / unit)))),
        _ => None,
    };
    let nth = |k| start(&target, earlier.as_ref(), k, options, budget);
    if matches!(method, Method::Sca | Method::Bfgs) {
        let start = |k| Ok(target.model(&nth(k)?).0);
        let run = Task::new(&target.matrix, method).best(&start, options, budget)?;
        let candidate = |margin: f64| {
            let value = original(linalg::shifted(run.x.as_ref(), -margin));
            Some(Found::given(value, None, method, run.status).after(run.iterations))
        };
        return secured(&candidate, 1.0, region, budget);
    }
    let run = fgm::best_of(
        &|| Box::new(Hamiltonian::new(&target)),
        (nth(0)?, options.starts.unwrap_or(1)),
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
