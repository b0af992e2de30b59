//! A ready progress callback, for a host that a solve must never call back into.

use super::options::nearsys_progress;
use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// What `nearsys_watch_progress` shares with another thread, which may use it at any time.
#[repr(C)]
pub struct nearsys_watch {
    /// Set this to end the solve with the best result so far.
    pub stop: u64,
    /// Iterations so far, over all starts.
    pub iterations: u64,
    /// The best distance so far; infinite until there is a valid result.
    pub distance: f64,
}

/// A `nearsys_callback` whose `user` points to a `nearsys_watch`. With it, a solve can outlive the
/// interpreter that started it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_watch_progress(
    progress: *const nearsys_progress,
    user: *mut c_void,
) -> c_int {
    let watch = user.cast::<nearsys_watch>();
    // SAFETY: both pointers are NULL or valid, and each field is eight aligned bytes.
    unsafe {
        let Some(progress) = progress.as_ref().filter(|_| !watch.is_null()) else {
            return 0;
        };
        AtomicU64::from_ptr(&raw mut (*watch).iterations)
            .store(progress.iterations as u64, Relaxed);
        AtomicU64::from_ptr((&raw mut (*watch).distance).cast())
            .store(progress.distance.to_bits(), Relaxed);
        (AtomicU64::from_ptr(&raw mut (*watch).stop).load(Relaxed) != 0).into()
    }
}
