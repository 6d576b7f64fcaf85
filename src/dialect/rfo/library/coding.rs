//! `ENCODE$`, `DECODE$`, `ENCRYPT` and `DECRYPT`.

use base64::engine::general_purpose::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use base64::{Engine, alphabet};
use cbc::cipher::block_padding::Pkcs7;
use cbc::cipher::{BlockModeDecrypt, BlockModeEncrypt, KeyIvInit};
use encoding_rs::Encoding;
use jiffy_runtime::Outcome;
use md5::{Digest, Md5};

use super::call::{Call, Value};
use super::{Command, entry, note_error, text};

const SALT: [u8; 8] = [0xA9, 0x9B, 0xC8, 0x32, 0x56, 0x35, 0xE3, 0x03];
const ROUNDS: usize = 19;

pub const COMMANDS: &[Command] = &[
    entry("encode$(", "so?s", |call| function(call, Direction::Encode)),
    entry("decode$(", "so?s", |call| function(call, Direction::Decode)),
    entry("encrypt", "osS", |call| statement(call, Direction::Encode)),
    entry("decrypt", "osS", |call| statement(call, Direction::Decode)),
];

#[derive(Clone, Copy)]
enum Direction {
    Encode,
    Decode,
}

/// What `ENCODE$` and `DECODE$` convert to or from.
enum Format<'a> {
    Base64 {
        charset: &'a str,
    },
    Url {
        charset: &'a str,
    },
    /// UTF-8, encrypted and written as base64.
    Encrypted {
        password: &'a str,
    },
    /// Characters up to 255 as bytes, encrypted.
    EncryptedRaw {
        password: &'a str,
    },
    /// The bytes of a character set, each as a character.
    Bytes {
        charset: &'a str,
    },
}

/// The error says why a conversion has failed, as Android's libraries would.
type Converted = Result<Vec<u8>, &'static str>;

impl<'a> Format<'a> {
    /// `extra` is the optional second argument: a character set or a password.
    fn named(name: &'a str, extra: Option<&'a str>) -> Format<'a> {
        let charset = extra.unwrap_or("UTF-8");
        let password = extra.unwrap_or("");
        match name.to_uppercase().as_str() {
            "BASE64" => Format::Base64 { charset },
            "URL" => Format::Url { charset },
            "ENCRYPT" | "DECRYPT" => Format::Encrypted { password },
            "ENCRYPT_RAW" | "DECRYPT_RAW" => Format::EncryptedRaw { password },
            _ => Format::Bytes { charset: name },
        }
    }

    /// What `GETERROR$` says of a failure. The original blames the character set even for malformed input.
    fn complaint(&self, direction: Direction, reason: &str) -> String {
        match (self, direction) {
            (Format::Base64 { charset } | Format::Url { charset } | Format::Bytes { charset }, _) => {
                format!("{charset} is not a valid encoding on this device.")
            }
            (_, Direction::Encode) => format!("Encryption error ({reason})"),
            (_, Direction::Decode) => format!("Decryption error ({reason}). Check password."),
        }
    }
}

/// Converts the argument at `position`. A failure raises no error: it gives "" and sets `GETERROR$`.
fn convert(call: &mut Call, direction: Direction, format: &Format, position: usize) -> Value {
    let result = match direction {
        Direction::Encode => encode(format, call.units(position)),
        Direction::Decode => decode(format, call.units(position)),
    };
    note_error(call, result.as_ref().err().map(|reason| format.complaint(direction, reason)));
    Value::Text(result.unwrap_or_default())
}

fn function(call: &mut Call, direction: Direction) -> Outcome<()> {
    let name = call.text(0);
    let extra = (call.count() == 3 && call.has(1)).then(|| call.text(1));
    let value = convert(call, direction, &Format::named(&name, extra.as_deref()), call.count() - 1);
    call.give(value)
}

fn statement(call: &mut Call, direction: Direction) -> Outcome<()> {
    let password = call.text(0);
    let value = convert(call, direction, &Format::Encrypted { password: &password }, 1);
    call.set(2, value)
}

/// The key and the initial vector, by PKCS #5 version 1.
fn secrets(password: &str) -> [[u8; 8]; 2] {
    let first = Md5::digest([&text::low_bytes(&text::encode(password))[..], &SALT].concat());
    let digest = (1..ROUNDS).fold(first, |digest, _| Md5::digest(digest));
    [0, 1].map(|half| digest.as_chunks().0[half])
}

fn encrypt(password: &str, plain: &[u8]) -> Converted {
    let ([key, vector], mut buffer) = (secrets(password), [plain, &[0; 8]].concat());
    let encrypted =
        cbc::Encryptor::<des::Des>::new(&key.into(), &vector.into()).encrypt_padded::<Pkcs7>(&mut buffer, plain.len());
    encrypted.map(Vec::from).map_err(|_| "output buffer too short")
}

fn decrypt(password: &str, mut encrypted: Vec<u8>) -> Converted {
    if !encrypted.len().is_multiple_of(8) {
        return Err("last block incomplete in decryption");
    }
    let [key, vector] = secrets(password);
    let plain = cbc::Decryptor::<des::Des>::new(&key.into(), &vector.into()).decrypt_padded::<Pkcs7>(&mut encrypted);
    plain.map(Vec::from).map_err(|_| "pad block corrupted")
}

