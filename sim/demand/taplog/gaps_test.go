package taplog_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/faresim/faresim/analytics/summary"
)

func TestATapThatIsLeftOutStillPartsTheOthers(t *testing.T) {
	// Another card's ride keeps the run from being empty.
	const start = "card,time,stop,kind,charged,route / other,@08:00,A,in / other,@08:10,B,out,2.00 / "
	for _, c := range []struct {
		name, log string
		want      summary.LogRows
	}{
		{
			name: "there and back",
			log:  "k,@08:00,A,in / k,@08:20,NEW,out,2.70 / k,@10:00,NEW,in / k,@10:20,A,out,2.70",
			want: summary.LogRows{Complete: 2, UnknownStop: 2, LostPartner: 2},
		},
		{
			name: "an unknown route",
			log:  "k,@08:00,A,in / k,@08:20,,out,,ferry / k,@10:00,X,in,,ferry / k,@10:20,C,out,2.70",
			want: summary.LogRows{Complete: 2, UnknownRoute: 2, LostPartner: 2},
		},
		{
			name: "no trip",
			log:  "k,@12:00,X,in,,coach / k,@20:00,Y,out,4.00,coach",
			want: summary.LogRows{Complete: 2, NoTrip: 1, LostPartner: 1},
		},
		{
			name: "unreadable times",
			log:  "k,@08:00,A,in / k,?,B,out,2.00 / k,,B,in / k,@10:20,C,out,2.00",
			want: summary.LogRows{Complete: 2, UnreadableTime: 2, LostPartner: 2},
		},
		{
			name: "a malformed exit spoils no whole ride",
			log:  "k,@08:00,A,in / k,@08:10,B,out,2,00,metro / k,@09:00,C,in / k,@09:20,A,out,3.00",
			want: summary.LogRows{Complete: 4, Malformed: 1, LostPartner: 1},
		},
		{
			name: "a card that is still checked in",
			log:  "k,@08:00,A,in / k,@08:05,NEW,in / k,@08:10,NEW,out / k,@08:20,B,out,2.00",
			want: summary.LogRows{Complete: 2, NoExit: 1, UnknownStop: 2, LostPartner: 1},
		},
		{
			name: "a flat fare needs no exit",
			log:  "k,@08:00,X,board,1.00,bus / k,@08:20,NEW,out",
			want: summary.LogRows{Complete: 3, UnknownStop: 1},
		},
	} {
		s := town(t, save(t, start+c.log))
		checkAccounts(t, compile(t, s))
		result, _ := run(t, s)
		if diff := cmp.Diff(c.want, result.Log.RowsBy); diff != "" || result.Log.Differences != 0 {
			t.Errorf("%s: %d differences; %s", c.name, result.Log.Differences, diff)
		}
	}
}

func TestPartiesAndOtherCurrenciesAreRemarkedOn(t *testing.T) {
	s := town(t, save(t, "token_id,event_timestamp,amount,currency_type,fare_action,stop_id,num_riders,rider_category / "+
		"usd,@08:00,8.10,USD,Enter,A,3, / usd,@08:10,0,USD,Exit,B,3, / "+
		"trio,@08:00,6.00,eur,Enter,A,3,trio / trio,@08:10,0,EUR,Exit,B,3,trio / "+
		"pair,@08:00,,EUR,Enter,A,2.0,trio / pair,@08:10,,EUR,Exit,B,2.0,trio / "+
		"one,@08:00,2.00,€,Enter,A,1, / one,@08:10,0,,Exit,B,,"), "riders.groups.trio={share: 10%, party: 3}")
	checkAccounts(t, compile(t, s))
	result, _ := run(t, s)
	want := summary.LogRides{Rides: 4, Fares: 200 + 600 + 600 + 200, Compared: 2, Charged: 600 + 200}
	if got := result.Log; got.LogRides != want || got.Remarks != (summary.LogRemarks{OtherCurrency: 1, SeveralRiders: 2}) {
		t.Errorf("got %+v", got)
	}
}
