//! The published algorithms as their authors state them: no margin is added, nothing is verified,
//! and the error of every iteration is returned.
//!
//! Every solver here reads `max_iter` (default: no limit), `max_time`, `seed`, `threads` and
//! `progress` from its [`Options`], and the further fields that it names. Each also stops once it
//! can make no more progress. Where it names methods, `Method::Auto` is the first of them.

mod matrix;
mod passive;
mod pencil;
mod procrustes;
mod procrustes_start;
mod schur;
mod stable_matrix;

pub use crate::engines::procrustes::{Completion, Cone, Reduction};
use crate::linalg::{self, embedding};
use crate::model::{Error, Key, Method, Options, Result, Start, input};
pub use crate::optim::fgm::Tuning;
use crate::runtime::{Session, Status};
use faer::{Mat, MatRef, c64};
pub use matrix::{
    Factors, Guess, clip_eigenvalues, clip_eigenvalues_complex, fit_dissipation, fit_energy,
    stable_factors, stable_factors_complex,
};
pub use passive::{PassiveForm, PassiveGuess, passive_form, relaxed_inequalities};
pub use pencil::{StablePencil, stable_pencil};
pub use procrustes::{Procrustes, procrustes, procrustes_complex, procrustes_reduced};
pub use procrustes_start::{ProcrustesStart, procrustes_start};
pub use schur::{SchurForm, Spectrum, schur_form, schur_form_complex};
pub use stable_matrix::{stable_matrix, stable_matrix_from};
use std::f64::consts::SQRT_2;

/// A result, and the errors on the way to it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Traced<T> {
    /// The result.
    pub value: T,
    /// The error at the start and after each iteration. The last is that of the result.
    pub errors: Vec<f64>,
    /// The seconds since the call began, one for each error.
    pub times: Vec<f64>,
    /// Why the solve ended.
    pub status: Status,
}

impl<T> Traced<T> {
    /// The record of `session`, whose last error becomes that of the result as it is stored.
    fn new(value: T, error: f64, status: Status, session: &Session<'_>) -> Result<Self> {
        if error.is_nan() {
            return Err(Error::NotFound(
                "the iteration overflowed; scale the data".into(),
            ));
        }
        let mut records = session.take_trace();
        records.pop();
        records.push([session.budget().elapsed(), error]);
        let (times, errors) = records.into_iter().map(<(f64, f64)>::from).unzip();
        Ok(Self {
            value,
            errors,
            times,
            status,
        })
    }

    fn map<U>(self, change: impl FnOnce(T) -> U) -> Traced<U> {
        Traced {
            value: change(self.value),
            errors: self.errors,
            times: self.times,
            status: self.status,
        }
    }
}

/// Checks the options of a solver with these methods, and starts its clock.
fn begin<'a>(options: &Options<'a>, methods: &[Method], keys: &[Key]) -> Result<Session<'a>> {
    let session = options.session().traced();
    options.validate_for("this published algorithm", keys, methods)?;
    if matches!(options.start, Start::Earlier { .. }) {
        return Err(
            Key::Start.refusal("of a published algorithm is an argument, not an earlier result")
        );
    }
    Ok(session)
}

/// Refuses a floor on eigenvalues that is negative or not finite.
fn check_floor(floor: f64) -> Result<()> {
    if (0.0..f64::INFINITY).contains(&floor) {
        return Ok(());
    }
    Err(Error::BadOption(
        "posdef, the floor on the eigenvalues, must be finite and not negative".into(),
    ))
}

/// Refuses complex matrices whose real images, of twice the size, cannot be allocated.
fn reserve_images(matrices: &[Option<MatRef<'_, c64>>]) -> Result<()> {
    let sizes = matrices
        .iter()
        .flatten()
        .map(|z| z.nrows() as f64 * z.ncols() as f64);
    input::storage(5.0 * sizes.sum::<f64>())
}

/// How the matrices of one call reach the real algorithms: as they are if all are real, and else as
/// their real images.
#[derive(Clone, Copy)]
struct Field {
    complex: bool,
}

impl Field {
    /// The field of these named matrices, once they are known to be finite and of this shape.
    fn of(
        matrices: &[(&str, Option<MatRef<'_, c64>>)],
        (rows, cols): (usize, usize),
    ) -> Result<Self> {
        let mut complex = false;
        for &(name, z) in matrices {
            let Some(z) = z else { continue };
            reserve_images(&[Some(z)])?;
            input::shaped(name, embedding::outline(z).as_ref(), rows, cols)?;
            complex |= z
                .col_iter()
                .any(|column| column.iter().any(|z| z.im != 0.0));
        }
        Ok(Self { complex })
    }

    /// As [`Self::of`], for matrices that must be square like the first.
    fn of_squares(
        (name, first): (&str, MatRef<'_, c64>),
        others: &[(&str, Option<MatRef<'_, c64>>)],
    ) -> Result<Self> {
        reserve_images(&[Some(first)])?;
        let n = input::square(name, embedding::outline(first).as_ref())?;
        Self::of(&[&[(name, Some(first))], others].concat(), (n, n))
    }

    fn image(self, z: MatRef<'_, c64>) -> Mat<f64> {
        if self.complex {
            return embedding::embedded(z);
        }
        Mat::from_fn(z.nrows(), z.ncols(), |i, j| z[(i, j)].re)
    }

    fn original(self, x: &Mat<f64>) -> Mat<c64> {
        if self.complex {
            return embedding::extracted(x.as_ref());
        }
        linalg::complex(x.as_ref())
    }

    /// The norm of a matrix over that of its image.
    fn norm_ratio(self) -> f64 {
        if self.complex { 1.0 / SQRT_2 } else { 1.0 }
    }
}
