//! The nearest passive system.

use crate::common::*;
use nearsys::faer::{Mat, Side, c64, concat, linalg::solvers::Solve, mat};
use nearsys::{Error, Method, Options, Passive, Start, Status, System};

fn solve(system: &System, options: &Options<'_>) -> Passive {
    nearsys::passive(system, options).unwrap()
}

fn random(n: usize, m: usize, seed: u64, e: Option<Mat<f64>>) -> System {
    System {
        a: noise(n, n, seed) - eye(n),
        b: noise(n, m, seed + 20),
        c: noise(m, n, seed + 40),
        d: noise(m, m, seed + 60),
        e,
    }
}

fn response(system: &System, frequency: f64) -> Mat<c64> {
    let complex = |x: &Mat<f64>| Mat::from_fn(x.nrows(), x.ncols(), |i, j| c64::from(x[(i, j)]));
    let e = complex(&system.e.clone().unwrap_or(eye(system.a.nrows())));
    let pencil = e * nearsys::faer::Scale(c64::new(0.0, frequency)) - complex(&system.a);
    complex(&system.c) * pencil.partial_piv_lu().solve(complex(&system.b)) + complex(&system.d)
}

fn frequencies() -> impl Iterator<Item = f64> {
    (-60..=60).map(|k| 10f64.powf(f64::from(k) / 20.0))
}

/// Fails unless the form is port-Hamiltonian and gives the system, which is positive real on a grid.
fn assert_passive(found: &Passive) {
    let (near, form) = (&found.system, found.form.as_ref().unwrap());
    let cost = concat![[form.r, form.p], [form.p.transpose(), form.s]];
    let energy = near
        .e
        .as_ref()
        .map_or(form.q.clone(), |e| e.transpose() * &form.q);
    assert!(
        least_eigenvalue(&cost) >= -1e-10 * cost.norm_l2()
            && least_eigenvalue(&energy) >= -1e-10 * energy.norm_l2()
    );
    assert!((&energy - energy.transpose()).norm_l2() <= 1e-8 * energy.norm_l2());
    let rebuilt = concat![
        [(&form.j - &form.r) * &form.q, &form.f - &form.p],
        [(&form.f + &form.p).transpose() * &form.q, &form.s + &form.n]
    ];
    assert!(
        (&rebuilt - concat![[near.a, near.b], [near.c, near.d]]).norm_l2()
            <= 1e-6 * rebuilt.norm_l2()
    );
    for g in frequencies().map(|w| response(near, w)) {
        assert!(
            (&g + g.adjoint())
                .self_adjoint_eigenvalues(Side::Lower)
                .unwrap()[0]
                >= -1e-9 * g.norm_l2()
        );
    }
}

#[test]
fn the_aircraft_comes_out_far_nearer_than_printed() {
    for (e, squared) in [(None, 0.66), (Some(eye(9)), 0.52)] {
        let found = solve(
            &System {
                e: e.clone(),
                ..ac7()
            },
            &Options::default(),
        );
        assert_passive(&found);
        assert!(found.report.distance.powi(2) < squared && found.system.e.is_some() == e.is_some());
    }
}

#[test]
fn random_systems_come_back_passive_with_their_change_of_response() {
    for seed in 0..9 {
        let n = 2 + seed as usize / 2;
        let e = [
            None,
            Some(noise(n, n, seed)),
            Some(noise(n, n - 1, seed) * noise(n - 1, n, seed + 1)),
        ];
        let system = random(
            n,
            1 + seed as usize % 2,
            seed + 5,
            e[seed as usize % 3].clone(),
        );
        let found = solve(&system, &quick(false));
        assert_passive(&found);
        let change = |w: f64| {
            (response(&system, w) - response(&found.system, w))
                .singular_values()
                .unwrap()[0]
        };
        assert!(frequencies().all(|w| change(w) <= 1.01 * found.response_change));
    }
}

