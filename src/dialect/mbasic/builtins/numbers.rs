//! Random numbers, and numbers as bytes.

use jiffy_runtime::number::IntType;
use jiffy_runtime::number::mbf::{Double, Random, Single};

use super::console::typed_line;
use crate::dialect::numbered::builtins::exact::{double, is_number, take_number};

builtins! {
    /// `RND`
    RANDOM = "random" effect[runtime] (argument: f64) -> f64 { runtime.own::<Random>().draw(Single::from_ieee(argument)?)?.to_ieee() }
    /// `RANDOMIZE`
    RANDOMIZE = "randomize" effect[runtime] (seed: i16) { runtime.own::<Random>().randomize(seed)? }
    /// `RANDOMIZE` without a seed.
    ASK_FOR_SEED = "ask for seed" effect[runtime] () {
        let reply = loop {
            let reply = typed_line(&mut runtime.console, b"Random number seed (-32768 to 32767)? ", false)?;
            if is_number(&reply, false) {
                break reply;
            }
        };
        let seed = take_number(&mut &reply[..], false).map_or(i64::MAX, |seed| seed.nearest() as i64);
        runtime.own::<Random>().randomize(IntType::I16.fit(seed)? as i16)?
    }
    /// `ERL`, which outlasts `RESUME`.
    ERROR_LINE = "error line" effect[runtime] () -> i32 { runtime.trap.line_number as i32 }

    /// `MKS$`
    SINGLE_BYTES = "single bytes" effect[_] (number: f64) -> Vec<u8> { Single::from_ieee(number).map_err(|error| error.cause().clone())?.to_bytes() }
    /// `MKD$`
    DOUBLE_BYTES = "double bytes" effect[_] (number: i64) -> Vec<u8> { double(number).to_bytes() }
    /// `CVS`
    SINGLE_FROM_BYTES = "single from bytes" pure (bytes: &[u8]) -> f64 { Single::from_bytes(bytes)?.to_ieee() }
    /// `CVD`
    DOUBLE_FROM_BYTES = "double from bytes" pure (bytes: &[u8]) -> i64 { Double::from_bytes(bytes)?.to_bits() as i64 }
    /// `CVD`, for native arithmetic.
    IEEE_FROM_BYTES = "native double from bytes" pure (bytes: &[u8]) -> f64 { Double::from_bytes(bytes)?.to_ieee() }
}
