//! Plain least squares from the samples' factor, and the elimination of `B`.
//!
//! With the best `B` for each `A`, the squared error is that of least squares plus
//! `|(A - A_ls) Z|^2`, where `Z Z'` is the covariance of `X` that the inputs do not explain.

use super::{Field, Samples};
use crate::linalg::{self, Svd};
use crate::model::{Error, Metric, Region, Result};
use crate::nearest::Request;
use faer::{Mat, MatRef};

/// A shorter column counts as zero, since dividing by its length could overflow.
const LEAST_LENGTH: f64 = 1e-290;
/// The weight of a direction without data, over the least weight of one with data.
const UNSEEN_WEIGHT: f64 = 1e-3;
/// Regressors of length 1 with a singular value below this determine no digit of the fit along it,
/// given the rounding that samples gather while they are made.
const UNDETERMINED: f64 = 1e-12;
/// Once stability adds less than the square of this fraction to the squared error, nothing worth
/// a further search is left to gain.
const NEGLIGIBLE: f64 = 1e-3;

/// The unconstrained fit. Errors are those of the real image, in the samples' `unit`.
#[derive(Clone)]
pub(crate) struct Regression<'a> {
    pub(crate) samples: &'a Samples,
    pub(crate) a: Mat<f64>,
    b: Mat<f64>,
    /// The error of the fit, by projection, so that the rounding of a large `a` does not raise it.
    pub(crate) least: f64,
    /// The rank of the image of `[X; U]`.
    pub(crate) rank: usize,
    /// The number of directions in that image along which the samples say nothing.
    pub(crate) undetermined: usize,
    /// `K` and `L` such that `E K L'` is the part of a change `E` of `A` which the samples do not
    /// see. They have a column for each direction of `X` without data.
    unseen: [Mat<f64>; 2],
    /// `X / U`: how `B` makes up for a change of `A`.
    explained: Mat<f64>,
    /// `Z` on the right. Directions without data get a small weight, which keeps `A` bounded there.
    metric: Metric,
}

/// The decomposition of columns scaled by `lengths`, so that the rank does not depend on units.
struct Columns {
    svd: Svd,
    lengths: Vec<f64>,
    rank: usize,
}

fn length_or_one(length: f64) -> f64 {
    if length > LEAST_LENGTH { length } else { 1.0 }
}

/// What the rounding of the factorization leaves of a dependent column of length 1.
fn rounding_noise(samples: &Samples) -> f64 {
    4.0 * f64::EPSILON * ((samples.states + samples.inputs) as f64 + (samples.count as f64).sqrt())
}

impl Columns {
    /// `columns` may be what a projection left of `original`, which sets the size of the noise.
    fn new(columns: MatRef<'_, f64>, original: MatRef<'_, f64>, noise: f64) -> Option<Self> {
        let lengths: Vec<f64> = original
            .col_iter()
            .map(|column| length_or_one(column.norm_l2()))
            .collect();
        let rows = columns.nrows().max(columns.ncols());
        let scaled = Mat::from_fn(rows, columns.ncols(), |i, j| {
            if i < columns.nrows() {
                columns[(i, j)] / lengths[j]
            } else {
                0.0
            }
        });
        let svd = Svd::thin(scaled.as_ref())?;
        let rank = svd.s.partition_point(|&s| s > noise);
        Some(Self { svd, lengths, rank })
    }

    /// The number of directions along which the samples say nothing.
    fn undetermined(&self) -> usize {
        let determined = self.svd.s[..self.rank].partition_point(|&s| s > UNDETERMINED);
        self.lengths.len() - determined
    }

    /// What the columns leave of `rhs`.
    fn residual(&self, rhs: MatRef<'_, f64>) -> Mat<f64> {
        let left = self.svd.u.submatrix(0, 0, rhs.nrows(), self.rank);
        rhs - left * (left.transpose() * rhs)
    }

    /// The right singular vectors, in the units of the columns.
    fn directions(&self) -> Mat<f64> {
        linalg::scale_rows(&linalg::reciprocals(&self.lengths), self.svd.v.as_ref())
    }

    /// The least-squares solution that has the least norm for columns of length 1.
    fn solve(&self, rhs: MatRef<'_, f64>) -> Mat<f64> {
        let left = self.svd.u.submatrix(0, 0, rhs.nrows(), self.rank);
        let per_value = linalg::reciprocals(&self.svd.s[..self.rank]);
        self.directions().subcols(0, self.rank)
            * linalg::scale_rows(&per_value, (left.transpose() * rhs).as_ref())
    }

