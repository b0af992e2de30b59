//! The notes' methods and the Schur form, chosen by name: verified results and their factors.

use crate::common::{
    abscissa, ac7, eye, five_by_five, grcar, inverse, least_eigenvalue, noise, norm2, options,
    radius, similar, three_by_three, worst,
};
use nearsys::Method::{self, Bcd, Bfgs, Fgm, Ode, Pgm, Sca, Schur};
use nearsys::faer::Mat;
use nearsys::{Error, Options, Piece, Region, Report, Stable, Start, System};

fn by(method: Method, region: &Region, iterations: usize) -> Options<'static> {
    options(|o| (o.method, o.region, o.max_iter) = (method, Some(region.clone()), Some(iterations)))
}

fn factor<'a>(report: &'a Report, name: &str) -> &'a Mat<f64> {
    &report
        .factors
        .iter()
        .find(|factor| factor.0 == name)
        .unwrap()
        .1
}

fn dissipative(report: &Report) -> Mat<f64> {
    (factor(report, "J") - factor(report, "R")) * factor(report, "Q")
}

#[track_caller]
fn solve(a: &Mat<f64>, options: &Options<'_>) -> Stable {
    let found = nearsys::stable(a.as_ref(), options).unwrap();
    assert!(found.report.verified && found.report.method == options.method);
    found
}

#[test]
fn the_factors_reproduce_a_result_that_is_proved_stable() {
    for (seed, start) in (1..).zip([Start::Identity, Start::Lmi, Start::LmiSolve, Start::Random]) {
        let a = noise(6, 6, seed);
        for (method, iterations) in [(Fgm, 400), (Pgm, 100), (Bcd, 5)] {
            let run = |region| {
                solve(
                    &a,
                    &options(|o| {
                        *o = by(method, &region, iterations);
                        o.start = start.clone()
                    }),
                )
            };
            let Stable { x, s, report, .. } = run(Region::continuous());
            assert!(least_eigenvalue(&-similar(&s.unwrap(), &x)) > 0.0 && abscissa(&x) < 0.0);
            let size = factor(&report, "J").norm_l2() + factor(&report, "R").norm_l2();
            assert!(
                (dissipative(&report) - &x).norm_max()
                    < 1e-14 * size * factor(&report, "Q").norm_l2()
            );
            assert!(least_eigenvalue(factor(&report, "R")) > 0.0);
            let Stable { x, s, report, .. } = run(Region::discrete());
            let [s_factor, u, n] = ["S", "U", "N"].map(|name| factor(&report, name));
            assert!(norm2(&similar(&s.unwrap(), &x)) < 1.0 && radius(&x) < 1.0);
            assert!((inverse(s_factor) * u * n * s_factor - &x).norm_max() < 1e-9);
            assert!((u.transpose() * u - eye(6)).norm_max() < 1e-12 && norm2(n) < 1.0);
        }
    }
}

#[test]
fn the_fast_gradient_method_reaches_the_figures_of_the_notes() {
    let cases = [
        (ac7().a, Region::continuous(), 1, 0.001685),
        (three_by_three(), Region::discrete(), 1, 0.076),
        (five_by_five(), Region::discrete(), 100, 0.2620),
    ];
    for (a, region, starts, relative) in cases {
        let found = solve(
            &a,
            &options(|o| (o.method, o.region, o.starts) = (Fgm, Some(region), Some(starts))),
        );
        assert!(
            found.report.distance < relative * a.norm_l2(),
            "{}",
            found.report.distance / a.norm_l2()
        );
    }
}

#[test]
fn shifted_regions_units_and_max_cond_are_honoured() {
    for piece in [
        Piece::HalfPlane(-0.5),
        Piece::Strip(2.0, f64::INFINITY),
        Piece::Disk(-1.0, 0.5),
    ] {
        let mut options = by(Fgm, &Region::new(&[piece]).unwrap(), 300);
        options.max_cond = Some(9.0);
        let s = solve(&grcar(6), &options).s.unwrap();
        assert!(
            (2.5..=3.0).contains(&(norm2(&s) * norm2(&inverse(&s)))),
            "{piece:?}"
        );
    }
    for method in [Fgm, Bcd, Sca, Bfgs] {
        let [small, large] = [-500, 500].map(|exponent| {
            let unit = 2f64.powi(exponent);
            solve(&(grcar(4) * unit), &by(method, &Region::continuous(), 20)).x * (1.0 / unit)
        });
        assert!(small == large && abscissa(&small) < 0.0);
    }
}

