//! Poles and residues in state space, and back.
//!
//! Each input has its own copy of the poles. A real pole is one state with `B = 1`. A pair `p`,
//! `conj(p)` is `A = [re im; -im re]`, `B = [2; 0]`, and `C = [real(R) imag(R)]`.

use crate::linalg::embedding::outline;
use crate::model::{Error, Result, System, input};
use faer::{ColRef, Mat, c64};

/// Roots are conjugate if they differ from that by this fraction: their last places only.
const SAME_ROOT: f64 = 8.0 * f64::EPSILON;
/// Residues come from solves, and may differ from conjugate by this fraction of the largest.
const SAME_RESIDUE: f64 = 1e-9;

/// The index of a real root, or of the upper root of a pair and of its conjugate.
pub(crate) struct Mode {
    pub(crate) own: usize,
    pub(crate) conjugate: Option<usize>,
}

/// The real roots and the conjugate pairs among `roots`, which are called `name` in errors.
pub(crate) fn modes(name: &str, roots: &[c64]) -> Result<Vec<Mode>> {
    input::states(name, roots.len())?;
    input::finite(name, outline(ColRef::from_slice(roots).as_mat()).as_ref())?;
    let mut taken = vec![false; roots.len()];
    let mut modes = Vec::new();
    for (k, root) in roots.iter().enumerate() {
        if taken[k] {
            continue;
        }
        let slack = SAME_ROOT * root.norm();
        if root.im.abs() <= slack {
            modes.push(Mode {
                own: k,
                conjugate: None,
            });
            continue;
        }
        let mut later = k + 1..roots.len();
        let Some(other) = later.find(|&j| !taken[j] && (roots[j] - root.conj()).norm() <= slack)
        else {
            return Err(Error::BadInput(format!(
                "{name}({}) is {:e}{:+e}i, but its conjugate is missing; list both roots of each pair",
                k + 1,
                root.re,
                root.im
            )));
        };
        taken[other] = true;
        let (own, conjugate) = if root.im > 0.0 {
            (k, other)
        } else {
            (other, k)
        };
        modes.push(Mode {
            own,
            conjugate: Some(conjugate),
        });
    }
    Ok(modes)
}

pub(super) fn validate(poles: &[c64], residues: &[Mat<c64>], d: &Mat<f64>) -> Result<()> {
    if residues.len() != poles.len() {
        return Err(Error::BadInput(format!(
            "residues must have a page for each of the {} poles, but has {}",
            poles.len(),
            residues.len()
        )));
    }
    input::states("the system", d.nrows().max(d.ncols()))?;
    input::finite("D", d.as_ref())?;
    let modes = modes("poles", poles)?;
    for (k, residue) in residues.iter().enumerate() {
        let name = format!("residues(:,:,{})", k + 1);
        input::shaped(
            &name,
            outline(residue.as_ref()).as_ref(),
            d.nrows(),
            d.ncols(),
        )?;
    }
    let largest = residues.iter().map(|r| r.norm_max()).fold(0.0, f64::max);
    for mode in modes {
        let other = mode.conjugate.unwrap_or(mode.own);
        if (&residues[mode.own] - residues[other].conjugate()).norm_max() > SAME_RESIDUE * largest {
            return Err(Error::BadInput(format!(
                "the residue of pole {} must be the conjugate of that of pole {}, or the system is \
                 not real",
                mode.own + 1,
                other + 1
            )));
        }
    }
    Ok(())
}

pub(super) fn realisation(poles: &[c64], residues: &[Mat<c64>], d: &Mat<f64>) -> Result<System> {
    let n = poles.len().saturating_mul(d.ncols());
    super::reserve_realisation(n, d.nrows().max(d.ncols()))?;
    let (own_a, own_b) = dynamics(poles)?;
    let (mut a, mut b) = (Mat::zeros(n, n), Mat::zeros(n, d.ncols()));
    for j in 0..d.ncols() {
        let (first, count) = (j * poles.len(), poles.len());
        a.submatrix_mut(first, first, count, count)
            .copy_from(&own_a);
        b.submatrix_mut(first, j, count, 1).copy_from(&own_b);
    }
    Ok(System {
        a,
        b,
        c: outputs(poles, residues, d.shape())?,
        d: d.clone(),
        e: None,
    })
}

/// The `A` and `B` of one input.
pub(crate) fn dynamics(poles: &[c64]) -> Result<(Mat<f64>, Mat<f64>)> {
    input::storage((poles.len() as f64).powi(2))?;
    let (mut a, mut b) = (
        Mat::zeros(poles.len(), poles.len()),
        Mat::zeros(poles.len(), 1),
    );
    let mut k = 0;
    for mode in modes("poles", poles)? {
        let pole = poles[mode.own];
        (a[(k, k)], b[(k, 0)]) = (pole.re, 1.0);
        if mode.conjugate.is_some() {
            (a[(k, k + 1)], a[(k + 1, k)], b[(k, 0)]) = (pole.im, -pole.im, 2.0);
            k += 1;
            a[(k, k)] = pole.re;
        }
        k += 1;
    }
    Ok((a, b))
}

/// The `C` of the realisation.
pub(crate) fn outputs(
    poles: &[c64],
    residues: &[Mat<c64>],
    (rows, inputs): (usize, usize),
) -> Result<Mat<f64>> {
    let mut c = Mat::zeros(rows, poles.len() * inputs);
    let (modes, mut k) = (modes("poles", poles)?, 0);
    for j in 0..inputs {
        for mode in &modes {
            let residue = &residues[mode.own];
            (0..rows).for_each(|i| c[(i, k)] = residue[(i, j)].re);
            if mode.conjugate.is_some() {
                k += 1;
                (0..rows).for_each(|i| c[(i, k)] = residue[(i, j)].im);
            }
            k += 1;
        }
    }
    Ok(c)
}

/// The residues whose realisation has this `c`.
pub(crate) fn of_outputs(poles: &[c64], c: &Mat<f64>, inputs: usize) -> Result<Vec<Mat<c64>>> {
    let mut residues = vec![Mat::new(); poles.len()];
    let mut k = 0;
    for mode in modes("poles", poles)? {
        let paired = usize::from(mode.conjugate.is_some());
        let residue = Mat::from_fn(c.nrows(), inputs, |i, j| {
            let state = j * poles.len() + k;
            c64::new(
                c[(i, state)],
                if paired == 1 { c[(i, state + 1)] } else { 0.0 },
            )
        });
        if let Some(other) = mode.conjugate {
            residues[other] = residue.conjugate().to_owned();
        }
        residues[mode.own] = residue;
        k += 1 + paired;
    }
    Ok(residues)
}
