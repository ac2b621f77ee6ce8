package output

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestCSVEscapesFormulasButNotNumbers(t *testing.T) {
	got := CSV([]string{"name", "=sum"}, [][]string{
		{"=1+1", "-2.50"}, {"+Line", "+3"}, {"-2+3", ""}, {"@home", "a=b"}, {"\t=1", `Main St, "North"`},
	})
	want := "name,'=sum\n'=1+1,-2.50\n'+Line,+3\n'-2+3,\n'@home,a=b\n'\t=1,\"Main St, \"\"North\"\"\"\n"
	if string(got) != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestFlushReportsAFailedWrite(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "table.csv"))
	if err != nil || file.Close() != nil {
		t.Fatal(err)
	}
	if err := NewCSV(file, "name").Flush(); !errors.Is(err, os.ErrClosed) {
		t.Errorf("got %v", err)
	}
}
