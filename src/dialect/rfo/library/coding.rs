//! `ENCODE$`, `DECODE$`, `ENCRYPT` and `DECRYPT`.

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockModeDecrypt, BlockModeEncrypt, KeyIvInit};
use jiffy_runtime::Outcome;
use md5::{Digest, Md5};

use super::call::{Call, Value};
use super::{Command, entry, note_error, text};

const SALT: [u8; 8] = [0xA9, 0x9B, 0xC8, 0x32, 0x56, 0x35, 0xE3, 0x03];
const ROUNDS: usize = 19;

pub const COMMANDS: &[Command] = &[
    entry("encode$(", "so?s", |call| convert(call, encode)),
    entry("decode$(", "so?s", |call| convert(call, decode)),
    entry("encrypt", "osS", |call| convert_statement(call, encode)),
    entry("decrypt", "osS", |call| convert_statement(call, decode)),
];

/// From a type in capitals, its extra argument, and a text. The error is what `GETERROR$` is to give.
type Conversion = fn(&str, &str, &[u8]) -> Result<Vec<u8>, String>;

fn softly(call: &mut Call, result: Result<Vec<u8>, String>) -> Value {
    note_error(call.runtime, result.as_ref().err().cloned());
    Value::Text(result.unwrap_or_default())
}

fn convert(call: &mut Call, conversion: Conversion) -> Outcome<()> {
    let extra = if call.count() == 3 { call.text(1) } else { String::new() };
    let result = conversion(&call.text(0).to_uppercase(), &extra, call.units(call.count() - 1));
    let value = softly(call, result);
    call.give(value)
}

fn convert_statement(call: &mut Call, conversion: Conversion) -> Outcome<()> {
    let result = conversion("ENCRYPT", &call.text(0), call.units(1));
    let value = softly(call, result);
    call.set(2, value)
}

/// The key and the initial vector, by PKCS #5 version 1.
fn secrets(password: &str) -> [[u8; 8]; 2] {
    let first = Md5::digest([&text::low_bytes(&text::encode(password))[..], &SALT].concat());
    let digest = (1..ROUNDS).fold(first, |digest, _| Md5::digest(digest));
    [0, 1].map(|half| digest.as_chunks().0[half])
}

fn encrypt(password: &str, plain: &[u8]) -> Result<Vec<u8>, String> {
    let ([key, vector], mut buffer) = (secrets(password), [plain, &[0; 8]].concat());
    let encrypted =
        cbc::Encryptor::<des::Des>::new(&key.into(), &vector.into()).encrypt_padded::<Pkcs7>(&mut buffer, plain.len());
    encrypted.map(Vec::from).map_err(|_| "Encryption failed".into())
}

fn decrypt(password: &str, mut encrypted: Vec<u8>) -> Result<Vec<u8>, String> {
    let [key, vector] = secrets(password);
    let plain = cbc::Decryptor::<des::Des>::new(&key.into(), &vector.into()).decrypt_padded::<Pkcs7>(&mut encrypted);
    plain.map(Vec::from).map_err(|_| "Decryption failed".into())
}

/// The bytes of a text in a character set, which is UTF-8 unless one is named.
fn to_bytes(charset: &str, units: &[u8]) -> Result<Vec<u8>, String> {
    let narrow = |largest: char| {
        text::decode(units).chars().map(|character| if character <= largest { character as u8 } else { b'?' }).collect()
    };
    Ok(match charset.to_uppercase().replace(['-', '_'], "").as_str() {
        "" | "UTF8" => text::decode(units).into_bytes(),
        "ISO88591" | "LATIN1" => narrow('\u{FF}'),
        "USASCII" | "ASCII" => narrow('\x7F'),
        "UTF16" => [&[0xFE, 0xFF], units].concat(),
        "UTF16BE" => units.into(),
        "UTF16LE" => swapped(units),
        _ => return Err(format!("Unsupported charset: {charset}")),
    })
}

fn from_bytes(charset: &str, bytes: &[u8]) -> Result<Vec<u8>, String> {
    Ok(match (charset.to_uppercase().replace(['-', '_'], "").as_str(), bytes) {
        ("" | "UTF8", _) => text::encode(&String::from_utf8_lossy(bytes)),
        ("ISO88591" | "LATIN1", _) => text::from_latin1(bytes),
        ("USASCII" | "ASCII", _) => {
            bytes.iter().flat_map(|&byte| if byte.is_ascii() { [0, byte] } else { [0xFF, 0xFD] }).collect()
        }
        ("UTF16", [0xFF, 0xFE, rest @ ..]) | ("UTF16LE", rest) => swapped(rest),
        ("UTF16", [0xFE, 0xFF, rest @ ..]) | ("UTF16" | "UTF16BE", rest) => text::units(rest).concat(),
        _ => return Err(format!("Unsupported charset: {charset}")),
    })
}

fn swapped(bytes: &[u8]) -> Vec<u8> {
    text::units(bytes).iter().flat_map(|&[first, second]| [second, first]).collect()
}

fn from_base64(units: &[u8]) -> Result<Vec<u8>, String> {
    let digits: Vec<_> =
        text::low_bytes(units).into_iter().filter(|digit| !digit.is_ascii_whitespace() && *digit != b'=').collect();
    STANDARD_NO_PAD.decode(digits).map_err(|_| "Bad base-64".into())
}

fn encode(kind: &str, extra: &str, units: &[u8]) -> Result<Vec<u8>, String> {
    let escaped = |byte: u8| match byte {
        b' ' => "+".into(),
        _ if byte.is_ascii_alphanumeric() || b".-*_".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    Ok(text::from_latin1(&match kind {
        "BASE64" => STANDARD.encode(to_bytes(extra, units)?).into_bytes(),
        "URL" => to_bytes(extra, units)?.into_iter().map(escaped).collect::<String>().into_bytes(),
        "ENCRYPT" | "DECRYPT" => STANDARD.encode(encrypt(extra, &to_bytes("", units)?)?).into_bytes(),
        "ENCRYPT_RAW" | "DECRYPT_RAW" => encrypt(extra, &text::low_bytes(units))?,
        charset => to_bytes(charset, units)?,
    }))
}

fn decode(kind: &str, extra: &str, units: &[u8]) -> Result<Vec<u8>, String> {
    match kind {
        "BASE64" => from_bytes(extra, &from_base64(units)?),
        "URL" => {
            let (text, mut bytes) = (text::decode(units).replace('+', " "), Vec::new());
            for (index, piece) in text.split('%').enumerate() {
                let (code, rest) =
                    piece.split_at_checked(if index == 0 { 0 } else { 2 }).ok_or("Invalid % sequence")?;
                bytes.extend(
                    (index > 0).then(|| u8::from_str_radix(code, 16)).transpose().map_err(|_| "Invalid % sequence")?,
                );
                bytes.extend(rest.bytes());
            }
            from_bytes(extra, &bytes)
        }
        "ENCRYPT" | "DECRYPT" => from_bytes("", &decrypt(extra, from_base64(units)?)?),
        "ENCRYPT_RAW" | "DECRYPT_RAW" => Ok(text::from_latin1(&decrypt(extra, text::low_bytes(units))?)),
        charset => from_bytes(charset, &text::low_bytes(units)),
    }
}
