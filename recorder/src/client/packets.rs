//! The remote protocol's framing: checksums, acknowledgements, escapes and run-length encoding.

use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::time::{Duration, Instant};

use tickscope_traces::text::printable;

use super::socket::Socket;
use crate::Error;

const MAX_PACKET_BYTES: usize = 1 << 20;
/// Bytes outside any packet are passed over, up to this many for one reply.
const MAX_NOISE_BYTES: usize = 4096;
/// How often a damaged packet is sent, or asked for, again.
const MAX_ATTEMPTS: usize = 5;
const READ_BUFFER_BYTES: usize = 1 << 16;
const MAX_EXCERPT_CHARS: usize = 40;
/// Ctrl-C, which is sent outside any packet.
const INTERRUPT: u8 = 3;
/// The byte after a `*` is the number of repeats plus this.
const REPEAT_BIAS: u8 = 29;
/// The byte after a `}` is the plain one with this bit flipped.
const ESCAPE_BIT: u8 = 0x20;

/// A socket that carries packets of the form `$body#checksum`.
pub(super) struct Packets {
    stream: BufReader<Box<dyn Socket>>,
    /// Whether each packet is answered with `+`, or with `-` if it is damaged.
    pub acknowledges: bool,
    pub timeout: Duration,
    /// The packets sent so far.
    pub sent: u64,
    has_heard_a_packet: bool,
    /// The bytes outside any packet, since the last one.
    noise: Vec<u8>,
    /// An acknowledgement rides with the next packet, which saves a system call on each side.
    owes_acknowledgement: bool,
}

fn checksum(body: &[u8]) -> String {
    format!("{:02x}", body.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte)))
}

impl Packets {
    pub fn new(stream: Box<dyn Socket>, timeout: Duration) -> Self {
        Self {
            stream: BufReader::with_capacity(READ_BUFFER_BYTES, stream),
            acknowledges: true,
            timeout,
            sent: 0,
            has_heard_a_packet: false,
            noise: Vec::new(),
            // As gdb does, in case the stub still waits for one from an earlier debugger.
            owes_acknowledgement: true,
        }
    }

    pub fn send(&mut self, body: &str) -> Result<(), Error> {
        let packet = format!("${body}#{}", checksum(body.as_bytes()));
        self.sent += 1;
        for _ in 0..MAX_ATTEMPTS {
            self.write(packet.as_bytes())?;
            if !self.acknowledges || self.is_acknowledged()? {
                return Ok(());
            }
        }
        Err(self.broken("it keeps refusing a packet"))
    }

    /// Asks a running target to stop.
    pub fn interrupt(&mut self) -> Result<(), Error> {
        self.write(&[INTERRUPT])
    }

    /// Whether a packet has begun to arrive. Waits only briefly.
    pub fn poll(&mut self) -> Result<bool, Error> {
        while let Some(byte) = self.peek()? {
            if byte == b'$' {
                return Ok(true);
            }
            self.stream.consume(1);
            self.pass_over_unasked(byte, self.deadline())?;
            // The caller must get to look at its clock, however many notifications come.
            if byte == b'%' {
                break;
            }
        }
        Ok(false)
    }

    /// The body of the next packet.
    pub fn receive(&mut self, deadline: Instant) -> Result<Vec<u8>, Error> {
        let mut refused = 0;
        loop {
            let byte = self.byte(deadline)?;
            if byte != b'$' {
                self.pass_over_unasked(byte, deadline)?;
                continue;
            }
            if let Some(body) = self.rest_of_packet(deadline)? {
                self.owes_acknowledgement = self.acknowledges;
                self.has_heard_a_packet = true;
                self.noise.clear();
                return expand(&body)
                    .ok_or_else(|| self.broken("a packet ends inside an escape or a repeat"));
            }
            if !self.acknowledges || refused == MAX_ATTEMPTS {
                return Err(self.broken("a packet does not match its checksum"));
            }
            refused += 1;
            self.write(b"-")?;
        }
    }

    /// Sends an acknowledgement that no packet will carry.
    pub fn flush(&mut self) -> Result<(), Error> {
        if self.owes_acknowledgement { self.write(&[]) } else { Ok(()) }
    }

    fn is_acknowledged(&mut self) -> Result<bool, Error> {
        let deadline = self.deadline();
        loop {
            match self.byte(deadline)? {
                b'+' => return Ok(true),
                b'-' if self.has_heard_a_packet || self.noise.is_empty() => return Ok(false),
                // A stop reply that a stub sends on connection, or an old reply sent again.
                b'$' => {
                    self.rest_of_packet(deadline)?;
                    self.write(b"+")?;
                }
                other => self.pass_over_unasked(other, deadline)?,
            }
        }
    }

    /// Passes over the notification that `byte` starts, or else over `byte` as noise.
    fn pass_over_unasked(&mut self, byte: u8, deadline: Instant) -> Result<(), Error> {
        let starts_notification = byte == b'%' && self.has_heard_a_packet;
        if starts_notification {
            self.rest_of_packet(deadline)?;
            return Ok(());
        }
        self.noise.push(byte);
        if self.noise.len() > MAX_NOISE_BYTES {
            return Err(self.broken("it sends bytes that are no packets"));
        }
        Ok(())
    }

