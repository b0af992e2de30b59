//! The fits to one set of samples: all of them, or all but a part that is held out.

use super::recordings::Standardised;
use super::route::{Facts, Plan};
use crate::engines::simulation::{Fitted, Modal, Params, Role, Sampled, SimulationFit, Subspace};
use crate::linalg;
use crate::model::{Error, Key, Options, Region, Result, Start, input};
use crate::runtime::Budget;
use faer::Mat;

/// How far inside the region the poles are kept, as a share of its depth.
const POLE_MARGIN: f64 = 1e-10;

/// What all fits of a call share.
#[derive(Clone)]
pub(super) struct Setting<'a> {
    pub(super) data: &'a Standardised,
    /// Those of `data`, or their whitened form.
    pub(super) sampled: Sampled<'a>,
    pub(super) region: &'a Region,
    /// The region less the margin that rounding needs.
    inner: Region,
    /// The modal forms of the given start, made stable; none without one.
    start: Vec<Modal>,
    pub(super) options: &'a Options<'a>,
}

impl<'a> Setting<'a> {
    pub(super) fn new(
        data: &'a Standardised,
        region: &'a Region,
        options: &'a Options<'a>,
    ) -> Result<Self> {
        let depth = -region.excess(region.inner_point(0.0, 1.0).into());
        let inner = region.inset(POLE_MARGIN * depth.min(1.0));
        let start = given_start(data, &inner, &options.start)?;
        Ok(Self {
            data,
            sampled: Sampled {
                signals: &data.signals,
                roles: &data.roles,
            },
            region,
            inner,
            start,
            options,
        })
    }

    /// The same, for other signals of the same plant.
    pub(super) fn with_signals(&self, sampled: Sampled<'a>) -> Self {
        Self {
            sampled,
            ..self.clone()
        }
    }

    pub(super) fn roles(&self) -> &'a [Role] {
        self.sampled.roles
    }

    pub(super) fn facts(&self) -> Facts {
        let search = self.search(self.roles());
        Facts {
            inputs: self.data.signals.inputs,
            outputs: self.data.signals.outputs,
            length: self.data.signals.len(),
            segments: self.data.signals.segments.len(),
            samples: search.sampled.fitted(),
            runs: search
                .sampled
                .runs()
                .iter()
                .map(ExactSizeIterator::len)
                .collect(),
            start: self.start.first().map(Modal::order),
        }
    }

    pub(super) fn search<'b>(&'b self, roles: &'b [Role]) -> SimulationFit<'b> {
        let (options, defaults) = (self.options, Params::default());
        SimulationFit {
            sampled: Sampled {
                signals: self.sampled.signals,
                roles,
            },
            region: &self.inner,
            feedthrough: !options.fix_d,
            offset: options.intercept,
            params: Params {
                iterations: options.max_iter.unwrap_or(defaults.iterations),
                tolerance: options.tolerance.unwrap_or(defaults.tolerance),
                mode_size: self.data.output_size(),
                roundoff: options.precision.unit_roundoff(),
                ..defaults
            },
        }
    }
}

/// The modes of the system that the option gives as `[A B; C D]`. Its `B` and `D` are fitted anew.
fn given_start(data: &Standardised, region: &Region, start: &Start) -> Result<Vec<Modal>> {
    let (matrix, descriptor) = match start {
        Start::Auto => return Ok(Vec::new()),
        Start::Earlier {
            matrix, descriptor, ..
        } => (matrix, descriptor),
        _ => return Err(Key::Start.refusal("must be 'auto' or a system")),
    };
    let (m, p) = (data.signals.inputs, data.signals.outputs);
    let n = matrix.nrows().saturating_sub(p);
    if matrix.shape() != (n + p, n + m) {
        return Err(Key::Start.refusal(format!(
            "must have {p} outputs and {m} inputs, as the recordings have"
        )));
    }
    input::finite("Start", matrix.as_ref()).map_err(Error::into_bad_option)?;
    input::states("Start", n)?;
    input::memory(n, 16.0 * (n * n) as f64)?;
    let mut a = matrix.submatrix(0, 0, n, n).to_owned();
    if let Some(e) = descriptor {
        input::shaped("Start's E", e.as_ref(), n, n).map_err(Error::into_bad_option)?;
        a = linalg::solve(e.as_ref(), a.as_ref())
            .ok_or_else(|| Key::Start.refusal("has a singular E"))?;
    }
    let c = Mat::from_fn(p, n, |i, j| matrix[(n + i, j)] / data.outputs.spread[i]);
    let forms = Modal::candidates(a.as_ref(), c.as_ref(), region, &data.signals);
    if forms.is_empty() {
        return Err(Key::Start.refusal("has an A whose eigenvalues overflow"));
    }
    Ok(forms)
}

