//! Transfer functions in state space, and back.
//!
//! The entries of a column that have one denominator share its companion matrix.

use super::residues::modes;
use crate::linalg;
use crate::model::{Error, Result, System, input};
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

/// `gain * prod(s - zeros) / prod(s - poles)`. A complex root comes with its conjugate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Roots {
    /// The roots above.
    pub zeros: Vec<c64>,
    /// The roots below.
    pub poles: Vec<c64>,
    /// The leading coefficient.
    pub gain: f64,
}

impl Ratio {
    /// The ratio of these polynomials. They may have leading zeros.
    pub fn new(numerator: Vec<f64>, denominator: Vec<f64>) -> Self {
        Self {
            numerator,
            denominator,
        }
    }

    /// The same numerator, over the denominator whose roots are `moved`.
    pub(crate) fn with_poles(&self, moved: &dyn Fn(c64) -> c64) -> Result<Self> {
        let old = roots(&self.denominator)?;
        let new: Vec<c64> = old.iter().map(|&pole| moved(pole)).collect();
        if new == old {
            return Ok(self.clone());
        }
        let lead = trimmed(&self.denominator)[0];
        Ok(Self::new(
            self.numerator.clone(),
            expanded("poles", &new, lead)?,
        ))
    }

    fn order(&self) -> usize {
        trimmed(&self.denominator).len() - 1
    }

    /// The quotient and the remainder over the monic denominator, each with its lowest power first.
    fn divided(&self) -> (Vec<f64>, Vec<f64>) {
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
}

impl Roots {
    /// The entry with these roots and this gain.
    pub fn new(zeros: Vec<c64>, poles: Vec<c64>, gain: f64) -> Self {
        Self { zeros, poles, gain }
    }

    pub(super) fn ratio(&self) -> Result<Ratio> {
        let numerator = expanded("zeros", &self.zeros, self.gain)?;
        Ok(Ratio::new(numerator, expanded("poles", &self.poles, 1.0)?))
    }

