//! Whether the eigenvalues of a stored matrix lie inside a region, also after rounding.

use super::outcome::{Certified, Outcome};
use super::proof::{Evidence, covers_rounding, examine};
use super::spectrum::{self, Origin};
use crate::linalg::{self, embedding};
use crate::model::{Found, Region};
use crate::runtime::Team;
use faer::{Mat, MatRef};

/// A way to a would-be proof. The judge trusts nothing that it gives.
pub(crate) type ProofMaker = fn(MatRef<'_, f64>, &Region, Team<'_>) -> Option<Mat<f64>>;

/// What is known of a matrix.
#[derive(Debug, Clone)]
pub(crate) enum Verdict {
    /// An eigenvalue is outside, or rounding can move one there.
    Outside,
    /// The eigenvalues are inside, and this `S` proves it if one fits in doubles.
    Inside(Option<Mat<f64>>),
}

/// What vouches for a stable matrix or pair that has no proof.
pub(super) const WITNESS: &str = "its eigenvalues";

/// Checks `found`, trying its own proof before those of the `makers`.
pub(crate) fn certified(
    found: Found<Mat<f64>>,
    region: &Region,
    origin: Origin,
    makers: &[ProofMaker],
    team: Team<'_>,
) -> Outcome<Mat<f64>> {
    let hint = found.certificate.as_ref().map(Mat::as_ref);
    match judge(found.value.as_ref(), region, hint, origin, makers, team) {
        Verdict::Inside(certificate) => Certified::new(
            Found {
                certificate,
                ..found
            },
            WITNESS,
        )
        .into(),
        Verdict::Outside => Outcome::Unverified(found),
    }
}

/// Checks `found` by its own proof alone, which must hold with slack for rounding.
pub(crate) fn by_own_proof(
    found: Found<Mat<f64>>,
    region: &Region,
    team: Team<'_>,
) -> Outcome<Mat<f64>> {
    let evidence = found
        .certificate
        .as_ref()
        .map(|s| examine(found.value.as_ref(), s.as_ref(), region, team));
    if evidence == Some(Evidence::Robust) {
        return Certified::new(found, WITNESS).into();
    }
    Outcome::Unverified(found)
}

impl Certified<Mat<f64>> {
    /// For the real image of a complex matrix: the same, with a proof that is an image too, or none.
    pub(crate) fn with_complex_proof(self, region: &Region, team: Team<'_>) -> Self {
        let Some(s) = self
            .certificate
            .as_ref()
            .filter(|s| !embedding::is_image(s.as_ref()))
        else {
            return self;
        };
        let (x, s) = (self.value.as_ref(), embedding::averaged_root(s.as_ref()));
        let holds = examine(x, s.as_ref(), region, team) != Evidence::None;
        let found = self.with(self.value.clone(), holds.then_some(s));
        self.replaced(found)
    }

    /// For a matrix with errors of one rounding of these `terms`: the same, with its proof only if that
    /// holds without them too.
    pub(crate) fn with_proof_before_rounding(
        self,
        terms: MatRef<'_, f64>,
        region: &Region,
        team: Team<'_>,
    ) -> Self {
        let holds =
            |s: &Mat<f64>| covers_rounding(self.value.as_ref(), terms, s.as_ref(), region, team);
        let found = self.with(self.value.clone(), self.certificate.clone().filter(holds));
        self.replaced(found)
    }

    /// The matrix times the power of two `unit`, for the `region` that is scaled alike. Only
    /// underflow or overflow makes it another matrix, which is then checked anew.
    pub(crate) fn times(
        self,
        unit: f64,
        region: &Region,
        makers: &[ProofMaker],
        team: Team<'_>,
    ) -> Outcome<Mat<f64>> {
        let value = &self.value * unit;
        let exact = linalg::map(value.as_ref(), |x| x / unit) == self.value;
        let found = self.with(value, self.certificate.clone());
        if exact {
            return self.replaced(found).into();
        }
        // A proof can hold where the eigenvalues underflow onto the boundary.
        match spectrum::gap(found.value.as_ref(), region) {
            Some(_) => {
                let origin = Origin::of(found.status);
                certified(found, region, origin, makers, team)
            }
            None => Outcome::Unverified(found),
        }
    }
}

/// Judges `x`, trying `hint` as the proof before those of the `makers`.
pub(crate) fn judge(
    x: MatRef<'_, f64>,
    region: &Region,
    hint: Option<MatRef<'_, f64>>,
    origin: Origin,
    makers: &[ProofMaker],
    team: Team<'_>,
) -> Verdict {
    let mut nominal = Vec::new();
    if let Some(s) = hint {
        match examine(x, s, region, team) {
            Evidence::Robust => return Verdict::Inside(Some(s.to_owned())),
            Evidence::Nominal => nominal.push(s.to_owned()),
            Evidence::None => {}
        }
    }
    let Some(inside) = spectrum::Inside::of(x, region) else {
        return Verdict::Outside;
    };
    // Another proof could spare the trials below, but for a large matrix it costs as much.
    let is_worth_making = nominal.is_empty() || x.nrows() <= super::extended::MOST_STATES;
    for make in makers.iter().filter(|_| is_worth_making) {
        let Some(s) = make(x, region, team) else {
            continue;
        };
        match examine(x, s.as_ref(), region, team) {
            Evidence::Robust => return Verdict::Inside(Some(s)),
            Evidence::Nominal => nominal.push(s),
            Evidence::None => {}
        }
    }
    if !spectrum::holds(x, region, &inside, origin, !nominal.is_empty()) {
        return Verdict::Outside;
    }
    Verdict::Inside(nominal.into_iter().next())
}
