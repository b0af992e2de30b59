//! The nearest admissible pair of a given rank by the graded form.
//!
//! For a half-plane or a disk, a rotation in the plane of `(E, A)` turns the problem into that for
//! the left half-plane. Being a Möbius map that keeps the Frobenius distance, it loses nothing.

use super::params::PARAMS;
use super::{Descriptor, Frames, Pencil, PencilFrame, Plan, Ports, Rotated, SlowBlock, race};
use crate::certify::Certified;
use crate::certify::pair::{CONFIRMED_ORDER, Pair, Scrutiny, Split};
use crate::linalg::project::invertible;
use crate::linalg::{self, Random};
use crate::model::{Bound, Found, Method, Options, Region, Start};
use crate::runtime::{Budget, Status};
use crate::select::{self, Rounding, rounding_margin};
use faer::{Mat, MatRef};

/// The orthogonal map from `(E, A)` to the matrices of the pencil.
#[derive(Clone, Copy)]
struct Mobius {
    rows: [[f64; 2]; 2],
    shift: f64,
}

impl Mobius {
    fn new(bound: Bound) -> Option<Self> {
        match bound {
            Bound::Line { at, side } => Some(Self {
                rows: [[1.0, 0.0], [0.0, side]],
                shift: -side * at,
            }),
            Bound::Disk { centre, radius } => {
                // `(radius + centre) E - A` must be definite and `-(radius - centre) E - A` dissipative.
                let (edge, length) = (radius + centre, (radius + centre).hypot(1.0));
                let rows = [
                    [edge / length, -1.0 / length],
                    [-1.0 / length, -edge / length],
                ];
                Some(Self {
                    rows,
                    shift: (1.0 - (radius - centre) * edge) / (2.0 * radius),
                })
            }
            Bound::Sector { .. } => None,
        }
    }

    /// The map is symmetric, so it goes both ways.
    fn apply(self, e: MatRef<'_, f64>, a: MatRef<'_, f64>) -> [Mat<f64>; 2] {
        self.rows.map(|[of_e, of_a]| e * of_e + a * of_a)
    }
}

/// The search for pairs of one rank. The data is scaled to a spectral norm of about 2.
pub(crate) struct PairSearch<'a> {
    pub(crate) e: MatRef<'a, f64>,
    pub(crate) a: MatRef<'a, f64>,
    pub(crate) region: &'a Region,
    pub(crate) options: &'a Options<'a>,
    pub(crate) rounding: Rounding,
}

