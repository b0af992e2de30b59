//! Stable models with hidden states, and their forecasts.

use crate::common::*;
use nearsys::faer::{Mat, concat, mat};
use nearsys::{
    Concern, Estimated, Method, Options, Piece, Precision, Recording, Region, Start, StateSpace,
    Status,
};

/// A resonance and a slow lag, with two inputs and two outputs.
fn plant() -> StateSpace {
    StateSpace::new(
        mat![[0.85, 0.4, 0.0], [-0.4, 0.85, 0.1], [0.0, 0.0, 0.97]],
        mat![[1.0, 0.0], [0.0, 1.0], [0.2, -0.1]],
        mat![[1.0, 0.0, 1.0], [0.0, 0.5, -1.0]],
        mat![[0.5, 0.0], [0.0, 0.0]],
    )
}

/// The outputs of `model` under `u`, from a state whose entries are all `first`.
fn outputs(model: &StateSpace, first: f64, u: &Mat<f64>) -> Mat<f64> {
    let mut x = Mat::full(model.a.nrows(), 1, first);
    let mut y = &model.d * u;
    for t in 0..u.ncols() {
        let mut column = y.subcols_mut(t, 1);
        column += &model.c * &x;
        x = &model.a * x + &model.b * u.subcols(t, 1);
    }
    y
}

fn fit(y: &Mat<f64>, u: &Mat<f64>, options: &Options<'_>) -> Estimated {
    let found =
        nearsys::statespace(&[Recording::new(y.as_ref(), Some(u.as_ref()))], options).unwrap();
    assert!(found.report.verified);
    assert_proved(&found.model.a, found.s.as_ref(), true);
    found
}

/// The relative error of the response of `model` to a new input.
fn miss(model: &StateSpace, truth: &StateSpace) -> f64 {
    let u = noise(truth.b.ncols(), 200, 99);
    let expected = outputs(truth, 0.0, &u);
    (outputs(model, 0.0, &u) - &expected).norm_l2() / expected.norm_l2()
}

fn noisy() -> [Mat<f64>; 2] {
    let u = noise(2, 400, 1);
    [
        outputs(&plant(), 1.0, &u) + noise(2, 400, 271_828_182_845) * 0.2,
        u,
    ]
}

fn concerns(found: &Estimated) -> Vec<Concern> {
    found
        .report
        .warnings
        .iter()
        .map(|warning| warning.concern)
        .collect()
}

#[test]
fn exact_data_gives_the_exact_model_in_any_units() {
    let mut truth = plant();
    let (into, out) = (mat![[1e-40, 0.0], [0.0, 3.0]], mat![[1e5, 0.0], [0.0, 1e5]]);
    let u = noise(2, 150, 1);
    let y = &out * outputs(&truth, 1.0, &u);
    let mut found = fit(&y, &(&into * u), &options(|o| o.sample_time = Some(0.1)));
    (found.model.b, found.model.d) = (&found.model.b * &into, &found.model.d * &into);
    (truth.c, truth.d) = (&out * &truth.c, &out * &truth.d);
    assert_eq!((found.model.a.nrows(), found.model.sample_time), (3, 0.1));
    assert!(miss(&found.model, &truth) < 1e-9 && concerns(&found).is_empty());
}

#[test]
fn held_out_samples_find_the_order_in_noise_and_the_search_lowers_the_error() {
    let [y, u] = noisy();
    let found = fit(&y, &u, &Options::default());
    assert_eq!(found.model.a.nrows(), 3);
    assert!(miss(&found.model, &plant()) < 0.03);
    let error = found.forecast_error.unwrap();
    assert!(
        found
            .trials
            .iter()
            .any(|row| row[0] == 3.0 && row[1..].contains(&error))
    );
    // With a state too few, the subspace estimate is not the best simulation.
    let [estimate, searched] = [Method::Subspace, Method::Simulation].map(|method| {
        let report = fit(
            &y,
            &u,
            &options(|o| (o.order, o.method) = (Some(2), method)),
        )
        .report;
        assert_eq!(report.method, method);
        report.distance
    });
    assert!(searched < estimate, "{searched} {estimate}");
}

#[test]
fn whitening_keeps_a_drift_out_of_the_response() {
    let walk = StateSpace::new(eye(2), eye(2), eye(2), Mat::zeros(2, 2));
    let u = noise(2, 400, 1);
    let y =
        outputs(&plant(), 0.0, &u) + outputs(&walk, 0.0, &noise(2, 400, 271_828_182_845)) * 0.05;
    let [plain, whitened] = [Method::Subspace, Method::Auto].map(|method| {
        let found = fit(
            &y,
            &u,
            &options(|o| (o.method, o.intercept) = (method, true)),
        );
        miss(&found.model, &plant())
    });
    assert!(whitened < 0.7 * plain, "{whitened} and {plain}");
}

