//! A default result never loses to a plain repair, at any limit.

use crate::common::{abscissa, eye, noise, options, quick, radius};
use crate::hard::{Model, chain, companion, models, slow_poles, with_pairs};
use nearsys::faer::{Mat, c64, mat};
use nearsys::{Method, Options, Region, check_matrix, stable, stable_pair};

/// The least distance of a shift or a shrinking that the check accepts.
fn plain_distance(model: &Model) -> f64 {
    let (a, n) = (&model.a, model.a.nrows());
    let region = options(|o| o.region = model.discrete.then(Region::discrete));
    let repaired = |margin: f64| match model.discrete {
        true => a * ((1.0 - margin) / radius(a)).min(1.0),
        false => a - eye(n) * (abscissa(a) + margin * a.norm_l2()).max(0.0),
    };
    let repairs = (1..=20).map(|k| repaired(10f64.powf(-0.5 * f64::from(k))));
    repairs
        .filter(|x| check_matrix(x.as_ref(), &region).unwrap().stable)
        .fold(f64::INFINITY, |least, x| least.min((a - x).norm_l2()))
}

/// What the promise allows: a proof may cost a factor of two, or 1e-7 of the norm.
fn allowed(model: &Model) -> f64 {
    let plain = plain_distance(model);
    assert!(plain.is_finite(), "{}", model.name);
    2.0 * plain + 1e-7 * model.a.norm_l2()
}

#[test]
fn a_matrix_is_as_near_as_a_plain_repair_with_any_time() {
    for model in (0..4).flat_map(models) {
        for max_time in [0.0, 60.0] {
            let mut options = quick(model.discrete);
            options.max_time = max_time;
            let report = stable(model.a.as_ref(), &options).unwrap().report;
            assert!(
                report.verified && report.distance <= allowed(&model),
                "{}: {report:?}",
                model.name
            );
        }
    }
}

#[test]
fn so_is_a_pair_and_a_learned_model() {
    for model in models(1) {
        let (e, options) = (eye(model.a.nrows()), quick(model.discrete));
        let pair = stable_pair(e.as_ref(), model.a.as_ref(), &options).unwrap();
        assert!(
            pair.report.distance <= allowed(&model),
            "pair, {}",
            model.name
        );
        let mut options = options.clone();
        options.region.get_or_insert_with(Region::continuous);
        let fit = nearsys::learn(e.as_ref(), model.a.as_ref(), None, &options).unwrap();
        assert!(
            fit.report.distance <= allowed(&model),
            "fit, {}",
            model.name
        );
    }
}

#[test]
fn the_message_says_when_a_proof_was_given_up_and_a_bound_keeps_it() {
    let free = stable(chain(5).as_ref(), &Options::default())
        .unwrap()
        .report;
    assert!(
        free.distance < 1e-9 && free.message.contains("proof"),
        "{free:?}"
    );
    let bounded = stable(chain(5).as_ref(), &options(|o| o.max_cond = Some(1e8))).unwrap();
    assert!(bounded.report.distance > 1e-3 && !bounded.report.message.contains("proof"));
    assert!(crate::common::squared_condition(&bounded.s.unwrap()) <= 1e8);
}

#[test]
fn clipping_and_mirroring_move_only_the_eigenvalues_outside() {
    let turn = noise(3, 3, 1).qr().compute_Q();
    let with = |first: f64| {
        &turn * mat![[first, 1.0, 2.0], [0.0, -1.0, 3.0], [0.0, 0.0, -2.0]] * turn.transpose()
    };
    for (method, moved) in [(Method::Clip, 0.0), (Method::Mirror, -0.3)] {
        let found = stable(with(0.3).as_ref(), &options(|o| o.method = method)).unwrap();
        assert!(found.report.verified && found.report.method == method);
        approx::assert_abs_diff_eq!(abscissa(&found.x), moved, epsilon = 1e-6);
        approx::assert_abs_diff_eq!(found.report.distance, 0.3 - moved, epsilon = 1e-6);
    }
}

#[test]
fn a_companion_matrix_comes_far_nearer_than_clipping_and_its_pattern_still_beats_that() {
    let a = companion(&slow_poles(5, 2));
    let distance = |method, pattern: bool| {
        let mut options = options(|o| (o.region, o.method) = (Some(Region::discrete()), method));
        options.pattern = pattern.then(|| Mat::from_fn(10, 10, |i, _| f64::from(i == 0)));
        stable(a.as_ref(), &options).unwrap().report.distance
    };
    assert!(distance(Method::Auto, false) < 0.1 * distance(Method::Clip, false));
    assert!(distance(Method::Auto, true) < 0.1 * distance(Method::Clip, true));
}

#[test]
fn a_named_method_that_gives_way_says_so() {
    let options = options(|o| (o.method, o.max_iter) = (Method::Sqp, Some(0)));
    for (max_cond, n) in [(1.0, 5), (10.0, 8), (1e4, 12)] {
        let mut options = options.clone();
        options.max_cond = Some(max_cond);
        let report = stable(crate::common::grcar(n).as_ref(), &options)
            .unwrap()
            .report;
        assert_eq!(
            report.method != Method::Sqp,
            report.message.contains("'sqp'")
        );
    }
}

/// Householder's involution: the Hilbert matrix with its rows and its first column scaled.
fn involution(n: usize) -> Mat<f64> {
    let mut a = Mat::from_fn(n, n, |i, j| 1.0 / (i + j + 1) as f64);
    let mut factor = -(n as f64);
    (0..n).for_each(|i| a[(i, 0)] *= factor);
    for i in 1..n {
        factor *= -(((n + i) * (n - i)) as f64) / (i * i) as f64;
        (0..n).for_each(|j| a[(i, j)] *= factor);
    }
    a
}

#[test]
fn an_involution_moves_by_a_hair_however_much_its_eigenvalues_feel_rounding() {
    for n in 6..=12 {
        let a = involution(n);
        let found = stable(a.as_ref(), &quick(true)).unwrap();
        assert!(found.report.distance <= 1e-7 * a.norm_l2(), "{n}");
        assert!(check_matrix(found.x.as_ref(), &quick(true)).unwrap().stable);
    }
}

#[test]
fn a_rounded_filter_comes_as_near_as_the_schur_form_allows() {
    let roots = [0.0, 1.0, 2.0, 3.0, 4.0].map(|k| c64::from_polar(1.0 - 0.002 * k, 0.2 + 0.01 * k));
    let mut p: Vec<f64> = with_pairs(&roots)
        .iter()
        .map(|x| (256.0 * x).ceil() / 256.0)
        .collect();
    p[10] += 1.0 / 16.0;
    let options = options(|o| o.region = Some(Region::discrete()));
    let report = stable(companion(&p).as_ref(), &options).unwrap().report;
    // The Schur form reaches 2.1e-4 before its margin, and the barrier alone ends at 0.041.
    assert!(report.verified && report.distance < 0.01, "{report:?}");
}
