package tabular

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/xuri/excelize/v2"
)

// merge is the lines of cells that were made one, down a column.
type merge struct{ first, last int }

var mergedRange = regexp.MustCompile(`mergeCell\s[^>]*ref=["']([A-Z]+\d+):([A-Z]+\d+)`)

// merges lists a sheet's by their first column, from the top. The workbook library would load every cell to find them.
func (b *Book) merges(name string) map[int][]merge {
	content, _ := b.worksheet(name)
	_, content, _ = bytes.Cut(content, []byte("mergeCells"))
	byColumn := map[int][]merge{}
	for _, corners := range mergedRange.FindAllSubmatch(content, -1) {
		column, first, topErr := excelize.CellNameToCoordinates(string(corners[1]))
		_, last, bottomErr := excelize.CellNameToCoordinates(string(corners[2]))
		if topErr == nil && bottomErr == nil && first < last {
			byColumn[column-1] = append(byColumn[column-1], merge{first, last})
		}
	}
	for _, merges := range byColumn {
		slices.SortFunc(merges, func(a, b merge) int { return a.first - b.first })
	}
	return byColumn
}

// MergedFrom is the line that has the text of a cell: its own, or the first of those that a workbook has merged it with.
func (s *Sheet) MergedFrom(line, column int) int {
	merges := s.merges[column]
	if i, _ := slices.BinarySearchFunc(merges, line, func(m merge, line int) int { return m.first - line }); i > 0 && merges[i-1].last >= line {
		return merges[i-1].first
	}
	return line
}
