//! The published algorithms against the figures of their papers, and their records.

use crate::common::{
    abscissa, ac7, eye, five_by_five, grcar, least_eigenvalue, noise, norm2, options,
};
use nearsys::faer::{Mat, MatMut, c64, mat};
use nearsys::published::{self, Factors, Guess, PassiveGuess, Spectrum, Traced, Tuning};
use nearsys::{Error, Method, Options, Start, Status, System};
use std::cell::Cell;

fn limited(method: Method, iterations: usize) -> Options<'static> {
    options(|o| (o.method, o.max_iter) = (method, Some(iterations)))
}

/// The last error, which must be `error` and end a record that never rises.
#[track_caller]
fn last<T>(run: &Traced<T>, error: f64) -> f64 {
    assert!(run.errors.len() == run.times.len() && run.times.is_sorted());
    assert!(run.errors.is_sorted_by(|a, b| *b <= a + 1e-10));
    approx::assert_abs_diff_eq!(*run.errors.last().unwrap(), error, epsilon = 1e-10);
    error
}

#[track_caller]
fn factored(
    a: &Mat<f64>,
    guess: Guess<'_>,
    floor: f64,
    options: &Options<'_>,
) -> (Traced<Factors>, f64) {
    let run = published::stable_factors(a.as_ref(), guess, floor, options).unwrap();
    let Factors { j, r, q } = &run.value;
    assert!(*j == -j.transpose() && least_eigenvalue(r).min(least_eigenvalue(q)) > floor - 1e-12);
    let error = last(&run, (a - (j - r) * q).norm_l2());
    (run, error)
}

#[test]
fn the_factors_reach_the_published_errors_and_are_balanced() {
    for (method, iterations, published) in [
        (Method::Fgm, 1000, 3.37),
        (Method::Pgm, 100, 3.63),
        (Method::Bcd, 50, 3.43),
    ] {
        let (run, error) = factored(
            &grcar(10),
            Guess::default(),
            0.0,
            &limited(method, iterations),
        );
        assert!(
            error < published && run.errors.len() == iterations + 1,
            "{method:?}: {error}"
        );
        approx::assert_abs_diff_eq!(run.errors[0], 4.160904, epsilon = 1e-6);
        let Factors { j, r, q } = &run.value;
        approx::assert_relative_eq!(norm2(&(j - r)), norm2(q), max_relative = 0.1);
        let guess = Guess {
            j: Some(j.as_ref()),
            r: Some(r.as_ref()),
            q: Some(q.as_ref()),
        };
        let (again, _) = factored(&grcar(10), guess, 0.0, &limited(method, 5));
        approx::assert_abs_diff_eq!(again.errors[0], error, epsilon = 1e-12);
    }
}

#[test]
fn floors_hold_and_the_identity_ends_at_zero() {
    factored(
        &grcar(6),
        Guess::default(),
        0.05,
        &limited(Method::Fgm, 200),
    );
    let (run, error) = factored(&eye(3), Guess::default(), 0.0, &Options::default());
    assert_eq!((run.status, error), (Status::Converged, 3f64.sqrt()));
}

#[test]
fn the_lmi_start_is_exact_for_a_stable_matrix() {
    let a = mat![[-1.0, 9.0, 0.0], [0.0, -1.0, 9.0], [0.0, 0.0, -1.0]];
    let errors = [Start::Identity, Start::Lmi].map(|start| {
        factored(
            &a,
            Guess::default(),
            0.0,
            &options(|o| (o.start, o.max_iter) = (start, Some(0))),
        )
        .1
    });
    assert!(errors[0] > 1.0 && errors[1] < 1e-3, "{errors:?}");
}

