//! Apache Parquet files. A nested column is named by its path, as in `request.uri`. Lists and maps
//! are not read.

use super::{Next, Rows};
use crate::limits;
use crate::open::cannot_open;
use crate::trace::files::TraceFile;
use crate::trace::time::SECONDS_MARK;
use hopcache_diagnostics::{Error, Place, Result};
use parquet::basic::{LogicalType, Repetition, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{DataType, Int96};
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};
use std::cell::Cell;
use std::fmt::Write;
use std::fs::File;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

/// How many rows are decoded at a time.
const BATCH_ROWS: usize = 1024;

/// One column of the file, and its cells in the current batch.
struct ParquetColumn {
    /// Its index among the file's leaves.
    leaf: usize,
    descriptor: ColumnDescPtr,
    is_wanted: bool,
    /// The reader of its part of the current row group.
    reader: Option<ColumnReader>,
    cells: Vec<String>,
}

pub(super) struct ParquetRows {
    file: Place,
    reader: SerializedFileReader<File>,
    columns: Vec<ParquetColumn>,
    next_group: usize,
    /// The rows of the current group that have not been decoded.
    rows_left: usize,
    batch_rows: usize,
    /// The index of the current row in the batch, plus one.
    position: usize,
    number: u64,
}

thread_local! {
    /// Whether this thread is in [`guarded`].
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a step of the library. It panics on some damaged files, where it should return an error.
/// Such a panic becomes an error, and its message is not printed.
fn guarded<T>(
    file: &Place,
    step: impl FnOnce() -> std::result::Result<T, ParquetError>,
) -> Result<T> {
    static SILENCE: Once = Once::new();
    SILENCE.call_once(|| {
        let usual_hook = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                usual_hook(info);
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(step));
    IS_GUARDED.set(false);
    let cause = match outcome {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(cause)) => cause.to_string(),
        Err(_) => "it is damaged".into(),
    };
    let help = "if it is damaged, copy it again; it may be compressed inside with Snappy, gzip, LZ4 or zstd, but not as a whole";
    Err(
        Error::new(format!("cannot read this Parquet file: {cause}"))
            .at(file)
            .help(help),
    )
}

impl ParquetRows {
    pub fn open(file: &TraceFile) -> Result<Self> {
        let place = file.place();
        let bytes = File::open(&file.path).map_err(|cause| cannot_open(&file.path, &cause))?;
        let reader = guarded(&place, || SerializedFileReader::new(bytes))?;
        let leaves = reader.metadata().file_metadata().schema_descr().columns();
        let is_single = |leaf: &ColumnDescriptor| {
            leaf.max_rep_level() == 0
                && leaf.self_type().get_basic_info().repetition() != Repetition::REPEATED
        };
        let columns = (leaves.iter().enumerate())
            .filter(|(_, leaf)| is_single(leaf))
            .take(limits::TRACE_COLUMNS)
            .map(|(leaf, descriptor)| ParquetColumn {
                leaf,
                descriptor: descriptor.clone(),
                is_wanted: true,
                reader: None,
                cells: Vec::new(),
            })
            .collect();
        Ok(Self {
            file: place,
            reader,
            columns,
            next_group: 0,
            rows_left: 0,
            batch_rows: 0,
            position: 0,
            number: 0,
        })
    }

    /// Decodes the next batch. Returns false at the end of the file.
    fn read_batch(&mut self) -> std::result::Result<bool, ParquetError> {
        while self.rows_left == 0 {
            if self.next_group == self.reader.num_row_groups() {
                return Ok(false);
            }
            let group = self.reader.get_row_group(self.next_group)?;
            self.next_group += 1;
            self.rows_left = usize::try_from(group.metadata().num_rows())?;
            for column in self.columns.iter_mut().filter(|column| column.is_wanted) {
                column.reader = Some(group.get_column_reader(column.leaf)?);
            }
        }
        self.batch_rows = self.rows_left.min(BATCH_ROWS);
        self.rows_left -= self.batch_rows;
        self.position = 0;
        for column in &mut self.columns {
            column.read_cells(self.batch_rows)?;
        }
        Ok(true)
    }
}

impl ParquetColumn {
    /// Decodes the next `rows` cells as text.
    fn read_cells(&mut self, rows: usize) -> std::result::Result<(), ParquetError> {
        let Some(reader) = &mut self.reader else {
            return Ok(());
        };
        self.cells.resize(rows, String::new());
        let (cells, level) = (&mut self.cells, self.descriptor.max_def_level());
        let scale = Scale::of(&self.descriptor);
        match reader {
            ColumnReader::BoolColumnReader(reader) => {
                decode(reader, level, cells, |cell, flag| write!(cell, "{flag}"))
            }
            ColumnReader::Int32ColumnReader(reader) => {
                decode(reader, level, cells, |cell, &number| match scale {
                    Scale::Unsigned => write!(cell, "{}", number as u32),
                    _ => scale.write(cell, number.into()),
                })
            }
            ColumnReader::Int64ColumnReader(reader) => {
                decode(reader, level, cells, |cell, &number| {
                    scale.write(cell, number)
                })
            }
            ColumnReader::Int96ColumnReader(reader) => {
                decode(reader, level, cells, |cell, time: &Int96| {
                    Scale::Timestamp(6).write(cell, time.to_micros())
                })
            }
            ColumnReader::FloatColumnReader(reader) => {
                decode(reader, level, cells, |cell, number| {
                    write!(cell, "{number}")
                })
            }
            ColumnReader::DoubleColumnReader(reader) => {
                decode(reader, level, cells, |cell, number| {
                    write!(cell, "{number}")
                })
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                decode(reader, level, cells, |cell, bytes| {
                    scale.write_bytes(cell, bytes.data())
                })
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                decode(reader, level, cells, |cell, bytes| {
                    scale.write_bytes(cell, bytes.data())
                })
            }
        }
    }
}

/// Fills `cells` from a column. A value is present where its definition level is `max_level`.
fn decode<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    max_level: i16,
    cells: &mut [String],
    write: impl Fn(&mut String, &T::T) -> std::fmt::Result,
) -> std::result::Result<(), ParquetError> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    let (rows, _, _) = reader.read_records(cells.len(), Some(&mut levels), None, &mut values)?;
    if rows != cells.len() {
        return Err(ParquetError::General("a column has too few rows".into()));
    }
    let mut values = values.iter();
    for (row, cell) in cells.iter_mut().enumerate() {
        cell.clear();
        if levels.get(row).is_none_or(|&level| level == max_level)
            && let Some(value) = values.next()
        {
            _ = write(cell, value);
        }
    }
    Ok(())
}

