//! A stub on loopback with chosen habits and failings. It passes what it accepts to `run --gdb`.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use crate::debugger::Stub;
use crate::support::Scratch;

/// What the mock does with a packet.
pub enum Answer {
    Reply(String),
    /// It passes this on, and gives the reply.
    Ask(String),
    /// It passes the packet on after this one.
    AskAfter(&'static str),
    Close,
    KeepSilent,
}

pub struct Mock {
    pub address: String,
    pub heard: Arc<Mutex<Vec<String>>>,
    stub: Stub,
    thread: JoinHandle<io::Result<()>>,
}

pub struct Line(BufReader<TcpStream>);

impl Line {
    pub fn new(stream: TcpStream) -> Self {
        stream.set_nodelay(true).unwrap();
        Self(BufReader::new(stream))
    }

    pub fn put(&mut self, text: &str) -> io::Result<()> {
        self.0.get_mut().write_all(text.as_bytes())
    }

    pub fn byte(&mut self) -> io::Result<u8> {
        let mut byte = [0];
        self.0.read_exact(&mut byte).map(|()| byte[0])
    }

    pub fn packet(&mut self) -> io::Result<String> {
        let mut body = Vec::new();
        self.0.skip_until(b'$')?;
        self.0.read_until(b'#', &mut body)?;
        body.pop();
        self.0.read_exact(&mut [0; 2])?;
        let mut plain = String::new();
        let mut bytes = body.into_iter();
        while let Some(byte) = bytes.next() {
            match (byte, plain.chars().last()) {
                (b'*', Some(last)) => {
                    plain.extend(std::iter::repeat_n(last, usize::from(bytes.next().unwrap() - 29)))
                }
                _ => plain.push(byte.into()),
            }
        }
        Ok(plain)
    }

    pub fn ask(&mut self, question: &str) -> io::Result<String> {
        self.put(&frame(question, false))?;
        self.packet()
    }

    /// Sends until it is acknowledged. The first try may have a wrong checksum.
    fn reply(&mut self, body: &str, damaged: bool) -> io::Result<()> {
        self.put(&frame(body, damaged))?;
        while self.byte()? == b'-' {
            self.put(&frame(body, false))?;
        }
        Ok(())
    }
}

pub fn frame(body: &str, damaged: bool) -> String {
    format!("${body}#{:02x}", body.bytes().fold(u8::from(damaged), u8::wrapping_add))
}

impl Mock {
    /// Serves `test.elf`. `edit` may change each reply. A `noisy` mock also damages and refuses packets, encodes
    /// runs, escapes letters and prints to the console.
    pub fn start(
        scratch: &Scratch,
        noisy: bool,
        mut answer: impl FnMut(&str) -> Answer + Send + 'static,
        mut edit: impl FnMut(&str, String) -> String + Send + 'static,
    ) -> Self {
        let stub = Stub::start(scratch);
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let heard = Arc::new(Mutex::new(Vec::new()));
        let mut inner = Line::new(TcpStream::connect(&stub.address).unwrap());
        let log = heard.clone();
        let thread = thread::spawn(move || {
            let mut outer = Line::new(listener.accept()?.0);
            for turn in 0u64.. {
                let mut question = outer.packet()?;
                if noisy && turn % 7 == 3 {
                    outer.put("-")?;
                    question = outer.packet()?;
                }
                outer.put("+")?;
                log.lock().unwrap().push(question.clone());
                let mut reply = match answer(&question) {
                    Answer::Reply(reply) => reply,
                    Answer::Close => break,
                    Answer::KeepSilent => continue,
                    Answer::Ask(question) => inner.ask(&question)?.replace(";QStartNoAckMode+", ""),
                    Answer::AskAfter(first) => inner.ask(first).and_then(|_| inner.ask(&question))?,
                };
                reply = edit(&question, reply);
                if noisy && question.starts_with("vCont;c") {
                    outer.reply("O68690a", false)?;
                } else if noisy && question.starts_with("qXfer") {
                    reply = reply.replace('z', "}Z");
                } else if noisy {
                    reply = reply.replace("0000", "0* ");
                }
                outer.reply(&reply, noisy && turn % 5 == 2)?;
            }
            Ok(())
        });
        Self { address, heard, stub, thread }
    }

    pub fn plain(scratch: &Scratch, answer: impl FnMut(&str) -> Answer + Send + 'static) -> Self {
        Self::start(scratch, false, answer, |_, reply| reply)
    }

    /// The packets that it heard, and the status that the program ends with.
    pub fn finish(mut self) -> (Vec<String>, Option<i32>) {
        let _ = self.thread.join().unwrap();
        (self.heard.lock().unwrap().clone(), self.stub.process.wait().unwrap().code())
    }
}

pub fn pass(question: &str) -> Answer {
    Answer::Ask(question.to_owned())
}
