//! Remembers how Jiffy wrote a file, so that reading it back needs no guess.
//!
//! Within a run the record is kept in memory. For later runs it is stored in the file's extended attribute
//! `user.jiffy.text`, which leaves the bytes as the original would have written them. Only a file that a survey could
//! misjudge gets one. The attribute has these fields, with one blank between them:
//!
//! 1. The file's length and time of change, as `LENGTH@NANOSECONDS`, so that the record lapses when another program
//!    writes the file. The page of a binary or random file's strings stays valid, because a `PUT` leaves most
//!    of the old strings in place.
//! 2. The encoding: `ascii`, `binary`, a page's number, `utf-8+` and the page of stray bytes, `utf-16le` or `utf-16be`.
//! 3. The line end: `cr`, `lf`, `crlf` or `-`.
//! 4. `-`, and then `l` if LF ends a line, `c` if there are control codes, `p` if a program wrote all of it, and `b` if
//!    it was written as a binary or random file, in which case the fields before say nothing of its lines.
//! 5. The code page of the strings in a binary file, or `-`.
//! 6. The characters beyond that page, which such strings hold as UTF-8.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::UNIX_EPOCH;

use super::survey::{Evidence, survey};
use super::{Format, LineEnd, attribute};
use crate::files::HostPath;
use crate::text::{ByteOrder, Charset, CodePage, Encoding, Page};

/// The survey of a smaller file is not kept. It is cheap, and such a file can change twice within a tick of the clock.
const SMALLEST_KEPT_SURVEY: u64 = 1 << 16;

const LINE_ENDS: [(&str, LineEnd); 3] = [("cr", LineEnd::Cr), ("lf", LineEnd::Lf), ("crlf", LineEnd::CrLf)];
const ENCODINGS: [(&str, Encoding); 4] = [
    ("ascii", Encoding::Ascii),
    ("binary", Encoding::Binary),
    ("utf-16le", Encoding::Utf16(ByteOrder::Little)),
    ("utf-16be", Encoding::Utf16(ByteOrder::Big)),
];

#[derive(Clone, Debug, PartialEq, Eq)]
struct Record {
    stamp: String,
    format: Format,
    /// Whether the file was written as a binary or random one. It may still be text, such as a copy of a text file.
    is_from_put: bool,
    /// For a file whose bytes are never converted: the page of its strings, and the characters beyond that page.
    strings: Option<(Page, String)>,
}

