//! Lyapunov and Stein equations in the basis of the matrix itself.

use super::{Form, Schur, Triangular, symmetric};
use faer::{Mat, MatRef};

impl Schur {
    /// The real part of the `X` with `alpha A'XA + beta XA + conj(beta) A'X + gamma X = -c`.
    pub(crate) fn gramian(&self, form: Form, c: MatRef<'_, f64>) -> Mat<f64> {
        let (triangular, q) = (Triangular::new(self), self.q());
        let c = triangular.to_complex((q.transpose() * c * q).as_ref());
        let x = triangular.to_real(triangular.lyapunov(form, c));
        symmetric((q * x * q.transpose()).as_ref())
    }
}
