//! The model in the caller's units and precision, and its check as it is stored.

use super::StateSpace;
use super::fitter::Setting;
use crate::certify::Certified;
use crate::engines::simulation::{Fitted, Modal, Role};
use crate::linalg;
use crate::model::{Error, Found, Method, Result, input};
use crate::runtime::Budget;
use crate::select;
use faer::{Mat, c64};

/// A model that passed.
pub(super) struct Stored {
    pub(super) model: StateSpace,
    /// Its `A`, as it was checked.
    pub(super) a: Certified<Mat<f64>>,
    /// The norm of the errors of its simulation, in units of the spread.
    pub(super) distance: f64,
}

/// Rounds the poles of `fitted`, moving those near the boundary in until `A` passes, and then the rest.
/// It is a fit to the `whitened` signals if there are some.
pub(super) fn certified(
    mut fitted: Fitted,
    whitened: Option<&Setting<'_>>,
    setting: &Setting<'_>,
    budget: Budget<'_>,
) -> Result<Stored> {
    let (region, precision) = (setting.region, setting.options.precision);
    let depth = -region.excess(region.inner_point(0.0, 1.0).into()).max(-1.0);
    let method = if fitted.iterations > 0 {
        Method::Simulation
    } else {
        Method::Subspace
    };
    let passing = |inset: f64| {
        let inner = region.inset(inset);
        let mut modal = fitted.model.clone();
        modal.move_poles(|pole| {
            precision.round_complex(if inner.excess(pole) > 0.0 {
                inner.clip(pole)
            } else {
                pole
            })
        });
        // The blocks of `A` are normal, so the identity is a proof.
        let proof = Mat::identity(modal.order(), modal.order());
        let found =
            Found::given(modal.a(), Some(proof), method, fitted.status).after(fitted.iterations);
        let a = select::stable_matrix(found, region, budget.team).certified()?;
        a.certificate.is_some().then_some((modal, a))
    };
    let insets = (precision.unit_roundoff() * depth / 100.0, depth);
    let Some((modal, a)) =
        passing(0.0).or_else(|| select::at_least_margin(insets, passing, |_| false))
    else {
        return Err(Error::NotFound("no model was found that stays in the region under rounding; widen Region, or raise Precision".into()));
    };
    let mut refitted = None;
    if a.value != fitted.model.a() {
        let source = whitened.unwrap_or(setting);
        refitted = source
            .search(source.roles())
            .refit(modal.clone(), false, budget);
    }
    fitted.model = modal;
    let fitted = refitted.unwrap_or(fitted);
    let restarted =
        whitened.and_then(|_| setting.search(setting.roles()).restarted(&fitted, budget));
    let mut modal = restarted.unwrap_or(fitted.model);
    let model = in_callers_units(&mut modal, setting)?;
    Ok(Stored {
        model,
        a,
        distance: distance(&modal, setting),
    })
}

/// The model in the caller's units and precision. `modal` is given the same rounding errors.
fn in_callers_units(modal: &mut Modal, setting: &Setting<'_>) -> Result<StateSpace> {
    let (data, options) = (setting.data, setting.options);
    let (n, m) = modal.b.shape();
    let (input_spread, spread) = (&data.inputs.spread, &data.outputs.spread);
    let b = Mat::from_fn(n, m, |i, j| {
        options.precision.round(modal.b[(i, j)] / input_spread[j])
    });
    let unit = |i: usize, j: usize| {
        if j < n {
            spread[i]
        } else {
            spread[i] / input_spread[j - n]
        }
    };
    let output = Mat::from_fn(spread.len(), n + m, |i, j| match modal.output[(i, j)] {
        0.0 => 0.0,
        entry => options.precision.round(entry * unit(i, j)),
    });
    input::representable(b.as_ref())?;
    input::representable(output.as_ref())?;
    modal.b = linalg::scale_columns(b.as_ref(), input_spread);
    for (i, j) in (0..spread.len()).flat_map(|i| (0..n + m).map(move |j| (i, j))) {
        modal.output[(i, j)] = if output[(i, j)] == 0.0 {
            0.0
        } else {
            output[(i, j)] / unit(i, j)
        };
    }
    let (c, d) = output.split_at_col(n);
    let mut model = StateSpace::new(modal.a(), b, c.to_owned(), d.to_owned());
    model.sample_time = options.sample_time.unwrap_or(1.0);
    if options.intercept {
        // The fit is to deviations from the means, whose steady response the offset takes away.
        let column = |values: &[c64]| Mat::from_fn(values.len(), 1, |i, _| values[i].re);
        let level = column(&data.inputs.mean);
        let steady = linalg::solve(
            linalg::shifted((-&model.a).as_ref(), 1.0).as_ref(),
            (&model.b * &level).as_ref(),
        );
        let steady = steady.unwrap_or_else(|| Mat::full(n, 1, f64::NAN));
        let offset = column(&data.outputs.mean)
            + linalg::scale_rows(spread, modal.output.subcols(n + m, 1))
            - c * steady
            - d * level;
        let offset = options.precision.round_matrix(offset.as_ref());
        input::representable(offset.as_ref())?;
        model.offset = Some(offset);
    }
    Ok(model)
}

fn distance(modal: &Modal, setting: &Setting<'_>) -> f64 {
    let mut squares = 0.0;
    modal.simulate(&setting.data.signals, |times, _, errors| {
        let columns = errors.col_iter().zip(&setting.roles()[times]);
        squares += columns
            .filter(|(_, role)| **role == Role::Fitted)
            .map(|(column, _)| column.squared_norm_l2())
            .sum::<f64>();
    });
    squares.sqrt()
}
