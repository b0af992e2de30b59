//! The radii: known values, and a change that shows each.

use crate::common::{abscissa, eye, noise, options, worst};
use nearsys::faer::{Mat, Scale, c64, mat};
use nearsys::{Error, Options, Piece, Radius, Region, System};

fn complex(a: &Mat<f64>) -> Mat<c64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)].into())
}

/// The least singular value of `a - z e`.
fn distance_at(e: &Mat<f64>, a: &Mat<c64>, z: c64) -> f64 {
    let values = (a - complex(e) * Scale(z)).singular_values().unwrap();
    values[values.len() - 1]
}

/// The radius, once its change has been seen to have that norm and to make its point an eigenvalue.
#[track_caller]
fn shown(e: &Mat<f64>, a: &Mat<f64>, options: &Options<'_>) -> Radius {
    let found = nearsys::radius_pair(e.as_ref(), a.as_ref(), options).unwrap();
    let change = &found.perturbation;
    assert!(found.verified, "{}", found.message);
    assert!((change.singular_values().unwrap()[0] / found.radius - 1.0).abs() < 1e-10);
    assert!(!options.real || *change == change.conjugate().to_owned());
    if found.point.is_finite() {
        assert!(distance_at(e, &(complex(a) + change), found.point) < 1e-8 * found.radius);
    }
    found
}

#[test]
fn the_example_of_qiu_and_others_has_its_radii_in_any_units() {
    let a = mat![
        [79., 20., -30., -20.],
        [-41., -12., 17., 13.],
        [167., 40., -60., -38.],
        [33.5, 9., -14.5, -11.],
    ];
    for (real, truth) in [(false, 0.082_339_58), (true, 0.153_806_25)] {
        let options = options(|o| o.real = real);
        assert!((shown(&eye(4), &a, &options).radius / truth - 1.0).abs() < 1e-6);
        for unit in [1e-200, 1e200] {
            let found = nearsys::radius_matrix((&a * unit).as_ref(), &options).unwrap();
            assert!((found.radius / unit / truth - 1.0).abs() < 1e-6);
        }
    }
}

#[test]
fn no_point_of_any_boundary_needs_a_smaller_change() {
    type Curve = fn(f64) -> c64;
    let pieces: [(Piece, Curve); 3] = [
        (Piece::HalfPlane(0.0), |t| c64::new(0.0, 8.0 * t)),
        (Piece::Sector(0.0, 1.0), |t| c64::from_polar(-8.0 * t, -1.0)),
        (Piece::Disk(-3.0, 3.0), |t| {
            c64::from_polar(3.0, 3.15 * t) - 3.0
        }),
    ];
    for seed in 0..18 {
        let n = [2, 5, 24][seed as usize / 6];
        let (piece, curve) = pieces[seed as usize % 3];
        let x = noise(n, n, seed);
        let x = &x - x.transpose() * 0.7;
        let inside = &x * (2.3 / worst(&x, |z| z.norm())) - eye(n) * 3.0;
        let e = if seed % 2 == 0 {
            eye(n)
        } else {
            noise(n, n, 100 + seed)
        };
        let a = &e * inside;
        let region = Region::new(&[piece]).unwrap();
        let [free, real] = [false, true].map(|real| {
            let options = options(|o| (o.region, o.real) = (Some(region.clone()), real));
            shown(&e, &a, &options).radius
        });
        let samples = (0..=200).map(|k| distance_at(&e, &complex(&a), curve(f64::from(k) / 200.0)));
        let sampled = samples.fold(f64::INFINITY, f64::min);
        assert!(
            free <= sampled * (1.0 + 1e-7) && free > 0.98 * sampled,
            "seed {seed}"
        );
        assert!(real >= free * (1.0 - 1e-7));
    }
}

#[test]
fn a_narrow_dip_far_from_the_nearest_poles_is_found() {
    let mut a = eye(8) * -0.1;
    for k in 0..6 {
        a[(k, k)] = -0.1 - 0.01 * k as f64;
    }
    a.submatrix_mut(6, 6, 2, 2)
        .copy_from(mat![[-1.0, 1e5], [-10.0, -1.0]]);
    let found = shown(&eye(8), &a, &Options::default());
    assert!(found.radius < 0.021 && (found.point.im - 1e3).abs() < 1.0);
}

#[test]
fn repeated_blocks_let_a_real_change_do_what_a_complex_one_does() {
    let block = mat![[-1.0, 4.0], [-100.0, -1.0]];
    let twice = block.kron(eye(2));
    let real = options(|o| o.real = true);
    let free = shown(&eye(2), &block, &Options::default()).radius;
    assert!((shown(&eye(2), &block, &real).radius - 1.0).abs() < 1e-6);
    assert!((shown(&eye(4), &twice, &real).radius / free - 1.0).abs() < 1e-6);
}