#[test]
fn passive_input_is_unchanged() {
    for d in [1.0, 0.0] {
        let system = System {
            a: mat![[-1.0]],
            b: mat![[1.0]],
            c: mat![[1.0]],
            d: mat![[d]],
            e: None,
        };
        let found = solve(&system, &Options::default());
        assert!(
            found.system == system
                && found.report.status == Status::Unchanged
                && found.response_change == 0.0
        );
    }
}

#[test]
fn a_fixed_descriptor_matrix_is_kept_bit_for_bit() {
    let singular = Mat::from_fn(4, 4, |i, j| f64::from(i == j && i < 3));
    for e in [eye(4), eye(4) + noise(4, 4, 1) * 0.2, singular] {
        let mut options = quick(false);
        options.fix_e = true;
        let system = random(4, 1, 2, Some(e));
        let found = solve(&system, &options);
        options.method = nearsys::Method::Graded;
        let proved = solve(&system, &options);
        assert_passive(&proved);
        assert!(found.system.e == system.e && proved.system.e == system.e);
        // Only a result that is less than half as far may come without a form.
        match found.form {
            Some(_) => assert_passive(&found),
            None => assert!(
                found.report.verified && found.report.distance < 0.5 * proved.report.distance
            ),
        }
    }
}

#[test]
fn an_active_circuit_with_its_e_fixed_costs_no_more_than_its_negative_conductance() {
    // Two capacitors, a node without one, and a coil, in SI units.
    let units = [1e-12, 3e-14, 0.0, 2e-8];
    let e = Mat::from_fn(4, 4, |i, j| units[i] * f64::from(i == j));
    let system = System {
        a: mat![
            [0.03, 0.0, 0.0, -1.0],
            [0.0, -0.05, 0.02, 1.0],
            [0.0, 0.02, -0.04, 0.0],
            [1.0, -1.0, 0.0, -1.0]
        ],
        b: Mat::identity(4, 2),
        c: Mat::identity(2, 4),
        d: Mat::zeros(2, 2),
        e: Some(e),
    };
    let found = solve(&system, &options(|o| o.fix_e = true));
    assert_passive(&found);
    assert_eq!(found.system.e, system.e);
    assert!(found.report.distance < 0.03 + 1e-6);
}

#[test]
fn weights_steer_the_change_and_the_margin_holds() {
    let (system, mut options) = (random(4, 2, 3, None), quick(false));
    let plain = solve(&system, &options).system;
    options.weights = [1.0, 100.0, 0.5, 3.0, 1.0];
    let weighted = solve(&system, &options);
    assert_passive(&weighted);
    assert!((&weighted.system.b - &system.b).norm_l2() < 0.2 * (&plain.b - &system.b).norm_l2());
    options.margin = 0.3;
    assert!(abscissa(&solve(&system, &options).system.a) < -0.3);
}

#[test]
fn a_badly_scaled_model_is_repaired_for_less_than_a_shift_of_the_feedthrough() {
    // Resonances at 1e10 rad/s whose response dips to about -0.1.
    let a = mat![[-1e8, 1e10, 0.0], [-1e10, -1e8, 0.0], [0.0, 0.0, -3e9]];
    let system = System {
        a,
        b: mat![[1.0], [0.0], [1.0]],
        c: mat![[-2.2e8, 0.0, 1e6]],
        d: mat![[1.0]],
        e: None,
    };
    let dip = -response(&system, 1e10)[(0, 0)].re;
    let found = solve(&system, &Options::default());
    assert!(dip > 0.05 && found.report.distance < dip && found.report.method == Method::Sqp);
    assert!(
        (-200..200).all(|k| response(&found.system, 1e10 + 1e6 * f64::from(k))[(0, 0)].re >= 0.0)
    );
}

#[test]
fn an_earlier_result_is_improved() {
    let (system, mut options) = (ac7(), quick(false));
    options.max_iter = Some(5);
    let first = solve(&system, &options);
    let near = &first.system;
    options.start = Start::Earlier {
        matrix: concat![[near.a, near.b], [near.c, near.d]],
        descriptor: None,
        certificate: first.form.map(|form| form.q),
    };
    (options.max_iter, options.starts) = (Some(300), None);
    assert!(solve(&system, &options).report.distance < 0.9 * first.report.distance);
}

