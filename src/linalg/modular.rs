//! Ranks of stored doubles as rational numbers, by elimination modulo a prime.
//!
//! Such a rank is never above the true one. It falls short only if the prime, of 61 bits, divides all
//! the largest minors that are not zero.

use faer::MatRef;

/// A prime, `2^61` less this. Modulo `2^61 - 1`, different powers of two would coincide.
const PRIME_OFFSET: u64 = 31;
const PRIME: u64 = (1 << 61) - PRIME_OFFSET;

fn reduced(x: u128) -> u64 {
    let fold = |x: u128| (x >> 61) * u128::from(PRIME_OFFSET) + (x & ((1 << 61) - 1));
    let x = fold(fold(x)) as u64;
    if x >= PRIME { x - PRIME } else { x }
}

fn times(x: u64, y: u64) -> u64 {
    reduced(u128::from(x) * u128::from(y))
}

/// `x^(PRIME - 2)`, by Fermat's theorem.
fn reciprocal(x: u64) -> u64 {
    (0..61).rev().fold(1, |power, bit| {
        times(
            times(power, power),
            if (PRIME - 2) >> bit & 1 == 1 { x } else { 1 },
        )
    })
}

/// The columns of the finite `x`, times `2^1075`.
fn residues(x: MatRef<'_, f64>) -> Vec<Vec<u64>> {
    let powers: Vec<u64> = std::iter::successors(Some(1), |&x| Some(times(x, 2)))
        .take(1 << 11)
        .collect();
    let residue = |x: &f64| {
        let (exponent, fraction) = ((x.to_bits() >> 52) & 0x7ff, x.to_bits() & ((1 << 52) - 1));
        let size = times(
            fraction | (u64::from(exponent > 0) << 52),
            powers[exponent.max(1) as usize],
        );
        if *x < 0.0 { PRIME - size } else { size }
    };
    x.col_iter()
        .map(|column| column.iter().map(residue).collect())
        .collect()
}

fn add_multiple(sum: &mut [u64], factor: u64, x: &[u64]) {
    if factor != 0 {
        for (sum, &x) in sum.iter_mut().zip(x) {
            *sum = reduced(u128::from(factor) * u128::from(x) + u128::from(*sum));
        }
    }
}

/// Independent vectors in echelon form, each with the place of its leading entry, which is -1.
#[derive(Default)]
struct Span(Vec<(usize, Vec<u64>)>);

impl Span {
    /// Takes in what `x` adds. False if that is nothing.
    fn extend(&mut self, mut x: Vec<u64>) -> bool {
        for (at, known) in &self.0 {
            let factor = x[*at];
            add_multiple(&mut x[*at..], factor, &known[*at..]);
        }
        let Some(at) = x.iter().position(|&entry| entry != 0) else {
            return false;
        };
        let factor = PRIME - reciprocal(x[at]);
        self.0.push((
            at,
            x.into_iter().map(|entry| times(entry, factor)).collect(),
        ));
        true
    }
}

/// The rank of the finite `x`.
pub(crate) fn exact_rank(x: MatRef<'_, f64>) -> usize {
    let mut span = Span::default();
    residues(x)
        .into_iter()
        .map(|column| usize::from(span.extend(column)))
        .sum()
}

/// The rank of `[b, a b, a^2 b, ...]`; `None` once `halted` says so.
pub(crate) fn exact_reachable_order(
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
    halted: &dyn Fn() -> bool,
) -> Option<usize> {
    let (columns, mut span) = (residues(a), Span::default());
    for mut x in residues(b) {
        while span.extend(x.clone()) {
            (!halted()).then_some(())?;
            let mut image = vec![0; x.len()];
            for (column, &factor) in columns.iter().zip(&x) {
                add_multiple(&mut image, factor, column);
            }
            x = image;
        }
    }
    Some(span.0.len())
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::{Mat, mat};

    #[test]
    fn the_exact_rank_sees_the_last_bit() {
        assert_eq!(
            exact_rank(mat![[1.5, -3.0], [-0.5e-300, 1e-300]].as_ref()),
            1
        );
        assert_eq!(
            exact_rank(mat![[1.5, -3.0], [-0.5, 1f64.next_up()]].as_ref()),
            2
        );
        assert_eq!(exact_rank(Mat::zeros(3, 3).as_ref()), 0);
    }

    #[test]
    fn the_weakest_coupling_counts_as_reaching_a_state() {
        let a = mat![[1.0, 0.5], [0.5, 1.0]];
        let order = |b: Mat<f64>| exact_reachable_order(a.as_ref(), b.as_ref(), &|| false);
        assert_eq!(order(mat![[0.1], [0.1]]), Some(1));
        assert_eq!(order(mat![[0.1], [0.1f64.next_up()]]), Some(2));
    }
}
