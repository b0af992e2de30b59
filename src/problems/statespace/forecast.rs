//! A model with hidden states, and its forecasts.

use crate::engines::simulation::observer;
use crate::fitting::{Channels, Data, is_gap};
use crate::linalg::{self, Svd};
use crate::model::{Error, Result, input};
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};

/// The rows that are added to the triangular factor at a time, so that factoring it again costs little.
const BLOCK: usize = 1024;
/// The last samples of the past that the filters read.
const FILTERED: usize = 4096;
/// A filter must multiply the squared error of the forecasts of the past by less than this to be used.
const FILTER_GAIN: f64 = 0.95;
/// A direction of the first state whose response is below this share of the largest is left at zero.
const UNSEEN: f64 = 1e-11;
/// Entries this small, in units of the outputs' spread, would soon be subnormal and slow.
const NEGLIGIBLE: f64 = 1e-200;

/// `x(t+1) = a x(t) + b u(t)` and `y(t) = c x(t) + d u(t) + offset`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StateSpace {
    /// The state matrix.
    pub a: Mat<f64>,
    /// The input matrix; it has no columns if there are no inputs.
    pub b: Mat<f64>,
    /// The output matrix.
    pub c: Mat<f64>,
    /// The feedthrough.
    pub d: Mat<f64>,
    /// The offset of the outputs as one column, if they have one.
    pub offset: Option<Mat<f64>>,
    /// The time between two samples.
    pub sample_time: f64,
}

impl StateSpace {
    /// The model with these matrices, no offset, and a sample time of 1.
    pub fn new(a: Mat<f64>, b: Mat<f64>, c: Mat<f64>, d: Mat<f64>) -> Self {
        Self {
            a,
            b,
            c,
            d,
            offset: None,
            sample_time: 1.0,
        }
    }

    /// The `steps` outputs that follow the last column of `past`. `u` has a column for each of `past`,
    /// and then for each step.
    ///
    /// The first state is fitted to `past` by least squares. A Kalman filter corrects the last, if that
    /// forecasts `past` itself better. A column of `past` with a NaN is a gap, and the columns up to
    /// the last with a NaN in `u` are not read. With no past, the model starts from rest.
    ///
    /// ```
    /// use nearsys::{StateSpace, faer::mat};
    ///
    /// let lag = StateSpace::new(mat![[0.5]], mat![[1.0]], mat![[1.0]], mat![[0.0]]);
    /// let u = mat![[0.0, 0.0, 1.0, 0.0]];
    /// let ahead = lag.forecast(mat![[8.0, 4.0]].as_ref(), 2, Some(u.as_ref()))?;
    /// assert!((ahead - mat![[2.0, 2.0]]).norm_max() < 1e-12);
    /// # Ok::<(), nearsys::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::BadInput`] if sizes do not fit, or for Inf, or NaN where it is no gap;
    /// [`Error::TooLarge`].
    pub fn forecast(
        &self,
        past: MatRef<'_, f64>,
        steps: usize,
        u: Option<MatRef<'_, f64>>,
    ) -> Result<Mat<f64>> {
        self.check()?;
        let ((n, m), p, seen) = (self.b.shape(), self.c.nrows(), past.ncols());
        let end = seen.saturating_add(steps);
        // Each column of a matrix is padded to a cache line of 8 doubles.
        let per_sample = 3 * (n + p + 16);
        input::memory(
            n.max(p),
            end as f64 * per_sample as f64
                + 24.0 * ((n + m) * (n + p)) as f64
                + 4.0 * ((BLOCK + p + n) * (n + 1)) as f64,
        )?;
        let u = self.checked_inputs(u, seen, end)?;
        if seen > 0 && past.nrows() != p {
            return Err(Error::BadInput(format!(
                "past must have {p} rows, one for each output, but is {}-by-{seen}",
                past.nrows()
            )));
        }
        let (mut first, mut is_known) = (0, Vec::new());
        for time in 0..seen {
            is_known.push(!is_gap(Data::real(past), time, "past", "")?);
            if is_gap(Data::real(u), time, "U", "")? {
                (first, is_known) = (time + 1, Vec::new());
            }
        }
        let state = match is_known.iter().position(|&known| known) {
            None if seen > 0 => {
                return Err(Error::BadInput(
                    "past has no sample without NaN since the last NaN in U".into(),
                ));
            }
            None => Mat::zeros(n, 1),
            Some(lead) => {
                let times = first + lead..seen;
                self.last_state(past.get(.., times.clone()), u.get(.., times), &is_known[lead..])
                    .ok_or_else(|| Error::BadInput("the simulation of past overflows; give fewer of its columns, or a stable model".into()))?
            }
        };
        Ok(self.simulate(state, u.subcols(seen, steps)).0)
    }

    fn check(&self) -> Result<()> {
        let n = input::square("A of the model", self.a.as_ref())?;
        let (m, p) = (self.b.ncols(), self.c.nrows());
        input::shaped("B of the model", self.b.as_ref(), n, m)?;
        input::shaped("C of the model", self.c.as_ref(), p, n)?;
        input::shaped("D of the model", self.d.as_ref(), p, m)?;
        self.offset
            .iter()
            .try_for_each(|offset| input::shaped("the offset of the model", offset.as_ref(), p, 1))
    }

