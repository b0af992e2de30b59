//! The Hermitian function that passivity asks to be semidefinite, as partial fractions.
//!
//! It is `G + G'` for an impedance and `I - G'G` for scattering parameters. On the boundary either is
//! `H0 + sum(Z_k / (z - p_k)) + (the same)'` with the poles of `G`.

use super::fractions::{Fraction, ROUNDOFF};
use super::scaled::Scaled;
use super::taylor::{Bernstein, Interval, Number, Series, TERMS, modulus, widened};
use faer::complex::Complex;
use faer::{Mat, MatRef, c64};

/// The operations around a sum or a product whose errors count with those of its terms.
const SPARE_ROUNDINGS: usize = 16;

pub(super) struct Popov<T> {
    order: usize,
    /// The lower triangle of `H0`, column by column, and a bound on the norm of its error.
    constant: Vec<T>,
    constant_error: f64,
    /// The triangles of `Z + Z.'` and `Z - Z.'`: a column for the real part of each `Z`, and one for
    /// its imaginary part if the pole is complex.
    even: Mat<T>,
    odd: Mat<T>,
    /// Bounds on the norm of each `Z`, and of its error, which covers the rounding of their sum.
    norms: Vec<f64>,
    errors: Vec<f64>,
    bernstein: Bernstein<T>,
}

/// The function on one interval. It lies in the convex hull of its Bernstein coefficients, but for
/// the remainder. Each array has those, and last the centre.
pub(super) struct Enclosure {
    order: usize,
    real: Mat<f64>,
    imaginary: Mat<f64>,
    /// Bounds on the norm of the rounding errors, and of what the fractions leave out of the model.
    pub(super) errors: [f64; TERMS + 1],
    pub(super) remainders: [f64; TERMS + 1],
    /// What changes in the last places of the model's numbers can do to the function.
    pub(super) last_places: [f64; TERMS + 1],
}

impl Enclosure {
    /// Whether Cholesky's method succeeds on matrix `i` once its diagonal is multiplied by `factor`
    /// and raised by `shift`.
    pub(super) fn is_definite(&self, i: usize, factor: f64, shift: f64) -> bool {
        let mut h = Mat::<c64>::zeros(self.order, self.order);
        let mut entries = self
            .real
            .col_as_slice(i)
            .iter()
            .zip(self.imaginary.col_as_slice(i));
        for j in 0..self.order {
            let column = &mut h.col_as_slice_mut(j)[j..];
            for (entry, (&re, &im)) in column.iter_mut().zip(&mut entries) {
                *entry = c64::new(re, im);
            }
            column[0] = (column[0].re * factor + shift).into();
        }
        h.is_all_finite() && h.llt(faer::Side::Lower).is_ok()
    }

    pub(super) fn is_finite(&self) -> bool {
        self.real.is_all_finite() && self.imaginary.is_all_finite()
    }
}

fn lower_triangle(order: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..order).flat_map(move |j| (j..order).map(move |i| (i, j)))
}

/// The real and the imaginary part of a matrix, and bounds on its norm and on that of its error.
struct Term<T> {
    parts: [Mat<T>; 2],
    norm: f64,
    error: f64,
}

fn real_and_imaginary<T: Number>(z: &Mat<c64>) -> [Mat<T>; 2] {
    [0, 1].map(|part| {
        Mat::from_fn(z.nrows(), z.ncols(), |i, j| {
            [z[(i, j)].re, z[(i, j)].im][part].into()
        })
    })
}

fn combined<T: Number>(x: &Mat<T>, y: &Mat<T>, factor: f64) -> Mat<T> {
    Mat::from_fn(x.nrows(), x.ncols(), |i, j| {
        x[(i, j)] + y[(i, j)] * T::from(factor)
    })
}

fn norm<T: Number>(x: &Mat<T>) -> f64 {
    Mat::from_fn(x.nrows(), x.ncols(), |i, j| x[(i, j)].rounded()).norm_l2()
}

/// `x.' y` for complex matrices in parts.
fn transposed_product<T: Number>(x: &[Mat<T>; 2], y: &[Mat<T>; 2]) -> [Mat<T>; 2] {
    let product = |a: usize, b: usize| T::product(x[a].transpose(), y[b].as_ref());
    [
        combined(&product(0, 0), &product(1, 1), -1.0),
        combined(&product(0, 1), &product(1, 0), 1.0),
    ]
}

