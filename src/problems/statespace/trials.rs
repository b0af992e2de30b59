//! The choice of the order, and of whether to search, by samples that the fit has not seen.
//!
//! The samples are cut into consecutive parts. The outputs of each are hidden in turn, and the model
//! that is fitted to the others is simulated through it.

use super::fitter::{Fitter, Setting};
use super::miss::{Miss, mean, measure_scatter, miss};
use super::route::{PARTS, Plan};
use crate::engines::simulation::whitening::Whitening;
use crate::engines::simulation::{Fitted, Modal, Role};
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
/// The fit to whitened signals may have a score this much higher and still win. Its parameters vary less,
/// and the winner of many trials on the given signals owes part of its score to luck.
const WHITENED_LEEWAY: f64 = 0.3;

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

impl Trial {
    /// The mean squared error of each output.
    fn squares(&self) -> impl ExactSizeIterator<Item = f64> {
        (0..self.misses[0].squares.len())
            .map(|i| mean(self.misses.iter().map(|miss| miss.squares[i])))
    }

    fn error(&self) -> f64 {
        mean(self.squares()).sqrt()
    }

    fn choice(&self, plan: &Plan) -> Choice {
        Choice {
            order: self.order,
            searched: self.searched || plan.must_search,
            error: Some(self.error()),
            least_error: self.squares().map(f64::sqrt).reduce(f64::min),
        }
    }

    /// The mean logarithm of the errors with their scatter, so that no single part or output decides.
    /// Each output's is first
    /// raised by their mean, so that none decides by being small either.
    fn score(&self) -> f64 {
        mean(self.misses.iter().map(
            |Miss {
                 squares, scatter, ..
             }| {
                let squares: Vec<f64> = squares
                    .iter()
                    .zip(scatter)
                    .map(|(square, scatter)| square + scatter)
                    .collect();
                let floor = mean(squares.iter().copied()) + EXACT_ERROR.powi(2);
                mean(squares.iter().map(|square| (square + floor).ln() / 2.0))
            },
        ))
    }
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
    /// The order of the winner on whitened signals, if there is one, and its error on these.
    rivals: Vec<(usize, f64)>,
}

impl<'a> Trials<'a> {
    pub(super) fn new(setting: &'a Setting<'a>, plan: &'a Plan) -> Self {
        Self {
            setting,
            plan,
            folds: Vec::new(),
            done: Vec::new(),
            rivals: Vec::new(),
        }
    }

    fn make_folds(&mut self, budget: Budget<'_>) {
        let (setting, plan) = (self.setting, self.plan);
        let roles = setting.roles();
        let mut eligible: Vec<usize> = Vec::new();
        for segment in &setting.sampled.signals.segments {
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
            let miss = miss(
                self.setting.sampled,
                &fitted.model,
                &self.folds[fold].is_scored,
            );
            budget.halted().is_none().then_some((fitted, miss))
        });
        let Some((fits, mut misses)) = results
            .into_iter()
            .collect::<Option<(Vec<_>, Vec<_>)>>()
            .filter(|all| !all.0.is_empty())
        else {
            return false;
        };
        measure_scatter(self.setting.sampled.signals, &fits, &mut misses);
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

    /// What a further state must take off the score. Correlated errors make the scores noisier, and so
    /// the price higher.
    fn price(&self) -> f64 {
        let least = self
            .done
            .iter()
            .min_by(|x, y| x.score().total_cmp(&y.score()));
        let redundancy = least.map_or(1.0, |least| {
            mean(least.misses.iter().map(|miss| miss.redundancy))
        });
        let signals = self.setting.sampled.signals;
        let independent = (signals.len() * signals.outputs) as f64 / redundancy;
        let parameters = (signals.inputs + signals.outputs) as f64;
        STATE_PRICE.0 + (STATE_PRICE.1 * parameters / independent).min(STATE_PRICE.2)
    }

    /// The trial of the least score, once each state has paid its price.
    fn best(&self, among: impl Fn(&Trial) -> bool) -> Option<&Trial> {
        let price = self.price();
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

    fn winner(&self) -> Option<&Trial> {
        let allowed = self.best(|trial| trial.searched || !self.plan.must_search);
        allowed.or(self.best(|_| true))
    }

    pub(super) fn choice(&self) -> Option<Choice> {
        self.winner().map(|trial| trial.choice(self.plan))
    }

    /// The filter that whitens the errors of the winner, unless that has none.
    pub(super) fn whitening(&self) -> Option<Whitening> {
        let winner = self.winner().filter(|trial| trial.error() > EXACT_ERROR)?;
        let signals = self.setting.sampled.signals;
        let errors = winner.fits.last()?.model.errors(signals);
        Whitening::new(
            MatRef::from_column_major_slice(&errors, signals.outputs, signals.len()),
            self.setting.roles(),
        )
    }

    /// The winner of the trials on `whitened` signals, with its errors on these, unless it simulates the
    /// held-out samples clearly worse than the winner of these trials.
    pub(super) fn rival(&mut self, whitened: &Trials<'_>, budget: Budget<'_>) -> Option<Choice> {
        let theirs = whitened
            .winner()
            .filter(|trial| trial.fits.len() == self.folds.len())?;
        let pairs = self.folds.iter().zip(&theirs.fits).collect();
        let misses = budget.map(pairs, |(fold, fitted), budget| {
            Some(miss(
                self.setting.sampled,
                &fold.fitter.restarted(fitted, budget)?,
                &fold.is_scored,
            ))
        });
        let mut misses: Vec<Miss> = misses.into_iter().collect::<Option<_>>()?;
        measure_scatter(self.setting.sampled.signals, &theirs.fits, &mut misses);
        let rival = Trial {
            misses,
            fits: Vec::new(),
            ..*theirs
        };
        self.rivals.push((rival.order, rival.error()));
        (rival.score() <= self.winner()?.score() + WHITENED_LEEWAY).then(|| rival.choice(self.plan))
    }

    /// The results of the searches of this order, one for each fold.
    pub(super) fn searched_models(&self, order: usize) -> Vec<Modal> {
        let fits = self
            .find(order, true)
            .into_iter()
            .flat_map(|trial| &trial.fits);
        fits.map(|fitted| fitted.model.clone()).collect()
    }

    /// Each order that was tried, with its error without the search, with it, and on whitened signals.
    pub(super) fn rows(&self) -> Vec<[f64; 4]> {
        let row = |&order: &usize| {
            let [estimate, searched] = [false, true]
                .map(|searched| self.find(order, searched).map_or(f64::NAN, Trial::error));
            let whitened = self
                .rivals
                .iter()
                .find(|rival| rival.0 == order)
                .map_or(f64::NAN, |rival| rival.1);
            [order as f64, estimate, searched, whitened]
        };
        let rows = self.plan.orders.iter().map(row);
        rows.filter(|row| !row[1..].iter().all(|error| error.is_nan()))
            .collect()
    }
}
