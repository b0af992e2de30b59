//! What the options ask of the entries: an interval and a weight for each, and symmetry.

use super::{Error, Key, Options, Precision, Result};
use faer::{Mat, MatRef};

/// Below this share of the largest, a weight is raised, so that no entry drifts off for free.
const LEAST_WEIGHT: f64 = 1e-12;

/// An entry that may change.
pub(crate) struct FreeEntry {
    pub(crate) place: (usize, usize),
    /// Of its squared change and that of its copy, beside the heaviest weight.
    pub(crate) weight: f64,
    /// The value at which it would cost least.
    pub(crate) ideal: f64,
}

/// A convex set of matrices, and the norm of a change. An entry that is kept has equal bounds.
pub(crate) struct Constraints {
    pub(crate) lower: Mat<f64>,
    pub(crate) upper: Mat<f64>,
    /// Of the squared changes; `None` is ones.
    pub(crate) weights: Option<Mat<f64>>,
    /// If so, the bounds are symmetric too.
    pub(crate) symmetric: bool,
}

/// The places of a matrix of order `n`, by columns.
pub(crate) fn places(n: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    (0..n).flat_map(move |j| (0..n).map(move |i| (i, j)))
}

/// The option `name` as a matrix of order `n`. One number stands for all entries.
fn spread(
    name: &str,
    given: &Mat<f64>,
    n: usize,
    is_valid: fn(f64) -> bool,
    remedy: &str,
) -> Result<Mat<f64>> {
    let matrix = match given.shape() {
        (1, 1) => Mat::full(n, n, given[(0, 0)]),
        shape if shape == (n, n) => given.clone(),
        (rows, cols) => {
            return Err(Error::BadOption(format!(
                "{name} must be one number or {n}-by-{n}, but is {rows}-by-{cols}"
            )));
        }
    };
    match places(n).find(|&place| !is_valid(matrix[place])) {
        Some((i, j)) => Err(Error::BadOption(format!(
            "{name} is {} at ({},{}); {remedy}",
            matrix[(i, j)],
            i + 1,
            j + 1
        ))),
        None => Ok(matrix),
    }
}

/// The least number of this precision that is not below `x`.
fn round_up(x: f64, precision: Precision) -> f64 {
    let (mut rounded, mut step) = (
        precision.round(x),
        precision.unit_roundoff() * x.abs() / 16.0,
    );
    while rounded < x {
        step = (2.0 * step).max(f64::MIN_POSITIVE);
        rounded = precision.round(x + step);
    }
    rounded
}

impl Constraints {
    pub(crate) fn new(a: MatRef<'_, f64>, options: &Options<'_>) -> Result<Self> {
        let n = a.nrows();
        let mut set = Self {
            lower: Mat::full(n, n, f64::NEG_INFINITY),
            upper: Mat::full(n, n, f64::INFINITY),
            weights: None,
            symmetric: options.symmetric,
        };
        if let Some(lower) = &options.lower {
            set.lower = spread(
                "Lower",
                lower,
                n,
                |x| x < f64::INFINITY,
                "use -Inf for no bound",
            )?;
        }
        if let Some(upper) = &options.upper {
            set.upper = spread(
                "Upper",
                upper,
                n,
                |x| x > f64::NEG_INFINITY,
                "use Inf for no bound",
            )?;
        }
        if let Some(weights) = &options.entry_weights {
            let remedy = "a weight must be finite and not negative, and Pattern keeps an entry";
            set.weights = Some(spread(
                "Weights",
                weights,
                n,
                |x| (0.0..f64::INFINITY).contains(&x),
                remedy,
            )?);
        }
        if n > 0
            && set
                .weights
                .as_ref()
                .is_some_and(|weights| weights.norm_max() == 0.0)
        {
            return Err(Key::Weights.refusal("must not all be zero"));
        }
        for place in places(n) {
            set.restrict(place, a[place], options)?;
        }
        set.round(options.precision)?;
        if set.symmetric {
            set.tie()?;
        }
        Ok(set)
    }

    /// Adds what `Nonnegative` and `Pattern` ask of one entry.
    fn restrict(
        &mut self,
        (i, j): (usize, usize),
        given: f64,
        options: &Options<'_>,
    ) -> Result<()> {
        let (lower, upper) = (&mut self.lower[(i, j)], &mut self.upper[(i, j)]);
        if options.nonnegative {
            *lower = lower.max(0.0);
        }
        if lower > upper {
            let floor = if options.nonnegative {
                "Lower or Nonnegative"
            } else {
                "Lower"
            };
            return Err(Error::BadOption(format!(
                "{floor} asks for more than Upper allows at ({},{})",
                i + 1,
                j + 1
            )));
        }
        if options.is_free(i, j) {
            return Ok(());
        }
        if !(*lower..=*upper).contains(&given) {
            let fault = if options.nonnegative && given < 0.0 {
                "negative"
            } else {
                "out of bounds"
            };
            return Err(Error::Infeasible(format!(
                "A is {fault} at ({},{}), which Pattern does not let change",
                i + 1,
                j + 1
            )));
        }
        (*lower, *upper) = (given, given);
        Ok(())
    }