    /// The inputs up to the column `end`, which must be finite from the column `seen` on.
    fn checked_inputs<'a>(
        &self,
        u: Option<MatRef<'a, f64>>,
        seen: usize,
        end: usize,
    ) -> Result<MatRef<'a, f64>> {
        let (m, (rows, cols)) = (self.b.ncols(), u.map_or((0, 0), |u| u.shape()));
        match u {
            _ if m == 0 && rows.min(cols) > 0 => Err(Error::BadInput(
                "U was given, but the model has no inputs".into(),
            )),
            _ if m == 0 || end == 0 => Ok(MatRef::from_column_major_slice(&[], m, end)),
            Some(u) if rows == m && cols >= end => {
                Data::real(u).finite_in("U", seen..end).map(|()| u)
            }
            _ => Err(Error::BadInput(format!(
                "U must have {m} rows and {end} columns, one for each of the {seen} of past and then for \
                 each step, but is {rows}-by-{cols}"
            ))),
        }
    }

    /// The outputs from `state` under `u`, and the state after them.
    fn simulate(&self, mut state: Mat<f64>, u: MatRef<'_, f64>) -> (Mat<f64>, Mat<f64>) {
        let mut states = &self.b * u;
        let mut next = state.clone();
        for time in 0..u.ncols() {
            next.col_mut(0).copy_from(states.col(time));
            matmul(&mut next, Accum::Add, &self.a, &state, 1.0, Par::Seq);
            states.col_mut(time).copy_from(state.col(0));
            for (x, next) in state
                .col_as_slice_mut(0)
                .iter_mut()
                .zip(next.col_as_slice(0))
            {
                *x = if next.is_subnormal() { 0.0 } else { *next };
            }
        }
        let mut outputs = &self.c * states + &self.d * u;
        if let Some(offset) = &self.offset {
            outputs
                .col_iter_mut()
                .for_each(|mut column| column += offset.col(0));
        }
        (outputs, state)
    }

    /// The state after the last column of `past`; `None` if something overflows.
    fn last_state(
        &self,
        past: MatRef<'_, f64>,
        u: MatRef<'_, f64>,
        is_known: &[bool],
    ) -> Option<Mat<f64>> {
        let (n, p) = (self.a.nrows(), self.c.nrows());
        let known = (0..past.ncols()).filter(|&time| is_known[time]);
        let per_spread = linalg::reciprocals(
            &Channels::new(p, known.map(|time| (Data::real(past), time))).spread,
        );
        let c = linalg::scale_rows(&per_spread, self.c.as_ref());
        let errors_from = |first: Mat<f64>| {
            let (outputs, last) = self.simulate(first, u);
            let error = |i: usize, time: usize| {
                if is_known[time] {
                    (past[(i, time)] - outputs[(i, time)]) * per_spread[i]
                } else {
                    0.0
                }
            };
            (Mat::from_fn(p, past.ncols(), error), last)
        };
        let first = first_state(&self.a, &c, &errors_from(Mat::zeros(n, 1)).0, is_known)?;
        let (values, last) = errors_from(first);
        let skipped = past.ncols().saturating_sub(FILTERED);
        let (values, is_known) = (values.split_at_col(skipped).1, &is_known[skipped..]);
        let errors = observer::Errors {
            a: self.a.as_ref(),
            c: c.as_ref(),
            values,
            is_known,
        };
        let mut best = (FILTER_GAIN * values.squared_norm_l2(), Mat::zeros(n, 1));
        for gain in &observer::gains(errors.a, errors.c) {
            let corrections = errors.corrections(gain);
            let squares: f64 = errors.forecast_squares(&corrections, is_known).iter().sum();
            if squares < best.0 {
                best = (squares, corrections.subcols(values.ncols(), 1).to_owned());
            }
        }
        Some(last + best.1).filter(Mat::is_all_finite)
    }
}

/// The state whose free response is nearest to the known columns of `errors`.
fn first_state(
    a: &Mat<f64>,
    c: &Mat<f64>,
    errors: &Mat<f64>,
    is_known: &[bool],
) -> Option<Mat<f64>> {
    let ((p, n), count) = (c.shape(), errors.ncols());
    let (mut view, unit) = linalg::normalised(c.as_ref());
    let mut triangle = Mat::zeros(0, n + 1);
    let length = BLOCK.max(n).div_ceil(p.max(1));
    for times in (0..count)
        .step_by(length)
        .map(|first| first..count.min(first + length))
    {
        if view.norm_max() == 0.0 && times.start > 0 {
            break;
        }
        let mut block = Mat::zeros(times.len() * p, n + 1);
        for (k, time) in times.enumerate() {
            if is_known[time] {
                block.submatrix_mut(k * p, 0, p, n).copy_from(&view);
                block
                    .submatrix_mut(k * p, n, p, 1)
                    .copy_from(errors.subcols(time, 1));
            }
            view = linalg::map((view * a).as_ref(), |x| {
                if x.abs() < NEGLIGIBLE { 0.0 } else { x }
            });
        }
        block.is_all_finite().then_some(())?;
        triangle = faer::concat![[triangle], [block]].qr().thin_R().to_owned();
    }
    let (responses, wanted) = triangle.split_at_col(n);
    let per_length = linalg::per_length(responses);
    let svd = Svd::thin(linalg::scale_columns(responses, &per_length).as_ref())?;
    let per_value: Vec<f64> = svd
        .s
        .iter()
        .map(|&s| {
            if s > UNSEEN * svd.s[0] {
                s.recip()
            } else {
                0.0
            }
        })
        .collect();
    Some(
        linalg::scale_both(&per_length, svd.v.as_ref(), &per_value) * (svd.u.transpose() * wanted)
            / unit,
    )
}
