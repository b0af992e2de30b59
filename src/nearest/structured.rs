//! The nearest stable matrix that keeps given entries or has no negative one, by the barrier.

use crate::certify::Certified;
use crate::engines::barrier::{self, Family};
use crate::linalg::{self, Random};
use crate::model::{Error, Found, Method, Options, Region, Result, Start, input};
use crate::runtime::Budget;
use faer::{Mat, MatRef};

/// The nearest matrix to `a` under the options `Pattern` and `Nonnegative`, verified.
pub(crate) fn solve(
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Certified<Mat<f64>>> {
    if options.max_cond.is_some() {
        return Err(Error::BadOption(
            "MaxCond does not apply with Pattern, Nonnegative or Method 'barrier'".into(),
        ));
    }
    let n = a.nrows();
    let per_start = 65.0 + 2.0 * region.bounds().len() as f64;
    input::memory(n, 3.0 * per_start * (n * n) as f64)?;
    let free = |i: usize, j: usize| options.is_free(i, j);
    if options.nonnegative {
        refuse_negative(a, &free, region)?;
    }
    refuse_fixed(a, &free, region)?;
    let family = Entries::new(a, &free, region, options.nonnegative);
    let scaled = region.in_units(family.unit);
    // The nearest matrix of the right signs, which no change of the eigenvalues can beat.
    let nearest = family.coordinates(family.given.as_ref(), 0.0);
    let mut candidates = vec![family.stored(&nearest)];
    let mut planned = Vec::new();
    let excess = barrier::excess(&family, &scaled, &nearest).max(1e-6);
    let random = |index: usize| family.random(excess, Random::new(options.seed, index));
    match &options.start {
        Start::Earlier { matrix, .. } => {
            let entry = |i, j| match (free(i, j), options.nonnegative) {
                (true, true) => matrix[(i, j)].max(0.0),
                (true, false) => matrix[(i, j)],
                (false, _) => a[(i, j)],
            };
            candidates.push(Mat::from_fn(n, n, entry));
            planned.push(family.coordinates((matrix / family.unit).as_ref(), 1e-12));
        }
        Start::Random => {}
        _ => planned.push(family.coordinates(family.given.as_ref(), 1e-4)),
    }
    let safe = family.safe_starts(&scaled, excess);
    candidates.extend(safe.iter().map(|point| family.stored(point)));
    if options.start == Start::Auto {
        planned.extend(safe);
    }
    let search = barrier::search(
        &family,
        &scaled,
        planned,
        Some(&random),
        options,
        budget.in_units(family.unit),
    );
    candidates.extend(
        search
            .points
            .iter()
            .map(|point| family.stored(&point.coordinates)),
    );
    let mut ranked: Vec<_> = candidates
        .into_iter()
        .map(|x| ((&x - a).norm_l2(), x))
        .collect();
    ranked.sort_by(|x, y| x.0.total_cmp(&y.0));
    let found = |x: &Mat<f64>| {
        Found::given(x.clone(), None, Method::Barrier, search.status).after(search.iterations)
    };
    let (_, stable) = barrier::first_verified(ranked, &found, region, budget.team).ok_or_else(|| {
        Error::NotFound(format!(
            "no stable matrix with this structure was found{}; at best an eigenvalue lay {:.3e} outside the region",
            if budget.halted().is_some() { " before the solve was stopped" } else { "" },
            (search.excess * family.unit).max(0.0)
        ))
    })?;
    Ok(stable)
}

type Free<'a> = &'a dyn Fn(usize, usize) -> bool;

/// Refuses what Perron and Frobenius rule out: the spectral radius of a nonnegative matrix is an
/// eigenvalue, and it grows with every entry.
fn refuse_negative(a: MatRef<'_, f64>, free: Free<'_>, region: &Region) -> Result<()> {
    let n = a.nrows();
    let least = Mat::from_fn(n, n, |i, j| if free(i, j) { 0.0 } else { a[(i, j)] });
    let mut places = (0..n).flat_map(|j| (0..n).map(move |i| (i, j)));
    if let Some((i, j)) = places.find(|&place| least[place] < 0.0) {
        return Err(Error::Infeasible(format!(
            "A is negative at ({},{}), which Pattern does not let change",
            i + 1,
            j + 1
        )));
    }
    let values = linalg::eigenvalues(least.as_ref()).unwrap_or_default();
    let radius = values.iter().fold(0.0, |most, z| z.norm().max(most));
    if radius >= region.interval().1 {
        return Err(Error::Infeasible(format!(
            "every nonnegative matrix that is allowed has a real eigenvalue of at least {radius:.6e}, \
             which is not inside the region"
        )));
    }
    Ok(())
}

/// Refuses a pattern that leaves an irreducible diagonal block with a fixed mean eigenvalue, or
/// with no free entry and an eigenvalue, outside the region.
fn refuse_fixed(a: MatRef<'_, f64>, free: Free<'_>, region: &Region) -> Result<()> {
    let linked = |i: usize, j: usize| free(i, j) || a[(i, j)] != 0.0;
    let mut rest: Vec<usize> = (0..a.nrows()).collect();
    while let Some(&seed) = rest.iter().find(|&&k| !free(k, k)) {
        let ahead = reachable(seed, &rest, &linked);
        let block = reachable(seed, &ahead, &|i, j| linked(j, i));
        rest.retain(|k| !block.contains(k));
        let part = Mat::from_fn(block.len(), block.len(), |i, j| a[(block[i], block[j])]);
        let mean: f64 = block.iter().map(|&k| a[(k, k)] / block.len() as f64).sum();
        let frozen = block.iter().all(|&i| block.iter().all(|&j| !free(i, j)));
        let stuck = if block.iter().all(|&k| !free(k, k)) && region.excess(mean.into()) >= 0.0 {
            Some(format!("the mean of their eigenvalues stays {mean:.6e}"))
        } else if frozen && let Some(values) = linalg::eigenvalues(part.as_ref()) {
            let outside = values.into_iter().find(|&z| region.excess(z) >= 0.0);
            outside.map(|z| format!("their eigenvalue {:.6e}{:+.6e}i cannot move", z.re, z.im))
        } else {
            None
        };
        if let Some(why) = stuck {
            return Err(Error::Infeasible(format!(
                "Pattern cannot stabilise state {} and those coupled with it: {why}, which is not inside the region",
                seed + 1
            )));
        }
    }
    Ok(())
}

/// The members of `among` to which a chain of links leads from `seed`, itself included.
fn reachable(seed: usize, among: &[usize], linked: Free<'_>) -> Vec<usize> {
    let (mut found, mut next) = (vec![seed], 0);
    let mut open: Vec<usize> = among.iter().copied().filter(|&k| k != seed).collect();
    while let Some(&from) = found.get(next) {
        found.extend(open.extract_if(.., |to| linked(from, *to)));
        next += 1;
    }
    found
}

/// The matrices that differ from the input in its free entries, balanced as the input is.
///
/// A coordinate is the change of an entry, or with `nonnegative` the square root of the entry.
struct Entries<'a> {
    input: MatRef<'a, f64>,
    /// The input in units of `unit`.
    given: Mat<f64>,
    unit: f64,
    scale: Vec<f64>,
    places: Vec<(usize, usize)>,
    nonnegative: bool,
}

