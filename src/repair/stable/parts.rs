//! A model as systems that share no pole, and the model that their new poles give.

use crate::model::{
    Chain, Error, Model, Ratio, Representation, Result, Roots, System, residues, transfer,
};
use crate::repair::reflection::Reflection;
use crate::repair::separated::Separated;
use faer::{Mat, c64};

/// The whole of a model in state space; the one copy of its common poles; or the entries that have one
/// denominator. The last two have one input, and an output for each entry.
pub(super) struct Part {
    pub(super) system: System,
    /// For each output, the entry of the response that each input gives.
    pub(super) entries: Vec<Vec<(usize, usize)>>,
}

/// What becomes of the poles of a part that are outside.
pub(super) struct Moved<'a> {
    pub(super) separated: Separated<'a>,
    /// The new block of each cluster.
    pub(super) blocks: Vec<Mat<f64>>,
    /// Whether each is also taken out of the response.
    pub(super) hidden: Vec<bool>,
}

/// A row of `C`, and its entry of `D`.
type Output = (Mat<f64>, f64);

fn single_input(a: Mat<f64>, b: Mat<f64>, rows: Vec<Output>) -> System {
    System {
        c: Mat::from_fn(rows.len(), a.nrows(), |i, k| rows[i].0[(0, k)]),
        d: Mat::from_fn(rows.len(), 1, |i, _| rows[i].1),
        a,
        b,
        e: None,
    }
}

/// The places of the entries, in sets that have equal `keys`.
fn equal_sets<T: PartialEq>(keys: &[T]) -> Vec<Vec<usize>> {
    let firsts = (0..keys.len()).filter(|&k| !keys[..k].contains(&keys[k]));
    firsts
        .map(|first| {
            (first..keys.len())
                .filter(|&k| keys[k] == keys[first])
                .collect()
        })
        .collect()
}

/// `output` gives the `C` and the `D` of an entry in the chain of the poles.
fn of_entries(
    poles: Vec<Vec<c64>>,
    model: &Model,
    output: &dyn Fn(&Chain, usize) -> Result<Output>,
) -> Result<Vec<Part>> {
    let (outputs, mut parts) = (model.shape().0, Vec::new());
    for set in equal_sets(&poles)
        .into_iter()
        .filter(|set| !poles[set[0]].is_empty())
    {
        let chain = Chain::new(&poles[set[0]], model.origin())?;
        let rows = set
            .iter()
            .map(|&k| output(&chain, k))
            .collect::<Result<_>>()?;
        let n = chain.a.nrows();
        parts.push(Part {
            system: single_input(
                chain.a,
                Mat::from_fn(n, 1, |i, _| f64::from(i + 1 == n)),
                rows,
            ),
            entries: set
                .iter()
                .map(|&k| vec![(k % outputs, k / outputs)])
                .collect(),
        });
    }
    Ok(parts)
}

/// The parts of a model that is proper, but for its term in `s`.
pub(super) fn parts(model: &Model) -> Result<Vec<Part>> {
    let (outputs, inputs) = model.shape();
    match &model.representation {
        Representation::StateSpace(system) => Ok(vec![Part {
            system: system.clone(),
            entries: (0..outputs)
                .map(|i| (0..inputs).map(|j| (i, j)).collect())
                .collect(),
        }]),
        Representation::Residues { poles, residues, d } => {
            let ((a, b), c) = (
                residues::dynamics(poles)?,
                residues::outputs(poles, residues, d.shape())?,
            );
            let places: Vec<(usize, usize)> = (0..outputs * inputs)
                .map(|k| (k % outputs, k / outputs))
                .collect();
            let row = |&(i, j): &(usize, usize)| {
                (
                    c.submatrix(i, j * poles.len(), 1, poles.len()).to_owned(),
                    d[(i, j)],
                )
            };
            Ok(vec![Part {
                system: single_input(a, b, places.iter().map(row).collect()),
                entries: places.into_iter().map(|place| vec![place]).collect(),
            }])
        }
        Representation::Transfer { entries, .. } if entries.iter().all(Ratio::is_proper) => {
            let poles = entries
                .iter()
                .map(|entry| transfer::roots(&entry.denominator))
                .collect::<Result<_>>()?;
            of_entries(poles, model, &|chain, k| {
                let (constant, remainder) = entries[k].divided();
                let highest_first: Vec<f64> = remainder.into_iter().rev().collect();
                Ok((chain.output_of_coefficients(&highest_first), constant[0]))
            })
        }
        Representation::Factored { entries, .. } if entries.iter().all(Roots::is_proper) => {
            let poles = entries.iter().map(|entry| entry.poles.clone()).collect();
            of_entries(poles, model, &|chain, k| {
                Ok((
                    chain.output_of_roots(&entries[k].zeros, entries[k].gain)?,
                    entries[k].constant(),
                ))
            })
        }
        _ => Err(crate::repair::improper()),
    }
}

