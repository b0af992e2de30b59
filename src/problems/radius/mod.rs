//! The least change that costs a model its stability or its passivity.
//!
//! Either radius is the minimum, along a curve, of the least change that makes one matrix singular
//! there. [`search`] finds that minimum; [`stability`] and [`passivity`] give it the matrices.

mod boundary;
mod passivity;
mod search;
mod spectra;
mod stability;

use crate::analysis::Structure;
use crate::linalg::{self, Svd};
use crate::model::{self, Accepts, Error, Key, Options, Region, Result, System, input};
use crate::runtime::{Budget, Status};
use crate::select;
use faer::{Mat, MatRef, c64};
use search::LevelSets;

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::Radius,
    methods: &[],
};

/// The peak number of doubles for each entry of the largest pencil.
const DOUBLES_PER_ENTRY: f64 = 10.0;
/// How far, relative to its norm, a change may miss the minimum or the boundary. Its vectors are
/// only as accurate as the root of the error in the minimum.
const ACCURACY: f64 = 1e-6;
/// A radius below this, for each state of a model with entries of about 1, may be all rounding error.
const ROUNDING_RADIUS: f64 = 1e-13;

/// The result of [`radius_matrix`], [`radius_pair`] and [`radius_system`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Radius {
    /// The 2-norm of `perturbation`: 0 for a model without the property, and infinite for an
    /// empty one.
    pub radius: f64,
    /// The change of `A`, or of `[A B; C D]`. It has no imaginary part under the option `real`.
    pub perturbation: Mat<c64>,
    /// Where the changed model reaches the boundary: an eigenvalue, or `i w` for a system. It is
    /// infinite if the index rises or `G + G'` becomes singular at infinite frequency. For an
    /// unstable model it is the worst eigenvalue, and for any other without the property NaN.
    pub point: c64,
    /// Whether level sets showed that no smaller change exists. If not, `radius` is an upper bound.
    pub verified: bool,
    /// The finding as a sentence.
    pub message: String,
}

/// A change that takes a model with entries of about 1 to the boundary.
struct Change {
    matrix: Mat<c64>,
    norm: f64,
    point: c64,
    /// Whether it is as small as the minimum that the search found, and does what it should.
    attains: bool,
}

impl Radius {
    /// That of a model of this order that no change, or none at all, takes to the boundary.
    fn trivial(radius: f64, order: usize, point: c64, message: &str) -> Self {
        Self {
            radius,
            perturbation: Mat::zeros(order, order),
            point,
            verified: true,
            message: message.into(),
        }
    }

    fn empty() -> Self {
        let message = "The model is empty, so no change can harm it.";
        Self::trivial(f64::INFINITY, 0, f64::NAN.into(), message)
    }

    /// The result in the caller's units: `unit` for entries, and `rate` for eigenvalues.
    fn of(change: Change, unit: f64, rate: f64, search: &LevelSets<'_>, effect: &str) -> Self {
        let radius = change.norm * unit;
        let finite = change.point.is_finite();
        let point = if finite {
            change.point * rate
        } else {
            f64::INFINITY.into()
        };
        let place = if finite {
            format!("{:.6e}{:+.6e}i", point.re, point.im)
        } else {
            "infinity".into()
        };
        let doubt = match search.status {
            _ if search.broke_down => Some("an eigenvalue iteration did not converge"),
            Status::IterationLimit => Some("the search stopped at MaxIter"),
            Status::TimeLimit => Some("the search stopped at MaxTime"),
            Status::Interrupted => Some("the search was interrupted"),
            _ if !change.attains => Some("rounding kept the change from the minimum"),
            _ => None,
        };
        let mut message = format!("A change of norm {radius:.6e} {effect} at {place}.");
        if let Some(doubt) = doubt {
            message += &format!(" A smaller one may exist, since {doubt}.");
        }
        let order = change.matrix.nrows();
        Self {
            radius,
            perturbation: Mat::from_fn(order, order, |i, j| change.matrix[(i, j)] * unit),
            point,
            verified: doubt.is_none(),
            message,
        }
    }
}

