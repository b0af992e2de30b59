//! Stable models from data.

use crate::common::*;
use nearsys::faer::mat;
use nearsys::faer::{Mat, Side, c64, concat};
use nearsys::{Concern, Error, Learned, Method, Options, Region, Samples, Status};

/// Noisy samples of a model with this spectral radius, whose states span `decades` of size.
fn data(spectral_radius: f64, decades: f64, count: usize) -> [Mat<f64>; 3] {
    let (a, turn) = (noise(6, 6, 1), noise(6, 6, 2).qr().compute_Q());
    let spread = Mat::from_fn(6, 6, |i, j| {
        turn[(i, j)] * 10f64.powf(-decades * j as f64 / 5.0)
    });
    let (x, u) = (spread * noise(6, count, 3), noise(2, count, 4));
    let y =
        &a * (spectral_radius / radius(&a)) * &x + noise(6, 2, 5) * &u + noise(6, count, 6) * 1e-3;
    [x, y, u]
}

fn fit(samples: &[Mat<f64>; 3], options: &Options<'_>) -> Learned {
    let [x, y, u] = samples;
    let model = nearsys::learn(x.as_ref(), y.as_ref(), Some(u.as_ref()), options).unwrap();
    approx::assert_abs_diff_eq!(
        model.report.distance,
        (y - &model.a * x - &model.b * u).norm_l2(),
        epsilon = 1e-10 * y.norm_l2()
    );
    // No model does better than least squares: neither this one, nor an independent fit.
    let rounding = 1e-10 * y.norm_l2();
    assert!(model.least_squares <= model.report.distance + rounding);
    assert!(model.least_squares <= least_squares(samples).1 + rounding);
    model
}

fn least_squares([x, y, u]: &[Mat<f64>; 3]) -> (Mat<f64>, f64) {
    let regressors = concat![[x], [u]];
    let fit = y * regressors.thin_svd().unwrap().pseudoinverse();
    let error = (y - &fit * regressors).norm_l2();
    (fit, error)
}

#[test]
fn a_stable_fit_is_the_least_squares_fit() {
    let samples = data(0.9, 1.0, 200);
    let (model, (plain, error)) = (fit(&samples, &Options::default()), least_squares(&samples));
    assert!((concat![[model.a, model.b]] - plain).norm_max() < 1e-12);
    assert_eq!((model.report.status, model.rank), (Status::Unchanged, 8));
    approx::assert_relative_eq!(model.least_squares, error, max_relative = 1e-10);
}

#[test]
fn an_unstable_fit_to_ill_conditioned_data_is_made_stable_and_stays_better_than_the_truth() {
    let samples = data(0.9, 6.0, 300);
    let (model, (plain, error)) = (fit(&samples, &Options::default()), least_squares(&samples));
    assert!(radius(&plain.subcols(0, 6).to_owned()) > 1.0);
    assert_inside(&model.a, |z| z.norm() - 1.0);
    approx::assert_relative_eq!(model.least_squares, error, max_relative = 1e-6);
    let truth = 1e-3 * noise(6, 300, 6).norm_l2();
    assert!(model.report.distance - error < 0.2 * (truth - error));
}

/// The first `count` monomials along a noisy trajectory of Van der Pol's oscillator.
fn lifted(count: usize, samples: usize) -> [Mat<f64>; 3] {
    let (mut x, mut v, errors) = (0.1, 0.0, noise(2, samples + 1, 7) * 1e-3);
    let mut z = Mat::zeros(count, samples + 1);
    for k in 0..=samples {
        let (p, q) = (x + errors[(0, k)], v + errors[(1, k)]);
        let powers = (1..).flat_map(|degree| (0..=degree).map(move |j| (j, degree - j)));
        for (i, (j, l)) in powers.take(count).enumerate() {
            z[(i, k)] = p.powi(j) * q.powi(l);
        }
        for _ in 0..10 {
            (x, v) = (x + 0.005 * v, v + 0.005 * ((1.0 - x * x) * v - x));
        }
    }
    [
        z.subcols(0, samples).to_owned(),
        z.subcols(1, samples).to_owned(),
        Mat::zeros(0, samples),
    ]
}

