//! Poles for samples of a response: their number grows from one, and each set is relocated.

use crate::engines::relocation::{Batch, Mode, Relocation};
use crate::engines::response::Basis;
use crate::model::Options;
use crate::repair::goal::{KEPT_WEIGHT, Target};
use crate::runtime::Budget;
use faer::{Mat, c64};

struct Params {
    /// The steps of vector fitting at each order. It ends after so many in a row that gain less than this share.
    fitting_steps: usize,
    idle_steps: usize,
    fitting_gain: f64,
    /// The tolerance and the steps of the descent at each order, and at the one that is taken.
    brief: (f64, usize),
    thorough: (f64, usize),
    /// Each order is this factor above the last.
    growth: f64,
    /// The damping of a new pair.
    first_damping: f64,
    /// A pole keeps this share of the gap between the samples beside it as its depth, so that it cannot hide
    /// a peak there, unless that would change the fit by more than the second share of its error.
    gap_share: f64,
    depth_cost: f64,
    least_damping: f64,
    /// It stays within this factor of the fastest frequency.
    reach: f64,
    /// The response is held down at so many frequencies beyond each end of the band, which reach this far.
    guards: usize,
    guard_reach: f64,
    /// Spare poles reach these factors below and above the band.
    spare_reach: (f64, f64),
}

const PARAMS: Params = Params {
    fitting_steps: 8,
    idle_steps: 2,
    fitting_gain: 0.05,
    brief: (0.02, 4),
    thorough: (3e-4, 60),
    growth: 1.2,
    first_damping: 0.01,
    gap_share: 0.1,
    depth_cost: 0.3,
    least_damping: 1e-12,
    reach: 1e3,
    guards: 32,
    guard_reach: 1e4,
    spare_reach: (3.0, 10.0),
};

/// A fit whose error is above this share of the response has yet to find its poles.
pub(super) const UNFITTED: f64 = 0.1;

/// Some poles, and the least error that they allow.
#[derive(Clone, Default)]
pub(super) struct Poles {
    pub(super) modes: Vec<Mode>,
    pub(super) error: f64,
    pub(super) steps: usize,
}

impl Poles {
    /// Each with its conjugate after it.
    pub(super) fn all(&self) -> Vec<c64> {
        let with_conjugate = |mode: &Mode| {
            [mode.pole, mode.pole.conj()]
                .into_iter()
                .take(1 + usize::from(mode.pole.im != 0.0))
        };
        self.modes.iter().flat_map(with_conjugate).collect()
    }

    pub(super) fn order(&self) -> usize {
        self.all().len()
    }
}

/// Samples in the form that a relocation takes.
struct Rows {
    points: Vec<c64>,
    batches: Vec<Batch>,
}

pub(super) struct Finder<'a> {
    target: &'a Target,
    entries: Vec<Vec<(usize, usize)>>,
    dc: Option<&'a Mat<f64>>,
    options: &'a Options<'a>,
    /// The moduli of the frequencies, ascending and distinct, and the places of the samples in that order.
    frequencies: Vec<f64>,
    order: Vec<usize>,
    plain: Rows,
    /// The distance of the zero response.
    pub(super) size: f64,
    budget: Budget<'a>,
}

impl<'a> Finder<'a> {
    pub(super) fn new(
        target: &'a Target,
        dc: Option<&'a Mat<f64>>,
        options: &'a Options<'a>,
        budget: Budget<'a>,
    ) -> Option<Self> {
        let (outputs, count) = (target.samples.nrows(), target.points.len());
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by(|&i, &j| {
            target.frequencies[i]
                .abs()
                .total_cmp(&target.frequencies[j].abs())
        });
        let mut frequencies: Vec<f64> =
            order.iter().map(|&k| target.frequencies[k].abs()).collect();
        frequencies.dedup();
        let mut finder = Self {
            entries: (0..outputs * target.samples.ncols() / count)
                .map(|k| vec![(k % outputs, k / outputs)])
                .collect(),
            plain: Rows {
                points: Vec::new(),
                batches: Vec::new(),
            },
            size: target.size(),
            target,
            dc,
            options,
            frequencies,
            order,
            budget,
        };
        finder.plain = finder.rows(0.0, None)?;
        Some(finder)
    }

