//! How far inside a search aims, so that its result survives rounding.

use crate::linalg;
use crate::model::{Bound, Region};
use faer::{Mat, MatRef};

/// The factors between the margins of [`margins`].
const FIRST_STEP: f64 = 4.0;
const LATER_STEP: f64 = 16.0;

/// How far inside a solver must aim for a matrix of Frobenius norm `norm`, with a proof of
/// condition `cond`, to survive rounding: some 450 times the first-order bound on the error of
/// `S X / S`, and 1e-9 of the norm at the default `MaxCond`.
pub(crate) fn rounding_margin(norm: f64, cond: f64) -> f64 {
    1e-13 * cond.max(10.0) * norm
}

/// The multiples of [`rounding_margin`] to try in turn where no bound says how much is needed.
pub(crate) const MARGINS: [f64; 6] = [1.0, 30.0, 1e3, 3e4, 1e6, 3e7];

/// The margins to try in turn, from `least` to `most`, where no bound says how much is needed. The
/// first step is short, since most results that fail at all fail narrowly.
pub(crate) fn margins(least: f64, most: f64) -> impl Iterator<Item = f64> + Clone {
    let later = std::iter::successors(Some(FIRST_STEP * least), |margin| Some(LATER_STEP * margin));
    let rising = later.take_while(move |&margin| margin > 0.0 && margin < most);
    std::iter::once(least)
        .chain(rising)
        .chain((most > least).then_some(most))
}

/// A step of [`margins`] from a margin that failed to one that passed.
pub(crate) struct Bracket {
    pub(crate) failed: f64,
    pub(crate) passed: f64,
}

impl Bracket {
    /// So many halvings bring the widest step within a tenth.
    pub(crate) const HALVINGS: usize = 5;

    /// Tries the geometric mean of the two margins, which then replaces one of them.
    pub(crate) fn halve<T>(&mut self, passing: impl FnOnce(f64) -> Option<T>) -> Option<T> {
        let middle = self.failed.sqrt() * self.passed.sqrt();
        let result = passing(middle);
        match result {
            Some(_) => self.passed = middle,
            None => self.failed = middle,
        }
        result
    }
}

/// What `passing` gives at about the least margin, from `least` to `most`, at which it gives
/// anything. It climbs [`margins`], and bisects the last step until a result is `close_enough`.
pub(crate) fn at_least_margin<T>(
    (least, most): (f64, f64),
    mut passing: impl FnMut(f64) -> Option<T>,
    close_enough: impl Fn(&T) -> bool,
) -> Option<T> {
    let mut below = None;
    for passed in margins(least, most) {
        let Some(mut result) = passing(passed) else {
            below = Some(passed);
            continue;
        };
        if let Some(failed) = below {
            let mut bracket = Bracket { failed, passed };
            for _ in 0..Bracket::HALVINGS {
                if close_enough(&result) {
                    break;
                }
                result = bracket.halve(&mut passing).unwrap_or(result);
            }
        }
        return Some(result);
    }
    None
}

/// `x` drawn towards a real point of the region so that it gains `margin` on every bound. Any proof
/// for `x` still holds, since the bounds are convex in `W`.
pub(crate) fn drawn_inside(x: MatRef<'_, f64>, region: &Region, margin: f64) -> Mat<f64> {
    if let [Bound::Line { side, .. }] = region.bounds() {
        return linalg::shifted(x, -side * margin);
    }
    let n = x.nrows() as f64;
    let anchor = region.inner_point(
        linalg::trace(x) / n,
        (x.norm_l2() / n.sqrt()).max(4.0 * margin),
    );
    let share = (margin / -region.excess(anchor.into())).clamp(0.0, 1.0);
    linalg::shifted((x * (1.0 - share)).as_ref(), share * anchor)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halving_the_widest_step_finds_the_least_margin_within_a_tenth() {
        for least in [1.01, 3.0, 15.9] {
            let mut bracket = Bracket {
                failed: 1.0,
                passed: LATER_STEP,
            };
            for _ in 0..Bracket::HALVINGS {
                bracket.halve(|margin| (margin >= least).then_some(margin));
            }
            assert!(bracket.failed < least && (least..1.1 * least).contains(&bracket.passed));
        }
    }
}
