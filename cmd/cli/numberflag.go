package cli

import (
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
)

// numberFlag is the value of a flag that takes a rate or a factor. It accepts forms such as 2.5, 50000, 50k, 50,000/s and
// 60x.
type numberFlag float64

const maxNumberFlag = 10_000_000

var (
	numberPattern    = regexp.MustCompile(`^(.+?)(k|m)?(x|/s)?$`)
	groupedThousands = regexp.MustCompile(`^[1-9]\d{0,2}([,_ ]\d{3})+$`)
)

func (n *numberFlag) Type() string { return "number" }

func (n *numberFlag) String() string { return strconv.FormatFloat(float64(*n), 'f', -1, 64) }

func (n *numberFlag) Set(text string) error {
	parts := numberPattern.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return errors.New("write a number")
	}
	digits, suffix := parts[1], parts[2]
	if groupedThousands.MatchString(digits) && suffix == "" { // faresim prints numbers this way, so it accepts them
		digits = strings.NewReplacer(",", "", "_", "", " ", "").Replace(digits)
	} else if tabular.HasAmbiguousSeparator(digits) {
		return errors.New("that could be thousands or a fraction; " +
			"write it with no separator, or with other than three decimals")
	}
	// Parse exactly, in thousandths. A suffix moves the decimal point further.
	places := 3 + map[string]int{"k": 3, "m": 6}[suffix]
	thousandths, exact, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(digits), places)
	if !ok || !exact || thousandths > maxNumberFlag*1000 {
		return errors.New("write a number such as 50000, 50k or 2.5, up to ten million")
	}
	*n = numberFlag(float64(thousandths) / 1000)
	return nil
}
