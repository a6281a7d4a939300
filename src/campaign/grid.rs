//! The GRID flags, which are also the keys of a campaign file. One table defines both.

use std::collections::BTreeMap;
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser, ValueParser};
use clap::{Arg, ArgMatches, Command};
use mutopt_coordinator::{MethodName, SearchDraft};
use mutopt_query::parse::{CountError, LambdaRules, Lambdas, Sizes, parse_count};

/// A flag, or a key of a file.
pub(super) struct Key {
    /// As a flag has it. A file may have `_` for `-`.
    pub(super) name: &'static str,
    value_name: &'static str,
    help: &'static str,
    values: Values,
    set: fn(&mut SearchDraft, &str) -> Result<(), String>,
}

#[derive(Clone, Copy)]
enum Values {
    Number,
    List,
    OneOf(fn() -> Vec<&'static str>),
}

pub(super) static KEYS: [Key; 9] = [
    Key {
        name: "preset",
        value_name: "PRESET",
        help: "A ready-made grid: the paper's 11 values of n up to 100 and 15 of λ up to 1024, or its n up to 16",
        values: Values::OneOf(|| PRESETS.map(|(name, _)| name).into()),
        set: set_preset,
    },
    Key {
        name: "n",
        value_name: "LIST",
        help: "Problem sizes, like 3,5,8..16; above 10,000 only with newton on onemax [default with --fitness: the file's]",
        values: Values::List,
        set: set_n,
    },
    Key {
        name: "lambda",
        value_name: "LIST",
        help: "Numbers of offspring, like 1..8,2^4..2^10",
        values: Values::List,
        set: set_lambda,
    },
    Key {
        name: "runs",
        value_name: "R",
        help: "Runs for each n and λ [default: 50, or 4 with newton]",
        values: Values::Number,
        set: |draft, text| whole(text).map(|runs| draft.runs = Some(runs)),
    },
    Key {
        name: "seed",
        value_name: "S",
        help: "The seed from which each run's own is derived [default: 1]",
        values: Values::Number,
        set: |draft, text| whole(text).map(|seed| draft.seed = Some(seed)),
    },
    Key {
        name: "method",
        value_name: "METHOD",
        help: "The runs' optimiser: the paper's sep-CMA-ES, or the far faster Newton's method [default: cma]",
        values: Values::OneOf(|| MethodName::ALL.iter().map(|name| name.as_str()).collect()),
        set: |draft, text| parsed(text).map(|method| draft.method = Some(method)),
    },
    Key {
        name: "population",
        value_name: "P",
        help: "Samples in a generation of sep-CMA-ES [default: 10]",
        values: Values::Number,
        set: |draft, text| whole(text).map(|size| draft.population = Some(size)),
    },
    Key {
        name: "step-size",
        value_name: "SIGMA",
        help: "The first step size of sep-CMA-ES [default: 1]",
        values: Values::Number,
        set: |draft, text| decimal(text).map(|size| draft.step_size = Some(size)),
    },
    Key {
        name: "generations",
        value_name: "G",
        help: "The budget of sep-CMA-ES [default: 100·n²]",
        values: Values::Number,
        set: |draft, text| whole(text).map(|budget| draft.generations = Some(budget)),
    },
];

/// Each preset's name and its list of n. All have the λ of [`PRESET_LAMBDA`].
const PRESETS: [(&str, &str); 2] = [
    ("quick", "3,5,8,11,16"),
    ("paper", "3,5,8,11,16,23,32,45,64,91,100"),
];
const PRESET_LAMBDA: &str = "1..7,2^3..2^10";

impl Key {
    pub(super) fn takes_list(&self) -> bool {
        matches!(self.values, Values::List)
    }

    /// The draft that has only this key's value.
    pub(super) fn parse(&self, text: &str) -> Result<SearchDraft, String> {
        let mut draft = SearchDraft::default();
        (self.set)(&mut draft, text).map(|()| draft)
    }

