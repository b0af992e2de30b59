//! The numbers that a result is made of.

use faer::{Mat, MatRef, c64};

/// So many significant digits tell any two doubles apart.
const DOUBLE_DIGITS: u32 = 17;

/// The precision in which a result will be used. Its entries are numbers of that precision, held in
/// doubles, and it is those that are checked.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Precision {
    /// Any double.
    #[default]
    Double,
    /// What `f32` holds.
    Single,
    /// The doubles that are read from text with this many significant decimal digits.
    Digits(u32),
}

impl Precision {
    /// Whether rounding changes no double.
    pub(crate) fn is_full(self) -> bool {
        matches!(self, Self::Double | Self::Digits(DOUBLE_DIGITS..))
    }

    /// The largest relative error of [`Self::round`], short of underflow.
    pub(crate) fn unit_roundoff(self) -> f64 {
        let roundoff = match self {
            Self::Double => 0.0,
            Self::Single => f64::from(f32::EPSILON) / 2.0,
            // Not `powf`, which the compiler may call ahead on the other variants' unset bytes.
            Self::Digits(digits) => (0..digits.min(DOUBLE_DIGITS)).fold(5.0, |x, _| x / 10.0),
        };
        roundoff.max(f64::EPSILON / 2.0)
    }

    /// The nearest number of this precision. It is infinite beyond the range of a single.
    pub(crate) fn round(self, x: f64) -> f64 {
        match self {
            Self::Single => (x as f32).into(),
            Self::Digits(digits @ 1..DOUBLE_DIGITS) => {
                let text = format!("{x:.*e}", digits as usize - 1);
                text.parse().unwrap_or(x)
            }
            _ => x,
        }
    }

    pub(crate) fn round_complex(self, z: c64) -> c64 {
        c64::new(self.round(z.re), self.round(z.im))
    }

    pub(crate) fn round_matrix(self, x: MatRef<'_, f64>) -> Mat<f64> {
        crate::linalg::map(x, |x| self.round(x))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn rounding_is_idempotent_and_within_the_unit_roundoff() {
        let mut random = Random::new(1, 0);
        for precision in [1, 4, 15, 17]
            .map(Precision::Digits)
            .into_iter()
            .chain([Precision::Single])
        {
            for _ in 0..200 {
                let x = random.normal() * (20.0 * random.uniform() - 10.0).exp();
                let rounded = precision.round(x);
                assert_eq!(precision.round(rounded), rounded);
                assert!(
                    (rounded - x).abs() <= (precision.unit_roundoff() + f64::EPSILON) * x.abs()
                );
            }
        }
        assert_eq!(Precision::Digits(4).round(-1234.56), -1235.0);
    }
}
