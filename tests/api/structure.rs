//! Nearest stable matrices that keep entries or signs.

use crate::common::{
    abscissa, eye, five_by_five, grcar, least_eigenvalue, noise, options, radius, similar,
};
use approx::assert_relative_eq;
use nearsys::faer::{Mat, mat};
use nearsys::{Error, Options, Region, Status, stable};

fn nonnegative<'a>() -> Options<'a> {
    options(|o| (o.region, o.nonnegative) = (Some(Region::discrete()), true))
}

fn entries(x: &Mat<f64>) -> impl Iterator<Item = f64> {
    x.col_iter().flat_map(|column| column.iter().copied())
}

#[test]
fn entries_outside_the_pattern_keep_their_bits_at_any_scale() {
    let mask = Mat::from_fn(5, 5, |i, j| f64::from(i.abs_diff(j) <= 1));
    let distances = [1.0, 1e150, 1e-150].map(|scale| {
        let a = noise(5, 5, 1) * scale;
        let found = stable(a.as_ref(), &options(|o| o.pattern = Some(mask.clone()))).unwrap();
        let mut triples = entries(&mask).zip(entries(&a).zip(entries(&found.x)));
        assert!(triples.all(|(free, (old, new))| free == 1.0 || old.to_bits() == new.to_bits()));
        let x = &found.x / scale;
        assert!(abscissa(&x) < 0.0 && least_eigenvalue(&-similar(&found.s.unwrap(), &x)) > 0.0);
        found.report.distance / scale
    });
    assert_relative_eq!(distances[1], distances[0], max_relative = 1e-3);
    assert_relative_eq!(distances[2], distances[0], max_relative = 1e-3);
}

#[test]
fn a_triangular_matrix_with_a_free_diagonal_loses_its_positive_eigenvalues() {
    let a = mat![[3.0, 1.0, 2.0], [0.0, -1.0, 1.0], [0.0, 0.0, 4.0]];
    let found = stable(a.as_ref(), &options(|o| o.pattern = Some(eye(3)))).unwrap();
    assert_relative_eq!(found.report.distance, 5.0, max_relative = 1e-4);
}

#[test]
fn a_nonnegative_result_is_nearer_than_the_published_one() {
    let a = five_by_five();
    let x = stable(a.as_ref(), &nonnegative()).unwrap().x;
    assert!(radius(&x) < 1.0 && entries(&x).all(|entry| entry >= 0.0));
    assert!((&x - &a).norm_l2() < 0.3838 * a.norm_l2());
}

#[test]
fn a_stable_matrix_only_loses_its_negative_entries() {
    let a = mat![[0.3, -0.2], [0.1, 0.7]];
    assert_eq!(
        stable(a.as_ref(), &nonnegative()).unwrap().x,
        mat![[0.3, 0.0], [0.1, 0.7]]
    );
}

#[test]
fn stopping_at_once_gives_a_stable_matrix() {
    let a = grcar(12);
    let found = stable(
        a.as_ref(),
        &options(|o| (o.pattern, o.max_time) = (Some(a.clone()), 0.0)),
    )
    .unwrap();
    assert!(abscissa(&found.x) < 0.0 && found.report.status == Status::TimeLimit);
}

#[test]
fn impossible_structures_are_refused_with_the_reason() {
    let masked = |mask: Mat<f64>| options(|o| o.pattern = Some(mask));
    let saddle = mat![[-3.0, 5.0, 0.0], [5.0, -3.0, 0.0], [1.0, 1.0, 1.0]];
    let mut fixed_sign = nonnegative();
    fixed_sign.pattern = Some(eye(3));
    for (a, options, word) in [
        (
            grcar(3),
            masked(Mat::from_fn(3, 3, |i, j| f64::from(i != j))),
            "mean",
        ),
        (
            saddle,
            masked(Mat::from_fn(3, 3, |i, _| f64::from(i == 2))),
            "cannot move",
        ),
        (eye(2), options(|o| o.nonnegative = true), "real eigenvalue"),
        (grcar(3), fixed_sign, "(2,1)"),
    ] {
        let error = stable(a.as_ref(), &options).unwrap_err();
        assert!(
            matches!(&error, Error::Infeasible(why) if why.contains(word)),
            "{error}"
        );
    }
}

#[test]
fn bounds_hold_exactly_and_a_bound_that_binds_moves_the_change_elsewhere() {
    // Only the trace can cure this matrix.
    let a = mat![[0.1, 1.0], [-1.0, 0.1]];
    let lower = mat![[0.07, f64::NEG_INFINITY], [-1.0, f64::NEG_INFINITY]];
    let found = stable(
        a.as_ref(),
        &options(|o| (o.lower, o.upper) = (Some(lower), Some(mat![[1.0]]))),
    )
    .unwrap();
    assert!(found.x[(0, 0)] >= 0.07 && entries(&found.x).all(|x| x.abs() <= 1.0));
    assert!(abscissa(&found.x) < 0.0);
    assert_relative_eq!(
        found.report.distance,
        0.03f64.hypot(0.17),
        max_relative = 1e-4
    );
}

#[test]
fn weights_share_the_change_in_inverse_proportion() {
    let a = mat![[0.1, 1.0], [-1.0, 0.1]];
    let found = stable(
        a.as_ref(),
        &options(|o| o.entry_weights = Some(mat![[1.0, 5.0], [2.0, 3.0]])),
    )
    .unwrap();
    assert_relative_eq!(found.x[(0, 0)], 0.1 - 0.15, max_relative = 1e-3);
    assert_relative_eq!(found.report.distance, 0.03f64.sqrt(), max_relative = 1e-4);
}

