//! A plant in balanced units, as the family of its closed loops.

use super::closed_loop::sensitivity;
use super::params::PARAMS;
use crate::engines::barrier::Family;
use crate::linalg::{self, Svd};
use crate::model::{Norm, Options, Region};
use faer::{Mat, MatRef};

/// The closed loops `a - b K c`, for gains `K` in units of `gain_unit`.
///
/// A coordinate is a free entry of `K` times the lengths of its column of `b` and its row of `c`,
/// so that all coordinates move the closed loop alike.
pub(crate) struct Plant {
    pub(crate) a: Mat<f64>,
    pub(crate) b: Mat<f64>,
    pub(crate) c: Mat<f64>,
    /// The feedthrough, for gains in these units.
    d: Option<Mat<f64>>,
    pub(crate) region: Region,
    /// The caller's eigenvalues are these times this.
    pub(crate) unit: f64,
    pub(crate) gain_unit: f64,
    pub(crate) norm: Norm,
    /// The caller's states are these times this plant's.
    pub(crate) state_units: Vec<f64>,
    patience: usize,
    /// The place of each free entry, and its value for a coordinate of 1.
    entries: Vec<((usize, usize), f64)>,
}

impl Plant {
    pub(crate) fn new(
        [a, b, c]: [MatRef<'_, f64>; 3],
        region: &Region,
        options: &Options<'_>,
    ) -> Self {
        let [(a, a_unit), (b, b_unit), (c, c_unit)] = [a, b, c].map(linalg::normalised);
        let right = state_units(&a, &b, &c);
        let left = linalg::reciprocals(&right);
        let a = linalg::scale_both(&left, a.as_ref(), &right);
        let unit = region.unit(a_unit * linalg::norm_estimate(a.as_ref()));
        let mut plant = Self {
            a: linalg::map(a.as_ref(), |x| x * a_unit / unit),
            b: linalg::scale_rows(&left, b.as_ref()),
            c: linalg::scale_columns(c.as_ref(), &right),
            d: None,
            region: region.in_units(unit),
            unit,
            gain_unit: unit / b_unit / c_unit,
            norm: options.norm,
            state_units: right,
            patience: (a.nrows() / PARAMS.states_per_patience).clamp(1, PARAMS.most_patience),
            entries: Vec::new(),
        };
        plant.list_entries(options.pattern.as_ref());
        plant
    }

    /// The same plant with the caller's feedthrough.
    pub(crate) fn with_feedthrough(self, d: Option<MatRef<'_, f64>>) -> Self {
        Self {
            d: d.map(|d| d * self.gain_unit),
            ..self
        }
    }

    pub(crate) fn has_feedthrough(&self) -> bool {
        self.d.is_some()
    }

    /// The gain that does with the feedthrough what `k` does without.
    pub(crate) fn compensated(&self, k: Mat<f64>) -> Option<Mat<f64>> {
        match &self.d {
            Some(d) => Some(sensitivity((-&k).as_ref(), d.as_ref())? * k),
            None => Some(k),
        }
    }

    /// A plant with other matrices in the same units.
    pub(crate) fn like(&self, [a, b, c]: [Mat<f64>; 3], pattern: Option<&Mat<f64>>) -> Self {
        let (region, entries) = (self.region.clone(), Vec::new());
        let mut plant = Self {
            a,
            b,
            c,
            d: self.d.clone(),
            state_units: Vec::new(),
            region,
            entries,
            ..*self
        };
        plant.list_entries(pattern);
        plant
    }

    /// An entry that joins an idle input or output stays zero.
    fn list_entries(&mut self, pattern: Option<&Mat<f64>>) {
        let inputs: Vec<f64> = self.b.col_iter().map(|column| column.norm_l2()).collect();
        for (j, output) in self.c.row_iter().map(|row| row.norm_l2()).enumerate() {
            let row = inputs
                .iter()
                .enumerate()
                .map(|(i, input)| ((i, j), 1.0 / (input * output)));
            let free = |place| pattern.is_none_or(|mask| mask[place] != 0.0);
            self.entries
                .extend(row.filter(|&(place, step)| step < 1e140 && free(place)));
        }
    }

    pub(crate) fn gain(&self, point: &[f64]) -> Mat<f64> {
        let mut k = Mat::zeros(self.b.ncols(), self.c.nrows());
        for (&(place, step), x) in self.entries.iter().zip(point) {
            k[place] = x * step;
        }
        k
    }

    /// The point whose free entries are those of `k`.
    pub(crate) fn coordinates(&self, k: MatRef<'_, f64>) -> Vec<f64> {
        self.entries
            .iter()
            .map(|&(place, step)| k[place] / step)
            .collect()
    }

    /// The gain that brings the closed loop nearest to a multiple of the identity, by least squares. It
    /// cancels what the ports can of a fast mode, which takes a gain too exact to be met by chance.
    pub(crate) fn cancelling(&self) -> Option<Vec<f64>> {
        let count = self.entries.len();
        let (inputs, outputs) = (self.b.transpose() * &self.b, &self.c * self.c.transpose());
        let of_identity = self.b.transpose() * self.c.transpose();
        let of_a = self.b.transpose() * &self.a * self.c.transpose();
        // The last unknown is that multiple.
        let gram = Mat::from_fn(count + 1, count + 1, |k, l| {
            match (self.entries.get(k), self.entries.get(l)) {
                (Some(&((i, j), step)), Some(&((p, q), other))) => {
                    step * other * inputs[(i, p)] * outputs[(j, q)]
                }
                (Some(&(place, step)), None) | (None, Some(&(place, step))) => {
                    step * of_identity[place]
                }
                (None, None) => self.a.nrows() as f64,
            }
        });
        let target = Mat::from_fn(count + 1, 1, |k, _| match self.entries.get(k) {
            Some(&(place, step)) => step * of_a[place],
            None => linalg::trace(self.a.as_ref()),
        });
        let point = Svd::thin(gram.as_ref())?.pseudoinverse() * target;
        let gain = self.compensated(self.gain(point.col_as_slice(0)))?;
        Some(self.coordinates(gain.as_ref()))
    }

    /// The gradient in the coordinates from that in the gain.
    fn restrict(&self, slope: MatRef<'_, f64>, gradient: &mut [f64]) {
        for (&(place, step), out) in self.entries.iter().zip(gradient) {
            *out = slope[place] * step;
        }
    }
}

/// Units for the states that balance a typical closed loop. The open loop alone would not do: it
/// leaves the units of decoupled states open.
fn state_units(a: &Mat<f64>, b: &Mat<f64>, c: &Mat<f64>) -> Vec<f64> {
    let n = a.nrows();
    let (mut a, mut units) = linalg::balance(a.as_ref());
    // The share that each state has in the inputs or the outputs, each of them taken at length 1.
    // The floor keeps a state that is not driven, or not seen, from being scaled without end.
    let shares = |ports: Mat<f64>| -> Vec<f64> {
        let ports = linalg::scale_columns(ports.as_ref(), &linalg::per_length(ports.as_ref()));
        let total = ports.norm_l2().max(1.0);
        ports
            .row_iter()
            .map(|row| (row.norm_l2() / total).max(PARAMS.least_share / n as f64))
            .collect()
    };
    for _ in 0..PARAMS.balancing_rounds {
        let per_unit = linalg::reciprocals(&units);
        let driven = shares(linalg::scale_rows(&per_unit, b.as_ref()));
        let seen = shares(linalg::scale_rows(&units, c.transpose()));
        let size = linalg::power_of_two(a.norm_max());
        let links = Mat::from_fn(n, n, |i, j| {
            f64::from(i != j) * a[(i, j)].hypot(size * driven[i] * seen[j])
        });
        let step = linalg::balance(links.as_ref()).1;
        if step.iter().all(|&d| d == 1.0) {
            break;
        }
        a = Mat::from_fn(n, n, |i, j| a[(i, j)] * step[j] / step[i]);
        for (unit, d) in units.iter_mut().zip(step) {
            *unit = (*unit * d).clamp(linalg::power_of_two(1e-140), linalg::power_of_two(1e140));
        }
    }
    units
}

impl Family for Plant {
    fn patience(&self) -> usize {
        self.patience
    }

