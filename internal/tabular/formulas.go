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

// Uncalculated is the text given for a cell whose formula was saved without a result, as happens when a script writes
// the workbook. The text is neither a number nor blank, so that a caller cannot mistake the cell for either.
const Uncalculated = "=?"

// UncalculatedError returns the error for a required cell that is [Uncalculated].
func UncalculatedError(at usererr.Place) error {
	return at.Errorf("has a formula that was saved without its result; " +
		"open the workbook in a spreadsheet, recalculate it, and save it again")
}

// packageFile returns the content of the file in the workbook's zip whose path ends with suffix, or nil.
func (b *Book) packageFile(suffix string) (content []byte) {
	b.workbook.Pkg.Range(func(name, value any) bool {
		if text, _ := name.(string); strings.HasSuffix(strings.ToLower("/"+text), strings.ToLower("/"+suffix)) {
			content, _ = value.([]byte)
		}
		return content == nil
	})
	return content
}

// worksheet returns a sheet's XML, and whether the workbook asks to be recalculated when it is opened.
func (b *Book) worksheet(name string) (content []byte, needsRecalculation bool) {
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
	// Errors are ignored, because both files were already parsed when the workbook was opened.
	_ = xml.Unmarshal(b.packageFile("workbook.xml"), &book)
	_ = xml.Unmarshal(b.packageFile("workbook.xml.rels"), &parts)
	for _, sheet := range book.Sheets {
		for _, link := range parts.Links {
			if sheet.Name == name && link.ID == sheet.ID {
				return b.packageFile(path.Clean("/" + link.Target)[1:]), book.Calculation.OnLoad
			}
		}
	}
	return nil, false
}

// storedCell is a cell's XML. Its pointers distinguish an absent element from an empty one, which excelize does not.
type storedCell struct {
	Name    string  `xml:"r,attr"`
	Type    string  `xml:"t,attr"`
	Formula *string `xml:"f"`
	Value   *string `xml:"v"`
	Inline  *string `xml:"is"`
}

// uncalculatedCells returns, for each line of a sheet, the columns whose formulas have no stored result. Some programs
// store 0 for every formula and mark the workbook for recalculation. In a workbook with that mark, a stored 0 also
// counts as no result, unless some formula on the sheet has a result other than 0.
func (b *Book) uncalculatedCells(name string) map[int][]int {
	content, needsRecalculation := b.worksheet(name)
	hasTag := func(tag string) bool { return bytes.Contains(content, []byte(tag)) }
	if !slices.ContainsFunc([]string{"<f>", "<f ", ":f>", ":f "}, hasTag) {
		return nil
	}
	missing, zeroes := map[int][]int{}, map[int][]int{}
	decoder, line := xml.NewDecoder(bytes.NewReader(content)), 0
	// An XML error just ends this loop. It is reported later, when the rows are read.
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		var row struct {
			Line  int          `xml:"r,attr"`
			Cells []storedCell `xml:"c"`
		}
		start, ok := token.(xml.StartElement)
		if !ok || start.Name.Local != "row" || decoder.DecodeElement(&row, &start) != nil {
			continue
		}
		line++
		if row.Line > 0 {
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
			case c.Value == nil || *c.Value == "" && c.Type != "str": // an empty string is a valid result
				missing[line] = append(missing[line], column)
			case *c.Value != "0":
				needsRecalculation = false
			case needsRecalculation:
				zeroes[line] = append(zeroes[line], column)
			}
		}
	}
	for line, columns := range zeroes {
		if needsRecalculation {
			missing[line] = append(missing[line], columns...)
		}
	}
	return missing
}