impl<'a> Entries<'a> {
    fn new(input: MatRef<'a, f64>, free: Free<'_>, region: &Region, nonnegative: bool) -> Self {
        let n = input.nrows();
        let (normal, outer) = linalg::normalised(input);
        let (balanced, scale) = linalg::balance(normal.as_ref());
        let unit = region.unit(outer * linalg::norm_estimate(balanced.as_ref()));
        let places = (0..n).flat_map(|j| (0..n).map(move |i| (i, j)));
        Self {
            input,
            given: linalg::map(input, |x| x / unit),
            unit,
            scale,
            places: places.filter(|&(i, j)| free(i, j)).collect(),
            nonnegative,
        }
    }

    /// The entry at `place` for this coordinate, its change, and its derivative.
    fn entry(&self, place: (usize, usize), x: f64) -> (f64, f64, f64) {
        let given = self.given[place];
        if self.nonnegative {
            (x * x, x * x - given, 2.0 * x)
        } else {
            (given + x, x, 1.0)
        }
    }

    /// The point whose free entries are those of `x`; nonnegative ones are at least `floor`, since
    /// a coordinate of zero would never move.
    fn coordinates(&self, x: MatRef<'_, f64>, floor: f64) -> Vec<f64> {
        let coordinate = |&place: &(usize, usize)| match self.nonnegative {
            true => x[place]
                .max(floor / self.leverage(place).max(1.0) / x.nrows() as f64)
                .sqrt(),
            false => x[place] - self.given[place],
        };
        self.places.iter().map(coordinate).collect()
    }

