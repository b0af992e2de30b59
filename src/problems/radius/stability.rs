//! The stability radius of a pair, with `E` kept.
//!
//! With `N = inv(A - z E)`, the least complex change that makes `z` an eigenvalue has the norm
//! `1 / norm(N)`. The least real one has the greatest, over `g`, of the reciprocal of the second
//! singular value of `[real(N), -g imag(N); imag(N) / g, real(N)]` (Qiu and others, 1995). At
//! `g = 1` that is the complex value, so one code serves both.

use super::boundary::Boundary;
use super::search::{Landscape, LevelSets, Probe};
use super::spectra::{self, CLUSTER, LARGEST_CLUSTER};
use super::{ACCURACY, Change, Model};
use crate::linalg::embedding::embedded;
use crate::linalg::{self, Svd, blocks};
use crate::model::Region;
use faer::{Mat, MatRef, c64};

/// The least change that makes a point of one boundary an eigenvalue.
struct Stability<'a> {
    model: &'a Model,
    boundary: Boundary,
    real: bool,
}

/// The image of a complex matrix, with `[x, -g y; y / g, x]` for each entry, where `g` is
/// `exp(scaling)`.
fn skewed(image: &Mat<f64>, scaling: f64) -> Mat<f64> {
    let factors = [1.0, scaling.exp()];
    let columns: Vec<f64> = (0..image.ncols()).map(|j| factors[j % 2]).collect();
    linalg::scale_both(&linalg::reciprocals(&columns), image.as_ref(), &columns)
}

impl Stability<'_> {
    /// The image of `of_a A - of_e E`.
    fn image(&self, of_a: c64, of_e: c64) -> Mat<f64> {
        let Model { e, matrix: a, .. } = self.model;
        let entry = |i, j| of_a * a[(i, j)] - of_e * e[(i, j)];
        embedded(Mat::from_fn(a.nrows(), a.nrows(), entry).as_ref())
    }

    fn is_standard_line(&self) -> bool {
        self.boundary.bend == c64::ZERO && linalg::is_identity(self.model.e.as_ref())
    }

    /// The level set of the complex radius on a vertical line or a circle, where the point is
    /// `p(s) / q(s)` with real coefficients in `s = i t`. With `L = q A - p E`, the pencil is
    /// `[L(s), -level q(-s) I; -level q(s) I, L(-s)']`.
    fn hamiltonian_crossings(&self, level: f64) -> Option<Vec<f64>> {
        let Model { e, matrix: a, .. } = self.model;
        let bend = self.boundary.bend.im;
        let fixed = a - e * self.boundary.origin;
        let moving = a * bend - e * self.boundary.slope.im;
        let link = Mat::<f64>::identity(a.nrows(), a.nrows()) * -level;
        let constant = blocks(
            fixed.as_ref(),
            link.as_ref(),
            link.as_ref(),
            fixed.transpose(),
        );
        let linear = blocks(
            moving.as_ref(),
            (&link * -bend).as_ref(),
            (&link * bend).as_ref(),
            (-&moving).transpose(),
        );
        let roots = spectra::roots(&constant, &linear, self.is_standard_line())?;
        Some(spectra::frequencies(&roots))
    }

    /// The level set on any boundary `p(t) / q(t)`, from the pencil of twice that order
    /// `[L, -level q'; -level q, L']` in the skewed images of `L = q A - p E` and of `q I`.
    fn symmetric_crossings(&self, level: f64, scaling: f64) -> Option<Vec<f64>> {
        let n = self.model.matrix.nrows();
        let coefficient = |q: c64, p: c64| {
            let l = skewed(&self.image(q, p), scaling);
            let diagonal = Mat::from_fn(n, n, |i, j| q * -level * f64::from(i == j));
            let link = skewed(&embedded(diagonal.as_ref()), scaling);
            blocks(l.as_ref(), link.transpose(), link.as_ref(), l.transpose())
        };
        let constant = coefficient(c64::ONE, self.boundary.origin.into());
        let linear = coefficient(self.boundary.bend, self.boundary.slope);
        let roots = spectra::roots(&constant, &linear, self.is_standard_line())?;
        Some(spectra::positive(&roots))
    }

    /// The change that attains a probe.
    fn change(&self, probe: Probe) -> Option<Change> {
        let n = self.model.matrix.nrows();
        let point = self.boundary.point(probe.t);
        let Some(inverse) = self.inverse(probe.t) else {
            return Some(no_change(n, point));
        };
        let scaled = skewed(&inverse, probe.scaling);
        let (matrix, norm) = if self.real {
            real_change(&Svd::full(scaled.as_ref())?)?
        } else {
            complex_change(&scaled)?
        };
        Some(Change {
            matrix,
            norm,
            point,
            attains: norm <= probe.value * (1.0 + ACCURACY),
        })
    }
}

