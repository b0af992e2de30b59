//! The default method: the barrier from several starts, on a reduced model if the plant is large.

use super::modes::Modes;
use super::params::PARAMS;
use super::plant::Plant;
use super::subspace::Subspace;
use crate::engines::barrier::{self, Family, Search};
use crate::linalg::{self, Random, Schur, Svd};
use crate::model::{Options, Start};
use crate::runtime::Budget;
use faer::MatRef;

/// Searches for the smallest gain. `sides` are the modes of `(A, B)` and of `(A', C')`, and `rough`
/// is a start from a reduced model.
pub(crate) fn search(
    plant: &Plant,
    sides: &[Option<Modes>; 2],
    rough: Option<Vec<f64>>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Search {
    let mut planned = match &options.start {
        Start::Earlier { matrix, .. } => {
            vec![plant.coordinates((matrix / plant.gain_unit).as_ref())]
        }
        Start::Random => Vec::new(),
        Start::Identity => vec![vec![0.0; plant.dimension()]],
        Start::Lmi | Start::LmiSolve => mirrors(plant, sides),
        Start::Auto => with_zero(plant, mirrors(plant, sides)),
    };
    planned.splice(0..0, rough);
    let found = from_starts(plant, planned, true, options, budget);
    let may_cancel = found.points.is_empty()
        && options.start == Start::Auto
        && plant.dimension() <= PARAMS.cancelling_entries
        && budget.halted().is_none();
    match may_cancel.then(|| plant.cancelling()).flatten() {
        Some(start) => {
            // It nearly merges the poles, and the way in is then a narrow cusp somewhere beside it.
            let beside = |index: usize| {
                let mut random = Random::new(options.seed, index);
                let share = random.decades(PARAMS.beside_decades);
                start
                    .iter()
                    .map(|x| x * (1.0 + share * random.normal()))
                    .collect()
            };
            let last = barrier::search(
                plant,
                &plant.region,
                vec![start.clone()],
                Some(&beside),
                options,
                budget,
            );
            Search {
                excess: last.excess.min(found.excess),
                ..last
            }
        }
        None => found,
    }
}

/// The starts with the zero gain in second place, where even a search of two starts takes it.
fn with_zero(plant: &Plant, mut starts: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    starts.insert(starts.len().min(1), vec![0.0; plant.dimension()]);
    starts
}

/// The barrier from the `planned` starts and, if `fresh`, from random ones.
fn from_starts(
    plant: &Plant,
    planned: Vec<Vec<f64>>,
    fresh: bool,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Search {
    let random = |index: usize| {
        let mut random = Random::new(options.seed, index);
        let size = random.decades(PARAMS.start_decades);
        (0..plant.dimension())
            .map(|_| size * random.normal())
            .collect()
    };
    let random = fresh.then_some(&random as &dyn Fn(usize) -> Vec<f64>);
    barrier::search(plant, &plant.region, planned, random, options, budget)
}

/// The state gains and the observer gains that mirror the modes, each fitted by an output gain.
/// The fit is exact for state feedback.
pub(crate) fn mirrors(plant: &Plant, [driven, seen]: &[Option<Modes>; 2]) -> Vec<Vec<f64>> {
    let fitted = |modes: &Option<Modes>, ports: MatRef<'_, f64>| {
        let modes = modes.as_ref()?;
        let per_length = linalg::per_length(ports.transpose());
        let inverse = Svd::thin(linalg::scale_rows(&per_length, ports).as_ref())?.pseudoinverse();
        let inverse = linalg::scale_columns(inverse.as_ref(), &per_length);
        let gains = PARAMS
            .mirror_depths
            .into_iter()
            .filter_map(|depth| modes.mirror(&plant.region, depth));
        Some(gains.map(|gain| gain * &inverse).collect::<Vec<_>>())
    };
    let state = fitted(driven, plant.c.as_ref()).into_iter().flatten();
    let observer = fitted(seen, plant.b.transpose()).into_iter().flatten();
    let gains = state.chain(observer.map(|gain| gain.transpose().to_owned()));
    gains
        .filter_map(|gain| plant.compensated(gain))
        .map(|gain| plant.coordinates(gain.as_ref()))
        .collect()
}

/// What the search on reduced models found.
pub(crate) struct Reduced {
    pub(crate) search: Search,
    /// If the plant bore out the last model: a gain next to its best, with the Schur form of the
    /// plant's closed loop.
    pub(crate) confirmed: Option<(Vec<f64>, Schur)>,
}

/// The search on Galerkin models of growing order, at one Schur form of the plant for each. `open` is
/// that of the open loop. `None` if a model saves too little, or the first has no gain.
pub(crate) fn on_reduced_models(
    plant: &Plant,
    open: Schur,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Reduced> {
    let (region, halted) = (&plant.region, || budget.halted().is_some());
    let mut subspace = Subspace::new(plant, open)?;
    let mut last: Option<Search> = None;
    for round in 0..PARAMS.rounds {
        let (model, mixing) = subspace.model(plant, options.pattern.as_ref());
        let planned = match &last {
            Some(last) => vec![
                model.coordinates((plant.gain(&last.points[0].coordinates) * &mixing).as_ref()),
            ],
            None => {
                let modes = Modes::new(Schur::new(model.a.transpose())?, model.b.as_ref(), region);
                with_zero(&model, mirrors(&model, &[Some(modes), None]))
            }
        };
        let mut found = from_starts(&model, planned, round == 0, options, budget);
        let Some(least) = found.points.first().map(|best| best.distance) else {
            break;
        };
        let close = found
            .points
            .partition_point(|point| point.distance <= (1.0 + PARAMS.settled_share / 2.0) * least)
            - 1;
        let predicted = barrier::excess(&model, region, &found.points[close].coordinates);
        for point in &mut found.points {
            point.coordinates =
                plant.coordinates((model.gain(&point.coordinates) * mixing.transpose()).as_ref());
        }
        let close = found.points[close].coordinates.clone();
        let earlier = last.replace(found).map(|search| search.points[0].distance);
        let Some(closed) = Schur::large(plant.matrix(&close).as_ref(), budget.team, &halted) else {
            break;
        };
        // The model must be accurate or have stopped changing the gain, and the plant's own poles
        // must be inside for a gain that is hardly larger.
        let excess = region.worst(&closed.eigenvalues());
        let settled = match earlier {
            Some(earlier) => {
                (earlier / least - 1.0).abs() < PARAMS.settled_share || round + 1 == PARAMS.rounds
            }
            None => (excess - predicted).abs() < PARAMS.accurate_share * subspace.near,
        };
        if settled && excess < 0.0 {
            return Some(Reduced {
                search: last?,
                confirmed: Some((close, closed)),
            });
        }
        if subspace.extend(closed, region).is_none() {
            break;
        }
    }
    Some(Reduced {
        search: last?,
        confirmed: None,
    })
}
