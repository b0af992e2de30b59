//! The Schur-form method, real and complex (Noferini and Poloni, 2021).

use super::{Traced, begin, reserve_images};
use crate::engines::schur_form::{Blocks, Layout, Projection, Task, reserve};
use crate::linalg;
use crate::linalg::embedding::{self, embedded, extracted, outline};
use crate::linalg::project::polar;
use crate::model::{Error, Method, Options, Region, Result, input};
use faer::{Mat, MatMut, MatRef, c64};
use std::cell::OnceCell;
use std::f64::consts::SQRT_2;

/// The quasi-Newton steps that one of the caller's iterations buys.
const BATCH: usize = 200;
/// The fewest of them between two entries of the record.
const SPACING: usize = 10;
/// The starts with a caller's projection, each of which costs many calls into the caller's code.
const CUSTOM_STARTS: usize = 4;
/// A start whose singular values are further from 1 than this was not meant to be orthogonal.
const NEARLY_ORTHOGONAL: f64 = 0.5;

/// The closed set in which the Schur-form method puts the eigenvalues.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Spectrum<'a, T> {
    /// The left half-plane.
    Hurwitz,
    /// The unit disk.
    Schur,
    /// The real line (`nearest_real_eigenvalues`).
    Real,
    /// The set on which this function projects a diagonal block, in place. Real blocks are 2-by-2,
    /// but for a last 1-by-1; complex blocks are 1-by-1. It runs on the caller's thread only. Its
    /// first error ends the solve and is returned as it is.
    Custom(&'a dyn Fn(MatMut<'_, T>) -> Result<()>),
}

/// The matrix `B = Q T Q'`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SchurForm<T> {
    /// The nearby matrix.
    pub b: Mat<T>,
    /// Orthogonal, or unitary.
    pub q: Mat<T>,
    /// Upper triangular, with diagonal blocks 1:2, 3:4 and so on in the real case.
    pub t: Mat<T>,
}

/// Noferini and Poloni's method (`nearest_stable_real`), from the orthogonal matrix `start` or
/// from several of its own.
///
/// An iteration is a batch of quasi-Newton steps that is worth at least one trust-region step.
///
/// ```
/// use nearsys::{Options, faer::mat, published::*};
/// let a = mat![[0.5, 0.0], [0.0, -1.0]];
/// let mut options = Options::default();
/// options.max_iter = Some(20);
/// let run = schur_form(a.as_ref(), Spectrum::Hurwitz, None, &options)?;
/// assert!((run.errors[run.errors.len() - 1] - 0.5).abs() < 1e-6);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn schur_form(
    a: MatRef<'_, f64>,
    spectrum: Spectrum<'_, f64>,
    start: Option<MatRef<'_, f64>>,
    options: &Options<'_>,
) -> Result<Traced<SchurForm<f64>>> {
    validate(a, start)?;
    let unit = linalg::power_of_two(a.norm_max());
    let on = |region: Region| {
        let blocks = Blocks::new(&region.in_units(unit));
        let projection = Projection::Shared(&|block| blocks.project(block));
        search(a, Layout::Pairs, projection, &region, start, options)
    };
    let anywhere = Region::continuous();
    match spectrum {
        Spectrum::Hurwitz => on(Region::continuous()),
        Spectrum::Schur => on(Region::discrete()),
        Spectrum::Real => search(
            a,
            Layout::Scalars,
            Projection::Shared(&|_| {}),
            &anywhere,
            start,
            options,
        ),
        Spectrum::Custom(project) => guarded(a, Layout::Pairs, project, start, options),
    }
}

/// [`schur_form`] for complex matrices (`nearest_stable_complex`).
///
/// ```
/// use nearsys::faer::{c64, mat};
/// use nearsys::{Options, published::*};
/// let a = mat![[c64::new(0.5, 3.0)]];
/// let mut options = Options::default();
/// options.max_iter = Some(20);
/// let run = schur_form_complex(a.as_ref(), Spectrum::Hurwitz, None, &options)?;
/// assert!((run.errors[run.errors.len() - 1] - 0.5).abs() < 1e-6);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn schur_form_complex(
    a: MatRef<'_, c64>,
    spectrum: Spectrum<'_, c64>,
    start: Option<MatRef<'_, c64>>,
    options: &Options<'_>,
) -> Result<Traced<SchurForm<c64>>> {
    reserve_images(&[Some(a), start])?;
    validate(
        outline(a).as_ref(),
        start.map(outline).as_ref().map(Mat::as_ref),
    )?;
    let (a, start) = (embedded(a), start.map(embedded));
    let (a, start) = (a.as_ref(), start.as_ref().map(Mat::as_ref));
    let unit = linalg::power_of_two(a.norm_max());
    let on = |region: Region, nearest: &(dyn Fn(c64) -> c64 + Sync)| {
        let project = |block: MatMut<'_, f64>| {
            let z = nearest(embedding::entry(block.as_ref()));
            embedding::set(block, z);
        };
        search(
            a,
            Layout::Complex,
            Projection::Shared(&project),
            &region,
            start,
            options,
        )
    };
    let real = match spectrum {
        Spectrum::Hurwitz => on(Region::continuous(), &|z| c64::new(z.re.min(0.0), z.im)),
        Spectrum::Schur => on(Region::discrete(), &|z| z / (z.norm() * unit).max(1.0)),
        Spectrum::Real => on(Region::continuous(), &|z| z.re.into()),
        Spectrum::Custom(project) => {
            let on_image = |block: MatMut<'_, f64>| {
                let mut z = embedding::entry(block.as_ref());
                project(MatMut::from_column_major_slice_mut(
                    std::slice::from_mut(&mut z),
                    1,
                    1,
                ))?;
                embedding::set(block, z);
                Ok(())
            };
            guarded(a, Layout::Complex, &on_image, start, options)
        }
    }?;
    let mut traced = real.map(|real| {
        let [b, q, t] = [real.b, real.q, real.t].map(|x| extracted(x.as_ref()));
        SchurForm { b, q, t }
    });
    traced.errors.iter_mut().for_each(|error| *error /= SQRT_2);
    Ok(traced)
}

