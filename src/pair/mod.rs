//! The nearest pair that is regular, of index at most one, and stable.

mod classic;
mod graded;

use crate::certify::pair::{Slow, admissible, proof, stable};
use crate::linalg::{self, Svd};
use crate::model::{
    Accepts, Bound, Error, Extra, Found, Method, Options, Region, Report, Result, Start, Status,
    input,
};
use crate::optim::{Budget, Session};
use faer::{Mat, MatRef};
use graded::{Pair, Search};

const ACCEPTS: Accepts = Accepts {
    problem: "stablepair",
    methods: &[Method::Graded, Method::Fgm, Method::Pgm, Method::Bcd],
    extras: &[Extra::Region, Extra::Margin, Extra::MaxCond, Extra::Rank],
};

/// The result of [`stable_pair`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StablePair {
    /// The new descriptor matrix.
    pub e: Mat<f64>,
    /// The new state matrix.
    pub a: Mat<f64>,
    /// The rank of `e`.
    pub rank: usize,
    /// The proof, with `t`: `T E / S = blkdiag(I, 0)` and `T A / S = blkdiag(W, I)`, where `W`, of
    /// order `rank`, is dissipative or a contraction. `None` if no proof fits in doubles.
    pub s: Option<Mat<f64>>,
    /// The left factor of the proof.
    pub t: Option<Mat<f64>>,
    /// The record of the solve.
    pub report: Report,
}

/// The nearest pair to `(e, a)` that is regular, of index at most one, and has its finite
/// eigenvalues in the region, which must be one half-plane or one disk.
///
/// # Errors
/// [`Error::BadInput`], [`Error::BadOption`] and [`Error::TooLarge`]; [`Error::NotFound`] if no
/// result survives rounding.
pub fn stable_pair(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    options: &Options<'_>,
) -> Result<StablePair> {
    let session = Session::new(options);
    let n = input::square("A", a)?;
    input::shaped("E", e, n, n)?;
    options.validate(&ACCEPTS)?;
    options.validate_shapes(n, n, n)?;
    let region = options.target(Region::continuous)?;
    if !matches!(region.bounds(), [Bound::Line { .. } | Bound::Disk { .. }]) {
        return Err(Error::BadOption(
            "the Region of stablepair must be one half-plane or one disk".into(),
        ));
    }
    if let Some(rank) = options.rank.filter(|&rank| rank > n) {
        return Err(Error::BadOption(format!(
            "Rank is {rank}, but the pair is only of order {n}"
        )));
    }
    let budget = session.budget().reserving_products(n, 200.0);
    input::memory(crate::graded::footprint(n, 2.5, budget.team.size()))?;
    let rank_of = |e: MatRef<'_, f64>, a: MatRef<'_, f64>| Slow::new(e, a).map(|slow| slow.rank());
    let good = n == 0
        || options.max_cond.is_none()
            && stable(e, a, &region)
            && options.rank.is_none_or(|rank| rank_of(e, a) == Some(rank));
    let mut verified = true;
    let found = if good {
        Found::given(
            (e.to_owned(), a.to_owned()),
            None,
            options.method,
            Status::Unchanged,
        )
    } else if matches!(options.method, Method::Auto | Method::Graded) {
        nearest(e, a, &region, options, budget)?
    } else {
        let found = classic::solve(e, a, &region, options, budget)?;
        verified = admissible(found.value.0.as_ref(), found.value.1.as_ref(), &region);
        found
    };
    let (new_e, new_a) = (found.value.0.as_ref(), found.value.1.as_ref());
    [new_e, new_a]
        .into_iter()
        .try_for_each(input::representable)?;
    let hint = found.certificate.as_ref().map(Mat::as_ref);
    let (s, t) = verified
        .then(|| proof(new_e, new_a, &region, hint, budget.team))
        .flatten()
        .unzip();
    let rank = rank_of(new_e, new_a)
        .or_else(|| Some(Svd::thin(new_e)?.rank()))
        .unwrap_or(n);
    let report = session.report_on(&found, distance(e, a, &found.value), verified, s.is_some());
    Ok(StablePair {
        e: found.value.0,
        a: found.value.1,
        rank,
        s,
        t,
        report,
    })
}

