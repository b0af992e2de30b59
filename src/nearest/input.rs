//! The input of a search, with what is computed of it at most once.

use super::estimate;
use crate::certify::Certified;
use crate::engines::eigen_sqp::DIRECT;
use crate::engines::nearness::Balanced;
use crate::engines::nearness::Nearness;
use crate::linalg;
use crate::model::{Found, Method, Metric, Options, Region};
use crate::runtime::{Budget, Status, Team};
use crate::select::{self, Grade};
use faer::{Mat, MatRef, c64};
use std::cell::OnceCell;

/// A matrix is far from stable if its mean eigenvalue is outside by this share of a typical one.
const FAR_SHARE: f64 = 0.1;

/// Minimise the `metric` norm of `X - a` with the eigenvalues of `X` in `region`.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) a: MatRef<'a, f64>,
    pub(crate) region: &'a Region,
    pub(crate) metric: &'a Metric,
    /// Whether `a` is the real image of a complex matrix, as the result and its proof then are.
    pub(crate) complex: bool,
    /// The distance within which nothing worth a further search is left to gain.
    pub(crate) enough: f64,
}

/// What the caller will store of a result, in the units of the request: its entries rounded to the
/// options' `Precision`, or those of what it stands for.
pub(crate) type Store<'a> = &'a dyn Fn(MatRef<'_, f64>) -> Mat<f64>;

/// The input, and what has been computed of it so far.
pub(super) struct Input<'a> {
    pub(super) problem: Nearness<'a>,
    pub(super) enough: f64,
    pub(super) store: Option<Store<'a>>,
    values: OnceCell<Vec<c64>>,
    balanced: OnceCell<Option<Balanced>>,
}

impl<'a> Input<'a> {
    pub(super) fn new(
        request: Request<'a>,
        store: Option<Store<'a>>,
        options: &Options<'_>,
    ) -> Self {
        let Request {
            a,
            region,
            metric,
            complex,
            enough,
        } = request;
        Self {
            problem: Nearness {
                a,
                region,
                metric,
                complex,
                max_cond: store.map_or(options.proof_bound(), |_| {
                    select::rounded_proof_bound(options)
                }),
            },
            enough,
            store,
            values: OnceCell::new(),
            balanced: OnceCell::new(),
        }
    }

    /// The input with its Schur form, if it is large and a search may need that. The eigenvalues then
    /// need no factorization of their own.
    pub(super) fn prepared(self, budget: Budget<'_>) -> Self {
        if self.problem.order() > DIRECT && !self.is_far() {
            self.balanced(budget);
        }
        self
    }

    /// The eigenvalues; none if they cannot be computed.
    pub(super) fn values(&self) -> &[c64] {
        self.values.get_or_init(|| {
            // The Schur form has them too, but is not exact for those that are entries.
            let schur = self
                .balanced
                .get()
                .and_then(Option::as_ref)
                .map(|balanced| &balanced.schur);
            match schur.filter(|_| linalg::coupled(self.problem.a).len() == self.problem.a.nrows())
            {
                Some(schur) => schur.eigenvalues(),
                None => linalg::eigenvalues(self.problem.a).unwrap_or_default(),
            }
        })
    }

    pub(super) fn balanced(&self, budget: Budget<'_>) -> Option<&Balanced> {
        self.balanced
            .get_or_init(|| Balanced::new(self.problem, budget))
            .as_ref()
    }

    /// The region is convex, so the mean eigenvalue can tell that the input is far from stable.
    pub(super) fn is_far(&self) -> bool {
        estimate::trace_bound(self.problem.a, self.problem.region)
            > FAR_SHARE * self.problem.a.norm_l2()
    }

    pub(super) fn is_nearly_stable(&self) -> bool {
        !self.is_far() && estimate::is_nearly_stable(self.values(), self.problem)
    }

    /// The input as it will be stored, if that is stable. Under `MaxCond` it also needs a proof within that bound.
    pub(super) fn unchanged(
        &self,
        options: &Options<'_>,
        team: Team<'_>,
    ) -> Option<Certified<Mat<f64>>> {
        let (
            Nearness {
                a, region, complex, ..
            },
            n,
        ) = (self.problem, self.problem.a.nrows());
        if n > 0 && (self.is_far() || region.worst(self.values()) >= 0.0) {
            return None;
        }
        let stored = self.store.map_or_else(|| a.to_owned(), |store| store(a));
        let given = Found::given(
            stored,
            Some(Mat::identity(n, n)),
            options.method,
            Status::Unchanged,
        );
        let mut stable = select::stable_matrix(given, region, team).certified()?;
        if complex {
            stable = stable.with_complex_proof(region, team);
        }
        if stable.value != a {
            stable = stable.changed_by(Method::Clip);
        }
        let bounded = |bound| n == 0 || Grade::of_matrix(&stable, bound) == Grade::Bounded;
        options.max_cond.is_none_or(bounded).then_some(stable)
    }
}
