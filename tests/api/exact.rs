//! Results and proofs hold in exact rational arithmetic, for the very doubles that are returned.

use crate::common::{eye, noise, options, quick};
use crate::hard::{companion, models, slow_poles};
use dashu_ratio::RBig;
use nearsys::faer::{Mat, mat};
use nearsys::{Options, Piece, Precision, Region};

type Exact = Vec<Vec<RBig>>;

fn table(n: usize, entry: impl Fn(usize, usize) -> RBig) -> Exact {
    (0..n)
        .map(|i| (0..n).map(|j| entry(i, j)).collect())
        .collect()
}

fn exact(x: &Mat<f64>) -> Exact {
    table(x.nrows(), |i, j| RBig::try_from(x[(i, j)]).unwrap())
}

/// `a' b`.
fn inner(a: &Exact, b: &Exact) -> Exact {
    table(a.len(), |i, j| {
        (0..a.len()).fold(RBig::ZERO, |sum, k| sum + &a[k][i] * &b[k][j])
    })
}

fn transposed(a: &Exact) -> Exact {
    table(a.len(), |i, j| a[j][i].clone())
}

/// Whether every pivot of the symmetric `a` is positive.
fn is_definite(a: &Exact) -> bool {
    let Some(first) = a.first() else { return true };
    let rest = |i: usize, j: usize| &a[i + 1][j + 1] - &first[i + 1] * &first[j + 1] / &first[0];
    first[0] > RBig::ZERO && is_definite(&table(a.len() - 1, rest))
}

/// The characteristic polynomial, by Faddeev and LeVerrier's recurrence.
fn characteristic(x: &Exact) -> Vec<RBig> {
    let (n, mut p) = (x.len(), vec![RBig::ONE]);
    let mut m = exact(&eye(n));
    for k in 1..=n {
        m = inner(x, &m);
        let coefficient = (0..n).fold(RBig::ZERO, |sum, i| sum - &m[i][i]) / RBig::from(k);
        (0..n).for_each(|i| m[i][i] += &coefficient);
        p.push(coefficient);
    }
    p
}

/// Schur and Cohn's test, or Routh's.
fn has_stable_roots(p: &[RBig], discrete: bool) -> bool {
    let n = p.len() - 1;
    if n == 0 {
        return true;
    }
    let lower: Vec<RBig> = if discrete {
        let reflection = &p[n] / &p[0];
        if &reflection * &reflection >= RBig::ONE {
            return false;
        }
        (0..n).map(|k| &p[k] - &reflection * &p[n - k]).collect()
    } else {
        if &p[1] / &p[0] <= RBig::ZERO {
            return false;
        }
        let next = |k: usize| {
            p.get(k + 1)
                .filter(|_| k.is_multiple_of(2))
                .cloned()
                .unwrap_or_default()
        };
        (1..=n).map(|k| &p[k] - &p[0] / &p[1] * next(k)).collect()
    };
    has_stable_roots(&lower, discrete)
}

/// Lyapunov's or Stein's inequality for `S'S`.
fn proves(s: &Exact, x: &Exact, discrete: bool) -> bool {
    let image = inner(&transposed(s), x);
    let [own, cross, moved] = [inner(s, s), inner(s, &image), inner(&image, &image)];
    is_definite(&table(x.len(), |i, j| match discrete {
        true => &own[i][j] - &moved[i][j],
        false => -(&cross[i][j] + &cross[j][i]),
    }))
}

#[test]
fn the_exact_tests_refuse_what_is_on_the_boundary_or_beyond() {
    let identity = exact(&eye(2));
    for (shift, inside) in [(-1e-300, true), (0.0, false), (1e-300, false)] {
        let x = exact(&mat![[shift, 1.0], [-1.0, shift]]);
        assert_eq!(has_stable_roots(&characteristic(&x), false), inside);
        assert_eq!(proves(&identity, &x, false), inside);
    }
    for (factor, inside) in [(1.0 - f64::EPSILON, true), (1.0, false)] {
        let x = exact(&mat![[0.0, factor], [-factor, 0.0]]);
        assert_eq!(has_stable_roots(&characteristic(&x), true), inside);
        assert_eq!(proves(&identity, &x, true), inside);
    }
    assert!(!has_stable_roots(&[1, 1, 1, 2].map(RBig::from), false));
    assert!(has_stable_roots(&[1, 1, 2, 1].map(RBig::from), false));
}

