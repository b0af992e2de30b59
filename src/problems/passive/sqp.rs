//! Sequential least-norm steps on the eigenvalues of `G + G'`, for stable and nearly passive input.
//!
//! Passivity asks for `v' (G + G') v >= 0` at every frequency and for every input `v`. Each
//! iteration adds the most violated of these as cuts, linearises all that it keeps, and takes the
//! point nearest to the input that meets them. A multiple of `I` added to `D` makes any iterate
//! passive, so there is always a result. The entries stay in the caller's coordinates throughout.

use crate::analysis::{Resolvent, Response, Sample, minima, rotated, sweep};
use crate::certify::pair::admissible;
use crate::certify::system::{Examined, storage};
use crate::linalg;
use crate::model::{Error, Found, Method, Options, Region, Result, System, input};
use crate::optim::least_norm;
use crate::runtime::{Budget, Status};
use faer::Mat;

/// The least eigenvalue of a result, as a fraction of the typical size of the response.
const MARGIN: f64 = 1e-9;
/// Iterations for which a cut is kept without being active.
const MEMORY: usize = 4;
/// Iterations without progress after which the steps are halved.
const PATIENCE: usize = 6;

/// The verified system nearest to `system`, which must be stable, with its `Q` as certificate.
pub(super) fn solve(
    system: &System,
    examined: Option<Examined<'_>>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<System>> {
    let (n, m) = system.b.shape();
    input::memory(2 * (n + m), 55.0 * (n + m).pow(2) as f64)?;
    let region = options.target(Region::continuous)?;
    let Some(Examined {
        resolvent,
        violations,
        ..
    }) = examined
    else {
        return Err(Error::NotFound(
            "Method 'sqp' needs a system that is already stable and of index at most one".into(),
        ));
    };
    let failed = || Error::NotFound("the frequency response could not be computed".into());
    let response = Response::new(system, &resolvent);
    // The final check and the proof each cost about as much as the first check, which is all that
    // the call has done so far.
    let search_budget = budget.reserving(3.0 * budget.elapsed());
    let mut search = Search {
        given: system,
        options,
        region,
        margin: MARGIN * typical_size(&response),
        seeds: violations.iter().map(|sample| sample.0).collect(),
        cuts: Vec::new(),
        best: (f64::INFINITY, system.clone()),
        iterations: 0,
    };
    let mut status = search.descend(&resolvent, false, search_budget);
    let mut value = search
        .verified(search.best.1.clone(), &resolvent)
        .ok_or_else(failed)?;
    let distance = system.distance(&value, options.weights);
    if status == Status::Converged {
        search.best = (distance, value.clone());
        status = search.descend(&resolvent, true, search_budget);
        let nearer = |other: &System| system.distance(other, options.weights) < distance;
        let moved = Some(search.best.1.clone()).filter(nearer);
        value = moved
            .and_then(|x| search.verified(x, &resolvent))
            .filter(nearer)
            .unwrap_or(value);
    }
    Ok(Found {
        certificate: storage(&value, budget),
        value,
        method: Method::Sqp,
        status,
        iterations: search.iterations,
        factors: Vec::new(),
    })
}