impl<T: Number> Popov<T> {
    pub(super) fn new(model: &Scaled) -> Self {
        let d = &model.constant;
        let wide_d = Mat::from_fn(d.nrows(), d.ncols(), |i, j| T::from(d[(i, j)]));
        let (mut constant, mut constant_error, terms);
        if model.is_scattering {
            (constant, constant_error, terms) = scattering_terms(model, &wide_d);
        } else {
            constant = combined(&wide_d, &wide_d.transpose().to_owned(), 1.0);
            constant_error = 0.0;
            let term = |fraction: &Fraction| Term {
                parts: real_and_imaginary(&fraction.residue),
                norm: fraction.residue.norm_l2(),
                error: 0.0,
            };
            terms = model.fractions.iter().map(term).collect();
        }
        let order = d.ncols();
        let gamma = T::ROUNDOFF * (2 * terms.len() + SPARE_ROUNDINGS) as f64;
        constant_error += gamma * norm(&constant);
        for (i, &margin) in model.margins.iter().enumerate() {
            let bound = T::from(1.0) - T::from(margin);
            let shift = if model.is_scattering {
                bound * bound
            } else {
                T::from(-2.0 * margin)
            };
            constant[(i, i)] += shift;
        }
        let largest_margin = model.margins.iter().copied().fold(0.0, f64::max);
        constant_error += gamma * (f64::from(model.is_scattering) + 2.0 * largest_margin);
        let mut columns: Vec<&Mat<T>> = Vec::new();
        for (term, fraction) in terms.iter().zip(&model.fractions) {
            columns.extend(&term.parts[..1 + usize::from(fraction.pole.im != 0.0)]);
        }
        let entries: Vec<(usize, usize)> = lower_triangle(order).collect();
        let [even, odd] = [1.0, -1.0].map(|sign| {
            Mat::from_fn(entries.len(), columns.len(), |entry, k| {
                let (i, j) = entries[entry];
                columns[k][(i, j)] + columns[k][(j, i)] * T::from(sign)
            })
        });
        Self {
            order,
            constant: entries.iter().map(|&entry| constant[entry]).collect(),
            constant_error,
            even,
            odd,
            norms: terms.iter().map(|term| term.norm).collect(),
            errors: terms
                .iter()
                .map(|term| term.error + gamma * term.norm)
                .collect(),
            bernstein: Bernstein::new(),
        }
    }

    /// `None` if the interval is too long for its distance from some pole.
    pub(super) fn on(&self, model: &Scaled, interval: Interval) -> Option<Enclosure> {
        let mut functions: Vec<[Complex<T>; TERMS + 1]> = Vec::new();
        let mut errors = [self.constant_error; TERMS + 1];
        let mut last_places = [model.constant_last_places(); TERMS + 1];
        let (mut remainder, mut largest) = (0.0, Vec::new());
        for (k, fraction) in model.fractions.iter().enumerate() {
            let own = Series::new(fraction.pole, interval, &self.bernstein)?;
            let conjugate = match fraction.pole.im != 0.0 {
                true => Some(Series::new(
                    fraction.pole.conj(),
                    interval,
                    &self.bernstein,
                )?),
                false => None,
            };
            for series in std::iter::once(&own).chain(&conjugate) {
                remainder += 2.0 * (self.norms[k] + self.errors[k]) * series.remainder;
                for i in 0..=TERMS {
                    errors[i] +=
                        2.0 * (self.norms[k] * series.errors[i] + self.errors[k] * series.sizes[i]);
                    last_places[i] += model.last_places(k, modulus(series.values[i]));
                }
            }
            largest.push([
                own.largest,
                conjugate.as_ref().map_or(0.0, |series| series.largest),
            ]);
            let Some(other) = conjugate else {
                functions.push(own.values);
                continue;
            };
            functions.push(std::array::from_fn(|i| own.values[i] + other.values[i]));
            functions.push(std::array::from_fn(|i| {
                (own.values[i] - other.values[i]) * Complex::i()
            }));
        }
        let left_out = 2.0 * model.uncertainty(&largest);
        let mut remainders = [remainder; TERMS + 1];
        remainders[TERMS] = 0.0;
        if interval.is_anchored() {
            // From 0 to 1 the remainder is below a multiple of the last Bernstein polynomial.
            remainders[..TERMS - 1].fill(0.0);
        }
        let count = functions.len();
        let real = T::product(
            self.even.as_ref(),
            Mat::from_fn(count, TERMS + 1, |k, i| functions[k][i].re).as_ref(),
        );
        let imaginary = T::product(
            self.odd.as_ref(),
            Mat::from_fn(count, TERMS + 1, |k, i| functions[k][i].im).as_ref(),
        );
        let entries = self.constant.len();
        Some(Enclosure {
            order: self.order,
            real: Mat::from_fn(entries, TERMS + 1, |k, i| {
                (real[(k, i)] + self.constant[k]).rounded()
            }),
            imaginary: Mat::from_fn(entries, TERMS + 1, |k, i| imaginary[(k, i)].rounded()),
            // The bounds are rounded too, though by far less than this.
            errors: errors.map(|error| (error + left_out) * (1.0 + ROUNDOFF.sqrt())),
            remainders: remainders.map(|remainder| remainder * (1.0 + ROUNDOFF.sqrt())),
            last_places,
        })
    }
}

