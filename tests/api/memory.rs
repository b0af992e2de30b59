//! What the solvers allocate, counted on the calling thread.

use crate::common::*;
use nearsys::faer::Mat;
use nearsys::{Options, Recording};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// Allocations, live bytes, and the most live bytes.
    static USE: Cell<[isize; 3]> = const { Cell::new([0; 3]) };
    /// The most live bytes that a solve has asked for ahead.
    static RESERVED: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

fn count(allocations: isize, bytes: isize) {
    let [calls, live, peak] = USE.get();
    USE.set([calls + allocations, live + bytes, peak.max(live + bytes)]);
}

/// A solve asks for its peak as plain bytes, and gives them back at once. Nothing else that is so large
/// lacks an alignment.
fn is_probe(layout: Layout) -> bool {
    layout.align() == 1 && layout.size() > 100_000
}

// SAFETY: every request is passed on to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match is_probe(layout) {
            true => RESERVED.set(RESERVED.get().max(USE.get()[1] + layout.size() as isize)),
            false => count(1, layout.size() as isize),
        }
        unsafe { System.alloc(layout) }
    }
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        if !is_probe(layout) {
            count(0, -(layout.size() as isize));
        }
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocations and the peak bytes of `call`, once faer's workspace exists.
fn used(call: impl Fn()) -> (isize, isize) {
    call();
    USE.set([0; 3]);
    RESERVED.set(0);
    call();
    (USE.get()[0], USE.get()[2])
}

/// Asserts that `call` asks ahead for its peak, give or take what is too small to matter.
fn assert_reserves_its_peak(case: impl std::fmt::Debug, call: impl Fn()) {
    let peak = used(call).1;
    let reserved = RESERVED.get();
    assert!(
        peak <= reserved + 200_000,
        "{case:?}: {peak} bytes, of which {reserved} were reserved"
    );
}

fn one_start(discrete: bool, iterations: usize) -> Options<'static> {
    let mut options = quick(discrete);
    (
        options.starts,
        options.threads,
        options.max_iter,
        options.tolerance,
    ) = (Some(1), Some(1), Some(iterations), Some(0.0));
    options
}

#[test]
fn an_iteration_of_the_graded_form_allocates_nothing() {
    let a = grcar(24);
    for discrete in [false, true] {
        let [few, many] = [210, 400].map(|iterations| {
            used(|| {
                assert_eq!(
                    nearsys::stable(a.as_ref(), &one_start(discrete, iterations))
                        .unwrap()
                        .report
                        .iterations,
                    iterations
                )
            })
            .0
        });
        // Both end in one leg. Only the history grows, and a change of precision makes a new workspace.
        assert!(many - few <= 100, "{few} and {many}");
    }
}

#[test]
fn learning_needs_no_more_memory_for_more_samples() {
    let [few, many] = [5_000, 50_000].map(|count| {
        let x = noise(3, count, 1);
        let y = &x * 0.5;
        used(|| drop(nearsys::learn(x.as_ref(), y.as_ref(), None, &one_start(true, 10)).unwrap())).1
    });
    assert!(many <= few + 1000, "{few} and {many}");
}

#[test]
fn learn_and_identify_reserve_their_peak_in_each_dimension() {
    let shapes = [
        (90, 0, 200),
        (3, 300, 400),
        (3, 1, 30_000),
        (600, 1, 10),
        (300, 200, 100),
    ];
    for shape @ (states, inputs, count) in shapes {
        let (x, u) = (noise(states, count, 1), noise(inputs, count, 2));
        let y = &x * 1.1 + noise(states, count, 3);
        let options = one_start(true, 3);
        assert_reserves_its_peak(shape, || {
            drop(nearsys::learn(x.as_ref(), y.as_ref(), Some(u.as_ref()), &options).unwrap())
        });
    }
    let shapes = [
        (50, 0, 200, 1, None),
        (3, 200, 400, 1, None),
        (2, 0, 400, 30, None),
        (3, 1, 100_000, 1, None),
        (20_000, 0, 40, 1, Some(3)),
        (400, 0, 300, 1, Some(3)),
        (300, 0, 400, 1, Some(3)),
        (6, 0, 50_000, 1, Some(3)),
    ];
    for shape @ (channels, inputs, count, lags, rank) in shapes {
        let mut z = noise(channels, count, 1);
        z.row_mut(0).iter_mut().for_each(|x| *x *= 100.0);
        let u = noise(inputs, count, 2);
        let mut options = one_start(true, 3);
        (options.lags, options.rank) = (lags, rank);
        let recordings = [Recording::new(z.as_ref(), Some(u.as_ref()))];
        assert_reserves_its_peak(shape, || {
            drop(nearsys::identify(&recordings, &options).unwrap())
        });
    }
}