#[test]
fn a_fit_that_is_mostly_noise_stays_near_the_least_squares_error() {
    for (count, samples, bound) in [(9, 14, 1.001), (14, 24, 1.001), (210, 500, 2.0)] {
        let samples = lifted(count, samples);
        let model = fit(&samples, &Options::default());
        assert_proved(&model.a, model.s.as_ref(), true);
        assert!(
            model.report.distance < bound * model.least_squares,
            "{count}"
        );
    }
}

#[test]
fn a_bounded_fit_beats_persistence_when_least_squares_is_huge() {
    for seed in 0..3 {
        let turn = noise(16, 16, seed).qr().compute_Q();
        let spread = Mat::from_fn(16, 16, |i, j| turn[(i, j)] * 0.5_f64.powi(j as i32));
        let level = noise(16, 1, seed + 10) * Mat::<f64>::ones(1, 80) * 100.0;
        let (x, steps) = (
            spread * noise(16, 80, seed + 20) + level,
            noise(16, 80, seed + 30) * 0.1,
        );
        let bounded = options(|o| (o.max_cond, o.starts) = (Some(3.0), Some(2)));
        let model = nearsys::learn(x.as_ref(), (&x + &steps).as_ref(), None, &bounded).unwrap();
        let ratio = model.report.distance / steps.norm_l2();
        assert!(ratio < 1.0, "{seed}: {ratio}");
    }
}

#[test]
fn every_method_beats_shrinking_the_least_squares_fit() {
    let samples = data(1.3, 1.0, 60);
    let [x, y, u] = &samples;
    let a = least_squares(&samples).0.subcols(0, 6).to_owned();
    let shrunk = least_squares(&[
        Mat::zeros(0, 60),
        y - &a * radius(&a).recip() * x,
        u.clone(),
    ])
    .1;
    for method in [Method::Auto, Method::Graded, Method::Sqp, Method::Fgm] {
        let model = fit(
            &samples,
            &options(|o| (o.method, o.max_iter) = (method, Some(500))),
        );
        assert_proved(&model.a, model.s.as_ref(), true);
        assert!(model.report.distance < 0.7 * shrunk, "{method:?}");
    }
}

#[test]
fn another_region_and_a_margin_hold() {
    let mut options = quick(false);
    (options.region, options.margin) = (Some(Region::continuous()), 0.1);
    assert_inside(&fit(&data(1.0, 1.0, 60), &options).a, |z| z.re + 0.1);
}

#[test]
fn rank_deficient_data_is_fitted_and_its_rank_reported() {
    let [x, y, _] = data(1.2, 0.0, 40);
    let dependent = Mat::from_fn(3, 40, |i, _| i as f64);
    let few = [
        x.subcols(0, 3).to_owned(),
        y.subcols(0, 3).to_owned(),
        Mat::zeros(0, 3),
    ];
    for (samples, rank) in [([x, y, dependent], 7), (few, 3)] {
        let model = fit(&samples, &quick(true));
        assert_inside(&model.a, |z| z.norm() - 1.0);
        assert_eq!(model.rank, rank);
    }
}

#[test]
fn chunks_give_the_model_of_the_whole() {
    let whole = data(0.9, 2.0, 3000);
    let mut samples = Samples::new(6, 2).unwrap();
    for (first, count) in [(0, 1), (1, 0), (1, 2500), (2501, 499)] {
        let [x, y, u] = whole.each_ref().map(|part| part.subcols(first, count));
        samples.push(x, y, Some(u)).unwrap();
    }
    assert!(
        (samples.fit(&Options::default()).unwrap().a - fit(&whole, &Options::default()).a)
            .norm_max()
            < 1e-10
    );
}

#[test]
fn bad_samples_are_named_with_their_position() {
    let [x, mut y, _] = data(0.9, 0.0, 10);
    let failure = |y: &Mat<f64>| {
        nearsys::learn(x.as_ref(), y.as_ref(), None, &Options::default()).unwrap_err()
    };
    assert!(matches!(failure(&Mat::zeros(6, 9)), Error::BadInput(why) if why.contains("columns")));
    y[(1, 6)] = f64::NAN;
    assert_eq!(failure(&y), Error::BadInput("Y has NaN at (2,7)".into()));
    assert!(matches!(
        Samples::new(2, 0).unwrap().fit(&Options::default()),
        Err(Error::BadInput(_))
    ));
}

