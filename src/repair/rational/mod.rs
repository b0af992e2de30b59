//! The stable or passive model with common poles that is nearest to samples of a response.

mod order;
mod passive;
mod poles;

use super::Repaired;
use super::doubt::little_use;
use super::goal::Target;
use crate::analysis::{Axis, resolving_grid};
use crate::certify::system::stable_model;
use crate::engines::response::{Fitting, Misfit, least_squares};
use crate::model::{Error, Found, Method, Model, Options, Precision, Representation, Result};
use crate::runtime::{Budget, StageEnd, Status};
use crate::select::PROOF_MAKERS;
use faer::{Mat, c64};
use order::Orders;
use poles::{Finder, Poles};

/// The shares of the response below which an error is not worth another pole, in a stable and a passive fit.
const FLOORS: [f64; 2] = [1e-9, 1e-6];
/// What a response of the usual size beyond the band counts as while the poles of a stable fit move, in errors.
const RESTRAINT: f64 = 0.05;
/// The residues are pulled towards zero on the whole axis, by the first of these weights that costs at most this
/// share of the error. The weights are in units of the error's share of the response.
const PULLS: [f64; 4] = [1e-1, 1e-2, 1e-4, 1e-7];
const PULL_COST: f64 = 0.005;
/// The pull that only keeps them finite.
const LEAST_PULL: f64 = 1e-14;
/// The frequencies to each half turn of the poles' phase in that mean, and how far they reach past the poles.
const GRID: (f64, f64) = (2.0, 10.0);
/// In that mean, the term of a pole is at most this many times its largest size at a sample.
const HIGHEST_PEAK: f64 = 1e3;
/// Samples are reciprocal if they are symmetric to this share.
const ASYMMETRY: f64 = 1e-10;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// Poles are added and relocated, order by order.
    Growth,
    /// Poles are taken away while that costs little.
    Pruning,
    /// The poles of the order that is taken move to their optimum.
    Relocation,
    /// They move so as to hold the response down ever more, and are compared after their repairs.
    Passivity,
}

impl Stage {
    const ALL: [Self; 4] = [
        Self::Growth,
        Self::Pruning,
        Self::Relocation,
        Self::Passivity,
    ];

    fn name(self) -> &'static str {
        match self {
            Self::Growth => "growth",
            Self::Pruning => "pruning",
            Self::Relocation => "relocation",
            Self::Passivity => "passivity",
        }
    }

    fn is_open(self, has_order: bool, is_passive: bool) -> bool {
        match self {
            Self::Growth | Self::Relocation => true,
            Self::Pruning => !has_order,
            Self::Passivity => is_passive,
        }
    }
}

/// A fit, and the order and the error of each set of poles that was tried.
pub(crate) struct Fitted {
    pub(crate) repaired: Repaired,
    pub(crate) trials: Vec<[f64; 2]>,
}

pub(crate) struct Fit<'a> {
    pub(crate) target: &'a Target,
    pub(crate) dc: Option<&'a Mat<f64>>,
    pub(crate) is_passive: bool,
    /// The largest order that the samples determine.
    pub(crate) most: usize,
    /// With the samples as `frequencies` and `data`.
    pub(crate) options: &'a Options<'a>,
    pub(crate) budget: Budget<'a>,
}

fn unconverged() -> Error {
    Error::NotFound(
        "the samples could not be fitted; their size may be too near to overflow".into(),
    )
}

