//! The socket behind `--gdb`.

use std::net::{Ipv4Addr, TcpListener};
use std::os::unix::net::UnixListener;

use anyhow::{Context, Result};
use tickscope_recorder::Stream;

use crate::console;

/// Waits for one debugger on a port of loopback, a `host:port` or a Unix socket's path.
pub fn for_debugger(address: &str) -> Result<Box<dyn Stream>> {
    accept(address).with_context(|| format!("--gdb {address}"))
}

fn accept(address: &str) -> Result<Box<dyn Stream>> {
    let announce = |address: &str| console::note(&format!("waiting for gdb: target remote {address}"));
    let listener = match address.trim_start_matches(':').parse::<u16>() {
        Ok(port) => TcpListener::bind((Ipv4Addr::LOCALHOST, port))?,
        Err(_) if address.contains(':') && !address.contains('/') => TcpListener::bind(address)?,
        Err(_) => {
            let listener = UnixListener::bind(address)?;
            announce(address);
            let accepted = listener.accept();
            let _ = std::fs::remove_file(address);
            return Ok(Box::new(accepted?.0));
        }
    };
    announce(&listener.local_addr()?.to_string());
    let (stream, _) = listener.accept()?;
    stream.set_nodelay(true)?;
    Ok(Box::new(stream))
}
