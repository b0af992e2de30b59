//! The form `S \ U N S` of a matrix with eigenvalues in the unit disk: `S` is positive definite,
//! `U` is orthogonal, and `N` is a semidefinite contraction.

use super::params::PARAMS;
use super::unfactored::Task;
use super::{secured, starts};
use crate::linalg::project::{Projector, clipped, polar};
use crate::linalg::{self, Schur};
use crate::model::{Bound, Error, Found, Method, Options, Region, Result, Start};
use crate::optim::fgm::{self, Point, Problem, multiply};
use crate::runtime::{Budget, Team};
use crate::select;
use faer::{Accum, Mat, MatRef};

/// The factors `U` and `N` of the contraction nearest to `x`.
pub(crate) fn nearest_contraction(x: MatRef<'_, f64>) -> [Mat<f64>; 2] {
    let (rotation, stretch) = polar(x);
    [rotation, clipped(stretch.as_ref(), (0.0, 1.0))]
}

/// `norm((S \ U N S - A) weight, 'fro')^2` in the blocks `S`, `U` and `N`.
struct Contraction<'a> {
    a: &'a Mat<f64>,
    weight: Weight<'a>,
    /// The range of the eigenvalues of `S`.
    range: (f64, f64),
    projector: Projector,
    inverse: Mat<f64>,
    x: Mat<f64>,
    residual: Mat<f64>,
    work: [Mat<f64>; 2],
}

/// `scale` times `matrix`, or times the identity.
#[derive(Clone, Copy)]
struct Weight<'a> {
    matrix: Option<&'a Mat<f64>>,
    scale: f64,
}

impl<'a> Contraction<'a> {
    fn new(a: &'a Mat<f64>, weight: Weight<'a>, range: (f64, f64)) -> Self {
        let square = || Mat::zeros(a.nrows(), a.nrows());
        Self {
            a,
            weight,
            range,
            projector: Projector::new(a.nrows()),
            inverse: square(),
            x: square(),
            residual: Mat::zeros(a.nrows(), weight.matrix.unwrap_or(a).ncols()),
            work: [square(), square()],
        }
    }
}

impl Problem for Contraction<'_> {
    fn value(&mut self, point: &[Mat<f64>]) -> f64 {
        let [first, second] = &mut self.work;
        self.inverse.copy_from(&point[0]);
        linalg::invert(self.inverse.as_mut(), first.as_mut(), Team::SOLO);
        multiply(first, point[1].as_ref(), point[2].as_ref());
        multiply(second, first.as_ref(), point[0].as_ref());
        multiply(&mut self.x, self.inverse.as_ref(), second.as_ref());
        first.copy_from(&self.x);
        *first -= self.a;
        *first *= self.weight.scale;
        match self.weight.matrix {
            Some(weight) => multiply(&mut self.residual, first.as_ref(), weight.as_ref()),
            None => self.residual.copy_from(&*first),
        }
        self.residual.squared_norm_l2()
    }

    /// With `D` half the gradient in `X` and `H = S' \ D S'`, those in the blocks are
    /// `S' \ (X'D - D X')`, `H N'` and `U'H`.
    fn gradient(&mut self, point: &[Mat<f64>], gradient: &mut [Mat<f64>], lengths: &mut [f64]) {
        self.value(point);
        let [slope, other] = &mut self.work;
        match self.weight.matrix {
            Some(weight) => multiply(slope, self.residual.as_ref(), weight.transpose()),
            None => slope.copy_from(&self.residual),
        }
        *slope *= self.weight.scale;
        multiply(other, self.x.transpose(), slope.as_ref());
        Team::SOLO.product(
            other.as_mut(),
            Accum::Add,
            slope.as_ref(),
            self.x.transpose(),
            -1.0,
        );
        multiply(&mut gradient[0], self.inverse.transpose(), other.as_ref());
        multiply(other, self.inverse.transpose(), slope.as_ref());
        multiply(slope, other.as_ref(), point[0].transpose());
        multiply(&mut gradient[1], slope.as_ref(), point[2].transpose());
        multiply(&mut gradient[2], point[1].transpose(), slope.as_ref());
        lengths.fill(PARAMS.first_length / self.weight.scale);
    }

    fn project(&mut self, block: usize, x: &mut Mat<f64>) {
        match block {
            0 => self.projector.clip(x, self.range),
            1 => self.projector.orthogonal(x),
            _ => self.projector.clip(x, (0.0, 1.0)),
        }
    }

    fn is_adaptive(&self) -> bool {
        true
    }
}

/// The energy that proves `a`, scaled into the unit disk, to be stable, and that scaled matrix.
fn lyapunov_start(a: &Mat<f64>, budget: Budget<'_>) -> Option<(Mat<f64>, Mat<f64>)> {
    let radius = 1.0 + Region::discrete().worst(&linalg::eigenvalues(a.as_ref())?);
    let inside = a * (1.0 / radius.max(1.0));
    let schur = Schur::large(inside.as_ref(), Team::SOLO, &|| budget.halted().is_some())?;
    let s = select::lyapunov_proof(
        schur,
        &Region::discrete().inset(1.0 - PARAMS.start_radius),
        Team::SOLO,
    )?;
    Some((starts::energy_of(s.as_ref()), inside))
}

/// `x` as it is seen from the disk with this centre and radius.
fn standard(x: MatRef<'_, f64>, (centre, radius): (f64, f64)) -> Mat<f64> {
    linalg::map(linalg::shifted(x, -centre).as_ref(), |x| x / radius)
}

/// A matrix as it is seen from a disk, and the starts for it.
struct Target {
    matrix: Mat<f64>,
    disk: (f64, f64),
    /// The power of two at the largest entry, or 1.
    unit: f64,
}

