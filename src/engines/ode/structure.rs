//! The matrices that `Pattern` and `Symmetric` allow: a base, plus a subspace of changes.

use crate::linalg;
use crate::model::{Bound, Error, Options, Region, Result};
use faer::{Mat, MatRef, c64};

pub(super) struct Structure {
    /// The allowed matrix that is nearest to the input.
    pub(super) base: Mat<f64>,
    /// 1 where an entry may change, and 0 elsewhere.
    free: Mat<f64>,
    symmetric: bool,
}

impl Structure {
    /// Under `Symmetric`, an entry that the pattern fixes also fixes its mirror image.
    pub(super) fn new(a: &Mat<f64>, options: &Options<'_>) -> Result<Self> {
        let n = a.nrows();
        let symmetric = options.symmetric;
        let is_free = |i, j| options.is_free(i, j) && (!symmetric || options.is_free(j, i));
        let mut base = a.clone();
        let pairs = (0..n).flat_map(|j| (0..j).map(move |i| (i, j)));
        for (i, j) in pairs.filter(|&(i, j)| symmetric && a[(i, j)] != a[(j, i)]) {
            let shared = match (options.is_free(i, j), options.is_free(j, i)) {
                (true, true) => a[(i, j)].midpoint(a[(j, i)]),
                (true, false) => a[(j, i)],
                (false, true) => a[(i, j)],
                (false, false) => {
                    return Err(Error::Infeasible(format!(
                        "no result is Symmetric: Pattern fixes the entries ({0},{1}) and \
                         ({1},{0}), which differ",
                        i + 1,
                        j + 1
                    )));
                }
            };
            base[(i, j)] = shared;
            base[(j, i)] = shared;
        }
        Ok(Self {
            base,
            free: Mat::from_fn(n, n, |i, j| is_free(i, j).into()),
            symmetric,
        })
    }

    /// The nearest allowed change.
    pub(super) fn projected(&self, mut change: Mat<f64>) -> Mat<f64> {
        if self.symmetric {
            change = linalg::symmetric(change.as_ref());
        }
        faer::zip!(&mut change, &self.free).for_each(|faer::unzip!(x, free)| *x *= *free);
        change
    }

    /// `x`, whose eigenvalues are `values`, shifted or shrunk until they lie `margin` inside; `None`
    /// if that would change a fixed entry.
    pub(super) fn drawn_in(
        &self,
        x: &Mat<f64>,
        values: &[c64],
        region: &Region,
        margin: f64,
    ) -> Option<Mat<f64>> {
        let excess = (region.worst(values) + margin).max(0.0);
        let drawn = match *region.bounds() {
            [Bound::Line { side, .. }] => linalg::shifted(x.as_ref(), -side * excess),
            _ => {
                // The excess is convex, so it falls at least in proportion on the way to a centre.
                let centre = region.inner_point(linalg::trace(x.as_ref()) / x.nrows() as f64, 1.0);
                let depth = -region.excess(centre.into());
                let share = (excess / (excess - margin + depth)).min(1.0);
                linalg::shifted((x * (1.0 - share)).as_ref(), share * centre)
            }
        };
        let change = &drawn - x;
        (self.projected(change.clone()) == change).then_some(drawn)
    }

    /// `x` in the caller's units. Fixed entries come from `a` itself, since scaling may have
    /// flushed tiny ones.
    pub(super) fn restored(&self, x: &Mat<f64>, unit: f64, a: MatRef<'_, f64>) -> Mat<f64> {
        Mat::from_fn(x.nrows(), x.ncols(), |i, j| {
            let is_kept = self.free[(i, j)] == 0.0 && (!self.symmetric || a[(i, j)] == a[(j, i)]);
            if is_kept { a[(i, j)] } else { x[(i, j)] * unit }
        })
    }
}
