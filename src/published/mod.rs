//! The published algorithms as their authors state them: no margin is added, nothing is verified,
//! and the error of every iteration is returned.
//!
//! Every solver here reads `max_iter` (default: no limit), `max_time`, `seed`, `threads` and
//! `progress` from its [`Options`], and the further fields that it names. Each also stops once it
//! can make no more progress. Where it names methods, `Method::Auto` is the first of them.

mod matrix;
mod passive;
mod procrustes;
mod schur;

use crate::model::{Accepts, Error, Extra, Method, Options, Result, Start, input};
pub use crate::optim::fgm::Tuning;
pub use crate::problems::procrustes::Cone;
use crate::runtime::{Session, Status};
use faer::{MatRef, c64};
pub use matrix::{
    Factors, Guess, clip_eigenvalues, fit_dissipation, fit_energy, stable_factors, stable_matrix,
};
pub use passive::{PassiveForm, PassiveGuess, passive_form};
pub use procrustes::{Procrustes, procrustes, procrustes_complex};
pub use schur::{SchurForm, Spectrum, schur_form, schur_form_complex};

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
fn begin<'a>(
    options: &Options<'a>,
    methods: &'static [Method],
    extras: &'static [Extra],
) -> Result<Session<'a>> {
    let session = options.session().traced();
    options.validate(&Accepts {
        problem: "this published algorithm",
        methods,
        extras,
    })?;
    if matches!(options.start, Start::Earlier { .. }) {
        return Err(Error::BadOption(
            "a published algorithm takes its start as an argument, not as an earlier result".into(),
        ));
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
