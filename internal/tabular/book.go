package tabular

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/faresim/faresim/internal/usererr"
)

// maxBookBytes holds a sheet of a million rows, which is all that a workbook can have.
const maxBookBytes = 256 << 20

// Book is a spreadsheet: an xlsx workbook, or a CSV file, which has one sheet without a name.
// What the file holds decides which, whatever it is called.
type Book struct {
	path     string
	file     *os.File
	workbook *excelize.File // nil for CSV
}

// OpenBook opens a file, or says how to save it so that it can be read.
func OpenBook(path string) (*Book, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, usererr.Place{File: path}.Errorf("%s; correct the path", usererr.Unreadable(err))
	}
	b := &Book{path: path, file: file}
	if err := b.identify(); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

func (b *Book) identify() error {
	const compoundFileMark = "\xd0\xcf\x11\xe0"
	at := usererr.Place{File: b.path}
	head := make([]byte, 64)
	n, err := b.file.ReadAt(head, 0)
	switch head = head[:n]; {
	case n == 0 && !errors.Is(err, io.EOF):
		return at.Errorf("%s; give a CSV or xlsx file", usererr.Unreadable(err))
	case bytes.HasPrefix(head, []byte(compoundFileMark)):
		return at.Errorf("is an old .xls workbook, or has a password; save it as xlsx without one, or as CSV")
	case bytes.HasPrefix(bytes.TrimLeft(head, "\ufeff \r\n"), []byte("<")):
		return at.Errorf("is a web page or XML; open it in a spreadsheet, and save it as xlsx or CSV")
	case !bytes.HasPrefix(head, []byte(zipMark)):
		return nil
	}
	if err := b.checkArchive(); err != nil {
		return err
	}
	// With both limits equal, nothing is unpacked to disk.
	options := excelize.Options{RawCellValue: true, UnzipSizeLimit: maxBookBytes, UnzipXMLSizeLimit: maxBookBytes}
	workbook, err := excelize.OpenReader(b.file, options)
	if err != nil {
		return damaged(at, err)
	}
	b.workbook = workbook
	return nil
}

// checkArchive reads the zip's directory alone. The zip reader fails on a file that unpacks to more than it declares.
func (b *Book) checkArchive() error {
	at := usererr.Place{File: b.path}
	info, err := b.file.Stat()
	if err != nil {
		return damaged(at, err)
	}
	archive, err := zip.NewReader(b.file, info.Size())
	if archive == nil {
		return damaged(at, err)
	}
	kind, size := "a zip, not a workbook; unpack it, and give the xlsx or CSV file", uint64(0)
	for _, file := range archive.File {
		size += min(file.UncompressedSize64, maxBookBytes+1)
		switch name := strings.ToLower(file.Name); {
		case strings.HasSuffix(name, "workbook.xml"):
			kind = ""
		case name == "content.xml":
			kind = "an OpenDocument (.ods) file; save it as xlsx or CSV"
		case strings.HasSuffix(name, "workbook.bin"):
			kind = "a binary (.xlsb) workbook; save it as xlsx or CSV"
		}
	}
	if kind != "" {
		return at.Errorf("is %s", kind)
	} else if max(size, uint64(info.Size())) > maxBookBytes {
		return at.Errorf("unpacks to more than %d MiB; save the one sheet as CSV", maxBookBytes>>20)
	}
	return nil
}

func damaged(at usererr.Place, err error) error {
	return at.Errorf("is damaged or cut short (%v); get a fresh copy, or save it again", err)
}

// Sheets lists their names in the book's order.
func (b *Book) Sheets() []string {
	if b.workbook == nil {
		return []string{""}
	}
	return b.workbook.GetSheetList()
}

// Close releases the file. It was only read, so nothing can be lost.
func (b *Book) Close() {
	if b.workbook != nil {
		_ = b.workbook.Close()
	}
	_ = b.file.Close()
}