#[test]
fn stable_matrices_and_their_proofs_hold_exactly() {
    let mut proofs = 0;
    for model in (0..3).flat_map(models) {
        for max_cond in [None, Some(1e8)] {
            let mut options = quick(model.discrete);
            options.max_cond = max_cond;
            let found = nearsys::stable(model.a.as_ref(), &options).unwrap();
            let x = exact(&found.x);
            assert!(
                has_stable_roots(&characteristic(&x), model.discrete),
                "{}",
                model.name
            );
            if let Some(s) = &found.s {
                assert!(proves(&exact(s), &x, model.discrete), "{}", model.name);
                proofs += 1;
            }
        }
    }
    assert!(proofs >= 18);
}

#[test]
fn polynomials_with_clustered_roots_are_exactly_stable() {
    for pairs in 2..=6 {
        let p: Vec<f64> = slow_poles(pairs, 7).iter().map(|x| 3.0 * x).collect();
        assert!(!has_stable_roots(
            &characteristic(&exact(&companion(&p))),
            true
        ));
        let mut options = options(|o| o.region = Some(Region::discrete()));
        options.starts = Some(2);
        let q = nearsys::stable_polynomial(&p, &options).unwrap().q;
        let q: Vec<RBig> = q.iter().map(|&x| RBig::try_from(x).unwrap()).collect();
        assert!(has_stable_roots(&q, true), "{pairs} pairs");
    }
}

#[test]
fn double_roots_at_the_axis_are_exactly_inside_whatever_the_leading_coefficient() {
    let clip = options(|o| o.method = nearsys::Method::Clip);
    let undamped = (1..200).map(|k| {
        [1.0, 0.0, 2.0, 0.0, 1.0, 0.0]
            .map(|x| x * f64::from(8 * k))
            .to_vec()
    });
    let damped = vec![
        499.0,
        7.373991247755657e-6,
        998.0,
        7.373991247755657e-6,
        499.0,
    ];
    for p in undamped.chain([damped]) {
        let q = nearsys::stable_polynomial(&p, &clip).unwrap().q;
        let q: Vec<RBig> = q.into_iter().map(rational).collect();
        assert!(has_stable_roots(&q, false), "{p:?}");
    }
}

#[test]
fn a_semidefinite_fit_is_so_exactly_and_keeps_its_margin() {
    for seed in 0..4 {
        let (a, b) = (noise(7, 5, seed), noise(7, 5, seed + 10));
        for margin in [0.0, 0.25] {
            let options: Options<'_> = options(|o| o.margin = margin);
            let mut x = exact(
                &nearsys::procrustes(a.as_ref(), b.as_ref(), &options)
                    .unwrap()
                    .x,
            );
            // Semidefinite is definite after any lift, however small.
            let floor = RBig::try_from(margin).unwrap() - RBig::try_from(1e-300).unwrap();
            (0..5).for_each(|k| x[k][k] -= &floor);
            assert!(is_definite(&x), "seed {seed}");
        }
    }
}

/// `a + factor b`.
fn plus(a: &Exact, factor: &RBig, b: &Exact) -> Exact {
    table(a.len(), |i, j| &a[i][j] + factor * &b[i][j])
}

fn rational(x: f64) -> RBig {
    RBig::try_from(x).unwrap()
}

/// The pivots of an elimination, with zeros where there is none. Their product is the determinant.
fn pivots(mut a: Exact) -> Vec<RBig> {
    let (n, mut found) = (a.len(), Vec::new());
    for column in 0..n {
        let Some(at) = a.iter().position(|row| row[column] != RBig::ZERO) else {
            found.push(RBig::ZERO);
            continue;
        };
        let pivot = a.remove(at);
        for row in &mut a {
            let factor = &row[column] / &pivot[column];
            (0..n).for_each(|j| row[j] -= &factor * &pivot[j]);
        }
        found.push(if at % 2 == 0 {
            pivot[column].clone()
        } else {
            -&pivot[column]
        });
    }
    found
}

/// `det(z E - A)` without its leading zeros, by Newton's interpolation at the whole numbers.
fn pencil_polynomial(e: &Exact, a: &Exact) -> Vec<RBig> {
    let n = a.len();
    let at = |z: usize| {
        pivots(plus(a, &-RBig::from(z), e))
            .into_iter()
            .fold(RBig::ONE, |product, x| product * x)
    };
    let mut differences: Vec<RBig> = (0..=n).map(at).collect();
    for order in 1..=n {
        for k in (order..=n).rev() {
            differences[k] = (&differences[k] - &differences[k - 1]) / RBig::from(order);
        }
    }
    let mut p: Vec<RBig> = Vec::new();
    for node in (0..=n).rev() {
        p.push(differences[node].clone());
        for k in (1..p.len()).rev() {
            p[k] = &p[k] - &p[k - 1] * RBig::from(node);
        }
    }
    p.into_iter().skip_while(|x| *x == RBig::ZERO).collect()
}

