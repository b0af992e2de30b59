//! Verdicts on matrices, pairs and systems whose answers are known in closed form.

use crate::common::{ac7, eye, noise, options};
use approx::assert_relative_eq;
use nearsys::faer::{Mat, mat};
use nearsys::{Diagnosis, Error, Options, Region, System, check_matrix, check_pair, check_system};

fn pair(e: &Mat<f64>, a: &Mat<f64>) -> Diagnosis {
    check_pair(e.as_ref(), a.as_ref(), &Options::default()).unwrap()
}

fn system(system: &System) -> Diagnosis {
    check_system(system, &Options::default()).unwrap()
}

/// `d + (c0 + c1 s) / (a0 + a1 s + s^2)`.
fn second_order(d: f64, [c0, c1]: [f64; 2], [a0, a1]: [f64; 2]) -> System {
    System {
        a: mat![[0.0, 1.0], [-a0, -a1]],
        b: mat![[0.0], [1.0]],
        c: mat![[c0, c1]],
        d: mat![[d]],
        e: None,
    }
}

#[test]
fn a_matrix_is_judged_against_the_region_and_the_margin() {
    let found = check_matrix(ac7().a.as_ref(), &Options::default()).unwrap();
    assert!(!found.stable && found.excess > 0.1 && found.worst.unwrap().re == found.excess);
    let half = eye(3) * 0.5;
    for (margin, stable) in [(0.4, true), (0.5, false)] {
        let options = options(|o| (o.region, o.margin) = (Some(Region::discrete()), margin));
        assert_eq!(
            check_matrix(half.as_ref(), &options).unwrap().stable,
            stable
        );
    }
    assert!(
        check_matrix(eye(0).as_ref(), &Options::default())
            .unwrap()
            .stable
    );
}

#[test]
fn the_index_is_the_length_of_the_chain_at_infinity_in_any_units() {
    for chain in 0..5 {
        let n = chain + 2;
        let e = Mat::from_fn(n, n, |i, j| {
            f64::from(if i < 2 { i == j } else { j == i + 1 })
        });
        let a = Mat::from_fn(n, n, |i, j| if i == j { -1.0 - i as f64 } else { 0.0 });
        for base in [1.0f64, 1e3] {
            let units = Mat::from_fn(n, n, |i, j| f64::from(i == j) * base.powi(i as i32));
            let (left, right) = (&units * noise(n, n, 1), noise(n, n, 2) * &units);
            let found = pair(&(&left * &e * &right * 1e-9), &(&left * &a * &right));
            assert_eq!((found.index, found.stable), (Some(chain), chain <= 1));
            assert_eq!(found.eigenvalues.len(), 2);
            assert_relative_eq!(found.excess, -1e9, max_relative = 1e-6);
        }
    }
}

#[test]
fn a_singular_pair_without_a_common_kernel_is_recognised() {
    let e = mat![[1.0, 0.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, 0.0]];
    let a = mat![[0.0, 1.0, 0.0], [0.0, 0.0, 0.0], [0.0, 0.0, 1.0]];
    let (left, right) = (noise(3, 3, 3), noise(3, 3, 4));
    let found = pair(&(&left * e * &right), &(&left * a * &right));
    assert!(!found.regular && !found.stable && found.message.contains("singular"));
}

#[test]
fn a_narrow_band_is_found_at_any_time_scale() {
    // The real part is `1 - depth / (1 + x^2)`, where `x = (w^2 - 1) / (width w)`.
    let (width, depth) = (1e-5, 1.0 + 1e-6);
    for rate in [1.0, 1e12, 1e-100] {
        let mut notch = second_order(1.0, [0.0, -depth * width], [1.0, width]);
        (notch.a, notch.b) = (notch.a * rate, notch.b * rate);
        let found = system(&notch);
        let [[low, high, frequency, least]] = found.bands[..] else {
            panic!("{found:?}");
        };
        assert!(found.stable && found.passive == Some(false));
        assert_relative_eq!((high - low) / rate, 1e-3 * width, max_relative = 1e-2);
        assert_relative_eq!(frequency / rate, 1.0, max_relative = 1e-8);
        assert_relative_eq!(least, -2e-6, max_relative = 1e-3);
    }
}

#[test]
fn systems_that_touch_zero_are_passive() {
    for numerator in [[1.0, 1.0], [0.0, 1.0], [2.0, 1.0], [0.0, 0.0]] {
        let found = system(&second_order(0.0, numerator, [1.0, 2.0]));
        assert_eq!(found.passive, Some(true), "{numerator:?}");
    }
}

#[test]
fn bands_reach_the_ends_of_the_axis() {
    let lag = system(&second_order(0.0, [1.0, 0.0], [1.0, 2.0]));
    let [[low, high, frequency, least]] = lag.bands[..] else {
        panic!("{lag:?}");
    };
    assert_relative_eq!(low, 1.0, max_relative = 1e-10);
    assert_relative_eq!(frequency, 3f64.sqrt(), max_relative = 1e-5);
    assert_relative_eq!(least, -0.25, max_relative = 1e-10);
    assert_eq!(high, f64::INFINITY);
    let negative = system(&second_order(0.0, [0.0, -1.0], [1.0, 2.0]));
    assert!(
        matches!(negative.bands[..], [[0.0, f64::INFINITY, ..]]),
        "{negative:?}"
    );
}

#[test]
fn an_algebraic_equation_counts_as_feedthrough() {
    for (gain, passive) in [(0.9, true), (1.1, false)] {
        let found = system(&System {
            a: mat![[-1.0, 0.0], [0.0, 1.0]],
            b: mat![[1.0], [gain]],
            c: mat![[1.0, 1.0]],
            d: mat![[1.0]],
            e: Some(mat![[1e-12, 0.0], [0.0, 0.0]]),
        });
        assert_eq!((found.index, found.passive), (Some(1), Some(passive)));
    }
}

