//! The shortest `x` with `N' x >= v`, by an active-set method on the dual problem.
//!
//! With the Gram matrix `G = N' N`, the multipliers minimise `l' G l / 2 - v' l` over `l >= 0`, and
//! `x = N l`. The cost does not depend on the length of `x`.

use crate::linalg::power_of_two;
use crate::linalg::vector::{axpy, dot};
use faer::MatRef;

/// Added to the unit diagonal, which makes dependent constraints harmless. A constraint is then
/// missed by this times its multiplier.
const RIDGE: f64 = 1e-13;
/// Constraints missed by more than this fraction of the largest demand contradict each other.
const CONTRADICTION: f64 = 1e-2;
/// Rows of the factor that are rotated together: few enough to stay in the cache, and enough to hide
/// that each rotation of a row waits for the last.
const INTERLEAVED: usize = 6;
/// The rounding error of a shortfall, per unit of the multipliers.
const NOISE: f64 = 1e-14;
/// A constraint enters once or twice as a rule; more than this is cycling.
const STEPS_PER_CONSTRAINT: usize = 10;

/// The multipliers `l` for the Gram matrix `gram` and the demands `v`. `None` if the constraints
/// contradict each other to working precision, or the data is not finite.
pub(crate) fn solve(gram: MatRef<'_, f64>, v: &[f64]) -> Option<Vec<f64>> {
    solve_from(gram, v, &[], &|| false)
}

/// As [`solve`], from the multipliers `start` of the leading constraints. Once `halted` says so it
/// returns the multipliers that it has, which need not meet the demands.
pub(crate) fn solve_from(
    gram: MatRef<'_, f64>,
    v: &[f64],
    start: &[f64],
    halted: &dyn Fn() -> bool,
) -> Option<Vec<f64>> {
    let count = v.len();
    let lengths: Vec<f64> = (0..count).map(|k| gram[(k, k)].max(0.0).sqrt()).collect();
    let void = |k: usize| lengths[k] == 0.0;
    if !gram.is_all_finite() || (0..count).any(|k| v[k].is_nan() || void(k) && v[k] > 0.0) {
        return None;
    }
    let per_length = |x: f64, k: usize| if void(k) { 0.0 } else { x / lengths[k] };
    let largest = (0..count).fold(0.0, |top, k| per_length(v[k], k).max(top));
    let unit = power_of_two(largest);
    let column = |j: usize| {
        let cosine = |i: usize| per_length(per_length(gram[(i, j)], i), j);
        (0..count).map(cosine).collect()
    };
    let mut dual = Dual {
        gram: (0..count).map(column).collect(),
        demands: (0..count).map(|k| per_length(v[k], k) / unit).collect(),
        multipliers: vec![0.0; count],
        active: Vec::new(),
        factor: Vec::new(),
    };
    for (k, multiplier) in start.iter().enumerate() {
        if multiplier * lengths[k] > 0.0 {
            dual.enter(k);
            dual.multipliers[k] = multiplier * lengths[k] / unit;
        }
    }
    dual.settle();
    let finished = dual.minimise(halted);
    let consistent = !finished || dual.shortfalls().iter().all(|&s| s <= CONTRADICTION);
    let multipliers = dual.multipliers.iter().enumerate();
    let multipliers: Vec<f64> = multipliers.map(|(k, l)| per_length(l * unit, k)).collect();
    (consistent && multipliers.iter().all(|l| l.is_finite())).then_some(multipliers)
}

/// The dual problem for normals of length one.
struct Dual {
    gram: Vec<Vec<f64>>,
    demands: Vec<f64>,
    multipliers: Vec<f64>,
    active: Vec<usize>,
    /// The rows of the lower Cholesky factor of the active part of the Gram matrix.
    factor: Vec<Vec<f64>>,
}

impl Dual {
    /// Lawson and Hanson's iteration: take in the most violated constraint, and let go of those
    /// whose multipliers reach zero on the way to the new minimum. False if it was halted.
    fn minimise(&mut self, halted: &dyn Fn() -> bool) -> bool {
        let count = self.demands.len();
        // A constraint that leaves in the step that took it in is violated by rounding only.
        let mut settled = vec![false; count];
        for _ in 0..STEPS_PER_CONSTRAINT * count {
            if halted() {
                return false;
            }
            let shortfalls = self.shortfalls();
            let noise = NOISE * (1.0 + self.multipliers.iter().sum::<f64>());
            let open = (0..count).filter(|&k| self.multipliers[k] == 0.0 && !settled[k]);
            let worst = open.max_by(|&i, &j| shortfalls[i].total_cmp(&shortfalls[j]));
            let Some(entering) = worst.filter(|&k| shortfalls[k] > noise) else {
                return true;
            };
            self.enter(entering);
            self.settle();
            settled[entering] = self.multipliers[entering] == 0.0;
        }
        true
    }

    /// Moves to the minimum over the active constraints.
    fn settle(&mut self) {
        while let Some(blocking) = self.advance() {
            self.leave(blocking);
        }
    }

