//! Eigenvalues and scaling of a pencil `z E - A`.

use super::{coupled, norm_estimate, normalised, power_of_two};
use faer::{Mat, MatRef, c64};

/// An inverse up to this condition costs the eigenvalues about a digit.
pub(crate) const MILD_CONDITION: f64 = 30.0;
/// Above this order a shift and an inverse repay their trial. The shifts, in units of the pencil's
/// scale, keep off the round numbers at which examples have their eigenvalues.
const INVERTED_ORDER: usize = 100;
const SHIFTS: [f64; 2] = [1.37, 4.1];

/// The eigenvalues; those at infinity, and those that a singular pencil leaves open, are not
/// finite. `None` unless the pencil is finite and the QZ iteration converges.
pub(crate) fn eigenvalues(e: MatRef<'_, f64>, a: MatRef<'_, f64>) -> Option<Vec<c64>> {
    let n = a.nrows();
    (e.is_all_finite() && a.is_all_finite()).then_some(())?;
    let links = Mat::from_fn(n, n, |i, j| e[(i, j)].abs().max(a[(i, j)].abs()));
    let rest = coupled(links.as_ref());
    let exact = (0..n).filter(|k| rest.binary_search(k).is_err());
    let mut values: Vec<c64> = exact.map(|k| (a[(k, k)] / e[(k, k)]).into()).collect();
    if !rest.is_empty() {
        let core = |x: MatRef<'_, f64>| {
            normalised(Mat::from_fn(rest.len(), rest.len(), |i, j| x[(rest[i], rest[j])]).as_ref())
        };
        let ((e, e_unit), (a, a_unit)) = (core(e), core(a));
        let found = super::qz::eigenvalues(e, a)?;
        values.extend(found.iter().map(|z| z * a_unit / e_unit));
    }
    Some(values)
}

/// As [`eigenvalues`], for an invertible `e`. A large pencil that is far from singular is shifted
/// and inverted, which is several times faster than QZ.
pub(crate) fn finite_eigenvalues(e: MatRef<'_, f64>, a: MatRef<'_, f64>) -> Option<Vec<c64>> {
    let (n, scale) = (a.nrows(), norm_estimate(a) / norm_estimate(e));
    let shifts = SHIFTS
        .into_iter()
        .filter(|_| n > INVERTED_ORDER && scale.is_normal());
    let inverted = shifts.map(|shift| shift * scale).find_map(|shift| {
        let inverse = super::inverse((a - e * shift).as_ref())?;
        (norm_estimate(inverse.as_ref()) * norm_estimate(a) < MILD_CONDITION).then_some(())?;
        from_inverse((inverse * e).as_ref(), shift)
    });
    inverted
        .filter(|values| values.iter().all(|z| z.is_finite()))
        .or_else(|| eigenvalues(e, a))
}

/// The eigenvalues of a pencil from the matrix `(a - shift e)^-1 e`.
pub(crate) fn from_inverse(inverse: MatRef<'_, f64>, shift: f64) -> Option<Vec<c64>> {
    Some(
        super::eigenvalues(inverse)?
            .iter()
            .map(|z| z.inv() + shift)
            .collect(),
    )
}

/// Powers of two for the rows and for the columns that give every row and column of `|E| + |A|`
/// a like sum, with both matrices of like size (after Lemonnier and Van Dooren).
pub(crate) fn equilibrate(e: MatRef<'_, f64>, a: MatRef<'_, f64>) -> [Vec<f64>; 2] {
    let n = a.nrows();
    let mut pencil = [e, a].map(|x| normalised(x).0);
    let mut scales = [vec![1.0; n], vec![1.0; n]];
    for _ in 0..100 {
        let mut changed = false;
        for scale in &mut scales {
            for (j, scale) in scale.iter_mut().enumerate() {
                let sum: f64 = pencil.iter().map(|x| x.row(j).norm_l1()).sum();
                let factor = (2.0 / sum).clamp(1e-140 / *scale, 1e140 / *scale);
                if sum > 0.0 && !(0.9..1.1).contains(&factor) {
                    *scale *= factor;
                    let rows = pencil.iter_mut().flat_map(|x| x.row_mut(j).iter_mut());
                    rows.for_each(|x| *x *= factor);
                    changed = true;
                }
            }
            pencil = pencil.map(|x| x.transpose().to_owned());
        }
        let [e_size, a_size] = pencil.each_ref().map(|x| x.norm_l1());
        // Zero rows of `E` can hold the sizes up to a factor n apart, and chasing that would scale the
        // slow and the algebraic part away from each other without end.
        let apart = (a_size / e_size).max(e_size / a_size);
        if apart.is_finite() && apart > 2.0 * n as f64 {
            changed = true;
            let factor = (a_size / e_size).sqrt();
            pencil[0] *= factor;
            pencil[1] /= factor;
        }
        if !changed {
            break;
        }
    }
    scales.map(|scale| {
        let top = scale.iter().fold(0.0, |top: f64, &d| top.max(d));
        let rounded = |d: &f64| power_of_two(1.5 * d / top).max(power_of_two(1e-140));
        scale.iter().map(rounded).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{self, Random};

    #[test]
    fn the_eigenvalues_are_those_of_the_quotient_at_every_order() {
        for n in [0, 1, 2, 3, 4, 5, 17, 40, 130] {
            let mut random = Random::new(n as u64, 0);
            let (e, x) = (random.orthogonal(n) * 1e-100, random.matrix(n, n));
            for solver in [eigenvalues, finite_eigenvalues] {
                let found = solver(e.as_ref(), (&e * &x).as_ref()).unwrap();
                assert_eq!(found.len(), n);
                for z in linalg::eigenvalues(x.as_ref()).unwrap() {
                    let gap = found
                        .iter()
                        .fold(f64::INFINITY, |gap, w| gap.min((w - z).norm()));
                    assert!(gap < 1e-10, "order {n} misses {z} by {gap}");
                }
            }
        }
    }

    #[test]
    fn equilibration_undoes_a_change_of_units() {
        let mut random = Random::new(1, 0);
        let mut units = || -> Vec<f64> { (0..8).map(|_| (20.0 * random.normal()).exp()).collect() };
        let scaled = |x: &Mat<f64>, [rows, columns]: &[Vec<f64>; 2]| {
            linalg::scale_both(rows, x.as_ref(), columns)
        };
        let units = [units(), units()];
        let [e, a] = [(); 2].map(|()| scaled(&random.orthogonal(8), &units));
        let even = scaled(&e, &equilibrate(e.as_ref(), a.as_ref()));
        let values = linalg::singular_values(even.as_ref()).unwrap();
        assert!(values[0] < 20.0 * values[7]);
    }
}
