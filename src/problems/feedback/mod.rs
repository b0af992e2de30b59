//! The smallest static gain that puts the closed-loop poles in a region.

mod fixed_modes;
mod route;
mod search;
mod transfer;

use crate::analysis::Slow;
use crate::certify::Outcome;
use crate::engines::barrier;
use crate::engines::gain::{Loop, Modes, Plant};
use crate::engines::nearness::LARGE;
use crate::linalg::{self, Schur};
use crate::model::{
    self, Accepts, Error, Found, Key, Method, Model, Options, Region, Report, Result, System, input,
};
use crate::runtime::{Session, Status};
use crate::select;
use faer::{Mat, MatRef};
use search::{GainSearch, norm};

/// The final check takes about as long as this many products.
const CHECK_PRODUCTS: f64 = 30.0;
/// A computed pole this far outside, for a plant of norm about 1, is not there by rounding.
const CLEARLY_OUTSIDE: f64 = 1e-8;
/// The doubles that a call holds for each entry of `A`, and for each entry of `B` and `C`.
const STATE_DOUBLES: f64 = 50.0;
const PORT_DOUBLES: f64 = 12.0;

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::Feedback,
    methods: &[Method::Barrier, Method::Ssdp, Method::Bcd],
};

/// The result of [`feedback`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Gain {
    /// The gain: `A - B K C` is stable.
    pub k: Mat<f64>,
    /// The proof for the closed loop, as in [`Stable::s`](crate::Stable::s).
    pub s: Option<Mat<f64>>,
    /// The record of the solve; its distance is the norm of the gain.
    pub report: Report,
}

/// The smallest `K` found for which `A - B K C` is stable. No `c` means state feedback.
///
/// ```
/// use nearsys::{Options, faer::mat};
/// let (a, b) = (mat![[2.0]], mat![[4.0]]);
/// let gain = nearsys::feedback(a.as_ref(), b.as_ref(), None, &Options::default())?;
/// assert!((0.5..0.501).contains(&gain.k[(0, 0)]));
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::Infeasible`] if a mode outside the region is not reached by the inputs or not seen in
/// the outputs, in exact arithmetic; and [`Error::NotFound`] if no gain is found for any other reason.
pub fn feedback(
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    c: Option<MatRef<'_, f64>>,
    options: &Options<'_>,
) -> Result<Gain> {
    solve(Loop { a, b, c, d: None }, options, &options.session())
}

/// The smallest `K` found that stabilises `plant` under `u = -K y`. The closed loop is
/// `A - B ((I + K D) \ K) C`, and is never ill posed. The plant need not be square. Its `E`, if it
/// has one, must be invertible, and the proof is then for `E \ closed loop`.
///
/// ```
/// use nearsys::{Options, faer::mat};
/// let [a, b, c, d] = [1.0, 1.0, 1.0, 0.5].map(|x| mat![[x]]);
/// let system = nearsys::System { a, b, c, d, e: None };
/// let k = nearsys::feedback_plant(&system, &Options::default())?.k[(0, 0)];
/// assert!(1.0 - k / (1.0 + 0.5 * k) < 0.0);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// As [`feedback`].
pub fn feedback_plant(plant: &System, options: &Options<'_>) -> Result<Gain> {
    solve_plant(plant, options, &options.session())
}

/// As [`feedback_plant`], for a model in any form. Its sample time sets the region. No pole that is
/// not inside is cancelled against a zero: it is a mode that no gain moves.
///
/// ```
/// use nearsys::{Model, Options, Region, Ratio, Representation};
/// let plant = |numerator| {
///     let entries = vec![Ratio::new(numerator, vec![1.0, 0.0, -1.0])];
///     Model::new(Representation::Transfer { outputs: 1, entries })
/// };
/// let gain = nearsys::feedback_model(&plant(vec![1.0, 2.0]), &Options::default())?;
/// assert!((gain.k[(0, 0)] - 0.5).abs() < 1e-4);
/// assert!(nearsys::feedback_model(&plant(vec![1.0, -1.0]), &Options::default()).is_err());
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// As [`feedback`], and [`Error::BadInput`] for a model that is not proper.
pub fn feedback_model(model: &Model, options: &Options<'_>) -> Result<Gain> {
    let session = options.session();
    options.validate(&ACCEPTS)?;
    let (mut plant, region) = (model.realisation()?, model.region(options)?);
    let poles = transfer::poles(&model.representation);
    if model.slope().is_some() || !poles.is_empty() && plant.e.is_some() {
        return Err(Error::BadInput(
            "feedback needs a proper plant, with no term in s".into(),
        ));
    }
    if poles.len() > 1 {
        input::memory(
            plant.a.nrows(),
            STATE_DOUBLES * plant.a.nrows().pow(2) as f64,
        )?;
        plant = transfer::without_copies(plant, &poles, &region)?;
    }
    let options = Options {
        region: Some(region),
        margin: 0.0,
        ..options.clone()
    };
    solve_plant(&plant, &options, &session)
}

