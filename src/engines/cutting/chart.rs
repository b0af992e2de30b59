//! Coordinates in which the objective is the distance from the origin.
//!
//! Frequencies within a band say almost nothing of the response far outside it. A small multiple of
//! the response's mean square over the whole axis is therefore added to the objective. That bounds the
//! condition of the cuts, and changes the optimum by a known amount, which the lower bound gives back.

use super::basis::Basis;
use super::misfit::Misfit;
use crate::linalg::{self, Svd};
use faer::{Mat, MatRef, c64};

/// Equalities whose normals are dependent to this fraction are one.
const DEPENDENT: f64 = 1e-9;

/// The linear function `real(u' X w)` of the coefficients.
#[derive(Clone)]
pub(super) struct Functional {
    pub(super) u: Vec<c64>,
    pub(super) w: Vec<c64>,
}

impl Functional {
    pub(super) fn of(&self, x: &Mat<f64>) -> f64 {
        let term = |(k, w): (usize, &c64)| {
            let seen: c64 = self
                .u
                .iter()
                .zip(x.col_as_slice(k))
                .map(|(u, x)| u.conj() * x)
                .sum();
            (seen * w).re
        };
        self.w.iter().enumerate().map(term).sum()
    }

    /// The size of the rounding errors in [`Self::of`].
    pub(super) fn noise(&self, x: &Mat<f64>) -> f64 {
        let term = |(k, w): (usize, &c64)| {
            let seen: f64 = self
                .u
                .iter()
                .zip(x.col_as_slice(k))
                .map(|(u, x)| u.l1_norm() * x.abs())
                .sum();
            seen * w.l1_norm()
        };
        f64::EPSILON * self.w.iter().enumerate().map(term).sum::<f64>()
    }
}

/// The demand that two functionals agree: on the result or, if `of_change`, on its change.
pub(super) struct Equality {
    pub(super) sides: [Functional; 2],
    pub(super) of_change: bool,
}

/// Outputs whose terms have the same factors.
struct Panel {
    rows: Vec<usize>,
    /// The factor of each group.
    factors: Vec<usize>,
}

/// The normals of some functionals. In each panel one is `left right'`, with two columns each, so
/// their inner products cost O(n + m) in place of O(n m).
#[derive(Clone)]
pub(super) struct Normals {
    panels: Vec<[Mat<f64>; 2]>,
    /// The columns to each normal: 2, or 1 for normals that are written out.
    rank: usize,
}

impl Normals {
    pub(super) fn count(&self) -> usize {
        self.panels[0][0].ncols() / self.rank
    }

    pub(super) fn lengths(&self) -> Vec<f64> {
        let length = |k: usize| self.picked(&[k]).inner_products(&self.picked(&[k]))[(0, 0)];
        (0..self.count())
            .map(|k| length(k).max(0.0).sqrt())
            .collect()
    }

    pub(super) fn inner_products(&self, other: &Self) -> Mat<f64> {
        let mut gram = Mat::<f64>::zeros(self.count(), other.count());
        for ([left, right], [other_left, other_right]) in self.panels.iter().zip(&other.panels) {
            let (lefts, rights) = (
                left.transpose() * other_left,
                right.transpose() * other_right,
            );
            for j in 0..lefts.ncols() {
                let products = lefts
                    .col_as_slice(j)
                    .chunks(self.rank)
                    .zip(rights.col_as_slice(j).chunks(self.rank));
                for (sum, (x, y)) in gram
                    .col_as_slice_mut(j / self.rank)
                    .iter_mut()
                    .zip(products)
                {
                    *sum += x.iter().zip(y).map(|(x, y)| x * y).sum::<f64>();
                }
            }
        }
        gram
    }

    pub(super) fn picked(&self, kept: &[usize]) -> Self {
        let rank = self.rank;
        let pick = |x: &Mat<f64>| {
            Mat::from_fn(x.nrows(), rank * kept.len(), |i, j| {
                x[(i, rank * kept[j / rank] + j % rank)]
            })
        };
        Self {
            panels: self
                .panels
                .iter()
                .map(|pair| pair.each_ref().map(pick))
                .collect(),
            rank,
        }
    }

    pub(super) fn append(&mut self, more: &Self) {
        for (own, added) in self
            .panels
            .iter_mut()
            .flatten()
            .zip(more.panels.iter().flatten())
        {
            *own = faer::concat![[*own, *added]];
        }
    }

