//! The best lag matrices whose companion is stable. Only its top rows may change.

pub(crate) mod barrier;
pub(crate) mod bounded;
pub(crate) mod roots;

use crate::linalg::{self, embedding};
use crate::model::Region;
use faer::{Mat, MatRef};

/// The constants of the searches.
#[derive(Debug, Clone, Copy)]
struct Params {
    /// How far inside the roots are aimed, as a share of the region's depth. That covers the rounding of
    /// well-separated ones.
    margin: f64,
    /// The default for the relative progress at which a search, or a stage of the barrier, ends.
    tolerance: f64,
    /// The default limit on the SQP's iterations. With simple roots on the boundary a dozen suffice.
    sqp_iterations: usize,
    /// The fraction by which the Lyapunov barrier's start is drawn in, off the boundary.
    barrier_entry: f64,
    /// The bounded barrier's first weight, over the squared change per state. Each stage halves it.
    first_weight: f64,
    /// Its stages, after which it costs a thousandth of the squared change.
    stages: usize,
    /// The default limit on the iterations of all of those.
    bounded_iterations: usize,
    /// The steps that L-BFGS remembers, and over which it measures progress.
    memory: usize,
}

const PARAMS: Params = Params {
    margin: 1e-9,
    tolerance: 1e-5,
    sqp_iterations: 100,
    barrier_entry: 1e-3,
    first_weight: 0.3,
    stages: 12,
    bounded_iterations: 3600,
    memory: 12,
};

/// The companion matrix of the lag matrices `a`, or of their image.
pub(crate) fn companion(a: &Mat<f64>) -> Mat<f64> {
    let (n, order) = a.shape();
    Mat::from_fn(order, order, |i, j| {
        if i < n {
            a[(i, j)]
        } else {
            f64::from(i == j + n)
        }
    })
}

/// The point of the region towards which roots are drawn.
fn anchor(region: &Region) -> f64 {
    region.inner_point(0.0, 1.0)
}

/// The lag matrices whose roots are those of `a`, at `factor` times their distance from the anchor.
///
/// With the anchor `c`, the polynomial `sum(P_k z^(p-k))` becomes `sum(P_k t^k (z - c + c t)^(p-k))`,
/// which Horner's rule expands.
pub(crate) fn drawn_in(a: MatRef<'_, f64>, region: &Region, factor: f64) -> Mat<f64> {
    let n = a.nrows();
    let shift = anchor(region) * (1.0 - factor);
    let mut terms: Vec<Mat<f64>> = vec![Mat::identity(n, n)];
    for lag in 1..=a.ncols() / n {
        terms.push(a.subcols((lag - 1) * n, n) * -factor.powi(lag as i32));
        for k in (1..=lag).rev() {
            terms[k] = &terms[k] - &terms[k - 1] * shift;
        }
    }
    Mat::from_fn(n, a.ncols(), |i, j| 0.0 - terms[1 + j / n][(i, j % n)])
}

/// Minimise `norm((A - plain) weight, 'fro')` over the lag matrices `A`, side by side.
///
/// The searches work in the whitened change `(A - plain) weight`, whose norm is the objective.
pub(crate) struct LagFit<'a> {
    plain: MatRef<'a, f64>,
    weight: MatRef<'a, f64>,
    weight_inverse: Mat<f64>,
    region: &'a Region,
    /// Whether all of these are real images of complex matrices.
    complex: bool,
    /// The distance within which nothing worth a further search is left to gain.
    enough: f64,
}

impl<'a> LagFit<'a> {
    /// `None` if `weight` has no finite inverse.
    pub(crate) fn new(
        plain: MatRef<'a, f64>,
        weight: MatRef<'a, f64>,
        region: &'a Region,
        complex: bool,
        enough: f64,
    ) -> Option<Self> {
        Some(Self {
            plain,
            weight,
            weight_inverse: linalg::inverse(weight)?,
            region,
            complex,
            enough,
        })
    }

    fn lags(&self, change: MatRef<'_, f64>) -> Mat<f64> {
        self.plain + change * &self.weight_inverse
    }

    fn change(&self, a: &Mat<f64>) -> Mat<f64> {
        (a - self.plain) * self.weight
    }

    fn distance(&self, a: &Mat<f64>) -> f64 {
        self.change(a).norm_l2()
    }

    /// The nearest matrix of the fit's kind: any, or the image of a complex one.
    fn admissible(&self, x: Mat<f64>) -> Mat<f64> {
        if self.complex {
            embedding::projected(x.as_ref())
        } else {
            x
        }
    }

    /// The gradient in `change` of a function whose gradient in the lag matrices is `slope`.
    fn pulled_back(&self, slope: MatRef<'_, f64>) -> Mat<f64> {
        self.admissible(slope * self.weight_inverse.transpose())
    }
}

fn flattened(x: &Mat<f64>) -> Vec<f64> {
    (0..x.ncols())
        .flat_map(|j| x.col_as_slice(j))
        .copied()
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Piece;
    use crate::linalg::Random;

    #[test]
    fn drawing_in_moves_every_root_towards_the_anchor() {
        let region = Region::new(&[Piece::Disk(0.4, 0.5)]).unwrap();
        let a = Random::new(1, 0).matrix(2, 6);
        let roots = |a: &Mat<f64>| linalg::eigenvalues(companion(a).as_ref()).unwrap();
        let drawn = roots(&drawn_in(a.as_ref(), &region, 0.3));
        for root in roots(&a) {
            let expected = (root - 0.4) * 0.3 + 0.4;
            assert!(drawn.iter().any(|z| (z - expected).norm() < 1e-10));
        }
        assert_eq!(drawn_in(a.as_ref(), &region, 1.0), a);
    }
}
