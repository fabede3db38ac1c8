//! File descriptors and the calls on them.

use std::collections::{BTreeMap, VecDeque};
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cap_std::fs::{Dir, Metadata, MetadataExt, OpenOptions};
use tickscope_traces::text;

use super::PID;
use super::guest::{Answer, Errno};
use super::sandbox::{Reach, Sandbox};
use crate::host::{Guest, HostOptions};
use crate::memory::Protection;

pub(super) const DESCRIPTOR_LIMIT: u64 = 1024;
pub(super) const CLOSED_OUTPUT: &str = "the program's output was closed";
/// Transfers pass through a buffer of this size.
const CHUNK: u64 = 1 << 20;
/// Linux's own limit for one call.
const TRANSFER_LIMIT: u64 = 0x7fff_f000;

const WORKING_FOLDER: i32 = -100;
const ACCESS_MODE: u64 = 3;
const READ_ONLY: u64 = 0;
const WRITE_ONLY: u64 = 1;
const READ_WRITE: u64 = 2;
const CREATE: u64 = 0o100;
const EXCLUSIVE: u64 = 0o200;
const TRUNCATE: u64 = 0o1000;
const APPEND: u64 = 0o2000;
const DIRECTORY: u64 = 0o20_0000;

#[derive(Clone)]
enum Descriptor {
    Input,
    Output,
    Errors,
    Null,
    File {
        file: Arc<File>,
        flags: u64,
    },
    /// With the names not yet listed, and whether each is a folder.
    Folder {
        path: PathBuf,
        entries: VecDeque<(OsString, bool)>,
    },
}

pub(super) struct Files {
    open: BTreeMap<u64, Descriptor>,
    sandbox: Sandbox,
    streams: HostOptions,
    warned_of_a_refusal: bool,
}

impl Files {
    pub fn new(options: HostOptions) -> Result<Self, String> {
        let open = (0..).zip([Descriptor::Input, Descriptor::Output, Descriptor::Errors]).collect();
        let sandbox = Sandbox::new(&options.arguments, options.dir.as_deref())?;
        Ok(Self { open, sandbox, streams: options, warned_of_a_refusal: false })
    }

    pub fn warn(&mut self, warning: &str) {
        let _ = writeln!(self.streams.stderr, "warning: {warning}");
    }

    pub fn put_character(&mut self, character: u8) -> Result<(), String> {
        self.streams.stdout.write_all(&[character]).map_err(|_| CLOSED_OUTPUT.into())
    }

    pub fn get_character(&mut self) -> Option<u8> {
        let mut character = [0];
        self.streams.stdin.read_exact(&mut character).ok().map(|()| character[0])
    }

    fn get(&self, descriptor: u64) -> Answer<&Descriptor> {
        self.open.get(&u64::from(descriptor as u32)).ok_or(Errno::BADF)
    }

    pub fn check(&self, descriptor: u64) -> Answer {
        self.get(descriptor).and(Ok(0))
    }

    fn add(&mut self, least: u64, descriptor: Descriptor) -> Answer {
        let number =
            (least..DESCRIPTOR_LIMIT).find(|number| !self.open.contains_key(number)).ok_or(Errno::MFILE)?;
        self.open.insert(number, descriptor);
        Ok(number)
    }

    /// The path at `address`, which may be relative to the open folder `at`.
    fn path(&self, guest: &mut Guest<'_>, at: u64, address: u64) -> Answer<PathBuf> {
        match guest.path(address)? {
            path if path.as_os_str().is_empty() => Err(Errno::NOENT),
            path if path.is_absolute() || at as i32 == WORKING_FOLDER => Ok(path),
            path => match self.get(at)? {
                Descriptor::Folder { path: folder, .. } => Ok(folder.join(path)),
                _ => Err(Errno::NOTDIR),
            },
        }
    }

    fn writable(&self, path: &Path) -> Answer<(&Dir, PathBuf)> {
        if let Reach::Under(folder, path) = self.sandbox.reach(path, true) {
            Ok((folder, path))
        } else {
            Err(Errno::ACCES)
        }
    }

