//! A linear model in the form that its owner holds it in, and its state-space realisation.

mod entries;
pub(crate) mod residues;
mod roots;
pub(crate) mod transfer;

use super::system::square_ports;
use super::{Error, Key, Options, Precision, Region, Result, System, input};
use entries::{Entries, Section};
use faer::{Mat, c64};
pub(crate) use roots::Chain;
pub use roots::Roots;
pub use transfer::Ratio;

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
///
/// ```
/// use nearsys::{Model, Ratio, Representation};
///
/// let entries = vec![Ratio::new(vec![0.5], vec![1.0, -0.5])];
/// let mut filter = Model::new(Representation::Transfer { outputs: 1, entries });
/// filter.sample_time = 0.1;
/// assert!(nearsys::check_model(&filter, &nearsys::Options::default())?.stable);
/// # Ok::<(), nearsys::Error>(())
/// ```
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

    /// The `s` or `z` of zero frequency.
    pub(crate) fn origin(&self) -> f64 {
        f64::from(self.period().is_some())
    }

    /// Refuses a model that is malformed. The other methods rely on that.
    pub(crate) fn validate(&self) -> Result<()> {
        if !self.sample_time.is_finite() {
            return Err(Error::BadInput("the sample time must be finite".into()));
        }
        match &self.representation {
            Representation::StateSpace(system) => system.validate_sizes()?,
            Representation::Residues { poles, residues, d } => {
                residues::validate(poles, residues, d)?
            }
            Representation::Transfer { outputs, entries } => {
                validate_entries(*outputs, entries, Ratio::validate)?
            }
            Representation::Factored { outputs, entries } => {
                validate_entries(*outputs, entries, Roots::validate)?
            }
        }
        if let Some(term) = &self.proportional {
            let (outputs, inputs) = self.shape();
            input::shaped("proportional", term.as_ref(), outputs, inputs)?;
        }
        if self.slope().is_some() && self.period().is_some() {
            return Err(Error::BadInput(
                "a proportional term makes a discrete-time system improper; remove it".into(),
            ));
        }
        Ok(())
    }

    /// The states of the realisation of a proper model, or a bound on them if entries share some.
    pub(crate) fn order(&self) -> usize {
        match &self.representation {
            Representation::StateSpace(system) => system.a.nrows(),
            Representation::Residues { poles, d, .. } => poles.len() * d.ncols(),
            Representation::Transfer { entries, .. } => entries.iter().map(Ratio::order).sum(),
            Representation::Factored { entries, .. } => {
                entries.iter().map(|entry| entry.poles.len()).sum()
            }
        }
    }

    /// The poles of a proper model that lists them, with their repeats.
    pub(crate) fn listed_poles(&self) -> Option<Vec<c64>> {
        match &self.representation {
            Representation::Residues { poles, .. } => Some(poles.clone()),
            Representation::Factored { entries, .. } if entries.iter().all(Roots::is_proper) => {
                Some(
                    entries
                        .iter()
                        .flat_map(|entry| entry.poles.clone())
                        .collect(),
                )
            }
            _ => None,
        }
    }

    /// The response less the proportional term, in state space.
    pub(crate) fn realisation(&self) -> Result<System> {
        let system = match &self.representation {
            Representation::StateSpace(system) => {
                reserve_realisation(system.a.nrows(), 0)?;
                return Ok(system.clone());
            }
            Representation::Residues { poles, residues, d } => {
                return residues::realisation(poles, residues, d);
            }
            _ => self.entries()?.realisation()?,
        };
        system.validate_sizes()?;
        Ok(system)
    }

    /// Those of a model that is given entry by entry; none for the other representations.
    fn entries(&self) -> Result<Entries> {
        let squares =
            |orders: Vec<usize>| input::storage(orders.iter().map(|&n| (n * n) as f64).sum());
        let sections = match &self.representation {
            Representation::Transfer { entries, .. } => {
                squares(entries.iter().map(Ratio::order).collect())?;
                entries.iter().map(Ratio::section).collect()
            }
            Representation::Factored { entries, .. } => {
                squares(entries.iter().map(|entry| 2 * entry.poles.len()).collect())?;
                let sections = entries.iter().map(|entry| entry.section(self.origin()));
                sections.collect::<Result<_>>()?
            }
            _ => Vec::new(),
        };
        Ok(Entries::new(self.shape().0, sections))
    }

    /// Which entries of the realisation's `C` the representation can hold; `None` if all.
    pub(crate) fn output_pattern(&self) -> Result<Option<Mat<f64>>> {
        let entries = self.entries()?;
        Ok((!entries.sections.is_empty()).then(|| entries.output_pattern()))
    }

    /// The proper model whose realisation has this `c` and `d`, with the same poles.
    pub(crate) fn with_outputs(&self, c: Mat<f64>, d: Mat<f64>) -> Result<Self> {
        let (outputs, layout) = (d.nrows(), self.entries()?);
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
            Representation::Transfer { entries, .. } => {
                let mut entries = entries.clone();
                for (k, entry) in entries.iter_mut().enumerate() {
                    let (c, d) = layout.outputs_of(k, &c, &d);
                    *entry = entry.with_outputs(&c, d);
                }
                Representation::Transfer { outputs, entries }
            }
            Representation::Factored { entries, .. } => {
                let mut entries = entries.clone();
                for (k, entry) in entries.iter_mut().enumerate() {
                    let (c, d) = layout.outputs_of(k, &c, &d);
                    let own = Section::system(&layout.sections[k].a, &c, d);
                    *entry = Roots::of_system(&own, entry.poles.clone(), self.origin())?;
                }
                Representation::Factored { outputs, entries }
            }
        };
        Ok(self.with(representation))
    }

    /// The model with each of its numbers rounded.
    pub(crate) fn rounded(&self, precision: Precision) -> Self {
        let matrix = |x: &mut Mat<f64>| *x = precision.round_matrix(x.as_ref());
        let complex = |z: &mut c64| *z = precision.round_complex(*z);
        let mut model = self.clone();
        match &mut model.representation {
            Representation::StateSpace(System { a, b, c, d, e }) => {
                [a, b, c, d].into_iter().chain(e).for_each(matrix)
            }
            Representation::Residues { poles, residues, d } => {
                let columns = residues.iter_mut().flat_map(Mat::col_iter_mut);
                columns
                    .flat_map(|column| column.iter_mut())
                    .chain(poles)
                    .for_each(complex);
                matrix(d);
            }
            Representation::Transfer { entries, .. } => {
                for Ratio {
                    numerator,
                    denominator,
                } in entries
                {
                    numerator
                        .iter_mut()
                        .chain(denominator)
                        .for_each(|x| *x = precision.round(*x));
                }
            }
            Representation::Factored { entries, .. } => {
                for Roots { zeros, poles, gain } in entries {
                    zeros.iter_mut().chain(poles).for_each(complex);
                    *gain = precision.round(*gain);
                }
            }
        }
        model.proportional.iter_mut().for_each(matrix);
        model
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

fn validate_entries<T>(
    outputs: usize,
    entries: &[T],
    validate: fn(&T, &str) -> Result<()>,
) -> Result<()> {
    if !entries.len().is_multiple_of(outputs) {
        let why = format!("{} entries do not fill columns of {outputs}", entries.len());
        return Err(Error::BadInput(why));
    }
    for (k, entry) in entries.iter().enumerate() {
        validate(
            entry,
            &format!("of entry ({},{})", k % outputs + 1, k / outputs + 1),
        )?;
    }
    Ok(())
}

/// Refuses a realisation of this order before it is formed.
fn reserve_realisation(order: usize, ports: usize) -> Result<()> {
    input::states("the realisation", order)?;
    input::states("the system", ports)?;
    input::storage(3.0 * ((order + ports) as f64).powi(2))
}
