//! The nearest stable matrix as `(J - R) Q` (Gillis and Sharma, 2017).

use super::{Cone, Field, Traced, begin, check_floor};
use crate::engines::factored::hamiltonian::{Hamiltonian, Target};
use crate::engines::factored::{half_plane, reserve};
use crate::engines::procrustes::{self, Route};
use crate::linalg;
use crate::linalg::project::clipped;
use crate::model::{Error, Method, Options, Result, input};
use crate::optim::fgm::{self, Point, Rule};
use crate::runtime::{Budget, Session};
use faer::{Mat, MatRef, c64};

/// The ratios of the last step to the first at which the published fits of `J - R` and of `Q` stop.
const DISSIPATION_RATIO: f64 = 1e-3;
const ENERGY_RATIO: f64 = 1e-2;
const REAL: Field = Field { complex: false };

/// The stable matrix `(J - R) Q`.
#[derive(Debug, Clone, PartialEq)]
pub struct Factors<T = f64> {
    /// Skew-symmetric.
    pub j: Mat<T>,
    /// Symmetric positive semidefinite.
    pub r: Mat<T>,
    /// Symmetric positive semidefinite.
    pub q: Mat<T>,
}

impl Factors {
    pub(super) fn product(&self) -> Mat<f64> {
        (&self.j - &self.r) * &self.q
    }
}

/// Factors to start from. A missing `Q` comes from the option `start`, by default the identity.
/// A missing `J` or `R` is fitted to `Q`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Guess<'a> {
    /// Only its skew-symmetric part counts.
    pub j: Option<MatRef<'a, f64>>,
    /// It is projected on the semidefinite matrices.
    pub r: Option<MatRef<'a, f64>>,
    /// It is projected on the semidefinite matrices.
    pub q: Option<MatRef<'a, f64>>,
}

/// Minimises `norm(A - (J - R) Q, 'fro')`, with no eigenvalue of `R` or `Q` below `floor`.
///
/// Methods: `Fgm` (`stableLinearFGM`), `Pgm` (`stableLinearGrad`), `Bcd` (`stableLinearBCD`).
/// Starts: `Identity`, `Lmi`, `LmiSolve`, `Random`.
///
/// ```
/// use nearsys::{Options, faer::mat, published::*};
/// let a = mat![[0.5, 2.0], [-2.0, -1.0]];
/// let mut options = Options::default();
/// options.max_iter = Some(20);
/// let run = stable_factors(a.as_ref(), Guess::default(), 0.0, &options)?;
/// assert!(run.errors[run.errors.len() - 1] <= 0.5);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn stable_factors(
    a: MatRef<'_, f64>,
    guess: Guess<'_>,
    floor: f64,
    options: &Options<'_>,
) -> Result<Traced<Factors>> {
    balanced_factors((a, REAL), guess, floor, options)
}

/// [`stable_factors`] for data that may be complex, from the given `[J, R, Q]`. Read "Hermitian"
/// for "symmetric". Real data takes the real algorithm.
///
/// ```
/// use nearsys::faer::{c64, mat};
/// use nearsys::{Options, published::*};
/// let a = mat![[c64::new(0.5, 3.0)]];
/// let mut options = Options::default();
/// options.max_iter = Some(20);
/// let run = stable_factors_complex(a.as_ref(), [None; 3], 0.0, &options)?;
/// assert!((run.errors[run.errors.len() - 1] - 0.5).abs() < 1e-6);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn stable_factors_complex(
    a: MatRef<'_, c64>,
    [j, r, q]: [Option<MatRef<'_, c64>>; 3],
    floor: f64,
    options: &Options<'_>,
) -> Result<Traced<Factors<c64>>> {
    let field = Field::of_squares(("A", a), &[("J", j), ("R", r), ("Q", q)])?;
    let images = [j, r, q].map(|z| z.map(|z| field.image(z)));
    let [j, r, q] = images.each_ref().map(|x| x.as_ref().map(Mat::as_ref));
    let image = field.image(a);
    let traced = balanced_factors((image.as_ref(), field), Guess { j, r, q }, floor, options)?;
    Ok(traced.map(|real| {
        let [j, r, q] = [real.j, real.r, real.q].map(|x| field.original(&x));
        Factors { j, r, q }
    }))
}