    fn metadata(&self, path: &Path) -> Answer<Metadata> {
        match self.sandbox.reach(path, false) {
            Reach::Named(path) => Ok(Metadata::from_just_metadata(path.metadata()?)),
            Reach::Under(folder, path) => Ok(folder.metadata(path)?),
            Reach::Forbidden => Err(Errno::ACCES),
        }
    }

    pub fn open(&mut self, guest: &mut Guest<'_>, at: u64, path: u64, flags: u64) -> Answer {
        let path = self.path(guest, at, path)?;
        let opened =
            if path == Path::new("/dev/null") { Ok(Descriptor::Null) } else { self.open_path(&path, flags) };
        // The C libraries look for their own settings in these, and do without.
        let routine =
            ["/etc/localtime", "/proc", "/sys", "/usr"].iter().any(|folder| path.starts_with(folder));
        if matches!(opened, Err(Errno::ACCES))
            && !routine
            && !std::mem::replace(&mut self.warned_of_a_refusal, true)
        {
            let path = text::printable(&path.to_string_lossy());
            self.warn(&format!("the program may not open {path}: it reads only files named after `--` or under --dir, and writes only under --dir"));
        }
        self.add(0, opened?)
    }

    fn open_path(&self, path: &Path, flags: u64) -> Answer<Descriptor> {
        let has = |flag| flags & flag != 0;
        let file = match self.sandbox.reach(path, has(ACCESS_MODE | CREATE | TRUNCATE)) {
            Reach::Forbidden => return Err(Errno::ACCES),
            Reach::Named(_) if has(DIRECTORY) => return Err(Errno::NOTDIR),
            Reach::Named(path) => File::open(path)?,
            Reach::Under(folder, inside) => {
                match folder.metadata(&inside) {
                    Ok(found) if found.is_dir() && has(ACCESS_MODE) => return Err(Errno::ISDIR),
                    Ok(found) if found.is_dir() => {
                        return Ok(Descriptor::Folder {
                            path: path.to_owned(),
                            entries: entries(folder, &inside)?,
                        });
                    }
                    // Opening a device or a pipe could block for ever.
                    Ok(found) if !found.is_file() => return Err(Errno::ACCES),
                    found if has(DIRECTORY) => return Err(found.err().map_or(Errno::NOTDIR, Errno::from)),
                    _ => {}
                }
                let mut options = OpenOptions::new();
                options
                    .read(true)
                    .write(has(ACCESS_MODE | CREATE))
                    .append(has(APPEND))
                    .truncate(has(TRUNCATE) && !has(APPEND));
                folder
                    .open_with(inside, options.create(has(CREATE)).create_new(has(CREATE) && has(EXCLUSIVE)))?
                    .into_std()
            }
        };
        Ok(Descriptor::File { file: Arc::new(file), flags })
    }

    pub fn close(&mut self, descriptor: u64) -> Answer {
        self.open.remove(&descriptor).map(|_| 0).ok_or(Errno::BADF)
    }

    /// Copies a descriptor to the first free number from `number` on, or to `number` `exactly`.
    pub fn duplicate(&mut self, descriptor: u64, number: u64, exactly: bool) -> Answer {
        let copy = self.get(descriptor)?.clone();
        if exactly {
            self.open.remove(&number);
        }
        self.add(number, copy)
    }

    pub fn control(&mut self, descriptor: u64, command: u64, argument: u64) -> Answer {
        const DUPLICATE: [u64; 2] = [0, 1030];
        const GET_FLAGS: u64 = 3;
        match self.get(descriptor)? {
            _ if DUPLICATE.contains(&command) => self.duplicate(descriptor, argument, false),
            Descriptor::File { flags, .. } if command == GET_FLAGS => Ok(*flags),
            _ => Ok(if command == GET_FLAGS { READ_WRITE } else { 0 }),
        }
    }

