//! A study from the keys of a campaign file, which are read as its command's flags are.

use std::path::{Path, PathBuf};

use clap::{ArgAction, ArgMatches, FromArgMatches, Subcommand};

use super::study::Study;
use crate::error::Error;
use crate::files::{DistributionFile, FileKind, FitnessFile, Input};
use crate::parse::excerpt;
use crate::subject::Subject;

impl Study {
    /// Each key has its values as text, which for a switch is `true` or `false`. `locate` says where an
    /// input file is. Its name stays as written, so that the rows do not depend on the current folder.
    pub fn from_keys(
        command: &str,
        keys: Vec<(String, Vec<String>)>,
        locate: &dyn Fn(&Path) -> PathBuf,
    ) -> Result<Self, Error> {
        let parser = Self::augment_subcommands(clap::Command::new("mutopt").no_binary_name(true));
        let Some(flags) = parser.find_subcommand(command) else {
            let (command, known) = (excerpt(command), Self::COMMANDS.join(", "));
            return Err(Error::Input(format!(
                "`{command}` is no command for a campaign; write one of {known}"
            )));
        };
        let mut words = vec![command.to_owned()];
        for (key, mut values) in keys {
            let name = key.replace('_', "-");
            let Some(flag) = flags
                .get_arguments()
                .find(|it| it.get_long() == Some(&name))
            else {
                let known = flags.get_arguments().filter(|it| !it.is_hide_set());
                let known = Vec::from_iter(known.filter_map(clap::Arg::get_long)).join(", ");
                let key = excerpt(&key);
                return Err(Error::Input(format!(
                    "`{key}` is not a key of {command}, whose keys are {known}"
                )));
            };
            match (flag.get_action(), &values[..]) {
                (ArgAction::SetTrue, [only]) if only == "true" || only == "false" => {
                    words.extend((only == "true").then(|| format!("--{name}")));
                    continue;
                }
                (ArgAction::SetTrue, _) => {
                    return Err(Error::Input(format!("write {key} = true or false")));
                }
                (ArgAction::Append, _) => {}
                _ => values = vec![values.join(",")],
            }
            words.extend(values.iter().map(|value| format!("--{name}={value}")));
        }
        let study = parser.try_get_matches_from(words).and_then(|matches| {
            (matches.subcommand()).inspect(|(_, flags)| locate_files(flags, locate));
            Self::from_arg_matches(&matches)
        });
        study.map_err(|error| {
            let text = error.to_string();
            let cause = text.trim_start_matches("error: ").split("\n\n").next();
            Error::Input(Vec::from_iter(cause.unwrap_or_default().split_whitespace()).join(" "))
        })
    }
}

fn locate_files(flags: &ArgMatches, locate: &dyn Fn(&Path) -> PathBuf) {
    fn find(file: &Input<impl FileKind>, locate: &dyn Fn(&Path) -> PathBuf) {
        if file.path() != Path::new("-") {
            file.find_at(locate(file.path()));
        }
    }

    for id in flags.ids().map(clap::Id::as_str) {
        for subject in flags.try_get_many(id).into_iter().flatten().flatten() {
            match subject {
                Subject::Distribution(file) => find(file, locate),
                Subject::Policy(file) => find(file, locate),
                _ => {}
            }
        }
        if let Ok(Some(file)) = flags.try_get_one::<Input<FitnessFile>>(id) {
            find(file, locate);
        }
        if let Ok(Some(file)) = flags.try_get_one::<Input<DistributionFile>>(id) {
            find(file, locate);
        }
    }
}
