//! A proximal step on the dual of the least-norm problem, for thousands of constraints.
//!
//! [`super::least_norm`] exchanges one constraint at a time, and each exchange reads its whole factor.
//! A penalty on the change of the multipliers makes the problem so well conditioned that all the wrong
//! constraints can be exchanged at once, with one blocked factorization for each round. The step
//! misses a constraint by the penalty times the change of its multiplier.

use crate::linalg::vector::{axpy, dot};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::{Col, Mat, Par};

/// The first and the least penalty, relative to the squared length of each normal. A smaller one needs
/// more rounds, and a larger one leaves more constraints active.
const PENALTIES: (f64, f64) = (1e-2, 5e-6);
/// A step that leaves this share of the shortfall shows normals so nearly dependent that the penalty
/// holds it back. That is then divided by this factor.
const STALLED_SHARE: f64 = 0.7;
const RELIEF: f64 = 10.0;
/// The rounds end once no more than this share of the active constraints is wrong. They take three
/// or four as a rule, and after so many they are cycling.
const WRONG_SHARE: f64 = 0.01;
const MOST_ROUNDS: usize = 20;

/// The steps of one sequence of problems.
pub(crate) struct Proximal {
    penalty: f64,
}

impl Proximal {
    pub(crate) fn new() -> Self {
        Self {
            penalty: PENALTIES.0,
        }
    }

    /// Multipliers for the Gram matrix `gram` and the demands `v` whose dual objective exceeds that of
    /// `start`. `None` if none are found, if earlier steps stalled, or once `halted` says so.
    pub(crate) fn step(
        &mut self,
        gram: &Mat<f64>,
        v: &[f64],
        start: &[f64],
        halted: &dyn Fn() -> bool,
    ) -> Option<Vec<f64>> {
        let penalty = Some(self.penalty).filter(|&penalty| penalty >= PENALTIES.1)?;
        let dual = Dual {
            gram,
            v,
            start,
            penalty,
        };
        let first = dual.at(start.to_vec());
        let found = dual.maximum(&first, halted);
        let allowed = STALLED_SHARE * dual.violation(&first);
        if found
            .as_ref()
            .is_none_or(|found| dual.violation(found) > allowed)
        {
            self.penalty /= RELIEF;
        }
        found.map(|found| found.multipliers)
    }
}

struct Dual<'a> {
    gram: &'a Mat<f64>,
    v: &'a [f64],
    start: &'a [f64],
    penalty: f64,
}

/// Multipliers `l`, and their `v - G l`.
struct Point {
    multipliers: Vec<f64>,
    shortfalls: Vec<f64>,
}

