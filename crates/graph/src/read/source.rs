//! From the bytes of a file to its text.

use std::io::Read;

use flate2::read::MultiGzDecoder;

use super::Fault;

const ARCHIVES: [(&[u8], &str); 4] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet"),
    (b"BZh91AY", "compressed with bzip2"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
];

pub fn text(mut bytes: Vec<u8>, limit: u64) -> Result<String, Fault> {
    if bytes.starts_with(b"\x1f\x8b") {
        bytes = limited(MultiGzDecoder::new(&bytes[..]), limit)?;
    }
    if let Some((_, kind)) = ARCHIVES.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(Fault::whole(format!("this file is {kind}; unpack it, or save it as text")));
    }
    grl_text::decode_owned(bytes).map_err(Fault::whole)
}

pub fn limited(reader: impl Read, limit: u64) -> Result<Vec<u8>, Fault> {
    grl_text::read_at_most(reader, limit, 0)
        .map_err(|error| Fault::whole(format!("cut short or damaged: {error}")))?
        .ok_or_else(|| Fault::whole(format!("it holds more than the limit of {limit} bytes")))
}
