//! Memory buffers. Their addresses are made up, and reach nothing else.

use std::collections::BTreeMap;
use std::io::{Read, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use jiffy_runtime::{Fault, Outcome, Runtime, require};

use super::strings::checked_length;
use super::{ensure, error};

const FIRST_ADDRESS: i64 = 1 << 32;
/// The most bytes in all buffers together.
const ROOM: usize = 1 << 30;
/// Between buffers, so that running over the end of one reaches no other.
const GAP: i64 = 4096;

#[derive(Default)]
struct Heap {
    buffers: BTreeMap<i64, Vec<u8>>,
    /// From the first address to the next one.
    used_addresses: i64,
    used_bytes: usize,
}

fn bad_address<T>(address: i64) -> Outcome<T> {
    error(format!("Bad Address at &{address:016x}"))
}

impl Heap {
    fn add(&mut self, mut bytes: Vec<u8>, length: i64) -> Outcome<i64> {
        require((length as usize) <= ROOM - self.used_bytes, Fault::OutOfMemory)?;
        let address = FIRST_ADDRESS + self.used_addresses;
        self.used_addresses += (length / GAP + 2) * GAP;
        self.used_bytes += length as usize;
        bytes.resize(length as usize, 0);
        self.buffers.insert(address, bytes);
        Ok(address)
    }

    fn remove(&mut self, address: i64) -> Outcome<Vec<u8>> {
        let bytes = if address == 0 { Some(Vec::new()) } else { self.buffers.remove(&address) };
        bytes.inspect(|bytes| self.used_bytes -= bytes.len()).map_or_else(|| bad_address(address), Ok)
    }
}

pub fn bytes(runtime: &mut Runtime, address: i64, length: i64) -> Outcome<&mut [u8]> {
    let found = runtime.own::<Heap>().buffers.range_mut(..=address).next_back();
    let within =
        found.and_then(|(start, buffer)| buffer.get_mut((address - start) as usize..)?.get_mut(..length as usize));
    within.or((length == 0).then_some(&mut [])).map_or_else(|| bad_address(address), Ok)
}

fn peek(runtime: &mut Runtime, address: i64, length: i64) -> Outcome<i64> {
    Ok(bytes(runtime, address, length)?.iter().rev().fold(0, |number, &byte| number << 8 | i64::from(byte)))
}

fn store(runtime: &mut Runtime, address: i64, contents: &[u8]) -> Outcome<i64> {
    bytes(runtime, address, contents.len() as i64)?.copy_from_slice(contents);
    Ok(contents.len() as i64)
}

fn store_within(runtime: &mut Runtime, address: i64, room: i64, contents: &[u8]) -> Outcome<i64> {
    ensure(contents.len() as i64 <= room, || "Output buffer too small".into())?;
    store(runtime, address, contents)
}

fn copy(runtime: &mut Runtime, source: i64, target: i64, length: i64) -> Outcome<()> {
    let contents = bytes(runtime, source, length)?.to_vec();
    store(runtime, target, &contents).map(drop)
}

builtins! {
    /// The address of a new buffer.
    ALLOCATE = "MEMALLOC" effect[runtime] (length: i64) -> i64 { runtime.own::<Heap>().add(Vec::new(), length)? }
    /// Moves a buffer to one of another length.
    REALLOCATE = "MEMREALLOC" effect[runtime] (address: i64, length: i64) -> i64 {
        let heap = runtime.own::<Heap>();
        require((length as usize) <= ROOM - heap.used_bytes, Fault::OutOfMemory)?;
        heap.remove(address).and_then(|bytes| heap.add(bytes, length))?
    }
    /// Frees a buffer.
    RELEASE = "MEMRELEASE" effect[runtime] (address: i64) { drop(runtime.own::<Heap>().remove(address)?) }
    /// Reads a byte.
    PEEK = "PEEK" effect[runtime] (address: i64) -> i64 { peek(runtime, address, 1)? }
    /// Reads two bytes.
    PEEKW = "PEEKW" effect[runtime] (address: i64) -> i64 { peek(runtime, address, 2)? }
    /// Reads four bytes.
    PEEKD = "PEEKD" effect[runtime] (address: i64) -> i64 { peek(runtime, address, 4)? }
    /// Reads eight bytes.
    PEEKQ = "PEEKQ" effect[runtime] (address: i64) -> i64 { peek(runtime, address, 8)? }
    /// Writes a byte.
    POKE = "POKE" effect[runtime] (address: i64, value: i64) { store(runtime, address, &value.to_le_bytes()[..1])?; }
    /// Writes two bytes.
    POKEW = "POKEW" effect[runtime] (address: i64, value: i64) { store(runtime, address, &value.to_le_bytes()[..2])?; }
    /// Writes four bytes.
    POKED = "POKED" effect[runtime] (address: i64, value: i64) { store(runtime, address, &value.to_le_bytes()[..4])?; }
    /// Writes eight bytes.
    POKEQ = "POKEQ" effect[runtime] (address: i64, value: i64) { store(runtime, address, &value.to_le_bytes())?; }
    /// Fills with a byte.
    SET = "MEMSET" effect[runtime] (address: i64, byte: i64, length: i64) {
        let Ok(byte) = u8::try_from(byte) else { return error(format!("MEMSET: Invalid byte value {byte}")) };
        bytes(runtime, address, length)?.fill(byte)
    }
    /// Copies bytes.
    COPY = "MEMCOPY" effect[runtime] (source: i64, target: i64, length: i64) { copy(runtime, source, target, length)? }
    /// The same.
    MOVE = "MEMMOVE" effect[runtime] (source: i64, target: i64, length: i64) { copy(runtime, source, target, length)? }
    /// The address of a byte, or 0.
    FIND = "MEMFIND" effect[runtime] (address: i64, length: i64, byte: i64) -> i64 {
        bytes(runtime, address, length)?.iter().position(|&found| found == byte as u8).map_or(0, |index| address + index as i64)
    }
    /// Writes a string's bytes, in which 255,1 stands for 0 and 255,2 for 255; and gives their count.
    FROM_TEXT = "STRINGTOBUFFER" effect[runtime] (text: &[u8], address: i64, room: i64) -> i64 {
        let mut rest = text;
        let decoded = std::iter::from_fn(|| match (rest.split_off_first()?, rest) {
            (255, [code @ (1 | 2), after @ ..]) => Some((if *code == 1 { 0 } else { 255 }, rest = after).0),
            (&byte, _) => Some(byte),
        });
        store(runtime, address, &decoded.take(room.max(0) as usize).collect::<Vec<_>>())?
    }
    /// The reverse.
    TO_TEXT = "BUFFERTOSTRING$" effect[runtime] (address: i64, length: i64) -> Vec<u8> {
        let escape = |byte: u8| if let 0 | 255 = byte { [Some(255), Some(1 + byte / 255)] } else { [Some(byte), None] };
        let bytes = bytes(runtime, address, length)?;
        checked_length(length + bytes.iter().filter(|byte| matches!(byte, 0 | 255)).count() as i64)?;
        bytes.iter().copied().flat_map(escape).flatten().collect()
    }
    /// Bytes as base64.
    TO_BASE64 = "TOBASE64$" effect[runtime] (address: i64, length: i64) -> Vec<u8> {
        let bytes = bytes(runtime, address, length)?;
        checked_length(4 * bytes.len().div_ceil(3) as i64)?;
        STANDARD.encode(bytes).into_bytes()
    }
    /// The reverse. It gives the address, or 0 if it fails.
    FROM_BASE64 = "FROMBASE64" effect[runtime] (text: &[u8], address: i64, room: i64) -> i64 {
        STANDARD.decode(text).ok().filter(|decoded| decoded.len() as i64 <= room).map_or(Ok(0), |decoded| store(runtime, address, &decoded).map(|_| address))?
    }
    /// Packs bytes as gzip, and gives the size.
    COMPRESS = "COMPRESS" effect[runtime] (source: i64, length: i64, target: i64, room: i64, level: i64) -> i64 {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::new(level.clamp(0, 9) as u32));
        let packed = encoder.write_all(bytes(runtime, source, length)?).and_then(|()| encoder.finish()).or_else(|_| error("Compression failed"))?;
        store_within(runtime, target, room, &packed)?
    }
    /// The reverse.
    DECOMPRESS = "DECOMPRESS" effect[runtime] (source: i64, length: i64, target: i64, room: i64) -> i64 {
        let (mut unpacked, most) = (Vec::new(), room.clamp(0, ROOM as i64) as u64 + 1);
        GzDecoder::new(&*bytes(runtime, source, length)?).take(most).read_to_end(&mut unpacked).or_else(|_| error("Decompression failed"))?;
        store_within(runtime, target, room, &unpacked)?
    }
}
