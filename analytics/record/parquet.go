package record

import (
	"io"
	"reflect"
	"slices"

	"github.com/parquet-go/parquet-go"
)

// The Parquet library writes quickly only if the compiler knows the row type. A table's declaration is the one place
// that names that type, so the writer is made here and not in package store.

// ParquetWriter writes one Parquet file of a table.
type ParquetWriter interface {
	// WriteRowGroup writes the rows at the given indexes as one row group. rows is a slice of the table's row type.
	WriteRowGroup(rows reflect.Value, indexes []int) error
	SetKeyValueMetadata(key, value string)
	Close() error
}

// NewParquetWriter returns a writer of the table's rows, with Snappy compression.
func (t *Table) NewParquetWriter(w io.Writer) ParquetWriter { return t.newParquetWriter(w) }

// batchRows is the number of rows passed to the library at a time: few enough to stay in the processor's cache.
const batchRows = 512

type parquetWriter[Row any] struct {
	*parquet.GenericWriter[Row]
	batch []Row
}

func newParquetWriter[Row any](w io.Writer) ParquetWriter {
	return &parquetWriter[Row]{GenericWriter: parquet.NewGenericWriter[Row](w, parquet.Compression(&parquet.Snappy))}
}

func (w *parquetWriter[Row]) WriteRowGroup(rows reflect.Value, indexes []int) error {
	all := rows.Interface().([]Row)
	if w.batch == nil {
		w.batch = make([]Row, min(len(all), batchRows))
	}
	for chunk := range slices.Chunk(indexes, batchRows) {
		w.batch = w.batch[:0]
		for _, index := range chunk {
			w.batch = append(w.batch, all[index])
		}
		if _, err := w.Write(w.batch); err != nil {
			return err
		}
	}
	return w.Flush()
}
