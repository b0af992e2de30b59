//! A model as blocks of states, each scaled so that a simulator's tolerances suit it.

use crate::analysis::{Modal, Slow, own_descriptor, span};
use crate::linalg;
use crate::model::{Error, Model, Representation, Result, System, input, residues};
use faer::{Mat, c64};

/// The doubles that the scaling holds, per square of the states of a block.
const DOUBLES: f64 = 30.0;
/// A resonance sharper than this is scaled as if it were not: a transient is over before it has built up.
const LEAST_DAMPING: f64 = 1e-3;

/// States that one or all of the inputs drive. Their peak response to inputs of size 1 is about 1, and
/// only powers of two were used to make it so.
pub(super) struct Block {
    pub(super) a: Mat<f64>,
    pub(super) b: Mat<f64>,
    pub(super) c: Mat<f64>,
    /// The input of the first column of `b`.
    pub(super) first_input: usize,
}

pub(super) struct States {
    pub(super) blocks: Vec<Block>,
    pub(super) d: Mat<f64>,
    /// A typical frequency.
    pub(super) rate: f64,
}

/// The peak of each state of a standard system over the frequencies of its poles, as a power of two, and
/// the middle of those frequencies.
fn peaks(a: &Mat<f64>, b: &Mat<f64>) -> Result<(Vec<f64>, f64)> {
    input::memory(a.nrows(), DOUBLES * (a.nrows() as f64).powi(2))?;
    let system = System {
        a: a.clone(),
        b: b.clone(),
        c: Mat::new(),
        d: Mat::new(),
        e: None,
    };
    let modal = Modal::new(&system)
        .ok_or_else(|| Error::NotFound("the poles could not be computed".into()))?;
    let (low, high) = span(&modal.poles).unwrap_or((1.0, 1.0));
    let (inputs, right) = (
        linalg::complex((&modal.left * b).as_ref()),
        linalg::complex(modal.right.as_ref()),
    );
    let mut peaks = vec![0.0f64; a.nrows()];
    for pole in modal.poles.iter().filter(|pole| pole.im >= 0.0) {
        // A pole without loss is seen as one that has a little.
        let loss = pole.re.abs().max(LEAST_DAMPING * pole.norm().max(low));
        let mut states = inputs.clone();
        modal.solve(c64::new(pole.re.max(0.0) + loss, pole.im), &mut states);
        let states = &right * states;
        peaks
            .iter_mut()
            .zip(states.row_iter())
            .for_each(|(peak, row)| *peak = peak.max(row.norm_max()));
    }
    Ok((
        peaks.into_iter().map(linalg::power_of_two).collect(),
        low.sqrt() * high.sqrt(),
    ))
}

impl Block {
    fn new(
        a: &Mat<f64>,
        b: &Mat<f64>,
        c: faer::MatRef<'_, f64>,
        peaks: &[f64],
        first_input: usize,
    ) -> Self {
        let per_peak = linalg::reciprocals(peaks);
        Self {
            a: linalg::scale_both(&per_peak, a.as_ref(), peaks),
            b: linalg::scale_rows(&per_peak, b.as_ref()),
            c: linalg::scale_columns(c, peaks),
            first_input,
        }
    }
}

/// The same response without an `E`.
fn standard(system: System) -> Result<System> {
    let Some(e) = own_descriptor(&system) else {
        return Ok(system);
    };
    let (a, left, right) = Slow::new(e.as_ref(), system.a.as_ref())
        .ok_or_else(crate::repair::improper)?
        .standard();
    let (b, c) = (left * &system.b, &system.c * right);
    let ((b, fast_b), (c, fast_c)) = (b.split_at_row(a.nrows()), c.split_at_col(a.nrows()));
    Ok(System {
        a,
        b: b.to_owned(),
        c: c.to_owned(),
        d: &system.d - fast_c * fast_b,
        e: None,
    })
}

impl States {
    pub(super) fn of(model: &Model) -> Result<Self> {
        if let Representation::Residues { poles, residues, d } = &model.representation {
            let ((a, b), c) = (
                residues::dynamics(poles)?,
                residues::outputs(poles, residues, d.shape())?,
            );
            input::storage((d.ncols() * poles.len()) as f64 * poles.len() as f64)?;
            let (peaks, rate) = peaks(&a, &b)?;
            let block =
                |j: usize| Block::new(&a, &b, c.subcols(j * poles.len(), poles.len()), &peaks, j);
            return Ok(Self {
                blocks: (0..d.ncols()).map(block).collect(),
                d: d.clone(),
                rate,
            });
        }
        let System { a, b, c, d, .. } = standard(model.realisation()?)?;
        let (peaks, rate) = peaks(&a, &b)?;
        Ok(Self {
            blocks: vec![Block::new(&a, &b, c.as_ref(), &peaks, 0)],
            d,
            rate,
        })
    }
}