#[test]
fn delays_and_repeated_poles_are_fitted() {
    let u = noise(1, 400, 3);
    for (order, pole) in [(3, 0.9), (6, 0.0), (12, 0.0)] {
        let a = Mat::from_fn(order, order, |i, j| {
            if i == j { pole } else { f64::from(i == j + 1) }
        });
        let c = Mat::from_fn(1, order, |_, j| f64::from(j + 1 == order));
        let truth = StateSpace::new(a, Mat::identity(order, 1), c, mat![[0.0]]);
        let found = fit(&outputs(&truth, 0.0, &u), &u, &Options::default());
        assert!(miss(&found.model, &truth) < 1e-3, "{order}");
    }
}

#[test]
fn recordings_with_gaps_and_an_offset_share_one_model() {
    let mut u = [noise(2, 120, 1), noise(2, 90, 2)]
        .map(|u| Mat::from_fn(2, u.ncols(), |i, t| u[(i, t)] + 5.0));
    let mut y =
        [0, 1].map(|k| outputs(&plant(), k as f64, &u[k]) + Mat::full(2, u[k].ncols(), 300.0));
    let whole = y[0].clone();
    (0..120)
        .filter(|t| t % 7 == 3 || (50..65).contains(t))
        .for_each(|t| y[0][(1, t)] = f64::NAN);
    u[1][(0, 40)] = f64::NAN;
    let recordings = [0, 1].map(|k| Recording::new(y[k].as_ref(), Some(u[k].as_ref())));
    let model = nearsys::statespace(&recordings, &options(|o| o.intercept = true))
        .unwrap()
        .model;
    assert!(miss(&model, &plant()) < 1e-6);
    assert!((model.offset.as_ref().unwrap() - Mat::full(2, 1, 300.0)).norm_max() < 1e-4);
    let ahead = model
        .forecast(y[0].subcols(0, 70), 50, Some(u[0].as_ref()))
        .unwrap();
    assert!((ahead - whole.subcols(70, 50)).norm_max() < 1e-4);
}

#[test]
fn a_noisy_free_response_is_not_damped_and_a_driven_series_goes_on_from_its_end() {
    let wave = |times: std::ops::Range<usize>| {
        Mat::from_fn(1, times.len(), |_, t| {
            (0.2 * (times.start + t) as f64).sin()
        })
    };
    let (y, none) = (wave(0..300) + noise(1, 300, 1) * 0.1, Mat::zeros(0, 300));
    let model = fit(&y, &none, &Options::default()).model;
    assert!((model.forecast(y.as_ref(), 100, None).unwrap() - wave(300..400)).norm_max() < 0.1);

    let lag = StateSpace::new(mat![[0.95]], mat![[1.0]], mat![[1.0]], mat![[0.0]]);
    let mut pushes = noise(1, 600, 2);
    pushes[(0, 597)] = 8.0;
    let y = outputs(&lag, 0.0, &pushes);
    let model = fit(&y, &Mat::zeros(0, 600), &Options::default()).model;
    let next = model.forecast(y.as_ref(), 1, None).unwrap()[(0, 0)];
    approx::assert_relative_eq!(next, 0.95 * y[(0, 599)], max_relative = 0.3);
}

#[test]
fn an_unstable_start_in_any_basis_leads_to_the_model() {
    let ([y, u], truth) = (noisy(), plant());
    let basis = mat![[1e6, 1.0, 0.0], [0.0, 1e-3, 1.0], [0.0, 0.0, 1.0]];
    let matrix = concat![
        [similar(&basis, &truth.a) * 1.08, &basis * &truth.b],
        [&truth.c * inverse(&basis), truth.d]
    ];
    let start = Start::Earlier {
        matrix,
        descriptor: None,
        certificate: None,
    };
    assert!(miss(&fit(&y, &u, &options(|o| o.start = start)).model, &plant()) < 0.03);
}

#[test]
fn the_region_the_feedthrough_and_the_precision_are_kept() {
    let [y, u] = noisy();
    let wedge = Region::new(&[Piece::Disk(0.0, 0.9), Piece::Sector(1.0, 1.0)]).unwrap();
    let model = fit(
        &y,
        &u,
        &options(|o| (o.region, o.order, o.fix_d) = (Some(wedge), Some(3), true)),
    )
    .model;
    assert_inside(&model.a, |z| {
        (z.norm() - 0.9).max(z.im.abs() - 1f64.tan() * (1.0 - z.re))
    });
    assert_eq!(model.d, Mat::<f64>::zeros(2, 2));

    let y = Mat::from_fn(1, 200, |_, t| (0.2 * t as f64).sin());
    let found = fit(
        &y,
        &Mat::zeros(0, 200),
        &options(|o| o.precision = Precision::Digits(4)),
    );
    for entry in concat![[found.model.a], [found.model.c]]
        .col_iter()
        .flat_map(|column| column.iter())
    {
        assert_eq!(format!("{entry:.3e}").parse(), Ok(*entry));
    }
    assert!(radius(&found.model.a) > 0.9998);
}

