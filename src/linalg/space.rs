//! What threads cost in address space, which matters under `ulimit -v`.
//!
//! A thread's first large product allocates faer's workspace of twice the machine's L3 cache, and a
//! helper thread also maps a stack and a malloc arena. None of these can fail gracefully.

/// A helper's stack, and its arena at the moment when glibc maps it twice over.
const HELPER: f64 = 132e6;

/// The limit on this process's address space in bytes, if it has one.
fn limit() -> Option<f64> {
    #[cfg(target_os = "linux")]
    {
        let mut limit = libc::rlimit {
            rlim_cur: 0,
            rlim_max: 0,
        };
        // SAFETY: the pointer is to a live struct of the right type.
        let known = unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) } == 0;
        (known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as f64)
    }
    #[cfg(not(target_os = "linux"))]
    None
}

/// faer's workspace, with room for small allocations. It adds up the L3 caches of all cores.
fn workspace() -> f64 {
    let cache = |cpu: usize| {
        let read = |name| {
            std::fs::read_to_string(format!(
                "/sys/devices/system/cpu/cpu{cpu}/cache/index3/{name}"
            ))
            .ok()
        };
        let bytes = 1024.0
            * read("size")?
                .trim()
                .strip_suffix('K')?
                .parse::<f64>()
                .ok()?;
        Some((read("shared_cpu_list")?, bytes))
    };
    let caches: std::collections::BTreeMap<_, _> = (0..).map_while(cache).collect();
    2.0 * caches.values().sum::<f64>().max(32e6) + 16e6
}

/// The bytes that a solve must leave free: the caller's workspace, and an eighth of the limit for
/// helper threads.
pub(crate) fn margin() -> f64 {
    limit().map_or(0.0, |limit| workspace() + limit / 8.0)
}

/// Whether this many helper threads fit in their part of the margin.
pub(crate) fn helpers_fit(helpers: usize) -> bool {
    limit().is_none_or(|limit| helpers as f64 * (workspace() + HELPER) <= limit / 8.0)
}