    pub fn read(
        &mut self,
        guest: &mut Guest<'_>,
        descriptor: u64,
        address: u64,
        bytes: u64,
        position: Option<u64>,
    ) -> Answer {
        let source = self.get(descriptor)?.clone();
        in_chunks(bytes, |done, buffer| {
            let address = address.wrapping_add(done);
            guest.hart.memory.check(address..address.saturating_add(1), Protection::WRITE)?;
            let count = match (&source, position) {
                (Descriptor::File { flags, .. }, _) if flags & ACCESS_MODE == WRITE_ONLY => {
                    return Err(Errno::BADF);
                }
                (Descriptor::File { file, .. }, None) => (&**file).read(buffer)?,
                (Descriptor::File { file, .. }, Some(position)) => {
                    file.read_at(buffer, position.saturating_add(done))?
                }
                (Descriptor::Null, _) => 0,
                (Descriptor::Input, None) => self.streams.stdin.read(buffer)?,
                (Descriptor::Input, Some(_)) => return Err(Errno::SPIPE),
                (Descriptor::Folder { .. }, _) => return Err(Errno::ISDIR),
                _ => return Err(Errno::BADF),
            };
            guest.put(address, &buffer[..count]).and(Ok(count))
        })
    }

    pub fn write(
        &mut self,
        guest: &mut Guest<'_>,
        descriptor: u64,
        address: u64,
        bytes: u64,
        position: Option<u64>,
    ) -> Answer {
        let sink = self.get(descriptor)?.clone();
        let show =
            |stream: &mut dyn Write, bytes: &[u8]| stream.write_all(bytes).and_then(|()| stream.flush());
        in_chunks(bytes, |done, buffer| {
            guest.hart.memory.read(address.wrapping_add(done), buffer)?;
            match (&sink, position) {
                (Descriptor::File { flags, .. }, _) if flags & ACCESS_MODE == READ_ONLY => {
                    return Err(Errno::BADF);
                }
                (Descriptor::File { file, .. }, None) => (&**file).write_all(buffer)?,
                (Descriptor::File { file, .. }, Some(position)) => {
                    file.write_all_at(buffer, position.saturating_add(done))?
                }
                (Descriptor::Null, _) => {}
                (Descriptor::Output, None) => show(&mut self.streams.stdout, buffer)?,
                (Descriptor::Errors, None) => show(&mut self.streams.stderr, buffer)?,
                (Descriptor::Output | Descriptor::Errors, Some(_)) => return Err(Errno::SPIPE),
                _ => return Err(Errno::BADF),
            }
            Ok(buffer.len())
        })
    }

    pub fn seek(&self, descriptor: u64, offset: u64, whence: u64) -> Answer {
        let Descriptor::File { file, .. } = self.get(descriptor)? else { return Err(Errno::SPIPE) };
        let from = [SeekFrom::Start(offset), SeekFrom::Current(offset as i64), SeekFrom::End(offset as i64)];
        Ok((&**file).seek(*from.get(whence as usize).ok_or(Errno::INVAL)?)?)
    }

    pub fn truncate(&self, descriptor: u64, length: u64) -> Answer {
        let Descriptor::File { file, .. } = self.get(descriptor)? else { return Err(Errno::INVAL) };
        file.set_len(length)?;
        Ok(0)
    }

    pub fn to_map(&self, descriptor: u64, writes: bool) -> Answer<Arc<File>> {
        match self.get(descriptor)? {
            Descriptor::File { flags, .. } if writes && flags & ACCESS_MODE != READ_WRITE => {
                Err(Errno::ACCES)
            }
            Descriptor::File { file, .. } => Ok(file.clone()),
            _ => Err(Errno::NODEV),
        }
    }

    /// Times and owners are left out, so that runs repeat.
    pub fn stat(&self, guest: &mut Guest<'_>, at: u64, path: Option<u64>, address: u64) -> Answer {
        const CHARACTER_DEVICE: u32 = 0o2_0620;
        let metadata = match path {
            Some(path) if !guest.path(path)?.as_os_str().is_empty() => {
                Some(self.metadata(&self.path(guest, at, path)?)?)
            }
            _ => match self.get(at)? {
                Descriptor::File { file, .. } => Some(Metadata::from_file(file)?),
                Descriptor::Folder { path, .. } => Some(self.metadata(path)?),
                _ => None,
            },
        };
        let (inode, mode, size) =
            metadata.map_or((0, CHARACTER_DEVICE, 0), |found| (found.ino(), found.mode(), found.len()));
        let (mode_and_links, owners) = (u64::from(mode) | (1 << 32), PID | (PID << 32));
        guest.put_words(
            address,
            &[1, inode, mode_and_links, owners, 0, 0, size, 4096, size.div_ceil(512), 0, 0, 0, 0, 0, 0, 0],
        )
    }