/// Snapshots of a growing wave with noise, in many more states than there are samples.
fn snapshots(states: usize) -> [Mat<f64>; 3] {
    let wave = Mat::from_fn(2, 13, |i, t| {
        (0.4 * t as f64 + i as f64).sin() * 1.05f64.powi(t as i32)
    });
    let z = noise(states, 2, 1) * wave + noise(states, 13, 2) * 0.01;
    [
        z.subcols(0, 12).to_owned(),
        z.subcols(1, 12).to_owned(),
        noise(1, 12, 3),
    ]
}

#[test]
fn few_samples_give_a_model_in_their_span_with_a_whole_proof() {
    for (states, margin) in [(30, 0.0), (450, 0.0), (450, 0.1)] {
        let samples = snapshots(states);
        let mut options = quick(true);
        options.margin = margin;
        let model = fit(&samples, &options);
        assert!(model.report.verified && model.report.distance < 0.05 * samples[1].norm_l2());
        assert!(norm2(&similar(&model.s.unwrap(), &model.a)) <= 1.0 - margin);
        let span = concat![[samples[0], samples[1].subcols(11, 1)]]
            .qr()
            .compute_thin_Q();
        let inside = &span * (span.transpose() * &model.a * &span) * span.transpose();
        assert!((inside - &model.a).norm_l2() < 1e-10 * model.a.norm_l2());
    }
}

#[test]
fn a_span_serves_other_regions_earlier_results_and_stored_samples() {
    let samples = snapshots(40);
    let mut half_plane = quick(false);
    half_plane.region = Some(Region::continuous());
    let continuous = fit(&samples, &half_plane);
    assert_proved(&continuous.a, continuous.s.as_ref(), false);
    let first = fit(&samples, &quick(true));
    let mut resumed = quick(true);
    resumed.start = nearsys::Start::Earlier {
        matrix: first.a,
        descriptor: None,
        certificate: first.s,
    };
    // The fit is all but exact, so both errors are of the size of a margin.
    let allowed = 1.01 * first.report.distance + 1e-7 * samples[1].norm_l2();
    assert!(fit(&samples, &resumed).report.distance < allowed);
    let [x, y, u] = samples.each_ref().map(Mat::as_ref);
    let mut store = Samples::new(40, 1).unwrap();
    store.push(x, y, Some(u)).unwrap();
    let stored = store.fit(&quick(true)).unwrap();
    assert_proved(&stored.a, stored.s.as_ref(), true);
    assert!((y - stored.a * x - stored.b * u).norm_l2() < 0.05 * y.norm_l2());
}

#[test]
fn too_many_states_point_to_identify() {
    for (states, count) in [(50_000, 150), (3000, 3000)] {
        let x = nearsys::faer::MatRef::from_repeated_ref(&1.0, states, count);
        let failure = nearsys::learn(x, x, None, &options(|o| o.max_time = 1.0)).unwrap_err();
        assert!(matches!(failure, Error::TooLarge(why) if why.contains("identify")));
    }
}

#[test]
fn doubtful_samples_are_warned_of() {
    let concerns = |samples: &[Mat<f64>; 3]| -> Vec<Concern> {
        let warnings = fit(samples, &quick(true)).report.warnings;
        warnings.iter().map(|warning| warning.concern).collect()
    };
    let [x, y, u] = data(0.9, 0.0, 40);
    let rows = [x.subrows(0, 2), y.subrows(0, 2)].map(|part| part.transpose().to_owned());
    let [x_in_rows, y_in_rows] = rows;
    assert_eq!(
        concerns(&[x_in_rows, y_in_rows, Mat::zeros(0, 2)]),
        [Concern::Transposed]
    );
    assert_eq!(
        concerns(&[x.clone(), y.clone(), &u * u.transpose() * x.subrows(0, 2)]),
        [Concern::RankDeficient]
    );
    assert_eq!(concerns(&[x, y, u]), []);
}

