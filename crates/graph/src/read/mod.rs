//! From a file to a [`Collection`]: unpack, decode, detect the format, parse, settle the direction.

mod adjacency;
mod alist;
mod array;
mod arrows;
mod attributes;
mod bnet;
mod columns;
mod comments;
mod declared;
mod delimiter;
mod detect;
mod dimacs;
mod dot;
mod doubts;
mod draft;
mod edge_index;
mod edge_list;
mod entries;
mod fault;
mod foreign;
mod gin;
mod gml;
mod graph6;
mod graphml;
mod header;
mod json;
mod konect;
mod labels;
mod listing;
mod lookalikes;
mod market;
mod matrix;
mod matrix_doubts;
mod metis;
mod named;
mod names;
mod neo4j;
mod notations;
mod npy;
mod npz;
mod ogb;
mod options;
mod pajek;
mod qc;
mod ragged;
mod rows;
mod sheets;
mod showg;
mod sides;
mod sif;
mod sizes;
mod source;
mod table;
mod tabular;
mod titles;
mod tudataset;
mod tve;
mod type_column;
mod vocabulary;

use std::path::Path;

pub use fault::plural;
pub use options::ReadOptions;
pub use rows::split_rows;

use crate::{Collection, Error, Format};
use attributes::refuse_columns;
use draft::Drafts;
use fault::Fault;

/// Reads a graph file, or the folder of a TUDataset or an OGB data set. The path `-` is standard
/// input.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Collection, Error> {
    labelled(from_path(path, options)?, &path.display().to_string(), options)
}

/// As [`read`], for the content of a file.
pub fn parse(bytes: &[u8], options: &ReadOptions) -> Result<Collection, Error> {
    labelled(from_bytes(bytes.to_vec(), "input", options)?, "input", options)
}

fn labelled(
    mut collection: Collection,
    file: &str,
    options: &ReadOptions,
) -> Result<Collection, Error> {
    if let (Some(wanted), None) = (&options.node_labels, &collection.kept.node_labels) {
        labels::add(&mut collection, file, wanted, options)?;
    }
    Ok(collection)
}

fn from_path(path: &Path, options: &ReadOptions) -> Result<Collection, Error> {
    if path == Path::new("-") {
        let file = "standard input";
        let bytes = source::limited(std::io::stdin().lock(), options.max_bytes);
        return from_bytes(bytes.map_err(|fault| fault.in_file(file))?, file, options);
    }
    let file = path.display().to_string();
    let in_file = |fault: Fault| fault.in_file(&file);
    let (format, drafts) = if let Some(files) = ogb::Files::find(path, options).map_err(in_file)? {
        (Format::Ogb, files.read(options)?)
    } else if let Some(files) = tudataset::Files::find(path, options.format).map_err(in_file)? {
        (Format::TuDataset, files.read(options)?)
    } else {
        return from_bytes(grl_text::read_bytes(path, options.max_bytes)?, &file, options);
    };
    refuse_columns(format, options).and_then(|()| drafts.finish(format, options)).map_err(in_file)
}

fn from_bytes(bytes: Vec<u8>, file: &str, options: &ReadOptions) -> Result<Collection, Error> {
    let read = || {
        let bytes = source::unpacked(bytes, options.max_bytes)?;
        let mut drafts = Drafts::new(bytes.len(), options);
        let format = if array::is_npy(&bytes) {
            npy::read(&array::Array::parse(bytes)?, options, &mut drafts).map(|()| Format::Npy)
        } else if npz::matches(&bytes) {
            npz::read(&bytes, options, &mut drafts).map(|()| Format::Npz)
        } else if let Some(format) = sheets::detect(&bytes, options)? {
            sheets::read(format, bytes, options, &mut drafts).map(|()| format)
        } else {
            let decoded = source::text(bytes)?;
            if let Some(encoding) = decoded.mixed_with {
                drafts.warn(format!(
                    "the file mixes encodings, and what is not UTF-8 was read as {encoding}; \
                     check the names, or save all of it as UTF-8"
                ));
            }
            from_text(&decoded.text, &detect::extension(file), options, &mut drafts)
        }?;
        if options.sheet.is_some() && format != Format::Excel {
            return Err(Fault::whole(format!(
                "--sheet needs a workbook, but this is read as {format}"
            )));
        }
        if options.lift.is_some() && drafts.reading.lift.is_none() {
            return Err(Fault::whole(format!(
                "--lift needs a base matrix, but this is read as {format}"
            )));
        }
        drafts.finish(format, options)
    };
    read().map_err(|fault| fault.in_file(file))
}

fn from_text(
    text: &str,
    extension: &str,
    options: &ReadOptions,
    drafts: &mut Drafts,
) -> Result<Format, Fault> {
    let format = match options.format {
        // The format then says what the rows of the array are.
        Some(format) if tabular::reads(format) && json::is_nested_array(text) => Some(Format::Json),
        Some(format) => Some(format),
        None => detect::by_marks(text, extension, options)?,
    };
    let Some(format) = format.filter(|&format| !tabular::reads(format)) else {
        return tabular::read(text, format, extension, options, drafts);
    };
    if format != Format::Json {
        refuse_columns(format, options)?;
    }
    match format {
        Format::MatrixMarket => market::read(text, drafts),
        Format::Graph6 | Format::Sparse6 => graph6::read(text, drafts),
        Format::Gml => gml::read(text, drafts),
        Format::GraphMl | Format::Gexf => graphml::read(text, drafts),
        Format::Pajek => pajek::read(text, drafts),
        Format::Dimacs => dimacs::read(text, drafts),
        Format::Dot => dot::read(text, drafts),
        Format::Bnet => bnet::read(text, drafts),
        Format::Json => json::read(text, options, drafts),
        Format::TuDataset => Err(Fault::whole("a TUDataset is a folder; give its path")),
        Format::Ogb => Err(Fault::whole("an OGB data set is a folder; give its path")),
        _ => Err(Fault::whole(format!("this is text, and no {format}"))),
    }?;
    Ok(format)
}