/// The leading singular values of `x`, and their vectors.
fn leading_svd(x: &Mat<f64>) -> Option<Svd> {
    let (x, unit) = linalg::normalised(x.as_ref());
    let mut svd = match spectra::dominant_space(x.nrows(), &|v| x.transpose() * (&x * v)) {
        Some(basis) => {
            let svd = Svd::thin((&x * &basis).as_ref())?;
            let v = basis * &svd.v;
            Svd { v, ..svd }
        }
        None => Svd::full(x.as_ref())?,
    };
    svd.s.iter_mut().for_each(|s| *s *= unit);
    Some(svd)
}

impl Landscape for Stability<'_> {
    fn inverse(&self, t: f64) -> Option<Mat<f64>> {
        linalg::inverse(self.image(c64::ONE, self.boundary.point(t)).as_ref())
    }

    fn bound(&self, inverse: &Mat<f64>, scaling: f64) -> f64 {
        let scaled = skewed(inverse, scaling);
        let values = if scaled.nrows() <= spectra::SMALL {
            linalg::singular_values(scaled.as_ref())
        } else {
            leading_svd(&scaled).map(|svd| svd.s)
        };
        values.map_or(0.0, |values| 1.0 / values[1])
    }

    fn directions(&self) -> &'static [f64] {
        if self.real { &[-1.0] } else { &[] }
    }

    fn crossings(&self, level: f64, scaling: f64) -> Option<Vec<f64>> {
        if scaling == 0.0 && self.boundary.slope.re == 0.0 {
            self.hamiltonian_crossings(level)
        } else {
            self.symmetric_crossings(level, scaling)
        }
    }
}

/// The real and the imaginary part of the complex vector with this image, as two columns.
fn parts(image: MatRef<'_, f64>) -> Mat<f64> {
    Mat::from_fn(image.nrows() / 2, 2, |i, j| image[(2 * i + j, 0)])
}

/// `-v u' / s` for the leading triplet `N v = s u` of the inverse with this image, and its norm.
fn complex_change(inverse: &Mat<f64>) -> Option<(Mat<c64>, f64)> {
    let svd = leading_svd(inverse)?;
    let n = inverse.nrows() / 2;
    let entry = |x: &Mat<f64>, i: usize| c64::new(x[(2 * i, 0)], x[(2 * i + 1, 0)]);
    let norm = 1.0 / svd.s[0];
    let change = Mat::from_fn(n, n, |i, j| {
        entry(&svd.v, i) * entry(&svd.u, j).conj() * -norm
    });
    Some((change, norm))
}