    /// `v - G l`.
    fn shortfalls(&self) -> Vec<f64> {
        let mut out = self.demands.clone();
        for &k in &self.active {
            axpy(-self.multipliers[k], &self.gram[k], &mut out);
        }
        out
    }

    /// `L \ x[active]`.
    fn forward(&self, x: &[f64]) -> Vec<f64> {
        let mut out: Vec<f64> = Vec::with_capacity(self.active.len() + 1);
        for (i, (row, &k)) in self.factor.iter().zip(&self.active).enumerate() {
            out.push((x[k] - dot(&row[..i], &out)) / row[i]);
        }
        out
    }

    fn enter(&mut self, constraint: usize) {
        let mut row = self.forward(&self.gram[constraint]);
        row.push(((1.0 - dot(&row, &row)).max(0.0) + RIDGE).sqrt());
        self.factor.push(row);
        self.active.push(constraint);
    }

    /// Moves towards the minimum on the active set. Returns the place of the multiplier that
    /// reached zero first, if one did.
    fn advance(&mut self) -> Option<usize> {
        let mut target = self.forward(&self.demands);
        for (i, row) in self.factor.iter().enumerate().rev() {
            target[i] /= row[i];
            axpy(-target[i], &row[..i], &mut target[..i]);
        }
        let (mut step, mut blocking) = (1.0, None);
        for (place, (&k, &goal)) in self.active.iter().zip(&target).enumerate() {
            let now = self.multipliers[k];
            let reach = now / (now - goal).max(f64::MIN_POSITIVE);
            if goal <= 0.0 && reach <= step {
                (step, blocking) = (reach, Some(place));
            }
        }
        for (&k, goal) in self.active.iter().zip(target) {
            let now = &mut self.multipliers[k];
            *now = ((1.0 - step) * *now + step * goal).max(f64::MIN_POSITIVE);
        }
        blocking
    }

    /// Drops a row of the factor, and rotates the columns to make it triangular again.
    fn leave(&mut self, place: usize) {
        self.multipliers[self.active.remove(place)] = 0.0;
        self.factor.remove(place);
        let mut rotations: Vec<[f64; 2]> = Vec::new();
        for rows in self.factor[place..].chunks_mut(INTERLEAVED) {
            let known = rotations.len();
            for (k, &rotation) in rotations.iter().enumerate() {
                rows.iter_mut()
                    .for_each(|row| rotate(row, place + k, rotation));
            }
            for row in rows {
                for (k, &rotation) in rotations.iter().enumerate().skip(known) {
                    rotate(row, place + k, rotation);
                }
                let i = place + rotations.len();
                let length = row[i].hypot(row[i + 1]);
                let rotation = [row[i] / length, row[i + 1] / length];
                rotate(row, i, rotation);
                row.pop();
                rotations.push(rotation);
            }
        }
    }
}

/// Turns entries `i` and `i + 1` of a row.
#[inline(always)]
fn rotate(row: &mut [f64], i: usize, [c, s]: [f64; 2]) {
    (row[i], row[i + 1]) = (c * row[i] + s * row[i + 1], c * row[i + 1] - s * row[i]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Random, scale_columns};
    use faer::{ColRef, mat};

    #[test]
    fn the_optimality_conditions_hold_with_dependent_and_badly_scaled_constraints() {
        for (seed, (length, count)) in [(3, 40), (30, 20), (60, 200)].into_iter().enumerate() {
            let mut random = Random::new(seed as u64, 0);
            let scales: Vec<f64> = (0..count).map(|_| (9.0 * random.normal()).exp()).collect();
            let mut normals = random.matrix(length, count);
            let twin = normals.col(0).to_owned();
            normals.col_mut(1).copy_from(twin);
            let normals = scale_columns(normals.as_ref(), &scales);
            let reached = normals.transpose() * random.matrix(length, 1);
            let v: Vec<f64> = (0..count)
                .map(|k| reached[(k, 0)] - scales[k] * random.uniform())
                .collect();
            let gram = normals.transpose() * &normals;
            let multipliers = solve(gram.as_ref(), &v).unwrap();
            let met = &gram * ColRef::from_slice(&multipliers);
            for k in 0..count {
                let slack = (met[k] - v[k]) / scales[k];
                assert!(multipliers[k] >= 0.0 && slack > -1e-9);
                assert!(multipliers[k] == 0.0 || slack < 1e-9);
            }
        }
    }

    #[test]
    fn contradictions_are_reported() {
        let opposite = mat![[1.0, -1.0], [-1.0, 1.0]];
        assert_eq!(solve(opposite.as_ref(), &[1.0, 0.0]), None);
        assert!(solve(opposite.as_ref(), &[1.0, -2.0]).is_some());
        assert_eq!(solve(mat![[0.0]].as_ref(), &[1.0]), None);
        assert_eq!(solve(mat![[0.0]].as_ref(), &[-1.0]), Some(vec![0.0]));
    }
}
