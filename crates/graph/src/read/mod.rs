//! From a file to a [`Collection`]: unpack, decode, detect the format, parse, settle the direction.

mod declared;
mod draft;
mod edge_list;
mod fault;
mod format;
mod gml;
mod graph6;
mod graphml;
mod header;
mod market;
mod matrix;
mod names;
mod pajek;
mod rows;
mod source;
mod tudataset;

use std::path::Path;

pub use format::Format;

use crate::{Collection, Error};
use draft::Drafts;
use fault::Fault;
use rows::Table;

/// Choices that a reader otherwise makes by itself.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, if it is not to be detected.
    pub format: Option<Format>,
    /// The direction, whatever the file declares. An edge list is undirected by default.
    pub directed: Option<bool>,
    /// The ASCII character between the fields of a table. A space means any run of blanks.
    pub delimiter: Option<u8>,
    /// Whether the first row of a table names its columns.
    pub header: Option<bool>,
    /// Whether a row of a table that starts with `#`, `%` or `//` is a comment. True by default.
    pub comments: bool,
    /// The most bytes that a file may have, before and after gzip. 2 GiB by default.
    pub max_bytes: u64,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            format: None,
            directed: None,
            delimiter: None,
            header: None,
            comments: true,
            max_bytes: 2 << 30,
        }
    }
}

/// Reads a graph file or a TUDataset folder. The path `-` is standard input.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Collection, Error> {
    if path == Path::new("-") {
        let file = "standard input";
        let bytes = source::limited(std::io::stdin().lock(), options.max_bytes);
        return from_bytes(bytes.map_err(|fault| fault.in_file(file))?, file, options);
    }
    let file = path.display().to_string();
    match tudataset::Files::find(path, options.format).map_err(|fault| fault.in_file(&file))? {
        Some(files) => {
            let drafts = files.read(options)?;
            drafts.finish(Format::TuDataset, options).map_err(|fault| fault.in_file(&file))
        }
        None => from_bytes(grl_text::read_bytes(path, options.max_bytes)?, &file, options),
    }
}

/// As [`read`], for the content of a file.
pub fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Collection, Error> {
    from_bytes(bytes.to_vec(), "input", options)
}

fn from_bytes(bytes: Vec<u8>, file: &str, options: &ReadOptions) -> Result<Collection, Error> {
    source::text(bytes, options.max_bytes)
        .and_then(|text| from_text(&text, file, options))
        .and_then(|(format, drafts)| drafts.finish(format, options))
        .map_err(|fault| fault.in_file(file))
}

fn from_text(text: &str, file: &str, options: &ReadOptions) -> Result<(Format, Drafts), Fault> {
    let mut drafts = Drafts::new(text.len());
    let format = match options.format {
        Some(format) => format,
        None => format::detect(text, file, options)?,
    };
    match format {
        Format::EdgeList => edge_list::read(&Table::new(text, options)?, options, &mut drafts),
        Format::Matrix => matrix::read(&Table::new(text, options)?, options, &mut drafts),
        Format::MatrixMarket => market::read(text, &mut drafts),
        Format::Graph6 => graph6::read(text, &mut drafts),
        Format::Gml => gml::read(text, &mut drafts),
        Format::GraphMl => graphml::read(text, &mut drafts),
        Format::Pajek => pajek::read(text, &mut drafts),
        Format::TuDataset => Err(Fault::whole("a TUDataset is a folder; give its path")),
    }?;
    Ok((format, drafts))
}