#[test]
fn an_earlier_result_is_improved_on() {
    let sector = Region::new(&[Piece::Sector(0.0, 1.0)]).unwrap();
    for (method, region, iterations) in [
        (Fgm, Region::continuous(), 50),
        (Fgm, Region::discrete(), 50),
        (Bcd, sector, 2),
    ] {
        let mut options = by(method, &region, iterations);
        let first = solve(&grcar(5), &options);
        options.start = Start::Earlier {
            matrix: first.x,
            descriptor: None,
            certificate: first.s,
        };
        options.max_iter = Some(iterations / 2);
        assert!(solve(&grcar(5), &options).report.distance < first.report.distance);
    }
}

#[test]
fn block_descent_and_the_schur_form_take_any_region() {
    let region = Region::new(&[
        Piece::Sector(0.0, 1.0),
        Piece::HalfPlane(-0.5),
        Piece::Disk(0.0, 3.0),
    ])
    .unwrap();
    let excess = |z: nearsys::faer::c64| {
        (z.im.abs() + 1f64.tan() * z.re)
            .max(z.re + 0.5)
            .max(z.norm() - 3.0)
    };
    let [start, descent] = [0, 10].map(|sweeps| solve(&grcar(4), &by(Bcd, &region, sweeps)));
    assert!(
        worst(&descent.x, excess) < 0.0
            && (dissipative(&descent.report) - &descent.x).norm_max() < 1e-8
    );
    let form = nearsys::stable(grcar(4).as_ref(), &by(Schur, &region, 2000)).unwrap();
    let (u, t) = (factor(&form.report, "U"), factor(&form.report, "T"));
    assert!((u * t * u.transpose() - &form.x).norm_max() < 1e-12);
    assert!(
        [0, 2]
            .iter()
            .all(|&k| worst(&t.submatrix(k, k, 2, 2).to_owned(), excess) < 1e-6)
    );
    assert!(
        form.report.distance < descent.report.distance
            && descent.report.distance < 0.95 * start.report.distance
    );
    for method in [Fgm, Sca] {
        assert!(matches!(
            nearsys::stable(grcar(4).as_ref(), &by(method, &region, 1)),
            Err(Error::BadOption(_))
        ));
    }
    assert!(matches!(
        nearsys::stable(grcar(52).as_ref(), &by(Bcd, &region, 1)),
        Err(Error::TooLarge(_))
    ));
}

#[test]
fn systems_become_passive_with_their_margin() {
    for (e, margin, bound) in [
        (None, 0.0, 1.83),
        (Some(eye(9)), 0.0, 1.74),
        (None, 0.1, 2.5),
        (Some(eye(9)), 0.1, 2.5),
    ] {
        let options = options(|o| (o.method, o.margin, o.max_iter) = (Fgm, margin, Some(5000)));
        let found = nearsys::passive(&System { e, ..ac7() }, &options).unwrap();
        assert!(
            found.report.verified && found.report.distance.powi(2) < bound,
            "{:?}",
            found.report.distance
        );
        let mut near = found.system;
        near.a += near.e.clone().unwrap_or(eye(9)) * margin;
        assert_eq!(
            nearsys::check_system(&near, &Options::default())
                .unwrap()
                .passive,
            Some(true)
        );
    }
}

#[test]
fn pairs_become_admissible_and_can_be_resumed() {
    let cases = [
        (Region::continuous(), None, 3.0),
        (Region::discrete(), Some(5), 0.192),
        (Region::discrete(), Some(3), 2.3),
        (Region::discrete(), None, 0.192),
    ];
    for (region, rank, bound) in cases {
        for (method, iterations) in [(Fgm, 2000), (Bcd, 50)] {
            let mut options = by(method, &region, iterations);
            options.rank = rank;
            let found =
                nearsys::stable_pair(eye(5).as_ref(), five_by_five().as_ref(), &options).unwrap();
            let distance = found.report.distance;
            assert!(found.report.verified && rank.is_none_or(|rank| rank == found.rank));
            assert!(
                method == Bcd || distance.powi(2) < bound,
                "{rank:?}: {}",
                distance.powi(2)
            );
            options.start = Start::Earlier {
                matrix: found.a,
                descriptor: Some(found.e),
                certificate: found.s,
            };
            options.max_iter = Some(1);
            let again =
                nearsys::stable_pair(eye(5).as_ref(), five_by_five().as_ref(), &options).unwrap();
            assert!(
                again.report.distance < 1.001 * distance,
                "{rank:?}: {} {distance}",
                again.report.distance
            );
        }
    }
}