    /// Rounds the bounds inwards, and an entry that is kept to the nearest number.
    fn round(&mut self, precision: Precision) -> Result<()> {
        for (i, j) in places(self.lower.nrows()).filter(|_| !precision.is_full()) {
            let (lower, upper) = (&mut self.lower[(i, j)], &mut self.upper[(i, j)]);
            (*lower, *upper) = match lower == upper {
                true => (precision.round(*lower), precision.round(*upper)),
                false => (round_up(*lower, precision), -round_up(-*upper, precision)),
            };
            if lower > upper || *lower == f64::INFINITY || *upper == f64::NEG_INFINITY {
                let why = format!("has no number within the bounds at ({},{})", i + 1, j + 1);
                return Err(Key::Precision.refusal(why));
            }
        }
        Ok(())
    }

    /// Gives each entry and its mirror image the interval that suits both.
    fn tie(&mut self) -> Result<()> {
        for (i, j) in places(self.lower.nrows()) {
            self.lower[(i, j)] = self.lower[(i, j)].max(self.lower[(j, i)]);
            self.upper[(i, j)] = self.upper[(i, j)].min(self.upper[(j, i)]);
            if self.lower[(i, j)] > self.upper[(i, j)] {
                return Err(Error::Infeasible(format!(
                    "no value suits both ({0},{1}) and ({1},{0}) under Pattern and the bounds, so the result cannot be Symmetric",
                    i + 1,
                    j + 1
                )));
            }
        }
        Ok(())
    }

    pub(crate) fn is_free(&self, place: (usize, usize)) -> bool {
        self.lower[place] < self.upper[place]
    }

    /// The places that one free entry fills.
    pub(crate) fn copies(
        &self,
        (i, j): (usize, usize),
    ) -> impl Iterator<Item = (usize, usize)> + use<> {
        std::iter::once((i, j)).chain((self.symmetric && i != j).then_some((j, i)))
    }

    /// The largest weight.
    pub(crate) fn heaviest(&self) -> f64 {
        self.weights.as_ref().map_or(1.0, Mat::norm_max)
    }

    /// The entries that may change from those of `a`. Of two that are tied, the upper one stands for both.
    pub(crate) fn free_entries(&self, a: MatRef<'_, f64>) -> impl Iterator<Item = FreeEntry> {
        let heaviest = self.heaviest();
        let weight_of = move |place| (self.weight(place) / heaviest).max(LEAST_WEIGHT);
        let free =
            places(a.nrows()).filter(|&(i, j)| self.is_free((i, j)) && (i <= j || !self.symmetric));
        free.map(move |place| {
            let weight: f64 = self.copies(place).map(weight_of).sum();
            let pull: f64 = self
                .copies(place)
                .map(|copy| weight_of(copy) * (a[copy] - a[place]))
                .sum();
            FreeEntry {
                place,
                weight,
                ideal: a[place] + pull / weight,
            }
        })
    }

    /// Whether every entry of `x` has room on both sides.
    pub(crate) fn is_slack(&self, x: MatRef<'_, f64>) -> bool {
        places(x.nrows()).all(|place| self.lower[place] < x[place] && x[place] < self.upper[place])
    }

    pub(crate) fn weight(&self, place: (usize, usize)) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[place])
    }

    /// The weighted norm of a change.
    pub(crate) fn norm(&self, change: MatRef<'_, f64>) -> f64 {
        let n = change.nrows();
        Mat::from_fn(n, n, |i, j| self.weight((i, j)).sqrt() * change[(i, j)]).norm_l2()
    }

    /// The nearest member. An entry that needs no change keeps its bits.
    pub(crate) fn project(&self, x: MatRef<'_, f64>) -> Mat<f64> {
        Mat::from_fn(x.nrows(), x.nrows(), |i, j| {
            let (first, second) = ((i.min(j), i.max(j)), (i.max(j), i.min(j)));
            let mut entry = x[(i, j)];
            if self.symmetric && x[first] != x[second] {
                let total = self.weight(first) + self.weight(second);
                let share = if total > 0.0 {
                    self.weight(second) / total
                } else {
                    0.5
                };
                entry = (1.0 - share) * x[first] + share * x[second];
            }
            entry.clamp(self.lower[(i, j)], self.upper[(i, j)])
        })
    }
}
