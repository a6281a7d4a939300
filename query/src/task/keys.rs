//! A study from the keys of a campaign file, which are read as its command's flags are.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{ArgAction, FromArgMatches, Subcommand, ValueHint};

use super::study::Study;
use crate::error::Error;
use crate::parse::excerpt;

impl Study {
    /// Each key has its values as text, which for a switch is `true` or `false`. `locate` resolves the path
    /// of an input file.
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
        let mut words = vec![OsString::from(command)];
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
                    words.extend((only == "true").then(|| format!("--{name}").into()));
                    continue;
                }
                (ArgAction::SetTrue, _) => {
                    return Err(Error::Input(format!("write {key} = true or false")));
                }
                (ArgAction::Append, _) => {}
                _ => values = vec![values.join(",")],
            }
            for value in values {
                let mut word = OsString::from(format!("--{name}="));
                match flag.get_value_hint() {
                    ValueHint::AnyPath if value != "-" => word.push(locate(Path::new(&value))),
                    _ => word.push(value),
                }
                words.push(word);
            }
        }
        let study = (parser.try_get_matches_from(words)).and_then(|it| Self::from_arg_matches(&it));
        study.map_err(|error| {
            let text = error.to_string();
            let cause = text.trim_start_matches("error: ").split("\n\n").next();
            Error::Input(Vec::from_iter(cause.unwrap_or_default().split_whitespace()).join(" "))
        })
    }
}
