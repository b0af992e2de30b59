//! A filter that makes the errors of a simulation nearly white.
//!
//! Least squares on coloured errors spends its parameters on their slow part: it takes a drift for a
//! response. One scalar filter on all inputs and outputs leaves the plant as it is, and makes least
//! squares efficient again (Clarke's generalised least squares).

use super::{Role, Sampled, Signals};
use crate::linalg;
use faer::{Mat, MatRef};

/// The order of the autoregression that models the errors.
const LAGS: usize = 4;
/// White noise of this share of their variance is added to the errors. That bounds the filter's range of
/// gains, so that the slow part of the signals, which a long simulation depends on, keeps some weight.
const WHITE_SHARE: f64 = 0.02;

/// The polynomial `1 + a_1 / z + ...` whose reciprocal would colour white noise like the errors.
pub(crate) struct Whitening {
    coefficients: Vec<f64>,
    /// The variance of the filtered errors over that of the errors.
    pub(crate) share: f64,
}

impl Whitening {
    /// By the Yule-Walker equations, with the correlations averaged over the rows of `errors`. `None` if
    /// they are singular.
    pub(crate) fn new(errors: MatRef<'_, f64>, roles: &[Role]) -> Option<Self> {
        let mut correlations = [0.0; LAGS + 1];
        for row in errors.row_iter() {
            let error = |time: usize| {
                if roles[time] == Role::Fitted {
                    row[time]
                } else {
                    0.0
                }
            };
            let sums: [f64; LAGS + 1] = std::array::from_fn(|lag| {
                (lag..roles.len())
                    .map(|time| error(time) * error(time - lag))
                    .sum()
            });
            for (total, sum) in correlations.iter_mut().zip(sums) {
                *total += sum / sums[0].max(f64::MIN_POSITIVE);
            }
        }
        correlations[0] *= 1.0 + WHITE_SHARE;
        let toeplitz = Mat::from_fn(LAGS + 1, LAGS + 1, |i, j| {
            correlations[i.abs_diff(j)] / correlations[0]
        });
        let scaled = linalg::solve(toeplitz.as_ref(), Mat::identity(LAGS + 1, 1).as_ref())?;
        let share = scaled[(0, 0)].recip();
        Some(Self {
            coefficients: scaled.col(0).iter().map(|x| x * share).collect(),
            share,
        })
    }

    /// The filtered signals and their roles, scaled alike so that the outputs vary by about 1. The inputs
    /// are taken as zero before each segment, which its first state makes up for.
    pub(crate) fn applied(&self, Sampled { signals, roles }: Sampled<'_>) -> (Signals, Vec<Role>) {
        let width = signals.inputs + signals.outputs;
        let (mut values, mut filtered_roles) = (
            vec![0.0; signals.values.len()],
            vec![Role::Hidden; roles.len()],
        );
        for segment in &signals.segments {
            for time in segment.clone() {
                let lags = LAGS.min(time - segment.start);
                for (lag, coefficient) in self.coefficients[..=lags].iter().enumerate() {
                    let earlier = &signals.values[(time - lag) * width..][..width];
                    values[time * width..]
                        .iter_mut()
                        .zip(earlier)
                        .for_each(|(sum, x)| *sum += coefficient * x);
                }
                let read = &roles[time - lags..=time];
                if lags == LAGS && !read.contains(&Role::Hidden) {
                    filtered_roles[time] = if read.contains(&Role::Interpolated) {
                        Role::Interpolated
                    } else {
                        Role::Fitted
                    };
                }
            }
        }
        let fitted = (0..roles.len()).filter(|&time| filtered_roles[time] == Role::Fitted);
        let count = fitted.clone().count().max(1) as f64;
        let variance = |i: usize| {
            let series = fitted.clone().map(|time| values[time * width + i]);
            let mean = series.clone().sum::<f64>() / count;
            series.map(|x| (x - mean).powi(2)).sum::<f64>() / count
        };
        let spread =
            ((signals.inputs..width).map(variance).sum::<f64>() / signals.outputs as f64).sqrt();
        if spread.is_normal() {
            values.iter_mut().for_each(|x| *x /= spread);
        }
        (
            Signals {
                values,
                segments: signals.segments.clone(),
                ..*signals
            },
            filtered_roles,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn an_autoregression_is_undone() {
        let mut errors = Random::new(1, 0).matrix(2, 20_000);
        for time in 1..errors.ncols() {
            (0..2).for_each(|i| errors[(i, time)] += 0.9 * errors[(i, time - 1)]);
        }
        let filter = Whitening::new(errors.as_ref(), &[Role::Fitted; 20_000]).unwrap();
        approx::assert_abs_diff_eq!(
            filter.coefficients[..],
            [1.0, -0.9, 0.0, 0.0, 0.0][..],
            epsilon = 0.15
        );
        approx::assert_abs_diff_eq!(filter.share, 0.19, epsilon = 0.07);
    }
}
