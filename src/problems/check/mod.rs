//! Whether a matrix, pair or system is stable or passive, and if not, where not.

mod complex;
mod samples;
mod system;

use crate::analysis::Structure;
use crate::model::{self, Accepts, Error, Key, Options, Region, Result, input};
use crate::select;
pub use complex::check_complex;
use faer::{Mat, MatRef, c64};
pub use samples::{SampleDiagnosis, check_samples};
pub use system::{check_model, check_system};

const ACCEPTS: Accepts = Accepts {
    problem: model::Problem::Check,
    methods: &[],
};

/// The doubles that a check holds, per entry of a matrix and of a pair.
const MATRIX_DOUBLES: f64 = 10.0;
const PAIR_DOUBLES: f64 = 25.0;

/// The findings of a check.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Diagnosis {
    /// Regular, of index at most one, and with every finite eigenvalue strictly inside the region,
    /// also after changes of rounding size.
    pub stable: bool,
    /// Whether `det(z E - A)` is not identically zero.
    pub regular: bool,
    /// The index of a regular pair; 0 if `E` is invertible.
    pub index: Option<usize>,
    /// The finite eigenvalues.
    pub eigenvalues: Vec<c64>,
    /// The finite eigenvalue that is farthest outside the region, or least far inside.
    pub worst: Option<c64>,
    /// How far outside that eigenvalue is; negative inside, and minus infinity if there is none.
    pub excess: f64,
    /// For a system: whether it is stable, and positive real or, for scattering parameters, of a
    /// gain of at most 1.
    pub passive: Option<bool>,
    /// For a system: whether its response is positive real, or bounded real for scattering
    /// parameters. That allows lossless poles, a term in `s`, and modes that the ports do not see.
    pub positive_real: Option<bool>,
    /// For a system, one entry per band that is not passive: the lowest and the highest frequency, the
    /// worst one, and there the least eigenvalue of `G + G'` or the largest singular value. Empty if
    /// the system is singular or of index above one.
    pub bands: Vec<[f64; 4]>,
    /// For a system and the options' frequencies: a column for each, with the eigenvalues of `G + G'`
    /// ascending or the singular values descending.
    pub curves: Option<Mat<f64>>,
    /// The verdict as a sentence.
    pub message: String,
}

/// Checks a matrix against the options' region and margin.
///
/// ```
/// use nearsys::{Options, faer::mat};
/// let report = nearsys::check_matrix(mat![[0.25, 9.0], [0.0, -1.0]].as_ref(), &Options::default())?;
/// assert!(!report.stable && report.excess == 0.25);
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// [`Error::BadInput`], [`Error::BadOption`] and [`Error::TooLarge`] as for a solve, and
/// [`Error::NotFound`] if the check is stopped or an eigensolver does not converge.
pub fn check_matrix(a: MatRef<'_, f64>, options: &Options<'_>) -> Result<Diagnosis> {
    let n = input::square("A", a)?;
    input::memory(n, MATRIX_DOUBLES * (n * n) as f64)?;
    diagnose(
        "matrix",
        Mat::identity(n, n).as_ref(),
        a,
        &stability_region(options)?,
        options,
    )
}

/// Checks the pair `(e, a)` against the options' region and margin.
///
/// ```
/// use nearsys::{Options, faer::mat};
/// let (e, a) = (mat![[1.0, 0.0], [0.0, 0.0]], mat![[-1.0, 0.0], [0.0, 5.0]]);
/// let report = nearsys::check_pair(e.as_ref(), a.as_ref(), &Options::default())?;
/// assert!(report.stable && report.index == Some(1));
/// # Ok::<(), nearsys::Error>(())
/// ```
///
/// # Errors
/// As for [`check_matrix`].
pub fn check_pair(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    options: &Options<'_>,
) -> Result<Diagnosis> {
    let n = input::square("A", a)?;
    input::shaped("E", e, n, n)?;
    input::memory(n, PAIR_DOUBLES * (n * n) as f64)?;
    diagnose("pair", e, a, &stability_region(options)?, options)
}

/// The region of a check that has no system, and so takes none of the options for one.
fn stability_region(options: &Options<'_>) -> Result<Region> {
    options.validate(&ACCEPTS)?;
    let of_systems = [Key::Type, Key::Frequencies, Key::PassivityMargin];
    options.refuse(
        &of_systems,
        "a matrix or pair, but only to the check of a system",
    )?;
    options.target(Region::continuous)
}

fn unconverged() -> Error {
    Error::NotFound("no verdict: an eigenvalue iteration did not converge".into())
}

/// The findings on stability, for a `subject` with these matrices.
fn diagnose(
    subject: &str,
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
) -> Result<Diagnosis> {
    Ok(judged(subject, e, a, structure(e, a, options)?, region))
}

fn structure(e: MatRef<'_, f64>, a: MatRef<'_, f64>, options: &Options<'_>) -> Result<Structure> {
    let session = options.session();
    let halted = || session.budget().halted().is_some();
    match Structure::of(e, a, &halted) {
        Some(structure) => Ok(structure),
        None if halted() => Err(Error::NotFound(
            "no verdict: stopped by MaxTime or an interrupt".into(),
        )),
        None => Err(unconverged()),
    }
}

/// The findings on stability, for a `subject` with these matrices and this structure.
fn judged(
    subject: &str,
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    structure: Structure,
    region: &Region,
) -> Diagnosis {
    described(subject, structure, region, || {
        select::pair::is_stable(e, a, region)
    })
}

/// `is_stable` is asked only if the computed eigenvalues are inside.
fn described(
    subject: &str,
    Structure { index, eigenvalues }: Structure,
    region: &Region,
    is_stable: impl FnOnce() -> bool,
) -> Diagnosis {
    let farther = |x: &c64, y: &c64| {
        let by_excess = region.excess(*x).total_cmp(&region.excess(*y));
        by_excess.then(x.im.total_cmp(&y.im))
    };
    let worst = eigenvalues.iter().copied().max_by(farther);
    let excess = region.worst(&eigenvalues);
    let stable = excess < 0.0 && is_stable();
    let named = worst.map(|z| format!("the eigenvalue {:.6e}{:+.6e}i", z.re, z.im));
    let finding = match (index, named) {
        (None, _) => "singular: det(z*E - A) is zero for every z".into(),
        (Some(index @ 2..), _) => format!("not stable: it has index {index}"),
        (_, None) if stable => "stable: it has no finite eigenvalue".into(),
        (_, Some(z)) if stable => format!(
            "stable: {z} is the nearest to the boundary, {:.3e} inside",
            -excess
        ),
        (_, Some(z)) if excess > 0.0 => {
            format!("not stable: {z} lies {excess:.3e} outside the region")
        }
        (_, Some(z)) => {
            format!("not stable: {z} is on the boundary, or rounding can move it there")
        }
        (_, None) => "not stable: rounding can make it singular".into(),
    };
    Diagnosis {
        stable,
        regular: index.is_some(),
        index,
        eigenvalues,
        worst,
        excess,
        passive: None,
        positive_real: None,
        bands: Vec::new(),
        curves: None,
        message: format!("The {subject} is {finding}."),
    }
}
