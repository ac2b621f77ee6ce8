// Package tabular reads the text files, CSV tables and workbooks that users supply.
//
// It hides the many ways in which people save files: byte-order marks, UTF-16, semicolons, xlsx and so on. [TextReader]
// decodes any text file to UTF-8. [Table] reads a CSV file whose header has known column names. [Book] opens a CSV, xlsx
// or Parquet file of unknown layout, and each [Sheet] gives raw rows for the caller to interpret. CSV may be gzipped.
//
// A [Decoding] reads text that is not Unicode. A damaged CSV row is repaired if it has one best reading, and is named in
// a notice either way. The rows below it are never lost or merged into it.
package tabular
