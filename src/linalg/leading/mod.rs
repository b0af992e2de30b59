//! The eigenpairs of a symmetric or Hermitian matrix that lie above a threshold.
//!
//! faer computes all eigenvectors or none. Here a Sturm count ends the work when none is wanted,
//! and the rotations of the QR iteration are kept and then applied to the wanted vectors alone.

mod lanes;
mod reduction;
mod tridiagonal;

use super::Real;
use faer::{Mat, MatRef};
use lanes::{Lanes, Pack};
use pulp::bytemuck::cast_slice_mut;
use pulp::{Simd, WithSimd};

/// Eigenvalues in no particular order, and orthonormal eigenvectors.
pub(crate) struct Eigenpairs<T> {
    pub(crate) values: Vec<f64>,
    /// A column for each value. For a Hermitian matrix the imaginary parts follow as further columns.
    pub(crate) vectors: Mat<T>,
}

/// The eigenpairs above `threshold` of the matrix with these `parts`: a symmetric one, or the real
/// and the imaginary part of a Hermitian one. `None` if an entry is not finite.
///
/// Both triangles are read, and each column must be contiguous.
pub(crate) fn eigenpairs_above<T: Real, const P: usize>(
    parts: [MatRef<'_, T>; P],
    threshold: f64,
) -> Option<Eigenpairs<T>> {
    pulp::Arch::new().dispatch(Problem { parts, threshold })
}

struct Problem<'a, T, const P: usize> {
    parts: [MatRef<'a, T>; P],
    threshold: f64,
}

impl<T: Real, const P: usize> WithSimd for Problem<'_, T, P> {
    type Output = Option<Eigenpairs<T>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let (n, lanes) = (self.parts[0].nrows(), Lanes::<T, S, P>::new(simd));
        let unit = self.unit()?;
        let mut panels = self.panels(lanes, unit);
        let (mut tridiagonal, basis) = reduction::reduce(lanes, &mut panels, n);
        let (positions, rotations) = tridiagonal.isolate_above(T::of(self.threshold / unit))?;
        let count = positions.len();
        let mut vectors = Mat::zeros(n, P * count);
        let (mut reduced, rows) = (vec![lanes.zeros(); n], &mut panels[..n]);
        let width = Lanes::<T, S, P>::COUNT;
        for (group, first) in (0..count).step_by(width).enumerate() {
            // A pack of real vectors makes `P` packs of the matrix's own.
            if group % P == 0 {
                let positions = &positions[first..count.min(first + P * width)];
                rotations.eigenvectors(Lanes::new(simd), positions, &mut reduced);
            }
            for (row, &real) in rows.iter_mut().zip(&reduced) {
                *row = match P {
                    1 => real,
                    _ => [real[group % P], lanes.zeros()[1]],
                };
            }
            basis.apply(lanes, rows);
            for (lane, j) in (first..count.min(first + width)).enumerate() {
                for part in 0..P {
                    let vector = vectors.col_as_slice_mut(part * count + j);
                    for (x, row) in vector.iter_mut().zip(rows.chunks_exact(1)) {
                        *x = lanes.entry(row, lane)[part];
                    }
                }
            }
        }
        let values = positions.iter().map(|&at| tridiagonal.diagonal[at]);
        Some(Eigenpairs {
            values: values.map(|value| unit * value.double()).collect(),
            vectors,
        })
    }
}