/// What a column's stored integers mean.
#[derive(Clone, Copy)]
enum Scale {
    Plain,
    Unsigned,
    /// The value times ten to this power.
    Decimals(u32),
    /// The seconds since 1970, times ten to this power.
    Timestamp(u32),
    /// Days since 1970.
    Date,
    /// The seconds since midnight, times ten to this power.
    TimeOfDay(u32),
}

impl Scale {
    fn of(column: &ColumnDescriptor) -> Self {
        use parquet::basic::ConvertedType as Converted;
        let decimals = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 3,
            TimeUnit::MICROS => 6,
            TimeUnit::NANOS => 9,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(time)), _) => Self::Timestamp(decimals(&time.unit)),
            (Some(LogicalType::Time(time)), _) => Self::TimeOfDay(decimals(&time.unit)),
            (_, Converted::TIMESTAMP_MILLIS) => Self::Timestamp(3),
            (_, Converted::TIMESTAMP_MICROS) => Self::Timestamp(6),
            (_, Converted::DECIMAL) => Self::Decimals(column.type_scale().clamp(0, 38) as u32),
            (_, Converted::DATE) => Self::Date,
            (_, Converted::UINT_32 | Converted::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    fn write(self, cell: &mut String, number: i64) -> std::fmt::Result {
        match self {
            Self::Plain | Self::Decimals(0) => write!(cell, "{number}"),
            Self::Unsigned => write!(cell, "{}", number as u64),
            Self::Decimals(power) => write!(cell, "{number}e-{power}"),
            Self::Timestamp(power) => write!(cell, "{SECONDS_MARK}{number}e-{power}"),
            Self::Date => {
                match chrono::DateTime::from_timestamp(number.saturating_mul(86_400), 0) {
                    Some(moment) => write!(cell, "{:?}", moment.date_naive()),
                    None => write!(cell, "day {number}"),
                }
            }
            Self::TimeOfDay(power) => {
                let (seconds, fraction) = (number / 10i64.pow(power), number % 10i64.pow(power));
                let (hour, minute, width) = (seconds / 3600, seconds / 60 % 60, power as usize);
                write!(
                    cell,
                    "{hour:02}:{minute:02}:{:02}.{fraction:0width$}",
                    seconds % 60
                )
            }
        }
    }

    /// Bytes are a decimal in big-endian order, or else text, or else an id in hexadecimal.
    fn write_bytes(self, cell: &mut String, bytes: &[u8]) -> std::fmt::Result {
        match (self, std::str::from_utf8(bytes)) {
            (Self::Decimals(power), _) => {
                let sign = -i128::from(bytes.first().is_some_and(|&first| first >= 0x80));
                let number = bytes
                    .iter()
                    .fold(sign, |number, &byte| number << 8 | i128::from(byte));
                match power {
                    0 => write!(cell, "{number}"),
                    _ => write!(cell, "{number}e-{power}"),
                }
            }
            (_, Ok(text)) => cell.write_str(text.trim()),
            (_, Err(_)) => bytes.iter().try_for_each(|byte| write!(cell, "{byte:02x}")),
        }
    }
}

impl Rows for ParquetRows {
    fn headings(&self) -> Vec<String> {
        let paths = self
            .columns
            .iter()
            .map(|column| column.descriptor.path().string());
        paths.collect()
    }

    fn advance(&mut self) -> Result<Next> {
        if self.position == self.batch_rows && !guarded(&self.file.clone(), || self.read_batch())? {
            return Ok(Next::End);
        }
        self.position += 1;
        self.number += 1;
        Ok(Next::Row)
    }

    #[inline]
    fn field(&self, column: usize) -> &str {
        self.columns[column]
            .cells
            .get(self.position - 1)
            .map_or("", String::as_str)
    }

    fn number(&self) -> u64 {
        self.number
    }

    fn place(&self) -> Place {
        Place::named(format!("{}, row {}", self.file, self.number))
    }

    fn use_only(&mut self, columns: &[usize]) {
        for (index, column) in self.columns.iter_mut().enumerate() {
            column.is_wanted = columns.contains(&index);
        }
    }
}
