package cells

import (
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/sim/scenario"
)

func TestColumnsOfTimes(t *testing.T) {
	for column, want := range map[string]string{
		"8,25,5 pm":                  "08:00-09:00 25:00-26:00 17:00-18:00",
		"06:00,09:00":                "06:00-07:00 09:00-10:00",
		"08:00,08:45,0830":           "08:00-08:15 08:45-09:00 08:30-08:45",
		"07:30,08:30":                "07:30-08:30 08:30-09:30",
		"08:00-08:59,7-10,0700-0714": "08:00-09:00 07:00-10:00 07:00-07:15",
		"22:00-01:00,night":          "22:00-25:00 00:00-05:00",
		"7.30":                       "error", "48": "error", "-1": "error", "NaN": "error", "peak": "error",
	} {
		times := Times{Bands: map[string]scenario.Window{"Night": {To: 5 * clock.Hour}}}
		var read []scenario.Window
		var got []string
		for text := range strings.SplitSeq(column, ",") {
			window, err := times.Read(text, usererr.Place{})
			if err != nil {
				got = append(got, "error")
			} else {
				read = append(read, window)
			}
		}
		for _, window := range read {
			got = append(got, times.Close(window).String())
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s: got %v, want %s", column, got, want)
		}
	}
}

func FuzzTimes(f *testing.F) {
	f.Add("07:00-10:00", false)
	f.Add("0.34375", true)
	f.Fuzz(func(t *testing.T, text string, inWorkbook bool) {
		times := Times{InWorkbook: inWorkbook}
		window, err := times.Read(text, usererr.Place{})
		window = times.Close(window)
		if err == nil && text != "" && (window.From < 0 || window.From >= window.To || window.To > scenario.MaxWindowEnd) {
			t.Errorf("%q gives %v", text, window)
		}
	})
}