/// The bytes of a text in a character set, which is UTF-8 unless one is named.
fn to_bytes(charset: &str, units: &[u8]) -> Converted {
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
        _ => to_legacy_bytes(legacy_encoding(charset)?, &text::decode(units)),
    })
}

fn from_bytes(charset: &str, bytes: &[u8]) -> Converted {
    Ok(match (charset.to_uppercase().replace(['-', '_'], "").as_str(), bytes) {
        ("" | "UTF8", _) => text::encode(&String::from_utf8_lossy(bytes)),
        ("ISO88591" | "LATIN1", _) => text::from_latin1(bytes),
        ("USASCII" | "ASCII", _) => {
            bytes.iter().flat_map(|&byte| if byte.is_ascii() { [0, byte] } else { [0xFF, 0xFD] }).collect()
        }
        ("UTF16", [0xFF, 0xFE, rest @ ..]) | ("UTF16LE", rest) => swapped(rest),
        ("UTF16", [0xFE, 0xFF, rest @ ..]) | ("UTF16" | "UTF16BE", rest) => text::units(rest).concat(),
        _ => text::encode(&legacy_encoding(charset)?.decode_without_bom_handling(bytes).0),
    })
}

/// One of the older character sets, such as `windows-1252`, `ISO-8859-2` or `Shift_JIS`.
fn legacy_encoding(charset: &str) -> Result<&'static Encoding, &'static str> {
    let known = Encoding::for_label_no_replacement(charset.as_bytes());
    known.filter(|encoding| encoding.output_encoding() == *encoding).ok_or("unsupported charset")
}

/// A character that the set lacks becomes a question mark, as in Java.
fn to_legacy_bytes(encoding: &'static Encoding, text: &str) -> Vec<u8> {
    let is_missing = |character: char| encoding.encode(character.encode_utf8(&mut [0; 4])).2;
    encoding.encode(&text.replace(is_missing, "?")).0.into_owned()
}

fn swapped(bytes: &[u8]) -> Vec<u8> {
    text::units(bytes).iter().flat_map(|&[first, second]| [second, first]).collect()
}

/// As Android reads it: characters outside the alphabet are skipped, and padding is optional.
fn from_base64(units: &[u8]) -> Converted {
    const LENIENT: GeneralPurpose = GeneralPurpose::new(
        &alphabet::STANDARD,
        GeneralPurposeConfig::new()
            .with_decode_allow_trailing_bits(true)
            .with_decode_padding_mode(DecodePaddingMode::Indifferent),
    );
    let mut digits = text::to_latin1(units);
    digits.retain(|digit| digit.is_ascii_alphanumeric() || b"+/=".contains(digit));
    LENIENT.decode(digits).map_err(|_| "bad base-64")
}

fn to_url(bytes: &[u8]) -> Vec<u8> {
    let mut escaped = Vec::new();
    for &byte in bytes {
        match byte {
            b' ' => escaped.push(b'+'),
            _ if byte.is_ascii_alphanumeric() || b".-*_".contains(&byte) => escaped.push(byte),
            _ => escaped.extend(format!("%{byte:02X}").bytes()),
        }
    }
    escaped
}

/// Only the runs of `%XX` are in the character set. Other characters stand for themselves.
fn from_url(charset: &str, units: &[u8]) -> Converted {
    let text = text::decode(units).replace('+', " ");
    let mut rest = text.as_str();
    let mut decoded = Vec::new();
    while let Some(start) = rest.find('%') {
        decoded.extend(text::encode(&rest[..start]));
        rest = &rest[start..];
        let mut bytes = Vec::new();
        while let Some(escape) = rest.strip_prefix('%') {
            let byte = escape.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok());
            bytes.push(byte.ok_or("invalid % sequence")?);
            rest = &escape[2..];
        }
        decoded.extend(from_bytes(charset, &bytes)?);
    }
    decoded.extend(text::encode(rest));
    Ok(decoded)
}

fn encode(format: &Format, units: &[u8]) -> Converted {
    Ok(text::from_latin1(&match *format {
        Format::Base64 { charset } => STANDARD.encode(to_bytes(charset, units)?).into_bytes(),
        Format::Url { charset } => to_url(&to_bytes(charset, units)?),
        Format::Encrypted { password } => {
            STANDARD.encode(encrypt(password, text::decode(units).as_bytes())?).into_bytes()
        }
        Format::EncryptedRaw { password } => encrypt(password, &text::to_latin1(units))?,
        Format::Bytes { charset } => to_bytes(charset, units)?,
    }))
}

fn decode(format: &Format, units: &[u8]) -> Converted {
    match *format {
        Format::Base64 { charset } => from_bytes(charset, &from_base64(units)?),
        Format::Url { charset } => from_url(charset, units),
        Format::Encrypted { password } => from_bytes("UTF-8", &decrypt(password, from_base64(units)?)?),
        Format::EncryptedRaw { password } => Ok(text::from_latin1(&decrypt(password, text::to_latin1(units))?)),
        Format::Bytes { charset } => from_bytes(charset, &text::to_latin1(units)),
    }
}
