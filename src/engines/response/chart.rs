//! Coordinates in which the objective is the distance from the origin.
//!
//! Frequencies within a band say almost nothing of the response far outside it. A small multiple of
//! the response's mean square over the whole axis is therefore added to the objective. That bounds the
//! condition of the cuts, and changes the optimum by a known amount, which the lower bound gives back.

use super::basis::Basis;
use super::misfit::{Factor, Misfit};
use super::normals::{Functional, Normals};
use crate::linalg::{self, Svd};
use faer::{Mat, MatRef, c64};

/// Equalities whose normals are dependent to this fraction are one.
const DEPENDENT: f64 = 1e-9;

/// The demand that two functionals agree: on the result or, if `of_change`, on its change.
pub(in crate::engines) struct Equality {
    pub(in crate::engines) sides: [Functional; 2],
    pub(in crate::engines) of_change: bool,
}

/// What is added to the objective, as a square.
#[derive(Clone, Copy)]
pub(in crate::engines) struct Penalty<'a> {
    /// The weight of the mean over the whole axis of the response less that of `centre`.
    pub(in crate::engines) pull: f64,
    pub(in crate::engines) centre: Option<&'a Mat<f64>>,
    /// The weight of the mean of each term of the response, which keeps them from cancelling.
    pub(in crate::engines) ridge: f64,
}

/// Outputs whose terms have the same factors.
struct Panel {
    rows: Vec<usize>,
    /// The factor of each group.
    factors: Vec<usize>,
}

/// The change of a term's coefficients is `directions * whitening * coordinates`. The two are never
/// multiplied out: both are ill conditioned, and rounding their product would spoil it.
struct Map {
    directions: Mat<f64>,
    whitening: Mat<f64>,
}

pub(in crate::engines) struct Chart {
    panels: Vec<Panel>,
    /// For each factor.
    maps: Vec<Map>,
    /// Orthonormal normals of the equalities, written out; `None` if there are none.
    held: Option<Mat<f64>>,
    /// The coefficients at the origin.
    pub(in crate::engines) origin: Mat<f64>,
    /// The weight of the mean response over the whole axis.
    pub(in crate::engines) pull: f64,
}