/// The stability radius: the least change of `a`, in the 2-norm, that takes an eigenvalue out of
/// the options' region. The change is complex unless the option `real` is set.
///
/// ```
/// let a = nearsys::faer::mat![[-0.5, 2.0], [-2.0, -0.5]];
/// let found = nearsys::radius_matrix(a.as_ref(), &nearsys::Options::default())?;
/// assert!((found.radius - 0.5).abs() < 1e-12);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadInput`], [`Error::BadOption`] and [`Error::TooLarge`] as for a solve, and
/// [`Error::NotFound`] if the model's own eigenvalues cannot be had.
pub fn radius_matrix(a: MatRef<'_, f64>, options: &Options<'_>) -> Result<Radius> {
    input::square("A", a)?;
    stability_radius(None, a, options)
}

/// As [`radius_matrix`], for a pair whose `e` is kept. A change that makes the pair singular, or
/// raises its index above one, counts too.
///
/// # Errors
/// As for [`radius_matrix`].
pub fn radius_pair(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    options: &Options<'_>,
) -> Result<Radius> {
    let n = input::square("A", a)?;
    input::shaped("E", e, n, n)?;
    stability_radius(Some(e), a, options)
}

/// The passivity radius: the least complex change of `[A B; C D]`, in the 2-norm, after which the
/// system is no longer stable with `G + G'` positive definite at every frequency. `E` is kept.
///
/// # Errors
/// As for [`radius_matrix`]; the options `region`, `margin` and `real` are bad options.
pub fn radius_system(system: &System, options: &Options<'_>) -> Result<Radius> {
    let session = options.session();
    let (states, ports) = system.validate()?;
    let solver = "the passivity radius, which is for a complex change in continuous time";
    options.validate_for(solver, &[Key::Region], ACCEPTS.methods)?;
    let left = Region::continuous();
    if options.target(Region::continuous)? != left {
        return Err(Key::Region
            .refusal("does not apply to a system; for its stability radius, pass its matrices"));
    }
    let order = states + ports;
    if order == 0 {
        return Ok(Radius::empty());
    }
    reserve(2 * (order + states))?;
    let e = system.e.as_ref().map(Mat::as_ref);
    let poles = match stable_poles(e, system.a.as_ref(), &left, session.budget())? {
        Poles::Inside(poles) => poles,
        Poles::Outside(worst) => return Ok(Radius::trivial(0.0, order, worst, UNSTABLE)),
    };
    if !select::system::is_passive(system, &left) {
        let message = "The system is not passive, so its radius is 0.";
        return Ok(Radius::trivial(0.0, order, f64::NAN.into(), message));
    }
    let System { a, b, c, d, .. } = system;
    let whole = linalg::blocks(a.as_ref(), b.as_ref(), c.as_ref(), d.as_ref());
    let (whole, unit) = linalg::normalised(whole.as_ref());
    let (e, e_unit) = linalg::normalised(system.descriptor().as_ref());
    let rate = unit / e_unit;
    let model = Model::new(e, whole, &poles, rate)?;
    let mut search = LevelSets::new(options, session.budget().in_units(unit));
    let change = passivity::least_change(&model, &mut search).ok_or_else(unconverged)?;
    Ok(Radius::of(change, unit, rate, &search, "ends passivity"))
}

const UNSTABLE: &str = "The model is not stable, so its radius is 0.";

