//! Passivity with the poles kept, judged by plain evaluations of the response.

use crate::common::{eye, noise, options};
use crate::responses::{at, change, complex, logarithmic, with_hidden_states};
use nearsys::faer::{Mat, Scale, Side, c64, concat, mat};
use nearsys::{
    Concern, Error, Method, Model, Objective, Options, Passive, Passivity, Ratio, Representation,
    Roots, Status, System, check_model, passive, passive_model,
};

fn points(discrete: bool) -> impl Iterator<Item = c64> {
    (0..=600).map(move |k| match discrete {
        true => c64::cis(f64::from(k) * std::f64::consts::PI / 600.0),
        false => c64::new(0.0, 10f64.powf(f64::from(k) / 75.0 - 4.0)),
    })
}

fn assert_passive(found: &Passive, passivity: Passivity) {
    assert!(found.report.verified);
    for s in points(found.model.sample_time != 0.0) {
        let g = at(&found.system, s);
        let slack = match passivity {
            Passivity::Scattering => 1.0 - g.singular_values().unwrap()[0],
            _ => (&g + g.adjoint())
                .self_adjoint_eigenvalues(Side::Lower)
                .unwrap()[0],
        };
        assert!(slack > -1e-12, "{slack} at {s}");
    }
}

fn assert_optimal(found: &Passive) {
    let (distance, bound) = (found.report.distance, found.lower_bound.unwrap());
    assert!(
        0.0 < bound && bound < distance && distance <= 1.001 * bound,
        "{bound} {distance}"
    );
}

fn scattering<'a>(change: impl FnOnce(&mut Options<'a>)) -> Options<'a> {
    options(|o| {
        o.passivity = Passivity::Scattering;
        change(o);
    })
}

/// Stable in both kinds of time, and far from passive.
fn active(seed: u64) -> System {
    System {
        a: noise(6, 6, seed) * 0.1 - eye(6) * 0.5,
        b: noise(6, 2, seed + 100),
        c: noise(2, 6, seed + 200) * 0.4,
        d: eye(2) * 0.3 + noise(2, 2, seed + 300) * 0.05,
        e: None,
    }
}

fn first_order(c: f64, d: f64) -> System {
    System {
        a: mat![[-1.0]],
        b: mat![[1.0]],
        c: mat![[c]],
        d: mat![[d]],
        e: None,
    }
}

fn reciprocal_fit() -> Model {
    let symmetric = |seed| noise(3, 3, seed) + noise(3, 3, seed).transpose();
    let residue =
        (complex(&symmetric(1)) + complex(&symmetric(2)) * Scale(c64::I)) * Scale(c64::from(0.05));
    Model::new(Representation::Residues {
        poles: vec![c64::new(-0.2, -2.0), (-1.0).into(), c64::new(-0.2, 2.0)],
        residues: vec![
            residue.clone(),
            complex(&(symmetric(3) * 0.2)),
            residue.conjugate().to_owned(),
        ],
        d: symmetric(4) * 0.1,
    })
}

#[test]
fn the_distance_is_the_mean_change_and_meets_its_bound_for_either_type_in_either_time() {
    for seed in 0..12 {
        let passivity = [Passivity::Scattering, Passivity::Impedance][seed as usize % 2];
        let (system, discrete) = (active(seed), seed % 4 > 1);
        let mut model = Model::from(system.clone());
        model.sample_time = if discrete { 0.5 } else { 0.0 };
        let frequencies = vec![2.0, 0.0, 0.3, 0.3, 1.0, 5.0, 0.1, 0.6, 3.0];
        let chosen =
            options(|o| (o.passivity, o.frequencies) = (passivity, Some(frequencies.clone())));
        let found = passive_model(&model, &chosen).unwrap();
        assert_passive(&found, passivity);
        assert_optimal(&found);
        assert!(
            found.system.a == system.a
                && found.system.b == system.b
                && found.report.method == Method::Cutting
        );
        let point = |w: f64| {
            if discrete {
                c64::cis(0.5 * w)
            } else {
                c64::new(0.0, w)
            }
        };
        let squared =
            |&w: &f64| (at(&found.system, point(w)) - at(&system, point(w))).squared_norm_l2();
        let mean = frequencies.iter().map(squared).sum::<f64>() / 9.0;
        approx::assert_relative_eq!(found.report.distance, mean.sqrt(), max_relative = 1e-7);
        let again = passive_model(&found.model, &chosen).unwrap();
        assert!(again.report.status == Status::Unchanged && again.model == found.model);
    }
}