#[test]
fn each_factor_is_recovered_from_the_others() {
    let (g, k) = (noise(4, 4, 1), noise(4, 4, 2));
    let (w, q) = (
        &k - k.transpose() - &k * k.transpose(),
        &g * g.transpose() + eye(4),
    );
    let (a, exact) = (&w * &q, options(|o| o.tolerance = Some(1e-12)));
    let zero = Mat::zeros(4, 4);
    let guess = Guess {
        j: Some(zero.as_ref()),
        r: Some(zero.as_ref()),
        q: Some(q.as_ref()),
    };
    let Factors { j, r, q: kept } = published::fit_dissipation(a.as_ref(), guess, &exact)
        .unwrap()
        .value;
    assert!((j - r - &w).norm_max() < 1e-8 && (kept - &q).norm_max() < 1e-14);
    let energy = published::fit_energy(a.as_ref(), w.as_ref(), None, &exact)
        .unwrap()
        .value;
    assert!((energy - q).norm_max() < 1e-8);
}

#[test]
fn the_two_earlier_methods_improve_on_their_start() {
    for (method, bound) in [(Method::Sca, 3.35), (Method::Bfgs, 3.6)] {
        let run = published::stable_matrix(grcar(10).as_ref(), &limited(method, 300)).unwrap();
        assert!(
            last(&run, (grcar(10) - &run.value).norm_l2()) < bound && abscissa(&run.value) < 1e-8
        );
    }
}

#[test]
fn the_passive_form_is_feasible_from_every_start_and_can_be_resumed() {
    for (e, notes) in [(None, 1.81), (Some(eye(9)), 1.72)] {
        let given = System { e, ..ac7() };
        for start in [Start::Identity, Start::Lmi, Start::LmiSolve, Start::Random] {
            let iterations = if start == Start::Identity { 5000 } else { 50 };
            let options = options(|o| (o.start, o.max_iter) = (start, Some(iterations)));
            let solve = |guess| {
                published::passive_form(&given, guess, 0.0, Tuning::default(), &options).unwrap()
            };
            let run = solve(PassiveGuess::None);
            let (form, near) = (&run.value, run.value.system().unwrap());
            let gaps = [
                near.a - &given.a,
                near.b - &given.b,
                near.c - &given.c,
                near.d - &given.d,
                &form.m - eye(9),
            ];
            let squared = gaps.iter().map(Mat::squared_norm_l2).sum::<f64>();
            approx::assert_relative_eq!(*run.errors.last().unwrap(), squared, max_relative = 1e-9);
            assert!(iterations < 5000 || squared < notes + 0.02, "{squared}");
            let loss = nearsys::faer::concat![[form.r, form.p], [form.p.transpose(), form.s]];
            assert!(
                least_eigenvalue(&loss) > -1e-12 * loss.norm_l2()
                    && least_eigenvalue(&form.z) > -1e-12
            );
            assert!((form.m.transpose() * &form.q - &form.z).norm_max() < 1e-9);
            let again = published::passive_form(
                &given,
                PassiveGuess::Form(form),
                0.0,
                Tuning::default(),
                &limited(Method::Pgm, 1),
            );
            approx::assert_relative_eq!(again.unwrap().errors[0], squared, max_relative = 1e-7);
        }
    }
}

#[test]
fn the_schur_form_reaches_the_distances_of_noferini_and_poloni() {
    for (a, spectrum, bound) in [
        (grcar(10), Spectrum::Hurwitz, 3.2835),
        (five_by_five(), Spectrum::Schur, 0.7481),
        (mat![[0.0, 1.0], [-1.0, 0.0]], Spectrum::Real, 1.0 + 1e-12),
    ] {
        let run =
            published::schur_form(a.as_ref(), spectrum, None, &limited(Method::Auto, 20)).unwrap();
        let (form, n) = (&run.value, a.nrows());
        assert!(last(&run, (&a - &form.b).norm_l2()) < bound && run.errors.len() <= 21);
        assert!((form.q.transpose() * &form.q - eye(n)).norm_max() < 1e-13);
        assert!((&form.q * &form.t * form.q.transpose() - &form.b).norm_max() < 1e-13);
        assert!((0..n).all(|j| ((j | 1) + 1..n).all(|i| form.t[(i, j)] == 0.0)));
    }
}

