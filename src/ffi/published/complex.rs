//! The algorithms that also take complex data: Procrustes and the Schur-form method.

use super::{nearsys_tuning, untrace};
use crate::ffi::call::{Answer, nearsys_error, nearsys_info};
use crate::ffi::complex::{Given, as_complex, as_real, nearsys_complex};
use crate::ffi::details::nearsys_details;
use crate::ffi::options::{choice, nearsys_options, solve};
use crate::model::{Error, Options, Result};
use crate::published::{self, SchurForm, Spectrum};
use faer::{Mat, MatMut, MatRef, c64};
use std::ffi::{c_char, c_int, c_void};

/// Projects a diagonal block in place, on the caller's thread. A real block has `order` 1 or 2 and
/// is column-major. A complex block has order 1 and holds the real part, then the imaginary part.
/// Return 0 to go on, and anything else to fail the call. It must not throw or `longjmp`.
pub type nearsys_projection =
    Option<unsafe extern "C" fn(block: *mut f64, order: usize, user: *mut c_void) -> c_int>;

/// Minimises `norm(A X - B, 'fro')` over `A >= 0`, or over `A + A' >= 0` if `accretive` is not 0.
/// The data must be real unless `is_complex` is not 0. `start` may be NULL.
///
/// The default method is the semi-analytical reduction; "fgm", "pgm" and "ipm" work on the problem
/// as given. Details: "A", and "attained", which is 0 if the infimum is known not to be.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_procrustes(
    x: Option<&nearsys_complex>,
    b: Option<&nearsys_complex>,
    start: Option<&nearsys_complex>,
    is_complex: c_int,
    accretive: c_int,
    tuning: Option<&nearsys_tuning>,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    let cone = super::cone(accretive);
    let tuning = super::tuning(tuning);
    unsafe {
        solve(options, info, details, |options, answer| {
            let attained = if is_complex != 0 {
                let (x, b) = (as_complex("X", x)?, as_complex("B", b)?);
                let start = start.map(|_| as_complex("A0", start)).transpose()?;
                let start = start.as_ref().map(Mat::as_ref);
                let run = published::procrustes_complex(
                    x.as_ref(),
                    b.as_ref(),
                    cone,
                    start,
                    tuning,
                    options,
                )?;
                let fit = untrace(answer, options.method, run);
                answer.details.complex("A", fit.a.as_ref());
                fit.attained
            } else {
                let (x, b) = (as_real("X", x)?, as_real("B", b)?);
                let start = start.map(|_| as_real("A0", start)).transpose()?;
                let run = published::procrustes(x, b, cone, start, tuning, options)?;
                let fit = untrace(answer, options.method, run);
                answer.details.matrix("A", fit.a);
                fit.attained
            };
            answer.details.flag("attained", attained);
            Ok(())
        })
    }
}

/// The semi-analytical method of `nearsys_published_procrustes`, with a choice among the solutions for
/// an `x` of low rank: `completion` is "skew", "cardano" or "leastnorm". Singular values of `x` up to
/// `absolute_cutoff`, or up to `relative_cutoff` of the largest, count as zero.
///
/// Details: "A" and "A_imag"; and "attained".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_procrustes_reduced(
    x: Option<&nearsys_complex>,
    b: Option<&nearsys_complex>,
    accretive: c_int,
    completion: *const c_char,
    absolute_cutoff: f64,
    relative_cutoff: f64,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    let named = [
        ("skew", published::Completion::Skew),
        ("cardano", published::Completion::Cardano),
        ("leastnorm", published::Completion::LeastNorm),
    ];
    unsafe {
        solve(options, info, details, |options, answer| {
            let completion = choice("the completion", completion, &named)?;
            let reduction = published::Reduction {
                completion,
                absolute_cutoff,
                relative_cutoff,
            };
            let (x, b, cone) = (
                as_complex("X", x)?,
                as_complex("B", b)?,
                super::cone(accretive),
            );
            let run =
                published::procrustes_reduced(x.as_ref(), b.as_ref(), cone, reduction, options)?;
            let fit = untrace(answer, options.method, run);
            answer.details.complex("A", fit.a.as_ref());
            answer.details.flag("attained", fit.attained);
            Ok(())
        })
    }
}