    /// The solution that has the least norm for the `columns` as they are.
    fn solve_least_norm(&self, columns: MatRef<'_, f64>, rhs: MatRef<'_, f64>) -> Mat<f64> {
        let solution = self.solve(rhs);
        if self.rank == self.lengths.len() {
            return solution;
        }
        let kernel = linalg::orthonormal(self.directions().split_at_col(self.rank).1);
        let projected = &solution - &kernel * (kernel.transpose() * &solution);
        // Between columns of very different lengths the projection cancels, which this mends.
        self.solve((rhs - columns * &projected).as_ref()) + projected
    }

    /// A square `Z` for which `Z Z'` is the Gram matrix of the columns, but for a floor.
    fn weight(&self, field: Field) -> Mat<f64> {
        let mut values = self.svd.s[..self.rank].to_vec();
        let floor = values.last().map_or(1.0, |least| UNSEEN_WEIGHT * least);
        values.resize(self.lengths.len(), floor);
        let weight = linalg::scale_both(&self.lengths, self.svd.v.as_ref(), &values);
        match field {
            Field::Real => weight,
            // The symmetric root of an image is an image.
            Field::Complex => field.nearest_image(weight * self.svd.v.transpose()),
        }
    }
}

impl<'a> Regression<'a> {
    pub(crate) fn new(samples: &'a Samples) -> Result<Self> {
        Self::solved(samples).ok_or_else(|| {
            Error::BadInput("the least-squares fit overflows; rescale X, Y or U".into())
        })
    }

    /// The inputs are eliminated first. So of all best fits this has the least `A`, whatever the
    /// units of `U`.
    fn solved(samples: &'a Samples) -> Option<Self> {
        let field = samples.field;
        let [x, u, y] = samples.columns();
        let noise = rounding_noise(samples);
        let inputs = Columns::new(u, u, noise)?;
        let (x_left, y_left) = (inputs.residual(x), inputs.residual(y));
        let states = Columns::new(x_left.as_ref(), x, noise)?;
        let a = field.nearest_image(states.solve_least_norm(x_left.as_ref(), y_left.as_ref()));
        let b = field.nearest_image(inputs.solve((y - x * &a).as_ref()));
        let explained = field.nearest_image(inputs.solve(x));
        if ![&a, &b, &explained].into_iter().all(Mat::is_all_finite) {
            return None;
        }
        Some(Self {
            samples,
            a: a.transpose().to_owned(),
            b: b.transpose().to_owned(),
            least: states.residual(y_left.as_ref()).norm_l2(),
            rank: inputs.rank + states.rank,
            undetermined: inputs.undetermined() + states.undetermined(),
            unseen: [
                linalg::scale_rows(&states.lengths, states.svd.v.split_at_col(states.rank).1),
                states.directions().split_at_col(states.rank).1.to_owned(),
            ],
            explained: explained.transpose().to_owned(),
            metric: Metric {
                left: None,
                right: Some(states.weight(field)),
            },
        })
    }

    /// Whether other `A` fit as well.
    pub(crate) fn has_equals(&self) -> bool {
        self.unseen[0].ncols() > 0
    }

    /// Of the fits that are as good, the one that agrees with `a` where the samples say nothing.
    pub(crate) fn nearest_equal(&self, a: &Mat<f64>) -> Self {
        let [into, back] = &self.unseen;
        let a = self
            .samples
            .field
            .nearest_image(&self.a + (a - &self.a) * into * back.transpose());
        Self {
            b: self.best_b(&a),
            a,
            ..self.clone()
        }
    }

    /// Of those fits, the one with the least `[A B]` once each row of `X` and `U` has length 1.
    pub(crate) fn scaled_equal(&self) -> Option<Self> {
        let samples = self.samples;
        let regressors = samples.factor.subcols(0, samples.states + samples.inputs);
        let fit = Columns::new(regressors, regressors, rounding_noise(samples))?
            .solve(samples.columns()[2]);
        let equal = self.nearest_equal(&fit.subrows(0, samples.states).transpose().to_owned());
        equal.a.is_all_finite().then_some(equal)
    }

