//! The choice of the order, and of whether to search, by samples that the fit has not seen.
//!
//! The samples are cut into consecutive parts. The outputs of each are hidden in turn, and the model
//! that is fitted to the others is simulated through it.

use super::fitter::{Fitter, Setting};
use super::route::{PARTS, Plan};
use crate::engines::simulation::{Fitted, Modal, Role, observer};
use crate::runtime::{Budget, StageEnd};
use faer::MatRef;

/// The start of a segment is never held out, since it determines the first state: this share of the
/// segment, but at least the count that follows, up to half of it.
const LEAD_SHARE: f64 = 0.1;
const LEAST_LEAD: usize = 20;
/// An error below this is as good as none, so that the least order which reaches it wins.
const EXACT_ERROR: f64 = 1e-6;
/// The share by which a further state must lower the error: the first number, and the second times the
/// state's parameters over the independent errors, up to the third.
const STATE_PRICE: (f64, f64, f64) = (0.003, 0.3, 0.1);
/// The orders that are tried above the best so far, without and with the search.
const FURTHER_ORDERS: (usize, usize) = (6, 2);
/// While the error is above this, all orders are tried: behind a long delay every low one fails alike.
const FAILED_ERROR: f64 = 0.7;

/// What the trials decided.
#[derive(Debug, Clone, Copy)]
pub(super) struct Choice {
    pub(super) order: usize,
    pub(super) searched: bool,
    /// The root-mean-square error of the held-out samples.
    pub(super) error: Option<f64>,
    /// That of the output which is predicted best.
    pub(super) least_error: Option<f64>,
}

/// One order with or without the search, on every fold.
struct Trial {
    order: usize,
    searched: bool,
    fits: Vec<Fitted>,
    /// One for each fold.
    misses: Vec<Miss>,
}

/// How a model misses the held-out samples of one fold.
struct Miss {
    /// The mean squared error of each output.
    squares: Vec<f64>,
    /// How many of its errors say as much as one independent error would.
    redundancy: f64,
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

impl Trial {
    /// The mean squared error of each output.
    fn squares(&self) -> impl ExactSizeIterator<Item = f64> {
        (0..self.misses[0].squares.len())
            .map(|i| mean(self.misses.iter().map(|miss| miss.squares[i])))
    }

    fn error(&self) -> f64 {
        mean(self.squares()).sqrt()
    }

    /// The mean logarithm of the errors, so that no single part or output decides. Each output's is first
    /// raised by their mean, so that none decides by being small either.
    fn score(&self) -> f64 {
        mean(self.misses.iter().map(|Miss { squares, .. }| {
            let floor = mean(squares.iter().copied()) + EXACT_ERROR.powi(2);
            mean(squares.iter().map(|square| (square + floor).ln() / 2.0))
        }))
    }
}

/// The [`Miss::redundancy`] of the rows of `errors`, were each a first-order autoregression.
fn redundancy(errors: MatRef<'_, f64>, roles: &[Role]) -> f64 {
    let pairs = (1..roles.len()).filter(|&time| roles[time - 1..=time] == [Role::Fitted; 2]);
    let logs = errors.row_iter().map(|row| {
        let sum = |sign: f64| {
            pairs
                .clone()
                .map(|time| (row[time] + sign * row[time - 1]).powi(2))
                .sum::<f64>()
        };
        (sum(1.0) / sum(-1.0))
            .max(1.0)
            .min(roles.len() as f64 / PARTS as f64)
            .ln()
    });
    mean(logs).exp()
}

/// The fits that do not see one part, and which samples that part has.
struct Fold<'a> {
    fitter: Fitter<'a>,
    is_scored: Vec<bool>,
}

/// The trials of a call so far.
pub(super) struct Trials<'a> {
    setting: &'a Setting<'a>,
    plan: &'a Plan,
    folds: Vec<Fold<'a>>,
    done: Vec<Trial>,
}

impl<'a> Trials<'a> {
    pub(super) fn new(setting: &'a Setting<'a>, plan: &'a Plan) -> Self {
        Self {
            setting,
            plan,
            folds: Vec::new(),
            done: Vec::new(),
        }
    }

