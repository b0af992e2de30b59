//! The default method: the barrier from several starts, on a reduced model if the plant is large.

use super::modes::Modes;
use super::plant::Plant;
use crate::barrier::{self, Family, Point, Search};
use crate::linalg::{self, Random, Schur, Svd};
use crate::model::{Options, Start};
use crate::optim::Budget;
use faer::Mat;

/// The directions that a reduced model keeps besides the modes that must move.
const KEPT: usize = 24;

/// Searches for the smallest gain. `sides` are the modes of `(A, B)` and of `(A', C')`.
pub(super) fn search(
    plant: &Plant,
    sides: &[Option<Modes>; 2],
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Search {
    let mut safe = mirrors(plant, sides);
    let mut planned = match &options.start {
        Start::Earlier { matrix, .. } => {
            vec![plant.coordinates((matrix / plant.gain_unit).as_ref())]
        }
        Start::Random => Vec::new(),
        Start::Identity => vec![vec![0.0; plant.dimension()]],
        Start::Lmi | Start::LmiSolve => safe.clone(),
        Start::Auto => [safe.clone(), vec![vec![0.0; plant.dimension()]]].concat(),
    };
    let mut found = None;
    if options.start == Start::Auto
        && let Some(rough) = on_reduced_model(plant, options, budget)
    {
        let inside =
            |point: &&Point| barrier::excess(plant, &plant.region, &point.coordinates) < 0.0;
        let best = rough.points[0].distance;
        let close = rough
            .points
            .iter()
            .filter(|point| point.distance < 1.01 * best);
        if close.rev().take(1).any(|point| inside(&point)) {
            found = Some(rough);
        } else {
            planned.insert(0, rough.points[0].coordinates.clone());
            safe.extend(rough.points.into_iter().map(|point| point.coordinates));
        }
    }
    let mut found = found.unwrap_or_else(|| from_starts(plant, planned, options, budget));
    // These need no search, so that a call that is stopped at once still has them.
    found
        .points
        .extend(safe.into_iter().map(|coordinates| Point {
            distance: plant.distance(&coordinates),
            coordinates,
        }));
    found
}

fn from_starts(
    plant: &Plant,
    planned: Vec<Vec<f64>>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Search {
    let excess = barrier::excess(plant, &plant.region, &vec![0.0; plant.dimension()]);
    // Sizes are spread evenly in the logarithm, from below the excess to well above the norm.
    let lowest = (0.1 * excess).clamp(1e-4, 0.1).log10();
    let random = |index: usize| {
        let mut random = Random::new(options.seed, index);
        let size = 10f64.powf(lowest + (1.5 - lowest) * random.uniform());
        (0..plant.dimension())
            .map(|_| size * random.normal())
            .collect()
    };
    let fresh = !matches!(options.start, Start::Earlier { .. }) || options.starts.is_some();
    let random = fresh.then_some(&random as &dyn Fn(usize) -> Vec<f64>);
    barrier::search(plant, &plant.region, planned, random, options, budget)
}

/// The state gains and the observer gains that mirror the modes, each fitted by an output gain.
/// The fit is exact for state feedback.
fn mirrors(plant: &Plant, [driven, seen]: &[Option<Modes>; 2]) -> Vec<Vec<f64>> {
    let fitted = |modes: &Option<Modes>, ports: faer::MatRef<'_, f64>| {
        let modes = modes.as_ref()?;
        let per_length: Vec<f64> = ports
            .row_iter()
            .map(|row| 1.0 / row.norm_l2().max(1e-300))
            .collect();
        let inverse = Svd::thin(linalg::scale_rows(&per_length, ports).as_ref())?.pseudoinverse();
        let inverse = linalg::scale_columns(inverse.as_ref(), &per_length);
        let gains = [1e-3, 0.1]
            .into_iter()
            .filter_map(|depth| modes.mirror(&plant.region, depth));
        Some(gains.map(|gain| gain * &inverse).collect::<Vec<_>>())
    };
    let state = fitted(driven, plant.c.as_ref()).into_iter().flatten();
    let observer = fitted(seen, plant.b.transpose()).into_iter().flatten();
    let gains = state.chain(observer.map(|gain| gain.transpose().to_owned()));
    gains.map(|gain| plant.coordinates(gain.as_ref())).collect()
}

/// The search on a Galerkin model that keeps the modes near or past the boundary and the directions
/// among the others that the inputs reach most easily. `None` if that saves little or finds nothing.
fn on_reduced_model(plant: &Plant, options: &Options<'_>, budget: Budget<'_>) -> Option<Search> {
    let (n, region) = (plant.order(), &plant.region);
    (2 * n > 3 * KEPT).then_some(())?;
    let mut schur = Schur::large(plant.a.as_ref(), budget.team, &|| budget.halted().is_some())?;
    let near = 0.1 * region.worst(&schur.eigenvalues()).max(1e-6);
    let count = schur.select(|z| region.excess(z) > -near);
    (2 * n > 3 * (count + KEPT)).then_some(())?;
    let (moving, others) = schur.q().split_at_col(count);
    let (rest, inputs) = (
        schur.t().get(count.., count..),
        others.transpose() * &plant.b,
    );
    let gramian = Schur::new(rest.transpose())?.gramian(
        region.bounds()[0].form(),
        (&inputs * inputs.transpose()).as_ref(),
    );
    let directions = linalg::symmetric_eigen(gramian.as_ref())?.1;
    let basis = faer::concat![[moving, others * directions.get(.., n - count - KEPT..)]];
    // Without a pattern, a smallest gain ignores the outputs that the model cannot tell apart.
    let outputs = &plant.c * &basis;
    let mixing = if options.pattern.is_none() && outputs.nrows() > outputs.ncols() {
        linalg::orthonormal(outputs.as_ref())
    } else {
        Mat::identity(outputs.nrows(), outputs.nrows())
    };
    let parts = [
        basis.transpose() * &plant.a * &basis,
        basis.transpose() * &plant.b,
        mixing.transpose() * outputs,
    ];
    let model = plant.like(parts, options.pattern.as_ref());
    let sides = [
        Modes::new(model.a.as_ref(), model.b.as_ref(), region, budget),
        None,
    ];
    let planned = [mirrors(&model, &sides), vec![vec![0.0; model.dimension()]]].concat();
    let mut found = from_starts(&model, planned, options, budget);
    for point in &mut found.points {
        let gain = model.gain(&point.coordinates) * mixing.transpose();
        point.coordinates = plant.coordinates(gain.as_ref());
    }
    (!found.points.is_empty()).then_some(found)
}
