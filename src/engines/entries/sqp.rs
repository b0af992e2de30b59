//! Sequential least-norm steps on the eigenvalues of `G + G'`, for stable and nearly passive input.
//!
//! Passivity asks for `v' (G + G') v >= 0` at every frequency and for every input `v`. Each
//! iteration adds the most violated of these as cuts, linearises all that it keeps, and takes the
//! point nearest to the input that meets them. A multiple of `I` added to `D` makes any iterate
//! passive, so there is always a result. The entries stay in the caller's coordinates throughout.

use super::plain::raised_until_passive;
use super::sampler::{Sampler, lifted};
use crate::analysis::{Modal, Sample, rotated};
use crate::certify::Certified;
use crate::linalg;
use crate::model::{Error, Method, Options, Region, Result, System, input};
use crate::optim::least_norm;
use crate::runtime::{Budget, Status};
use faer::Mat;

/// The least eigenvalue of a result, as a fraction of the typical size of the response.
const MARGIN: f64 = 1e-9;
/// Iterations for which a cut is kept without being active.
const MEMORY: usize = 4;
/// Iterations without progress after which the steps are halved.
const PATIENCE: usize = 6;
/// The defaults of `Tolerance` and `MaxIter`.
const TOLERANCE: f64 = 1e-5;
const MAX_ITER: usize = 300;
/// A violation that shrinks to this fraction is progress, even if the distance does not.
const SHALLOWER: f64 = 0.7;
/// Steps shorter than this part of the way make no headway.
const SHORTEST_STEP: f64 = 0.1;
/// The search ends when its linear model promises less than this many tolerances.
const LEAST_PROMISE: f64 = 3.0;
/// A step leaves the poles at least this part of their room, after at most this many halvings.
const ROOM_KEPT: f64 = 1.0 / 3.0;
const HALVINGS: u32 = 6;
/// The final check and the proof, in units of the time that the call has taken before the search.
const CHECK_COST: f64 = 3.0;
/// The doubles that the search and its checks hold, per entry of the system matrix.
const DOUBLES: f64 = 55.0;

/// The verified system nearest to `given`, from a stable `start` that is known to violate
/// passivity at the `seeds`.
pub(crate) fn solve(
    given: &System,
    start: &System,
    seeds: &[Sample],
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Certified<System>> {
    let (n, m) = given.b.shape();
    input::memory(2 * (n + m), DOUBLES * (n + m).pow(2) as f64)?;
    let failed = || Error::NotFound("the frequency response could not be computed".into());
    let modal = Modal::new(start).ok_or_else(failed)?;
    let search_budget = budget.reserving(CHECK_COST * budget.elapsed());
    let mut search = CutSqp {
        given,
        options,
        region: options.target(Region::continuous)?,
        margin: MARGIN * Sampler::new(start, &modal).typical_size(),
        seeds: seeds.iter().map(|sample| sample.0).collect(),
        cuts: Vec::new(),
        best: (f64::INFINITY, start.clone()),
        iterations: 0,
    };
    let mut status = search.descend(&modal, false, search_budget);
    let with_fixed_poles = search.best.clone();
    if status == Status::Converged {
        status = search.descend(&modal, true, search_budget);
    }
    let verified = |system: System| {
        raised_until_passive(
            given,
            system,
            search.margin,
            Method::Sqp,
            &search.region,
            budget,
        )
    };
    let mut result = verified(search.best.1.clone());
    // Samples can mislead once the poles move, and the check then raises `D` by much.
    let distance = |result: &Certified<System>| search.distance(&result.value);
    if search.best.0 < with_fixed_poles.0
        && result
            .as_ref()
            .is_none_or(|moved| distance(moved) > with_fixed_poles.0)
    {
        let both = result.into_iter().chain(verified(with_fixed_poles.1));
        result = both.min_by(|x, y| distance(x).total_cmp(&distance(y)));
    }
    Ok(result.ok_or_else(failed)?.ended(status, search.iterations))
}

/// The demand `v' (G + G') v >= 0`.
struct Cut {
    /// `None` stands for `D` in place of `G`: with algebraic equations the two differ at infinity,
    /// and the port-Hamiltonian form needs both.
    frequency: Option<f64>,
    v: Mat<f64>,
    /// Iterations since it was last active.
    idle: usize,
}

struct CutSqp<'a> {
    given: &'a System,
    options: &'a Options<'a>,
    region: Region,
    margin: f64,
    /// Frequencies at which the Hamiltonian pencil showed a violation.
    seeds: Vec<f64>,
    cuts: Vec<Cut>,
    /// The nearest system that is passive as far as the samples show, and its distance.
    best: (f64, System),
    iterations: usize,
}