/// `-G'G` as a constant, a bound on its error, and the `Z_k = -G(q_k).' R_k`, where `q_k` is the
/// mirror image of the pole `p_k`.
fn scattering_terms<T: Number>(model: &Scaled, d: &Mat<T>) -> (Mat<T>, f64, Vec<Term<T>>) {
    let (rows, cols) = d.shape();
    let residues: Vec<[Mat<T>; 2]> = model
        .fractions
        .iter()
        .map(|fraction| real_and_imaginary(&fraction.residue))
        .collect();
    let stacked = Mat::from_fn(rows * cols, 2 * residues.len(), |entry, k| {
        residues[k / 2][k % 2][(entry % rows, entry / rows)]
    });
    let gamma = T::ROUNDOFF * (2 * (rows + residues.len()) + SPARE_ROUNDINGS) as f64;
    let zero = Mat::from_fn(cols, cols, |_, _| T::from(0.0));
    let mut constant = combined(&zero, &T::product(d.transpose(), d.as_ref()), -1.0);
    let (d_norm, mut terms) = (model.constant.norm_l2(), Vec::new());
    let mut constant_error = gamma * d_norm * d_norm;
    for (k, fraction) in model.fractions.iter().enumerate() {
        let mirrored = mirrored_sum(model, stacked.as_ref(), fraction.pole);
        let sum_error = (mirrored.error + gamma * mirrored.norm) * model.residue_norms[k];
        let mut parts = transposed_product(&mirrored.parts, &residues[k]);
        if model.is_discrete {
            // The mean of `G'G` over the circle, and then `G(1 / p) = D + p sum`.
            let copies = 1.0 + f64::from(fraction.pole.im != 0.0);
            constant = combined(&constant, &parts[0], -copies);
            constant_error += copies * sum_error;
            let c64 { re, im } = fraction.pole;
            parts = [
                combined(&combined(&zero, &parts[0], re), &parts[1], -im),
                combined(&combined(&zero, &parts[0], im), &parts[1], re),
            ];
        }
        let parts = [0, 1].map(|part| {
            let whole = combined(
                &parts[part],
                &T::product(d.transpose(), residues[k][part].as_ref()),
                1.0,
            );
            combined(&zero, &whole, -1.0)
        });
        terms.push(Term {
            norm: norm(&parts[0]).hypot(norm(&parts[1])),
            error: sum_error + gamma * d_norm * model.residue_norms[k],
            parts,
        });
    }
    (constant, constant_error, terms)
}

/// `sum(R_j / (-pole - p_j))`, or in discrete time `sum(R_j / (1 - pole p_j))`, over all poles. Its
/// `norm` bounds the sum of the norms of its terms.
fn mirrored_sum<T: Number>(model: &Scaled, stacked: MatRef<'_, T>, pole: c64) -> Term<T> {
    let mut weights = Mat::from_fn(stacked.ncols(), 2, |_, _| T::from(0.0));
    let (mut size, mut error) = (0.0, 0.0);
    for (j, other) in model.fractions.iter().enumerate() {
        let signs = [1.0, -1.0]
            .into_iter()
            .take(1 + usize::from(other.pole.im != 0.0));
        for sign in signs {
            let (own, other) = (
                widened::<T>(pole),
                widened::<T>(c64::new(other.pole.re, sign * other.pole.im)),
            );
            let gap = if model.is_discrete {
                -own * other + T::from(1.0)
            } else {
                -own - other
            };
            let unit = T::from(crate::linalg::power_of_two(modulus(gap)));
            let weight = (gap / unit).inv() / unit;
            for (row, weight) in [
                (2 * j, weight),
                (2 * j + 1, weight * Complex::i() * T::from(sign)),
            ] {
                weights[(row, 0)] += weight.re;
                weights[(row, 1)] += weight.im;
            }
            let term = 2.0 * model.residue_norms[j] * modulus(weight);
            size += term;
            if model.is_discrete {
                error += term * SPARE_ROUNDINGS as f64 * T::ROUNDOFF * modulus(weight);
            }
        }
    }
    let sums = T::product(stacked, weights.as_ref());
    let (rows, cols) = model.constant.shape();
    Term {
        parts: [0, 1].map(|part| Mat::from_fn(rows, cols, |i, j| sums[(i + j * rows, part)])),
        norm: size,
        error,
    }
}