    /// Reads the body and the checksum that follow a `$`. `None` if the checksum is wrong.
    fn rest_of_packet(&mut self, deadline: Instant) -> Result<Option<Vec<u8>>, Error> {
        let mut body = Vec::new();
        loop {
            self.wait(deadline)?;
            let arrived = self.stream.buffer();
            let end = arrived.iter().position(|&byte| byte == b'#');
            let taken = end.unwrap_or(arrived.len());
            body.extend_from_slice(&arrived[..taken]);
            self.stream.consume(taken + usize::from(end.is_some()));
            if body.len() > MAX_PACKET_BYTES {
                return Err(self.broken("it sent a packet of over 1 MiB"));
            }
            if end.is_some() {
                let digits = [self.byte(deadline)?, self.byte(deadline)?];
                return Ok(digits.eq_ignore_ascii_case(checksum(&body).as_bytes()).then_some(body));
            }
        }
    }

    /// When an answer that is asked for now is overdue.
    pub fn deadline(&self) -> Instant {
        Instant::now() + self.timeout
    }

    fn byte(&mut self, deadline: Instant) -> Result<u8, Error> {
        let byte = self.wait(deadline)?;
        self.stream.consume(1);
        Ok(byte)
    }

    /// Waits for the next byte, and leaves it unread.
    fn wait(&mut self, deadline: Instant) -> Result<u8, Error> {
        loop {
            let was_dry = self.stream.buffer().is_empty();
            let byte = self.peek()?;
            // A peer that babbles must not put the deadline off.
            if was_dry && Instant::now() > deadline {
                let seconds = self.timeout.as_secs_f64();
                return Err(self.broken(&format!("no answer in {seconds} s; --timeout allows longer")));
            }
            if let Some(byte) = byte {
                return Ok(byte);
            }
        }
    }

    /// The next byte, if one comes within a moment. It is left unread.
    fn peek(&mut self) -> Result<Option<u8>, Error> {
        if self.stream.buffer().is_empty() {
            self.flush()?;
        }
        match self.stream.fill_buf().map(|bytes| bytes.first().copied()) {
            Ok(None) => Err(self.lost(ErrorKind::UnexpectedEof.into())),
            Ok(byte) => Ok(byte),
            Err(error)
                if matches!(
                    error.kind(),
                    ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted
                ) =>
            {
                Ok(None)
            }
            Err(error) => Err(self.lost(error)),
        }
    }

    fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let acknowledgement: &[u8] = if std::mem::take(&mut self.owes_acknowledgement) { b"+" } else { b"" };
        self.stream.get_mut().write_all(&[acknowledgement, bytes].concat()).map_err(|error| self.lost(error))
    }

    /// The error for a read or a write that failed.
    fn lost(&self, error: io::Error) -> Error {
        use ErrorKind::*;
        if !matches!(error.kind(), UnexpectedEof | BrokenPipe | ConnectionReset | ConnectionAborted) {
            return self.broken(&error.to_string());
        }
        let unheard = self.broken("it closed the connection without an answer; is it a gdb stub, and free?");
        if self.has_heard_a_packet { Error::Closed } else { unheard }
    }

    /// The error with this `cause`, unless the peer has sent only text, and so is no stub at all.
    fn broken(&self, cause: &str) -> Error {
        let noise = String::from_utf8_lossy(&self.noise);
        let first_line = noise.trim_matches(['+', '\r', '\n']).lines().next();
        match first_line {
            Some(line) if !self.has_heard_a_packet => {
                Error::Target(format!("it is no gdb stub: it says \"{}\"", excerpt(line)))
            }
            _ => Error::Target(cause.to_owned()),
        }
    }
}

/// The start of a peer's text, fit for a terminal.
pub(super) fn excerpt(text: &str) -> String {
    printable(&text.chars().take(MAX_EXCERPT_CHARS).collect::<String>())
}

/// Undoes run-length encoding and then escapes. `None` if `body` ends inside either.
fn expand(body: &[u8]) -> Option<Vec<u8>> {
    let mut repeated = Vec::with_capacity(body.len());
    let mut bytes = body.iter();
    while let Some(&byte) = bytes.next() {
        if byte == b'*' {
            let last = *repeated.last()?;
            let more = bytes.next()?.checked_sub(REPEAT_BIAS)?;
            repeated.resize(repeated.len() + usize::from(more), last);
        } else {
            repeated.push(byte);
        }
    }
    let mut plain = Vec::with_capacity(repeated.len());
    let mut bytes = repeated.into_iter();
    while let Some(byte) = bytes.next() {
        plain.push(if byte == b'}' { bytes.next()? ^ ESCAPE_BIT } else { byte });
    }
    Some(plain)
}

#[cfg(test)]
mod tests {
    use super::expand;

    #[test]
    fn expands_the_examples_in_gdbs_manual() {
        assert_eq!(expand(b"0* ").unwrap(), b"0000");
        assert_eq!(expand(b"a}]b").unwrap(), b"a}b");
        assert_eq!([&b"*!"[..], b"0*", b"}"].map(expand), [None, None, None]);
    }
}