fn solve_plant(plant: &System, options: &Options<'_>, session: &Session<'_>) -> Result<Gain> {
    let n = input::square("A", plant.a.as_ref())?;
    input::shaped("B", plant.b.as_ref(), n, plant.b.ncols())?;
    input::shaped("D", plant.d.as_ref(), plant.c.nrows(), plant.b.ncols())?;
    let (mut a, mut b) = (plant.a.clone(), plant.b.clone());
    if let Some(e) = &plant.e {
        input::shaped("E", e.as_ref(), n, n)?;
        input::memory(n, (10 * n * n) as f64)?;
        let singular = || {
            Error::BadInput(
                "feedback needs an invertible E; eliminate the algebraic equations first".into(),
            )
        };
        if Slow::new(e.as_ref(), plant.a.as_ref()).is_none_or(|slow| slow.rank() < n) {
            return Err(singular());
        }
        a = linalg::solve(e.as_ref(), a.as_ref()).ok_or_else(singular)?;
        b = linalg::solve(e.as_ref(), b.as_ref()).ok_or_else(singular)?;
    }
    let d = Some(plant.d.as_ref()).filter(|d| d.norm_max() > 0.0);
    solve(
        Loop {
            a: a.as_ref(),
            b: b.as_ref(),
            c: Some(plant.c.as_ref()),
            d,
        },
        options,
        session,
    )
}

fn solve(open: Loop<'_>, options: &Options<'_>, session: &Session<'_>) -> Result<Gain> {
    let (Loop { a, b, c, d }, budget) = (open, session.budget());
    let (inputs, outputs) = validate(a, b, c, options, budget.team.size())?;
    let region = options.target(Region::continuous)?;
    let method = if options.method == Method::Auto {
        Method::Barrier
    } else {
        options.method
    };
    let measured = c.map_or_else(|| Mat::identity(outputs, outputs), |c| c.to_owned());
    let plant = Plant::new([a, b, measured.as_ref()], &region, options).with_feedthrough(d);
    let schur = Schur::large(plant.a.as_ref(), budget.team, &|| {
        budget.untimed().halted().is_some()
    });
    // This Schur form spares the check of a large plant that is clearly unstable.
    let is_unstable = |schur: &Schur| {
        linalg::coupled(a).len() == a.nrows()
            && a.nrows() > LARGE
            && plant.region.worst(&schur.eigenvalues()) > CLEARLY_OUTSIDE
    };
    let open_loop = Found::given(a.to_owned(), None, method, Status::Unchanged);
    if !schur.as_ref().is_some_and(is_unstable)
        && let stable @ Outcome::Certified(_) =
            select::stable_matrix(open_loop, &region, budget.team)
    {
        let (_, s, report) = stable.finish(0.0, session);
        return Ok(Gain {
            k: Mat::zeros(inputs, outputs),
            s,
            report,
        });
    }
    if d.is_some() && method != Method::Barrier {
        return Err(Key::Method.refusal(format!(
            "'{}' needs a plant without D; use auto",
            method.name()
        )));
    }
    let sides = [
        schur
            .as_ref()
            .map(|schur| Modes::new(schur.transposed(), plant.b.as_ref(), &plant.region)),
        c.and(schur.clone())
            .map(|schur| Modes::new(schur, plant.c.transpose(), &plant.region)),
    ];
    fixed_modes::refuse(open, &plant, &sides, &region, budget)?;
    let budget = budget.reserving_products(a.nrows(), CHECK_PRODUCTS);
    let (k, stable) =
        GainSearch::new(open, &plant, &sides, schur, &region, options, budget).run()?;
    let (_, s, report) = Outcome::from(stable).finish(norm(&k, options.norm), session);
    Ok(Gain { k, s, report })
}

/// The shape of the gain.
fn validate(
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    c: Option<MatRef<'_, f64>>,
    options: &Options<'_>,
    threads: usize,
) -> Result<(usize, usize)> {
    let n = input::square("A", a)?;
    let (inputs, outputs) = (b.ncols(), c.map_or(n, |c| c.nrows()));
    input::shaped("B", b, n, inputs)?;
    c.map_or(Ok(()), |c| input::shaped("C", c, outputs, n))?;
    options.validate(&ACCEPTS)?;
    options.validate_shapes(inputs, outputs, n)?;
    let largest = n.max(inputs).max(outputs);
    let search = barrier::footprint(n, inputs.saturating_mul(outputs), options, threads);
    let [n, m, p] = [n, inputs, outputs].map(|count| count as f64);
    // With a feedthrough the loop has a square matrix on either side.
    let ports = (n + m) * m + (n + p) * p;
    input::memory(
        largest,
        STATE_DOUBLES * n * n + PORT_DOUBLES * ports + search,
    )?;
    Ok((inputs, outputs))
}
