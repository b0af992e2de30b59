//! The fast gradient method on `S \ U N S`, with the weight of the data (Mamakoukas, Xherija and
//! Murphey).

use crate::engines::factored::{contraction, reserve};
use crate::model::{Bound, Found, Key, Options, Region, Result};
use crate::runtime::Budget;
use faer::{Mat, MatRef};

/// Minimises `norm((A - least_squares) weight, 'fro')` over the `A` with eigenvalues in `region`.
pub(crate) fn solve(
    least_squares: MatRef<'_, f64>,
    weight: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    let [Bound::Disk { centre, radius }] = *region.bounds() else {
        return Err(Key::Method.refusal(format!(
            "'{}' needs a Region that is one disk",
            options.method.name()
        )));
    };
    reserve(weight.nrows(), options, budget)?;
    contraction::solve(
        least_squares,
        Some(weight),
        (centre, radius),
        options,
        budget,
    )
}
