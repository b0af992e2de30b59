//! Lyapunov and Stein equations on a triangular matrix, by recursive blocking (Jonsson and
//! Kågström), so that nearly all the work is in matrix products.

use super::Triangular;
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par, c64};

/// The order at which the recursion gives way to substitution.
const BASE: usize = 12;

/// The half-plane or disk `alpha |z|^2 + 2 real(beta z) + gamma < 0`, and with it the operator
/// `P -> alpha T'PT + beta PT + conj(beta) T'P + gamma P`.
///
/// `(0, 1, 0)` gives Lyapunov's equation and `(1, 0, -1)` Stein's. If the eigenvalues of `T` lie
/// inside, the solution for a positive definite right-hand side is positive definite.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Form {
    pub(crate) alpha: f64,
    pub(crate) beta: c64,
    pub(crate) gamma: f64,
}

impl Triangular {
    /// The Hermitian `P` with `alpha T'PT + beta PT + conj(beta) T'P + gamma P = -c`.
    pub(crate) fn lyapunov(&self, form: Form, mut c: Mat<c64>) -> Mat<c64> {
        form.hermitian(self.t.as_ref(), c.as_mut());
        c
    }

    /// The adjoint equation: `alpha TLT' + conj(beta) LT' + beta TL + gamma L = -c`.
    pub(crate) fn lyapunov_adjoint(&self, form: Form, c: Mat<c64>) -> Mat<c64> {
        // Reversing the indices makes `T'` upper triangular.
        let t = self.t.adjoint().reverse_rows_and_cols().to_owned();
        let mut c = c.reverse_rows_and_cols().to_owned();
        Form {
            beta: form.beta.conj(),
            ..form
        }
        .hermitian(t.as_ref(), c.as_mut());
        c.reverse_rows_and_cols().to_owned()
    }
}

impl Form {
    /// False for a bound so far off that its equation would overflow.
    pub(crate) fn is_representable(self) -> bool {
        self.gamma.abs() < 1e100
    }

    /// `c += (alpha A'X + beta X) B`: what the known block `X` adds to the columns on its right.
    fn carry_right(
        self,
        c: MatMut<'_, c64>,
        a: MatRef<'_, c64>,
        x: MatRef<'_, c64>,
        b: MatRef<'_, c64>,
    ) {
        if self.alpha == 0.0 {
            return matmul(c, Accum::Add, x, b, self.beta, Par::Seq);
        }
        let mut left = x * faer::Scale(self.beta);
        matmul(
            left.as_mut(),
            Accum::Add,
            a.adjoint(),
            x,
            self.alpha.into(),
            Par::Seq,
        );
        matmul(c, Accum::Add, left, b, c64::ONE, Par::Seq);
    }

    /// `c += A' (alpha X B + conj(beta) X)`: what the known block `X` adds to the rows below it.
    fn carry_down(
        self,
        c: MatMut<'_, c64>,
        a: MatRef<'_, c64>,
        x: MatRef<'_, c64>,
        b: MatRef<'_, c64>,
    ) {
        if self.alpha == 0.0 {
            return matmul(c, Accum::Add, a.adjoint(), x, self.beta.conj(), Par::Seq);
        }
        let mut right = x * faer::Scale(self.beta.conj());
        matmul(
            right.as_mut(),
            Accum::Add,
            x,
            b,
            self.alpha.into(),
            Par::Seq,
        );
        matmul(c, Accum::Add, a.adjoint(), right, c64::ONE, Par::Seq);
    }

    /// Overwrites `c` with the Hermitian solution, solving only for its upper half.
    fn hermitian(self, t: MatRef<'_, c64>, c: MatMut<'_, c64>) {
        if t.nrows() <= BASE {
            return self.substitute(t, t, c);
        }
        let half = t.nrows() / 2;
        let (t11, t12, _, t22) = t.split_at(half, half);
        let (mut c11, mut c12, mut c21, mut c22) = c.split_at_mut(half, half);
        self.hermitian(t11, c11.as_mut());
        self.carry_right(c12.as_mut(), t11, c11.as_ref(), t12);
        self.sylvester(t11, t22, c12.as_mut());
        c21.copy_from(c12.as_ref().adjoint());
        self.carry_down(c22.as_mut(), t12, c12.as_ref(), t22);
        self.carry_right(c22.as_mut(), t22, c21.as_ref(), t12);
        if self.alpha != 0.0 {
            matmul(
                c22.as_mut(),
                Accum::Add,
                t12.adjoint(),
                c11.as_ref() * t12,
                self.alpha.into(),
                Par::Seq,
            );
        }
        self.hermitian(t22, c22);
    }