#[test]
fn known_optima_are_reached() {
    // `2 / (s + 1)` must lose 1 at zero, and `1 / (s + 1)` has an H2 norm of `sqrt(1/2)`.
    let at_zero = passive(
        &first_order(2.0, 0.0),
        &scattering(|o| o.frequencies = Some(vec![0.0])),
    )
    .unwrap();
    let h2 = passive(
        &first_order(2.0, 0.0),
        &scattering(|o| o.objective = Objective::H2),
    )
    .unwrap();
    for (found, optimum) in [(at_zero, 1.0), (h2, 0.5f64.sqrt())] {
        assert!(found.lower_bound.unwrap() <= optimum && optimum <= found.report.distance);
        assert_optimal(&found);
    }
}

#[test]
fn the_storage_function_satisfies_the_bounded_real_lemma() {
    let found = passive(&active(1), &scattering(|_| {})).unwrap();
    let (System { a, b, c, d, .. }, q) = (&found.system, found.storage.as_ref().unwrap());
    let corner = q * b + c.transpose() * d;
    let lemma = nearsys::faer::concat![
        [a.transpose() * q + q * a + c.transpose() * c, corner],
        [corner.transpose(), d.transpose() * d - eye(2)]
    ];
    assert!(
        *lemma
            .self_adjoint_eigenvalues(Side::Lower)
            .unwrap()
            .last()
            .unwrap()
            < 1e-10
    );
    assert!(q.llt(Side::Lower).is_ok());
}

#[test]
fn fixed_values_are_kept_also_on_the_bound() {
    let mut system = active(2);
    system.d = Mat::zeros(2, 2);
    let found = passive(&system, &options(|o| o.objective = Objective::H2)).unwrap();
    assert_passive(&found, Passivity::Impedance);
    assert_optimal(&found);
    assert_eq!(found.system.d, system.d);
    // A through line at zero frequency.
    let through = mat![[0.0, 1.0], [1.0, 0.0]];
    let dc = at(&system, c64::ZERO);
    system.d = Mat::from_fn(2, 2, |i, j| (1.0 - 1e-14) * through[(i, j)] - dc[(i, j)].re);
    let found = passive(&system, &scattering(|o| o.fix_dc = true)).unwrap();
    assert_passive(&found, Passivity::Scattering);
    assert_optimal(&found);
    assert!((at(&found.system, c64::ZERO) - complex(&through)).norm_max() < 1e-12);
}

#[test]
fn a_reciprocal_model_stays_so_in_any_coordinates() {
    let fit = passive_model(&reciprocal_fit(), &scattering(|_| {})).unwrap();
    let Representation::Residues { residues, .. } = &fit.model.representation else {
        panic!("the representation changed");
    };
    assert!(
        residues.iter().all(|r| *r == r.transpose())
            && residues[0] == residues[2].conjugate().to_owned()
    );
    let (root, b) = (noise(5, 5, 7), noise(5, 2, 8));
    let a = -(&root * root.transpose()) - eye(5);
    let dense = System {
        c: b.transpose() * &a,
        a,
        b,
        d: Mat::zeros(2, 2),
        e: None,
    };
    for found in [passive(&dense, &scattering(|_| {})).unwrap(), fit] {
        assert_passive(&found, Passivity::Scattering);
        assert_optimal(&found);
        let g = at(&found.system, c64::new(0.0, 1.3));
        assert!((&g - g.transpose()).norm_max() < 1e-9);
    }
}

