//! The form `E = W blkdiag(I, 0) T`, `A = W blkdiag(centre I + radius U N, I) T` of an admissible
//! pair of given rank with eigenvalues in a disk (Gillis, Karow and Sharma).

use super::params::PARAMS;
use crate::certify::pair::admissible;
use crate::engines::factored::contraction::nearest_contraction;
use crate::engines::factored::starts::{self, Energy};
use crate::engines::factored::{reserve, shares, unsecured};
use crate::linalg::project::{Projector, invertible};
use crate::linalg::{self, Random, Svd, block_diagonal, scale_columns, scale_rows};
use crate::model::{Bound, Found, Options, Region, Result, Start};
use crate::optim::fgm::{self, Gauge, Point, Problem};
use crate::runtime::{Budget, Team};
use faer::{Accum, Mat, MatRef};

/// `(E, A)`.
pub(super) type Pair = (Mat<f64>, Mat<f64>);

/// A pair with entries of about 1, and the disk.
struct Target {
    pair: Pair,
    centre: f64,
    radius: f64,
}

impl Target {
    /// `blkdiag(centre I + radius U N, I)`.
    fn middle(&self, point: &[Mat<f64>]) -> Mat<f64> {
        let fast = point[0].nrows() - point[2].nrows();
        let slow = linalg::shifted((&point[2] * &point[3] * self.radius).as_ref(), self.centre);
        block_diagonal(slow.as_ref(), Mat::identity(fast, fast).as_ref())
    }

    /// The pair of the point `[W, T, U, N]`.
    fn model(&self, point: &[Mat<f64>]) -> Pair {
        let (w, t, rank) = (&point[0], &point[1], point[2].nrows());
        (
            w.subcols(0, rank) * t.subrows(0, rank),
            w * self.middle(point) * t,
        )
    }

    /// `(slow - centre I) / radius`.
    fn standard(&self, slow: MatRef<'_, f64>) -> Mat<f64> {
        linalg::shifted(slow, -self.centre) * (1.0 / self.radius)
    }

    /// The start whose `W` and `T'` are one multiple of the orthogonal `basis`.
    fn rotated(&self, basis: &Mat<f64>, rank: usize) -> Point {
        let size = self.pair.0.norm_max().max(PARAMS.least_size);
        let slow = basis.subcols(0, rank).transpose() * &self.pair.1 * basis.subcols(0, rank);
        let [u, n] = nearest_contraction(self.standard((slow * (1.0 / size)).as_ref()).as_ref());
        vec![basis * size.sqrt(), basis.transpose() * size.sqrt(), u, n]
    }

    /// The start that splits `pair` into its slow and fast parts, once the singular values that
    /// must not vanish are raised to `floor`. It reproduces an admissible pair.
    fn decoupled(
        &self,
        (e, a): &Pair,
        rank: usize,
        floor: f64,
        options: &Options<'_>,
    ) -> Option<Point> {
        let (svd, order) = (Svd::full(e.as_ref())?, e.nrows());
        let rotated = svd.u.transpose() * a * &svd.v;
        let (a11, a12, a21, a22) = rotated.split_at(rank, rank);
        let fast = Svd::full(a22)?;
        let roots = |values: &[f64], power: f64| {
            values
                .iter()
                .map(|s| s.max(floor).powf(power))
                .collect::<Vec<_>>()
        };
        let right = scale_columns((a12 * &fast.v).as_ref(), &roots(&fast.s, -0.5));
        let below = scale_rows(&roots(&fast.s, -0.5), (fast.u.transpose() * a21).as_ref());
        let (up, down) = (roots(&svd.s[..rank], 0.5), roots(&svd.s[..rank], -0.5));
        let slow = self.standard(
            scale_rows(
                &down,
                scale_columns((a11 - &right * &below).as_ref(), &down).as_ref(),
            )
            .as_ref(),
        );
        let energy = Energy::within(
            &starts::earlier(&slow, None, &Region::discrete()),
            starts::energy_range(options),
        );
        let (s, per_s) = (energy.power(0.5), energy.power(-0.5));
        let (nothing, halves) = (Mat::zeros(order - rank, rank), roots(&fast.s, 0.5));
        let (w11, w22) = (
            scale_rows(&up, per_s.as_ref()),
            scale_columns(fast.u.as_ref(), &halves),
        );
        let (t11, t22) = (
            scale_columns(s.as_ref(), &up),
            scale_rows(&halves, fast.v.transpose()),
        );
        let w =
            svd.u * linalg::blocks(w11.as_ref(), right.as_ref(), nothing.as_ref(), w22.as_ref());
        let t = linalg::blocks(
            t11.as_ref(),
            nothing.transpose(),
            below.as_ref(),
            t22.as_ref(),
        ) * svd.v.transpose();
        let [u, n] = nearest_contraction((s * slow * per_s).as_ref());
        Some(vec![w, t, u, n])
    }
}

