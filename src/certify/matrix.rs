//! Whether the eigenvalues of a stored matrix lie inside a region, also after rounding.

use super::construct::CONSTRUCTIONS;
use super::extended;
use super::outcome::{Certified, Outcome};
use super::proof::{Evidence, examine};
use super::spectrum::{self, Origin};
use crate::linalg::{self, embedding};
use crate::model::{Found, Region};
use crate::runtime::{Status, Team};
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
    let origin = if found.status == Status::Unchanged {
        Origin::Given
    } else {
        Origin::Sought
    };
    certified(found, region, origin, team)
}

/// Checks a repair at its largest margin, whose eigenvalues may move more than a search's.
pub(crate) fn deepest_repair(
    found: Found<Mat<f64>>,
    region: &Region,
    team: Team<'_>,
) -> Outcome<Mat<f64>> {
    certified(found, region, Origin::Deepest, team)
}

fn certified(
    found: Found<Mat<f64>>,
    region: &Region,
    origin: Origin,
    team: Team<'_>,
) -> Outcome<Mat<f64>> {
    let hint = found.certificate.as_ref().map(Mat::as_ref);
    match judge(found.value.as_ref(), region, hint, origin, team) {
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

/// A result that rounding has turned into `stored`, if that passes the check of a given matrix.
pub(crate) fn after_rounding(
    stable: Certified<Mat<f64>>,
    stored: Mat<f64>,
    region: &Region,
    team: Team<'_>,
) -> Option<Certified<Mat<f64>>> {
    if stored == stable.value {
        return Some(stable);
    }
    let Verdict::Inside(s) = matrix(
        stored.as_ref(),
        region,
        stable.certificate.as_ref().map(Mat::as_ref),
        team,
    ) else {
        return None;
    };
    let found = stable.with(stored, s);
    Some(stable.replaced(found))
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
    /// For the real image of a complex matrix: the same, with a proof that is an image too, or none.
    pub(crate) fn with_complex_proof(self, region: &Region, team: Team<'_>) -> Self {
        let Some(s) = self
            .certificate
            .as_ref()
            .filter(|s| !embedding::is_image(s.as_ref()))
        else {
            return self;
        };
        let (x, s) = (self.value.as_ref(), embedding::averaged_root(s.as_ref()));
        let holds = match examine(x, s.as_ref(), region, team) {
            Evidence::Robust => true,
            Evidence::Nominal => is_confirmed(x, s.as_ref(), region),
            Evidence::None => false,
        };
        let found = self.with(self.value.clone(), holds.then_some(s));
        self.replaced(found)
    }

    /// The matrix times the power of two `unit`, for the `region` that is scaled alike. Only
    /// underflow or overflow makes it another matrix, which is then checked anew.
    pub(crate) fn times(self, unit: f64, region: &Region, team: Team<'_>) -> Outcome<Mat<f64>> {
        let value = &self.value * unit;
        let exact = linalg::map(value.as_ref(), |x| x / unit) == self.value;
        let found = self.with(value, self.certificate.clone());
        if exact {
            return self.replaced(found).into();
        }
        // A proof can hold where the eigenvalues underflow onto the boundary.
        match spectrum::gap(found.value.as_ref(), region) {
            Some(_) => stable_matrix(found, region, team),
            None => Outcome::Unverified(found),
        }
    }
}

/// Judges the given `x`, trying `hint` as the proof before looking for another.
pub(crate) fn matrix(
    x: MatRef<'_, f64>,
    region: &Region,
    hint: Option<MatRef<'_, f64>>,
    team: Team<'_>,
) -> Verdict {
    judge(x, region, hint, Origin::Given, team)
}

fn judge(
    x: MatRef<'_, f64>,
    region: &Region,
    hint: Option<MatRef<'_, f64>>,
    origin: Origin,
    team: Team<'_>,
) -> Verdict {
    let mut nominal = Vec::new();
    if let Some(s) = hint {
        match examine(x, s, region, team) {
            Evidence::Robust => return Verdict::Inside(Some(s.to_owned())),
            Evidence::Nominal => nominal.push(s.to_owned()),
            Evidence::None => {}
        }
    }
    let Some(gap) = spectrum::gap(x, region) else {
        return Verdict::Outside;
    };
    for construct in CONSTRUCTIONS {
        let Some(s) = construct(x, region, team) else {
            continue;
        };
        match examine(x, s.as_ref(), region, team) {
            Evidence::Robust => return Verdict::Inside(Some(s)),
            Evidence::Nominal => nominal.push(s),
            Evidence::None => {}
        }
    }
    if !spectrum::survives_rounding(x, region, gap, origin) {
        return Verdict::Outside;
    }
    match nominal
        .into_iter()
        .find(|s| is_confirmed(x, s.as_ref(), region))
    {
        Some(s) => Verdict::Inside(Some(s)),
        None if spectrum::is_confirmed(x, region) => Verdict::Inside(None),
        None => Verdict::Outside,
    }
}

/// Whether a proof without slack holds in twice the precision too, where that can be afforded.
fn is_confirmed(x: MatRef<'_, f64>, s: MatRef<'_, f64>, region: &Region) -> bool {
    x.nrows() > extended::MOST_STATES || extended::proves(x, s, region)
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
