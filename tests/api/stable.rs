//! The nearest stable matrix, and the contract that every result keeps.

use crate::common::*;
use nearsys::faer::{Mat, Scale, mat};
use nearsys::{Error, Method, Options, Progress, Region, Stable, Start, Status};

fn solve(a: &Mat<f64>, options: &Options<'_>) -> Stable {
    nearsys::stable(a.as_ref(), options).unwrap()
}

/// Noise whose spectrum is a disk that reaches just past the imaginary axis.
fn nearly_stable(n: usize, seed: u64) -> Mat<f64> {
    let a = noise(n, n, seed) * (n as f64).sqrt().recip();
    &a - eye(n) * (abscissa(&a) - 0.05)
}

/// The cost of moving each unstable eigenvalue to the axis in a Schur form.
fn clipping(a: &Mat<f64>) -> f64 {
    a.eigenvalues()
        .unwrap()
        .iter()
        .fold(0.0, |sum, z| z.re.max(0.0).hypot(sum))
}

#[test]
fn the_examples_of_the_lecture_notes_come_out_nearer_than_printed() {
    let printed = [
        (ac7().a, false, 0.00168 * ac7().a.norm_l2()),
        (three_by_three(), true, 0.0904),
        (five_by_five(), true, 0.7531),
    ];
    for (a, discrete, distance) in printed {
        let found = solve(&a, &options(|o| o.region = discrete.then(Region::discrete)));
        assert_proved(&found.x, found.s.as_ref(), discrete);
        assert!(found.report.distance < distance);
    }
}

#[test]
fn every_result_is_stable_proved_and_truly_reported() {
    for seed in 0..24 {
        let (n, discrete) = (1 + seed as usize / 2, seed % 2 == 1);
        let a = noise(n, n, seed) + eye(n) * 0.3 * (seed % 5) as f64;
        let Stable { x, s, report, .. } = solve(&a, &quick(discrete));
        assert_proved(&x, s.as_ref(), discrete);
        assert!(report.verified && squared_condition(&s.unwrap()) <= 1.01e8);
        approx::assert_relative_eq!(report.distance, (&a - &x).norm_l2(), max_relative = 1e-12);
        assert!(
            report
                .history
                .is_sorted_by(|a, b| a[0] <= b[0] && a[1] >= b[1])
        );
        assert_eq!(report.history.last().unwrap()[1], report.distance);
    }
}

#[test]
fn stable_input_comes_back_bit_for_bit_however_ill_conditioned() {
    let jordan = |n: usize| {
        Mat::from_fn(
            n,
            n,
            |i, j| if i == j { -0.01 } else { f64::from(i == j + 1) },
        )
    };
    let stiff = mat![[-1e-12, 1e-13], [0.0, -1e12]];
    for a in [grcar(6) - eye(6) * 3.0, jordan(6), jordan(60), stiff] {
        let found = solve(&a, &Options::default());
        assert!(found.x == a && found.report.status == Status::Unchanged && found.report.verified);
    }
}

#[test]
fn input_on_the_boundary_moves_by_the_margin_only() {
    let a = noise(7, 7, 1);
    for (a, discrete) in [
        (&a - a.transpose(), false),
        (Mat::zeros(3, 3), false),
        (a.qr().compute_Q(), true),
    ] {
        let found = solve(&a, &quick(discrete));
        assert_proved(&found.x, found.s.as_ref(), discrete);
        assert!(found.report.distance < 1e-8);
    }
}

#[test]
fn stopping_early_gives_a_proved_result() {
    let stop = |_: &Progress| false;
    let cases = [
        (options(|o| o.max_iter = Some(0)), Status::IterationLimit),
        (options(|o| o.max_time = 0.0), Status::TimeLimit),
        (options(|o| o.progress = Some(&stop)), Status::Interrupted),
    ];
    for (mut options, status) in cases {
        for (a, discrete) in [
            (grcar(12), false),
            (grcar(12), true),
            (nearly_stable(110, 1), false),
        ] {
            options.region = discrete.then(Region::discrete);
            let found = solve(&a, &options);
            assert_proved(&found.x, found.s.as_ref(), discrete);
            assert_eq!((found.report.status, found.report.iterations), (status, 0));
        }
    }
}

