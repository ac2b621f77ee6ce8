package clock

import "testing"

func TestInformalDatesParseUnlessAmbiguous(t *testing.T) {
	for _, text := range []string{
		"2018-05-30", "30/5/2018", "05/30/2018", "30.05.2018", "Wednesday 30th of May 2018",
		"wed, May 30 2018",
	} {
		if date, ok := ParseInformalDate(text); !ok || date.String() != "2018-05-30" {
			t.Errorf("%q is %v, %v", text, date, ok)
		}
	}
	for _, text := range []string{"01/02/2018", "30/05/18", "31/02/2018", "Tuesday 30 May 2018"} {
		if date, ok := ParseInformalDate(text); ok {
			t.Errorf("%q is %v", text, date)
		}
	}
}

func TestTimeRangesParseUnlessAmbiguous(t *testing.T) {
	for text, want := range map[string]string{
		"7am to 7.30 PM": "07:00-19:30", "0700–1900": "07:00-19:00", "7h-19h30": "07:00-19:30", "12am-12 p.m.": "00:00-12:00",
		"noon-midnight": "12:00-24:00", "22:00-26:30": "22:00-26:30",
		"7-9": "", "4:00-6:00 pm": "", "13pm-2pm": "", "7.5-9.5": "", "07:60-09:00": "", "07:00": "",
	} {
		if from, to, ok := ParseTimeRange(text); ok != (want != "") || ok && from.Short()+"-"+to.Short() != want {
			t.Errorf("%q is %v-%v, %v", text, from, to, ok)
		}
	}
}

func FuzzInformalDatesAndTimes(f *testing.F) {
	f.Add("Wed 30th May 2018")
	f.Add("7.30am to 19:00")
	f.Fuzz(func(t *testing.T, text string) {
		if date, ok := ParseInformalDate(text); ok {
			if again, _ := ParseDate(date.String()); again != date {
				t.Errorf("%v reads back as %v", date, again)
			}
		}
		if from, to, ok := ParseTimeRange(text); ok && (from < 0 || to <= from) {
			t.Errorf("%v-%v", from, to)
		}
	})
}
