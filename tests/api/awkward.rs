//! Awkward input, across every problem. Each case gives a verified, finite result that passes the
//! matching check, or an error that its problem may give. None panics or runs out of time.

use crate::common::{eye, grcar, noise, options};
use nearsys::faer::{Mat, Scale, c64};
use nearsys::published::{self, Cone, Guess, PassiveGuess, Spectrum, Traced, Tuning};
use nearsys::{Diagnosis, Error, Method, Options, Piece, Region, Report, Result, Status, System};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A square matrix, and the size of entries that suits the matrices beside it.
struct Case {
    name: String,
    a: Mat<f64>,
    unit: f64,
}

impl Case {
    fn noise(&self, rows: usize, cols: usize, seed: u64) -> Mat<f64> {
        noise(rows, cols, seed) * Scale(self.unit)
    }

    fn identity(&self) -> Mat<f64> {
        eye(self.a.nrows()) * Scale(self.unit)
    }

    fn system(&self, e: Option<Mat<f64>>) -> System {
        let n = self.a.nrows();
        let (b, c, d) = (
            self.noise(n, 2, 1),
            self.noise(2, n, 2),
            self.noise(2, 2, 3),
        );
        System {
            a: self.a.clone(),
            b,
            c,
            d,
            e,
        }
    }

    /// So near to overflow or underflow that a result may not fit in doubles.
    fn is_extreme(&self) -> bool {
        self.unit != 1.0
    }
}

fn cases() -> Vec<Case> {
    let n = 5;
    let jordan =
        |at: f64| Mat::from_fn(n, n, |i, j| if i == j { at } else { f64::from(j == i + 1) });
    let decade = |i: usize| 10f64.powi(3 * i as i32 - 6);
    let (full, turn) = (noise(n, n, 4), noise(n, n, 5).qr().compute_Q());
    let plain = [
        ("empty", Mat::zeros(0, 0)),
        ("scalar", eye(1)),
        ("scalar zero", Mat::zeros(1, 1)),
        ("order two", noise(2, 2, 6) + eye(2)),
        ("rotation", grcar(2) - eye(2)),
        ("zero", Mat::zeros(n, n)),
        ("rank one", noise(n, 1, 7) * noise(1, n, 8)),
        ("nilpotent", jordan(0.0)),
        ("defective", &turn * jordan(1.0) * turn.transpose()),
        ("repeated", eye(n) * Scale(2.0)),
        (
            "scaled rows",
            Mat::from_fn(n, n, |i, j| full[(i, j)] * decade(i)),
        ),
        (
            "scaled states",
            Mat::from_fn(n, n, |i, j| full[(i, j)] * decade(i) / decade(j)),
        ),
    ];
    let plain = plain.map(|(name, a)| Case {
        name: name.into(),
        a,
        unit: 1.0,
    });
    let extreme = [1e307, 1e300, 1e-300, 1e-315].map(|unit| Case {
        name: format!("entries near {unit:e}"),
        a: grcar(3) * Scale(unit),
        unit,
    });
    plain.into_iter().chain(extreme).collect()
}

fn brief(region: Option<Region>, method: Method) -> Options<'static> {
    options(|o| {
        (o.region, o.method) = (region, method);
        (o.max_iter, o.starts, o.threads) = (Some(15), Some(2), Some(1));
    })
}

fn regions() -> [Option<Region>; 3] {
    let pieces = [Piece::Sector(0.0, 1.0), Piece::Strip(-3.0, -0.5)];
    [
        Region::continuous(),
        Region::discrete(),
        Region::new(&pieces).unwrap(),
    ]
    .map(Some)
}

