//! Regularity, index and finite eigenvalues of any pair, by Van Dooren's staircase reduction.

use super::slow::{SINGULAR, Slow, rescaled};
use crate::linalg::is_identity;
use crate::linalg::{self, Svd, pencil};
use faer::{MatRef, c64};

/// What kind of pair this is, whatever the units of its equations, its states and its time.
#[derive(Debug, Clone)]
pub(crate) struct Structure {
    /// The index; `None` if the pair is singular.
    pub(crate) index: Option<usize>,
    /// The finite eigenvalues of a regular pair.
    pub(crate) eigenvalues: Vec<c64>,
}

impl Structure {
    /// `None` if an iteration fails to converge, or once `halted` says so. Each unit of the index
    /// costs a singular value decomposition.
    pub(crate) fn of(
        e: MatRef<'_, f64>,
        a: MatRef<'_, f64>,
        halted: &dyn Fn() -> bool,
    ) -> Option<Self> {
        let (index, eigenvalues) = if is_identity(e) {
            (0, linalg::eigenvalues(a)?)
        } else if let Some(slow) = Slow::new(e, a) {
            (usize::from(slow.rank() < a.nrows()), slow.eigenvalues()?)
        } else {
            return Self::beyond_index_one(e, a, halted);
        };
        Some(Self {
            index: Some(index),
            eigenvalues,
        })
    }

    /// Each step splits off the kernel of `E` and the image of that kernel under `A`.
    fn beyond_index_one(
        e: MatRef<'_, f64>,
        a: MatRef<'_, f64>,
        halted: &dyn Fn() -> bool,
    ) -> Option<Self> {
        let scales = pencil::equilibrate(e, a);
        let [(mut e, e_unit), (mut a, a_unit)] =
            [e, a].map(|x| linalg::normalised(rescaled(x, &scales).as_ref()));
        let (mut e_noise, a_norm) = (10.0 * SINGULAR * e.norm_l2(), a.norm_l2());
        let mut steps = 0;
        loop {
            (!halted()).then_some(())?;
            let svd = Svd::full(e.as_ref())?;
            let above_noise = svd.s.iter().filter(|&&s| s > e_noise).count();
            let rank = if steps == 0 { svd.rank() } else { above_noise };
            if rank == e.nrows() {
                break;
            }
            let (range, kernel) = svd.v.split_at_col(rank);
            let image = Svd::full((&a * kernel).as_ref())?;
            let least = image.s[kernel.ncols() - 1];
            if least <= SINGULAR * a_norm {
                return Some(Self {
                    index: None,
                    eigenvalues: Vec::new(),
                });
            }
            e_noise = e_noise.max(f64::EPSILON * e.norm_l2() * a_norm / least);
            let rest = image.u.subcols(kernel.ncols(), rank).transpose();
            (e, a) = (rest * &e * range, rest * &a * range);
            steps += 1;
        }
        let values = pencil::eigenvalues(e.as_ref(), a.as_ref())?;
        Some(Self {
            index: Some(steps.max(2)),
            eigenvalues: values.iter().map(|z| z * a_unit / e_unit).collect(),
        })
    }
}