#[test]
fn complex_samples_give_a_complex_model_and_proof() {
    let random = |rows: usize, cols: usize, seed: u64| {
        let (real, imag) = (noise(rows, cols, seed), noise(rows, cols, seed + 100));
        Mat::from_fn(rows, cols, |i, j| c64::new(real[(i, j)], imag[(i, j)]))
    };
    for (states, count, size) in [(4, 30, 0.1), (4, 30, 0.5), (20, 4, 0.3)] {
        let a = random(states, states, 1) * nearsys::faer::Scale(c64::from(size));
        let (x, u) = (random(states, count, 2), random(1, count, 3));
        let y = &a * &x + random(states, 1, 4) * &u;
        let model = nearsys::learn_complex(x.as_ref(), y.as_ref(), Some(u.as_ref()), &quick(true));
        let model = model.unwrap();
        let error = (&y - &model.a * &x - &model.b * &u).norm_l2();
        approx::assert_abs_diff_eq!(model.report.distance, error, epsilon = 1e-9 * y.norm_l2());
        assert!(error < if size == 0.1 { 1e-12 } else { 0.3 } * y.norm_l2());
        let s = model.s.unwrap();
        let w = &s
            * &model.a
            * nearsys::faer::linalg::solvers::DenseSolveCore::inverse(&s.partial_piv_lu());
        assert!(
            (Mat::<c64>::identity(states, states) - w.adjoint() * &w)
                .llt(Side::Lower)
                .is_ok()
        );
    }
}

#[test]
fn with_few_samples_the_units_of_the_inputs_change_only_b() {
    let (x, y) = (mat![[1.0, 2.0], [0.0, 1.0]], mat![[2.0, 5.0], [1.0, 2.0]]);
    let fits = [1.0, 1e-15, 1e100].map(|unit| {
        nearsys::learn(
            x.as_ref(),
            y.as_ref(),
            Some(mat![[unit, unit]].as_ref()),
            &Options::default(),
        )
        .unwrap()
    });
    for fit in &fits {
        assert!(fit.least_squares <= fit.report.distance && fit.report.distance < 1e-7);
        assert!((&fit.a - &fits[0].a).norm_max() < 1e-6);
    }
}

#[test]
fn a_ridge_equals_further_samples_that_ask_for_zero() {
    for (states, count) in [(3, 20), (12, 4)] {
        let [x, y, u] =
            [(states, 1), (states, 2), (2, 3)].map(|(rows, seed)| noise(rows, count, seed));
        let fit = nearsys::learn(
            x.as_ref(),
            y.as_ref(),
            Some(u.as_ref()),
            &options(|o| o.ridge = 9.0),
        )
        .unwrap();
        let stacked = nearsys::faer::concat![[x], [u]];
        let expected = &y
            * stacked.transpose()
            * inverse(&(&stacked * stacked.transpose() + eye(states + 2) * 9.0));
        assert!((nearsys::faer::concat![[fit.a, fit.b]] - &expected).norm_max() < 1e-12);
        let cost = (&y - &expected * &stacked)
            .norm_l2()
            .hypot(3.0 * expected.norm_l2());
        approx::assert_relative_eq!(fit.report.distance, cost, max_relative = 1e-12);
        assert_eq!(fit.rank, count.min(states + 2));
    }
}

#[test]
fn a_model_in_single_precision_is_stable_as_singles() {
    for (states, count) in [(4, 30), (40, 6), (450, 6)] {
        let (x, u) = (noise(states, count, 1), noise(1, count, 2));
        let y = &x * 1.1 + noise(states, count, 3) * 0.05;
        let [full, single] =
            [nearsys::Precision::Double, nearsys::Precision::Single].map(|precision| {
                let options = options(|o| (o.precision, o.starts) = (precision, Some(1)));
                nearsys::learn(x.as_ref(), y.as_ref(), Some(u.as_ref()), &options).unwrap()
            });
        let whole = nearsys::faer::concat![[single.a, single.b]];
        assert!(
            whole
                .col_iter()
                .flat_map(|column| column.iter())
                .all(|&x| f64::from(x as f32) == x)
        );
        assert_proved(&single.a, single.s.as_ref(), true);
        let error = (&y - &single.a * &x - &single.b * &u).norm_l2();
        approx::assert_relative_eq!(single.report.distance, error, epsilon = 1e-12);
        assert!(error < 1.1 * full.report.distance + 1e-4, "{states}");
    }
}
