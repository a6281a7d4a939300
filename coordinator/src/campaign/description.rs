//! A campaign as `status.json` and a dataset's manifest describe it, and back.

use std::fmt;

use super::{Campaign, Draft};

impl fmt::Display for Campaign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (n, lambda) = (self.grid.n().len(), self.grid.lambda().len());
        let (runs, method, seed) = (self.grid.runs(), self.method().kind(), self.recipe.seed);
        write!(
            f,
            "n × λ × runs = {n} × {lambda} × {runs}, method {method}, seed {seed}"
        )
    }
}

impl Campaign {
    /// The seed of the campaign that displays as `words`.
    pub(crate) fn seed_in(words: &str) -> Option<u64> {
        words
            .split(", ")
            .find_map(|part| part.strip_prefix("seed ")?.parse().ok())
    }

    pub(crate) fn to_manifest(&self) -> mutopt_dataset::Campaign {
        let method = self.method();
        mutopt_dataset::Campaign {
            n: self.grid.n().to_vec(),
            lambda: self.grid.lambda().to_vec(),
            runs: self.grid.runs(),
            seed: self.recipe.seed,
            method: method.name().to_owned(),
            settings: method
                .cma_settings()
                .map(|settings| mutopt_dataset::CmaSettings {
                    population: settings.population(),
                    step_size: settings.step_size(),
                    generations: settings.generations(),
                }),
        }
    }

    /// `None` for a campaign that no release can have run.
    pub(crate) fn from_manifest(described: mutopt_dataset::Campaign) -> Option<Self> {
        let settings = described.settings;
        let draft = Draft {
            n: Some(described.n),
            lambda: Some(described.lambda),
            runs: Some(described.runs),
            seed: Some(described.seed),
            method: Some(described.method.parse().ok()?),
            population: settings.map(|settings| settings.population),
            step_size: settings.map(|settings| settings.step_size),
            generations: settings.and_then(|settings| settings.generations),
        };
        draft.resolve(None).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_campaign_is_read_back_from_its_descriptions() {
        let draft = Draft {
            n: Some(vec![3, 5]),
            lambda: Some(vec![2]),
            seed: Some(u64::MAX),
            step_size: Some(0.1),
            generations: Some(9),
            ..Draft::default()
        };
        let campaign = draft.resolve(None).unwrap();
        assert_eq!(Campaign::seed_in(&campaign.to_string()), Some(u64::MAX));
        assert_eq!(
            Campaign::from_manifest(campaign.to_manifest()),
            Some(campaign)
        );
    }
}
