//! The nearest matrix whose eigenvalues lie in a region.

mod modes;
mod named;
mod route;

use crate::certify::Outcome;
use crate::engines::graded;
use crate::linalg::{self, embedding};
use crate::model::{
    self, Accepts, Error, Key, Method, Metric, Options, Region, Report, Result, Start, input,
};
use crate::nearest::{self, Request, Store, structured};
use crate::runtime::{Budget, Status};
use crate::select;
use faer::{Mat, MatRef, c64};
use route::{Route, route};
use std::f64::consts::SQRT_2;

/// The final check takes about as long as this many products.
const CHECK_PRODUCTS: f64 = 8.0;

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::Stable,
    methods: &[
        Method::Graded,
        Method::Sqp,
        Method::Barrier,
        Method::Clip,
        Method::Mirror,
        Method::Schur,
        Method::Fgm,
        Method::Pgm,
        Method::Bcd,
        Method::Sca,
        Method::Bfgs,
        Method::Ode,
    ],
};

/// The options that need a response.
const OF_SYSTEMS: &[Key] = &[
    Key::Frequencies,
    Key::Data,
    Key::FrequencyWeights,
    Key::FixDC,
    Key::DcValue,
];

/// The result of [`stable`] and of [`stable_complex`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Stable<T = f64> {
    /// The stable matrix.
    pub x: Mat<T>,
    /// The proof: `W = S X / S` satisfies the inequality of every piece of the region. `None` if
    /// the result is not verified, or is so ill conditioned that no proof fits in doubles.
    pub s: Option<Mat<T>>,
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
/// [`Error::BadInput`], [`Error::BadOption`] and [`Error::TooLarge`]; under a pattern or bounds also
/// [`Error::Infeasible`] and [`Error::NotFound`].
pub fn stable(a: MatRef<'_, f64>, options: &Options<'_>) -> Result<Stable> {
    stable_within(a, options, options.session().budget())
}

/// [`stable`] as a part of a call that has this `budget`.
pub(crate) fn stable_within(
    a: MatRef<'_, f64>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Stable> {
    let n = input::square("A", a)?;
    options.validate(&ACCEPTS)?;
    options.refuse(OF_SYSTEMS, "a matrix, but only to a system")?;
    if modes::is_wanted(options)? {
        return modes::solve(a, options, budget);
    }
    options.validate_shapes(n, n, n)?;
    let region = options.target(Region::continuous)?;
    let route = route(false, options)?;
    let budget = budget.reserving_products(n, CHECK_PRODUCTS);
    input::memory(n, graded::footprint(n, 1.0, options, budget.team.size()))?;
    let (outcome, weighted_distance) = match route {
        Route::Structured => {
            let (stable, distance) = structured::solve(a, None, &region, options, budget)?;
            (stable.into(), Some(distance))
        }
        Route::Nearest => (scaled_nearest(a, false, &region, options, budget)?, None),
        Route::Published => (published(a, &region, options, budget)?, None),
    };
    input::representable(outcome.value.as_ref())?;
    let distance = weighted_distance.unwrap_or_else(|| (a - &outcome.value).norm_l2());
    let (x, s, report) = outcome.finish(distance, budget.session());
    Ok(Stable { x, s, report })
}

/// [`stable`] for a complex matrix. The proof is complex too, with conjugate transposes in its
/// inequalities. An earlier result to start from has its real and imaginary parts side by side.
///
/// ```
/// use nearsys::Options;
/// use nearsys::faer::{c64, mat};
/// let a = mat![[c64::new(0.5, 3.0)]];
/// let x = nearsys::stable_complex(a.as_ref(), &Options::default())?.x[(0, 0)];
/// assert!(x.re < 0.0 && (x.im - 3.0).abs() < 1e-9);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// As [`stable`]. Structure and the published methods are bad options.
pub fn stable_complex(a: MatRef<'_, c64>, options: &Options<'_>) -> Result<Stable<c64>> {
    let session = options.session();
    input::storage(a.nrows() as f64 * a.ncols() as f64)?;
    let n = input::square("A", embedding::outline(a).as_ref())?;
    options.validate(&ACCEPTS)?;
    options.refuse(OF_SYSTEMS, "a matrix, but only to a system")?;
    if modes::is_wanted(options)? {
        return modes::solve_complex(a, options, session.budget());
    }
    route(true, options)?;
    let options = options.with_image_start(n)?;
    let region = options.target(Region::continuous)?;
    let budget = session.budget().reserving_products(2 * n, CHECK_PRODUCTS);
    input::memory(
        2 * n,
        graded::footprint(n, 4.0, &options, budget.team.size()),
    )?;
    let image = embedding::embedded(a);
    let outcome = scaled_nearest(
        image.as_ref(),
        true,
        &region,
        &options,
        budget.in_units(1.0 / SQRT_2),
    )?;
    input::representable(outcome.value.as_ref())?;
    let x = embedding::extracted(outcome.value.as_ref());
    let (_, s, report) = outcome.finish((a - &x).norm_l2(), &session);
    Ok(Stable {
        x,
        s: s.map(|s| embedding::extracted(s.as_ref())),
        report,
    })
}

/// The result of a published method, unless the input needs no change.
fn published(
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Outcome<Mat<f64>>> {
    let request = Request {
        a,
        region,
        metric: &Metric::default(),
        complex: false,
        enough: 0.0,
    };
    let is_stored = options.precision.round_matrix(a) == a;
    let may_stay = is_stored && (!options.symmetric || a == a.transpose());
    match may_stay
        .then(|| nearest::unchanged(request, options, budget.team))
        .flatten()
    {
        Some(stable) => Ok(stable.into()),
        None => named::solve(a, region, options, budget),
    }
}

/// Solves in units of a power of two, which keeps squares and products in range.
fn scaled_nearest(
    a: MatRef<'_, f64>,
    complex: bool,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Outcome<Mat<f64>>> {
    let unit = region.unit(a.norm_max());
    let (scaled, mut options) = (linalg::map(a, |x| x / unit), options.clone());
    if let Start::Earlier { matrix, .. } = &mut options.start {
        *matrix = linalg::map(matrix.as_ref(), |x| x / unit);
    }
    let request = Request {
        a: scaled.as_ref(),
        region: &region.in_units(unit),
        metric: &Metric::default(),
        complex,
        enough: 0.0,
    };
    let precision = options.precision;
    let rounded = |x: MatRef<'_, f64>| select::Rounding { precision, unit }.matrix(x);
    let store = (!precision.is_full()).then_some(&rounded as Store<'_>);
    // Scaling may flush tiny entries, which the input's own verdict must see.
    let is_flushed = &scaled * unit != a;
    if is_flushed && precision.is_full() {
        let given = Request {
            a,
            region,
            ..request
        };
        if let Some(stable) = nearest::unchanged(given, &options, budget.team) {
            return Ok(stable.into());
        }
    }
    let mut stable = nearest::solve_stored(request, store, &options, budget.in_units(unit))?;
    if is_flushed && stable.status == Status::Unchanged {
        stable = stable.changed_by(Method::Clip);
    }
    let outcome = stable.times(unit, region, select::PROOF_MAKERS, budget.team);
    match outcome {
        Outcome::Unverified(_) if options.method == Method::Auto => Err(Error::NotFound(
            "the result does not stay in the region once stored; the data may be too close to \
             underflow or overflow"
                .into(),
        )),
        outcome => Ok(outcome),
    }
}
