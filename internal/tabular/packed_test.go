package tabular

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/faresim/faresim/internal/usererr"
)

// readAllRows returns the rows of a file's only sheet, with their cells joined by commas.
func readAllRows(t testing.TB, content []byte) (rows []string, err error) {
	path := filepath.Join(t.TempDir(), "table")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	book, err := OpenBook(path)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	sheet, err := book.Open("")
	if err != nil {
		return nil, err
	}
	err = sheet.Each(0, new(usererr.Notices), func(row Row) error {
		rows = append(rows, strings.Join(row.Cells, ","))
		return nil
	})
	return rows, err
}

func TestGzippedText(t *testing.T) {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := writer.Write([]byte("a;b\r\n1;2\r\n"))
	if err := errors.Join(err, writer.Close()); err != nil {
		t.Fatal(err)
	}
	rows, err := readAllRows(t, packed.Bytes())
	if err != nil || !slices.Equal(rows, []string{"a,b", "1,2"}) {
		t.Error(rows, err)
	}
	_, err = readAllRows(t, packed.Bytes()[:packed.Len()-9])
	if !usererr.Is(err) {
		t.Errorf("a file that is cut short gives %v", err)
	}
}

func parquetSample(t testing.TB, rowCount int) []byte {
	type record struct {
		Stop  string  `parquet:"stop,dict"`
		Date  int32   `parquet:"date,date"`
		UTC   int64   `parquet:"utc,timestamp(millisecond)"`
		Local int64   `parquet:"local,timestamp(microsecond:local)"`
		Fare  int64   `parquet:"fare,decimal(2:10)"`
		Trips float64 `parquet:"trips"`
		Group *string `parquet:"group,optional"`
	}
	const day, second = 17_681, 1_527_667_271 // 2018-05-30, and 08:01:11 on that day
	records := make([]record, rowCount)
	for i := range records {
		records[i] = record{Stop: fmt.Sprint("s", i), Date: day, UTC: second * 1e3, Local: second * 1e6, Fare: 635, Trips: 2.5}
	}
	var file bytes.Buffer
	if err := parquet.Write(&file, records, parquet.MaxRowsPerRowGroup(300)); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func TestParquetReadsAsText(t *testing.T) {
	content := parquetSample(t, 1000)
	rows, err := readAllRows(t, content)
	if err != nil || len(rows) != 1001 || rows[0] != "stop,date,utc,local,fare,trips,group" {
		t.Fatal(len(rows), err)
	}
	for i, row := range rows[1:] {
		if row != fmt.Sprintf("s%d,2018-05-30,2018-05-30T08:01:11Z,2018-05-30T08:01:11,6.35,2.5,", i) {
			t.Fatal(i, row)
		}
	}
	_, err = readAllRows(t, content[:len(content)/2])
	if !usererr.Is(err) {
		t.Errorf("a file that is cut short gives %v", err)
	}
}

func FuzzParquet(f *testing.F) {
	f.Add(parquetSample(f, 3))
	f.Fuzz(func(t *testing.T, content []byte) {
		_, err := readAllRows(t, content)
		if err != nil && !usererr.Is(err) {
			t.Errorf("an error without a place: %v", err)
		}
	})
}
