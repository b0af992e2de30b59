//! What a report says of a result that is verified but has lost the response.

use super::goal;
use crate::analysis::Curve;
use crate::model::{Concern, Options, Warning};

/// A change is warned of beyond this share of the response, if it is over so many times another's.
const WRECKED_SHARE: f64 = 0.1;
const WORSE_FACTOR: f64 = 2.0;
/// A result is of little use if it misses more than this share of the response.
const USELESS_SHARE: f64 = 0.25;

/// The remark on a result at this `distance`, if that is large beside the `size` of the response.
pub(crate) fn little_use(distance: f64, size: f64) -> Option<String> {
    (size > 0.0 && distance > USELESS_SHARE * size).then(|| {
        format!(
            "The result misses the response by {:.0}% of its size, so it is of little use.",
            100.0 * distance / size
        )
    })
}

fn root_mean_square(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::hypot) / (values.len() as f64).sqrt()
}

/// The warning, if the `objective` would have done far better. `other` gives its distance over the
/// frequencies of the options that it is handed, and is asked only if the change is large.
pub(crate) fn wrecked_response(
    (old, new): (&Curve, &Curve),
    objective: &str,
    other: impl FnOnce(&Options<'_>) -> Option<f64>,
) -> Option<Warning> {
    let frequencies = goal::default_frequencies(&old.poles, old.axis);
    let (mut changes, mut sizes) = (Vec::new(), Vec::new());
    for &w in &frequencies {
        let before = old.at_frequency(w);
        changes.push((&before - new.at_frequency(w)).norm_l2());
        sizes.push(before.norm_l2());
    }
    // One peak can make the mean size large, so a change that is large at most frequencies counts too.
    let large = changes
        .iter()
        .zip(&sizes)
        .filter(|(change, size)| **change > WRECKED_SHARE * **size);
    let change = root_mean_square(&changes);
    (change > WRECKED_SHARE * root_mean_square(&sizes) || 2 * large.count() > sizes.len())
        .then_some(())?;
    let least = other(&Options {
        frequencies: Some(frequencies),
        ..Options::default()
    })?;
    (change > WORSE_FACTOR * least).then(|| Warning {
        concern: Concern::ResponseChanged,
        message: format!(
            "The nearest entries change the response by over a tenth of its size: by {change:.1e} in the mean, where \
             'Objective', '{objective}' changes it by {least:.1e}. Use that, or name the objective 'entries' to keep \
             this result without a warning."
        ),
    })
}