fn validate(a: MatRef<'_, f64>, start: Option<MatRef<'_, f64>>) -> Result<()> {
    let n = input::square("A", a)?;
    start.map_or(Ok(()), |q| input::shaped("x0", q, n, n))
}

/// The search with a caller's projection, which sees the caller's units and may fail.
fn guarded(
    a: MatRef<'_, f64>,
    layout: Layout,
    project: &dyn Fn(MatMut<'_, f64>) -> Result<()>,
    start: Option<MatRef<'_, f64>>,
    options: &Options<'_>,
) -> Result<Traced<SchurForm<f64>>> {
    let (unit, failure) = (linalg::power_of_two(a.norm_max()), OnceCell::new());
    let scaled = |mut block: MatMut<'_, f64>| {
        if failure.get().is_none() && block.as_ref().is_all_finite() {
            block *= unit;
            let checked = project(block.as_mut())
                .and_then(|()| input::finite("the projected block", block.as_ref()));
            block *= 1.0 / unit;
            let Err(error) = checked else { return };
            failure.get_or_init(|| error);
        }
        block.fill(f64::NAN);
    };
    let options = Options {
        starts: options.starts.or(start.is_none().then_some(CUSTOM_STARTS)),
        ..options.clone()
    };
    let result = search(
        a,
        layout,
        Projection::Local(&scaled),
        &Region::continuous(),
        start,
        &options,
    );
    failure.into_inner().map_or(result, Err)
}

/// The search on `a`, which `projection` sees divided by the power of two at its largest entry.
/// `region` only orders the Schur vectors of the starts.
fn search(
    a: MatRef<'_, f64>,
    layout: Layout,
    projection: Projection<'_>,
    region: &Region,
    start: Option<MatRef<'_, f64>>,
    options: &Options<'_>,
) -> Result<Traced<SchurForm<f64>>> {
    let session = begin(options, &[Method::Schur], &[])?;
    reserve(a.nrows(), session.budget())?;
    let (scaled, unit) = linalg::normalised(a);
    let budget = session.budget().in_units(unit);
    let first = start.map(orthogonalised).transpose()?;
    let task = Task {
        a: scaled.as_ref(),
        layout,
        excess: &|z| region.excess(z),
    };
    let run = task.search(projection, first, &in_steps(options), budget);
    let q = if layout == Layout::Complex {
        embedding::unitary(run.u.as_ref())
    } else {
        run.u
    };
    let t = task.triangle(projection, &q, budget.team) * unit;
    let b = &q * &t * q.transpose();
    let error = (&b - a).norm_l2();
    let traced = Traced::new(SchurForm { b, q, t }, error, run.status, &session)?;
    Ok(in_batches(traced, options))
}

/// The orthogonal matrix that the caller's start stands for.
pub(super) fn orthogonalised(start: MatRef<'_, f64>) -> Result<Mat<f64>> {
    let (nearest, stretch) = polar(start);
    if linalg::shifted(stretch.as_ref(), -1.0).norm_l2() < NEARLY_ORTHOGONAL {
        return Ok(nearest);
    }
    Err(Error::BadInput("x0 must have orthonormal columns".into()))
}

/// The options with the caller's iterations counted in quasi-Newton steps.
pub(super) fn in_steps<'a>(options: &Options<'a>) -> Options<'a> {
    Options {
        max_iter: Some(options.max_iter.unwrap_or(usize::MAX).saturating_mul(BATCH)),
        ..options.clone()
    }
}

/// The record thinned to at most one entry for each of the caller's iterations, and the result.
pub(super) fn in_batches<T>(mut traced: Traced<T>, options: &Options<'_>) -> Traced<T> {
    let iterations = options.max_iter.unwrap_or(usize::MAX);
    let last = traced.errors.len() - 1;
    let spacing = last.div_ceil(iterations.max(1)).max(SPACING);
    for series in [&mut traced.errors, &mut traced.times] {
        let earlier = series[..last].iter().step_by(spacing).take(iterations);
        *series = earlier.chain(series.last()).copied().collect();
    }
    traced
}
