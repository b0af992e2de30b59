//! Runs the stages that make a least-squares fit stable, under one bound on its transients or none.

use super::route::{self, Stage};
use crate::certify::{Verdict, conditioned_within};
use crate::engines::lags::{self, LagFit, companion};
use crate::fitting::{Field, Regression};
use crate::model::{Error, Found, Options, Region, Result, Start};
use crate::nearest::{self, Store};
use crate::runtime::{Budget, StageEnd, Status};
use crate::select;
use faer::Mat;

/// The image of the best stable lag matrices in standard units, with a proof for their companion if
/// the search has one. They are not yet checked as stored.
pub(super) fn stabilise(
    plain: &Regression<'_>,
    store: Option<Store<'_>>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    let mut search = Stabiliser {
        plain,
        store,
        drawn: None,
        region,
        options,
        budget: budget.unstaged(),
        best: None,
    };
    let (mut conclusive, mut failure) = (false, None);
    for &stage in route::stages(plain.a.ncols(), options) {
        let running = budget.begin_stage(stage.name());
        let end = match if conclusive {
            Ok(StageEnd::Skipped)
        } else {
            search.run(stage)
        } {
            Ok(end) => end,
            Err(error) => {
                failure = Some(error);
                StageEnd::NothingFound
            }
        };
        conclusive |= end == StageEnd::Conclusive;
        let best = search.best.as_ref();
        running.end(
            end,
            best.map_or(f64::INFINITY, |best| plain.distance(&best.value)),
        );
    }
    search.best.ok_or_else(|| failure.unwrap_or_else(overflow))
}

fn overflow() -> Error {
    Error::BadInput("the least-squares fit overflows; rescale Z or U".into())
}

struct Stabiliser<'a> {
    plain: &'a Regression<'a>,
    /// With one lag, what the caller will store of a result.
    store: Option<Store<'a>>,
    /// The fit with the identity as a faint prior, once a stage has made it.
    drawn: Option<Regression<'a>>,
    region: &'a Region,
    options: &'a Options<'a>,
    budget: Budget<'a>,
    best: Option<Found<Mat<f64>>>,
}

impl<'a> Stabiliser<'a> {
    fn run(&mut self, stage: Stage) -> Result<StageEnd> {
        let (options, budget) = (self.options, self.budget);
        match stage {
            Stage::LeastSquares => {
                self.best = self.unchanged();
                Ok(if self.best.is_some() {
                    StageEnd::Conclusive
                } else {
                    StageEnd::NothingFound
                })
            }
            Stage::Basis | Stage::PlainBasis | Stage::Trials => Ok(StageEnd::Skipped),
            Stage::FromIdentity => self.nearest_from_identity(),
            Stage::Nearest => self.nearest(options, budget),
            Stage::LagSqp => {
                let (found, settled) =
                    lags::roots::solve(&self.lag_fit()?, options, budget).ok_or_else(overflow)?;
                let end = self.offer(found);
                Ok(if settled { StageEnd::Conclusive } else { end })
            }
            Stage::LagBarrier => {
                let Some(start) = self.best.as_ref().filter(|_| budget.halted().is_none()) else {
                    return Ok(StageEnd::Skipped);
                };
                let nearer =
                    lags::barrier::improve(&self.lag_fit()?, &start.value, options, budget);
                Ok(nearer.map_or(StageEnd::NothingFound, |found| self.offer(found)))
            }
            Stage::BoundedLags => {
                let bound = options.proof_bound();
                let found = lags::bounded::solve(&self.lag_fit()?, bound, options, budget)?;
                Ok(self.offer(found))
            }
        }
    }

    /// The fit whose error the searches minimise.
    fn objective(&self) -> &Regression<'a> {
        self.drawn.as_ref().unwrap_or(self.plain)
    }

    /// Keeps `found` unless an earlier stage came nearer.
    fn offer(&mut self, found: Found<Mat<f64>>) -> StageEnd {
        let fit = self.objective();
        let (distance, enough) = (fit.distance(&found.value), fit.enough());
        if self
            .best
            .as_ref()
            .is_none_or(|best| distance <= fit.distance(&best.value))
        {
            self.best = Some(found);
        }
        if distance <= enough {
            StageEnd::Conclusive
        } else {
            StageEnd::Found
        }
    }

    /// Least squares, if it is stable within the bound.
    fn unchanged(&self) -> Option<Found<Mat<f64>>> {
        let (a, options, team) = (&self.plain.a, self.options, self.budget.team);
        if options.lags == 1 {
            let fit = nearest::unchanged(self.plain.request(self.region), options, team)?;
            return Some(Found::clone(&fit));
        }
        let Verdict::Inside(proof) =
            select::verdict(companion(a).as_ref(), self.region, None, team)
        else {
            return None;
        };
        let within = options.max_cond.is_none_or(|bound| {
            proof
                .as_ref()
                .is_some_and(|s| conditioned_within(s.as_ref(), bound))
        });
        within.then(|| Found::given(a.clone(), proof, options.method, Status::Unchanged))
    }

    /// Recordings change little in a step, so the identity serves as a start and as a faint prior.
    /// The prior settles the directions that the samples barely show, where the best one-step fit is
    /// noise. The start matters where channels far from zero make the weight ill conditioned.
    fn nearest_from_identity(&mut self) -> Result<StageEnd> {
        // In the unit disk `|A - I|_2 <= sqrt(max_cond) + 1`, so under this weight the prior costs
        // at most the squared error of one average sample.
        let entries = (self.plain.samples.count * self.plain.a.nrows()) as f64;
        let weight = self.plain.least / entries.sqrt() / (self.options.proof_bound().sqrt() + 1.0);
        self.drawn = self.plain.drawn_to_identity(weight);
        let from_identity = Options {
            start: Start::Identity,
            starts: Some(1),
            ..self.options.clone()
        };
        self.nearest(&from_identity, self.budget.halved())
    }

    fn nearest(&mut self, options: &Options<'_>, budget: Budget<'_>) -> Result<StageEnd> {
        let fit = self.objective();
        let budget = budget.beyond(fit.least * fit.unit());
        let stable = nearest::solve_stored(fit.request(self.region), self.store, options, budget)?;
        let mut found = Found::clone(&stable);
        if found.status == Status::Unchanged && options.max_cond.is_some() {
            found.status = Status::Converged;
        }
        Ok(self.offer(found))
    }

    fn lag_fit(&self) -> Result<LagFit<'a>> {
        let plain = self.plain;
        let complex = plain.samples.field == Field::Complex;
        LagFit::new(
            plain.a.as_ref(),
            plain.weight(),
            self.region,
            complex,
            plain.enough(),
        )
        .ok_or_else(overflow)
    }
}
