//! The recordings in units of each channel's spread, and the way back to the caller's.

use super::Forecaster;
use super::recordings::{Layout, Place, Stretch, targets};
use crate::fitting::{Channels, Field, Samples, Scalar, Track};
use crate::linalg;
use crate::model::{Options, Precision, Result, input};
use crate::runtime::Budget;
use faer::{Mat, MatRef, c64};

/// Recordings as a regression. With an intercept the channels are centred, and the last input is 1.
pub(super) struct Series<'a> {
    tracks: &'a [Track<'a>],
    states: Channels,
    inputs: Channels,
    pub(super) field: Field,
    pub(super) lags: usize,
    intercept: bool,
    pub(super) precision: Precision,
}

impl<'a> Series<'a> {
    pub(super) fn new(
        tracks: &'a [Track<'a>],
        layout: &Layout,
        field: Field,
        options: &Options<'_>,
    ) -> Self {
        let order = tracks[layout.samples[0].track].z.rows();
        let drivers = layout.drivers();
        let samples = layout
            .samples
            .iter()
            .map(|at| (tracks[at.track].z, at.time));
        let inputs = drivers.iter().map(|at| (tracks[at.track].u, at.time));
        let mut states = Channels::new(order, samples);
        // Coordinates in a basis share their units, and a faint one must not count as much as a
        // strong one.
        if order < layout.channels {
            states.pool();
        }
        Self {
            tracks,
            states,
            inputs: Channels::new(layout.inputs, inputs),
            field,
            lags: options.lags,
            intercept: options.intercept,
            precision: options.precision,
        }
    }

    /// The number of channels.
    pub(super) fn order(&self) -> usize {
        self.states.spread.len()
    }

    pub(super) fn spread(&self) -> &[f64] {
        &self.states.spread
    }

    fn input_count(&self) -> usize {
        self.inputs.spread.len() + usize::from(self.intercept)
    }

    /// The regressors that constant channels make zero, or mere copies of their first lag.
    pub(super) fn idle(&self) -> usize {
        let zero = self.states.idle(self.intercept);
        let constant = self.states.idle(true);
        zero + constant * (self.lags - 1) + self.inputs.idle(self.intercept)
    }

    fn state(&self, i: usize, at: Place, back: usize) -> c64 {
        let value = self.tracks[at.track].z.at(i, at.time - back);
        self.states.standard(i, value, self.intercept)
    }

    /// The image of the samples at `places`.
    pub(super) fn samples(&self, places: &[Place]) -> Mat<f64> {
        self.field.image(self.order(), places.len(), |i, j| {
            self.state(i, places[j], 0)
        })
    }

    /// The image of the lags that predict them, the latest on top.
    pub(super) fn pasts(&self, places: &[Place]) -> Mat<f64> {
        let n = self.order();
        self.field.image(n * self.lags, places.len(), |i, j| {
            self.state(i % n, places[j], 1 + i / n)
        })
    }

    /// The image of the inputs that drive them.
    pub(super) fn drivers(&self, places: &[Place]) -> Mat<f64> {
        self.field.image(self.input_count(), places.len(), |i, j| {
            if i == self.inputs.spread.len() {
                return c64::ONE;
            }
            let value = self.tracks[places[j].track].u.at(i, places[j].time - 1);
            self.inputs.standard(i, value, self.intercept)
        })
    }

    /// The regression of the samples of `stretches`. All are read whatever the budget says, but its
    /// callback is kept alive meanwhile.
    pub(super) fn regression(&self, stretches: &[Stretch], budget: Budget<'_>) -> Result<Samples> {
        let rows = [self.order() * self.lags, self.input_count(), self.order()];
        let mut samples = Samples::with_sizes(rows, self.field)?;
        for places in targets(stretches).chunks(samples.block()) {
            let parts = [
                self.pasts(places),
                self.drivers(places),
                self.samples(places),
            ];
            samples.absorb_images(&parts.each_ref().map(Mat::as_ref));
            budget.halted();
        }
        Ok(samples)
    }

    /// The spread of each row of the image of the stacked lags.
    pub(super) fn stacked_spread(&self) -> Vec<f64> {
        let (n, parts) = (self.order(), self.field.parts());
        (0..n * parts * self.lags)
            .map(|i| self.states.spread[i / parts % n])
            .collect()
    }

    /// The image of the lag matrices in the caller's units and precision.
    pub(super) fn unscaled(&self, a: MatRef<'_, f64>) -> Mat<f64> {
        let spread = self.stacked_spread();
        Mat::from_fn(a.nrows(), a.ncols(), |i, j| {
            self.precision
                .round(rescaled(a[(i, j)], spread[i], spread[j]))
        })
    }

    /// The same, back in standard units.
    pub(super) fn rounded(&self, a: MatRef<'_, f64>) -> Mat<f64> {
        if self.precision.is_full() {
            return a.to_owned();
        }
        let (spread, stored) = (self.stacked_spread(), self.unscaled(a.as_ref()));
        Mat::from_fn(a.nrows(), a.ncols(), |i, j| {
            rescaled(stored[(i, j)], spread[j], spread[i])
        })
    }

    /// The model in the caller's units and precision, for the images `a` and `b` in standard units. `b`
    /// is given the same rounding errors.
    pub(super) fn model<T: Scalar>(&self, a: &Mat<f64>, b: &mut Mat<f64>) -> Result<Forecaster<T>> {
        let (n, m, field) = (self.order(), self.inputs.spread.len(), self.field);
        let spread = self.spread();
        let (parts, precision) = (field.parts(), self.precision);
        let stored_b = Mat::from_fn(n * parts, m * parts, |i, j| {
            let (above, below) = (spread[i / parts], self.inputs.spread[j / parts]);
            let stored = precision.round(b[(i, j)] * above / below);
            if !precision.is_full() {
                b[(i, j)] = stored * below / above;
            }
            stored
        });
        let mut c = Mat::zeros(n * parts, parts);
        if self.intercept {
            let level = |i: usize| self.states.mean[i % n] / spread[i % n];
            let past = field.image(n * self.lags, 1, |i, _| level(i));
            let drive = field.image(m + 1, 1, |i, _| match self.inputs.mean.get(i) {
                Some(mean) => -mean / self.inputs.spread[i],
                None => c64::ONE,
            });
            let standard = past.subrows(0, c.nrows()) - a * &past + &*b * drive;
            c = linalg::scale_rows(&self.stacked_spread(), standard.as_ref());
        }
        let c = precision.round_matrix(c.as_ref());
        input::representable(stored_b.as_ref())?;
        input::representable(c.as_ref())?;
        Ok(Forecaster {
            a: T::from_image(self.unscaled(a.as_ref())),
            b: T::from_image(stored_b),
            c: T::from_image(c),
            basis: None,
            scale: None,
        })
    }
}

/// `x * above / below`, which is zero for a zero `x` even if the ratio overflows.
pub(super) fn rescaled(x: f64, above: f64, below: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x * (above / below) }
}
