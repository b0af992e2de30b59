//! Whether a matrix, pair or system is stable or passive, and if not, where not.

use crate::analysis::{Resolvent, Response, Structure};
use crate::certify::pair;
use crate::model::{Accepts, Error, Extra, Options, Region, Result, System, input};
use faer::{Mat, MatRef, c64};

pub(crate) const ACCEPTS: Accepts = Accepts {
    problem: "check",
    methods: &[],
    extras: &[Extra::Region, Extra::Margin],
};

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
    /// For a system: whether it is stable and positive real.
    pub passive: Option<bool>,
    /// For a system, one entry per band where `G + G'` has a negative eigenvalue: the lowest and
    /// the highest frequency, the frequency of the least eigenvalue, and that eigenvalue. Empty
    /// if the system is singular or of index above one.
    pub bands: Vec<[f64; 4]>,
    /// The verdict as a sentence.
    pub message: String,
}

/// Checks a matrix against the options' region and margin.
///
/// # Errors
/// [`Error::BadInput`], [`Error::BadOption`] and [`Error::TooLarge`] as for a solve, and
/// [`Error::NotFound`] if the check is stopped or an eigensolver does not converge.
pub fn check_matrix(a: MatRef<'_, f64>, options: &Options<'_>) -> Result<Diagnosis> {
    let n = input::square("A", a)?;
    input::memory(n, 10.0 * (n * n) as f64)?;
    diagnose("matrix", Mat::identity(n, n).as_ref(), a, options)
}

/// Checks the pair `(e, a)` against the options' region and margin.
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
    input::memory(n, 25.0 * (n * n) as f64)?;
    diagnose("pair", e, a, options)
}

/// Checks a continuous-time system for stability and passivity.
///
/// # Errors
/// As for [`check_matrix`]; any region but the left half-plane is a bad option.
pub fn check_system(system: &System, options: &Options<'_>) -> Result<Diagnosis> {
    let (n, m) = system.validate()?;
    if options
        .region
        .as_ref()
        .is_some_and(|region| *region != Region::continuous())
    {
        return Err(Error::BadOption(
            "Region does not apply to a system: passivity is checked in continuous time".into(),
        ));
    }
    input::memory(2 * n + m, 45.0 * (n + m).pow(2) as f64)?;
    let mut found = diagnose(
        "system",
        system.descriptor().as_ref(),
        system.a.as_ref(),
        options,
    )?;
    if found.index.is_some_and(|index| index <= 1) {
        let resolvent = Resolvent::new(system).ok_or_else(unconverged)?;
        found.bands = Response::new(system, &resolvent)
            .bands()
            .ok_or_else(unconverged)?;
    }
    found.passive = Some(found.stable && found.bands.is_empty());
    let deepest = found.bands.iter().min_by(|x, y| x[3].total_cmp(&y[3]));
    found.message += &match deepest {
        Some([.., frequency, least]) => format!(
            " It is not passive: G + G' has a negative eigenvalue in {} band{}, down to \
             {least:.3e} at frequency {frequency:.6e}.",
            found.bands.len(),
            if found.bands.len() == 1 { "" } else { "s" }
        ),
        None if found.stable => " It is passive.".into(),
        None => " So it does not count as passive.".into(),
    };
    Ok(found)
}

fn unconverged() -> Error {
    Error::NotFound("no verdict: an eigenvalue iteration did not converge".into())
}

/// The findings on stability, for a `subject` with these matrices.
fn diagnose(
    subject: &str,
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    options: &Options<'_>,
) -> Result<Diagnosis> {
    options.validate(&ACCEPTS)?;
    let region = options.target(Region::continuous)?;
    let session = options.session();
    let halted = || session.budget().halted().is_some();
    let Some(Structure { index, eigenvalues }) = Structure::of(e, a, &halted) else {
        let stopped = Error::NotFound("no verdict: stopped by MaxTime or an interrupt".into());
        return Err(if halted() { stopped } else { unconverged() });
    };
    let farther = |x: &c64, y: &c64| {
        let by_excess = region.excess(*x).total_cmp(&region.excess(*y));
        by_excess.then(x.im.total_cmp(&y.im))
    };
    let worst = eigenvalues.iter().copied().max_by(farther);
    let excess = region.worst(&eigenvalues);
    let stable = excess < 0.0 && pair::stable(e, a, &region);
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
    Ok(Diagnosis {
        stable,
        regular: index.is_some(),
        index,
        eigenvalues,
        worst,
        excess,
        passive: None,
        bands: Vec::new(),
        message: format!("The {subject} is {finding}."),
    })
}