#[test]
fn the_nearest_piece_decides_and_so_may_the_algebraic_part() {
    let a = mat![[-1.0, 0.0], [0.0, -2.8]];
    let strip = options(|o| o.region = Region::new(&[Piece::Strip(-3.0, 0.0)]).ok());
    let found = shown(&eye(2), &a, &strip);
    assert!((found.radius - 0.2).abs() < 1e-12 && found.point.re == -3.0);

    let (e, a) = (mat![[1.0, 0.0], [0.0, 0.0]], mat![[-1.0, 0.1], [0.1, 0.25]]);
    let found = shown(&e, &a, &Options::default());
    assert!((found.radius - 0.25).abs() < 1e-12 && !found.point.is_finite());
}

#[test]
fn bad_and_empty_models_and_early_stops_say_so() {
    let of = |a: &Mat<f64>, options: &Options<'_>| nearsys::radius_matrix(a.as_ref(), options);
    let default = Options::default();
    let unstable = of(&eye(2), &default).unwrap();
    assert!(unstable.radius == 0.0 && unstable.point == c64::ONE);
    assert_eq!(of(&eye(0), &default).unwrap().radius, f64::INFINITY);
    assert!(matches!(
        of(&noise(2, 3, 0), &default),
        Err(Error::BadInput(_))
    ));

    let x = noise(6, 6, 1);
    let a = &x - eye(6) * (abscissa(&x) + 0.1);
    let stopped = of(&a, &options(|o| o.max_time = 0.0)).unwrap();
    assert!(!stopped.verified && stopped.message.contains("MaxTime"));
    assert!(stopped.radius >= of(&a, &default).unwrap().radius);
}

/// The system whose `[A B; -C -D]` is `w`.
fn system(w: &Mat<f64>, states: usize) -> System {
    let (a, b, c, d) = w.split_at(states, states);
    System {
        a: a.to_owned(),
        b: b.to_owned(),
        c: -c,
        d: -d,
        e: None,
    }
}

#[test]
fn the_passivity_radius_is_at_least_the_dissipation_and_its_change_ends_passivity() {
    for seed in 0..8 {
        let (n, m) = ([3, 12][seed as usize % 2], 2);
        let [k, l] = [seed, 50 + seed].map(|seed| noise(n + m, n + m, seed));
        let mut w = &k - k.transpose() - &l * l.transpose() * 0.02 - eye(n + m) * 0.3;
        (n..n + m).for_each(|j| w[(j, j)] -= 5.0);
        let given = system(&w, n);
        let found = nearsys::radius_system(&given, &Options::default()).unwrap();
        let stability = nearsys::radius_matrix(given.a.as_ref(), &Options::default()).unwrap();
        assert!(found.verified && found.radius > 0.3 && found.radius <= stability.radius);

        // At the point, `[0, A - z I, B; (A - z I)', 0, C'; B', C, D + D']` becomes singular.
        let mut half = Mat::<c64>::zeros(2 * n + m, 2 * n + m);
        for (i, j) in (0..n + m).flat_map(|i| (0..n + m).map(move |j| (i, j))) {
            let (row, sign) = if i < n { (i, 1.0) } else { (n + i, -1.0) };
            half[(row, n + j)] = found.perturbation[(i, j)] + sign * w[(i, j)];
        }
        (0..n).for_each(|k| half[(k, n + k)] -= found.point);
        let least = (&half + half.adjoint()).singular_values().unwrap()[2 * n + m - 1];
        assert!(least < 1e-7 * found.radius, "seed {seed}: {least}");
    }
}

#[test]
fn a_system_that_is_not_strictly_passive_has_no_radius() {
    for feedthrough in [0.0, -0.1] {
        let given = system(&mat![[-1.0, 1.0], [-1.0, -feedthrough]], 1);
        let found = nearsys::radius_system(&given, &Options::default()).unwrap();
        assert!(found.radius == 0.0 && found.perturbation.norm_l2() == 0.0);
    }
}

#[test]
fn a_matrix_on_the_boundary_has_no_radius_wherever_rounding_puts_its_eigenvalues() {
    let discrete = options(|o| o.region = Some(Region::discrete()));
    for seed in 0..40 {
        let orthogonal = noise(3, 3, seed).qr().compute_Q();
        let found = nearsys::radius_matrix(orthogonal.as_ref(), &discrete).unwrap();
        assert_eq!(found.radius, 0.0, "seed {seed}");
    }
}
