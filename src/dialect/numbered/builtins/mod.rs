//! The built-ins that both line-numbered dialects use.

pub mod exact;
pub mod functions;

use jiffy_runtime::{Fault, require};

/// The position in the `DATA` after a `POKE` has pointed it at other text.
pub const OUTSIDE_DATA: usize = usize::MAX;

fn no_item(position: usize) -> Fault {
    match position {
        OUTSIDE_DATA => Fault::Unsupported {
            name: "This READ".into(),
            needs: "the DATA pointer to be at the end of a statement or before an item".into(),
        },
        _ => Fault::OutOfData,
    }
}

builtins! {
    /// The next `DATA` item, which stays the next.
    DATA_ITEM = "data item" effect[runtime] (wants_number: i16) -> Vec<u8> {
        let item = runtime.data.items.get(runtime.data.position).ok_or_else(|| no_item(runtime.data.position))?;
        require(item.text.len() <= super::STRING_LIMIT as usize, Fault::StringTooLong)?;
        if wants_number != 0 && item.quoted { Vec::new() } else { item.text.clone() }
    }
    /// Passes that item, once its value has been assigned. `is_number` is whether it suited a numeric target.
    PASS_DATA_ITEM = "pass data item" effect[runtime] (wants_number: i16, is_number: i16) {
        let item = &runtime.data.items[runtime.data.position];
        let suits = !item.malformed && (wants_number == 0 || is_number != 0 && !item.quoted);
        require(suits, Fault::InLine(item.line, Fault::Syntax.into()))?;
        runtime.data.position += 1
    }
}