impl Moved<'_> {
    /// The part's system with the new blocks, in its own states.
    fn system(&self) -> System {
        let Separated {
            system,
            outside,
            right,
            ..
        } = &self.separated;
        let mut moved = System {
            a: self.separated.with_blocks(&self.blocks),
            ..(*system).clone()
        };
        if self.hidden.contains(&true) {
            let mut seen = &system.c * right.subcols(0, outside.count());
            for (cluster, _) in outside
                .clusters
                .iter()
                .zip(&self.hidden)
                .filter(|(_, hidden)| !**hidden)
            {
                seen.subcols_mut(cluster.modes.start, cluster.modes.len())
                    .fill(0.0);
            }
            moved.c -= seen * self.separated.back(outside.count());
        }
        moved
    }

    /// Where each of `poles` goes. They are the part's, and conjugate pairs stay exactly so.
    fn images(&self, poles: &[c64], reflection: Reflection) -> Result<Vec<c64>> {
        let old = self.separated.outside.schur.eigenvalues();
        let mut images = poles.to_vec();
        for pole in &mut images {
            let upper = c64::new(pole.re, pole.im.abs());
            let nearest = (0..old.len())
                .min_by(|&i, &j| (old[i] - upper).norm().total_cmp(&(old[j] - upper).norm()));
            let clusters = &self.separated.outside.clusters;
            let Some(index) = clusters
                .iter()
                .position(|cluster| nearest.is_some_and(|k| cluster.modes.contains(&k)))
            else {
                continue;
            };
            let (cluster, block) = (&clusters[index], &self.blocks[index]);
            let image = match cluster.is_simple() && *block != reflection.block(cluster) {
                true => crate::linalg::eigenvalues(block.as_ref())
                    .and_then(|values| values.into_iter().find(|z| z.im >= 0.0)),
                false => Some(reflection.in_cluster(cluster, upper)),
            };
            let image = image
                .ok_or_else(|| Error::NotFound("the new poles could not be computed".into()))?;
            *pole = c64::new(image.re, image.im.copysign(pole.im));
        }
        Ok(images)
    }

    /// The roots of one output, whose entry had these poles.
    fn entry(
        &self,
        output: usize,
        poles: &[c64],
        reflection: Reflection,
        origin: f64,
    ) -> Result<Roots> {
        let mut own = self.system();
        (own.c, own.d) = (
            own.c.subrows(output, 1).to_owned(),
            own.d.subrows(output, 1).to_owned(),
        );
        Roots::of_system(&own, self.images(poles, reflection)?, origin)
    }
}

/// `model` with the poles of its `parts` moved. Entries with no pole outside keep their bits.
pub(super) fn assembled(
    model: &Model,
    parts: &[Part],
    moved: &[Moved<'_>],
    reflection: Reflection,
) -> Result<Model> {
    let (mut result, outputs, origin) = (model.clone(), model.shape().0, model.origin());
    for (part, moved) in parts
        .iter()
        .zip(moved)
        .filter(|(_, moved)| !moved.blocks.is_empty())
    {
        let places = part
            .entries
            .iter()
            .enumerate()
            .flat_map(|(output, places)| places.first().map(|(i, j)| (output, i + j * outputs)));
        match &mut result.representation {
            Representation::StateSpace(system) => *system = moved.system(),
            Representation::Residues {
                poles, residues, ..
            } => {
                for (pole, residue) in poles.iter().zip(residues) {
                    if moved.hidden.contains(&true) && reflection.is_unstable(*pole) {
                        residue.fill(c64::ZERO);
                    }
                }
                let images = moved.images(poles, reflection)?;
                for (pole, image) in poles.iter_mut().zip(images) {
                    // Listed poles are exact, so one that only shares a cluster need not follow it.
                    *pole = if moved.is_relocated(reflection)
                        && reflection.is_outside(*pole)
                        && !reflection.is_outside(image)
                    {
                        image
                    } else {
                        reflection.image(*pole)
                    };
                }
            }
            Representation::Transfer { entries, .. } => {
                for (output, k) in places {
                    let denominator = transfer::trimmed(&entries[k].denominator);
                    let roots =
                        moved.entry(output, &transfer::roots(denominator)?, reflection, origin)?;
                    entries[k] = Ratio::of_roots(&roots, denominator[0]);
                }
            }
            Representation::Factored { entries, .. } => {
                for (output, k) in places {
                    entries[k] = moved.entry(output, &entries[k].poles, reflection, origin)?;
                }
            }
        }
    }
    Ok(result)
}

impl Moved<'_> {
    /// Whether some block is not the mirror image of its cluster.
    fn is_relocated(&self, reflection: Reflection) -> bool {
        self.blocks != self.separated.reflected(reflection)
    }

    /// The system of the clusters alone: as it was, or as it is now.
    pub(super) fn clusters_alone(&self, is_new: bool) -> System {
        let Separated {
            system,
            outside,
            left,
            right,
        } = &self.separated;
        let count = outside.count();
        let mut alone = System {
            a: Mat::zeros(count, count),
            b: left.subrows(0, count) * &system.b,
            c: &system.c * right.subcols(0, count),
            d: &system.d * 0.0,
            e: None,
        };
        for (k, cluster) in outside.clusters.iter().enumerate() {
            let (first, size) = (cluster.modes.start, cluster.modes.len());
            alone
                .a
                .submatrix_mut(first, first, size, size)
                .copy_from(if is_new {
                    &self.blocks[k]
                } else {
                    &cluster.block
                });
            if is_new && self.hidden[k] {
                alone.c.subcols_mut(first, size).fill(0.0);
            }
        }
        alone
    }
}