#[test]
fn pairs_are_exactly_of_their_rank_of_index_one_and_stable() {
    for seed in 0..12 {
        let (n, discrete) = (2 + seed as usize % 3, seed % 2 == 0);
        let (e, a) = (
            noise(n, n - 1, seed) * noise(n - 1, n, seed + 20),
            noise(n, n, seed + 40) * 3.0,
        );
        let mut options = quick(discrete);
        options.rank = Some(1 + seed as usize % (n - 1));
        options.max_cond = Some(1e6);
        if seed > 7 {
            options.precision = Precision::Single;
        }
        let pair = nearsys::stable_pair(e.as_ref(), a.as_ref(), &options).unwrap();
        let rank = pivots(exact(&pair.e))
            .iter()
            .filter(|&x| *x != RBig::ZERO)
            .count();
        let p = pencil_polynomial(&exact(&pair.e), &exact(&pair.a));
        assert_eq!(
            [Some(rank), Some(p.len() - 1), Some(pair.rank)],
            [options.rank; 3],
            "seed {seed}"
        );
        assert!(
            has_stable_roots(&p, discrete) && pair.s.is_some(),
            "seed {seed}"
        );
        (options.rank, options.max_cond, options.precision) = Default::default();
        assert!(
            nearsys::check_pair(pair.e.as_ref(), pair.a.as_ref(), &options)
                .unwrap()
                .stable
        );
        options.starts = None;
        let again = nearsys::stable_pair(pair.e.as_ref(), pair.a.as_ref(), &options).unwrap();
        assert!(again.e == pair.e && again.a == pair.a);
    }
}

fn in_piece(a: &Mat<f64>, piece: Piece) -> (Exact, Exact) {
    let mut options = quick(false);
    options.region = Some(Region::new(&[piece]).unwrap());
    let found = nearsys::stable(a.as_ref(), &options).unwrap();
    (exact(&found.x), exact(&found.s.unwrap()))
}

#[test]
fn proofs_for_disks_off_the_origin_hold_exactly() {
    let barely_outside = mat![
        [-0.030590696570230756, 7.821793742473125],
        [-7.821793742473125, -0.030590696570230756]
    ];
    let inputs = [barely_outside, noise(3, 3, 1), noise(4, 4, 2)];
    for (centre, radius) in [(-1000.0, 1000.0), (1e6, 0.5), (-1.0, 1e-3)] {
        for a in &inputs {
            let (x, s) = in_piece(a, Piece::Disk(centre, radius));
            let shifted = plus(&x, &-rational(centre), &exact(&eye(x.len())));
            let scaled = table(x.len(), |i, j| &shifted[i][j] / rational(radius));
            assert!(proves(&s, &scaled, true), "disk ({centre}, {radius})");
        }
    }
}

#[test]
fn proofs_for_sectors_hold_exactly() {
    for (apex, angle) in [(0.0, 0.05), (-3.0, 0.7), (2.0, 1.5f64)] {
        for seed in 0..3 {
            let (x, s) = in_piece(&(noise(3, 3, seed) * 4.0), Piece::Sector(apex, angle));
            let shifted = plus(&x, &-rational(apex), &exact(&eye(3)));
            let cross = inner(&s, &inner(&transposed(&s), &shifted));
            // Rounded so, the slope is that of a sector within the true one.
            let slope = rational(angle.tan() * (1.0 - 4.0 * f64::EPSILON));
            let image = table(6, |i, j| {
                let (upper, lower) = (&cross[i % 3][j % 3], &cross[j % 3][i % 3]);
                match (i < 3, j < 3) {
                    (true, false) => upper - lower,
                    (false, true) => lower - upper,
                    _ => -(upper + lower) * &slope,
                }
            });
            assert!(is_definite(&image), "sector ({apex}, {angle})");
        }
    }
}

#[test]
fn the_proof_of_a_gain_holds_for_the_loop_before_it_is_rounded() {
    let discrete = options(|o| o.region = Some(Region::discrete()));
    let mut proved = 0;
    for seed in 0..60 {
        let turn = noise(2, 2, seed).qr().compute_Q();
        let (a, b) = (
            &turn * mat![[1.0, 1.0], [0.0, 1.0]] * turn.transpose(),
            noise(2, 1, seed + 100),
        );
        let gain = nearsys::feedback(a.as_ref(), b.as_ref(), None, &discrete).unwrap();
        let closed = table(2, |i, j| {
            rational(a[(i, j)]) - rational(b[(i, 0)]) * rational(gain.k[(0, j)])
        });
        assert!(
            has_stable_roots(&characteristic(&closed), true),
            "seed {seed}"
        );
        if let Some(s) = gain.s {
            assert!(proves(&exact(&s), &closed, true), "seed {seed}");
            proved += 1;
        }
    }
    assert!(proved >= 30, "{proved}");
}