/// The descent on a real matrix or an image, with `J - R` and `Q` of like norms at its end.
pub(super) fn balanced_factors(
    a: (MatRef<'_, f64>, Field),
    guess: Guess<'_>,
    floor: f64,
    options: &Options<'_>,
) -> Result<Traced<Factors>> {
    let session = begin(options, &[Method::Fgm, Method::Pgm, Method::Bcd], &[])?;
    let mut traced = descend(
        a,
        guess,
        floor,
        options.exhaustive_rule(),
        options,
        &session,
    )?;
    let Factors { j, r, q } = &mut traced.value;
    let [w_norm, q_norm] = [&(&*j - &*r), &*q].map(|x| linalg::norm_estimate(x.as_ref()));
    let balance = w_norm.sqrt() / q_norm.sqrt();
    if floor == 0.0 && balance.is_normal() {
        (*j, *r, *q) = (&*j * (1.0 / balance), &*r * (1.0 / balance), &*q * balance);
    }
    Ok(traced)
}

/// The best `J` and `R` for a fixed `Q` (`porthamJRfg`).
///
/// It stops once a step is `tolerance` (default 1e-3) times the first.
///
/// ```
/// use nearsys::{Options, faer::mat, published::*};
/// let a = mat![[0.5, 2.0], [-2.0, -1.0]];
/// let run = fit_dissipation(a.as_ref(), Guess::default(), &Options::default())?;
/// assert!((run.errors[run.errors.len() - 1] - 0.5).abs() < 1e-6);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn fit_dissipation(
    a: MatRef<'_, f64>,
    guess: Guess<'_>,
    options: &Options<'_>,
) -> Result<Traced<Factors>> {
    let session = begin(options, &[Method::Fgm], &[])?;
    let rule = Rule::block(
        0,
        options.max_iter.unwrap_or(usize::MAX),
        options.tolerance.unwrap_or(DISSIPATION_RATIO),
    );
    descend((a, REAL), guess, 0.0, rule, options, &session)
}

/// The best semidefinite `Q` in `A ~ U Q`, from `start` or the identity (`porthamQfg`).
///
/// It stops once a step is `tolerance` (default 1e-2) times the first.
///
/// ```
/// use nearsys::{Options, faer::mat, published::*};
/// let (a, u) = (mat![[-6.0]], mat![[-2.0]]);
/// let q = fit_energy(a.as_ref(), u.as_ref(), None, &Options::default())?.value;
/// assert!((q[(0, 0)] - 3.0).abs() < 1e-6);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn fit_energy(
    a: MatRef<'_, f64>,
    u: MatRef<'_, f64>,
    start: Option<MatRef<'_, f64>>,
    options: &Options<'_>,
) -> Result<Traced<Mat<f64>>> {
    let session = begin(options, &[Method::Fgm], &[])?;
    let n = a.ncols();
    input::states("A", n)?;
    input::finite("A", a)?;
    input::shaped("U", u, a.nrows(), n)?;
    start.map_or(Ok(()), |q| input::shaped("Q0", q, n, n))?;
    input::storage((n * n) as f64)?;
    let identity = Mat::identity(n, n);
    let route = (Route::Direct, Some(start.unwrap_or(identity.as_ref())));
    let rule = Rule {
        step_ratio: options.tolerance.unwrap_or(ENERGY_RATIO),
        ..options.exhaustive_rule()
    };
    let solved = procrustes::solve(
        (u.transpose(), a.transpose()),
        Cone::Semidefinite,
        route,
        rule,
        session.budget(),
    )?;
    let error = (u * &solved.a - a).norm_l2();
    Traced::new(solved.a, error, solved.status, &session)
}