/// The squared distance from a [`Target`] to the form.
struct Form<'a> {
    target: &'a Target,
    projector: Projector,
    gauges: [Gauge; 2],
}

impl<'a> Form<'a> {
    fn new(target: &'a Target) -> Self {
        let n = target.pair.0.nrows();
        Self {
            target,
            projector: Projector::new(n),
            gauges: [(); 2].map(|()| Gauge::new(n, n)),
        }
    }

    fn errors(&self, point: &[Mat<f64>]) -> Pair {
        let (e, a) = self.target.model(point);
        (e - &self.target.pair.0, a - &self.target.pair.1)
    }
}

impl Problem for Form<'_> {
    fn value(&mut self, point: &[Mat<f64>]) -> f64 {
        let (e, a) = self.errors(point);
        e.squared_norm_l2() + a.squared_norm_l2()
    }

    fn gradient(&mut self, point: &[Mat<f64>], gradient: &mut [Mat<f64>], lengths: &mut [f64]) {
        let (w, t, rank) = (&point[0], &point[1], point[2].nrows());
        let ((in_e, in_a), middle) = (self.errors(point), self.target.middle(point));
        let (slow_w, slow_t, radius) = (w.subcols(0, rank), t.subrows(0, rank), self.target.radius);
        let pulled = &in_a * t.transpose();
        gradient[0] = &pulled * middle.transpose();
        Team::SOLO.product(
            gradient[0].subcols_mut(0, rank),
            Accum::Add,
            in_e.as_ref(),
            slow_t.transpose(),
            1.0,
        );
        gradient[1] = middle.transpose() * (w.transpose() * in_a);
        Team::SOLO.product(
            gradient[1].subrows_mut(0, rank),
            Accum::Add,
            slow_w.transpose(),
            in_e.as_ref(),
            1.0,
        );
        let inner = slow_w.transpose() * pulled.subcols(0, rank) * radius;
        gradient[2] = &inner * point[3].transpose();
        gradient[3] = point[2].transpose() * inner;
        let reach = 1.0 + (self.target.centre.abs() + radius).powi(2);
        let (of_w, of_t) = (
            self.gauges[0].squared(w.as_ref()),
            self.gauges[1].squared(t.as_ref()),
        );
        let of_slow = radius * radius * of_w * of_t;
        lengths.copy_from_slice(&[reach * of_t, reach * of_w, of_slow, of_slow].map(f64::recip));
    }

    fn project(&mut self, block: usize, x: &mut Mat<f64>) {
        match block {
            2 => self.projector.orthogonal(x),
            3 => self.projector.clip(x, (0.0, 1.0)),
            _ => {}
        }
    }
}

