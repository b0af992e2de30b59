//! Modes that no gain moves. The plant is called infeasible only if exact arithmetic agrees.

use crate::engines::gain::{Loop, Modes, Plant, unreached_order};
use crate::linalg;
use crate::model::{Error, Region, Result};
use crate::runtime::Budget;
use faer::{Mat, MatRef, c64};

/// Up to this order a stop can wait for the exact test.
const QUICK_ORDER: usize = 100;

/// The error for a mode at `z` that is fixed on one `side`: 0 for the inputs, 1 for the outputs.
fn fixed_mode(z: c64, side: usize, is_proved: bool) -> Error {
    let (property, cause) = [
        ("stabilizable", "no input reaches"),
        ("detectable", "no output sees"),
    ][side];
    let mode = format!("{cause} its mode at {:.6e}{:+.6e}i", z.re, z.im.abs());
    match is_proved {
        true => Error::Infeasible(format!(
            "no gain stabilises the plant, which is not {property}: {mode}"
        )),
        false => Error::NotFound(format!(
            "no gain that stabilises the plant was found: it is within rounding of one that is not {property}, where {mode}"
        )),
    }
}

/// Refuses a plant with a mode outside that its inputs do not reach, or its outputs do not see.
pub(super) fn refuse(
    open: Loop<'_>,
    plant: &Plant,
    sides: &[Option<Modes>; 2],
    region: &Region,
    budget: Budget<'_>,
) -> Result<()> {
    let given = [
        Some((open.a, open.b)),
        open.c.map(|c| (open.a.transpose(), c.transpose())),
    ];
    let scaled = [
        (plant.a.as_ref(), plant.b.as_ref()),
        (plant.a.transpose(), plant.c.transpose()),
    ];
    let mut unproved = Ok(());
    for side in 0..2 {
        let fixed = sides[side]
            .as_ref()
            .and_then(|modes| modes.unreachable(&plant.region));
        let (Some(z), Some((a, b))) = (fixed, given[side]) else {
            continue;
        };
        if let Some(z) = unlinked_mode(a, b, region) {
            return Err(fixed_mode(z, side, true));
        }
        // As many states must be out of reach exactly as seem to be.
        let is_proved = linalg::exact_reachable_order(a, b, &|| {
            a.nrows() > QUICK_ORDER && budget.halted().is_some()
        })
        .filter(|&order| order < a.nrows())
        .zip(unreached_order(scaled[side].0, scaled[side].1))
        .is_some_and(|(order, seeming)| order + seeming <= a.nrows());
        unproved = Err(fixed_mode(z * plant.unit, side, is_proved));
        if is_proved {
            break;
        }
    }
    unproved
}

/// An eigenvalue, not inside, of the states to which no chain of nonzero entries leads from an input.
fn unlinked_mode(a: MatRef<'_, f64>, b: MatRef<'_, f64>, region: &Region) -> Option<c64> {
    let (mut open, mut rest): (Vec<usize>, Vec<usize>) =
        (0..a.nrows()).partition(|&i| b.row(i).norm_max() > 0.0);
    while let Some(from) = open.pop() {
        open.extend(rest.extract_if(.., |to| a[(*to, from)] != 0.0));
    }
    let block = Mat::from_fn(rest.len(), rest.len(), |i, j| a[(rest[i], rest[j])]);
    linalg::eigenvalues(block.as_ref())?
        .into_iter()
        .find(|&z| region.excess(z) >= 0.0)
}
