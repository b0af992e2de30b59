//! The check of a model as it is stored, in the caller's units.

use super::lags::{companion, drawn_in};
use super::series::Series;
use crate::certify::{self, Certified, Evidence};
use crate::linalg;
use crate::model::{Error, Found, Region, Result, input};
use crate::runtime::{Status, Team};
use faer::Mat;

/// The fractions by which the roots are drawn in, in turn, until the stored model passes.
const DRAWS: [f64; 9] = [0.0, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1];
/// Up to this fraction, drawing the roots in is worth it for a proof alone.
const DRAW_FOR_A_PROOF: f64 = 1e-6;

/// A model that passed.
pub(super) struct Stored {
    /// The image of the lag matrices, in standard units.
    pub(super) a: Mat<f64>,
    /// The image of their companion in the caller's units.
    pub(super) companion: Certified<Mat<f64>>,
    /// The image of its proof.
    pub(super) proof: Option<Mat<f64>>,
}

/// Checks the lag matrices `found`, whose proof is for their companion in standard units.
pub(super) fn certified(
    found: &Found<Mat<f64>>,
    series: &Series<'_>,
    region: &Region,
    team: Team<'_>,
) -> Result<Stored> {
    let mut unproved = None;
    for draw in DRAWS {
        if draw > DRAW_FOR_A_PROOF && unproved.is_some() {
            break;
        }
        let a = series
            .field
            .nearest_image(drawn_in(&found.value, region, 1.0 - draw));
        let mut drawn = found.with(a, found.certificate.clone());
        if draw > 0.0 && found.status == Status::Unchanged {
            drawn.status = Status::Converged;
        }
        match checked(drawn, series, region, team)? {
            // A fit that needed no change stays as it is, with or without a proof.
            Some(stored)
                if stored.proof.is_some() || stored.companion.status == Status::Unchanged =>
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

fn checked(
    found: Found<Mat<f64>>,
    series: &Series<'_>,
    region: &Region,
    team: Team<'_>,
) -> Result<Option<Stored>> {
    let matrix = companion(&series.unscaled(&found.value));
    input::representable(matrix.as_ref())?;
    let own = found
        .certificate
        .clone()
        .map(|s| unscaled_proof(series.field.image_proof(s), series));
    let hinted = found.with(matrix, own.clone());
    let Some(companion) = certify::stable_matrix(hinted, region, team).certified() else {
        return Ok(None);
    };
    // The check may prefer a proof with more slack, but only the search's own keeps to the bound.
    let other = companion
        .certificate
        .clone()
        .map(|s| series.field.image_proof(s));
    let proof = [own, other].into_iter().flatten().find(|s| {
        companion.certificate.as_ref() == Some(s)
            || certify::examine(companion.value.as_ref(), s.as_ref(), region, team)
                != Evidence::None
    });
    Ok(Some(Stored {
        a: found.value,
        companion,
        proof,
    }))
}

/// The proof `s` in the caller's units, but for a factor that keeps its entries near 1.
fn unscaled_proof(s: Mat<f64>, series: &Series<'_>) -> Mat<f64> {
    let spread = series.stacked_spread();
    let level = linalg::power_of_two(spread[0]);
    let factors: Vec<f64> = spread.iter().map(|spread| level / spread).collect();
    linalg::scale_columns(s.as_ref(), &factors)
}