/// The nearest pair of rank `options.rank`, or of the best among the ranks tried.
pub(super) fn solve(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    (centre, radius): (f64, f64),
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Pair>> {
    let (n, unit) = (
        a.nrows(),
        linalg::power_of_two(e.norm_max().max(a.norm_max())),
    );
    options.refuse_floors()?;
    reserve(n, options, budget)?;
    let scaled = |e: MatRef<'_, f64>, a: MatRef<'_, f64>| (e * (1.0 / unit), a * (1.0 / unit));
    let target = Target {
        pair: scaled(e, a),
        centre,
        radius,
    };
    let earlier = match &options.start {
        Start::Earlier {
            matrix, descriptor, ..
        } => Some(scaled(
            descriptor.as_ref().map_or(e, Mat::as_ref),
            matrix.as_ref(),
        )),
        _ => None,
    };
    let own =
        Svd::thin(earlier.as_ref().unwrap_or(&target.pair).0.as_ref()).map_or(n, |svd| svd.rank());
    let mut ranks: Vec<usize> = options
        .rank
        .map_or_else(|| (0..=n).collect(), |rank| vec![rank]);
    ranks.sort_by_key(|rank| rank.abs_diff(own));
    ranks.truncate(if earlier.is_some() {
        1
    } else {
        (PARAMS.ranks_by_order / n.max(1)).max(PARAMS.fewest_ranks)
    });
    let start = |k: usize| {
        let (rank, round) = (ranks[k % ranks.len()], k / ranks.len());
        let identity = || target.rotated(&Mat::identity(n, n), rank);
        match (round, &options.start, &earlier) {
            (0, _, Some(earlier)) => target
                .decoupled(earlier, rank, PARAMS.earlier_floor, options)
                .unwrap_or_else(identity),
            (0, Start::Auto, _) => target
                .decoupled(&target.pair, rank, PARAMS.input_floor, options)
                .unwrap_or_else(identity),
            (0, Start::Identity, _) | (1, Start::Auto, _) => identity(),
            _ => target.rotated(&Random::new(options.seed, k).orthogonal(n), rank),
        }
    };
    let rounds = options
        .starts
        .unwrap_or(if options.start == Start::Auto { 2 } else { 1 });
    let run = fgm::best_of(
        &|| Box::new(Form::new(&target)),
        (start(0), rounds.saturating_mul(ranks.len())),
        &|k| Some(start(k)),
        options.descent_rule(n),
        budget.in_units(unit),
    );
    let region = Region::from(Bound::Disk { centre, radius });
    let passing = |share: f64| {
        let mut point = run.point.clone();
        for outer in &mut point[..2] {
            *outer = invertible(
                outer.as_ref(),
                PARAMS.outer_floor * share.sqrt() * outer.norm_max().max(PARAMS.least_size),
            );
        }
        point[0] *= unit;
        point[3] *= 1.0 - share;
        let pair = target.model(&point);
        admissible(pair.0.as_ref(), pair.1.as_ref(), &region).then_some((pair, point))
    };
    let (value, point) = shares().find_map(passing).ok_or_else(unsecured)?;
    Ok(Found {
        value,
        certificate: None,
        method: options.method,
        status: run.status,
        iterations: run.iterations,
        factors: ["W", "T", "U", "N"].into_iter().zip(point).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_matches_finite_differences_and_an_admissible_start_is_kept() {
        let mut random = Random::new(1, 0);
        let target = Target {
            pair: (random.matrix(5, 5), random.matrix(5, 5)),
            centre: 0.2,
            radius: 0.7,
        };
        let point = [
            random.matrix(5, 5),
            random.matrix(5, 5),
            random.orthogonal(3),
            random.matrix(3, 3) * 0.2,
        ];
        assert!(fgm::gradient_error(&mut Form::new(&target), &point) < 1e-6);
        let pair = target.model(&point);
        let again = target.model(
            &target
                .decoupled(&pair, 3, 1e-15, &Options::default())
                .unwrap(),
        );
        assert!((again.0 - pair.0).norm_max() + (again.1 - pair.1).norm_max() < 1e-10);
    }
}
