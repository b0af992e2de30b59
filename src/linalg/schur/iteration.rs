//! The QR iteration on a Hessenberg matrix.
//!
//! Small blocks take Francis's double shifts. Large ones take the chains of small bulges and the
//! aggressive early deflation of Braman, Byers and Mathias, which spend their time in products.

use super::blocks;
use super::grid::{Grid, Reflector, Similarity};
use crate::linalg::vector::vectorised;
use crate::runtime::Team;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::{evd::hessenberg, householder, qr};
use faer::{Conj, Mat, MatRef, Par, c64};
use std::ops::Range;

/// The largest block that is given to the double-shift iteration.
pub(super) const SMALL: usize = 100;
/// Entries below this are zero, given a matrix whose largest entry is about 1.
const NEGLIGIBLE: f64 = f64::MIN_POSITIVE / f64::EPSILON;

/// `q' a q` in Hessenberg form. The first row and column of `q` are those of the identity.
pub(super) fn hessenberg(a: MatRef<'_, f64>, team: Team<'_>) -> Similarity {
    let n = a.nrows();
    let mut form = Similarity {
        t: Grid::new(a),
        q: Grid::identity(n),
    };
    if n <= 2 {
        return form;
    }
    let block = qr::no_pivoting::factor::recommended_block_size::<f64>(n - 1, n - 1);
    let mut factors = Mat::zeros(block, n - 1);
    let need =
        hessenberg::hessenberg_in_place_scratch::<f64>(n, block, Par::Seq, Default::default());
    hessenberg::hessenberg_in_place(
        form.t.view_mut(),
        factors.as_mut(),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(need)),
        Default::default(),
    );
    let basis = form.t.view().submatrix(1, 0, n - 1, n - 1);
    team.for_work(n * n * n).columns(
        form.q.view_mut().submatrix_mut(1, 1, n - 1, n - 1),
        |_, columns| {
            let need = householder::apply_block_householder_sequence_on_the_left_in_place_scratch::<
                f64,
            >(n - 1, block, columns.ncols());
            householder::apply_block_householder_sequence_on_the_left_in_place_with_conj(
                basis,
                factors.as_ref(),
                Conj::No,
                columns,
                Par::Seq,
                MemStack::new(&mut MemBuffer::new(need)),
            );
        },
    );
    (0..n).for_each(|j| (j + 2..n).for_each(|i| form.t[(i, j)] = 0.0));
    form
}

impl Similarity {
    /// Iterates to Schur form. False if that fails, or once `halted` says so.
    pub(super) fn iterate(&mut self, team: Team<'_>, halted: &dyn Fn() -> bool) -> bool {
        if self.t.n <= SMALL {
            return self.double_shifts();
        }
        let (mut end, mut stalled) = (self.t.n, 0);
        while end > 0 {
            if stalled > 100 || halted() {
                return false;
            }
            let first = self.deflate(end);
            let count = (self.t.n / 16).clamp(12, 96).min((end - first) / 4) & !1;
            let size = if end - first <= SMALL {
                end - first
            } else {
                (3 * count / 2 + 4 * stalled).min((end - first) / 2)
            };
            let Some(mut shifts) = self.deflate_early(end - size..end, team) else {
                return false;
            };
            let found = size - shifts.len();
            end -= found;
            stalled = if found > 0 { 0 } else { stalled + 1 };
            // A window that deflated well is likely to do so again without a sweep.
            if 6 * found < size {
                shifts.sort_by_key(|z| z.im != 0.0);
                let mut pairs: Vec<[c64; 2]> = shifts
                    .rchunks_exact(2)
                    .take(count / 2)
                    .map(|s| [s[0], s[1]])
                    .collect();
                if stalled % 6 == 5 {
                    pairs = (0..count / 2)
                        .map(|k| self.exceptional(end - 2 * k))
                        .collect();
                }
                self.sweep(first..end, &pairs, team);
            }
        }
        true
    }

    fn double_shifts(&mut self) -> bool {
        let (mut end, mut stalled) = (self.t.n, 0);
        while end > 0 {
            let first = self.deflate(end);
            if end - first <= 2 {
                if end - first == 2 {
                    self.split(first);
                }
                (end, stalled) = (first, 0);
                continue;
            }
            stalled += 1;
            if stalled > 30 * self.t.n.max(10) {
                return false;
            }
            let mut shifts = if stalled % 10 == 0 {
                self.exceptional(end)
            } else {
                blocks::pair(&self.t, end - 2)
            };
            if shifts[0].im == 0.0 {
                let gap = |z: c64| (z.re - self.t[(end - 1, end - 1)]).abs();
                shifts = [shifts[usize::from(gap(shifts[1]) < gap(shifts[0]))]; 2];
            }
            self.chase(Some(shifts), first..end - 1, end);
        }
        true
    }

    /// Shifts that break the symmetry on which the usual ones can cycle.
    fn exceptional(&self, end: usize) -> [c64; 2] {
        let size = self.t[(end - 1, end - 2)].abs() + self.t[(end - 2, end - 3)].abs();
        [0.66, -0.66].map(|im| c64::new(self.t[(end - 1, end - 1)] + 0.75 * size, im * size))
    }

