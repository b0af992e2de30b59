//! Gradient methods on the port-Hamiltonian form (Gillis and Sharma).

use super::params::PARAMS;
use crate::certify::pair::admissible;
use crate::engines::factored::hamiltonian::{Hamiltonian, Target};
use crate::linalg::project::{clipped, invertible};
use crate::linalg::{self, blocks, is_identity, shifted};
use crate::model::{Bound, Found, Key, Options, Region, Result, Start, System};
use crate::optim::fgm::{self, Point, Rule, Run};
use crate::optim::sdp::{Program, Shape};
use crate::runtime::Budget;

use crate::engines::factored::{reserve, shares, starts, unsecured};
use faer::Mat;

/// A system as the target of the form, divided by `unit`.
pub(crate) struct Scaled {
    pub(crate) target: Target,
    pub(crate) unit: f64,
}

/// `[A B; -C -D]`, or the reverse: `matrix` with its rows below `states` negated.
fn flipped(matrix: &Mat<f64>, states: usize) -> Mat<f64> {
    let signs: Vec<f64> = (0..matrix.nrows())
        .map(|i| if i < states { 1.0 } else { -1.0 })
        .collect();
    linalg::scale_rows(&signs, matrix.as_ref())
}

impl Scaled {
    /// The target for which `A - edge E` takes the form, with no floors.
    pub(crate) fn new(system: &System, weights: [f64; 5], edge: f64) -> Self {
        let System { a, b, c, d, e } = system;
        let matrix = flipped(
            &blocks(a.as_ref(), b.as_ref(), c.as_ref(), d.as_ref()),
            a.nrows(),
        );
        let unit = linalg::power_of_two(
            matrix
                .norm_max()
                .max(e.as_ref().map_or(edge.abs(), Mat::norm_max)),
        );
        let target = Target {
            states: a.nrows(),
            descriptor: e.as_ref().map(|e| e * (1.0 / unit)),
            weights,
            shift: if e.is_some() { edge } else { edge / unit },
            ..Target::matrix(matrix * (1.0 / unit), 0.0, (0.0, f64::INFINITY))
        };
        Self { target, unit }
    }

    /// Sets the floors, in the caller's units, on `[R P; P' S]` and on `Z`, which is `Q` in a
    /// standard system.
    pub(crate) fn with_floors(mut self, dissipation: f64, energy: f64) -> Self {
        let has_z = self.target.descriptor.is_some();
        self.target.floor = dissipation / self.unit;
        self.target.energy.0 = if has_z { energy / self.unit } else { energy };
        self
    }

    /// The feasible point at `q` whose other factors are the projected exact ones.
    pub(crate) fn at(&self, q: Mat<f64>) -> Point {
        self.target
            .start(&self.target.matrix, self.target.descriptor.as_ref(), q)
    }

