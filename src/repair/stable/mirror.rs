//! The plain repairs: the poles outside are mirrored, by the least hair that survives rounding.

use super::parts::{Moved, Part, assembled};
use crate::analysis::own_descriptor;
use crate::certify::Certified;
use crate::certify::system::stable_model;
use crate::linalg;
use crate::model::{Error, Found, Method, Model, Options, Region, Representation, Result};
use crate::repair::reflection::{Reflection, slowest};
use crate::repair::separated::Triangularised;
use crate::runtime::{Status, Team};
use crate::select::{PROOF_MAKERS, lyapunov_proof};
use faer::{Mat, c64};

/// The first hair that is tried. It leaves a response unchanged to ten digits, and still has a proof.
const FIRST_HAIR: f64 = 1e-10;

pub(super) struct Mirror<'a> {
    pub(super) model: &'a Model,
    pub(super) parts: &'a [Part],
    forms: Vec<Triangularised<'a>>,
    pub(super) poles: Vec<c64>,
    /// With the hair that served last.
    pub(super) reflection: Reflection,
    inside: Region,
    options: &'a Options<'a>,
    team: Team<'a>,
}

impl<'a> Mirror<'a> {
    pub(super) fn new(
        model: &'a Model,
        parts: &'a [Part],
        options: &'a Options<'a>,
        team: Team<'a>,
    ) -> Result<Self> {
        let forms: Option<Vec<_>> = parts
            .iter()
            .map(|part| Triangularised::new(&part.system, team))
            .collect();
        let forms = forms.ok_or_else(crate::repair::improper)?;
        let poles: Vec<c64> = forms.iter().flat_map(Triangularised::poles).collect();
        Ok(Self {
            reflection: Reflection {
                is_discrete: model.period().is_some(),
                margin: options.margin,
                hair: FIRST_HAIR,
                slowest: slowest(&poles, options.frequencies.as_deref()),
            },
            inside: model.region(options)?,
            model,
            parts,
            forms,
            poles,
            options,
            team,
        })
    }

    /// The model itself, if it is stable.
    pub(super) fn unchanged(&self) -> Option<Certified<Model>> {
        let poles = self
            .model
            .listed_poles()
            .unwrap_or_else(|| self.poles.clone());
        let is_clearly_outside = |&pole: &c64| {
            self.inside.excess(pole)
                > f64::EPSILON.sqrt() * pole.norm().max(self.reflection.slowest)
        };
        let found = Found::given(self.model.clone(), None, Method::Auto, Status::Unchanged);
        (!poles.iter().any(is_clearly_outside))
            .then(|| stable_model(found, &self.inside, PROOF_MAKERS, self.team))?
    }

    /// The clusters of each part at their mirror images; if `hides`, without those that are unstable.
    pub(super) fn moved(&self, hides: bool) -> Option<Vec<Moved<'a>>> {
        let reflection = self.reflection;
        let moved = |form: &Triangularised<'a>| {
            let separated = form.separated(reflection)?;
            let clusters = separated.outside.clusters.iter();
            let hidden = clusters
                .map(|cluster| {
                    hides
                        && cluster
                            .poles
                            .iter()
                            .all(|&pole| reflection.is_unstable(pole))
                })
                .collect();
            Some(Moved {
                blocks: separated.reflected(reflection),
                hidden,
                separated,
            })
        };
        self.forms.iter().map(moved).collect()
    }

    /// A proof for a standard system from the Schur form that is at hand.
    fn proof(&self, moved: &[Moved<'_>]) -> Option<Mat<f64>> {
        let is_standard = matches!(&self.model.representation, Representation::StateSpace(system) if own_descriptor(system).is_none());
        let moved = moved.first().filter(|_| is_standard)?;
        let outside = &moved.separated.outside;
        let rows = outside.right() * moved.separated.change(&moved.blocks) * outside.left();
        let mut schur = outside.schur.clone();
        (rows.nrows() == 0 || schur.add_to_leading_rows(rows.as_ref())).then_some(())?;
        let s = lyapunov_proof(schur, &self.inside, self.team)?;
        Some(linalg::scale_columns(
            s.as_ref(),
            &linalg::reciprocals(&self.forms[0].scale),
        ))
    }

    /// `model` as it will be stored, if that is stable. `proof` is tried first.
    pub(super) fn verified(
        &self,
        model: &Model,
        proof: Option<Mat<f64>>,
        method: Method,
    ) -> Option<Certified<Model>> {
        let found = Found::given(
            model.rounded(self.options.precision),
            proof,
            method,
            Status::Converged,
        );
        stable_model(found, &self.inside, PROOF_MAKERS, self.team)
    }

    /// The model with these new poles, if that is stable as stored.
    pub(super) fn assembled(
        &self,
        moved: &[Moved<'_>],
        method: Method,
    ) -> Result<Option<Certified<Model>>> {
        let model = assembled(self.model, self.parts, moved, self.reflection)?;
        Ok(self.verified(&model, self.proof(moved), method))
    }

    /// The mirror image with the least hair that is stable as stored.
    pub(super) fn mirrored(&mut self, hides: bool) -> Result<(Certified<Model>, Vec<Moved<'a>>)> {
        for reflection in self.reflection.ladder() {
            self.reflection = reflection;
            if let Some(moved) = self.moved(hides)
                && let Some(stable) = self.assembled(&moved, Method::Mirror)?
            {
                return Ok((stable, moved));
            }
        }
        Err(Error::NotFound(
            "the poles cannot be mirrored so that they stay stable under rounding; give the model in state space, or as zeros and poles".into(),
        ))
    }
}
