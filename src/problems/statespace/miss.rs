//! How the model of one fold misses the samples that it has not seen.

use crate::engines::simulation::{Fitted, Modal, Role, Sampled, Signals, observer};
use faer::MatRef;

/// How a model misses the held-out samples of one fold.
pub(super) struct Miss {
    /// The mean squared error of each output.
    pub(super) squares: Vec<f64>,
    /// How many of its errors say as much as one independent error would.
    pub(super) redundancy: f64,
    /// For each output, the mean square by which its response to new inputs differs from that of the
    /// mean of the folds.
    pub(super) scatter: Vec<f64>,
}

pub(super) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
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
        (sum(1.0) / sum(-1.0)).max(1.0).min(roles.len() as f64).ln()
    });
    mean(logs).exp()
}

/// How `model` misses the samples that are scored. With inputs that is the error of its simulation.
/// Without, the past may be all that predicts them, so the best filter corrects it.
pub(super) fn miss(
    Sampled { signals, roles }: Sampled<'_>,
    model: &Modal,
    is_scored: &[bool],
) -> Miss {
    let values = model.errors(signals);
    let values = MatRef::from_column_major_slice(&values, signals.outputs, signals.len());
    let scored = (0..signals.len()).filter(|&time| is_scored[time]);
    let mut squares: Vec<f64> = values
        .row_iter()
        .map(|row| scored.clone().map(|time| row[time].powi(2)).sum())
        .collect();
    if signals.inputs == 0 {
        let is_known: Vec<bool> = roles.iter().map(|&role| role == Role::Fitted).collect();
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
                let part =
                    errors.forecast_squares(&errors.corrections(gain), &is_scored[times.clone()]);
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
        scatter: vec![0.0; signals.outputs],
        redundancy: redundancy(values, roles),
    }
}

/// Sets the [`Miss::scatter`] of the models `fits`. Held-out samples test a model only near the inputs
/// that it has seen. What those leave open, such as a slow pole or the shares of two inputs that move
/// together, shows in how the folds disagree elsewhere.
pub(super) fn measure_scatter(signals: &Signals, fits: &[Fitted], misses: &mut [Miss]) {
    if fits.len() < 2 || signals.inputs == 0 {
        return;
    }
    let probe = signals.shuffled();
    let responses: Vec<Vec<f64>> = fits
        .iter()
        .map(|fitted| fitted.model.at_rest().errors(&probe))
        .collect();
    for k in 0..responses[0].len() {
        let centre = mean(responses.iter().map(|response| response[k]));
        for (miss, response) in misses.iter_mut().zip(&responses) {
            miss.scatter[k % probe.outputs] += (response[k] - centre).powi(2) / probe.len() as f64;
        }
    }
}
