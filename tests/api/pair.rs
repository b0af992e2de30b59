//! The nearest admissible pair.

use crate::common::*;
use nearsys::faer::{Mat, mat};
use nearsys::{Error, Options, Piece, Region, StablePair, Start, Status};

fn solve(e: &Mat<f64>, a: &Mat<f64>, options: &Options<'_>) -> StablePair {
    nearsys::stable_pair(e.as_ref(), a.as_ref(), options).unwrap()
}

/// The dynamics that remain once the algebraic equations, which must be regular, are solved.
fn slow_part(pair: &StablePair) -> Mat<f64> {
    let (svd, n, rank) = (pair.e.svd().unwrap(), pair.e.nrows(), pair.rank);
    assert!((0..n).all(|k| (svd.S()[k] > n as f64 * f64::EPSILON * svd.S()[0]) == (k < rank)));
    let a = svd.U().transpose() * &pair.a * svd.V();
    let (a11, a12, a21, a22) = a.split_at(rank, rank);
    assert!(rank == n || a22.singular_values().unwrap()[n - rank - 1] > 1e-12 * a.norm_l2());
    let reduced = a11 - a12 * inverse(&a22.to_owned()) * a21;
    Mat::from_fn(rank, rank, |i, j| reduced[(i, j)] / svd.S()[i])
}

fn assert_admissible(pair: &StablePair, discrete: bool) {
    let (n, rank) = (pair.e.nrows(), pair.rank);
    let split = |x: &Mat<f64>| pair.t.as_ref().unwrap() * x * inverse(pair.s.as_ref().unwrap());
    let (e, a) = (split(&pair.e), split(&pair.a));
    assert!((e - eye(n).subcols(0, rank) * eye(n).subrows(0, rank)).norm_max() < 1e-3);
    if rank > 0 {
        let (slow, w) = (slow_part(pair), a.submatrix(0, 0, rank, rank).to_owned());
        assert!(if discrete {
            radius(&slow) < 1.0 && norm2(&w) <= 1.0
        } else {
            abscissa(&slow) < 0.0 && least_eigenvalue(&-w) >= 0.0
        });
    }
}

#[test]
fn the_examples_of_the_lecture_notes_come_out_nearer_than_printed() {
    for (a, discrete, squared) in [(ac7().a, false, 0.00488), (five_by_five(), true, 0.1869)] {
        let found = solve(
            &eye(a.nrows()),
            &a,
            &options(|o| o.region = discrete.then(Region::discrete)),
        );
        assert_admissible(&found, discrete);
        assert!(found.report.distance.powi(2) < squared);
    }
}

#[test]
fn random_pairs_of_any_rank_come_back_admissible() {
    for seed in 0..16 {
        let (n, discrete) = (2 + seed as usize / 3, seed % 2 == 0);
        let rank = n - seed as usize % 3;
        let (e, a) = (
            noise(n, rank, seed) * noise(rank, n, seed + 50),
            noise(n, n, seed + 100) * 2.0,
        );
        let found = solve(&e, &a, &quick(discrete));
        assert_admissible(&found, discrete);
        approx::assert_relative_eq!(
            found.report.distance,
            (e - found.e).norm_l2().hypot((a - found.a).norm_l2()),
            max_relative = 1e-12
        );
    }
}

#[test]
fn a_nearly_stable_pair_costs_no_more_than_changing_its_slow_part() {
    for (rank, n) in [(8, 8), (6, 9), (170, 210)] {
        let x = noise(rank, rank, 1) / (rank as f64).sqrt();
        let x = &x - eye(rank) * (abscissa(&x) - 0.02);
        let [left, right] =
            [2, 3].map(|seed| eye(n) + noise(n, n, seed) * (0.3 / (n as f64).sqrt()));
        let (outer, inner) = (left.subcols(0, rank), right.subrows(0, rank));
        let a = outer * &x * inner + left.subcols(rank, n - rank) * right.subrows(rank, n - rank);
        let found = solve(&(outer * inner), &a, &quick(false));
        assert_admissible(&found, false);
        let by_sqp = options(|o| o.method = nearsys::Method::Sqp);
        let change = nearsys::stable(x.as_ref(), &by_sqp).unwrap().x - x;
        assert!(
            found.report.distance <= (outer * change * inner).norm_l2(),
            "order {n}"
        );
    }
}

