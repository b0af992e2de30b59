//! What a result must keep: its fixed values, and its reciprocity.

use super::Problem;
use super::chart::Equality;
use super::normals::Functional;
use super::slack::Slack;
use crate::analysis::span;
use crate::linalg;
use crate::model::{Error, Passivity, Result};
use faer::{Mat, c64};

/// A fixed value may miss its bound by this much, which is its own rounding.
const ROUNDING: f64 = 8.0 * f64::EPSILON;
/// A fixed value with less slack than this lies on its bound.
const ON_THE_BOUND: f64 = 1e-12;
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

fn fixed_values(problem: &Problem<'_>) -> Vec<Fixed> {
    let (basis, axis) = (problem.basis, problem.axis);
    let (low, high) = span(&axis.warped(&basis.poles())).unwrap_or((1.0, 1.0));
    let mut fixed = Vec::new();
    if problem.fix_d {
        let option = if matches!(problem.goal, super::Goal::H2) {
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
    if problem.fix_dc {
        fixed.push(Fixed {
            names: ["FixDC", "the response at zero frequency"],
            value: basis.response(axis.point(0.0)),
            beside: Some(low / SLOPE_REACH),
        });
    }
    fixed
}

/// The coefficients of a constant passive response that keeps the fixed values, and its slack;
/// `None` if those values differ.
///
/// # Errors
/// [`Error::Infeasible`] if a fixed value is not passive itself.
pub(super) fn anchor(problem: &Problem<'_>, slack: &Slack) -> Result<Option<(Mat<f64>, f64)>> {
    let (fixed, m) = (fixed_values(problem), problem.basis.ports());
    for Fixed {
        names: [option, kept],
        value,
        ..
    } in &fixed
    {
        let own = slack.of(value);
        if own >= -ROUNDING * m as f64 {
            continue;
        }
        let fault = match problem.passivity {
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
    let constant = match (&fixed[..], problem.passivity) {
        ([], Passivity::Scattering) => Mat::zeros(m, m),
        ([], Passivity::Impedance | Passivity::Admittance) => {
            Mat::from_fn(m, m, |i, j| f64::from(i == j) * RESISTANCE * sizes[i])
        }
        ([first, second], _) if (&first.value - &second.value).norm_max() > ROUNDING * sizes[0] => {
            return Ok(None);
        }
        ([first, ..], _) => Mat::from_fn(m, m, |i, j| first.value[(i, j)].re),
    };
    let room = slack.of(&linalg::complex(constant.as_ref()));
    Ok(Some((problem.basis.constant(constant.as_ref()), room)))
}

/// Where a fixed value lies on its bound in several directions, the slope of the response must be
/// symmetric in them: a skew part would cross the bound on one side at once. For `D = 0` this says
/// that `C B` is symmetric.
pub(super) fn symmetric_slopes(problem: &Problem<'_>, slack: &Slack) -> Vec<Equality> {
    let mut equalities = Vec::new();
    for Fixed { value, beside, .. } in fixed_values(problem) {
        let Some(beside) = beside else {
            continue;
        };
        let values = problem.basis.at(problem.axis.point(beside));
        let modes = slack.real_modes(&value, ON_THE_BOUND);
        let slope = |from: usize, to: usize| Functional {
            u: modes[to].u.iter().map(|u| c64::I * u).collect(),
            w: problem.basis.driven(&values, &modes[from].v),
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
    let basis = problem.basis;
    let moduli = linalg::map(basis.given.as_ref(), f64::abs);
    let is_symmetric = |&warped: &f64| {
        let mut values = basis.at(problem.axis.point(warped));
        let g = basis.combine(&basis.given, &values);
        for value in values
            .iter_mut()
            .flat_map(|x| x.col_iter_mut())
            .flat_map(|x| x.iter_mut())
        {
            *value = value.norm().into();
        }
        let terms = basis.combine(&moduli, &values).norm_max();
        (&g - g.transpose()).norm_max() <= ASYMMETRY * g.norm_max() + ASYMMETRY_NOISE * terms
    };
    basis.ports() > 1
        && grid
            .iter()
            .step_by(grid.len().div_ceil(SYMMETRY_SAMPLES))
            .all(is_symmetric)
}

/// Equalities that keep the change of the response symmetric.
pub(super) fn reciprocity(problem: &Problem<'_>, grid: &[f64]) -> Vec<Equality> {
    let (basis, m) = (problem.basis, problem.basis.ports());
    let frequencies = EQUALITIES_PER_COEFFICIENT * basis.given.ncols() / (m - 1);
    let port =
        |i: usize, phase: c64| -> Vec<c64> { (0..m).map(|k| phase * f64::from(k == i)).collect() };
    let mut equalities = Vec::new();
    for &warped in grid.iter().step_by((grid.len() / frequencies).max(1)) {
        let values = basis.at(problem.axis.point(warped));
        for phase in [c64::ONE, c64::I] {
            let entry = |i: usize, j: usize| Functional {
                u: port(i, phase),
                w: basis.driven(&values, &port(j, c64::ONE)),
            };
            equalities.extend(pairs(m).map(|(i, j)| Equality {
                sides: [entry(i, j), entry(j, i)],
                of_change: true,
            }));
        }
    }
    equalities
}
