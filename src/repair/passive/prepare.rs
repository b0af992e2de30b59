//! What must change before the response can be fitted: unstable poles, and an active term in `s`.

use crate::certify::system::{is_passive_slope, is_pole_inside};
use crate::engines::cutting::LOSSLESS_DAMPING;
use crate::linalg::{self, project};
use crate::model::{
    Error, Model, Options, Precision, Ratio, Region, Representation, Result, Roots, System,
    transfer,
};
use crate::repair::reflection::{Reflection, slowest};
use crate::repair::separated::Triangularised;
use crate::runtime::Team;
use crate::select::system::is_stable;
use faer::{Mat, c64};

/// The least damping that a pole on the boundary is given where it cannot count as lossless. Below
/// it the response at the resonance has under eight digits.
const LEAST_DAMPING: f64 = 1e-8;

/// The model that the search starts from: stable, and with a passive term in `s`.
pub(super) struct Prepared {
    pub(super) model: Model,
    pub(super) has_moved_poles: bool,
    pub(super) has_new_slope: bool,
}

/// `poles` are those of `model`. The result has its numbers in this precision.
pub(super) fn prepared(
    model: &Model,
    poles: &[c64],
    precision: Precision,
    options: &Options<'_>,
) -> Result<Prepared> {
    let inside = model.region(options)?;
    let mut prepared = Prepared {
        model: model.rounded(precision),
        has_moved_poles: false,
        has_new_slope: false,
    };
    if !is_stable(&prepared.model, &inside) {
        let is_discrete = model.period().is_some();
        let may_be_lossless =
            !is_discrete && !options.passivity.is_scattering() && precision.is_full();
        let first = Reflection {
            is_discrete,
            margin: options.margin,
            hair: if may_be_lossless {
                LOSSLESS_DAMPING / 10.0
            } else {
                LEAST_DAMPING
            },
            slowest: slowest(poles, options.frequencies.as_deref()),
        };
        prepared.model = mirrored(model, first, &inside, precision)?;
        prepared.has_moved_poles = true;
    }
    if let Some(slope) = prepared
        .model
        .slope()
        .filter(|slope| !is_passive_slope(slope, options.passivity))
    {
        let kept = if options.passivity.is_scattering() {
            0.0
        } else {
            f64::INFINITY
        };
        prepared.model.proportional = Some(passive_slope(slope, kept, precision));
        prepared.has_new_slope = true;
    }
    Ok(prepared)
}

/// The nearest symmetric matrix with eigenvalues from 0 to `largest`, also in this precision.
pub(super) fn passive_slope(slope: &Mat<f64>, largest: f64, precision: Precision) -> Mat<f64> {
    let least = if precision.is_full() {
        0.0
    } else {
        precision.unit_roundoff() * slope.norm_l2()
    };
    let clipped = project::clipped(
        linalg::symmetric(slope.as_ref()).as_ref(),
        (least.min(largest), largest),
    );
    precision.round_matrix(linalg::symmetric(clipped.as_ref()).as_ref())
}

/// The model with each pole that is not `inside` reflected in the boundary.
fn mirrored(
    model: &Model,
    first: Reflection,
    inside: &Region,
    precision: Precision,
) -> Result<Model> {
    let form = match &model.representation {
        Representation::StateSpace(system) => {
            Some(Triangularised::new(system, Team::SOLO).ok_or_else(crate::repair::improper)?)
        }
        _ => None,
    };
    for reflection in first.ladder() {
        let representation = match &form {
            Some(form) => form.separated(reflection).map(|separated| {
                let a = separated.with_blocks(&separated.reflected(reflection));
                Representation::StateSpace(System {
                    a,
                    ..form.system.clone()
                })
            }),
            None => Some(with_poles(model, reflection, inside, precision)?),
        };
        let moved =
            representation.map(|representation| model.with(representation).rounded(precision));
        if let Some(moved) = moved.filter(|moved| is_stable(moved, inside)) {
            return Ok(moved);
        }
    }
    Err(Error::NotFound(
        "the poles cannot be mirrored so that they stay stable under rounding; use nearsys.stable first".into(),
    ))
}

/// The same for a model that is not in state space. A listed pole that is inside stays as it is.
fn with_poles(
    model: &Model,
    reflection: Reflection,
    inside: &Region,
    precision: Precision,
) -> Result<Representation> {
    let image = |&pole: &c64| match is_pole_inside(precision.round_complex(pole), inside) {
        true => pole,
        false => reflection.image(pole),
    };
    let mut representation = model.representation.clone();
    match &mut representation {
        Representation::Residues { poles, .. } => *poles = poles.iter().map(image).collect(),
        Representation::Factored { entries, .. } => {
            for Roots { poles, .. } in entries {
                *poles = poles.iter().map(image).collect();
            }
        }
        Representation::Transfer { entries, .. } => {
            for Ratio { denominator, .. } in entries {
                let old = transfer::roots(denominator)?;
                let new: Vec<c64> = old.iter().map(|&pole| reflection.image(pole)).collect();
                if new != old {
                    *denominator = transfer::expanded(&new, transfer::trimmed(denominator)[0]);
                }
            }
        }
        Representation::StateSpace(_) => {}
    }
    Ok(representation)
}
