package tabular

import (
	"bytes"
	"encoding/xml"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/faresim/faresim/internal/usererr"
)

// NoResult is the text of a cell whose formula was saved without being worked out, as programs that write workbooks do.
// It is no number and no blank, so that a reader who needs the cell cannot take it for one.
const NoResult = "=?"

// NoResultError is the mistake of needing such a cell.
func NoResultError(at usererr.Place) error {
	return at.Errorf("has a formula that was saved without its result; open the workbook in a spreadsheet, recalculate it, and save it again")
}

// part is a file of the workbook, by the end of its name.
func (b *Book) part(suffix string) (content []byte) {
	b.workbook.Pkg.Range(func(name, value any) bool {
		if text, _ := name.(string); strings.HasSuffix(strings.ToLower("/"+text), strings.ToLower("/"+suffix)) {
			content, _ = value.([]byte)
		}
		return content == nil
	})
	return content
}

// worksheet returns a sheet's XML, and whether the workbook asks to be recalculated when it is opened.
func (b *Book) worksheet(name string) (content []byte, stale bool) {
	var book struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
		Calculation struct {
			OnLoad bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
	}
	var parts struct {
		Links []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	// Both were parsed when the workbook was opened.
	_, _ = xml.Unmarshal(b.part("workbook.xml"), &book), xml.Unmarshal(b.part("workbook.xml.rels"), &parts)
	for _, sheet := range book.Sheets {
		for _, link := range parts.Links {
			if sheet.Name == name && link.ID == sheet.ID {
				return b.part(path.Clean("/" + link.Target)[1:]), book.Calculation.OnLoad
			}
		}
	}
	return nil, false
}

// storedCell tells an absent element from an empty one, which the workbook library does not.
type storedCell struct {
	Name    string  `xml:"r,attr"`
	Type    string  `xml:"t,attr"`
	Formula *string `xml:"f"`
	Value   *string `xml:"v"`
	Inline  *string `xml:"is"`
}

// withoutResults lists, by line, the columns of a sheet's formulas that were never worked out. Some programs store 0 for
// each and ask for a recalculation, so in such a workbook zeroes count too, unless some formula of the sheet has another result.
func (b *Book) withoutResults(name string) map[int][]int {
	content, stale := b.worksheet(name)
	if !slices.ContainsFunc([]string{"<f>", "<f ", ":f>", ":f "}, func(tag string) bool { return bytes.Contains(content, []byte(tag)) }) {
		return nil
	}
	missing, zeroes := map[int][]int{}, map[int][]int{}
	decoder, line := xml.NewDecoder(bytes.NewReader(content)), 0
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() { // reading the rows reports any damage
		var row struct {
			Line  int          `xml:"r,attr"`
			Cells []storedCell `xml:"c"`
		}
		if start, ok := token.(xml.StartElement); !ok || start.Name.Local != "row" || decoder.DecodeElement(&row, &start) != nil {
			continue
		}
		if line++; row.Line > 0 {
			line = row.Line
		}
		column := -1
		for _, c := range row.Cells {
			column++
			if named, _, err := excelize.CellNameToCoordinates(c.Name); err == nil {
				column = named - 1
			}
			switch {
			case c.Formula == nil || c.Inline != nil:
			case c.Value == nil || *c.Value == "" && c.Type != "str": // a text may be empty
				missing[line] = append(missing[line], column)
			case *c.Value != "0":
				stale = false
			case stale:
				zeroes[line] = append(zeroes[line], column)
			}
		}
	}
	for line, columns := range zeroes {
		if stale {
			missing[line] = append(missing[line], columns...)
		}
	}
	return missing
}
