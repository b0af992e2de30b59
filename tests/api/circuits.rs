//! Passivity for impedances and admittances, for many ports, and in exact arithmetic.

use crate::common::{eye, noise, options};
use crate::responses::*;
use dashu_ratio::RBig;
use nearsys::faer::{c64, mat};
use nearsys::{
    Concern, Model, Objective, Options, Passive, Passivity, Precision, Ratio, Representation,
    Status, System, check_model, passive_model,
};

fn repaired(model: &Model, change: impl FnOnce(&mut Options<'_>)) -> Passive {
    let chosen = options(change);
    let found = passive_model(model, &chosen).unwrap();
    let judged = options(|o| {
        (o.passivity, o.passivity_margin) = (chosen.passivity, chosen.passivity_margin)
    });
    assert!(
        found.report.verified && check_model(&found.model, &judged).unwrap().passive == Some(true)
    );
    found
}

fn real(pole: f64, residue: f64) -> (c64, c64) {
    (pole.into(), residue.into())
}

/// A polynomial with its lowest power first, and no leading zero.
type Exact = Vec<RBig>;

fn trimmed(mut p: Exact) -> Exact {
    while p.last() == Some(&RBig::ZERO) {
        p.pop();
    }
    p
}

/// The real part of `p(iw) q(-iw)` as a polynomial in `w^2`, for coefficients with the highest power first.
fn real_part(p: &[f64], q: &[f64]) -> Exact {
    let mut product = vec![RBig::ZERO; p.len() + q.len()];
    for (i, &x) in p.iter().rev().enumerate() {
        for (j, &y) in q
            .iter()
            .rev()
            .enumerate()
            .filter(|(j, _)| (i + j).is_multiple_of(2))
        {
            let sign = if ((i + j) / 2 + j).is_multiple_of(2) {
                1.0
            } else {
                -1.0
            };
            product[(i + j) / 2] += RBig::try_from(sign * x).unwrap() * RBig::try_from(y).unwrap();
        }
    }
    product
}

fn negated_remainder(mut p: Exact, q: &Exact) -> Exact {
    while p.len() >= q.len() {
        let (factor, shift) = (&p[p.len() - 1] / &q[q.len() - 1], p.len() - q.len());
        q.iter()
            .enumerate()
            .for_each(|(k, x)| p[k + shift] -= &factor * x);
        p = trimmed(p);
    }
    p.into_iter().map(|x| -x).collect()
}

/// Whether `p` is positive on the half-line, by Sturm's count of its roots.
fn is_positive(p: Exact) -> bool {
    let p = trimmed(p);
    let mut chain = vec![
        p.clone(),
        p.iter()
            .enumerate()
            .skip(1)
            .map(|(k, x)| x * RBig::from(k))
            .collect(),
    ];
    while let [.., before, last] = &chain[..]
        && !last.is_empty()
    {
        chain.push(negated_remainder(before.clone(), last));
    }
    let changes = |values: Vec<&RBig>| {
        let signs: Vec<bool> = values
            .into_iter()
            .filter(|x| **x != RBig::ZERO)
            .map(|x| *x > RBig::ZERO)
            .collect();
        signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
    };
    p[0] > RBig::ZERO
        && changes(chain.iter().filter_map(|p| p.first()).collect())
            == changes(chain.iter().filter_map(|p| p.last()).collect())
}

fn is_exactly_passive(model: &Model, passivity: Passivity) -> bool {
    let Representation::Transfer { entries, .. } = &model.representation else {
        unreachable!()
    };
    let (above, below) = (&entries[0].numerator, &entries[0].denominator);
    let mut slack = real_part(
        if passivity == Passivity::Scattering {
            below
        } else {
            above
        },
        below,
    );
    if passivity == Passivity::Scattering {
        slack
            .iter_mut()
            .zip(real_part(above, above))
            .for_each(|(x, y)| *x -= y);
    }
    is_positive(slack)
}

#[test]
fn verdicts_and_results_agree_with_exact_arithmetic() {
    let mut verdicts = [0; 2];
    for seed in 0..40 {
        let (x, passivity) = (
            noise(5, 1, seed),
            [Passivity::Impedance, Passivity::Scattering][seed as usize % 2],
        );
        // A resonance as narrow as 1e-6 beside a damped pair, in another unit of time for each seed.
        let (width, unit) = (
            10f64.powi(-(seed as i32 % 7)),
            10f64.powi(seed as i32 % 11 - 5),
        );
        let below = [1.0, 1.0 + width, 5.0 + width, 4.0 + width, 4.0];
        let scaled =
            |p: &dyn Fn(usize) -> f64| (0..5).map(|k| p(k) * unit.powi(k as i32)).collect();
        let entry = Ratio::new(
            scaled(&|k| 0.5 * below[k] + 0.5 * width * x[(k, 0)]),
            scaled(&|k| below[k]),
        );
        let model = Model::new(Representation::Transfer {
            outputs: 1,
            entries: vec![entry],
        });
        let verdict = check_model(&model, &options(|o| o.passivity = passivity))
            .unwrap()
            .passive
            .unwrap();
        assert_eq!(
            verdict,
            is_exactly_passive(&model, passivity),
            "seed {seed}"
        );
        verdicts[usize::from(verdict)] += 1;
        for precision in [Precision::Double, Precision::Digits(10)] {
            let found = repaired(&model, |o| {
                (o.passivity, o.precision) = (passivity, precision)
            });
            assert!(
                is_exactly_passive(&found.model, passivity),
                "seed {seed}, {precision:?}"
            );
        }
    }
    assert!(verdicts[0] > 0 && verdicts[1] > 0, "{verdicts:?}");
}

#[test]
fn a_far_pole_that_stands_for_a_capacitance_is_traded_for_the_term_in_s() {
    // In the band, 1e-9 s less 1e3 * 1e12 / (s + 1e12) - 1e3 is about 2e-9 s, which is passive.
    let mut model = one_port(&[real(-1e12, 1e15), real(-1e3, 1e3)], -1e3);
    model.proportional = Some(mat![[3e-9]]);
    let w = logarithmic(1e2, 1e8, 80);
    let free = repaired(&model, |o| {
        (o.passivity, o.frequencies) = (Passivity::Admittance, Some(w.clone()))
    });
    assert!(
        change(&model, &free.model, &w) < 1e-5 && free.report.message.contains("in s, was changed")
    );
    assert!(
        free.passivity == Passivity::Admittance
            && free.model.proportional.unwrap()[(0, 0)] < 2.1e-9
    );
}

#[test]
fn poles_at_zero_and_on_the_axis_move_on_their_own_scales() {
    let terms = [
        real(0.0, 1e3),
        (c64::new(0.0, 1e5), 1e4.into()),
        real(-1e12, 1e11),
    ];
    let (model, w) = (one_port(&terms, -0.101), logarithmic(1.0, 1e13, 200));
    let found = repaired(&model, |o| o.frequencies = Some(w.clone()));
    let lifted = change(&model, &one_port(&terms, 0.0), &w);
    assert!(
        found.report.distance < lifted
            && found.report.distance < 1.001 * found.lower_bound.unwrap()
    );
    assert!(
        found.report.status == Status::Converged
            && (change(&model, &found.model, &w) / found.report.distance - 1.0).abs() < 1e-3
    );
}

#[test]
fn a_stop_with_an_open_gap_says_so_and_beats_the_zero_response() {
    let terms: Vec<_> = (1..9)
        .map(|k| (c64::new(-0.01, f64::from(k)), c64::cis(f64::from(k * k))))
        .collect();
    let (model, w) = (one_port(&terms, 0.0), logarithmic(0.5, 9.0, 100));
    let found = repaired(&model, |o| {
        (o.frequencies, o.max_iter) = (Some(w.clone()), Some(1))
    });
    assert!(found.report.distance <= change(&model, &one_port(&[], 0.0), &w));
    assert!(
        found
            .report
            .warnings
            .iter()
            .any(|warning| warning.concern == Concern::Gap)
    );
}

#[test]
fn a_value_at_zero_just_beyond_its_bound_is_moved_to_it_and_a_given_one_is_taken() {
    let model = one_port(
        &[
            real(-1.0, 1.0 + 1e-14),
            (c64::new(-0.1, 3.0), c64::new(0.09, 0.003)),
        ],
        0.0,
    );
    let kept = repaired(&model, |o| {
        (o.passivity, o.fix_dc) = (Passivity::Scattering, true)
    });
    assert!((response(&kept.model, 0.0)[(0, 0)].re - 1.0).abs() < 1e-7);
    let given = repaired(&model, |o| {
        (o.passivity, o.dc_value) = (Passivity::Scattering, Some(mat![[0.9]]))
    });
    assert!((response(&given.model, 0.0)[(0, 0)].re - 0.9).abs() < 1e-12);
}

#[test]
fn the_nearest_entries_take_a_margin_and_a_precision_and_keep_e_singular() {
    let thin = noise(4, 2, 5);
    for e in [None, Some(&thin * thin.transpose())] {
        let system = System {
            a: noise(4, 4, 1) * 0.3 - eye(4),
            b: noise(4, 2, 2),
            c: noise(2, 4, 3),
            d: noise(2, 2, 4),
            e,
        };
        let model = system.into();
        let found = repaired(&model, |o| {
            (o.objective, o.passivity_margin, o.precision) =
                (Objective::Entries, 0.2, Precision::Single)
        });
        assert!(
            least_slack(
                &found.model,
                Passivity::Impedance,
                &logarithmic(1e-3, 1e3, 300)
            ) >= 0.2 - 1e-9
        );
        let System { a, b, c, d, e } = found.system;
        for x in [a, b, c, d].into_iter().chain(e) {
            assert!(
                x.col_iter()
                    .flat_map(|column| column.iter())
                    .all(|&x| f64::from(x as f32) == x)
            );
        }
    }
    let e = Some(mat![[0.36, 0.48], [0.48, 0.64]]);
    let system = System {
        a: mat![[-1.0, 0.3], [0.1, -2.0]],
        b: mat![[1.0], [0.5]],
        c: mat![[1.0, 0.2]],
        d: mat![[-0.3]],
        e,
    };
    let e = repaired(&system.into(), |o| o.method = nearsys::Method::Graded)
        .system
        .e
        .unwrap();
    let [p, q, r, s] =
        [e[(0, 0)], e[(1, 1)], e[(0, 1)], e[(1, 0)]].map(|x| RBig::try_from(x).unwrap());
    assert!(p * q == r * s || e.singular_values().unwrap()[1] > 1e-13);
}

#[test]
fn many_ports_with_common_poles_close_their_gap() {
    let ports = 12;
    let symmetric =
        |seed| (noise(ports, ports, seed) + noise(ports, ports, seed).transpose()) * 1e-3;
    // An all-pass on every port, so that every singular value lies near 1 everywhere.
    let poles: Vec<c64> = [1.0, 3.0, 9.0, 27.0].map(|rate| c64::from(-rate)).to_vec();
    let all_pass = |pole: c64| {
        poles
            .iter()
            .map(|&other| {
                if other == pole {
                    pole * 2.0
                } else {
                    (pole + other) / (pole - other)
                }
            })
            .product::<c64>()
            .re
    };
    let residues = poles
        .iter()
        .zip(0..)
        .map(|(&pole, k)| complex(&(eye(ports) * all_pass(pole) + symmetric(k) * pole.re)))
        .collect();
    let model = Model::new(Representation::Residues {
        poles: poles.clone(),
        residues,
        d: eye(ports),
    });
    let found = repaired(&model, |o| {
        (o.passivity, o.tolerance) = (Passivity::Scattering, Some(0.01))
    });
    assert!(found.report.distance <= 1.01 * found.lower_bound.unwrap());
    assert!(
        least_slack(
            &found.model,
            Passivity::Scattering,
            &logarithmic(1e-2, 1e3, 400)
        ) >= 0.0
    );
}

#[test]
fn a_violation_far_above_the_poles_is_found() {
    // `C B` is not symmetric, so from some 1e7 rad/s on `G + G'` is indefinite.
    let a = mat![[-0.01, 1.0], [-1.0, -0.01]];
    let system = System {
        a,
        b: eye(2),
        c: mat![[1.0, 1e-9], [0.0, 1.0]],
        d: eye(2) * 0.0,
        e: None,
    };
    let model = system.into();
    let found = check_model(&model, &Options::default()).unwrap();
    assert_eq!(found.passive, Some(false));
    assert!(
        repaired(&model, |o| o.objective = Objective::H2)
            .report
            .distance
            < 1e-7
    );
}

#[test]
fn a_rounded_chain_of_integrators_is_repaired() {
    let turn = noise(4, 4, 3).qr().compute_Q();
    let chain = nearsys::faer::Mat::from_fn(4, 4, |i, j| f64::from(i + 1 == j));
    let a = &turn * chain * turn.transpose();
    let system = System {
        a,
        b: noise(4, 1, 4),
        c: noise(1, 4, 5),
        d: mat![[0.0]],
        e: None,
    };
    repaired(&system.into(), |o| o.objective = Objective::H2);
}

#[test]
fn a_badly_scaled_pair_is_kept_where_d_alone_need_change() {
    let units = [1e-4, 1e5, 1e3];
    let scaled = |x: nearsys::faer::Mat<f64>| {
        nearsys::faer::Mat::from_fn(3, 3, |i, j| x[(i, j)] * units[i] / units[j])
    };
    let e = eye(3) + noise(3, 3, 1) * 0.1;
    let a = scaled(&e * (noise(3, 3, 2) * 0.2 - eye(3)));
    let system = System {
        a,
        b: noise(3, 1, 3) * 1e-20,
        c: noise(1, 3, 4) * 1e-20,
        d: mat![[-1e-6]],
        e: Some(scaled(e)),
    };
    let found = repaired(&system.into(), |o| {
        (o.objective, o.max_iter) = (Objective::Entries, Some(1))
    });
    assert!(found.report.distance < 2e-6);
}
