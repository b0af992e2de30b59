//! The variable that the charts for disks and for general regions share.
//!
//! Neither `X` nor `W = r .* X` is a well-conditioned variable, since `r` spans many orders. The
//! blend `V = w .* M + Y`, with `w = 1 ./ sqrt(1 + r.^2)` and a free `Y`, is: `X = w .* V` and
//! `W = (r .* w) .* V` have `X.^2 + W.^2 = V.^2`.
//!
//! Here `r_ij = sqrt(p_i / p_j) / unit`, where `W` is of size 1 in that unit: for a disk, its radius.

use super::Grading;
use super::curvature::{Turn, add_turns, damping};
use super::misfit::Misfit;
use super::params::PARAMS;
use super::walk::Point;
use crate::linalg::real::{convert, squared_norm};
use crate::linalg::vector::{sum_inline, vectorised};
use crate::linalg::{Real, pack_skew};
use crate::model::Metric;
use crate::runtime::Team;
use faer::{Accum, Mat, MatMut, MatRef};

/// What a unit change of an entry of the graded blend costs, if it comes from `Y` or from a turn.
#[derive(Clone, Copy)]
pub(super) struct Stiffness {
    pub(super) of_y: f64,
    pub(super) of_turn: f64,
}

/// The rotated input, the blend, and the misfit.
pub(super) struct Blend<'a, T> {
    pub(super) a: MatRef<'a, T>,
    pub(super) grading: Grading<T>,
    pub(super) unit: f64,
    /// `U`, and once the value is known, workspace.
    pub(super) u: Mat<T>,
    /// `M = U'AU`.
    pub(super) m: Mat<T>,
    /// `1 ./ sqrt(p_i + unit^2 p_j)`, so that `w_ij` is this times `unit sqrt(p_j)`.
    scale: Mat<T>,
    /// `(r .* w) .* V`.
    pub(super) graded: Mat<T>,
    /// The gradient with respect to `graded`, which the chart writes.
    pub(super) push: Mat<T>,
    pub(super) misfit: Misfit<'a, T>,
}

impl Blend<'_, f64> {
    /// The point with the frame's rotation and grades and `Y = 0`, followed by `extra` zeros.
    pub(super) fn point(&mut self, frame: &super::Frame, extra: usize, team: Team<'_>) -> Point {
        let n = self.m.nrows();
        let mut free = self.grading.angles(&frame.log_p).0;
        free.resize(n + n * n + extra, 0.0);
        let point = Point {
            aimed: frame.aim.is_some(),
            ..Point::new(vec![frame.u.clone()], n, free)
        };
        self.load(&point, team);
        point
    }

    /// Sets `Y` so that the graded blend is `r .* (U' aim U)`.
    pub(super) fn aim(&mut self, point: &mut Point, aim: MatRef<'_, f64>, team: Team<'_>) {
        let (n, u) = (self.m.nrows(), point.rotations[0].as_ref());
        team.sandwich(self.push.as_mut(), u, aim, u, self.graded.as_mut());
        for (k, y) in point.free[n..][..n * n].iter_mut().enumerate() {
            let at = (k % n, k / n);
            let w = self.scale[at] * self.unit * self.grading.root[at.1];
            *y = self.push[at] / w - w * self.m[at];
        }
        self.load(point, team);
    }

    /// `X = w ./ r` in the original basis, and its proof.
    pub(super) fn result(
        &self,
        w: MatRef<'_, f64>,
        point: &Point,
        team: Team<'_>,
    ) -> (Mat<f64>, Mat<f64>) {
        let x = Mat::from_fn(w.nrows(), w.ncols(), |i, j| {
            self.unit * w[(i, j)] * self.grading.ratio(j, i)
        });
        super::starts::unrotated(&x, point, &self.grading, team)
    }
}

impl<'a, T: Real> Blend<'a, T> {
    pub(super) fn new(
        a: MatRef<'a, T>,
        metric: &'a Metric,
        grading: Grading<T>,
        unit: f64,
    ) -> Self {
        let n = a.nrows();
        let [u, m, scale, graded, push] = [0; 5].map(|_| Mat::zeros(n, n));
        Self {
            a,
            grading,
            unit,
            u,
            m,
            scale,
            graded,
            push,
            misfit: Misfit::new(metric, n),
        }
    }