/// The symmetric part of `q` with its eigenvalues clipped to `[least, most]` (`projectPSD`).
///
/// ```
/// use nearsys::{faer::mat, published::clip_eigenvalues};
/// let q = clip_eigenvalues(mat![[0.0, 2.0], [2.0, 0.0]].as_ref(), 0.0, f64::INFINITY)?;
/// assert!((q - mat![[1.0, 1.0], [1.0, 1.0]]).norm_max() < 1e-12);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn clip_eigenvalues(q: MatRef<'_, f64>, least: f64, most: f64) -> Result<Mat<f64>> {
    let n = input::square("Q", q)?;
    if !(least <= most && least < f64::INFINITY && most > f64::NEG_INFINITY) {
        return Err(Error::BadOption(
            "epsilon and delta must bound an interval that is not empty".into(),
        ));
    }
    input::memory(n, 8.0 * (n * n) as f64)?;
    Ok(clipped(q, (least, most)))
}

/// [`clip_eigenvalues`] for the Hermitian part of a matrix that may be complex.
///
/// ```
/// use nearsys::faer::{c64, mat};
/// let q = mat![[c64::new(5.0, 1.0)]];
/// let clipped = nearsys::published::clip_eigenvalues_complex(q.as_ref(), 0.0, 2.0)?;
/// assert!((clipped[(0, 0)] - 2.0).norm() < 1e-12);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn clip_eigenvalues_complex(q: MatRef<'_, c64>, least: f64, most: f64) -> Result<Mat<c64>> {
    let field = Field::of_squares(("Q", q), &[])?;
    Ok(field.original(&clip_eigenvalues(field.image(q).as_ref(), least, most)?))
}

/// The target and the first point, both divided by the unit that comes with them.
fn prepare(
    (a, field): (MatRef<'_, f64>, Field),
    guess: Guess<'_>,
    floor: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<(Target, Point, f64)> {
    let n = input::square("A", a)?;
    check_floor(floor)?;
    for (name, factor) in [("J", guess.j), ("R", guess.r), ("Q", guess.q)] {
        factor.map_or(Ok(()), |factor| input::shaped(name, factor, n, n))?;
    }
    reserve(n, options, budget)?;
    let (a, unit) = linalg::normalised(a);
    let target = Target {
        complex: field.complex,
        ..Target::matrix(a, floor / unit, (floor, f64::INFINITY))
    };
    let mut point = match guess.q {
        Some(q) => target.start(&target.matrix, None, clipped(q, target.energy)),
        None => half_plane::start(&target, None, 0, options, budget)?,
    };
    if guess.j.is_some() || guess.r.is_some() {
        let fitted = &point[0] * unit;
        let lossless = linalg::skew(guess.j.unwrap_or(fitted.as_ref()));
        let loss = guess
            .r
            .map_or_else(|| -linalg::symmetric(fitted.as_ref()), linalg::symmetric);
        point[0] = (lossless - loss) * (1.0 / unit);
        point = target.projected(point);
    }
    Ok((target, point, unit))
}

fn descend(
    (a, field): (MatRef<'_, f64>, Field),
    guess: Guess<'_>,
    floor: f64,
    rule: Rule,
    options: &Options<'_>,
    session: &Session<'_>,
) -> Result<Traced<Factors>> {
    let (target, point, unit) = prepare((a, field), guess, floor, options, session.budget())?;
    let run = fgm::minimise(
        &mut Hamiltonian::new(&target),
        point,
        rule,
        session.budget().in_units(unit * field.norm_ratio()),
    );
    let w = &run.point[0] * unit;
    let factors = Factors {
        j: linalg::skew(w.as_ref()),
        r: -linalg::symmetric(w.as_ref()),
        q: run.point[1].clone(),
    };
    let error = (factors.product() - a).norm_l2() * field.norm_ratio();
    Traced::new(factors, error, run.status, session)
}