impl<T: Real, const P: usize> Problem<'_, T, P> {
    /// The size of the largest entry, if all are finite.
    fn unit(&self) -> Option<f64> {
        let mut unit = f64::MIN_POSITIVE;
        for part in self.parts {
            if !part.is_all_finite() {
                return None;
            }
            unit = unit.max(part.norm_max().double());
        }
        Some(unit)
    }

    /// The matrix over `unit`, laid out for [`reduction::reduce`].
    #[inline(always)]
    fn panels<S: Simd>(&self, lanes: Lanes<T, S, P>, unit: f64) -> Vec<Pack<T, S>> {
        let (n, width) = (self.parts[0].nrows(), Lanes::<T, S, P>::COUNT);
        let mut panels = vec![lanes.zeros(); n * n.div_ceil(width)];
        let factor = unit.recip();
        for (part, matrix) in self.parts.iter().enumerate() {
            for (j, column) in matrix.col_iter().enumerate() {
                for (k, chunk) in super::real::column(column).chunks(width).enumerate() {
                    let pack: &mut [T] = cast_slice_mut(&mut panels[k * n + j]);
                    for (out, x) in pack[part * width..].iter_mut().zip(chunk) {
                        *out = T::of(x.double() * factor);
                    }
                }
            }
        }
        panels
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::real::converted;
    use crate::linalg::{Random, scale_columns, shifted, skew, symmetric, symmetric_eigen};

    /// The largest error of the eigenpairs of `real + i imaginary`, relative to its norm, by its real
    /// image. That has each eigenvalue twice.
    fn error<T: Real>(
        found: Eigenpairs<T>,
        [real, imaginary]: [&Mat<f64>; 2],
        threshold: f64,
    ) -> f64 {
        let (n, count) = (real.nrows(), found.values.len());
        let image = faer::concat![[real, -imaginary], [imaginary, real]];
        let mut parts: Mat<f64> = converted(found.vectors.as_ref());
        parts.resize_with(n, 2 * count, |_, _| 0.0);
        let (x, y) = parts.split_at_col(count);
        let vectors = faer::concat![[x, -y], [y, x]];
        let all = symmetric_eigen(image.as_ref()).unwrap().0;
        assert_eq!(2 * count, all.iter().filter(|&&x| x > threshold).count());
        let residual = &image * &vectors - scale_columns(vectors.as_ref(), &found.values.repeat(2));
        let overlap = shifted((vectors.transpose() * &vectors).as_ref(), -1.0);
        overlap
            .norm_max()
            .max(residual.norm_max() / image.norm_l2())
    }

    fn errors<T: Real>(real: &Mat<f64>, imaginary: &Mat<f64>, threshold: f64) -> f64 {
        let [a, b]: [Mat<T>; 2] = [real, imaginary].map(|part| converted(part.as_ref()));
        let symmetric = eigenpairs_above([a.as_ref()], threshold).unwrap();
        let hermitian = eigenpairs_above([a.as_ref(), b.as_ref()], threshold).unwrap();
        error(symmetric, [real, &(imaginary * 0.0)], threshold).max(error(
            hermitian,
            [real, imaginary],
            threshold,
        ))
    }

    #[test]
    fn the_eigenpairs_above_any_threshold_are_found_in_either_precision() {
        for n in [1, 2, 3, 8, 16, 17, 50] {
            let a = Random::new(1, n).matrix(n, n);
            let (real, imaginary) = (symmetric(a.as_ref()), skew(a.as_ref()));
            for threshold in [-1e3, 0.0, 2.0, 1e3] {
                assert!(errors::<f64>(&real, &imaginary, threshold) < 1e-13);
                assert!(errors::<f32>(&real, &imaginary, threshold) < 2e-5);
            }
        }
    }

    #[test]
    fn repeated_graded_and_extreme_eigenvalues_do_no_harm() {
        let n = 20;
        let (turn, zero) = (Random::new(2, 0).orthogonal(n), Mat::zeros(n, n));
        let repeated: Vec<f64> = (0..n).map(|k| (k % 3) as f64 - 1.0).collect();
        let graded: Vec<f64> = (0..n).map(|k| (-0.1_f64).powi(k as i32)).collect();
        for values in [repeated, graded, vec![1.0; n]] {
            for turn in [&turn, &Mat::identity(n, n)] {
                let a =
                    symmetric((scale_columns(turn.as_ref(), &values) * turn.transpose()).as_ref());
                assert!(errors::<f32>(&a, &zero, 2e-3) < 2e-5);
                for unit in [1e-200, 1.0, 1e200] {
                    assert!(errors::<f64>(&(&a * unit), &zero, 2e-3 * unit) < 1e-13);
                }
            }
        }
    }

    #[test]
    fn zero_has_no_positive_eigenvalue_and_nan_is_refused() {
        let mut a = Mat::<f32>::zeros(3, 3);
        assert!(
            eigenpairs_above([a.as_ref()], 0.0)
                .unwrap()
                .values
                .is_empty()
        );
        a[(1, 1)] = f32::NAN;
        assert!(eigenpairs_above([a.as_ref()], 0.0).is_none());
    }
}
