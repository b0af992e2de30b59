//! The nearest stable polynomial.

use crate::common::{abscissa, options, radius};
use crate::hard::{companion, with_pairs};
use approx::{assert_abs_diff_eq, assert_relative_eq};
use nearsys::faer::c64;
use nearsys::{Error, Method, Options, Piece, Region, Status, stable_polynomial};

fn discrete<'a>(method: Method) -> Options<'a> {
    options(|o| (o.region, o.method) = (Some(Region::discrete()), method))
}

fn magnitude(p: &[f64], z: c64) -> f64 {
    p.iter()
        .fold(c64::ZERO, |sum, coefficient| sum * z + coefficient)
        .norm()
}

#[test]
fn a_quadratic_goes_to_the_edge_of_its_stable_set() {
    // The stable monic quadratics are a quadrant in continuous time, and a triangle in discrete time.
    let found = stable_polynomial(&[0.0, 2.0, -0.2, 4.0], &Options::default()).unwrap();
    assert_abs_diff_eq!(found.q[..], [0.0, 2.0, 0.0, 4.0][..], epsilon = 1e-4);
    assert!(found.q[1] == 2.0 && abscissa(&companion(&found.q[1..])) < 0.0);
    let found = stable_polynomial(&[1.0, -2.5, 0.9], &discrete(Method::Auto)).unwrap();
    assert_abs_diff_eq!(found.q[..], [1.0, -2.0, 1.0][..], epsilon = 1e-3);
    assert!(radius(&companion(&found.q)) < 1.0 && found.report.verified);
}

#[test]
fn stable_and_constant_polynomials_come_back_bit_for_bit() {
    for p in [&[3.0, 0.1, 0.7][..], &[0.0, -5.0]] {
        let found = stable_polynomial(p, &Options::default()).unwrap();
        assert!(found.q == p && found.report.status == Status::Unchanged);
    }
}

#[test]
fn mirroring_keeps_the_magnitude_on_the_boundary() {
    let p = with_pairs(&[c64::from_polar(1.2, 1.0), c64::from_polar(0.7, 2.0)]);
    let in_disk = stable_polynomial(&p, &discrete(Method::Mirror)).unwrap().q;
    let in_half_plane = stable_polynomial(&p, &options(|o| o.method = Method::Mirror))
        .unwrap()
        .q;
    assert!(radius(&companion(&in_disk)) < 1.0 && abscissa(&companion(&in_half_plane)) < 0.0);
    for angle in [0.0, 0.4, 1.0, 2.5] {
        for (q, z) in [
            (&in_disk, c64::cis(angle)),
            (&in_half_plane, c64::new(0.0, angle)),
        ] {
            assert_relative_eq!(magnitude(q, z), magnitude(&p, z), max_relative = 1e-10);
        }
    }
}

#[test]
fn the_margin_holds_and_roots_of_very_different_sizes_are_no_obstacle() {
    let p = with_pairs(&[
        c64::new(0.01, 1.0),
        c64::new(-20.0, 1e3),
        c64::new(-1e-3, 1e-2),
    ]);
    let clipped = stable_polynomial(&p, &options(|o| o.method = Method::Clip)).unwrap();
    let found = stable_polynomial(&p, &Options::default()).unwrap();
    assert!(found.report.distance < 0.95 * clipped.report.distance);
    let found = stable_polynomial(&[1.0, -1.0, 3.0, 1.0], &options(|o| o.margin = 0.2)).unwrap();
    assert!(abscissa(&companion(&found.q)) < -0.2);
}

#[test]
fn a_polynomial_that_is_zero_or_not_finite_is_refused() {
    for p in [&[][..], &[0.0, 0.0], &[1.0, f64::NAN], &[1e-300, 1e300]] {
        assert!(stable_polynomial(p, &Options::default()).is_err(), "{p:?}");
    }
    let refused = stable_polynomial(&[1.0, 1.0], &options(|o| o.nonnegative = true));
    assert!(matches!(refused, Err(Error::BadOption(_))));
}

#[test]
fn stable_filters_of_any_cutoff_stay_as_they_are() {
    for (order, cutoff) in [(18, 1e9), (24, 0.01), (24, 6e10)] {
        let pole = |k: usize| {
            c64::from_polar(
                cutoff,
                std::f64::consts::PI * (2 * k + order + 1) as f64 / (2 * order) as f64,
            )
        };
        let p = with_pairs(&(0..order / 2).map(pole).collect::<Vec<_>>());
        assert_eq!(stable_polynomial(&p, &Options::default()).unwrap().q, p);
    }
}

#[test]
fn mirroring_keeps_the_magnitude_at_analogue_scales() {
    let p = [1.0, 2980.0, 35_940_100.0, 108_000_300_000.0];
    let q = stable_polynomial(&p, &options(|o| o.method = Method::Mirror))
        .unwrap()
        .q;
    let z = c64::new(0.0, 6000.0);
    assert_relative_eq!(magnitude(&q, z), magnitude(&p, z), max_relative = 1e-6);
}

#[test]
fn a_high_degree_ends_no_farther_than_the_size_of_its_coefficients() {
    let tail = (1..=40).map(|k| f64::from(k * k).sin());
    let p: Vec<f64> = std::iter::once(1.0).chain(tail.clone()).collect();
    let found = stable_polynomial(&p, &options(|o| o.method = Method::Clip)).unwrap();
    assert!(found.report.verified && found.report.distance <= tail.fold(0.0, f64::hypot));
}

#[test]
fn roots_far_outside_a_bounded_region_are_brought_in() {
    let p = [
        1.0, 9853.3, 2.16e7, 2.01e10, 9.43e12, 2.34e15, 2.94e17, 1.46e19, 2.88e15,
    ];
    let pieces = [
        Piece::Sector(0.0, 0.8),
        Piece::Disk(0.0, 3.0),
        Piece::HalfPlane(-0.2),
    ];
    let chosen = options(|o| (o.region, o.method) = (Region::new(&pieces).ok(), Method::Clip));
    let q = nearsys::stable_polynomial(&p, &chosen).unwrap().q;
    for z in companion(&q).eigenvalues().unwrap() {
        assert!(z.norm() < 3.0 && z.re < -0.2 && z.im.abs() < -z.re * 0.8f64.tan());
    }
}
