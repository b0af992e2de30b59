//! The check of a model as it is stored, in the caller's units.

use super::series::{Series, rescaled};
use crate::certify::{self, Certified, Evidence};
use crate::engines::lags::{companion, drawn_in};
use crate::linalg;
use crate::model::{Error, Found, Region, Result, input};
use crate::runtime::{Status, Team};
use crate::select;
use faer::Mat;

/// The least fraction by which the roots are drawn in, if the stored model does not pass.
const LEAST_DRAW: f64 = 1e-12;
/// Up to this fraction, drawing the roots in is worth it for a proof alone. A trend gives a multiple
/// root, which rounding scatters by 1e-5 or more, so that computed eigenvalues are a poor witness.
const DRAW_FOR_A_PROOF: f64 = 1e-3;

/// A model that passed.
pub(super) struct Stored {
    /// The image of the lag matrices, in standard units.
    pub(super) a: Mat<f64>,
    /// The image of their companion, as it was checked.
    pub(super) companion: Certified<Mat<f64>>,
    /// The image of its proof, in the caller's units.
    pub(super) proof: Option<Mat<f64>>,
}

/// Checks the lag matrices `found`, whose proof is for their companion in standard units, and
/// must keep to `bound`.
pub(super) fn certified(
    found: &Found<Mat<f64>>,
    bound: f64,
    series: &Series<'_>,
    region: &Region,
    team: Team<'_>,
) -> Result<Stored> {
    let mut unproved = None;
    let least = LEAST_DRAW.max(series.precision.unit_roundoff());
    for draw in std::iter::once(0.0).chain(select::margins(least, 1.0)) {
        if draw > DRAW_FOR_A_PROOF && unproved.is_some() && bound.is_infinite() {
            break;
        }
        let a = drawn_in(found.value.as_ref(), region, 1.0 - draw);
        let a = series.rounded(series.field.nearest_image(a).as_ref());
        let mut drawn = found.with(a, found.certificate.clone());
        if draw > 0.0 && found.status == Status::Unchanged {
            drawn.status = Status::Converged;
        }
        match checked(drawn, bound, series, region, team)? {
            // A fit that needed no change stays as it is, with or without a proof.
            Some(stored)
                if stored.proof.is_some()
                    || stored.companion.status == Status::Unchanged && bound.is_infinite() =>
            {
                return Ok(stored);
            }
            Some(stored) => unproved = unproved.or(Some(stored)),
            None => {}
        }
    }
    unproved.ok_or_else(|| {
        Error::NotFound(
            "no model was found that stays in the region under rounding; widen Region, or lower \
             Lags or MaxCond"
                .into(),
        )
    })
}

/// Checks the stored companion after a similarity by powers of two. That changes no digit and no
/// eigenvalue, but frees the check's norms from the channels' units.
fn checked(
    found: Found<Mat<f64>>,
    bound: f64,
    series: &Series<'_>,
    region: &Region,
    team: Team<'_>,
) -> Result<Option<Stored>> {
    let spread = series.stacked_spread();
    let units: Vec<f64> = spread.iter().map(|&x| linalg::power_of_two(x)).collect();
    let stored = companion(&series.unscaled(found.value.as_ref()));
    let matrix = Mat::from_fn(units.len(), units.len(), |i, j| {
        rescaled(stored[(i, j)], units[j], units[i])
    });
    input::representable(matrix.as_ref())?;
    // A later check has only the stored numbers, in the caller's units, and must agree.
    let identity = Mat::identity(stored.nrows(), stored.nrows());
    if stored.nrows() <= certify::pair::CONFIRMED_ORDER
        && !select::pair::is_stable(identity.as_ref(), stored.as_ref(), region)
    {
        return Ok(None);
    }
    let mantissas: Vec<f64> = units
        .iter()
        .zip(&spread)
        .map(|(unit, x)| unit / x)
        .collect();
    let own = found
        .certificate
        .clone()
        .map(|s| linalg::scale_columns(series.field.image_proof(s).as_ref(), &mantissas));
    let hinted = found.with(matrix, own.clone());
    let Some(companion) = select::stable_matrix(hinted, region, team).certified() else {
        return Ok(None);
    };
    // The check may prefer a proof with more slack, but the search's own is known to keep to the bound.
    let other = companion
        .certificate
        .clone()
        .map(|s| series.field.image_proof(s))
        .filter(|s| {
            let standard = linalg::scale_columns(s.as_ref(), &linalg::reciprocals(&mantissas));
            bound.is_infinite() || certify::conditioned_within(standard.as_ref(), bound)
        });
    let proof = [own, other].into_iter().flatten().find(|s| {
        companion.certificate.as_ref() == Some(s)
            || certify::examine(companion.value.as_ref(), s.as_ref(), region, team)
                != Evidence::None
    });
    // Any multiple of a proof is one, and this one has entries near 1 in its first column.
    let factors: Vec<f64> = units.iter().map(|unit| units[0] / unit).collect();
    Ok(Some(Stored {
        a: found.value,
        companion,
        proof: proof.map(|s| linalg::scale_columns(s.as_ref(), &factors)),
    }))
}
