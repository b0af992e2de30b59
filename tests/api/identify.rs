//! Stable models from recordings, and their forecasts.

use crate::common::*;
use nearsys::faer::{Mat, Scale, c64, concat, mat};
use nearsys::{
    Concern, Error, Forecaster, Identified, Options, Piece, Precision, Recording, Region, Status,
};

fn fit(z: &Mat<f64>, options: &Options<'_>) -> Identified {
    nearsys::identify(&[Recording::new(z.as_ref(), None)], options).unwrap()
}

fn ahead(model: &Forecaster, past: &Mat<f64>, steps: usize) -> Mat<f64> {
    nearsys::forecast(model, past.as_ref(), steps, None).unwrap()
}

fn miss(forecast: &Mat<f64>, truth: &Mat<f64>) -> f64 {
    (forecast - truth).norm_l2() / truth.norm_l2()
}

fn companion(a: &Mat<f64>) -> Mat<f64> {
    concat![
        [a],
        [Mat::<f64>::identity(a.ncols() - a.nrows(), a.ncols())]
    ]
}

/// `z(t+1) = a [z(t); z(t-1); ...] + pushes(t)`, from rest.
fn driven(a: &Mat<f64>, pushes: &Mat<f64>) -> Mat<f64> {
    let n = a.nrows();
    let mut z = Mat::zeros(n, pushes.ncols() + 1);
    for t in 0..pushes.ncols() {
        let mut next = pushes.col(t).to_owned();
        for lag in 0..(a.ncols() / n).min(t + 1) {
            next += a.subcols(lag * n, n) * z.col(t - lag);
        }
        z.col_mut(t + 1).copy_from(next);
    }
    z
}

/// Two waves in each of `channels`, growing by the factor `growth` a step.
fn waves(channels: usize, times: std::ops::Range<usize>, growth: f64) -> Mat<f64> {
    let modes = Mat::from_fn(4, times.len(), |i, j| {
        let t = (times.start + j) as f64;
        growth.powf(t) * ([0.3, 0.3, 0.7, 0.7][i] * t + 1.5 * i as f64).sin()
    });
    noise(channels, 4, 1) * modes
}

/// Noisy growing waves, to which least squares fits an unstable model.
fn growing(channels: usize) -> Mat<f64> {
    waves(channels, 0..80, 1.01) + noise(channels, 80, 2) * 0.01
}

/// `cond(S)^2` in units of the spread.
fn proof_condition(found: &Identified) -> f64 {
    let (s, n) = (found.s.as_ref().unwrap(), found.spread.len());
    squared_condition(&Mat::from_fn(s.nrows(), s.ncols(), |i, j| {
        s[(i, j)] * found.spread[j % n]
    }))
}

#[test]
fn an_exact_model_is_recovered_across_recordings_and_gaps() {
    let a = mat![[0.5, 0.2, -0.3, 0.0], [-0.1, 1.2, 0.1, -0.5]];
    let (b, c) = (mat![[1.0], [-2.0]], mat![[3.0], [0.5]]);
    let mut u = [noise(1, 20, 1), noise(1, 15, 2)];
    let mut z = u
        .each_ref()
        .map(|u| driven(&a, &(&b * u + &c * Mat::<f64>::ones(1, u.ncols()))));
    z[0][(1, 9)] = f64::NAN;
    u[1][(0, 4)] = f64::NAN;
    let recordings = [0, 1].map(|k| Recording::new(z[k].as_ref(), Some(u[k].as_ref())));
    let found = nearsys::identify(&recordings, &options(|o| (o.lags, o.intercept) = (2, true)));
    let Identified { model, report, .. } = found.unwrap();
    assert!((concat![[model.a, model.b, model.c]] - concat![[a, b, c]]).norm_max() < 1e-10);
    assert!(report.status == Status::Unchanged && report.warnings.is_empty());
    let forecast = nearsys::forecast(&model, z[1].subcols(0, 6), 10, Some(u[1].subcols(5, 10)));
    assert!((forecast.unwrap() - z[1].subcols(6, 10)).norm_max() < 1e-9);
}

