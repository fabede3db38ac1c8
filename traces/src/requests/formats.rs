//! The formats, and telling which one a text has.

use std::fmt;

use super::columns::{Columns, Role, Separator};
use super::text::{Names, Text, parse, resembles_record};
use super::{Op, Options};
use crate::reading::{Fault, Fields, Header, Line, Lines, MAX_TITLES, is_remark};
use crate::{Problem, text};

const SECTOR_BYTES: u64 = 512;

/// A format of block or key-value trace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Format(&'static str);

impl Format {
    pub(super) const ORACLE: Self = Self("oracleGeneral");
    const KEYS: Self = Self("keys");
    const CSV: Self = Self("csv");
    /// Those with a header, and the column that marks each.
    const HEADED: [(Self, &str); 2] = [(Self("meta"), "op_count"), (Self("systor"), "io_type")];

    /// Every format.
    pub fn all() -> impl Iterator<Item = Self> {
        let fixed = fixed().map(|(format, _)| format);
        [Self::ORACLE]
            .into_iter()
            .chain(fixed)
            .chain(Self::HEADED.map(|(format, _)| format))
            .chain([Self::KEYS, Self::CSV])
    }

    /// The one with this name, in any letter case.
    pub fn named(name: &str) -> Result<Self, String> {
        Self::all().find(|format| format.0.eq_ignore_ascii_case(name.trim())).ok_or_else(|| {
            format!("no format is called `{}`; there are {}", text::printable(name), Self::names())
        })
    }