impl Chart {
    pub(in crate::engines) fn new(
        basis: &Basis,
        misfit: &Misfit,
        penalty: Penalty<'_>,
        equalities: &[Equality],
    ) -> Option<Self> {
        let Penalty {
            pull,
            centre,
            ridge,
        } = penalty;
        let change = &misfit.start - &basis.given;
        let from_centre = centre.map_or(misfit.start.clone(), |centre| &misfit.start - centre);
        let mut chart = Self {
            panels: panels(basis, misfit),
            maps: Vec::new(),
            held: None,
            origin: misfit.start.clone(),
            pull,
        };
        for (index, factor) in misfit.factors.iter().enumerate() {
            let directions = &factor.directions;
            if directions.ncols() == 0 {
                chart.maps.push(Map {
                    directions: directions.clone(),
                    whitening: Mat::new(),
                });
                continue;
            }
            let count = if ridge > 0.0 { factor.sizes.len() } else { 0 };
            let apart = Mat::from_fn(count, factor.sizes.len(), |i, j| {
                f64::from(i == j) * ridge * factor.sizes[j]
            });
            let stacked = faer::concat![
                [&factor.root * directions],
                [&factor.axis_root * directions * pull],
                [&apart * directions]
            ];
            let qr = (stacked / misfit.gain).qr();
            let whitening = linalg::inverse(qr.thin_R())? / misfit.gain;
            let q = qr.compute_thin_Q();
            for term in misfit.terms.iter().filter(|term| term.factor == index) {
                let lacking = faer::concat![
                    [&term.target - &factor.root * term.of(basis, &change)],
                    [&factor.axis_root * term.of(basis, &from_centre) * -pull],
                    [-(&apart * term.of(basis, &misfit.start))]
                ];
                let coordinates = q.transpose() * lacking;
                let change = directions * (&whitening * coordinates);
                let columns = &basis.groups[term.group].columns;
                let mut own = chart
                    .origin
                    .submatrix_mut(term.row, columns.start, 1, columns.len());
                own += change.transpose();
            }
            chart.maps.push(Map {
                directions: directions.clone(),
                whitening,
            });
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

    pub(in crate::engines) fn normals(
        &self,
        basis: &Basis,
        functionals: &[&Functional],
    ) -> Normals {
        let count = 2 * functionals.len();
        let part = |z: c64, j: usize| [z.re, z.im][j % 2];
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
                let along = self.whitened(
                    factor,
                    driven.subrows(group.columns.start, group.columns.len()),
                );
                right.subrows_mut(first, along.nrows()).copy_from(&along);
                first += along.nrows();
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
    pub(in crate::engines) fn point(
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

    /// The coordinates' parts in these columns of a term's basis functions.
    pub(in crate::engines) fn whitened(
        &self,
        factor: usize,
        functions: MatRef<'_, f64>,
    ) -> Mat<f64> {
        let Map {
            directions,
            whitening,
        } = &self.maps[factor];
        whitening.transpose() * (directions.transpose() * functions)
    }

    /// The way back from [`Self::change`], for a chart without a ridge; else near it.
    pub(in crate::engines) fn coordinates_of(
        &self,
        misfit: &Misfit,
        factor: usize,
        change: MatRef<'_, f64>,
    ) -> Mat<f64> {
        let Factor {
            root, axis_root, ..
        } = &misfit.factors[factor];
        let stacked = faer::concat![[root], [axis_root * self.pull]];
        change * stacked.transpose() * self.whitened(factor, stacked.transpose()).transpose()
    }

    /// The change of the coefficients for these rows of coordinates.
    pub(in crate::engines) fn change(
        &self,
        factor: usize,
        coordinates: MatRef<'_, f64>,
    ) -> Mat<f64> {
        let Map {
            directions,
            whitening,
        } = &self.maps[factor];
        coordinates * whitening.transpose() * directions.transpose()
    }

    /// The number of coordinates.
    pub(in crate::engines) fn dimension(&self) -> usize {
        self.panels
            .iter()
            .map(|panel| panel.rows.len() * self.coordinates(panel))
            .sum()
    }

    /// Orthonormal normals of the equalities, written out.
    pub(in crate::engines) fn held(&self) -> Option<&Mat<f64>> {
        self.held.as_ref()
    }

    /// Where the coordinates of one output and group stand when they are written out.
    pub(in crate::engines) fn places(&self, row: usize, group: usize) -> Vec<usize> {
        let mut first = 0;
        for panel in &self.panels {
            let height = panel.rows.len();
            if let Some(i) = panel.rows.iter().position(|&own| own == row) {
                let count = |factor: &usize| self.maps[*factor].whitening.ncols();
                let before: usize = panel.factors[..group].iter().map(count).sum();
                return (0..count(&panel.factors[group]))
                    .map(|k| first + i + (before + k) * height)
                    .collect();
            }
            first += height * self.coordinates(panel);
        }
        Vec::new()
    }

    /// The coefficients at coordinates that are written out.
    pub(in crate::engines) fn at(&self, basis: &Basis, coordinates: MatRef<'_, f64>) -> Mat<f64> {
        self.moved(basis, &self.folded(coordinates))
    }

    /// The number of coordinates of each output of a panel.
    fn coordinates(&self, panel: &Panel) -> usize {
        panel
            .factors
            .iter()
            .map(|&factor| self.maps[factor].whitening.ncols())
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
                let count = self.maps[factor].whitening.ncols();
                let change = self.change(factor, step.subcols(first, count));
                for (i, &row) in panel.rows.iter().enumerate() {
                    let mut own = x
                        .row_mut(row)
                        .subcols_mut(group.columns.start, group.columns.len());
                    own += change.row(i);
                }
                first += count;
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
