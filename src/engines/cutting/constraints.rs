//! What a result must keep: its fixed values, and its reciprocity.

use super::{Goal, Lossless, Problem, Slack};
use crate::analysis::span;
use crate::engines::response::{Equality, Fitting, Functional};
use crate::linalg;
use crate::model::{Error, Passivity, Result};
use faer::{Mat, c64};

/// A fixed value may miss its bound by this much, which is its own rounding.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// The response at zero frequency is kept this many rounding errors of its terms inside its bound, but
/// no more than the second.
const DC_ROOM: f64 = 16.0;
const LARGEST_DC_ROOM: f64 = 1e-2;
/// A fixed value with less slack than this lies on its bound.
const ON_THE_BOUND: f64 = 1e-9;
/// This far past the poles, the imaginary part of the response is its slope to twenty digits.
const SLOPE_REACH: f64 = 1e10;
/// A response is reciprocal if it is symmetric to this fraction, or to this many rounding errors.
/// Measured data that is only nearly so is far from both, and forcing it would cost dearly.
const ASYMMETRY: f64 = 1e-10;
const ASYMMETRY_NOISE: f64 = 100.0 * f64::EPSILON;
/// The most frequencies at which symmetry is tested.
const SYMMETRY_SAMPLES: usize = 40;
/// Equalities for reciprocity, per coefficient. Each pair of ports needs one per state.
const EQUALITIES_PER_COEFFICIENT: usize = 3;
/// A resistance of this many times the typical size is so far inside that moving towards it only
/// raises `D`.
const RESISTANCE: f64 = 1e6;

/// A value of the response that cannot change.
struct Fixed {
    /// The option, and what it keeps.
    names: [&'static str; 2],
    value: Mat<c64>,
    /// A warped frequency right beside it, if it lies on the axis.
    beside: Option<f64>,
}

fn fixed_values(problem: &Problem<'_>, lossless: &Lossless) -> Vec<Fixed> {
    let Fitting {
        basis,
        axis,
        goal,
        fix_d,
        dc,
        ..
    } = problem.fitting;
    let (low, high) = span(&lossless.grid_poles).unwrap_or((1.0, 1.0));
    let mut fixed = Vec::new();
    if fix_d {
        let option = if matches!(goal, Goal::H2) {
            "Objective 'h2'"
        } else {
            "FixD"
        };
        fixed.push(Fixed {
            names: [option, "D"],
            value: basis.response(f64::INFINITY.into()),
            beside: axis.period.is_none().then_some(high * SLOPE_REACH),
        });
    }
    fixed.extend(dc.map(|value| Fixed {
        names: ["FixDC", "the response at zero frequency"],
        value: linalg::complex(value.as_ref()),
        beside: Some(low / SLOPE_REACH),
    }));
    fixed
}

pub(super) fn passive_dc(problem: &Problem<'_>, value: &Mat<f64>) -> (Mat<f64>, f64) {
    let Fitting { basis, axis, .. } = problem.fitting;
    let (slack, g) = (Slack::new(problem), linalg::complex(value.as_ref()));
    let least_size = slack.sizes().into_iter().fold(f64::INFINITY, f64::min);
    let terms = sum_of_moduli(problem, basis.at(axis.point(0.0))).max(g.norm_max()) / least_size;
    let room = (DC_ROOM * problem.roundoff * (basis.outputs() as f64 * terms).max(1.0))
        .min(LARGEST_DC_ROOM);
    let clipped = slack.clipped(&g, room);
    let excess = -slack.of(&g) / (g.norm_max() / least_size).max(1.0);
    (
        Mat::from_fn(g.nrows(), g.ncols(), |i, j| clipped[(i, j)].re),
        excess,
    )
}

/// The largest sum of the moduli of the terms of an entry, from the `values` of the basis.
fn sum_of_moduli(problem: &Problem<'_>, mut values: Vec<Mat<c64>>) -> f64 {
    let basis = problem.fitting.basis;
    for value in values
        .iter_mut()
        .flat_map(|x| x.col_iter_mut())
        .flat_map(|x| x.iter_mut())
    {
        *value = value.norm().into();
    }
    basis
        .combine(&linalg::abs(basis.given.as_ref()), &values)
        .norm_max()
}

/// The coefficients of a constant passive response that keeps the fixed values, and its slack;
/// `None` if those values differ.
///
/// # Errors
/// [`Error::Infeasible`] if a fixed value is not passive itself.
pub(super) fn anchor(
    problem: &Problem<'_>,
    slack: &Slack,
    lossless: &Lossless,
) -> Result<Option<(Mat<f64>, f64)>> {
    let (fixed, m) = (
        fixed_values(problem, lossless),
        problem.fitting.basis.outputs(),
    );
    for Fixed {
        names: [option, kept],
        value,
        ..
    } in &fixed
    {
        let own = slack.of(value);
        if own >= -ROUNDING * m as f64 * (value.norm_max() / slack.sizes()[0]).max(1.0) {
            continue;
        }
        let fault = match problem.demand.passivity {
            _ if problem.demand.margin > 0.0 => "is not within PassivityMargin".into(),
            Passivity::Scattering => format!("has a gain of {}, above 1", 1.0 - own),
            Passivity::Impedance | Passivity::Admittance => {
                "has a symmetric part that is not semidefinite".into()
            }
        };
        return Err(Error::Infeasible(format!(
            "{option} keeps {kept}, which {fault}, so no such model is passive; let it change"
        )));
    }
    let sizes = slack.sizes();
    let constant = match (&fixed[..], problem.demand.passivity) {
        ([], Passivity::Scattering) => Mat::zeros(m, m),
        ([], Passivity::Impedance | Passivity::Admittance) => Mat::from_fn(m, m, |i, j| {
            f64::from(i == j) * (RESISTANCE * sizes[i] + problem.demand.margin)
        }),
        ([first, second], _) if (&first.value - &second.value).norm_max() > ROUNDING * sizes[0] => {
            return Ok(None);
        }
        ([first, ..], _) => Mat::from_fn(m, m, |i, j| first.value[(i, j)].re),
    };
    let room = slack.of(&linalg::complex(constant.as_ref()));
    Ok(Some((
        problem.fitting.basis.constant(constant.as_ref()),
        room,
    )))
}

/// Where a fixed value lies on its bound in several directions, the slope of the response must be
/// symmetric in them: a skew part would cross the bound on one side at once. For `D = 0` this says
/// that `C B` is symmetric.
pub(super) fn symmetric_slopes(
    problem: &Problem<'_>,
    slack: &Slack,
    lossless: &Lossless,
) -> Vec<Equality> {
    let mut equalities = Vec::new();
    for Fixed { value, beside, .. } in fixed_values(problem, lossless) {
        let Some(beside) = beside else {
            continue;
        };
        let values = lossless.lossy_at(problem.fitting.basis, problem.fitting.axis.point(beside));
        let modes = slack.real_modes(&value, ON_THE_BOUND);
        let slope = |from: usize, to: usize| Functional {
            u: modes[to].u.iter().map(|u| c64::I * u).collect(),
            w: problem.fitting.basis.driven(&values, &modes[from].v),
        };
        for (a, b) in pairs(modes.len()) {
            equalities.push(Equality {
                sides: [slope(a, b), slope(b, a)],
                of_change: false,
            });
        }
    }
    equalities
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|a| (0..a).map(move |b| (a, b)))
}