    /// The sum of the normals times their `multipliers`, as a matrix for each panel.
    fn combination(&self, multipliers: &[f64]) -> Vec<Mat<f64>> {
        let amounts: Vec<f64> = (0..self.rank * multipliers.len())
            .map(|j| multipliers[j / self.rank])
            .collect();
        let sum = |[left, right]: &[Mat<f64>; 2]| {
            linalg::scale_columns(left.as_ref(), &amounts) * right.transpose()
        };
        self.panels.iter().map(sum).collect()
    }

    /// A column for each normal: panel after panel, and within one column by column.
    fn written_out(&self) -> Mat<f64> {
        let mut whole = Mat::zeros(0, self.count());
        for [left, right] in &self.panels {
            let rows = left.nrows();
            let part = Mat::from_fn(rows * right.nrows(), self.count(), |k, j| {
                let (i, f) = (k % rows, k / rows);
                left[(i, 2 * j)] * right[(f, 2 * j)] + left[(i, 2 * j + 1)] * right[(f, 2 * j + 1)]
            });
            whole = faer::concat![[whole], [part]];
        }
        whole
    }
}

pub(super) struct Chart {
    panels: Vec<Panel>,
    /// For each factor, the change of the coefficients along each coordinate.
    maps: Vec<Mat<f64>>,
    /// Orthonormal normals of the equalities, written out; `None` if there are none.
    held: Option<Mat<f64>>,
    /// The coefficients at the origin.
    pub(super) origin: Mat<f64>,
    /// The weight of the mean response over the whole axis.
    pub(super) pull: f64,
}

impl Chart {
    pub(super) fn new(
        basis: &Basis,
        misfit: &Misfit,
        pull: f64,
        equalities: &[Equality],
    ) -> Option<Self> {
        let mut chart = Self {
            panels: panels(basis, misfit),
            maps: Vec::new(),
            held: None,
            origin: basis.given.clone(),
            pull,
        };
        for (index, factor) in misfit.factors.iter().enumerate() {
            let directions = &factor.directions;
            if directions.ncols() == 0 {
                chart.maps.push(directions.clone());
                continue;
            }
            let stacked = faer::concat![
                [&factor.root * directions],
                [&factor.axis_root * directions * pull]
            ];
            let qr = (stacked / misfit.gain).qr();
            let map = linalg::solve_right(directions.as_ref(), qr.thin_R())? / misfit.gain;
            let q = qr.compute_thin_Q();
            for term in misfit.terms.iter().filter(|term| term.factor == index) {
                let pulled = &factor.axis_root * term.of(basis, &basis.given) * -pull;
                let change = &map * (q.transpose() * faer::concat![[term.target], [pulled]]);
                let columns = &basis.groups[term.group].columns;
                let mut own = chart
                    .origin
                    .submatrix_mut(term.row, columns.start, 1, columns.len());
                own += change.transpose();
            }
            chart.maps.push(map);
        }
        if !equalities.is_empty() {
            chart.hold(basis, equalities)?;
        }
        Some(chart)
    }

    /// Moves the origin to the nearest point that meets the equalities, and keeps to them from then on.
    fn hold(&mut self, basis: &Basis, equalities: &[Equality]) -> Option<()> {
        let [first, second] = [0, 1].map(|side| {
            let functionals: Vec<&Functional> = equalities
                .iter()
                .map(|equality| &equality.sides[side])
                .collect();
            self.normals(basis, &functionals).written_out()
        });
        let per_length: Vec<f64> = (0..equalities.len())
            .map(|k| {
                1.0 / first
                    .col(k)
                    .norm_l2()
                    .hypot(second.col(k).norm_l2())
                    .max(f64::MIN_POSITIVE)
            })
            .collect();
        let change = &self.origin - &basis.given;
        let missed = Mat::from_fn(equalities.len(), 1, |k, _| {
            let Equality { sides, of_change } = &equalities[k];
            let x = if *of_change { &change } else { &self.origin };
            per_length[k] * (sides[1].of(x) - sides[0].of(x))
        });
        let svd =
            Svd::thin(linalg::scale_columns((first - second).as_ref(), &per_length).as_ref())?;
        let rank = svd.s.iter().filter(|&&s| s > DEPENDENT).count();
        let amounts = svd.v.subcols(0, rank).transpose() * missed;
        let held = svd.u.subcols(0, rank).to_owned();
        let step =
            &held * linalg::scale_rows(&linalg::reciprocals(&svd.s[..rank]), amounts.as_ref());
        self.origin = self.moved(basis, &self.folded(step.as_ref()));
        self.held = Some(held);
        Some(())
    }

