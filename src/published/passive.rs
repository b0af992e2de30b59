//! The nearest positive-real system in port-Hamiltonian form (Gillis and Sharma, 2018).

use super::{Traced, Tuning, begin, check_floor};
use crate::engines::factored::hamiltonian::Hamiltonian;
use crate::engines::factored::reserve;
use crate::engines::factored::system::Scaled;
use crate::linalg::{self, blocks};
use crate::model::{Error, Key, Method, Options, Result, System, input};
use crate::optim::fgm::{self, Rule};
use faer::{Mat, MatRef};

/// The system `M x' = (J - R) Q x + (F - P) u`, `y = (F + P)' Q x + (S + N) u`.
#[derive(Debug, Clone, PartialEq)]
pub struct PassiveForm {
    /// Skew-symmetric, n-by-n.
    pub j: Mat<f64>,
    /// n-by-n. `[R P; P' S]` is symmetric positive semidefinite.
    pub r: Mat<f64>,
    /// n-by-n; symmetric positive semidefinite in a standard system.
    pub q: Mat<f64>,
    /// n-by-m.
    pub f: Mat<f64>,
    /// n-by-m.
    pub p: Mat<f64>,
    /// m-by-m.
    pub s: Mat<f64>,
    /// Skew-symmetric, m-by-m.
    pub n: Mat<f64>,
    /// The descriptor matrix, n-by-n.
    pub m: Mat<f64>,
    /// `M' Q`, symmetric positive semidefinite.
    pub z: Mat<f64>,
}

impl PassiveForm {
    /// The system, with `E = M` (`getsystem`).
    ///
    /// ```
    /// use nearsys::{Options, faer::mat, published::*};
    /// let [a, b, c, d] = [-1.0, 1.0, 1.0, -0.5].map(|x| mat![[x]]);
    /// let system = nearsys::System { a, b, c, d, e: None };
    /// let mut options = Options::default();
    /// options.max_iter = Some(20);
    /// let run = passive_form(&system, PassiveGuess::None, 0.0, Tuning::default(), &options)?;
    /// assert!(run.value.system()?.d[(0, 0)] >= 0.0);
    /// # Ok::<(), nearsys::Error>(())
    /// ```
    pub fn system(&self) -> Result<System> {
        let states = self.j.nrows();
        self.validate(states, self.f.ncols())?;
        input::shaped("M", self.m.as_ref(), states, states)?;
        input::memory(
            states + self.f.ncols(),
            4.0 * ((states + self.f.ncols()) as f64).powi(2),
        )?;
        Ok(System {
            a: (&self.j - &self.r) * &self.q,
            b: &self.f - &self.p,
            c: (&self.f + &self.p).transpose() * &self.q,
            d: &self.s + &self.n,
            e: Some(self.m.clone()),
        })
    }

    /// Refuses factors, other than `M` and `Z`, that are not finite or not for `n` states and `m` ports.
    fn validate(&self, n: usize, m: usize) -> Result<()> {
        let factors = [
            ("J", &self.j, n, n),
            ("R", &self.r, n, n),
            ("Q", &self.q, n, n),
            ("F", &self.f, n, m),
            ("P", &self.p, n, m),
            ("S", &self.s, m, m),
            ("N", &self.n, m, m),
        ];
        factors
            .into_iter()
            .try_for_each(|(name, x, rows, cols)| input::shaped(name, x.as_ref(), rows, cols))
    }

    /// `[J-R, F-P; -(F+P)', -(S+N)]`.
    fn structure(&self) -> Mat<f64> {
        let (below, corner) = (-(&self.f + &self.p), -(&self.s + &self.n));
        blocks(
            (&self.j - &self.r).as_ref(),
            (&self.f - &self.p).as_ref(),
            below.transpose(),
            corner.as_ref(),
        )
    }
}

