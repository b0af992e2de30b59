//! Complex matrices, checked in complex arithmetic.

use crate::common::{grcar, noise, options, quick};
use nearsys::faer::linalg::solvers::DenseSolveCore;
use nearsys::faer::{Mat, Scale, Side, c64};
use nearsys::{Error, Method, Options, Stable, Status, stable, stable_complex};

fn complex(real: &Mat<f64>, imaginary: &Mat<f64>) -> Mat<c64> {
    Mat::from_fn(real.nrows(), real.ncols(), |i, j| {
        c64::new(real[(i, j)], imaginary[(i, j)])
    })
}

fn complex_noise(n: usize, seed: u64) -> Mat<c64> {
    complex(&noise(n, n, seed), &noise(n, n, seed + 100)) * (0.5 / n as f64).sqrt()
}

fn proved(a: &Mat<c64>, options: &Options<'_>) -> Stable<c64> {
    let found = stable_complex(a.as_ref(), options).unwrap();
    let s = found.s.as_ref().unwrap();
    let w = s * &found.x * s.partial_piv_lu().inverse();
    let most = match options.region {
        Some(_) => w.singular_values().unwrap()[0] - 1.0,
        None => *(&w + w.adjoint())
            .self_adjoint_eigenvalues(Side::Lower)
            .unwrap()
            .last()
            .unwrap(),
    };
    assert!(most < 0.0 && found.report.verified);
    approx::assert_relative_eq!(found.report.distance, (a - &found.x).norm_l2());
    found
}

#[test]
fn results_are_proved_and_then_come_back_unchanged() {
    for (seed, n) in [1, 2, 5, 9].into_iter().enumerate() {
        for discrete in [false, true] {
            let a = complex_noise(n, seed as u64) + Mat::<c64>::identity(n, n) * 1.5;
            let x = proved(&a, &quick(discrete)).x;
            let again = proved(&x, &quick(discrete));
            assert!(again.x == x && again.report.status == Status::Unchanged);
        }
    }
}

#[test]
fn a_unitary_similarity_and_a_motion_of_the_region_onto_itself_keep_the_distance() {
    let (real, turn) = (grcar(6), complex_noise(6, 1).qr().compute_Q());
    let turned = &turn * complex(&real, &Mat::zeros(6, 6)) * turn.adjoint();
    let raised = &turned + Mat::<c64>::identity(6, 6) * Scale(c64::new(0.0, 3.0));
    for (a, discrete) in [(raised, false), (turned * Scale(c64::cis(0.7)), true)] {
        let options = options(|o| o.region = quick(discrete).region);
        let reached = stable(real.as_ref(), &options).unwrap().report.distance;
        assert!(proved(&a, &options).report.distance <= 1.001 * reached);
    }
}

#[test]
fn nearly_stable_input_goes_to_the_sqp_and_beats_clipping() {
    let a = complex_noise(24, 3);
    let values = a.eigenvalues().unwrap();
    let factor = 1.01 / values.iter().fold(0.0, |most, z| z.norm().max(most));
    let clipping = values
        .iter()
        .fold(0.0, |sum, z| (z.norm() * factor - 1.0).max(0.0).hypot(sum));
    let report = proved(&(a * factor), &quick(true)).report;
    assert!(report.method == Method::Sqp && report.distance < 0.9 * clipping);
}

#[test]
fn structure_and_entries_that_are_not_finite_are_refused() {
    let mut a = complex_noise(3, 4);
    let refused = stable_complex(a.as_ref(), &options(|o| o.nonnegative = true));
    assert!(matches!(refused, Err(Error::BadOption(why)) if why.contains("real A")));
    a[(1, 2)].im = f64::NAN;
    let refused = stable_complex(a.as_ref(), &Options::default());
    assert!(matches!(refused, Err(Error::BadInput(why)) if why.contains("(2,3)")));
}

#[test]
fn any_bound_on_the_proof_is_met_in_wild_units() {
    let a = Mat::from_fn(7, 7, |i, j| {
        c64::new(1.0, 0.5 * f64::from(i == j)) * 100f64.powi(i as i32 - j as i32)
    });
    let bounded =
        options(|o| (o.region, o.max_cond) = (Some(nearsys::Region::discrete()), Some(1.0)));
    let values = proved(&a, &bounded).s.unwrap().singular_values().unwrap();
    assert!(values[0] <= 1.000001 * values[6]);
}