fn stability_radius(
    e: Option<MatRef<'_, f64>>,
    a: MatRef<'_, f64>,
    options: &Options<'_>,
) -> Result<Radius> {
    let session = options.session();
    options.validate(&ACCEPTS)?;
    let region = options.target(Region::continuous)?;
    let n = a.nrows();
    if n == 0 {
        return Ok(Radius::empty());
    }
    reserve(4 * n)?;
    let poles = match stable_poles(e, a, &region, session.budget())? {
        Poles::Inside(poles) => poles,
        Poles::Outside(worst) => return Ok(Radius::trivial(0.0, n, worst, UNSTABLE)),
    };
    let given = e;
    let (e, e_unit) = e.map_or_else(|| (Mat::identity(n, n), 1.0), linalg::normalised);
    let rate = region.unit(a.norm_max() / e_unit);
    let unit = rate * e_unit;
    let model = Model::new(e, linalg::map(a, |x| x / unit), &poles, rate)?;
    let mut search = LevelSets::new(options, session.budget().in_units(unit));
    let change = stability::least_change(&model, &region.in_units(rate), options.real, &mut search)
        .ok_or_else(unconverged)?;
    // Computed poles can lie inside by their rounding errors alone. Only then is the check worth its time.
    if change.norm <= ROUNDING_RADIUS * n as f64 {
        let identity = Mat::identity(n, n);
        if !select::pair::is_stable(given.unwrap_or(identity.as_ref()), a, &region) {
            return Ok(Radius::trivial(0.0, n, change.point * rate, UNSTABLE));
        }
    }
    let effect = "puts an eigenvalue on the boundary";
    Ok(Radius::of(change, unit, rate, &search, effect))
}

/// Refuses a search on real matrices of this order whose workspace cannot be had.
fn reserve(order: usize) -> Result<()> {
    input::memory(order, DOUBLES_PER_ENTRY * (order as f64).powi(2))
}

fn unconverged() -> Error {
    Error::NotFound(
        "no radius: an eigenvalue iteration overflowed, failed or was stopped; scale the data, or \
         raise MaxTime"
            .into(),
    )
}

/// The finite eigenvalues of a model, or why it is not stable.
enum Poles {
    Inside(Vec<c64>),
    /// The worst eigenvalue; infinite for an index above one, and NaN for a singular pair.
    Outside(c64),
}

fn stable_poles(
    e: Option<MatRef<'_, f64>>,
    a: MatRef<'_, f64>,
    region: &Region,
    budget: Budget<'_>,
) -> Result<Poles> {
    let poles = match e {
        None => linalg::eigenvalues(a).ok_or_else(unconverged)?,
        Some(e) => {
            let halted = || budget.untimed().halted().is_some();
            let structure = Structure::of(e, a, &halted).ok_or_else(unconverged)?;
            match structure.index {
                None => return Ok(Poles::Outside(f64::NAN.into())),
                Some(2..) => return Ok(Poles::Outside(f64::INFINITY.into())),
                Some(_) => structure.eigenvalues,
            }
        }
    };
    let excess = region.worst(&poles);
    let worst = poles.iter().find(|&&z| region.excess(z) == excess);
    Ok(match worst {
        Some(z) if excess >= 0.0 => Poles::Outside(c64::new(z.re, z.im.abs())),
        _ => Poles::Inside(poles),
    })
}

/// A stable model with entries of about 1.
struct Model {
    e: Mat<f64>,
    /// What may change: `A`, or `[A B; C D]`.
    matrix: Mat<f64>,
    /// The finite eigenvalues, as many as the rank of `E`.
    poles: Vec<c64>,
    /// Orthonormal bases for the kernels of `E'` and of `E`: the algebraic equations and states.
    kernels: [Mat<f64>; 2],
}

impl Model {
    fn new(e: Mat<f64>, matrix: Mat<f64>, poles: &[c64], rate: f64) -> Result<Self> {
        let n = e.nrows();
        let rank = poles.len();
        let kernels = if rank == n {
            [Mat::zeros(n, 0), Mat::zeros(n, 0)]
        } else {
            let svd = Svd::full(e.as_ref()).ok_or_else(unconverged)?;
            [svd.u, svd.v].map(|vectors| vectors.subcols(rank, n - rank).to_owned())
        };
        Ok(Self {
            e,
            matrix,
            poles: poles.iter().map(|z| z / rate).collect(),
            kernels,
        })
    }
}
