//! The nearest pair that is regular, of index at most one, and stable.

mod classic;
mod graded;
mod nearly;

use crate::certify::pair::{Slow, admissible, proof, stable};
use crate::linalg::{self, Svd};
use crate::model::{
    Accepts, Bound, Error, Extra, Found, Method, Options, Region, Report, Result, Start, Status,
    input,
};
use crate::optim::{Budget, Session};
use crate::stable::LARGE;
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
    let budget = session.budget().reserving_products(n, 300.0);
    input::memory(crate::graded::footprint(
        n,
        2.5,
        options,
        budget.team.size(),
    ))?;
    let rank_of = |e: MatRef<'_, f64>, a: MatRef<'_, f64>| Slow::new(e, a).map(|slow| slow.rank());
    let good = n == 0
        || options.max_cond.is_none()
            && stable(e, a, &region)
            && options.rank.is_none_or(|rank| rank_of(e, a) == Some(rank));
    let mut verified = true;
    let found = if good {
        Found::given(
            Pair::proved(e.to_owned(), a.to_owned(), None, &region, budget),
            None,
            options.method,
            Status::Unchanged,
        )
    } else if matches!(options.method, Method::Auto | Method::Graded) {
        nearest(e, a, &region, options, budget)?
    } else {
        let Found {
            value: (e, a),
            certificate,
            method,
            status,
            iterations,
            factors,
        } = classic::solve(e, a, &region, options, budget)?;
        verified = admissible(e.as_ref(), a.as_ref(), &region);
        let value = if verified {
            Pair::proved(e, a, certificate, &region, budget)
        } else {
            Pair { e, a, proof: None }
        };
        Found {
            value,
            certificate: None,
            method,
            status,
            iterations,
            factors,
        }
    };
    let (new_e, new_a) = (found.value.e.as_ref(), found.value.a.as_ref());
    [new_e, new_a]
        .into_iter()
        .try_for_each(input::representable)?;
    let rank = rank_of(new_e, new_a)
        .or_else(|| Some(Svd::thin(new_e)?.rank()))
        .unwrap_or(n);
    let report = session.report_on(
        &found,
        found.value.distance(e, a),
        verified,
        found.value.proof.is_some(),
    );
    let (s, t) = found.value.proof.unzip();
    Ok(StablePair {
        e: found.value.e,
        a: found.value.a,
        rank,
        s,
        t,
        report,
    })
}

impl Pair {
    /// An admissible pair, with a proof if one is found; `q` is a hint.
    fn proved(
        e: Mat<f64>,
        a: Mat<f64>,
        q: Option<Mat<f64>>,
        region: &Region,
        budget: Budget<'_>,
    ) -> Self {
        let proof = proof(
            e.as_ref(),
            a.as_ref(),
            region,
            q.as_ref().map(Mat::as_ref),
            budget.team,
        );
        Self { e, a, proof }
    }

    fn distance(&self, e: MatRef<'_, f64>, a: MatRef<'_, f64>) -> f64 {
        (e - &self.e).norm_l2().hypot((a - &self.a).norm_l2())
    }
}

/// The nearer of the SQP, where it applies, and the graded form over the ranks that may be best.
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
    let distance = |found: &Found<Pair>| found.value.distance(e.as_ref(), a.as_ref());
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
        best = valid.then(|| {
            Found::given(
                Pair::proved(pair.0, pair.1, None, region, budget),
                None,
                Method::Graded,
                Status::Converged,
            )
        });
    }
    if options.is_automatic() && options.rank.is_none_or(|rank| rank == own) {
        best = nearly::solve(e.as_ref(), a.as_ref(), region, &options, budget.halved());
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
    let best = best.ok_or_else(lost)?;
    let Pair { e, a, proof } = best.value;
    let proof = proof
        .map(|(s, t)| (s, scale(t.as_ref())))
        .filter(|(_, t)| t.is_all_finite());
    let value = Pair {
        e: &e * unit,
        a: &a * unit,
        proof,
    };
    // Only underflow or overflow can make the stored pair differ from the one that was verified.
    let exact = scale(value.e.as_ref()) == e && scale(value.a.as_ref()) == a;
    (exact || admissible(value.e.as_ref(), value.a.as_ref(), region))
        .then_some(Found { value, ..best })
        .ok_or_else(lost)
}