fn name_in<T: PartialEq>(names: &[(&'static str, T)], value: Option<T>) -> &'static str {
    names.iter().find(|(_, named)| Some(named) == value.as_ref()).map_or("-", |(name, _)| name)
}

fn value_in<T: Copy>(names: &[(&str, T)], name: &str) -> Option<T> {
    names.iter().find(|(known, _)| *known == name).map(|&(_, value)| value)
}

impl Record {
    fn to_text(&self) -> String {
        let Format { encoding, line_end, lf_ends_line, has_controls, is_from_program, .. } = self.format;
        let encoding = match encoding {
            Encoding::Page(page) => page.to_string(),
            Encoding::Utf8 { stray } => format!("utf-8+{stray}"),
            other => name_in(&ENCODINGS, Some(other)).into(),
        };
        let flags = [('l', lf_ends_line), ('c', has_controls), ('p', is_from_program), ('b', self.is_from_put)];
        let flags: String = flags.into_iter().filter_map(|(letter, is_set)| is_set.then_some(letter)).collect();
        let strings = self.strings.as_ref().map_or("- ".into(), |(page, beyond)| format!("{page} {beyond}"));
        format!("{} {encoding} {} -{flags} {strings}", self.stamp, name_in(&LINE_ENDS, line_end))
    }

    fn from_text(text: &str) -> Option<Record> {
        let [stamp, encoding, line_end, flags, strings_page, beyond, ..] = text.split(' ').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let page = |number: &str| Page::numbered(number.parse().ok()?);
        let utf8 = || Some(Encoding::Utf8 { stray: page(encoding.strip_prefix("utf-8+")?)? });
        let format = Format {
            encoding: value_in(&ENCODINGS, encoding).or(page(encoding).map(Encoding::Page)).or_else(utf8)?,
            line_end: value_in(&LINE_ENDS, line_end),
            lf_ends_line: flags.contains('l'),
            lacks_last_line_end: false,
            has_controls: flags.contains('c'),
            is_from_program: flags.contains('p'),
        };
        Some(Record {
            stamp: stamp.into(),
            format,
            is_from_put: flags.contains('b'),
            strings: page(strings_page).map(|page| (page, beyond.into())),
        })
    }
}

/// A file's length, and the stamp that identifies its present contents. A device or a pipe has neither.
fn stamp(file: &File) -> Option<(u64, String)> {
    let metadata = file.metadata().ok().filter(|metadata| metadata.is_file())?;
    let changed = metadata.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok()).unwrap_or_default();
    Some((metadata.len(), format!("{}@{}", metadata.len(), changed.as_nanos())))
}

fn file_name(path: &Path) -> std::path::Display<'_> {
    path.file_name().map_or(path, Path::new).display()
}

/// A handle on the records of one run.
#[derive(Clone, Default)]
pub struct Records(Rc<RefCell<HashMap<PathBuf, Record>>>);

impl Records {
    /// The last record of the file, which may have lapsed.
    fn find(&self, path: &Path, file: &File, stamp: &str) -> Option<Record> {
        let known = self.0.borrow().get(path).cloned();
        let stored = || Record::from_text(&attribute::read(file)?);
        known.clone().filter(|record| record.stamp == stamp).or_else(stored).or(known)
    }

    /// The format of a file that is to be read or appended to. The file's position is kept.
    pub fn format_of(&self, path: &Path, mut file: &File, charset: &Charset) -> io::Result<Format> {
        let Some((length, stamp)) = stamp(file).filter(|&(length, _)| length > 0) else {
            return Ok(Format { lf_ends_line: true, ..Format::default() });
        };
        let record = self.find(path, file, &stamp).filter(|record| record.stamp == stamp);
        if let Some(record) = &record {
            follow(record, path, &charset.code_page);
        }
        if let Some(Record { mut format, is_from_put: false, .. }) = record {
            if let (Encoding::Page(page), Some(stated)) = (&mut format.encoding, charset.code_page.stated()) {
                *page = stated;
            }
            return Ok(format);
        }
        let position = file.stream_position()?;
        file.rewind()?;
        let format = survey(file, charset, if record.is_some() { Evidence::Plain } else { Evidence::Any })?;
        file.seek(io::SeekFrom::Start(position))?;
        if length >= SMALLEST_KEPT_SURVEY && record.is_none() {
            self.0.borrow_mut().insert(path.into(), Record { stamp, format, is_from_put: false, strings: None });
        }
        Ok(format)
    }

    /// The format of a file that is not open.
    pub fn format_at(&self, path: &HostPath, charset: &Charset) -> io::Result<Format> {
        if path.is_file() {
            self.format_of(path.as_path(), &path.open_to_read()?, charset)
        } else {
            Ok(Format::default())
        }
    }

    /// Moves the run to the page of a binary or random file's strings, if that page is on record. Returns the page if
    /// the run can no longer move there.
    pub fn open_binary(&self, path: &Path, file: &File, code_page: &CodePage) -> Option<Page> {
        let (_, stamp) = stamp(file).filter(|&(length, _)| length > 0)?;
        let record = self.find(path, file, &stamp).filter(|record| record.stamp == stamp || record.is_from_put)?;
        if record.format.is_from_program && record.format.encoding.is_unicode() {
            code_page.warn(format!(
                "{} was written as UTF-8, and as a binary file it has those bytes; with --codepage it gets the page's",
                file_name(path)
            ));
        }
        follow(&record, path, code_page);
        record.strings.map(|(page, _)| page).filter(|&page| page != code_page.page() && code_page.stated().is_none())
    }

    /// Records a binary or random file that has been written. A page that the run could not move to stays on record.
    pub fn close_binary(&self, path: &Path, file: &File, code_page: &CodePage, kept: Option<Page>) {
        let Some((_, stamp)) = stamp(file) else { return };
        let page = kept.or(code_page.is_in_use().then(|| code_page.page()));
        let format = Format { encoding: Encoding::Binary, ..Format::default() };
        let record = Record { stamp, format, is_from_put: true, strings: page.map(|page| (page, code_page.beyond())) };
        store(&record, path, file, code_page);
        self.0.borrow_mut().insert(path.into(), record);
    }

    /// Records a text file that has been written and flushed. One that `is_plain` cannot be misjudged by a survey.
    pub(super) fn close_text(&self, path: &Path, file: &File, format: Format, is_plain: bool, code_page: &CodePage) {
        let Some((_, stamp)) = stamp(file) else { return };
        let has_strings = format.encoding == Encoding::Binary && code_page.is_in_use();
        let record = Record {
            stamp,
            format,
            is_from_put: false,
            strings: has_strings.then(|| (code_page.page(), code_page.beyond())),
        };
        if is_plain {
            attribute::remove(file);
        } else {
            store(&record, path, file, code_page);
        }
        self.0.borrow_mut().insert(path.into(), record);
    }

    /// Must precede any write that does not go through an [`Encoder`](super::Encoder).
    pub fn forget(&self, path: &Path) {
        self.0.borrow_mut().remove(path);
    }

    pub fn rename(&self, from: &Path, to: &Path) {
        let mut records = self.0.borrow_mut();
        records.remove(from).and_then(|record| records.insert(to.into(), record));
    }
}

/// Moves the run to the page of the strings in a file whose bytes are never converted.
fn follow(record: &Record, path: &Path, code_page: &CodePage) {
    let Some((page, beyond)) = &record.strings else { return };
    if !code_page.adopt(*page) && code_page.stated().is_none() {
        code_page.warn(format!(
            "the strings of {} are in code page {page}, but this run has had to take {}; give --codepage {page}",
            file_name(path),
            code_page.page()
        ));
    }
    code_page.recognise(beyond);
}

/// Writes a record to the extended attribute. If the file system has none, and a later run could not detect the page,
/// the user is told which page to give.
fn store(record: &Record, path: &Path, file: &File, code_page: &CodePage) {
    let is_stored = attribute::write(file, &record.to_text());
    if !is_stored
        && !record.format.encoding.is_unicode()
        && record.format.encoding != Encoding::Ascii
        && code_page.needs_unicode()
    {
        let page = code_page.page();
        code_page.warn(format!(
            "the strings of {} are in code page {page}; read it with --codepage {page}",
            file_name(path)
        ));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stored_record_keeps_its_meaning() {
        let page = |number| Page::numbered(number).unwrap();
        let utf8 = Encoding::Utf8 { stray: page(850) };
        let text = Format { encoding: utf8, line_end: Some(LineEnd::Lf), lf_ends_line: true, ..Format::default() };
        let binary =
            Format { encoding: Encoding::Binary, has_controls: true, is_from_program: true, ..Format::default() };
        for (stored, record) in [
            (
                "7@12 utf-8+850 lf -l - ",
                Record { stamp: "7@12".into(), format: text, is_from_put: false, strings: None },
            ),
            (
                "9@5 binary - -cpb 866 ã✓",
                Record {
                    stamp: "9@5".into(),
                    format: binary,
                    is_from_put: true,
                    strings: Some((page(866), "ã✓".into())),
                },
            ),
        ] {
            assert_eq!((record.to_text(), Record::from_text(stored)), (stored.into(), Some(record)));
        }
    }
}
