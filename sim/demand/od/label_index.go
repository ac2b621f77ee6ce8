package od

import (
	"regexp"
	"slices"
	"strconv"
)

// index finds things by a label: as it is written, or else in any letter case, or else as the number that a
// spreadsheet makes of it, such as 7 of "007".
type index [3]map[string][]int32

func newIndex() *index { return &index{{}, {}, {}} }

func spellings(label string) [3]string { return [3]string{label, fold(label), loosest(label)} }

var (
	numeral = regexp.MustCompile(`^\d+(\.\d+)?([eE][+-]?\d{1,2})?$`)
	// shortened is how a spreadsheet shows a long number. The digits that told it from others are gone.
	shortened = regexp.MustCompile(`^\d([.,]\d{1,5})?[eE]\+(1[1-9]|[2-9]\d)$`)
)

func loosest(label string) string {
	const digitsKept = 15
	if numeral.MatchString(label) && !shortened.MatchString(label) && len(label) <= digitsKept {
		number, _ := strconv.ParseFloat(label, 64) // it is a numeral
		return strconv.FormatFloat(number, 'f', -1, 64)
	}
	return fold(label)
}

func (x *index) add(label string, thing int32) {
	if label == "" {
		return
	}
	for i, spelling := range spellings(label) {
		if things := x[i][spelling]; len(things) == 0 || things[len(things)-1] != thing {
			x[i][spelling] = append(things, thing)
		}
	}
}

// find returns everything that the closest spelling stands for.
func (x *index) find(label string) []int32 {
	for i, spelling := range spellings(label) {
		if things := x[i][spelling]; things != nil {
			return slices.Compact(slices.Sorted(slices.Values(things)))
		}
	}
	return nil
}