#[test]
fn the_chosen_bound_is_a_trial_near_the_best_and_the_proof_keeps_to_it() {
    let found = fit(&growing(6), &Options::default());
    assert_proved(&found.model.a, found.s.as_ref(), true);
    assert!(proof_condition(&found) <= 1.001 * found.max_cond);
    let error = found.forecast_error.unwrap();
    assert!(found.trials.len() > 3 && found.trials.contains(&[found.max_cond, error]));
    assert!(found.trials.iter().all(|trial| error <= 1.1 * trial[1]));
    assert!(found.report.distance > found.least_squares);
}

#[test]
fn large_transients_that_the_data_shows_are_kept() {
    let a = mat![[0.9, 0.3, 0.0], [-0.3, 0.9, 0.0], [0.0, 0.0, 0.5]];
    let mixing = mat![[1.0, 0.0, 0.0], [1.0, 0.01, 0.0], [0.0, 0.0, 1.0]];
    let u = noise(3, 200, 3);
    let z = &mixing * driven(&a, &(&u + noise(3, 200, 4) * 0.01));
    let recording = Recording::new(z.as_ref(), Some(u.as_ref()));
    let found = nearsys::identify(&[recording], &Options::default()).unwrap();
    assert!(found.max_cond > 1e3 && found.forecast_error.unwrap() < 0.05);
}

#[test]
fn a_bounded_fit_to_channels_far_from_zero_beats_persistence() {
    for seed in 0..4 {
        let walks = driven(&eye(5), &noise(5, 29, seed));
        let z = Mat::from_fn(5, 30, |i, t| {
            walks[(i, t)] + [200.0, 300.0, 0.0, 10.0, 15.0][i]
        });
        let found = fit(
            &z,
            &options(|o| (o.max_cond, o.max_iter) = (Some(10.0), Some(500))),
        );
        let steps = Mat::from_fn(5, 29, |i, t| (z[(i, t + 1)] - z[(i, t)]) / found.spread[i]);
        assert!(found.report.distance < steps.norm_l2(), "{seed}");
    }
}

#[test]
fn the_prior_of_a_bounded_fit_costs_at_most_one_sample() {
    let (z, bounded) = (growing(4), options(|o| o.max_cond = Some(100.0)));
    let found = fit(&z, &bounded);
    let scaled = Mat::from_fn(4, 80, |i, t| z[(i, t)] / found.spread[i]);
    let (x, y) = (scaled.subcols(0, 79), scaled.subcols(1, 79));
    let without_prior = nearsys::learn(x, y, None, &bounded).unwrap().report;
    let cost = found.report.distance.powi(2) - without_prior.distance.powi(2);
    assert!(cost <= found.least_squares.powi(2) / 79.0, "{cost}");
    assert_ne!(found.report.status, Status::Unchanged);
}

#[test]
fn units_change_no_forecast() {
    for (channels, lags, rank) in [(4, 1, None), (2, 2, None), (9, 1, Some(4)), (300, 1, None)] {
        let mut options = options(|o| (o.lags, o.rank, o.intercept) = (lags, rank, lags > 1));
        // A bounded search that ends at its iteration limit magnifies the rounding of the units.
        options.max_cond = (channels > 4).then_some(f64::INFINITY);
        let z = growing(channels);
        let units = Mat::from_fn(channels, channels, |i, j| {
            f64::from(i == j) * [1e90, 1e-3, 7.0, 1e-70][i % 4]
        });
        let scaled = &units * &z;
        let expected = ahead(&fit(&z, &options).model, &z, 30);
        let forecast = inverse(&units) * ahead(&fit(&scaled, &options).model, &scaled, 30);
        assert!(miss(&forecast, &expected) < 1e-4, "{channels}");
    }
}

