//! Stable linear models from data.

mod span;

use crate::certify::Outcome;
use crate::engines::factored::{self, contraction};
use crate::fitting::{Data, Field, Regression, Samples, Scalar, affordable_regression, doubts};
use crate::model::{
    self, Accepts, Bound, DEFAULT_MAX_COND, Error, Key, Method, Options, Region, Report, Result,
    Start, input,
};
use crate::nearest;
use crate::runtime::{Budget, Session};
use crate::select;
use faer::{Mat, MatRef, c64};
use span::Span;

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::Learn,
    methods: &[
        Method::Graded,
        Method::Sqp,
        Method::Fgm,
        Method::Pgm,
        Method::Bcd,
    ],
};

/// The products of the model's order that checking the result takes.
const CHECK_PRODUCTS: f64 = 12.0;
/// The cost of an iteration of the graded form in a disk, over that in a half-plane.
const DISK_COST: f64 = 2.0;
/// The squares of the width of the samples' factor that least squares holds.
const REGRESSION_FOOTPRINT: f64 = 8.0;

/// The result of [`learn`], or of [`learn_complex`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Learned<T = f64> {
    /// The stable state matrix.
    pub a: Mat<T>,
    /// The input matrix; it has no columns if there were no inputs.
    pub b: Mat<T>,
    /// The proof for `a`, as in [`Stable::s`](crate::Stable::s).
    pub s: Option<Mat<T>>,
    /// The error of plain least squares: up to rounding, a lower bound on the report's distance.
    pub least_squares: f64,
    /// The numerical rank of `[X; U]`.
    pub rank: usize,
    /// The record of the solve; its distance is `norm(Y - A X - B U, 'fro')`, with the term of
    /// [`Options::ridge`] added to its square.
    pub report: Report,
}

/// Fits `Y ~ A X + B U`, one sample per column, with `A` stable: in discrete time by default.
///
/// With fewer samples than states, `A` acts in the span of the columns of `X` and `Y`. For a model
/// that is to forecast, set [`Options::max_cond`] or call [`identify`](crate::identify).
///
/// ```
/// use nearsys::{Options, faer::mat};
///
/// // Least squares would give 1.5.
/// let (x, y) = (mat![[1.0, 2.0]], mat![[1.5, 3.0]]);
/// let learned = nearsys::learn(x.as_ref(), y.as_ref(), None, &Options::default())?;
/// assert!((0.999..1.0).contains(&learned.a[(0, 0)]));
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadInput`], [`Error::BadOption`] and [`Error::TooLarge`].
pub fn learn(
    x: MatRef<'_, f64>,
    y: MatRef<'_, f64>,
    u: Option<MatRef<'_, f64>>,
    options: &Options<'_>,
) -> Result<Learned> {
    learn_from(Data::real(x), Data::real(y), u.map(Data::real), options)
}

/// As [`learn`], for complex samples.
///
/// ```
/// use nearsys::{Options, faer::c64, faer::mat};
///
/// let (x, y) = (mat![[c64::ONE]], mat![[c64::new(0.0, 2.0)]]);
/// let learned = nearsys::learn_complex(x.as_ref(), y.as_ref(), None, &Options::default())?;
/// assert!((learned.a[(0, 0)] - c64::I).norm() < 1e-3);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// As [`learn`]. The published methods and an earlier start are refused.
pub fn learn_complex(
    x: MatRef<'_, c64>,
    y: MatRef<'_, c64>,
    u: Option<MatRef<'_, c64>>,
    options: &Options<'_>,
) -> Result<Learned<c64>> {
    let (x, y) = (Data::complex(x), Data::complex(y));
    learn_from(x, y, u.map(Data::complex), options)
}

