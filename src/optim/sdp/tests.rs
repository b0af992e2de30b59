use super::*;
use crate::Options;
use crate::linalg::{Random, blocks, shifted, trace};

fn data(rows: usize, cols: usize, seed: usize) -> Mat<f64> {
    Mat::from_fn(rows, cols, |i, j| {
        (((seed + 3 * i + 7 * j + i * j).pow(2) * 37 + 11 * i) % 101) as f64 / 50.0 - 1.0
    })
}

fn run(shapes: &[Shape], state: impl FnOnce(&mut Program<'_>)) -> Solution {
    let session = Options::default().session();
    let mut program = Program::new(shapes, session.budget()).unwrap();
    state(&mut program);
    program.solve()
}

/// The optima were computed by CVXOPT, and Clarabel agrees with them to 1e-7.
#[test]
fn optima_match_those_of_other_solvers() {
    let optima = [
        [-5.9565333425, 5.2107940927, 2.0669540626, 16.4495686136],
        [-4.0686477925, 9.4875952325, 1.9819111738, 11.9250808024],
        [-8.5775417291, 7.4239547710, 2.2535786182, 11.7424],
    ];
    for (seed, optima) in (1..).zip(optima) {
        let (a, b, c) = (
            data(6, 6, seed),
            data(6, 2, seed + 10),
            data(3, 6, seed + 20),
        );
        let (eye, target) = (Mat::<f64>::identity(6, 6), data(6, 6, seed + 30));
        let cut = run(&[Shape::Symmetric(6)], |program| {
            program.semidefinite(&|x| x[0].clone());
            program.zero(&|x| Mat::from_fn(12, 1, |i, _| x[0][(i / 2, i / 2)] - 1.0));
            program.minimise_trace(&|x| &a * &x[0]);
        });
        let fit = run(&[Shape::Symmetric(6)], |program| {
            program.semidefinite(&|x| x[0].clone());
            program.minimise_squares(&|x| &a * &x[0] - &target);
        });
        let norm = run(&[Shape::Symmetric(1), Shape::Full(2, 3)], |program| {
            program.semidefinite(&|x| {
                let (bound, m) = (&eye * x[0][(0, 0)], &a - &b * &x[1] * &c);
                blocks(bound.as_ref(), m.as_ref(), m.transpose(), bound.as_ref())
            });
            program.minimise_trace(&|x| x[0].clone());
        });
        let gramian = run(&[Shape::Symmetric(6)], |program| {
            program.semidefinite(&|x| &x[0] - &eye);
            program.semidefinite(&|x| -shifted(a.as_ref(), -3.0) * &x[0] - &b * b.transpose());
            program.minimise_trace(&|x| x[0].clone());
            program.minimise_squares(&|x| &c * &x[0]);
        });
        let [cut, fit, norm, gramian] = [cut, fit, norm, gramian].map(|solution| {
            assert!(solution.iterations < 25);
            solution.solved().unwrap().remove(0)
        });
        let values = [
            trace((&a * cut).as_ref()),
            (&a * fit - &target).squared_norm_l2(),
            norm[(0, 0)],
            trace(gramian.as_ref()) + (&c * &gramian).squared_norm_l2(),
        ];
        approx::assert_relative_eq!(values[..], optima[..], max_relative = 2e-8);
    }
}

#[test]
fn a_lyapunov_inequality_is_feasible_exactly_for_a_stable_matrix() {
    for seed in 0..10 {
        let a = Random::new(seed, 0).matrix(5, 5);
        let abscissa = crate::Region::continuous().worst(&linalg::eigenvalues(a.as_ref()).unwrap());
        for (beyond, end) in [(-0.02, End::Solved), (0.02, End::Infeasible)] {
            let solution = run(&[Shape::Symmetric(5)], |program| {
                program.semidefinite(&|x| shifted(x[0].as_ref(), -1.0));
                program.semidefinite(&|x| -shifted(a.as_ref(), beyond - abscissa) * &x[0]);
                program.minimise_trace(&|x| x[0].clone());
            });
            assert_eq!(solution.end, end);
        }
    }
}

#[test]
fn contradictions_and_unbounded_objectives_are_reported() {
    let contradictory = run(&[Shape::Full(1, 1)], |program| {
        program.zero(&|x| x[0].clone());
        program.zero(&|x| shifted(x[0].as_ref(), 1.0));
    });
    let unbounded = run(&[Shape::Symmetric(3)], |program| {
        program.semidefinite(&|x| x[0].clone());
        program.minimise_trace(&|x| -&x[0]);
    });
    assert_eq!(
        [contradictory.end, unbounded.end],
        [End::Infeasible, End::Unbounded]
    );
    assert!(matches!(check_size(MAX_UNKNOWNS + 1), Err(TooLarge(_))));
}

#[test]
fn unknowns_may_be_fixed_unused_or_unconstrained() {
    let solution = run(&[Shape::Full(2, 2); 3], |program| {
        program.zero(&|x| shifted(x[0].as_ref(), -2.0));
        program.minimise_squares(&|x| &x[0] - &x[1]);
    });
    let x = solution.solved().unwrap();
    assert!(shifted(x[1].as_ref(), -2.0).norm_max() < 1e-7 && x[2].norm_max() < 1e-3);
}
