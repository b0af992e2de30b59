//! The published algorithms as their authors state them: no margin is added, nothing is verified,
//! and the error of every iteration is returned.
//!
//! Every solver here reads `max_iter` (default: no limit), `max_time`, `seed`, `threads` and
//! `progress` from its [`Options`], and the further fields that it names. Each also stops once it
//! can make no more progress. Where it names methods, `Method::Auto` is the first of them.
#![allow(unused_variables)] // SKELETON

use crate::model::{Error, Options, Result, Status, System};
use faer::{Mat, MatMut, MatRef, c64};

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

/// The stable matrix `(J - R) Q`.
#[derive(Debug, Clone, PartialEq)]
pub struct Factors {
    /// Skew-symmetric.
    pub j: Mat<f64>,
    /// Symmetric positive semidefinite.
    pub r: Mat<f64>,
    /// Symmetric positive semidefinite.
    pub q: Mat<f64>,
}

/// Factors to start from. A missing `Q` comes from the option `start`, by default the identity.
/// A missing `J` or `R` is fitted to `Q`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Guess<'a> {
    /// Only its skew-symmetric part counts.
    pub j: Option<MatRef<'a, f64>>,
    /// It is projected on the semidefinite matrices.
    pub r: Option<MatRef<'a, f64>>,
    /// It is projected on the semidefinite matrices.
    pub q: Option<MatRef<'a, f64>>,
}

/// Minimises `norm(A - (J - R) Q, 'fro')`, with no eigenvalue of `R` or `Q` below `floor`.
///
/// Methods: `Fgm` (`stableLinearFGM`), `Pgm` (`stableLinearGrad`), `Bcd` (`stableLinearBCD`).
/// Starts: `Identity`, `Lmi`, `LmiSolve`, `Random`.
pub fn stable_factors(
    a: MatRef<'_, f64>,
    guess: Guess<'_>,
    floor: f64,
    options: &Options<'_>,
) -> Result<Traced<Factors>> {
    Err(Error::NotFound("SKELETON".into()))
}

/// A nearby matrix with eigenvalues in the closed left half-plane (`neareststablealgo`).
///
/// Methods: `Fgm`, `Pgm`, `Bcd`, `Sca`, `Bfgs`.
pub fn stable_matrix(a: MatRef<'_, f64>, options: &Options<'_>) -> Result<Traced<Mat<f64>>> {
    Err(Error::NotFound("SKELETON".into()))
}

/// The best `J` and `R` for a fixed `Q` (`porthamJRfg`).
///
/// It stops once a step is `tolerance` (default 1e-3) times the first.
pub fn fit_dissipation(
    a: MatRef<'_, f64>,
    guess: Guess<'_>,
    options: &Options<'_>,
) -> Result<Traced<Factors>> {
    Err(Error::NotFound("SKELETON".into()))
}

/// The best semidefinite `Q` in `A ~ U Q`, from `start` or the identity (`porthamQfg`).
///
/// It stops once a step is `tolerance` (default 1e-2) times the first.
pub fn fit_energy(
    a: MatRef<'_, f64>,
    u: MatRef<'_, f64>,
    start: Option<MatRef<'_, f64>>,
    options: &Options<'_>,
) -> Result<Traced<Mat<f64>>> {
    Err(Error::NotFound("SKELETON".into()))
}

/// The symmetric part of `q` with its eigenvalues clipped to `[least, most]` (`projectPSD`).
pub fn clip_eigenvalues(q: MatRef<'_, f64>, least: f64, most: f64) -> Result<Mat<f64>> {
    Err(Error::NotFound("SKELETON".into()))
}

/// The system `M x' = (J - R) Q x + (F - P) u`, `y = (F + P)' Q x + (S + N) u`.
#[derive(Debug, Clone, PartialEq)]
pub struct PassiveForm {
    /// Skew-symmetric, n-by-n.
    pub j: Mat<f64>,
    /// n-by-n. `[R P; P' S]` is symmetric positive semidefinite.
    pub r: Mat<f64>,
    /// n-by-n; symmetric positive semidefinite in a standard system.
    pub q: Mat<f64>,
    /// n-by-m.
    pub f: Mat<f64>,
    /// n-by-m.
    pub p: Mat<f64>,
    /// m-by-m.
    pub s: Mat<f64>,
    /// Skew-symmetric, m-by-m.
    pub n: Mat<f64>,
    /// The descriptor matrix, n-by-n.
    pub m: Mat<f64>,
    /// `M' Q`, symmetric positive semidefinite.
    pub z: Mat<f64>,
}

impl PassiveForm {
    /// The system, with `E = M` (`getsystem`).
    pub fn system(&self) -> Result<System> {
        Err(Error::NotFound("SKELETON".into()))
    }
}

