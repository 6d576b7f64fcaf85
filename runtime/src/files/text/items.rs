//! `LINE INPUT #` and `INPUT #`. CR or CR LF ends a line, and LF alone does where the file's [format](super::Format)
//! says so.

use crate::files::OpenFile;
use crate::items::trim_end;
use crate::{Fault, Outcome, require};

impl OpenFile {
    fn peek_text(&mut self) -> Outcome<Option<u8>> {
        Ok(self.peek()?.map(|byte| if byte == b'\n' && self.lf_ends_line { b'\r' } else { byte }))
    }

    pub fn read_line(&mut self, limit: usize) -> Outcome<Vec<u8>> {
        require(self.peek()?.is_some(), Fault::InputPastEnd)?;
        let line = self.read_until(b"\r", limit)?;
        self.skip_line_end()?;
        Ok(line)
    }

    /// One item for a string, after any of the `blanks`: quoted, or up to a comma or the end of the line.
    pub fn read_text_item(&mut self, blanks: &[u8], limit: usize) -> Outcome<Vec<u8>> {
        self.skip_to_item(blanks)?;
        let item = if self.skip_one_of(b"\"")? {
            let quoted = self.read_until(b"\"", limit)?;
            self.skip_one_of(b"\"")?;
            quoted
        } else {
            trim_end(&self.read_until(b",\r", limit)?).to_vec()
        };
        self.skip_separator()?;
        Ok(item)
    }

    /// One item for a number, which a blank ends too. As in the originals a tab does not, and reads as nothing.
    pub fn read_number_item(&mut self, limit: usize) -> Outcome<Vec<u8>> {
        self.skip_to_item(b" \t\n")?;
        let item = self.read_until(b" ,\r\n", limit)?;
        self.skip_separator()?;
        Ok(item)
    }

    fn skip_to_item(&mut self, blanks: &[u8]) -> Outcome<()> {
        require(self.peek()?.is_some(), Fault::InputPastEnd)?;
        while self.skip_one_of(blanks)? {}
        Ok(())
    }

    fn skip_separator(&mut self) -> Outcome<()> {
        while self.skip_one_of(b" ")? {}
        if self.skip_one_of(b",\n")? { Ok(()) } else { self.skip_line_end() }
    }

    fn skip_line_end(&mut self) -> Outcome<()> {
        let is_cr = self.peek()? == Some(b'\r');
        // A character that cannot be converted is an error of the next line, not of this one.
        if self.skip_one_of(b"\r")? && is_cr && self.peek() == Ok(Some(b'\n')) {
            self.skip(1);
        }
        Ok(())
    }

    fn skip_one_of(&mut self, wanted: &[u8]) -> Outcome<bool> {
        let found = self.peek_text()?.is_some_and(|byte| wanted.contains(&byte));
        if found {
            self.skip(1);
        }
        Ok(found)
    }

    fn read_until(&mut self, ends: &[u8], limit: usize) -> Outcome<Vec<u8>> {
        // What is buffered goes at once, up to any control code. The loop below deals with those, and with the rest.
        let buffered = self.buffered();
        let plain = buffered.iter().take(limit).take_while(|byte| **byte >= b' ' && !ends.contains(byte)).count();
        let mut bytes = buffered[..plain].to_vec();
        self.skip(plain);
        while self.peek_text()?.is_some_and(|byte| !ends.contains(&byte) && bytes.len() < limit)
            && let Some(byte) = self.peek()?
        {
            bytes.push(byte);
            self.skip(1);
        }
        Ok(bytes)
    }
}