    fn make_folds(&mut self, budget: Budget<'_>) {
        let (setting, plan) = (self.setting, self.plan);
        let roles = setting.roles();
        let mut eligible: Vec<usize> = Vec::new();
        for segment in &setting.data.signals.segments {
            let lead = ((segment.len() as f64 * LEAD_SHARE) as usize)
                .max(LEAST_LEAD.min(segment.len().div_ceil(2)));
            eligible.extend(
                segment
                    .clone()
                    .skip(lead)
                    .filter(|&time| roles[time] == Role::Fitted),
            );
        }
        if eligible.len() < PARTS || budget.halted().is_some() {
            return;
        }
        self.folds = budget.map((PARTS - plan.folds..PARTS).collect(), |part, budget| {
            let held =
                &eligible[part * eligible.len() / PARTS..(part + 1) * eligible.len() / PARTS];
            let (mut roles, mut is_scored) = (roles.to_vec(), vec![false; roles.len()]);
            for &time in held {
                (roles[time], is_scored[time]) = (Role::Hidden, true);
            }
            for role in &mut roles[held[0]..held[held.len() - 1]] {
                if *role == Role::Interpolated {
                    *role = Role::Hidden;
                }
            }
            Fold {
                fitter: Fitter::new(setting, roles, plan, budget),
                is_scored,
            }
        });
    }

    /// With inputs the miss is that of the simulation.
    /// Without, the past may be all that predicts them, so the best filter corrects it.
    fn miss(&self, model: &Modal, is_scored: &[bool]) -> Miss {
        let signals = &self.setting.data.signals;
        let values = model.errors(signals);
        let values = MatRef::from_column_major_slice(&values, signals.outputs, signals.len());
        let scored = (0..signals.len()).filter(|&time| is_scored[time]);
        let mut squares: Vec<f64> = values
            .row_iter()
            .map(|row| scored.clone().map(|time| row[time].powi(2)).sum())
            .collect();
        if signals.inputs == 0 {
            let is_known: Vec<bool> = self
                .setting
                .roles()
                .iter()
                .map(|&role| role == Role::Fitted)
                .collect();
            let a = model.a();
            for gain in &observer::gains(a.as_ref(), model.c()) {
                let mut corrected = vec![0.0; signals.outputs];
                for times in signals
                    .segments
                    .iter()
                    .filter(|times| is_scored[(*times).clone()].contains(&true))
                {
                    let errors = observer::Errors {
                        a: a.as_ref(),
                        c: model.c(),
                        values: values.subcols(times.start, times.len()),
                        is_known: &is_known[times.clone()],
                    };
                    let part = errors
                        .forecast_squares(&errors.corrections(gain), &is_scored[times.clone()]);
                    corrected
                        .iter_mut()
                        .zip(part)
                        .for_each(|(sum, square)| *sum += square);
                }
                if corrected.iter().sum::<f64>() < squares.iter().sum() {
                    squares = corrected;
                }
            }
        }
        let count = scored.count() as f64;
        Miss {
            squares: squares
                .iter()
                .map(|sum| {
                    if sum.is_nan() {
                        f64::INFINITY
                    } else {
                        sum / count
                    }
                })
                .collect(),
            redundancy: redundancy(values, self.setting.roles()),
        }
    }

