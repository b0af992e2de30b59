//! Stability by the computed eigenvalues, where no proof has slack for rounding.

use super::extended;
use super::rounding::{nudged, opposite_trials};
use crate::linalg;
use crate::model::Region;
use crate::runtime::Status;
use faer::{Mat, MatRef, c64};

/// Pairs of opposite changes that suffice while the eigenvalues hardly feel them.
const FEW_TRIALS: usize = 2;
/// Pairs for eigenvalues that do feel them.
const MANY_TRIALS: usize = 8;
/// Eigenvalues hardly feel a change that moves them by less than this share of their gap.
const CALM_SHARE: f64 = 0.01;
/// A gap below this share of the norm is of the size of the eigensolver's own error.
const TINY_GAP: f64 = 1e-12;
/// The share of its gap that the caller's matrix must keep in every trial.
const GIVEN_SHARE: f64 = 0.25;
/// The least gap of a sought matrix over its largest. For errors of normal distribution, this puts
/// the boundary some five deviations away.
const SOUGHT_SHARE: f64 = 0.5;

/// Up to this order even eigenvalues that hardly feel rounding are confirmed in twice the precision.
const QUICK_STATES: usize = 30;

/// Where a matrix comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Given,
    /// From a search, which tries many and so could pass the given matrix's check by luck.
    Sought,
    /// The one repair at the largest margin, which nothing deeper can replace. It must pass as a
    /// given matrix, and stay inside in all the other trials.
    Deepest,
}

impl Origin {
    /// That of a result with this status.
    pub(crate) fn of(status: Status) -> Self {
        match status {
            Status::Unchanged => Self::Given,
            _ => Self::Sought,
        }
    }
}

/// What changes of rounding size do to the eigenvalues.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Motion {
    Calm,
    /// They change the gap by over [`CALM_SHARE`].
    Felt,
    /// They move an eigenvalue by more than its distance from the boundary.
    Strays,
}

/// Computed eigenvalues that all lie inside.
pub(super) struct Inside {
    values: Vec<c64>,
    /// How far.
    gap: f64,
}

impl Inside {
    pub(super) fn of(x: MatRef<'_, f64>, region: &Region) -> Option<Self> {
        let values = linalg::eigenvalues(x)?;
        let gap = -region.worst(&values);
        (gap > 0.0).then_some(Self { values, gap })
    }

    /// Whether some eigenvalue lies farther from all of the `others` than from the boundary. Rounding splits a
    /// double one along the boundary as often as across it, and the gap does not show that.
    fn strays_from(&self, others: &Self, region: &Region) -> bool {
        self.values.iter().any(|&z| {
            let depth = -region.excess(z);
            others.values.iter().all(|other| (z - other).norm() > depth)
        })
    }
}

/// Whether the eigenvalues are inside, also after changes of rounding size; no proof is sought.
pub(crate) fn eigenvalues_inside(x: MatRef<'_, f64>, region: &Region) -> bool {
    Inside::of(x, region).is_some_and(|inside| holds(x, region, &inside, Origin::Given, false))
}

/// Whether eigenvalues that are computed `inside` stay there under rounding. Unless they hardly
/// feel that, or are `proved` inside, twice the precision must agree.
pub(super) fn holds(
    x: MatRef<'_, f64>,
    region: &Region,
    inside: &Inside,
    origin: Origin,
    proved: bool,
) -> bool {
    let is_quick = x.nrows() <= QUICK_STATES;
    match motion_in_trials(x, region, inside, origin) {
        None => false,
        // The eigensolver's own error can split a double eigenvalue the same way in every trial.
        Some(Motion::Strays) if is_quick => {
            is_confirmed(x, region)
                && opposite_trials(MANY_TRIALS)
                    .all(|(trial, sign)| is_confirmed(nudged(x, trial, sign).as_ref(), region))
        }
        Some(Motion::Calm) if !is_quick => true,
        Some(_) => proved || is_confirmed(x, region),
    }
}

/// Whether a result would pass by its eigenvalues in doubles. This is a search's quick test.
pub(crate) fn eigenvalues_clear(x: MatRef<'_, f64>, region: &Region) -> bool {
    Inside::of(x, region)
        .is_some_and(|inside| motion_in_trials(x, region, &inside, Origin::Sought).is_some())
}

/// The size of what is rounded when the caller forms `x` from `a` and `x - a`. `None` for a large `x`
/// that is not much smaller than that, whose own check covers it.
pub(crate) fn forming_terms(x: MatRef<'_, f64>, a: MatRef<'_, f64>) -> Option<Mat<f64>> {
    let terms = Mat::from_fn(x.nrows(), x.ncols(), |i, j| {
        let change = x[(i, j)] - a[(i, j)];
        if change == 0.0 {
            0.0
        } else {
            change.abs().max(a[(i, j)].abs())
        }
    });
    (x.nrows() <= QUICK_STATES || terms.norm_l2() > 2.0 * x.norm_l2()).then_some(terms)
}

/// Whether the eigenvalues of `x` stay inside however the caller rounds these `terms` of it.
pub(crate) fn survives_forming(x: MatRef<'_, f64>, terms: &Mat<f64>, region: &Region) -> bool {
    gap(x, region).is_some_and(|nominal| {
        opposite_trials(FEW_TRIALS).all(|(trial, sign)| {
            let formed = x + (nudged(terms.as_ref(), trial, sign) - terms);
            gap(formed.as_ref(), region).is_some_and(|gap| gap >= GIVEN_SHARE * nominal)
        })
    })
}

/// How far inside the computed eigenvalues are, if they all are.
pub(super) fn gap(x: MatRef<'_, f64>, region: &Region) -> Option<f64> {
    Some(Inside::of(x, region)?.gap)
}

/// Whether the eigenvalues are inside in twice the precision too, where that can be afforded.
fn is_confirmed(x: MatRef<'_, f64>, region: &Region) -> bool {
    x.nrows() > extended::MOST_STATES || extended::eigenvalues_inside(x, region)
}

/// The most motion under opposite pairs of tiny changes; `None` as soon as one fails.
fn motion_in_trials(
    x: MatRef<'_, f64>,
    region: &Region,
    nominal: &Inside,
    origin: Origin,
) -> Option<Motion> {
    let (mut least, mut most) = (nominal.gap, nominal.gap);
    let mut motion = Motion::Calm;
    let tiny = nominal.gap <= TINY_GAP * x.norm_l2();
    for trial in 0..MANY_TRIALS {
        let convinced = motion == Motion::Calm || origin == Origin::Given && motion == Motion::Felt;
        let optional = trial >= FEW_TRIALS && !tiny;
        if optional && convinced {
            break;
        }
        for sign in [1.0, -1.0] {
            let changed = Inside::of(nudged(x, trial, sign).as_ref(), region)?;
            (least, most) = (least.min(changed.gap), most.max(changed.gap));
            if changed.strays_from(nominal, region) {
                motion = Motion::Strays;
            } else if least < (1.0 - CALM_SHARE) * most {
                motion = motion.max(Motion::Felt);
            }
            let needed = match origin {
                Origin::Given | Origin::Deepest if optional => 0.0,
                Origin::Given | Origin::Deepest => GIVEN_SHARE * nominal.gap,
                Origin::Sought => SOUGHT_SHARE * most,
            };
            if least < needed {
                return None;
            }
        }
    }
    Some(motion)
}
