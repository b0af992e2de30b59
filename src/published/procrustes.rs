//! Semidefinite Procrustes problems with the unknown on the left (Gillis and Sharma, 2018).

use super::{Cone, Traced, Tuning, begin, reserve_images};
use crate::engines::procrustes::{Reduction, Route, solve};
use crate::linalg;
use crate::linalg::embedding::{embedded, extracted, outline};
use crate::model::{Error, Method, Options, Result, input};
use crate::optim::fgm::Rule;
use faer::{Mat, MatRef, c64};
use std::f64::consts::SQRT_2;

/// The ratio of the last step to the first at which the published code stops.
const STEP_RATIO: f64 = 1e-6;

/// The solution of a Procrustes problem.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Procrustes<T> {
    /// The solution.
    pub a: Mat<T>,
    /// Whether the infimum is attained. Only the semi-analytical method can say that it is not.
    pub attained: bool,
}

/// Minimises `norm(A X - B, 'fro')` over `A` in `cone`.
///
/// Methods: `Auto` is the semi-analytical reduction (`procrustes_anly`). `Fgm` (`Procrustes_FGM`)
/// and `Pgm` work on the problem as given, from `start` or a diagonal matrix. They stop once a step
/// is `tolerance` (default 1e-6) times the first. `Ipm` (`Procrustes_cvx`) gives one error only.
///
/// ```
/// use nearsys::{Options, faer::mat, published::*};
/// let (x, b, options) = (mat![[2.0]], mat![[6.0]], Options::default());
/// let (cone, tuning) = (Cone::Semidefinite, Tuning::default());
/// let run = procrustes(x.as_ref(), b.as_ref(), cone, None, tuning, &options)?;
/// assert!((run.value.a[(0, 0)] - 3.0).abs() < 1e-9);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn procrustes(
    x: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    cone: Cone,
    start: Option<MatRef<'_, f64>>,
    tuning: Tuning,
    options: &Options<'_>,
) -> Result<Traced<Procrustes<f64>>> {
    fit((x, b), (cone, Reduction::default()), start, tuning, options)
}

/// The semi-analytical method of [`procrustes_complex`] with a choice among the solutions for an `X`
/// of low rank (`Procrustes_ANFGM`, `Procrustes_MINGD` and `Procrustes_CARD`).
///
/// ```
/// use nearsys::faer::{c64, mat};
/// use nearsys::published::{Completion, Cone, Reduction, procrustes_reduced};
/// let (x, b) = (mat![[c64::ONE], [c64::ZERO]], mat![[c64::ONE], [c64::ONE]]);
/// let mut reduction = Reduction::default();
/// reduction.completion = Completion::LeastNorm;
/// let options = nearsys::Options::default();
/// let fit = procrustes_reduced(x.as_ref(), b.as_ref(), Cone::Accretive, reduction, &options)?;
/// assert!(fit.value.a.squared_norm_l2() < 2.1);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn procrustes_reduced(
    x: MatRef<'_, c64>,
    b: MatRef<'_, c64>,
    cone: Cone,
    reduction: Reduction,
    options: &Options<'_>,
) -> Result<Traced<Procrustes<c64>>> {
    let cutoffs = [reduction.absolute_cutoff, reduction.relative_cutoff];
    if !cutoffs.iter().all(|&cutoff| cutoff >= 0.0) {
        return Err(Error::BadOption(
            "a cutoff on singular values must not be negative".into(),
        ));
    }
    if x.nrows() * x.ncols() == 0
        || [x, b]
            .iter()
            .any(|m| m.col_iter().any(|c| c.iter().any(|z| z.im != 0.0)))
    {
        return fit_complex((x, b), (cone, reduction), None, Tuning::default(), options);
    }
    let [x, b] = [x, b].map(|m| Mat::from_fn(m.nrows(), m.ncols(), |i, j| m[(i, j)].re));
    let real = fit(
        (x.as_ref(), b.as_ref()),
        (cone, reduction),
        None,
        Tuning::default(),
        options,
    )?;
    Ok(real.map(|real| Procrustes {
        a: linalg::complex(real.a.as_ref()),
        attained: real.attained,
    }))
}

fn fit(
    (x, b): (MatRef<'_, f64>, MatRef<'_, f64>),
    (cone, reduction): (Cone, Reduction),
    start: Option<MatRef<'_, f64>>,
    tuning: Tuning,
    options: &Options<'_>,
) -> Result<Traced<Procrustes<f64>>> {
    let session = begin(options, &[Method::Fgm, Method::Pgm, Method::Ipm], &[])?;
    validate(x, b, start)?;
    let rule = Rule {
        tuning: tuning.validated()?,
        step_ratio: options.tolerance.unwrap_or(STEP_RATIO),
        ..options.exhaustive_rule()
    };
    let route = match options.method {
        Method::Fgm | Method::Pgm => Route::Direct,
        method => Route::Reduced(method, reduction),
    };
    let solved = solve((x, b), cone, (route, start), rule, session.budget())?;
    let error = (&solved.a * x - b).norm_l2();
    let value = Procrustes {
        a: solved.a,
        attained: solved.attained,
    };
    Traced::new(value, error, solved.status, &session)
}

/// [`procrustes`] for complex data, where `A'` is the conjugate transpose.
///
/// ```
/// use nearsys::faer::{c64, mat};
/// use nearsys::{Options, published::*};
/// let (x, b) = (mat![[c64::ONE]], mat![[c64::new(-1.0, 2.0)]]);
/// let (tuning, options) = (Tuning::default(), Options::default());
/// let run = procrustes_complex(x.as_ref(), b.as_ref(), Cone::Accretive, None, tuning, &options)?;
/// assert!((run.value.a[(0, 0)] - c64::new(0.0, 2.0)).norm() < 1e-9);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn procrustes_complex(
    x: MatRef<'_, c64>,
    b: MatRef<'_, c64>,
    cone: Cone,
    start: Option<MatRef<'_, c64>>,
    tuning: Tuning,
    options: &Options<'_>,
) -> Result<Traced<Procrustes<c64>>> {
    fit_complex((x, b), (cone, Reduction::default()), start, tuning, options)
}

fn fit_complex(
    (x, b): (MatRef<'_, c64>, MatRef<'_, c64>),
    goal: (Cone, Reduction),
    start: Option<MatRef<'_, c64>>,
    tuning: Tuning,
    options: &Options<'_>,
) -> Result<Traced<Procrustes<c64>>> {
    reserve_images(&[Some(x), Some(b), start])?;
    validate(
        outline(x).as_ref(),
        outline(b).as_ref(),
        start.map(outline).as_ref().map(Mat::as_ref),
    )?;
    // The real image has a solution that is itself an image, and averaging finds it.
    let start = start.map(embedded);
    let real = fit(
        (embedded(x).as_ref(), embedded(b).as_ref()),
        goal,
        start.as_ref().map(Mat::as_ref),
        tuning,
        options,
    )?;
    let mut traced = real.map(|real| Procrustes {
        a: extracted(real.a.as_ref()),
        attained: real.attained,
    });
    traced.errors.iter_mut().for_each(|error| *error /= SQRT_2);
    traced.errors.pop();
    traced.errors.push((&traced.value.a * x - b).norm_l2());
    Ok(traced)
}

fn validate(x: MatRef<'_, f64>, b: MatRef<'_, f64>, start: Option<MatRef<'_, f64>>) -> Result<()> {
    input::finite("X", x)?;
    input::shaped("B", b, x.nrows(), x.ncols())?;
    start.map_or(Ok(()), |a| input::shaped("A0", a, x.nrows(), x.nrows()))
}
