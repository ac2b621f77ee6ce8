package tabular

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/xuri/excelize/v2"
)

// mergedLines is the first and last line of a range of vertically merged cells.
type mergedLines struct{ first, last int }

var mergedRange = regexp.MustCompile(`mergeCell\s[^>]*ref=["']([A-Z]+\d+):([A-Z]+\d+)`)

// merges returns a sheet's vertically merged ranges, keyed by their first column and sorted from the top. It searches
// the XML directly, because excelize would load every cell to find them.
func (b *Book) merges(name string) map[int][]mergedLines {
	content, _ := b.worksheet(name)
	_, content, _ = bytes.Cut(content, []byte("mergeCells"))
	byColumn := map[int][]mergedLines{}
	for _, corners := range mergedRange.FindAllSubmatch(content, -1) {
		column, first, topErr := excelize.CellNameToCoordinates(string(corners[1]))
		_, last, bottomErr := excelize.CellNameToCoordinates(string(corners[2]))
		if topErr == nil && bottomErr == nil && first < last {
			byColumn[column-1] = append(byColumn[column-1], mergedLines{first: first, last: last})
		}
	}
	for _, merges := range byColumn {
		slices.SortFunc(merges, func(a, b mergedLines) int { return a.first - b.first })
	}
	return byColumn
}

// MergeStartLine returns the line that holds a cell's text: the first line of its merged range, or its own line if the
// cell is not merged.
func (s *Sheet) MergeStartLine(line, column int) int {
	merges := s.merges[column]
	i, _ := slices.BinarySearchFunc(merges, line, func(m mergedLines, line int) int { return m.first - line })
	if i > 0 && merges[i-1].last >= line {
		return merges[i-1].first
	}
	return line
}
