//! The semidefinite Procrustes problem, judged by its optimality conditions.

use crate::common::{eye, least_eigenvalue, noise, options};
use nearsys::faer::{Mat, c64, mat};
use nearsys::published::{self, Cone, Tuning};
use nearsys::{Error, Method, Options, Start, procrustes};

/// An `m`-by-`n` matrix with singular values spread evenly over this many decades.
fn graded(m: usize, n: usize, decades: f64) -> Mat<f64> {
    let [u, v] = [(m, 1), (n, 2)].map(|(rows, seed)| noise(rows, n, seed).qr().compute_thin_Q());
    let size = |j: usize| 10f64.powf(decades * j as f64 / (n - 1) as f64);
    Mat::from_fn(m, n, |i, j| u[(i, j)] * size(j)) * v.transpose()
}

#[test]
fn every_method_meets_the_optimality_conditions() {
    let (a, b) = (graded(12, 8, 1.5), noise(12, 8, 3));
    for method in [Method::Auto, Method::Fgm, Method::Pgm, Method::Ipm] {
        let fit = procrustes(a.as_ref(), b.as_ref(), &options(|o| o.method = method)).unwrap();
        let gradient = a.transpose() * (&a * &fit.x - &b);
        assert!(fit.attained && fit.x == fit.x.transpose() && least_eigenvalue(&fit.x) > -1e-14);
        assert!(least_eigenvalue(&gradient) > -1e-3, "{method:?}");
        assert!(
            ((&gradient + gradient.transpose()) * &fit.x).norm_max() < 1e-3,
            "{method:?}"
        );
    }
}

#[test]
fn splitting_matches_the_interior_point_method_however_ill_conditioned() {
    for decades in [0.0, 3.0, 6.0, 9.0] {
        let (a, b) = (graded(15, 15, decades), noise(15, 15, 4));
        let [split, interior] = [Method::Auto, Method::Ipm].map(|method| {
            procrustes(a.as_ref(), b.as_ref(), &options(|o| o.method = method))
                .unwrap()
                .report
        });
        approx::assert_relative_eq!(split.distance, interior.distance, max_relative = 1e-6);
        assert!(split.iterations < 3000, "{} at {decades}", split.iterations);
    }
}

#[test]
fn attainment_is_decided_for_rank_deficient_data() {
    let a = mat![[1.0, 0.0]];
    for method in [Method::Auto, Method::Fgm, Method::Ipm] {
        for (b, attained, distance) in [
            (mat![[2.0, 1.0]], true, 0.0),
            (mat![[-2.0, 0.0]], true, 2.0),
            (mat![[-2.0, 1.0]], false, 2.0),
        ] {
            let fit = procrustes(a.as_ref(), b.as_ref(), &options(|o| o.method = method)).unwrap();
            assert_eq!(fit.attained, attained, "{method:?} {b:?}");
            approx::assert_abs_diff_eq!(fit.report.distance, distance, epsilon = 1e-4);
        }
    }
    let (a, factor) = (noise(9, 3, 5) * noise(3, 7, 6), noise(7, 2, 7));
    let b = &a * &factor * factor.transpose();
    let fit = procrustes(a.as_ref(), b.as_ref(), &Options::default()).unwrap();
    assert!(fit.attained && fit.report.distance < 1e-10);
}

#[test]
fn an_earlier_result_is_kept_or_improved() {
    let (a, b) = (graded(8, 8, 4.0), noise(8, 8, 4));
    let first = procrustes(a.as_ref(), b.as_ref(), &Options::default()).unwrap();
    let start = Start::Earlier {
        matrix: first.x,
        descriptor: None,
        certificate: None,
    };
    let again = procrustes(
        a.as_ref(),
        b.as_ref(),
        &options(|o| (o.start, o.max_iter) = (start, Some(1))),
    )
    .unwrap();
    approx::assert_relative_eq!(
        again.report.distance,
        first.report.distance,
        max_relative = 1e-9
    );
}

#[test]
fn units_scale_the_solution_and_nothing_else() {
    let (a, b) = (noise(5, 4, 8), noise(5, 4, 9));
    let solve = |of_a: f64, of_b: f64| {
        procrustes(
            (&a * of_a).as_ref(),
            (&b * of_b).as_ref(),
            &Options::default(),
        )
        .unwrap()
        .x * (of_a / of_b)
    };
    for (of_a, of_b) in [(1e150, 1e-100), (1e-200, 1e-200), (1e-100, 1e180)] {
        assert!((solve(of_a, of_b) - solve(1.0, 1.0)).norm_max() < 1e-8);
    }
}