impl PairSearch<'_> {
    /// The admissible pair with `rank` finite eigenvalues. `share` is
    /// the part of a default call's work that it may take.
    pub(crate) fn run(
        &self,
        rank: usize,
        share: f64,
        budget: Budget<'_>,
    ) -> Option<Certified<Pair, Split>> {
        let (n, mobius, options) = (
            self.a.nrows(),
            Mobius::new(self.region.bounds()[0])?,
            self.options,
        );
        let [e, a] = mobius.apply(self.e, self.a);
        let pencil = Pencil {
            e,
            a,
            shift: mobius.shift,
            ports: Ports::NONE,
            slow: rank,
            vanishing: mobius.rows[0],
        };
        let (rotated, status, iterations) = if rank == 0 {
            let (identity, Pencil { e, a, .. }) = (Mat::identity(n, n), pencil);
            (
                Rotated {
                    e,
                    a,
                    v: identity.clone(),
                    u: identity,
                    roots: Vec::new(),
                },
                Status::Converged,
                0,
            )
        } else {
            let (max_cond, left) = (select::rounded_proof_bound(options), Region::continuous());
            let block = SlowBlock::new(&pencil)?;
            let frames = Frames::new(
                block.matrix.as_ref(),
                &left,
                &options.start,
                options.seed,
                max_cond,
            );
            let start = |chart: &mut Descriptor<'_>, k: usize, budget: Budget<'_>| {
                let mut random = Random::new(!options.seed, k);
                let frame = (k == 0)
                    .then(|| self.earlier(mobius, &pencil, budget))
                    .flatten();
                let frame = frame.or_else(|| {
                    block.frame(
                        frames.get(k, budget)?,
                        (k >= Frames::CHOSEN).then_some(&mut random),
                    )
                })?;
                Some(chart.point(frame, budget.team))
            };
            let runner = race(
                Plan::new(n, PARAMS.iteration_cost / share, options),
                budget,
                || Descriptor::new(&pencil, max_cond),
                start,
            )?;
            (
                Descriptor::new(&pencil, max_cond).result(&runner.point, budget.team),
                runner.status,
                runner.iterations,
            )
        };
        let like = Found::given((), Some(rotated.energy(rank)), Method::Graded, status);
        self.with_least_margin(&rotated, mobius, &like.after(iterations), budget)
    }

    /// Eigenvalues near infinity need a margin on both matrices, and only trial tells how much. The
    /// result takes its hint for a proof, and its record, from `like`.
    fn with_least_margin(
        &self,
        rotated: &Rotated,
        mobius: Mobius,
        like: &Found<()>,
        budget: Budget<'_>,
    ) -> Option<Certified<Pair, Split>> {
        let (n, rank) = (self.a.nrows(), rotated.roots.len());
        let mut unproved = None;
        let proved = |factor: f64| {
            let (e, a) = self.with_margin(rotated, mobius, factor)?;
            let found = like.with(Pair { e, a }, like.certificate.clone());
            let found = select::pair::stored(found, rank, self.rounding)?;
            let values = linalg::singular_values(found.value.e.as_ref())?;
            (linalg::numerical_rank(&values, n) == rank).then_some(())?;
            // Several generalised eigenproblems confirm the proof, unless they would hold up a stop.
            let scrutiny = match n > CONFIRMED_ORDER && budget.halted().is_some() {
                true => Scrutiny::Proof,
                false => Scrutiny::Result,
            };
            let pair =
                select::pair::certified(found, self.region, scrutiny, budget.team).certified()?;
            if pair.certificate.is_some() {
                return Some(pair);
            }
            if n <= CONFIRMED_ORDER {
                unproved.get_or_insert(pair);
            }
            None
        };
        let (e, a) = self.with_margin(rotated, mobius, 1.0)?;
        let enough = (1.0 + PARAMS.margin_share) * self.distance(&Pair { e, a });
        let most =
            PARAMS.most_margins * self.rounding.precision.unit_roundoff() / f64::EPSILON * 2.0;
        select::at_least_margin((1.0, most), proved, |pair| {
            self.distance(&pair.value) <= enough || budget.halted().is_some()
        })
        .or(unproved)
    }

    fn distance(&self, pair: &Pair) -> f64 {
        pair.distance(self.e, self.a)
    }

    /// The start at an earlier result, from the Lyapunov function of its slow part.
    fn earlier(&self, mobius: Mobius, like: &Pencil, budget: Budget<'_>) -> Option<PencilFrame> {
        let Start::Earlier {
            matrix,
            descriptor,
            certificate,
        } = &self.options.start
        else {
            return None;
        };
        let e = descriptor.as_ref().map_or(self.e, Mat::as_ref);
        let s = certificate.clone().or_else(|| {
            Some(
                select::pair::proof(e, matrix.as_ref(), self.region, None, budget.team)?
                    .0
                    .0,
            )
        })?;
        let [e, a] = mobius.apply(e, matrix.as_ref());
        SlowBlock::new(&Pencil { e, a, ..*like })?.of_proof(s.subrows(0, like.slow))
    }

    /// The pair of a point, made strictly stable and regular by `factor` rounding margins.
    fn with_margin(
        &self,
        rotated: &Rotated,
        mobius: Mobius,
        factor: f64,
    ) -> Option<(Mat<f64>, Mat<f64>)> {
        let (n, rank) = (self.a.nrows(), rotated.roots.len());
        let sizes = [rotated.e.norm_l2(), rotated.a.norm_l2()];
        let [e_margin, a_margin] = sizes.map(|size| {
            factor * rounding_margin(size.max(PARAMS.least_size), rotated.condition(rank))
        });
        let (mut e, mut a) = (rotated.e.clone(), rotated.a.clone());
        for k in 0..rank {
            e[(k, k)] += e_margin;
            a[(k, k)] -= a_margin + mobius.shift * e_margin;
        }
        let [e, mut a] = mobius.apply(e.as_ref(), a.as_ref());
        let mut algebraic = a.submatrix_mut(rank, rank, n - rank, n - rank);
        let floor = e_margin.max(a_margin) * (PARAMS.algebraic_margins / factor).max(1.0);
        let regular = invertible(algebraic.as_ref(), floor);
        regular
            .is_all_finite()
            .then(|| algebraic.copy_from(regular))?;
        Some((
            rotated.v.subcols(0, rank) * (e.subrows(0, rank) * rotated.u.transpose()),
            &rotated.v * a * rotated.u.transpose(),
        ))
    }
}
