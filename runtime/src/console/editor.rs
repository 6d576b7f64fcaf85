//! Reading a line: with editing from a person, and with an echo from a pipe.

use super::keys::{ENTER, Key};
use super::{Console, Display};
use crate::print::Device;
use crate::{Fault, Outcome, fail, petscii, require};

/// The most characters that can be typed into a line.
const LONGEST: usize = 255;

/// A line that is being typed. A character may take several bytes.
#[derive(Default)]
struct Line {
    characters: Vec<Vec<u8>>,
    cursor: usize,
}

impl Line {
    fn edit(&mut self, key: Key, bytes: Vec<u8>) {
        let Line { characters, cursor } = self;
        let word_start = || {
            let blanks = characters[..*cursor].iter().rev().take_while(|bytes| *bytes == b" ").count();
            characters[..*cursor - blanks].iter().rposition(|bytes| bytes == b" ").map_or(0, |blank| blank + 1)
        };
        let removed = match key {
            Key::LEFT => return *cursor = cursor.saturating_sub(1),
            Key::RIGHT => return *cursor = characters.len().min(*cursor + 1),
            Key::HOME | Key::Character('\x01') => return *cursor = 0,
            Key::END | Key::Character('\x05') => return *cursor = characters.len(),
            Key::BACKSPACE => cursor.saturating_sub(1)..*cursor,
            Key::DELETE | Key::Character('\x04') => *cursor..characters.len().min(*cursor + 1),
            Key::ESCAPE => 0..characters.len(),
            Key::Character('\x15') => 0..*cursor,
            Key::Character('\x0B') => *cursor..characters.len(),
            Key::Character('\x17') => word_start()..*cursor,
            Key::Character('\t' | ' '..) | Key::Byte(b' '..) if characters.len() < LONGEST && !bytes.is_empty() => {
                characters.insert(*cursor, if bytes == b"\t" { b" ".into() } else { bytes });
                return *cursor += 1;
            }
            _ => return,
        };
        *cursor = removed.start;
        characters.drain(removed);
    }
}

/// The lines that Up and Down bring back.
#[derive(Default)]
pub struct History(Vec<Vec<Vec<u8>>>);

impl Console {
    /// Reads a line for the program, and shows it after the prompt. The cursor stays at its end.
    pub fn read_line(&mut self) -> Outcome<Vec<u8>> {
        self.show_unfinished();
        let line = if self.is_interactive() { self.edit_line(&mut History::default())? } else { self.echoed_line()? };
        // A Commodore's letters are read unshifted.
        Ok(if let Display::Commodore(_) = self.display { line.to_ascii_uppercase() } else { line })
    }

    /// Reads a line of direct mode. One from a pipe is not shown.
    pub fn read_command(&mut self, history: &mut History) -> Outcome<String> {
        let line = if self.is_interactive() {
            let line = self.edit_line(history);
            self.new_line().and(line)?
        } else {
            self.piped_line()?
        };
        Ok(match self.display {
            Display::Unicode(_) => String::from_utf8_lossy(&line).into(),
            Display::Commodore(_) => line.into_iter().map(|code| petscii::glyph(code, false)).collect(),
            _ => self.screen.code_page.decode(&line),
        })
    }

    /// Shows the Enter that ended a typed line.
    pub fn end_typed_line(&mut self) -> Outcome<()> {
        if self.is_interactive() { self.new_line() } else { self.echo(self.line_end()) }
    }

    fn piped_line(&mut self) -> Outcome<Vec<u8>> {
        let mut line = self.read_keys_through_enter()?;
        require(!line.is_empty(), Fault::KeyboardEnded)?;
        line.pop_if(|key| *key == ENTER);
        Ok(line)
    }

    fn echoed_line(&mut self) -> Outcome<Vec<u8>> {
        let line = self.piped_line()?;
        let shown = self.echo_of(&line);
        self.echo(&shown).map(|()| line)
    }