#[test]
fn a_constant_channel_stays_constant() {
    let z = concat![
        [waves(4, 0..60, 1.0)],
        [Mat::full(1, 60, 0.1)],
        [Mat::<f64>::zeros(1, 60)]
    ];
    let truth = concat![
        [waves(4, 60..160, 1.0)],
        [Mat::full(1, 100, 0.1)],
        [Mat::<f64>::zeros(1, 100)]
    ];
    for intercept in [false, true] {
        let found = fit(&z, &options(|o| o.intercept = intercept));
        assert_inside(&found.model.a, |z| z.norm() - 1.0);
        assert!((ahead(&found.model, &z, 100) - &truth).norm_max() < 1e-4);
        assert_eq!(found.report.warnings, []);
    }
}

#[test]
fn a_small_margin_costs_little_more_than_its_own_decay() {
    let z = concat![
        [waves(6, 0..80, 1.0) + noise(6, 80, 2) * 1e-3],
        [Mat::<f64>::ones(1, 80)]
    ];
    let truth = concat![[waves(6, 80..180, 1.0)], [Mat::<f64>::ones(1, 100)]];
    let found = fit(&z, &options(|o| o.margin = 1e-3));
    assert_inside(&found.model.a, |z| z.norm() - 0.999);
    assert!(miss(&ahead(&found.model, &z, 100), &truth) < 0.1);
}

#[test]
fn one_channel_with_lags_gets_the_best_stable_coefficients() {
    let z = driven(&mat![[1.7, -1.1]], &noise(1, 80, 5));
    let found = fit(
        &z,
        &options(|o| (o.lags, o.max_cond) = (2, Some(f64::INFINITY))),
    );
    assert_proved(&companion(&found.model.a), found.s.as_ref(), true);
    // A complex pair is stable if the second coefficient is above -1, and the error is convex.
    let (y, x) = (z.subcols(2, 79) + z.subcols(0, 79), z.subcols(1, 79));
    let first = (&y * x.transpose())[(0, 0)] / x.squared_norm_l2();
    assert!((&found.model.a - mat![[first, -1.0]]).norm_max() < 1e-4);
}

#[test]
fn lag_matrices_keep_to_any_region_and_bound() {
    let z = growing(2);
    let wedge = Region::new(&[Piece::Disk(0.0, 1.0), Piece::Sector(1.0, 1.0)]).unwrap();
    let offset = Region::new(&[Piece::Disk(0.5, 0.45)]).unwrap();
    let cases: [(Region, &dyn Fn(c64) -> f64); 3] = [
        (Region::discrete(), &|z| z.norm() - 1.0),
        (wedge, &|z| {
            (z.norm() - 1.0).max(z.im.abs() - 1f64.tan() * (1.0 - z.re))
        }),
        (offset, &|z| (z - 0.5).norm() - 0.45),
    ];
    for (region, excess) in cases {
        let mut errors = Vec::new();
        for bound in [1e2, 1e4] {
            let mut options = options(|o| (o.lags, o.max_cond) = (2, Some(bound)));
            options.region = Some(region.clone());
            let found = fit(&z, &options);
            assert_inside(&companion(&found.model.a), excess);
            assert_proved(&companion(&found.model.a), found.s.as_ref(), true);
            assert!(proof_condition(&found) <= bound);
            errors.push(found.report.distance);
        }
        assert!(errors[1] <= 1.01 * errors[0], "{errors:?}");
        let free = fit(&z, &options(|o| (o.lags, o.region) = (2, Some(region))));
        assert_inside(&companion(&free.model.a), excess);
        assert!(free.report.distance <= 1.05 * errors[1], "{errors:?}");
    }
}

#[test]
fn a_wave_in_one_corner_of_a_noisy_field_is_found() {
    let field = |times: std::ops::Range<usize>| {
        concat![
            [waves(100, times.clone(), 1.0)],
            [Mat::<f64>::zeros(4000, times.len())]
        ]
    };
    let z = field(0..60) + noise(4100, 60, 2) * 0.01;
    let found = fit(&z, &Options::default());
    assert_eq!(found.model.basis.as_ref().unwrap().shape(), (4100, 4));
    assert!(miss(&ahead(&found.model, &z, 40), &field(60..100)) < 0.03);
    assert_eq!(found.report.warnings, []);
}

