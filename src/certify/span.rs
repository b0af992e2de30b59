//! A large matrix that acts in a small subspace, checked without factoring it.
//!
//! If `Q` has orthonormal columns and `S` proves `X`, then `Q S Q' + s (I - Q Q')` proves
//! `Q X Q' + c (I - Q Q')`, for any real `c` in the region and any `s`. What the stored matrix
//! differs from that by moves `W` by at most its norm times the condition of the proof.

use super::matrix::WITNESS;
use super::outcome::Certified;
use super::proof::{Evidence, ROUNDINGS, examine};
use crate::linalg;
use crate::model::{Found, Precision, Region};
use crate::runtime::Team;
use faer::{Mat, MatRef};

/// The columns of the large matrix that are compared at a time.
const STRIP: usize = 256;

/// `Q x Q' + rest (I - Q Q')`.
fn expanded(x: MatRef<'_, f64>, q: MatRef<'_, f64>, rest: f64, team: Team<'_>) -> Mat<f64> {
    let left = team.mul(q, linalg::shifted(x, -rest).as_ref());
    let mut large = team.mul(left.as_ref(), q.transpose());
    (0..q.nrows()).for_each(|i| large[(i, i)] += rest);
    large
}

/// The Frobenius norm of `large - expanded(x)`, with the products taken in the other order.
fn departure(large: &Mat<f64>, x: &Mat<f64>, q: MatRef<'_, f64>, rest: f64, team: Team<'_>) -> f64 {
    let n = q.nrows();
    let right = linalg::shifted(x.as_ref(), -rest) * q.transpose();
    let mut norm: f64 = 0.0;
    for first in (0..n).step_by(STRIP) {
        let width = STRIP.min(n - first);
        let mut strip = team.mul(q, right.subcols(first, width));
        (0..width).for_each(|j| strip[(first + j, j)] += rest);
        strip -= large.subcols(first, width);
        norm = norm.hypot(strip.norm_l2());
    }
    norm
}

/// The large matrix and proof that `small` stands for in the span of `q`, with the eigenvalue `rest`
/// on the complement, if the proof has slack for all rounding. `store` makes each what is stored,
/// and the matrix is then rounded to `precision`.
pub(crate) fn in_span(
    small: &Found<Mat<f64>>,
    q: MatRef<'_, f64>,
    rest: f64,
    store: &dyn Fn(Mat<f64>) -> Mat<f64>,
    precision: Precision,
    region: &Region,
    team: Team<'_>,
) -> Option<Certified<Mat<f64>>> {
    let (x, s) = (&small.value, small.certificate.as_ref()?);
    let values = linalg::singular_values(s.as_ref())?;
    let largest = values.first().copied().unwrap_or(1.0);
    let cond = largest / values.last().unwrap_or(&1.0);
    let holds = |error: f64| {
        let inner = region.inset(cond * error);
        inner.excess(rest.into()) < 0.0
            && examine(x.as_ref(), s.as_ref(), &inner, team) != Evidence::None
    };
    let skew = linalg::shifted((q.transpose() * q).as_ref(), -1.0).norm_l2();
    let size = x.norm_l2() + rest.abs() * (q.nrows() as f64).sqrt();
    let foreseen = (ROUNDINGS * f64::EPSILON + 2.0 * skew) * size;
    // The small check comes first, with room to spare, since the large matrix is dear to form.
    if !holds(2.0 * foreseen) {
        return None;
    }
    let mut large = store(expanded(x.as_ref(), q, rest, team));
    if !precision.is_full() {
        large = precision.round_matrix(large.as_ref());
    }
    if !holds(foreseen + departure(&large, x, q, rest, team)) {
        return None;
    }
    let proof = store(expanded(s.as_ref(), q, largest, team));
    Some(Certified::new(small.with(large, Some(proof)), WITNESS))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;
    use crate::model::Method;
    use crate::runtime::Status;

    #[test]
    fn the_large_proof_passes_the_full_check_and_a_spoilt_matrix_is_refused() {
        let q = linalg::orthonormal(Random::new(1, 0).matrix(30, 2).as_ref());
        let x = faer::mat![[0.5, 10.0], [0.0, 0.5]];
        let s = faer::mat![[1.0, 0.0], [0.0, 100.0]];
        let small = Found::given(x, Some(s), Method::Graded, Status::Converged);
        let (region, team) = (Region::discrete(), Team::SOLO);
        let large = in_span(
            &small,
            q.as_ref(),
            0.1,
            &|x| x,
            Precision::Double,
            &region,
            team,
        )
        .unwrap();
        let proof = large.certificate.as_ref().unwrap();
        assert_eq!(
            examine(large.value.as_ref(), proof.as_ref(), &region, team),
            Evidence::Robust
        );
        assert!(
            in_span(
                &small,
                q.as_ref(),
                1.0,
                &|x| x,
                Precision::Double,
                &region,
                team
            )
            .is_none()
        );
        assert!(
            in_span(
                &small,
                q.as_ref(),
                0.1,
                &|x| x * 2.0,
                Precision::Double,
                &region,
                team
            )
            .is_none()
        );
    }
}
