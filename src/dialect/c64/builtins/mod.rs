//! What the Commodore's statements do at run time.

pub mod channels;
mod drive;
pub mod input;
mod keys;
pub mod memory;
mod names;
pub mod programs;
mod tape;
pub mod text_pointers;

use jiffy_runtime::Runtime;
use jiffy_runtime::console::Display;
use jiffy_runtime::console::commodore::Commodore;

/// The screen editor, with the machine's memory.
pub fn commodore(runtime: &mut Runtime) -> &mut Commodore {
    match &mut runtime.console.display {
        Display::Commodore(commodore) => commodore,
        _ => unreachable!("the display is set before the program starts"),
    }
}
