//! Making the proof of a pair, for its judge to examine.

use super::Rounding;
use crate::analysis::Slow;
use crate::certify::pair::{self, Pair, Scrutiny, Split};
use crate::certify::{Evidence, Outcome, Verdict};
use crate::linalg;
use crate::model::{Found, Region};
use crate::runtime::Team;
use faer::{Mat, MatRef};

/// The verdict on a given pair or matrix: whether a solver would return it unchanged.
pub(crate) fn is_stable(e: MatRef<'_, f64>, a: MatRef<'_, f64>, region: &Region) -> bool {
    let is_proved = || {
        matches!(
            super::verdict(a, region, None, Team::SOLO),
            Verdict::Inside(_)
        )
    };
    pair::stable(e, a, region) || linalg::is_identity(e) && is_proved()
}

/// `found` as it will be stored: rounded, and with an `E` of exactly this `rank`. An equivalence
/// transformation next to the identity makes that `E`, so the eigenvalues stay where they are.
pub(crate) fn stored(
    mut found: Found<Pair>,
    rank: usize,
    rounding: Rounding,
) -> Option<Found<Pair>> {
    let Pair { e, a } = &mut found.value;
    if rank < e.nrows() {
        let [rows, columns] = linalg::pencil::equilibrate(e.as_ref(), a.as_ref());
        let even = |x: &Mat<f64>| linalg::scale_both(&rows, x.as_ref(), &columns);
        let (per_row, per_column) = (linalg::reciprocals(&rows), linalg::reciprocals(&columns));
        let exact = linalg::with_exact_rank(even(e).as_ref(), rank, rounding.bits())?;
        let left = linalg::scale_both(&per_row, exact.left.as_ref(), &rows);
        let right = linalg::scale_both(&columns, exact.right.as_ref(), &per_column);
        *e = linalg::scale_both(&per_row, exact.matrix.as_ref(), &per_column);
        *a = &left * &*a * &right;
        found.certificate = found
            .certificate
            .and_then(|q| linalg::solve(left.transpose(), (q * right).as_ref()));
    }
    (*e, *a) = (rounding.matrix(e.as_ref()), rounding.matrix(a.as_ref()));
    Some(found)
}

/// Checks `found`, whose certificate is a hint for [`proof`], and gives it that proof.
pub(crate) fn certified(
    found: Found<Pair>,
    region: &Region,
    scrutiny: Scrutiny,
    team: Team<'_>,
) -> Outcome<Pair, Split> {
    let (e, a) = (found.value.e.as_ref(), found.value.a.as_ref());
    let hint = found.certificate.as_ref().map(Mat::as_ref);
    pair::certified(
        &found,
        || split(e, a, region, hint, team),
        region,
        scrutiny,
        team,
    )
}

/// A proof that the judge accepts, and whether it has slack for rounding in the caller's units.
///
/// `hint` is a `Q` for which `x' E' Q x` should be a Lyapunov function of the slow part.
pub(crate) fn proof(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    region: &Region,
    hint: Option<MatRef<'_, f64>>,
    team: Team<'_>,
) -> Option<(Split, Evidence)> {
    let (split, rank) = split(e, a, region, hint, team)?;
    let evidence = pair::examine_split(e, a, (&split, rank), region, team)?;
    Some((split, evidence))
}

/// A would-be proof, and the rank of `E`.
fn split(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    region: &Region,
    hint: Option<MatRef<'_, f64>>,
    team: Team<'_>,
) -> Option<(Split, usize)> {
    let (x, left, right) = Slow::new(e, a)?.standard();
    let (rank, fast) = (x.nrows(), a.nrows() - x.nrows());
    let hint = hint.and_then(|q| {
        let image = |m| team.mul(linalg::normalised(m).0.as_ref(), right.subcols(0, rank));
        let energy = team.mul(image(e).transpose(), image(q).as_ref());
        let energy = linalg::normalised(linalg::symmetric(energy.as_ref()).as_ref()).0;
        Some(linalg::cholesky(energy.as_ref())?.transpose().to_owned())
    });
    let Verdict::Inside(Some(s)) =
        super::verdict(x.as_ref(), region, hint.as_ref().map(Mat::as_ref), team)
    else {
        return None;
    };
    let s = linalg::block_diagonal(s.as_ref(), Mat::identity(fast, fast).as_ref());
    let t = team.mul(s.as_ref(), left.as_ref());
    let s = linalg::solve_right(s.as_ref(), right.as_ref())?;
    Some(((s, t), rank))
}
