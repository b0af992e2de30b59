//! Inputs and outputs in standard units, and which of them a fit may see.

use faer::MatRef;
use std::ops::Range;

/// The samples that are processed at a time, so that the signals made from them stay in the cache.
pub(super) const BLOCK: usize = 256;

/// Recordings end to end, with entries of order 1.
pub(crate) struct Signals {
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
    /// The inputs and then the outputs of each sample in turn.
    pub(crate) values: Vec<f64>,
    /// The runs of samples with no missing input. Each has a first state of its own.
    pub(crate) segments: Vec<Range<usize>>,
}

impl Signals {
    pub(crate) fn len(&self) -> usize {
        self.segments.last().map_or(0, |last| last.end)
    }

    /// A sample per column, with its inputs on top.
    pub(crate) fn all(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.values, self.inputs + self.outputs, self.len())
    }

    /// One segment with no outputs, whose inputs are as these but never occurred together: each runs
    /// backwards from a sample of its own.
    pub(crate) fn shuffled(&self) -> Self {
        let (width, count) = (self.inputs + self.outputs, self.len());
        let mut values = vec![0.0; width * count];
        for (time, i) in (0..count).flat_map(|time| (0..self.inputs).map(move |i| (time, i))) {
            let source = (count - 1 - time + i * count / self.inputs) % count;
            values[time * width + i] = self.values[source * width + i];
        }
        Self {
            values,
            segments: std::iter::once(0..count).collect(),
            ..*self
        }
    }

    pub(super) fn input(&self, time: usize) -> &[f64] {
        &self.values[time * (self.inputs + self.outputs)..][..self.inputs]
    }

    pub(super) fn outputs_in(&self, times: &Range<usize>) -> MatRef<'_, f64> {
        self.all()
            .submatrix(self.inputs, times.start, self.outputs, times.len())
    }
}

/// What a fit may do with the outputs of a sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Fitted,
    /// They are interpolated across a short gap, which is good enough for a first estimate.
    Interpolated,
    /// They are missing or held out. A simulation runs on through them.
    Hidden,
}

/// Signals, with the role of each sample.
#[derive(Clone, Copy)]
pub(crate) struct Sampled<'a> {
    pub(crate) signals: &'a Signals,
    pub(crate) roles: &'a [Role],
}

impl Sampled<'_> {
    pub(crate) fn fitted(&self) -> usize {
        self.roles
            .iter()
            .filter(|&&role| role == Role::Fitted)
            .count()
    }

    /// The longest runs within a segment that have no hidden sample.
    pub(crate) fn runs(&self) -> Vec<Range<usize>> {
        let mut runs = Vec::new();
        for segment in &self.signals.segments {
            let mut start = segment.start;
            for run in self.roles[segment.clone()].split(|&role| role == Role::Hidden) {
                if !run.is_empty() {
                    runs.push(start..start + run.len());
                }
                start += run.len() + 1;
            }
        }
        runs
    }
}

/// `times`, a block at a time.
pub(super) fn blocks(times: &Range<usize>) -> impl Iterator<Item = Range<usize>> + use<> {
    let end = times.end;
    times
        .clone()
        .step_by(BLOCK)
        .map(move |first| first..end.min(first + BLOCK))
}