#[test]
fn statespace_reserves_its_peak_in_each_dimension() {
    let shapes = [
        (60, 1, 1, 600, 1),
        (3, 60, 1, 900, 1),
        (3, 1, 400, 200, 1),
        (3, 1, 200, 400, 1),
        (2, 0, 2, 30_000, 1),
        (2, 1, 20, 8_000, 1),
        (4, 2, 2, 12, 400),
    ];
    for shape @ (order, inputs, outputs, count, runs) in shapes {
        let (y, u) = (
            noise(outputs, count * runs, 1),
            noise(inputs, count * runs, 2),
        );
        let recordings: Vec<_> = (0..runs)
            .map(|k| {
                Recording::new(
                    y.subcols(k * count, count),
                    Some(u.subcols(k * count, count)),
                )
            })
            .collect();
        let mut options = one_start(true, 2);
        options.order = Some(order);
        assert_reserves_its_peak(shape, || {
            drop(nearsys::statespace(&recordings, &options).unwrap())
        });
        let model = nearsys::statespace(&recordings, &options).unwrap().model;
        assert_reserves_its_peak(shape, || {
            drop(
                model
                    .forecast(y.subcols(0, count - 1), 1, Some(u.as_ref()))
                    .unwrap(),
            )
        });
    }
}

#[test]
fn the_problems_on_matrices_reserve_their_peak_in_each_dimension() {
    let options = |change: fn(&mut Options<'static>)| {
        let mut options = crate::common::options(change);
        (options.threads, options.max_iter) = (Some(1), Some(12));
        options
    };
    let (plain, n) = (options(|_| {}), 100);
    let far = noise(n, n, 1);
    let near = &far * (1.01 / radius(&far));
    let stable = |a: &Mat<f64>, options: Options<'_>| drop(nearsys::stable(a.as_ref(), &options));
    let gain = |n: usize, inputs: usize, outputs: usize| {
        let (b, c) = (noise(n, inputs, 2), noise(outputs, n, 3));
        drop(nearsys::feedback(
            (noise(n, n, 1) + eye(n)).as_ref(),
            b.as_ref(),
            Some(c.as_ref()),
            &plain,
        ));
    };
    let fit = |rows: usize, cols: usize| {
        drop(nearsys::procrustes(
            noise(rows, cols, 1).as_ref(),
            noise(rows, cols, 2).as_ref(),
            &plain,
        ))
    };
    let z = Mat::from_fn(n / 2, n / 2, |i, j| {
        nearsys::faer::c64::new(far[(i, j)], far[(j, i + 1)])
    });
    let p: Vec<f64> = far.col(0).iter().take(40).copied().collect();
    let calls: [(&str, &dyn Fn()); 13] = [
        ("far", &|| stable(&far, plain.clone())),
        ("near", &|| {
            stable(
                &near,
                options(|o| o.region = Some(nearsys::Region::discrete())),
            )
        }),
        ("bounded", &|| {
            stable(&far, options(|o| o.lower = Some(Mat::full(1, 1, -9.0))))
        }),
        ("bounded and near", &|| {
            stable(
                &near,
                options(|o| {
                    (o.region, o.lower) = (
                        Some(nearsys::Region::discrete()),
                        Some(Mat::full(1, 1, -0.1)),
                    )
                }),
            )
        }),
        ("complex", &|| {
            drop(nearsys::stable_complex(z.as_ref(), &plain))
        }),
        ("pair", &|| {
            drop(nearsys::stable_pair(
                eye(60).as_ref(),
                far.get(..60, ..60),
                &plain,
            ))
        }),
        ("polynomial", &|| {
            drop(nearsys::stable_polynomial(&p, &plain))
        }),
        ("states", &|| gain(60, 2, 2)),
        ("inputs", &|| gain(3, 2000, 3)),
        ("ports", &|| gain(3, 100, 100)),
        ("rows", &|| fit(3000, 5)),
        ("columns", &|| fit(5, n)),
        ("check", &|| {
            drop(nearsys::check_pair(near.as_ref(), far.as_ref(), &plain))
        }),
    ];
    for (name, call) in calls {
        assert_reserves_its_peak(name, call);
    }
}
