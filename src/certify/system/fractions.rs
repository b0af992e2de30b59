//! A model as a sum of partial fractions, with a bound on what that sum leaves out.

use crate::analysis::own_descriptor;
use crate::analysis::parts::{parts, picked};
use crate::linalg::{self, Schur, abs};
use crate::model::{Model, Representation, Roots, System, residues};
use faer::{Mat, c64};
use std::collections::BTreeMap;
use std::f64::consts::SQRT_2;

/// The relative error of one operation.
pub(super) const ROUNDOFF: f64 = f64::EPSILON / 2.0;
/// The operations whose errors one complex factor and one complex divisor add up to, at most.
const ROUNDINGS_PER_ROOT: f64 = 16.0;

/// `residue / (s - pole)`, and its conjugate if the pole is not real.
pub(super) struct Fraction {
    pub(super) pole: c64,
    pub(super) residue: Mat<c64>,
    /// A bound on the error of each entry of the residue; empty if there is none.
    pub(super) error: Mat<f64>,
}

/// States that were diagonalised together, and how far that is from exact.
///
/// Their part of the response is `C (s - L - F)^-1 (B + G)` with a diagonal `L`, `norm(F) <= residual`
/// and `norm(G) <= inverse_error * norm(B)`.
pub(super) struct Diagonalised {
    /// For each real pole and each pair: its place among the fractions.
    pub(super) fractions: Vec<usize>,
    /// Bounds on the moduli of its column of `C` and of its row of `B`, as columns.
    pub(super) outputs: Mat<f64>,
    pub(super) inputs: Mat<f64>,
    pub(super) residual: f64,
    pub(super) inverse_error: f64,
}

pub(super) struct Fractions {
    pub(super) constant: Mat<f64>,
    /// A bound on its relative error.
    pub(super) constant_error: f64,
    pub(super) fractions: Vec<Fraction>,
    pub(super) diagonalised: Vec<Diagonalised>,
    /// Whether these are the model's own numbers.
    pub(super) is_exact: bool,
    places: BTreeMap<[u64; 2], usize>,
}

impl Fractions {
    /// `None` if the model is improper, has a singular `E`, or has no such form in doubles.
    pub(super) fn of(model: &Model) -> Option<Self> {
        match &model.representation {
            Representation::Residues { poles, residues, d } => {
                Self::of_residues(poles, residues, d)
            }
            Representation::Factored { outputs, entries } => Self::of_roots(*outputs, entries),
            Representation::StateSpace(system) => Self::of_system(system, None),
            Representation::Transfer { .. } => {
                // Forming `C` took a multiple of the denominator from each numerator.
                let system = model.realisation().ok()?;
                let taken =
                    abs(system.d.as_ref()) * abs((system.b.transpose() * &system.a).as_ref());
                let mut fractions = Self::of_system(&system, Some(&taken))?;
                fractions.constant_error = f64::EPSILON;
                Some(fractions)
            }
        }
    }

    fn new(constant: Mat<f64>, is_exact: bool) -> Self {
        Self {
            constant,
            constant_error: 0.0,
            fractions: Vec::new(),
            diagonalised: Vec::new(),
            is_exact,
            places: BTreeMap::new(),
        }
    }

    /// The place of the fraction with this pole, which begins as zero.
    fn place(&mut self, pole: c64) -> usize {
        let (rows, cols) = self.constant.shape();
        let key = [pole.re.to_bits(), pole.im.to_bits()];
        let place = *self.places.entry(key).or_insert(self.fractions.len());
        if place == self.fractions.len() {
            self.fractions.push(Fraction {
                pole,
                residue: Mat::zeros(rows, cols),
                error: Mat::zeros(rows, cols),
            });
        }
        place
    }

    /// Adds a value that is known to within `error` to one entry of a residue.
    fn add(&mut self, place: usize, entry: (usize, usize), value: c64, error: f64) {
        let fraction = &mut self.fractions[place];
        fraction.residue[entry] += value;
        fraction.error[entry] += error + ROUNDOFF * fraction.residue[entry].l1_norm();
    }

    fn of_residues(poles: &[c64], residues: &[Mat<c64>], d: &Mat<f64>) -> Option<Self> {
        let mut sum = Self::new(d.clone(), true);
        for mode in residues::modes("poles", poles).ok()? {
            let (mut pole, mut residue) = (poles[mode.own], residues[mode.own].clone());
            if mode.conjugate.is_none() {
                pole.im = 0.0;
                residue = Mat::from_fn(d.nrows(), d.ncols(), |i, j| residue[(i, j)].re.into());
            }
            sum.fractions.push(Fraction {
                pole,
                residue,
                error: Mat::new(),
            });
        }
        Some(sum)
    }

    fn of_roots(outputs: usize, entries: &[Roots]) -> Option<Self> {
        let inputs = entries.len().checked_div(outputs)?;
        let constant = Mat::from_fn(outputs, inputs, |i, j| entries[i + j * outputs].constant());
        let mut sum = Self::new(constant, false);
        for (k, entry) in entries.iter().enumerate() {
            let is_symmetric = |roots: &[c64]| roots.iter().all(|z| roots.contains(&z.conj()));
            (entry.is_proper() && is_symmetric(&entry.poles) && is_symmetric(&entry.zeros))
                .then_some(())?;
            let relative_error = ROUNDINGS_PER_ROOT * ROUNDOFF * entry.poles.len() as f64;
            for (own, &pole) in entry
                .poles
                .iter()
                .enumerate()
                .filter(|(_, pole)| pole.im >= 0.0)
            {
                let mut others = entry.clone();
                others.poles.remove(own);
                let mut residue = Some(others.at(pole)).filter(|residue| residue.is_finite())?;
                residue.im *= f64::from(pole.im != 0.0);
                let place = sum.place(pole);
                sum.add(
                    place,
                    (k % outputs, k / outputs),
                    residue,
                    relative_error * residue.norm(),
                );
            }
        }
        Some(sum)
    }

