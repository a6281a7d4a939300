//! The user's options for `sbatch`, read as its `getopt_long` will read them.
//!
//! The names are those of Slurm 22.05 to 25.11. Plugins add others, which are passed on.

use std::ffi::{OsStr, OsString};

use crate::shell::quoted;

/// Options that submit would be misled by: long name, letter, and what they would do.
const REFUSED: [(&str, Option<char>, &str); 12] = [
    ("array", Some('a'), "--workers sets the array"),
    ("clusters", Some('M'), "name one cluster in SLURM_CLUSTERS"),
    ("wait", Some('W'), "`mutopt status --watch` waits"),
    ("quiet", Some('Q'), "it would hide the job ids"),
    ("wrap", None, "it would replace the job script"),
    ("uid", None, "the jobs would be another user's"),
    ("test-only", None, "it would queue nothing; see --dry-run"),
    ("help", Some('h'), "it would queue nothing"),
    ("usage", None, "it would queue nothing"),
    ("version", Some('V'), "it would queue nothing"),
    ("autocomplete", None, "it would queue nothing"),
    ("external", None, "it would run no script"),
];

/// Options that never take the next word for their value.
const FLAGS: &str = "consolidate-segments contiguous exclusive get-user-env hold ignore-pbs nice \
    no-kill no-requeue oom-kill-step overcommit oversubscribe parsable propagate reboot requeue \
    resv-ports spread-job spread-segments stepmgr use-min-nodes verbose";
const FLAG_LETTERS: &str = "HOsv";

/// Options that need a value.
const VALUED: &str = "account acctg-freq batch bb bbf begin chdir cluster-constraint comment \
    constraint container container-id context core-spec cores-per-socket cpu-freq cpus-per-gpu \
    cpus-per-task deadline delay-boot dependency distribution error exclude export export-file extra \
    extra-node-info gid gpu-bind gpu-freq gpus gpus-per-node gpus-per-socket gpus-per-task gres \
    gres-flags hint input job-name kill-on-invalid-dep licenses mail-type mail-user mcs-label mem \
    mem-bind mem-per-cpu mem-per-gpu mincpus network nodefile nodelist nodes ntasks ntasks-per-core \
    ntasks-per-gpu ntasks-per-node ntasks-per-socket open-mode output partition power prefer priority \
    profile qos reservation segment signal sockets-per-node switches tasks-per-node thread-spec \
    threads-per-core time time-min tmp tres-bind tres-per-task wait-all-nodes wckey";
const VALUED_LETTERS: &str = "AbBcCdDeFGiJLmnNopqStwx";

/// Options that are safe to pass on, and what we must know of them.
#[derive(Debug, Default)]
pub(super) struct Options {
    pub(super) words: Vec<OsString>,
    pub(super) renames_jobs: bool,
    pub(super) moves_logs: bool,
    pub(super) forbids_requeue: bool,
    /// The value of `--signal`.
    signal: Option<String>,
}

impl Options {
    pub(super) fn read(words: impl IntoIterator<Item = OsString>) -> Result<Self, String> {
        let (mut options, mut words) = (Self::default(), words.into_iter().peekable());
        let mut is_singleton = false;
        while let Some(mut word) = words.next() {
            let text = word.to_string_lossy().into_owned();
            let refusal = |why| format!("submit cannot pass {} on to sbatch: {why}", quoted(&word));
            let option = match text.strip_prefix('-') {
                None | Some("" | "-") if text == ":" => Err("a job has one component"),
                None | Some("" | "-") => Err("it is no option, and submit writes the job script"),
                Some(rest) => rest.strip_prefix('-').map_or_else(|| short(rest), long),
            };
            let Parsed { name, value } = option.map_err(refusal)?;
            let next = match value {
                Value::Next => Some(words.next().ok_or_else(|| refusal("it needs a value"))?),
                Value::PerhapsNext => {
                    // The value is joined to its option, so that `sbatch` cannot take it for the script
                    // if the option takes no value.
                    let is_value =
                        |next: &OsString| !next.as_encoded_bytes().starts_with(b"-") && next != ":";
                    if let Some(value) = words.next_if(is_value) {
                        word.extend([OsStr::new("="), &value]);
                    }
                    None
                }
                Value::Attached(_) | Value::None => None,
            };
            if next.as_ref().is_some_and(|next| next == ":") {
                return Err("submit cannot pass : on to sbatch: a job has one component".into());
            }
            let value = match value {
                Value::Attached(value) => Some(value.to_owned()),
                _ => next.as_ref().map(|next| next.display().to_string()),
            };
            match name {
                "job-name" => options.renames_jobs = true,
                "output" | "error" => options.moves_logs = true,
                "requeue" | "no-requeue" => options.forbids_requeue = name == "no-requeue",
                "signal" => options.signal = value,
                "dependency" => {
                    is_singleton = value.is_some_and(|value| value.contains("singleton"))
                }
                _ => {}
            }
            options.words.push(word);
            options.words.extend(next);
        }
        if is_singleton && options.renames_jobs {
            return Err("submit cannot pass --dependency=singleton and --job-name on to sbatch: the workers would wait for the coordinator to end".into());
        }
        Ok(options)
    }