impl Fit<'_> {
    pub(crate) fn run(&self) -> Result<Fitted> {
        let (options, budget) = (
            self.options,
            if self.is_passive {
                self.budget.halved()
            } else {
                self.budget
            },
        );
        let finder = Finder::new(self.target, self.dc, options, budget).ok_or_else(unconverged)?;
        let activity = if self.is_passive {
            self.activity()
        } else {
            0.0
        };
        let floor = activity.max(FLOORS[usize::from(self.is_passive)] * finder.size);
        let (mut orders, mut poles, mut passive) = (None, Poles::default(), None);
        for stage in Stage::ALL {
            let (running, is_open) = (
                self.budget.begin_stage(stage.name()),
                stage.is_open(options.order.is_some(), self.is_passive),
            );
            let orders = orders
                .get_or_insert_with(|| Orders::grow(&finder, self.most, floor, options, budget));
            match stage {
                _ if !is_open => {}
                Stage::Growth => poles = orders.chosen(options).clone(),
                Stage::Pruning => poles = orders.pruned(&finder, poles, options, budget),
                Stage::Relocation => {
                    poles = self.within_max_error(
                        finder.restrained(&poles, RESTRAINT * poles.error, None),
                        poles,
                    )
                }
                Stage::Passivity => {
                    passive = Some(self.passive_fit(&finder, orders, &poles, activity)?)
                }
            }
            let distance = passive
                .as_ref()
                .map_or(poles.error, |passive| passive.distance);
            running.end(
                if is_open {
                    StageEnd::Found
                } else {
                    StageEnd::Skipped
                },
                distance,
            );
        }
        let mut repaired = passive.map_or_else(|| self.stable_fit(&poles), Ok)?;
        if options
            .max_error
            .is_some_and(|most| repaired.distance > most)
        {
            repaired.result = repaired
                .result
                .remarking("No order that was tried has an error within MaxError.")
                .stopped_by(Status::Stalled);
        }
        let tried = orders.iter().flat_map(|orders| &orders.tried);
        Ok(Fitted {
            repaired,
            trials: tried
                .map(|poles| [poles.order() as f64, poles.error])
                .collect(),
        })
    }

    /// The `new` poles, unless only the `old` ones meet `MaxError`.
    fn within_max_error(&self, new: Poles, old: Poles) -> Poles {
        let most = self.options.max_error.unwrap_or(f64::INFINITY);
        if new.error > most && old.error <= most {
            old
        } else {
            new
        }
    }

    fn page(&self, k: usize) -> Mat<c64> {
        let width = self.target.samples.ncols() / self.target.points.len();
        self.target.samples.subcols(k * width, width).to_owned()
    }

    /// The model with these poles whose residues fit best, and the least error that the poles allow.
    fn with_residues(&self, poles: Vec<c64>, precision: Precision) -> Result<(Model, f64)> {
        let (outputs, inputs) = self.page(0).shape();
        let residues = vec![Mat::zeros(outputs, inputs); poles.len()];
        let mut model = Model::new(Representation::Residues {
            poles,
            residues,
            d: Mat::zeros(outputs, inputs),
        });
        // A term in s of zero is none, so it starts from one that is too small to matter.
        model.proportional = self
            .options
            .proportional
            .then(|| Mat::full(outputs, inputs, f64::MIN_POSITIVE));
        let basis = super::basis(&model)?;
        let goal = self.target.goal(&basis, false)?;
        let fitting = Fitting {
            basis: &basis,
            axis: Axis::of(&model),
            goal: &goal,
            fix_d: self.options.fix_d,
            fix_slope: false,
            dc: self.dc,
        };
        let grid = self.axis_grid(&basis.poles());
        let misfit =
            Misfit::new(&fitting, &grid, f64::INFINITY, self.budget).ok_or_else(unconverged)?;
        let free =
            least_squares(&fitting, &misfit, LEAST_PULL, precision).ok_or_else(unconverged)?;
        let least = misfit.distance(&basis, &free);
        let mut pulled = PULLS.iter().filter_map(|pull| {
            least_squares(
                &fitting,
                &misfit,
                LEAST_PULL.max(pull * least / self.target.size()),
                precision,
            )
        });
        let mut x = pulled
            .find(|x| misfit.distance(&basis, x) <= (1.0 + PULL_COST) * least)
            .unwrap_or(free);
        if self.is_reciprocal() {
            x = basis.symmetric(&x);
        }
        Ok((basis.model_with(&model, &x)?, least))
    }

    /// The frequencies of the mean over the whole axis. They keep off the peak of a pole that is lossless
    /// as far as the samples tell, since that peak would outweigh all else.
    fn axis_grid(&self, poles: &[c64]) -> Vec<f64> {
        let clearance = |pole: &c64| {
            let distances = self
                .target
                .frequencies
                .iter()
                .map(|w| (c64::new(0.0, w.abs()) - pole).norm());
            distances.fold(f64::INFINITY, f64::min) / HIGHEST_PEAK
        };
        let clearances: Vec<f64> = poles.iter().map(clearance).collect();
        let blunted: Vec<c64> = (poles.iter().zip(&clearances))
            .map(|(pole, clearance)| c64::new(pole.re.min(-clearance), pole.im))
            .collect();
        let mut grid = resolving_grid(&blunted, GRID.0, GRID.1);
        grid.retain(|&w| {
            (poles.iter().zip(&clearances))
                .all(|(pole, &clearance)| (c64::new(0.0, w) - pole).norm() >= clearance)
        });
        grid
    }

    fn is_reciprocal(&self) -> bool {
        let is_symmetric = |g: Mat<c64>| {
            g.nrows() == g.ncols() && (&g - g.transpose()).norm_max() <= ASYMMETRY * g.norm_max()
        };
        let dc = self.dc.map(|dc| crate::linalg::complex(dc.as_ref()));
        (0..self.target.points.len())
            .map(|k| self.page(k))
            .chain(dc)
            .all(is_symmetric)
    }

    /// The verified model with these poles.
    fn stable_fit(&self, poles: &Poles) -> Result<Repaired> {
        let ((model, least), options) = (
            self.with_residues(poles.all(), Precision::Double)?,
            self.options,
        );
        let inside = model.region(options)?;
        let mut stored = model;
        if !options.precision.is_full() {
            let deeper = 2.0 * options.precision.unit_roundoff() * options.margin;
            let rounded = poles
                .all()
                .into_iter()
                .map(|pole| options.precision.round_complex(pole - deeper));
            stored = self
                .with_residues(rounded.collect(), options.precision)?
                .0
                .rounded(options.precision);
        }
        let basis = super::basis(&stored)?;
        let distance = self
            .target
            .distance(&|k| basis.response(self.target.points[k]));
        let found =
            Found::given(stored, None, Method::Relocation, Status::Converged).after(poles.steps);
        let mut result =
            stable_model(found, &inside, PROOF_MAKERS, self.budget.team).ok_or_else(unconverged)?;
        if let Some(remark) = little_use(distance, self.target.size()) {
            result = result.remarking(&remark);
        }
        Ok(Repaired {
            result,
            distance,
            lower_bound: Some(least.min(distance)),
            frequencies: None,
            warnings: Vec::new(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Stage::{self, *};

    #[test]
    fn the_stages_are_those_of_the_table() {
        let table: [(bool, bool, &[Stage]); 3] = [
            (false, false, &[Growth, Pruning, Relocation]),
            (true, false, &[Growth, Relocation]),
            (true, true, &[Growth, Relocation, Passivity]),
        ];
        for (has_order, is_passive, stages) in table {
            let open: Vec<Stage> = Stage::ALL
                .into_iter()
                .filter(|stage| stage.is_open(has_order, is_passive))
                .collect();
            assert_eq!(open, stages);
        }
    }
}