    /// The first row of the unreduced block that ends at `end`.
    fn deflate(&mut self, end: usize) -> usize {
        let t = &mut self.t;
        for k in (1..end).rev() {
            let mut beside = t[(k - 1, k - 1)].abs() + t[(k, k)].abs();
            if beside <= f64::EPSILON {
                beside += if k >= 2 { t[(k - 1, k - 2)].abs() } else { 0.0 };
                beside += if k + 1 < end {
                    t[(k + 1, k)].abs()
                } else {
                    0.0
                };
            }
            if t[(k, k - 1)].abs() <= NEGLIGIBLE.max(f64::EPSILON * beside) {
                t[(k, k - 1)] = 0.0;
                return k;
            }
        }
        0
    }

    /// Moves a bulge through `positions` of a block that ends at `end`, first bringing it in if
    /// there are `shifts`.
    fn chase(&mut self, shifts: Option<[c64; 2]>, positions: Range<usize>, end: usize) {
        vectorised(
            #[inline(always)]
            || {
                for k in positions.clone() {
                    match shifts.filter(|_| k == positions.start) {
                        Some(shifts) => {
                            let (h, _) = Reflector::new(first_column(&self.t, k, shifts));
                            self.reflect(h, k, k, end.min(k + 4));
                        }
                        None if k + 2 < end => self.push::<3>(k, end),
                        None => self.push::<2>(k, end),
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn push<const N: usize>(&mut self, k: usize, end: usize) {
        let (h, length) = Reflector::<N>::new(std::array::from_fn(|i| self.t[(k + i, k - 1)]));
        (0..N).for_each(|i| self.t[(k + i, k - 1)] = if i == 0 { length } else { 0.0 });
        self.reflect(h, k, k, end.min(k + 4));
    }

    /// Chases one bulge per pair of shifts through `block`, three rows apart, window by window.
    fn sweep(&mut self, block: Range<usize>, shifts: &[[c64; 2]], team: Team<'_>) {
        let (lo, hi, chain) = (block.start, block.end, 3 * shifts.len());
        for time in (0..hi - lo + chain).step_by(chain.max(12)) {
            let at = |time: usize, bulge: usize| (lo + time.saturating_sub(3 * bulge)).min(hi - 1);
            let next = time + chain.max(12);
            let first = at(time, shifts.len()).saturating_sub(1).max(lo);
            let mut window = self.window(first..hi.min(at(next, 0) + 3));
            for (bulge, &pair) in shifts.iter().enumerate() {
                let (from, to) = (at(time, bulge), at(next, bulge));
                window.chase(
                    (from == lo).then_some(pair),
                    from - first..to - first,
                    hi - first,
                );
            }
            self.restore(first, &window, team);
        }
    }

    /// Brings the trailing window `span` to Schur form and deflates the eigenvalues whose entries
    /// in the resulting spike are negligible. Returns the others, which make good shifts.
    fn deflate_early(&mut self, span: Range<usize>, team: Team<'_>) -> Option<Vec<c64>> {
        let (first, size) = (span.start, span.len());
        let link = if first > 0 {
            self.t[(first, first - 1)]
        } else {
            0.0
        };
        let mut window = self.window(span);
        window.iterate(Team::SOLO, &|| false).then_some(())?;
        let (mut checked, mut kept) = (0, size);
        while checked < kept {
            let order = blocks::size_before(&window.t, kept);
            let k = kept - order;
            let spike = (k..kept).fold(0.0, |most: f64, j| {
                most.max((link * window.q[(0, j)]).abs())
            });
            let value = blocks::leading(&window.t, k).l1_norm();
            if spike <= NEGLIGIBLE.max(f64::EPSILON * if value == 0.0 { link.abs() } else { value })
            {
                kept = k;
            } else {
                checked = window.lift(k, checked) + order;
            }
        }
        let shifts = blocks::eigenvalues(&window.t, kept);
        let bordered = Mat::from_fn(kept + 1, kept + 1, |i, j| match (i, j) {
            (0, _) => 0.0,
            (_, 0) => link * window.q[(0, i - 1)],
            _ => window.t[(i - 1, j - 1)],
        });
        let reduced = hessenberg(bordered.as_ref(), Team::SOLO);
        let inner = |grid: &Grid| Grid::new(grid.view().submatrix(1, 1, kept, kept));
        window.restore(
            0,
            &Self {
                t: inner(&reduced.t),
                q: inner(&reduced.q),
            },
            Team::SOLO,
        );
        self.restore(first, &window, team);
        if first > 0 {
            self.t[(first, first - 1)] = if kept > 0 { reduced.t[(1, 0)] } else { 0.0 };
        }
        Some(shifts)
    }
}

/// A multiple of the first column of `(T - s0)(T - s1)` for the block that begins at `k`.
fn first_column(t: &Grid, k: usize, [s0, s1]: [c64; 2]) -> [f64; 3] {
    let unit = ((t[(k, k)] - s1.re).abs() + s1.im.abs() + t[(k + 1, k)].abs()).max(NEGLIGIBLE);
    let below = t[(k + 1, k)] / unit;
    [
        (t[(k, k)] - s0.re) * ((t[(k, k)] - s1.re) / unit) - s0.im * (s1.im / unit)
            + t[(k, k + 1)] * below,
        below * (t[(k, k)] + t[(k + 1, k + 1)] - s0.re - s1.re),
        below * t[(k + 2, k + 1)],
    ]
}
