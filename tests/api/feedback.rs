//! Smallest stabilising gains, checked by the eigenvalues of the closed loop.

use crate::common::{
    abscissa, ac7, eye, five_by_five, least_eigenvalue, noise, norm2, options, radius, similar,
    worst,
};
use approx::assert_relative_eq;
use nearsys::faer::{Mat, mat};
use nearsys::{Error, Gain, Method, Norm, Options, Piece, Region, Result, Start, Status, feedback};

struct Plant {
    a: Mat<f64>,
    b: Mat<f64>,
    c: Option<Mat<f64>>,
}

impl Plant {
    fn state(a: Mat<f64>, b: Mat<f64>) -> Self {
        Self { a, b, c: None }
    }

    fn output(a: Mat<f64>, b: Mat<f64>, c: Mat<f64>) -> Self {
        Self { a, b, c: Some(c) }
    }

    fn ac7(output: bool) -> Self {
        let system = ac7();
        Self {
            a: system.a,
            b: system.b.subcols(0, 1).to_owned(),
            c: output.then_some(system.c),
        }
    }

    fn solve(&self, options: &Options<'_>) -> Result<Gain> {
        feedback(
            self.a.as_ref(),
            self.b.as_ref(),
            self.c.as_ref().map(Mat::as_ref),
            options,
        )
    }

    fn closed(&self, k: &Mat<f64>) -> Mat<f64> {
        &self.a - &self.b * k * self.c.clone().unwrap_or_else(|| eye(self.a.nrows()))
    }

    /// A gain for continuous time, once its eigenvalues and its proof have been checked.
    fn stabilised(&self, options: &Options<'_>) -> Gain {
        let gain = self.solve(options).unwrap();
        let closed = self.closed(&gain.k);
        assert!(abscissa(&closed) < 0.0 && gain.report.verified);
        assert!(least_eigenvalue(&-similar(gain.s.as_ref().unwrap(), &closed)) > 0.0);
        gain
    }
}

#[test]
fn ac7_needs_less_than_the_published_gains() {
    for (output, method, bound) in [
        (false, Method::Auto, 0.0395),
        (true, Method::Auto, 0.3501),
        (false, Method::Ssdp, 0.075),
        (true, Method::Ssdp, 0.40),
        (false, Method::Bcd, 0.3),
    ] {
        let gain = Plant::ac7(output).stabilised(&options(|o| o.method = method));
        assert!(gain.k.norm_l2() < bound, "{method:?}: {}", gain.k.norm_l2());
        assert_eq!(gain.report.distance, gain.k.norm_l2());
    }
}

#[test]
fn each_norm_and_a_pattern_have_their_own_smallest_gain() {
    let plant = Plant::state(
        mat![[3.0, 0.0, 0.0], [0.0, 4.0, 0.0], [0.0, 0.0, -1.0]],
        eye(3),
    );
    let [frobenius, spectral] =
        [Norm::Frobenius, Norm::Spectral].map(|norm| plant.stabilised(&options(|o| o.norm = norm)));
    assert_relative_eq!(
        spectral.report.distance,
        norm2(&spectral.k),
        max_relative = 1e-12
    );
    assert!(spectral.report.distance < 0.99 * norm2(&frobenius.k));
    assert!(frobenius.report.distance < spectral.k.norm_l2().min(4.5));
    let diagonal = plant.stabilised(&options(|o| o.pattern = Some(eye(3)))).k;
    assert_relative_eq!(diagonal.norm_l2(), 5.0, max_relative = 1e-4);
    assert_eq!((diagonal[(0, 1)], diagonal[(2, 0)]), (0.0, 0.0));
}

#[test]
fn the_poles_go_into_any_region() {
    let pieces = [Piece::Sector(0.0, 0.7), Piece::Strip(-40.0, -0.2)];
    let plant = Plant::ac7(false);
    let gain = plant
        .solve(&options(|o| o.region = Region::new(&pieces).ok()))
        .unwrap();
    let outside = |z: nearsys::faer::c64| (z.re + 0.2).max(z.im.abs() + 0.7f64.tan() * z.re);
    assert!(worst(&plant.closed(&gain.k), outside) < 0.0);
    let plant = Plant::state(five_by_five(), eye(5).subcols(0, 1).to_owned());
    let gain = plant
        .solve(&options(|o| {
            (o.region, o.margin) = (Some(Region::discrete()), 0.1)
        }))
        .unwrap();
    assert!((0.89..0.9).contains(&radius(&plant.closed(&gain.k))));
}

