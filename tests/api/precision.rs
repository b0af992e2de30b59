//! With `Precision`, a result is made of such numbers, and it is those that are stable.

use crate::common::*;
use nearsys::faer::{Mat, c64, mat};
use nearsys::{Error, Options, Precision};

const PRECISIONS: [Precision; 3] = [
    Precision::Single,
    Precision::Digits(6),
    Precision::Digits(3),
];

fn is_held(x: f64, precision: Precision) -> bool {
    match precision {
        Precision::Digits(digits) => format!("{x:.*e}", digits as usize - 1).parse() == Ok(x),
        _ => f64::from(x as f32) == x,
    }
}

fn all_held(x: &Mat<f64>, precision: Precision) -> bool {
    x.col_iter()
        .all(|column| column.iter().all(|&x| is_held(x, precision)))
}

fn discrete_in(precision: Precision) -> Options<'static> {
    let mut options = quick(true);
    options.precision = precision;
    options
}

#[test]
fn a_matrix_is_stable_as_rounded_and_hardly_farther() {
    for seed in 0..3 {
        let a = noise(5, 5, seed) * 0.7;
        let full = nearsys::stable(a.as_ref(), &quick(true))
            .unwrap()
            .report
            .distance;
        for precision in PRECISIONS {
            let found = nearsys::stable(a.as_ref(), &discrete_in(precision)).unwrap();
            assert!(all_held(&found.x, precision) && radius(&found.x) < 1.0);
            assert!(found.report.distance < 1.3 * full + 0.01, "{precision:?}");
        }
    }
}

#[test]
fn a_stable_input_that_rounding_undoes_is_drawn_inside() {
    let options = discrete_in(Precision::Digits(3));
    assert_eq!(
        nearsys::stable(mat![[0.12345]].as_ref(), &options)
            .unwrap()
            .x,
        mat![[0.123]]
    );
    assert_eq!(
        nearsys::stable(mat![[0.99999]].as_ref(), &options)
            .unwrap()
            .x,
        mat![[0.999]]
    );
}

#[test]
fn complex_matrices_pairs_polynomials_and_gains_are_rounded_too() {
    let (a, b) = (noise(3, 3, 1) * 1.5, noise(3, 3, 2));
    for precision in PRECISIONS {
        let options = discrete_in(precision);
        let z = Mat::from_fn(3, 3, |i, j| c64::new(a[(i, j)], b[(i, j)]));
        let x = nearsys::stable_complex(z.as_ref(), &options).unwrap().x;
        assert!(x.col_iter().all(|column| {
            column
                .iter()
                .all(|z| is_held(z.re, precision) && is_held(z.im, precision))
        }));
        assert!(x.eigenvalues().unwrap().iter().all(|z| z.norm() < 1.0));

        let pair = nearsys::stable_pair(eye(3).as_ref(), a.as_ref(), &options).unwrap();
        assert!(all_held(&pair.e, precision) && all_held(&pair.a, precision));
        assert!(
            nearsys::check_pair(pair.e.as_ref(), pair.a.as_ref(), &quick(true))
                .unwrap()
                .stable
        );

        let q = nearsys::stable_polynomial(&[3.00001, -7.1, 6.2, -2.3], &options)
            .unwrap()
            .q;
        assert!(
            q.iter().all(|&x| is_held(x, precision)) && radius(&crate::hard::companion(&q)) < 1.0
        );

        let k = nearsys::feedback(a.as_ref(), b.subcols(0, 2), None, &options)
            .unwrap()
            .k;
        assert!(all_held(&k, precision) && radius(&(&a - b.subcols(0, 2) * &k)) < 1.0);
    }
}

#[test]
fn bounds_are_rounded_inwards() {
    let mut options = discrete_in(Precision::Digits(2));
    (options.lower, options.upper) = (Some(mat![[0.1049]]), Some(mat![[0.8951]]));
    let x = nearsys::stable(mat![[2.0, -1.0], [0.0, 0.3]].as_ref(), &options)
        .unwrap()
        .x;
    assert_eq!(x, mat![[0.89, 0.11], [0.11, 0.3]]);
    options.upper = Some(mat![[0.105]]);
    assert!(matches!(
        nearsys::stable(mat![[2.0]].as_ref(), &options),
        Err(Error::BadOption(_))
    ));
}
