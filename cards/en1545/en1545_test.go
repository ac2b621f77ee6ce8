package en1545

import (
	"fmt"
	"testing"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/random"
)

func at(date string, hour, minute int64) int64 {
	day, _ := clock.ParseDate(date)
	return Midnight(day) + 3600*hour + 60*minute
}

func TestKnownValues(t *testing.T) {
	expiry, krone := clock.NewDate(2031, 1, 1), money.ByNumber(208)
	for name, c := range map[string]struct{ got, want any }{
		"first day":            {NewDateStamp(clock.NewDate(1997, 1, 1)), DateStamp(0)},
		"last day":             {LastDateStamp.String(), "2041-11-09"},
		"before the epoch":     {NewDateStamp(clock.NewDate(1996, 12, 31)), DateStamp(Invalid)},
		"compact date":         {NewDateCompact(clock.NewDate(2003, 5, 14)), DateCompact(13<<9 | 5<<5 | 14)},
		"no compact date":      {DateCompact(0).String(), "no date"},
		"compact time":         {NewTimeCompact(at("2012-07-27", 13, 28) + 58), TimeCompact(13<<11 | 28<<5 | 29)},
		"date in digits":       {NewDatef(clock.NewDate(1948, 9, 22)), Datef(0x19480922)},
		"time in the next day": {TimeStamp(1470).On(clock.NewDate(2020, 1, 1)), at("2020-01-02", 0, 30)},
		"stamp":                {NewDateTimeStamp(at("2026-09-17", 8, 2), expiry), DateTimeStamp(0xEE6EC2)},
		"last stamp":           {NewDateTimeStamp(at("2028-11-24", 20, 15), expiry), DateTimeStamp(0xFFFFFF)},
		"stamp rolled over":    {NewDateTimeStamp(at("2028-11-24", 20, 16), expiry), DateTimeStamp(0)},
		"zero on a new card":   {DateTimeStamp(0).Unix(expiry), at("2028-11-24", 20, 16)},
		"zero on an old card":  {DateTimeStamp(0).Unix(clock.NewDate(2005, 1, 1)), at("1997-01-01", 0, 0)},
		"stamp after expiry":   {NewDateTimeStamp(at("2033-01-01", 0, 0), expiry), DateTimeStamp(Invalid)},
		"øre":                  {NewPayUnit(krone, 1), PayUnit(0x2208)},
		"tenths":               {PayUnit(0x1978).Format(85), "8.5 EUR"},
		"not a unit":           {NewPayUnit(krone, 5), PayUnit(Invalid)},
		"hundreds of tokens":   {OwnerTokens.Scaled(100), PayUnitMap(0b1011)},
		"weekend":              {DayOfWeek(0b110).String(), "Sat, Sun"},
		"codes": {
			fmt.Sprint(CheckOut, BeIn, Blocking, Pensioner, StoredTravelRights, FreeTravel),
			"check-out be-in blocked pensioner stored travel rights free travel",
		},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %#v, want %#v", name, c.got, c.want)
		}
	}
}

// checkRoundTrips encodes and decodes a time, given in minutes since the epoch, in every type.
func checkRoundTrips(t *testing.T, minute uint32) {
	unix := Midnight(Epoch) + 60*int64(minute%(44*365*24*60))
	day := DayOf(unix)
	for name, got := range map[string]int64{
		"stamps":     NewTimeStamp(unix).On(NewDateStamp(day).Date()),
		"compact":    NewTimeCompact(unix).On(NewDateCompact(day).Date()),
		"one number": NewDateTimeStamp(unix, day.Add(int(minute%10_000))).Unix(day.Add(int(minute % 10_000))),
	} {
		if got != unix {
			t.Fatalf("%s: %s comes back as %s", name, FormatMinute(unix), FormatMinute(got))
		}
	}
	coded := ToBCD(uint64(minute))
	back, ok := FromBCD(coded)
	if !ok || back != uint64(minute) || fmt.Sprintf("%X", coded) != fmt.Sprint(minute) ||
		NewDatef(day).String() != day.String() {
		t.Fatalf("%d in BCD is %X, and %v is %v", minute, coded, day, NewDatef(day))
	}
}

func TestRoundTrips(t *testing.T) {
	rng := random.New(1, "minutes", 0)
	for range 5000 {
		checkRoundTrips(t, uint32(rng.Uint64()))
	}
}

func FuzzRoundTrips(f *testing.F) {
	f.Add(uint32(1 << 24))
	f.Fuzz(checkRoundTrips)
}