    fn price(&self, coordinate: usize) -> f64 {
        self.entries[coordinate].1
    }

    fn dimension(&self) -> usize {
        self.entries.len()
    }

    fn order(&self) -> usize {
        self.a.nrows()
    }

    fn matrix(&self, point: &[f64]) -> Mat<f64> {
        let mut k = self.gain(point);
        if let Some(d) = &self.d {
            k = sensitivity(k.as_ref(), d.as_ref()).map_or(&k * f64::NAN, |inverse| inverse * &k);
        }
        &self.a - &self.b * (k * &self.c)
    }

    /// A change `dK` changes `(I + K D) \ K` by `(I + K D) \ dK / (I + D K)`.
    fn pull_back(&self, point: &[f64], slope: MatRef<'_, f64>, gradient: &mut [f64]) {
        let mut in_gain = -(self.b.transpose() * slope * self.c.transpose());
        if let Some(d) = &self.d {
            let k = self.gain(point);
            if let Some(left) = sensitivity(k.as_ref(), d.as_ref()) {
                let right = linalg::shifted((-(d * &left * k)).as_ref(), 1.0);
                in_gain = left.transpose() * in_gain * right.transpose();
            }
        }
        self.restrict(in_gain.as_ref(), gradient);
    }

    /// The square of the spectral norm is rounded to `softness log(sum(exp(s^2 / softness)))` over
    /// the singular values `s`.
    fn cost(&self, point: &[f64], softness: f64, gradient: &mut [f64]) -> f64 {
        let k = self.gain(point);
        if self.norm == Norm::Frobenius || point.is_empty() {
            self.restrict((&k * 2.0).as_ref(), gradient);
            return k.squared_norm_l2();
        }
        let Some(Svd { u, s, v }) = Svd::thin(k.as_ref()) else {
            return f64::INFINITY;
        };
        let (top, softness) = (s[0] * s[0], softness.max(f64::MIN_POSITIVE));
        let shares: Vec<f64> = s.iter().map(|s| ((s * s - top) / softness).exp()).collect();
        let total: f64 = shares.iter().sum();
        let slopes: Vec<f64> = s
            .iter()
            .zip(shares)
            .map(|(s, share)| 2.0 * s * share / total)
            .collect();
        self.restrict(
            (linalg::scale_columns(u.as_ref(), &slopes) * v.transpose()).as_ref(),
            gradient,
        );
        top + softness * total.ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn the_gradient_matches_finite_differences_in_both_norms() {
        let mut random = Random::new(1, 0);
        let parts = [(15, 15), (15, 3), (4, 15)].map(|(rows, cols)| random.matrix(rows, cols));
        for norm in [Norm::Frobenius, Norm::Spectral] {
            let pattern = Some(Mat::from_fn(3, 4, |i, j| f64::from(i != j)));
            let options = Options {
                norm,
                pattern,
                ..Options::default()
            };
            let plant = Plant::new(
                parts.each_ref().map(Mat::as_ref),
                &Region::continuous(),
                &options,
            );
            let d = (norm == Norm::Frobenius).then(|| random.matrix(4, 3) * 0.1);
            let plant = plant.with_feedthrough(d.as_ref().map(Mat::as_ref));
            let point = (0..plant.dimension()).map(|_| random.normal()).collect();
            assert!(crate::engines::barrier::gradient_error(&plant, point) < 1e-6);
        }
    }
}