    /// The fit whose squared error, `least` included, has the further term `|weight (A - I)|^2`.
    /// `None` if the weight is zero or the decomposition fails.
    pub(crate) fn drawn_to_identity(&self, weight: f64) -> Option<Self> {
        if weight.is_nan() || weight <= 0.0 {
            return None;
        }
        let (field, svd) = (self.samples.field, Svd::thin(self.weight())?);
        let raised: Vec<f64> = svd.s.iter().map(|s| s.hypot(weight)).collect();
        let lost: Vec<f64> = raised.iter().map(|s| (weight / s).powi(2)).collect();
        let root = field.nearest_image(linalg::from_spectrum(svd.u.as_ref(), &raised));
        let pull = field.nearest_image(linalg::from_spectrum(svd.u.as_ref(), &lost));
        let a = &self.a - linalg::shifted(self.a.as_ref(), -1.0) * pull;
        let b = self.best_b(&a);
        let prior = weight * linalg::shifted(a.as_ref(), -1.0).norm_l2();
        Some(Self {
            least: self.error(&a, &b).hypot(prior),
            a,
            b,
            unseen: self.unseen.clone(),
            explained: self.explained.clone(),
            metric: Metric {
                left: None,
                right: Some(root),
            },
            ..*self
        })
    }

    /// `Z`.
    pub(crate) fn weight(&self) -> MatRef<'_, f64> {
        self.metric.right.as_ref().expect("set by new").as_ref()
    }

    /// The weighted change from the fit to `a`, whose square adds to the squared error.
    pub(crate) fn distance(&self, a: &Mat<f64>) -> f64 {
        self.metric.weighted(a - &self.a).norm_l2()
    }

    /// As [`Self::distance`], but nothing for the directions that the samples do not see.
    pub(crate) fn excess(&self, a: &Mat<f64>) -> f64 {
        let ([into, back], change) = (&self.unseen, a - &self.a);
        self.metric
            .weighted(&change - &change * into * back.transpose())
            .norm_l2()
    }

    /// The weighted change of `A` within which nothing worth a further search is left to gain.
    pub(crate) fn enough(&self) -> f64 {
        NEGLIGIBLE * self.least
    }

    /// The problem of the best `A` in `region`, if `A` is square.
    pub(crate) fn request<'b>(&'b self, region: &'b Region) -> Request<'b> {
        Request {
            a: self.a.as_ref(),
            region,
            metric: &self.metric,
            complex: self.samples.field == Field::Complex,
            enough: self.enough(),
        }
    }

    /// The best `B` for `a`.
    pub(crate) fn best_b(&self, a: &Mat<f64>) -> Mat<f64> {
        &self.b - (a - &self.a) * &self.explained
    }

    /// The error of a model.
    pub(crate) fn error(&self, a: &Mat<f64>, b: &Mat<f64>) -> f64 {
        let [x, u, y] = self.samples.columns();
        (y - x * a.transpose() - u * b.transpose()).norm_l2()
    }

    /// What an error of 1 is to the caller.
    pub(crate) fn unit(&self) -> f64 {
        self.samples.unit / self.samples.field.stretch()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;
    use faer::concat;

    fn samples([x, u, y]: [&Mat<f64>; 3]) -> Samples {
        let rows = [x.nrows(), u.nrows(), y.nrows()];
        let mut samples = Samples::with_sizes(rows, Field::Real).unwrap();
        samples.absorb_images(&[x.as_ref(), u.as_ref(), y.as_ref()]);
        samples
    }

    #[test]
    fn a_draw_to_the_identity_equals_further_samples_that_persist() {
        let mut random = Random::new(1, 0);
        let [x, u, y] = [4, 2, 4].map(|rows| random.matrix(rows, 12));
        let (given, extra) = (samples([&x, &u, &y]), Mat::<f64>::identity(4, 4) * 0.7);
        let longer = samples([
            &concat![[x, extra]],
            &concat![[u, Mat::<f64>::zeros(2, 4)]],
            &concat![[y, extra]],
        ]);
        let [plain, expected] = [&given, &longer].map(|all| Regression::new(all).unwrap());
        let drawn = plain.drawn_to_identity(0.7 / plain.unit()).unwrap();
        assert!((&drawn.a - &expected.a).norm_max() < 1e-12);
        assert!((&drawn.b - &expected.b).norm_max() < 1e-12);
        let other = random.matrix(4, 4);
        let [own, wanted] = [&drawn, &expected]
            .map(|fit| [fit.least, fit.distance(&other)].map(|x| x * fit.unit()));
        approx::assert_relative_eq!(own[..], wanted[..], max_relative = 1e-12);
    }
}