impl CutSqp<'_> {
    /// Iterates from the best system, whose `A` and `E` have the form `fixed`; they move only if
    /// `dynamics` is set.
    fn descend(&mut self, fixed: &Modal, dynamics: bool, budget: Budget<'_>) -> Status {
        let tolerance = self.options.tolerance.unwrap_or(TOLERANCE);
        let free_e = self.given.e.is_some() && !self.options.fix_e && fixed.constant.is_none();
        let free = [dynamics, true, true, true, dynamics && free_e];
        let (mut current, mut moved) = (self.best.1.clone(), None);
        let (mut length, mut waited, mut shallowest) = (1.0, 0, f64::NEG_INFINITY);
        // Aiming a little inside lets the iterates arrive instead of only approaching.
        let mut aim = 2.0 * self.margin;
        for count in 0.. {
            let modal: &Modal = moved.as_ref().unwrap_or(fixed);
            let response = Sampler::new(&current, modal);
            let lowest = self.add_cuts(&current, &response, aim);
            aim = aim.max(-tolerance * lowest);
            let repaired = lifted(&current, self.margin - lowest);
            let distance = self.distance(&repaired);
            let nearer = distance < (1.0 - tolerance) * self.best.0;
            let shallower = lowest < self.margin && lowest > SHALLOWER * shallowest;
            waited = if nearer || shallower { 0 } else { waited + 1 };
            if shallower || count <= 1 {
                shallowest = lowest.min(0.0);
            }
            if distance < self.best.0 || self.best.0.is_infinite() {
                self.best = (distance, repaired);
            }
            budget.record(self.best.0);
            if let Some(status) = budget.halted() {
                return status;
            }
            if self.iterations >= self.options.max_iter.unwrap_or(MAX_ITER) {
                return Status::IterationLimit;
            }
            if waited == PATIENCE {
                (length, waited) = (length / 2.0, 0);
            }
            let Some(target) = self.target(&current, &response, free, aim) else {
                break;
            };
            if length < SHORTEST_STEP
                || self.distance(&target) >= (1.0 - LEAST_PROMISE * tolerance) * self.best.0
            {
                break;
            }
            self.iterations += 1;
            if !dynamics {
                current = between(&current, &target, length);
            } else if let Some((next, modal)) = self.stable_step(&current, modal, &target, length) {
                (current, moved) = (next, Some(modal));
            } else {
                break;
            }
        }
        Status::Converged
    }

    fn distance(&self, system: &System) -> f64 {
        self.given.distance(system, self.options.weights)
    }

    /// Adds the eigenvectors below `aim` at each local minimum, and returns the least eigenvalue.
    fn add_cuts(&mut self, system: &System, response: &Sampler<'_>, aim: f64) -> f64 {
        let dips = response.dips(&self.seeds, aim).into_iter();
        let mut found: Vec<_> = dips.map(|(w, _)| (Some(w), response.modes(w))).collect();
        if response.modal.constant.is_some()
            && let Some((values, v)) = linalg::symmetric_eigen(system.d.as_ref())
        {
            let real = |k| Mat::from_fn(v.nrows(), 2, |i, j| [v[(i, k)], 0.0][j]);
            found.push((
                None,
                (0..values.len())
                    .map(|k| (2.0 * values[k], real(k)))
                    .collect(),
            ));
        }
        let mut lowest = aim;
        for (frequency, modes) in found {
            for (value, v) in modes.into_iter().filter(|mode| mode.0 < aim) {
                lowest = lowest.min(value);
                self.cuts.push(Cut {
                    frequency,
                    v,
                    idle: 0,
                });
            }
        }
        lowest
    }

    /// The system nearest to the given one at which every cut, linearised at `current`, is `aim`.
    ///
    /// The gradient of a cut in each of `A`, `B`, `C`, `D` and `E` is `2 L R'`, where `L` and `R`
    /// have two columns, so the Gram matrix is formed without forming any gradient.
    fn target(
        &mut self,
        current: &System,
        response: &Sampler<'_>,
        free: [bool; 5],
        aim: f64,
    ) -> Option<System> {
        let (count, (n, m)) = (self.cuts.len(), current.b.shape());
        let [mut x, mut y, mut drift, mut v] = [n, n, n, m].map(|rows| Mat::zeros(rows, 2 * count));
        let mut demands = vec![aim; count];
        for (k, cut) in self.cuts.iter().enumerate() {
            v.subcols_mut(2 * k, 2).copy_from(&cut.v);
            let Some(frequency) = cut.frequency else {
                demands[k] -= 2.0 * linalg::inner(cut.v.as_ref(), (&current.d * &cut.v).as_ref());
                continue;
            };
            let probe = response.answer(frequency, cut.v.as_ref());
            demands[k] -= probe.power;
            drift
                .subcols_mut(2 * k, 2)
                .copy_from(-rotated(frequency, probe.state.as_ref()));
            x.subcols_mut(2 * k, 2).copy_from(probe.state);
            y.subcols_mut(2 * k, 2).copy_from(probe.costate);
        }
        let factors = [(&y, &x), (&y, &v), (&v, &x), (&v, &v), (&y, &drift)];
        let (given, mut parts) = (parts(self.given), parts(current));
        let mut gram = Mat::<f64>::zeros(count, count);
        for block in (0..5).filter(|&block| free[block]) {
            let ((left, right), weight) = (factors[block], self.options.weights[block]);
            let (lefts, rights) = (left.transpose() * left, right.transpose() * right);
            let moved = (&parts[block] - &given[block]) * right;
            for j in 0..2 * count {
                demands[j / 2] += 2.0 * (left.col(j).transpose() * moved.col(j));
                for i in 0..2 * count {
                    gram[(i / 2, j / 2)] += 4.0 * lefts[(i, j)] * rights[(i, j)] / weight;
                }
            }
        }
        let multipliers = least_norm::solve(gram.as_ref(), &demands)?;
        for block in (0..5).filter(|&block| free[block]) {
            let ((left, right), weight) = (factors[block], self.options.weights[block]);
            let amounts: Vec<f64> = (0..2 * count)
                .map(|j| 2.0 * multipliers[j / 2] / weight)
                .collect();
            parts[block] =
                &given[block] + linalg::scale_columns(left.as_ref(), &amounts) * right.transpose();
        }
        for (cut, multiplier) in self.cuts.iter_mut().zip(multipliers) {
            cut.idle = if multiplier > 0.0 { 0 } else { cut.idle + 1 };
        }
        self.cuts.retain(|cut| cut.idle <= MEMORY);
        Some(assembled(parts, current))
    }

    /// The longest of the halved steps that leaves the poles enough of their room.
    fn stable_step(
        &self,
        from: &System,
        now: &Modal,
        to: &System,
        length: f64,
    ) -> Option<(System, Modal)> {
        let limit = ROOM_KEPT * self.region.worst(&now.poles);
        for halvings in 0..HALVINGS {
            let next = between(from, to, length / f64::from(1 << halvings));
            if let Some(modal) = Modal::new(&next)
                && modal.poles.len() == now.poles.len()
                && self.region.worst(&modal.poles) <= limit
            {
                return Some((next, modal));
            }
        }
        None
    }
}

