//! The width of the factor `G`, whose square `G G'` is the slack of the stability inequality.
//!
//! At a minimum the slack is complementary to the change, so for input that is far from stable it
//! has a low rank. A thin `G` spares most of its products and of the vectors of L-BFGS. As long as
//! some of its columns are spare, it restricts nothing (Burer and Monteiro, 2003).

use super::params::PARAMS;
use super::walk::{Chart, Point, append};
use crate::linalg::{Random, eigenpairs_above};
use crate::runtime::Team;
use faer::{Mat, MatRef};

/// Where a chart keeps `G`: its columns are the last of the free variables.
#[derive(Clone, Copy)]
pub(super) struct Slack {
    pub(super) first: usize,
    pub(super) rows: usize,
}

impl Slack {
    pub(super) fn factor(self, point: &Point) -> MatRef<'_, f64> {
        let entries = &point.free[self.first..];
        MatRef::from_column_major_slice(entries, self.rows, entries.len() / self.rows)
    }

    /// Cuts or widens `G` so that a few of its columns are spare. `value` is that of `point`, and
    /// `typical` the norm of a row of the change, in the units of `G G'`.
    pub(super) fn refit(
        self,
        chart: &mut impl Chart,
        point: &mut Point,
        (value, typical): (f64, f64),
        team: Team<'_>,
    ) {
        if self.rows < PARAMS.least_order || team.images {
            return;
        }
        let Some(refitted) = self.refitted(self.factor(point), PARAMS.spare_share * typical, team)
        else {
            return;
        };
        let old = point.free.split_off(self.first);
        append(&mut point.free, &refitted);
        let is_harmless = chart.value(point, team) <= (1.0 + PARAMS.allowed_rise) * value;
        if !is_harmless {
            point.free.truncate(self.first);
            point.free.extend(old);
        }
        point.free.shrink_to_fit();
    }

    /// The directions of `g` whose squared length is above `spare`, and new spare ones, if that
    /// calls for another width.
    fn refitted(self, g: MatRef<'_, f64>, spare: f64, team: Team<'_>) -> Option<Mat<f64>> {
        let gram = team.mul(g.transpose(), g);
        let used = eigenpairs_above([gram.as_ref()], spare)?.vectors;
        let count = used.ncols();
        let extra = PARAMS
            .fewest_spare
            .max((PARAMS.spare_per_used * count as f64) as usize);
        let width = self.rows.min(count + 2 * extra);
        let is_tight = g.ncols() < self.rows.min(count + extra);
        if !is_tight && width as f64 > PARAMS.worthwhile_share * g.ncols() as f64 {
            return None;
        }
        let size = (PARAMS.new_share * spare / self.rows as f64).sqrt();
        let mut refitted = Random::new(0, width).matrix(self.rows, width) * size;
        refitted
            .subcols_mut(0, count)
            .copy_from(team.mul(g, used.as_ref()));
        Some(refitted)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;
    use crate::engines::graded::walk::gradient_error;
    use crate::engines::graded::{Contraction, Dissipative, Frame, Ports};
    use crate::linalg::from_spectrum;
    use crate::model::Metric;
    use crate::optim::lbfgs::Limits;

    const N: usize = 24;

    /// A symmetric matrix whose first `count` eigenvalues are `inside`, and the others 2.
    fn matrix(count: usize, inside: f64) -> Mat<f64> {
        let turn = Random::new(1, 0).orthogonal(N);
        let values: Vec<f64> = (0..N)
            .map(|k| if k < count { inside } else { 2.0 })
            .collect();
        from_spectrum(turn.as_ref(), &values)
    }

    /// The value at the end of a run, and the width of `G` there.
    fn run(chart: &mut impl Chart, point: &mut Point, first: usize) -> (f64, usize) {
        let limits = Limits {
            iterations: 800,
            tolerance: 0.0,
            window: 50,
        };
        let outcome = chart.run(point, limits, Options::default().session().budget());
        (
            outcome.value,
            Slack { first, rows: N }.factor(point).ncols(),
        )
    }

    fn frame() -> Frame {
        Frame::spread(Random::new(2, 0).orthogonal(N), 0.0)
    }

    #[test]
    fn the_factor_is_cut_to_the_rank_of_the_slack_at_no_cost_in_distance() {
        let a = matrix(3, -1.0);
        let mut chart = Dissipative::new(a.as_ref(), Ports::NONE, 1.0);
        let mut point = chart.point(frame(), Team::SOLO);
        run(&mut chart, &mut point, N + 1);
        let (value, width) = run(&mut chart, &mut point, N + 1);
        approx::assert_relative_eq!(value, 4.0 * 21.0, max_relative = 1e-8);
        assert!((5..12).contains(&width), "{width}");

        let (a, metric) = (matrix(3, 0.1), Metric::default());
        let mut chart = Contraction::new(a.as_ref(), 0.5, &metric, 1.0);
        let mut point = chart.point(frame(), Team::SOLO);
        run(&mut chart, &mut point, N + N * N);
        let (value, width) = run(&mut chart, &mut point, N + N * N);
        approx::assert_relative_eq!(value, 1.5 * 1.5 * 21.0, max_relative = 1e-8);
        assert!((5..12).contains(&width), "{width}");
    }

    #[test]
    fn the_gradients_match_differences_for_a_thin_factor() {
        let (a, metric) = (Random::new(3, 0).matrix(N, N) * 0.2, Metric::default());
        let mut chart = Dissipative::new(a.as_ref(), Ports::NONE, 1e4);
        let mut point = chart.point(frame(), Team::SOLO);
        point.free.truncate(N + 1 + 5 * N);
        assert!(gradient_error(&mut chart, point) < 1e-6);

        let mut chart = Contraction::new(a.as_ref(), 0.5, &metric, 1e4);
        let mut point = chart.point(frame(), Team::SOLO);
        point.free.truncate(N + N * N + 5 * N);
        assert!(gradient_error(&mut chart, point) < 1e-6);
    }

    #[test]
    fn a_factor_that_is_too_thin_grows_until_it_restricts_nothing() {
        let a = matrix(20, -1.0);
        let mut chart = Dissipative::new(a.as_ref(), Ports::NONE, 1.0);
        let mut point = chart.point(frame(), Team::SOLO);
        point.free.truncate(N + 1 + 2 * N);
        let (value, width) = run(&mut chart, &mut point, N + 1);
        approx::assert_relative_eq!(value, 4.0 * 4.0, max_relative = 1e-8);
        assert!(width > 20, "{width}");
    }
}
