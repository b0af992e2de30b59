//! Which states act on which, by the zeros of `A` and `E` alone.

use crate::model::System;

const WORD: usize = u64::BITS as usize;

/// The transitive closure of the pattern of `A` and `E`. The resolvent, and so every function of the
/// pair, is exactly zero outside it.
pub(crate) struct Influence {
    /// For each state, a bit for each state that it acts on, itself included.
    targets: Vec<Vec<u64>>,
}

impl Influence {
    /// By Warshall's algorithm.
    pub(crate) fn of(system: &System) -> Self {
        let n = system.a.nrows();
        let mut targets = vec![vec![0; n.div_ceil(WORD)]; n];
        for (j, bits) in targets.iter_mut().enumerate() {
            for i in 0..n {
                let is_linked = i == j || system.is_linked(i, j);
                bits[i / WORD] |= u64::from(is_linked) << (i % WORD);
            }
        }
        let mut influence = Self { targets };
        for middle in 0..n {
            let onward = influence.targets[middle].clone();
            for source in 0..n {
                if influence.reaches(source, middle) {
                    for (bits, more) in influence.targets[source].iter_mut().zip(&onward) {
                        *bits |= more;
                    }
                }
            }
        }
        influence
    }

    pub(crate) fn reaches(&self, source: usize, target: usize) -> bool {
        self.targets[source][target / WORD] >> (target % WORD) & 1 == 1
    }
}

/// For each state, whether some input reaches it. The others stay at zero.
pub(crate) fn driven_states(system: &System) -> Vec<bool> {
    let (n, influence) = (system.a.nrows(), Influence::of(system));
    let fed: Vec<usize> = (0..n)
        .filter(|&k| system.b.row(k).norm_max() > 0.0)
        .collect();
    (0..n)
        .map(|state| fed.iter().any(|&source| influence.reaches(source, state)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::Mat;

    #[test]
    fn an_input_drives_the_states_down_its_chain_and_none_before() {
        let a = Mat::from_fn(70, 70, |i, j| f64::from(i == j + 1));
        let b = Mat::from_fn(70, 1, |i, _| f64::from(i == 5));
        let system = System {
            a,
            b,
            c: Mat::new(),
            d: Mat::new(),
            e: None,
        };
        assert_eq!(
            driven_states(&system),
            Vec::from_iter((0..70).map(|k| k >= 5))
        );
    }
}
