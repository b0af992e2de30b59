//! The judge of a matrix, with our own ways to a proof at hand.

use super::PROOF_MAKERS;
use crate::certify::{self, Origin, Outcome, Verdict};
use crate::model::{Found, Region};
use crate::runtime::Team;
use faer::{Mat, MatRef};

/// Checks `found`, trying its own proof before looking for another.
pub(crate) fn stable_matrix(
    found: Found<Mat<f64>>,
    region: &Region,
    team: Team<'_>,
) -> Outcome<Mat<f64>> {
    let origin = Origin::of(found.status);
    certify::certified(found, region, origin, PROOF_MAKERS, team)
}

/// Checks a repair at its largest margin, whose eigenvalues may move more than a search's.
pub(crate) fn deepest_repair(
    found: Found<Mat<f64>>,
    region: &Region,
    team: Team<'_>,
) -> Outcome<Mat<f64>> {
    certify::certified(found, region, Origin::Deepest, PROOF_MAKERS, team)
}

/// Judges the given `x`, trying `hint` as the proof before looking for another.
pub(crate) fn verdict(
    x: MatRef<'_, f64>,
    region: &Region,
    hint: Option<MatRef<'_, f64>>,
    team: Team<'_>,
) -> Verdict {
    certify::judge(x, region, hint, Origin::Given, PROOF_MAKERS, team)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Piece;
    use crate::certify::{Evidence, condition, examine};
    use crate::linalg::{self, Random};

    fn proof(x: &Mat<f64>, region: &Region) -> Option<Mat<f64>> {
        match verdict(x.as_ref(), region, None, Team::SOLO) {
            Verdict::Inside(s) => Some(s.expect("a proof")),
            Verdict::Outside => None,
        }
    }

    #[test]
    fn matrices_on_the_boundary_are_outside() {
        for seed in 0..40 {
            let a = Random::new(seed, 0).matrix(5, 5);
            let mut laplacian = linalg::abs(a.as_ref());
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