/// Where [`passive_form`] begins.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub enum PassiveGuess<'a> {
    /// Where the option `start` says: `Identity` (the default), `Lmi`, `LmiSolve` or `Random`.
    #[default]
    None,
    /// At this `Q`, with the other factors fitted to it.
    Energy(MatRef<'a, f64>),
    /// At this form, of which `M` is not read.
    Form(&'a PassiveForm),
}

/// The `X` and the least `delta` for which `[-A'X - X'A, C' - X'B; C - B'X, D + D']` and `E'X` are
/// semidefinite once `delta I` is added (`PHformLMIs`). `X` is symmetric if there is no `E`.
///
/// The system has a port-Hamiltonian form if `delta` is 0 and `X` is invertible.
///
/// ```
/// use nearsys::{Options, faer::mat, published::*};
/// let [a, b, c, d] = [-1.0, 1.0, 1.0, 1.0].map(|x| mat![[x]]);
/// let system = nearsys::System { a, b, c, d, e: None };
/// let (x, relaxation) = relaxed_inequalities(&system, &Options::default())?;
/// assert!(x[(0, 0)] > 0.0 && relaxation < 1e-4);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn relaxed_inequalities(system: &System, options: &Options<'_>) -> Result<(Mat<f64>, f64)> {
    let session = begin(options, &[Method::Ipm], &[])?;
    let (states, ports) = system.validate()?;
    reserve(states + ports, options, session.budget())?;
    let solution = Scaled::new(system, [1.0; 5], 0.0).relaxation(session.budget())?;
    if session.budget().halted().is_some() {
        return Err(Error::NotFound(
            "the inequalities were not solved: stopped by MaxTime or an interrupt".into(),
        ));
    }
    Ok(solution)
}

/// The nearest port-Hamiltonian system (`stablePassiveFGM`). The errors are sums of squared norms,
/// under the option `weights`, which may hold zeros.
///
/// A system without `E` keeps `M = I`; one without ports is a pair. No eigenvalue of `[R P; P' S]`
/// or `Z` is below `floor`. Methods: `Fgm`, `Pgm`.
///
/// ```
/// use nearsys::{Options, faer::mat, published::*};
/// let [a, b, c, d] = [-1.0, 1.0, 1.0, -0.5].map(|x| mat![[x]]);
/// let system = nearsys::System { a, b, c, d, e: None };
/// let mut options = Options::default();
/// options.max_iter = Some(20);
/// let run = passive_form(&system, PassiveGuess::None, 0.0, Tuning::default(), &options)?;
/// assert!(run.errors[run.errors.len() - 1] <= run.errors[0]);
/// # Ok::<(), nearsys::Error>(())
/// ```
pub fn passive_form(
    system: &System,
    guess: PassiveGuess<'_>,
    floor: f64,
    tuning: Tuning,
    options: &Options<'_>,
) -> Result<Traced<PassiveForm>> {
    // Here a weight may be zero, which leaves that matrix free.
    let checked = Options {
        weights: options.weights.map(|w| if w == 0.0 { 1.0 } else { w }),
        ..options.clone()
    };
    let session = begin(&checked, &[Method::Fgm, Method::Pgm], &[Key::Weights])?;
    let (states, ports) = system.validate()?;
    check_floor(floor)?;
    let rule = Rule {
        tuning: tuning.validated()?,
        ..options.exhaustive_rule()
    };
    reserve(states + ports, options, session.budget())?;
    let scaled = Scaled::new(system, options.weights, 0.0).with_floors(floor, floor);
    let (unit, descriptor) = (scaled.unit, system.e.is_some());
    let budget = session.budget().in_units(unit);
    let point = match guess {
        PassiveGuess::None => scaled.start(0, options, budget)?,
        PassiveGuess::Energy(q) => {
            input::shaped("Q", q, states, states)?;
            scaled.target.refitted(scaled.at(q.to_owned()), budget)
        }
        PassiveGuess::Form(form) => {
            form.validate(states, ports)?;
            let mut point = vec![form.structure() * (1.0 / unit), form.q.clone()];
            if descriptor {
                input::shaped("Z", form.z.as_ref(), states, states)?;
                point.push(&form.z * (1.0 / unit));
            }
            scaled.target.projected(point)
        }
    };
    if descriptor && linalg::inverse(point[1].as_ref()).is_none() {
        return Err(Error::BadInput(
            "Q of the start must be invertible unless the system is standard".into(),
        ));
    }
    let run = fgm::minimise(&mut Hamiltonian::new(&scaled.target), point, rule, budget);
    let (near, [j, r, q, f, p, s, n]) = (scaled.system(&run.point), scaled.factors(&run.point));
    let z = run.point.get(2).map_or_else(|| q.clone(), |z| z * unit);
    let form = PassiveForm {
        j,
        r,
        q,
        f,
        p,
        s,
        n,
        m: near.descriptor(),
        z,
    };
    let mut traced = Traced::new(
        form,
        system.distance(&near, options.weights),
        run.status,
        &session,
    )?;
    traced.errors.iter_mut().for_each(|error| *error *= *error);
    Ok(traced)
}
