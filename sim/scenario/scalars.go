package scenario

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
	"github.com/faresim/faresim/internal/tabular"
)

// value binds a setting to a variable: it reads YAML into the variable, and writes the variable as YAML.
// Most functions in this file make the value for one type of setting.
type value struct {
	read  func(*node) error // its error says what is wrong and how to write the value
	write func() string     // returns YAML on one line, or "" if there is no value
	clear func()            // nil if the setting cannot be empty

	isMap    bool     // a dotted key can name one item, as in fares.caps.daily
	fields   []key    // for a map of entries, the keys of each entry
	expected string   // for a scalar, a description of a valid value
	choices  []string // for a scalar with a fixed set of values, that set
	// takesPlainEntries means that an entry may also be written as one plain value.
	takesPlainEntries bool
}

// scalar makes a value from a parser. Expected describes a valid value, and follows "write" in errors.
func scalar[T any](target *T, expected string, parse func(string) (T, bool), format func(T) string) value {
	return value{
		read: func(n *node) error {
			if n.kind != scalarNode {
				return errors.New("is a list or a map; write " + expected)
			}
			parsed, ok := parse(n.text)
			if !ok {
				return fmt.Errorf("cannot use %q; write %s", n.text, expected)
			}
			*target = parsed
			return nil
		},
		write:    func() string { return format(*target) },
		expected: expected,
	}
}

// orAuto lets the word auto stand for the zero value.
func orAuto[T comparable](target *T, bind func(*T) value) value {
	var zero T
	inner := bind(target)
	return value{
		read: func(n *node) error {
			if strings.EqualFold(n.text, "auto") {
				*target = zero
				return nil
			}
			return inner.read(n)
		},
		write: func() string {
			if *target == zero {
				return "auto"
			}
			return inner.write()
		},
		clear:    func() { *target = zero },
		expected: inner.expected,
	}
}

// optional binds a setting in which zero differs from none. The pointer is nil if the setting is left out.
func optional[T any](bind func(*T) value) func(**T) value {
	return func(target **T) value {
		return value{
			read: func(n *node) error {
				*target = new(T)
				return bind(*target).read(n)
			},
			write: func() string {
				if *target == nil {
					return ""
				}
				return bind(*target).write()
			},
			expected: bind(new(T)).expected,
		}
	}
}

// nilIfAuto is [orAuto] for a setting whose zero value can be chosen too.
func nilIfAuto[T any](target **T, bind func(*T) value) value { return orAuto(target, optional(bind)) }

func text(target *string) value {
	return scalar(target, "some text", func(s string) (string, bool) { return s, true }, quote)
}

func choice[T ~string](target *T, choices ...T) value {
	names := make([]string, len(choices))
	for i, c := range choices {
		names[i] = string(c)
	}
	parse := func(s string) (T, bool) {
		name := strings.ToLower(s)
		return T(name), slices.Contains(names, name)
	}
	v := scalar(target, "one of "+strings.Join(names, ", "), parse, func(c T) string { return string(c) })
	v.choices = names
	return v
}

// groupedDigits matches a number with thousands separators, such as 200,000.
var groupedDigits = regexp.MustCompile(`^[1-9]\d{0,2}([,_ '\x{a0}\x{202f}]\d{3})+$`)

func parseInteger(s string, minimum, maximum int64) (int64, bool) {
	if groupedDigits.MatchString(s) {
		s = strings.Join(strings.FieldsFunc(s, func(r rune) bool { return r < '0' || r > '9' }), "")
	}
	n, exact, ok := tabular.ParseDecimal(s, 0)
	return n, ok && exact && n >= minimum && n <= maximum && !tabular.HasAmbiguousSeparator(s)
}

func formatInteger(n int64) string { return strconv.FormatInt(n, 10) }

func integer(target *int64, minimum, maximum int64) value {
	parse := func(s string) (int64, bool) { return parseInteger(s, minimum, maximum) }
	return scalar(target, fmt.Sprintf("a whole number from %d to %d", minimum, maximum), parse, formatInteger)
}

// LatestVersion is the version of the scenario format that has the newest defaults.
const LatestVersion = 2

func version(target *int64) value {
	parse := func(s string) (int64, bool) { return parseInteger(s, 1, LatestVersion) }
	return scalar(target, "1 or 2, or use a newer faresim", parse, formatInteger)
}

var percentSign = regexp.MustCompile(`(?i)(%|％|per ?cent|pct)$`)

// fraction reads "0.05" or "5%" in billionths.
func fraction[T ~int64](target *T, expected string, minimum, maximum T) value {
	parse := func(s string) (T, bool) {
		places := 9
		if sign := percentSign.FindString(s); sign != "" {
			s, places = strings.TrimSpace(strings.TrimSuffix(s, sign)), 7
		}
		n, _, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(s), places)
		return T(n), ok && T(n) >= minimum && T(n) <= maximum
	}
	format := func(n T) string {
		return strings.TrimSuffix(strings.TrimRight(money.Currency{Decimals: 9}.Format(money.Amount(n)), "0"), ".")
	}
	return scalar(target, expected, parse, format)
}

func rate(target *random.Rate) value {
	return fraction(target, "a share from 0 to 1, such as 0.01 or 1%", 0, random.Always)
}

// rateBelowOne is the rate of a fault that is retried. At a rate of 1, the retries would never end.
func rateBelowOne(target *random.Rate) value {
	return fraction(target, "a share from 0 to 0.9, such as 0.01 or 1%", 0, random.Always/10*9)
}