/// As [`learn`], over the numbers `T`.
pub(crate) fn learn_from<T: Scalar>(
    x: Data<'_>,
    y: Data<'_>,
    u: Option<Data<'_>>,
    options: &Options<'_>,
) -> Result<Learned<T>> {
    let session = options.session();
    validate(options, T::FIELD)?;
    let sizes = [x.rows(), u.map_or(0, Data::rows)];
    input::states("X", sizes[0]).map_err(pointing_to_identify)?;
    input::states("U", sizes[1])?;
    let parts = Samples::checked(x, y, u, sizes)?;
    options.validate_shapes(sizes[0], sizes[0], sizes[0])?;
    let mut learned = from_parts(parts, options, &session).map_err(pointing_to_identify)?;
    learned.report.warnings.extend(doubts::transposed("X", x));
    Ok(learned)
}

impl Samples {
    /// The stable model that fits the samples so far.
    ///
    /// # Errors
    /// As [`learn`].
    pub fn fit(&self, options: &Options<'_>) -> Result<Learned> {
        let session = options.session();
        validate(options, self.field)?;
        options.validate_shapes(self.states, self.states, self.states)?;
        let learned = if is_worth_a_span(self.states, self.count, options) {
            let parts = self.columns().map(|part| part.transpose() * self.unit);
            let parts = parts.each_ref().map(|part| Data::real(part.as_ref()));
            from_parts(parts, options, &session)
        } else {
            affordable_regression(self.states, options.max_time)
                .and_then(|()| from_samples(self, None, options, &session))
        };
        learned.map_err(pointing_to_identify)
    }
}

fn is_published(method: Method) -> bool {
    matches!(method, Method::Fgm | Method::Pgm | Method::Bcd)
}

/// The published methods run as published, on all states.
fn is_worth_a_span(states: usize, count: usize, options: &Options<'_>) -> bool {
    (1..states).contains(&count) && !is_published(options.method)
}

fn validate(options: &Options<'_>, field: Field) -> Result<()> {
    options.validate(&ACCEPTS)?;
    if field == Field::Real {
        return Ok(());
    }
    if is_published(options.method) {
        return Err(Key::Method.refusal(format!(
            "'{}' needs real samples; choose from auto, graded, sqp",
            options.method.name()
        )));
    }
    if matches!(options.start, Start::Earlier { .. }) {
        return Err(Key::Start.refusal("from an earlier result needs real samples"));
    }
    Ok(())
}

fn pointing_to_identify(error: Error) -> Error {
    match error {
        Error::TooLarge(why) => Error::TooLarge(format!(
            "{why}. nearsys.identify fits a compressed model to any number of channels"
        )),
        other => other,
    }
}

