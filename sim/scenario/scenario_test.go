package scenario

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/faresim/faresim/internal/usererr"
)

const minimal = "network:\n  gtfs: feed.zip\n"

// load loads a scenario file from a new folder that also holds empty feed.zip, other.zip and od.csv files.
func load(t testing.TB, source string, settings ...string) (*Scenario, error) {
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{"s.yaml": source, "feed.zip": "", "other.zip": "", "od.csv": ""} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Load("s.yaml", settings)
}

func TestValuesAreReadInManyFormsAndWrittenInOne(t *testing.T) {
	for setting, want := range map[string]string{
		"faults.tear_rate=5%":                         "tear_rate: 0.05",
		"faults.tear_rate=0,05":                       "tear_rate: 0.05",
		"faults.tear_rate=1e-3":                       "tear_rate: 0.001",
		"faults={tear_rate: 1}":                       "tear_rate: 1",
		"demand.passengers=200,000":                   "passengers: 200000",
		"demand.passengers=2e5":                       "passengers: 200000",
		"demand.scale=150 %":                          "scale: 1.5",
		"demand.window=7:00 – 19:00":                  "window: 07:00-19:00",
		"demand.window=22:00-02:30":                   "window: 22:00-26:30",
		"network.date=20180530":                       "date: 2018-05-30",
		"network.date=30 May 2018":                    "date: 2018-05-30",
		"network.gtfs=[feed.zip, other.zip]":          "gtfs: [feed.zip, other.zip]",
		`network.gtfs=.\other.zip`:                    "gtfs: other.zip",
		"riders.min_change=1.5 minutes":               "min_change: 1m30s",
		"riders.platform_walk=45s":                    "platform_walk: 45s-45s",
		"fares.change_window=2 h":                     "change_window: 2h",
		"fares.fallback=2,5":                          "fallback: 2.5",
		"cards.recovery=Literal":                      "recovery: literal",
		"cards.mix.rkf=1":                             "mix: {rkf: 1}",
		"cards.mix=ITSO-7816":                         "mix: {itso-7816: 1}",
		"cards.mix=[en15320, rkf]":                    "mix: {rkf: 1, en15320: 1}",
		"cards.mix={en15320: 25%, rkf: 0}":            "mix: {en15320: 0.25}",
		"cards.save=17, 3,17":                         "save: [17, 3]",
		"validators.processing=0.25 s":                "processing: 250ms",
		"validators.gates=4":                          "gates: 4",
		"validators.gates.A.1=6":                      "gates: {default: auto, A.1: 6}",
		"validators.gates.EMBR.exit=6":                "gates: {default: auto, EMBR: {exit: 6}}",
		"validators.gates={default: 3, x: auto}":      "gates: {default: 3, x: auto}",
		"validators.tapping={01: flat}":               `tapping: {"01": flat}`,
		"thresholds=money.unexplained == 0":           `thresholds: ["money.unexplained == 0"]`,
		`name=a: "b" # c`:                             `name: "a: \"b\" # c"`,
		"fares.caps.daily.amount=6,5":                 "caps: {daily: {amount: 6.5}}",
		"fares.caps={2.0: {per: Week, covers: '01'}}": `caps: {"2.0": {per: week, covers: ["01"]}}`,
		"fares.periods.p=[weekdays 7:00 - 9:30, Friday to Monday, 22:00-02:00]": `periods: {p: ["Mon-Fri 07:00-09:30", "Fri-Mon 00:00-24:00", "Mon-Sun 22:00-26:00"]}`,
		"fares.periods={p: [Mon 07:00-09:30, 22:00-23:00]}":                     `periods: {p: ["Mon 07:00-09:30", "Mon-Sun 22:00-23:00"]}`,
		"fares.caps={a: {covers: [route:1, feed:x:2]}}":                         `caps: {a: {covers: ["route:1", "feed:x:2"]}}`,
		"fares.rules.a.params.b=25%":                                            `rules: {a: {params: {b: "25%"}}}`,
		"fares.rules={a: {rule: x, covers: m}}":                                 "rules: {a: {rule: x, covers: [m]}}",
		"fares.model=V1":                                                        "model: v1",
		"fares.model.a=none":                                                    "model: {a: none}",
		"fares.frequency_discounts={8: 50%}":                                    `frequency_discounts: {"8": 0.5}`,
		"fares.prices.z={by_zones: [1, 2.5], during: p}":                        "prices: {z: {during: p, by_zones: [1, 2.5]}}",
		"riders.groups={b: {be_in: yes}, a: {}}":                                "groups: {b: {be_in: true}, a: {}}",
		"settlement.rule={a: 60%, b: 40%}":                                      "rule: {a: 0.6, b: 0.4}",
		"uplinks.depot_time=2:30":                                               `depot_time: "02:30"`,
		"name=007":                                                              `name: "007"`,
		"network.date=30/05/2018":                                               "date: 2018-05-30",
		"demand.window=7am to 7.30 PM":                                          "window: 07:00-19:30",
		"demand.rows=Destinations":                                              "rows: destinations",
		"riders.min_change=00:01:30":                                            "min_change: 1m30s",
		"fares.change_window=PT1H15M":                                           "change_window: 1h15m",
		"faults.outage_length=1 hour and 5 mins":                                "outage_length: 1h5m",
		"faults.tear_rate=2 per cent":                                           "tear_rate: 0.02",
		"fares.caps.c={amount: '6,50', per: Weekly}":                            "caps: {c: {amount: 6.50, per: week}}",
		"fares.caps={a: &a {amount: 5, per: day}, b: {amount: 4, <<: *a}}":      "caps: {a: {amount: 5, per: day}, b: {amount: 4, per: day}}",
		"fares.periods.p=Monday to Friday, 4pm-7pm":                             `periods: {p: ["Mon-Fri 16:00-19:00"]}`,
	} {
		s, err := load(t, minimal, setting)
		if err != nil {
			t.Errorf("%s: %v", setting, err)
			continue
		}
		written := string(s.YAML(false))
		if !strings.Contains(written, want+"\n") {
			t.Errorf("%s: want %s in\n%s", setting, want, written)
		}
		for _, help := range []bool{false, true} {
			again, err := load(t, string(s.YAML(help)))
			if err != nil || string(again.YAML(false)) != written || yaml.Unmarshal(s.YAML(help), new(map[string]any)) != nil {
				t.Errorf("%s: what was written reads back differently (error %v)", setting, err)
			}
		}
	}
}

