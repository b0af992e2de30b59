//! The nearest matrix whose eigenvalues lie in a region.

pub(crate) mod classic;
mod damped;
mod graded;
mod nearest;
mod nearly;
mod problem;
pub(crate) mod schur;
mod sensitive;
mod sqp;
mod structured;
mod subspace;

use crate::certify::{self, Verdict};
use crate::graded::Metric;
use crate::linalg;
use crate::model::{
    Accepts, DEFAULT_MAX_COND, Error, Extra, Found, Method, Options, Region, Report, Result, Start,
    input,
};
use crate::optim::{Budget, Session};
use faer::{Mat, MatRef};
pub(crate) use nearest::{Input, inspect, nearest};
pub(crate) use nearly::{LARGE, is_nearly_stable};
pub(crate) use problem::Problem;

const ACCEPTS: Accepts = Accepts {
    problem: "stable",
    methods: &[
        Method::Graded,
        Method::Sqp,
        Method::Barrier,
        Method::Schur,
        Method::Fgm,
        Method::Pgm,
        Method::Bcd,
        Method::Sca,
        Method::Bfgs,
    ],
    extras: &[
        Extra::Region,
        Extra::Margin,
        Extra::MaxCond,
        Extra::Pattern,
        Extra::Nonnegative,
    ],
};

/// The result of [`stable`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Stable {
    /// The stable matrix.
    pub x: Mat<f64>,
    /// The proof: `W = S X / S` satisfies the inequality of every piece of the region. `None` if
    /// the result is not verified, or is so ill conditioned that no proof fits in doubles.
    pub s: Option<Mat<f64>>,
    /// The record of the solve.
    pub report: Report,
}

/// The nearest matrix to `a`, in the Frobenius norm, whose eigenvalues lie in the region.
///
/// ```
/// let a = nearsys::faer::mat![[0.5, 2.0], [-1.0, 0.3]];
/// let stable = nearsys::stable(a.as_ref(), &nearsys::Options::default())?;
/// assert!(stable.x.eigenvalues().unwrap().iter().all(|z| z.re < 0.0));
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadInput`], [`Error::BadOption`] and [`Error::TooLarge`]; under a pattern also
/// [`Error::Infeasible`] and [`Error::NotFound`].
pub fn stable(a: MatRef<'_, f64>, options: &Options<'_>) -> Result<Stable> {
    let session = Session::new(options);
    let n = input::square("A", a)?;
    options.validate(&ACCEPTS)?;
    options.validate_shapes(n, n, n)?;
    let region = options.target(Region::continuous)?;
    let structured = options.pattern.is_some() || options.nonnegative;
    if structured && !matches!(options.method, Method::Auto | Method::Barrier) {
        return Err(Error::BadOption(format!(
            "Method '{}' cannot keep a Pattern or Nonnegative; use auto or barrier",
            options.method.name()
        )));
    }
    let budget = session.budget();
    input::memory(crate::graded::footprint(
        n,
        1.0,
        options,
        budget.team.size(),
    ))?;
    let (found, verified) = solve(a, &region, options, budget.reserving_products(n, 8.0))?;
    input::representable(found.value.as_ref())?;
    let distance = (a - &found.value).norm_l2();
    let report = session.report_on(&found, distance, verified, found.certificate.is_some());
    Ok(Stable {
        x: found.value,
        s: found.certificate,
        report,
    })
}

/// The result of the chosen method, and whether it is verified.
fn solve(
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<(Found<Mat<f64>>, bool)> {
    // A power of two keeps squares and products in range and changes no bit that matters.
    let unit = region.unit(a.norm_max());
    let (scaled, scaled_region) = (linalg::map(a, |x| x / unit), region.in_units(unit));
    let max_cond = options.max_cond.unwrap_or(DEFAULT_MAX_COND);
    let problem = Problem {
        a: scaled.as_ref(),
        region: &scaled_region,
        metric: &Metric::default(),
        max_cond,
        accepted_cond: max_cond,
    };
    let signs_fit =
        !options.nonnegative || a.col_iter().all(|column| column.iter().all(|&x| x >= 0.0));
    let values = match inspect(problem, options, budget.team) {
        Input::Good(found) if signs_fit => {
            return Ok((
                Found {
                    value: a.to_owned(),
                    ..found
                },
                true,
            ));
        }
        Input::Good(_) => None,
        Input::Bad(values) => values,
    };
    if options.pattern.is_some() || options.nonnegative || options.method == Method::Barrier {
        return Ok((structured::solve(a, region, options, budget)?, true));
    }
    let mut found = match options.method {
        Method::Schur => schur::solve(a, region, options, budget)?,
        Method::Auto | Method::Graded | Method::Sqp => {
            let mut options = options.clone();
            if let Start::Earlier { matrix, .. } = &mut options.start {
                *matrix = linalg::map(matrix.as_ref(), |x| x / unit);
            }
            let found = nearest(
                problem,
                values.as_deref(),
                0.0,
                &options,
                budget.in_units(unit),
            )?;
            let x = &found.value * unit;
            // Only underflow can make the stored matrix differ from the one that was verified.
            if linalg::map(x.as_ref(), |x| x / unit) == found.value {
                return Ok((Found { value: x, ..found }, true));
            }
            Found { value: x, ..found }
        }
        _ => classic::solve(a, region, options, budget)?,
    };
    let verdict = certify::matrix(
        found.value.as_ref(),
        region,
        found.certificate.take().as_ref().map(Mat::as_ref),
        budget.team,
    );
    match verdict {
        Verdict::Inside(certificate) => Ok((Found { certificate, ..found }, true)),
        Verdict::Outside if options.method != Method::Auto => Ok((found, false)),
        Verdict::Outside => Err(Error::NotFound("the result does not stay in the region once stored; the data may be too close to underflow or overflow".into())),
    }
}
