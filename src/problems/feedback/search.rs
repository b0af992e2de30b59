//! Runs the stages of a route, and checks the gains that they find.

use super::route::{Stage, Standing, route};
use crate::certify::Certified;
use crate::engines::barrier::Search;
use crate::engines::gain::{Loop, Modes, Plant, search, semidefinite};
use crate::engines::nearness::LARGE;
use crate::linalg::{self, Schur};
use crate::model::{Error, Found, Method, Norm, Options, Region, Result, Start};
use crate::nearest::{Candidate, Selection};
use crate::runtime::{Budget, StageEnd, Status};
use crate::select::{self, Contest};
use faer::Mat;

/// One call on its way through the stages.
pub(super) struct GainSearch<'a> {
    open: Loop<'a>,
    plant: &'a Plant,
    sides: &'a [Option<Modes>; 2],
    /// Of the plant's open loop.
    schur: Option<Schur>,
    region: &'a Region,
    options: &'a Options<'a>,
    budget: Budget<'a>,
    selection: Selection<'a>,
    /// Every gain that was checked, with its norm.
    gains: Vec<(f64, Mat<f64>)>,
    /// The coordinates of the best gain of a reduced model.
    rough: Option<Vec<f64>>,
    /// The least excess of the poles that a search reached, in the plant's units.
    excess: f64,
}

pub(super) fn norm(k: &Mat<f64>, norm: Norm) -> f64 {
    match norm {
        Norm::Frobenius => k.norm_l2(),
        Norm::Spectral => linalg::singular_values(k.as_ref())
            .map_or(f64::INFINITY, |s| s.first().copied().unwrap_or(0.0)),
    }
}

impl<'a> GainSearch<'a> {
    pub(super) fn new(
        open: Loop<'a>,
        plant: &'a Plant,
        sides: &'a [Option<Modes>; 2],
        schur: Option<Schur>,
        region: &'a Region,
        options: &'a Options<'a>,
        budget: Budget<'a>,
    ) -> Self {
        let contest = Contest::new(plant.gain_unit, options).without_bound();
        Self {
            open,
            plant,
            sides,
            schur,
            region,
            options,
            budget,
            selection: Selection::new(contest, region, false, options, budget).formed_from(open.a),
            gains: Vec::new(),
            rough: None,
            excess: f64::INFINITY,
        }
    }

    /// The gain that wins, and its closed loop.
    pub(super) fn run(mut self) -> Result<(Mat<f64>, Certified<Mat<f64>>)> {
        let mut standing = Standing::default();
        for stage in route(self.open.a.nrows(), self.options) {
            let running = self.budget.begin_stage(stage.name());
            let end = match stage.is_open(standing) {
                true => self.run_stage(stage)?,
                false => StageEnd::Skipped,
            };
            standing.conclusive |= end == StageEnd::Conclusive;
            standing.has_gain = self.selection.contest.leader().is_some();
            running.end(end, self.selection.leading_distance());
        }
        let (distance, not_found) = (self.selection.leading_distance(), self.not_found());
        let winner = self.selection.contest.winner().and_then(|stable| {
            let won = |gain: &(f64, Mat<f64>)| {
                gain.0 == distance && self.open.closed(&gain.1).as_ref() == Some(&stable.value)
            };
            Some((self.gains.into_iter().find(won)?.1, stable))
        });
        winner.ok_or(not_found)
    }

    fn run_stage(&mut self, stage: Stage) -> Result<StageEnd> {
        let (plant, options) = (self.plant, self.options);
        let budget = self.budget.in_units(plant.gain_unit);
        Ok(match stage {
            Stage::Earlier => self.earlier(),
            Stage::Reduced => self.reduced(budget),
            Stage::Barrier => {
                let rough = self.rough.take();
                self.offer_search(search::search(plant, self.sides, rough, options, budget))
            }
            Stage::Mirror => {
                let points = search::mirrors(plant, self.sides);
                self.offer_points(&points, &self.record(Status::Converged))
            }
            Stage::Semidefinite(_) => {
                let state = self.open.c.is_none();
                self.offer_search(semidefinite::search(plant, state, options, budget)?)
            }
        })
    }

