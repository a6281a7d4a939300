//! What a campaign is asked: a request, its grid and its labels.

use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::erased::Erased;
use super::flags;
use super::plan::Plan;
use crate::error::{Error, Note, Notes};
use crate::grid::GridFlags;
use crate::parse::excerpt;
use crate::request::{Evaluate, Policy, Profile, Solve};

macro_rules! kinds {
    ($($(#[doc = $help:literal])+ $kind:ident = $command:literal,)+) => {
        /// A sweep to run as a campaign.
        #[derive(Clone, clap::Subcommand, Serialize, Deserialize)]
        pub enum Study {
            $($(#[doc = $help])+ #[command(name = $command)] #[serde(rename = $command)] $kind(Parts<$kind>),)+
        }

        impl Study {
            /// The names of all commands.
            pub const COMMANDS: &[&str] = &[$($command),+];

            /// The name of its command.
            pub fn command(&self) -> &'static str {
                match self { $(Self::$kind(_) => $command,)+ }
            }

            pub(super) fn request(&self) -> Erased {
                match self { $(Self::$kind(parts) => Erased::new(parts.request.clone()),)+ }
            }

            pub(super) fn frame(&self) -> &Frame {
                match self { $(Self::$kind(parts) => &parts.frame,)+ }
            }

            fn frame_mut(&mut self) -> &mut Frame {
                match self { $(Self::$kind(parts) => &mut parts.frame,)+ }
            }
        }
    };
}

kinds! {
    /// Find the optimal distribution in each cell of a sweep
    Solve = "solve",
    /// Find the best policy in each cell of a sweep
    Policy = "policy",
    /// Compute the runtimes of operators and files in each cell of a sweep
    Evaluate = "evaluate",
    /// Compute the fixed-target or fixed-budget curves in each cell of a sweep
    Profile = "profile",
}

/// The flags of one kind of study.
#[derive(Clone, clap::Args, Serialize, Deserialize)]
#[group(skip)]
#[serde(deny_unknown_fields)]
pub struct Parts<R: clap::Args> {
    #[command(flatten)]
    #[serde(rename = "sweep")]
    frame: Frame,
    #[command(flatten)]
    pub(super) request: R,
}

/// The flags that every kind has.
#[derive(Clone, clap::Args, Serialize, Deserialize)]
#[group(skip)]
#[serde(deny_unknown_fields)]
pub(super) struct Frame {
    #[command(flatten)]
    pub(super) grid: GridFlags,
    /// Show TEXT in place of this operator, algorithm or file, such as 'sbm=standard'. May be repeated
    #[arg(long, value_name = "NAME=TEXT", allow_hyphen_values = true)]
    #[serde(default)]
    pub(super) label: Vec<String>,
    // These two let a plain command be pasted as it is.
    #[arg(long, hide = true)]
    #[serde(skip)]
    format: Option<String>,
    #[arg(long, hide = true)]
    #[serde(skip)]
    plot: Option<std::path::PathBuf>,
}

impl Study {
    /// All of it, with the text of its input files.
    pub fn to_json(&self) -> Result<String, Error> {
        Ok(self.json()?.to_string())
    }

    /// Refuses a kind, a field or a value that this release does not know.
    pub fn from_json(json: &str) -> Result<Self, Error> {
        serde_json::from_str(json).map_err(|error| {
            let cause = error.to_string();
            let cause = cause.split(", expected").next().unwrap_or_default();
            Error::Input(format!(
                "the sweep asks for what this mutopt does not know ({}); upgrade mutopt",
                excerpt(cause)
            ))
        })
    }

    /// The study with only what an answer depends on beside its problem, algorithm and cell, as canonical JSON.
    pub fn recipe(&self) -> Result<String, Error> {
        Ok(self.recipe_json()?.to_string())
    }

    /// How its recipe differs from the `wanted` one, as in "`--operator sbm`, not `--operator rls`".
    pub fn difference(&self, wanted: &Self) -> Result<Option<String>, Error> {
        let (ours, theirs) = (self.command(), wanted.command());
        if ours != theirs {
            return Ok(Some(format!("the command `{ours}`, not `{theirs}`")));
        }
        Ok(flags::difference(
            &self.recipe_json()?,
            &wanted.recipe_json()?,
        ))
    }

    /// The same study with other lists of n, λ, problems and algorithms, each as its flag takes it.
    pub fn with_grid_of(
        mut self,
        [n, lambda, problem, algorithm]: [Option<&str>; 4],
    ) -> Result<Self, Error> {
        let refused = |error: crate::parse::ListError| Error::Input(error.to_string());
        let grid = &mut self.frame_mut().grid;
        if let Some(n) = n {
            grid.n = Some(n.parse().map_err(refused)?);
        }
        if let Some(lambda) = lambda {
            grid.lambda = lambda.parse().map_err(refused)?;
        }
        if let Some(problems) = problem {
            grid.question.problem = problems
                .split(',')
                .map(str::parse)
                .collect::<Result<_, _>>()?;
            grid.question.fitness = None;
        }
        if let Some(algorithms) = algorithm {
            grid.question.algorithm =
                (algorithms.split(',').map(str::parse)).collect::<Result<_, _>>()?;
        }
        Ok(self)
    }

    /// Its tasks. It makes all the checks of the plain command, and leaves out what cannot exist.
    pub fn plan(&self, notes: Notes<'_>) -> Result<Plan, Error> {
        let frame = self.frame();
        if matches!(self, Self::Policy(parts) if parts.request.policy.is_some()) {
            return Err(Error::Input(
                "a campaign does not draw --policy; to measure that file, use `evaluate --policy`"
                    .into(),
            ));
        }
        if frame.format.is_some() || frame.plot.is_some() {
            let why = "--format and --plot are not used: a campaign writes CSV, and its report has a table and a figure";
            notes(Note::Info(why.to_owned()));
        }
        Plan::new(self.request(), frame.grid.read(notes)?, &frame.label, notes)
    }

    /// A flag that is not given is left out, so a release that lacks it can still read the rest.
    fn json(&self) -> Result<Json, Error> {
        let mut json =
            serde_json::to_value(self).map_err(|error| Error::Input(error.to_string()))?;
        flags::drop_absent(&mut json);
        Ok(json)
    }

    fn recipe_json(&self) -> Result<Json, Error> {
        let mut bare = self.clone().with_grid_of([None, Some("1"), None, None])?;
        let frame = bare.frame_mut();
        (frame.grid.n, frame.grid.question.problem, frame.label) = (None, Vec::new(), Vec::new());
        frame.grid.question.algorithm.clear();
        let mut json = bare.json()?;
        (json[self.command()]["request"].as_object_mut()).map(|it| it.remove("best_lambda"));
        Ok(json)
    }
}

/// The command line that asks for it, without the program's name.
impl fmt::Display for Study {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let flags = self.json().map(|json| flags::spelled(&json));
        write!(f, "{} {}", self.command(), flags.unwrap_or_default())
    }
}