/// The least real change for the skewed inverse with this decomposition, and its norm.
///
/// For any `v` with the image `u`, the change that takes the [`parts`] of `u` to those of `-v`
/// makes the matrix singular. It is least if `v` belongs to the second singular value and both
/// have the same Gram matrix, which at the best scaling some such `v` has.
fn real_change(svd: &Svd) -> Option<(Mat<c64>, f64)> {
    let is_tied = |s: &f64| (s / svd.s[1] - 1.0).abs() <= CLUSTER;
    let first = svd.s.iter().position(is_tied)?;
    let count = svd
        .s
        .iter()
        .filter(|s| is_tied(s))
        .count()
        .min(LARGEST_CLUSTER);
    let inputs = svd.v.subcols(first, count);
    let outputs =
        linalg::scale_columns(svd.u.subcols(first, count), &svd.s[first..first + count]) / svd.s[1];
    let gram = |x: MatRef<'_, f64>, part: usize| {
        let rows = |part| Mat::from_fn(x.nrows() / 2, count, |i, j| x[(2 * i + part, j)]);
        linalg::symmetric((rows(0).transpose() * rows(part)).as_ref())
    };
    let forms = [0, 1].map(|part| gram(inputs, part) - gram(outputs.as_ref(), part));
    let factored = |c: Mat<f64>| {
        let from = Svd::thin(parts((&outputs * &c).as_ref()).as_ref())?;
        let to = parts((inputs * &c).as_ref()) * &from.v;
        let left = linalg::scale_columns(to.as_ref(), &linalg::reciprocals(&from.s)) / -svd.s[1];
        let norm = linalg::singular_values(left.as_ref())?[0];
        Some((norm, left, from.u))
    };
    let (norm, left, right) = spectra::neutral_vectors(&forms)
        .into_iter()
        .filter_map(factored)
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((linalg::complex((left * right.transpose()).as_ref()), norm))
}

fn no_change(n: usize, point: c64) -> Change {
    Change {
        matrix: Mat::zeros(n, n),
        norm: 0.0,
        point,
        attains: true,
    }
}

/// The least change that makes the real matrix `x` singular. It is real too.
fn singular_change(x: &Mat<f64>, point: c64) -> Option<Change> {
    let Some(inverse) = linalg::inverse(x.as_ref()) else {
        return Some(no_change(x.nrows(), point));
    };
    let svd = leading_svd(&inverse)?;
    let norm = 1.0 / svd.s[0];
    let matrix = svd.v.subcols(0, 1) * svd.u.subcols(0, 1).transpose() * -norm;
    Some(Change {
        matrix: linalg::complex(matrix.as_ref()),
        norm,
        point,
        attains: true,
    })
}

/// The least change that makes the algebraic equations singular, if there are any.
fn change_at_infinity(model: &Model) -> Option<Change> {
    let [equations, states] = &model.kernels;
    if states.ncols() == 0 {
        return None;
    }
    let algebraic = equations.transpose() * &model.matrix * states;
    let change = singular_change(&algebraic, f64::INFINITY.into())?;
    let matrix =
        linalg::complex(equations.as_ref()) * &change.matrix * linalg::complex(states.transpose());
    Some(Change { matrix, ..change })
}

/// The least change after which the model is not stable in `region`.
///
/// To leave an intersection is to leave one of its bounds, so each is searched as a whole.
pub(super) fn least_change(
    model: &Model,
    region: &Region,
    real: bool,
    search: &mut LevelSets<'_>,
) -> Option<Change> {
    let boundaries = region.bounds().iter().map(|&bound| Boundary::new(bound));
    let mut best = boundaries
        .clone()
        .flat_map(|boundary| boundary.real_points())
        .filter_map(|x| singular_change(&(&model.matrix - &model.e * x), x.into()))
        .chain(change_at_infinity(model))
        .min_by(|a, b| a.norm.total_cmp(&b.norm))?;
    // A real pair needs two finite eigenvalues to have one that is not real.
    if model.poles.len() < if real { 2 } else { 1 } {
        return Some(best);
    }
    let is_standard = linalg::is_identity(model.e.as_ref());
    let reach = model.matrix.norm_l2();
    for boundary in boundaries {
        if is_standard && -boundary.bound.excess(c64::ZERO) - reach >= best.norm {
            continue;
        }
        let landscape = Stability {
            model,
            boundary,
            real,
        };
        let poles = model.poles.iter().map(|&z| boundary.parameter(z)).collect();
        let Some(probe) = search.below(&landscape, best.norm, poles) else {
            continue;
        };
        let change = landscape.change(probe)?;
        if change.norm < best.norm {
            best = change;
        } else {
            best.attains &= best.norm <= probe.value * (1.0 + ACCURACY);
        }
    }
    Some(best)
}
