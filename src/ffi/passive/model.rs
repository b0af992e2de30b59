//! The caller's model, in any of its representations.

use crate::ffi::complex::{as_complex, nearsys_complex};
use crate::ffi::matrix::{copied, copied_if_given, nearsys_matrix, system};
use crate::ffi::sized;
use crate::model::{Error, Model, Ratio, Representation, Result, Roots};
use faer::{Mat, c64};
use std::ptr::null;

/// A linear model. Fill it with `nearsys_model_init`, and then set the fields of one representation:
///
/// - state space: `a`, `b`, `c`, `d`, and maybe `e`;
/// - poles and residues: `poles`, `residues` and `d`;
/// - a transfer function: `numerators`, `denominators` and `inputs`;
/// - zeros, poles and gains: `zeros`, `poles` and `gains`.
///
/// A page has a row for each output and a column for each input, and pages lie side by side.
#[repr(C)]
pub struct nearsys_model {
    /// The size of this struct in the caller's program.
    pub size: usize,
    /// 0 in continuous time. A negative one is not specified, and counts as 1.
    pub sample_time: f64,
    /// The state matrix.
    pub a: *const nearsys_matrix,
    /// The input matrix.
    pub b: *const nearsys_matrix,
    /// The output matrix.
    pub c: *const nearsys_matrix,
    /// The feedthrough, or the constant term beside the residues.
    pub d: *const nearsys_matrix,
    /// The descriptor matrix. Beside `residues` it stands for `proportional`, as in vector fitting.
    pub e: *const nearsys_matrix,
    /// With `residues`: a vector, conjugates included. With `gains`: pages, padded with Inf.
    pub poles: *const nearsys_complex,
    /// A page for each pole.
    pub residues: *const nearsys_complex,
    /// A page for each power, the highest first, padded with leading zeros.
    pub numerators: *const nearsys_matrix,
    /// Likewise.
    pub denominators: *const nearsys_matrix,
    /// The width of the pages of `numerators` and `denominators`. Default 1.
    pub inputs: usize,
    /// Pages, padded with Inf.
    pub zeros: *const nearsys_complex,
    /// The leading coefficient of each entry.
    pub gains: *const nearsys_matrix,
    /// The matrix that multiplies `s` in the response, with any representation; NULL if none.
    pub proportional: *const nearsys_matrix,
}

impl Default for nearsys_model {
    fn default() -> Self {
        Self {
            size: size_of::<Self>(),
            sample_time: 0.0,
            a: null(),
            b: null(),
            c: null(),
            d: null(),
            e: null(),
            poles: null(),
            residues: null(),
            numerators: null(),
            denominators: null(),
            inputs: 1,
            zeros: null(),
            gains: null(),
            proportional: null(),
        }
    }
}

/// Prepares `model` for use: `nearsys_model_init(&model, sizeof model)`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nearsys_model_init(model: *mut nearsys_model, size: usize) {
    unsafe { sized::store(model, size, &nearsys_model::default()) }
}

/// A copy of the caller's model.
pub(in crate::ffi) unsafe fn model(given: *const nearsys_model) -> Result<Model> {
    if given.is_null() {
        return Err(Error::BadInput("the model is missing".into()));
    }
    // SAFETY: each field is NULL or points to what its type says.
    unsafe {
        let given = sized::load("model", given)?;
        let chosen = [
            given.a.is_null(),
            given.residues.is_null(),
            given.numerators.is_null(),
            given.gains.is_null(),
        ];
        let representation = match chosen.map(|absent| !absent) {
            [_, false, false, false] => Representation::StateSpace(system(
                [given.a, given.b, given.c, given.d, given.e].map(|x| x.as_ref()),
            )?),
            [false, true, false, false] => given.by_residues()?,
            [false, false, true, false] => given.by_coefficients()?,
            [false, false, false, true] => given.by_roots()?,
            _ => {
                return Err(Error::BadInput(
                    "the model must have just one of a, residues, numerators and gains".into(),
                ));
            }
        };
        let proportional = match (
            given.residues.is_null() || given.e.is_null(),
            given.proportional.is_null(),
        ) {
            (true, _) => copied_if_given("proportional", given.proportional.as_ref())?,
            (false, true) => copied_if_given("E", given.e.as_ref())?,
            (false, false) => {
                let why = "E beside poles and residues is the term in s, and so is proportional; give one of them";
                return Err(Error::BadInput(why.into()));
            }
        };
        Ok(Model {
            representation,
            sample_time: given.sample_time,
            proportional,
        })
    }
}

