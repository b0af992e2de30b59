//! Stable linear models from data.

mod route;
mod span;
mod stabilise;

use crate::certify::Outcome;
use crate::fitting::{Data, Field, Regression, Samples, Scalar, doubts, size};
use crate::model::{
    self, Accepts, Error, Key, Method, Options, Region, Report, Result, Start, input,
};
use crate::nearest::Store;
use crate::runtime::{Budget, Session};
use faer::{Mat, MatRef, c64};
use route::{is_published, is_worth_a_span};
use span::Span;
use stabilise::stabilise;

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
            size::affordable_regression(self.states, options.max_time)
                .and_then(|()| from_samples(self, None, options, &session))
        };
        learned.map_err(pointing_to_identify)
    }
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
    size::affordable_regression(states.min(count) * T::FIELD.parts(), options.max_time)?;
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
    size::affordable_regression(parts[0].rows() * field.parts(), options.max_time)?;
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
    let search = size::search_footprint(n, options, budget.team.size());
    // The second regression is one that fits as well, or the one without the ridge.
    input::memory(width, search + 2.0 * size::regression_footprint(width))?;
    let penalised = samples.with_ridge(options.ridge, 0);
    let plain = Regression::new(&penalised)?;
    let budget = size::before_check(budget, n)
        .beyond(plain.least * plain.unit())
        .in_units(plain.unit());
    let (a, outcome) = match span {
        Some(span) => stabilise_in(span, &plain, &region, options, budget)?,
        None => {
            let rounded = |a: MatRef<'_, f64>| options.precision.round_matrix(a);
            let store = (!options.precision.is_full()).then_some(&rounded as Store<'_>);
            let outcome = stabilise(&plain, store, &region, options, budget)?;
            (outcome.value.clone(), outcome)
        }
    };
    let b = plain.best_b(&a);
    let stored_b = options
        .precision
        .round_matrix(span.map_or(b.clone(), |span| &span.q * &b).as_ref());
    input::representable(stored_b.as_ref())?;
    let error = plain.unit()
        * match span {
            None => plain.error(&a, &stored_b),
            Some(_) if options.precision.is_full() => plain.error(&a, &b),
            Some(span) => span.error(&penalised, &outcome.value, &stored_b),
        };
    let error = error.hypot(span.map_or(0.0, |span| {
        options.ridge.sqrt() * span.norm_outside(&region)
    }));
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
        b: T::from_image(stored_b),
        s: s.map(T::from_image),
        least_squares: error.min(plain.least * plain.unit()),
        rank: rank / samples.field.parts(),
        report,
    })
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
    // It is the large matrix that is rounded, but the search must keep its proof fit for that.
    let kept = |a: MatRef<'_, f64>| a.to_owned();
    let store = (!options.precision.is_full()).then_some(&kept as Store<'_>);
    let small = stabilise(plain, store, region, options, budget)?;
    if let Some(result) = span.expand(&small, region, options, budget.team) {
        return Ok(result);
    }
    // Rounding the large matrix would undo a result whose proof is so ill conditioned.
    let mut bounded = options.clone();
    let affordable = options.precision.unit_roundoff().sqrt().recip();
    bounded.max_cond = Some(affordable.min(options.max_cond.unwrap_or(f64::INFINITY)));
    let small = stabilise(plain, store, region, &bounded, budget)?;
    span.expand(&small, region, &bounded, budget.team)
        .ok_or_else(|| {
            Error::NotFound(
                "no matrix was found that stays in the region under rounding; lower MaxCond".into(),
            )
        })
}