#[test]
fn learning_weighs_the_error_by_the_data() {
    let x = Mat::from_fn(5, 30, |i, j| noise(5, 30, 1)[(i, j)] / (1 + i * i) as f64);
    let (y, options) = (five_by_five() * &x, by(Fgm, &Region::discrete(), 3000));
    let learned = nearsys::learn(x.as_ref(), y.as_ref(), None, &options).unwrap();
    let moved = solve(&five_by_five(), &options).x;
    assert!(radius(&learned.a) < 1.0 && learned.report.distance < 0.8 * (y - moved * x).norm_l2());
}

#[test]
fn convex_approximation_follows_its_barrier_in_both_kinds_of_time() {
    for (a, region, bound) in [
        (grcar(10), Region::continuous(), 3.31),
        (five_by_five(), Region::discrete(), 0.76),
    ] {
        assert!(solve(&a, &by(Sca, &region, 2000)).report.distance < bound);
    }
}

#[test]
fn the_differential_equations_keep_a_pattern_and_symmetry() {
    let (a, mut options) = (grcar(8), by(Ode, &Region::continuous(), 20_000));
    let free = solve(&a, &options).report.distance;
    let default = nearsys::stable(a.as_ref(), &Options::default()).unwrap();
    assert!(free < 1.02 * default.report.distance);

    options.pattern = Some(a.clone());
    let banded = solve(&a, &options);
    assert!((0..8).all(|i| (0..8).all(|j| a[(i, j)] != 0.0 || banded.x[(i, j)] == 0.0)));
    // Shifting is the plain repair that keeps this pattern.
    assert!(banded.report.distance < 0.8 * abscissa(&a) * 8f64.sqrt());

    // The nearest symmetric stable matrix drops the skew part and the positive eigenvalues.
    (options.pattern, options.symmetric) = (None, true);
    let a = noise(6, 6, 1);
    let found = solve(&a, &options);
    let values = ((&a + a.transpose()) * 0.5).eigenvalues().unwrap();
    let kept: f64 = values.iter().map(|z| z.re.min(0.0).powi(2)).sum();
    assert!(found.x == found.x.transpose());
    assert!((found.report.distance.powi(2) / (a.squared_norm_l2() - kept) - 1.0).abs() < 1e-3);

    options.pattern = Some(eye(6));
    let refused = nearsys::stable(a.as_ref(), &options);
    assert!(matches!(refused, Err(Error::Infeasible(_))));
}

#[test]
fn the_factors_keep_to_their_floors() {
    let a = ac7().a;
    let mut options = by(Fgm, &Region::continuous(), 300);
    (options.min_r, options.min_q) = (0.01, 2.0);
    let matrix = solve(&a, &options).report;
    assert!(least_eigenvalue(factor(&matrix, "R")) > 0.00999);
    assert!(least_eigenvalue(factor(&matrix, "Q")) > 1.999);

    let pair = nearsys::stable_pair(eye(9).as_ref(), a.as_ref(), &options).unwrap();
    assert!(least_eigenvalue(factor(&pair.report, "R")) > 0.00999);
    assert!(least_eigenvalue(&(pair.e.transpose() * factor(&pair.report, "Q"))) > 1.999);

    for (method, region) in [(Fgm, Region::discrete()), (Schur, Region::continuous())] {
        (options.method, options.region) = (method, Some(region));
        let refused = nearsys::stable(a.as_ref(), &options);
        assert!(matches!(refused, Err(Error::BadOption(why)) if why.contains("MinR")));
    }
}

#[test]
fn sequential_programs_place_poles_in_a_region() {
    let a = nearsys::faer::mat![[0.5, 2.0, 0.0], [-2.0, 0.2, 1.0], [0.0, 0.3, -1.0]];
    let (b, c) = (noise(3, 2, 1), noise(2, 3, 2));
    let damped = Region::new(&[Piece::Sector(0.0, 1.0), Piece::HalfPlane(-0.2)]).unwrap();
    for region in [damped, Region::discrete()] {
        for c in [None, Some(c.as_ref())] {
            let gain =
                |method| nearsys::feedback(a.as_ref(), b.as_ref(), c, &by(method, &region, 200));
            let [own, best] = [Method::Ssdp, Method::Auto].map(|method| gain(method).unwrap());
            let closed = &a - &b * &own.k * c.unwrap_or(eye(3).as_ref());
            let check = nearsys::check_matrix(
                closed.as_ref(),
                &options(|o| o.region = Some(region.clone())),
            );
            assert!(check.unwrap().stable);
            assert!(own.report.distance < 1.3 * best.report.distance);
        }
    }
}
