//! What the solvers allocate, counted on the calling thread.

use crate::common::*;
use nearsys::Options;
use nearsys::faer::Mat;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// Allocations, live bytes, and the most live bytes.
    static USE: Cell<[isize; 3]> = const { Cell::new([0; 3]) };
    /// The largest request, and the most bytes that were live when one came. A solve's estimate is a
    /// request that it gives back at once, so it counts in the first and not in the second.
    static ASKED: Cell<[isize; 2]> = const { Cell::new([0; 2]) };
}

struct Counting;

fn count(allocations: isize, bytes: isize) {
    let [calls, live, peak] = USE.get();
    if allocations > 0 {
        let [largest, held] = ASKED.get();
        ASKED.set([largest.max(bytes), held.max(live)]);
    }
    USE.set([calls + allocations, live + bytes, peak.max(live + bytes)]);
}

// SAFETY: every request is passed on to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(1, layout.size() as isize);
        unsafe { System.alloc(layout) }
    }
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(0, -(layout.size() as isize));
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The allocations and the peak bytes of `call`, once faer's workspace exists.
fn used(call: impl Fn()) -> (isize, isize) {
    call();
    USE.set([0; 3]);
    call();
    (USE.get()[0], USE.get()[2])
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
fn every_estimate_covers_the_peak_in_each_dimension() {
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
    // The first blocked product takes faer's workspace, which is asked for apart.
    drop(&far * &far);
    let mut short = Vec::new();
    for (name, call) in calls {
        USE.set([0; 3]);
        ASKED.set([0; 2]);
        call();
        let [estimate, peak] = ASKED.get();
        short.extend((peak > estimate).then_some((name, estimate, peak)));
    }
    assert_eq!(short, []);
}
