//! Brent's minimiser on an interval: parabolas where they work, and golden sections elsewhere.

/// The share of the longer side that a golden section steps into.
const GOLDEN: f64 = 0.381_966_011_250_105;
/// Golden sections alone shrink an interval to rounding size in fewer steps than this.
const MOST_STEPS: usize = 80;

/// A function's value at a place.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Sample {
    pub(crate) at: f64,
    pub(crate) value: f64,
}

/// The step from the best of three samples to the vertex of their parabola; not finite if they
/// define none.
fn to_vertex([best, second, third]: [Sample; 3]) -> f64 {
    let near = (best.at - second.at) * (best.value - third.value);
    let far = (best.at - third.at) * (best.value - second.value);
    ((best.at - second.at) * near - (best.at - third.at) * far) / (2.0 * (far - near))
}

/// A local minimum between `low` and `high`, to within `resolution`, that is no higher than
/// `start`. The search also ends once `function` gives `None`.
pub(crate) fn minimise(
    function: &mut dyn FnMut(f64) -> Option<f64>,
    (mut low, mut high): (f64, f64),
    start: Sample,
    resolution: f64,
) -> Sample {
    let [mut best, mut second, mut third] = [start; 3];
    let [mut step, mut step_before] = [0f64; 2];
    for _ in 0..MOST_STEPS {
        let longer_side = if best.at - low > high - best.at {
            low - best.at
        } else {
            high - best.at
        };
        if longer_side.abs() <= 2.0 * resolution {
            break;
        }
        let parabolic = to_vertex([best, second, third]);
        if parabolic.abs() < step_before.abs() / 2.0 && (low..high).contains(&(best.at + parabolic))
        {
            step_before = step;
            step = parabolic;
        } else {
            step_before = longer_side;
            step = GOLDEN * longer_side;
        }
        let mut at = best.at + step;
        if step.abs() < resolution || at - low < resolution || high - at < resolution {
            at = best.at + resolution.copysign(longer_side);
        }
        let Some(value) = function(at) else { break };
        let new = Sample { at, value };
        let worse = if value < best.value {
            third = second;
            second = best;
            best = new;
            second
        } else {
            if value <= second.value || second.at == best.at {
                third = second;
                second = new;
            } else if value <= third.value || third.at == best.at || third.at == second.at {
                third = new;
            }
            new
        };
        if worse.at < best.at {
            low = worse.at;
        } else {
            high = worse.at;
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_smooth_minimum_takes_few_steps_and_a_kink_is_found_too() {
        let smooth: fn(f64) -> f64 = |x| (x - 0.7).cosh();
        for (function, most) in [(smooth, 14), (|x| (x - 0.7).abs(), 60)] {
            let mut calls = 0;
            let mut counted = |x| {
                calls += 1;
                Some(function(x))
            };
            let start = Sample {
                at: 2.0,
                value: function(2.0),
            };
            let found = minimise(&mut counted, (-1.0, 3.0), start, 1e-7);
            assert!((found.at - 0.7).abs() < 1e-6 && calls <= most, "{calls}");
        }
    }
}