    /// The least and the largest frequency that is not zero.
    fn band(&self) -> (f64, f64) {
        let top = self
            .frequencies
            .last()
            .copied()
            .filter(|&top| top > 0.0)
            .unwrap_or(1.0);
        (
            self.frequencies
                .iter()
                .copied()
                .find(|&w| w > 0.0)
                .unwrap_or(top),
            top,
        )
    }

    /// Whether the response grows towards the first or the last frequency as that of a capacitor or a coil does.
    fn grows_towards(&self, is_top: bool) -> bool {
        let mut inward: Vec<usize> = self
            .order
            .iter()
            .copied()
            .filter(|&k| self.target.frequencies[k] != 0.0)
            .collect();
        if is_top {
            inward.reverse();
        }
        let width = self.target.samples.ncols() / self.order.len();
        let at = |&k: &usize| {
            (
                self.target.frequencies[k].abs().ln(),
                self.target.samples.subcols(k * width, width).norm_l2().ln(),
            )
        };
        let Some(edge) = inward.first().map(at) else {
            return false;
        };
        let inner = inward
            .iter()
            .map(at)
            .find(|inner| (inner.0 - edge.0).abs() > 1.0)
            .or(inward.last().map(at))
            .unwrap_or(edge);
        edge.1 - inner.1 > (edge.0 - inner.0).abs() / 2.0 && !self.options.passivity.is_scattering()
    }

    /// The samples, the value at zero, and beyond the band the response of `reference`, or else of zero, whose
    /// mean has this `weight` beside that of the samples.
    fn rows(&self, weight: f64, reference: Option<&Basis>) -> Option<Rows> {
        let ((bottom, top), target) = (self.band(), self.target);
        let mut extra: Vec<(f64, f64)> =
            Vec::from_iter(self.dc.map(|_| (0.0, KEPT_WEIGHT * target.largest_root())));
        let edge_root = |k: usize| {
            (target.weight(0, self.order[k] * target.samples.ncols() / self.order.len())
                / PARAMS.guards as f64)
                .sqrt()
        };
        let [low_growth, high_growth] =
            [false, true].map(|is_top| i32::from(self.grows_towards(is_top)));
        for k in (1..=PARAMS.guards).filter(|_| weight > 0.0) {
            let factor = PARAMS
                .guard_reach
                .powf((k as f64 / PARAMS.guards as f64).powi(2));
            extra.push((
                top * factor,
                weight * edge_root(self.order.len() - 1) / factor.powi(high_growth),
            ));
            extra.extend((self.frequencies[0] > 0.0).then(|| {
                (
                    bottom / factor,
                    weight * edge_root(0) / factor.powi(low_growth),
                )
            }));
        }
        let pages: Option<Vec<Mat<c64>>> = reference.map(|basis| {
            extra
                .iter()
                .map(|row| basis.response(c64::new(0.0, row.0)))
                .collect()
        });
        let points: Vec<c64> = target
            .points
            .iter()
            .copied()
            .chain(extra.iter().map(|row| c64::new(0.0, row.0)))
            .collect();
        let kept = [!self.options.fix_d, self.options.proportional];
        let powers: Vec<i32> = (0..2).filter(|&power| kept[power as usize]).collect();
        let fixed = Mat::from_fn(points.len(), powers.len(), |k, j| {
            (points[k] / top).powi(powers[j])
        });
        let value = |k: usize, place| match self.dc.filter(|_| k == 0) {
            Some(dc) => (extra[k].1, c64::from(dc[place])),
            None => (
                extra[k].1,
                pages.as_ref().map_or(c64::ZERO, |pages| pages[k][place]),
            ),
        };
        Some(Rows {
            batches: target.batches(&self.entries, &fixed, &value)?,
            points,
        })
    }

    fn relocation<'r>(&'r self, rows: &'r Rows) -> Relocation<'r> {
        Relocation {
            points: &rows.points,
            batches: &rows.batches,
            frequencies: &self.frequencies,
            is_discrete: false,
            largest: PARAMS.reach * self.band().1,
        }
    }