    /// The user's `--signal` with its time kept, but as the one warning that a job understands.
    pub(super) fn warning(&self) -> Option<String> {
        let signal = self.signal.as_ref()?;
        let flags = signal.split_once(':').map_or("", |(flags, _)| flags);
        let reservation = if flags.contains(['R', 'r']) { "R" } else { "" };
        let seconds = signal.split_once('@').map_or("60", |(_, seconds)| seconds);
        Some(format!("--signal={reservation}B:USR1@{seconds}"))
    }
}

struct Parsed<'a> {
    /// The full name, or nothing if it does not matter.
    name: &'static str,
    value: Value<'a>,
}

#[derive(Clone, Copy)]
enum Value<'a> {
    None,
    Attached(&'a str),
    Next,
    /// We do not know the option.
    PerhapsNext,
}

/// `sbatch` accepts any prefix of an option's name, and itself refuses an ambiguous one.
fn long(text: &str) -> Result<Parsed<'_>, &'static str> {
    let (typed, attached) = match text.split_once('=') {
        Some((typed, value)) => (typed, Some(Value::Attached(value))),
        None => (text, None),
    };
    if let Some((.., why)) = REFUSED.iter().find(|(name, ..)| name.starts_with(typed)) {
        return Err(why);
    }
    let flags = FLAGS.split(' ').map(|name| (name, Value::None));
    let known = flags.chain(VALUED.split(' ').map(|name| (name, Value::Next)));
    let (name, value) = known
        .filter(|(name, _)| name.starts_with(typed))
        .min_by_key(|(name, _)| name.len())
        .unwrap_or(("", Value::PerhapsNext));
    let value = attached.unwrap_or(value);
    Ok(Parsed { name, value })
}

/// Letters may be bundled, up to the first that takes a value.
fn short(letters: &str) -> Result<Parsed<'_>, &'static str> {
    let mut rest = letters
        .trim_start_matches(|it| FLAG_LETTERS.contains(it))
        .chars();
    let letter = rest.next();
    if let Some((.., why)) = REFUSED.iter().find(|it| letter.is_some() && it.1 == letter) {
        return Err(why);
    }
    let name = match letter {
        Some('d') => "dependency",
        Some('J') => "job-name",
        Some('o') => "output",
        Some('e') => "error",
        _ => "",
    };
    let value = match rest.as_str() {
        "" if letter.is_some_and(|letter| VALUED_LETTERS.contains(letter)) => Value::Next,
        "" => Value::None,
        value => Value::Attached(value),
    };
    Ok(Parsed { name, value })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(line: &str) -> Result<Options, String> {
        Options::read(line.split(' ').map(OsString::from))
    }

    #[test]
    fn what_would_mislead_is_refused_in_every_spelling() {
        let lines = "--clusters=a, --cluster=a, --clust a, -Ma, -M a, -vM a, --quiet, --qui, -Q, -QW, \
            -HvW, --wait, --wrap=true, --wr true, --array=0-9, --arr 0-9, -a0-9, -Oa 1, --test-only, \
            --te, --help, -h, --usage, --version, -V, --uid=7, --external, --mem=1G : --mem=2G, \
            --plugin : -N1, -J :, job.sh, --hold job.sh, --excl=a job.sh, --nice 5, -k job.sh, --, -, \
            --comment, -J, --plugin --quiet, --mem 1G --wait, -Ja -d singleton, --dep=singleton --job a";
        for line in lines.split(", ") {
            let refusal = read(line).expect_err(line);
            assert!(refusal.starts_with("submit cannot pass "), "{refusal}");
        }
    }

    #[test]
    fn the_rest_is_passed_on_as_it_is() {
        let lines = "--mem 4G --qos=low, -JWaQM, -J -Q, --comment --wait, --comment=-W, -Hv, -p a, \
            --wait-all-nodes=1, --cluster-constraint a, --account a, --time 5, --exclusive, -koff, \
            --verbose, --use-min-nodes, --chdir /tmp, --parsable, --plugin, --plugin=a --hold";
        for line in lines.split(", ") {
            assert_eq!(read(line).unwrap().words.join(OsStr::new(" ")), line);
        }
        assert_eq!(read("--plugin a").unwrap().words, ["--plugin=a"]);
    }

    #[test]
    fn what_changes_the_jobs_is_noticed_in_every_spelling() {
        for line in ["-Ja", "-HJ a", "--job a", "--job-name=a"] {
            assert!(read(line).unwrap().renames_jobs, "{line}");
        }
        for line in ["-oa", "-e a", "--out a", "--err=a"] {
            assert!(read(line).unwrap().moves_logs, "{line}");
        }
        assert!(read("--no-r").unwrap().forbids_requeue);
        assert!(!read("--no-requeue --req").unwrap().forbids_requeue);
        for (line, warning) in [
            ("--signal=B:USR1@120", "--signal=B:USR1@120"),
            ("--sig TERM", "--signal=B:USR1@60"),
            ("--signal R:USR2@90", "--signal=RB:USR1@90"),
        ] {
            assert_eq!(read(line).unwrap().warning().unwrap(), warning);
        }
    }
}
