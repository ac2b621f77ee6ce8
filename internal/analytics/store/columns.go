package store

import (
	"errors"
	"io"

	"github.com/parquet-go/parquet-go"
)

func readRowGroup[Row any](group parquet.RowGroup, rows []Row) error {
	reader := parquet.NewGenericRowGroupReader[Row](group)
	defer reader.Close()
	for len(rows) > 0 {
		n, err := reader.Read(rows)
		rows = rows[n:]
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
	}
	return nil
}
