//! The choice of the number of poles.

use super::poles::{Finder, Poles, UNFITTED};
use crate::model::Options;
use crate::runtime::Budget;

/// The order that is taken has the least `error * order^this`: doubling it must gain a sixth.
const ORDER_COST: f64 = 0.25;
/// Below this share of the response, only this power of a gain counts: doubling must divide the error by eight.
const FINE: (f64, f64) = (1e-3, 1.0 / 12.0);
/// The growth ends at this multiple of the best order and so many more poles.
const LOOK_AHEAD: (f64, usize) = (1.5, 6);
/// It goes on while the fit is poor and its misfit is no noise, as behind a long delay, where the first hundred
/// poles may gain little.
const NOISE_CORRELATION: f64 = 0.5;
/// The most poles that are tried unasked.
const MOST_POLES: usize = 600;

/// The poles of each order that was tried, ascending.
pub(super) struct Orders {
    pub(super) tried: Vec<Poles>,
    /// The error that no order can remove, or that is not worth it.
    floor: f64,
    size: f64,
}

impl Orders {
    /// `most` is the largest order that the samples determine. No result can be nearer than `floor`.
    pub(super) fn grow(
        finder: &Finder<'_>,
        most: usize,
        floor: f64,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Self {
        let mut orders = Self {
            tried: vec![finder.judged(Vec::new(), 0)],
            floor,
            size: finder.size,
        };
        let last_order = options.order.unwrap_or(most.min(MOST_POLES));
        while let Some(last) = orders.tried.last().filter(|last| last.order() < last_order) {
            let is_halted = budget.halted().is_some();
            if options.order.is_none() && (is_halted || orders.is_complete(finder, options)) {
                break;
            }
            let order = if is_halted {
                last_order
            } else {
                Finder::next_order(last.order()).min(last_order)
            };
            orders
                .tried
                .push(finder.relocated(finder.grown(last, order)));
        }
        orders
    }

    fn cost(&self, error: f64, order: usize) -> f64 {
        let share = error.hypot(self.floor) / (FINE.0 * self.size);
        share.max(share.powf(FINE.1)) * ((order + 1) as f64).powf(ORDER_COST)
    }

    fn cheapest(&self) -> &Poles {
        let cheapest = self.tried.iter().min_by(|x, y| {
            self.cost(x.error, x.order())
                .total_cmp(&self.cost(y.error, y.order()))
        });
        cheapest.unwrap_or(&self.tried[0])
    }

    fn is_complete(&self, finder: &Finder<'_>, options: &Options<'_>) -> bool {
        let (best, last) = (self.cheapest(), &self.tried[self.tried.len() - 1]);
        if last.error <= options.max_error.unwrap_or(self.floor / 2.0) {
            return true;
        }
        let is_past_the_best =
            last.order() >= (LOOK_AHEAD.0 * best.order() as f64) as usize + LOOK_AHEAD.1;
        let is_wanting = last.error > UNFITTED * finder.size || options.max_error.is_some();
        is_past_the_best && !(is_wanting && finder.correlation(last) > NOISE_CORRELATION)
    }

    /// The fewest poles whose error is at most this.
    pub(super) fn least_within(&self, error: f64) -> Option<&Poles> {
        self.tried
            .iter()
            .filter(|poles| poles.error <= error)
            .min_by_key(|poles| poles.order())
    }

    /// The poles of the order that the options ask for, or that is cheapest.
    pub(super) fn chosen(&self, options: &Options<'_>) -> &Poles {
        let last = &self.tried[self.tried.len() - 1];
        let within = options.max_error.and_then(|most| self.least_within(most));
        if options.order.is_some() {
            last
        } else {
            within.unwrap_or(self.cheapest())
        }
    }

    /// Fewer poles than the `chosen`, if those do as well. Growth skips orders, and keeps poles that later
    /// ones make idle.
    pub(super) fn pruned(
        &mut self,
        finder: &Finder<'_>,
        mut chosen: Poles,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Poles {
        while budget.halted().is_none() {
            let Some(fewer) = finder
                .without_idlest(&chosen)
                .map(|fewer| finder.relocated(fewer))
            else {
                break;
            };
            let is_better = match options.max_error.filter(|&most| chosen.error <= most) {
                Some(most) => fewer.error <= most,
                None => {
                    self.cost(fewer.error, fewer.order()) <= self.cost(chosen.error, chosen.order())
                }
            };
            self.tried.push(fewer.clone());
            if !is_better {
                break;
            }
            chosen = fewer;
        }
        chosen
    }
}