/// The numbers of each entry of the `pages`, column by column.
fn entries<T: Copy>(
    name: &str,
    pages: &Mat<T>,
    (outputs, inputs): (usize, usize),
) -> Result<Vec<Vec<T>>> {
    let (rows, cols) = pages.shape();
    if rows * cols > 0 && (rows != outputs || !cols.is_multiple_of(inputs)) {
        return Err(Error::BadInput(format!(
            "{name} must be {outputs}-by-{inputs} pages, but has {rows} rows and {cols} columns in all"
        )));
    }
    crate::model::input::states("the system", outputs.max(inputs))?;
    let count = if rows * cols == 0 { 0 } else { cols / inputs };
    let entry = |k: usize| {
        (0..count)
            .map(|page| pages[(k % outputs, page * inputs + k / outputs)])
            .collect()
    };
    Ok((0..outputs * inputs).map(entry).collect())
}

impl nearsys_model {
    unsafe fn by_residues(&self) -> Result<Representation> {
        let poles = unsafe { as_complex("poles", self.poles.as_ref()) }?;
        let mut pages = unsafe { as_complex("residues", self.residues.as_ref()) }?;
        let d = unsafe { copied("D", self.d.as_ref()) }?;
        let (count, (outputs, inputs)) = (poles.nrows() * poles.ncols(), d.shape());
        if poles.nrows().min(poles.ncols()) > 1 {
            return Err(Error::BadInput("poles must be a vector".into()));
        }
        if (outputs, inputs, pages.ncols()) == (1, 1, 1) {
            pages = pages.transpose().to_owned();
        }
        let is_empty = count == 0 && pages.nrows() * pages.ncols() == 0;
        if pages.shape() != (outputs, inputs.saturating_mul(count)) && !is_empty {
            return Err(Error::BadInput(format!(
                "residues must be {outputs}-by-{inputs}-by-{count}, a page like D for each pole, but has {} rows \
                 and {} columns in all",
                pages.nrows(),
                pages.ncols()
            )));
        }
        Ok(Representation::Residues {
            poles: (0..count)
                .map(|k| poles[(k % poles.nrows(), k / poles.nrows())])
                .collect(),
            residues: (0..count)
                .map(|k| pages.subcols(k * inputs, inputs).to_owned())
                .collect(),
            d,
        })
    }

    unsafe fn by_coefficients(&self) -> Result<Representation> {
        let above = unsafe { copied("numerators", self.numerators.as_ref()) }?;
        let below = unsafe { copied("denominators", self.denominators.as_ref()) }?;
        let shape = (below.nrows(), self.inputs);
        if below.ncols() < self.inputs {
            return Err(Error::BadInput(
                "denominators must have at least one page".into(),
            ));
        }
        let pairs = entries("numerators", &above, shape)?
            .into_iter()
            .zip(entries("denominators", &below, shape)?);
        Ok(Representation::Transfer {
            outputs: shape.0,
            entries: pairs
                .map(|(above, below)| Ratio::new(above, below))
                .collect(),
        })
    }

    unsafe fn by_roots(&self) -> Result<Representation> {
        let gains = unsafe { copied("gains", self.gains.as_ref()) }?;
        let zeros = entries(
            "zeros",
            &unsafe { as_complex("zeros", self.zeros.as_ref()) }?,
            gains.shape(),
        )?;
        let poles = entries(
            "poles",
            &unsafe { as_complex("poles", self.poles.as_ref()) }?,
            gains.shape(),
        )?;
        let unpadded = |roots: &[c64]| {
            roots
                .iter()
                .copied()
                .filter(|z| !z.re.is_infinite())
                .collect()
        };
        let outputs = gains.nrows();
        let entry = |k: usize| {
            Roots::new(
                unpadded(&zeros[k]),
                unpadded(&poles[k]),
                gains[(k % outputs, k / outputs)],
            )
        };
        Ok(Representation::Factored {
            outputs,
            entries: (0..zeros.len()).map(entry).collect(),
        })
    }
}
