//! The nearest passive system by the graded form.
//!
//! A system is passive when `[A B; -C -D]` is dissipative under a Lyapunov matrix that is the
//! identity on the ports. Each block is scaled by the root of its weight, and `A` is shifted by the
//! margin times `E`.

use super::is_bounded;
use super::restore::restore;
use crate::certify::Certified;
use crate::certify::{self};
use crate::engines::graded::{
    Chart, Descriptor, Dissipative, Frame, Frames, Pencil, PencilFrame, Plan, Ports, Rotated,
    Runner, SlowBlock, race,
};
use crate::linalg::{self, Random, Svd, is_identity};
use crate::model::{DEFAULT_MAX_COND, Found, Method, Options, Precision, Region, Start, System};
use crate::optim::lbfgs::Limits;
use crate::runtime::{Budget, Status};
use crate::select::{self, MARGINS, rounding_margin};
use faer::{Mat, MatRef};

/// The part of its norm that the weighted system matrix is scaled by, to a norm of about 2.
const UNIT_SHARE: f64 = 0.7;
/// The cost of an iteration beside one for a matrix, for a standard and for a descriptor system.
const STANDARD_COST: f64 = 0.7;
const DESCRIPTOR_COST: f64 = 1.5;
/// The passive candidates that are tried for one whose response is also easy to evaluate.
const READABLE_TRIES: usize = 6;
/// The spread, in logarithms, of the random starts' grades about the balance of `B` and `C`, and the
/// largest balance, beyond which squares overflow.
const GRADE_SPREAD: f64 = 3.0;
const MAX_BALANCE: f64 = 60.0;
/// The least eigenvalue of a known `Q` that is taken over, relative to the largest and at all.
const LEAST_GRADE: [f64; 2] = [1e-16, 1e-100];
/// The rounds of the method of multipliers, and the gap in the scaled `E` that ends them.
const MAX_ROUNDS: usize = 40;
const HELD: f64 = 1e-8;
/// A round gets one part in so many of the iterations and a few more, and judges its progress over a window.
const ROUND_PARTS: usize = 20;
const ROUND_EXTRA: usize = 30;
const ROUND_WINDOW: usize = 50;
/// The share of the bound on `Q` that a descriptor system leaves for making the rank of its `E` exact.
const RANK_ROOM: f64 = 1e-3;
/// What keeping the rank of `E` may cost in distance.
const RANK_WORTH: f64 = 1.001;

/// One search, on the weighted and scaled system matrix.
struct SystemSearch<'a> {
    system: &'a System,
    options: &'a Options<'a>,
    /// What multiplies A, B, C, D and E.
    factors: [f64; 5],
    ports: Ports,
    max_cond: f64,
    /// A passive system that is already known, to make one of the starts.
    lead: Option<&'a Found<System>>,
}

