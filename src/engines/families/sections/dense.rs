//! Any small matrix as a realisation of a polynomial.
//!
//! Where the eigenvalues are too ill conditioned to be followed, the coefficients of the
//! characteristic polynomial are still smooth and well conditioned in the entries. With their
//! Jacobian `J`, the least change that gives the polynomial `q` has the norm of `R' \ (q - p)` to first
//! order, where `J' = Q R`.

use super::Realisation;
use crate::engines::families::params::PARAMS;
use crate::linalg::{self, polynomial::from_roots};
use faer::{ColRef, Mat, MatRef};

/// The coefficients, after the leading one, of the characteristic polynomial of `x`, and the factors
/// of their transposed Jacobian.
struct Tangent {
    x: Mat<f64>,
    coefficients: Mat<f64>,
    basis: Mat<f64>,
    triangle: Mat<f64>,
}

impl Tangent {
    /// The gradients are the matrices of Faddeev and LeVerrier's recurrence.
    fn new(x: Mat<f64>) -> Option<Self> {
        let (n, p) = (x.nrows(), from_roots(&linalg::eigenvalues(x.as_ref())?));
        let (mut gradients, mut term) = (Mat::zeros(n * n, n), Mat::<f64>::identity(n, n));
        for k in 0..n {
            gradients
                .col_mut(k)
                .iter_mut()
                .enumerate()
                .for_each(|(at, g)| *g = -term[(at / n, at % n)]);
            term = linalg::shifted((&x * &term).as_ref(), p[k + 1]);
        }
        let factors = gradients.qr();
        let coefficients = ColRef::from_slice(&p[1..]).as_mat().to_owned();
        Some(Self {
            x,
            coefficients,
            basis: factors.compute_thin_Q(),
            triangle: factors.thin_R().to_owned(),
        })
    }

    /// The coordinates, in `basis`, of the least change of `from` that has the polynomial `q`.
    fn coordinates(&self, q: &[f64], from: MatRef<'_, f64>) -> Mat<f64> {
        let n = q.len();
        let mut along = ColRef::from_slice(q).as_mat() - &self.coefficients;
        self.triangle
            .transpose()
            .solve_lower_triangular_in_place(along.as_mut());
        along
            + self.basis.transpose()
                * Mat::from_fn(n * n, 1, |at, _| {
                    self.x[(at % n, at / n)] - from[(at % n, at / n)]
                })
    }

    /// That change.
    fn change(&self, q: &[f64], from: MatRef<'_, f64>) -> Mat<f64> {
        let change = &self.basis * self.coordinates(q, from);
        Mat::from_fn(q.len(), q.len(), |i, j| change[(i + j * q.len(), 0)])
    }
}

/// The matrices near an input, with the polynomial taken of `(X - origin I) / unit`.
pub(crate) struct Dense {
    origin: f64,
    unit: f64,
    input: Mat<f64>,
    tangent: Tangent,
}

impl Dense {
    /// `None` if the eigenvalues of `a` cannot be computed.
    pub(crate) fn new(a: MatRef<'_, f64>) -> Option<Self> {
        let origin = linalg::trace(a) / a.nrows() as f64;
        let (input, unit) = linalg::normalised(linalg::shifted(a, -origin).as_ref());
        let tangent = Tangent::new(input.clone())?;
        Some(Self {
            origin,
            unit,
            input,
            tangent,
        })
    }

    fn nearest(&self, q: &[f64]) -> Option<Mat<f64>> {
        let input = self.input.as_ref();
        let mut x = input + self.tangent.change(q, input);
        for _ in 1..PARAMS.nearing_steps {
            x = input + Tangent::new(x)?.change(q, input);
        }
        for _ in 0..PARAMS.meeting_steps {
            let step = Tangent::new(x.clone())?.change(q, x.as_ref());
            x += &step;
            if step.norm_l2() <= 1e3 * f64::EPSILON * x.norm_l2() {
                break;
            }
        }
        Some(x)
    }
}

impl Realisation for Dense {
    fn units(&self) -> (f64, f64) {
        (self.origin, self.unit)
    }

    /// The gradient of the last coefficient is the adjugate, of degree `n - 1` in the entries.
    fn link(&self) -> f64 {
        let last = self.input.nrows() - 1;
        self.unit
            * self
                .tangent
                .triangle
                .col(last)
                .norm_l2()
                .powf(1.0 / last.max(1) as f64)
    }

    fn cost(&self, q: &[f64]) -> (f64, Vec<f64>) {
        let mut slope = self.tangent.coordinates(q, self.input.as_ref());
        let cost = slope.squared_norm_l2();
        self.tangent
            .triangle
            .solve_upper_triangular_in_place(slope.as_mut());
        (cost, slope.col(0).iter().map(|x| 2.0 * x).collect())
    }

    fn matrix(&self, q: &[f64]) -> Mat<f64> {
        let x = self.nearest(q).unwrap_or_else(|| &self.input * f64::NAN);
        linalg::shifted((x * self.unit).as_ref(), self.origin)
    }
}
