//! The nearest matrix whose eigenvalues lie in a region.

mod named;

use crate::certify::{self, Outcome};
use crate::linalg;
use crate::model::{
    Accepts, DEFAULT_MAX_COND, Error, Extra, Method, Metric, Options, Region, Report, Result,
    Start, input,
};
use crate::nearest::{Input, Problem, inspect, nearest, structured};
use crate::runtime::Budget;
use faer::{Mat, MatRef};

pub(crate) const ACCEPTS: Accepts = Accepts {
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
        Method::Ode,
    ],
    extras: &[
        Extra::Region,
        Extra::Margin,
        Extra::MaxCond,
        Extra::Pattern,
        Extra::Nonnegative,
        Extra::Symmetric,
        Extra::MinR,
        Extra::MinQ,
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
    let session = options.session();
    let n = input::square("A", a)?;
    options.validate(&ACCEPTS)?;
    options.validate_shapes(n, n, n)?;
    let region = options.target(Region::continuous)?;
    let structured = options.pattern.is_some() || options.nonnegative;
    if structured && !matches!(options.method, Method::Auto | Method::Barrier | Method::Ode) {
        return Err(Error::BadOption(format!(
            "Method '{}' cannot keep a Pattern or Nonnegative; use auto or barrier",
            options.method.name()
        )));
    }
    let budget = session.budget();
    input::memory(
        n,
        crate::engines::graded::footprint(n, 1.0, options, budget.team.size()),
    )?;
    let outcome = solve(a, &region, options, budget.reserving_products(n, 8.0))?;
    input::representable(outcome.value.as_ref())?;
    let distance = (a - &outcome.value).norm_l2();
    let (x, s, report) = outcome.finish(distance, &session);
    Ok(Stable { x, s, report })
}

/// The result of the chosen method.
fn solve(
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Outcome<Mat<f64>>> {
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
        Input::Good(input) if signs_fit => {
            // Scaling may have flushed tiny entries, and the caller gets those back too.
            if &input.value * unit == a {
                return Ok(input.times(unit, region, budget.team));
            }
            let given = input.with(a.to_owned(), input.certificate.clone());
            return Ok(certify::stable_matrix(given, region, budget.team));
        }
        Input::Good(_) => None,
        Input::Bad(values) => values,
    };
    if named::METHODS.contains(&options.method) {
        return named::solve(a, region, options, budget);
    }
    if options.pattern.is_some() || options.nonnegative || options.method == Method::Barrier {
        return Ok(structured::solve(a, region, options, budget)?.into());
    }
    let mut options = options.clone();
    if let Start::Earlier { matrix, .. } = &mut options.start {
        *matrix = linalg::map(matrix.as_ref(), |x| x / unit);
    }
    let stable = nearest(
        problem,
        values.as_deref(),
        0.0,
        &options,
        budget.in_units(unit),
    )?;
    match stable.times(unit, region, budget.team) {
        Outcome::Unverified(_) if options.method == Method::Auto => Err(Error::NotFound(
            "the result does not stay in the region once stored; the data may be too close to \
             underflow or overflow"
                .into(),
        )),
        outcome => Ok(outcome),
    }
}
