//! Whether the eigenvalues of a stored matrix lie inside a region, also after rounding.

use super::construct::{diagonal_proof, lyapunov_proof};
use super::outcome::{Certified, Outcome};
use super::proof::{Evidence, examine};
use super::rounding::nudged;
use crate::linalg::{self, Schur};
use crate::model::{Found, Region};
use crate::runtime::Team;
use faer::{Mat, MatRef};

/// What is known of a matrix.
#[derive(Debug, Clone)]
pub(crate) enum Verdict {
    /// An eigenvalue is outside, or rounding can move one there.
    Outside,
    /// The eigenvalues are inside, and this `S` proves it if one fits in doubles.
    Inside(Option<Mat<f64>>),
}

/// What vouches for a stable matrix or pair that has no proof.
pub(super) const WITNESS: &str = "its eigenvalues";

/// Checks `found`, trying its own proof before looking for another.
pub(crate) fn stable_matrix(
    found: Found<Mat<f64>>,
    region: &Region,
    team: Team<'_>,
) -> Outcome<Mat<f64>> {
    let hint = found.certificate.as_ref().map(Mat::as_ref);
    match matrix(found.value.as_ref(), region, hint, team) {
        Verdict::Inside(certificate) => Certified::new(
            Found {
                certificate,
                ..found
            },
            WITNESS,
        )
        .into(),
        Verdict::Outside => Outcome::Unverified(found),
    }
}

/// Checks `found` by its own proof alone, which must hold with slack for rounding.
pub(crate) fn by_own_proof(
    found: Found<Mat<f64>>,
    region: &Region,
    team: Team<'_>,
) -> Outcome<Mat<f64>> {
    let evidence = found
        .certificate
        .as_ref()
        .map(|s| examine(found.value.as_ref(), s.as_ref(), region, team));
    if evidence == Some(Evidence::Robust) {
        return Certified::new(found, WITNESS).into();
    }
    Outcome::Unverified(found)
}

impl Certified<Mat<f64>> {
    /// The matrix times the power of two `unit`, for the `region` that is scaled alike. Only
    /// underflow or overflow makes it another matrix, which is then checked anew.
    pub(crate) fn times(self, unit: f64, region: &Region, team: Team<'_>) -> Outcome<Mat<f64>> {
        let value = &self.value * unit;
        let exact = linalg::map(value.as_ref(), |x| x / unit) == self.value;
        let found = self.with(value, self.certificate.clone());
        if exact {
            return self.replaced(found).into();
        }
        stable_matrix(found, region, team)
    }
}

/// Judges `x`, trying `hint` as the proof before looking for another.
pub(crate) fn matrix(
    x: MatRef<'_, f64>,
    region: &Region,
    hint: Option<MatRef<'_, f64>>,
    team: Team<'_>,
) -> Verdict {
    let judge = |s: Mat<f64>| (examine(x, s.as_ref(), region, team), s);
    let mut nominal = None;
    match hint.map(|s| judge(s.to_owned())) {
        Some((Evidence::Robust, s)) => return Verdict::Inside(Some(s)),
        Some((Evidence::Nominal, s)) => nominal = Some(s),
        _ => {}
    }
    let Some(gap) = gap(x, region) else {
        return Verdict::Outside;
    };
    let plain = || lyapunov_proof(Schur::large(x, team, &|| false)?, region, team);
    let balanced = || {
        let (b, scale) = linalg::balance(x);
        let inverse = linalg::reciprocals(&scale);
        scale.iter().any(|&d| d != 1.0).then_some(())?;
        let s = lyapunov_proof(Schur::large(b.as_ref(), team, &|| false)?, region, team)?;
        Some(linalg::scale_columns(s.as_ref(), &inverse))
    };
    let searches: [&dyn Fn() -> Option<Mat<f64>>; 3] =
        [&plain, &balanced, &|| diagonal_proof(x, region)];
    for (evidence, s) in searches.iter().filter_map(|search| search()).map(judge) {
        match evidence {
            Evidence::Robust => return Verdict::Inside(Some(s)),
            Evidence::Nominal => nominal = nominal.or(Some(s)),
            Evidence::None => {}
        }
    }
    if survives_rounding(x, region, gap) {
        Verdict::Inside(nominal)
    } else {
        Verdict::Outside
    }
}

