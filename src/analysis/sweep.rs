//! The local minima of a function of frequency.

/// Frequencies that differ by this fraction are one.
const REPEAT: f64 = 1e-14;
/// A minimum is located to this part of its first bracket, and so its value to the square of that.
const RESOLUTION: f64 = 1e-6;
/// The shorter part of the golden section.
const GOLDEN: f64 = 0.382;

/// A frequency and the function's value there.
pub(crate) type Sample = (f64, f64);

/// `f` at each of the frequencies, in ascending order and with near repeats dropped.
pub(crate) fn sweep(f: &dyn Fn(f64) -> f64, mut frequencies: Vec<f64>) -> Vec<Sample> {
    frequencies.sort_by(f64::total_cmp);
    frequencies.dedup_by(|next, kept| *next <= *kept * (1.0 + REPEAT));
    frequencies.into_iter().map(|w| (w, f(w))).collect()
}

/// The local minima among the samples that could lie below `ceiling`, each refined between its
/// neighbours.
pub(crate) fn minima(f: &dyn Fn(f64) -> f64, samples: &[Sample], ceiling: f64) -> Vec<Sample> {
    (0..samples.len())
        .filter_map(|k| minimum_at(f, samples, k, ceiling))
        .collect()
}

/// The one of those minima that sample `k` is, if it is one.
pub(crate) fn minimum_at(
    f: &dyn Fn(f64) -> f64,
    samples: &[Sample],
    k: usize,
    ceiling: f64,
) -> Option<Sample> {
    let (left, middle) = (samples[k.saturating_sub(1)], samples[k]);
    let right = samples[(k + 1).min(samples.len() - 1)];
    if (k > 0 && left.1 <= middle.1) || right.1 < middle.1 {
        return None;
    }
    let least = if left.0 == middle.0 || right.0.is_infinite() {
        middle
    } else {
        // A convex function stays above the extensions of its two chords.
        let ratio = (right.0 - middle.0) / (middle.0 - left.0);
        let dip = ((left.1 - middle.1) * ratio).max((right.1 - middle.1) / ratio);
        (middle.1 - 2.0 * dip <= ceiling).then(|| refine(f, [left, middle, right]))?
    };
    (least.1 <= ceiling).then_some(least)
}

/// Parabolic interpolation within a bracket, with a golden-section step whenever that lags.
fn refine(f: &dyn Fn(f64) -> f64, [mut left, mut middle, mut right]: [Sample; 3]) -> Sample {
    let resolution = (RESOLUTION * (right.0 - left.0)).max(f64::EPSILON * right.0);
    let mut widths = [f64::INFINITY; 3];
    while right.0 - left.0 > 4.0 * resolution {
        let width = right.0 - left.0;
        let (below, above) = ((middle.0 - left.0) / width, (right.0 - middle.0) / width);
        let (p, q) = (above * (left.1 - middle.1), below * (right.1 - middle.1));
        let mut step = width * (above * p - below * q) / (2.0 * (p + q));
        let wider = if above > below { above } else { -below };
        if !(step.is_finite() && width < 0.5 * widths[0]) {
            step = GOLDEN * wider * width;
        }
        if step.abs() < resolution {
            step = resolution.copysign(wider);
        }
        widths = [widths[1], widths[2], width];
        let trial = (middle.0 + step, f(middle.0 + step));
        match (trial.1 < middle.1, step > 0.0) {
            (true, true) => (left, middle) = (middle, trial),
            (true, false) => (middle, right) = (trial, middle),
            (false, true) => right = trial,
            (false, false) => left = trial,
        }
    }
    middle
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn smooth_and_kinked_minima_between_samples_are_found() {
        let f = |w: f64| ((w - 1.3).powi(2) - 0.01).min((w - 5.6).abs() - 0.2);
        let found = minima(&f, &sweep(&f, (0..9).map(f64::from).collect()), 0.0);
        assert_eq!(found.len(), 2);
        assert!((found[0].0 - 1.3).abs() < 1e-5 && (found[1].0 - 5.6).abs() < 1e-5);
    }
}
