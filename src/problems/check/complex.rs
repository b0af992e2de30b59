//! The check of a complex matrix or pair.
//!
//! Every region is symmetric about the real axis, so the verdict is that of the real image, whose
//! eigenvalues are the matrix's own and their conjugates.

use super::{
    Diagnosis, MATRIX_DOUBLES, PAIR_DOUBLES, judged, stability_region, structure, unconverged,
};
use crate::analysis::span;
use crate::linalg::embedding::{embedded, outline};
use crate::linalg::{self, pencil};
use crate::model::{Options, Result, input};
use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, c64};

/// The direction of the shift, which is off the axes and off every round angle.
const SHIFT_DIRECTION: c64 = c64::new(0.83, 0.61);

/// Checks the complex pair `(e, a)`, or the matrix `a` if there is no `e`.
///
/// ```
/// use nearsys::Options;
/// use nearsys::faer::{c64, mat};
/// let a = mat![[c64::new(-0.5, 3.0)]];
/// assert!(nearsys::check_complex(None, a.as_ref(), &Options::default())?.stable);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// As for [`check_matrix`](super::check_matrix).
pub fn check_complex(
    e: Option<MatRef<'_, c64>>,
    a: MatRef<'_, c64>,
    options: &Options<'_>,
) -> Result<Diagnosis> {
    let n = input::square("A", outline(a).as_ref())?;
    let (subject, doubles) = if e.is_some() {
        ("pair", PAIR_DOUBLES)
    } else {
        ("matrix", MATRIX_DOUBLES)
    };
    input::memory(2 * n, doubles * (4 * n * n) as f64)?;
    let e = e.map_or_else(|| Mat::identity(n, n), |e| e.to_owned());
    input::shaped("E", outline(e.as_ref()).as_ref(), n, n)?;
    let region = stability_region(options)?;
    let (real_e, real_a) = (embedded(e.as_ref()), embedded(a));
    let mut found = structure(real_e.as_ref(), real_a.as_ref(), options)?;
    found.eigenvalues =
        own_eigenvalues(e.as_ref(), a, &found.eigenvalues).ok_or_else(unconverged)?;
    Ok(judged(
        subject,
        real_e.as_ref(),
        real_a.as_ref(),
        found,
        &region,
    ))
}

/// The half of the eigenvalues of the real image that belong to the pair itself. Estimates from a
/// shifted inverse tell them from their conjugates.
fn own_eigenvalues(e: MatRef<'_, c64>, a: MatRef<'_, c64>, both: &[c64]) -> Option<Vec<c64>> {
    let Some((_, high)) = span(both) else {
        return Some(both[..both.len() / 2].to_vec());
    };
    let [rows, columns] = pencil::equilibrate(outline(e).as_ref(), outline(a).as_ref());
    let scaled = |x: MatRef<'_, c64>, unit: f64| {
        Mat::from_fn(x.nrows(), x.ncols(), |i, j| {
            x[(i, j)] * columns[j] / unit * rows[i]
        })
    };
    let unit = linalg::power_of_two(high);
    let e = scaled(e, 1.0);
    let inverse = (scaled(a, unit) - &e * faer::Scale(SHIFT_DIRECTION))
        .partial_piv_lu()
        .solve(e);
    let mut inverted = inverse
        .is_all_finite()
        .then(|| inverse.eigenvalues())?
        .ok()?;
    inverted.sort_by(|x, y| y.norm().total_cmp(&x.norm()));
    let mut left = both.to_vec();
    let mut own = Vec::new();
    for estimate in inverted
        .iter()
        .take(both.len() / 2)
        .map(|z| (z.inv() + SHIFT_DIRECTION) * unit)
    {
        let value = take_nearest(&mut left, estimate)?;
        take_nearest(&mut left, value.conj())?;
        own.push(value);
    }
    Some(own)
}

fn take_nearest(values: &mut Vec<c64>, to: c64) -> Option<c64> {
    let gap = |k: usize| (values[k] - to).norm();
    let nearest = (0..values.len()).min_by(|&i, &j| gap(i).total_cmp(&gap(j)))?;
    Some(values.swap_remove(nearest))
}
