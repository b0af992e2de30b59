//! A linear model in the form that its owner holds it in, and its state-space realisation.

mod residues;
mod transfer;

use super::system::square_ports;
use super::{Error, Key, Options, Region, Result, System, input};
use faer::{Mat, c64};
pub use transfer::{Ratio, Roots};

/// How a [`Model`] stores its response.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Representation {
    /// `C (s E - A)^-1 B + D`.
    StateSpace(System),
    /// `d + sum(residues[k] / (s - poles[k]))`.
    Residues {
        /// The poles, in any order. A complex one comes with its conjugate.
        poles: Vec<c64>,
        /// A matrix for each pole. Those of conjugate poles are conjugate.
        residues: Vec<Mat<c64>>,
        /// The constant term.
        d: Mat<f64>,
    },
    /// A ratio of polynomials for each entry, column by column.
    Transfer {
        /// The number of rows.
        outputs: usize,
        /// The entries.
        entries: Vec<Ratio>,
    },
    /// Zeros, poles and a gain for each entry, column by column.
    Factored {
        /// The number of rows.
        outputs: usize,
        /// The entries.
        entries: Vec<Roots>,
    },
}

/// A linear model in continuous or discrete time. Start from [`Model::new`] and assign to the fields.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// The response, less the proportional term.
    pub representation: Representation,
    /// 0 in continuous time. A negative one is not specified, and counts as 1.
    pub sample_time: f64,
    /// The matrix that multiplies `s` in the response, in continuous time.
    pub proportional: Option<Mat<f64>>,
}

impl From<System> for Model {
    fn from(system: System) -> Self {
        Self::new(Representation::StateSpace(system))
    }
}

impl Model {
    /// A continuous-time model with no proportional term.
    pub fn new(representation: Representation) -> Self {
        Self {
            representation,
            sample_time: 0.0,
            proportional: None,
        }
    }

    /// The sample time; `None` in continuous time.
    pub(crate) fn period(&self) -> Option<f64> {
        match self.sample_time {
            0.0 => None,
            ..0.0 => Some(1.0),
            period => Some(period),
        }
    }

    /// Where the poles of a stable model lie.
    pub(crate) fn stable_region(&self) -> Region {
        match self.period() {
            Some(_) => Region::discrete(),
            None => Region::continuous(),
        }
    }

    /// The caller's region, or that of the sample time, less the margin.
    pub(crate) fn region(&self, options: &Options<'_>) -> Result<Region> {
        let (time, other) = match self.period() {
            Some(_) => ("discrete", Region::continuous()),
            None => ("continuous", Region::discrete()),
        };
        if options.region.as_ref() == Some(&other) {
            return Err(Key::Region.refusal(format!(
                "contradicts the sample time of the system, which is in {time} time; leave \
                 Region out, or correct the sample time"
            )));
        }
        let region = options.region.clone();
        region
            .unwrap_or(self.stable_region())
            .with_margin(options.margin)
    }

    /// The proportional term, unless it is zero.
    pub(crate) fn slope(&self) -> Option<&Mat<f64>> {
        self.proportional
            .as_ref()
            .filter(|term| term.norm_max() != 0.0)
    }

    /// The numbers of outputs and of inputs.
    pub(crate) fn shape(&self) -> (usize, usize) {
        let (outputs, count) = match &self.representation {
            Representation::StateSpace(system) => return (system.c.nrows(), system.b.ncols()),
            Representation::Residues { d, .. } => return d.shape(),
            Representation::Transfer { outputs, entries } => (*outputs, entries.len()),
            Representation::Factored { outputs, entries } => (*outputs, entries.len()),
        };
        (outputs, count.checked_div(outputs).unwrap_or(0))
    }

    /// The number of ports, provided that there are as many inputs as outputs.
    pub(crate) fn ports(&self) -> Result<usize> {
        let (outputs, inputs) = self.shape();
        square_ports(outputs, inputs)
    }

    /// The response less the proportional term, in state space. It refuses a malformed model.
    ///
    /// The matrices hold the model's own numbers, but for a division by each denominator's leading
    /// coefficient and the multiplying out of roots.
    pub(crate) fn realisation(&self) -> Result<System> {
        if !self.sample_time.is_finite() {
            return Err(Error::BadInput("the sample time must be finite".into()));
        }
        let system = match &self.representation {
            Representation::StateSpace(system) => system.clone(),
            Representation::Residues { poles, residues, d } => {
                residues::realisation(poles, residues, d)?
            }
            _ => transfer::realisation(self.shape().0, &self.ratios()?)?,
        };
        system.validate_sizes()?;
        if let Some(term) = &self.proportional {
            input::shaped(
                "proportional",
                term.as_ref(),
                system.d.nrows(),
                system.d.ncols(),
            )?;
        }
        if self.slope().is_some() && self.period().is_some() {
            return Err(Error::BadInput(
                "a proportional term makes a discrete-time system improper; remove it".into(),
            ));
        }
        Ok(system)
    }

    /// The entries of a transfer function; none for the other representations.
    fn ratios(&self) -> Result<Vec<Ratio>> {
        match &self.representation {
            Representation::Transfer { entries, .. } => Ok(entries.clone()),
            Representation::Factored { entries, .. } => entries.iter().map(Roots::ratio).collect(),
            _ => Ok(Vec::new()),
        }
    }

    /// Which entries of the realisation's `C` the representation can hold; `None` if all.
    pub(crate) fn output_pattern(&self) -> Result<Option<Mat<f64>>> {
        let ratios = self.ratios()?;
        Ok((!ratios.is_empty()).then(|| transfer::output_pattern(self.shape().0, &ratios)))
    }

    /// The proper model whose realisation has this `c` and `d`, with the same poles.
    pub(crate) fn with_outputs(&self, c: Mat<f64>, d: Mat<f64>) -> Result<Self> {
        let outputs = d.nrows();
        let representation = match &self.representation {
            Representation::StateSpace(system) => Representation::StateSpace(System {
                c,
                d,
                ..system.clone()
            }),
            Representation::Residues { poles, .. } => Representation::Residues {
                poles: poles.clone(),
                residues: residues::of_outputs(poles, &c, d.ncols())?,
                d,
            },
            Representation::Transfer { entries, .. } => Representation::Transfer {
                outputs,
                entries: transfer::of_outputs(entries, &c, &d),
            },
            Representation::Factored { entries, .. } => {
                let ratios = transfer::of_outputs(&self.ratios()?, &c, &d);
                let pairs = entries.iter().zip(&ratios);
                let entries = pairs.map(|(old, new)| old.with_numerator(&new.numerator));
                Representation::Factored {
                    outputs,
                    entries: entries.collect::<Result<_>>()?,
                }
            }
        };
        Ok(self.with(representation))
    }

    /// Another response, with the same sample time and proportional term.
    pub(crate) fn with(&self, representation: Representation) -> Self {
        Self {
            representation,
            sample_time: self.sample_time,
            proportional: self.proportional.clone(),
        }
    }
}

/// Refuses a realisation of this order before it is formed.
fn reserve_realisation(order: usize, ports: usize) -> Result<()> {
    input::states("the realisation", order)?;
    input::states("the system", ports)?;
    input::storage(3.0 * ((order + ports) as f64).powi(2))
}
