//! The nearest stable matrix by the graded form: scaling, the choice of chart, and the margin.

use super::params::PARAMS;
use super::{
    Chart, Contraction, Dissipative, Frame, Frames, Penalty, Plan, Point, Ports, Runner, race,
};
use crate::engines::nearness::Nearness;
use crate::linalg;
use crate::model::Start;
use crate::model::{Bound, Found, Method, Options, Region};
use crate::runtime::{Budget, Team};
use crate::select::{drawn_inside, rounding_margin};
use faer::{Mat, MatRef};

/// A stable matrix and its proof, to go on from.
pub(crate) type Lead<'a> = &'a (dyn Fn(Budget<'_>) -> Option<(Mat<f64>, Mat<f64>)> + Sync);

/// The affine change of units in which the search runs: `z = origin + unit * scaled`.
#[derive(Clone, Copy)]
struct Units {
    origin: f64,
    /// Negative if the region is a right half-plane.
    unit: f64,
}

impl Units {
    fn new(problem: &Nearness<'_>) -> Self {
        let mean = linalg::trace(problem.a) / problem.a.nrows() as f64;
        let (origin, least) = match *problem.region.bounds() {
            [Bound::Line { at, .. }] => (at, 0.0),
            [Bound::Disk { centre, radius }] => (centre, radius),
            _ => (problem.region.inner_point(mean, 0.0), 0.0),
        };
        let shifted = linalg::shifted(problem.a, -origin);
        let largest = shifted.norm_max();
        let size =
            largest * linalg::norm_estimate(coarse(shifted.as_ref(), largest).as_ref()) / 2.0;
        let unit = [size.max(least), origin.abs(), 1.0]
            .into_iter()
            .find(|&unit| unit > 0.0)
            .unwrap_or(1.0);
        let mirrored = matches!(problem.region.bounds(), [Bound::Line { side, .. }] if *side < 0.0)
            && problem.metric.is_plain();
        Self {
            origin,
            unit: if mirrored { -unit } else { unit },
        }
    }

    fn scaled(self, x: MatRef<'_, f64>) -> Mat<f64> {
        linalg::map(linalg::shifted(x, -self.origin).as_ref(), |x| x / self.unit)
    }
}

/// `a / unit`, rounded to 36 bits. The search runs on this, so that it takes the very same steps in
/// any units; the result is then computed from the true entries.
fn coarse(a: MatRef<'_, f64>, unit: f64) -> Mat<f64> {
    let round = |x: f64| f64::from_bits((x.to_bits() + (1 << 15)) & !0xffff);
    linalg::map(a, |x| if x == 0.0 { 0.0 } else { round(x / unit) })
}

/// A chart for a matrix.
trait MatrixChart: Chart {
    fn start(&mut self, frame: Frame, team: Team<'_>) -> Point;
    fn finish(&mut self, point: &Point, team: Team<'_>) -> (Mat<f64>, Mat<f64>);
}

macro_rules! matrix_charts {
    ($($chart:ident),*) => {$(
        impl MatrixChart for $chart<'_> {
            fn start(&mut self, frame: Frame, team: Team<'_>) -> Point { self.point(frame, team) }
            fn finish(&mut self, point: &Point, team: Team<'_>) -> (Mat<f64>, Mat<f64>) { self.result(point, team) }
        }
    )*};
}
matrix_charts!(Dissipative, Contraction, Penalty);

/// One search, in scaled units.
struct MatrixRace<'a> {
    exact: &'a Mat<f64>,
    coarse: &'a Mat<f64>,
    frame: &'a (dyn Fn(usize, Budget<'_>) -> Option<Frame> + Sync),
    budget: Budget<'a>,
    complex: bool,
}

impl<'a> MatrixRace<'a> {
    fn run<C: MatrixChart>(
        &self,
        plan: Plan,
        chart: impl Fn(MatRef<'a, f64>) -> C + Sync,
    ) -> Option<(Runner, Mat<f64>, Mat<f64>)> {
        let budget = self.budget.on_images(self.complex);
        let start = |chart: &mut C, k: usize, budget: Budget<'_>| {
            let frame = (self.frame)(k, budget.on_images(false))?;
            Some(chart.start(
                if self.complex {
                    frame.of_images()
                } else {
                    frame
                },
                budget.team,
            ))
        };
        let runner = race(plan, budget, || chart(self.coarse.as_ref()), start)?;
        let (x, s) = chart(self.exact.as_ref()).finish(&runner.point, budget.team);
        Some((runner, x, s))
    }
}

/// The best of a race. `lead`, if given, makes one of the starts: the first, if the caller chose it.
pub(crate) fn search(
    problem: Nearness<'_>,
    lead: Option<Lead<'_>>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Found<Mat<f64>>> {
    let (n, units) = (problem.a.nrows(), Units::new(&problem));
    let exact = units.scaled(problem.a);
    let coarse = coarse(exact.as_ref(), 1.0);
    let region = if units.unit < 0.0 {
        Region::continuous()
    } else {
        problem.region.seen_from(units.origin, units.unit)
    };
    let (metric, weight) = problem.metric.normalised();
    // In a thin region, a well-conditioned proof is the only one that leaves room for the margin.
    let depth = -region.excess(region.inner_point(0.0, 1.0).into());
    let offset = (units.origin / units.unit).abs() * (n as f64).sqrt();
    let expected = offset
        + n as f64
            * if matches!(region.bounds(), [Bound::Disk { .. }]) {
                depth
            } else {
                1.0
            };
    let max_cond = problem
        .max_cond
        .min(
            (PARAMS.least_condition * PARAMS.thin_share * depth
                / rounding_margin(expected, PARAMS.least_condition))
            .powi(2),
        )
        .max(1.0);
    let frames = Frames::new(
        coarse.as_ref(),
        &region,
        &options.start,
        options.seed,
        max_cond,
    );
    let chosen = matches!(options.start, Start::Earlier { .. });
    let frame = |k: usize, budget: Budget<'_>| {
        let led = lead
            .filter(|_| k == if chosen { 0 } else { 1 })
            .and_then(|lead| lead(budget));
        led.and_then(|(x, s)| Frame::of_proof(s.as_ref(), units.scaled(x.as_ref())))
            .or_else(|| frames.get(k, budget))
    };
    let search = MatrixRace {
        exact: &exact,
        coarse: &coarse,
        frame: &frame,
        complex: problem.complex,
        budget: budget.in_units(weight * units.unit.abs()),
    };
    let weighing = if metric.is_plain() {
        1.0
    } else {
        PARAMS.weighted_cost
    };
    let order = n / if problem.complex { 2 } else { 1 };
    let (runner, x, s) = match *region.bounds() {
        [Bound::Line { .. }] if metric.is_plain() => {
            let plan = Plan::with_continuation(order, 1.0, options);
            search.run(plan, |a| Dissipative::new(a, Ports::NONE, max_cond))
        }
        [Bound::Disk { radius, .. }] => {
            let plan = Plan::with_continuation(order, PARAMS.disk_cost * weighing, options);
            search.run(plan, |a| Contraction::new(a, radius, &metric, max_cond))
        }
        ref bounds => {
            let plan = Plan::for_matrix(
                order,
                1.0 + PARAMS.bound_cost * bounds.len() as f64,
                options,
            );
            search.run(plan, |a| Penalty::new(a, &region, &metric, max_cond))
        }
    }?;
    let rows: Vec<f64> = s.row_iter().map(|row| row.norm_l2()).collect();
    let cond = super::spread(&rows);
    let size = x.norm_l2().max(depth.min(1.0)) + offset;
    let x = drawn_inside(x.as_ref(), &region, rounding_margin(size, cond));
    let x = linalg::shifted((x * units.unit).as_ref(), units.origin);
    Some(Found {
        value: x,
        certificate: Some(s),
        method: Method::Graded,
        status: runner.status,
        iterations: runner.iterations,
        factors: Vec::new(),
    })
}