/// The model for the checked `[X, U, Y]`.
fn from_parts<T: Scalar>(
    [x, u, y]: [Data<'_>; 3],
    options: &Options<'_>,
    session: &Session<'_>,
) -> Result<Learned<T>> {
    let (states, count) = x.shape();
    affordable_regression(states.min(count) * T::FIELD.parts(), options.max_time)?;
    if is_worth_a_span(states, count, options)
        && let Some(span) = Span::new(x, y, T::FIELD, session.budget())?
    {
        let [x, y] = [x, y].map(|part| span.coordinates(part));
        let parts = [Data::complex(x.as_ref()), u, Data::complex(y.as_ref())];
        let samples = compressed(parts, T::FIELD, options, session.budget())?;
        return from_samples(&samples, Some(&span), &span.options(options), session);
    }
    let samples = compressed([x, u, y], T::FIELD, options, session.budget())?;
    from_samples(&samples, None, options, session)
}

fn compressed(
    parts: [Data<'_>; 3],
    field: Field,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Samples> {
    affordable_regression(parts[0].rows() * field.parts(), options.max_time)?;
    let mut samples = Samples::with_sizes(parts.map(Data::rows), field)?;
    samples.absorb(parts, Some(budget));
    Ok(samples)
}

/// The model for `samples`, which are coordinates in `span` if there is one.
fn from_samples<T: Scalar>(
    samples: &Samples,
    span: Option<&Span>,
    options: &Options<'_>,
    session: &Session<'_>,
) -> Result<Learned<T>> {
    let (n, width) = (samples.states, samples.factor.ncols());
    let region = options.target(Region::discrete)?;
    if samples.count == 0 && n > 0 {
        return Err(Error::BadInput(
            "there are no samples: X has no columns".into(),
        ));
    }
    let budget = session.budget();
    let search = crate::engines::graded::footprint(n, DISK_COST, options, budget.team.size());
    input::memory(width, search + REGRESSION_FOOTPRINT * width.pow(2) as f64)?;
    let penalised = samples.with_ridge(options.ridge, 0);
    let plain = Regression::new(&penalised)?;
    let budget = budget
        .reserving_products(n, CHECK_PRODUCTS)
        .beyond(plain.least * plain.unit())
        .in_units(plain.unit());
    let (a, outcome) = match span {
        Some(span) => stabilise_in(span, &plain, &region, options, budget)?,
        None => {
            let outcome = stabilise(&plain, &region, options, budget)?;
            (outcome.value.clone(), outcome)
        }
    };
    let mut b = plain.best_b(&a);
    let mut error = plain.error(&a, &b) * plain.unit();
    if let Some(span) = span {
        b = &span.q * b;
        error = error.hypot(options.ridge.sqrt() * span.norm_outside(&region));
    }
    input::representable(b.as_ref())?;
    let (a, s, mut report) = outcome.finish(error, session);
    if span.is_none() {
        report.warnings.extend(doubts::rank_deficient(&plain, 0));
    }
    let rank = if options.ridge > 0.0 {
        Regression::new(samples)?.rank
    } else {
        plain.rank
    };
    Ok(Learned {
        a: T::from_image(a),
        b: T::from_image(b),
        s: s.map(T::from_image),
        least_squares: error.min(plain.least * plain.unit()),
        rank: rank / samples.field.parts(),
        report,
    })
}

/// The best stable `A` that the method of the options finds.
fn stabilise(
    plain: &Regression<'_>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Outcome<Mat<f64>>> {
    let request = plain.request(region);
    if !is_published(options.method) {
        return Ok(nearest::solve(request, options, budget)?.into());
    }
    if let Some(fit) = nearest::unchanged(request, options, budget.team) {
        return Ok(fit.into());
    }
    // The published methods move `S \ U N S`, under the weight of the data (Mamakoukas, Xherija and
    // Murphey).
    let [Bound::Disk { centre, radius }] = *region.bounds() else {
        let name = options.method.name();
        return Err(Key::Method.refusal(format!("'{name}' needs a Region that is one disk")));
    };
    factored::reserve(plain.a.nrows(), options, budget)?;
    let (a, weight) = (plain.a.as_ref(), Some(plain.weight()));
    let found = contraction::solve(a, weight, (centre, radius), options, budget)?;
    Ok(select::stable_matrix(found, region, budget.team))
}

/// The best stable `A` in the coordinates of `span`, and the large matrix that it stands for.
fn stabilise_in(
    span: &Span,
    plain: &Regression<'_>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<(Mat<f64>, Outcome<Mat<f64>>)> {
    // The large matrix, its check and its proof take one thin product each.
    let (rows, cols) = span.q.shape();
    let budget = budget.reserving_products(rows, 3.0 * cols as f64 / rows as f64);
    let small = stabilise(plain, region, options, budget)?;
    if let Some(result) = span.expand(&small, region, options.max_cond.is_some(), budget.team) {
        return Ok(result);
    }
    // Rounding the large matrix would undo a result whose proof is so ill conditioned.
    let mut bounded = options.clone();
    bounded.max_cond = Some(DEFAULT_MAX_COND.min(options.max_cond.unwrap_or(f64::INFINITY)));
    let small = stabilise(plain, region, &bounded, budget)?;
    span.expand(&small, region, true, budget.team)
        .ok_or_else(|| {
            Error::NotFound(
                "no matrix was found that stays in the region under rounding; lower MaxCond".into(),
            )
        })
}
