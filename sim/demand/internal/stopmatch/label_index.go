package stopmatch

import (
	"regexp"
	"slices"
	"strconv"

	"github.com/faresim/faresim/sim/demand/internal/caption"
)

// labelIndex maps labels to integer values, such as station indexes. It has one map for each of a label's [spellings],
// so that a lookup can try the exact text first and looser forms after it.
type labelIndex [3]map[string][]int32

func newLabelIndex() *labelIndex { return &labelIndex{{}, {}, {}} }

// spellings returns the forms under which a label is indexed, from the strictest to the loosest.
func spellings(label string) [3]string {
	return [3]string{label, caption.Fold(label), Canonical(label)}
}

var (
	numeral = regexp.MustCompile(`^\d+(\.\d+)?([eE][+-]?\d{1,2})?$`)
	// truncatedNumber matches a long number that a spreadsheet has rounded, such as 9.02101E+15. The digits that
	// distinguished it from other ids are lost.
	truncatedNumber = regexp.MustCompile(`^\d([.,]\d{1,5})?[eE]\+(1[1-9]|[2-9]\d)$`)
)

// Canonical returns a label's loosest form. A number is normalised as a spreadsheet would do it, so "007" and
// "7.0" both become "7". Other text is passed through [fold].
func Canonical(label string) string {
	const maxExactDigits = 15
	if numeral.MatchString(label) && !truncatedNumber.MatchString(label) && len(label) <= maxExactDigits {
		number, _ := strconv.ParseFloat(label, 64) // the pattern guarantees success
		return strconv.FormatFloat(number, 'f', -1, 64)
	}
	return caption.Fold(label)
}

// add maps a label to a value. A blank label is ignored.
func (x *labelIndex) add(label string, value int32) {
	if label == "" {
		return
	}
	for i, spelling := range spellings(label) {
		if values := x[i][spelling]; len(values) == 0 || values[len(values)-1] != value {
			x[i][spelling] = append(values, value)
		}
	}
}

// findExact returns the values that were added under exactly this label.
func (x *labelIndex) findExact(label string) []int32 { return x[0][label] }

// find returns the sorted values under the strictest spelling of a label that has any, or nil.
func (x *labelIndex) find(label string) []int32 {
	for i, spelling := range spellings(label) {
		if values := x[i][spelling]; values != nil {
			return slices.Compact(slices.Sorted(slices.Values(values)))
		}
	}
	return nil
}