    pub(super) fn with_numerator(&self, numerator: &[f64]) -> Result<Self> {
        let gain = trimmed(numerator).first().copied().unwrap_or(0.0);
        Ok(Self::new(roots(numerator)?, self.poles.clone(), gain))
    }
}

fn trimmed(polynomial: &[f64]) -> &[f64] {
    let first = polynomial.iter().position(|&x| x != 0.0);
    &polynomial[first.unwrap_or(polynomial.len())..]
}

/// The matrix whose state `k` is the `k`-th derivative of the input over the monic `polynomial`.
fn companion(polynomial: &[f64]) -> Mat<f64> {
    let n = polynomial.len().saturating_sub(1);
    Mat::from_fn(n, n, |i, j| match i + 1 == n {
        true => -polynomial[n - j] / polynomial[0],
        false => f64::from(j == i + 1),
    })
}

fn roots(polynomial: &[f64]) -> Result<Vec<c64>> {
    linalg::eigenvalues(companion(trimmed(polynomial)).as_ref())
        .ok_or_else(|| Error::NotFound("the roots of a polynomial could not be computed".into()))
}

/// The coefficients of `lead * prod(s - roots)`.
fn expanded(name: &str, roots: &[c64], lead: f64) -> Result<Vec<f64>> {
    let mut product = vec![lead];
    for mode in modes(name, roots)? {
        let root = roots[mode.own];
        let factor = match mode.conjugate {
            Some(_) => vec![1.0, -2.0 * root.re, root.norm_sqr()],
            None => vec![1.0, -root.re],
        };
        let mut next = vec![0.0; product.len() + factor.len() - 1];
        for (shift, weight) in factor.into_iter().enumerate() {
            linalg::vector::axpy(weight, &product, &mut next[shift..]);
        }
        product = next;
    }
    Ok(product)
}

/// The first state of each entry, and the number of states.
fn layout(outputs: usize, entries: &[Ratio]) -> (Vec<usize>, usize) {
    let (mut firsts, mut n) = (Vec::new(), 0);
    for (k, entry) in entries.iter().enumerate() {
        let own = trimmed(&entry.denominator);
        match (k - k % outputs..k).find(|&above| trimmed(&entries[above].denominator) == own) {
            Some(above) => firsts.push(firsts[above]),
            None => {
                firsts.push(n);
                n += entry.order();
            }
        }
    }
    (firsts, n)
}

fn validate(outputs: usize, entries: &[Ratio]) -> Result<()> {
    if !entries.len().is_multiple_of(outputs) {
        let why = format!("{} entries do not fill columns of {outputs}", entries.len());
        return Err(Error::BadInput(why));
    }
    for (k, entry) in entries.iter().enumerate() {
        let place = format!("of entry ({},{})", k % outputs + 1, k / outputs + 1);
        for (name, polynomial) in [
            ("numerator", &entry.numerator),
            ("denominator", &entry.denominator),
        ] {
            let name = format!("the {name} {place}");
            input::states(&name, polynomial.len())?;
            input::finite(&name, RowRef::from_slice(polynomial).as_mat())?;
        }
        if trimmed(&entry.denominator).is_empty() {
            return Err(Error::BadInput(format!("the denominator {place} is zero")));
        }
    }
    Ok(())
}

/// A standard system if every entry is proper, and else a descriptor system.
pub(super) fn realisation(outputs: usize, entries: &[Ratio]) -> Result<System> {
    validate(outputs, entries)?;
    let inputs = entries.len().checked_div(outputs).unwrap_or(0);
    let (firsts, n) = layout(outputs, entries);
    let parts: Vec<_> = entries.iter().map(Ratio::divided).collect();
    let powers = parts.iter().map(|part| part.0.len()).max().unwrap_or(1);
    let chains = (2..=powers).sum::<usize>() * inputs;
    super::reserve_realisation(n + chains, outputs.max(inputs))?;
    let term = |power: usize| {
        Mat::from_fn(outputs, inputs, |i, j| {
            parts[i + j * outputs].0.get(power).copied().unwrap_or(0.0)
        })
    };
    let mut system = System {
        a: Mat::zeros(n, n),
        b: Mat::zeros(n, inputs),
        c: Mat::zeros(outputs, n),
        d: term(0),
        e: None,
    };
    for (k, entry) in entries
        .iter()
        .enumerate()
        .filter(|(_, entry)| entry.order() > 0)
    {
        let (first, order) = (firsts[k], entry.order());
        let block = companion(trimmed(&entry.denominator));
        system
            .a
            .submatrix_mut(first, first, order, order)
            .copy_from(block);
        system.b[(first + order - 1, k / outputs)] = 1.0;
        let row = system.c.row_mut(k % outputs).subcols_mut(first, order);
        { row }.copy_from(RowRef::from_slice(&parts[k].1));
    }
    Ok((1..powers).fold(system, |system, power| {
        system.with_power(&term(power), power)
    }))
}

/// Ones where an output reads the states of its own entries.
pub(super) fn output_pattern(outputs: usize, entries: &[Ratio]) -> Mat<f64> {
    let (firsts, n) = layout(outputs, entries);
    let mut pattern = Mat::zeros(outputs, n);
    for (k, entry) in entries.iter().enumerate() {
        pattern
            .row_mut(k % outputs)
            .subcols_mut(firsts[k], entry.order())
            .fill(1.0);
    }
    pattern
}

/// The entries with the same denominators whose realisation has this `c` and `d`.
pub(super) fn of_outputs(entries: &[Ratio], c: &Mat<f64>, d: &Mat<f64>) -> Vec<Ratio> {
    let outputs = d.nrows();
    let firsts = layout(outputs, entries).0;
    let mut changed = entries.to_vec();
    for (k, entry) in changed.iter_mut().enumerate() {
        let (i, j) = (k % outputs, k / outputs);
        let (denominator, order) = (trimmed(&entry.denominator), entry.order());
        let mut numerator: Vec<f64> = denominator.iter().map(|x| x * d[(i, j)]).collect();
        for power in 0..order {
            numerator[order - power] += denominator[0] * c[(i, firsts[k] + power)];
        }
        entry.numerator = numerator;
    }
    changed
}