#[test]
fn the_units_of_time_and_of_the_states_do_not_matter() {
    let plain = Plant::ac7(true);
    let unit = |k: usize| 10f64.powi((5 * k % 9) as i32 - 4);
    let scaled = Plant::output(
        Mat::from_fn(9, 9, |i, j| 1e100 * plain.a[(i, j)] * unit(j) / unit(i)),
        Mat::from_fn(9, 1, |i, _| 1e90 * plain.b[(i, 0)] / unit(i)),
        Mat::from_fn(2, 9, |i, j| plain.c.as_ref().unwrap()[(i, j)] * unit(j)),
    );
    let [expected, found] =
        [&plain, &scaled].map(|plant| plant.solve(&Options::default()).unwrap().k);
    assert!((found * 1e-10 - expected).norm_l2() < 1e-4);
}

#[test]
fn a_chain_of_integrators_needs_almost_no_gain() {
    let chain = Mat::from_fn(4, 4, |i, j| f64::from(j == i + 1));
    let plant = Plant::state(chain, eye(4).subcols(3, 1).to_owned());
    let k = plant.solve(&Options::default()).unwrap().k;
    // Hurwitz's criterion for `s^4 + k3 s^3 + k2 s^2 + k1 s + k0`.
    let [k0, k1, k2, k3] = [0, 1, 2, 3].map(|j| k[(0, j)]);
    assert!(k0.min(k1).min(k3) > 0.0 && k3 * k2 * k1 > k1 * k1 + k3 * k3 * k0);
    assert!(k.norm_l2() < 1e-4, "{k:?}");
}

#[test]
fn impossible_and_not_found_are_different_errors() {
    let saddle = mat![[1.0, 0.0], [0.0, -1.0]];
    let (second, both) = (mat![[0.0], [1.0]], mat![[1.0], [1.0]]);
    for (plant, word) in [
        (Plant::state(saddle.clone(), second.clone()), "stabilizable"),
        (
            Plant::output(saddle, both.clone(), mat![[0.0, 1.0]]),
            "detectable",
        ),
        (Plant::state(eye(2), both), "stabilizable"),
    ] {
        let error = plant.solve(&Options::default()).unwrap_err();
        assert!(
            matches!(&error, Error::Infeasible(why) if why.contains(word) && why.contains("1.000000e0")),
            "{error}"
        );
    }
    // The trace is 1 for every gain.
    let plant = Plant::output(mat![[0.0, 1.0], [0.0, 1.0]], second, mat![[1.0, 0.0]]);
    let error = plant.solve(&Options::default()).unwrap_err();
    assert!(
        matches!(&error, Error::NotFound(why) if why.contains("was 5.000")),
        "{error}"
    );
}

#[test]
fn a_stable_plant_gets_no_gain() {
    let gain = Plant::state(-eye(2), noise(2, 3, 1)).stabilised(&Options::default());
    assert_eq!(
        (gain.k, gain.report.status),
        (Mat::zeros(3, 2), Status::Unchanged)
    );
}

#[test]
fn stopping_is_safe_and_an_earlier_gain_is_improved() {
    let plant = Plant::state(noise(8, 8, 2), noise(8, 2, 3));
    let first = plant.stabilised(&options(|o| o.max_time = 0.0));
    assert_eq!(first.report.status, Status::TimeLimit);
    let earlier = Start::Earlier {
        matrix: first.k,
        descriptor: None,
        certificate: None,
    };
    let [one, two] = [1, 2].map(|threads| {
        plant.stabilised(&options(|o| {
            (o.start, o.threads) = (earlier.clone(), Some(threads))
        }))
    });
    assert!(one.report.distance < 0.9 * first.report.distance);
    assert_eq!(one.k, two.k);
}

#[test]
fn a_large_plant_is_stabilised_with_its_poles_on_the_boundary() {
    let n = 80;
    let heat = Mat::from_fn(n, n, |i, j| match i.abs_diff(j) {
        0 => 3.0 - 2000.0,
        1 => 1000.0,
        _ => 0.0,
    });
    let plant = Plant::output(heat, noise(n, 2, 4), noise(2, n, 5));
    let closed = plant.closed(&plant.stabilised(&options(|o| o.starts = Some(4))).k);
    assert!(abscissa(&closed) > -0.02);
}

#[test]
fn a_plant_with_feedthrough_gets_the_least_gain_of_a_well_posed_loop() {
    // The pole is `1 - k / (1 + k d)`, which is negative from `k = 1 / (1 - d)` on.
    for (d, least) in [(0.25, 4.0 / 3.0), (-1.0, 0.5), (3.0, -1.0 / 3.0)] {
        let one = || eye(1);
        let plant = nearsys::System {
            a: one(),
            b: one(),
            c: one(),
            d: mat![[d]],
            e: None,
        };
        let k = nearsys::feedback_plant(&plant, &Options::default())
            .unwrap()
            .k[(0, 0)];
        assert!(
            1.0 - k / (1.0 + k * d) < 0.0 && (1.0 + k * d).abs() > 1e-9,
            "d = {d}"
        );
        assert_relative_eq!(k, least, max_relative = 2e-2);
    }
}

