//! Matrices whose eigenvalues must lie in an intersection of pieces.

use crate::common::*;
use nearsys::faer::{Mat, Side, c64};
use nearsys::{Error, Method, Piece, Region, Stable, Status};
use std::f64::consts::PI;

fn solve(a: &Mat<f64>, pieces: &[Piece], margin: f64) -> Stable {
    let mut options = quick(false);
    (options.region, options.margin) = (Some(Region::new(pieces).unwrap()), margin);
    nearsys::stable(a.as_ref(), &options).unwrap()
}

/// Fails unless the eigenvalues are `margin` inside every piece, and the one proof serves each.
fn assert_in_pieces(found: &Stable, pieces: &[Piece], margin: f64) {
    let (x, n) = (&found.x, found.x.nrows());
    let w = similar(found.s.as_ref().unwrap(), x);
    let left_of = |edge: f64, side: f64| {
        assert_inside(x, |z| side * (z.re - edge) + margin);
        assert!(least_eigenvalue(&((eye(n) * edge - &w) * side)) >= 0.0);
    };
    for &piece in pieces {
        match piece {
            Piece::HalfPlane(edge) => left_of(edge, 1.0),
            Piece::Strip(lo, hi) => [(lo, -1.0), (hi, 1.0)]
                .into_iter()
                .filter(|end| end.0.is_finite())
                .for_each(|(edge, side)| left_of(edge, side)),
            Piece::Disk(centre, radius) => {
                assert_inside(x, |z| (z - centre).norm() - radius + margin);
                assert!(norm2(&(&w - eye(n) * centre)) <= radius);
            }
            Piece::Sector(apex, angle) => {
                assert_inside(x, |z| {
                    angle.sin() * (z.re - apex) + angle.cos() * z.im.abs() + margin
                });
                let turned = Mat::from_fn(n, n, |i, j| {
                    c64::new(angle.sin(), angle.cos()) * (w[(i, j)] - apex * f64::from(i == j))
                });
                assert!(
                    (&turned + turned.adjoint())
                        .self_adjoint_eigenvalues(Side::Lower)
                        .unwrap()[n - 1]
                        <= 0.0
                );
            }
            _ => unreachable!(),
        }
    }
}

#[test]
fn results_lie_in_every_piece_under_one_proof() {
    let regions: [&[Piece]; 7] = [
        &[Piece::Sector(0.0, PI / 4.0)],
        &[
            Piece::Sector(0.0, PI / 3.0),
            Piece::HalfPlane(-0.5),
            Piece::Disk(0.0, 3.0),
        ],
        &[Piece::Strip(-0.201, -0.2)],
        &[Piece::Strip(1.0, f64::INFINITY)],
        &[Piece::Disk(-40.0, 0.5)],
        &[Piece::Disk(0.0, 1.0), Piece::Disk(1.0, 1.0)],
        &[Piece::HalfPlane(-2.0)],
    ];
    for (seed, pieces) in regions.into_iter().enumerate() {
        for margin in [0.0, 1e-4] {
            assert_in_pieces(
                &solve(&noise(6, 6, seed as u64), pieces, margin),
                pieces,
                margin,
            );
        }
    }
}

#[test]
fn a_scalar_goes_to_the_nearest_real_point() {
    let pieces = [Piece::Sector(-1.0, 0.3), Piece::Disk(0.0, 5.0)];
    for (from, to) in [(2.0, -1.0), (-9.0, -5.0)] {
        approx::assert_abs_diff_eq!(
            solve(&(eye(1) * from), &pieces, 0.0).x[(0, 0)],
            to,
            epsilon = 1e-6
        );
    }
}

#[test]
fn a_piece_that_does_not_bind_changes_little() {
    let plain = solve(&grcar(6), &[Piece::HalfPlane(0.0)], 0.0).report;
    let strip = solve(&grcar(6), &[Piece::Strip(-100.0, 0.0)], 0.0).report;
    approx::assert_relative_eq!(strip.distance, plain.distance, max_relative = 5e-3);
}

#[test]
fn input_in_the_region_is_unchanged_and_nearly_so_goes_to_the_sqp() {
    let pieces = [Piece::Sector(0.0, 1.0), Piece::Disk(0.0, 4.0)];
    let a = noise(8, 8, 1) * 0.1 - eye(8) * 2.0;
    let found = solve(&a, &pieces, 0.0);
    assert!(found.x == a && found.report.status == Status::Unchanged);
    assert_in_pieces(&found, &pieces, 0.0);
    let tight = [Piece::Sector(0.0, 1.0), Piece::Disk(0.0, radius(&a) - 0.01)];
    let options = options(|o| (o.region, o.method) = (Region::new(&tight).ok(), Method::Sqp));
    let found = nearsys::stable(a.as_ref(), &options).unwrap();
    assert_in_pieces(&found, &tight, 0.0);
    assert!(found.report.distance < 0.015);
}

#[test]
fn a_margin_that_empties_the_region_is_refused() {
    let options = options(|o| (o.region, o.margin) = (Some(Region::discrete()), 1.0));
    assert!(
        matches!(nearsys::stable(eye(2).as_ref(), &options), Err(Error::BadOption(why)) if why.contains("empty"))
    );
}