#[test]
fn the_complex_form_is_triangular_and_takes_a_callers_projection() {
    let (re, im) = (noise(6, 6, 1), noise(6, 6, 2));
    let a = Mat::from_fn(6, 6, |i, j| c64::new(re[(i, j)], im[(i, j)]) * 3.0);
    let into_disk = |mut z: MatMut<'_, c64>| {
        z[(0, 0)] = z[(0, 0)] / z[(0, 0)].norm().max(1.0);
        Ok(())
    };
    let errors = [Spectrum::Schur, Spectrum::Custom(&into_disk)].map(|spectrum| {
        let run = published::schur_form_complex(
            a.as_ref(),
            spectrum,
            None,
            &options(|o| o.starts = Some(4)),
        )
        .unwrap();
        let form = &run.value;
        assert!((form.q.adjoint() * &form.q - Mat::<c64>::identity(6, 6)).norm_max() < 1e-13);
        assert!((&form.q * &form.t * form.q.adjoint() - &form.b).norm_max() < 1e-12);
        assert!((0..6).all(|j| form.t[(j, j)].norm() < 1.0 + 1e-14
            && form.t.col(j).iter().skip(j + 1).all(|z| z.norm() == 0.0)));
        last(&run, (&a - &form.b).norm_l2())
    });
    let clipped = a
        .eigenvalues()
        .unwrap()
        .into_iter()
        .map(|z| (z.norm() - 1.0).max(0.0).powi(2));
    assert!(errors[0] < 0.7 * clipped.sum::<f64>().sqrt());
    approx::assert_relative_eq!(errors[0], errors[1], max_relative = 1e-5);
}

#[test]
fn a_projection_that_fails_is_not_called_again() {
    let (calls, failure) = (Cell::new(0), Error::BadInput("mine".into()));
    let project = |_: MatMut<'_, f64>| {
        if calls.replace(calls.get() + 1) < 20 {
            Ok(())
        } else {
            Err(failure.clone())
        }
    };
    let run = published::schur_form(
        grcar(6).as_ref(),
        Spectrum::Custom(&project),
        None,
        &Options::default(),
    );
    assert_eq!((run.unwrap_err(), calls.get()), (failure, 21));
}

#[test]
fn an_interrupt_returns_the_best_so_far() {
    let stop = |_: &nearsys::Progress| false;
    for method in [Method::Fgm, Method::Bcd, Method::Sca, Method::Bfgs] {
        let mut options = limited(method, 1000);
        options.progress = Some(&stop);
        let run = published::stable_matrix(grcar(5).as_ref(), &options).unwrap();
        assert!(run.status == Status::Interrupted && abscissa(&run.value) < 1e-8);
    }
}

#[test]
fn the_pencil_is_triangular_and_stable_and_a_stable_one_stays() {
    use nearsys::faer::c64;
    let complex = |seed| {
        let [re, im] = [seed, seed + 1].map(|seed| noise(4, 4, seed));
        Mat::from_fn(4, 4, |i, j| c64::new(re[(i, j)], im[(i, j)]))
    };
    let (a, b) = (complex(1), complex(3));
    for discrete in [false, true] {
        let options = options(|o| o.region = discrete.then(nearsys::Region::discrete));
        let run = published::stable_pencil(a.as_ref(), b.as_ref(), None, &options).unwrap();
        let found = &run.value;
        let error = (&found.s - &a).norm_l2().hypot((&found.t - &b).norm_l2());
        assert!(last(&run, error) < 0.8 * run.errors[0]);
        let [s, t] = [&found.s, &found.t].map(|x| &found.left * x * &found.right);
        for j in 0..4 {
            assert!((j + 1..4).all(|i| s[(i, j)].norm() + t[(i, j)].norm() < 1e-12));
            let root = -s[(j, j)] / t[(j, j)];
            assert!(if discrete { root.norm() - 1.0 } else { root.re } < 1e-9);
        }
    }
    let inside = &b * nearsys::faer::Scale(c64::new(9.0, 0.0)) + &b * &a;
    let run = published::stable_pencil(inside.as_ref(), b.as_ref(), None, &Options::default());
    assert!(run.unwrap().errors.iter().all(|&error| error < 1e-10));
}
