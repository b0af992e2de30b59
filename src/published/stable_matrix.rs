//! A nearby stable matrix by any of the five methods of Gillis and Sharma's comparison.

use super::matrix::balanced_factors;
use super::{Field, Guess, Traced, begin};
use crate::engines::factored::reserve;
use crate::engines::factored::unfactored::Task;
use crate::linalg;
use crate::model::{Error, Key, Method, Options, Region, Result, input};
use crate::runtime::Status;
use faer::{Mat, MatRef, c64};

/// A start may have its eigenvalues this far outside, for data of size 1. Rounding moves those of
/// an earlier result, which are all but multiple, by about that much.
const START_EXCESS: f64 = 1e-4;

/// A nearby matrix with eigenvalues in the closed left half-plane (`neareststablealgo`).
///
/// Methods: `Fgm`, `Pgm`, `Bcd`, `Sca`, `Bfgs`. `Sca` also takes the unit disk as its `region`.
///
/// ```
/// use nearsys::{Options, faer::mat, published::*};
/// let a = mat![[0.5, 2.0], [-2.0, -1.0]];
/// let mut options = Options::default();
/// options.max_iter = Some(20);
/// let x = stable_matrix(a.as_ref(), &options)?.value;
/// assert!(x.eigenvalues().unwrap().iter().all(|z| z.re < 1e-9));
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn stable_matrix(a: MatRef<'_, f64>, options: &Options<'_>) -> Result<Traced<Mat<f64>>> {
    solve((a, Field { complex: false }), None, None, options)
}

/// [`stable_matrix`] for data that may be complex. Real data takes the real algorithm.
///
/// `Sca` (`StableMatMain`) and `Bfgs` (`nearstabdemo`) begin at the stable `start`, by default the
/// nearest matrix that is dissipative or a contraction. `penalty` is the weight of the abscissa in
/// `Bfgs`, by default `2 sqrt(n)`.
///
/// ```
/// use nearsys::faer::{c64, mat};
/// use nearsys::{Options, published::*};
/// let a = mat![[c64::new(0.5, 3.0)]];
/// let mut options = Options::default();
/// options.max_iter = Some(20);
/// options.method = nearsys::Method::Sca;
/// let start = mat![[c64::from(-1.0)]];
/// let run = stable_matrix_from(a.as_ref(), Some(start.as_ref()), None, &options)?;
/// assert!(run.errors[run.errors.len() - 1] < run.errors[0]);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn stable_matrix_from(
    a: MatRef<'_, c64>,
    start: Option<MatRef<'_, c64>>,
    penalty: Option<f64>,
    options: &Options<'_>,
) -> Result<Traced<Mat<c64>>> {
    let field = Field::of_squares(("A", a), &[("S", start)])?;
    let start = start.map(|z| field.image(z));
    let traced = solve((field.image(a).as_ref(), field), start, penalty, options)?;
    Ok(traced.map(|x| field.original(&x)))
}

fn solve(
    (a, field): (MatRef<'_, f64>, Field),
    start: Option<Mat<f64>>,
    penalty: Option<f64>,
    options: &Options<'_>,
) -> Result<Traced<Mat<f64>>> {
    let method = options.method;
    if penalty.is_some_and(|rho| method != Method::Bfgs || !(rho > 0.0 && rho.is_finite())) {
        return Err(Error::BadOption(
            "rho_init, the penalty of Method 'bfgs', must be finite and positive".into(),
        ));
    }
    if !matches!(method, Method::Sca | Method::Bfgs) {
        if start.is_some() {
            return Err(Error::BadOption(
                "only the methods 'sca' and 'bfgs' start from a matrix; the others take factors"
                    .into(),
            ));
        }
        let traced = balanced_factors((a, field), Guess::default(), 0.0, options)?;
        return Ok(traced.map(|factors| factors.product()));
    }
    let session = begin(options, &[Method::Sca, Method::Bfgs], &[Key::Region])?;
    reserve(input::square("A", a)?, options, session.budget())?;
    let region = options.target(Region::continuous)?;
    let discrete = method == Method::Sca && region == Region::discrete();
    if !discrete && region != Region::continuous() {
        return Err(
            Key::Region.refusal("must be continuous time here, or discrete time for Method 'sca'")
        );
    }
    let unit = if discrete {
        1.0
    } else {
        linalg::power_of_two(a.norm_max())
    };
    let scaled = linalg::map(a, |x| x / unit);
    let task = Task {
        discrete,
        complex: field.complex,
        penalty: penalty.map(|rho| rho / field.norm_ratio()),
        ..Task::new(&scaled, method)
    };
    let first = match start {
        _ if excess(&scaled, &region) < 0.0 => {
            return Traced::new(a.to_owned(), 0.0, Status::Unchanged, &session);
        }
        Some(start) => stable_start(linalg::map(start.as_ref(), |x| x / unit), &region)?,
        None => task.plain_start(),
    };
    let norm_unit = unit * field.norm_ratio();
    let run = task.exhaustive(first, options, session.budget().in_units(norm_unit))?;
    Traced::new(run.x * unit, run.distance * norm_unit, run.status, &session)
}

fn excess(x: &Mat<f64>, region: &Region) -> f64 {
    linalg::eigenvalues(x.as_ref()).map_or(f64::INFINITY, |values| region.worst(&values))
}

fn stable_start(start: Mat<f64>, region: &Region) -> Result<Mat<f64>> {
    if excess(&start, region) <= START_EXCESS {
        return Ok(start);
    }
    Err(Error::BadInput(
        "the start S must be stable, but has an eigenvalue outside the region".into(),
    ))
}
