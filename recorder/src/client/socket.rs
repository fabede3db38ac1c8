//! The connection to a stub.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use crate::Error;

/// A read returns this often, so that a time-out or Ctrl-C is noticed.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// A stub that was started a moment ago may not be listening yet.
const START_UP_TIME: Duration = Duration::from_secs(1);

pub(crate) trait Socket: Read + Write + Send {}

impl<S: Read + Write + Send> Socket for S {}

/// `stream`, with reads that return after the [`POLL_INTERVAL`].
pub(crate) fn polled(stream: UnixStream) -> io::Result<Box<dyn Socket>> {
    stream.set_read_timeout(Some(POLL_INTERVAL))?;
    Ok(Box::new(stream))
}

/// Connects to `address`, which is `host:port`, a port of loopback, or a Unix socket's path.
pub(crate) fn connect(address: &str, timeout: Duration) -> Result<Box<dyn Socket>, Error> {
    let start = Instant::now();
    loop {
        match attempt(address, timeout) {
            Ok(socket) => return Ok(socket),
            Err(error) if !matches!(error.kind(), ErrorKind::ConnectionRefused | ErrorKind::NotFound) => {
                return Err(Error::Target(format!("cannot connect: {error}")));
            }
            Err(_) if start.elapsed() < START_UP_TIME.min(timeout) => thread::sleep(POLL_INTERVAL / 5),
            Err(_) => return Err(Error::Target("nothing listens there; start the gdb stub first".into())),
        }
    }
}

fn attempt(address: &str, timeout: Duration) -> io::Result<Box<dyn Socket>> {
    let (host, port) = address.rsplit_once(':').unwrap_or(("", address));
    match port.parse() {
        Ok(port) if !host.contains('/') && !Path::new(address).exists() => attempt_tcp(host, port, timeout),
        _ => polled(UnixStream::connect(address)?),
    }
}

/// Tries each of the host's addresses. A refusal outranks other failures, since it is worth a retry.
fn attempt_tcp(host: &str, port: u16, timeout: Duration) -> io::Result<Box<dyn Socket>> {
    let host = if host.is_empty() { "localhost" } else { host.trim_matches(['[', ']']) };
    let mut failure = io::Error::other("the host has no address");
    for address in (host, port).to_socket_addrs()? {
        match TcpStream::connect_timeout(&address, timeout) {
            Ok(stream) => {
                stream.set_nodelay(true)?;
                stream.set_read_timeout(Some(POLL_INTERVAL))?;
                stream.set_write_timeout(Some(timeout))?;
                return Ok(Box::new(stream));
            }
            Err(error) if failure.kind() != ErrorKind::ConnectionRefused => failure = error,
            Err(_) => {}
        }
    }
    Err(failure)
}
