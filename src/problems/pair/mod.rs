//! The nearest pair that is regular, of index at most one, and stable.

mod graded;
mod slow_part;

use crate::analysis::Slow;
use crate::certify::pair::{Pair, Scrutiny, Split, certified};
use crate::certify::{Certified, Outcome};
use crate::engines::factored;
use crate::linalg::{self, Svd};
use crate::model::{
    Accepts, Bound, Error, Extra, Found, Method, Options, Region, Report, Result, Start, input,
};
use crate::nearest::LARGE;
use crate::runtime::{Budget, Status};
use faer::{Mat, MatRef};
use graded::Search;

pub(crate) const ACCEPTS: Accepts = Accepts {
    problem: "stablepair",
    methods: &[Method::Graded, Method::Fgm, Method::Pgm, Method::Bcd],
    extras: &[
        Extra::Region,
        Extra::Margin,
        Extra::MaxCond,
        Extra::Rank,
        Extra::MinR,
        Extra::MinQ,
    ],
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
    let session = options.session();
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
    let budget = session.budget().reserving_products(n, 300.0);
    input::memory(
        2 * n,
        crate::engines::graded::footprint(n, 2.5, options, budget.team.size()),
    )?;
    let rank_of = |e: MatRef<'_, f64>, a: MatRef<'_, f64>| Slow::new(e, a).map(|slow| slow.rank());
    let given = Found::given(
        Pair {
            e: e.to_owned(),
            a: a.to_owned(),
        },
        None,
        options.method,
        Status::Unchanged,
    );
    let may_stay = n == 0
        || options.max_cond.is_none()
            && options.rank.is_none_or(|rank| rank_of(e, a) == Some(rank));
    let unchanged = may_stay.then(|| certified(given, &region, Scrutiny::Input, budget.team));
    let outcome = match (unchanged, options.method) {
        (Some(input @ Outcome::Certified(_)), _) => input,
        (_, Method::Auto | Method::Graded) => nearest(e, a, &region, options, budget)?.into(),
        _ => {
            let found = factored::pair::solve(e, a, &region, options, budget)?;
            let (e, a) = found.value.clone();
            certified(
                found.with(Pair { e, a }, found.certificate.clone()),
                &region,
                Scrutiny::Result,
                budget.team,
            )
        }
    };
    let (new_e, new_a) = (outcome.value.e.as_ref(), outcome.value.a.as_ref());
    input::representable(new_e)?;
    input::representable(new_a)?;
    let rank = rank_of(new_e, new_a)
        .or_else(|| Some(Svd::thin(new_e)?.rank()))
        .unwrap_or(n);
    let distance = outcome.value.distance(e, a);
    let (Pair { e, a }, split, report) = outcome.finish(distance, &session);
    let (s, t) = split.unzip();
    Ok(StablePair {
        e,
        a,
        rank,
        s,
        t,
        report,
    })
}

/// The nearer of the SQP, where it applies, and the graded form over the ranks that may be best.
fn nearest(
    e: MatRef<'_, f64>,
    a: MatRef<'_, f64>,
    region: &Region,
    options: &Options<'_>,
    budget: Budget<'_>,
) -> Result<Certified<Pair, Split>> {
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
    let distance = |found: &Certified<Pair, Split>| found.value.distance(e.as_ref(), a.as_ref());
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
        if *options.rank.get_or_insert(rank) == rank && options.max_cond.is_none() {
            let found = Found::given(
                Pair {
                    e: pair.0,
                    a: pair.1,
                },
                None,
                Method::Graded,
                Status::Converged,
            );
            best = certified(found, region, Scrutiny::Result, budget.team).certified();
        }
    }
    if options.is_automatic() && options.rank.is_none_or(|rank| rank == own) {
        best = slow_part::solve(e.as_ref(), a.as_ref(), region, &options, budget.halved());
        best.iter().for_each(|found| budget.record(distance(found)));
    }
    // The input's own rank goes first and wins near ties. Lower ranks follow while they pay.
    let mut ranks = options.rank.map_or(vec![own, n], |rank| vec![rank]);
    ranks.dedup();
    if n > LARGE
        && best
            .as_ref()
            .is_some_and(|found| found.method == Method::Sqp)
    {
        ranks.clear();
    } else if options.rank.is_none() {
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
    best.and_then(|pair| pair.times(unit, region))
        .ok_or_else(lost)
}
