package scenario

import (
	"bytes"
	"os"
	"strings"
	"testing"
)

// renamed gives the current name of each released key that has been renamed.
var renamed = map[string]string{
	"pool.patience":                    "pool.card_timeout",
	"fares.prices.NAME.least":          "fares.prices.NAME.min",
	"fares.prices.NAME.most":           "fares.prices.NAME.max",
	"fares.adjustments.NAME.off":       "fares.adjustments.NAME.amount_off",
	"fares.transfers.NAME.off":         "fares.transfers.NAME.amount_off",
	"fares.transfers.NAME.pay_dearest": "fares.transfers.NAME.pay_highest",
}

// nested writes a dotted key and its value as indented YAML.
func nested(key, value string) string {
	var lines []string
	for depth, name := range strings.Split(key, ".") {
		lines = append(lines, strings.Repeat("  ", depth)+name+":")
	}
	return strings.Join(lines, "\n") + " " + value + "\n"
}

// loadInEveryForm sets a key by --set, as a dotted key in a file and as nested keys, and returns the written scenario.
func loadInEveryForm(t *testing.T, key, value string) string {
	t.Helper()
	write := func(s *Scenario, err error) string {
		if err != nil {
			t.Fatal(err)
		}
		return string(s.YAML(false))
	}
	feed := "network.gtfs: feed.zip\n"
	bySetting := write(load(t, feed, key+"="+value))
	if key == "network.gtfs" {
		feed = ""
	}
	for _, source := range []string{key + ": " + value + "\n", nested(key, value)} {
		if got := write(load(t, feed+source)); got != bySetting {
			t.Errorf("the file\n%sgives\n%s\nand --set gives\n%s", source, got, bySetting)
		}
	}
	return bySetting
}

func TestEveryReleasedKeyIsStillAccepted(t *testing.T) {
	list, err := os.ReadFile("testdata/released_keys.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(list)) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		t.Run(key, func(t *testing.T) {
			name := lastSegment(key)
			if current, found := renamed[key]; found {
				name = lastSegment(current)
			}
			if written := loadInEveryForm(t, key, value); !strings.Contains(written, name+": ") {
				t.Errorf("%s is not written in\n%s", name, written)
			}
		})
	}
}

func TestFormerAndCurrentNamesMeanTheSame(t *testing.T) {
	for former, current := range renamed {
		value := map[string]string{"patience": "7s", "pay_dearest": "true"}[lastSegment(former)]
		if value == "" {
			value = "1.25"
		}
		written := loadInEveryForm(t, former, value)
		if written != loadInEveryForm(t, current, value) || !strings.Contains(written, lastSegment(current)+": "+value) {
			t.Errorf("%s=%s is written as\n%s", former, value, written)
		}
	}
}

func TestGivingBothNamesIsAnError(t *testing.T) {
	for _, c := range []struct {
		source   string
		settings []string
		want     string
	}{
		{
			source: "pool:\n  patience: 1s\n  card_timeout: 2s\n",
			want: "s.yaml:5: pool.card_timeout: is the same key as pool.patience, which is also given; " +
				"keep only pool.card_timeout",
		},
		{
			source: "fares.prices.a.max: 1\nfares: {prices.a: {most: 2}}\n",
			want:   "s.yaml:4: fares.prices.a.most: is the same key as fares.prices.a.max",
		},
		{
			settings: []string{"fares.prices.a.least=1", "fares.prices.a.min=1"},
			want:     "--set fares.prices.a.min=1: fares.prices.a.min: is the same key as fares.prices.a.least",
		},
	} {
		if _, err := load(t, minimal+c.source, c.settings...); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("got %v\nwant %s", err, c.want)
		}
	}
}

func TestASettingOverridesTheFileUnderEitherName(t *testing.T) {
	const file = minimal + "pool: {patience: never}\nfares: {prices: {a: {max: 1, least: 1}}}\n"
	s, err := load(t, file, "pool.card_timeout=2s", "fares.prices.a.most=3")
	if err != nil {
		t.Fatal(err)
	}
	if s.Pool.CardTimeout.Seconds() != 2 || s.Fares.Prices[0].Max != "3" {
		t.Errorf("got %s and %+v", s.Pool.CardTimeout, s.Fares.Prices)
	}
	const want = "s.yaml:4: fares.prices.a.least: is too low"
	if got := s.Errorf("fares.prices.a.min", "is too low").Error(); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestNormalizeMakesOldAndNewScenariosEqual(t *testing.T) {
	const feed = "network: {gtfs: inputs/absent.zip}\n"
	old, oldErr := Normalize("a", []byte(feed+"pool: {patience: 5s}\n"))
	current, err := Normalize("b", []byte(feed+"pool: {card_timeout: 5s}\nfares: {rules: {}}\n"))
	if oldErr != nil || err != nil || !bytes.Equal(old, current) ||
		!bytes.Contains(old, []byte("gtfs: inputs/absent.zip\n")) {
		t.Errorf("errors %v and %v, with\n%s\nand\n%s", oldErr, err, old, current)
	}
}
