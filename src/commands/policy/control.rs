//! The flags that say what a policy may choose, and what it aims at.

use clap::ValueEnum;
use mutopt_core::{Control, ZeroFlips};

use crate::input::{List, MinRate};

/// `[--control NAME] [--strengths LIST] [--min-rate RATE] [--greedy]`.
#[derive(clap::Args)]
pub struct ControlArgs {
    /// What to choose at each level
    #[arg(
        long,
        value_enum,
        value_name = "NAME",
        default_value_t,
        ignore_case = true
    )]
    control: Kind,
    /// Choose among these strengths only, such as 1,2,4 or 2^0..2^5 [default: all]
    #[arg(long, value_name = "LIST", value_parser = List::of_strengths, allow_negative_numbers = true)]
    strengths: Option<List>,
    /// Choose no rate below this, such as 0.01, 1/n or 1/n^2 [default: 0]
    #[arg(long, value_name = "RATE", allow_hyphen_values = true)]
    min_rate: Option<MinRate>,
    /// Maximise each generation's expected gain in fitness, instead of minimising the runtime
    #[arg(long)]
    pub(super) greedy: bool,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Kind {
    /// How many bits to flip
    #[default]
    Strength,
    /// A distribution of the number of bits to flip
    Distribution,
    /// The rate of standard bit mutation
    Sbm,
    /// The same, with one flip in place of none
    SbmShift,
    /// The same, drawn again until a bit flips
    SbmResample,
}

impl ControlArgs {
    /// The flags with these values.
    pub fn new(
        control: &str,
        strengths: Option<List>,
        min_rate: Option<MinRate>,
        greedy: bool,
    ) -> Result<Self, String> {
        let unknown = |_| {
            let names = Kind::value_variants()
                .iter()
                .filter_map(Kind::to_possible_value);
            let names = Vec::from_iter(names.map(|name| name.get_name().to_owned()));
            format!(
                "there is no control {control:?}: choose from {}",
                names.join(", ")
            )
        };
        Ok(Self {
            control: Kind::from_str(control, true).map_err(unknown)?,
            strengths,
            min_rate,
            greedy,
        })
    }

    /// The control at size `n`. Refuses flags that do not go together.
    pub fn at(&self, n: usize) -> Result<Control, String> {
        if self.strengths.is_some() && self.control != Kind::Strength {
            return Err("--strengths goes with --control strength only".into());
        }
        if self.min_rate.is_some() && !self.is_rate() {
            return Err("--min-rate needs --control sbm, sbm-shift or sbm-resample".into());
        }
        let rate = |zero_flips| {
            let min_rate = self.min_rate.as_ref().map_or(Ok(0.0), |rate| rate.at(n));
            Ok(Control::Rate {
                zero_flips,
                min_rate: min_rate?,
            })
        };
        match (self.control, &self.strengths) {
            (Kind::Strength, None) => Ok(Control::Strength),
            (Kind::Strength, Some(list)) => Ok(Control::Strengths(
                list.iter().map(|k| k as usize).collect(),
            )),
            (Kind::Distribution, _) => Ok(Control::Distribution),
            (Kind::Sbm, _) => rate(ZeroFlips::Keep),
            (Kind::SbmShift, _) => rate(ZeroFlips::Shift),
            (Kind::SbmResample, _) => rate(ZeroFlips::Resample),
        }
    }

    pub(super) fn is_rate(&self) -> bool {
        !matches!(self.control, Kind::Strength | Kind::Distribution)
    }

    pub(super) fn is_distribution(&self) -> bool {
        self.control == Kind::Distribution
    }

    /// What each level gets, such as "best sbm rate".
    pub(super) fn choice(&self) -> String {
        let aim = if self.greedy { "greedy" } else { "best" };
        let what = match self.control {
            Kind::Strength if self.strengths.is_some() => "listed strength",
            Kind::Strength => "strength",
            Kind::Distribution => "distribution",
            Kind::Sbm => "sbm rate",
            Kind::SbmShift => "sbm-shift rate",
            Kind::SbmResample => "sbm-resample rate",
        };
        let bound = self.min_rate.as_ref().map(|rate| format!(" ≥ {rate}"));
        format!("{aim} {what}{}", bound.unwrap_or_default())
    }

    /// The columns of one choice, in CSV and JSON.
    pub(super) fn columns(&self) -> [&'static str; 2] {
        match self.is_rate() {
            true => ["rate", "operator"],
            false => ["k", "probability"],
        }
    }
}
