//! The eigenvalues near the boundary of a large matrix, as a small matrix that depends on few unknowns.
//!
//! With bases `V` and `Y` of their right and left invariant subspaces and `Y'V = I`, a change `E` turns
//! the block `Y'XV` into `Y'XV + Y'EV` to first order. That holds where eigenvalues merge, too. Let `J`
//! be this linear map from the free entries, and `J J' = R R'`. The shortest change that adds `R c` to
//! the block is `J' (R' \ c)`, and is as long as `c`.

use super::entrywise::Entrywise;
use super::params::PARAMS;
use crate::engines::barrier::Family;
use crate::engines::eigen_sqp::{Changes, Iterate, Linearised};
use crate::linalg::{self, vector::dot};
use crate::optim::least_norm;
use faer::{ColRef, Mat, MatRef};

/// The small problem, for one choice of the entries that are held at their bounds.
pub(super) struct Block<'a> {
    whole: &'a Entrywise<'a>,
    bases: &'a [Mat<f64>; 2],
    /// The block at `c = 0`, and `R`, both in units of `unit`.
    centre: Mat<f64>,
    factor: Mat<f64>,
    pub(super) unit: f64,
    /// The coordinates of the present change.
    pub(super) start: Mat<f64>,
}

/// The entries of `x` in one column.
fn stacked(x: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(x.nrows() * x.ncols(), 1, |k, _| {
        x[(k % x.nrows(), k / x.nrows())]
    })
}

fn square(column: &Mat<f64>) -> MatRef<'_, f64> {
    let order = column.nrows().isqrt();
    MatRef::from_column_major_slice(column.col_as_slice(0), order, order)
}

/// `J J'`. Its entry for `(a, b)` and `(c, d)` is the sum of `step^2 Y_ia Y_ic V_jb V_jd`, which takes
/// two products however many entries are free.
fn gram(whole: &Entrywise<'_>, [v, y]: &[Mat<f64>; 2], is_free: &[bool]) -> Mat<f64> {
    let (n, k) = v.shape();
    let mut squares = Mat::<f64>::zeros(n, n);
    for (entry, _) in whole.entries.iter().zip(is_free).filter(|pair| *pair.1) {
        // The copies that are added below count a diagonal entry twice.
        let is_halved = whole.is_symmetric() && entry.place.0 == entry.place.1;
        squares[entry.place] = (entry.step / (1.0 + f64::from(is_halved))).powi(2);
    }
    let pairs: Vec<(usize, usize)> = (0..k).flat_map(|a| (0..=a).map(move |c| (a, c))).collect();
    let products = |x: &Mat<f64>| {
        Mat::from_fn(n, pairs.len(), |i, p| {
            x[(i, pairs[p].0)] * x[(i, pairs[p].1)]
        })
    };
    let sums = products(y).transpose() * (squares * products(v));
    let pair = |a: usize, c: usize| a.max(c) * (a.max(c) + 1) / 2 + a.min(c);
    let term = |a, b, c, d| sums[(pair(a, c), pair(b, d))];
    Mat::from_fn(k * k, k * k, |row, column| {
        let (a, b, c, d) = (row % k, row / k, column % k, column / k);
        match whole.is_symmetric() {
            true => term(a, b, c, d) + term(b, a, c, d) + term(a, b, d, c) + term(b, a, d, c),
            false => term(a, b, c, d),
        }
    })
}

impl<'a> Block<'a> {
    /// The model around the iterate `at`, with the bases `[V, Y]`. The entries that
    /// are not free are held where `held` has them.
    pub(super) fn new(
        whole: &'a Entrywise<'a>,
        bases: &'a [Mat<f64>; 2],
        at: &Iterate,
        (held, is_free): (&Mat<f64>, &[bool]),
    ) -> Option<Self> {
        let seen = |x: &Mat<f64>| bases[1].transpose() * (x * &bases[0]);
        let moving = whole.added(&whole.column(|k, _| held[(k, 0)] * f64::from(is_free[k])));
        let moved = seen(&moving);
        let now = seen(&(&at.x + whole.added(&(held - &at.change))));
        let mut gram = gram(whole, bases, is_free);
        let floor = PARAMS.ridge * gram.norm_max();
        for k in 0..gram.nrows() {
            gram[(k, k)] += PARAMS.ridge * (gram[(k, k)] + floor);
        }
        let factor = linalg::cholesky(gram.as_ref())?;
        let mut start = stacked(&moved);
        factor.solve_lower_triangular_in_place(start.as_mut());
        let unit = whole.region.unit(now.norm_max().max(moved.norm_max()));
        Some(Self {
            whole,
            bases,
            centre: (now - moved) / unit,
            factor: factor / unit,
            unit,
            start,
        })
    }

    /// The change of the whole matrix for the coordinates `c`, as if no entry had a bound.
    pub(super) fn pushed(&self, mut c: Mat<f64>) -> Mat<f64> {
        self.factor
            .transpose()
            .solve_upper_triangular_in_place(c.as_mut());
        let [v, y] = self.bases;
        self.whole
            .pulled_back(&(y * (square(&c) / self.unit) * v.transpose()))
    }
}

impl Changes for Block<'_> {
    fn matrix(&self, change: &Mat<f64>) -> Mat<f64> {
        &self.centre + square(&(&self.factor * change))
    }

    fn aim(&self, linear: Linearised, from: &Mat<f64>, stay: bool) -> Option<(Mat<f64>, f64)> {
        let k = self.centre.nrows();
        let slopes = Mat::from_fn(k * k, linear.excess.len(), |place, e| {
            linear.left.row(place % k).subcols(2 * e, 2)
                * linear.right.row(place / k).subcols(2 * e, 2).transpose()
        });
        let (gradients, origin) = (self.factor.transpose() * slopes, from * f64::from(stay));
        let gained = gradients.transpose() * (from - &origin);
        let demands: Vec<f64> = linear
            .excess
            .iter()
            .zip(gained.col_as_slice(0))
            .map(|(e, g)| e - g)
            .collect();
        let multipliers =
            least_norm::solve((gradients.transpose() * &gradients).as_ref(), &demands)?;
        let aim = origin - gradients * ColRef::from_slice(&multipliers).as_mat();
        Some((aim, multipliers.into_iter().fold(0.0, f64::max)))
    }
}

impl Family for Block<'_> {
    fn patience(&self) -> usize {
        1
    }

    fn order(&self) -> usize {
        self.centre.nrows()
    }

    fn dimension(&self) -> usize {
        self.factor.ncols()
    }

    fn matrix(&self, point: &[f64]) -> Mat<f64> {
        Changes::matrix(self, &ColRef::from_slice(point).as_mat().to_owned())
    }

    fn pull_back(&self, _point: &[f64], slope: MatRef<'_, f64>, gradient: &mut [f64]) {
        gradient.copy_from_slice(
            (self.factor.transpose() * stacked(&slope.to_owned())).col_as_slice(0),
        );
    }

    fn cost(&self, point: &[f64], _softness: f64, gradient: &mut [f64]) -> f64 {
        gradient
            .iter_mut()
            .zip(point)
            .for_each(|(g, x)| *g = 2.0 * x);
        dot(point, point)
    }
}