/// Whether the eigenvalues are inside, also after changes of rounding size; no proof is sought.
pub(crate) fn eigenvalues_inside(x: MatRef<'_, f64>, region: &Region) -> bool {
    gap(x, region).is_some_and(|gap| survives_rounding(x, region, gap))
}

/// How far inside the computed eigenvalues are, if they all are.
fn gap(x: MatRef<'_, f64>, region: &Region) -> Option<f64> {
    Some(-region.worst(&linalg::eigenvalues(x)?)).filter(|&gap| gap > 0.0)
}

/// Whether the eigenvalues keep a quarter of their `gap` under opposite pairs of tiny changes.
fn survives_rounding(x: MatRef<'_, f64>, region: &Region, gap: f64) -> bool {
    let trials = if gap > 1e-12 * x.norm_l2() { 2 } else { 8 };
    let mut changes = (0..trials).flat_map(|trial| [1.0, -1.0].map(|sign| (trial, sign)));
    changes.all(|(trial, sign)| {
        self::gap(nudged(x, trial, sign).as_ref(), region).is_some_and(|left| left >= gap / 4.0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Piece;
    use crate::certify::condition;
    use crate::linalg::Random;

    fn proof(x: &Mat<f64>, region: &Region) -> Option<Mat<f64>> {
        match matrix(x.as_ref(), region, None, Team::SOLO) {
            Verdict::Inside(s) => Some(s.expect("a proof")),
            Verdict::Outside => None,
        }
    }

    #[test]
    fn matrices_on_the_boundary_are_outside() {
        for seed in 0..40 {
            let a = Random::new(seed, 0).matrix(5, 5);
            let mut laplacian = linalg::map(a.as_ref(), f64::abs);
            (0..5).for_each(|i| laplacian[(i, i)] -= laplacian.row(i).sum());
            assert!(proof(&linalg::skew(a.as_ref()), &Region::continuous()).is_none());
            assert!(proof(&laplacian, &Region::continuous()).is_none());
            assert!(proof(&linalg::orthonormal(a.as_ref()), &Region::discrete()).is_none());
        }
    }

    #[test]
    fn a_long_jordan_block_has_a_proof() {
        let x = Mat::from_fn(
            50,
            50,
            |i, j| if i == j { -0.1 } else { f64::from(i == j + 1) },
        );
        let s = proof(&x, &Region::continuous()).unwrap();
        let w = Mat::from_fn(50, 50, |i, j| -s[(i, i)] * x[(i, j)] / s[(j, j)]);
        assert!(linalg::cholesky(linalg::symmetric(w.as_ref()).as_ref()).is_some());
    }

    #[test]
    fn an_eigenvalue_near_the_boundary_does_not_spoil_the_condition_of_the_proof() {
        let a = Random::new(1, 0).matrix(12, 12);
        let abscissa = Region::continuous().worst(&linalg::eigenvalues(a.as_ref()).unwrap());
        let s = proof(
            &linalg::shifted(a.as_ref(), -abscissa - 1e-9),
            &Region::continuous(),
        )
        .unwrap();
        assert!(condition(s.as_ref()) < 100.0);
    }

    #[test]
    fn one_proof_serves_every_piece_and_a_wrong_one_is_refused() {
        let region = Region::new(&[
            Piece::Sector(0.0, 0.6),
            Piece::Strip(-6.5, -1.0),
            Piece::Disk(0.0, 6.7),
        ])
        .unwrap();
        let mut x = linalg::shifted((Random::new(2, 0).matrix(8, 8) * 0.2).as_ref(), -4.0);
        x[(0, 7)] += 20.0;
        let s = proof(&x, &region).unwrap();
        assert_eq!(
            examine(x.as_ref(), s.as_ref(), &region, Team::SOLO),
            Evidence::Robust
        );
        assert_eq!(
            examine(
                x.as_ref(),
                Mat::identity(8, 8).as_ref(),
                &region,
                Team::SOLO
            ),
            Evidence::None
        );
    }
}