#[test]
fn a_symmetric_result_clips_the_eigenvalues_of_the_symmetric_part() {
    let a = noise(6, 6, 3);
    let found = stable(a.as_ref(), &options(|o| o.symmetric = true)).unwrap();
    let part = (&a + a.transpose()) * 0.5;
    let clipped = part
        .eigenvalues()
        .unwrap()
        .iter()
        .fold(0.0, |sum, z| z.re.max(0.0).hypot(sum));
    assert!(found.x == found.x.transpose() && abscissa(&found.x) < 0.0);
    assert_relative_eq!(
        found.report.distance,
        clipped.hypot((&a - part).norm_l2()),
        max_relative = 1e-8
    );
}

#[test]
fn all_constraints_hold_together_in_a_region_of_two_pieces() {
    let pieces = [
        nearsys::Piece::HalfPlane(-0.1),
        nearsys::Piece::Disk(0.0, 2.0),
    ];
    let band = Mat::from_fn(5, 5, |i, j| f64::from(i.abs_diff(j) <= 1));
    let a = Mat::from_fn(5, 5, |i, j| band[(i, j)] * (1.0 + 0.1 * i as f64));
    let options = options(|o| {
        (o.region, o.symmetric) = (Region::new(&pieces).ok(), true);
        (o.pattern, o.entry_weights) = (Some(band.clone()), Some(&band + eye(5)));
        (o.lower, o.upper) = (Some(eye(5) * -1.5), Some(mat![[0.3]]));
    });
    let x = stable(a.as_ref(), &options).unwrap().x;
    assert!(x == x.transpose() && abscissa(&x) < -0.1 && radius(&x) < 2.0);
    assert!(x[(0, 2)] == 0.0 && x[(0, 1)] >= 0.0 && entries(&x).all(|x| (-1.5..=0.3).contains(&x)));
}

#[test]
fn bounds_that_cross_or_that_fix_an_unstable_trace_are_refused() {
    let a = grcar(3);
    let crossed = options(|o| (o.lower, o.upper) = (Some(mat![[1.0]]), Some(mat![[0.0]])));
    assert!(matches!(
        stable(a.as_ref(), &crossed),
        Err(Error::BadOption(_) | Error::Infeasible(_))
    ));
    let positive = options(|o| o.lower = Some(mat![[0.1]]));
    assert!(matches!(
        stable(a.as_ref(), &positive),
        Err(Error::Infeasible(_))
    ));
}

/// The heat equation, shifted so that `count` modes are unstable.
fn unstable_heat(n: usize, count: usize) -> Mat<f64> {
    let edge = 2.0 * ((count as f64 + 0.5) * std::f64::consts::PI / (n + 1) as f64).cos();
    Mat::from_fn(n, n, |i, j| {
        f64::from(i.abs_diff(j) == 1) - edge * f64::from(i == j)
    })
}

#[test]
fn symmetric_input_does_not_end_at_the_clipped_matrix() {
    for n in [12, 110] {
        let a = unstable_heat(n, 3);
        let outside = a.eigenvalues().unwrap().into_iter().map(|z| z.re.max(0.0));
        let clipped = outside.fold(0.0, f64::hypot);
        let options = options(|o| o.max_iter = Some(300));
        assert!(
            stable(a.as_ref(), &options).unwrap().report.distance < 0.9 * clipped,
            "{n}"
        );
    }
}

#[test]
fn the_sqp_keeps_every_constraint_and_is_as_near_as_the_barrier() {
    for (kind, n) in (0..4).flat_map(|kind| [(kind, 6), (kind, 90)]) {
        let mask = Mat::from_fn(n, n, |i, j| f64::from(i.abs_diff(j) <= 2));
        let entries = noise(n, n, kind);
        let a = Mat::from_fn(n, n, |i, j| match kind {
            1 => entries[(i, j)].abs() * mask[(i, j)],
            2 => (entries[(i, j)] + entries[(j, i)]) * mask[(i, j)],
            _ => entries[(i, j)] * mask[(i, j)],
        });
        let a = &a * (1.01 / crate::common::radius(&a));
        let mut options = options(|o| {
            (o.region, o.pattern) = (Some(Region::discrete()), Some(mask.clone()));
            (o.nonnegative, o.symmetric) = (kind == 1, kind == 2);
            o.entry_weights = (kind == 3).then(|| Mat::from_fn(n, n, |i, _| 1.0 + i as f64));
        });
        let found = stable(a.as_ref(), &options).unwrap();
        assert_eq!(
            found.report.method,
            nearsys::Method::Sqp,
            "kind {kind}, order {n}"
        );
        assert!(
            crate::common::radius(&found.x) < 1.0 && (kind != 2 || found.x == found.x.transpose())
        );
        assert!(
            self::entries(&found.x)
                .zip(self::entries(&mask))
                .all(|(x, free)| (free == 1.0 || x == 0.0) && (kind != 1 || x >= 0.0))
        );
        if n < 10 {
            options.method = nearsys::Method::Barrier;
            assert!(
                found.report.distance
                    <= 1.0001 * stable(a.as_ref(), &options).unwrap().report.distance
            );
        }
    }
}

#[test]
fn an_entry_that_reaches_its_bound_leaves_the_rest_to_the_others() {
    // The trace must fall by 0.2, and the first entry can give only 0.01 of that.
    let a = mat![[0.1, 10.0], [-10.0, 0.1]];
    let options = options(|o| o.lower = Some(mat![[0.09, -20.0], [-20.0, -20.0]]));
    let found = stable(a.as_ref(), &options).unwrap();
    assert_eq!(
        (found.x[(0, 0)], found.report.method),
        (0.09, nearsys::Method::Sqp)
    );
    assert_relative_eq!(found.x[(1, 1)], -0.09, max_relative = 1e-5);
}
