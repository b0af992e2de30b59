//! The states of a plant that is given as a transfer function.
//!
//! Each entry has states of its own, so a pole that several entries share appears several times, and
//! no gain moves the copies. They are dropped. A pole that an entry has cancelled is not.

use crate::engines::gain::{Modes, Plant};
use crate::linalg::{self, Schur, Svd, polynomial::companion};
use crate::model::{Error, Options, Region, Representation, Result, System};
use faer::c64;

/// A mode that the ports reach by less than this is a copy, whose coefficients were rounded apart.
const COPY_COUPLING: f64 = 1e-9;
/// Poles within this share of the plant's size are one, since rounding parts a multiple pole.
const SAME_POLE: f64 = 1e-4;

/// The poles of each entry; none for a model that is not given by entries.
pub(super) fn poles(representation: &Representation) -> Vec<Vec<c64>> {
    match representation {
        Representation::Factored { entries, .. } => {
            entries.iter().map(|entry| entry.poles.clone()).collect()
        }
        Representation::Transfer { entries, .. } => (entries.iter())
            .map(|entry| {
                let zeros = entry.denominator.iter().take_while(|&&x| x == 0.0).count();
                linalg::eigenvalues(companion(&entry.denominator[zeros..]).as_ref())
                    .unwrap_or_default()
            })
            .collect(),
        _ => Vec::new(),
    }
}

/// The standard `system` without the copies of modes that are not inside `region`. Each entry's
/// `poles` out there must remain.
pub(super) fn without_copies(
    system: System,
    poles: &[Vec<c64>],
    region: &Region,
) -> Result<System> {
    let failed = || Error::NotFound("the poles of the plant could not be computed".into());
    let parts = [system.a.as_ref(), system.b.as_ref(), system.c.as_ref()];
    let plant = Plant::new(parts, region, &Options::default());
    let per_unit = linalg::reciprocals(&plant.state_units);
    let mut a = linalg::scale_both(&per_unit, parts[0], &plant.state_units) / plant.unit;
    let mut b = linalg::scale_rows(&per_unit, parts[1]);
    let mut c = linalg::scale_columns(parts[2], &plant.state_units);
    for _side in 0..2 {
        let modes = Modes::new(
            Schur::new(a.transpose()).ok_or_else(failed)?,
            b.as_ref(),
            &plant.region,
        );
        let (copies, _) = modes.weakly_reached(COPY_COUPLING).ok_or_else(failed)?;
        if copies.ncols() > 0 {
            let whole = Svd::full(copies.as_ref()).ok_or_else(failed)?.u;
            let kept = whole.get(.., copies.ncols()..);
            (a, b, c) = (kept.transpose() * a * kept, kept.transpose() * b, c * kept);
        }
        (a, b, c) = (
            a.transpose().to_owned(),
            c.transpose().to_owned(),
            b.transpose().to_owned(),
        );
    }
    if a.nrows() == system.a.nrows() {
        return Ok(system);
    }
    let a = a * plant.unit;
    let kept = linalg::eigenvalues(a.as_ref()).ok_or_else(failed)?;
    let near = |values: &[c64], z: c64| {
        values
            .iter()
            .filter(|&w| (w - z).norm() <= SAME_POLE * plant.unit)
            .count()
    };
    let is_lost =
        |entry: &[c64], z: c64| region.excess(z) >= 0.0 && near(entry, z) > near(&kept, z);
    if poles
        .iter()
        .any(|entry| entry.iter().any(|&z| is_lost(entry, z)))
    {
        // The search will name the mode, and say whether it is cancelled exactly.
        return Ok(system);
    }
    Ok(System { a, b, c, ..system })
}