/// The caller's description of where the eigenvalues go.
struct Set {
    name: *const c_char,
    projection: nearsys_projection,
    user: *mut c_void,
}

impl Set {
    unsafe fn spectrum<'a, T: Copy>(
        &self,
        custom: &'a dyn Fn(MatMut<'_, T>) -> Result<()>,
    ) -> Result<Spectrum<'a, T>> {
        if self.projection.is_some() {
            return Ok(Spectrum::Custom(custom));
        }
        let named = [
            ("hurwitz", Spectrum::Hurwitz),
            ("schur", Spectrum::Schur),
            ("real", Spectrum::Real),
        ];
        unsafe { choice("the set", self.name, &named) }
    }

    fn project(&self, block: &mut [f64; 4], order: usize) -> Result<()> {
        // SAFETY: the caller vouches for the projection, and the block has room for order 2.
        let code = self
            .projection
            .map(|project| unsafe { project(block.as_mut_ptr(), order, self.user) });
        match code {
            Some(0) => Ok(()),
            _ => Err(Error::BadInput("the projection failed".into())),
        }
    }

    unsafe fn solve_real(
        &self,
        a: Given<'_>,
        start: Given<'_>,
        options: &Options<'_>,
        answer: &mut Answer,
    ) -> Result<()> {
        let custom = |mut block: MatMut<'_, f64>| {
            let (order, mut packed) = (block.nrows(), [0.0; 4]);
            MatMut::from_column_major_slice_mut(&mut packed[..order * order], order, order)
                .copy_from(&block);
            self.project(&mut packed, order)?;
            block.copy_from(MatRef::from_column_major_slice(
                &packed[..order * order],
                order,
                order,
            ));
            Ok(())
        };
        let a = unsafe { as_real("A", a) }?;
        let start = start.map(|_| unsafe { as_real("x0", start) }).transpose()?;
        let run = published::schur_form(a, unsafe { self.spectrum(&custom) }?, start, options)?;
        let SchurForm { b, q, t } = untrace(answer, options.method, run);
        answer.details.letters("BQT", [b, q, t]);
        Ok(())
    }

    unsafe fn solve_complex(
        &self,
        a: Given<'_>,
        start: Given<'_>,
        options: &Options<'_>,
        answer: &mut Answer,
    ) -> Result<()> {
        let custom = |mut block: MatMut<'_, c64>| {
            let mut packed = [block[(0, 0)].re, block[(0, 0)].im, 0.0, 0.0];
            self.project(&mut packed, 1)?;
            block[(0, 0)] = c64::new(packed[0], packed[1]);
            Ok(())
        };
        let a = unsafe { as_complex("A", a) }?;
        let start = start
            .map(|_| unsafe { as_complex("x0", start) })
            .transpose()?;
        let (spectrum, start) = (
            unsafe { self.spectrum(&custom) }?,
            start.as_ref().map(Mat::as_ref),
        );
        let run = published::schur_form_complex(a.as_ref(), spectrum, start, options)?;
        let SchurForm { b, q, t } = untrace(answer, options.method, run);
        for (name, matrix) in [("B", b), ("Q", q), ("T", t)] {
            answer.details.complex(name, matrix.as_ref());
        }
        Ok(())
    }
}

/// Noferini and Poloni's Schur-form method, in complex arithmetic if `is_complex` is not 0, from
/// the orthogonal or unitary `start`, or from several starts if that is NULL.
///
/// The eigenvalues go to the closed `set` "hurwitz", "schur" or "real", or, if `projection` is not
/// NULL, to the set on which it projects; it is handed the options' `user`.
/// Details: "B", "Q" and "T", with `B = Q T Q'`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_published_schur(
    a: Option<&nearsys_complex>,
    start: Option<&nearsys_complex>,
    is_complex: c_int,
    set: *const c_char,
    projection: nearsys_projection,
    options: *const nearsys_options,
    info: *mut nearsys_info,
    details: *mut *mut nearsys_details,
) -> nearsys_error {
    unsafe {
        solve(options, info, details, |settings, answer| {
            let user = crate::ffi::sized::load("options", options)?.user;
            let set = Set {
                name: set,
                projection,
                user,
            };
            match is_complex {
                0 => set.solve_real(a, start, settings, answer),
                _ => set.solve_complex(a, start, settings, answer),
            }
        })
    }
}