    /// Adds the trial whose model of each fold is `fit` of its number. False if there is none, or the
    /// budget ended first.
    fn attempt(
        &mut self,
        order: usize,
        searched: bool,
        budget: Budget<'_>,
        fit: impl Fn(&Self, usize, Budget<'_>) -> Option<Fitted> + Sync,
    ) -> bool {
        let results = budget.map((0..self.folds.len()).collect(), |fold, budget| {
            budget.halted().is_none().then_some(())?;
            let fitted = fit(self, fold, budget)?;
            let miss = self.miss(&fitted.model, &self.folds[fold].is_scored);
            budget.halted().is_none().then_some((fitted, miss))
        });
        let Some((fits, misses)) = results
            .into_iter()
            .collect::<Option<(Vec<_>, Vec<_>)>>()
            .filter(|all| !all.0.is_empty())
        else {
            return false;
        };
        self.done.push(Trial {
            order,
            searched,
            fits,
            misses,
        });
        true
    }

    fn find(&self, order: usize, searched: bool) -> Option<&Trial> {
        self.done
            .iter()
            .find(|trial| (trial.order, trial.searched) == (order, searched))
    }

    /// The trial of the least score, once each state has paid its price. Correlated errors make the
    /// scores noisier, and so the price higher.
    fn best(&self, among: impl Fn(&Trial) -> bool) -> Option<&Trial> {
        let least = self
            .done
            .iter()
            .min_by(|x, y| x.score().total_cmp(&y.score()))?;
        let signals = &self.setting.data.signals;
        let redundancy = mean(least.misses.iter().map(|miss| miss.redundancy));
        let independent = (signals.len() * signals.outputs) as f64 / redundancy;
        let parameters = (signals.inputs + signals.outputs) as f64;
        let price = STATE_PRICE.0 + (STATE_PRICE.1 * parameters / independent).min(STATE_PRICE.2);
        let cost = |trial: &Trial| trial.score() + price * trial.order as f64;
        self.done
            .iter()
            .filter(|trial| among(trial))
            .min_by(|x, y| cost(x).total_cmp(&cost(y)))
    }

    /// How many orders of the plan lie above that of the best trial, up to and with `order`.
    fn steps_past_best(&self, order: usize) -> usize {
        let best = self.best(|_| true).map_or(0, |trial| trial.order);
        self.plan
            .orders
            .iter()
            .filter(|&&tried| best < tried && tried <= order)
            .count()
    }

    /// Tries the subspace estimates, from the lowest order until higher ones gain nothing.
    pub(super) fn try_orders(&mut self, budget: Budget<'_>) -> StageEnd {
        self.make_folds(budget);
        for &order in &self.plan.orders {
            if !self.attempt(order, false, budget, |trials, fold, budget| {
                trials.folds[fold].fitter.estimate(order, false, budget)
            }) {
                break;
            }
            let least = self.best(|_| true).map_or(1.0, Trial::error);
            if least <= EXACT_ERROR
                || least < FAILED_ERROR && self.steps_past_best(order) >= FURTHER_ORDERS.0
            {
                break;
            }
        }
        StageEnd::found_if(!self.done.is_empty())
    }

    /// Tries the search from each estimate, up to just above the best order.
    pub(super) fn try_searches(&mut self, budget: Budget<'_>) -> StageEnd {
        for &order in &self.plan.orders {
            let is_exact = self
                .best(|trial| trial.searched)
                .is_some_and(|trial| trial.error() <= EXACT_ERROR);
            if is_exact || self.steps_past_best(order) > FURTHER_ORDERS.1 {
                break;
            }
            let search = |trials: &Self, fold: usize, budget: Budget<'_>| {
                let estimate = trials.find(order, false)?.fits[fold].clone();
                Some(
                    trials.folds[fold]
                        .fitter
                        .search(estimate, Vec::new(), budget),
                )
            };
            if !self.attempt(order, true, budget, search) {
                break;
            }
        }
        StageEnd::found_if(self.done.iter().any(|trial| trial.searched))
    }

    pub(super) fn choice(&self) -> Option<Choice> {
        let must_search = self.plan.must_search;
        let best = self
            .best(|trial| trial.searched || !must_search)
            .or(self.best(|_| true))?;
        Some(Choice {
            order: best.order,
            searched: best.searched || must_search,
            error: Some(best.error()),
            least_error: best.squares().map(f64::sqrt).reduce(f64::min),
        })
    }

    /// The results of the searches of this order, one for each fold.
    pub(super) fn searched_models(&self, order: usize) -> Vec<Modal> {
        let fits = self
            .find(order, true)
            .into_iter()
            .flat_map(|trial| &trial.fits);
        fits.map(|fitted| fitted.model.clone()).collect()
    }

    /// Each order that was tried, with its error without and with the search.
    pub(super) fn rows(&self) -> Vec<[f64; 3]> {
        let estimates = self.done.iter().filter(|trial| !trial.searched);
        let searched = |order: usize| self.find(order, true).map_or(f64::NAN, Trial::error);
        estimates
            .map(|trial| [trial.order as f64, trial.error(), searched(trial.order)])
            .collect()
    }
}