#[test]
fn the_rank_of_exact_data_is_found_and_never_exceeded() {
    for (channels, samples, rank) in [(200, 7, None), (200, 30, Some(9)), (12, 30, Some(9))] {
        let z = waves(channels, 0..samples, 0.99);
        let found = fit(&z, &options(|o| o.rank = rank));
        assert_eq!(found.model.a.shape(), (4, 4));
        let truth = waves(channels, samples..samples + 20, 0.99);
        assert!(miss(&ahead(&found.model, &z, 20), &truth) < 1e-8);
    }
}

#[test]
fn quiet_channels_do_not_drown_the_waves_however_many_samples_there_are() {
    let field = |times: std::ops::Range<usize>| {
        concat![
            [waves(8, times.clone(), 1.0)],
            [Mat::<f64>::zeros(92, times.len())]
        ]
    };
    for count in [99, 101, 300] {
        let z = field(0..count) + noise(100, count, 2) * 0.01;
        let found = fit(&z, &options(|o| o.rank = Some(4)));
        assert!(
            miss(&ahead(&found.model, &z, 60), &field(count..count + 60)) < 0.1,
            "{count}"
        );
    }
}

#[test]
fn clean_snapshots_are_forecast_as_well_as_by_plain_dmd() {
    // One slow mode dwarfs many fast ones, each in two channels of its own.
    let z = Mat::from_fn(60, 100, |i, t| {
        let (mode, t) = ((i / 2) as f64, t as f64);
        let size = if i < 2 {
            1.0
        } else {
            1e-5 * (-0.003 * mode * t).exp()
        };
        size * ((0.02 + 0.1 * mode) * t + 1.5 * i as f64).sin()
    });
    let past = z.subcols(0, 50).to_owned();
    assert!(
        miss(
            &ahead(&fit(&past, &Options::default()).model, &past, 50),
            &z.subcols(50, 50).to_owned()
        ) < 0.01
    );
}

#[test]
fn a_ridge_shrinks_the_model_but_not_its_intercept() {
    let z = Mat::from_fn(1, 40, |_, t| 7.0 + (0.3 * t as f64).sin());
    let found = fit(&z, &options(|o| (o.ridge, o.intercept) = (1e9, true)));
    assert!(found.model.a.norm_max() < 1e-6);
    approx::assert_relative_eq!(
        found.model.c[(0, 0)],
        z.subcols(1, 39).sum() / 39.0,
        max_relative = 1e-5
    );
}

#[test]
fn the_model_is_made_of_numbers_of_its_precision_and_is_stable_in_them() {
    for (channels, lags, rank) in [(4, 1, None), (2, 2, None), (9, 1, Some(4))] {
        let z = growing(channels);
        let [full, coarse] = [Precision::Double, Precision::Digits(4)].map(|precision| {
            fit(
                &z,
                &options(|o| {
                    (o.lags, o.rank, o.intercept, o.precision) = (lags, rank, true, precision)
                }),
            )
        });
        let model = &coarse.model;
        for part in [&model.a, &model.c].into_iter().chain(&model.basis) {
            assert!(
                part.col_iter()
                    .flat_map(|column| column.iter())
                    .all(|x| format!("{x:.3e}").parse() == Ok(*x))
            );
        }
        assert_proved(&companion(&model.a), coarse.s.as_ref(), true);
        assert!(
            coarse.report.distance < 1.2 * full.report.distance,
            "{channels}"
        );
    }
}

#[test]
fn a_region_that_lets_forecasts_explode_is_warned_of() {
    let box_inside = Region::new(&[Piece::Strip(0.0, 0.6), Piece::Sector(0.6, 0.5)]).unwrap();
    for (region, expected) in [(Region::continuous(), 1), (box_inside, 0)] {
        let warnings = fit(&growing(2), &options(|o| o.region = Some(region)))
            .report
            .warnings;
        assert_eq!(
            warnings
                .iter()
                .filter(|warning| warning.concern == Concern::Region)
                .count(),
            expected
        );
    }
}

