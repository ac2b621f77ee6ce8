package clock

import (
	"testing"
	"time"
)

func TestParseTime(t *testing.T) {
	for text, want := range map[string]Seconds{
		"0:00:00": 0, "8:05": 29100, "08:05:09": 29109, "25:35:00": 92100,
		"100:00:00": 360000,
	} {
		if got, ok := ParseTime(text); !ok || got != want {
			t.Errorf("%s = %d, %v", text, got, ok)
		}
	}
	for _, text := range []string{"", "8", "8:60", "8:00:60", "8::00", "-1:00", "8:00:00:00", "8:00pm", "1000:00"} {
		if _, ok := ParseTime(text); ok {
			t.Errorf("accepted %q", text)
		}
	}
}

func TestParseDate(t *testing.T) {
	for _, text := range []string{
		"2018-05-30", "20180530", "2018/5/30", "30 May 2018", "May 30, 2018",
		"2018-05-30T00:00:00Z",
	} {
		if got, ok := ParseDate(text); !ok || got.String() != "2018-05-30" || got.Weekday() != time.Wednesday {
			t.Errorf("%s = %v, %v", text, got, ok)
		}
	}
	for _, text := range []string{"01/02/2018", "2018-02-30", ""} {
		if _, ok := ParseDate(text); ok {
			t.Errorf("accepted %q", text)
		}
	}
}

func TestServiceDayStartsTwelveHoursBeforeNoon(t *testing.T) {
	zone, err := time.LoadLocation("America/Los_Angeles")
	if err != nil {
		t.Fatal(err)
	}
	for date, want := range map[Date]string{
		NewDate(2018, 5, 30): "05-30 00:00 PDT", NewDate(2018, 3, 11): "03-10 23:00 PST",
		NewDate(2018, 11, 4): "11-04 01:00 PDT",
	} {
		if got := date.Start(zone).Format("01-02 15:04 MST"); got != want {
			t.Errorf("%v starts at %s, want %s", date, got, want)
		}
	}
}

func TestFloor(t *testing.T) {
	for from, want := range map[Seconds]Seconds{119: 60, 120: 120, -1: -60, -60: -60} {
		if got := from.Floor(Minute); got != want {
			t.Errorf("%d floors to %d", from, got)
		}
	}
}
