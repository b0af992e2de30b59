//! The options, the region and the progress callback, from C to Rust.

mod layout;
mod read;

use super::call::{Answer, call, nearsys_error, nearsys_info};
use super::details::nearsys_details;
use super::sized;
use crate::model::{Key, Options, Piece, Region, Result};
use crate::runtime::Progress;
pub(super) use layout::nearsys_options;
pub(super) use read::choice;
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

/// The value of a numeric option that leaves the choice to the library.
pub const NEARSYS_AUTO: i32 = -1;

/// The `precision` of doubles.
pub const NEARSYS_DOUBLE: i32 = -1;

/// The `precision` of single floats.
pub const NEARSYS_SINGLE: i32 = -2;

/// The kinds of `nearsys_piece`.
#[repr(C)]
pub enum nearsys_shape {
    /// `real(z) < a`; `b` is ignored.
    NEARSYS_HALFPLANE = 1,
    /// `a < real(z) < b`. One end may be infinite.
    NEARSYS_STRIP = 2,
    /// The sector that opens to the left from the apex `a`, with half-angle `b` in (0, pi/2].
    NEARSYS_SECTOR = 3,
    /// The disk with the real centre `a` and the radius `b`.
    NEARSYS_DISK = 4,
}

/// One open piece of a region. Discrete time is `{NEARSYS_DISK, 0, 1}`.
#[repr(C)]
pub struct nearsys_piece {
    /// A `nearsys_shape`.
    pub shape: i32,
    /// The first parameter.
    pub a: f64,
    /// The second parameter.
    pub b: f64,
}

/// The state of a running solve. The library owns it, and later versions may add fields.
#[repr(C)]
pub struct nearsys_progress {
    /// Seconds since the call began.
    pub time: f64,
    /// The best distance so far; infinite until there is a valid result.
    pub distance: f64,
    /// Iterations so far, over all starts.
    pub iterations: usize,
}

/// Called about twenty times a second, on the caller's thread only. Return 0 to go on, and anything
/// else to end the solve with the best result so far. It must not throw or `longjmp`.
pub type nearsys_callback =
    Option<unsafe extern "C" fn(progress: *const nearsys_progress, user: *mut c_void) -> c_int>;

/// Sets every option to its default: `nearsys_options_init(&options, sizeof options)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_options_init(options: *mut nearsys_options, size: usize) {
    unsafe { sized::store(options, size, &nearsys_options::default()) }
}

/// Fails with `NEARSYS_BAD_OPTION` and the reason if a piece is malformed or the intersection of
/// the `count` pieces is empty. Every solve makes the same check.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_check_region(
    pieces: *const nearsys_piece,
    count: usize,
    info: *mut nearsys_info,
) -> nearsys_error {
    unsafe { call(info, null_mut(), |_| region(pieces, count).map(drop)) }
}

unsafe fn region(pieces: *const nearsys_piece, count: usize) -> Result<Region> {
    use nearsys_shape::*;
    if count > 0 && (pieces.is_null() || count > isize::MAX as usize / size_of::<nearsys_piece>()) {
        return Err(Key::Region.refusal(format!("does not point to {count} pieces")));
    }
    // SAFETY: `pieces` has `count` entries.
    let pieces = (0..count).map(|k| match unsafe { pieces.add(k).read() } {
        nearsys_piece { shape, a, .. } if shape == NEARSYS_HALFPLANE as i32 => {
            Ok(Piece::HalfPlane(a))
        }
        nearsys_piece { shape, a, b } if shape == NEARSYS_STRIP as i32 => Ok(Piece::Strip(a, b)),
        nearsys_piece { shape, a, b } if shape == NEARSYS_SECTOR as i32 => Ok(Piece::Sector(a, b)),
        nearsys_piece { shape, a, b } if shape == NEARSYS_DISK as i32 => Ok(Piece::Disk(a, b)),
        nearsys_piece { shape, .. } => {
            Err(Key::Region.refusal(format!("has a piece of unknown shape {shape}")))
        }
    });
    Region::new(&pieces.collect::<Result<Vec<_>>>()?)
}

/// A C callback with its user data.
struct Listener {
    callback: nearsys_callback,
    user: *mut c_void,
}

// SAFETY: a solve shares its callback among threads, but calls it on the caller's thread only.
unsafe impl Sync for Listener {}

impl Listener {
    /// Whether the solve may go on.
    fn hear(&self, progress: &Progress) -> bool {
        let &Progress {
            time,
            distance,
            iterations,
        } = progress;
        let progress = nearsys_progress {
            time,
            distance,
            iterations,
        };
        // SAFETY: the caller vouches for the callback.
        self.callback
            .is_none_or(|callback| unsafe { callback(&progress, self.user) } == 0)
    }
}

/// As [`call`], for work that takes options.
pub(super) unsafe fn solve(
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
    work: impl FnOnce(&Options<'_>, &mut Answer) -> Result<()>,
) -> nearsys_error {
    let with_options = |answer: &mut Answer| {
        let given = unsafe { sized::load("options", options) }?;
        if given.reserved != 0 {
            return Err(sized::unknown_field("options"));
        }
        let listener = Listener {
            callback: given.progress,
            user: given.user,
        };
        let progress = |progress: &Progress| listener.hear(progress);
        let mut options = unsafe { given.convert() }?;
        if given.progress.is_some() {
            options.progress = Some(&progress);
        }
        work(&options, answer)
    };
    unsafe { call(info, details, with_options) }
}
