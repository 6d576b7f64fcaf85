//! Raising and trapping errors.

use jiffy_runtime::{Fault, fail, require};

use super::ranged;

builtins! {
    /// Raises the error with this number.
    RAISE = "ERROR" effect[_] (code: i16) { fail(Fault::Code(ranged(code, 1..=255)? as u8))? }
    /// The number of the error being handled.
    ERROR_CODE = "ERR" effect[runtime] () -> i16 { runtime.trap.code.into() }
    /// `ON ERROR GOTO`. Without a handler, an error that is being handled ends the run.
    ON_ERROR = "on error" effect[runtime] (handler: Option<i32>) {
        runtime.trap.handler = handler.map(|handler| handler as u32);
        if let (None, Some(error)) = (handler, &runtime.trap.handling) {
            return Err(error.clone());
        }
    }
    /// The end of the text, which a handler must not reach.
    END_OF_TEXT = "end of text" effect[runtime] () { require(runtime.trap.handling.is_none(), Fault::NoResume)? }
    /// A statement or function that cannot run.
    UNSUPPORTED = "unsupported" effect[_] (name: &[u8], needs: &[u8]) {
        fail(Fault::Unsupported { name: String::from_utf8_lossy(name).into(), needs: String::from_utf8_lossy(needs).into() })?
    }
    /// `RESTORE`, to an index among the items.
    RESTORE = "restore" effect[runtime] (index: i64) { runtime.data.position = index as usize }
}
