//! The remote protocol's framing: checksums, acknowledgements, escapes and run-length encoding.

use std::io::{self, BufRead, BufReader, Read, Write};

use crate::Stream;

const PACKET_LIMIT: u64 = 1 << 20;
const ATTEMPTS: usize = 5;

pub(super) struct Packets {
    stream: BufReader<Box<dyn Stream>>,
    pub acknowledges: bool,
}

fn broken(cause: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

fn checksum(body: &[u8]) -> String {
    format!("{:02x}", body.iter().fold(0u8, |sum, byte| sum.wrapping_add(*byte)))
}

impl Packets {
    pub fn new(stream: Box<dyn Stream>) -> Self {
        Self { stream: BufReader::with_capacity(1 << 16, stream), acknowledges: true }
    }

    pub fn send(&mut self, body: &str) -> io::Result<()> {
        let packet = format!("${body}#{}", checksum(body.as_bytes()));
        for _ in 0..ATTEMPTS {
            self.stream.get_mut().write_all(packet.as_bytes())?;
            if !self.acknowledges || self.bytes()? == *b"+" {
                return Ok(());
            }
        }
        Err(broken("the stub keeps refusing a packet"))
    }

    pub fn receive(&mut self) -> io::Result<Vec<u8>> {
        for _ in 0..ATTEMPTS {
            self.until(b'$')?;
            let body = self.until(b'#')?;
            let intact = self.bytes::<2>()?.eq_ignore_ascii_case(checksum(&body).as_bytes());
            if self.acknowledges {
                self.stream.get_mut().write_all(if intact { b"+" } else { b"-" })?;
            }
            if intact {
                return expand(&body).ok_or_else(|| broken("a packet ends inside an escape or a repeat"));
            } else if !self.acknowledges {
                break;
            }
        }
        Err(broken("a packet does not match its checksum"))
    }

    fn bytes<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.stream.read_exact(&mut bytes).map(|()| bytes)
    }

    fn until(&mut self, end: u8) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        (&mut self.stream).take(PACKET_LIMIT).read_until(end, &mut bytes)?;
        if bytes.pop() == Some(end) {
            Ok(bytes)
        } else {
            Err(broken("the stub closed the connection, or sent a packet of over 1 MiB"))
        }
    }
}

/// Undoes run-length encoding and then escapes.
fn expand(body: &[u8]) -> Option<Vec<u8>> {
    let (mut repeated, mut bytes) = (Vec::with_capacity(body.len()), body.iter());
    while let Some(&byte) = bytes.next() {
        if byte == b'*' {
            let (last, more) = (*repeated.last()?, bytes.next()?.checked_sub(29)?);
            repeated.resize(repeated.len() + usize::from(more), last);
        } else {
            repeated.push(byte);
        }
    }
    let (mut plain, mut bytes) = (Vec::with_capacity(repeated.len()), repeated.into_iter());
    while let Some(byte) = bytes.next() {
        plain.push(if byte == b'}' { bytes.next()? ^ 0x20 } else { byte });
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
