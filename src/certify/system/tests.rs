use super::*;
use crate::Options;
use crate::analysis::response_change;
use crate::linalg;
use crate::linalg::Random;
use faer::Mat;
use faer::mat;

/// A port-Hamiltonian system with three ports, of which `lossy` have a feedthrough.
fn passive(seed: u64, n: usize, lossy: usize) -> System {
    let mut random = Random::new(seed, 0);
    let mut root = random.matrix(n + 3, n + 3) * 0.3;
    root.subrows_mut(n + lossy, 3 - lossy).fill(0.0);
    let whole = linalg::skew(random.matrix(n + 3, n + 3).as_ref()) - &root * root.transpose();
    let (a, b, c, d) = whole.split_at(n, n);
    let s = linalg::shifted(random.matrix(n, n).as_ref(), 2.0 * (n as f64).sqrt());
    let q = s.transpose() * &s;
    System {
        a: a * &q,
        b: b.to_owned(),
        c: -c * q,
        d: -d,
        e: None,
    }
}

/// The same response in other units of time, of the states and of the ports.
fn in_other_units(system: &System, seed: u64) -> System {
    let mut random = Random::new(seed, 1);
    let mut units = |count| -> Vec<f64> {
        (0..count)
            .map(|_| 1e8f64.powf(random.uniform() - 0.5))
            .collect()
    };
    let (n, m) = system.b.shape();
    let (states, ports) = (units(n), units(m));
    System {
        a: Mat::from_fn(n, n, |i, j| 1e12 * system.a[(i, j)] * states[j] / states[i]),
        b: Mat::from_fn(n, m, |i, j| 1e12 * system.b[(i, j)] * ports[j] / states[i]),
        c: Mat::from_fn(m, n, |i, j| system.c[(i, j)] * states[j] * ports[i]),
        d: Mat::from_fn(m, m, |i, j| system.d[(i, j)] * ports[j] * ports[i]),
        e: None,
    }
}

/// A port-Hamiltonian descriptor system whose `E` has this rank.
fn descriptor(seed: u64, n: usize, rank: usize) -> System {
    let mut random = Random::new(seed, 2);
    let root = random.matrix(n + 2, n + 2) * 0.3;
    let whole = linalg::skew(random.matrix(n + 2, n + 2).as_ref()) - &root * root.transpose();
    let (a, b, c, d) = whole.split_at(n, n);
    let (left, thin) = (random.matrix(n, n), random.matrix(n, rank));
    System {
        a: &left * a,
        b: &left * b,
        c: -c,
        d: -d,
        e: Some(left * &thin * thin.transpose()),
    }
}

/// The nodal equations of a random RLC network with no feedthrough, in which some nodes have no
/// capacitor. Odd seeds give picofarads and nanohenries.
fn circuit(seed: u64) -> System {
    let mut random = Random::new(seed, 3);
    let (nodes, ports) = (3 + seed as usize % 7, 1 + seed as usize % 3);
    let [farad, henry, siemens] = [[1.0; 3], [1e-12, 1e-9, 0.02]][seed as usize % 2];
    let mut branches = |count: usize, unit: f64| {
        let mut incidence = Mat::<f64>::zeros(nodes + 1, count);
        let values = (0..count).map(|k| {
            let from = (random.uniform() * nodes as f64) as usize;
            let to = (from + 1 + (random.uniform() * nodes as f64) as usize) % (nodes + 1);
            (incidence[(from, k)], incidence[(to, k)]) = (1.0, -1.0);
            unit * (1.5 * random.normal()).exp()
        });
        let values: Vec<f64> = values.collect();
        (incidence.subrows(0, nodes).to_owned(), values)
    };
    let stamped = |(x, values): (Mat<f64>, Vec<f64>)| {
        linalg::scale_columns(x.as_ref(), &values) * x.transpose()
    };
    let capacitance = stamped(branches(1 + seed as usize / 7 % (nodes - 1), farad));
    let conductance = linalg::shifted(stamped(branches(nodes, siemens)).as_ref(), siemens);
    let (coils, inductances) = branches(nodes / 2, henry);
    let identity = Mat::<f64>::identity(nodes / 2, nodes / 2);
    let inductance = linalg::scale_columns(identity.as_ref(), &inductances);
    let b = Mat::identity(nodes + nodes / 2, ports);
    System {
        a: faer::concat![
            [-conductance, -&coils],
            [coils.transpose(), identity * (-0.02 / siemens)]
        ],
        c: b.transpose().to_owned(),
        b,
        d: Mat::zeros(ports, ports),
        e: Some(linalg::block_diagonal(
            capacitance.as_ref(),
            inductance.as_ref(),
        )),
    }
}

fn is_passive(system: &System) -> bool {
    crate::select::system::is_passive(system, &Region::continuous())
}