    /// A Commodore shows capitals as they were typed only where its font has both cases.
    fn echo_of(&mut self, line: &[u8]) -> Vec<u8> {
        let Display::Commodore(screen) = &mut self.display else { return line.into() };
        screen.keep_ascii(&line.to_ascii_uppercase());
        let shown = |&key: &u8| match key {
            b'A'..=b'Z' if screen.has_small_letters() => key | 0x80,
            _ => key.to_ascii_uppercase(),
        };
        line.iter().map(shown).collect()
    }

    /// Without an echo the display still learns of what was typed, so that the program sees no difference.
    fn echo(&mut self, typed: &[u8]) -> Outcome<()> {
        if self.echoes {
            return self.write(typed);
        }
        let before = self.pending.len();
        self.show(typed);
        self.pending.truncate(before);
        Ok(())
    }

    fn edit_line(&mut self, history: &mut History) -> Outcome<Vec<u8>> {
        self.is_editing = true;
        let line = self.edit(history);
        self.is_editing = false;
        let characters = line?.characters;
        let bytes = characters.concat();
        if !bytes.is_empty() && history.0.last() != Some(&characters) {
            history.0.push(characters);
        }
        Ok(bytes)
    }

    fn edit(&mut self, History(history): &History) -> Outcome<Line> {
        let (start, mut line, mut shown, mut recalled) =
            (self.column(), Line::default(), Line::default(), history.len());
        loop {
            match self.next_key()? {
                None => return fail(Fault::KeyboardEnded),
                Some(Key::Character('\x04')) if line.characters.is_empty() => return fail(Fault::KeyboardEnded),
                Some(Key::Character('\r' | '\n') | Key::Byte(ENTER)) => {
                    line.cursor = line.characters.len();
                    return self.redraw(start, &shown, &line).map(|()| line);
                }
                Some(key @ (Key::UP | Key::DOWN)) if !history.is_empty() => {
                    recalled =
                        if key == Key::UP { recalled.saturating_sub(1) } else { history.len().min(recalled + 1) };
                    let characters = history.get(recalled).cloned().unwrap_or_default();
                    line = Line { cursor: characters.len(), characters };
                }
                Some(key) => line.edit(key, self.bytes_of(key)?),
            }
            self.redraw(start, &shown, &line)?;
            shown = Line { characters: line.characters.clone(), ..line };
        }
    }

    /// Changes what is shown of a line that begins in the column `start`.
    fn redraw(&mut self, start: usize, old: &Line, new: &Line) -> Outcome<()> {
        let same = old.characters.iter().zip(&new.characters).take_while(|(old, new)| old == new).count();
        let from = same.min(old.cursor).min(new.cursor);
        self.move_back(start + old.cursor, start + from, false);

        // Plain typing needs no move. At the margin a blank takes the cursor to the next row.
        let is_plain = old.characters.len() <= new.cursor && new.cursor == new.characters.len();
        let needs_blank = !is_plain || (start + new.cursor).is_multiple_of(self.row_length());
        let blanks = old.characters.len().saturating_sub(new.characters.len()) + usize::from(needs_blank);
        let changed = self.echo_of(&[new.characters[from..].concat(), vec![b' '; blanks]].concat());
        self.show(&changed);
        self.move_back(start + new.characters.len() + blanks, start + new.cursor, true);
        self.flush()
    }

    fn row_length(&self) -> usize {
        match self.display {
            Display::Commodore(_) => super::commodore::COLUMNS,
            _ => self.width().unwrap_or(usize::MAX).min(self.size().0),
        }
    }

    /// Between columns that count on past the margin. A row that has just been filled may not have wrapped yet.
    fn move_back(&mut self, from: usize, to: usize, has_just_written: bool) {
        if from == to {
            return;
        }
        let (length, mut is_late) = (self.row_length(), has_just_written);
        match &mut self.display {
            Display::Cells => self.screen.step(to as isize - from as isize),
            Display::Teletype(teletype) => teletype.column = to % length,
            Display::Unicode(unicode) => unicode.column = to,
            Display::Commodore(screen) => {
                (to..from).for_each(|_| screen.left());
                is_late = false;
            }
        }
        let rows = (from - usize::from(is_late)) / length - to / length;
        self.control(&format!("{}\x1B[{}G", "\x1B[A".repeat(rows), to % length + 1));
    }
}