/// The system this fraction of the way from one to another. Entries that agree keep their bits.
fn between(from: &System, to: &System, fraction: f64) -> System {
    let mut parts = parts(from);
    for (part, goal) in parts.iter_mut().zip(self::parts(to)) {
        *part += (goal - &*part) * fraction;
    }
    assembled(parts, from)
}

/// `A`, `B`, `C`, `D` and `E`, in the order of the weights; `E` is empty if there is none.
fn parts(system: &System) -> [Mat<f64>; 5] {
    let System { a, b, c, d, e } = system.clone();
    [a, b, c, d, e.unwrap_or_else(Mat::new)]
}

fn assembled([a, b, c, d, e]: [Mat<f64>; 5], like: &System) -> System {
    let e = like.e.is_some().then_some(e);
    System { a, b, c, d, e }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::{Resolvent, Response};
    use crate::certify::system::proves;
    use crate::linalg::Random;
    use crate::select::system::is_passive;

    use faer::mat;
    use std::ops::Deref;

    /// A passive system with `D` lowered until the least eigenvalue of `G + G'` is -0.02.
    fn nearly_passive(seed: u64) -> System {
        let mut random = Random::new(seed, 0);
        let root = random.matrix(10, 10) * 0.2;
        let whole = linalg::skew(random.matrix(10, 10).as_ref()) - &root * root.transpose();
        let (a, b, c, d) = whole.split_at(8, 8);
        let deep = System {
            a: a.to_owned(),
            b: b.to_owned(),
            c: -c,
            d: linalg::shifted((-d).as_ref(), -50.0),
            e: None,
        };
        let resolvent = Resolvent::new(&deep).unwrap();
        lifted(
            &deep,
            -0.02
                - Response::new(&deep, &resolvent)
                    .violations()
                    .unwrap()
                    .iter()
                    .fold(0.0, |least, sample| sample.1.min(least)),
        )
    }

    fn repaired(system: &System, options: &Options<'_>) -> (System, f64) {
        let left = Region::continuous();
        let found = solve(system, system, &[], options, options.session().budget())
            .unwrap()
            .deref()
            .clone();
        assert!(
            is_passive(&found.value, &left)
                && proves(&found.value, found.certificate.unwrap().as_ref())
        );
        let distance = system.distance(&found.value, options.weights);
        (found.value, distance)
    }

    #[test]
    fn it_beats_the_shift_of_d_and_falls_back_on_it_when_stopped() {
        let stopped = Options {
            max_time: 0.0,
            ..Options::default()
        };
        for system in (0..6).map(nearly_passive) {
            let shift = 0.01 * 2f64.sqrt();
            approx::assert_relative_eq!(repaired(&system, &stopped).1, shift, max_relative = 1e-5);
            let standard = repaired(&system, &Options::default()).1;
            assert!(standard < 0.95 * shift, "{standard}");
            let e = Some(system.descriptor());
            assert!(repaired(&System { e, ..system }, &Options::default()).1 < 1.001 * standard);
        }
    }

    #[test]
    fn a_small_violation_costs_its_size_over_the_length_of_the_gradient() {
        // `G(0) = d - b c / a`, whose gradient in `(a, b, c, d)` is `(-1, -1, 1, 1)` here.
        let system = System {
            a: mat![[-1.0]],
            b: mat![[1.0]],
            c: mat![[-1.0]],
            d: mat![[1.0 - 1e-4]],
            e: None,
        };
        let options = Options {
            weights: [1.0, 2.0, 4.0, 4.0, 1.0],
            ..Options::default()
        };
        approx::assert_relative_eq!(
            repaired(&system, &options).1,
            1e-4 / 2f64.sqrt(),
            max_relative = 1e-3
        );
    }

    #[test]
    fn a_singular_e_is_kept() {
        for mut system in (0..4).map(nearly_passive) {
            system.e = Some(Mat::from_fn(8, 8, |i, j| f64::from(i == j && i < 6)));
            assert_eq!(repaired(&system, &Options::default()).0.e, system.e);
        }
    }
}
