//! Threads that belong to one call and end with it.

use faer::linalg::matmul::matmul;
use faer::traits::RealField;
use faer::{Accum, MatMut, MatRef, Par};
use std::sync::{Mutex, OnceLock};
use std::thread::JoinHandle;

/// Multiply-adds below which handing half of a job to another thread costs more than it saves.
const SHARED_WORK: usize = 3_000_000;

/// The helper threads of one call. They start on first use and are joined on drop.
pub(crate) struct Pool {
    threads: usize,
    helpers: OnceLock<Option<rayon_core::ThreadPool>>,
    handles: Mutex<Vec<JoinHandle<()>>>,
}

impl Pool {
    /// A pool for `threads` threads, counting the caller's.
    pub(crate) fn new(threads: usize) -> Self {
        Self {
            threads,
            helpers: OnceLock::new(),
            handles: Mutex::default(),
        }
    }

    /// The whole pool as a team.
    pub(crate) fn team(&self) -> Team<'_> {
        Team {
            pool: (self.threads > 1).then_some(self),
            images: false,
        }
    }

    /// `None` if the system refuses the threads; the caller's thread then does all the work.
    fn helpers(&self) -> Option<&rayon_core::ThreadPool> {
        let build = || {
            super::memory::helpers_fit(self.threads - 1).then_some(())?;
            rayon_core::ThreadPoolBuilder::new()
                .num_threads(self.threads - 1)
                .spawn_handler(|helper| {
                    let work = with_callers_precision(|| helper.run());
                    let handle = std::thread::Builder::new().spawn(work)?;
                    if let Ok(mut handles) = self.handles.lock() {
                        handles.push(handle);
                    }
                    Ok(())
                })
                .build()
                .ok()
        };
        self.helpers.get_or_init(build).as_ref()
    }
}

/// `work`, made to compute on another thread as it would on this one.
///
/// MinGW's mathematical functions use the x87 unit, which it sets to 64 bits in its own threads,
/// while Windows starts a thread at 53. A result would then depend on which thread took which job.
#[cfg(all(windows, target_env = "gnu", target_arch = "x86_64"))]
fn with_callers_precision(work: impl FnOnce() + Send) -> impl FnOnce() + Send {
    let mut control = 0u16;
    // SAFETY: this stores the x87 control word in a live variable of its size.
    unsafe { std::arch::asm!("fnstcw [{}]", in(reg) &raw mut control, options(nostack)) };
    move || {
        // SAFETY: the caller's thread runs the same code under this control word.
        unsafe { std::arch::asm!("fldcw [{}]", in(reg) &raw const control, options(nostack)) };
        work();
    }
}

#[cfg(not(all(windows, target_env = "gnu", target_arch = "x86_64")))]
fn with_callers_precision(work: impl FnOnce() + Send) -> impl FnOnce() + Send {
    work
}

impl Drop for Pool {
    fn drop(&mut self) {
        drop(self.helpers.take());
        if let Ok(handles) = self.handles.get_mut() {
            handles.drain(..).for_each(|handle| drop(handle.join()));
        }
    }
}

/// The threads that a computation may use.
#[derive(Clone, Copy)]
pub(crate) struct Team<'a> {
    pool: Option<&'a Pool>,
    /// Whether every factor of a product is the real image of a complex matrix, with `[x -y; y x]`
    /// for each entry. Half of the columns then give the others.
    pub(crate) images: bool,
}