#[test]
fn a_change_of_units_scales_the_result_and_nothing_else() {
    let a = noise(8, 8, 3) + eye(8);
    let plain = solve(&a, &quick(false));
    for scale in [1e-150, 3.7, 1e150] {
        let scaled = solve(&(&a * scale), &quick(false));
        assert!((scaled.x * Scale(1.0 / scale) - &plain.x).norm_max() < 1e-12);
    }
}

#[test]
fn the_same_call_gives_the_same_bits_and_the_seed_matters() {
    let (a, mut options) = (noise(9, 9, 4), quick(false));
    (options.start, options.threads) = (Start::Random, Some(3));
    let first = solve(&a, &options).x;
    assert_eq!(first, solve(&a, &options).x);
    options.seed = 1;
    assert_ne!(first, solve(&a, &options).x);
}

#[test]
fn the_margin_and_the_bound_on_the_condition_hold() {
    for discrete in [false, true] {
        let mut options = quick(discrete);
        (options.margin, options.max_cond) = (0.25, Some(50.0));
        let found = solve(&grcar(8), &options);
        assert_inside(&found.x, |z| {
            if discrete {
                z.norm() - 0.75
            } else {
                z.re + 0.25
            }
        });
        assert!(squared_condition(&found.s.unwrap()) <= 50.0);
    }
}

#[test]
fn a_bound_on_the_condition_moves_stable_input_only_if_it_must() {
    let a = mat![[-1.0, 100.0], [0.0, -1.0]];
    // The best proof has cond(S)^2 = 2500.
    for (bound, unchanged) in [(1000.0, false), (3000.0, true)] {
        let found = solve(&a, &options(|o| o.max_cond = Some(bound)));
        assert_eq!(found.x == a, unchanged);
        assert!(squared_condition(&found.s.unwrap()) <= bound);
    }
}

#[test]
fn every_start_works_and_an_earlier_result_is_only_improved() {
    for discrete in [false, true] {
        for start in [Start::Identity, Start::Lmi, Start::Random] {
            let mut options = quick(discrete);
            (options.start, options.max_iter, options.starts) = (start, Some(10), None);
            let first = solve(&grcar(7), &options);
            for certificate in [first.s.clone(), None] {
                options.start = Start::Earlier {
                    matrix: first.x.clone(),
                    descriptor: None,
                    certificate,
                };
                options.max_iter = Some(200);
                let second = solve(&grcar(7), &options);
                assert_proved(&second.x, second.s.as_ref(), discrete);
                assert!(second.report.distance < first.report.distance);
            }
        }
    }
}

#[test]
fn the_sqp_is_far_nearer_than_clipping_both_directly_and_on_a_subspace() {
    for n in [30, 120] {
        let a = nearly_stable(n, 2);
        let found = solve(&a, &options(|o| o.method = Method::Sqp));
        assert_proved(&found.x, found.s.as_ref(), false);
        assert!(found.report.method == Method::Sqp && found.report.distance < 0.7 * clipping(&a));
    }
}

#[test]
fn a_large_nearly_stable_matrix_is_no_farther_than_clipping_even_with_no_time() {
    let a = nearly_stable(210, 3);
    let found = solve(&a, &options(|o| o.max_time = 0.0));
    assert_proved(&found.x, found.s.as_ref(), false);
    assert!(
        found.report.status == Status::TimeLimit && found.report.distance <= 1.001 * clipping(&a)
    );
}

#[test]
fn an_ill_conditioned_stable_part_costs_no_distance() {
    let n = 16;
    let chain = Mat::from_fn(n, n, |i, j| match (i == j, i + 1 == n) {
        (true, true) => 1e-3,
        (true, false) => -0.3 - 0.01 * i as f64,
        _ => 1.5 * f64::from(i + 1 == j && j + 1 < n),
    });
    let turn = noise(n, n, 5).qr().compute_Q();
    for a in [
        &turn * &chain * turn.transpose(),
        chain.transpose().to_owned(),
        chain,
    ] {
        let found = solve(&a, &quick(false));
        assert_inside(&found.x, |z| z.re);
        // A proof is worth 5% of the distance.
        assert!(found.report.distance < 1.05e-3);
    }
}

