//! Seeded families of ordinary models that are ill conditioned by nature.

use crate::common::{eye, noise};
use nearsys::faer::{Mat, c64};

/// A matrix, and whether it is a model in discrete time.
pub struct Model {
    pub name: String,
    pub a: Mat<f64>,
    pub discrete: bool,
}

pub fn chain(n: usize) -> Mat<f64> {
    Mat::from_fn(n, n, |i, j| f64::from(j == i + 1))
}

/// The monic polynomial with these roots and their conjugates.
pub fn with_pairs(roots: &[c64]) -> Vec<f64> {
    let mut p = vec![1.0];
    for z in roots {
        p.extend([0.0, 0.0]);
        for k in (1..p.len()).rev() {
            p[k] += -2.0 * z.re * p[k - 1] + if k > 1 { z.norm_sqr() * p[k - 2] } else { 0.0 };
        }
    }
    p
}

pub fn companion(p: &[f64]) -> Mat<f64> {
    let n = p.len() - 1;
    Mat::from_fn(n, n, |i, j| {
        if i == 0 {
            -p[j + 1] / p[0]
        } else {
            f64::from(i == j + 1)
        }
    })
}

/// Roots near 1, as from fast sampling, of which the first pair is outside the unit circle.
pub fn slow_poles(pairs: usize, seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(seed);
    let roots: Vec<c64> = (0..pairs)
        .map(|k| {
            c64::from_polar(
                if k == 0 {
                    1.02
                } else {
                    0.9 + 0.09 * random.f64()
                },
                0.3 * random.f64(),
            )
        })
        .collect();
    with_pairs(&roots)
}

/// One member of each family, of order 4 to 6.
pub fn models(seed: u64) -> Vec<Model> {
    let n = 4 + seed as usize % 3;
    let turn = noise(n, n, seed).qr().compute_Q();
    let upper = Mat::from_fn(n, n, |i, j| f64::from(j > i) * 30.0 * turn[(i, j)]);
    let signs = Mat::from_fn(n, n, |i, j| {
        f64::from(i == j) * if i % 2 == 0 { 1.0 } else { -1.0 }
    });
    let stairs = Mat::from_fn(n, n, |i, j| {
        if j >= i {
            0.1f64.powi((j - i) as i32)
        } else {
            0.0
        }
    });
    let families = [
        ("integrators", chain(n), false),
        (
            "rotated integrators",
            &turn * chain(n) * turn.transpose(),
            false,
        ),
        ("sampled integrators", stairs, true),
        (
            "unit roots",
            &turn * (eye(n) + chain(n)) * turn.transpose(),
            true,
        ),
        (
            "far from normal",
            &turn * (upper + signs) * turn.transpose(),
            true,
        ),
        ("slow poles", companion(&slow_poles(n / 2, seed)), true),
    ];
    families
        .into_iter()
        .map(|(name, a, discrete)| Model {
            name: format!("{name}, seed {seed}"),
            a,
            discrete,
        })
        .collect()
}