    fn names() -> String {
        Self::all().map(Self::name).collect::<Vec<_>>().join(", ")
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        self.0
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

fn columns(roles: &[Option<Role>], expected: &'static str) -> Columns {
    let key_unit = roles.iter().find_map(|role| match role {
        Some(Role::Offset) => Some(1),
        Some(Role::Sector) => Some(SECTOR_BYTES),
        _ => None,
    });
    let (separator, roles, digits) = (Separator::Any, roles.to_vec(), [Op::Read, Op::Write]);
    Columns { separator, roles, is_exact: true, key_unit, size_unit: 1, is_run: false, digits, expected }
}

/// The formats whose columns have fixed places. Where two fit a text equally, the first is it.
fn fixed() -> [(Format, Columns); 5] {
    let [key, offset, sector, size, key_size, op, disk, host] =
        [Role::Key, Role::Offset, Role::Sector, Role::Size, Role::KeySize, Role::Op, Role::Disk, Role::Host]
            .map(Some);
    let arc = columns(&[sector, size, None, None], "`FIRST_BLOCK BLOCKS 0 NUMBER`");
    let disksim = columns(&[None, disk, sector, size, op], "`TIME DEVICE SECTOR SECTORS 0|1`");
    [
        (
            Format("msr"),
            columns(
                &[None, host, disk, op, offset, size, None],
                "`TIME,HOST,DISK,Read|Write,OFFSET,SIZE,RESPONSE`",
            ),
        ),
        (Format("disksim"), Columns { size_unit: SECTOR_BYTES, digits: [Op::Write, Op::Read], ..disksim }),
        (Format("alibaba"), columns(&[disk, op, offset, size, None], "`DEVICE,R|W,OFFSET,LENGTH,TIME`")),
        (Format("arc"), Columns { size_unit: SECTOR_BYTES, is_run: true, ..arc }),
        (
            Format("twitter"),
            columns(
                &[None, key, key_size, size, None, op, None],
                "`TIME,KEY,KEY_SIZE,VALUE_SIZE,CLIENT,OP,TTL`",
            ),
        ),
    ]
}

/// How many lines of `sample` are records, and how many have the form of one.
fn fit(columns: &Columns, sample: &[&Line]) -> (usize, usize) {
    let (mut names, mut requests) = (Names::default(), Vec::new());
    sample.iter().fold((0, 0), |(records, formed), line| {
        requests.clear();
        let parsed = parse(columns, &mut names, line.text, &mut requests);
        (records + usize::from(parsed.is_ok()), formed + usize::from(parsed != Err(Fault::Form)))
    })
}

fn roles_in(header: &Header, options: &Options) -> Vec<Option<Role>> {
    let mut roles = vec![None; header.width()];
    let given = options.columns.iter().map(|(role, name)| (*role, header.column(&[name])));
    let known = Role::NAMES.iter().map(|(role, names)| (*role, header.column(names)));
    let is_place = |role: &Role| matches!(role, Role::Key | Role::Offset | Role::Sector);
    // A place on a disk says more than an id beside it.
    let mut found: Vec<_> = known.collect();
    found.rotate_left(1);
    for (role, column) in given.chain(found) {
        let is_taken =
            roles.iter().flatten().any(|other| *other == role || (is_place(other) && is_place(&role)));
        if let Some(column) = column.filter(|&column| !is_taken && roles[column].is_none()) {
            roles[column] = Some(role);
        }
    }
    if roles.iter().flatten().any(is_place) { roles } else { Vec::new() }
}

/// A table whose header names its columns: its format, its columns and the header's line.
fn headed(sample: &[Line], options: &Options) -> Result<Option<(Format, Columns, u64)>, Problem> {
    let merit = |header: &Header| {
        // A comment is a header only if it has the rows' width.
        let row = || {
            header.rows(sample).next().map(|row| crate::reading::Cells::new(row, header.delimiter).count())
        };
        let is_plausible = !header.is_commented || row() == Some(header.width());
        if is_plausible { roles_in(header, options).iter().flatten().count() } else { 0 }
    };
    let Some(header) = Header::find(sample, merit) else { return Ok(None) };
    if let Some((_, name)) = options.columns.iter().find(|(_, name)| header.column(&[name]).is_none()) {
        return Err(Problem::Unrecognized(format!(
            "line {}: the header has no column `{}`",
            header.line,
            text::printable(name)
        )));
    }
    let columns = columns(&roles_in(&header, options), "a cell for each of the header's columns");
    let marked = Format::HEADED.into_iter().find(|(_, mark)| header.column(&[mark]).is_some());
    let columns = Columns { separator: Separator::Byte(header.delimiter), is_exact: false, ..columns };
    Ok(Some((marked.map_or(Format::CSV, |(format, _)| format), columns, header.line)))
}

pub(super) fn start(mut lines: Lines, options: &Options) -> Result<(Format, Text), Problem> {
    let sample = lines.sample()?;
    let content: Vec<_> = sample.iter().filter(|line| !is_remark(line.text)).take(1000).collect();
    let wanted = |format: Format| options.format.is_none_or(|given| given == format);
    let is_fixed = options
        .format
        .is_some_and(|given| given == Format::KEYS || fixed().iter().any(|(it, _)| *it == given));
    let text = |columns, lines, titles_left, header| Text {
        columns,
        lines,
        titles_left,
        names: Names::default(),
        header,
    };

    if let Some((format, columns, line)) = if is_fixed { None } else { headed(&sample, options)? } {
        let header = sample.iter().find(|other| other.number == line).map(|line| line.text.to_vec());
        lines.skip_through(line)?;
        return Ok((options.format.unwrap_or(format), text(columns, lines, 0, header.unwrap_or_default())));
    }
    if (options.format.is_some() && !is_fixed) || !options.columns.is_empty() {
        let names = Role::NAMES[..3].iter().flat_map(|(_, names)| names.iter().copied()).collect();
        return Err(Problem::MissingColumn { column: "key", names });
    }

    // A name may hold any other separator, so a delimiter that fits as well is taken before those.
    let separators = [b',', b';', b'\t', b'|'].map(Separator::Byte).into_iter().chain([Separator::Any]);
    let mut candidates: Vec<_> = (fixed().into_iter().filter(|(format, _)| wanted(*format)))
        .flat_map(|(format, columns)| {
            separators.clone().map(move |separator| (format, Columns { separator, ..columns.clone() }))
        })
        .collect();
    let keys = columns(&[Some(Role::Key)], "one key on each line");
    if options.format == Some(Format::KEYS) {
        candidates.push((Format::KEYS, Columns { separator: Separator::None, ..keys }));
    } else if options.format.is_none()
        && content.iter().skip(MAX_TITLES).all(|line| Fields::new(line.text).count() == 1)
    {
        candidates.push((Format::KEYS, keys));
    }
    let fits =
        candidates.into_iter().rev().map(|(format, columns)| (fit(&columns, &content), format, columns));
    match fits.max_by_key(|(fit, ..)| *fit) {
        Some(((records, _), format, columns))
            if 2 * records + MAX_TITLES > content.len().max(MAX_TITLES) || is_fixed =>
        {
            Ok((format, text(columns, lines, MAX_TITLES, Vec::new())))
        }
        _ => {
            let line = content.iter().find(|line| resembles_record(line.text)).or(content.first());
            Err(Problem::Unrecognized(line.map_or("holds no request".to_owned(), |line| {
                format!(
                    "line {}: `{}` is in no known format of block or key-value trace; give a CSV a header with a `key` \
                     column, name that with --column key=NAME, or choose with --format: {}",
                    line.number,
                    line.excerpt(),
                    Format::names()
                )
            })))
        }
    }
}