    /// The mode of a pole that carries a part of the response of this `size`, in a fit with this `error`.
    fn mode(&self, pole: c64, error: f64, size: f64) -> Mode {
        let least_depth = self.options.margin
            + PARAMS.least_damping * pole.norm().max(self.band().0).max(self.options.margin);
        let mut mode = Mode {
            pole,
            input: vec![c64::ONE],
            least_depth,
            gap_share: PARAMS.gap_share.min(PARAMS.depth_cost * error / size),
        };
        mode.pole = self.relocation(&self.plain).allowed(&mode, pole);
        mode
    }

    /// The modes, each as deep as it can be for a small share of the error.
    fn tamed(&self, poles: &Poles) -> Vec<Mode> {
        match self.relocation(&self.plain).losses(&poles.modes) {
            Some(losses) => poles
                .modes
                .iter()
                .zip(losses)
                .map(|(mode, loss)| self.mode(mode.pole, poles.error, loss.sqrt()))
                .collect(),
            None => poles.modes.clone(),
        }
    }

    /// The poles with their error.
    pub(super) fn judged(&self, modes: Vec<Mode>, steps: usize) -> Poles {
        Poles {
            error: self.relocation(&self.plain).error(&modes),
            modes,
            steps,
        }
    }

    /// The best poles on the way of vector fitting from `start`, and their error in these `rows`. It need not
    /// fall at each step.
    fn vector_fitted(&self, start: Poles, rows: &Rows) -> Poles {
        let (mut best, mut last, mut idle_steps) = (start.clone(), start, 0);
        for _ in 0..PARAMS.fitting_steps {
            let new_mode = |pole| self.mode(pole, best.error, self.size);
            let fitted = self
                .budget
                .halted()
                .is_none()
                .then(|| self.relocation(rows).vector_fitted(&last.modes, &new_mode));
            let Some(modes) = fitted.flatten() else { break };
            last = Poles {
                error: self.relocation(rows).error(&modes),
                modes,
                steps: last.steps + 1,
            };
            idle_steps = if last.error < (1.0 - PARAMS.fitting_gain) * best.error {
                0
            } else {
                idle_steps + 1
            };
            if last.error < best.error {
                best = last.clone();
            }
            if idle_steps == PARAMS.idle_steps {
                break;
            }
        }
        best
    }

    /// `start` after vector fitting and a brief descent. While the fit is poor, as behind a long delay, its
    /// poles are no guide, and poles that are spread evenly over the samples are tried too.
    pub(super) fn relocated(&self, start: Poles) -> Poles {
        let order = start.order();
        let mut best = self.vector_fitted(start, &self.plain);
        if best.error > UNFITTED * self.size {
            let even = self.vector_fitted(
                self.spread(
                    &Poles {
                        error: self.size,
                        ..Poles::default()
                    },
                    order,
                    &vec![1.0; self.frequencies.len()],
                ),
                &self.plain,
            );
            best = if even.error < best.error { even } else { best };
        }
        let limits = (
            PARAMS.brief.0,
            PARAMS
                .brief
                .1
                .min(self.options.max_iter.unwrap_or(usize::MAX)),
        );
        self.descended(&best, &self.plain, limits)
    }

    /// The descent from the tamed poles. Those that only act together can be tamed too much, and are then left
    /// as they were. The errors are those in these `rows`.
    fn descended(&self, start: &Poles, rows: &Rows, limits: (f64, usize)) -> Poles {
        let descend = |mut modes: Vec<Mode>| {
            let (error, steps) = self
                .relocation(rows)
                .descend(&mut modes, limits, self.budget);
            Poles {
                modes,
                error,
                steps: start.steps + steps,
            }
        };
        let tame = descend(self.tamed(start));
        if tame.error <= (1.0 + PARAMS.depth_cost) * start.error {
            tame
        } else {
            descend(start.modes.clone())
        }
    }

    /// The optimum near `start`, with the response beyond the band held to that of `reference`, or else to zero.
    /// To be off there by the usual size of the response counts as an error of `cost`.
    pub(super) fn restrained(&self, start: &Poles, cost: f64, reference: Option<&Basis>) -> Poles {
        let guarded = self.rows(cost / self.size, reference);
        let rows = guarded.as_ref().unwrap_or(&self.plain);
        let begun = Poles {
            error: self.relocation(rows).error(&start.modes),
            ..start.clone()
        };
        let begun = self.vector_fitted(begun, rows);
        let found = self.descended(
            &begun,
            rows,
            (
                PARAMS.thorough.0,
                self.options.max_iter.unwrap_or(PARAMS.thorough.1),
            ),
        );
        self.judged(found.modes, found.steps)
    }