impl Target {
    fn new(a: MatRef<'_, f64>, disk: (f64, f64)) -> Result<Self> {
        let matrix = standard(a, disk);
        if !matrix.is_all_finite() {
            return Err(Error::NotFound(
                "the matrix overflows when the disk is scaled to radius 1".into(),
            ));
        }
        let unit = linalg::power_of_two(matrix.norm_max().max(1.0));
        Ok(Self { matrix, disk, unit })
    }

    /// The energy of start number `k` and the matrix that it aims at, unless they are the identity
    /// and the target.
    fn energy(
        &self,
        k: usize,
        options: &Options<'_>,
        budget: Budget<'_>,
    ) -> Option<(Mat<f64>, Mat<f64>)> {
        let kind = match (k, &options.start) {
            (1, Start::Auto) => &Start::Lmi,
            _ => starts::nth(options, k),
        };
        match kind {
            Start::Lmi | Start::LmiSolve => lyapunov_start(&self.matrix, budget),
            Start::Random => {
                let s = starts::random(self.matrix.nrows(), options, k);
                Some((&s * &s, self.matrix.clone()))
            }
            Start::Earlier {
                matrix,
                certificate,
                ..
            } => {
                let aim = standard(matrix.as_ref(), self.disk);
                let q = starts::earlier(&aim, certificate.as_ref(), &Region::discrete());
                Some((q, aim))
            }
            _ => None,
        }
    }

    /// `S`, `U` and `N` of start number `k`.
    fn start(&self, k: usize, options: &Options<'_>, budget: Budget<'_>) -> Point {
        let n = self.matrix.nrows();
        let (q, aim) = self
            .energy(k, options, budget)
            .unwrap_or_else(|| (Mat::identity(n, n), self.matrix.clone()));
        let s = starts::Energy::within(&q, starts::energy_range(options)).power(0.5);
        let image = linalg::solve_right((&s * aim * (1.0 / self.unit)).as_ref(), s.as_ref())
            .unwrap_or_else(|| s.clone());
        let [rotation, stretch] =
            nearest_contraction((image * self.unit.min(PARAMS.huge)).as_ref());
        vec![s, rotation, stretch]
    }
}

/// The nearest matrix in the disk with this centre and radius, by `Sca`.
pub(super) fn approach(
    a: MatRef<'_, f64>,
    (centre, radius): (f64, f64),
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    let target = Target::new(a, (centre, radius))?;
    let task = Task {
        discrete: true,
        ..Task::new(&target.matrix, Method::Sca)
    };
    let start = |k| {
        let point = target.start(k, options, budget);
        let contracted = &point[1] * &point[2] * &point[0];
        linalg::solve(point[0].as_ref(), contracted.as_ref()).ok_or_else(super::unsecured)
    };
    let run = task.best(&start, options, budget.in_units(radius))?;
    let candidate = |margin: f64| {
        let value = linalg::shifted((&run.x * (radius - margin).max(0.0)).as_ref(), centre);
        Some(Found::given(value, None, Method::Sca, run.status).after(run.iterations))
    };
    let region = Region::from(Bound::Disk { centre, radius });
    secured(&candidate, radius, &region, budget)
}

/// Minimises `norm((X - a) weight, 'fro')` over the disk with this centre and radius. The factors
/// give `X = centre I + radius S \ U N S`.
pub(crate) fn solve(
    a: MatRef<'_, f64>,
    weight: Option<MatRef<'_, f64>>,
    (centre, radius): (f64, f64),
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Mat<f64>>> {
    let n = a.nrows();
    let target = Target::new(a, (centre, radius))?;
    let unit = target.unit;
    let weight = weight.map(linalg::normalised);
    let budget = budget.in_units(radius * unit * weight.as_ref().map_or(1.0, |weight| weight.1));
    let weight = Weight {
        matrix: weight.as_ref().map(|weight| &weight.0),
        scale: 1.0 / unit,
    };
    let energy = starts::energy_range(options);
    let start = |k: usize| target.start(k, options, budget);
    let count = options
        .starts
        .unwrap_or(if options.start == Start::Auto { 2 } else { 1 });
    let run = fgm::best_of(
        &|| {
            Box::new(Contraction::new(
                &target.matrix,
                weight,
                (energy.0.sqrt(), energy.1.sqrt()),
            ))
        },
        (start(0), count),
        &|k| Some(start(k)),
        options.descent_rule(n),
        budget,
    );
    let (s, rotation) = (&run.point[0], &run.point[1]);
    let candidate = |margin: f64| {
        let stretch = &run.point[2] * (1.0 - margin / radius).max(0.0);
        let x = linalg::solve(s.as_ref(), (rotation * &stretch * s).as_ref())? * radius;
        Some(Found {
            value: linalg::shifted(x.as_ref(), centre),
            certificate: Some(s.clone()),
            method: options.method,
            status: run.status,
            iterations: run.iterations,
            factors: vec![("S", s.clone()), ("U", rotation.clone()), ("N", stretch)],
        })
    };
    secured(
        &candidate,
        radius,
        &Region::from(Bound::Disk { centre, radius }),
        budget,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let mut random = Random::new(1, 0);
        let (a, columns) = (random.matrix(5, 5), random.matrix(5, 3));
        let s = linalg::shifted(random.matrix(5, 5).as_ref(), 5.0);
        let point = [s, random.matrix(5, 5), random.matrix(5, 5)];
        for matrix in [None, Some(&columns)] {
            let mut problem = Contraction::new(&a, Weight { matrix, scale: 0.5 }, (0.0, 9.0));
            assert!(fgm::gradient_error(&mut problem, &point) < 1e-6);
        }
    }
}
