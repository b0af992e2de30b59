//! Fewer samples than states: the fit is made in the span of the columns of `X` and `Y`.

use crate::certify::{self, Outcome};
use crate::fitting::tall::Tall;
use crate::fitting::{Data, Field, Samples};
use crate::linalg;
use crate::model::{Found, Options, Region, Result, Start, input};
use crate::runtime::{Budget, Status, Team};
use crate::select;
use faer::{Mat, MatRef, c64};
use std::ops::Range;

/// A direction whose singular value is below this fraction of the largest is rounding.
const ROUNDING: f64 = 1e-14;
/// Up to this order a real result can also be checked as a whole, which asks less of its proof.
const WHOLE_CHECK_ORDER: usize = 400;
/// The least fraction by which a result is drawn in, if its proof lacks slack for the rounding of
/// the large matrix.
const LEAST_DRAW: f64 = 1e-12;
/// Beyond this times the root of the unit roundoff, a search for a better conditioned result loses less.
const MOST_DRAW: f64 = 1e3;
/// The large squares that a result holds: `A`, its proof, and a copy of each.
const SQUARES_HELD: f64 = 4.0;

/// The image of an orthonormal basis of the samples' states.
pub(super) struct Span {
    pub(super) q: Mat<f64>,
    field: Field,
}

impl Span {
    /// The span of the columns of `x` and `y`, unless that is everything.
    pub(super) fn new(
        x: Data<'_>,
        y: Data<'_>,
        field: Field,
        budget: Budget<'_>,
    ) -> Result<Option<Self>> {
        let (states, count) = x.shape();
        let parts = field.parts();
        input::memory(states, SQUARES_HELD * (states * parts).pow(2) as f64)?;
        // Along a trajectory, each column of Y but the last is the next column of X.
        let repeats = |j: usize| j + 1 < count && (0..states).all(|i| y.at(i, j) == x.at(i, j + 1));
        let mut columns: Vec<(Data<'_>, usize)> = (0..count).map(|j| (x, j)).collect();
        columns.extend((0..count).filter(|&j| !repeats(j)).map(|j| (y, j)));
        // Each column counts alike, so that a Y in other units than X loses nothing.
        let units: Vec<f64> = columns.iter().map(|&(data, j)| unit(data, j)).collect();
        let block = |rows: Range<usize>| {
            field.image(rows.len(), columns.len(), |i, k| {
                let (data, j) = columns[k];
                data.at(rows.start + i, j) / units[k]
            })
        };
        let tall = Tall {
            rows: states,
            cols: columns.len(),
            field,
            block: &block,
        };
        input::memory(states, tall.footprint(budget.team.size()))?;
        let Some(modes) = tall.modes(budget) else {
            return Ok(None);
        };
        let rank = modes.above(ROUNDING).max(1);
        if rank >= states {
            return Ok(None);
        }
        let spanning = block(0..states) * modes.leading(rank, 0);
        let q = match field {
            Field::Real => linalg::orthonormal(spanning.as_ref()),
            Field::Complex => {
                let spanning = linalg::embedding::extracted(spanning.as_ref());
                linalg::embedding::embedded(spanning.qr().compute_thin_Q().as_ref())
            }
        };
        Ok(Some(Self { q, field }))
    }

    /// The coordinates of the columns of `data` in the basis.
    pub(super) fn coordinates(&self, data: Data<'_>) -> Mat<c64> {
        let image = self.q.transpose() * self.field.image_of(data);
        Mat::from_fn(self.q.ncols() / self.field.parts(), data.cols(), |i, j| {
            self.field.entry(image.as_ref(), i, j)
        })
    }

    /// The options, with an earlier result taken to the basis.
    pub(super) fn options<'a>(&self, options: &Options<'a>) -> Options<'a> {
        let mut options = options.clone();
        if let Start::Earlier {
            matrix,
            certificate,
            ..
        } = &mut options.start
        {
            *matrix = self.q.transpose() * &*matrix * &self.q;
            if let Some(s) = certificate {
                *s = (&*s * &self.q).qr().thin_R().to_owned();
            }
        }
        options
    }

    /// The error of the large `a` and `b` on `samples`, which are coordinates.
    pub(super) fn error(&self, samples: &Samples, a: &Mat<f64>, b: &Mat<f64>) -> f64 {
        let [x, u, y] = samples.columns().map(MatRef::transpose);
        (&self.q * y - a * (&self.q * x) - b * u).norm_l2()
    }

    /// The Frobenius norm of the large matrix outside the span.
    pub(super) fn norm_outside(&self, region: &Region) -> f64 {
        let directions = (self.q.nrows() - self.q.ncols()) / self.field.parts();
        unseen_eigenvalue(region).abs() * (directions as f64).sqrt()
    }

    /// The certified large matrix for `small`, and the small one as it had to be drawn in for that.
    /// Under `MaxCond`, no other proof may take the place of its own.
    pub(super) fn expand(
        &self,
        small: &Found<Mat<f64>>,
        region: &Region,
        options: &Options<'_>,
        team: Team<'_>,
    ) -> Option<(Mat<f64>, Outcome<Mat<f64>>)> {
        let (q, precision) = (self.q.as_ref(), options.precision);
        let rest = unseen_eigenvalue(region);
        let store = |large: Mat<f64>| self.field.nearest_image(large);
        if let Some(large) = certify::in_span(small, q, rest, &store, precision, region, team) {
            return Some((small.value.clone(), large.into()));
        }
        let offset = linalg::shifted(small.value.as_ref(), -rest);
        if self.field == Field::Real && q.nrows() <= WHOLE_CHECK_ORDER && options.max_cond.is_none()
        {
            let whole = linalg::shifted((q * &offset * q.transpose()).as_ref(), rest);
            let whole = precision.round_matrix(whole.as_ref());
            let large = select::stable_matrix(small.with(whole, None), region, team);
            if let Some(large) = large.certified() {
                return Some((small.value.clone(), large.into()));
            }
        }
        let roundoff = precision.unit_roundoff();
        let most = (MOST_DRAW * roundoff.sqrt()).min(1.0);
        for draw in select::margins(LEAST_DRAW.max(roundoff), most) {
            let value = linalg::shifted((&offset * (1.0 - draw)).as_ref(), rest);
            let mut drawn = small.with(value, small.certificate.clone());
            if drawn.status == Status::Unchanged {
                drawn.status = Status::Converged;
            }
            if let Some(large) = certify::in_span(&drawn, q, rest, &store, precision, region, team)
            {
                return Some((drawn.value, large.into()));
            }
        }
        None
    }
}

/// The eigenvalue of the large matrix outside the span.
fn unseen_eigenvalue(region: &Region) -> f64 {
    region.inner_point(0.0, 1.0)
}

/// A power of two of the size of column `j`.
fn unit(data: Data<'_>, j: usize) -> f64 {
    let parts = (0..data.rows()).flat_map(|i| [data.at(i, j).re, data.at(i, j).im]);
    linalg::power_of_two(parts.fold(0.0, |peak, part| part.abs().max(peak)))
}