    /// The same blend of `a`, which is this one's input in single precision.
    pub(super) fn single<'s>(&self, a: MatRef<'s, f32>) -> Blend<'s, f32>
    where
        'a: 's,
    {
        Blend::new(a, self.misfit.metric, self.grading.like(), self.unit)
    }

    /// Sets `Y` so that the graded blend is `wanted`, at the point that was last loaded.
    pub(super) fn set_graded(&self, point: &mut Point, wanted: MatRef<'_, T>) {
        let n = self.m.nrows();
        for (k, y) in point.free[n..][..n * n].iter_mut().enumerate() {
            let at = (k % n, k / n);
            *y += ((wanted[at] - self.graded[at]) / (self.scale[at] * self.grading.root[at.0]))
                .double();
        }
    }

    /// Computes `m` and `graded` at `point`.
    pub(super) fn load(&mut self, point: &Point, team: Team<'_>) {
        convert(self.u.as_mut(), point.rotations[0].as_ref());
        let (n, u) = (self.m.nrows(), self.u.as_ref());
        self.grading.stretch(point.stretch);
        self.grading.update(&point.free[..n], 0.0);
        team.sandwich(self.m.as_mut(), u, self.a, u, self.push.as_mut());
        let (p, root) = (&self.grading.p[..n], &self.grading.root[..n]);
        vectorised(
            #[inline(always)]
            || {
                for j in 0..n {
                    let (scale, graded) = (
                        &mut self.scale.col_as_slice_mut(j)[..n],
                        &mut self.graded.col_as_slice_mut(j)[..n],
                    );
                    let (m, y) = (&self.m.col_as_slice(j)[..n], &point.free[n + j * n..][..n]);
                    let own = T::of(self.unit) * root[j];
                    for i in 0..n {
                        scale[i] = T::of(1.0) / (p[i] + own * own).root();
                        graded[i] = root[i] * scale[i] * (own * scale[i] * m[i] + T::of(y[i]));
                    }
                }
            },
        );
    }

    /// The squared distance to the input of `X = w ./ r`, where `w` is what the chart made of
    /// the blend.
    pub(super) fn distance(&mut self, w: MatRef<'_, T>, team: Team<'_>) -> f64 {
        let (n, unit) = (self.m.nrows(), T::of(self.unit));
        let root = &self.grading.root[..n];
        self.misfit.change.copy_from(w);
        vectorised(
            #[inline(always)]
            || {
                for j in 0..n {
                    let (change, m) = (
                        &mut self.misfit.change.col_as_slice_mut(j)[..n],
                        &self.m.col_as_slice(j)[..n],
                    );
                    for i in 0..n {
                        change[i] = m[i] - unit * root[j] * change[i] / root[i];
                    }
                }
            },
        );
        self.misfit.value(self.u.as_ref(), team)
    }

    /// Sets `push` to the gradient of [`Self::distance`] with respect to `w`.
    pub(super) fn distance_gradient(&mut self) {
        let Grading { root, slope, .. } = &mut self.grading;
        let slope = &mut slope[..root.len()];
        vectorised(
            #[inline(always)]
            || {
                for (j, &other) in root.iter().enumerate() {
                    let (m, change) = (self.m.col_as_slice(j), self.misfit.change.col_as_slice(j));
                    let (pull, terms) =
                        (self.misfit.pull.col_as_slice(j), self.u.col_as_slice_mut(j));
                    let factor = T::of(-2.0 * self.unit) * other;
                    for ((push, &pull), &root) in self
                        .push
                        .col_as_slice_mut(j)
                        .iter_mut()
                        .zip(pull)
                        .zip(&*root)
                    {
                        *push = factor * pull / root;
                    }
                    for (((term, &pull), &m), &change) in
                        terms.iter_mut().zip(pull).zip(m).zip(change)
                    {
                        *term = pull * (m - change);
                    }
                    add_slope(slope, terms, j);
                }
            },
        );
    }

    /// Takes `push`, now the gradient with respect to `graded`, back to `U`, the angles and `Y`.
    pub(super) fn gradient(
        &mut self,
        point: &Point,
        turns: &mut [f64],
        free: &mut [f64],
        team: Team<'_>,
    ) {
        let n = self.m.nrows();
        let Grading { p, root, slope, .. } = &mut self.grading;
        let (p, root, slope) = (&p[..n], &root[..n], &mut slope[..n]);
        vectorised(
            #[inline(always)]
            || {
                for j in 0..n {
                    let inputs = [&self.m, &self.scale, &self.graded, &self.misfit.pull];
                    let (push, terms) = (self.push.col_as_slice_mut(j), self.u.col_as_slice_mut(j));
                    let own = T::of(self.unit) * root[j];
                    let columns = inputs.map(|input| input.col_as_slice(j));
                    gradient_column(push, &mut free[n + j * n..], terms, columns, (p, root), own);
                    add_slope(slope, terms, j);
                }
            },
        );
        self.grading.pull_back(&point.free[..n], free);
        team.commutator(
            self.graded.as_mut(),
            Accum::Replace,
            self.m.transpose(),
            self.push.as_ref(),
            1.0,
        );
        self.misfit.add_turn(&mut self.graded, team);
        pack_skew(self.graded.as_ref(), turns);
    }

    /// An entry of `X` in the rotated basis, after [`Self::distance`].
    fn x(&self, i: usize, j: usize) -> f64 {
        (self.m[(i, j)] - self.misfit.change[(i, j)]).double()
    }

    /// The squared norm of `X` as a share of the input's, at most 1.
    pub(super) fn kept_share(&self) -> f64 {
        let (n, mut kept) = (self.m.nrows(), 0.0);
        for j in 0..n {
            for i in 0..n {
                kept += self.x(i, j).powi(2);
            }
        }
        (kept / squared_norm(&self.m)).min(1.0)
    }

    /// Writes the curvature along `U`, the angles and `Y`. Returns the damping.
    pub(super) fn curvature(
        &mut self,
        stiffness: Stiffness,
        turns: &mut [f64],
        free: &mut [f64],
        team: Team<'_>,
    ) -> f64 {
        let (n, p) = (self.m.nrows(), &self.grading.p);
        let damping = damping(squared_norm(&self.misfit.pull), n);
        let (angles, for_y) = free.split_at_mut(n);
        angles.fill(
            PARAMS.angle_damping * self.misfit.last / n as f64 + PARAMS.least_damping.powi(2),
        );
        for j in 0..n {
            for i in 0..n {
                let graded = p[i].double() / (p[i].double() + self.unit.powi(2) * p[j].double());
                let weight = self.misfit.weight(i, j);
                let cost = weight * (1.0 - graded) + stiffness.of_y * graded;
                for_y[i + j * n] = 2.0 * cost + PARAMS.damping_share * damping;
                self.scale[(i, j)] =
                    T::of(graded * (weight * graded + stiffness.of_turn * (1.0 - graded)));
                if i != j {
                    // An angle shifts the blend, and scales an entry of `X` whose `W` is held.
                    let shifting = cost * (1.0 - graded) * self.m[(i, j)].double().powi(2);
                    let scaling = PARAMS.scaling_stiffness * weight * self.x(i, j).powi(2);
                    let rate = graded * (shifting + scaling);
                    angles[i] += rate;
                    angles[j] += rate;
                }
            }
        }
        turns.fill(PARAMS.damping_share * damping);
        add_turns(
            turns,
            (Turn::Both, n),
            self.m.as_ref(),
            self.scale.as_ref(),
            [&mut self.graded, &mut self.push],
            team,
        );
        damping
    }

    pub(super) fn scratch(&mut self) -> [MatMut<'_, T>; 3] {
        [&mut self.graded, &mut self.push, &mut self.u].map(Mat::as_mut)
    }
}