/// Whether the given response is symmetric at every frequency.
pub(super) fn is_reciprocal(problem: &Problem<'_>, grid: &[f64]) -> bool {
    let basis = problem.fitting.basis;
    let is_symmetric = |&warped: &f64| {
        let values = basis.at(problem.fitting.axis.point(warped));
        let g = basis.combine(&basis.given, &values);
        let terms = sum_of_moduli(problem, values);
        (&g - g.transpose()).norm_max() <= ASYMMETRY * g.norm_max() + ASYMMETRY_NOISE * terms
    };
    let is_dc_symmetric = problem
        .fitting
        .dc
        .is_none_or(|dc| linalg::skew(dc.as_ref()).norm_max() <= ASYMMETRY * dc.norm_max());
    basis.outputs() > 1
        && is_dc_symmetric
        && grid
            .iter()
            .step_by(grid.len().div_ceil(SYMMETRY_SAMPLES))
            .all(is_symmetric)
}

/// Equalities that keep the change of the response symmetric.
pub(super) fn reciprocity(problem: &Problem<'_>, grid: &[f64]) -> Vec<Equality> {
    let (basis, m) = (problem.fitting.basis, problem.fitting.basis.outputs());
    let frequencies = EQUALITIES_PER_COEFFICIENT * basis.given.ncols() / (m - 1);
    let mut equalities = Vec::new();
    for &warped in grid.iter().step_by((grid.len() / frequencies).max(1)) {
        let values = basis.at(problem.fitting.axis.point(warped));
        for phase in [c64::ONE, c64::I] {
            let entry = |i: usize, j: usize| Functional::of_entry(basis, &values, (i, j), phase);
            equalities.extend(pairs(m).map(|(i, j)| Equality {
                sides: [entry(i, j), entry(j, i)],
                of_change: true,
            }));
        }
    }
    equalities
}
