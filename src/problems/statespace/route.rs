//! Which orders, horizons and stages a call tries. The table in `docs/methods.md` mirrors this file.

use crate::model::{Concern, Error, Key, Method, Options, Result, Warning};

/// The orders that are tried unasked.
const ORDERS: [usize; 20] = [
    1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 20, 24, 28, 32, 36, 40,
];
/// An order is tried only with this many measured numbers for each of its parameters.
const NUMBERS_PER_PARAMETER: usize = 4;
/// Nor is one tried with more parameters than this in `A` and `B`, whose cube a step costs.
const MOST_PARAMETERS: usize = 1000;
/// The subspace estimate reads no more principal components of the outputs, unless the order needs more.
const MOST_COMPONENTS: usize = 12;
/// The longest horizon, and the most numbers in a past of that length, unless the order needs more.
const MOST_HORIZON: usize = 64;
const MOST_PAST: usize = 160;
/// The horizons that are tried by default, each of which is a fraction of the one before.
const HORIZONS: usize = 3;
const HORIZON_RATIO: f64 = 0.4;
/// The parts of the samples that are held out in turn.
pub(super) const PARTS: usize = 4;
/// With more samples than this, the last part alone ranks the candidates well enough.
const MANY_SAMPLES: usize = 5000;
/// With fewer, none are held out.
const FEW_SAMPLES: usize = 24;

/// Errors count as coloured if whitening leaves less than this share of their variance.
const COLOURED: f64 = 0.5;

/// One step of a call.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// The subspace estimate of each order, judged on held-out samples.
    TryOrders,
    /// The search from those estimates, judged alike.
    TrySearches,
    /// Both again on whitened signals, if the errors are coloured.
    TryWhitened,
    /// The subspace estimate from all samples, or the given start, made stable.
    Estimate,
    /// The search on all samples, unless the trials speak against it.
    Search,
}

impl Stage {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::TryOrders => "order trials",
            Self::TrySearches => "search trials",
            Self::TryWhitened => "whitened trials",
            Self::Estimate => "subspace",
            Self::Search => "simulation",
        }
    }
}

/// What is known of the recordings before any fit.
#[derive(Debug, Clone)]
pub(super) struct Facts {
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    /// The samples that have outputs.
    pub(super) samples: usize,
    /// Those and the gaps between them, and the segments that they form.
    pub(super) length: usize,
    pub(super) segments: usize,
    /// The lengths of the runs of samples without a long gap.
    pub(super) runs: Vec<usize>,
    /// The order of the given start.
    pub(super) start: Option<usize>,
}

/// What a call tries.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Plan {
    pub(super) stages: Vec<Stage>,
    /// Ascending.
    pub(super) orders: Vec<usize>,
    /// The number of principal components of the outputs that the subspace estimate reads.
    pub(super) components: usize,
    /// The most horizons of the subspace estimate.
    pub(super) starts: usize,
    /// The parts that are held out in turn, counted from the last.
    pub(super) folds: usize,
    /// Whether the search runs whatever the trials say.
    pub(super) must_search: bool,
}

impl Plan {
    pub(super) fn runs(&self, stage: Stage) -> bool {
        self.stages.contains(&stage)
    }

    /// The horizons for samples in runs of these `lengths`, the longest first. None if no window fits.
    pub(super) fn horizons(&self, lengths: &[usize], inputs: usize) -> Vec<usize> {
        let needed = least_horizon(self.orders[0], self.components);
        let most = MOST_HORIZON
            .min(MOST_PAST / (inputs + self.components))
            .max(2 * needed);
        // The windows must outnumber the future inputs well, since those are projected out.
        let is_ample = |&horizon: &usize| windows(lengths, horizon) >= 2 * horizon * (inputs + 1);
        let longest = (needed..=most).rev().find(is_ample).unwrap_or(needed);
        let shorter =
            (0..self.starts.min(longest)).map(|k| longest as f64 * HORIZON_RATIO.powi(k as i32));
        let mut horizons: Vec<usize> = shorter
            .map(|horizon| needed.max(horizon.round() as usize))
            .collect();
        horizons.dedup();
        horizons.retain(|&horizon| windows(lengths, horizon) > 0);
        horizons
    }
}

/// The shortest horizon whose shift determines an `A` of this order.
fn least_horizon(order: usize, components: usize) -> usize {
    order.max(1).div_ceil(components) + 1
}

/// The number of windows of a past and a future in runs of these `lengths`.
fn windows(lengths: &[usize], horizon: usize) -> usize {
    lengths
        .iter()
        .map(|length| (length + 1).saturating_sub(2 * horizon))
        .sum()
}

impl Facts {
    fn components(&self, order: usize) -> usize {
        self.outputs.min(MOST_COMPONENTS.max(order))
    }

    fn parameters(&self, order: usize) -> usize {
        order * (self.inputs + self.outputs + 1) + self.inputs * self.outputs
    }

    /// Whether the samples determine a subspace estimate of this order at all.
    fn suffice_for(&self, order: usize) -> bool {
        let horizon = least_horizon(order, self.components(order));
        self.parameters(order) <= self.samples * self.outputs
            && (self.start.is_some()
                || windows(&self.runs, horizon) >= horizon * self.inputs + order.max(1))
    }
}