#[test]
fn a_tiny_port_is_not_drowned_by_a_large_one() {
    for (coupling, passive) in [(0.9, true), (1.1, false)] {
        let found = system(&System {
            a: -eye(1),
            b: Mat::zeros(1, 2),
            c: Mat::zeros(2, 1),
            d: mat![[1e-12, coupling], [coupling, 1e12]],
            e: None,
        });
        assert_eq!(found.passive, Some(passive));
    }
}

#[test]
fn a_system_takes_no_discrete_region() {
    let discrete = options(|o| o.region = Some(Region::discrete()));
    assert!(matches!(
        check_system(&ac7(), &discrete),
        Err(Error::BadOption(_))
    ));
}

fn ratio(numerator: &[f64], denominator: &[f64], sample_time: f64) -> nearsys::Model {
    let entries = vec![nearsys::Ratio::new(
        numerator.to_vec(),
        denominator.to_vec(),
    )];
    let mut model = nearsys::Model::new(nearsys::Representation::Transfer {
        outputs: 1,
        entries,
    });
    model.sample_time = sample_time;
    model
}

#[test]
fn positive_realness_follows_the_textbook() {
    let table = [
        (ratio(&[1.0], &[1.0, 0.0], 0.0), true),
        (ratio(&[-1.0], &[1.0, 0.0], 0.0), false),
        (ratio(&[1.0], &[1.0, 0.0, 0.0], 0.0), false),
        (ratio(&[1e-9, 50.0, 1e12], &[1.0, 0.0], 0.0), true),
        (ratio(&[1.0, 0.0, 0.0], &[1.0], 0.0), false),
        // The zeros of a lossless network lie between its poles.
        (
            ratio(&[1.0, 0.0, 4.0, 0.0], &[1.0, 0.0, 10.0, 0.0, 9.0], 0.0),
            true,
        ),
        (
            ratio(&[1.0, 0.0, 16.0, 0.0], &[1.0, 0.0, 10.0, 0.0, 9.0], 0.0),
            false,
        ),
        // A hidden unstable pole.
        (ratio(&[1.0, -1.0], &[1.0, 0.0, -1.0], 0.0), true),
        (ratio(&[1.0, -1.0], &[1.0, 1.0], 0.1), true),
        (ratio(&[1.0], &[1.0, -1.0], 0.1), false),
    ];
    for (row, (model, expected)) in table.iter().enumerate() {
        let found = nearsys::check_model(model, &Options::default()).unwrap();
        assert_eq!(
            (found.passive, found.positive_real),
            (Some(false), Some(*expected)),
            "row {row}"
        );
    }
}

#[test]
fn a_sampled_gain_is_reported_in_radians_per_unit_of_time() {
    // `|1 - 1/z| = 2 sin(w T / 2)` passes 1 at `w T = pi / 3`.
    let scattering = options(|o| o.passivity = nearsys::Passivity::Scattering);
    let found = nearsys::check_model(&ratio(&[1.0, -1.0], &[1.0, 0.0], 0.5), &scattering).unwrap();
    let [low, high, _, peak] = found.bands[0];
    let pi = std::f64::consts::PI;
    approx::assert_relative_eq!(
        [low, high, peak][..],
        [2.0 * pi / 3.0, 2.0 * pi, 2.0][..],
        max_relative = 1e-9
    );
    let touching =
        nearsys::check_model(&ratio(&[0.5, -0.5], &[1.0, 0.0], 0.5), &scattering).unwrap();
    assert_eq!(touching.passive, Some(true));
}

#[test]
fn a_complex_matrix_has_its_own_eigenvalues() {
    use nearsys::faer::c64;
    let a = mat![
        [c64::new(-1.0, 2.0), c64::ONE],
        [c64::ZERO, c64::new(0.5, -3.0)]
    ];
    let found = nearsys::check_complex(None, a.as_ref(), &Options::default()).unwrap();
    assert!(!found.stable && found.eigenvalues.len() == 2);
    assert!((found.worst.unwrap() - a[(1, 1)]).norm() < 1e-12);
    let wide = options(|o| o.region = Region::new(&[nearsys::Piece::HalfPlane(1.0)]).ok());
    assert!(
        nearsys::check_complex(None, a.as_ref(), &wide)
            .unwrap()
            .stable
    );
}

#[test]
fn a_double_pole_far_slower_than_the_others_does_not_hide_a_negative_response() {
    // (s + 2p)(s + z p)(s + 0.5)(s + 2.2) / ((s + p)^2 (s + 0.4)(s + 2.1)) has the sign of z at zero.
    let product =
        |[a, b]: [f64; 2], [c, d]: [f64; 2]| vec![1.0, a + c, b + a * c + d, a * d + b * c, b * d];
    for (p, z) in [(1e-12, 1e-10), (1e-14, 1e-4), (1e-14, 1e-10)] {
        for z in [z, -z] {
            let model = nearsys::Model::new(nearsys::Representation::Transfer {
                outputs: 1,
                entries: vec![nearsys::Ratio::new(
                    product([(2.0 + z) * p, 2.0 * z * p * p], [2.7, 1.1]),
                    product([2.0 * p, p * p], [2.5, 0.84]),
                )],
            });
            let found = nearsys::check_model(&model, &Options::default()).unwrap();
            assert_eq!(found.passive, Some(z > 0.0), "{p} {z}");
        }
    }
}
