//! The debugger's end of the remote protocol.

mod packets;

use rustc_hash::FxHashMap;

use self::packets::Packets;
use crate::{Error, Stream};

const SIGTRAP: u8 = 5;
const DESCRIPTION_LIMIT: usize = 4 << 20;

/// Why the target stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// A step is done, or a breakpoint is hit.
    Trap,
    Signal(u8),
    Exited(i32),
}

pub(crate) struct Client {
    packets: Packets,
    packet_bytes: usize,
    /// Register numbers by name, from the target's description.
    registers: FxHashMap<String, u64>,
    /// The pc, if the last stop reply gave it.
    pc: Option<u64>,
}

impl Client {
    pub fn connect(stream: impl Stream + 'static) -> Result<Self, Error> {
        let mut client = Self {
            packets: Packets::new(Box::new(stream)),
            packet_bytes: 256,
            registers: FxHashMap::default(),
            pc: None,
        };
        let features = client.ask("qSupported:swbreak+;hwbreak+")?;
        for feature in features.split(';') {
            if let Some(Ok(bytes)) =
                feature.strip_prefix("PacketSize=").map(|size| usize::from_str_radix(size, 16))
            {
                client.packet_bytes = bytes.clamp(64, 1 << 18);
            } else if feature == "QStartNoAckMode+" {
                client.packets.acknowledges = client.ask("QStartNoAckMode")? != "OK";
            }
        }
        client.read_description()?;
        Ok(client)
    }

    fn ask(&mut self, question: &str) -> Result<String, Error> {
        self.packets.send(question)?;
        Ok(String::from_utf8_lossy(&self.packets.receive()?).into_owned())
    }

    fn read_description(&mut self) -> Result<(), Error> {
        let mut xml = String::new();
        loop {
            let reply = self.ask(&format!(
                "qXfer:features:read:target.xml:{:x},{:x}",
                xml.len(),
                self.packet_bytes / 2
            ))?;
            match reply.split_at_checked(1) {
                Some(("m", part)) if !part.is_empty() && xml.len() < DESCRIPTION_LIMIT => xml += part,
                Some(("l", part)) => break xml += part,
                _ => return Err(Error::Target("it does not describe its registers".into())),
            }
        }
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        let document = roxmltree::Document::parse_with_options(&xml, options)
            .map_err(|error| Error::Target(format!("target.xml: {error}")))?;
        let mut next = 0;
        for register in document.descendants().filter(|node| node.has_tag_name("reg")) {
            let number: u64 =
                register.attribute("regnum").and_then(|number| number.parse().ok()).unwrap_or(next);
            self.registers.entry(register.attribute("name").unwrap_or_default().to_owned()).or_insert(number);
            next = number.saturating_add(1);
        }
        Ok(())
    }

    pub fn read_register(&mut self, name: &str) -> Result<Vec<u8>, Error> {
        let number =
            *self.registers.get(name).ok_or_else(|| Error::Target(format!("it has no register {name}")))?;
        let reply = self.ask(&format!("p{number:x}"))?;
        from_hex(&reply).ok_or_else(|| Error::Target(format!("it cannot read the register {name}")))
    }

    pub fn pc(&mut self) -> Result<u64, Error> {
        self.pc.map_or_else(|| self.read_register("pc").map(|bytes| word(&bytes)), Ok)
    }

    /// Returns false if the bytes are not mapped.
    pub fn read_memory(&mut self, mut address: u64, mut buffer: &mut [u8]) -> Result<bool, Error> {
        while !buffer.is_empty() {
            let reply =
                self.ask(&format!("m{address:x},{:x}", buffer.len().min(self.packet_bytes / 2 - 8)))?;
            // A reply may be short, but not long.
            let Some(bytes) = from_hex(&reply).filter(|bytes| bytes.len() <= buffer.len()) else {
                return Ok(false);
            };
            buffer[..bytes.len()].copy_from_slice(&bytes);
            (address, buffer) = (address.wrapping_add(bytes.len() as u64), &mut buffer[bytes.len()..]);
        }
        Ok(true)
    }

    pub fn set_breakpoint(&mut self, pc: u64, present: bool) -> Result<(), Error> {
        match self.ask(&format!("{}0,{pc:x},2", if present { 'Z' } else { 'z' }))?.as_str() {
            "OK" => Ok(()),
            _ => Err(Error::Target(format!("it refuses a breakpoint at {pc:#x}"))),
        }
    }

    pub fn step(&mut self) -> Result<Halt, Error> {
        self.run("s")
    }

    pub fn resume(&mut self) -> Result<Halt, Error> {
        self.run("c")
    }

    fn run(&mut self, command: &str) -> Result<Halt, Error> {
        let reply = self.ask(command)?;
        let code = reply.get(1..3).and_then(|digits| u8::from_str_radix(digits, 16).ok());
        let mut fields =
            reply.get(3..).unwrap_or_default().split(';').filter_map(|field| field.split_once(':'));
        let pc = fields.find(|(number, _)| {
            u64::from_str_radix(number, 16).is_ok_and(|number| Some(&number) == self.registers.get("pc"))
        });
        self.pc = pc.and_then(|(_, value)| from_hex(value)).map(|bytes| word(&bytes));
        match (reply.chars().next(), code) {
            (Some('S' | 'T'), Some(SIGTRAP)) => Ok(Halt::Trap),
            (Some('S' | 'T' | 'X'), Some(signal)) => Ok(Halt::Signal(signal)),
            (Some('W'), Some(status)) => Ok(Halt::Exited(status.into())),
            _ => Err(Error::Target(format!(
                "it answers `{command}` with {:?}",
                reply.chars().take(40).collect::<String>()
            ))),
        }
    }
}

/// An error reply has an odd length, and so is no hex.
fn from_hex(text: &str) -> Option<Vec<u8>> {
    let (pairs, []) = text.as_bytes().as_chunks::<2>() else { return None };
    let digit = |byte: u8| char::from(byte).to_digit(16);
    pairs
        .iter()
        .map(|&[high, low]| Some((digit(high)? * 16 + digit(low)?) as u8))
        .collect::<Option<Vec<_>>>()
        .filter(|bytes| !bytes.is_empty())
}

fn word(bytes: &[u8]) -> u64 {
    bytes.iter().take(8).rev().fold(0, |word, &byte| (word << 8) | u64::from(byte))
}
