package od

import (
	"regexp"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
)

// count is a number of trips, with what its spelling shows of the file's way to write numbers.
type count struct {
	millionths int64
	// decimalMark is '.' or ',' if the spelling allows no other, as in 2,5 or 1.000.000.
	decimalMark byte
	// doubtfulMark is that of a number such as 1.500, which is read as a fraction but may be a thousand times more.
	doubtfulMark byte
}

var (
	spacedDigits = strings.NewReplacer(" ", "", "\u00a0", "", "\u202f", "", "'", "", "’", "")
	spaceGrouped = regexp.MustCompile(`^\d{1,3}([ '’\x{a0}\x{202f}]\d{3})+([.,]\d+)?$`)
	commaGrouped = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d+)?$`) // also in lakhs
	pointGrouped = regexp.MustCompile(`^[1-9]\d{0,2}(\.\d{3})+(,\d+)?$`)
)

func parseCount(text string) (c count, ok bool) {
	const places = 6
	switch mark := strings.LastIndexAny(text, ".,"); {
	case text == "-" || text == "–" || text == "—": // how accountants write zero
		return c, true
	case mark < 0 && !strings.ContainsAny(text, "'’ \u00a0\u202f"):
	case mark == len(text)-4 && mark <= 3 && tabular.MaybeThousands(text):
		c.doubtfulMark = text[mark]
	case commaGrouped.MatchString(text):
		text, c.decimalMark = strings.ReplaceAll(text, ",", ""), '.'
	case pointGrouped.MatchString(text):
		text, c.decimalMark = strings.ReplaceAll(text, ".", ""), ','
	default:
		if mark >= 0 {
			c.decimalMark = text[mark]
		}
		if spaceGrouped.MatchString(text) {
			text = spacedDigits.Replace(text)
		}
	}
	c.millionths, _, ok = tabular.Decimal(strings.Replace(text, ",", ".", 1), places)
	return c, ok
}

// isNumber tells figures, even those that are no counts, from words. A formula without its result may be one.
func isNumber(text string) bool {
	return text == tabular.NoResult || strings.ContainsAny(text, "0123456789") && strings.Trim(spacedDigits.Replace(text), "0123456789.,+-eE%") == ""
}