/// The samples with some roles, and their subspace estimates.
pub(super) struct Fitter<'a> {
    setting: &'a Setting<'a>,
    roles: Vec<Role>,
    /// One for each horizon, the longest first.
    subspaces: Vec<Subspace>,
}

impl<'a> Fitter<'a> {
    /// Only the first horizon is taken whatever the budget says.
    pub(super) fn new(
        setting: &'a Setting<'a>,
        roles: Vec<Role>,
        plan: &Plan,
        budget: Budget<'_>,
    ) -> Self {
        let sampled = setting.search(&roles).sampled;
        let lengths: Vec<usize> = sampled.runs().iter().map(ExactSizeIterator::len).collect();
        let mut subspaces = Vec::new();
        for horizon in plan.horizons(&lengths, sampled.signals.inputs) {
            if !setting.start.is_empty() || !subspaces.is_empty() && budget.halted().is_some() {
                break;
            }
            subspaces.extend(Subspace::new(
                sampled,
                horizon,
                plan.components,
                setting.options.intercept,
            ));
        }
        Self {
            setting,
            roles,
            subspaces,
        }
    }

    /// As [`SimulationFit::restarted`].
    pub(super) fn restarted(&self, fitted: &Fitted, budget: Budget<'_>) -> Option<Modal> {
        self.setting.search(&self.roles).restarted(fitted, budget)
    }

    /// The order of `plan` after which the singular values fall most.
    pub(super) fn likely_order(&self, plan: &Plan) -> usize {
        let Some(subspace) = self.subspaces.first().filter(|_| plan.orders.len() > 1) else {
            return plan.orders[0];
        };
        let fall = |order: &usize| {
            subspace.values[order - 1] / subspace.values[*order].max(1e-6 * subspace.values[0])
        };
        let possible = plan
            .orders
            .iter()
            .copied()
            .filter(|&order| order <= subspace.most_order());
        possible
            .rev()
            .max_by(|x, y| fall(x).total_cmp(&fall(y)))
            .unwrap_or(plan.orders[0])
    }

    /// The given start, or else the subspace estimate of this order whose horizon simulates the samples
    /// best. It is stable, and all but its poles are fitted by least squares. If it `must_finish`, the
    /// first horizon is taken whatever the budget says.
    pub(super) fn estimate(
        &self,
        order: usize,
        must_finish: bool,
        budget: Budget<'_>,
    ) -> Option<Fitted> {
        let search = self.setting.search(&self.roles);
        let subspaces = self
            .subspaces
            .iter()
            .filter(|subspace| order <= subspace.most_order());
        let estimates = subspaces
            .filter_map(|subspace| subspace.dynamics(order))
            .flat_map(|[a, c]| {
                Modal::candidates(
                    a.as_ref(),
                    c.as_ref(),
                    search.region,
                    search.sampled.signals,
                )
            });
        let mut best: Option<Fitted> = None;
        for model in self.setting.start.clone().into_iter().chain(estimates) {
            let fitted = search.refit(model, must_finish && best.is_none(), budget);
            best = self.better(best, fitted);
            if best.is_some() && budget.halted().is_some() {
                break;
            }
        }
        best
    }

    fn better(&self, first: Option<Fitted>, second: Option<Fitted>) -> Option<Fitted> {
        match (first, second) {
            (Some(first), Some(second))
                if self.setting.search(&self.roles).prefers(&second, &first) =>
            {
                Some(second)
            }
            (first, second) => first.or(second),
        }
    }

    /// The better of the searches from `estimate`, and from the best of `others`.
    pub(super) fn search(
        &self,
        estimate: Fitted,
        others: Vec<Modal>,
        budget: Budget<'_>,
    ) -> Fitted {
        let search = self.setting.search(&self.roles);
        let first = search.minimise(estimate, budget);
        let mut start = None;
        for model in others.into_iter().take_while(|_| budget.halted().is_none()) {
            start = self.better(start, search.refit(model, false, budget));
        }
        match start.map(|start| search.minimise(start, budget)) {
            Some(second) if search.prefers(&second, &first) => second,
            _ => first,
        }
    }
}
