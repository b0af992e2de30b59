//! Asks for a solve's memory before it starts, since a failed allocation aborts the process.
//!
//! Besides its matrices a solve needs address space, which matters under `ulimit -v`. A thread's
//! first blocked product allocates faer's workspace of twice the machine's L3 cache, which the
//! thread then keeps. A helper thread also maps a stack and a malloc arena.

use faer::Mat;
use std::cell::Cell;

/// A helper's stack, and its arena at the moment when glibc maps it twice over.
const HELPER_BYTES: f64 = 132e6;
/// The cache that is assumed where the system reports none.
#[cfg(target_os = "linux")]
const USUAL_CACHE_BYTES: f64 = 32e6;
/// Room beside the workspace for the allocator's own growth.
const SLACK_BYTES: f64 = 16e6;
/// Up to this order a solve uses only faer's unblocked kernels, which need no workspace.
const UNBLOCKED_ORDER: usize = 2;
/// The least order of a product that faer blocks.
const BLOCKED_PRODUCT_ORDER: usize = 17;

thread_local! {
    /// Whether this thread has faer's workspace already.
    static HAS_WORKSPACE: Cell<bool> = const { Cell::new(false) };
    /// The most bytes that the running call has asked for, which its helpers must leave free.
    static CLAIMED_BYTES: Cell<f64> = const { Cell::new(0.0) };
}

/// Why a problem is too large, as a sentence.
#[derive(Debug)]
pub(crate) struct TooLarge(pub(crate) String);

/// A process whose address space is limited.
#[derive(Clone, Copy)]
struct Confined {
    /// The L3 caches of all cores together.
    cache_bytes: f64,
}

impl Confined {
    /// `None` if the address space has no limit. Untouched memory is then free.
    #[cfg(target_os = "linux")]
    fn detect() -> Option<Self> {
        let mut limit = libc::rlimit {
            rlim_cur: 0,
            rlim_max: 0,
        };
        // SAFETY: the pointer is to a live struct of the right type.
        let known = unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) } == 0;
        if !known || limit.rlim_cur == libc::RLIM_INFINITY {
            return None;
        }
        let caches: std::collections::BTreeMap<_, _> = (0..).map_while(third_level_cache).collect();
        let cache_bytes = caches.values().sum::<f64>().max(USUAL_CACHE_BYTES);
        Some(Self { cache_bytes })
    }

    #[cfg(not(target_os = "linux"))]
    fn detect() -> Option<Self> {
        None
    }

    /// The bytes that a thread needs, beyond the matrices, for a solve of this order.
    fn workspace_bytes(self, order: usize, has_workspace: bool) -> f64 {
        if order <= UNBLOCKED_ORDER || has_workspace {
            return 0.0;
        }
        2.0 * self.cache_bytes + SLACK_BYTES
    }

    fn helper_bytes(self, helpers: usize) -> f64 {
        helpers as f64 * (self.workspace_bytes(usize::MAX, false) + HELPER_BYTES)
    }
}

/// The cores that share the L3 cache of this one, and its bytes.
#[cfg(target_os = "linux")]
fn third_level_cache(cpu: usize) -> Option<(String, f64)> {
    let folder = format!("/sys/devices/system/cpu/cpu{cpu}/cache/index3");
    let size = std::fs::read_to_string(format!("{folder}/size")).ok()?;
    let kilobytes: f64 = size.trim().strip_suffix('K')?.parse().ok()?;
    let cores = std::fs::read_to_string(format!("{folder}/shared_cpu_list")).ok()?;
    Some((cores, 1024.0 * kilobytes))
}

/// Requests the space, untouched, and gives it back.
fn can_allocate(bytes: f64) -> bool {
    let mut probe: Vec<u8> = Vec::new();
    let granted = probe.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(&probe);
    granted
}

/// Forgets what the last call on this thread claimed.
pub(super) fn begin_call() {
    CLAIMED_BYTES.set(0.0);
}

/// Refuses a solve on matrices up to this `order` whose peak of about `doubles` numbers cannot be
/// allocated. Mere storage has order 0.
pub(crate) fn reserve(order: usize, doubles: f64) -> Result<(), TooLarge> {
    let workspace = Confined::detect().map_or(0.0, |process| {
        process.workspace_bytes(order, HAS_WORKSPACE.get())
    });
    let matrices = size_of::<f64>() as f64 * doubles;
    if !can_allocate(matrices + workspace) {
        return Err(TooLarge(format!(
            "the solve needs about {:.0} MB of memory, which cannot be had",
            (matrices + workspace) / 1e6
        )));
    }
    CLAIMED_BYTES.set(CLAIMED_BYTES.get().max(matrices));
    if workspace > 0.0 {
        // Taking the workspace now means that later calls are not charged for it again.
        let square = Mat::<f64>::zeros(BLOCKED_PRODUCT_ORDER, BLOCKED_PRODUCT_ORDER);
        std::hint::black_box(&square * &square);
        HAS_WORKSPACE.set(true);
    }
    Ok(())
}

/// Whether this many helper threads fit beside what the running call has claimed.
pub(super) fn helpers_fit(helpers: usize) -> bool {
    Confined::detect()
        .is_none_or(|process| can_allocate(CLAIMED_BYTES.get() + process.helper_bytes(helpers)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_solve_is_charged_for_the_workspace_only_if_it_will_allocate_one() {
        for cache_bytes in [8e6, 500e6] {
            let process = Confined { cache_bytes };
            assert_eq!(process.workspace_bytes(1, false), 0.0);
            assert_eq!(process.workspace_bytes(100, true), 0.0);
            let first = process.workspace_bytes(100, false);
            assert!((2.0 * cache_bytes..2.0 * cache_bytes + 20e6).contains(&first));
            assert_eq!(process.helper_bytes(0), 0.0);
            assert!(process.helper_bytes(3) > 3.0 * first);
        }
    }

    #[test]
    fn more_than_any_machine_has_is_refused() {
        assert!(reserve(0, 1e18).is_err() && reserve(0, 1e3).is_ok());
    }
}
