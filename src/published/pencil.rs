//! The nearest stable pencil (Noferini and Nyman).

use super::schur::{in_batches, in_steps, orthogonalised};
use super::{Field, Traced, begin};
use crate::engines::schur_form::{Pencil, reserve};
use crate::linalg::{self, embedding};
use crate::model::{Key, Method, Options, Region, Result};
use faer::{Mat, MatRef, c64};

/// The pencil `S + x T`, with every root in the closed region.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StablePencil {
    /// The constant term.
    pub s: Mat<c64>,
    /// The coefficient of `x`.
    pub t: Mat<c64>,
    /// Unitary. `left S right` and `left T right` are upper triangular.
    pub left: Mat<c64>,
    /// Unitary.
    pub right: Mat<c64>,
}

/// The stable pencil nearest to `a + x b`, in the Frobenius norm of both matrices
/// (`nearest_hurwitz_stable`; with the unit disk as the `region`, `nearest_schur_stable`).
///
/// It begins at the unitary `[left, right]` of `start`, or at several starts of its own. An
/// iteration is a batch of quasi-Newton steps that is worth at least one trust-region step.
///
/// ```
/// use nearsys::faer::{c64, mat};
/// use nearsys::{Options, published::*};
/// let mut options = Options::default();
/// options.max_iter = Some(20);
/// let (a, b) = (mat![[c64::from(-0.1)]], mat![[c64::ONE]]);
/// let run = stable_pencil(a.as_ref(), b.as_ref(), None, &options)?;
/// assert!(run.errors[run.errors.len() - 1] < 0.1001);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn stable_pencil(
    a: MatRef<'_, c64>,
    b: MatRef<'_, c64>,
    start: Option<[MatRef<'_, c64>; 2]>,
    options: &Options<'_>,
) -> Result<Traced<StablePencil>> {
    let session = begin(options, &[Method::Schur], &[Key::Region])?;
    let [left, right] = [0, 1].map(|k| start.map(|start| start[k]));
    Field::of_squares(("A", a), &[("B", Some(b)), ("x0", left), ("x0", right)])?;
    let region = options.target(Region::continuous)?;
    let discrete = region == Region::discrete();
    if !discrete && region != Region::continuous() {
        return Err(Key::Region.refusal("of a pencil must be continuous or discrete time"));
    }
    // Two matrices and two rotations take less room than one of twice the order.
    reserve(4 * a.nrows(), session.budget())?;
    let field = Field { complex: true };
    let given = [a, b].map(embedding::embedded);
    let unit = linalg::power_of_two(given[0].norm_max().max(given[1].norm_max()));
    let pencil = Pencil {
        matrices: given
            .each_ref()
            .map(|x| linalg::map(x.as_ref(), |x| x / unit)),
        discrete,
    };
    let first = match start {
        Some([left, right]) => Some([
            orthogonalised(field.image(left).transpose())?,
            orthogonalised(field.image(right).as_ref())?,
        ]),
        None => None,
    };
    let budget = session.budget().in_units(unit * field.norm_ratio());
    let run = pencil.search(first, &in_steps(options), budget);
    let rotations = run.rotations.map(|u| embedding::unitary(u.as_ref()));
    let [s, t] = pencil.nearest(&rotations).map(|x| x * unit);
    let error = (&s - &given[0]).norm_l2().hypot((&t - &given[1]).norm_l2());
    let [u, v] = rotations;
    let value = StablePencil {
        s: field.original(&s),
        t: field.original(&t),
        left: field.original(&u.transpose().to_owned()),
        right: field.original(&v),
    };
    let traced = Traced::new(value, error * field.norm_ratio(), run.status, &session)?;
    Ok(in_batches(traced, options))
}
