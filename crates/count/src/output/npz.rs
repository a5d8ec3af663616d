//! NumPy's `.npz`: a zip file with an array per column, which loads without pickle.

use std::io::{self, BufWriter, Seek, Write};

use grl_tables::Values;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::rows::{Rows, VERSION, node_columns};
use crate::counts::Counts;

pub trait Output: Write + Seek {}

impl<T: Write + Seek> Output for T {}

pub fn write<'a>(rows: Rows<'a>, tables: &'a [Counts], out: &mut dyn Output) -> io::Result<()> {
    let (mut zip, length) = (ZipWriter::new(out), rows.total(tables));
    array(&mut zip, "version", "<i8", &[], [VERSION.to_le_bytes()])?;
    for (at, name) in rows.names().enumerate() {
        match rows.values(tables, at) {
            Values::Integers(all) => {
                array(&mut zip, name, "<i8", &[length], all.map(i64::to_le_bytes))
            }
            Values::Reals(all) => {
                array(&mut zip, name, "<f8", &[length], all.map(f64::to_le_bytes))
            }
            Values::Texts(all) => {
                let longest = all.map(|text| text.chars().count()).fold(1, usize::max);
                let padded = |text: String| {
                    let mut points = vec![[0; 4]; longest];
                    points
                        .iter_mut()
                        .zip(text.chars())
                        .for_each(|(point, it)| *point = u32::from(it).to_le_bytes());
                    points.into_flattened()
                };
                let cells = rows.texts(tables, at).map(padded);
                array(&mut zip, name, &format!("<U{longest}"), &[length], cells)
            }
        }?;
        if at == 2 && node_columns(rows.level).len() == 2 {
            let side = |end: usize| rows.of(tables).map(move |row| i64::from(row.nodes[end]));
            let cells = side(0).chain(side(1)).map(i64::to_le_bytes);
            array(&mut zip, "edge_index", "<i8", &[2, length], cells)?;
        }
    }
    zip.finish()?;
    Ok(())
}

/// Writes an array in the `.npy` format, version 1.0.
fn array(
    zip: &mut ZipWriter<&mut dyn Output>,
    name: &str,
    dtype: &str,
    shape: &[usize],
    cells: impl IntoIterator<Item: AsRef<[u8]>>,
) -> io::Result<()> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    let options =
        SimpleFileOptions::default().compression_method(CompressionMethod::Stored).large_file(true);
    zip.start_file(format!("{name}.npy"), options)?;
    let shape: String = shape.iter().map(|length| format!("{length}, ")).collect();
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape}), }}");
    // The values begin at a multiple of 64 bytes.
    let before = MAGIC.len() + 2;
    let width = (before + header.len() + 1).next_multiple_of(64) - before - 1;
    let mut array = BufWriter::new(zip);
    array.write_all(MAGIC)?;
    array.write_all(&(width as u16 + 1).to_le_bytes())?;
    writeln!(array, "{header:width$}")?;
    cells.into_iter().try_for_each(|cell| array.write_all(cell.as_ref()))?;
    array.flush()
}