#[test]
fn any_stop_and_any_awkward_recording_gives_a_stable_model() {
    let stops = [
        Options::default(),
        options(|o| o.max_time = 0.0),
        options(|o| o.max_iter = Some(1)),
        options(|o| o.progress = Some(&|_| false)),
    ];
    let growing = Mat::from_fn(1, 60, |_, t| 1.3f64.powi(t as i32));
    for y in [
        Mat::zeros(2, 60),
        Mat::ones(1, 60),
        &growing * 1e200,
        growing * 1e-300,
        noise(90, 60, 1),
    ] {
        for (stop, inputs) in stops.iter().flat_map(|stop| [(stop, 0), (stop, 1)]) {
            let u = noise(inputs, 65, 2);
            let found = fit(&y, &u.subcols(0, 60).to_owned(), stop);
            assert!(found.report.distance.is_finite());
            assert!(
                found
                    .model
                    .forecast(y.as_ref(), 5, Some(u.as_ref()))
                    .unwrap()
                    .is_all_finite()
            );
        }
    }
    let [y, u] = noisy();
    assert_eq!(fit(&y, &u, &stops[3]).report.status, Status::Interrupted);
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let [y, u] = noisy();
    let [one, three] =
        [1, 3].map(|threads| fit(&y, &u, &options(|o| o.threads = Some(threads))).model);
    assert_eq!([one.a, one.b, one.c], [three.a, three.b, three.c]);
}

#[test]
fn doubtful_data_is_warned_of_and_bad_data_is_named() {
    let ([y, u], default) = (noisy(), Options::default());
    assert_eq!(
        concerns(&fit(&noise(1, 400, 5), &u, &default)),
        [Concern::PoorFit]
    );
    for extra in [Mat::ones(1, 400), u.subrows(0, 1) * 2.0] {
        assert_eq!(
            concerns(&fit(&y, &concat![[u], [extra]], &default)),
            [Concern::RankDeficient]
        );
    }
    let head = |x: &Mat<f64>, count: usize| x.subcols(0, count).to_owned();
    assert!(
        concerns(&fit(&head(&y, 20), &head(&u, 20), &default)).contains(&Concern::RankDeficient)
    );
    let half_plane = options(|o| {
        (o.region, o.order) = (
            Some(Region::new(&[Piece::HalfPlane(1.0)]).unwrap()),
            Some(3),
        )
    });
    assert_eq!(concerns(&fit(&y, &u, &half_plane)), [Concern::Region]);
    for (y, u, words) in [
        (head(&y, 3), head(&u, 3), "too few samples"),
        (
            y.transpose().to_owned(),
            u.transpose().to_owned(),
            "transpose",
        ),
        (y.clone(), head(&u, 399), "U is 2-by-399"),
        (&y * f64::INFINITY, u.clone(), "Y has Inf at (1,1)"),
    ] {
        let refusal =
            nearsys::statespace(&[Recording::new(y.as_ref(), Some(u.as_ref()))], &default)
                .unwrap_err();
        assert!(refusal.to_string().contains(words), "{refusal}");
    }
}

#[test]
fn a_forecast_does_not_depend_on_the_basis_and_refuses_what_does_not_fit() {
    let ([y, u], model) = (noisy(), plant());
    let basis = mat![[1e4, 1.0, 0.0], [0.0, 1e-2, 1.0], [0.0, 0.0, 1.0]];
    let other = StateSpace::new(
        similar(&basis, &model.a),
        &basis * &model.b,
        &model.c * inverse(&basis),
        model.d.clone(),
    );
    let [own, moved] = [&model, &other].map(|model| {
        model
            .forecast(y.subcols(0, 30), 20, Some(u.as_ref()))
            .unwrap()
    });
    assert!((own - moved).norm_max() < 1e-6);
    let from_rest = model
        .forecast(y.subcols(0, 0), 400, Some(u.as_ref()))
        .unwrap();
    assert!((from_rest - outputs(&model, 0.0, &u)).norm_max() < 1e-12);
    for (past, steps, words) in [
        (y.as_ref(), 1, "401 columns"),
        (y.subrows(0, 1), 0, "2 rows"),
        (y.as_ref(), usize::MAX, "memory"),
    ] {
        let refusal = model.forecast(past, steps, Some(u.as_ref())).unwrap_err();
        assert!(refusal.to_string().contains(words), "{refusal}");
    }
}