/// Two complex modes, which are not each other's conjugates, in each of `channels`.
fn spirals(channels: usize, times: std::ops::Range<usize>, growth: f64) -> Mat<c64> {
    let parts = [noise(channels, 2, 1), noise(channels, 2, 2)];
    let shapes = Mat::from_fn(channels, 2, |i, j| {
        c64::new(parts[0][(i, j)], parts[1][(i, j)])
    });
    let roots = [c64::from_polar(growth, 0.3), c64::from_polar(0.97, -1.1)];
    shapes
        * Mat::from_fn(2, times.len(), |i, j| {
            roots[i].powu((times.start + j) as u32)
        })
}

#[test]
fn complex_recordings_are_forecast_and_proved() {
    for (channels, lags, rank) in [(2, 1, None), (1, 2, None), (7, 1, Some(2)), (90, 1, None)] {
        let options = options(|o| (o.lags, o.rank) = (lags, rank));
        for (growth, tolerance) in [(0.99, 1e-8), (1.002, 0.05)] {
            let z = spirals(channels, 0..40, growth);
            let found = nearsys::identify(&[Recording::new(z.as_ref(), None)], &options).unwrap();
            let truth = spirals(channels, 40..60, growth);
            let forecast = nearsys::forecast(&found.model, z.as_ref(), 20, None).unwrap();
            assert!((forecast - &truth).norm_l2() < tolerance * truth.norm_l2());
            let matrix = concat![[found.model.a], [Mat::<c64>::identity(lags - 1, 2)]];
            let s = found.s.unwrap();
            let energy = s.adjoint() * &s;
            let loss = &energy - matrix.adjoint() * &energy * &matrix;
            assert!(loss.llt(nearsys::faer::Side::Lower).is_ok(), "{channels}");
        }
    }
}

#[test]
fn complex_inputs_and_a_complex_intercept_are_recovered() {
    let (a, b, c) = (c64::new(0.3, 0.6), c64::new(-1.0, 2.0), c64::new(4.0, -3.0));
    let u = spirals(1, 0..12, 1.0) * Scale(c64::I);
    let mut z = Mat::<c64>::zeros(1, 13);
    (0..12).for_each(|t| z[(0, t + 1)] = a * z[(0, t)] + b * u[(0, t)] + c);
    let recording = Recording::new(z.as_ref(), Some(u.as_ref()));
    let model = nearsys::identify(&[recording], &options(|o| o.intercept = true))
        .unwrap()
        .model;
    assert!((concat![[model.a, model.b, model.c]] - mat![[a, b, c]]).norm_max() < 1e-10);
    let forecast = nearsys::forecast(&model, z.subcols(0, 1), 12, Some(u.as_ref())).unwrap();
    assert!((forecast - z.subcols(1, 12)).norm_max() < 1e-9);
}

#[test]
fn any_stop_and_any_awkward_recording_gives_a_stable_model() {
    let stops = [
        options(|o| o.max_iter = Some(20)),
        options(|o| o.max_time = 0.0),
        options(|o| o.max_iter = Some(0)),
        options(|o| o.progress = Some(&|_| false)),
        options(|o| (o.max_time, o.max_cond) = (0.0, Some(50.0))),
    ];
    let ramp = Mat::from_fn(2, 30, |i, t| (t as f64).powi(i as i32 + 1));
    let awkward = [
        growing(3),
        growing(2) * 1e300,
        growing(2) * 1e-300,
        mat![[1.0, 2.0, 4.0, 8.0]],
        Mat::zeros(2, 9),
        Mat::zeros(9, 4),
        Mat::ones(9, 4),
        noise(5, 5, 1),
        ramp,
    ];
    for (k, z) in awkward.iter().enumerate() {
        for (lags, intercept) in [(1, false), (1, true), (3, false)] {
            for stop in &stops {
                let mut options = stop.clone();
                (options.lags, options.intercept) = (lags, intercept);
                let found = fit(z, &options);
                assert!(
                    found.report.verified && found.report.distance.is_finite(),
                    "{k}"
                );
                assert_inside(&companion(&found.model.a), |z| z.norm() - 1.0);
                assert!(ahead(&found.model, z, 3).is_all_finite(), "{k}");
            }
        }
    }
}

