//! `mutopt completions`: shell completion scripts.

use clap::{Command, CommandFactory};
use clap_complete::Shell;

use crate::failure::Failure;
use crate::{Cli, output};

const EXAMPLES: &str = "\
Examples:
  mutopt completions bash > ~/.local/share/bash-completion/completions/mutopt
  mutopt completions fish > ~/.config/fish/completions/mutopt.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// The shell that will read the script
    shell: Shell,
}

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    // Written to memory first, because the generator panics when a write fails.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut visible_commands(), "mutopt", &mut script);
    output::print(&String::from_utf8_lossy(&script))
}

/// The generator would offer hidden commands too.
fn visible_commands() -> Command {
    let all = Cli::command();
    let visible = all.get_subcommands().filter(|it| !it.is_hide_set());
    Command::new("mutopt")
        .version(env!("CARGO_PKG_VERSION"))
        .subcommands(visible.cloned())
}
