//! A campaign as `status.json` and a dataset's manifest describe it, and back.

use std::fmt;
use std::str::FromStr;

use mutopt_core::Question;

use super::Search;
use super::draft::SearchDraft;

impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (n, lambda) = (self.grid.n().len(), self.grid.lambda().len());
        let (runs, method, seed) = (self.grid.runs(), self.method().kind(), self.recipe.seed);
        write!(
            f,
            "n × λ × runs = {n} × {lambda} × {runs}, method {method}, seed {seed}"
        )?;
        let question = self.question();
        if !question.is_default() {
            write!(f, ", problem {}", question.problem)?;
        }
        for (name, amount) in [("start", question.start), ("target", question.target)] {
            amount.map_or(Ok(()), |amount| write!(f, ", {name} {amount}"))?;
        }
        Ok(())
    }
}

impl Search {
    /// The seed and the question of the campaign that displays as `words`. A problem that came from a
    /// fitness file is left out.
    pub(crate) fn clues_in(words: &str) -> SearchDraft {
        fn find<T: FromStr>(words: &str, name: &str) -> Option<T> {
            (words.split(", ")).find_map(|part| part.strip_prefix(name)?.parse().ok())
        }
        SearchDraft {
            seed: find(words, "seed "),
            problem: find(words, "problem "),
            start: find(words, "start "),
            target: find(words, "target "),
            ..SearchDraft::default()
        }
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
    pub(crate) fn from_manifest(
        described: mutopt_dataset::Campaign,
        question: &Question,
    ) -> Option<Self> {
        let settings = described.settings;
        let draft = SearchDraft {
            n: Some(described.n),
            lambda: Some(described.lambda),
            runs: Some(described.runs),
            seed: Some(described.seed),
            method: Some(described.method.parse().ok()?),
            population: settings.map(|settings| settings.population),
            step_size: settings.map(|settings| settings.step_size),
            generations: settings.and_then(|settings| settings.generations),
            ..SearchDraft::of_question(question)
        };
        draft.resolve(None).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_campaign_is_read_back_from_its_descriptions() {
        let draft = SearchDraft {
            seed: Some(u64::MAX),
            step_size: Some(0.1),
            generations: Some(9),
            problem: "jump:2".parse().ok(),
            start: "n/2".parse().ok(),
            target: "0.9n".parse().ok(),
            ..SearchDraft::of_lists(&[3, 5], &[2])
        };
        let campaign = draft.resolve(None).unwrap();
        let clues = Search::clues_in(&campaign.to_string());
        assert_eq!(
            (clues.seed, clues.question()),
            (draft.seed, draft.question())
        );
        assert_eq!(
            Search::from_manifest(campaign.to_manifest(), campaign.question()),
            Some(campaign)
        );
    }
}