#[test]
fn doubtful_data_is_warned_of() {
    let concerns = |z: Mat<f64>| -> Vec<Concern> {
        let warnings = fit(&z, &Options::default()).report.warnings;
        warnings.iter().map(|warning| warning.concern).collect()
    };
    for channels in [2, 12] {
        assert_eq!(
            concerns(growing(channels).transpose().to_owned()),
            [Concern::Transposed]
        );
    }
    assert_eq!(concerns(waves(6, 0..50, 0.99)), [Concern::RankDeficient]);
    let field = Mat::from_fn(500, 20, |i, t| (0.01 * i as f64 - 0.3 * t as f64).sin());
    assert_eq!(concerns(field), []);
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: nearsys::Result<T>, words: &str) {
    let why = result.unwrap_err().to_string();
    assert!(why.contains(words), "{why}");
}

#[test]
fn bad_recordings_are_named() {
    let (z, mut spoilt) = (growing(2), growing(2));
    spoilt[(1, 4)] = f64::INFINITY;
    let whole = Recording::new(z.as_ref(), None);
    let second = |z, u| nearsys::identify(&[whole, Recording::new(z, u)], &Options::default());
    assert_refused(
        second(spoilt.as_ref(), None),
        "Z of recording 2 has Inf at (2,5)",
    );
    assert_refused(second(z.subrows(0, 1), None), "Z of recording 2 has 1 rows");
    assert_refused(
        second(z.as_ref(), Some(z.as_ref())),
        "U of recording 2 has 2 rows",
    );
    let short = Recording::new(z.as_ref(), Some(z.subcols(0, 78)));
    assert_refused(
        nearsys::identify(&[short], &Options::default()),
        "U has 78 columns",
    );
    assert_refused(
        nearsys::identify::<f64>(&[], &Options::default()),
        "no samples",
    );
    assert_refused(
        nearsys::identify(&[whole], &options(|o| o.lags = usize::MAX)),
        "Lags",
    );
    assert_refused(
        nearsys::identify(&[whole], &options(|o| o.rank = Some(3))),
        "Rank",
    );
    let impossible = options(|o| (o.lags, o.max_cond) = (2, Some(1.0)));
    assert!(matches!(
        nearsys::identify(&[whole], &impossible),
        Err(Error::NotFound(_))
    ));
}

#[test]
fn a_forecast_reads_the_last_lags_and_refuses_what_does_not_fit() {
    let mut model = Forecaster::new(mat![[1.0, 1.0]]);
    let past = mat![[f64::NAN, 1.0, 2.0]];
    assert_eq!(ahead(&model, &past, 4), mat![[3.0, 5.0, 8.0, 13.0]]);
    assert_eq!(ahead(&model, &past, 0).shape(), (1, 0));
    assert_refused(
        nearsys::forecast(&model, past.subcols(0, 2), 1, None),
        "NaN at (1,1)",
    );
    assert_refused(
        nearsys::forecast(&model, past.subcols(2, 1), 1, None),
        "at least 2 columns",
    );
    assert_refused(
        nearsys::forecast(&model, past.as_ref(), 1, Some(past.as_ref())),
        "no inputs",
    );
    assert_refused(
        nearsys::forecast(&model, past.as_ref(), usize::MAX, None),
        "memory",
    );
    model.b = mat![[1.0]];
    assert_refused(
        nearsys::forecast(&model, past.as_ref(), 1, None),
        "U must have 1 rows",
    );
}