    pub fn access(&self, guest: &mut Guest<'_>, at: u64, path: u64, mode: u64) -> Answer {
        const WRITE: u64 = 2;
        let path = self.path(guest, at, path)?;
        self.metadata(&path)?;
        if mode & WRITE != 0 { self.writable(&path).and(Ok(0)) } else { Ok(0) }
    }

    pub fn list(&mut self, guest: &mut Guest<'_>, descriptor: u64, address: u64, room: u64) -> Answer {
        const HEADER_BYTES: usize = 19;
        let Descriptor::Folder { entries, .. } = self.open.get_mut(&descriptor).ok_or(Errno::BADF)? else {
            return Err(Errno::NOTDIR);
        };
        let mut records = Vec::new();
        while let Some((name, is_folder)) = entries.front() {
            let (start, length) = (records.len(), (HEADER_BYTES + name.len() + 1).next_multiple_of(8));
            if (start + length) as u64 > room {
                break;
            }
            let number = (entries.len() as u64).to_le_bytes();
            records.extend(
                [
                    &number,
                    &number,
                    (length as u16).to_le_bytes().as_slice(),
                    &[if *is_folder { 4 } else { 8 }],
                    name.as_bytes(),
                ]
                .concat(),
            );
            records.resize(start + length, 0);
            entries.pop_front();
        }
        if records.is_empty() && !entries.is_empty() {
            return Err(Errno::INVAL);
        }
        guest.put(address, &records).and(Ok(records.len() as u64))
    }

    pub fn make_folder(&self, guest: &mut Guest<'_>, at: u64, path: u64) -> Answer {
        let (folder, path) = self.writable(&self.path(guest, at, path)?)?;
        folder.create_dir(path)?;
        Ok(0)
    }

    pub fn remove(&self, guest: &mut Guest<'_>, at: u64, path: u64, flags: u64) -> Answer {
        const REMOVE_FOLDER: u64 = 0x200;
        let (folder, path) = self.writable(&self.path(guest, at, path)?)?;
        if flags & REMOVE_FOLDER != 0 { folder.remove_dir(path) } else { folder.remove_file(path) }?;
        Ok(0)
    }

    pub fn rename(&self, guest: &mut Guest<'_>, from: (u64, u64), to: (u64, u64)) -> Answer {
        let (folder, from) = self.writable(&self.path(guest, from.0, from.1)?)?;
        folder.rename(from, folder, self.writable(&self.path(guest, to.0, to.1)?)?.1)?;
        Ok(0)
    }

    pub fn working_folder(&self, guest: &mut Guest<'_>, address: u64, room: u64) -> Answer {
        let path = [self.sandbox.home().as_os_str().as_bytes(), &[0]].concat();
        if path.len() as u64 > room {
            Err(Errno::RANGE)
        } else {
            guest.put(address, &path).and(Ok(path.len() as u64))
        }
    }
}

impl Drop for Files {
    fn drop(&mut self) {
        let _ = self.streams.stdout.flush();
    }
}

/// A folder's names in order, so that runs repeat.
fn entries(folder: &Dir, path: &Path) -> io::Result<VecDeque<(OsString, bool)>> {
    let mut entries = vec![(".".into(), true), ("..".into(), true)];
    for entry in folder.read_dir(path)? {
        let entry = entry?;
        entries.push((entry.file_name(), entry.file_type()?.is_dir()));
    }
    entries.sort();
    Ok(entries.into())
}

/// Moves up to `bytes` bytes by calls of `transfer`, which gets the count so far and a buffer.
fn in_chunks(bytes: u64, mut transfer: impl FnMut(u64, &mut [u8]) -> Answer<usize>) -> Answer {
    let (bytes, mut done) = (bytes.min(TRANSFER_LIMIT), 0);
    let mut buffer = vec![0; bytes.min(CHUNK) as usize];
    while done < bytes {
        let wanted = (bytes - done).min(CHUNK) as usize;
        match transfer(done, &mut buffer[..wanted]) {
            Ok(count) if count == wanted => done += count as u64,
            Ok(count) => return Ok(done + count as u64),
            Err(error) => return if done == 0 { Err(error) } else { Ok(done) },
        }
    }
    Ok(done)
}
