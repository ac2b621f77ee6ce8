package cli

import (
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
)

// amount is a flag for a rate or a factor, as people write one: 2.5, 50000, 50k, 50,000/s or 60x.
type amount float64

const mostAmount = 10_000_000

var (
	amountForm = regexp.MustCompile(`^(.+?)(k|m)?(x|/s)?$`)
	inThrees   = regexp.MustCompile(`^[1-9]\d{0,2}([,_ ]\d{3})+$`)
)

func (a *amount) Type() string { return "number" }

func (a *amount) String() string { return strconv.FormatFloat(float64(*a), 'f', -1, 64) }

func (a *amount) Set(text string) error {
	const places = 3
	parts := amountForm.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return errors.New("write a number")
	}
	digits := parts[1]
	if inThrees.MatchString(digits) && parts[2] == "" { // as faresim itself prints them
		digits = strings.NewReplacer(",", "", "_", "", " ", "").Replace(digits)
	} else if tabular.HasAmbiguousSeparator(digits) {
		return errors.New("that could be thousands or a fraction; write it with no separator, or with other than three decimals")
	}
	thousandths, exact, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(digits), places+map[string]int{"k": 3, "m": 6}[parts[2]])
	if !ok || !exact || thousandths > mostAmount*1000 {
		return errors.New("write a number such as 50000, 50k or 2.5, up to ten million")
	}
	*a = amount(float64(thousandths) / 1000)
	return nil
}
