//! The repair that cuts the weakest feedback, so that the eigenvalues are diagonal entries.
//!
//! Those are exact as stored, however long the chains. This serves cascades that a small coupling has
//! made unstable, whose eigenvalues have moved by its n-th root.

use faer::{Mat, MatRef};

/// `a` without the entries that keep it from being triangular in a greedy order of the states.
pub(super) fn triangular(a: MatRef<'_, f64>) -> Mat<f64> {
    let n = a.nrows();
    let mut x = a.to_owned();
    let mut rest: Vec<usize> = (0..n).collect();
    let square = |i: usize, j: usize| if i == j { 0.0 } else { a[(i, j)] * a[(i, j)] };
    // For each state, the squares of its column among the states that are left.
    let mut squares: Vec<f64> = (0..n).map(|j| (0..n).map(|i| square(i, j)).sum()).collect();
    while let Some(at) =
        (0..rest.len()).min_by(|&p, &q| squares[rest[p]].total_cmp(&squares[rest[q]]))
    {
        let state = rest.remove(at);
        for &other in &rest {
            x[(other, state)] = 0.0;
            squares[other] -= square(state, other);
        }
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::mat;

    #[test]
    fn a_cycle_loses_its_weakest_link() {
        let a = mat![[0.5, 0.0, 2.0], [0.1, 0.0, 0.0], [0.0, 3.0, -1.0]];
        assert_eq!(
            &a - triangular(a.as_ref()),
            mat![[0.0, 0.0, 0.0], [0.1, 0.0, 0.0], [0.0, 0.0, 0.0]]
        );
    }
}