impl Dual<'_> {
    /// Nearly the best multipliers under the penalty.
    fn maximum(&self, first: &Point, halted: &dyn Fn() -> bool) -> Option<Point> {
        let (mut active, _) = self.exchanged(first);
        let mut factor = Mat::new();
        for _ in 0..MOST_ROUNDS {
            if halted() {
                return None;
            }
            let signed = self.at(self.maximum_on(&active, &mut factor)?);
            let wrong;
            (active, wrong) = self.exchanged(&signed);
            if wrong as f64 <= WRONG_SHARE * active.len() as f64 {
                let settled = self.at(signed.multipliers.iter().map(|l| l.max(0.0)).collect());
                if self.objective(&settled) > self.objective(first) {
                    return Some(settled);
                }
            }
            if wrong == 0 {
                break;
            }
        }
        None
    }

    fn at(&self, multipliers: Vec<f64>) -> Point {
        let mut shortfalls = self.v.to_vec();
        for (k, &l) in multipliers.iter().enumerate() {
            if l != 0.0 {
                axpy(-l, self.gram.col_as_slice(k), &mut shortfalls);
            }
        }
        Point {
            multipliers,
            shortfalls,
        }
    }

    /// The root of the sum of the squared distances to the constraints that are missed.
    fn violation(&self, point: &Point) -> f64 {
        let shortfalls = point.shortfalls.iter().enumerate();
        let missed = shortfalls.filter(|&(_, &shortfall)| shortfall > 0.0);
        let squares: f64 = missed.map(|(k, s)| s * s / self.gram[(k, k)]).sum();
        squares.sqrt()
    }

    /// `v' l - l' G l / 2`, without the penalty.
    fn objective(&self, point: &Point) -> f64 {
        (dot(self.v, &point.multipliers) + dot(&point.shortfalls, &point.multipliers)) / 2.0
    }

    /// What the penalty adds to demand `k`.
    fn pull(&self, k: usize) -> f64 {
        self.penalty * self.gram[(k, k)] * self.start[k]
    }

    /// The constraints that should be active after `point`, and how many of all change sides.
    fn exchanged(&self, point: &Point) -> (Vec<usize>, usize) {
        let (mut active, mut wrong) = (Vec::new(), 0);
        for (k, &l) in point.multipliers.iter().enumerate() {
            let enters = l == 0.0 && point.shortfalls[k] + self.pull(k) > 0.0;
            wrong += usize::from(enters || l < 0.0);
            if enters || l > 0.0 {
                active.push(k);
            }
        }
        (active, wrong)
    }

    /// The multipliers, of any sign, that are best if only the `active` may be other than zero.
    fn maximum_on(&self, active: &[usize], factor: &mut Mat<f64>) -> Option<Vec<f64>> {
        let count = active.len();
        factor.reserve(self.v.len(), self.v.len());
        factor.resize_with(count, count, |_, _| 0.0);
        for (j, &column) in active.iter().enumerate() {
            let (from, to) = (self.gram.col_as_slice(column), factor.col_as_slice_mut(j));
            for (to, &row) in to[j..].iter_mut().zip(&active[j..]) {
                *to = from[row];
            }
            to[j] *= 1.0 + self.penalty;
        }
        let scratch = cholesky_in_place_scratch::<f64>(count, Par::Seq, Default::default());
        let mut memory = MemBuffer::new(scratch);
        let (unchanged, stack) = (Default::default(), MemStack::new(&mut memory));
        cholesky_in_place(
            factor.as_mut(),
            unchanged,
            Par::Seq,
            stack,
            Default::default(),
        )
        .ok()?;
        let mut solved = Col::from_fn(count, |i| self.v[active[i]] + self.pull(active[i]));
        factor.solve_lower_triangular_in_place(&mut solved);
        factor
            .transpose()
            .solve_upper_triangular_in_place(&mut solved);
        let mut multipliers = vec![0.0; self.v.len()];
        for (&k, &l) in active.iter().zip(solved.iter()) {
            multipliers[k] = l;
        }
        solved.is_all_finite().then_some(multipliers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;
    use crate::optim::least_norm;

    #[test]
    fn repeated_steps_reach_the_exact_solution_with_more_constraints_than_variables() {
        let mut random = Random::new(4, 0);
        let normals = random.matrix(40, 120);
        let reached = normals.transpose() * random.matrix(40, 1);
        let v: Vec<f64> = (0..120)
            .map(|k| reached[(k, 0)] - 5.0 * random.uniform())
            .collect();
        let gram = normals.transpose() * &normals;
        let (mut proximal, mut multipliers) = (Proximal::new(), vec![0.0; 120]);
        for _ in 0..100 {
            multipliers = proximal
                .step(&gram, &v, &multipliers, &|| false)
                .unwrap_or(multipliers);
        }
        let exact = least_norm::solve(gram.as_ref(), &v).unwrap();
        let point = |l: &[f64]| &normals * faer::ColRef::from_slice(l);
        assert!((point(&multipliers) - point(&exact)).norm_l2() < 1e-3 * point(&exact).norm_l2());
        assert_eq!(
            Proximal::new().step(&gram, &v, &vec![0.0; 120], &|| true),
            None
        );
    }
}
