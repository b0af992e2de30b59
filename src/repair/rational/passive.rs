//! Poles for a passive fit. They are judged by the error after the repair, which depends on what they let the
//! response do beyond the band.

use super::order::Orders;
use super::poles::{Finder, Poles};
use super::{Fit, unconverged};
use crate::analysis::hermitian::eigenpairs;
use crate::model::{Objective, Options, Precision, Result};
use crate::repair::{self, Repaired};
use faer::Mat;

/// How the next poles are got.
#[derive(Clone, Copy)]
enum Move {
    /// They stay those of the stable fit.
    Keep,
    /// The response beyond the band is held to zero.
    Restrain,
    /// It is held to that of the best passive model so far, by so many of its errors.
    Follow(f64),
    /// The poles of the least order that fits within so many of those errors stay. The others, which fit what
    /// passivity would undo, are spread over the whole axis for the repair to use.
    Spread(f64),
}

/// No one weight suits all data, so several are tried. A move that brings nothing nearer is taken back.
const MOVES: [Move; 8] = [
    Move::Keep,
    Move::Restrain,
    Move::Spread(1.0),
    Move::Follow(100.0),
    Move::Spread(10.0),
    Move::Follow(10.0),
    Move::Follow(100.0),
    Move::Follow(1000.0),
];
/// One of the usual size then counts as so many errors of the fit.
const RESTRAINT: f64 = 1.5;
/// The search ends once passivity adds less than this share to the error.
const PASSIVITY_COST: f64 = 0.05;
/// It also ends once so many moves have gained less than that: in a small model, and in one of more states.
const IDLE_MOVES: [usize; 2] = [6, 1];
const SMALL_STATES: usize = 64;

impl Fit<'_> {
    /// About the distance of the samples themselves from passive ones, which no fit can beat.
    pub(super) fn activity(&self) -> f64 {
        let margin = self.options.passivity_margin;
        let nearest = |k: usize| {
            let g = self.page(k);
            let is_scattering = self.options.passivity.is_scattering();
            let (values, q) = eigenpairs(
                if is_scattering {
                    g.adjoint() * &g
                } else {
                    &g + g.adjoint()
                }
                .as_ref(),
            );
            let excess = |value: f64| {
                if is_scattering {
                    (1.0 - (1.0 - margin) / value.sqrt()).max(0.0)
                } else {
                    (value / 2.0 - margin).min(0.0)
                }
            };
            let cut = Mat::from_fn(g.nrows(), values.len(), |i, j| {
                q[(i, j)] * excess(values[j])
            }) * q.adjoint();
            if is_scattering {
                &g - &g * cut
            } else {
                g - cut
            }
        };
        Some(self.target.distance(&nearest))
            .filter(|distance| distance.is_finite())
            .unwrap_or(0.0)
    }

    /// The passive model with these poles; not found unless it is nearer than `to_beat`.
    fn repaired(&self, poles: &Poles, to_beat: f64) -> Result<Repaired> {
        let options = Options {
            max_iter: None,
            dc_value: self.dc.cloned(),
            ..self.options.clone()
        };
        let model = self.with_residues(poles.all(), Precision::Double)?.0;
        repair::passive::repair(
            &model,
            Objective::Response,
            to_beat,
            &options,
            self.budget.halved().unstaged(),
        )
    }

    /// The nearest passive model with as many poles as `start`.
    pub(super) fn passive_fit(
        &self,
        finder: &Finder<'_>,
        orders: &Orders,
        start: &Poles,
        activity: f64,
    ) -> Result<Repaired> {
        let most_idle =
            IDLE_MOVES[usize::from(start.order() * self.target.samples.nrows() > SMALL_STATES)];
        let (mut best, mut poles, mut idle): (Result<Repaired>, _, _) =
            (Err(unconverged()), start.clone(), 0);
        let unrepaired = start.error.hypot(activity);
        let restrained = self.within_max_error(
            finder.restrained(start, RESTRAINT * unrepaired, None),
            start.clone(),
        );
        for step in MOVES {
            let to_beat = best.as_ref().map_or(f64::INFINITY, |best| best.distance);
            let moved = match (step, &best) {
                // Restrained poles are quicker to repair, and seldom end farther if they fit as well.
                (Move::Keep, _)
                    if restrained.error.hypot(activity) <= (1.0 + PASSIVITY_COST) * unrepaired =>
                {
                    continue;
                }
                (Move::Keep, _) => start.clone(),
                (Move::Restrain, _) => restrained.clone(),
                (Move::Follow(weight), Ok(best)) => finder.restrained(
                    &poles,
                    weight * to_beat,
                    Some(&repair::basis(&best.result.value)?),
                ),
                (Move::Follow(_), Err(_)) => continue,
                (Move::Spread(errors), _) => match orders
                    .least_within(errors * to_beat)
                    .filter(|fewer| fewer.order() < start.order())
                {
                    Some(fewer) => finder.with_spare_poles(
                        &finder.restrained(fewer, fewer.error, None),
                        start.order(),
                    ),
                    None => continue,
                },
            };
            let is_hopeful = moved.error.max(activity) < (1.0 - PASSIVITY_COST) * to_beat;
            let found = if is_hopeful {
                self.repaired(&moved, to_beat)
            } else {
                Err(unconverged())
            };
            let distance = found.as_ref().map_or(f64::INFINITY, |found| found.distance);
            if distance < to_beat || best.is_err() {
                (best, poles) = (found, moved);
            }
            idle += usize::from(is_hopeful && distance >= (1.0 - PASSIVITY_COST) * to_beat);
            let is_done = distance <= (1.0 + PASSIVITY_COST) * unrepaired;
            if is_done || best.is_ok() && (idle >= most_idle || self.budget.halted().is_some()) {
                break;
            }
        }
        best
    }
}
