//! Stable systems that keep their response.

use crate::common::{assert_proved, eye, inverse, noise, options};
use crate::responses::*;
use approx::assert_relative_eq;
use nearsys::faer::{Mat, c64, mat};
use nearsys::{
    Concern, Error, Model, Objective, Options, Precision, Ratio, Region, Representation, Roots,
    StableModel, Status, System, check_model, stable_model,
};

const KEEPING: [Objective; 3] = [Objective::Modes, Objective::H2, Objective::Response];

fn solve(
    model: &Model,
    objective: Objective,
    change: impl FnOnce(&mut Options<'_>),
) -> StableModel {
    let chosen = options(|o| {
        o.objective = objective;
        change(o);
    });
    let found = stable_model(model, &chosen).unwrap();
    assert!(
        found.report.verified
            && check_model(&found.model, &Options::default())
                .unwrap()
                .stable
    );
    found
}

/// Three outputs and two inputs, in modal form. The first pair has this real part.
fn modal(real_part: f64) -> System {
    let mut a = Mat::zeros(7, 7);
    for (k, (re, im)) in [(real_part, 2.0), (-0.1, 1.0), (-0.3, 5.0)]
        .into_iter()
        .enumerate()
    {
        a.submatrix_mut(2 * k, 2 * k, 2, 2)
            .copy_from(mat![[re, im], [-im, re]]);
    }
    a[(6, 6)] = -4.0;
    System {
        a,
        b: noise(7, 2, 1),
        c: noise(3, 7, 2),
        d: noise(3, 2, 3),
        e: None,
    }
}

fn in_basis(system: &System, t: &Mat<f64>) -> Model {
    let back = inverse(t);
    System {
        a: t * &system.a * &back,
        b: t * &system.b,
        c: &system.c * &back,
        ..system.clone()
    }
    .into()
}

fn mixing(seed: u64) -> Mat<f64> {
    eye(7) + noise(7, 7, seed) * 0.2
}

fn band() -> Vec<f64> {
    logarithmic(0.05, 30.0, 150)
}

#[test]
fn modes_mirrors_the_poles_outside_and_keeps_every_residue() {
    let given = in_basis(&modal(0.2), &mixing(4));
    let found = solve(&given, Objective::Modes, |o| o.frequencies = Some(band()));
    assert!(change(&modal(-0.2).into(), &found.model, &band()) < 1e-10);
    assert_relative_eq!(
        found.report.distance,
        change(&given, &found.model, &band()),
        max_relative = 1e-9
    );
    let (old, new) = (state_space(&given), state_space(&found.model));
    assert!((&old.b, &old.c, &old.d) == (&new.b, &new.c, &new.d));
    assert_proved(&new.a, found.s.as_ref(), false);
    let peak = response(&given, found.response_frequency)
        - response(&found.model, found.response_frequency);
    assert_relative_eq!(
        found.response_change,
        peak.singular_values().unwrap()[0],
        max_relative = 1e-8
    );
}

#[test]
fn h2_is_the_stable_part_at_the_norm_of_the_rest() {
    let stable = (c64::from(-3.0), c64::ONE);
    let found = solve(
        &one_port(&[stable, (2.0.into(), 0.5.into())], 0.1),
        Objective::H2,
        |_| {},
    );
    assert!(change(&one_port(&[stable], 0.1), &found.model, &band()) < 1e-14);
    // The square of the norm of r / (s - p) is r^2 / 2p.
    assert_relative_eq!(found.report.distance, 0.25, max_relative = 1e-12);
    assert_eq!(found.lower_bound, Some(found.report.distance));
}

#[test]
fn response_is_never_farther_than_the_plain_repairs_and_adds_no_peak() {
    for (seed, sample_time) in [(5, 0.0), (6, 0.0), (7, 0.1), (8, 0.1)] {
        let mut system = modal(0.05 * seed as f64 - 0.2);
        if sample_time > 0.0 {
            system.a = (eye(7) + &system.a * 0.05) * inverse(&(eye(7) - &system.a * 0.05));
        }
        let mut given = in_basis(&system, &mixing(seed));
        given.sample_time = sample_time;
        let found = solve(&given, Objective::Auto, |o| o.frequencies = Some(band()));
        let distance = change(&given, &found.model, &band());
        assert_relative_eq!(found.report.distance, distance, max_relative = 1e-6);
        for plain in [Objective::Modes, Objective::H2] {
            assert!(
                distance < change(&given, &solve(&given, plain, |_| {}).model, &band()),
                "seed {seed}"
            );
        }
        let peak = |model: &Model| {
            sampled(&logarithmic(1e-3, 31.0, 3000), |w| response(model, w))
                .pages
                .norm_max()
        };
        assert!(peak(&found.model) < 3.0 * peak(&given) && state_space(&found.model).d == system.d);
    }
}

#[test]
fn neither_the_basis_nor_the_unit_of_time_matters() {
    let (system, rate) = (modal(0.2), 1e9);
    let units = Mat::from_fn(7, 7, |i, j| f64::from(i == j) * 30f64.powi(i as i32));
    let fast = System {
        a: &system.a * rate,
        b: &system.b * rate,
        ..system.clone()
    };
    for objective in KEEPING {
        let plain = solve(&system.clone().into(), objective, |_| {}).model;
        let other = solve(&in_basis(&fast, &(&units * mixing(9))), objective, |_| {}).model;
        let gap = error(&plain, &sampled(&band(), |w| response(&other, rate * w)));
        assert!(
            gap < 1e-3 * change(&plain, &system.clone().into(), &band()),
            "{objective:?}: {gap}"
        );
    }
}

#[test]
fn every_form_of_one_response_gets_the_same_repair() {
    // 1 / (s + 3) + 0.01 / (s - 2), and in the pair an algebraic state that adds 1 - 1.
    let transfer = Representation::Transfer {
        outputs: 1,
        entries: vec![Ratio::new(vec![1.01, -1.97], vec![1.0, 1.0, -6.0])],
    };
    let roots = Roots::new(
        vec![(1.97 / 1.01).into()],
        vec![(-3.0).into(), 2.0.into()],
        1.01,
    );
    let e = Some(mat![[2.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 0.0]]);
    let a = mat![[4.0, 0.0, 0.0], [0.0, -3.0, 0.0], [0.0, 0.0, -1.0]];
    let pair = System {
        a,
        b: mat![[0.02], [1.0], [1.0]],
        c: Mat::ones(1, 3),
        d: mat![[-1.0]],
        e,
    };
    let listed = one_port(&[((-3.0).into(), c64::ONE), (2.0.into(), 0.01.into())], 0.0);
    let others = [
        Model::new(transfer),
        Model::new(Representation::Factored {
            outputs: 1,
            entries: vec![roots],
        }),
        pair.into(),
    ];
    for objective in KEEPING {
        let with_band =
            |o: &mut Options<'_>| o.frequencies = (objective != Objective::H2).then(band);
        let expected = solve(&listed, objective, with_band);
        for given in &others {
            let found = solve(given, objective, with_band);
            assert!(
                std::mem::discriminant(&found.model.representation)
                    == std::mem::discriminant(&given.representation)
            );
            assert!(
                change(&expected.model, &found.model, &band()) < 1e-3 * expected.report.distance,
                "{objective:?}"
            );
        }
    }
}

#[test]
fn a_repeated_pole_is_mirrored_whole_and_an_integrator_moves_by_a_hair() {
    let chain = |pole: f64| System {
        a: mat![[pole, 1.0], [0.0, pole]],
        b: mat![[0.0], [1.0]],
        c: mat![[1.0, 0.0]],
        d: mat![[0.0]],
        e: None,
    };
    let found = solve(&chain(1.0).into(), Objective::Modes, |_| {});
    assert!(change(&chain(-1.0).into(), &found.model, &band()) < 1e-7);
    for objective in [Objective::Modes, Objective::Response] {
        let found = solve(&chain(0.0).into(), objective, |o| {
            o.frequencies = Some(band())
        });
        assert!(change(&chain(0.0).into(), &found.model, &band()) < 1e-3);
    }
}

#[test]
fn margin_dc_precision_and_an_early_stop_are_kept_to() {
    let given = in_basis(&modal(0.2), &mixing(4));
    for objective in KEEPING {
        let deep = solve(&given, objective, |o| o.margin = 0.25);
        assert!(poles(&deep.model).iter().all(|pole| pole.re < -0.25));
        let single = solve(&given, objective, |o| o.precision = Precision::Single);
        assert!(
            state_space(&single.model)
                .a
                .col_iter()
                .flat_map(|column| column.iter())
                .all(|&x| f64::from(x as f32) == x)
        );
        let hurried = solve(&given, objective, |o| o.max_time = 1e-9);
        assert_eq!(
            solve(&hurried.model, objective, |_| {}).report.status,
            Status::Unchanged
        );
    }
    let kept = solve(&given, Objective::Auto, |o| o.fix_dc = true);
    assert!(change(&given, &kept.model, &[0.0]) < 1e-10);
}

#[test]
fn the_default_warns_when_it_wrecks_a_response() {
    // The unstable mode hardly shows, but is coupled strongly to the other.
    let (a, b) = (mat![[-1.0, 50.0], [0.0, 5.0]], mat![[1.0], [1e-6]]);
    let given = System {
        a,
        b,
        c: mat![[1.0, 0.0]],
        d: mat![[0.0]],
        e: None,
    }
    .into();
    let found = solve(&given, Objective::Auto, |_| {});
    assert!(found.response_change > 0.1);
    assert!(
        matches!(&found.report.warnings[..], [one] if one.concern == Concern::ResponseChanged && one.message.contains("'modes'"))
    );
    assert!(
        solve(&given, Objective::Entries, |_| {})
            .report
            .warnings
            .is_empty()
    );
    assert!(solve(&given, Objective::Modes, |_| {}).response_change < 1e-4);
}

#[test]
fn modes_takes_a_bare_matrix_and_the_others_refuse_it() {
    let by = |objective, region| options(|o| (o.objective, o.region) = (objective, region));
    let a = mat![[2.0, 5.0], [0.0, -0.5]];
    let found = nearsys::stable(a.as_ref(), &by(Objective::Modes, None)).unwrap();
    assert!((&found.x - mat![[-2.0, -3.0], [0.0, -0.5]]).norm_max() < 1e-12);
    assert_relative_eq!(found.report.distance, 80f64.sqrt(), max_relative = 1e-12);
    let z = mat![
        [c64::new(0.0, 2.0), c64::ZERO],
        [c64::ZERO, c64::new(0.3, 0.1)]
    ];
    let found =
        nearsys::stable_complex(z.as_ref(), &by(Objective::Modes, Some(Region::discrete())))
            .unwrap();
    assert!(
        (found.x[(0, 0)] - c64::new(0.0, 0.5)).norm() < 1e-12
            && found.report.status == Status::Converged
    );
    let refusal = nearsys::stable(a.as_ref(), &by(Objective::H2, None)).unwrap_err();
    assert!(matches!(refusal, Error::BadOption(_)) && refusal.option() == Some("Objective"));
}

#[test]
fn states_that_no_input_drives_take_no_part_in_the_fit() {
    let distance = |system: System| {
        let given = Model::from(system);
        let found = solve(&given, Objective::Response, |o| {
            o.frequencies = Some(band())
        });
        assert!(state_space(&found.model).c.norm_max() < 1e6);
        change(&given, &found.model, &band())
    };
    let minimal = distance(modal(0.2));
    for system in with_hidden_states(&modal(0.2)) {
        assert_relative_eq!(distance(system), minimal, max_relative = 1e-2);
    }
}