    fn flag(&'static self) -> Arg {
        let parser = match self.values {
            // The folder may hold a sweep, whose λ may be a function of n.
            Values::List if self.name == "lambda" => ValueParser::new(|text: &str| {
                let of_sweep = |refusal| {
                    text.parse::<LambdaRules>()
                        .map(|_| SearchDraft::default())
                        .or(Err(refusal))
                };
                self.parse(text).or_else(of_sweep)
            }),
            Values::Number | Values::List => ValueParser::new(|text: &str| self.parse(text)),
            Values::OneOf(names) => PossibleValuesParser::new(names())
                .try_map(|text| self.parse(&text))
                .into(),
        };
        Arg::new(self.name)
            .long(self.name)
            .value_name(self.value_name)
            .help(self.help)
            .help_heading("Grid")
            .ignore_case(true)
            .value_parser(parser)
    }
}

/// What each GRID flag that was given asks for, by its name.
#[derive(Default)]
pub(super) struct GridFlags(pub(super) BTreeMap<&'static str, SearchDraft>);

impl GridFlags {
    /// All of them together. A preset yields to lists given beside it.
    pub(super) fn draft(&self) -> SearchDraft {
        let given = KEYS.iter().filter_map(|key| self.0.get(key.name).cloned());
        given.fold(SearchDraft::default(), |earlier, later| later.or(earlier))
    }

    /// The first flag that a sweep has no use for.
    pub(super) fn only_for_search(&self) -> Option<&'static str> {
        let mut names = KEYS
            .iter()
            .filter(|key| !key.takes_list())
            .map(|key| key.name);
        names.find(|name| self.0.contains_key(name))
    }

    /// The values of n, unless they are a preset's.
    pub(super) fn listed_n(&self) -> Option<Vec<usize>> {
        self.0.get("n")?.n.clone()
    }
}

impl clap::Args for GridFlags {
    fn augment_args(command: Command) -> Command {
        command
            .args(KEYS.iter().map(Key::flag))
            .allow_negative_numbers(true)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for GridFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |key: &Key| Some((key.name, matches.get_one(key.name).cloned()?));
        Ok(Self(KEYS.iter().filter_map(given).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}

fn set_preset(draft: &mut SearchDraft, text: &str) -> Result<(), String> {
    let preset = PRESETS
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(text.trim()));
    let (_, n) = preset.ok_or_else(|| format!("`{text:.40}` is unknown; write quick or paper"))?;
    set_n(draft, n).and(set_lambda(draft, PRESET_LAMBDA))
}

fn set_n(draft: &mut SearchDraft, text: &str) -> Result<(), String> {
    let Sizes(list) = parsed(text)?;
    draft.n = Some(list.iter().map(|n| n as usize).collect());
    Ok(())
}

fn set_lambda(draft: &mut SearchDraft, text: &str) -> Result<(), String> {
    let Lambdas(list) = parsed(text)?;
    draft.lambda = Some(list.iter().collect());
    Ok(())
}

fn parsed<T: FromStr<Err: ToString>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

fn whole<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let number = parse_count(text).and_then(|it| T::try_from(it).map_err(|_| CountError::TooLarge));
    number.map_err(|error| match error {
        CountError::TooLarge => {
            format!("{error}; a campaign has at most 10 million tasks, and a seed is below 2^64")
        }
        _ => error.to_string(),
    })
}

fn decimal(text: &str) -> Result<f64, String> {
    (text.trim().parse()).map_err(|_| "write a number with a decimal point, like 0.5".into())
}

#[cfg(test)]
mod tests {
    use clap::{Args, FromArgMatches};

    use super::*;

    #[test]
    fn a_list_beats_the_preset_on_either_side_of_it() {
        for flags in [
            "run --preset PAPER --n 7 --step-size 2",
            "run --step-size 2 --n 7 --preset paper",
        ] {
            let matches =
                GridFlags::augment_args(Command::new("run")).get_matches_from(flags.split(' '));
            let draft = GridFlags::from_arg_matches(&matches).unwrap().draft();
            let lambda = vec![1, 2, 3, 4, 5, 6, 7, 8, 16, 32, 64, 128, 256, 512, 1024];
            assert_eq!(
                (draft.n, draft.lambda, draft.step_size),
                (Some(vec![7]), Some(lambda), Some(2.0))
            );
        }
    }
}
