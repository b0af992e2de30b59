//! The smallest static gain that puts the closed-loop poles in a region.

mod route;
mod search;

use crate::analysis::Slow;
use crate::certify::Outcome;
use crate::engines::gain::{Loop, Modes, Plant};
use crate::linalg;
use crate::model::{
    self, Accepts, Error, Found, Key, Method, Options, Region, Report, Result, System, input,
};
use crate::runtime::{Budget, Session, Status};
use crate::select;
use faer::{Mat, MatRef};
use search::{GainSearch, norm};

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
/// # Errors
/// [`Error::Infeasible`] if a mode outside the region is not reached by the inputs or not seen in
/// the outputs, and [`Error::NotFound`] if no gain is found for any other reason.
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
/// # Errors
/// As [`feedback`].
pub fn feedback_plant(plant: &System, options: &Options<'_>) -> Result<Gain> {
    let session = options.session();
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
        &session,
    )
}

fn solve(open: Loop<'_>, options: &Options<'_>, session: &Session<'_>) -> Result<Gain> {
    let (Loop { a, b, c, d }, budget) = (open, session.budget());
    let (inputs, outputs) = validate(a, b, c, options)?;
    let region = options.target(Region::continuous)?;
    let method = if options.method == Method::Auto {
        Method::Barrier
    } else {
        options.method
    };
    let open_loop = Found::given(a.to_owned(), None, method, Status::Unchanged);
    if let stable @ Outcome::Certified(_) = select::stable_matrix(open_loop, &region, budget.team) {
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
    let measured = c.map_or_else(|| Mat::identity(outputs, outputs), |c| c.to_owned());
    let plant = Plant::new([a, b, measured.as_ref()], &region, options).with_feedthrough(d);
    let sides = movable_modes(&plant, c.is_some(), budget)?;
    let (k, stable) = GainSearch::new(open, &plant, &sides, &region, options, budget).run()?;
    let (_, s, report) = Outcome::from(stable).finish(norm(&k, options.norm), session);
    Ok(Gain { k, s, report })
}

/// The shape of the gain.
fn validate(
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    c: Option<MatRef<'_, f64>>,
    options: &Options<'_>,
) -> Result<(usize, usize)> {
    let n = input::square("A", a)?;
    let (inputs, outputs) = (b.ncols(), c.map_or(n, |c| c.nrows()));
    input::shaped("B", b, n, inputs)?;
    c.map_or(Ok(()), |c| input::shaped("C", c, outputs, n))?;
    options.validate(&ACCEPTS)?;
    options.validate_shapes(inputs, outputs, n)?;
    let largest = n.max(inputs).max(outputs);
    let [n, m, p] = [n, inputs, outputs].map(|count| count as f64);
    input::memory(largest, 50.0 * n * n + 10.0 * n * (m + p) + 200.0 * m * p)?;
    Ok((inputs, outputs))
}

/// The modes of `(A, B)` and, for output feedback, of `(A', C')`, once none of them is fixed.
fn movable_modes(plant: &Plant, output: bool, budget: Budget<'_>) -> Result<[Option<Modes>; 2]> {
    let Plant {
        a,
        b,
        c,
        region,
        unit,
        ..
    } = plant;
    let sides = [
        Modes::new(a.as_ref(), b.as_ref(), region, budget),
        output
            .then(|| Modes::new(a.transpose(), c.transpose(), region, budget))
            .flatten(),
    ];
    let faults = [
        ("stabilizable", "no input reaches"),
        ("detectable", "no output sees"),
    ];
    for (modes, (property, cause)) in sides.iter().zip(faults) {
        if let Some(z) = modes.as_ref().and_then(|modes| modes.unreachable(region)) {
            return Err(Error::Infeasible(format!(
                "no gain stabilises the plant, which is not {property}: to working precision, \
                 {cause} its mode at {:.6e}{:+.6e}i",
                z.re * unit,
                z.im.abs() * unit
            )));
        }
    }
    Ok(sides)
}
