//! Fits to samples of a response, and the check of samples.

use crate::common::{noise, options};
use crate::responses::*;
use approx::assert_relative_eq;
use nearsys::faer::{Mat, c64};
use nearsys::{
    Error, FrequencyResponse, Model, Options, Passivity, Precision, Representation, Status,
    check_model, check_samples, passive_rational, rational,
};

fn linear(top: f64, count: usize) -> Vec<f64> {
    (0..count)
        .map(|k| top * k as f64 / (count - 1) as f64)
        .collect()
}

fn with_noise(mut samples: FrequencyResponse, size: f64) -> FrequencyResponse {
    let (rows, cols) = samples.pages.shape();
    let [re, im] = [1, 2].map(|seed| noise(rows, cols, seed) * size);
    samples.pages += Mat::from_fn(rows, cols, |i, j| c64::new(re[(i, j)], im[(i, j)]));
    samples
}

/// The scattering parameters of a lossless ladder of three elements.
fn ladder(w: f64) -> Mat<c64> {
    let s = c64::new(0.0, w);
    let below = (s + 1.0) * (s * s + s + 1.0);
    Mat::from_fn(2, 2, |i, j| {
        if i == j {
            s.powi(3) / below
        } else {
            below.inv()
        }
    })
}

#[test]
fn exact_samples_give_back_their_order_and_poles_in_any_unit() {
    for unit in [1.0, 1e10, 1e-7] {
        let terms = [
            (c64::new(-1.0, 30.0), c64::new(1.0, 0.5)),
            ((-200.0).into(), 3.0.into()),
            ((-3e4).into(), 50.0.into()),
        ];
        let truth = one_port(
            &terms.map(|(pole, residue)| (pole * unit, residue * unit)),
            0.2,
        );
        let samples = sampled(&logarithmic(0.1 * unit, 1e6 * unit, 120), |w| {
            response(&truth, w)
        });
        let fit = rational(&samples, &Options::default()).unwrap();
        let found = poles(&fit.model);
        assert!(found.len() == 4 && fit.report.verified && error(&fit.model, &samples) < 1e-9);
        assert!(poles(&truth).iter().all(|pole| {
            found
                .iter()
                .any(|own| (own - pole).norm() < 1e-6 * pole.norm())
        }));
    }
}

#[test]
fn noise_is_not_fitted_and_the_passive_fit_is_near_the_truth() {
    let w = linear(3.0, 200);
    let samples = with_noise(sampled(&w, ladder), 3e-3);
    let fit =
        passive_rational(&samples, &options(|o| o.passivity = Passivity::Scattering)).unwrap();
    assert!(
        poles(&fit.model).len() <= 4
            && least_slack(
                &fit.model,
                Passivity::Scattering,
                &logarithmic(1e-3, 1e4, 2000)
            ) >= 0.0
    );
    assert_relative_eq!(
        fit.report.distance,
        error(&fit.model, &samples),
        max_relative = 1e-8
    );
    assert!(
        fit.lower_bound <= fit.report.distance
            && error(&fit.model, &sampled(&w, ladder)) < 0.4 * fit.report.distance
    );
}

#[test]
fn a_long_delay_gets_the_poles_that_it_needs() {
    let samples = sampled(&linear(1.0, 200), |w| {
        Mat::full(1, 1, c64::cis(-80.0 * w) * (0.9 - 0.3 * w * w))
    });
    let fit = rational(&samples, &options(|o| o.max_error = Some(1e-4))).unwrap();
    assert!(error(&fit.model, &samples) <= 1e-4 && (24..50).contains(&poles(&fit.model).len()));
    let short = rational(&samples, &options(|o| o.order = Some(6))).unwrap();
    assert!(poles(&short.model).len() == 6 && short.report.message.contains("little use"));
}

#[test]
fn samples_of_the_other_time_convention_are_warned_of() {
    for (sign, expected) in [(-1.0, &[][..]), (1.0, &[nearsys::Concern::PoorFit])] {
        let samples = sampled(&linear(1.0, 60), |w| {
            Mat::full(1, 1, c64::cis(sign * 12.0 * w) * 0.9)
        });
        let fit =
            passive_rational(&samples, &options(|o| o.passivity = Passivity::Scattering)).unwrap();
        let concerns = Vec::from_iter(fit.report.warnings.iter().map(|warning| warning.concern));
        assert_eq!(concerns, expected);
        assert_eq!(fit.report.message.contains("little use"), sign > 0.0);
    }
}

