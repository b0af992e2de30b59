//! The options, the region and the progress callback, from C to Rust.

use super::call::{Answer, call, nearsys_error, nearsys_info};
use super::complex::{as_complex, nearsys_complex};
use super::details::nearsys_details;
use super::matrix::{copied_if_given, nearsys_matrix};
use super::sized;
use crate::model::{Error, Norm, Options, Piece, Region, Result, Start};
use crate::record::names;
use crate::runtime::Progress;
use faer::{Mat, c64};
use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr::{null, null_mut};

/// The value of a numeric option that leaves the choice to the library.
pub const NEARSYS_AUTO: i32 = -1;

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

/// The settings of a solve. Fill it with `nearsys_options_init`, then assign to the fields.
#[repr(C)]
pub struct nearsys_options {
    /// The size of this struct in the caller's program.
    pub size: usize,
    /// The pieces whose intersection must hold the eigenvalues. Default: none, which is continuous
    /// time, but discrete time when learning.
    pub region: *const nearsys_piece,
    /// The number of pieces.
    pub region_pieces: usize,
    /// "auto" (the default), "graded", "schur", "barrier", "sqp", "clip", "mirror", "fgm", "pgm",
    /// "bcd", "ssdp", "ipm", "sca", "bfgs" or "ode", where each applies. Case is ignored.
    pub method: *const c_char,
    /// How far inside the region the eigenvalues must lie. Default 0.
    pub margin: f64,
    /// A bound on `cond(S)^2`, which caps transient growth at its square root. Default
    /// `NEARSYS_AUTO`: search within 1e8, and accept conditioning that the input already has.
    pub max_cond: f64,
    /// Wall time in seconds, set-up included. Default 60.
    pub max_time: f64,
    /// The relative progress below which the search ends. Default `NEARSYS_AUTO`: by method.
    pub tolerance: f64,
    /// The most iterations of one start. Default `NEARSYS_AUTO`: by size.
    pub max_iter: i64,
    /// The number of starts. Default `NEARSYS_AUTO`: by size.
    pub starts: i64,
    /// The most threads to use. Default `NEARSYS_AUTO`: all cores.
    pub threads: i64,
    /// The seed of the random starts. Default 0.
    pub seed: u64,
    /// The progress callback. Default NULL.
    pub progress: nearsys_callback,
    /// Handed to every callback.
    pub user: *mut c_void,
    /// "auto" (the default), "identity", "lmi", "lmisolve" or "random". Case is ignored.
    pub start: *const c_char,
    /// An earlier result to go on from, in place of `start`: the matrix or the gain, A of a pair or
    /// of a learned model, or `[A B; C D]` of a system. Default NULL.
    pub start_matrix: *const nearsys_matrix,
    /// E of that pair or descriptor system. Default NULL.
    pub start_descriptor: *const nearsys_matrix,
    /// Its "S", or "Q" of a passive system, which saves finding one again. Default NULL.
    pub start_certificate: *const nearsys_matrix,
    /// Only entries where this is not zero may change (`nearsys_stable`) or be nonzero
    /// (`nearsys_feedback`). Default NULL: all.
    pub pattern: *const nearsys_matrix,
    /// `nearsys_stablepair`: the rank of the new E. `nearsys_identify`: the order of the compressed
    /// model. Default `NEARSYS_AUTO`: the best found.
    pub rank: i64,
    /// `nearsys_passive`: the weights of the squared changes of A, B, C, D and E. Default: ones.
    pub weights: [f64; 5],
    /// `nearsys_stable`: if not 0, the result has no negative entry. Default 0.
    pub nonnegative: i64,
    /// `nearsys_passive`: if not 0, keep the given E. Default 0.
    pub fix_e: i64,
    /// `nearsys_feedback`: if not 0, minimise the 2-norm and not the Frobenius norm. Default 0.
    pub spectral_norm: i64,
    /// Must be 0. Programs built with the first header may set it to see an unknown field refused.
    pub reserved: u64,
    /// `nearsys_stable`: lower bounds on the entries, as a matrix or as one 1-by-1 bound for all.
    /// Default NULL: none.
    pub lower: *const nearsys_matrix,
    /// `nearsys_stable`: upper bounds on the entries, likewise. Default NULL: none.
    pub upper: *const nearsys_matrix,
    /// `nearsys_stable`: if not 0, the result equals its transpose. Default 0.
    pub symmetric: i64,
    /// `nearsys_stable`: the weight of the squared change of each entry. Default NULL: ones.
    pub entry_weights: *const nearsys_matrix,
    /// What the ports of a system carry: "impedance" (the default) or "scattering".
    pub passivity: *const c_char,
    /// What a passive system is near in: "auto" (the default), "entries", "response" or "h2".
    pub objective: *const c_char,
    /// A vector of the frequencies at which responses are compared, in radians per unit of time.
    /// Default NULL: a grid over the poles.
    pub frequencies: *const nearsys_matrix,
    /// Samples to come near in place of the response: one square page for each frequency, side by
    /// side. Default NULL.
    pub data: *const nearsys_complex,
    /// A weight for each frequency, or for each entry of such pages. Default NULL: ones.
    pub frequency_weights: *const nearsys_matrix,
    /// If not 0, a passive system keeps the given D. Default 0.
    pub fix_d: i64,
    /// If not 0, a passive system keeps the response at zero frequency. Default 0.
    pub fix_dc: i64,
    /// `nearsys_identify`: the number of past samples that predict the next. Default 1.
    pub lags: i64,
    /// `nearsys_identify`: if not 0, fit a constant term. Default 0.
    pub intercept: i64,
    /// `nearsys_radius`: if not 0, the change is real. Default 0.
    pub real: i64,
    /// The published methods: no eigenvalue of the dissipation R is below this. Default 0.
    pub min_r: f64,
    /// The published methods: no eigenvalue of the energy Q is below this. Default 0.
    pub min_q: f64,
}

