//! The cuts that a search holds, and the point nearest to the origin that meets them.

use crate::engines::response::{Basis, Chart, Functional, GROWTH, Normals};
use crate::optim::least_norm;
use crate::optim::proximal::Proximal;
use crate::runtime::Team;
use faer::Mat;

/// Iterations for which a cut is kept without being active.
const MEMORY: usize = 5;
/// Above so many active cuts a proximal step is cheaper than the exact solution, and serves as well.
pub(super) const MANY: usize = 600;

/// The demand `base + functional(X) >= 0`.
pub(super) struct Cut {
    functional: Functional,
    base: f64,
    /// The slack that is asked of it, however little the search aims inside.
    pub(super) margin: f64,
    /// Its slack at the origin of the chart.
    at_origin: f64,
    multiplier: f64,
    /// Iterations since it was last active.
    idle: usize,
}

impl Cut {
    pub(super) fn new(functional: Functional, base: f64, margin: f64, chart: &Chart) -> Self {
        Self {
            at_origin: base + functional.of(&chart.origin),
            functional,
            base,
            margin,
            multiplier: 0.0,
            idle: 0,
        }
    }
}

/// The solution of the least-distance problem.
pub(super) struct Nearest {
    pub(super) x: Mat<f64>,
    /// No point that meets the cuts, even with no margin, is nearer to the origin than this.
    pub(super) bound: f64,
    /// What aiming farther inside by a distance of 1 adds to half the squared distance.
    pub(super) price: f64,
    /// Whether `x` is that solution, and not a proximal step towards it.
    pub(super) is_exact: bool,
}

pub(super) struct Cuts {
    cuts: Vec<Cut>,
    normals: Normals,
    gram: Mat<f64>,
    /// Whether some response is known to meet every cut. Only the exact solver finds out if none does.
    is_feasible: bool,
    proximal: Proximal,
}

impl Cuts {
    pub(super) fn new(basis: &Basis, chart: &Chart, is_feasible: bool) -> Self {
        Self {
            cuts: Vec::new(),
            normals: chart.normals(basis, &[]),
            gram: Mat::new(),
            is_feasible,
            proximal: Proximal::new(),
        }
    }

    /// The same cuts in another chart.
    pub(super) fn rechart(&mut self, basis: &Basis, chart: &Chart) {
        let mut cuts = std::mem::replace(self, Self::new(basis, chart, self.is_feasible)).cuts;
        cuts.iter_mut()
            .for_each(|cut| cut.at_origin = cut.base + cut.functional.of(&chart.origin));
        let functionals: Vec<&Functional> = cuts.iter().map(|cut| &cut.functional).collect();
        let normals = chart.normals(basis, &functionals);
        self.add(cuts, &normals, Team::SOLO);
    }

    pub(super) fn add(&mut self, cuts: Vec<Cut>, normals: &Normals, team: Team<'_>) {
        let old = self.cuts.len();
        self.cuts.extend(cuts);
        self.normals.append(normals);
        let (added, count) = (self.normals.inner_products(normals, team), self.cuts.len());
        let room = count.next_multiple_of(GROWTH);
        self.gram.reserve(room, room);
        self.gram.resize_with(count, count, |i, j| match j < old {
            true => added[(j, i - old)],
            false => added[(i, j - old)],
        });
    }

    /// The distance from the origin to the farthest cut that it violates.
    pub(super) fn farthest(&self) -> f64 {
        let distance = |(k, cut): (usize, &Cut)| -cut.at_origin / self.gram[(k, k)].sqrt();
        self.cuts
            .iter()
            .enumerate()
            .map(distance)
            .fold(0.0, f64::max)
    }

    /// The nearest point that is `aim` inside every cut; `None` if there is none.
    pub(super) fn nearest(
        &mut self,
        basis: &Basis,
        chart: &Chart,
        aim: f64,
        halted: &dyn Fn() -> bool,
    ) -> Option<Nearest> {
        let lengths: Vec<f64> = (0..self.cuts.len())
            .map(|k| self.gram[(k, k)].max(0.0).sqrt())
            .collect();
        let demand = |(cut, length): (&Cut, &f64)| cut.margin.max(aim * length) - cut.at_origin;
        let demands: Vec<f64> = self.cuts.iter().zip(&lengths).map(demand).collect();
        let start: Vec<f64> = self.cuts.iter().map(|cut| cut.multiplier).collect();
        let stepped = self
            .may_approximate()
            .then(|| self.proximal.step(&self.gram, &demands, &start, halted))
            .flatten();
        let is_exact = stepped.is_none();
        let multipliers = match stepped {
            Some(multipliers) => multipliers,
            None if self.may_approximate() && halted() => start,
            None => least_norm::solve_from(self.gram.as_ref(), &demands, &start, halted)?,
        };
        let (x, length) = chart.point(basis, &self.normals, &multipliers);
        let (mut demanded, mut price) = (0.0, 0.0);
        for (k, cut) in self.cuts.iter_mut().enumerate() {
            cut.multiplier = multipliers[k];
            cut.idle = if cut.multiplier > 0.0 {
                0
            } else {
                cut.idle + 1
            };
            demanded -= cut.multiplier * cut.at_origin;
            price += cut.multiplier * lengths[k];
        }
        self.forget_idle();
        // The cuts, summed with their multipliers, are one valid cut. This is its distance.
        Some(Nearest {
            x,
            bound: (demanded / length).max(0.0),
            price,
            is_exact,
        })
    }

    pub(super) fn active(&self) -> usize {
        self.cuts.iter().filter(|cut| cut.multiplier > 0.0).count()
    }

    /// Whether many cuts are active, and new ones show that more will follow.
    fn may_approximate(&self) -> bool {
        let is_new = |cut: &Cut| cut.multiplier == 0.0 && cut.idle == 0;
        self.is_feasible && self.active() > MANY && self.cuts.last().is_some_and(is_new)
    }

    fn forget_idle(&mut self) {
        let kept: Vec<usize> = (0..self.cuts.len())
            .filter(|&k| self.cuts[k].idle <= MEMORY)
            .collect();
        if kept.len() == self.cuts.len() {
            return;
        }
        self.cuts.retain(|cut| cut.idle <= MEMORY);
        self.normals.keep(&kept);
        let mut entries = vec![0.0; kept.len()];
        for (j, &column) in kept.iter().enumerate() {
            let from = self.gram.col_as_slice(column);
            entries
                .iter_mut()
                .zip(&kept)
                .for_each(|(entry, &row)| *entry = from[row]);
            self.gram.col_as_slice_mut(j)[..kept.len()].copy_from_slice(&entries);
        }
        self.gram.truncate(kept.len(), kept.len());
    }
}