    /// The rounding errors of `C` are relative to its moduli plus `c_size`.
    pub(super) fn of_system(system: &System, c_size: Option<&Mat<f64>>) -> Option<Self> {
        let (a, e) = (&system.a, own_descriptor(system));
        let mut sum = Self::new(system.d.clone(), false);
        let [outputs, inputs] =
            [system.d.nrows(), system.d.ncols()].map(|count| (0..count).collect::<Vec<_>>());
        for states in parts(a.nrows(), |i, j| system.is_linked(i, j)) {
            let part = System {
                a: picked(a.as_ref(), &states, &states),
                b: picked(system.b.as_ref(), &states, &inputs),
                c: picked(system.c.as_ref(), &outputs, &states),
                d: Mat::new(),
                e: e.map(|e| picked(e.as_ref(), &states, &states)),
            };
            let mut size = abs(part.c.as_ref());
            if let Some(more) = c_size {
                size += picked(more.as_ref(), &outputs, &states);
            }
            sum.add_part(&part, &size)?;
        }
        Some(sum)
    }

    fn add_part(&mut self, part: &System, c_size: &Mat<f64>) -> Option<()> {
        let Eigenbasis {
            poles,
            right,
            left,
            residual,
            inverse_error,
        } = Eigenbasis::new(part)?;
        let gamma = product_error(poles.len());
        let (c, b) = (&part.c * &right, (&left * &part.b).transpose().to_owned());
        let c_error = c_size * abs(right.as_ref()) * gamma;
        let b_error = abs(part.b.transpose()) * abs(left.transpose()) * gamma;
        let upper: Vec<usize> = (0..poles.len()).filter(|&k| poles[k].im >= 0.0).collect();
        let mut block = Diagonalised {
            fractions: Vec::new(),
            outputs: Mat::zeros(c.nrows(), upper.len()),
            inputs: Mat::zeros(b.nrows(), upper.len()),
            residual,
            inverse_error,
        };
        for (mode, &k) in upper.iter().enumerate() {
            // A unitary change makes the block of a pair diagonal.
            let entry = |x: &Mat<f64>, i: usize| match poles[k].im > 0.0 {
                true => c64::new(x[(i, k)], x[(i, k + 1)]) / SQRT_2,
                false => x[(i, k)].into(),
            };
            let place = self.place(poles[k]);
            block.fractions.push(place);
            for i in 0..c.nrows() {
                block.outputs[(i, mode)] = entry(&c, i).norm() + entry(&c_error, i).norm();
            }
            for j in (0..b.nrows()).filter(|&j| entry(&b_error, j) != c64::ZERO) {
                let (input, input_error) = (entry(&b, j).conj(), entry(&b_error, j).norm());
                block.inputs[(j, mode)] = input.norm() + input_error;
                for i in 0..c.nrows() {
                    let error = block.outputs[(i, mode)] * input_error
                        + entry(&c_error, i).norm() * input.norm();
                    self.add(place, (i, j), entry(&c, i) * input, error);
                }
            }
        }
        self.diagonalised.push(block);
        Some(())
    }
}

/// The relative error of a product of this inner size, with room for the operations around it.
fn product_error(size: usize) -> f64 {
    (size + 8) as f64 * ROUNDOFF
}

/// Computed eigenvectors. Nothing is taken on trust: the bounds are from their residuals.
struct Eigenbasis {
    poles: Vec<c64>,
    right: Mat<f64>,
    /// The computed inverse of `E right`.
    left: Mat<f64>,
    residual: f64,
    inverse_error: f64,
}

impl Eigenbasis {
    fn new(part: &System) -> Option<Self> {
        let (a, e, n) = (&part.a, part.descriptor(), part.a.nrows());
        let standard = match part.e {
            Some(_) => linalg::solve(e.as_ref(), a.as_ref())?,
            None => a.clone(),
        };
        let (balanced, scale) = linalg::balance(standard.as_ref());
        let schur = Schur::new(balanced.as_ref())?;
        let (vectors, blocks) = schur.real_eigenvectors();
        let right = linalg::scale_rows(&scale, (schur.q() * vectors).as_ref());
        let (image, image_size) = match part.e {
            Some(_) => (&e * &right, abs(e.as_ref()) * abs(right.as_ref())),
            None => (right.clone(), abs(right.as_ref())),
        };
        let left = linalg::inverse(image.transpose())?.transpose().to_owned();
        let (gamma, left_size) = (2.0 * product_error(n), abs(left.as_ref()));
        let missed = linalg::shifted((&left * &image).as_ref(), -1.0).norm_l2()
            + gamma * (&left_size * &image_size).norm_l2();
        let terms = abs(a.as_ref()) * abs(right.as_ref()) + image_size * abs(blocks.as_ref());
        let residual = abs((a * &right - image * blocks).as_ref()) + terms * gamma;
        (missed < 0.5).then(|| Self {
            poles: schur.eigenvalues(),
            right,
            left,
            residual: (left_size * residual).norm_l2() / (1.0 - missed),
            inverse_error: missed / (1.0 - missed),
        })
    }
}