func scale(target *Scale) value {
	return fraction(target, "a factor above 0 and up to 1000000, such as 1.5", 1, 1_000_000*Unscaled)
}

func price(target *Price) value {
	parse := func(s string) (Price, bool) {
		_, _, ok := tabular.ParseDecimal(tabular.NormalizeDecimalMark(s), 4)
		return Price(tabular.NormalizeDecimalMark(s)), ok
	}
	return scalar(target, "an amount such as 2.50, without its currency", parse, func(p Price) string { return string(p) })
}

func currency(target *string) value {
	parse := func(s string) (string, bool) { return strings.ToUpper(s), money.IsCode(s) }
	return scalar(target, "an ISO 4217 code such as EUR", parse, quote)
}

func date(target *clock.Date) value {
	parse := func(s string) (clock.Date, bool) {
		d, ok := clock.ParseInformalDate(s)
		return d, ok && d > 0
	}
	return scalar(target, "the year first, as in 2018-05-30", parse, clock.Date.String)
}

func window(target *Window) value {
	return scalar(target, "two different times of day, as in 07:00-19:00", parseWindow, Window.String)
}

func parseWindow(s string) (w Window, ok bool) {
	from, to, ok := clock.ParseTimeRange(s)
	return Window{From: from, To: to}, ok && to <= MaxWindowEnd && from%clock.Minute == 0 && to%clock.Minute == 0
}

// MaxWindowEnd is the latest time of a service day at which a window can end.
const MaxWindowEnd = 2 * clock.Day

// unitWords turns units written as words into those of [time.ParseDuration].
var unitWords = strings.NewReplacer(
	" ", "", "\u00a0", "", "and", "", "milliseconds", "ms", "millisecond", "ms", "msec", "ms",
	"seconds", "s", "second", "s", "secs", "s", "sec", "s",
	"minutes", "m", "minute", "m", "mins", "m", "min", "m", "hours", "h", "hour", "h", "hrs", "h", "hr", "h",
)

// clockDuration matches hh:mm:ss. It needs all three parts, since 1:30 may be hours or minutes.
var clockDuration = regexp.MustCompile(`^(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$`)

// parseDuration also reads "1 hour 30 minutes", 01:30:00 and ISO 8601's PT1H30M.
func parseDuration(s string, step, maximum time.Duration) (time.Duration, bool) {
	s = unitWords.Replace(strings.TrimPrefix(strings.ToLower(tabular.NormalizeDecimalMark(s)), "pt"))
	if s == "1day" || s == "1d" {
		s = "24h"
	}
	d, err := time.ParseDuration(clockDuration.ReplaceAllString(s, "${1}h${2}m${3}s"))
	return d, err == nil && d >= 0 && d <= maximum && d%step == 0
}

func formatDuration(d time.Duration) string {
	s := d.String()
	for _, zeroSuffix := range []string{"m0s", "h0m"} {
		if strings.HasSuffix(s, zeroSuffix) {
			s = s[:len(s)-2]
		}
	}
	return strings.Replace(s, "µ", "u", 1)
}

func duration(target *time.Duration, step, maximum time.Duration) value {
	expected := "a time with its unit, such as 250ms,"
	switch step {
	case time.Minute:
		expected = "whole minutes, such as 5m,"
	case time.Second:
		expected = "whole seconds, such as 90s or 5m,"
	}
	parse := func(s string) (time.Duration, bool) { return parseDuration(s, step, maximum) }
	return scalar(target, expected+" up to "+formatDuration(maximum), parse, formatDuration)
}

func positiveDuration(target *time.Duration) value {
	parse := func(s string) (time.Duration, bool) {
		d, ok := parseDuration(s, time.Second, 24*time.Hour)
		return d, ok && d > 0
	}
	return scalar(target, "whole seconds, such as 90s or 5m, from 1s to 24h", parse, formatDuration)
}

func durationRange(shortest, longest *time.Duration, maximum time.Duration) value {
	return value{
		read: func(n *node) error {
			first, last := clock.SplitRange(n.text)
			low, lowOK := parseDuration(first, time.Millisecond, maximum)
			high, highOK := parseDuration(last, time.Millisecond, maximum)
			if !lowOK || !highOK || low > high {
				return fmt.Errorf("cannot use %q; write a range such as 30s-2m, up to %s", n.text, formatDuration(maximum))
			}
			*shortest, *longest = low, high
			return nil
		},
		write: func() string { return formatDuration(*shortest) + "-" + formatDuration(*longest) },
	}
}

func proportion(target *money.Factor) value {
	return fraction(target, "a share from 0 to 1, such as 0.5 or 50%", 0, money.FactorOne)
}

// smallShare is [proportion] with an example that suits a cost.
func smallShare(target *money.Factor) value {
	return fraction(target, "a share from 0 to 1, such as 5%", 0, money.FactorOne)
}

func upTo(limit int64) func(*int64) value {
	return func(target *int64) value { return integer(target, 1, limit) }
}

func yesOrNo(target *bool) value {
	parse := func(s string) (yes, known bool) {
		yes, known = map[string]bool{
			"true": true, "yes": true, "on": true, "1": true,
			"false": false, "no": false, "off": false, "0": false,
		}[strings.ToLower(s)]
		return yes, known
	}
	return scalar(target, "true or false", parse, strconv.FormatBool)
}
