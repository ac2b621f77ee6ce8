package tabular

import (
	"archive/zip"
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/faresim/faresim/internal/usererr"
)

// readBook reads every sheet to its end.
func readBook(t *testing.T, content []byte) error {
	path := filepath.Join(t.TempDir(), "book")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	book, err := OpenBook(path)
	if err != nil {
		return err
	}
	defer book.Close()
	for _, name := range book.Sheets() {
		sheet, err := book.Open(name)
		if err == nil {
			err = sheet.Each(0, new(usererr.Notices), func(Row) error { return nil })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// zipWithDeclaredSize returns a zip with one empty file, whose header declares the given unpacked size.
func zipWithDeclaredSize(name string, size uint64) string {
	var packed strings.Builder
	archive := zip.NewWriter(&packed)
	_, _ = archive.CreateRaw(&zip.FileHeader{Name: name, UncompressedSize64: size})
	_ = archive.Close()
	return packed.String()
}

func TestUnsupportedAndDamagedFilesAreUserErrors(t *testing.T) {
	for content, want := range map[string]string{
		"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1":             "is an old .xls workbook",
		"<html><table>":                                "is a web page",
		zipWithDeclaredSize("content.xml", 0):          "is an OpenDocument (.ods) file",
		zipWithDeclaredSize("xl/workbook.bin", 0):      "(.xlsb)",
		zipWithDeclaredSize("trips.csv", 0):            "is a zip, not a workbook",
		zipWithDeclaredSize("xl/workbook.xml", 1<<40):  "unpacks to more than 256 MiB",
		zipWithDeclaredSize("xl/workbook.xml", 0)[:40]: "is damaged or cut short",
	} {
		if err := readBook(t, []byte(content)); !usererr.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// FuzzBook reads the text both as a CSV file and as the XML of a workbook's sheet. Any error must be a user error.
func FuzzBook(f *testing.F) {
	f.Add("a;b\n1,5;\"2\"\n")
	f.Add(`<worksheet><sheetData><row r="2"><c r="B2" t="s"><v>0</v></c><c><v>1.5</v></c></row></sheetData></worksheet>`)
	empty, err := excelize.NewFile().WriteToBuffer()
	if err != nil {
		f.Fatal(err)
	}
	parts, _ := zip.NewReader(bytes.NewReader(empty.Bytes()), int64(empty.Len()))
	f.Fuzz(func(t *testing.T, text string) {
		var workbook bytes.Buffer
		archive := zip.NewWriter(&workbook)
		for _, part := range parts.File {
			if part.Name != "xl/worksheets/sheet1.xml" {
				_ = archive.Copy(part)
			} else if w, err := archive.Create(part.Name); err == nil {
				_, _ = w.Write([]byte(text))
			}
		}
		_ = archive.Close()
		for _, content := range [][]byte{[]byte(text), workbook.Bytes()} {
			if err := readBook(t, content); err != nil && !usererr.Is(err) {
				t.Errorf("an error without a place: %v", err)
			}
		}
	})
}
