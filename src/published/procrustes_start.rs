//! The starts of Gillis and Sharma's gradient method for Procrustes problems.

use super::{Cone, Field, begin};
use crate::engines::procrustes::{Route, solve};
use crate::linalg::{self, Svd};
use crate::model::{Error, Options, Result, input};
use crate::optim::fgm::{Rule, Variant};
use crate::runtime::Budget;
use faer::{Mat, MatRef, c64};

/// The published effort on each well-conditioned block: this many steps, or until one is this
/// fraction of the first.
const BLOCK_STEPS: usize = 100;
const BLOCK_RATIO: f64 = 0.01;
/// The share of the largest entry below which one off the diagonal counts as zero.
const OFF_DIAGONAL: f64 = 1e-6;

/// How a start for `norm(A X - B, 'fro')` is made.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum ProcrustesStart {
    /// The better of the next two.
    Better,
    /// The projection of the least-squares solution on the cone.
    Projected,
    /// The best diagonal matrix.
    Diagonal,
    /// For a positive diagonal `X`: split it until no block has a larger condition number than
    /// this, and take some gradient steps on each (`rec_init_procrustes`).
    Blocks(f64),
}

/// Real data, or the images of complex data.
struct Data<'a> {
    x: Mat<f64>,
    b: Mat<f64>,
    cone: Cone,
    budget: Budget<'a>,
}

impl Data<'_> {
    /// The end of this many steps from the projection of `start`, or from the best diagonal matrix.
    fn descended(&self, start: Option<MatRef<'_, f64>>, steps: usize) -> Result<Mat<f64>> {
        let rule = Rule {
            step_ratio: BLOCK_RATIO,
            ..Rule::exhaustive(Variant::Fast, steps)
        };
        let data = (self.x.as_ref(), self.b.as_ref());
        Ok(solve(data, self.cone, (Route::Direct, start), rule, self.budget)?.a)
    }

    fn projected(&self) -> Result<Mat<f64>> {
        let svd = Svd::thin(self.x.as_ref())
            .ok_or_else(|| Error::NotFound("the singular values of X did not converge".into()))?;
        self.descended(Some((&self.b * svd.pseudoinverse()).as_ref()), 0)
    }

    fn better(&self) -> Result<Mat<f64>> {
        let error = |a: &Mat<f64>| (a * &self.x - &self.b).norm_l2();
        let starts = (self.descended(None, 0)?, self.projected()?);
        Ok(std::cmp::min_by(starts.0, starts.1, |a, b| {
            error(a).total_cmp(&error(b))
        }))
    }

    fn by_blocks(&self, most_cond: f64) -> Result<Mat<f64>> {
        let (x, n) = (&self.x, self.x.nrows());
        let floor = OFF_DIAGONAL * x.norm_max();
        let fits = |i, j| {
            if i == j {
                x[(i, j)] > 0.0
            } else {
                x[(i, j)].abs() <= floor
            }
        };
        if x.ncols() != n || !(0..n).all(|j| (0..n).all(|i| fits(i, j))) {
            return Err(Error::BadInput("X must be diagonal and positive".into()));
        }
        if most_cond < 1.0 || most_cond.is_nan() {
            return Err(Error::BadOption("paramcond must be at least 1".into()));
        }
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by(|&i, &j| x[(i, i)].total_cmp(&x[(j, j)]));
        let cond = |part: &[usize]| {
            let (first, last) = (part[0], part[part.len() - 1]);
            x[(last, last)] / x[(first, first)]
        };
        let mut a = Mat::zeros(n, n);
        let mut parts = vec![&order[..]];
        while let Some(part) = parts.pop().filter(|part| !part.is_empty()) {
            let worse_half = |&k: &usize| cond(&part[..k]).max(cond(&part[k..]));
            let split = (1..part.len()).min_by(|k, l| worse_half(k).total_cmp(&worse_half(l)));
            match split.filter(|_| cond(part) > most_cond) {
                Some(k) => parts.extend([&part[..k], &part[k..]]),
                None => self.fit_block(part, &mut a)?,
            }
        }
        Ok(a)
    }

    /// Fills in the block of `a` with these indices.
    fn fit_block(&self, part: &[usize], a: &mut Mat<f64>) -> Result<()> {
        let size = part.len();
        let [x, b] =
            [&self.x, &self.b].map(|m| Mat::from_fn(size, size, |i, j| m[(part[i], part[j])]));
        let block = Data { x, b, ..*self }.descended(None, BLOCK_STEPS)?;
        for (j, &column) in part.iter().enumerate() {
            for (i, &row) in part.iter().enumerate() {
                a[(row, column)] = block[(i, j)];
            }
        }
        Ok(())
    }
}

/// A matrix in `cone` to start [`procrustes`](super::procrustes()) from (`init_procrustes`), for data
/// that may be complex.
///
/// ```
/// use nearsys::faer::{c64, mat};
/// use nearsys::{Options, published::*};
/// let (x, b) = (mat![[c64::from(2.0)]], mat![[c64::from(6.0)]]);
/// let (cone, kind) = (Cone::Semidefinite, ProcrustesStart::Diagonal);
/// let a = procrustes_start(x.as_ref(), b.as_ref(), cone, kind, &Options::default())?;
/// assert!((a[(0, 0)] - 3.0).norm() < 1e-9);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn procrustes_start(
    x: MatRef<'_, c64>,
    b: MatRef<'_, c64>,
    cone: Cone,
    kind: ProcrustesStart,
    options: &Options<'_>,
) -> Result<Mat<c64>> {
    let session = begin(options, &[], &[])?;
    let field = Field::of(&[("X", Some(x)), ("B", Some(b))], x.shape())?;
    let (n, m) = x.shape();
    input::states("the solution", n)?;
    input::memory(2 * n.max(m), 32.0 * n as f64 * (n + m) as f64)?;
    let (x, x_unit) = linalg::normalised(field.image(x).as_ref());
    let data = Data {
        x,
        b: field.image(b),
        cone,
        budget: session.budget().unrecorded(),
    };
    let a = match kind {
        ProcrustesStart::Better => data.better(),
        ProcrustesStart::Projected => data.projected(),
        ProcrustesStart::Diagonal => data.descended(None, 0),
        ProcrustesStart::Blocks(most_cond) => data.by_blocks(most_cond),
    }? / x_unit;
    input::representable(a.as_ref())?;
    Ok(field.original(&a))
}