#[test]
fn unequal_numbers_of_ports_are_named() {
    let system = System {
        b: Mat::zeros(9, 1),
        d: Mat::zeros(2, 1),
        ..ac7()
    };
    assert!(
        matches!(nearsys::passive(&system, &Options::default()), Err(Error::BadInput(why)) if why.contains("inputs"))
    );
}

fn companion(denominator: &[f64], c: &[f64], d: f64) -> System {
    let n = denominator.len();
    System {
        a: Mat::from_fn(n, n, |i, j| {
            if i + 1 == n {
                -denominator[j]
            } else {
                f64::from(j == i + 1)
            }
        }),
        b: Mat::from_fn(n, 1, |i, _| f64::from(i + 1 == n)),
        c: Mat::from_fn(1, n, |_, j| c[j]),
        d: Mat::full(1, 1, d),
        e: None,
    }
}

#[test]
fn lossless_systems_move_by_a_hair_at_any_time_limit() {
    let integrator = companion(&[0.0], &[1.0], 0.0);
    let ladder = companion(&[9.0, 0.0, 10.0, 0.0], &[0.0, 4.0, 0.0, 1.0], 0.0);
    let hidden_chain = companion(&[0.0; 4], &[0.0, 0.0, 0.0, 1.0], 1.0);
    for system in [integrator, ladder, hidden_chain] {
        for max_time in [0.0, 60.0] {
            let found = solve(&system, &options(|o| o.max_time = max_time));
            assert!(
                found.report.verified && found.report.distance < 1e-6,
                "{}",
                found.report.distance
            );
            assert_eq!(found.response_change, f64::INFINITY);
        }
    }
}

#[test]
fn no_shift_with_a_raised_feedthrough_is_nearer_than_a_stopped_call() {
    // Shifted by `a`, the real part of `1 / s^2` falls to `-1 / (8 a^2)`.
    let plain = |a: f64| (2.0 * a * a + (8.0 * a * a).powi(-2)).sqrt();
    let best = (1..200)
        .map(|k| plain(0.01 * f64::from(k)))
        .fold(f64::INFINITY, f64::min);
    let found = solve(
        &companion(&[0.0, 0.0], &[1.0, 0.0], 0.0),
        &options(|o| o.max_time = 0.0),
    );
    assert!(
        found.report.distance < 1.01 * best,
        "{} {best}",
        found.report.distance
    );
}

#[test]
fn systems_that_touch_zero_or_nearly_have_a_form() {
    for d in [0.0, 1e-12, 1e-8] {
        let found = solve(&companion(&[7.0, 0.1], &[0.0, 3.0], d), &Options::default());
        assert!(found.report.distance == 0.0 && found.form.is_some(), "{d}");
    }
}

#[test]
fn a_hidden_pole_at_zero_leaves_the_change_of_response_finite() {
    let mut system = companion(&[0.0, 1.0], &[1.0, 1.0], 1.0);
    (system.a[(0, 1)], system.c[(0, 0)]) = (0.0, 2.0);
    assert!(solve(&system, &Options::default()).response_change < 1e-6);
}

#[test]
fn a_singular_e_meets_any_bound_on_the_storage_function() {
    let given = System {
        a: mat![[-1.0, 100.0, 0.0], [-0.01, -2.0, 0.0], [0.0, 0.0, -1.0]],
        b: mat![[1.0], [0.01], [0.1]],
        c: mat![[1e-4, 0.01, 0.1]],
        d: mat![[0.0]],
        e: Some(mat![[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 0.0]]),
    };
    for bound in [1.0, 10.0, 100.0] {
        let found = solve(&given, &options(|o| o.max_cond = Some(bound)));
        assert_passive(&found);
        assert!(squared_condition(&found.form.unwrap().q).sqrt() <= bound * 1.00001);
    }
}
