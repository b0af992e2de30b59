//! The positive semidefinite Procrustes problem.

mod route;

use crate::certify::{self, Certified, Outcome};
use crate::engines::procrustes::{Completion, Cone, Reduction, Route, diagonal, solve};
use crate::linalg;
use crate::model::Found;
use crate::model::Key;
use crate::model::{self, Accepts, Error, Method, Options, Report, Result, Start, input};
use crate::optim::fgm::Rule;
use crate::runtime::{StageEnd, Status};
use crate::select;
use faer::{Mat, MatRef};
use route::{Stage, route};

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::Procrustes,
    methods: &[Method::Fgm, Method::Pgm, Method::Ipm],
};

/// The search ends once a step is this share of the first.
const DEFAULT_STEP_RATIO: f64 = 1e-10;
/// A change of the error below this share of the norm of `B` counts as none.
const NEGLIGIBLE_SHARE: f64 = 1e-9;

/// The result of [`procrustes`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// The solution, whose symmetric part is positive semidefinite.
    pub x: Mat<f64>,
    /// Whether the infimum is attained. If not, `x` comes close to it and is large.
    pub attained: bool,
    /// The record of the solve; its distance is `norm(A X - B, 'fro')`.
    pub report: Report,
}

/// Minimises `norm(A X - B, 'fro')` over symmetric `X` with no eigenvalue below the margin. With
/// `nonsymmetric`, that is asked only of the symmetric part of `X`, and among the solutions
/// `X - margin I` has the least norm.
///
/// ```
/// use nearsys::faer::{Mat, mat};
/// let (a, b) = (Mat::identity(2, 2), mat![[1.0, 0.0], [0.0, -2.0]]);
/// let fit = nearsys::procrustes(a.as_ref(), b.as_ref(), &nearsys::Options::default())?;
/// assert!((fit.report.distance - 2.0).abs() < 1e-9);
/// # Ok::<(), nearsys::Error>(())
/// ```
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
    let (data, budget) = ((a.transpose(), rest.transpose()), session.budget());
    let cone = if options.nonsymmetric {
        Cone::Accretive
    } else {
        Cone::Semidefinite
    };
    let reduction = Reduction {
        completion: Completion::LeastNorm,
        ..Reduction::default()
    };
    let start = start.as_ref().map(Mat::transpose);
    let (mut record, mut attained) = (
        Found::given((), None::<()>, options.method, Status::Converged),
        true,
    );
    let mut best: Option<(f64, Certified<Mat<f64>, ()>)> = None;
    for stage in route(options.method) {
        let running = budget.begin_stage(stage.name());
        let transposed = match stage {
            Stage::Reduced(method) => {
                let solved = solve(
                    data,
                    cone,
                    (Route::Reduced(method, reduction), start),
                    rule,
                    budget,
                )?;
                (record.status, record.iterations, attained) =
                    (solved.status, solved.iterations, solved.attained);
                solved.a
            }
            Stage::Diagonal => diagonal(data.0, data.1),
        };
        let x = linalg::shifted(transposed.transpose(), options.margin);
        let to_beat = best.as_ref().map_or(f64::INFINITY, |best| {
            best.0 - NEGLIGIBLE_SHARE * b.norm_l2()
        });
        let fit =
            lifted(record.with(x, None), (a, b), options.margin).filter(|fit| fit.0 < to_beat);
        let end = StageEnd::found_if(fit.is_some());
        best = fit.or(best);
        running.end(end, best.as_ref().map_or(f64::INFINITY, |best| best.0));
    }
    let (distance, certified) = best.ok_or_else(|| {
        Error::NotFound(
            "the solution is not semidefinite in double precision; scale the data".into(),
        )
    })?;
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

/// `found` with its diagonal raised so that its eigenvalues are provably above `floor`, and its error.
///
/// A multiple of the identity lets any eigensolver see that too. Where the columns of `a` are badly
/// scaled it would spoil the fit, and each diagonal entry is raised by a share of itself.
fn lifted(
    found: Found<Mat<f64>, ()>,
    (a, b): (MatRef<'_, f64>, MatRef<'_, f64>),
    floor: f64,
) -> Option<(f64, Certified<Mat<f64>, ()>)> {
    let (x, n) = (found.value.as_ref(), found.value.nrows());
    let raised = |shift: f64, share: f64| {
        let mut raised = x.to_owned();
        (0..n).for_each(|k| raised[(k, k)] += shift + share * x[(k, k)].abs());
        let fit = certify::semidefinite(found.with(raised, None), floor).certified()?;
        Some(((a * &fit.value - b).norm_l2(), fit))
    };
    if (0..n).all(|j| (0..n).all(|i| i == j || x[(i, j)] == 0.0)) {
        return raised(0.0, 0.0);
    }
    // Sums of a large skew part leave rounding in the symmetric one.
    let slack = 2.0 * certify::definite_slack(x).max(f64::EPSILON * x.norm_l2());
    let shifted = select::margins(slack, x.norm_l2()).find_map(|shift| raised(shift, 0.0));
    let harmless = (a * x - b).norm_l2() + NEGLIGIBLE_SHARE * b.norm_l2();
    if shifted.as_ref().is_some_and(|fit| fit.0 <= harmless) {
        return shifted;
    }
    let scaled =
        select::margins(2.0 * certify::definite_share(n), 1.0).find_map(|share| raised(0.0, share));
    shifted
        .into_iter()
        .chain(scaled)
        .min_by(|x, y| x.0.total_cmp(&y.0))
}
