//! What must change before the response can be fitted: unstable poles, and the term in `s`.

use crate::analysis::{Modal, span};
use crate::certify::system::{has_poles_inside, is_passive_slope};
use crate::linalg;
use crate::model::{Error, Model, Passivity, Region, Representation, Result, Roots, System};
use faer::{Mat, c64};

/// The least damping that a pole on the boundary is given, relative to its modulus: the first that
/// rounding cannot undo. Below 1e-8 the response at the resonance has under eight digits.
const DAMPINGS: [f64; 5] = [1e-8, 1e-6, 1e-4, 1e-2, 0.5];
/// Poles below this fraction of the largest are rounded zeros, which give no scale.
const ROUNDED_ZERO: f64 = 1e-12;

/// The poles that set the time scale of a model.
pub(super) fn without_rounded_zeros(poles: &[c64]) -> Vec<c64> {
    let high = span(poles).map_or(0.0, |span| span.1);
    poles
        .iter()
        .copied()
        .filter(|z| z.norm() > ROUNDED_ZERO * high)
        .collect()
}

/// The model with each of its `poles` that is not `inside` reflected in the boundary.
pub(super) fn mirrored(
    model: &Model,
    poles: &[c64],
    margin: f64,
    inside: &Region,
) -> Result<Model> {
    let discrete = model.period().is_some();
    let slowest = span(&without_rounded_zeros(poles)).map_or(1.0, |span| span.0);
    for damping in DAMPINGS {
        let mirror = |pole: c64| {
            if discrete {
                let (radius, size) = (1.0 - margin, pole.norm());
                let deepest = radius * (1.0 - damping);
                return if size <= deepest {
                    pole
                } else {
                    pole * ((radius * radius / size).min(deepest) / size)
                };
            }
            let (excess, least) = (pole.re + margin, damping * pole.norm().max(slowest));
            if excess <= -least {
                pole
            } else {
                c64::new(-margin - excess.max(least), pole.im)
            }
        };
        let moved = with_poles(model, &mirror)?;
        if has_poles_inside(&moved.realisation()?, inside) {
            return Ok(moved);
        }
    }
    Err(Error::NotFound(
        "the poles cannot be mirrored so that they stay stable under rounding; use nearsys.stable first".into(),
    ))
}

fn with_poles(model: &Model, moved: &dyn Fn(c64) -> c64) -> Result<Model> {
    let each = |poles: &[c64]| poles.iter().map(|&pole| moved(pole)).collect();
    let representation = match &model.representation {
        Representation::StateSpace(system) => {
            let modal = Modal::new(system).ok_or_else(improper)?;
            let a = modal.with_poles(system, moved, model.period().is_some());
            Representation::StateSpace(System {
                a,
                ..system.clone()
            })
        }
        Representation::Residues { poles, residues, d } => Representation::Residues {
            poles: each(poles),
            residues: residues.clone(),
            d: d.clone(),
        },
        Representation::Transfer { outputs, entries } => Representation::Transfer {
            outputs: *outputs,
            entries: entries
                .iter()
                .map(|entry| entry.with_poles(moved))
                .collect::<Result<_>>()?,
        },
        Representation::Factored { outputs, entries } => Representation::Factored {
            outputs: *outputs,
            entries: entries
                .iter()
                .map(|entry| Roots {
                    poles: each(&entry.poles),
                    ..entry.clone()
                })
                .collect(),
        },
    };
    Ok(model.with(representation))
}

pub(super) fn improper() -> Error {
    Error::BadInput(
        "the system is improper, or its pair (E, A) is singular or of index above one; give a term in s \
         as the field proportional"
            .into(),
    )
}

/// The nearest term in `s` that a passive model can have; `None` if `slope` is one.
pub(super) fn passive_slope(slope: &Mat<f64>, passivity: Passivity) -> Option<Mat<f64>> {
    if is_passive_slope(slope, passivity) {
        return None;
    }
    let eigen =
        linalg::symmetric_eigen(slope.as_ref()).filter(|_| passivity != Passivity::Scattering);
    let Some((values, vectors)) = eigen else {
        return Some(Mat::zeros(slope.nrows(), slope.ncols()));
    };
    let kept: Vec<f64> = values.iter().map(|value| value.max(0.0)).collect();
    Some(linalg::symmetric(
        linalg::from_spectrum(vectors.as_ref(), &kept).as_ref(),
    ))
}
