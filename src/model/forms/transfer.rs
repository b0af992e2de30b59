//! Ratios of polynomials, and their companion forms.

use super::entries::Section;
use super::roots::Roots;
use crate::linalg::{self, polynomial};
use crate::model::{Error, Result, input};
use faer::{Mat, RowRef, c64};

/// A ratio of two polynomials in `s` or `z`, each with its highest power first.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Ratio {
    /// The coefficients above.
    pub numerator: Vec<f64>,
    /// The coefficients below.
    pub denominator: Vec<f64>,
}

/// A polynomial without its leading zeros.
pub(crate) fn trimmed(polynomial: &[f64]) -> &[f64] {
    let first = polynomial.iter().position(|&x| x != 0.0);
    &polynomial[first.unwrap_or(polynomial.len())..]
}

pub(crate) fn roots(coefficients: &[f64]) -> Result<Vec<c64>> {
    let coefficients = trimmed(coefficients);
    if coefficients.len() < 2 {
        return Ok(Vec::new());
    }
    linalg::eigenvalues(polynomial::companion(coefficients).as_ref())
        .ok_or_else(|| Error::NotFound("the roots of a polynomial could not be computed".into()))
}

/// The coefficients of `lead * prod(s - roots)`.
pub(crate) fn expanded(roots: &[c64], lead: f64) -> Vec<f64> {
    let monic = polynomial::from_roots(roots);
    monic.iter().map(|x| lead * x).collect()
}

impl Ratio {
    /// The ratio of these polynomials. They may have leading zeros.
    pub fn new(numerator: Vec<f64>, denominator: Vec<f64>) -> Self {
        Self {
            numerator,
            denominator,
        }
    }

    /// The ratio with these roots, whose denominator has the leading coefficient `lead`.
    pub(crate) fn of_roots(entry: &Roots, lead: f64) -> Self {
        Self::new(
            expanded(&entry.zeros, lead * entry.gain),
            expanded(&entry.poles, lead),
        )
    }

    /// `place` names the entry in errors.
    pub(super) fn validate(&self, place: &str) -> Result<()> {
        for (name, polynomial) in [
            ("numerator", &self.numerator),
            ("denominator", &self.denominator),
        ] {
            let name = format!("the {name} {place}");
            input::states(&name, polynomial.len())?;
            input::finite(&name, RowRef::from_slice(polynomial).as_mat())?;
        }
        if trimmed(&self.denominator).is_empty() {
            return Err(Error::BadInput(format!("the denominator {place} is zero")));
        }
        Ok(())
    }

    /// The degree of the denominator.
    pub(crate) fn order(&self) -> usize {
        trimmed(&self.denominator).len() - 1
    }

    pub(crate) fn is_proper(&self) -> bool {
        trimmed(&self.numerator).len() <= self.order() + 1
    }

    /// The quotient and the remainder over the monic denominator, each with its lowest power first.
    pub(crate) fn divided(&self) -> (Vec<f64>, Vec<f64>) {
        let (denominator, order) = (trimmed(&self.denominator), self.order());
        let mut rest: Vec<f64> = trimmed(&self.numerator).iter().rev().copied().collect();
        rest.resize(rest.len().max(order + 1), 0.0);
        for top in (order..rest.len()).rev() {
            rest[top] /= denominator[0];
            for k in 1..=order {
                rest[top - k] -= rest[top] * denominator[k];
            }
        }
        let quotient = rest.split_off(order);
        (quotient, rest.iter().map(|x| x / denominator[0]).collect())
    }

    /// The form whose state `k` is the `k`-th derivative of the input over the monic denominator.
    pub(super) fn section(&self) -> Section {
        let (powers, c) = self.divided();
        let a = match self.order() {
            0 => Mat::new(),
            _ => polynomial::companion(trimmed(&self.denominator))
                .reverse_rows_and_cols()
                .to_owned(),
        };
        Section { a, c, powers }
    }

    /// The ratio with this denominator whose section has this `c` and `d`.
    pub(super) fn with_outputs(&self, c: &[f64], d: f64) -> Self {
        let denominator = trimmed(&self.denominator);
        let mut numerator: Vec<f64> = denominator.iter().map(|x| x * d).collect();
        for (coefficient, c) in numerator.iter_mut().rev().zip(c) {
            *coefficient += denominator[0] * c;
        }
        Self::new(numerator, self.denominator.clone())
    }
}
