//! The algorithms that take real or complex data alike.

use super::untrace;
use crate::ffi::call::{Answer, call, nearsys_error, nearsys_info};
use crate::ffi::complex::{Given, as_complex, nearsys_complex};
use crate::ffi::details::nearsys_details;
use crate::ffi::options::{choice, nearsys_options, solve};
use crate::model::{Error, Result};
use crate::published::{self, ProcrustesStart};
use faer::{Mat, c64};
use std::ffi::{c_char, c_int};

/// A copy of an argument that may be complex, or NULL.
unsafe fn if_given(name: &str, given: Given<'_>) -> Result<Option<Mat<c64>>> {
    given
        .map(|_| unsafe { as_complex(name, given) })
        .transpose()
}

/// Records `z`, with an imaginary part only if it has one.
fn hand_over(answer: &mut Answer, name: &str, z: &Mat<c64>) {
    if z.col_iter()
        .any(|column| column.iter().any(|z| z.im != 0.0))
    {
        return answer.details.complex(name, z.as_ref());
    }
    let real = Mat::from_fn(z.nrows(), z.ncols(), |i, j| z[(i, j)].re);
    answer.details.matrix(name, real);
}

/// `nearsys_published_factors` for data that may be complex. Here and in the four functions that
/// follow, a result that is not real has its imaginary part in a detail such as "J_imag".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_factors_complex(
    a: Option<&nearsys_complex>,
    j: Option<&nearsys_complex>,
    r: Option<&nearsys_complex>,
    q: Option<&nearsys_complex>,
    least: f64,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let a = as_complex("A", a)?;
            let given = [if_given("J", j)?, if_given("R", r)?, if_given("Q", q)?];
            let guess = given.each_ref().map(|z| z.as_ref().map(Mat::as_ref));
            let run = published::stable_factors_complex(a.as_ref(), guess, least, options)?;
            let found = untrace(answer, options.method, run);
            for (name, z) in [("J", found.j), ("R", found.r), ("Q", found.q)] {
                hand_over(answer, name, &z);
            }
            Ok(())
        })
    }
}

/// `nearsys_published_matrix` for data that may be complex. The methods "sca" and "bfgs" begin at
/// the stable `start`, unless that is NULL, and "sca" also takes the unit disk as the region.
/// `penalty` is the weight of the abscissa in "bfgs"; NULL means `2 sqrt(n)`. Details: "X".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_matrix_from(
    a: Option<&nearsys_complex>,
    start: Option<&nearsys_complex>,
    penalty: Option<&f64>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let (a, start) = (as_complex("A", a)?, if_given("S", start)?);
            let start = start.as_ref().map(Mat::as_ref);
            let run = published::stable_matrix_from(a.as_ref(), start, penalty.copied(), options)?;
            let x = untrace(answer, options.method, run);
            hand_over(answer, "X", &x);
            Ok(())
        })
    }
}

/// `nearsys_published_clip` for the Hermitian part of a matrix that may be complex.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_clip_complex(
    q: Option<&nearsys_complex>,
    least: f64,
    most: f64,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        call(info, details, |answer| {
            let q = as_complex("Q", q)?;
            let clipped = published::clip_eigenvalues_complex(q.as_ref(), least, most)?;
            hand_over(answer, "Q", &clipped);
            Ok(())
        })
    }
}

/// A start for `nearsys_published_procrustes`. `kind` is "projected" least squares, the best
/// "diagonal" matrix, the "better" of those, or "blocks": for a positive diagonal `x`, some steps on
/// each of its blocks of condition number at most `most_cond`. Details: "A".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_procrustes_start(
    x: Option<&nearsys_complex>,
    b: Option<&nearsys_complex>,
    accretive: c_int,
    kind: *const c_char,
    most_cond: f64,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    let kinds = [
        ("better", ProcrustesStart::Better),
        ("projected", ProcrustesStart::Projected),
        ("diagonal", ProcrustesStart::Diagonal),
        ("blocks", ProcrustesStart::Blocks(most_cond)),
    ];
    let cone = super::cone(accretive);
    unsafe {
        solve(options, info, details, |options, answer| {
            let (x, b) = (as_complex("X", x)?, as_complex("B", b)?);
            let kind = choice("the kind of start", kind, &kinds)?;
            let a = published::procrustes_start(x.as_ref(), b.as_ref(), cone, kind, options)?;
            hand_over(answer, "A", &a);
            Ok(())
        })
    }
}

/// Noferini and Nyman's nearest pencil `S + x T` to `A + x B` with its roots in the closed left
/// half-plane, or in the unit disk if that is the region. It begins at the unitary `left` and
/// `right`, or at several starts if both are NULL.
///
/// Details: "S" and "T"; and the unitary "left" and "right" that make both upper triangular.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_pencil(
    a: Option<&nearsys_complex>,
    b: Option<&nearsys_complex>,
    left: Option<&nearsys_complex>,
    right: Option<&nearsys_complex>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |options, answer| {
            let (a, b) = (as_complex("A", a)?, as_complex("B", b)?);
            let rotations = [if_given("x0", left)?, if_given("x0", right)?];
            let start = match &rotations {
                [Some(left), Some(right)] => Some([left.as_ref(), right.as_ref()]),
                [None, None] => None,
                _ => return Err(Error::BadInput("a start needs both left and right".into())),
            };
            let run = published::stable_pencil(a.as_ref(), b.as_ref(), start, options)?;
            let found = untrace(answer, options.method, run);
            hand_over(answer, "S", &found.s);
            hand_over(answer, "T", &found.t);
            hand_over(answer, "left", &found.left);
            hand_over(answer, "right", &found.right);
            Ok(())
        })
    }
}
