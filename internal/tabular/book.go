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

// maxBookBytes limits a workbook's unpacked size. It is enough for a sheet of a million rows, the xlsx maximum.
const maxBookBytes = 256 << 20

// Book is a spreadsheet: an xlsx workbook, or else a CSV, gzipped CSV or Parquet file, which is treated as one sheet
// with an empty name. The format is detected from the content, not from the file name.
type Book struct {
	path                 string
	file                 *os.File
	workbook             *excelize.File // nil for CSV and Parquet
	isParquet, isGzipped bool
	decoding             Decoding
}

// OpenBook opens a spreadsheet. For an unsupported format, the error says how to save the file in a supported one.
func OpenBook(path string) (*Book, error) { return Decoding{}.OpenBook(path) }

// OpenBook is [OpenBook] for a file that may be CSV in another encoding than UTF-8.
func (d Decoding) OpenBook(path string) (*Book, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, usererr.Place{File: path}.Errorf("%s; correct the path", usererr.DescribeReadError(err))
	}
	b := &Book{path: path, file: file, decoding: d}
	if err := b.detectFormat(); err != nil {
		b.Close()
		return nil, err
	}
	return b, nil
}

// detectFormat looks at the file's first bytes, and loads the workbook if the file is one.
func (b *Book) detectFormat() error {
	const compoundFileMagic = "\xd0\xcf\x11\xe0"
	at := usererr.Place{File: b.path}
	head := make([]byte, 64)
	n, err := b.file.ReadAt(head, 0)
	head = head[:n]
	b.isParquet = bytes.HasPrefix(head, []byte(parquetMagic))
	b.isGzipped = bytes.HasPrefix(head, []byte(gzipMagic))
	switch {
	case n == 0 && !errors.Is(err, io.EOF):
		return at.Errorf("%s; give a CSV or xlsx file", usererr.DescribeReadError(err))
	case bytes.HasPrefix(head, []byte(compoundFileMagic)):
		return at.Errorf("is an old .xls workbook, or has a password; save it as xlsx without one, or as CSV")
	case bytes.HasPrefix(bytes.TrimLeft(head, "\ufeff \r\n"), []byte("<")):
		return at.Errorf("is a web page or XML; open it in a spreadsheet, and save it as xlsx or CSV")
	case !bytes.HasPrefix(head, []byte(zipMagic)):
		return nil
	}
	if err := b.checkArchive(); err != nil {
		return err
	}
	// With both limits equal, nothing is unpacked to disk.
	options := excelize.Options{RawCellValue: true, UnzipSizeLimit: maxBookBytes, UnzipXMLSizeLimit: maxBookBytes}
	workbook, err := excelize.OpenReader(b.file, options)
	if err != nil {
		return damagedError(at, err)
	}
	b.workbook = workbook
	return nil
}

// checkArchive checks that the zip is an xlsx workbook within the size limit. It reads only the zip's directory. The
// declared sizes can be trusted, because the zip reader fails on a file that unpacks to more than it declares.
func (b *Book) checkArchive() error {
	at := usererr.Place{File: b.path}
	info, err := b.file.Stat()
	if err != nil {
		return damagedError(at, err)
	}
	archive, err := zip.NewReader(b.file, info.Size())
	if archive == nil {
		return damagedError(at, err)
	}
	problem := "a zip, not a workbook; unpack it, and give the xlsx or CSV file"
	var size uint64
	for _, file := range archive.File {
		size += min(file.UncompressedSize64, maxBookBytes+1)
		switch name := strings.ToLower(file.Name); {
		case strings.HasSuffix(name, "workbook.xml"):
			problem = ""
		case name == "content.xml":
			problem = "an OpenDocument (.ods) file; save it as xlsx or CSV"
		case strings.HasSuffix(name, "workbook.bin"):
			problem = "a binary (.xlsb) workbook; save it as xlsx or CSV"
		}
	}
	if problem != "" {
		return at.Errorf("is %s", problem)
	}
	if max(size, uint64(info.Size())) > maxBookBytes {
		return at.Errorf("unpacks to more than %d MiB; save the one sheet as CSV", maxBookBytes>>20)
	}
	return nil
}

func damagedError(at usererr.Place, err error) error {
	return at.Errorf("is damaged or cut short (%v); get a fresh copy, or save it again", err)
}

// IsPacked reports whether the file is gzipped or Parquet.
func (b *Book) IsPacked() bool { return b.isGzipped || b.isParquet }

// Sheets returns the names of the sheets, in the book's order.
func (b *Book) Sheets() []string {
	if b.workbook == nil {
		return []string{""}
	}
	return b.workbook.GetSheetList()
}

// FindSheets returns the names of the sheets whose first rows satisfy matches, and the last of those sheets.
func (b *Book) FindSheets(matches func([]Row) bool) (last *Sheet, names []string, err error) {
	for _, name := range b.Sheets() {
		sheet, err := b.Open(name)
		if err != nil {
			return nil, nil, err
		}
		if matches(sheet.Top) {
			last = sheet
			names = append(names, name)
		}
	}
	return last, names, nil
}

// Close releases the file. Errors are ignored, because the file was only read.
func (b *Book) Close() {
	if b.workbook != nil {
		_ = b.workbook.Close()
	}
	_ = b.file.Close()
}