    /// The record of a search that ended so.
    fn record(&self, status: Status) -> Found<()> {
        let method = match self.options.method {
            Method::Auto => Method::Barrier,
            method => method,
        };
        Found::given((), None, method, status)
    }

    /// Offers the gain of an earlier result, within the pattern.
    fn earlier(&mut self) -> StageEnd {
        let Start::Earlier { matrix, .. } = &self.options.start else {
            return StageEnd::Skipped;
        };
        let k = Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| {
            if self.options.is_free(i, j) {
                matrix[(i, j)]
            } else {
                0.0
            }
        });
        self.offer(vec![k], &self.record(Status::Converged))
    }

    fn reduced(&mut self, budget: Budget<'_>) -> StageEnd {
        let (plant, open) = (self.plant, self.schur.take());
        let Some(reduced) =
            open.and_then(|open| search::on_reduced_models(plant, open, self.options, budget))
        else {
            return StageEnd::NothingFound;
        };
        let found = reduced.search;
        self.rough = found.points.first().map(|point| point.coordinates.clone());
        let Some((point, closed)) = reduced.confirmed else {
            return self.offer_search(found);
        };
        let proof = select::lyapunov_proof(closed, &plant.region, budget.team)
            .map(|s| linalg::scale_columns(s.as_ref(), &linalg::reciprocals(&plant.state_units)));
        let like = self
            .record(found.status)
            .after(found.iterations)
            .with((), proof);
        // The smaller gains gain half a percent at most, and each costs a check.
        if self.offer_points(&[point], &like) != StageEnd::Found || plant.a.nrows() <= LARGE {
            self.offer_search(found);
        }
        match self.selection.contest.leader() {
            Some(_) => StageEnd::Conclusive,
            None => StageEnd::NothingFound,
        }
    }

    fn offer_search(&mut self, search: Search) -> StageEnd {
        self.excess = self.excess.min(search.excess);
        let points: Vec<_> = search
            .points
            .into_iter()
            .map(|point| point.coordinates)
            .collect();
        self.offer_points(
            &points,
            &self.record(search.status).after(search.iterations),
        )
    }

    fn offer_points(&mut self, points: &[Vec<f64>], like: &Found<()>) -> StageEnd {
        let gains = points
            .iter()
            .map(|point| self.plant.gain(point) * self.plant.gain_unit);
        self.offer(gains.collect(), like)
    }

    /// Offers the gains as they will be stored, the smallest first.
    fn offer(&mut self, gains: Vec<Mat<f64>>, like: &Found<()>) -> StageEnd {
        let stored = gains
            .into_iter()
            .map(|k| self.options.precision.round_matrix(k.as_ref()));
        let mut gains: Vec<(f64, Mat<f64>)> =
            stored.map(|k| (norm(&k, self.options.norm), k)).collect();
        gains.retain(|gain| gain.0.is_finite());
        gains.sort_by(|x, y| x.0.total_cmp(&y.0));
        self.selection
            .offer_ascending(gains.into_iter().filter_map(|(distance, k)| {
                let found = like.with(self.open.closed(&k)?, like.certificate.clone());
                self.gains.push((distance, k));
                Some(Candidate { found, distance })
            }));
        StageEnd::found_if(self.selection.contest.leader().is_some())
    }

    fn not_found(&self) -> Error {
        let excess = self.excess * self.plant.unit;
        let is_stopped =
            self.selection.contest.leader().is_none() && self.budget.halted().is_some();
        let when = if is_stopped {
            " before the solve was stopped"
        } else {
            ""
        };
        let best = if excess < 0.0 {
            "those that seemed to were undone by rounding".into()
        } else if *self.region == Region::continuous() {
            format!("the best spectral abscissa reached was {excess:.6e}")
        } else {
            format!("at best a pole lay {excess:.6e} outside the region")
        };
        Error::NotFound(format!(
            "no gain that stabilises the plant was found{when}; {best}"
        ))
    }
}