#[test]
fn weights_steer_the_change_towards_the_data() {
    let data = mat![[c64::from(0.5), c64::new(0.0, -3.0)]];
    let miss = |weights: Mat<f64>| {
        let chosen = scattering(|o| {
            (o.frequencies, o.data) = (Some(vec![0.0, 1.0]), Some(data.clone()));
            o.frequency_weights = Some(weights);
        });
        let found = passive(&first_order(0.1, 0.0), &chosen).unwrap();
        assert_optimal(&found);
        (at(&found.system, c64::ZERO)[(0, 0)] - 0.5).norm()
    };
    assert!(miss(mat![[1e4, 1.0]]) < 0.01 * miss(mat![[1.0], [1.0]]));
}

#[test]
fn units_of_time_and_of_impedance_do_not_matter() {
    let (system, chosen) = (active(3), options(|o| o.objective = Objective::Response));
    let scaled = System {
        a: &system.a * 1e11,
        b: system.b.clone(),
        c: &system.c * 1e4,
        d: &system.d * 1e-7,
        e: None,
    };
    let [plain, scaled] =
        [system, scaled].map(|system| passive(&system, &chosen).unwrap().report.distance);
    approx::assert_relative_eq!(scaled, 1e-7 * plain, max_relative = 1e-3);
}

#[test]
fn any_stop_gives_a_passive_model() {
    let stops = [
        scattering(|o| o.max_time = 0.0),
        scattering(|o| o.max_iter = Some(1)),
        scattering(|o| o.progress = Some(&|_| false)),
    ];
    let optimum = passive(&active(4), &scattering(|_| {}))
        .unwrap()
        .report
        .distance;
    for (stop, status) in stops.iter().zip([
        Status::TimeLimit,
        Status::IterationLimit,
        Status::Interrupted,
    ]) {
        let found = passive(&active(4), stop).unwrap();
        assert_passive(&found, Passivity::Scattering);
        assert!(found.report.status == status && found.lower_bound.unwrap() <= optimum);
    }
}

#[test]
fn transfer_functions_keep_their_denominators_and_unstable_poles_are_mirrored() {
    let ratio = |denominator: Vec<f64>| {
        Model::new(Representation::Transfer {
            outputs: 1,
            entries: vec![Ratio::new(vec![1.0, -0.1], denominator)],
        })
    };
    for (given, mirrored) in [(4.0, false), (-4.0, true)] {
        let found = passive_model(&ratio(vec![2.0, given, 6.0]), &Options::default()).unwrap();
        assert_passive(&found, Passivity::Impedance);
        let Representation::Transfer { entries, .. } = &found.model.representation else {
            panic!("the representation changed");
        };
        approx::assert_relative_eq!(
            entries[0].denominator[..],
            [2.0, 4.0, 6.0][..],
            max_relative = 1e-14
        );
        assert_eq!(found.report.message.contains("mirrored"), mirrored);
    }
    let poles = vec![c64::new(-1.0, 2.0), c64::new(-1.0, -2.0)];
    let entries = vec![Roots::new(vec![c64::ONE], poles.clone(), 2.0)];
    let found = passive_model(
        &Model::new(Representation::Factored {
            outputs: 1,
            entries,
        }),
        &Options::default(),
    )
    .unwrap();
    assert_passive(&found, Passivity::Impedance);
    assert!(
        matches!(&found.model.representation, Representation::Factored { entries, .. } if entries[0].poles == poles)
    );
}