/// Where [`passive_form`] begins.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub enum PassiveGuess<'a> {
    /// Where the option `start` says: `Identity` (the default), `Lmi`, `LmiSolve` or `Random`.
    #[default]
    None,
    /// At this `Q`, with the other factors fitted to it.
    Energy(MatRef<'a, f64>),
    /// At this form, of which `M` is not read.
    Form(&'a PassiveForm),
}

/// The constants of the fast gradient method. Start from the default and assign to the fields.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// The first momentum parameter, in `(0, 1)` (`alpha0`). Default 0.1.
    pub momentum: f64,
    /// What a failed step is divided by, above 1 (`lsparam`). Default 1.5.
    pub shrink: f64,
    /// How often that is tried before a restart (`lsitermax`). Default 10.
    pub backtracks: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            momentum: 0.1,
            shrink: 1.5,
            backtracks: 10,
        }
    }
}

/// The nearest port-Hamiltonian system (`stablePassiveFGM`). The errors are sums of squared norms,
/// under the option `weights`.
///
/// A system without `E` keeps `M = I`; one without ports is a pair. No eigenvalue of `[R P; P' S]`
/// or `Z` is below `floor`. Methods: `Fgm`, `Pgm`.
pub fn passive_form(
    system: &System,
    guess: PassiveGuess<'_>,
    floor: f64,
    tuning: Tuning,
    options: &Options<'_>,
) -> Result<Traced<PassiveForm>> {
    Err(Error::NotFound("SKELETON".into()))
}

/// The matrices among which a Procrustes problem searches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cone {
    /// `A = A'` and `A >= 0`.
    Semidefinite,
    /// `A + A' >= 0` (`nspsd`).
    Accretive,
}

/// The solution of a Procrustes problem.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Procrustes<T> {
    /// The solution.
    pub a: Mat<T>,
    /// Whether the infimum is attained. Only the semi-analytical method can say that it is not.
    pub attained: bool,
}

/// Minimises `norm(A X - B, 'fro')` over `A` in `cone`.
///
/// Methods: `Auto` is the semi-analytical reduction (`procrustes_anly`). `Fgm` (`Procrustes_FGM`)
/// and `Pgm` work on the problem as given, from `start` or a diagonal matrix. They stop once a step
/// is `tolerance` (default 1e-6) times the first. `Ipm` (`Procrustes_cvx`) gives one error only.
pub fn procrustes(
    x: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    cone: Cone,
    start: Option<MatRef<'_, f64>>,
    tuning: Tuning,
    options: &Options<'_>,
) -> Result<Traced<Procrustes<f64>>> {
    Err(Error::NotFound("SKELETON".into()))
}

/// [`procrustes`] for complex data, where `A'` is the conjugate transpose.
pub fn procrustes_complex(
    x: MatRef<'_, c64>,
    b: MatRef<'_, c64>,
    cone: Cone,
    start: Option<MatRef<'_, c64>>,
    tuning: Tuning,
    options: &Options<'_>,
) -> Result<Traced<Procrustes<c64>>> {
    Err(Error::NotFound("SKELETON".into()))
}

/// The closed set in which the Schur-form method puts the eigenvalues.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Spectrum<'a, T> {
    /// The left half-plane.
    Hurwitz,
    /// The unit disk.
    Schur,
    /// The real line (`nearest_real_eigenvalues`).
    Real,
    /// The set on which this function projects a diagonal block, in place. Real blocks are 2-by-2,
    /// but for a last 1-by-1; complex blocks are 1-by-1. It runs on the caller's thread only. Its
    /// first error ends the solve and is returned as it is.
    Custom(&'a dyn Fn(MatMut<'_, T>) -> Result<()>),
}

/// The matrix `B = Q T Q'`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SchurForm<T> {
    /// The nearby matrix.
    pub b: Mat<T>,
    /// Orthogonal, or unitary.
    pub q: Mat<T>,
    /// Upper triangular, with diagonal blocks 1:2, 3:4 and so on in the real case.
    pub t: Mat<T>,
}

/// Noferini and Poloni's method (`nearest_stable_real`), from the orthogonal matrix `start` or
/// from several of its own.
///
/// An iteration is a batch of quasi-Newton steps that is worth at least one trust-region step.
pub fn schur_form(
    a: MatRef<'_, f64>,
    spectrum: Spectrum<'_, f64>,
    start: Option<MatRef<'_, f64>>,
    options: &Options<'_>,
) -> Result<Traced<SchurForm<f64>>> {
    Err(Error::NotFound("SKELETON".into()))
}

/// [`schur_form`] for complex matrices (`nearest_stable_complex`).
pub fn schur_form_complex(
    a: MatRef<'_, c64>,
    spectrum: Spectrum<'_, c64>,
    start: Option<MatRef<'_, c64>>,
    options: &Options<'_>,
) -> Result<Traced<SchurForm<c64>>> {
    Err(Error::NotFound("SKELETON".into()))
}
