//! The repairs that take a line each: shift `A` or clip its Schur form, and then raise `D`.
//!
//! Poles just inside the axis cost little in `A`, but may need much in `D`, so each kind is tried on a
//! ladder of depths.

use super::sampler::{Sampler, lifted};
use crate::analysis::Modal;
use crate::certify::Certified;
use crate::model::{Method, Options, Region, System};
use crate::runtime::{Budget, Status};
use crate::select::system::{as_examined, examined};
use crate::select::{margins, rounding_margin};
use faer::c64;

/// `D` is raised by this fraction more than it must be, which leaves room for a proof.
const SURPLUS: f64 = 1e-6;
/// The times that `D` is raised again for a violation that only the check sees.
const CHECKS: usize = 6;
/// The factors by which the best depth of the ladder is varied, in turn.
const REFINEMENTS: [f64; 5] = [4.0, 2.0, 1.4, 1.2, 1.1];
/// Up to this order the whole ladder is quick, and is tried at any time limit.
const QUICK_ORDER: usize = 60;
/// Above that order, a stop leaves every so many rungs.
const HURRIED_STRIDE: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Shift,
    Clip,
}

/// A repair that is passive as far as samples show.
#[derive(Clone, Copy)]
struct Repair {
    kind: Kind,
    /// How far inside the margin the poles are put.
    depth: f64,
    /// What `G + G'` is raised by.
    lift: f64,
    distance: f64,
}

pub(crate) struct Repairs<'a> {
    system: &'a System,
    options: &'a Options<'a>,
    /// The form for each [`Kind`].
    forms: [Modal; 2],
    /// The nearest first.
    found: Vec<Repair>,
}

impl<'a> Repairs<'a> {
    /// `None` if the system is singular or of index above one.
    pub(crate) fn new(
        system: &'a System,
        options: &'a Options<'a>,
        budget: Budget<'_>,
    ) -> Option<Self> {
        let forms = [Modal::new(system)?, Modal::orthogonal(system)?];
        let mut repairs = Self {
            system,
            options,
            forms,
            found: Vec::new(),
        };
        let rate = repairs.forms[0].rate();
        let deepest = [&system.a, &system.b, &system.c]
            .map(|x| x.norm_l2())
            .into_iter()
            .fold(rate, f64::max);
        let least = rounding_margin(
            if system.a.norm_max() == 0.0 {
                deepest
            } else {
                rate
            },
            1.0,
        );
        let hurried = || system.a.nrows() > QUICK_ORDER && budget.halted().is_some();
        if repairs.rightmost() < -options.margin {
            repairs.consider(Kind::Shift, -options.margin - repairs.rightmost());
        }
        for kind in [Kind::Shift, Kind::Clip] {
            for (rung, depth) in margins(least, deepest).enumerate() {
                if !hurried() || rung % HURRIED_STRIDE == 1 {
                    repairs.consider(kind, repairs.present_depth() + depth);
                }
            }
            for factor in REFINEMENTS.into_iter().take_while(|_| !hurried()) {
                let Some(&Repair { depth, .. }) =
                    repairs.found.iter().find(|repair| repair.kind == kind)
                else {
                    break;
                };
                let (present, added) = (repairs.present_depth(), depth - repairs.present_depth());
                for added in [added * factor, added / factor]
                    .into_iter()
                    .filter(|&added| added >= least)
                {
                    repairs.consider(kind, present + added);
                }
            }
        }
        (!repairs.found.is_empty()).then_some(repairs)
    }

    fn rightmost(&self) -> f64 {
        self.forms[0]
            .poles
            .iter()
            .map(|z| z.re)
            .fold(f64::NEG_INFINITY, f64::max)
    }

    /// How far inside the margin the poles are already; 0 if they are not, or there are none.
    fn present_depth(&self) -> f64 {
        Some(-self.options.margin - self.rightmost())
            .filter(|depth| depth.is_finite())
            .map_or(0.0, |depth| depth.max(0.0))
    }