#[test]
fn a_capacitance_stays_and_a_negative_one_goes() {
    for (given, kept) in [(2.0, 2.0), (-2.0, 0.0)] {
        let mut model = Model::from(first_order(1.0, -0.1));
        model.proportional = Some(mat![[given]]);
        let found = passive_model(&model, &Options::default()).unwrap();
        assert_eq!(found.model.proportional, Some(mat![[kept]]));
        assert_eq!(
            check_model(&found.model, &Options::default())
                .unwrap()
                .passive,
            Some(true)
        );
    }
}

#[test]
fn bad_input_is_named_and_low_frequencies_are_doubted() {
    let refusal = |model: Model, chosen: Options<'_>| passive_model(&model, &chosen).unwrap_err();
    let fixed = refusal(first_order(1.0, 1.5).into(), scattering(|o| o.fix_d = true));
    assert!(matches!(fixed, Error::Infeasible(why) if why.contains("FixD")));
    let samples =
        scattering(|o| (o.frequencies, o.data) = (Some(vec![1.0, 2.0]), Some(Mat::zeros(2, 2))));
    assert!(
        matches!(refusal(active(0).into(), samples), Error::BadOption(why) if why.contains("2-by-2-by-2"))
    );
    let single = Representation::Residues {
        poles: vec![c64::new(-1.0, 1.0)],
        residues: vec![Mat::ones(1, 1)],
        d: eye(1),
    };
    assert!(
        matches!(refusal(Model::new(single), Options::default()), Error::BadInput(why) if why.contains("conjugate"))
    );
    let improper = Representation::Transfer {
        outputs: 1,
        entries: vec![Ratio::new(vec![1.0, 0.0], vec![1.0])],
    };
    assert!(
        matches!(refusal(Model::new(improper), Options::default()), Error::BadInput(why) if why.contains("improper"))
    );
    for (highest, doubts) in [(1e-3, vec![Concern::Frequencies]), (1.0, vec![])] {
        let found = passive(
            &first_order(2.0, 0.0),
            &scattering(|o| o.frequencies = Some(vec![0.0, highest])),
        )
        .unwrap();
        assert_eq!(
            found
                .report
                .warnings
                .iter()
                .map(|warning| warning.concern)
                .collect::<Vec<_>>(),
            doubts
        );
    }
}

#[test]
fn states_that_no_input_drives_take_no_part_in_the_repair() {
    let w = logarithmic(0.01, 10.0, 40);
    let distance = |system: System| {
        let given = Model::from(system);
        let found =
            passive_model(&given, &scattering(|o| o.frequencies = Some(w.clone()))).unwrap();
        assert_passive(&found, Passivity::Scattering);
        assert!(found.system.c.norm_max() < 1e6);
        change(&given, &found.model, &w)
    };
    let minimal = distance(active(1));
    for system in with_hidden_states(&active(1)) {
        assert!((distance(system) / minimal - 1.0).abs() < 2e-3);
    }
}

#[test]
fn an_early_stop_is_passive_where_algebraic_states_cancel_d() {
    let (zero, half) = (Mat::<f64>::zeros(2, 2), eye(2) * 0.1);
    let slow_parts = [
        (mat![[0.6, 0.1], [-1.5, 1.3]], 1.0),
        (mat![[-0.1, 0.1], [-0.1, 0.1]], 0.0),
    ];
    for (a, sample_time) in slow_parts {
        let mut given = Model::from(System {
            a: concat![[a, zero], [zero, -eye(2)]],
            b: concat![[mat![[0.0, -1.3], [-0.3, 0.8]]], [eye(2)]],
            c: concat![[mat![[0.9, 3.6], [-10.2, 3.3]], half]],
            d: half.clone(),
            e: Some(concat![[eye(2), zero], [zero, zero]]),
        });
        given.sample_time = sample_time;
        let hurried = options(|o| (o.frequencies, o.max_iter) = (Some(vec![1.0, 1.01]), Some(1)));
        assert_passive(
            &passive_model(&given, &hurried).unwrap(),
            Passivity::Impedance,
        );
    }
}