fn proof(system: &System) -> Option<Mat<f64>> {
    crate::select::storage::storage(system, Options::default().session().budget())
}

#[test]
fn the_response_is_accurate_when_most_equations_are_algebraic() {
    for seed in 0..10 {
        let mut random = crate::linalg::Random::new(seed, 0);
        let e = Some(Mat::from_fn(9, 9, |i, j| f64::from(i == j && i < 3)));
        let system = System {
            a: random.matrix(9, 9),
            b: random.matrix(9, 1),
            c: random.matrix(1, 9),
            d: Mat::zeros(1, 1),
            e,
        };
        let direct = -&system.c * linalg::solve(system.a.as_ref(), system.b.as_ref()).unwrap();
        let resolvent = Resolvent::new(&system).unwrap();
        approx::assert_relative_eq!(
            Response::new(&system, &resolvent).at(0.0)[(0, 0)],
            direct[(0, 0)],
            max_relative = 1e-9
        );
    }
}

#[test]
fn passive_systems_have_a_proof_in_any_units() {
    for seed in 0..60 {
        let system = passive(seed, 1 + seed as usize / 5, seed as usize % 4);
        for (units, system) in [in_other_units(&system, seed), system].iter().enumerate() {
            assert!(is_passive(system), "seed {seed}, units {units}");
            assert!(proof(system).is_some(), "seed {seed}, units {units}");
        }
    }
}

#[test]
fn descriptor_systems_have_a_proof() {
    for seed in 0..35 {
        let system = descriptor(seed, 6, seed as usize % 7);
        assert!(
            is_passive(&system) && proof(&system).is_some(),
            "seed {seed}"
        );
    }
}

#[test]
fn circuits_are_passive_and_have_a_proof() {
    for seed in 0..100 {
        let system = circuit(seed);
        assert!(
            is_passive(&system) && proof(&system).is_some(),
            "seed {seed}"
        );
    }
}

#[test]
fn circuits_have_a_proof_when_the_identity_is_none() {
    for seed in 0..25 {
        let mut system = circuit(seed);
        system.c *= 3.0;
        let q = proof(&system).unwrap_or_else(|| panic!("seed {seed}"));
        system.c *= 1.000001;
        assert!(!proves(&system, q.as_ref()), "seed {seed}");
    }
}

#[test]
fn a_circuit_that_is_active_at_high_frequency_is_found_out() {
    for seed in 0..25 {
        let mut system = circuit(seed);
        let resolvent = Resolvent::new(&system).unwrap();
        let response = Response::new(&system, &resolvent);
        let drop = response.least(f64::INFINITY) + 1e-9 * response.at(0.0).norm_max();
        system.d = linalg::shifted(system.d.as_ref(), -drop / 2.0);
        assert!(!is_passive(&system), "seed {seed}");
    }
}

#[test]
fn verdict_and_proof_turn_where_the_least_eigenvalue_crosses_zero() {
    for seed in 0..10 {
        for system in [passive(seed, 10, 3), descriptor(seed, 6, 6)] {
            let lowered = |by: f64| System {
                d: linalg::shifted(system.d.as_ref(), -by / 2.0),
                ..system.clone()
            };
            let deep = bands(&lowered(100.0).into(), Demand::default(), Team::SOLO);
            let room = 100.0 + deep.unwrap().rows[0][3];
            let (good, bad) = (lowered(room - 1e-8), lowered(room + 1e-8));
            assert!(is_passive(&good) && !is_passive(&bad), "seed {seed}");
            let q = proof(&good).unwrap_or_else(|| panic!("seed {seed}"));
            assert!(!proves(&lowered(room + 1e-6), q.as_ref()), "seed {seed}");
        }
    }
}

#[test]
fn the_change_of_response_peaks_at_a_resonance() {
    let old = System {
        a: mat![[0.0, 1.0], [-25.0, -1e-3]],
        b: mat![[0.0], [1.0]],
        c: mat![[0.0, 1.0]],
        d: mat![[0.0]],
        e: None,
    };
    let new = System {
        a: &old.a * 3.0,
        b: &old.b * 4.5,
        e: Some(Mat::<f64>::identity(2, 2) * 3.0),
        ..old.clone()
    };
    let (change, frequency) = response_change(&old.clone().into(), &new.into());
    approx::assert_relative_eq!(change, 500.0, max_relative = 1e-8);
    approx::assert_relative_eq!(frequency, 5.0, max_relative = 1e-8);
    let differentiator = System {
        a: Mat::identity(2, 2),
        c: mat![[1.0, 0.0]],
        e: Some(mat![[0.0, 1.0], [0.0, 0.0]]),
        ..old.clone()
    };
    assert_eq!(
        response_change(&differentiator.into(), &old.into()).0,
        f64::INFINITY
    );
}
