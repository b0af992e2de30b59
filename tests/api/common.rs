//! Examples from Gillis and Sharma's lecture notes, and checks in plain faer.

use nearsys::faer::{Mat, Side, c64, linalg::solvers::DenseSolveCore, mat};
use nearsys::{Options, System};

pub fn options<'a>(change: impl FnOnce(&mut Options<'a>)) -> Options<'a> {
    let mut options = Options::default();
    change(&mut options);
    options
}

/// Seeded uniform entries of unit variance.
pub fn noise(rows: usize, cols: usize, seed: u64) -> Mat<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    Mat::from_fn(rows, cols, |_, _| (2.0 * random.f64() - 1.0) * 3f64.sqrt())
}

pub fn eye(n: usize) -> Mat<f64> {
    Mat::identity(n, n)
}

pub fn grcar(n: usize) -> Mat<f64> {
    Mat::from_fn(n, n, |i, j| match j as isize - i as isize {
        -1 => -1.0,
        0..=3 => 1.0,
        _ => 0.0,
    })
}

/// The AC7 aircraft, with a second input of zeros so that it has as many inputs as outputs.
#[rustfmt::skip]
pub fn ac7() -> System {
    System {
        a: mat![
            [-0.063, 0.019, 0., -0.561, -0.028, 0., 0.063, -0.001, 0.],
            [0.011, -0.993, 0.998, 0.001, -0.071, 0., -0.011, 0.064, 0.],
            [0.077, 1.675, -1.311, 0., -4.25, 0., -0.077, -0.109, 0.],
            [0., 0., 1., 0., 0., 0., 0., 0., 0.],
            [0., 0., 0., 0., -20., 20., 0., 0., 0.],
            [0., 0., 0., 0., 0., -30., 0., 0., 0.],
            [0., 0., 0., 0., 0., 0., -0.882, 0., 0.],
            [0., 0., 0., 0., 0., 0., 0., -0.882, 0.009],
            [0., 0., 0., 0., 0., 0., 0., -0.009, -0.882],
        ],
        b: Mat::from_fn(9, 2, |i, j| if (i, j) == (5, 0) { 30. } else { 0. }),
        c: mat![
            [-0.005, 0.476, 0.001, 0., 0.034, 0., 0.005, -0.031, 0.],
            [0., 0., 1., 0., 0., 0., 0., 0., 0.],
        ],
        d: Mat::zeros(2, 2),
        e: None,
    }
}

pub fn three_by_three() -> Mat<f64> {
    mat![[0.6, 0.4, 0.1], [0.5, 0.5, 0.3], [0.1, 0.1, 0.7]]
}

pub fn five_by_five() -> Mat<f64> {
    mat![
        [0.7, 0.2, 0.1, 0.5, 1.0],
        [0.3, 0.6, 0.2, 0.8, 0.3],
        [0.5, 0.7, 0.9, 1.0, 0.5],
        [0.1, 0.1, 0.3, 0.8, 0.3],
        [0.8, 0.2, 0.9, 0.3, 0.2],
    ]
}

/// The largest `excess` of an eigenvalue of `x`.
pub fn worst(x: &Mat<f64>, excess: impl Fn(c64) -> f64) -> f64 {
    let values = x.eigenvalues().unwrap();
    assert!(values.iter().all(|z| z.is_finite()));
    values
        .into_iter()
        .map(excess)
        .fold(f64::NEG_INFINITY, f64::max)
}

pub fn abscissa(x: &Mat<f64>) -> f64 {
    worst(x, |z| z.re)
}

pub fn radius(x: &Mat<f64>) -> f64 {
    worst(x, |z| z.norm())
}

/// The least eigenvalue of the symmetric part.
pub fn least_eigenvalue(a: &Mat<f64>) -> f64 {
    (a + a.transpose())
        .self_adjoint_eigenvalues(Side::Lower)
        .unwrap()[0]
        / 2.0
}

pub fn norm2(a: &Mat<f64>) -> f64 {
    a.singular_values().unwrap()[0]
}

pub fn inverse(a: &Mat<f64>) -> Mat<f64> {
    a.transpose()
        .partial_piv_lu()
        .inverse()
        .transpose()
        .to_owned()
}

/// `S X / S`.
pub fn similar(s: &Mat<f64>, x: &Mat<f64>) -> Mat<f64> {
    s * x * inverse(s)
}

/// Fails unless `excess` is negative at every eigenvalue, also after changes of rounding size.
#[track_caller]
pub fn assert_inside(x: &Mat<f64>, excess: impl Fn(c64) -> f64) {
    for trial in 0..3 {
        let change = noise(x.nrows(), x.ncols(), trial) * (trial as f64 * f64::EPSILON);
        let nudged = Mat::from_fn(x.nrows(), x.ncols(), |i, j| {
            x[(i, j)] * (1.0 + change[(i, j)])
        });
        assert!(worst(&nudged, &excess) < 0.0);
    }
}

/// Fails unless `x` is stable, in discrete time or not, and `s` proves it.
#[track_caller]
pub fn assert_proved(x: &Mat<f64>, s: Option<&Mat<f64>>, discrete: bool) {
    let w = similar(s.expect("a proof"), x);
    if discrete {
        assert_inside(x, |z| z.norm() - 1.0);
        assert!(norm2(&w) <= 1.0);
    } else {
        assert_inside(x, |z| z.re);
        assert!(least_eigenvalue(&-w) >= 0.0);
    }
}

/// Options for a short search in discrete time or not.
pub fn quick(discrete: bool) -> Options<'static> {
    options(|o| {
        o.region = discrete.then(nearsys::Region::discrete);
        (o.starts, o.max_iter) = (Some(4), Some(300));
    })
}

/// `cond(s)^2`.
pub fn squared_condition(s: &Mat<f64>) -> f64 {
    let values = s.singular_values().unwrap();
    (values[0] / values[values.len() - 1]).powi(2)
}