#[test]
fn singular_and_impulsive_pairs_barely_move() {
    let corner = mat![[1.0, 0.0], [0.0, 0.0]];
    for (e, a) in [
        (mat![[0.0, 1.0], [0.0, 0.0]], eye(2)),
        (corner.clone(), -corner),
    ] {
        let found = solve(&e, &a, &quick(false));
        assert!(abscissa(&slow_part(&found)) < 0.0 && found.report.distance < 1e-4);
    }
}

#[test]
fn a_given_rank_is_kept_and_a_free_one_does_as_well() {
    let mut options = quick(true);
    let free = solve(&eye(5), &five_by_five(), &options).report.distance;
    for rank in 0..=5 {
        options.rank = Some(rank);
        let found = solve(&eye(5), &five_by_five(), &options);
        assert_admissible(&found, true);
        assert!(found.rank == rank && found.report.distance >= free * (1.0 - 1e-4));
    }
}

#[test]
fn admissible_input_is_unchanged_unless_the_margin_asks_for_more() {
    let (e, a) = (mat![[1.0, 0.0], [0.0, 0.0]], mat![[-0.1, 1.0], [0.0, 1.0]]);
    let found = solve(&e, &a, &Options::default());
    assert!(found.e == e && found.a == a && found.report.status == Status::Unchanged);
    let damped = solve(&e, &a, &options(|o| o.margin = 0.2));
    assert!(abscissa(&slow_part(&damped)) < -0.2 && damped.report.distance < 0.1);
    let disk = solve(
        &eye(4),
        &grcar(4),
        &options(|o| o.region = Region::new(&[Piece::Disk(-1.0, 0.5)]).ok()),
    );
    assert!(worst(&slow_part(&disk), |z| (z + 1.0).norm()) < 0.5);
}

#[test]
fn an_earlier_result_of_any_rank_is_improved() {
    for rank in [6, 5] {
        let mut options = quick(false);
        (options.max_iter, options.rank) = (Some(5), Some(rank));
        let first = solve(&eye(6), &grcar(6), &options);
        options.start = Start::Earlier {
            matrix: first.a,
            descriptor: Some(first.e),
            certificate: first.s,
        };
        (options.max_iter, options.starts) = (Some(300), None);
        assert!(solve(&eye(6), &grcar(6), &options).report.distance < 0.9 * first.report.distance);
    }
}

#[test]
fn sizes_ranks_and_regions_that_do_not_fit_are_named() {
    let failure = |e: Mat<f64>, options: Options<'_>| {
        nearsys::stable_pair(e.as_ref(), eye(2).as_ref(), &options).unwrap_err()
    };
    assert!(matches!(failure(eye(3), quick(false)), Error::BadInput(why) if why.starts_with('E')));
    assert!(
        matches!(failure(eye(2), options(|o| o.rank = Some(3))), Error::BadOption(why) if why.contains("Rank"))
    );
    let sector = options(|o| o.region = Region::new(&[Piece::Sector(0.0, 1.0)]).ok());
    assert!(matches!(failure(eye(2), sector), Error::BadOption(why) if why.contains("Region")));
}

#[test]
fn eigenvalues_near_infinity_get_no_more_margin_than_they_need() {
    let options = crate::common::options(|o| o.rank = Some(19));
    let found = nearsys::stable_pair(eye(20).as_ref(), grcar(20).as_ref(), &options).unwrap();
    // The least margin costs about 1.55, and the next on the ladder 1.58.
    assert!(
        found.s.is_some() && found.report.distance < 1.575,
        "{:?}",
        found.report
    );
}
