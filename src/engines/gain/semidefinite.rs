//! Gillis and Sharma's methods, which write the closed loop as `(J - R) Q` and solve a sequence of
//! semidefinite programs.

use super::params::PARAMS;
use super::plant::Plant;
use crate::engines::barrier::{Family, Point, Search};
use crate::engines::factored::lmi::confine;
use crate::linalg::{self, Random, Schur};
use crate::model::{Bound, Key, Method, Norm, Options, Region, Result, Start};
use crate::optim::sdp::{self, End, Program, Shape};
use crate::runtime::{Budget, Status};
use crate::select;
use faer::Mat;

/// Runs `'ssdp'` or `'bcd'`; `state` says that every state is measured.
pub(crate) fn search(
    plant: &Plant,
    state: bool,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Search> {
    let (shift, region) = match *plant.region.bounds() {
        [Bound::Line { at, side: 1.0 }] => (PARAMS.margin - at, Region::continuous()),
        _ if options.method == Method::Bcd => {
            return Err(Key::Method.refusal(
                "'bcd' of feedback needs a Region that is a left half-plane; 'ssdp' takes any",
            ));
        }
        _ => (0.0, plant.region.inset(PARAMS.margin)),
    };
    let n = plant.order();
    sdp::check_size(n * n + n * (n + 1) / 2 + plant.dimension())?;
    let mut solver = Solver {
        plant,
        shift,
        region,
        options,
        budget,
        found: Search {
            points: Vec::new(),
            excess: f64::INFINITY,
            status: Status::Converged,
            iterations: 0,
        },
    };
    let mut start = vec![0.0; plant.dimension()];
    match &options.start {
        Start::Earlier { matrix, .. } => {
            start = plant.coordinates((matrix / plant.gain_unit).as_ref())
        }
        Start::Random => {
            let mut random = Random::new(options.seed, 0);
            start.fill_with(|| random.normal());
        }
        _ if state && options.pattern.is_none() => {
            start = solver.stabilizability().unwrap_or(start)
        }
        _ => {}
    }
    let first = if solver.is_half_plane() {
        solver.feasible(start)
    } else {
        solver.feasible_in_region(start)
    };
    if let Some(iterate) = first {
        solver.refine(iterate);
    }
    Ok(solver.found)
}

/// A stabilising gain, and `S` with `Q = S'S`.
struct Iterate {
    point: Vec<f64>,
    s: Mat<f64>,
}

struct Solver<'a> {
    plant: &'a Plant,
    /// Added to the closed loop, it makes any left half-plane the standard one.
    shift: f64,
    /// Where the programs put the poles of that shifted loop.
    region: Region,
    options: &'a Options<'a>,
    budget: Budget<'a>,
    found: Search,
}