    /// Start number `k`.
    pub(crate) fn start(
        &self,
        k: usize,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Result<Point> {
        let (target, n) = (&self.target, self.target.states);
        Ok(match starts::nth(options, k) {
            Start::Lmi => self.at(self.relaxed_energy(budget)?),
            Start::LmiSolve => target.refitted(self.at(self.relaxed_energy(budget)?), budget),
            Start::Random => self.at(starts::random(n, options, k)),
            Start::Earlier {
                matrix,
                descriptor,
                certificate,
            } => self.resumed(matrix, descriptor.as_ref(), certificate.as_ref(), budget)?,
            _ => self.identity_start(),
        })
    }

    /// The start with `Q = I` and `P = 0`.
    fn identity_start(&self) -> Point {
        let (target, n) = (&self.target, self.target.states);
        let (whole, skew) = (&target.matrix, linalg::skew(target.matrix.as_ref()));
        let matrix = Mat::from_fn(whole.nrows(), whole.ncols(), |i, j| {
            let is_coupling = (i < n) != (j < n);
            if is_coupling {
                skew[(i, j)]
            } else {
                whole[(i, j)]
            }
        });
        target.start(&matrix, target.descriptor.as_ref(), Mat::identity(n, n))
    }

    /// The start at an earlier result, with its `Q` if that is invertible.
    fn resumed(
        &self,
        matrix: &Mat<f64>,
        descriptor: Option<&Mat<f64>>,
        certificate: Option<&Mat<f64>>,
        budget: Budget<'_>,
    ) -> Result<Point> {
        let mut earlier = Self {
            target: self.target.clone(),
            unit: self.unit,
        };
        earlier.target.matrix = flipped(matrix, self.target.states) * (1.0 / self.unit);
        if let (Some(own), Some(given)) = (&mut earlier.target.descriptor, descriptor) {
            *own = given * (1.0 / self.unit);
        }
        let q = match certificate {
            Some(q) if linalg::inverse(q.as_ref()).is_some() => q.clone(),
            _ => earlier.relaxed_energy(budget)?,
        };
        Ok(earlier.at(q))
    }

    /// The `Q` for which the inequalities of the positive real lemma need the least `delta I` added,
    /// and that `delta` in the caller's units.
    pub(crate) fn relaxation(&self, budget: Budget<'_>) -> Result<(Mat<f64>, f64)> {
        let Target {
            states: n,
            descriptor,
            shift,
            ..
        } = &self.target;
        let matrix = self
            .target
            .shifted(self.target.matrix.clone(), descriptor.as_ref(), -shift);
        let ports = Mat::<f64>::identity(matrix.nrows() - n, matrix.nrows() - n);
        let shape = if descriptor.is_some() {
            Shape::Full(*n, *n)
        } else {
            Shape::Symmetric(*n)
        };
        let mut program = Program::new(&[shape, Shape::Symmetric(1)], budget)?;
        let supply =
            |x: &[Mat<f64>]| -linalg::block_diagonal(x[0].transpose(), ports.as_ref()) * &matrix;
        let energy = |x: &[Mat<f64>]| {
            descriptor
                .as_ref()
                .map_or_else(|| x[0].clone(), |e| e.transpose() * &x[0])
        };
        program.semidefinite(&|x| shifted((supply(x) * 2.0).as_ref(), x[1][(0, 0)]));
        // A standard system's `E = I` was not divided by the unit, as the rest was.
        let per_delta = if descriptor.is_some() { 1.0 } else { self.unit };
        program.semidefinite(&|x| shifted(energy(x).as_ref(), per_delta * x[1][(0, 0)]));
        program.semidefinite(&|x| x[1].clone());
        if descriptor.is_some() {
            program.zero(&|x| linalg::skew(energy(x).as_ref()));
        }
        if ports.nrows() == 0 {
            // Without ports the inequalities are homogeneous.
            program.semidefinite(&|x| {
                Mat::full(
                    1,
                    1,
                    linalg::trace((supply(x) + energy(x)).as_ref()) - *n as f64,
                )
            });
        }
        program.minimise_trace(&|x| x[1].clone());
        program.minimise_squares(&|x| &x[0] * PARAMS.lmi_ridge);
        let mut unknowns = program.solve().unknowns;
        let delta = unknowns[1][(0, 0)].max(0.0) * self.unit;
        Ok((unknowns.remove(0), delta))
    }

    /// The `Q` of the relaxation, made safely invertible.
    fn relaxed_energy(&self, budget: Budget<'_>) -> Result<Mat<f64>> {
        let (q, _) = self.relaxation(budget)?;
        let floor = linalg::norm_estimate(q.as_ref()) / PARAMS.lmi_cond;
        Ok(match self.target.descriptor {
            _ if !floor.is_normal() => Mat::identity(q.nrows(), q.nrows()),
            Some(_) => invertible(q.as_ref(), floor),
            None => clipped(q.as_ref(), (floor, f64::INFINITY)),
        })
    }

    /// The descent that keeps `E = I`, with the `Z` that frees `E` added to its point.
    fn standard_solution(&self, rule: Rule, options: &Options<'_>, budget: Budget<'_>) -> Run {
        let target = Target {
            descriptor: None,
            shift: self.target.shift / self.unit,
            energy: starts::energy_range(options),
            ..self.target.clone()
        };
        let start = target.start(
            &target.matrix,
            None,
            Mat::identity(target.states, target.states),
        );
        let mut run = fgm::minimise(&mut Hamiltonian::new(&target), start, rule, budget);
        run.point.push(&run.point[1] * (1.0 / self.unit));
        run
    }

    /// The system of a point, in the caller's units.
    pub(crate) fn system(&self, point: &[Mat<f64>]) -> System {
        let ((matrix, e), n) = (self.target.model(point), self.target.states);
        let matrix = flipped(&matrix, n) * self.unit;
        let [a, b, c, d] = <[_; 4]>::from(matrix.split_at(n, n)).map(|block| block.to_owned());
        System {
            a,
            b,
            c,
            d,
            e: e.map(|e| e * self.unit),
        }
    }

    /// `J`, `R`, `Q`, `F`, `P`, `S` and `N` of a point, in the caller's units.
    pub(crate) fn factors(&self, point: &[Mat<f64>]) -> [Mat<f64>; 7] {
        let (w, n) = (&point[0] * self.unit, self.target.states);
        let (lossless, loss) = (linalg::skew(w.as_ref()), -linalg::symmetric(w.as_ref()));
        let ((j, f, _, minus_n), (r, p, _, s)) = (lossless.split_at(n, n), loss.split_at(n, n));
        let [j, r, q, f, p, s] = [j, r, point[1].as_ref(), f, p, s].map(|x| x.to_owned());
        [j, r, q, f, p, s, -minus_n]
    }

    /// `point` with this share of the size of `W`, and of `Z`, added to make each definite.
    fn inside(&self, point: &[Mat<f64>], share: f64) -> Point {
        let mut point = point.to_vec();
        let size = Some(point[0].norm_l2())
            .filter(|&size| size > 0.0)
            .unwrap_or(1.0);
        point[0] = shifted(point[0].as_ref(), -share * size);
        let energy = point.last_mut().expect("a point has blocks");
        let least = share * energy.norm_l2();
        let least = if self.target.descriptor.is_some() {
            least
        } else {
            least.max(share * share)
        };
        *energy = clipped(energy.as_ref(), (least, f64::INFINITY));
        point
    }
}

/// The nearest system for which `(A - edge E, B, C, D)` is strictly port-Hamiltonian as stored.
pub(crate) fn fit(
    system: &System,
    edge: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<System>> {
    if options.max_cond.is_some() {
        return Err(Key::MaxCond.refusal(format!(
            "does not apply to Method '{}'",
            options.method.name()
        )));
    }
    let order = system.a.nrows() + system.d.nrows();
    reserve(order, options, budget)?;
    let scaled =
        Scaled::new(system, options.weights, edge).with_floors(options.min_r, options.min_q);
    let (rule, budget) = (options.descent_rule(order), budget.in_units(scaled.unit));
    let mut run = fgm::best_of(
        &|| Box::new(Hamiltonian::new(&scaled.target)),
        (
            scaled.start(0, options, budget)?,
            options.starts.unwrap_or(1),
        ),
        &|k| scaled.start(k, options, budget).ok(),
        rule,
        budget,
    );
    // The descent with a free `E` can stall as `Q` nears a singular matrix. If keeping `E = I`
    // does better, go on from there.
    if options.start == Start::Auto && system.e.as_ref().is_some_and(|e| is_identity(e.as_ref())) {
        let share = |iterations| Rule { iterations, ..rule };
        let kept = scaled.standard_solution(share(rule.iterations / 4 * 3), options, budget);
        if kept.value < run.value {
            let rest = share(rule.iterations / 4);
            run = fgm::minimise(
                &mut Hamiltonian::new(&scaled.target),
                kept.point,
                rest,
                budget,
            );
            run.iterations += kept.iterations;
        }
    }
    let region = Region::from(Bound::Line {
        at: edge,
        side: 1.0,
    });
    let passing = |share| {
        let point = scaled.inside(&run.point, share);
        let near = scaled.system(&point);
        admissible(near.descriptor().as_ref(), near.a.as_ref(), &region).then_some((near, point))
    };
    let (value, point) = shares().find_map(passing).ok_or_else(unsecured)?;
    let names = ["J", "R", "Q", "F", "P", "S", "N"].into_iter();
    let count = if order > system.a.nrows() { 7 } else { 3 };
    Ok(Found {
        value,
        certificate: Some(point[1].clone()),
        method: options.method,
        status: run.status,
        iterations: run.iterations,
        factors: names.zip(scaled.factors(&point)).take(count).collect(),
    })
}

/// The nearest passive system by `Fgm`, `Pgm` or `Bcd`. The factors stand for `A + Margin E`.
pub(crate) fn solve(
    system: &System,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<System>> {
    let Some(e) = system.e.as_ref().filter(|_| options.fix_e) else {
        return fit(system, -options.margin, options, budget);
    };
    if !is_identity(e.as_ref()) {
        return Err(Key::FixE.refusal(format!(
            "needs E to be the identity with Method '{}'",
            options.method.name()
        )));
    }
    let mut found = fit(
        &System {
            e: None,
            ..system.clone()
        },
        -options.margin,
        options,
        budget,
    )?;
    found.value.e = Some(e.clone());
    Ok(found)
}
