//! The positive semidefinite Procrustes problem.

use crate::certify::Certified;
use crate::certify::{self, Outcome};
use crate::engines::procrustes::{Cone, Route, Solved, solve};
use crate::linalg;
use crate::model::Found;
use crate::model::Key;
use crate::model::{self, Accepts, Error, Method, Options, Report, Result, Start, input};
use crate::optim::fgm::Rule;
use crate::select;
use faer::{Mat, MatRef};

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::Procrustes,
    methods: &[Method::Fgm, Method::Pgm, Method::Ipm],
};

/// The search ends once a step is this share of the first.
const DEFAULT_STEP_RATIO: f64 = 1e-10;

/// The result of [`procrustes`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// The symmetric positive semidefinite solution.
    pub x: Mat<f64>,
    /// Whether the infimum is attained. If not, `x` comes close to it and is large.
    pub attained: bool,
    /// The record of the solve; its distance is `norm(A X - B, 'fro')`.
    pub report: Report,
}

/// Minimises `norm(A X - B, 'fro')` over symmetric `X` with no eigenvalue below the margin.
///
/// Every method works on the reduced problem, which is strongly convex. `Auto` is a splitting
/// method that ill conditioning hardly slows; the others are `Fgm`, `Pgm` and `Ipm`. The search
/// ends once a step is `tolerance` (default 1e-10) times the first.
///
/// # Errors
/// [`Error::BadInput`] unless `a` and `b` are finite and of one shape, [`Error::BadOption`] for an
/// option that does not apply, and [`Error::TooLarge`] if `Ipm` meets a rank above 88.
pub fn procrustes(a: MatRef<'_, f64>, b: MatRef<'_, f64>, options: &Options<'_>) -> Result<Fit> {
    let session = options.session();
    options.validate(&ACCEPTS)?;
    let start = match &options.start {
        Start::Auto => None,
        Start::Earlier { matrix, .. } if options.method != Method::Ipm => Some(matrix.as_ref()),
        _ => {
            return Err(Key::Start.refusal(
                "of procrustes must be an earlier result, and does not apply to Method 'ipm'",
            ));
        }
    };
    options.validate_shapes(a.ncols(), a.ncols(), a.ncols())?;
    input::finite("A", a)?;
    input::shaped("B", b, a.nrows(), a.ncols())?;
    let rule = Rule {
        step_ratio: options.tolerance.unwrap_or(DEFAULT_STEP_RATIO),
        progress: 0.0,
        ..options.descent_rule(a.ncols().min(a.nrows()))
    };
    // `X - Margin I` is the semidefinite unknown.
    let (rest, start) = (
        b - a * options.margin,
        start.map(|x| linalg::shifted(x, -options.margin)),
    );
    input::representable(rest.as_ref())?;
    let data = (a.transpose(), rest.transpose());
    let Solved {
        a: x,
        attained,
        iterations,
        status,
    } = solve(
        data,
        Cone::Semidefinite,
        (
            Route::Reduced(options.method),
            start.as_ref().map(Mat::as_ref),
        ),
        rule,
        session.budget(),
    )?;
    let found = Found::given(
        linalg::shifted(x.as_ref(), options.margin),
        None,
        options.method,
        status,
    );
    let certified = lifted(found.after(iterations), options.margin).ok_or_else(|| {
        Error::NotFound(
            "the solution is not semidefinite in double precision; scale the data".into(),
        )
    })?;
    let distance = (a * &certified.value - b).norm_l2();
    let (x, _, mut report) = Outcome::from(certified).finish(distance, &session);
    if !attained {
        report.message += " The infimum is not attained: X comes close to it and is large.";
    }
    Ok(Fit {
        x,
        attained,
        report,
    })
}

/// `found` with the least multiple of the identity added that proves its eigenvalues above `floor`.
fn lifted(found: Found<Mat<f64>, ()>, floor: f64) -> Option<Certified<Mat<f64>, ()>> {
    let x = found.value.as_ref();
    let lifts = select::margins(2.0 * certify::definite_slack(x), x.norm_l2());
    std::iter::once(0.0).chain(lifts).find_map(|lift| {
        certify::semidefinite(found.with(linalg::shifted(x, lift), None), floor).certified()
    })
}