fn distance(e: MatRef<'_, f64>, a: MatRef<'_, f64>, pair: &Pair) -> f64 {
    (e - &pair.0).norm_l2().hypot((a - &pair.1).norm_l2())
}

/// The graded form over the ranks that may be best.
fn nearest(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Found<Pair>> {
    let unit = linalg::power_of_two(
        linalg::norm_estimate(e)
            .max(linalg::norm_estimate(a))
            .min(f64::MAX)
            * 0.7,
    );
    let scale = |x: MatRef<'_, f64>| linalg::map(x, |x| x / unit);
    let (e, a, mut options, budget) = (scale(e), scale(a), options.clone(), budget.in_units(unit));
    let lost = || Error::NotFound("no pair was found that stays admissible under rounding".into());
    let spectrum = Svd::thin(e.as_ref()).ok_or_else(lost)?;
    let (n, own, mut best) = (a.nrows(), spectrum.rank(), None);
    let distance = |found: &Found<Pair>| distance(e.as_ref(), a.as_ref(), &found.value);
    if let Start::Earlier {
        matrix, descriptor, ..
    } = &mut options.start
    {
        (*matrix, *descriptor) = (
            scale(matrix.as_ref()),
            Some(descriptor.as_ref().map_or(e.clone(), |e| scale(e.as_ref()))),
        );
        let pair = (descriptor.clone().ok_or_else(lost)?, matrix.clone());
        let rank = Svd::thin(pair.0.as_ref()).ok_or_else(lost)?.rank();
        let valid = *options.rank.get_or_insert(rank) == rank
            && options.max_cond.is_none()
            && admissible(pair.0.as_ref(), pair.1.as_ref(), region);
        best = valid.then(|| Found::given(pair, None, Method::Graded, Status::Converged));
    }
    // The input's own rank goes first and wins near ties. Lower ranks follow while they pay.
    let mut ranks = options.rank.map_or(vec![own, n], |rank| vec![rank]);
    ranks.dedup();
    if options.rank.is_none() {
        ranks.extend((own + 1..n).take(2).chain((0..own).rev()));
    }
    let search = Search {
        e: e.as_ref(),
        a: a.as_ref(),
        region,
        options: &options,
    };
    // Infinity is on the edge of a half-plane, where full rank therefore comes about as near as any.
    let (mut misses, patience) = (
        0,
        if matches!(region.bounds(), [Bound::Disk { .. }]) {
            2
        } else {
            1
        },
    );
    for (turn, rank) in ranks.into_iter().enumerate() {
        let least = spectrum.s[rank..]
            .iter()
            .fold(0.0, |sum: f64, &s| sum.hypot(s));
        let to_beat = best.as_ref().map_or(f64::INFINITY, |best| {
            distance(best) * if turn == 0 { 1.0 } else { 1.0 - 1e-4 }
        });
        if turn > 0
            && best.is_some()
            && (least >= to_beat || misses >= patience && rank < own || budget.halted().is_some())
        {
            continue;
        }
        match search
            .run(rank, if turn == 0 { 1.0 } else { 0.5 }, budget)
            .filter(|found| distance(found) < to_beat)
        {
            Some(found) => (best, misses) = (Some(found), 0),
            None => misses += usize::from(rank < own),
        }
    }
    let best = best.ok_or_else(lost)?;
    let value = (&best.value.0 * unit, &best.value.1 * unit);
    // Only underflow or overflow can make the stored pair differ from the one that was verified.
    let exact = scale(value.0.as_ref()) == best.value.0 && scale(value.1.as_ref()) == best.value.1;
    (exact || admissible(value.0.as_ref(), value.1.as_ref(), region))
        .then_some(Found { value, ..best })
        .ok_or_else(lost)
}