#[test]
fn a_badly_scaled_matrix_comes_about_as_near_as_by_the_barrier() {
    for seed in 0..6 {
        let (plain, unit) = (noise(5, 5, seed) * 0.8, |k: usize| 64f64.powi(k as i32));
        let a = Mat::from_fn(5, 5, |i, j| plain[(i, j)] * unit(i) / unit(j));
        let by = |method| {
            solve(
                &a,
                &options(|o| (o.method, o.region) = (method, Some(Region::discrete()))),
            )
        };
        let found = by(Method::Auto);
        // faer's eigensolver does not balance, so the check undoes the scaling, which is exact.
        let (x, s) = (&found.x, found.s.as_ref().unwrap());
        let x = Mat::from_fn(5, 5, |i, j| x[(i, j)] / unit(i) * unit(j));
        assert_proved(
            &x,
            Some(&Mat::from_fn(5, 5, |i, j| s[(i, j)] * unit(j))),
            true,
        );
        // Only a proof within the bound, where the barrier has none, may cost a factor of two.
        let barrier = by(Method::Barrier);
        let bounded = |s: Option<&Mat<f64>>| s.is_some_and(|s| squared_condition(s) <= 1e8);
        let allowed = if bounded(Some(s)) && !bounded(barrier.s.as_ref()) {
            2.0
        } else {
            1.25
        };
        assert!(
            found.report.distance <= allowed * barrier.report.distance,
            "seed {seed}: {} by {:?} against {}",
            found.report.distance,
            found.report.method,
            barrier.report.distance
        );
    }
}

#[test]
fn bad_input_and_bad_options_are_named() {
    let failure =
        |a: Mat<f64>, options: Options<'_>| nearsys::stable(a.as_ref(), &options).unwrap_err();
    assert_eq!(
        failure(mat![[1.0, f64::NAN], [0.0, 1.0]], quick(false)),
        Error::BadInput("A has NaN at (1,2)".into())
    );
    assert!(
        matches!(failure(Mat::zeros(2, 3), quick(false)), Error::BadInput(why) if why.contains("square"))
    );
    let bad = [
        (options(|o| o.max_time = -1.0), "MaxTime"),
        (options(|o| o.max_cond = Some(0.5)), "MaxCond"),
        (options(|o| o.method = Method::Ipm), "ipm"),
        (options(|o| o.rank = Some(1)), "Rank"),
        (
            options(|o| {
                o.start = Start::Earlier {
                    matrix: eye(3),
                    descriptor: None,
                    certificate: None,
                }
            }),
            "Start",
        ),
    ];
    for (options, name) in bad {
        assert!(matches!(failure(eye(2), options), Error::BadOption(why) if why.contains(name)));
    }
}

#[test]
fn entries_at_both_ends_of_the_range_are_judged_by_their_product() {
    let a = mat![[-1.0, 1e170], [1e-169, -1.0]];
    assert!(
        !nearsys::check_matrix(a.as_ref(), &Options::default())
            .unwrap()
            .stable
    );
    let found = solve(&a, &Options::default());
    assert!(found.x[(0, 1)] * found.x[(1, 0)] < 1.0 && found.report.status != Status::Unchanged);
}

#[test]
fn a_rotated_chain_of_integrators_moves_far_less_than_a_shift_would() {
    let turn = noise(8, 8, 1).qr().compute_Q();
    let a = &turn * Mat::from_fn(8, 8, |i, j| f64::from(j == i + 1)) * turn.transpose();
    let [nearest, shifted] =
        [Method::Auto, Method::Clip].map(|method| solve(&a, &options(|o| o.method = method)));
    assert!(nearest.report.distance < 0.2 * shifted.report.distance && abscissa(&nearest.x) < 0.0);
}

#[test]
fn a_stable_jordan_block_gets_a_bounded_proof() {
    let chain = Mat::from_fn(5, 5, |i, j| {
        0.999 * f64::from(i == j) + 0.4 * f64::from(i + 1 == j)
    });
    let mut options = quick(true);
    options.max_cond = Some(1e6);
    let found = solve(&chain, &options);
    assert!(squared_condition(&found.s.unwrap()) <= 1.001e6);
}
