//! What a command line asks of a sweep: a trailing command, or lists for the one that is stored.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use clap::error::{ContextKind, ErrorKind};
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
        draft.algorithm = list("algorithm");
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

/// Where an unknown flag belongs, if it is only on the wrong side of the command to sweep.
pub(crate) fn misplaced_flag(
    error: &clap::Error,
    mut program: Command,
    words: &[OsString],
) -> Option<String> {
    let flag = error.get(ContextKind::InvalidArg)?.to_string();
    let name = (flag.strip_prefix("--")).filter(|_| error.kind() == ErrorKind::UnknownArgument)?;
    let has_it = |command: &&Command| {
        command
            .get_arguments()
            .any(|it| it.get_long() == Some(name))
    };
    program.build();
    let outer = program.find_subcommand(words.get(1)?)?;
    let own = outer.get_name();
    match words[2..]
        .iter()
        .find_map(|word| outer.find_subcommand(word))
    {
        Some(inner) if has_it(&outer) => {
            let inner = inner.get_name();
            Some(format!(
                "{flag} is a flag of `{own}`, so give it before `{inner}`"
            ))
        }
        _ => {
            let inner = outer.get_subcommands().find(has_it)?.get_name();
            Some(format!(
                "{flag} must follow a command that has it, as in `mutopt {own} --out DIR {inner} {flag} …`"
            ))
        }
    }
}

fn typed<'a>(matches: &'a ArgMatches, name: &str) -> impl Iterator<Item = &'a OsStr> + use<'a> {
    matches.try_get_raw(name).into_iter().flatten().flatten()
}
