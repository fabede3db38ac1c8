//! Which commands a plan may name, and what each key of its grid means to the command.

use clap::Command;
use tickscope_models::Machine;
use tickscope_traces::text::printable;

use super::plan::AxisKind;

/// Options that name an output or another process, which the points cannot share.
const UNSHARED_OPTIONS: &[&str] =
    &["json", "html", "perfetto", "csv", "output", "emit", "wave", "gdb", "target", "set", "help"];

/// Any command that prints JSON from one input, or none, can be swept.
pub(super) fn can_be_swept(command: &Command) -> bool {
    let required_inputs = command.get_positionals().filter(|input| input.is_required_set()).count();
    let prints_json = command.get_arguments().any(|option| option.get_long() == Some("json"));
    prints_json && required_inputs <= 1 && !["sweep", "verify"].contains(&command.get_name())
}

/// A key's own spelling, and its kind.
pub(super) fn classify(key: &str, command: &Command) -> Result<(String, AxisKind), String> {
    let long = key.trim_start_matches('-').replace('_', "-");
    if let Some(option) = command.get_arguments().find(|option| option.get_long() == Some(&long)) {
        if long == "set" {
            return Err("write a machine key by itself, such as `dma.base_latency = [200, 500]`".to_owned());
        }
        if UNSHARED_OPTIONS.contains(&long.as_str()) {
            return Err(format!("the points cannot share --{long}"));
        }
        let kind = if option.get_action().takes_values() { AxisKind::Option } else { AxisKind::Flag };
        return Ok((long, kind));
    }

    let machine_keys: Vec<&str> = Machine::default().values().map(|(key, _)| key).collect();
    if machine_keys.contains(&key) {
        return Ok((key.to_owned(), AxisKind::MachineKey));
    }
    let options = command.get_arguments().filter_map(|option| option.get_long());
    let known = options.filter(|name| !UNSHARED_OPTIONS.contains(name)).chain(machine_keys);
    Err(format!(
        "`{}` is neither an option of `{}` nor a machine key; the nearest is `{}`",
        printable(key),
        command.get_name(),
        known.min_by_key(|known| distance(known, key)).unwrap_or_default()
    ))
}

/// The edits from `known` to `written`. Leaving out a machine key's table counts as one.
fn distance(known: &str, written: &str) -> usize {
    let last_part = known.rsplit('.').next().unwrap_or_default();
    let whole = strsim::damerau_levenshtein(known, written);
    let without_table = 1 + strsim::damerau_levenshtein(last_part, written);
    whole.min(without_table)
}
