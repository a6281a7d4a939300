//! The GRID flags, which are also the keys of a campaign file.

use mutopt_coordinator::{Draft, Error, MethodName};

use crate::input::List;

#[derive(Clone, Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Grid", allow_negative_numbers = true)]
pub(super) struct Wishes {
    /// A ready-made choice of n and λ
    #[arg(long, ignore_case = true)]
    pub(super) preset: Option<Preset>,

    /// Problem sizes, like 3,5,8..16
    #[arg(long, value_name = "LIST", value_parser = List::of_n)]
    pub(super) n: Option<List>,

    /// Numbers of offspring, like 1..8,2^4..2^10
    #[arg(long, value_name = "LIST", value_parser = List::of_lambda)]
    pub(super) lambda: Option<List>,

    /// Runs for each n and λ [default: 50, or 4 with newton]
    #[arg(long, value_name = "R", value_parser = whole::<u32>)]
    pub(super) runs: Option<u32>,

    /// The seed from which each run's own is derived [default: 1]
    #[arg(long, value_name = "S", value_parser = whole::<u64>)]
    pub(super) seed: Option<u64>,

    /// The optimiser [default: cma]
    #[arg(long, ignore_case = true)]
    pub(super) method: Option<Method>,

    /// Samples in a generation of sep-CMA-ES [default: 10]
    #[arg(long, value_name = "P", value_parser = whole::<usize>)]
    pub(super) population: Option<usize>,

    /// The first step size of sep-CMA-ES [default: 1]
    #[arg(long, value_name = "SIGMA", value_parser = number)]
    pub(super) step_size: Option<f64>,

    /// The budget of sep-CMA-ES [default: 100·n²]
    #[arg(long, value_name = "G", value_parser = whole::<u64>)]
    pub(super) generations: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(super) enum Preset {
    /// The paper's grid up to n = 16
    Quick,
    /// The paper's 11 values of n up to 100, and 15 of λ up to 1024
    Paper,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(super) enum Method {
    /// sep-CMA-ES, as in the paper
    Cma,
    /// Newton's method with exact gradients: faster, and exact to rounding
    Newton,
}

impl Preset {
    fn n(self) -> List {
        let sizes = match self {
            Self::Quick => "3,5,8,11,16",
            Self::Paper => "3,5,8,11,16,23,32,45,64,91,100",
        };
        List::of_n(sizes).expect("a preset is a valid list")
    }

    fn lambda(self) -> List {
        List::of_lambda("1..7,2^3..2^10").expect("a preset is a valid list")
    }
}

impl Wishes {
    /// These wishes, with their gaps filled from `base`. A preset yields to lists given beside it.
    pub(super) fn over(self, base: Self) -> Self {
        let n = |wishes: &Self| wishes.n.clone().or(wishes.preset.map(Preset::n));
        let lambda = |wishes: &Self| wishes.lambda.clone().or(wishes.preset.map(Preset::lambda));
        Self {
            preset: None,
            n: n(&self).or(n(&base)),
            lambda: lambda(&self).or(lambda(&base)),
            runs: self.runs.or(base.runs),
            seed: self.seed.or(base.seed),
            method: self.method.or(base.method),
            population: self.population.or(base.population),
            step_size: self.step_size.or(base.step_size),
            generations: self.generations.or(base.generations),
        }
    }

    pub(super) fn into_draft(self) -> Result<Draft, Error> {
        let mut draft = Draft::default();
        draft.runs = self.runs;
        draft.seed = self.seed;
        draft.method = self.method.map(|method| match method {
            Method::Cma => MethodName::Cma,
            Method::Newton => MethodName::Newton,
        });
        draft.population = self.population;
        draft.step_size = self.step_size;
        draft.generations = self.generations;
        if let (Some(n), Some(lambda)) = (&self.n, &self.lambda) {
            draft.check_size(n.len(), lambda.len())?;
        }
        draft.n = self.n.map(|list| list.iter().map(|n| n as usize).collect());
        draft.lambda = self.lambda.map(|list| list.iter().collect());
        Ok(draft)
    }
}

pub(super) fn whole<T: TryFrom<u128>>(text: &str) -> Result<T, &'static str> {
    let number: u128 =
        (text.trim().parse()).map_err(|_| "write a whole number that is not negative, like 10")?;
    T::try_from(number).map_err(
        |_| "that is too large; a campaign has at most 10 million tasks, and a seed is below 2^64",
    )
}

pub(super) fn number(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .map_err(|_| "write a number with a decimal point, like 0.5")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flags_beat_their_preset_which_beats_the_file() {
        let (preset, n) = (Some(Preset::Paper), List::of_n("7").ok());
        let flags = Wishes {
            preset,
            n,
            ..Wishes::default()
        };
        let file = Wishes {
            lambda: List::of_lambda("9").ok(),
            runs: Some(2),
            ..Wishes::default()
        };
        let draft = flags.over(file).into_draft().unwrap();
        let lambda = vec![1, 2, 3, 4, 5, 6, 7, 8, 16, 32, 64, 128, 256, 512, 1024];
        assert_eq!(
            (draft.n, draft.lambda, draft.runs),
            (Some(vec![7]), Some(lambda), Some(2))
        );
    }
}
