package od

import (
	"strings"
	"testing"
)

func TestTablesAsAgenciesPublishThem(t *testing.T) {
	const singapore = "YEAR_MONTH,DAY_TYPE,TIME_PER_HOUR,PT_TYPE,ORIGIN_PT_CODE,DESTINATION_PT_CODE,TOTAL_TRIPS / " +
		"2027-03,WEEKDAY,7,BUS,51,52,30 / "
	net := town.Network(t)
	for _, test := range []struct{ text, want, note string }{
		{text: singapore + "2027-03,WEEKENDS/HOLIDAY,7,BUS,51,52,9", want: "a>b@7=30", note: "about 21 weekdays"},
		{text: singapore + "2027-04,WEEKDAY,7,BUS,51,52,9", want: "their sum would not be one day's trips"},
		{text: "origin_nlc,origin_name,destination_nlc,destination_name,journeys / 88,Abbey,99,Depot,30", want: "a>007=30"},
		{text: "month,origin_stop,destination_stop,quantity / 2027-03,a,b,30", want: "a>b=30", note: "days_covered"},
		{text: "Parada origen,Parada destino,Viajes / a,b,30", want: "a>b=30"},
		{text: "P,Q,N / x,y,30", want: `its columns are "P", "Q", "N"`},
		{text: "04A2B3C4D5E6,y,z", want: "has no table of trips; write"},

		{text: ",a,b,Exits / a,0,0,0 / b,30,0,30", want: "a>b=30"},
		{text: ",a,b / a,0,0 / b,30,0 / Total boardings,30,0", want: "a>b=30"},
		{text: ",a,b,Ons / a,0,30,30 / b,0,0,0 / Offs,0,30,30", want: "a>b=30"},
		{text: ",Alightings,a,b / a,0,0,0 / b,30,30,0", want: "a>b=30"},
		{text: ",,,Exits / ,a,b,Total / a,0,0,0 / b,30,0,30", want: "a>b=30"},
		{text: ",a,b,Exits,Entries / a,0,30,0,30 / b,0,0,30,0", want: "a>b=30", note: "read with origins"},
		{text: ",a,b,Boardings / a,0,30,30 / b,0,0,0 / Boardings,0,30,30", want: "a>b=30", note: "read with origins"},
		{text: `From \ To,a,b,Exits / a,0,30,30 / b,0,0,0`, want: "a>b=30", note: "totals suggest destinations"},
	} {
		got, notes := describe(t, net, config{OD: writeFile(t, "od.csv", test.text)})
		if !strings.Contains(got, test.want) || !strings.Contains(notes, test.note) {
			t.Errorf("%s: got %s with notes %q, want %s with %q", test.text, got, notes, test.want, test.note)
		}
	}
}
