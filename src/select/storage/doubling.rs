//! The least solutions of a Riccati equation and of its dual, by the structure-preserving doubling
//! algorithm of Chu, Fan and Lin. It takes only products and solves.

use crate::linalg;
use crate::runtime::Budget;
use faer::Mat;

/// Each step squares the error, so this many resolve any damping that doubles can hold.
const MAX_STEPS: usize = 50;
/// The error of the solutions is the square of what is left of the transition matrix.
const SETTLED: f64 = 1e-8;
/// Entries this small would soon be subnormal, and slow every product down.
const NEGLIGIBLE: f64 = 1e-100;

/// The least `P` with `A'P + PA + P G P + H = 0`, and the least `Y` with `AY + YA' + Y H Y + G = 0`,
/// for a stable `A` with poles around `shift` and semidefinite `G` and `H`. `None` if there are none,
/// or once `halted` says so.
pub(super) fn least_solutions(
    [a, g, h]: [&Mat<f64>; 3],
    shift: f64,
    budget: Budget<'_>,
    halted: &dyn Fn() -> bool,
) -> Option<[Mat<f64>; 2]> {
    let times = |x: &Mat<f64>, y: &Mat<f64>| budget.team.mul(x.as_ref(), y.as_ref());
    let times_transpose = |x: &Mat<f64>, y: &Mat<f64>| budget.team.mul(x.as_ref(), y.transpose());
    let shifted = linalg::shifted(a.as_ref(), -shift);
    let inverse = linalg::inverse(shifted.as_ref())?;
    let inverse_g = times(&inverse, g);
    let coupled =
        linalg::inverse((shifted.transpose() - times(h, &inverse_g)).as_ref())? * (2.0 * shift);
    let mut transition = linalg::shifted(coupled.transpose(), 1.0);
    let mut dual = linalg::symmetric(times(&inverse_g, &coupled).as_ref());
    let mut least = linalg::symmetric(times(&times(&coupled, h), &inverse).as_ref());
    for _ in 0..MAX_STEPS {
        if transition.norm_l2() < SETTLED {
            return Some([least, dual]);
        }
        if halted() {
            return None;
        }
        let gain =
            linalg::inverse(linalg::shifted((-times(&dual, &least)).as_ref(), 1.0).as_ref())?;
        let (after, before) = (times(&gain, &transition), times(&transition, &gain));
        let grown = budget
            .team
            .mul(transition.transpose(), times(&least, &after).as_ref());
        // The solutions only rise, unless the Hamiltonian matrix has an imaginary eigenvalue.
        if linalg::trace(grown.as_ref()) < -SETTLED * linalg::trace(least.as_ref()) {
            return None;
        }
        least += linalg::symmetric(grown.as_ref());
        dual += linalg::symmetric(times_transpose(&times(&before, &dual), &transition).as_ref());
        let squared = times(&transition, &after);
        transition = linalg::map(
            squared.as_ref(),
            |x| if x.abs() < NEGLIGIBLE { 0.0 } else { x },
        );
    }
    None
}