#[test]
fn a_descriptor_plant_needs_an_invertible_e() {
    let mut plant = ac7();
    let standard = nearsys::feedback_plant(&plant, &Options::default()).unwrap();
    (plant.a, plant.b, plant.e) = (&plant.a * 2.0, &plant.b * 2.0, Some(eye(9) * 2.0));
    assert_eq!(
        nearsys::feedback_plant(&plant, &Options::default())
            .unwrap()
            .k,
        standard.k
    );
    plant.e = Some(Mat::zeros(9, 9));
    let refused = nearsys::feedback_plant(&plant, &Options::default());
    assert!(matches!(refused, Err(Error::BadInput(why)) if why.contains("invertible")));
}

#[test]
fn integrators_that_the_input_barely_reaches_do_not_pay_for_the_usual_margin() {
    // Poles 1e-10 of the fast mode inside would take a gain of 0.2.
    let a = mat![[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, -1e3]];
    let plant = Plant::output(
        a,
        mat![[0.0], [0.0], [1e-3]],
        mat![[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
    );
    let gain = plant.solve(&Options::default()).unwrap();
    // Routh's conditions for `z^3 + 1e3 z^2 + 1e-3 (k[1] z + k[0])`.
    assert!(gain.k[(0, 0)] > 0.0 && 1e3 * gain.k[(0, 1)] > gain.k[(0, 0)]);
    assert!(gain.report.distance < 0.05, "{}", gain.report.distance);
}

#[test]
fn a_plant_is_infeasible_only_if_it_is_so_exactly() {
    let a = mat![[0.0, 1.0], [1.0, 0.0]];
    let solve = |b: Mat<f64>, margin| {
        feedback(
            a.as_ref(),
            b.as_ref(),
            None,
            &options(|o| (o.margin, o.starts) = (margin, Some(2))),
        )
    };
    assert!(matches!(
        solve(mat![[1.0], [-1.0]], 0.0),
        Err(Error::Infeasible(_))
    ));
    assert!(matches!(
        solve(mat![[1.0f64.next_up()], [-1.0]], 0.0),
        Err(Error::NotFound(_))
    ));
    assert!(!matches!(
        solve(mat![[0.0], [1.0]], 1e14),
        Err(Error::Infeasible(_))
    ));
}

#[test]
fn a_pole_that_entries_share_is_one_mode_and_a_cancelled_one_is_not_lost() {
    use nearsys::{Model, Ratio, Representation};
    let solve = |numerators: [Vec<f64>; 2], denominators: [Vec<f64>; 2]| {
        let entries = numerators
            .into_iter()
            .zip(denominators)
            .map(|(n, d)| Ratio::new(n, d))
            .collect();
        nearsys::feedback_model(
            &Model::new(Representation::Transfer {
                outputs: 1,
                entries,
            }),
            &Options::default(),
        )
    };
    let shared = solve([vec![3.0], vec![4.0]], [vec![1.0, -1.0], vec![1.0, -1.0]]).unwrap();
    assert_relative_eq!(shared.report.distance, 0.2, max_relative = 1e-4);
    let cancelled = solve(
        [vec![1.0], vec![1.0, -2.0]],
        [vec![1.0, -1.0], vec![1.0, -1.0, -2.0]],
    );
    assert!(matches!(cancelled, Err(Error::Infeasible(why)) if why.contains("2.0")));
}

#[test]
fn a_narrow_range_of_output_gains_is_found() {
    // A fast-sampled chain of integrators, whose stable loop has been opened by a large gain.
    let closed = mat![[0.999, 0.01, 0.0], [0.0, 0.999, 0.01], [0.0, 0.0, 0.999]];
    let (b, c) = (mat![[0.0], [0.0], [1.0]], mat![[-0.9, 0.13, 0.87]]);
    let a = closed + &b * &c * 8.0;
    let discrete = options(|o| o.region = Some(nearsys::Region::discrete()));
    let k = nearsys::feedback(a.as_ref(), b.as_ref(), Some(c.as_ref()), &discrete)
        .unwrap()
        .k;
    assert!(radius(&(a - b * k * c)) < 1.0);
}

#[test]
fn a_way_in_beside_the_cancelling_gain_is_found() {
    let closed = Mat::from_fn(4, 4, |i, j| {
        0.999 * (f64::from(i == j) + 0.01 * f64::from(j == i + 1))
    });
    let ports = [
        (
            mat![[-0.7], [0.4], [-0.5], [1.3]],
            mat![[0.0, -1.8, 0.6, -0.6]],
        ),
        (
            mat![[1.1], [0.1], [-0.3], [0.4]],
            mat![[1.9, 0.2, -0.4, 1.5]],
        ),
    ];
    for (b, c) in ports {
        let (a, discrete) = (
            &closed + &b * &c,
            options(|o| o.region = Some(Region::discrete())),
        );
        let k = feedback(a.as_ref(), b.as_ref(), Some(c.as_ref()), &discrete)
            .unwrap()
            .k;
        assert!(radius(&(a - b * k * c)) < 1.0);
    }
}