impl Team<'_> {
    /// The calling thread alone.
    pub(crate) const SOLO: Team<'static> = Team {
        pool: None,
        images: false,
    };

    /// The same threads, for products of images or of any matrices.
    pub(crate) fn on_images(self, images: bool) -> Self {
        Self { images, ..self }
    }

    /// The number of threads.
    pub(crate) fn size(self) -> usize {
        self.pool.map_or(1, |pool| pool.threads)
    }

    /// Whether helper threads exist, so that parts of a job run side by side.
    pub(crate) fn is_running(self) -> bool {
        self.pool.and_then(Pool::helpers).is_some()
    }

    /// The team if a job of this many multiply-adds repays sharing, else the calling thread.
    pub(crate) fn for_work(self, work: usize) -> Self {
        if work >= SHARED_WORK {
            self
        } else {
            Self { pool: None, ..self }
        }
    }

    /// Runs `job` on every part: the first on the calling thread, the others beside it.
    pub(crate) fn each<T: Send>(self, parts: impl IntoIterator<Item = T>, job: impl Fn(T) + Sync) {
        let mut parts = parts.into_iter();
        let Some(helpers) = self.pool.and_then(Pool::helpers) else {
            return parts.for_each(job);
        };
        let (own, job) = (parts.next(), &job);
        helpers.in_place_scope(|scope| {
            parts.for_each(|part| scope.spawn(move |_| job(part)));
            own.into_iter().for_each(job);
        });
    }

    /// Runs two jobs, side by side if the team allows. The first stays on the calling thread.
    pub(crate) fn both(self, first: impl FnOnce(), second: impl FnOnce() + Send) {
        match self.pool.and_then(Pool::helpers) {
            Some(helpers) => helpers.in_place_scope(|scope| {
                scope.spawn(|_| second());
                first();
            }),
            None => {
                first();
                second();
            }
        }
    }

    /// Runs `job` on one block of columns per thread, with the index of the block's first column.
    pub(crate) fn columns<T: RealField + Copy>(
        self,
        matrix: MatMut<'_, T>,
        job: impl Fn(usize, MatMut<'_, T>) + Sync,
    ) {
        let width = matrix.ncols().div_ceil(self.size()).next_multiple_of(4);
        let mut rest = Some((0, matrix));
        let blocks = std::iter::from_fn(|| {
            let (first, matrix) = rest.take()?;
            let cut = width.min(matrix.ncols());
            let (block, tail) = matrix.split_at_col_mut(cut);
            rest = (tail.ncols() > 0).then_some((first + cut, tail));
            Some((first, block))
        });
        self.each(blocks, |(first, block)| job(first, block));
    }

    /// `out = alpha a b`, or `out += alpha a b`, without allocating.
    pub(crate) fn product<T: RealField + Copy>(
        self,
        out: MatMut<'_, T>,
        accum: Accum,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
        alpha: f64,
    ) {
        if self.images {
            return self.image_product(out, accum, a, b, alpha);
        }
        let team = self.for_work(a.nrows() * a.ncols() * b.ncols());
        if team.pool.is_none() {
            return matmul(out, accum, a, b, T::from_f64_impl(alpha), Par::Seq);
        }
        team.columns(out, |first, block| {
            let b = b.subcols(first, block.ncols());
            matmul(block, accum, a, b, T::from_f64_impl(alpha), Par::Seq);
        });
    }

    fn image_product<T: RealField + Copy>(
        self,
        mut out: MatMut<'_, T>,
        accum: Accum,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
        alpha: f64,
    ) {
        let (rows, half) = (out.nrows(), out.ncols() / 2);
        assert_eq!(b.ncols(), out.ncols());
        // SAFETY: each view takes every other column of a matrix that has twice as many, and `out` is
        // not used while its view lives.
        let (even_out, even_b) = unsafe {
            (
                MatMut::from_raw_parts_mut(
                    out.as_ptr_mut(),
                    rows,
                    half,
                    out.row_stride(),
                    2 * out.col_stride(),
                ),
                MatRef::from_raw_parts(
                    b.as_ptr(),
                    b.nrows(),
                    half,
                    b.row_stride(),
                    2 * b.col_stride(),
                ),
            )
        };
        self.on_images(false)
            .product(even_out, accum, a, even_b, alpha);
        for j in (0..2 * half).step_by(2) {
            for i in (0..rows).step_by(2) {
                (out[(i, j + 1)], out[(i + 1, j + 1)]) = (-out[(i + 1, j)], out[(i, j)]);
            }
        }
    }

    /// `out = v' a u`, with `spare` as workspace.
    pub(crate) fn sandwich<T: RealField + Copy>(
        self,
        out: MatMut<'_, T>,
        v: MatRef<'_, T>,
        a: MatRef<'_, T>,
        u: MatRef<'_, T>,
        mut spare: MatMut<'_, T>,
    ) {
        self.product(spare.as_mut(), Accum::Replace, a, u, 1.0);
        self.product(out, Accum::Replace, v.transpose(), spare.as_ref(), 1.0);
    }

    /// `out = factor (a b - b a)`, or `out += factor (a b - b a)`.
    pub(crate) fn commutator<T: RealField + Copy>(
        self,
        mut out: MatMut<'_, T>,
        accum: Accum,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
        factor: f64,
    ) {
        self.product(out.as_mut(), accum, a, b, factor);
        self.product(out, Accum::Add, b, a, -factor);
    }

    /// The product `a b` as a new matrix.
    pub(crate) fn mul<T: RealField + Copy>(
        self,
        a: MatRef<'_, T>,
        b: MatRef<'_, T>,
    ) -> faer::Mat<T> {
        let mut out = faer::Mat::zeros(a.nrows(), b.ncols());
        self.product(out.as_mut(), Accum::Replace, a, b, 1.0);
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Random;

    #[test]
    fn a_product_of_images_equals_the_plain_one() {
        let mut random = Random::new(2, 0);
        let [a, b] =
            [(); 2].map(|()| crate::linalg::embedding::projected(random.matrix(18, 18).as_ref()));
        let halved = Team::SOLO.on_images(true).mul(a.transpose(), b.as_ref());
        assert!((halved - a.transpose() * &b).norm_max() < 1e-13);
    }

    #[test]
    fn a_shared_product_equals_the_plain_one() {
        let mut random = Random::new(1, 0);
        let (a, b) = (random.matrix(150, 170), random.matrix(170, 161));
        let shared = Pool::new(3).team().mul(a.as_ref(), b.as_ref());
        assert!((shared - &a * &b).norm_max() < 1e-11);
    }
}
