//! Continuous-time impedances that are passive exactly when another kind of system is, and that
//! have its storage functions.

use crate::linalg;
use crate::model::{Passivity, System};
use faer::Mat;
use std::f64::consts::SQRT_2;

/// The rounding errors of a sum, in units of the moduli of its terms.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The image of a system of either type in either time; `None` if it has a pole at `z = -1`.
pub(crate) fn impedance_image(
    system: &System,
    discrete: bool,
    passivity: Passivity,
) -> Option<System> {
    let impedance = match passivity {
        Passivity::Impedance | Passivity::Admittance => system.clone(),
        Passivity::Scattering => of_scattering(system),
    };
    if !discrete {
        return Some(impedance);
    }
    let mut image = continuous_image(&impedance)?;
    // A response that touches its bound at `z = -1` must not be pushed over it by this subtraction.
    let subtracted = &impedance.d - &image.d;
    for i in 0..image.d.nrows() {
        image.d[(i, i)] += ROUNDING * (impedance.d[(i, i)].abs() + subtracted[(i, i)].abs());
    }
    Some(image)
}

/// `Z = [I/2 G; 0 I/2]`, for which the eigenvalues of `Z + Z'` are 1 plus and minus the singular
/// values of `G`.
fn of_scattering(system: &System) -> System {
    let (n, (outputs, inputs)) = (system.a.nrows(), system.d.shape());
    let mut d = Mat::<f64>::identity(outputs + inputs, outputs + inputs) * 0.5;
    d.submatrix_mut(0, outputs, outputs, inputs)
        .copy_from(&system.d);
    System {
        a: system.a.clone(),
        b: faer::concat![[Mat::<f64>::zeros(n, outputs), system.b]],
        c: faer::concat![[system.c], [Mat::<f64>::zeros(inputs, n)]],
        d,
        e: system.e.clone(),
    }
}

/// The standard system whose response at `s` is that of `system` at `z = (1 + s) / (1 - s)`.
pub(crate) fn continuous_image(system: &System) -> Option<System> {
    let (e, n) = (system.descriptor(), system.a.nrows());
    let sides = faer::concat![[&system.a - &e, e, system.b]];
    let solved = linalg::solve((&system.a + &e).as_ref(), sides.as_ref())?;
    let inputs = solved.subcols(2 * n, system.b.ncols());
    Some(System {
        a: solved.subcols(0, n).to_owned(),
        b: inputs * SQRT_2,
        c: &system.c * solved.subcols(n, n) * SQRT_2,
        d: &system.d - &system.c * inputs,
        e: None,
    })
}
