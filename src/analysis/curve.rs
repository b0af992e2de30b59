//! The frequency response of a model, from the form that it came in.

use super::response::Ports;
use super::{Axis, Resolvent, Structure, continuous_image, distinct, span};
use crate::linalg;
use crate::model::{Model, Representation, Roots, System};
use faer::{Mat, c64};

enum Form {
    /// The residues as columns.
    Residues(Vec<c64>, Mat<c64>, Mat<f64>),
    Roots(Vec<Roots>),
    /// In discrete time, of the image in continuous time.
    States(Box<Resolvent>, Ports),
}

pub(crate) struct Curve {
    form: Form,
    shape: (usize, usize),
    slope: Option<Mat<f64>>,
    pub(crate) axis: Axis,
    /// The finite poles, as seen from the warped frequencies.
    pub(crate) poles: Vec<c64>,
}

impl Curve {
    /// `None` if the model is singular, or has a pole at `z = -1` in state space, or an iteration
    /// fails to converge.
    pub(crate) fn new(model: &Model) -> Option<Self> {
        Self::beside(model, None)
    }

    /// The same, sparing a Schur form if the model has the `A` and `E` of the `known` one.
    pub(crate) fn beside(model: &Model, known: Option<(&Model, &Self)>) -> Option<Self> {
        let (axis, shape) = (Axis::of(model), model.shape());
        let form = match &model.representation {
            Representation::Residues { poles, residues, d } => {
                let entry =
                    |entry: usize, k: usize| residues[k][(entry % shape.0, entry / shape.0)];
                Form::Residues(
                    poles.clone(),
                    Mat::from_fn(shape.0 * shape.1, poles.len(), entry),
                    d.clone(),
                )
            }
            Representation::Factored { entries, .. } if entries.iter().all(Roots::is_proper) => {
                Form::Roots(entries.clone())
            }
            _ => {
                let mut system = model.realisation().ok()?;
                let shared = known.and_then(|(model, curve)| curve.resolvent_for(model, &system));
                if axis.period.is_some() {
                    system = continuous_image(&system)?;
                }
                let resolvent = shared.or_else(|| regular_resolvent(&system))?;
                let ports = Ports::new(&system, &resolvent);
                Form::States(Box::new(resolvent), ports)
            }
        };
        let poles = match &form {
            Form::States(resolvent, _) => resolvent.poles.clone(),
            _ => axis.warped(&model.listed_poles()?),
        };
        Some(Self {
            form,
            shape,
            slope: model.slope().cloned(),
            axis,
            poles: distinct(poles),
        })
    }

    /// The resolvent of this curve of `model`, if it serves `system` too.
    fn resolvent_for(&self, model: &Model, system: &System) -> Option<Resolvent> {
        let (Form::States(resolvent, _), Representation::StateSpace(own)) =
            (&self.form, &model.representation)
        else {
            return None;
        };
        (own.a == system.a && own.e == system.e).then(|| Resolvent::clone(resolvent))
    }

    /// The size that the rounding errors of the poles are relative to; 0 if they are the model's own.
    pub(super) fn computed_rate(&self) -> f64 {
        match &self.form {
            Form::States(resolvent, _) => resolvent.rate,
            _ => 0.0,
        }
    }

    /// A typical warped frequency.
    pub(super) fn rate(&self) -> f64 {
        match &self.form {
            Form::States(resolvent, _) => resolvent.rate,
            _ => span(&self.poles).map_or(1.0, |span| span.1),
        }
    }

    /// Whether there is a limit at infinite frequency, but for the proportional term.
    pub(crate) fn is_proper(&self) -> bool {
        !matches!(&self.form, Form::States(resolvent, _) if !resolvent.proper)
    }

    /// The response less the proportional term, at a warped frequency, which may be infinite.
    pub(crate) fn at(&self, warped: f64) -> Mat<c64> {
        let (s, (rows, cols)) = (self.axis.point(warped), self.shape);
        match &self.form {
            Form::States(resolvent, ports) => ports.at(resolvent, warped),
            Form::Residues(_, _, d) if !s.is_finite() => linalg::complex(d.as_ref()),
            Form::Residues(poles, residues, d) => {
                let sums = residues * Mat::from_fn(poles.len(), 1, |k, _| (s - poles[k]).finv());
                Mat::from_fn(rows, cols, |i, j| sums[(i + j * rows, 0)] + d[(i, j)])
            }
            Form::Roots(entries) => Mat::from_fn(rows, cols, |i, j| match &entries[i + j * rows] {
                entry if s.is_finite() => entry.at(s),
                entry => entry.constant().into(),
            }),
        }
    }

    /// The whole response at a frequency in radians per unit of time.
    pub(crate) fn at_frequency(&self, frequency: f64) -> Mat<c64> {
        let g = self.at(self.axis.warped_frequency(frequency));
        match &self.slope {
            Some(slope) => {
                g + linalg::complex(slope.as_ref()) * faer::Scale(c64::new(0.0, frequency))
            }
            None => g,
        }
    }

    pub(super) fn slope(&self) -> Option<&Mat<f64>> {
        self.slope.as_ref()
    }
}

fn regular_resolvent(system: &System) -> Option<Resolvent> {
    let resolvent = Resolvent::new(system)?;
    if !resolvent.proper {
        Structure::of(system.descriptor().as_ref(), system.a.as_ref(), &|| false)?.index?;
    }
    Some(resolvent)
}