    /// The squared misfit at each distinct frequency, and its correlation from one sample to the next.
    fn misfit(&self, poles: &Poles) -> (Vec<f64>, f64) {
        let (mut squares, mut shared, rows) = (
            vec![0.0; self.frequencies.len()],
            0.0,
            self.plain.points.len(),
        );
        let places: Vec<usize> = self
            .target
            .frequencies
            .iter()
            .map(|own| self.frequencies.partition_point(|&w| w < own.abs()))
            .collect();
        for residual in self
            .relocation(&self.plain)
            .residuals(&poles.modes)
            .unwrap_or_default()
        {
            for entry in residual.col_iter() {
                let at = |k: usize| c64::new(entry[k], entry[k + rows]);
                places
                    .iter()
                    .enumerate()
                    .for_each(|(k, &place)| squares[place] += at(k).norm_sqr());
                // A delay turns the misfit by one angle at each step.
                shared += self
                    .order
                    .windows(2)
                    .map(|pair| at(pair[0]) * at(pair[1]).conj())
                    .sum::<c64>()
                    .norm();
            }
        }
        let total: f64 = squares.iter().sum();
        (squares, shared / total)
    }

    /// The correlation of the misfit from one sample to the next, which is near 0 for noise.
    pub(super) fn correlation(&self, poles: &Poles) -> f64 {
        self.misfit(poles).1
    }

    /// The poles without the mode that the fit would miss least, for each pole that it has.
    pub(super) fn without_idlest(&self, poles: &Poles) -> Option<Poles> {
        let losses = self.relocation(&self.plain).losses(&poles.modes)?;
        let idlest = (0..losses.len()).min_by(|&i, &j| losses[i].total_cmp(&losses[j]))?;
        let mut modes = poles.modes.clone();
        modes.remove(idlest);
        Some(self.judged(modes, poles.steps))
    }

    /// `poles` and real ones up to this order, in equal ratios from below the band to above it.
    pub(super) fn with_spare_poles(&self, poles: &Poles, order: usize) -> Poles {
        let ((bottom, top), count) = (self.band(), order - poles.order());
        let (low, high) = (bottom / PARAMS.spare_reach.0, top * PARAMS.spare_reach.1);
        let spare =
            (0..count).map(|k| -high * (low / high).powf(k as f64 / (count - 1).max(1) as f64));
        let modes = spare.map(|pole| self.mode(pole.into(), poles.error, self.size));
        self.judged(
            poles.modes.iter().cloned().chain(modes).collect(),
            poles.steps,
        )
    }

    /// The order to try after this one.
    pub(super) fn next_order(order: usize) -> usize {
        let grown = (PARAMS.growth * order as f64) as usize;
        if order < 2 * (1.0 / (PARAMS.growth - 1.0)) as usize {
            order + 1
        } else {
            order + (grown - order).next_multiple_of(2)
        }
    }

    /// `poles` and more, up to this order. The new ones split the misfit into equal parts.
    pub(super) fn grown(&self, poles: &Poles, order: usize) -> Poles {
        self.spread(poles, order, &self.misfit(poles).0)
    }

    /// `poles` and more, which split the sum of the `squares` at the frequencies into equal parts.
    fn spread(&self, poles: &Poles, order: usize, squares: &[f64]) -> Poles {
        let bottom = self.band().0;
        let (added, total) = (order - poles.order(), squares.iter().sum::<f64>());
        let (mut modes, count) = (poles.modes.clone(), added.div_ceil(2));
        for k in 0..count {
            let mut sum = 0.0;
            let place = squares.iter().position(|square| {
                sum += square;
                sum >= total * (k as f64 + 0.5) / count as f64
            });
            // Poles that the same peak calls for must not coincide.
            let w = self.frequencies[place.unwrap_or(0)].max(bottom)
                * (1.0 + PARAMS.first_damping * k as f64 / count as f64);
            let pole = if added % 2 == 1 && k == 0 {
                c64::from(-w)
            } else {
                c64::new(-PARAMS.first_damping * w, w)
            };
            modes.push(self.mode(pole, poles.error, self.size));
        }
        self.judged(modes, poles.steps)
    }
}
