//! The pointers into the program's text: the current line, statement and byte, and the place in the `DATA`.
//!
//! BASIC V2 has no `RESTORE` to a line, so programs copy one of the first three to the last, or save and restore it.
//! None is kept while a program runs. Each is worked out when it is read, from the cursor that `PEEK` is given.

use std::cell::OnceCell;

use jiffy_runtime::Runtime;

use crate::dialect::c64::saved::TEXT_START;
use crate::dialect::c64::text_map::TextMap;
use crate::dialect::numbered::Cursor;
use crate::dialect::numbered::builtins::OUTSIDE_DATA;

// The address of the low byte of each.
const CURRENT_LINE: usize = 57;
const CURRENT_STATEMENT: usize = 61;
const DATA_LINE: usize = 63;
pub const DATA_POINTER: usize = 65;
const CURRENT_BYTE: usize = 122;

/// Where a `PEEK` is in the text.
#[derive(Clone, Copy)]
pub struct Site {
    /// Just after its bracket.
    pub own: Cursor,
    /// In the statement that is running, which is another if the `PEEK` is in a function.
    pub running: Cursor,
}

/// A `DATA` pointer that has been poked. It holds for as long as the position that it gave does.
#[derive(Clone, Copy)]
struct Poked {
    address: usize,
    position: usize,
}

#[derive(Default)]
struct ProgramText {
    image: Vec<u8>,
    map: OnceCell<TextMap>,
    poked: Option<Poked>,
}

impl ProgramText {
    fn map(&self) -> &TextMap {
        self.map.get_or_init(|| TextMap::new(&self.image))
    }

    /// The address of what follows the last item that was read, or at first of the zero before the program.
    fn data_pointer(&self, position: usize) -> usize {
        let last_item = || self.map().items.get(position.checked_sub(1)?);
        match self.poked {
            Some(poked) if poked.position == position => poked.address,
            _ => last_item().map_or(TEXT_START - 1, |item| item.end),
        }
    }

    /// The index of the item that `READ` finds from an address. At the end of a statement it looks for the next `DATA`.
    fn data_position(&self, address: usize) -> usize {
        let text = self.image.get(address.wrapping_sub(TEXT_START)..).unwrap_or_default();
        let blanks = text.iter().take_while(|&&byte| byte == b' ').count();
        let items = &self.map().items;
        let next = items.partition_point(|item| item.start < address + blanks);
        let is_at_statement_end = address == TEXT_START - 1 || matches!(text.get(blanks), Some(0 | b':'));
        let is_at_item = items.get(next).is_some_and(|item| item.start == address + blanks);
        if is_at_statement_end || is_at_item { next } else { OUTSIDE_DATA }
    }
}

pub fn install(runtime: &mut Runtime, image: &[u8]) {
    *runtime.own() = ProgramText { image: image.into(), ..ProgramText::default() };
}

/// Whether `PEEK` of an address needs its [`Site`].
pub fn depends_on_site(address: usize) -> bool {
    [CURRENT_LINE, CURRENT_STATEMENT, CURRENT_BYTE].iter().any(|&low| address.wrapping_sub(low) < 2)
}

/// The byte at an address, if it is part of one of these pointers.
pub fn peek(runtime: &mut Runtime, address: usize, site: Option<Site>) -> Option<u8> {
    let pointers = [CURRENT_LINE, CURRENT_STATEMENT, DATA_LINE, DATA_POINTER, CURRENT_BYTE];
    let low = pointers.into_iter().find(|&low| address.wrapping_sub(low) < 2)?;
    let position = runtime.data.position;
    let value = match low {
        CURRENT_LINE => runtime.own::<ProgramText>().map().line_number(site?.running).unwrap_or(0xFF00).into(),
        CURRENT_STATEMENT => runtime.own::<ProgramText>().map().statement_address(site?.running)?,
        CURRENT_BYTE => runtime.own::<ProgramText>().map().token_address(site?.own)?,
        DATA_LINE => runtime.data.items.get(position.wrapping_sub(1)).map_or(0, |item| item.line as usize),
        _ => runtime.own::<ProgramText>().data_pointer(position),
    };
    Some(value.to_le_bytes()[address - low])
}

/// Changes the low (0) or the high (1) byte of the `DATA` pointer.
pub fn poke_data_pointer(runtime: &mut Runtime, byte: usize, value: u8) {
    let old_position = runtime.data.position;
    let text = runtime.own::<ProgramText>();
    let mut bytes = (text.data_pointer(old_position) as u16).to_le_bytes();
    bytes[byte] = value;
    let address = u16::from_le_bytes(bytes).into();
    let position = text.data_position(address);
    text.poked = Some(Poked { address, position });
    runtime.data.position = position;
}

pub fn restore(runtime: &mut Runtime) {
    runtime.own::<ProgramText>().poked = None;
    runtime.data.position = 0;
}

builtins! {
    /// `RESTORE`
    RESTORE = "restore data" effect[runtime] () { restore(runtime) }
}