    /// The factor by which balancing multiplies an entry.
    fn leverage(&self, (i, j): (usize, usize)) -> f64 {
        self.scale[j] / self.scale[i]
    }

    /// The matrix in the caller's units. An entry whose coordinate has not moved keeps its bits.
    fn stored(&self, point: &[f64]) -> Mat<f64> {
        let mut x = self.input.to_owned();
        for (&place, &coordinate) in self.places.iter().zip(point) {
            let still = if self.nonnegative {
                self.given[place].sqrt()
            } else {
                0.0
            };
            if coordinate != still {
                x[place] = self.entry(place, coordinate).0 * self.unit;
            }
        }
        x
    }

    /// Points that are inside without any search, where the pattern allows them: the input with its
    /// diagonal shifted, and the input drawn towards a multiple of the identity.
    fn safe_starts(&self, region: &Region, excess: f64) -> Vec<Vec<f64>> {
        let (given, n) = (self.given.as_ref(), self.order());

        let mean = if self.nonnegative {
            0.0
        } else {
            linalg::trace(given) / n as f64
        };
        let centre = region.inner_point(mean, excess);
        let shifted = [1.1, 4.0, 30.0].map(|times| (1.0, -times * excess));
        let drawn = [0.9, 0.6, 0.3, 0.05, 0.0].map(|kept| (kept, (1.0 - kept) * centre));
        let first_inside = |trials: &[(f64, f64)]| {
            let matrices = trials
                .iter()
                .map(|&(kept, shift)| linalg::shifted((given * kept).as_ref(), shift));
            let mut points = matrices.map(|x| self.coordinates(x.as_ref(), 1e-6));
            points.find(|point| barrier::excess(self, region, point) < -1e-8)
        };
        first_inside(&shifted)
            .into_iter()
            .chain(first_inside(&drawn))
            .collect()
    }

    /// A random change of about the `excess` by which the eigenvalues must move.
    fn random(&self, excess: f64, mut random: Random) -> Vec<f64> {
        let size = excess.min(1.0) * 10f64.powf(1.5 * random.uniform() - 1.0);
        let mut x = self.given.clone();
        for &place in &self.places {
            x[place] += size * random.normal() / self.leverage(place).max(1.0);
        }
        self.coordinates(x.as_ref(), 0.1 * size)
    }
}

impl Family for Entries<'_> {
    fn patience(&self) -> usize {
        4
    }

    fn dimension(&self) -> usize {
        self.places.len()
    }

    fn order(&self) -> usize {
        self.given.nrows()
    }

    fn matrix(&self, point: &[f64]) -> Mat<f64> {
        let mut x = self.given.clone();
        for (&place, &coordinate) in self.places.iter().zip(point) {
            x[place] = self.entry(place, coordinate).0;
        }
        Mat::from_fn(x.nrows(), x.nrows(), |i, j| {
            x[(i, j)] * self.leverage((i, j))
        })
    }

    fn pull_back(&self, point: &[f64], slope: MatRef<'_, f64>, gradient: &mut [f64]) {
        for ((&place, &x), out) in self.places.iter().zip(point).zip(gradient) {
            *out = slope[place] * self.leverage(place) * self.entry(place, x).2;
        }
    }

    fn cost(&self, point: &[f64], _softness: f64, gradient: &mut [f64]) -> f64 {
        let terms = self.places.iter().zip(point).zip(gradient);
        terms.fold(0.0, |sum, ((&place, &x), out)| {
            let (_, change, derivative) = self.entry(place, x);
            *out = 2.0 * change * derivative;
            sum + change * change
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let a = linalg::scale_rows(
            &[1.0, 30.0, 1.0, 0.1, 1.0],
            Random::new(1, 0).matrix(5, 5).as_ref(),
        );
        let region = Region::discrete();
        for nonnegative in [false, true] {
            let family = Entries::new(a.as_ref(), &|i, j| i != j + 1, &region, nonnegative);
            let point = family.random(0.5, Random::new(2, 0));
            assert!(barrier::gradient_error(&family, point) < 1e-6);
        }
    }
}