#[test]
fn reciprocity_dc_margin_and_precision_hold_together() {
    let samples = sampled(&linear(3.0, 60), |w| {
        ladder(w) * nearsys::faer::Scale(c64::from(0.97 + 0.02 * w))
    });
    let chosen = options(|o| {
        (o.passivity, o.passivity_margin, o.order) = (Passivity::Scattering, 0.01, Some(5));
        (o.fix_dc, o.precision) = (true, Precision::Digits(7));
    });
    let fit = passive_rational(&samples, &chosen).unwrap();
    let Representation::Residues { residues, d, .. } = &fit.model.representation else {
        unreachable!()
    };
    assert!(
        residues
            .iter()
            .all(|residue| *residue == residue.transpose())
            && *d == d.transpose()
    );
    assert!(
        residues
            .iter()
            .all(|residue| format!("{:.6e}", residue[(0, 1)].re).parse() == Ok(residue[(0, 1)].re))
    );
    assert!(
        least_slack(
            &fit.model,
            Passivity::Scattering,
            &logarithmic(1e-3, 1e4, 2000)
        ) >= 0.01
    );
    assert!((response(&fit.model, 0.0) - samples.pages.subcols(0, 2)).norm_max() < 1e-5);
}

#[test]
fn an_impedance_with_a_capacitor_and_a_coil_is_fitted_over_nine_decades() {
    let impedance = |w: f64| Mat::full(1, 1, c64::new(0.05, 2e-9 * w - 1.0 / (1e-6 * w)));
    let w = logarithmic(1e2, 1e11, 150);
    let chosen = options(|o| {
        o.proportional = true;
        o.frequency_weights = Some(Mat::from_fn(1, w.len(), |_, k| {
            impedance(w[k]).norm_l2().powi(-2)
        }));
    });
    let fit = passive_rational(&sampled(&w, impedance), &chosen).unwrap();
    assert!(
        poles(&fit.model).len() == 1
            && check_model(&fit.model, &Options::default())
                .unwrap()
                .passive
                == Some(true)
    );
    assert!(w.iter().all(
        |&w| (response(&fit.model, w) - impedance(w)).norm_l2() < 1e-5 * impedance(w).norm_l2()
    ));
    assert_relative_eq!(
        fit.model.proportional.unwrap()[(0, 0)],
        2e-9,
        max_relative = 1e-5
    );
}

#[test]
fn any_stop_gives_a_passive_fit() {
    let samples = with_noise(sampled(&linear(3.0, 50), ladder), 0.01);
    for order in [None, Some(7)] {
        let fit = passive_rational(
            &samples,
            &options(|o| (o.passivity, o.max_time, o.order) = (Passivity::Scattering, 1e-9, order)),
        )
        .unwrap();
        assert!(
            fit.report.status == Status::TimeLimit
                && least_slack(
                    &fit.model,
                    Passivity::Scattering,
                    &logarithmic(1e-3, 1e4, 500)
                ) >= 0.0
        );
    }
}

#[test]
fn bad_samples_are_named() {
    let good = sampled(&linear(3.0, 4), ladder);
    let refusal =
        |samples: &FrequencyResponse, order| match rational(samples, &options(|o| o.order = order))
        {
            Err(Error::BadInput(why)) => why,
            other => panic!("{other:?}"),
        };
    assert!(refusal(&good, Some(9)).contains("too few samples"));
    assert!(
        refusal(
            &FrequencyResponse::new(vec![1.0, 2.0, 3.0], good.pages.clone()),
            None
        )
        .contains("a page for each")
    );
    let mut holed = good.clone();
    holed.pages[(1, 4)] = f64::NAN.into();
    assert!(refusal(&holed, None).contains("G(:,:,3)"));
}

#[test]
fn the_check_of_samples_gives_each_run_of_violations() {
    let gains = [0.5, 1.2, 1.3, 1.0, 0.9, 1.1];
    let samples = sampled(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0], |w| {
        Mat::full(1, 1, c64::new(0.0, gains[w as usize]))
    });
    let found = check_samples(&samples, &options(|o| o.passivity = Passivity::Scattering)).unwrap();
    assert!(!found.passive && found.bands == [[1.0, 2.0, 2.0, 1.3], [5.0, 5.0, 5.0, 1.1]]);
    assert!(
        check_samples(&samples, &Options::default())
            .unwrap()
            .passive
    );
}

#[test]
fn a_netlist_has_every_digit_and_a_plain_name() {
    let model: Model = one_port(&[((-1.0).into(), c64::ONE)], 0.123_456_789_012_345_68);
    let text = nearsys::netlist(&model, &Options::default()).unwrap();
    // The scaling is by powers of two.
    let fraction = |x: f64| x.to_bits() << 12;
    let mut numbers = text.split_whitespace().filter_map(|word| word.parse().ok());
    assert!(numbers.any(|x| fraction(x) == fraction(0.123_456_789_012_345_68)));
    for name in ["a b", "a\n.end", "1st", ""] {
        let refusal =
            nearsys::netlist(&model, &options(|o| o.name = Some(name.into()))).unwrap_err();
        assert_eq!(refusal.option(), Some("Name"));
    }
}

#[test]
fn a_lossless_resonance_between_exact_samples_keeps_its_residue() {
    let admittance = |w: f64| Mat::full(1, 1, c64::new(0.02, w / (1.0 - w * w)));
    let w = logarithmic(0.011, 90.0, 120);
    let samples = sampled(&w, admittance);
    for fit in [nearsys::rational, passive_rational] {
        let fit = fit(&samples, &Options::default()).unwrap();
        assert!(fit.report.distance < 1e-5, "{}", fit.report.distance);
    }
}
