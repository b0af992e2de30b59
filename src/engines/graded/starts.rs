//! Where the starts of a race begin.

use super::params::PARAMS;
use super::{Grading, Point};
use crate::linalg::{self, Random, Schur, Svd};
use crate::model::{Region, Start};
use crate::runtime::{Budget, Team};
use faer::{Mat, MatRef};
use std::sync::OnceLock;

/// A rotation and grades, from which each chart makes its own point.
#[derive(Debug, Clone)]
pub(crate) struct Frame {
    pub(crate) u: Mat<f64>,
    /// Ascending, so that the upper triangle of `U'XU` is the free one.
    pub(crate) log_p: Vec<f64>,
    /// A matrix that is stable, or nearly so, under this frame, to begin from.
    pub(crate) aim: Option<Mat<f64>>,
}

impl Frame {
    /// `u` with `log(p)` spread evenly over `[-reach, reach]`.
    pub(crate) fn spread(u: Mat<f64>, reach: f64) -> Self {
        let n = u.ncols() as f64;
        let log_p = (0..u.ncols())
            .map(|k| reach * (2.0 * k as f64 + 1.0 - n) / (n - 1.0).max(1.0))
            .collect();
        Self {
            u,
            log_p,
            aim: None,
        }
    }

    /// The frame in which `s` proves `aim`.
    pub(crate) fn of_proof(s: MatRef<'_, f64>, aim: Mat<f64>) -> Option<Self> {
        let svd = Svd::full(s)?;
        let log_p = svd
            .s
            .iter()
            .rev()
            .map(|s| 2.0 * s.max(PARAMS.least_root * svd.s[0]).ln())
            .collect();
        (svd.s[0] > 0.0).then(|| Self {
            u: svd.v.reverse_cols().to_owned(),
            log_p,
            aim: Some(aim),
        })
    }
}

/// `U x U'` and `S = diag(sqrt(p)) U'`.
pub(super) fn unrotated(
    x: &Mat<f64>,
    point: &Point,
    grading: &Grading,
    team: Team<'_>,
) -> (Mat<f64>, Mat<f64>) {
    let u = point.rotations[0].as_ref();
    (
        team.mul(team.mul(u, x.as_ref()).as_ref(), u.transpose()),
        linalg::scale_rows(grading.roots(), u.transpose()),
    )
}

/// The numbered starts for a matrix. The cheap ones come first, so that early results come soon.
pub(crate) struct Frames<'a> {
    a: MatRef<'a, f64>,
    region: &'a Region,
    start: &'a Start,
    seed: u64,
    reach: f64,
    schur: OnceLock<Option<Schur>>,
}

impl<'a> Frames<'a> {
    /// The number of automatic starts that are not random.
    pub(crate) const CHOSEN: usize = 8;

    pub(crate) fn new(
        a: MatRef<'a, f64>,
        region: &'a Region,
        start: &'a Start,
        seed: u64,
        max_cond: f64,
    ) -> Self {
        Self {
            a,
            region,
            start,
            seed,
            reach: Grading::new(0, max_cond).half_range(),
            schur: OnceLock::new(),
        }
    }

    /// Start number `k`. A start that the caller chose is number 0, and the rest are then random.
    pub(crate) fn get(&self, k: usize, budget: Budget<'_>) -> Option<Frame> {
        let wide = self.reach * PARAMS.chosen_reach;

        match (self.start, k) {
            (Start::Identity, 0) => self.identity(),
            (Start::Lmi | Start::LmiSolve, 0) => self.lyapunov(budget).or_else(|| self.identity()),
            (Start::Auto, 0 | 1) => Some(Frame::spread(self.natural(k == 1), wide)),
            (Start::Auto, 2 | 3) => {
                let vectors = linalg::symmetric_eigen(self.a)?.1;
                Some(Frame::spread(
                    if k == 2 {
                        vectors
                    } else {
                        vectors.reverse_cols().to_owned()
                    },
                    wide,
                ))
            }
            (Start::Auto, 4) => self.lyapunov(budget),
            // The Schur vectors of a symmetric matrix are those of the last starts, and a saddle point.
            (Start::Auto, 5..Self::CHOSEN) if self.a != self.a.transpose() => {
                let mut schur = self.schur(budget)?;
                match k {
                    5 => schur.sort_by(|z| self.region.excess(z)),
                    6 => schur.sort_by(|z| -self.region.excess(z)),
                    _ => schur.sort_by(|z| z.im),
                }
                Some(Frame::spread(schur.q().to_owned(), wide))
            }
            _ => {
                let mut random = Random::new(self.seed, k);
                let reach = self.reach
                    * (PARAMS.least_random_reach + PARAMS.chosen_reach * random.uniform());
                Some(Frame::spread(random.orthogonal(self.a.nrows()), reach))
            }
        }
    }

    /// The identity or its reverse: whichever leaves less below the diagonal, turned a little; or
    /// the `other` one.
    fn natural(&self, other: bool) -> Mat<f64> {
        let n = self.a.nrows();
        let below = |a: MatRef<'_, f64>| {
            (0..n)
                .map(|j| a.col(j).subrows(j + 1, n - j - 1).squared_norm_l2())
                .sum::<f64>()
        };
        let reversed = (below(self.a) > below(self.a.transpose())) != other;
        let plain = Mat::from_fn(n, n, |i, j| {
            f64::from(i == if reversed { n - 1 - j } else { j })
        });
        // For a structured matrix this is close to a saddle. A random turn, as large as the part below
        // the diagonal, leaves it in half the iterations.
        let share =
            below(if reversed { self.a.transpose() } else { self.a }) / self.a.squared_norm_l2();
        if other || share.is_nan() || share == 0.0 {
            return plain;
        }
        let size = (share / n as f64).sqrt();
        linalg::orthonormal((plain + Random::new(self.seed, 0).matrix(n, n) * size).as_ref())
    }

    /// Nearly equal grades, since equal ones are a saddle.
    fn identity(&self) -> Option<Frame> {
        Some(Frame {
            aim: Some(self.a.to_owned()),
            ..Frame::spread(
                linalg::symmetric_eigen(self.a)?.1,
                PARAMS.identity_reach * self.reach,
            )
        })
    }

    fn schur(&self, budget: Budget<'_>) -> Option<Schur> {
        self.schur
            .get_or_init(|| Schur::large(self.a, budget.team, &|| budget.halted().is_some()))
            .clone()
    }

    fn lyapunov(&self, budget: Budget<'_>) -> Option<Frame> {
        let s = widened_proof(self.schur(budget)?, self.region, budget.team)?;
        Frame::of_proof(s.as_ref(), self.a.to_owned())
    }
}

/// The Lyapunov solution for a region just wide enough to hold the eigenvalues.
fn widened_proof(schur: Schur, region: &Region, team: Team<'_>) -> Option<Mat<f64>> {
    let widening = PARAMS.widening.0 * region.worst(&schur.eigenvalues()).max(0.0)
        + PARAMS.widening.1 * schur.t().norm_max();
    crate::select::lyapunov_proof(schur, &region.inset(-widening), team)
}

/// An `S` that nearly proves a nearly stable `x`, as a start.
pub(crate) fn loose_proof(
    x: MatRef<'_, f64>,
    region: &Region,
    budget: Budget<'_>,
) -> Option<Mat<f64>> {
    widened_proof(
        Schur::large(x, budget.team, &|| budget.halted().is_some())?,
        region,
        budget.team,
    )
}
