//! A buffered socket for `gdbstub`, which would otherwise make a system call for every byte.

use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::os::unix::net::UnixStream;

/// `gdbstub` answers a read of any length, and all of a guest's memory can be read.
const MAX_REPLY_BYTES: usize = 16 << 20;

/// A socket to a debugger.
pub trait Stream: Read + Write {
    /// As [`TcpStream::set_nonblocking`].
    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()>;
}

impl Stream for TcpStream {
    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.set_nonblocking(nonblocking)
    }
}

impl Stream for UnixStream {
    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        self.set_nonblocking(nonblocking)
    }
}

impl<S: Stream + ?Sized> Stream for Box<S> {
    fn set_nonblocking(&self, nonblocking: bool) -> io::Result<()> {
        (**self).set_nonblocking(nonblocking)
    }
}

pub(super) struct Connection<S: Stream> {
    stream: BufReader<S>,
    outgoing: Vec<u8>,
    closed: bool,
}

impl<S: Stream> Connection<S> {
    pub fn new(stream: S) -> Self {
        Self { stream: BufReader::new(stream), outgoing: Vec::new(), closed: false }
    }

    pub fn is_closed(&self) -> bool {
        self.closed
    }

    /// The next byte, or `None` if the debugger has gone.
    pub fn wait_for_byte(&mut self) -> io::Result<Option<u8>> {
        if self.stream.buffer().is_empty() {
            self.send()?;
            self.receive()?;
        }
        Ok(self.take_byte())
    }

    /// The next byte, or `None` if the debugger has sent nothing or has gone.
    pub fn poll_byte(&mut self) -> io::Result<Option<u8>> {
        if self.stream.buffer().is_empty() {
            self.send()?;
            self.stream.get_ref().set_nonblocking(true)?;
            self.receive()?;
            self.stream.get_ref().set_nonblocking(false)?;
        }
        Ok(self.take_byte())
    }

    fn take_byte(&mut self) -> Option<u8> {
        let byte = *self.stream.buffer().first()?;
        self.stream.consume(1);
        Some(byte)
    }

    fn receive(&mut self) -> io::Result<()> {
        match self.stream.fill_buf() {
            Ok(bytes) => self.closed = bytes.is_empty(),
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            Err(error) if error.kind() == ErrorKind::ConnectionReset => self.closed = true,
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn send(&mut self) -> io::Result<()> {
        let sent = self.stream.get_mut().write_all(&self.outgoing);
        self.outgoing.clear();
        sent
    }
}

impl<S: Stream> Drop for Connection<S> {
    fn drop(&mut self) {
        let _ = self.send();
    }
}

impl<S: Stream> gdbstub::conn::Connection for Connection<S> {
    type Error = io::Error;

    fn write(&mut self, byte: u8) -> io::Result<()> {
        if self.outgoing.len() >= MAX_REPLY_BYTES {
            self.outgoing.clear();
            return Err(io::Error::other("the debugger asks for a reply of more than 16 MiB"));
        }
        self.outgoing.push(byte);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send()
    }
}