    /// Where a repair puts each pole.
    fn mover(&self, kind: Kind, depth: f64) -> impl Fn(c64) -> c64 {
        let edge = -self.options.margin - depth;
        let shift = (self.rightmost() - edge).max(0.0);
        move |pole: c64| match kind {
            Kind::Shift => pole - shift,
            Kind::Clip => c64::new(pole.re.min(edge), pole.im),
        }
    }

    /// The system with its poles moved, and `D` as it was.
    fn moved(&self, kind: Kind, depth: f64) -> System {
        let mover = self.mover(kind, depth);
        let a = match kind {
            Kind::Shift => &self.system.a + self.system.descriptor() * mover(c64::ZERO).re,
            Kind::Clip => self.forms[kind as usize].with_poles(self.system, &mover, false),
        };
        System {
            a,
            ..self.system.clone()
        }
    }

    /// Keeps this repair, unless moving the poles alone costs far more than the best.
    fn consider(&mut self, kind: Kind, depth: f64) {
        let (moved, weights) = (self.moved(kind, depth), self.options.weights);
        // The best may yet fail the check, so some that are farther are kept, unsampled.
        let lift = if self.system.distance(&moved, weights) < self.least_distance() {
            let form = self.forms[kind as usize].with_real_parts(&self.mover(kind, depth));
            let dips = Sampler::new(self.system, &form).dips(&[], 0.0);
            -(1.0 + SURPLUS) * dips.iter().map(|dip| dip.1).fold(0.0, f64::min)
        } else {
            0.0
        };
        let distance = self.system.distance(&lifted(&moved, lift), weights);
        if distance.is_finite() {
            let place = self
                .found
                .partition_point(|other| other.distance <= distance);
            self.found.insert(
                place,
                Repair {
                    kind,
                    depth,
                    lift,
                    distance,
                },
            );
        }
    }

    pub(crate) fn least_distance(&self) -> f64 {
        self.found
            .first()
            .map_or(f64::INFINITY, |repair| repair.distance)
    }

    fn system_of(&self, repair: &Repair) -> System {
        lifted(&self.moved(repair.kind, repair.depth), repair.lift)
    }

    /// The nearest repair, unchecked.
    pub(crate) fn nearest(&self) -> System {
        self.system_of(&self.found[0])
    }

    /// The nearest repair that passes the check, if it is nearer than `to_beat`.
    pub(crate) fn certified(
        &self,
        to_beat: f64,
        inside: &Region,
        budget: Budget<'_>,
    ) -> Option<Certified<System>> {
        let mut hopeful = self
            .found
            .iter()
            .take_while(|repair| repair.distance < to_beat);
        hopeful.find_map(|repair| {
            raised_until_passive(
                self.system,
                self.system_of(repair),
                0.0,
                Method::Clip,
                inside,
                budget,
            )
        })
    }
}

/// `system`, a repair of the `given` one, with `D` raised to `margin` above any violation that the check finds.
pub(crate) fn raised_until_passive(
    given: &System,
    mut system: System,
    margin: f64,
    method: Method,
    inside: &Region,
    budget: Budget<'_>,
) -> Option<Certified<System>> {
    for _ in 0..CHECKS {
        let examined = examined(&system, inside)?;
        if examined.is_passive() {
            // A pair that the caller gave is judged as input is, in whatever units it has.
            let status = match system.a == given.a && system.e == given.e {
                true => Status::Unchanged,
                false => Status::Converged,
            };
            return as_examined(&examined, method, status, budget)
                .map(|passive| passive.changed_by(method));
        }
        let lowest = examined
            .violations
            .iter()
            .map(|sample| sample.1)
            .fold(0.0, f64::min);
        system = lifted(&system, margin - (1.0 + SURPLUS) * lowest);
    }
    None
}
