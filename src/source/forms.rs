//! Tells the forms of file that are not 8-bit text.

use std::borrow::Cow;

use jiffy_runtime::text::Encoding;

use super::{Diagnostic, Span};

/// Those of a `.d64` with 35 or 40 tracks, each with and without its error table, of a `.d71` and of a `.d81`.
const DISK_IMAGE_SIZES: [usize; 6] = [174_848, 175_531, 196_608, 197_376, 349_696, 819_200];

/// UTF-16 as UTF-8, and anything else as it is.
pub fn without_utf16(bytes: &[u8]) -> Cow<'_, [u8]> {
    let Some(encoding) = Encoding::detect_utf16(bytes) else { return bytes.into() };
    encoding.decode(bytes).trim_start_matches('\u{FEFF}').trim_end_matches(['\0', '\x1A']).as_bytes().to_vec().into()
}

/// What to say about a file that no dialect can load.
pub fn foreign(bytes: &[u8]) -> Option<Diagnostic> {
    let is_binary = || bytes.iter().rev().skip_while(|&&byte| byte == 0).any(|&byte| byte == 0);
    let (kind, advice) = match bytes {
        [0xFC, 0..=0x1F, ..] => {
            ("in QuickBASIC's binary format", "open it in QuickBASIC, and choose Save As with the Text format")
        }
        [b'P', b'K', 3, 4, ..] | [0x1F, 0x8B, ..] => ("a compressed archive", "unpack it, and run the program inside"),
        [b'M', b'Z', ..] | [0x7F, b'E', b'L', b'F', ..] if is_binary() => {
            ("a compiled executable", "look for its BASIC source, usually a .bas file")
        }
        _ if (bytes.starts_with(b"C64") || DISK_IMAGE_SIZES.contains(&bytes.len())) && is_binary() => (
            "a Commodore disk, tape or cartridge image",
            "extract the program as a .prg file, for example with VICE's c1541",
        ),
        _ => return None,
    };
    Some(Diagnostic::new(format!("The file is {kind}"), Span::default()).with_note(advice))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tokenised_file_that_begins_like_a_byte_order_mark_is_left_alone() {
        let saved = b"\xFF\xFE\x61\x00\x01\x91 \"HELLO\"\x00\x00\x00\x00";
        assert_eq!(*without_utf16(saved), *saved);
    }

    #[test]
    fn a_short_padded_text_is_left_alone() {
        assert_eq!(*without_utf16(b"PRINT 1\0"), *b"PRINT 1\0");
    }

    #[test]
    fn text_that_begins_like_a_signature_is_not_foreign() {
        assert_eq!([&b"MZ = 1\0\0"[..], b"C64 = 1", &[b' '; 174_848]].map(foreign), [None, None, None]);
    }
}