/// Adds the `terms` of column `j`, each of which is a derivative along `log(p_i / p_j)`.
#[inline(always)]
fn add_slope<T: Real>(slope: &mut [T], terms: &[T], j: usize) {
    for (slope, &term) in slope.iter_mut().zip(terms) {
        *slope += term;
    }
    slope[j] -= T::of(sum_inline(terms));
}

/// Column `j` of [`Blend::gradient`], whose `own_root` is `unit sqrt(p_j)`. As arguments, the outputs
/// are known to overlap nothing.
#[inline(always)]
fn gradient_column<T: Real>(
    push: &mut [T],
    for_y: &mut [f64],
    terms: &mut [T],
    [m, scale, graded, pull]: [&[T]; 4],
    (p, root): (&[T], &[T]),
    own_root: T,
) {
    let (n, own_p) = (push.len(), own_root * own_root);
    let (for_y, terms, p, root) = (&mut for_y[..n], &mut terms[..n], &p[..n], &root[..n]);
    let (m, scale, graded, pull) = (&m[..n], &scale[..n], &graded[..n], &pull[..n]);
    for i in 0..n {
        let through_y = push[i] * root[i] * scale[i];
        let for_m = through_y * own_root * scale[i];
        let half_square = T::of(0.5) * scale[i] * scale[i];
        terms[i] = half_square * (own_p * push[i] * graded[i] - p[i] * for_m * m[i]);
        (for_y[i], push[i]) = (through_y.double(), for_m + T::of(2.0) * pull[i]);
    }
}