    pub(super) fn normals(&self, basis: &Basis, functionals: &[&Functional]) -> Normals {
        let count = 2 * functionals.len();
        let part = |z: c64, j: usize| if j % 2 == 0 { z.re } else { z.im };
        let driven = Mat::from_fn(basis.given.ncols(), count, |k, j| {
            part(functionals[j / 2].w[k], j)
        });
        let mut normals = Normals {
            panels: Vec::new(),
            rank: 2,
        };
        for panel in &self.panels {
            let left = Mat::from_fn(panel.rows.len(), count, |i, j| {
                part(functionals[j / 2].u[panel.rows[i]], j)
            });
            let (mut right, mut first) = (Mat::zeros(self.coordinates(panel), count), 0);
            for (group, &factor) in basis.groups.iter().zip(&panel.factors) {
                let map = &self.maps[factor];
                right
                    .subrows_mut(first, map.ncols())
                    .copy_from(map.transpose() * driven.subrows(group.columns.start, map.nrows()));
                first += map.ncols();
            }
            normals.panels.push([left, right]);
        }
        let Some(held) = &self.held else {
            return normals;
        };
        let mut whole = normals.written_out();
        // Far above the poles a normal lies almost within the equalities, so once is not enough.
        for _ in 0..2 {
            whole -= held * (held.transpose() * &whole);
        }
        Normals {
            panels: vec![[Mat::ones(1, functionals.len()), whole]],
            rank: 1,
        }
    }

    /// The coefficients at the sum of the normals times their multipliers, and the length of that sum.
    pub(super) fn point(
        &self,
        basis: &Basis,
        normals: &Normals,
        multipliers: &[f64],
    ) -> (Mat<f64>, f64) {
        let mut step = normals.combination(multipliers);
        if self.held.is_some() {
            step = self.folded(step[0].transpose());
        }
        let length = step.iter().map(|part| part.norm_l2()).fold(0.0, f64::hypot);
        (self.moved(basis, &step), length)
    }

    /// The number of coordinates of each output of a panel.
    fn coordinates(&self, panel: &Panel) -> usize {
        panel
            .factors
            .iter()
            .map(|&factor| self.maps[factor].ncols())
            .sum()
    }

    /// A column that is written out, as a matrix for each panel.
    fn folded(&self, column: MatRef<'_, f64>) -> Vec<Mat<f64>> {
        let (mut parts, mut first) = (Vec::new(), 0);
        for panel in &self.panels {
            let (rows, cols) = (panel.rows.len(), self.coordinates(panel));
            parts.push(Mat::from_fn(rows, cols, |i, j| {
                column[(first + i + j * rows, 0)]
            }));
            first += rows * cols;
        }
        parts
    }

    fn moved(&self, basis: &Basis, step: &[Mat<f64>]) -> Mat<f64> {
        let mut x = self.origin.clone();
        for (panel, step) in self.panels.iter().zip(step) {
            let mut first = 0;
            for (group, &factor) in basis.groups.iter().zip(&panel.factors) {
                let map = &self.maps[factor];
                let change = step.subcols(first, map.ncols()) * map.transpose();
                for (i, &row) in panel.rows.iter().enumerate() {
                    let mut own = x.row_mut(row).subcols_mut(group.columns.start, map.nrows());
                    own += change.row(i);
                }
                first += map.ncols();
            }
        }
        x
    }
}

fn panels(basis: &Basis, misfit: &Misfit) -> Vec<Panel> {
    let mut panels: Vec<Panel> = Vec::new();
    for (row, terms) in misfit.terms.chunks(basis.groups.len()).enumerate() {
        let factors: Vec<usize> = terms.iter().map(|term| term.factor).collect();
        match panels.iter_mut().find(|panel| panel.factors == factors) {
            Some(panel) => panel.rows.push(row),
            None => panels.push(Panel {
                rows: vec![row],
                factors,
            }),
        }
    }
    panels
}
