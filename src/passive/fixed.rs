//! Passive descriptor systems with a prescribed `E`.

use super::graded;
use crate::certify::{
    MARGINS, rounding_margin,
    system::{is_passive, proves},
};
use crate::linalg::project::{Projector, polar};
use crate::linalg::{self, Svd};
use crate::model::{Found, Method, Options, Region, Start, Status, System};
use crate::optim::Budget;
use faer::Mat;

/// The nearest of the graded form's results that keep `E`.
///
/// A light penalty on `E` converges best, but lets its small singular values go. If it has any, a
/// heavy penalty is tried too, and so are two repairs that never move `E`: that of the standard
/// system which `E \ A` gives, and a plain projection.
pub(super) fn solve(
    system: &System,
    lead: Option<&Found<System>>,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Found<System>> {
    let svd = Svd::full(system.descriptor().as_ref())?;
    let spread = crate::graded::spread(&svd.s[..svd.rank()]);
    let mut results = vec![graded::solve(system, lead, 3.0, options, budget)];
    if spread > 4.0 || results[0].is_none() {
        let plain = projected(system, &svd, options);
        let stiffness = 3.0 * spread.clamp(4.0, 300.0);
        results.push(graded::solve(
            system,
            lead.or(plain.as_ref()),
            stiffness,
            options,
            budget,
        ));
        results.push(plain);
        results.push(as_standard(system, options, budget));
    }
    super::nearest_of(system, results.into_iter().flatten(), options)
}

/// The nearest projection whose `Q` is an orthogonal factor of `E`. For a circuit or a structure
/// the identity is one, and the energy is then the physical one.
fn projected(system: &System, svd: &Svd, options: &Options<'_>) -> Option<Found<System>> {
    let [(u1, u2), (v1, v2)] = [&svd.u, &svd.v].map(|x| x.split_at_col(svd.rank()));
    // On the kernel of `E` the factor is free: keep to the identity, or suit the algebraic equations.
    let turns = [u2.transpose() * v2, -(u2.transpose() * &system.a * v2)];
    let factors = turns
        .iter()
        .take(1 + u2.ncols().min(1))
        .map(|x| u1 * v1.transpose() + u2 * polar(x.as_ref()).0 * v2.transpose());
    super::nearest_of(
        system,
        factors.filter_map(|q| with_energy(system, q, options)),
        options,
    )
}

/// The nearest passive system, without weights, that has this orthogonal `q`.
fn with_energy(system: &System, q: Mat<f64>, options: &Options<'_>) -> Option<Found<System>> {
    let (n, e) = (system.a.nrows(), system.descriptor());
    let mut whole = linalg::blocks(
        (q.transpose() * (&system.a + &e * options.margin)).as_ref(),
        (q.transpose() * &system.b).as_ref(),
        (-&system.c).as_ref(),
        (-&system.d).as_ref(),
    );
    let margin = rounding_margin(whole.norm_l2(), 1.0);
    Projector::new(whole.nrows()).dissipative(&mut whole, 0.0);
    let inside = Region::continuous().inset(options.margin);
    let drawn_in = |factor: f64| {
        let whole = linalg::shifted(whole.as_ref(), -factor * margin);
        let (a, b, c, d) = whole.split_at(n, n);
        System {
            a: &q * a - &e * options.margin,
            b: &q * b,
            c: -c,
            d: -d,
            e: Some(e.clone()),
        }
    };
    let good = |near: &System| proves(near, q.as_ref()) && is_passive(near, &inside);
    let near = MARGINS.into_iter().map(drawn_in).find(good)?;
    Some(Found::given(
        near,
        Some(q),
        Method::Graded,
        Status::Converged,
    ))
}

/// The repair of `(E \ A, E \ B, C, D)`, multiplied back.
fn as_standard(
    system: &System,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Option<Found<System>> {
    let e = system.e.as_ref()?;
    let (a, b) = (
        linalg::solve(e.as_ref(), system.a.as_ref())?,
        linalg::solve(e.as_ref(), system.b.as_ref())?,
    );
    let mut options = Options {
        start: Start::Auto,
        ..options.clone()
    };
    let gain = linalg::norm_estimate(e.as_ref()).powi(2);
    options.weights[..2]
        .iter_mut()
        .for_each(|weight| *weight *= gain);
    let found = graded::solve(
        &System {
            a,
            b,
            e: None,
            ..system.clone()
        },
        None,
        0.0,
        &options,
        budget.unrecorded(),
    )?;
    let value = System {
        a: e * &found.value.a,
        b: e * &found.value.b,
        e: Some(e.clone()),
        ..found.value.clone()
    };
    let certificate = linalg::solve(e.transpose(), found.certificate.as_ref()?.as_ref());
    let inside = Region::continuous().inset(options.margin);
    is_passive(&value, &inside).then_some(Found {
        value,
        certificate,
        ..found
    })
}

/// The system equivalent to `near` that has `E = wanted`, and its `Q`.
///
/// The two `E` have one rank, so `wanted = L E R` for some `L` and `R`, which are near the identity
/// when the two are near each other. The transfer function, and so passivity, does not change.
pub(super) fn restore(near: System, q: &Mat<f64>, wanted: Mat<f64>) -> Option<(System, Mat<f64>)> {
    let svd = Svd::full(wanted.as_ref())?;
    let (n, rank) = (wanted.nrows(), svd.rank());
    let e = svd.u.transpose() * near.descriptor() * &svd.v;
    let (e11, e12, e21, _) = e.split_at(rank, rank);
    let inverse = linalg::inverse(e11)?;
    let (mut left, mut right) = (Mat::identity(n, n), Mat::identity(n, n));
    left.submatrix_mut(0, 0, rank, rank)
        .copy_from(linalg::scale_rows(&svd.s[..rank], inverse.as_ref()));
    left.submatrix_mut(rank, 0, n - rank, rank)
        .copy_from(-(e21 * &inverse));
    right
        .submatrix_mut(0, rank, rank, n - rank)
        .copy_from(-(&inverse * e12));
    let mut q = linalg::solve(
        left.transpose(),
        (svd.u.transpose() * q * &svd.v * &right).as_ref(),
    )?;
    // This block vanishes since `E'Q` is symmetric; make it do so exactly.
    q.submatrix_mut(0, rank, rank, n - rank).fill(0.0);
    let [left, right, q] = [
        (&svd.u, left, &svd.u),
        (&svd.v, right, &svd.v),
        (&svd.u, q, &svd.v),
    ]
    .map(|(u, x, v)| u * x * v.transpose());
    Some((
        System {
            a: &left * near.a * &right,
            b: left * near.b,
            c: near.c * right,
            d: near.d,
            e: Some(wanted),
        },
        q,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn the_transfer_function_and_the_energy_are_kept() {
        let mut random = Random::new(1, 0);
        let (root, q) = (random.matrix(5, 3), random.matrix(5, 5));
        let e = linalg::solve(q.transpose(), (&root * root.transpose()).as_ref()).unwrap();
        let near = System {
            a: random.matrix(5, 5),
            b: random.matrix(5, 2),
            c: random.matrix(2, 5),
            d: random.matrix(2, 2),
            e: Some(e),
        };
        let (same, q) =
            restore(near.clone(), &q, random.matrix(5, 3) * random.matrix(3, 5)).unwrap();
        let response = |s: &System| {
            &s.c * linalg::solve((s.descriptor() * 0.7 - &s.a).as_ref(), s.b.as_ref()).unwrap()
        };
        assert!((response(&near) - response(&same)).norm_max() < 1e-8);
        assert!(linalg::skew((same.descriptor().transpose() * q).as_ref()).norm_max() < 1e-8);
    }
}