#[test]
fn the_reduction_agrees_with_the_gradient_method_on_complex_and_accretive_problems() {
    let complex = |cols: usize, seed: u64| {
        let (re, im) = (noise(4, cols, seed), noise(4, cols, seed + 50));
        Mat::from_fn(4, cols, |i, j| c64::new(re[(i, j)], im[(i, j)]))
    };
    for (cone, cols) in [
        (Cone::Semidefinite, 6),
        (Cone::Accretive, 6),
        (Cone::Accretive, 2),
    ] {
        let (x, b) = (complex(cols, 1), complex(cols, 2));
        let errors = [Method::Auto, Method::Fgm, Method::Ipm].map(|method| {
            let options = options(|o| o.method = method);
            let run = published::procrustes_complex(
                x.as_ref(),
                b.as_ref(),
                cone,
                None,
                Tuning::default(),
                &options,
            )
            .unwrap();
            let a = run.value.a;
            let values = (&a + a.adjoint()).eigenvalues().unwrap();
            assert!(values.iter().all(|z| z.re > -1e-12));
            assert!(cone == Cone::Accretive || (&a - a.adjoint()).norm_max() < 1e-14);
            (a * &x - &b).norm_l2()
        });
        approx::assert_relative_eq!(errors[..], [errors[0]; 3][..], max_relative = 1e-6);
    }
}

#[test]
fn bad_input_is_named() {
    let refusal = |a: Mat<f64>, b: Mat<f64>, method| {
        procrustes(a.as_ref(), b.as_ref(), &options(|o| o.method = method)).unwrap_err()
    };
    assert!(
        matches!(refusal(eye(2), eye(3), Method::Auto), Error::BadInput(why) if why.contains('B'))
    );
    assert!(matches!(
        refusal(eye(2), eye(2), Method::Schur),
        Error::BadOption(_)
    ));
    assert!(matches!(
        refusal(eye(89), eye(89), Method::Ipm),
        Error::TooLarge(_)
    ));
}

#[test]
fn badly_scaled_columns_are_fitted_to_their_own_precision() {
    let sizes = [1e-7, 1e6, 1.0, 1e3];
    for seed in 0..8 {
        let (entries, root) = (noise(3 + seed as usize % 3, 4, seed), noise(4, 2, seed + 9));
        let a = Mat::from_fn(entries.nrows(), 4, |i, j| entries[(i, j)] * sizes[j]);
        let root = Mat::from_fn(4, 2, |i, j| root[(i, j)] / sizes[i]);
        let b = &a * &root * root.transpose();
        let fit = procrustes(a.as_ref(), b.as_ref(), &Options::default()).unwrap();
        assert!(fit.report.distance < 1e-7 * b.norm_l2(), "seed {seed}");
    }
}

#[test]
fn the_nonsymmetric_solution_is_the_least_of_those_that_fit() {
    let (a, b) = (noise(6, 3, 1) * noise(3, 6, 2), noise(6, 6, 3));
    let fit = procrustes(a.as_ref(), b.as_ref(), &options(|o| o.nonsymmetric = true)).unwrap();
    assert!(least_eigenvalue(&fit.x) >= 0.0);
    let [x, y] = [&a, &b].map(|m| Mat::from_fn(6, 6, |i, j| c64::from(m[(j, i)])));
    let mut norms = vec![fit.x.norm_l2()];
    for completion in [published::Completion::Cardano, published::Completion::Skew] {
        let mut reduction = published::Reduction::default();
        reduction.completion = completion;
        let other = published::procrustes_reduced(
            x.as_ref(),
            y.as_ref(),
            Cone::Accretive,
            reduction,
            &Options::default(),
        )
        .unwrap()
        .value
        .a;
        approx::assert_relative_eq!(
            (&other * &x - &y).norm_l2(),
            fit.report.distance,
            max_relative = 1e-8
        );
        norms.push(other.norm_l2());
    }
    assert!(norms.is_sorted() && norms[0] < 0.99 * norms[2], "{norms:?}");
}
