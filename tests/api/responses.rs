//! Plain evaluations of a model's response, by none of the library's code.

use crate::common::{eye, inverse, noise};
use nearsys::faer::linalg::solvers::Solve;
use nearsys::faer::{Mat, Scale, Side, c64, concat, mat};
use nearsys::{FrequencyResponse, Model, Passivity, Representation, System};

pub fn complex(x: &Mat<f64>) -> Mat<c64> {
    Mat::from_fn(x.nrows(), x.ncols(), |i, j| x[(i, j)].into())
}

pub fn at(system: &System, s: c64) -> Mat<c64> {
    let e = system
        .e
        .clone()
        .unwrap_or(crate::common::eye(system.a.nrows()));
    let pencil = complex(&e) * Scale(s) - complex(&system.a);
    complex(&system.c) * pencil.partial_piv_lu().solve(complex(&system.b)) + complex(&system.d)
}

fn horner(p: &[f64], s: c64) -> c64 {
    p.iter()
        .fold(c64::ZERO, |sum, coefficient| sum * s + coefficient)
}

fn product(roots: &[c64], s: c64) -> c64 {
    roots.iter().map(|root| s - root).product()
}

/// The response at a frequency.
pub fn response(model: &Model, w: f64) -> Mat<c64> {
    let s = if model.sample_time == 0.0 {
        c64::new(0.0, w)
    } else {
        c64::cis(w * model.sample_time)
    };
    let proper = match &model.representation {
        Representation::StateSpace(system) => at(system, s),
        Representation::Residues { poles, residues, d } => poles
            .iter()
            .zip(residues)
            .fold(complex(d), |sum, (pole, residue)| {
                sum + residue * Scale((s - pole).inv())
            }),
        Representation::Transfer { outputs, entries } => {
            Mat::from_fn(*outputs, entries.len() / outputs, |i, j| {
                let entry = &entries[i + j * outputs];
                horner(&entry.numerator, s) / horner(&entry.denominator, s)
            })
        }
        Representation::Factored { outputs, entries } => {
            Mat::from_fn(*outputs, entries.len() / outputs, |i, j| {
                let entry = &entries[i + j * outputs];
                product(&entry.zeros, s) / product(&entry.poles, s) * entry.gain
            })
        }
        _ => unreachable!(),
    };
    model
        .proportional
        .iter()
        .fold(proper, |sum, slope| sum + complex(slope) * Scale(s))
}

pub fn logarithmic(low: f64, high: f64, count: usize) -> Vec<f64> {
    (0..count)
        .map(|k| low * (high / low).powf(k as f64 / (count - 1) as f64))
        .collect()
}

pub fn sampled(w: &[f64], page: impl Fn(f64) -> Mat<c64>) -> FrequencyResponse {
    let pages: Vec<Mat<c64>> = w.iter().map(|&w| page(w)).collect();
    let (rows, cols) = pages[0].shape();
    FrequencyResponse::new(
        w.to_vec(),
        Mat::from_fn(rows, cols * w.len(), |i, j| pages[j / cols][(i, j % cols)]),
    )
}

/// The root of the mean squared error of a sample.
pub fn error(model: &Model, samples: &FrequencyResponse) -> f64 {
    let own = sampled(&samples.frequencies, |w| response(model, w));
    (own.pages - &samples.pages).norm_l2() / (samples.frequencies.len() as f64).sqrt()
}

pub fn change(old: &Model, new: &Model, w: &[f64]) -> f64 {
    error(new, &sampled(w, |w| response(old, w)))
}

/// The least distance of the response from its bound over `w`; negative if it is beyond.
pub fn least_slack(model: &Model, passivity: Passivity, w: &[f64]) -> f64 {
    let slacks = w
        .iter()
        .map(|&w| response(model, w))
        .map(|g| match passivity {
            Passivity::Scattering => 1.0 - g.singular_values().unwrap()[0],
            _ => {
                (&g + g.adjoint())
                    .self_adjoint_eigenvalues(Side::Lower)
                    .unwrap()[0]
                    / 2.0
            }
        });
    slacks.fold(f64::INFINITY, f64::min)
}

/// One port, with a real residue for each real pole.
pub fn one_port(terms: &[(c64, c64)], d: f64) -> Model {
    let conjugates = terms
        .iter()
        .filter(|term| term.0.im != 0.0)
        .map(|term| (term.0.conj(), term.1.conj()));
    let (poles, residues) = terms
        .iter()
        .copied()
        .chain(conjugates)
        .map(|(pole, residue)| (pole, Mat::full(1, 1, residue)))
        .unzip();
    Model::new(Representation::Residues {
        poles,
        residues,
        d: Mat::full(1, 1, d),
    })
}

pub fn poles(model: &Model) -> Vec<c64> {
    match &model.representation {
        Representation::Residues { poles, .. } => poles.clone(),
        Representation::StateSpace(system) => system.a.eigenvalues().unwrap(),
        _ => unreachable!(),
    }
}

pub fn state_space(model: &Model) -> &System {
    let Representation::StateSpace(system) = &model.representation else {
        unreachable!()
    };
    system
}

/// `system` with two more states, which act on the others and on the outputs but which no input drives:
/// as it is, in a dense basis, and with its equations mixed by an `E`.
pub fn with_hidden_states(system: &System) -> [System; 3] {
    let (n, (outputs, inputs)) = (system.a.nrows(), system.d.shape());
    let plain = System {
        a: concat![
            [system.a, noise(n, 2, 7)],
            [Mat::<f64>::zeros(2, n), mat![[-0.7, 0.2], [0.1, -3.0]]]
        ],
        b: concat![[system.b], [Mat::<f64>::zeros(2, inputs)]],
        c: concat![[system.c, noise(outputs, 2, 8)]],
        ..system.clone()
    };
    let t = eye(n + 2) + noise(n + 2, n + 2, 9) * 0.2;
    let mixed = System {
        a: &t * &plain.a,
        b: &t * &plain.b,
        e: Some(t.clone()),
        ..plain.clone()
    };
    let dense = System {
        a: &mixed.a * inverse(&t),
        c: &plain.c * inverse(&t),
        e: None,
        ..mixed.clone()
    };
    [plain, dense, mixed]
}
