package tabular

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
)

// readBelowHeader returns the number of rows that a CSV text has below its first.
func readBelowHeader(t *testing.T, text string, maxRows int) (rows int, err error) {
	path := filepath.Join(t.TempDir(), "table.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	book, err := OpenBook(path)
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	sheet, err := book.Open("")
	if err != nil {
		return 0, err
	}
	sheet.MaxRows = maxRows
	err = sheet.Each(1, new(usererr.Notices), func(Row) error {
		rows++
		return nil
	})
	return rows, err
}

func TestLimitsAreExact(t *testing.T) {
	const maxRows = 200
	longRow := "a,b\n1," + strings.Repeat("x", 1<<20-2)
	wideRows := strings.Repeat(strings.Repeat("1,", 15)+"1\n", 125) // 2,000 cells
	for name, c := range map[string]struct {
		atLimit, beyond string
		rows            int
	}{
		"rows":           {atLimit: strings.Repeat("a,b\n", 1+maxRows), beyond: "a,b\n", rows: maxRows},
		"cells":          {atLimit: wideRows, beyond: "1", rows: 124},
		"bytes of a row": {atLimit: longRow, beyond: "x", rows: 1},
	} {
		for _, lineEnd := range []string{"", "\n", "\r\n"} {
			if rows, err := readBelowHeader(t, c.atLimit+lineEnd, maxRows); rows != c.rows || err != nil {
				t.Errorf("%s, %q: read %d rows, want %d; %v", name, lineEnd, rows, c.rows, err)
			}
			if _, err := readBelowHeader(t, c.atLimit+c.beyond+lineEnd, maxRows); !usererr.Is(err) {
				t.Errorf("%s, %q: one more gives %v", name, lineEnd, err)
			}
		}
	}
}
