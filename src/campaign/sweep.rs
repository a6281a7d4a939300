//! What a command line asks of a sweep: a trailing command, or lists for the one that is stored.

use std::ffi::OsStr;
use std::path::PathBuf;

use clap::{ArgMatches, Command, FromArgMatches, Subcommand};
use mutopt_coordinator::SweepDraft;
use mutopt_query::task::Study;

/// It adds the commands, and reads the lists of the flags beside it as they were typed.
pub(super) struct SweepFlags(pub(super) SweepDraft);

impl clap::Args for SweepFlags {
    fn augment_args(command: Command) -> Command {
        Study::augment_subcommands(command)
            .disable_help_subcommand(true)
            .subcommand_help_heading("Commands to sweep, with their own flags, in place of a grid")
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for SweepFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let list = |name| {
            let items = typed(matches, name).map(|item| item.to_string_lossy().into_owned());
            items.reduce(|all, next| format!("{all},{next}"))
        };
        let mut draft = SweepDraft::default();
        (draft.n, draft.lambda, draft.problem) = (list("n"), list("lambda"), list("problem"));
        if let Some((_, flags)) = matches.subcommand() {
            draft.study = Some(Study::from_arg_matches(matches)?);
            let values = flags.ids().flat_map(|id| typed(flags, id.as_str()));
            draft.inputs = values.map(PathBuf::from).collect();
        }
        Ok(Self(draft))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

fn typed<'a>(matches: &'a ArgMatches, name: &str) -> impl Iterator<Item = &'a OsStr> + use<'a> {
    matches.try_get_raw(name).into_iter().flatten().flatten()
}