/// The largest entry of the response at the median of its grid of frequencies.
fn typical_size(response: &Response<'_>) -> f64 {
    let mut grid = response.grid();
    grid.sort_by(f64::total_cmp);
    let spread = grid.iter().step_by(grid.len().div_ceil(32));
    let mut sizes: Vec<f64> = spread.map(|&w| response.at(w).norm_max()).collect();
    sizes.sort_by(f64::total_cmp);
    sizes[sizes.len() / 2]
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

struct Search<'a> {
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

impl Search<'_> {
    /// Iterates from the best system, whose `A` and `E` are the given ones; they move only if
    /// `dynamics` is set.
    fn descend(&mut self, fixed: &Resolvent, dynamics: bool, budget: Budget<'_>) -> Status {
        let tolerance = self.options.tolerance.unwrap_or(1e-5);
        let free_e = self.given.e.is_some() && !self.options.fix_e && !fixed.is_algebraic();
        let free = [dynamics, true, true, true, dynamics && free_e];
        let (mut current, mut moved) = (self.best.1.clone(), None);
        let (mut length, mut waited, mut shallowest) = (1.0, 0, f64::NEG_INFINITY);
        // Aiming a little inside lets the iterates arrive instead of only approaching.
        let mut aim = 2.0 * self.margin;
        for count in 0.. {
            let resolvent: &Resolvent = moved.as_ref().unwrap_or(fixed);
            let response = Response::new(&current, resolvent);
            let lowest = self.add_cuts(&current, &response, resolvent.is_algebraic(), aim);
            aim = aim.max(-tolerance * lowest);
            let repaired = lifted(&current, self.margin - lowest);
            let distance = self.distance(&repaired);
            let nearer = distance < (1.0 - tolerance) * self.best.0;
            let shallower = lowest < self.margin && lowest > 0.7 * shallowest;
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
            if self.iterations >= self.options.max_iter.unwrap_or(300) {
                return Status::IterationLimit;
            }
            if waited == PATIENCE {
                (length, waited) = (length / 2.0, 0);
            }
            let Some(target) = self.target(&current, &response, free, aim) else {
                break;
            };
            if length < 0.1 || self.distance(&target) >= (1.0 - 3.0 * tolerance) * self.best.0 {
                break;
            }
            self.iterations += 1;
            if !dynamics {
                current = between(&current, &target, length);
            } else if let Some((next, resolvent)) =
                self.stable_step(&current, resolvent, &target, length)
            {
                (current, moved) = (next, Some(resolvent));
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
    fn add_cuts(
        &mut self,
        system: &System,
        response: &Response<'_>,
        algebraic: bool,
        aim: f64,
    ) -> f64 {
        let least = |w| response.least(w);
        let samples = sweep(&least, [response.grid(), self.seeds.clone()].concat());
        let dips = minima(&least, &samples, aim).into_iter();
        let mut found: Vec<_> = dips.map(|(w, _)| (Some(w), response.modes(w))).collect();
        if algebraic && let Some((values, v)) = linalg::symmetric_eigen(system.d.as_ref()) {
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
        response: &Response<'_>,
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
            let probe = response.probe(frequency, cut.v.as_ref());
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

    /// The longest of the halved steps that leaves the poles a third of their room.
    fn stable_step(
        &self,
        from: &System,
        now: &Resolvent,
        to: &System,
        length: f64,
    ) -> Option<(System, Resolvent)> {
        let limit = self.region.worst(&now.poles) / 3.0;
        (0..6).find_map(|halvings| {
            let next = between(from, to, length / f64::from(1 << halvings));
            let resolvent = Resolvent::new(&next)?;
            (resolvent.poles.len() == now.poles.len()
                && self.region.worst(&resolvent.poles) <= limit)
                .then_some((next, resolvent))
        })
    }

    /// `system`, with `D` raised until the Hamiltonian pencil shows no violation.
    /// `given` is the resolvent of the input.
    fn verified(&mut self, mut system: System, given: &Resolvent) -> Option<System> {
        let mut moved = None;
        if system.a != self.given.a || system.e != self.given.e {
            let (e, a) = (system.descriptor(), system.a.as_ref());
            admissible(e.as_ref(), a, &self.region).then_some(())?;
            moved = Some(Resolvent::new(&system)?);
        }
        let resolvent = moved.as_ref().unwrap_or(given);
        for _ in 0..20 {
            let violations: Vec<Sample> = Response::new(&system, resolvent).violations()?;
            let Some(lowest) = violations.iter().map(|sample| sample.1).reduce(f64::min) else {
                return Some(system);
            };
            self.seeds.extend(violations.iter().map(|sample| sample.0));
            system = lifted(&system, self.margin - lowest);
        }
        None
    }
}

/// The system whose `G + G'` is higher by `amount I`, if that is positive.
fn lifted(system: &System, amount: f64) -> System {
    System {
        d: linalg::shifted(system.d.as_ref(), amount.max(0.0) / 2.0),
        ..system.clone()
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
    use crate::certify::system::{is_passive, proves};
    use crate::linalg::Random;

    use faer::mat;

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
            -0.02 - Response::new(&deep, &resolvent).bands().unwrap()[0][3],
        )
    }

    fn repaired(system: &System, options: &Options<'_>) -> (System, f64) {
        let left = Region::continuous();
        let found = solve(
            system,
            Examined::new(system, &left),
            options,
            options.session().budget(),
        )
        .unwrap();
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
