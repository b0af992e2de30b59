//! The change of a response over the whole axis, in the L2 norm, from the clusters alone.

use super::parts::Moved;
use crate::linalg::{self, Form, Schur};
use crate::model::System;
use crate::repair::reflection::Reflection;
use faer::{Mat, c64};

/// The H2 norm of a stable standard system without its `D`.
fn h2_norm(System { a, b, c, .. }: &System, is_discrete: bool) -> Option<f64> {
    let form = match is_discrete {
        true => Form {
            alpha: 1.0,
            beta: c64::ZERO,
            gamma: -1.0,
        },
        false => Form {
            alpha: 0.0,
            beta: c64::ONE,
            gamma: 0.0,
        },
    };
    if a.nrows() == 0 {
        return Some(0.0);
    }
    let ((b, b_unit), (c, c_unit)) = (
        linalg::normalised(b.as_ref()),
        linalg::normalised(c.as_ref()),
    );
    let gramian = Schur::new(a.as_ref())?.gramian(form, (c.transpose() * &c).as_ref());
    Some(
        linalg::inner(b.as_ref(), (gramian * &b).as_ref())
            .max(0.0)
            .sqrt()
            * b_unit
            * c_unit,
    )
}

fn restricted(system: &System, states: &[usize]) -> System {
    let (b, c) = (&system.b, &system.c);
    System {
        a: crate::analysis::parts::picked(system.a.as_ref(), states, states),
        b: Mat::from_fn(states.len(), b.ncols(), |i, j| b[(states[i], j)]),
        c: Mat::from_fn(c.nrows(), states.len(), |i, j| c[(i, states[j])]),
        ..system.clone()
    }
}

/// What the objective 'h2' changed in one part.
#[derive(Default, Clone, Copy)]
pub(super) struct Change {
    /// The norm of the unstable part, which no stable model can make up for.
    pub(super) unstable: f64,
    /// That of moving stable poles to the margin.
    pub(super) shifted: f64,
    /// Whether a pole on the boundary moved, which no finite norm measures.
    pub(super) has_boundary_pole: bool,
}

impl Change {
    pub(super) fn of(moved: &Moved<'_>, reflection: Reflection) -> Option<Self> {
        let (old, new) = (moved.clusters_alone(false), moved.clusters_alone(true));
        let (mut hidden, mut shifted, mut has_boundary_pole) = (Vec::new(), Vec::new(), false);
        let plain = Reflection {
            margin: 0.0,
            ..reflection
        };
        for (cluster, &is_hidden) in moved.separated.outside.clusters.iter().zip(&moved.hidden) {
            if is_hidden {
                hidden.extend(cluster.modes.clone());
            } else if cluster.poles.iter().any(|&pole| plain.is_outside(pole)) {
                has_boundary_pole = true;
            } else {
                shifted.extend(cluster.modes.clone());
            }
        }
        // On the boundary the unstable part has the moduli of its image under `-s`, or under `1 / z`.
        let mut unstable = restricted(&old, &hidden);
        if reflection.is_discrete {
            unstable.a = linalg::inverse(unstable.a.as_ref())?;
            unstable.b = &unstable.a * &unstable.b;
        } else {
            unstable.a = -unstable.a;
        }
        let [old, new] = [old, new].map(|system| restricted(&system, &shifted));
        let difference = System {
            a: linalg::block_diagonal(old.a.as_ref(), new.a.as_ref()),
            b: faer::concat![[old.b], [new.b]],
            c: faer::concat![[old.c, -new.c]],
            ..old
        };
        Some(Self {
            unstable: h2_norm(&unstable, reflection.is_discrete)?,
            shifted: h2_norm(&difference, reflection.is_discrete)?,
            has_boundary_pole,
        })
    }

    pub(super) fn and(self, other: Self) -> Self {
        Self {
            unstable: self.unstable.hypot(other.unstable),
            shifted: self.shifted.hypot(other.shifted),
            has_boundary_pole: self.has_boundary_pole || other.has_boundary_pole,
        }
    }
}