/// The plan of a call, or why the samples are too few for any.
pub(super) fn plan(facts: &Facts, options: &Options<'_>) -> Result<Plan> {
    let given = facts.start.or(options.order);
    if options.order.is_some() && given != options.order {
        return Err(Key::Order.refusal("differs from that of Start; leave it out"));
    }
    let least = given.unwrap_or(ORDERS[0]);
    if least > facts.samples * facts.outputs || !facts.suffice_for(least) {
        return Err(too_few(facts, least));
    }
    let mut orders = vec![least];
    if given.is_none() {
        let is_determined = |order: &usize| {
            NUMBERS_PER_PARAMETER * facts.parameters(*order) <= facts.samples * facts.outputs
                && order * (facts.inputs + 1) <= MOST_PARAMETERS
                && facts.suffice_for(*order)
        };
        orders.extend(ORDERS[1..].iter().copied().take_while(is_determined));
    }
    let searches = options.method != Method::Subspace && options.max_iter != Some(0);
    let must_search = searches && options.method == Method::Simulation;
    let has_trials = facts.samples >= FEW_SAMPLES && (orders.len() > 1 || searches && !must_search);
    let gates = [
        (Stage::TryOrders, has_trials),
        (Stage::TrySearches, has_trials && searches),
        (
            Stage::TryWhitened,
            has_trials && searches && facts.inputs > 0,
        ),
        (Stage::Estimate, true),
        (Stage::Search, searches),
    ];
    Ok(Plan {
        stages: gates
            .into_iter()
            .filter_map(|(stage, open)| open.then_some(stage))
            .collect(),
        orders,
        components: facts.components(least),
        starts: options.starts.unwrap_or(HORIZONS),
        folds: if !has_trials {
            0
        } else if facts.samples > MANY_SAMPLES {
            1
        } else {
            PARTS
        },
        must_search,
    })
}

/// The gate of [`Stage::TryWhitened`]: whitening leaves this `share` of the errors' variance, and beside
/// gaps it leaves so many of the samples.
pub(super) fn is_worth_whitening(share: f64, samples_left: usize, facts: &Facts) -> bool {
    share < COLOURED && 2 * samples_left > facts.samples
}

/// A warning if the samples give a model of this order, but too few of them to trust it.
pub(super) fn scarce_samples(facts: &Facts, order: usize) -> Option<Warning> {
    let (numbers, parameters) = (facts.samples * facts.outputs, facts.parameters(order));
    (facts.samples < FEW_SAMPLES || numbers < 2 * parameters).then(|| Warning {
        concern: Concern::RankDeficient,
        message: format!(
            "{} samples are too few to determine and test a model of order {order}, which has \
             {parameters} parameters. Record more.",
            facts.samples
        ),
    })
}

fn too_few(facts: &Facts, order: usize) -> Error {
    let longest = facts.runs.iter().max().unwrap_or(&0);
    Error::BadInput(format!(
        "there are too few samples for a model of order {order}: the samples without NaN form a \
         {}-by-{} Y, with at most {longest} in a row. Each column is one sample; if each row is, \
         transpose the data",
        facts.outputs, facts.samples
    ))
}

#[cfg(test)]
mod tests {
    use super::Stage::*;
    use super::*;

    fn facts(samples: usize) -> Facts {
        Facts {
            inputs: 1,
            outputs: 1,
            samples,
            length: samples,
            segments: 1,
            runs: vec![samples],
            start: None,
        }
    }

    #[test]
    fn the_plans_are_those_of_the_table() {
        let all: &[Stage] = &[TryOrders, TrySearches, TryWhitened, Estimate, Search];
        let table: [(_, _, _, &[Stage], _, _); 8] = [
            (500, None, Method::Auto, all, 40, 4),
            (5001, None, Method::Auto, all, 40, 1),
            (60, None, Method::Simulation, all, 4, 4),
            (23, None, Method::Auto, &[Estimate, Search], 1, 0),
            (500, None, Method::Subspace, &[TryOrders, Estimate], 40, 4),
            (500, Some(7), Method::Auto, all, 7, 4),
            (500, Some(7), Method::Subspace, &[Estimate], 7, 0),
            (500, Some(7), Method::Simulation, &[Estimate, Search], 7, 0),
        ];
        for (samples, order, method, stages, highest, folds) in table {
            let options = Options {
                order,
                method,
                ..Options::default()
            };
            let plan = plan(&facts(samples), &options).unwrap();
            assert_eq!(
                (&plan.stages[..], plan.orders.last(), plan.folds),
                (stages, Some(&highest), folds)
            );
        }
    }

    #[test]
    fn every_horizon_has_windows_and_determines_the_order() {
        for (samples, order) in [(6, 1), (40, 5), (500, 3), (500, 100)] {
            let options = Options {
                order: Some(order),
                ..Options::default()
            };
            let horizons = plan(&facts(samples), &options)
                .unwrap()
                .horizons(&[samples], 1);
            assert!(!horizons.is_empty());
            assert!(
                horizons
                    .iter()
                    .all(|&horizon| horizon > order && 2 * horizon <= samples)
            );
        }
    }
}