impl Solver<'_> {
    fn closed(&self, point: &[f64]) -> Mat<f64> {
        linalg::shifted(self.plant.matrix(point).as_ref(), self.shift)
    }

    fn is_half_plane(&self) -> bool {
        self.region == Region::continuous()
    }

    /// Counts an iteration, unless a limit forbids it.
    fn proceed(&mut self) -> bool {
        let spent = self.found.iterations >= self.options.max_iter.unwrap_or(PARAMS.iterations);
        let stop = self
            .budget
            .halted()
            .or(spent.then_some(Status::IterationLimit));
        self.found.status = stop.unwrap_or(Status::Converged);
        self.found.iterations += usize::from(stop.is_none());
        stop.is_none()
    }

    /// Keeps the gain if it stabilises, and then gives it with a `Q` from Lyapunov's equation.
    fn admit(&mut self, point: Vec<f64>) -> Option<Iterate> {
        let n = self.plant.order();
        let wider = self.region.inset(-PARAMS.margin / 2.0);
        let schur = Schur::new(self.closed(&point).as_ref())?;
        let excess = wider.worst(&schur.eigenvalues());
        self.found.excess = self.found.excess.min(excess - PARAMS.margin / 2.0);
        if excess >= 0.0 {
            return None;
        }
        let distance = self.plant.distance(&point);
        self.budget.record(distance);
        self.found.points.push(Point {
            coordinates: point.clone(),
            distance,
        });
        if !self.is_half_plane() {
            let s = select::lyapunov_proof(schur, &wider, self.budget.team)?;
            return Some(Iterate { point, s });
        }
        let q = schur.gramian(wider.bounds()[0].form(), Mat::identity(n, n).as_ref());
        let s = linalg::cholesky(q.as_ref())?.transpose().to_owned();
        Some(Iterate { point, s })
    }

    /// The test of stabilizability: `P >= I` and `Y` with `A P - B Y = J - R`, whence `K = Y / P`.
    fn stabilizability(&self) -> Option<Vec<f64>> {
        let Plant { a, b, c, .. } = self.plant;
        let a = linalg::shifted(a.as_ref(), self.shift);
        let shapes = [
            Shape::Symmetric(a.nrows()),
            Shape::Full(b.ncols(), a.nrows()),
        ];
        let mut program = Program::new(&shapes, self.budget).ok()?;
        program.semidefinite(&|x| linalg::shifted(x[0].as_ref(), -1.0));
        let flow = |x: &[Mat<f64>]| &a * &x[0] - b * &x[1];
        confine(
            &mut program,
            &self.region.inset(PARAMS.margin),
            &flow,
            &|x| x[0].clone(),
        );
        program.minimise_squares(&|x| x[1].clone());
        program.minimise_trace(&|x| &x[0] * PARAMS.ridge);
        let x = usable(program)?;
        let gain = linalg::solve_right(x[1].as_ref(), (c * &x[0]).as_ref())?;
        Some(self.plant.coordinates(gain.as_ref()))
    }

    /// Drives `A - B K C - (J - R) Q` to zero by damped linearised steps, until `K` stabilises.
    fn feasible(&mut self, mut point: Vec<f64>) -> Option<Iterate> {
        let n = self.plant.order();
        let (mut flow, mut q) = (
            linalg::skew(self.closed(&point).as_ref()),
            Mat::identity(n, n),
        );
        let (mut error, mut damping) = (f64::INFINITY, PARAMS.first_damping);
        loop {
            if let Some(iterate) = self.admit(point.clone()) {
                return Some(iterate);
            }
            if damping >= PARAMS.most_damping || !self.proceed() {
                return None;
            }
            let shapes = [
                Shape::Full(point.len(), 1),
                Shape::Full(n, n),
                Shape::Symmetric(n),
            ];
            let mut program = Program::new(&shapes, self.budget).ok()?;
            let residual = |x: &[Mat<f64>]| {
                self.closed(x[0].col_as_slice(0)) - &x[1] * &q - &flow * (&x[2] - &q)
            };
            let size = error.min(1.0);
            program.semidefinite(&|x| linalg::shifted((-&x[1]).as_ref(), -PARAMS.search_floor));
            program.semidefinite(&|x| linalg::shifted(x[2].as_ref(), -PARAMS.search_floor));
            program.minimise_squares(&|x| residual(x) / size);
            program.minimise_squares(&|x| (&x[1] - &flow) * (damping / size));
            program.minimise_squares(&|x| (&x[2] - &q) * (damping / size));
            let [gain, next_flow, next_q] = usable(program)?.try_into().ok()?;
            let next = (self.closed(gain.col_as_slice(0)) - &next_flow * &next_q).norm_l2();
            if next < error {
                (point, flow, q) = (gain.col_as_slice(0).to_vec(), next_flow, next_q);
                (error, damping) = (next, damping / PARAMS.relax);
            } else {
                damping *= PARAMS.tighten;
            }
        }
    }

    /// As [`Self::feasible`], for `(A - B K C) P - W`: a region's inequalities are linear in `W` and
    /// `P = inv(Q)`, but not in `Q`. Each step is taken in the coordinates where `P = I`.
    fn feasible_in_region(&mut self, mut point: Vec<f64>) -> Option<Iterate> {
        let n = self.plant.order();
        let aim = self
            .region
            .with_margin(PARAMS.search_floor)
            .unwrap_or(self.region.clone());
        let mut s = Mat::identity(n, n);
        let mut error = f64::INFINITY;
        let mut radius = PARAMS.first_radius;
        loop {
            if let Some(iterate) = self.admit(point.clone()) {
                return Some(iterate);
            }
            if radius < PARAMS.least_radius || !self.proceed() {
                return None;
            }
            let inverse = linalg::inverse(s.as_ref())?;
            let similar = |point: &[f64]| &s * self.closed(point) * &inverse;
            let flow = similar(&point);
            let shapes = [
                Shape::Full(point.len(), 1),
                Shape::Full(n, n),
                Shape::Symmetric(n),
            ];
            let mut program = Program::new(&shapes, self.budget).ok()?;
            confine(&mut program, &aim, &|x| x[1].clone(), &|x| {
                linalg::shifted(x[2].as_ref(), 1.0)
            });
            trust(&mut program, 2, radius);
            // The residual shrinks with `P`, which must not pass for progress.
            program.zero(&|x| Mat::full(1, 1, linalg::trace(x[2].as_ref())));
            let size = error.min(1.0);
            program.minimise_squares(&|x| {
                (similar(x[0].col_as_slice(0)) + &flow * &x[2] - &x[1]) / size
            });
            let x = usable(program)?;
            let p = linalg::shifted(x[2].as_ref(), 1.0);
            let root = linalg::cholesky(p.as_ref())?;
            let per_root = linalg::inverse(root.as_ref())?;
            let residual = similar(x[0].col_as_slice(0)) * p - &x[1];
            let next = (&per_root * residual * per_root.transpose()).norm_l2();
            if next < error {
                point = x[0].col_as_slice(0).to_vec();
                s = per_root * s;
                error = next;
                radius = (PARAMS.widen * radius).min(PARAMS.first_radius);
            } else {
                radius /= PARAMS.narrow;
            }
        }
    }

    /// Lowers the norm until a step gains less than the tolerance.
    fn refine(&mut self, mut iterate: Iterate) {
        let tolerance = self.options.tolerance.unwrap_or(PARAMS.tolerance);
        let mut radius = PARAMS.first_radius;
        while radius > PARAMS.least_radius && self.proceed() {
            let before = self.plant.distance(&iterate.point);
            let step = match self.options.method {
                Method::Bcd => self.alternate(&iterate),
                _ => self.linearised(&iterate, radius),
            };
            match step.filter(|next| self.plant.distance(&next.point) < (1.0 - tolerance) * before)
            {
                Some(next) => {
                    (iterate, radius) = (next, (PARAMS.widen * radius).min(PARAMS.most_radius))
                }
                None if self.options.method == Method::Bcd => return,
                None => radius /= PARAMS.narrow,
            }
        }
    }

    /// The point for a gain in units of the norm of the iterate's.
    fn point(&self, gain: &Mat<f64>, from: &Iterate) -> Vec<f64> {
        self.plant
            .coordinates((gain * self.plant.distance(&from.point)).as_ref())
    }

    /// A program whose first unknown is such a gain, and whose objective is its norm.
    fn smallest(&self, others: &[Shape]) -> Option<Program<'_>> {
        let spectral = self.plant.norm == Norm::Spectral;
        let mut shapes = [
            &[Shape::Full(self.plant.b.ncols(), self.plant.c.nrows())],
            others,
        ]
        .concat();
        shapes.extend(spectral.then_some(Shape::Symmetric(1)));
        let mut program = Program::new(&shapes, self.budget).ok()?;

        if spectral {
            program.minimise_trace(&|x| x[x.len() - 1].clone());
            program.semidefinite(&|x| {
                let (k, bound) = (&x[0], x[x.len() - 1][(0, 0)]);
                let [top, bottom] =
                    [k.nrows(), k.ncols()].map(|n| Mat::<f64>::identity(n, n) * bound);
                linalg::blocks(top.as_ref(), k.as_ref(), k.transpose(), bottom.as_ref())
            });
        } else {
            program.minimise_squares(&|x| x[0].clone());
        }
        Some(program)
    }

    /// The best `J` and `R` for the iterate's `Q`.
    fn for_fixed_energy(&self, from: &Iterate) -> Option<Vec<f64>> {
        let inverse = linalg::inverse(from.s.as_ref())?;
        let mut program = self.smallest(&[])?;
        let similar = |x: &[Mat<f64>]| &from.s * self.closed(&self.point(&x[0], from)) * &inverse;
        let n = inverse.nrows();
        confine(&mut program, &self.region, &similar, &|_| {
            Mat::identity(n, n)
        });
        Some(self.point(&program.solve().solved()?[0], from))
    }

    /// One sweep of block coordinate descent: `J` and `R`, and then `Q`.
    fn alternate(&mut self, from: &Iterate) -> Option<Iterate> {
        let point = self.for_fixed_energy(from)?;
        let inverse = linalg::inverse(from.s.as_ref())?;
        let similar = |point: &[f64]| &from.s * self.closed(point) * &inverse;
        let flow = similar(&point);
        let mut program = self.smallest(&[Shape::Symmetric(flow.nrows())])?;
        program.semidefinite(&|x| linalg::shifted(x[1].as_ref(), -PARAMS.sweep_floor));
        program.zero(&|x| similar(&self.point(&x[0], from)) - &flow * &x[1]);
        let second = program.solve().solved().and_then(|x| {
            let s = linalg::cholesky(x[1].as_ref())?.transpose() * &from.s;
            Some(Iterate {
                point: self.point(&x[0], from),
                s,
            })
        });
        let first = self.admit(point.clone()).map(|_| Iterate {
            point,
            s: from.s.clone(),
        });
        second
            .filter(|next| self.admit(next.point.clone()).is_some())
            .or(first)
    }

    /// One trust-region step on the inequality linearised in the gain and in `P = Q^-1`, in the
    /// coordinates where `P = I`. The gain is then fitted to the new `P`, which always succeeds for
    /// state feedback; if it does not, `P` is fitted to the gain.
    fn linearised(&mut self, from: &Iterate, radius: f64) -> Option<Iterate> {
        let inverse = linalg::inverse(from.s.as_ref())?;
        let similar = |point: &[f64]| &from.s * self.closed(point) * &inverse;
        let flow = similar(&from.point);
        let mut program = self.smallest(&[Shape::Symmetric(flow.nrows())])?;
        let moved = |x: &[Mat<f64>]| similar(&self.point(&x[0], from)) + &flow * &x[1];
        confine(&mut program, &self.region, &moved, &|x| {
            linalg::shifted(x[1].as_ref(), 1.0)
        });
        trust(&mut program, 1, radius);
        let x = usable(program)?;
        let root = linalg::cholesky(linalg::shifted(x[1].as_ref(), 1.0).as_ref())?;
        let next = Iterate {
            point: self.point(&x[0], from),
            s: linalg::solve(root.as_ref(), from.s.as_ref())?,
        };
        match self.for_fixed_energy(&next) {
            Some(point) if self.admit(point.clone()).is_some() => Some(Iterate { point, ..next }),
            _ => self.admit(next.point),
        }
    }
}

/// Bounds the spectral norm of the symmetric unknown with this number.
fn trust(program: &mut Program<'_>, unknown: usize, radius: f64) {
    for sign in [1.0, -1.0] {
        program.semidefinite(&|x| linalg::shifted((&x[unknown] * sign).as_ref(), radius));
    }
}

/// The unknowns, if they are optimal or as near to that as rounding allowed. Every gain that comes
/// of them is checked by its eigenvalues.
fn usable(program: Program<'_>) -> Option<Vec<Mat<f64>>> {
    let solution = program.solve();
    matches!(solution.end, End::Solved | End::Stalled).then_some(solution.unknowns)
}