    /// Overwrites `c` with `X`: `alpha A'XB + beta XB + conj(beta) A'X + gamma X = -c`.
    fn sylvester(self, a: MatRef<'_, c64>, b: MatRef<'_, c64>, c: MatMut<'_, c64>) {
        let (rows, cols) = c.shape();
        if rows.max(cols) <= BASE {
            self.substitute(a, b, c);
        } else if rows >= cols {
            let (a11, a12, _, a22) = a.split_at(rows / 2, rows / 2);
            let (mut top, mut bottom) = c.split_at_row_mut(rows / 2);
            self.sylvester(a11, b, top.as_mut());
            self.carry_down(bottom.as_mut(), a12, top.as_ref(), b);
            self.sylvester(a22, b, bottom);
        } else {
            let (b11, b12, _, b22) = b.split_at(cols / 2, cols / 2);
            let (mut left, mut right) = c.split_at_col_mut(cols / 2);
            self.sylvester(a, b11, left.as_mut());
            self.carry_right(right.as_mut(), a, left.as_ref(), b12);
            self.sylvester(a, b22, right);
        }
    }

    /// The same equation on a small block, column by column.
    fn substitute(self, a: MatRef<'_, c64>, b: MatRef<'_, c64>, mut c: MatMut<'_, c64>) {
        // Column j of `alpha A'X + beta X`, which is all that later columns need of it.
        let mut carried = [[c64::ZERO; BASE]; BASE];
        for j in 0..c.ncols() {
            let with_a = b[(j, j)] * self.alpha + self.beta.conj();
            let alone = b[(j, j)] * self.beta + self.gamma;
            for i in 0..c.nrows() {
                let left: c64 = (0..j).map(|k| carried[k][i] * b[(k, j)]).sum();
                let above: c64 = (0..i).map(|k| a[(k, i)].conj() * c[(k, j)]).sum();
                let x = -(c[(i, j)] + left + with_a * above) / (with_a * a[(i, i)].conj() + alone);
                c[(i, j)] = x;
                carried[j][i] = (above + a[(i, i)].conj() * x) * self.alpha + self.beta * x;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Random, Schur, shifted};
    use faer::Scale;

    #[test]
    fn both_equations_hold_for_a_half_plane_a_rotated_one_and_a_disk() {
        for n in [1, 5, 61] {
            let mut random = Random::new(7, n);
            let a = shifted(
                (random.matrix(n, n) * (0.3 / (n as f64).sqrt())).as_ref(),
                -1.0,
            );
            let form = Triangular::new(&Schur::new(a.as_ref()).unwrap());
            let root = random.matrix(n, n);
            let (t, c) = (
                &form.t,
                form.to_complex((&root * root.transpose()).as_ref()),
            );
            for (alpha, beta, gamma) in [
                (0.0, c64::ONE, 0.0),
                (0.0, c64::new(0.8, 0.6), -0.2),
                (1.0, c64::ONE, -0.5),
            ] {
                let equation = Form { alpha, beta, gamma };
                let p = form.lyapunov(equation, c.clone());
                let residual = t.adjoint() * &p * t * alpha
                    + &p * t * Scale(beta)
                    + t.adjoint() * &p * Scale(beta.conj())
                    + &p * gamma
                    + &c;
                assert!(residual.norm_l2() < 1e-13 * p.norm_l2());
                let l = form.lyapunov_adjoint(equation, c.clone());
                let residual = t * &l * t.adjoint() * alpha
                    + t * &l * Scale(beta)
                    + &l * t.adjoint() * Scale(beta.conj())
                    + &l * gamma
                    + &c;
                assert!(residual.norm_l2() < 1e-13 * l.norm_l2());
            }
        }
    }
}