impl Default for nearsys_options {
    fn default() -> Self {
        let defaults = Options::default();
        Self {
            size: size_of::<Self>(),
            region: null(),
            region_pieces: 0,
            method: null(),
            margin: defaults.margin,
            max_cond: NEARSYS_AUTO.into(),
            max_time: defaults.max_time,
            tolerance: NEARSYS_AUTO.into(),
            max_iter: NEARSYS_AUTO.into(),
            starts: NEARSYS_AUTO.into(),
            threads: NEARSYS_AUTO.into(),
            seed: defaults.seed,
            progress: None,
            user: null_mut(),
            start: null(),
            start_matrix: null(),
            start_descriptor: null(),
            start_certificate: null(),
            pattern: null(),
            rank: NEARSYS_AUTO.into(),
            weights: defaults.weights,
            nonnegative: 0,
            fix_e: 0,
            spectral_norm: 0,
            reserved: 0,
            lower: null(),
            upper: null(),
            symmetric: 0,
            entry_weights: null(),
            passivity: null(),
            objective: null(),
            frequencies: null(),
            data: null(),
            frequency_weights: null(),
            fix_d: 0,
            fix_dc: 0,
            lags: 1,
            intercept: 0,
            real: 0,
            min_r: 0.0,
            min_q: 0.0,
        }
    }
}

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
        return Err(Error::BadOption(format!(
            "Region does not point to {count} pieces"
        )));
    }
    // SAFETY: `pieces` has `count` entries.
    let pieces = (0..count).map(|k| match unsafe { pieces.add(k).read() } {
        nearsys_piece { shape, a, .. } if shape == NEARSYS_HALFPLANE as i32 => {
            Ok(Piece::HalfPlane(a))
        }
        nearsys_piece { shape, a, b } if shape == NEARSYS_STRIP as i32 => Ok(Piece::Strip(a, b)),
        nearsys_piece { shape, a, b } if shape == NEARSYS_SECTOR as i32 => Ok(Piece::Sector(a, b)),
        nearsys_piece { shape, a, b } if shape == NEARSYS_DISK as i32 => Ok(Piece::Disk(a, b)),
        nearsys_piece { shape, .. } => Err(Error::BadOption(format!(
            "Region has a piece of unknown shape {shape}"
        ))),
    });
    Region::new(&pieces.collect::<Result<Vec<_>>>()?)
}

/// The choice that `given` names, ignoring case; the first if it is NULL.
pub(super) unsafe fn choice<T: Clone>(
    option: &str,
    given: *const c_char,
    choices: &[(&str, T)],
) -> Result<T> {
    if given.is_null() {
        return Ok(choices[0].1.clone());
    }
    // SAFETY: `given` is a C string.
    let given = unsafe { CStr::from_ptr(given) }.to_string_lossy();
    let found = choices.iter().find(|c| c.0.eq_ignore_ascii_case(&given));
    found.map(|c| c.1.clone()).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|c| c.0).collect();
        Error::BadOption(format!(
            "{option} '{given}' is unknown; choose from {}",
            names.join(", ")
        ))
    })
}