/// The verified result, with `Q` as its certificate. Under `FixE`, `stiffness` is the norm that `E`
/// is given, beside about 2 for the rest, while it is being held.
pub(crate) fn solve(
    system: &System,
    lead: Option<&Found<System>>,
    stiffness: f64,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Certified<System>> {
    let standard = system
        .e
        .as_ref()
        .is_none_or(|e| e.nrows() == 0 || options.fix_e && is_identity(e.as_ref()));
    let [a, b, c, d, e] = options.weights.map(f64::sqrt);
    let ports = Ports {
        count: system.d.nrows(),
        coupling: (b * c / (a * d)).sqrt(),
    };
    let room = if standard { 0.0 } else { RANK_ROOM };
    let mut search = SystemSearch {
        system,
        options,
        factors: [a, b, -c, -d, e],
        ports,
        max_cond: ((1.0 - room) * options.max_cond.unwrap_or(DEFAULT_MAX_COND)).max(1.0),
        lead,
    };
    let e_norm = if standard {
        0.0
    } else {
        linalg::norm_estimate(system.descriptor().as_ref())
    };
    let size = linalg::norm_estimate(search.stacked(system, standard).as_ref())
        .max(if options.fix_e { 0.0 } else { e * e_norm });
    let unit = linalg::power_of_two(UNIT_SHARE * size);
    search.factors = search.factors.map(|factor| factor / unit);
    if options.fix_e && e_norm > 0.0 {
        search.factors[4] = stiffness / e_norm;
    }
    let budget = budget.in_units(unit);
    let (runner, candidates) = if standard {
        search.standard(budget)
    } else {
        search.descriptor(budget)
    }?;
    let inside = Region::continuous().inset(options.margin);
    let mut passive = MARGINS
        .into_iter()
        .flat_map(candidates)
        .filter_map(|(near, q)| {
            let found =
                Found::given(near, Some(q), Method::Graded, runner.status).after(runner.iterations);
            let certified = select::system::certified(found, &inside, budget).certified()?;
            let q = certified.certificate.as_ref()?;
            (options.max_cond.is_none() || is_bounded(q, options)).then_some(certified)
        });
    // A free `E` draws the pencil towards singularity, where its response is hard to evaluate.
    let readable =
        |near: &Certified<System>| standard || certify::system::reads_passive(&near.value);
    let first = passive.next()?;
    if readable(&first) {
        return Some(first);
    }
    Some(passive.take(READABLE_TRIES).find(readable).unwrap_or(first))
}

/// The systems of a point with their `Q`, best first, for a number of rounding margins.
type Candidates<'a> = Box<dyn Fn(f64) -> Vec<(System, Mat<f64>)> + 'a>;

impl SystemSearch<'_> {
    /// The weighted `[A B; -C -D]`, with the margin in `A` if the system is standard.
    fn stacked(&self, system: &System, standard: bool) -> Mat<f64> {
        let a = linalg::shifted(
            system.a.as_ref(),
            if standard { self.options.margin } else { 0.0 },
        );
        let [a, b, c, d] = [(&a, 0), (&system.b, 1), (&system.c, 2), (&system.d, 3)]
            .map(|(x, k)| x * self.factors[k]);
        linalg::blocks(a.as_ref(), b.as_ref(), c.as_ref(), d.as_ref())
    }

    /// The inverse of [`Self::stacked`], leaving `E` as given.
    fn unstacked(&self, matrix: MatRef<'_, f64>, standard: bool) -> System {
        let n = self.system.a.nrows();
        let blocks: [MatRef<'_, f64>; 4] = matrix.split_at(n, n).into();
        let [a, b, c, d] = [0, 1, 2, 3].map(|k| linalg::map(blocks[k], |x| x / self.factors[k]));
        System {
            a: linalg::shifted(
                a.as_ref(),
                if standard { -self.options.margin } else { 0.0 },
            ),
            b,
            c,
            d,
            e: self.system.e.clone(),
        }
    }

    /// `Q` per unit of the states' grades, for a grade of 1 on the ports.
    fn energy_unit(&self) -> f64 {
        -self.factors[1] / self.factors[2]
    }

    /// If start `k` goes on from a known system: that system, and its `Q` in grades.
    fn led(&self, k: usize) -> Option<(System, Mat<f64>)> {
        let (system, q) = match &self.options.start {
            Start::Earlier {
                certificate: Some(q),
                ..
            } if k == 0 => (super::earlier(self.system, self.options)?, q),
            start if k == usize::from(*start == Start::Auto) => {
                (self.lead?.value.clone(), self.lead?.certificate.as_ref()?)
            }
            _ => return None,
        };
        Some((system, q * self.energy_unit().recip()))
    }

    /// Moves the grades of start `k` to where `B` and `C` balance, or for later starts near there.
    fn centre(&self, log_p: &mut [f64], matrix: &Mat<f64>, k: usize) {
        let (_, b, c, _) = matrix.split_at(self.system.a.nrows(), self.system.a.nrows());
        let balance = Some((c.norm_l2() / b.norm_l2()).ln())
            .filter(|x| x.is_finite())
            .unwrap_or(0.0);
        let offset = if k < Frames::CHOSEN {
            0.0
        } else {
            GRADE_SPREAD * Random::new(self.options.seed ^ 1, k).normal()
        };
        let mean = log_p.iter().sum::<f64>() / log_p.len() as f64;
        log_p
            .iter_mut()
            .for_each(|x| *x += balance.clamp(-MAX_BALANCE, MAX_BALANCE) + offset - mean);
    }

    fn standard(&self, budget: Budget<'_>) -> Option<(Runner, Candidates<'_>)> {
        let (n, matrix, left) = (
            self.system.a.nrows(),
            self.stacked(self.system, true),
            Region::continuous(),
        );
        let frames = Frames::new(
            matrix.submatrix(0, 0, n, n),
            &left,
            &self.options.start,
            self.options.seed,
            self.max_cond,
        );
        let start = |chart: &mut Dissipative<'_>, k: usize, budget: Budget<'_>| {
            let frame = if let Some((system, q)) = self.led(k) {
                let (p, u) = linalg::symmetric_eigen(q.as_ref())?;
                Frame {
                    u,
                    log_p: p
                        .iter()
                        .map(|x| x.max(LEAST_GRADE[0] * p[n - 1]).max(LEAST_GRADE[1]).ln())
                        .collect(),
                    aim: Some(self.stacked(&system, true)),
                }
            } else {
                let mut frame = if n == 0 {
                    Frame {
                        aim: Some(Mat::new()),
                        ..Frame::spread(Mat::new(), 0.0)
                    }
                } else {
                    frames.get(k, budget)?
                };
                self.centre(&mut frame.log_p, &matrix, k);
                Frame {
                    aim: frame.aim.map(|_| matrix.clone()),
                    ..frame
                }
            };
            Some(chart.point(frame, budget.team))
        };
        let chart = || Dissipative::new(matrix.as_ref(), self.ports, self.max_cond);
        let runner = race(
            Plan::new(matrix.nrows(), STANDARD_COST, self.options),
            budget,
            chart,
            start,
        )?;
        let mut chart = chart();
        let (x, s) = chart.result(&runner.point, budget.team);
        let port = chart.grading.roots().get(n).map_or(1.0, |root| root * root);
        let q = linalg::symmetric((s.subcols(0, n).transpose() * s.subcols(0, n)).as_ref())
            * (self.energy_unit() / port);
        let margin = rounding_margin(x.norm_l2().max(1.0), chart.grading.condition(n));
        Some((
            runner,
            Box::new(move |factor| {
                vec![(
                    self.unstacked(linalg::shifted(x.as_ref(), -factor * margin).as_ref(), true),
                    q.clone(),
                )]
            }),
        ))
    }

    fn descriptor(&self, budget: Budget<'_>) -> Option<(Runner, Candidates<'_>)> {
        let (n, given, left) = (
            self.system.a.nrows(),
            self.system.descriptor(),
            Region::continuous(),
        );
        let (e, a, shift) = (
            &given * self.factors[4],
            self.stacked(self.system, false),
            self.options.margin * self.factors[0] / self.factors[4],
        );
        let pencil = Pencil {
            e,
            a,
            shift,
            ports: self.ports,
            slow: n,
            vanishing: [1.0, 0.0],
        };
        let block = SlowBlock::new(&pencil)?;
        let frames = Frames::new(
            block.matrix.as_ref(),
            &left,
            &self.options.start,
            self.options.seed,
            self.max_cond,
        );
        let start = |chart: &mut Descriptor<'_>, k: usize, budget: Budget<'_>| {
            let mut random = Random::new(!self.options.seed, k);
            let frame = self
                .led(k)
                .and_then(|(near, q)| {
                    PencilFrame::of_energy(
                        q.as_ref(),
                        [
                            near.descriptor() * self.factors[4],
                            self.stacked(&near, false),
                        ],
                    )
                })
                .or_else(|| {
                    let mut frame = block.frame(
                        frames.get(k, budget)?,
                        (k >= Frames::CHOSEN && !self.options.fix_e).then_some(&mut random),
                    )?;
                    self.centre(&mut frame.log_p, &pencil.a, k);
                    Some(frame)
                })?;
            Some(chart.point(frame, budget.team))
        };
        let plan = Plan::new(pencil.a.nrows(), DESCRIPTOR_COST, self.options);
        // Under `FixE` the points on the way have another `E`, so their distances do not count.
        let racing = if self.options.fix_e {
            budget.unrecorded()
        } else {
            budget
        };
        let mut runner = race(
            plan,
            racing,
            || Descriptor::new(&pencil, self.max_cond),
            start,
        )?;
        let mut rotated =
            Descriptor::new(&pencil, self.max_cond).result(&runner.point, budget.team);
        if self.options.fix_e {
            rotated = self.held_to_e(pencil, &mut runner, rotated, plan, racing);
        }
        let rank = Svd::thin(given.as_ref())?.rank();
        Some((
            runner,
            Box::new(move |factor| self.descriptor_systems(&rotated, shift, rank, factor)),
        ))
    }

    /// The method of multipliers: the target `E` moves away by what the result falls short of it.
    fn held_to_e(
        &self,
        mut pencil: Pencil,
        runner: &mut Runner,
        mut rotated: Rotated,
        plan: Plan,
        budget: Budget<'_>,
    ) -> Rotated {
        let wanted = pencil.e.clone();
        let limits = Limits {
            iterations: plan.max_iter.min(plan.max_iter / ROUND_PARTS + ROUND_EXTRA),
            tolerance: plan.tolerance,
            window: ROUND_WINDOW,
        };
        for _ in 0..MAX_ROUNDS {
            let gap = &wanted - rotated.unrotated(0.0, 0.0).0;
            if gap.norm_l2() <= HELD || budget.halted().is_some() {
                break;
            }
            pencil.e += gap;
            let mut chart = Descriptor::new(&pencil, self.max_cond);
            chart.advance(&mut runner.point, limits, budget);
            rotated = chart.result(&runner.point, budget.team);
        }
        rotated
    }

    /// The caller's own `E` stays as it is.
    fn with_exact_rank(
        &self,
        (near, q): (System, Mat<f64>),
        rank: usize,
    ) -> Option<(System, Mat<f64>)> {
        if self.options.fix_e {
            return Some((near, q));
        }
        let found = Found::given(near, Some(q), Method::Graded, Status::Converged);
        let exact = select::system::with_exact_rank(found, rank, Precision::Double)?;
        Some((exact.value, exact.certificate?))
    }

    /// The systems with an `E` of the input's rank, which is preferred, and of full rank.
    fn descriptor_systems(
        &self,
        rotated: &Rotated,
        shift: f64,
        rank: usize,
        factor: f64,
    ) -> Vec<(System, Mat<f64>)> {
        let n = rotated.e.nrows();
        let margin = factor * rounding_margin(rotated.a.norm_l2().max(1.0), rotated.condition(n));
        let q = rotated.energy(n)
            * (self.energy_unit() / rotated.roots.get(n).map_or(1.0, |root| root * root));
        let (full, stacked) = rotated.unrotated(margin, margin * (1.0 + shift));
        let build = |e: Mat<f64>| {
            let near = System {
                e: Some(linalg::map(e.as_ref(), |x| x / self.factors[4])),
                ..self.unstacked(stacked.as_ref(), false)
            };
            if self.options.fix_e {
                restore(near, &q, self.system.descriptor())
            } else {
                Some((near, q.clone()))
            }
        };
        let own = (rank < n)
            .then(|| self.with_exact_rank(build(rotated.of_rank(rank, margin)?)?, rank))
            .flatten();
        let full = (rank == n || !self.options.fix_e)
            .then(|| build(full))
            .flatten();
        let distance =
            |(near, _): &(System, Mat<f64>)| self.system.distance(near, self.options.weights);
        let own = own.filter(|own| {
            full.as_ref()
                .is_none_or(|full| distance(own) <= RANK_WORTH * distance(full))
        });
        own.into_iter().chain(full).collect()
    }
}
