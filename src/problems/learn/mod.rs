//! Stable linear models from data.

mod fgm;

use crate::certify;
use crate::fitting::{Regression, Samples};
use crate::model::{Accepts, Error, Extra, Method, Metric, Options, Region, Report, Result, input};
use crate::nearest::{self, Request};
use crate::runtime::Session;
use faer::{Mat, MatRef};

pub(crate) const ACCEPTS: Accepts = Accepts {
    problem: "learn",
    methods: &[
        Method::Graded,
        Method::Sqp,
        Method::Fgm,
        Method::Pgm,
        Method::Bcd,
    ],
    extras: &[Extra::Region, Extra::Margin, Extra::MaxCond],
};

/// Once stability adds less than the square of this fraction to the squared error, nothing worth
/// a further search is left to gain.
const NEGLIGIBLE: f64 = 1e-3;

/// The result of [`learn`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Learned {
    /// The stable state matrix.
    pub a: Mat<f64>,
    /// The input matrix; it has no columns if there were no inputs.
    pub b: Mat<f64>,
    /// The proof for `a`, as in [`Stable::s`](crate::Stable::s).
    pub s: Option<Mat<f64>>,
    /// The error of plain least squares, a lower bound on the report's distance.
    pub least_squares: f64,
    /// The numerical rank of `[X; U]`.
    pub rank: usize,
    /// The record of the solve; its distance is `norm(Y - A X - B U, 'fro')`.
    pub report: Report,
}

/// Fits `Y ~ A X + B U`, one sample per column, with `A` stable: in discrete time by default.
///
/// # Errors
/// [`Error::BadInput`], [`Error::BadOption`] and [`Error::TooLarge`].
pub fn learn(
    x: MatRef<'_, f64>,
    y: MatRef<'_, f64>,
    u: Option<MatRef<'_, f64>>,
    options: &Options<'_>,
) -> Result<Learned> {
    let session = options.session();
    options.validate(&ACCEPTS)?;
    let mut samples = Samples::new(x.nrows(), u.map_or(0, |u| u.nrows()))?;
    // Every sample is read whatever the budget says, but the callback is kept alive meanwhile.
    samples.absorb(x, y, u, &|| _ = session.budget().halted())?;
    samples.solve(options, &session)
}

impl Samples {
    /// The stable model that fits the samples so far.
    ///
    /// # Errors
    /// As [`learn`].
    pub fn fit(&self, options: &Options<'_>) -> Result<Learned> {
        let session = options.session();
        options.validate(&ACCEPTS)?;
        self.solve(options, &session)
    }

    fn solve(&self, options: &Options<'_>, session: &Session<'_>) -> Result<Learned> {
        let (n, budget) = (self.states, session.budget());
        options.validate_shapes(n, n, n)?;
        let region = options.target(Region::discrete)?;
        if self.count == 0 && n > 0 {
            return Err(Error::BadInput(
                "there are no samples: X has no columns".into(),
            ));
        }
        input::memory(
            self.factor.ncols(),
            crate::engines::graded::footprint(n, 2.0, options, budget.team.size())
                + 8.0 * self.factor.ncols().pow(2) as f64,
        )?;
        let plain = Regression::new(self).ok_or_else(|| {
            Error::BadInput("the least-squares fit overflows; rescale X, Y or U".into())
        })?;
        let least = plain.complete(&plain.a).1;
        let budget = budget
            .reserving_products(n, 12.0)
            .beyond(least * self.unit)
            .in_units(self.unit);
        let metric = Metric {
            left: None,
            right: Some(plain.weight.clone()),
        };
        let request = Request {
            a: plain.a.as_ref(),
            region: &region,
            metric: &metric,
            complex: false,
            enough: NEGLIGIBLE * least,
        };
        let outcome = if !matches!(options.method, Method::Fgm | Method::Pgm | Method::Bcd) {
            nearest::solve(request, options, budget)?.into()
        } else if let Some(fit) = nearest::unchanged(request, options, budget.team) {
            fit.into()
        } else {
            let found = fgm::solve(
                plain.a.as_ref(),
                plain.weight.as_ref(),
                &region,
                options,
                budget,
            )?;
            certify::stable_matrix(found, &region, budget.team)
        };
        let (b, error) = plain.complete(&outcome.value);
        input::representable(b.as_ref())?;
        let (a, s, report) = outcome.finish(error * self.unit, session);
        Ok(Learned {
            a,
            b,
            s,
            least_squares: least.min(error) * self.unit,
            rank: plain.rank,
            report,
        })
    }
}
