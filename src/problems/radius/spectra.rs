//! The eigenproblems of the radii: the top of a symmetric spectrum, the eigenvalues of a pencil
//! on an axis, and a choice among the vectors of a multiple eigenvalue.

use crate::linalg::{self, Random, Svd, pencil};
use faer::{Mat, MatRef, c64};

/// Up to this order a full decomposition is faster than a Krylov space.
pub(super) const SMALL: usize = 40;
/// Vectors added at once. Eigenvalues come in pairs, and two pairs may cross.
const BLOCK: usize = 4;
/// A Krylov space that needs more vectors than this costs as much as a full decomposition.
const MOST_VECTORS: usize = 200;
/// Convergence is tested whenever the space has grown by this factor, since a test costs more than
/// a step.
const TEST_GROWTH: f64 = 1.3;
/// The relative residual of a converged eigenvector. The error of its value is about the square.
const RESIDUAL: f64 = 1e-7;
/// A vector that adds less than this to the space adds only rounding.
const NEW_DIRECTION: f64 = 1e-9;

/// An orthonormal basis that holds the eigenvectors of the two greatest eigenvalues of a symmetric
/// operator, by block Lanczos; `None` if a full decomposition would be faster.
pub(super) fn dominant_space(
    order: usize,
    apply: &dyn Fn(MatRef<'_, f64>) -> Mat<f64>,
) -> Option<Mat<f64>> {
    if order <= SMALL {
        return None;
    }
    let capacity = MOST_VECTORS.min(order / 2);
    let mut basis = Mat::zeros(order, capacity);
    let mut image = Mat::zeros(order, capacity);
    let mut fresh = linalg::orthonormal(Random::new(0, 0).matrix(order, BLOCK).as_ref());
    let mut used = 0;
    let mut tested = 0;
    while fresh.ncols() > 0 && used + fresh.ncols() <= capacity {
        let added = fresh.ncols();
        basis.subcols_mut(used, added).copy_from(&fresh);
        image
            .subcols_mut(used, added)
            .copy_from(apply(fresh.as_ref()));
        used += added;
        let (basis, image) = (basis.subcols(0, used), image.subcols(0, used));
        let newest = image.subcols(used - added, added);
        let directions = linalg::scale_columns(newest, &linalg::per_length(newest));
        fresh = linalg::new_directions(basis, directions, NEW_DIRECTION)?;
        if fresh.ncols() > 0 && (used as f64) < TEST_GROWTH * tested as f64 {
            continue;
        }
        tested = used;
        let (values, vectors) = linalg::symmetric_eigen((basis.transpose() * image).as_ref())?;
        let top = vectors.subcols(used - 2, 2);
        let residuals = image * top - basis * linalg::scale_columns(top, &values[used - 2..]);
        if residuals.norm_l2() <= RESIDUAL * values[used - 2] {
            return Some(basis.to_owned());
        }
    }
    None
}

/// Above this order QZ is many times slower than an inverse and a standard eigenproblem.
const LARGEST_QZ: usize = 120;
/// The shift for that inverse, in units of the data: not a round number, and well within the
/// spectrum, whose small end matters most.
const SHIFT: f64 = -0.137;

/// The finite `x` for which `constant + x linear` is singular. `orthogonal` says that `linear` is
/// a scaled rotation, and so safe to invert.
pub(super) fn roots(constant: &Mat<f64>, linear: &Mat<f64>, orthogonal: bool) -> Option<Vec<c64>> {
    let negated = -linear;
    let mut values = if orthogonal {
        linalg::eigenvalues(linalg::solve(negated.as_ref(), constant.as_ref())?.as_ref())
    } else {
        shifted_roots(constant, &negated)
            .or_else(|| pencil::eigenvalues(negated.as_ref(), constant.as_ref()))
    }?;
    values.retain(|z| z.is_finite());
    Some(values)
}

fn shifted_roots(a: &Mat<f64>, e: &Mat<f64>) -> Option<Vec<c64>> {
    if a.nrows() <= LARGEST_QZ {
        return None;
    }
    let inverse = linalg::solve((a - e * SHIFT).as_ref(), e.as_ref())?;
    pencil::from_inverse(inverse.as_ref(), SHIFT)
}

/// A root this near to the axis, relative to its size, may be a double one on it that rounding has
/// split. Taking too many costs only time.
const NEAR_AXIS: f64 = 1e-5;
/// The same as a distance, for data of size 1.
const NEAR_ZERO: f64 = 1e-9;

/// The positive ones among `roots` that are real, or may be. Roots off the axis come in conjugate
/// pairs, so one that is nearer to its own conjugate than any other belongs on it.
pub(super) fn positive(roots: &[c64]) -> Vec<f64> {
    let is_real = |t: &&c64| {
        let has_partner = || {
            roots
                .iter()
                .any(|other| (other - t.conj()).norm() < t.im.abs() / 2.0)
        };
        t.im.abs() <= NEAR_AXIS * t.re + NEAR_ZERO || !has_partner()
    };
    let right = roots.iter().filter(|t| t.re > 0.0);
    right.filter(is_real).map(|t| t.re).collect()
}

/// The `w > 0` for which `i w` is among the `roots` of a Hamiltonian pencil, or may be.
pub(super) fn frequencies(roots: &[c64]) -> Vec<f64> {
    let turned: Vec<c64> = roots.iter().map(|s| c64::new(s.im, s.re)).collect();
    positive(&turned)
}

/// Eigenvalues within this share of one another count as one. The scaling that makes two cross is
/// known only to some 1e-7.
pub(super) const CLUSTER: f64 = 1e-5;
/// Two complex directions, and one to spare, are enough to meet two real equations.
pub(super) const LARGEST_CLUSTER: usize = 6;
/// Newton steps on those equations. At a double root each only halves the error.
const NEWTON_STEPS: usize = 30;
/// Below this slope an equation holds throughout the cluster, up to rounding.
const FLAT: f64 = 1e-6;

/// Unit vectors `c` that may solve `c' F c = 0` for each of the symmetric `forms`, which have one
/// order: the axes, and where Newton's method leads from as many random starts.
pub(super) fn neutral_vectors(forms: &[Mat<f64>]) -> Vec<Mat<f64>> {
    let order = forms[0].nrows();
    let mut candidates = Vec::new();
    for k in 0..order {
        candidates.push(Mat::from_fn(order, 1, |i, _| f64::from(i == k)));
        let mut c = Random::new(0, k).matrix(order, 1);
        for _ in 0..NEWTON_STEPS {
            c /= c.norm_l2();
            c -= newton_step(forms, &c);
        }
        candidates.push(&c / c.norm_l2());
    }
    candidates
}

/// The shortest step along the sphere that solves the linearised equations.
fn newton_step(forms: &[Mat<f64>], c: &Mat<f64>) -> Mat<f64> {
    let mut misses = Mat::zeros(forms.len(), 1);
    let mut slopes = Mat::zeros(c.nrows(), forms.len());
    for (k, form) in forms.iter().enumerate() {
        let image = form * c;
        misses[(k, 0)] = linalg::inner(c.as_ref(), image.as_ref());
        let along_sphere = (image - c * misses[(k, 0)]) * 2.0;
        slopes.col_mut(k).copy_from(along_sphere.col(0));
    }
    let Some(svd) = Svd::thin(slopes.as_ref()) else {
        return c * 0.0;
    };
    let reciprocals = svd.s.iter().map(|&s| if s > FLAT { 1.0 / s } else { 0.0 });
    let reciprocals: Vec<f64> = reciprocals.collect();
    svd.u * linalg::scale_rows(&reciprocals, (svd.v.transpose() * misses).as_ref())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dominant_space_holds_a_double_eigenvalue() {
        let q = Random::new(1, 0).orthogonal(200);
        let values: Vec<f64> = (0..200).map(|k| 1.0 / f64::from(1 + k / 2)).collect();
        let a = linalg::scale_columns(q.as_ref(), &values) * q.transpose();
        let basis = dominant_space(200, &|x| &a * x).unwrap();
        let top = q.subcols(0, 2);
        assert!((&basis * (basis.transpose() * top) - top).norm_l2() < 1e-6);
    }
}