func TestAMixIsReplacedUnlessOneSchemeIsNamed(t *testing.T) {
	for setting, want := range map[string]string{
		"cards.mix={en15320: 1}": "{en15320: 1}", "cards.mix=en15320": "{en15320: 1}", "cards.mix=": "{rkf: 1}",
		"cards.mix.en15320=1": "{rkf: 3, itso-7816: 1, en15320: 1}", "cards.mix.rkf=0": "{itso-7816: 1}",
	} {
		s, err := load(t, minimal+"cards:\n  mix: {rkf: 3, itso-7816: 1}\n", setting)
		if err != nil || !strings.Contains(string(s.YAML(false)), "mix: "+want+"\n") {
			t.Errorf("%s: error %v, or not %s", setting, err, want)
		}
	}
}

func TestExamplesInTheHelpAreValid(t *testing.T) {
	for key, help := range Keys {
		if _, example, shown := strings.Cut(help, "as in {"); shown {
			if _, err := load(t, minimal, key+"={"+example); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestAnEntryIsChangedOrRemovedAlone(t *testing.T) {
	for setting, want := range map[string]string{
		"fares.caps.a.amount=3": "{a: {amount: 3, per: day}, b: {amount: 2}}", "fares.caps.a.per=": "{a: {amount: 1}, b: {amount: 2}}",
		"fares.caps.a=": "{b: {amount: 2}}", "fares.caps={c: {amount: 4}}": "{c: {amount: 4}}", "fares.caps=": "{}",
	} {
		s, err := load(t, minimal+"fares:\n  caps: {a: {amount: 1, per: day}, b: {amount: 2}}\n", setting)
		if err != nil || !strings.Contains(string(s.YAML(false)), "caps: "+want+"\n") {
			t.Errorf("%s: error %v, or not %s", setting, err, want)
		}
	}
}

func TestEncodingsAndYAMLStylesGiveTheSameScenario(t *testing.T) {
	const clean = "seed: 7\nnetwork:\n  gtfs: feed.zip\nfaults:\n  tear_rate: 0.1\n  walk_on_rate: 0.1\n"
	want, err := load(t, clean)
	if err != nil {
		t.Fatal(err)
	}
	for _, source := range []string{
		"\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		strings.ReplaceAll(clean, ": ", ":\u00a0"),
		"%YAML 1.2\n---\n# a comment\n" + clean + "demand:\nthresholds:\n...\n",
		`{"seed": 7, "network": {"gtfs": ["feed.zip"]}, "faults": {"tear_rate": 0.1, "walk_on_rate": "10%"}}`,
		"seed: '7'\nnetwork.gtfs: feed.zip\nfaults: {tear_rate: &rate 0.1, walk_on_rate: *rate}\n",
	} {
		if got, err := load(t, source); err != nil || string(got.YAML(false)) != string(want.YAML(false)) {
			t.Errorf("%q: error %v", source, err)
		}
	}
}

func TestErrorsNameTheFileThePlaceAndTheFix(t *testing.T) {
	for source, want := range map[string]string{
		minimal + "faults:\n  taer_rate: 1\n":                 `s.yaml:4: unknown key "faults.taer_rate"; did you mean "faults.tear_rate"?`,
		minimal + "tear_rate: 1\n":                            `s.yaml:3: unknown key "tear_rate"; did you mean "faults.tear_rate"?`,
		minimal + "  colour: red\n":                           `s.yaml:3: unknown key "network.colour"; use one of gtfs, date, days`,
		minimal + "faults: 0.1\n":                             "s.yaml:3: faults: is a section",
		minimal + "faults:\n  tear_rate: 5\n":                 `s.yaml:4: faults.tear_rate: cannot use "5"; write a share from 0 to 1`,
		minimal + "  date: 01/02/2018\n":                      `s.yaml:3: network.date: cannot use "01/02/2018"; write the year first`,
		minimal + "seed: [1]\n":                               "s.yaml:3: seed: is a list or a map",
		minimal + "future: 1\nversion: 3\n":                   `s.yaml:4: version: cannot use "3"; write 1 or 2, or use a newer faresim`,
		minimal + "demand: {passengers: 200.000}\n":           `s.yaml:3: demand.passengers: cannot use "200.000"`,
		minimal + "demand: {od: od.csv, passengers: 5}\n":     "s.yaml:3: demand.passengers: cannot go with demand.od",
		minimal + "demand: {od: nowhere.csv}\n":               "s.yaml:3: demand.od: nowhere.csv does not exist",
		minimal + "riders: {min_change: 90}\n":                `s.yaml:3: riders.min_change: cannot use "90"; write whole seconds, such as 90s`,
		minimal + "validators: {processing: '1,500 ms'}\n":    `s.yaml:3: validators.processing: cannot use "1,500 ms"`,
		minimal + "validators:\n  gates:\n    EMBR: 0\n":      `s.yaml:5: validators.gates.EMBR: cannot use "0"`,
		minimal + "cards:\n  mix: {itso: 1}\n":                `s.yaml:4: cards.mix.itso: unknown fare medium "itso"; write one of rkf, itso-desfire,`,
		minimal + "cards:\n  mix: {rkf: -1}\n":                `s.yaml:4: cards.mix.rkf: cannot use "-1"; write a share`,
		minimal + "cards:\n  save: 1,000\n":                   `s.yaml:4: cards.save: cannot use "000"`,
		minimal + "cards:\n  kbit_per_s: 100\n":               `s.yaml:4: cards.kbit_per_s: cannot use "100"; write 106, 212`,
		minimal + "fares:\n  caps:\n    a:\n      amont: 1\n": `s.yaml:6: fares.caps.a.amont: unknown key; did you mean "amount"?`,
		minimal + "fares:\n  caps: {daily: 6}\n":              "s.yaml:4: fares.caps.daily: has no keys of its own; write it as in {daily: {amount",
		minimal + "fares:\n  periods: {p: [Mo 7-9]}\n":        `s.yaml:4: fares.periods.p: cannot use "Mo 7-9"`,
		minimal + "settlement:\n  rule: {a: 60%, b: 40}\n":    "s.yaml:4: settlement.rule: the shares do not add up to 100%",
		minimal + "settlement:\n  rule: {a: 0.6, b: 0.3}\n":   "s.yaml:4: settlement.rule: the shares do not add up to 100%",
		minimal + "fares.rules.a.params: {b: [1]}\n":          "s.yaml:3: fares.rules.a.params: b is a list or a map",
		minimal + "seed: 1\nseed: 2\n":                        "s.yaml:4: not valid YAML",
		minimal + "---\nseed: 2\n":                            "s.yaml:4: a second YAML document",
		"network:\n\tgtfs: feed.zip\n":                        "s.yaml:2: not valid YAML",
		"name: " + strings.Repeat("[", 100_000):               "s.yaml:1: nested more than",
		"name: x\n" + strings.Repeat("# padding\n", 30_000):   "s.yaml: is larger than",
		"origin,destination,trips\n":                          "s.yaml:1: is not a scenario",
		"":                                                    "s.yaml: network.gtfs: is missing",
	} {
		if _, err := load(t, source); !usererr.Is(err) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
	if _, err := load(t, "network: {gtfs: nowhere.zip}", "network.gtfs=feed.zip"); err != nil {
		t.Errorf("a path that a setting replaces: %v", err)
	}
	if _, err := load(t, minimal, "faults.tears=1"); err == nil || !strings.HasPrefix(err.Error(), "--set faults.tears=1: unknown key") {
		t.Errorf("got %v", err)
	}
}

func TestAliasesAndIndentsCountTowardsTheLimits(t *testing.T) {
	aliasBomb, deepIndents := "a0: &a0 [ha]\n", ""
	for i := range 20 {
		aliasBomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 9)+"ha")
		deepIndents += strings.Repeat(" ", i) + "a:\n"
	}
	for source, want := range map[string]string{aliasBomb: "its aliases make the scenario larger", deepIndents: "nested more than 16"} {
		if _, err := load(t, source); !usererr.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzScenario(f *testing.F) {
	f.Add(string(New("").YAML(true)))
	f.Add("validators:\n  gates: &a {default: 2, x: {entry: 1}}\n  tapping: *a\nname: |\n  two\n  lines\n")
	f.Fuzz(func(t *testing.T, source string) {
		s := New("s.yaml")
		if err := s.parse(s.keys(), source, []string{"."}); err != nil && !usererr.Is(err) {
			t.Errorf("an error without a place: %v", err)
		}
	})
}