/// A count, or `None` for `NEARSYS_AUTO`.
fn count(option: &str, value: i64) -> Result<Option<usize>> {
    match value {
        0.. => Ok(Some(usize::try_from(value).unwrap_or(usize::MAX))),
        _ if value == NEARSYS_AUTO.into() => Ok(None),
        _ => Err(Error::BadOption(format!("{option} must not be negative"))),
    }
}

/// A number, or `None` for `NEARSYS_AUTO`.
fn number(value: f64) -> Option<f64> {
    (value != NEARSYS_AUTO.into()).then_some(value)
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

impl nearsys_options {
    unsafe fn start(&self) -> Result<Start> {
        let Some(matrix) = (unsafe { option_matrix("Start", self.start_matrix) })? else {
            return unsafe { choice("Start", self.start, &names::STARTS) };
        };
        Ok(Start::Earlier {
            matrix,
            descriptor: unsafe { option_matrix("E of Start", self.start_descriptor) }?,
            certificate: unsafe {
                option_matrix("the certificate of Start", self.start_certificate)
            }?,
        })
    }

    unsafe fn convert<'a>(&self) -> Result<Options<'a>> {
        let pieces = self.region_pieces;
        Ok(Options {
            region: (pieces > 0)
                .then(|| unsafe { region(self.region, pieces) })
                .transpose()?,
            margin: self.margin,
            max_cond: number(self.max_cond),
            method: unsafe { choice("Method", self.method, &names::methods()) }?,
            start: unsafe { self.start() }?,
            starts: count("Starts", self.starts)?,
            seed: self.seed,
            threads: count("Threads", self.threads)?,
            max_iter: count("MaxIter", self.max_iter)?,
            max_time: self.max_time,
            tolerance: number(self.tolerance),
            pattern: unsafe { option_matrix("Pattern", self.pattern) }?,
            nonnegative: self.nonnegative != 0,
            rank: count("Rank", self.rank)?,
            fix_e: self.fix_e != 0,
            weights: self.weights,
            norm: if self.spectral_norm != 0 {
                Norm::Spectral
            } else {
                Norm::Frobenius
            },
            lower: unsafe { option_matrix("Lower", self.lower) }?,
            upper: unsafe { option_matrix("Upper", self.upper) }?,
            symmetric: self.symmetric != 0,
            entry_weights: unsafe { option_matrix("Weights", self.entry_weights) }?,
            passivity: unsafe { choice("Type", self.passivity, &names::TYPES) }?,
            objective: unsafe { choice("Objective", self.objective, &names::OBJECTIVES) }?,
            frequencies: unsafe { option_vector("Frequencies", self.frequencies) }?,
            data: unsafe { option_complex("Data", self.data) }?,
            frequency_weights: unsafe {
                option_matrix("FrequencyWeights", self.frequency_weights)
            }?,
            fix_d: self.fix_d != 0,
            fix_dc: self.fix_dc != 0,
            lags: count("Lags", self.lags)?.unwrap_or(1),
            intercept: self.intercept != 0,
            real: self.real != 0,
            min_r: self.min_r,
            min_q: self.min_q,
            progress: None,
        })
    }
}

/// A fault of a matrix among the options is a bad option, and not bad input.
fn blame_option(error: Error) -> Error {
    match error {
        Error::BadInput(why) => Error::BadOption(why),
        other => other,
    }
}

unsafe fn option_matrix(name: &str, given: *const nearsys_matrix) -> Result<Option<Mat<f64>>> {
    unsafe { copied_if_given(name, given.as_ref()) }.map_err(blame_option)
}

unsafe fn option_complex(name: &str, given: *const nearsys_complex) -> Result<Option<Mat<c64>>> {
    let copy = unsafe { given.as_ref().map(|given| as_complex(name, Some(given))) };
    copy.transpose().map_err(blame_option)
}

unsafe fn option_vector(name: &str, given: *const nearsys_matrix) -> Result<Option<Vec<f64>>> {
    let Some(matrix) = (unsafe { option_matrix(name, given) })? else {
        return Ok(None);
    };
    let (rows, cols) = matrix.shape();
    if rows.min(cols) > 1 {
        return Err(Error::BadOption(format!(
            "{name} must be a vector, but is {rows}-by-{cols}"
        )));
    }
    Ok(Some(
        matrix
            .col_iter()
            .flat_map(|column| column.iter().copied())
            .collect(),
    ))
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
