//! What the solvers allocate, counted on the calling thread.

use crate::common::*;
use nearsys::Options;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// Allocations, live bytes, and the most live bytes.
    static USE: Cell<[isize; 3]> = const { Cell::new([0; 3]) };
}

struct Counting;

fn count(allocations: isize, bytes: isize) {
    let [calls, live, peak] = USE.get();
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
