//! Attaching to a gdb stub that the user names.

use std::ops::Range;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use tickscope::Options;
use tickscope::internal::{chip_config, choose_machine};
use tickscope_isa::{Config, Image, Symbols};
use tickscope_recorder::{Error, Target, TargetOptions};
use tickscope_traces::text;

use super::WrongUsage;
use crate::{console, interrupt};

#[derive(Args)]
#[command(next_help_heading = "Target")]
pub struct TargetArgs {
    /// A gdb stub that runs the program: HOST:PORT, a port, or a Unix socket's path
    #[arg(long, value_name = "ADDR")]
    pub target: Option<String>,
    /// A device's registers, such as 0x10000000+256 or 0x2000000..0x2010000; may be repeated
    #[arg(long, value_name = "RANGE", requires = "target")]
    device: Vec<String>,
    /// The longest wait for the target [default: 10 for an answer, and no limit while it runs]
    #[arg(long, value_name = "SECONDS", requires = "target", value_parser = seconds)]
    timeout: Option<Duration>,
}

impl TargetArgs {
    /// Attaches, does `work`, and detaches whatever came of it.
    pub fn attach<T>(
        &self,
        elf: Option<&Path>,
        options: &Options,
        work: impl FnOnce(&mut Target, &Config) -> Result<T, Error>,
    ) -> Result<(T, Target)> {
        ensure!(
            options.guest.dir.is_none() && options.guest.arguments.is_empty(),
            WrongUsage::new("the target runs the program, so give its arguments and files to it")
        );
        let address = self.target.clone().unwrap_or_default();
        let image = elf.map(Image::open).transpose()?;
        let machine = choose_machine(options)?;
        let config = chip_config(&machine, &options.machine)?;

        let mut target =
            Target::connect(&address, image.as_ref(), self.target_options()).context(address.clone())?;
        if let Some(vlen) = target.vlen()
            && machine.is_set("core.vlen")
        {
            ensure!(
                vlen == config.vlen,
                "{address}: its VLEN is {vlen}, so core.vlen cannot be {}",
                config.vlen
            );
        }
        for device in &self.device {
            let range =
                address_range(device, target.symbols()).with_context(|| format!("--device {device}"))?;
            target.add_device(range);
        }

        let result = work(&mut target, &config);
        if let Err(error) = target.detach() {
            console::warn(&format!("{address}: {error}"));
        }
        Ok((result.context(address)?, target))
    }

    /// The first Ctrl-C lets the recorder restore the target. A second one says what is left there.
    fn target_options(&self) -> TargetOptions {
        let mut options = TargetOptions::default();
        options.timeout = self.timeout;
        options.cancel = interrupt::defer();
        let leftovers = options.leftovers.clone();
        interrupt::warn_on_exit(move || leftovers.describe());
        options
    }
}

/// `START+SIZE` or `START..END`. An address may be a symbol.
fn address_range(text: &str, symbols: &Symbols) -> Result<Range<u64>> {
    let address = |place: &str| -> Result<u64> {
        let addresses = symbols.resolve(place.trim())?;
        Ok(addresses.first().copied().unwrap_or(0))
    };
    let range = if let Some((start, size)) = text.split_once('+') {
        let size = byte_count(size)?;
        let start = address(start)?;
        start..start.saturating_add(size)
    } else if let Some((start, end)) = text.split_once("..") {
        address(start)?..address(end)?
    } else {
        0..0
    };
    ensure!(!range.is_empty(), WrongUsage::new("write START+SIZE or START..END, of one byte or more"));
    Ok(range)
}

/// `0x100`, `256` or `4KiB`.
fn byte_count(text: &str) -> Result<u64> {
    if let Some(digits) = text.trim().strip_prefix("0x")
        && let Ok(bytes) = u64::from_str_radix(digits, 16)
    {
        return Ok(bytes);
    }
    text::parse_size(text).map_err(|cause| anyhow!(cause))
}

fn seconds(text: &str) -> Result<Duration, String> {
    match text.parse() {
        Ok(seconds) if (0.01..=1e6).contains(&seconds) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("write seconds, from 0.01 to 1000000".to_owned()),
    }
}
