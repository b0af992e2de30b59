//! Structures that provably hold no stable matrix.

use crate::linalg;
use crate::model::{Constraints, places};
use crate::model::{Error, Region, Result};
use faer::Mat;

type Linked<'a> = &'a dyn Fn(usize, usize) -> bool;

pub(super) fn refuse_infeasible(set: &Constraints, region: &Region) -> Result<()> {
    refuse_perron_root(set, region)?;
    let linked = |i: usize, j: usize| set.lower[(i, j)] != 0.0 || set.upper[(i, j)] != 0.0;
    let mut rest: Vec<usize> = (0..set.lower.nrows()).collect();
    while let Some(&seed) = rest.first() {
        let ahead = reachable(seed, &rest, &linked);
        let block = reachable(seed, &ahead, &|i, j| linked(j, i));
        rest.retain(|k| !block.contains(k));
        if let Some(why) = obstacle(set, &block, region) {
            return Err(Error::Infeasible(format!(
                "Pattern and the bounds cannot stabilise state {} and those coupled with it: {why}, which is not inside the region",
                seed + 1
            )));
        }
    }
    Ok(())
}

/// Refuses what Perron and Frobenius rule out: with no negative entry off the diagonal, the
/// rightmost eigenvalue is real, and it grows with every entry.
fn refuse_perron_root(set: &Constraints, region: &Region) -> Result<()> {
    let least = &set.lower;
    if places(least.nrows()).any(|(i, j)| i != j && least[(i, j)] < 0.0) {
        return Ok(());
    }
    let values = linalg::eigenvalues(least.as_ref()).unwrap_or_default();
    let root = Region::continuous().worst(&values);
    if root < region.interval().1 {
        return Ok(());
    }
    Err(Error::Infeasible(format!(
        "every matrix that is allowed is nonnegative off its diagonal and has a real eigenvalue of \
         at least {root:.6e}, which is not inside the region"
    )))
}

/// Why an irreducible diagonal block cannot be stable: its mean eigenvalue cannot get inside, or it
/// has no free entry and an eigenvalue outside.
fn obstacle(set: &Constraints, block: &[usize], region: &Region) -> Option<String> {
    let mean = |bound: &Mat<f64>| {
        block
            .iter()
            .map(|&k| bound[(k, k)] / block.len() as f64)
            .sum::<f64>()
    };
    let (left, right) = region.interval();
    let (least, most) = (mean(&set.lower), mean(&set.upper));
    if least >= right || most <= left {
        let nearest = if least >= right { least } else { most };
        return Some(format!(
            "the mean of their eigenvalues gets no nearer than {nearest:.6e}"
        ));
    }
    if block
        .iter()
        .any(|&i| block.iter().any(|&j| set.is_free((i, j))))
    {
        return None;
    }
    let part = Mat::from_fn(block.len(), block.len(), |i, j| {
        set.lower[(block[i], block[j])]
    });
    let z = linalg::eigenvalues(part.as_ref())?
        .into_iter()
        .find(|&z| region.excess(z) >= 0.0)?;
    Some(format!(
        "their eigenvalue {:.6e}{:+.6e}i cannot move",
        z.re, z.im
    ))
}

/// The members of `among` to which a chain of links leads from `seed`, itself included.
fn reachable(seed: usize, among: &[usize], linked: Linked<'_>) -> Vec<usize> {
    let (mut found, mut next) = (vec![seed], 0);
    let mut open: Vec<usize> = among.iter().copied().filter(|&k| k != seed).collect();
    while let Some(&from) = found.get(next) {
        found.extend(open.extract_if(.., |to| linked(from, *to)));
        next += 1;
    }
    found
}
