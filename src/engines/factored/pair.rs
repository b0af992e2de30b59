//! The methods of Gillis and Sharma's notes for a pair.

use super::discrete_pair::{self, Pair};
use crate::linalg;
use crate::model::{Bound, Found, Key, Options, Region, Result, Start, System};
use crate::runtime::Budget;
use crate::select;
use faer::{Mat, MatRef};

/// The nearest admissible pair by `Fgm`, `Pgm` or `Bcd`.
pub(crate) fn solve(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Pair>> {
    let refuse =
        |why: &str| Err(Key::Method.refusal(format!("'{}': {why}", options.method.name())));
    match *region.bounds() {
        _ if options.max_cond.is_some() => refuse("MaxCond does not apply"),
        [Bound::Line { .. }] if options.rank.is_some() => {
            refuse("Rank needs a Region that is one disk")
        }
        [Bound::Line { at, side }] => dissipative(e, a, (at, side), options, budget),
        [Bound::Disk { .. }] if matches!(options.start, Start::Lmi | Start::LmiSolve) => {
            refuse("an LMI Start needs a Region that is one half-plane")
        }
        [Bound::Disk { centre, radius }] => {
            discrete_pair::solve(e, a, (centre, radius), options, budget)
        }
        _ => refuse("Region must be one half-plane or one disk"),
    }
}

/// The dissipative Hamiltonian pair `side (A - at E) = (J - R) Q`: a system without ports.
fn dissipative(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    (at, side): (f64, f64),
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Pair>> {
    let (n, mut options) = (a.nrows(), options.clone());
    if let Start::Earlier {
        matrix,
        descriptor,
        certificate,
    } = &mut options.start
    {
        // A proof `(S, T)` gives `Q = T' blkdiag(I, -I) S`.
        *matrix *= side;
        let e = descriptor.as_ref().map_or(e, Mat::as_ref);
        let region = Region::from(Bound::Line {
            at: side * at,
            side: 1.0,
        });
        let proof = select::pair::proof(e, matrix.as_ref(), &region, None, budget.team);
        *certificate = proof.map(|((s, t), _)| {
            let slow = linalg::solve_right((&t * e).as_ref(), s.as_ref())
                .unwrap_or_else(|| Mat::identity(n, n));
            let signs: Vec<f64> = (0..n).map(|k| (slow[(k, k)] - 0.5).signum()).collect();
            linalg::normalised((t.transpose() * linalg::scale_rows(&signs, s.as_ref())).as_ref()).0
        });
    }
    let system = System {
        a: a * side,
        b: Mat::zeros(n, 0),
        c: Mat::zeros(0, n),
        d: Mat::new(),
        e: Some(e.to_owned()),
    };
    let found = super::system::fit(&system, side * at, &options, budget)?;
    Ok(Found {
        value: (found.value.descriptor(), found.value.a * side),
        certificate: found.certificate,
        method: found.method,
        status: found.status,
        iterations: found.iterations,
        factors: found.factors,
    })
}
