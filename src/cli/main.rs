//! The `tickscope` command. Each subcommand parses its options, calls the library and prints.

mod commands;
mod console;
mod interrupt;
mod listen;
mod options;
mod progress;
mod reporting;
mod shell;
mod sweep;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use tickscope::ErrorKind;

use self::options::WrongUsage;

/// Finds where an ML accelerator's kernel loses cycles.
#[derive(Parser)]
#[command(
    version,
    after_help = "Examples:\n  tickscope demo\n  tickscope init mine && make -C mine analyze\n  tickscope mem --workload ycsb-b --local 25%"
)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Demo(commands::demo::Demo),
    Init(commands::init::Init),
    Run(commands::run::Run),
    Profile(commands::profile::Profile),
    Record(commands::record::Record),
    Verify(commands::verify::Verify),
    Replay(commands::replay::Replay),
    Analyze(commands::analyze::Analyze),
    Diff(commands::diff::Diff),
    #[cfg(feature = "gui")]
    View(commands::view::View),
    Mem(commands::mem::Mem),
    Cache(commands::cache::Cache),
    Cosim(commands::cosim::Cosim),
    Sweep(commands::sweep::Sweep),
    Completions(commands::completions::Completions),
    Man(commands::man::Man),
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    interrupt::handle();
    sweep::child::begin();
    let outcome = match arguments.command {
        Command::Demo(command) => command.execute(),
        Command::Init(command) => command.execute(),
        Command::Run(command) => command.execute(),
        Command::Profile(command) => command.execute(),
        Command::Record(command) => command.execute(),
        Command::Verify(command) => command.execute(),
        Command::Replay(command) => command.execute(),
        Command::Analyze(command) => command.execute(),
        Command::Diff(command) => command.execute(),
        #[cfg(feature = "gui")]
        Command::View(command) => command.execute(),
        Command::Mem(command) => command.execute(),
        Command::Cache(command) => command.execute(),
        Command::Cosim(command) => command.execute(),
        Command::Sweep(command) => command.execute(&Arguments::command()),
        Command::Completions(command) => command.execute(Arguments::command()),
        Command::Man(command) => command.execute(Arguments::command()),
    };
    match outcome {
        Ok(status) => status,
        Err(error) => {
            console::error(&error);
            failure_status(&error)
        }
    }
}

fn failure_status(error: &anyhow::Error) -> ExitCode {
    let library_cause = error.downcast_ref().map(tickscope::Error::kind);
    if interrupt::has_come() {
        ExitCode::from(interrupt::STATUS)
    } else if error.is::<WrongUsage>() || matches!(library_cause, Some(ErrorKind::Misuse(_))) {
        ExitCode::from(WrongUsage::STATUS)
    } else {
        ExitCode::FAILURE
    }
}