/// Runs `attempt` on every case and reports every failure. `excused` lists the errors it may give.
fn sweep(problem: &str, excused: fn(&Error) -> bool, attempt: impl Fn(&Case) -> Result<()>) {
    let failure = |case: Case| match catch_unwind(AssertUnwindSafe(|| attempt(&case))) {
        Ok(Ok(())) => None,
        Ok(Err(error)) if excused(&error) || case.is_extreme() => None,
        Ok(Err(error)) => Some(format!("{}: {error:?}", case.name)),
        Err(_) => Some(format!("{}: the panic above", case.name)),
    };
    let failures: Vec<String> = cases().into_iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{problem}: {failures:#?}");
}

fn never(_: &Error) -> bool {
    false
}

fn unsolvable(error: &Error) -> bool {
    matches!(error, Error::Infeasible(_) | Error::NotFound(_))
}

#[track_caller]
fn assert_sound(report: &Report, results: &[&Mat<f64>]) {
    assert!(results.iter().all(|m| m.is_all_finite()) && report.distance.is_finite());
    assert!(report.status != Status::TimeLimit);
}

#[track_caller]
fn assert_passes(report: &Report, options: &Options<'_>, check: Result<Diagnosis>) {
    assert!(report.verified || options.method != Method::Auto);
    let found = check.unwrap();
    assert!(
        !report.verified || found.passive.unwrap_or(found.stable),
        "{}",
        found.message
    );
}

/// The options of a check of what a solve with `solved` gave.
fn same_region(solved: &Options<'_>) -> Options<'static> {
    options(|o| o.region = solved.region.clone())
}

fn stable(case: &Case, options: &Options<'_>) -> Result<()> {
    let found = nearsys::stable(case.a.as_ref(), options)?;
    assert_sound(&found.report, &[&found.x]);
    let check = nearsys::check_matrix(found.x.as_ref(), &same_region(options));
    assert_passes(&found.report, options, check);
    Ok(())
}

#[test]
fn matrices() {
    for region in regions() {
        let options = brief(region.clone(), Method::Auto);
        sweep(&format!("{region:?}"), never, |case| stable(case, &options));
    }
}

#[test]
fn matrices_by_named_methods() {
    use Method::*;
    let [continuous, discrete, _] = regions();
    let both = [Graded, Schur, Barrier, Sqp, Clip, Mirror, Fgm, Pgm, Bcd].into_iter();
    let runs = both.flat_map(|method| [(method, &continuous), (method, &discrete)]);
    for (method, region) in runs.chain([(Sca, &continuous), (Bfgs, &continuous)]) {
        let options = brief(region.clone(), method);
        sweep(&format!("{method:?} in {region:?}"), unsolvable, |case| {
            stable(case, &options)
        });
    }
}

#[test]
fn structured_matrices() {
    sweep("Pattern", never, |case| {
        let mut options = brief(None, Method::Auto);
        options.pattern = Some(eye(case.a.nrows()));
        stable(case, &options)
    });
    let mut options = brief(Some(Region::discrete()), Method::Auto);
    options.nonnegative = true;
    sweep("Nonnegative", never, |case| stable(case, &options));
    for region in regions() {
        let mut options = brief(region, Method::Auto);
        options.symmetric = true;
        sweep("Symmetric", never, |case| stable(case, &options));
        options.symmetric = false;
        sweep("Lower and Weights", never, |case| {
            let (n, mut options) = (case.a.nrows(), options.clone());
            options.lower = Some(Mat::from_fn(n, n, |i, j| {
                if i == j { f64::NEG_INFINITY } else { 0.0 }
            }));
            options.entry_weights =
                Some(Mat::from_fn(n, n, |i, j| 10f64.powi(i as i32 - j as i32)));
            stable(case, &options)
        });
    }
}

#[test]
fn complex_matrices() {
    for region in regions() {
        let options = brief(region, Method::Auto);
        sweep("complex", never, |case| {
            let n = case.a.nrows();
            let a = Mat::from_fn(n, n, |i, j| c64::cis(0.4) * case.a[(i, j)]);
            let found = nearsys::stable_complex(a.as_ref(), &options)?;
            assert!(found.report.verified && found.x.is_all_finite());
            let again = nearsys::stable_complex(found.x.as_ref(), &options)?;
            assert_eq!(again.report.status, Status::Unchanged);
            Ok(())
        });
    }
}

#[test]
fn polynomials() {
    for region in regions() {
        let options = brief(region, Method::Auto);
        sweep("polynomial", never, |case| {
            let mut p = vec![1.0];
            p.extend(case.a.row_iter().take(1).flat_map(|row| row.iter()));
            let found = nearsys::stable_polynomial(&p, &options)?;
            assert!(found.report.verified && found.q[0] == 1.0);
            assert_eq!(nearsys::stable_polynomial(&found.q, &options)?.q, found.q);
            Ok(())
        });
    }
}

#[test]
fn plants_with_feedthrough() {
    let options = brief(None, Method::Auto);
    sweep("plant", never, |case| {
        let n = case.a.nrows();
        let (a, b, c, d) = (
            case.a.clone(),
            case.identity(),
            eye(n),
            eye(n) * (-0.1 / (case.a.norm_max() / case.unit).max(1.0)),
        );
        let found = nearsys::feedback_plant(
            &System {
                a,
                b,
                c,
                d,
                e: None,
            },
            &options,
        )?;
        assert_sound(&found.report, &[&found.k]);
        assert!(found.report.verified);
        Ok(())
    });
}

#[test]
fn pairs() {
    for region in regions().into_iter().take(2) {
        let options = brief(region, Method::Auto);
        let solve = |e: &Mat<f64>, a: &Mat<f64>| {
            let found = nearsys::stable_pair(e.as_ref(), a.as_ref(), &options)?;
            assert_sound(&found.report, &[&found.e, &found.a]);
            let check =
                nearsys::check_pair(found.e.as_ref(), found.a.as_ref(), &same_region(&options));
            assert_passes(&found.report, &options, check);
            Ok(())
        };
        sweep("awkward A", never, |case| solve(&case.identity(), &case.a));
        sweep("awkward E", never, |case| solve(&case.a, &case.identity()));
        sweep("awkward E and A", never, |case| solve(&case.a, &case.a));
    }
}

#[test]
fn systems() {
    let options = brief(None, Method::Auto);
    let solve = |given: System| {
        let found = nearsys::passive(&given, &options)?;
        let near = &found.system;
        assert_sound(&found.report, &[&near.a, &near.b, &near.c, &near.d]);
        assert!(!found.response_change.is_nan());
        assert_passes(
            &found.report,
            &options,
            nearsys::check_system(near, &Options::default()),
        );
        Ok(())
    };
    sweep("standard", never, |case| solve(case.system(None)));
    sweep("descriptor", never, |case| {
        solve(case.system(Some(case.a.clone())))
    });
}

#[test]
fn gains() {
    for (k, region) in regions().into_iter().enumerate() {
        let options = brief(region, Method::Auto);
        let solve = |case: &Case, inputs: usize, c: Option<Mat<f64>>| {
            let n = case.a.nrows();
            let b = case.noise(n, inputs.min(n), 9);
            let found = nearsys::feedback(
                case.a.as_ref(),
                b.as_ref(),
                c.as_ref().map(Mat::as_ref),
                &options,
            )?;
            assert_sound(&found.report, &[&found.k]);
            let closed = &case.a - b * &found.k * c.unwrap_or_else(|| eye(n));
            assert_passes(
                &found.report,
                &options,
                nearsys::check_matrix(closed.as_ref(), &same_region(&options)),
            );
            Ok(())
        };
        // An input for every state reaches a half-plane without any search.
        sweep("full", if k == 0 { never } else { unsolvable }, |case| {
            solve(case, usize::MAX, None)
        });
        sweep("state", unsolvable, |case| solve(case, 2, None));
        sweep("output", unsolvable, |case| {
            solve(case, 2, Some(noise(2, case.a.nrows(), 10)))
        });
    }
}

#[test]
fn learned_models() {
    for region in regions() {
        let options = brief(region, Method::Auto);
        let solve = |x: &Mat<f64>, y: &Mat<f64>, u: Option<&Mat<f64>>| {
            let found = nearsys::learn(x.as_ref(), y.as_ref(), u.map(Mat::as_ref), &options)?;
            assert_sound(&found.report, &[&found.a, &found.b]);
            assert_passes(
                &found.report,
                &options,
                nearsys::check_matrix(found.a.as_ref(), &same_region(&options)),
            );
            Ok(())
        };
        sweep("awkward Y", never, |case| {
            solve(&case.identity(), &case.a, None)
        });
        sweep("awkward X", never, |case| {
            solve(&case.a, &case.identity(), None)
        });
        sweep("awkward U", never, |case| {
            solve(&case.identity(), &case.a, Some(&case.a))
        });
    }
}

#[test]
fn semidefinite_fits() {
    sweep("procrustes", never, |case| {
        let b = case.noise(case.a.nrows(), case.a.nrows(), 11);
        let found = nearsys::procrustes(case.a.as_ref(), b.as_ref(), &Options::default())?;
        assert_sound(&found.report, &[&found.x]);
        assert!(found.report.verified && found.x == found.x.transpose());
        Ok(())
    });
}

#[test]
fn checks() {
    sweep("check", never, |case| {
        let (a, options) = (case.a.as_ref(), Options::default());
        for found in [
            nearsys::check_matrix(a, &options)?,
            nearsys::check_pair(a, a, &options)?,
            nearsys::check_system(&case.system(None), &options)?,
            nearsys::check_system(&case.system(Some(case.a.clone())), &options)?,
        ] {
            assert!(!found.excess.is_nan() && found.eigenvalues.iter().all(|z| z.is_finite()));
            assert!(found.bands.as_flattened().iter().all(|x| !x.is_nan()));
        }
        Ok(())
    });
}

#[track_caller]
fn assert_finite<T>(run: Traced<T>, result: impl Fn(&T) -> &Mat<f64>) {
    assert!(result(&run.value).is_all_finite() && run.status != Status::TimeLimit);
    assert!(run.errors.iter().all(|e| !e.is_nan()) && run.errors.len() == run.times.len());
}

#[test]
fn published_algorithms() {
    use Method::*;
    for method in [Fgm, Pgm, Bcd, Sca, Bfgs] {
        sweep(method.name(), never, |case| {
            assert_finite(
                published::stable_matrix(case.a.as_ref(), &brief(None, method))?,
                |x| x,
            );
            Ok(())
        });
    }
    for method in [Auto, Fgm, Ipm] {
        sweep(method.name(), never, |case| {
            let (x, b) = (
                case.a.as_ref(),
                case.noise(case.a.nrows(), case.a.nrows(), 12),
            );
            for cone in [Cone::Semidefinite, Cone::Accretive] {
                let run = published::procrustes(
                    x,
                    b.as_ref(),
                    cone,
                    None,
                    Tuning::default(),
                    &brief(None, method),
                );
                assert_finite(run?, |fit| &fit.a);
            }
            Ok(())
        });
    }
    sweep("the others", never, |case| {
        let (a, options) = (case.a.as_ref(), brief(None, Auto));
        assert_finite(
            published::fit_dissipation(a, Guess::default(), &options)?,
            |f| &f.r,
        );
        assert_finite(published::fit_energy(a, a, None, &options)?, |q| q);
        for spectrum in [Spectrum::Hurwitz, Spectrum::Schur, Spectrum::Real] {
            assert_finite(
                published::schur_form(a, spectrum, None, &options)?,
                |form| &form.b,
            );
        }
        for system in [case.system(None), case.system(Some(case.a.clone()))] {
            let run = published::passive_form(
                &system,
                PassiveGuess::None,
                0.0,
                Tuning::default(),
                &options,
            );
            assert_finite(run?, |form| &form.q);
        }
        Ok(())
    });
}

#[test]
fn an_empty_matrix_of_absurd_length_is_refused() {
    let long = nearsys::faer::MatRef::<f64>::from_repeated_ref(&0.0, 1 << 50, 0);
    let options = Options::default();
    for x in [long, long.transpose()] {
        assert!(matches!(
            nearsys::procrustes(x, x, &options),
            Err(Error::TooLarge(_))
        ));
        assert!(matches!(
            nearsys::learn(x, x, None, &options),
            Err(Error::TooLarge(_))
        ));
    }
}
