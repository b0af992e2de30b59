//! Which objective a call of `stable` on a system has.

use crate::model::{Key, Method, Model, Objective, Options, Result};

const OF_SAMPLES: [Key; 3] = [Key::Frequencies, Key::Data, Key::FrequencyWeights];
const OF_DC: [Key; 2] = [Key::FixDC, Key::DcValue];
/// What every objective takes.
const SHARED: [Key; 4] = [Key::Objective, Key::Region, Key::Margin, Key::Precision];

/// Whether the options ask for nothing that only the nearest entries can give.
pub(super) fn fits_other_objectives(model: &Model, options: &Options<'_>) -> bool {
    let is_particular =
        |key: &&Key| !key.is_common() && !SHARED.contains(key) && options.is_given(**key);
    has_own_region(model, options) && !Key::ALL.iter().any(|key| is_particular(&key))
}

fn has_own_region(model: &Model, options: &Options<'_>) -> bool {
    options
        .region
        .as_ref()
        .is_none_or(|region| *region == model.stable_region())
}

/// The objective, which is never `Auto`. It refuses options that belong to another.
pub(super) fn objective(model: &Model, options: &Options<'_>) -> Result<Objective> {
    let of_response = [&OF_SAMPLES[..], &OF_DC].concat();
    let objective = match options.objective {
        Objective::Auto
            if options.first_given(&of_response).is_some()
                || options.method == Method::Relocation =>
        {
            Objective::Response
        }
        Objective::Auto => Objective::Entries,
        named => named,
    };
    let (name, own, methods): (_, &[Key], &[Method]) = match objective {
        Objective::Modes => ("modes", &OF_SAMPLES, &[Method::Mirror]),
        Objective::H2 => ("h2", &OF_DC, &[]),
        Objective::Response => ("response", &of_response, &[Method::Relocation]),
        _ => {
            options.refuse(
                &of_response,
                "Objective 'entries'; use 'Objective', 'response'",
            )?;
            return Ok(objective);
        }
    };
    let solver = format!("Objective '{name}'");
    options.validate_for(&solver, &[&SHARED, own].concat(), methods)?;
    options.refuse(&[Key::Start], &solver)?;
    model.region(options)?;
    if !has_own_region(model, options) {
        return Err(Key::Region.refusal(format!(
            "of {solver} is that of the sample time; use Margin, or 'Objective', 'entries'"
        )));
    }
    Ok(objective)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Ratio, Region, Representation};

    #[test]
    fn the_objective_follows_the_options() {
        use Objective::*;
        let entries = vec![Ratio::new(vec![1.0], vec![1.0, -1.0])];
        let model = Model::new(Representation::Transfer {
            outputs: 1,
            entries,
        });
        type Change = fn(&mut Options<'_>);
        let table: [(Change, Option<Objective>); 9] = [
            (|_| {}, Some(Entries)),
            (|o| o.margin = 1.0, Some(Entries)),
            (|o| o.frequencies = Some(vec![1.0]), Some(Response)),
            (|o| o.fix_dc = true, Some(Response)),
            (|o| (o.objective, o.fix_dc) = (H2, true), Some(H2)),
            (|o| (o.objective, o.fix_dc) = (Modes, true), None),
            (|o| (o.objective, o.fix_dc) = (Entries, true), None),
            (|o| (o.objective, o.symmetric) = (Response, true), None),
            (
                |o| (o.objective, o.region) = (Modes, Some(Region::discrete())),
                None,
            ),
        ];
        for (row, (change, expected)) in table.into_iter().enumerate() {
            let mut options = Options::default();
            change(&mut options);
            assert_eq!(objective(&model, &options).ok(), expected, "row {row}");
        }
    }
}
