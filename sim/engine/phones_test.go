package engine

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/faresim/faresim/analytics/clearing/accounting"
	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/internal/feedtest"
)

// compileBankLog replays rides on the ring feed with bank cards. A ride costs 100 yen between a and b, and 300 from
// either to c. The highest fare from each of them is therefore 300.
func compileBankLog(t *testing.T, rides string, settings ...string) *Model {
	t.Helper()
	feed := ring.With(feedtest.Tables{
		"fare_attributes": "fare_id,price,currency_type,transfers,transfer_duration / near,100,JPY,,1 / far,300,JPY,,1",
		"fare_rules":      "fare_id,origin_id,destination_id / near,1,1 / near,2,2 / far,1,2 / far,2,1",
	})
	log := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(log, []byte("card,entry_time,entry_stop,exit_time,exit_stop\n"+rides), 0o600); err != nil {
		t.Fatal(err)
	}
	return compile(t, feed.Write(t), append([]string{"cards.mix=emv", "demand.log=" + log}, settings...)...)
}

func runBankLog(t *testing.T, rides string, settings ...string) *summary.Summary {
	t.Helper()
	s := run(t, compileBankLog(t, rides, settings...), 1)
	checkAuditPassed(t, s)
	return s
}

// railRide returns a row of a log for a ride that starts on the hour, some days after a Monday.
func railRide(day, hour int, from, to string, minutes int) string {
	return fmt.Sprintf("1,2026-11-%02d %02d:00,%s,2026-11-%02[1]d %02[2]d:%02[4]d,%s\n", 2+day, hour, from, minutes, to)
}

const everyoneHasAPhone = "bank_cards.phone_share=100%"

func TestAPhoneHasItsOwnCapAndDailyCharge(t *testing.T) {
	const dailyCap = "fares.caps.daily.amount=500"
	rides := railRide(0, 8, "a", "c", 10) + railRide(0, 11, "c", "a", 10) + railRide(0, 14, "a", "c", 10) + railRide(0, 17, "c", "a", 10)
	loyal := runBankLog(t, rides, dailyCap, everyoneHasAPhone)
	checkEqual(t, "fares on one token", loyal.Money.Fares, 500)
	checkEqual(t, "charges on one token", loyal.Accounts.DailyCharges, 1)

	// Each token makes two rides, and pays 300 + 200.
	fickle := runBankLog(t, rides, dailyCap, everyoneHasAPhone, "bank_cards.switch_rate=100%")
	checkEqual(t, "fares on two tokens", fickle.Money.Fares, 1000)
	checkEqual(t, "fares of the log", fickle.Log.Fares, 1000)
	checkEqual(t, "charges on two tokens", fickle.Accounts.DailyCharges, 2)
	checkEqual(t, "riders", fickle.Groups[0].Cards, 1)
	checkEqual(t, "capped riders", fickle.Groups[0].CappedCards, 1)
	checkEqual(t, "waived", fickle.Groups[0].WaivedByCaps, 200)
}

func TestInWithOneTokenAndOutWithAnotherPaysTwoMaximumFares(t *testing.T) {
	rides := railRide(0, 8, "a", "b", 5) + railRide(0, 17, "b", "a", 5)
	mismatch := []string{everyoneHasAPhone, "bank_cards.mismatch_rate=100%", "fares.caps.daily.amount=250"}
	s := runBankLog(t, rides, mismatch...)
	checkEqual(t, "incomplete", *s.Incomplete, accounting.Incomplete{Total: 4, NoExit: 2, NoEntry: 2, MaximumFares: 1200})
	checkEqual(t, "billed", s.Money.Billed, 1200)
	checkEqual(t, "held for the last entry", s.Money.Held, 300)

	fixed := runBankLog(t, rides, append(mismatch, "fares.missed_check_out=800")...)
	checkEqual(t, "billed at a fixed fare", fixed.Money.Billed, 3200)
}

func TestAMaximumFareCountsTowardsNoCap(t *testing.T) {
	rides := "1,2026-11-02 07:00,a,,\n" + railRide(0, 8, "a", "c", 10) + "1,,,2026-11-02 10:00,b\n" + railRide(0, 17, "c", "a", 10)
	s := runBankLog(t, rides, "fares.caps.daily.amount=500")
	checkEqual(t, "fares", s.Money.Fares, 300+300+300+200)
}

func TestOnlyABankCardPaysForAnExitWithNoEntry(t *testing.T) {
	const rides = "1,,,2026-11-02 09:00,b\n"
	checkEqual(t, "emv", runBankLog(t, rides).Money.Fares, 300)
	checkEqual(t, "qr", runBankLog(t, rides, "cards.mix=qr").Money.Fares, 0)
	checkEqual(t, "rkf", runBankLog(t, rides, "cards.mix=rkf", inBackOffice).Money.Fares, 0)
}

func TestARiderRefusedAtTheEntryPaysNothingAtTheExit(t *testing.T) {
	s := run(t, compile(t, demoCity, "cards.mix=emv", "demand.scale=0.02", "faults.tear_rate=0", "lists.hotlist_rate=100%",
		everyoneHasAPhone), 1)
	checkAuditPassed(t, s)
	checkNonZero(t, "refused entries", s.Taps.RefusedBy.Hotlisted)
	checkEqual(t, "exits charged with no entry", s.Incomplete.NoEntry, 0)
}

func TestJourneysAreCompletedFromHabits(t *testing.T) {
	// Rides over 30 minutes fall into two incomplete journeys.
	rides := railRide(0, 8, "a", "b", 5) + // 100
		railRide(1, 8, "a", "b", 40) + // one earlier ride is no habit: 300 + 300
		railRide(2, 8, "a", "b", 5) + // 100
		railRide(3, 8, "a", "b", 40) + // both halves are rightly completed: 100 + 100
		railRide(4, 8, "a", "c", 40) + // the entry is wrongly taken to end at b, and the exit has no habit: 100 + 300
		"1,2026-11-07 08:00,a,,\n" // completed, but nobody knows the truth: 100
	settings := []string{"bank_cards.max_ride_time=30m", "bank_cards.complete_journeys=true"}
	s := runBankLog(t, rides, settings...)
	checkEqual(t, "incomplete", *s.Incomplete, accounting.Incomplete{
		Total: 7, NoExit: 1, NoEntry: 2, MaximumFares: 900, Completed: 4, Waived: 800,
		Right:     accounting.CompletedJourneys{Journeys: 2, Billed: 200},
		Wrong:     accounting.CompletedJourneys{Journeys: 1, Billed: 100},
		Unchecked: accounting.CompletedJourneys{Journeys: 1, Billed: 100},
		Error:     accounting.Difference{CardsUnder: 1, Under: 200},
	})
	checkEqual(t, "billed", s.Money.Billed, 1500)
	checkEqual(t, "corrections", s.Accounts.Corrections, 0)
	checkEqual(t, "billed without completion", runBankLog(t, rides, settings[0]).Money.Billed, 2300)
}

func TestALateExitReplacesAGuess(t *testing.T) {
	// The day closes at 12:05, during the third ride, which is first taken to end at b.
	rides := railRide(0, 8, "a", "b", 2) + railRide(0, 10, "a", "b", 2) + railRide(0, 12, "a", "c", 10)
	s := runBankLog(t, rides, "bank_cards.complete_journeys=true", "fares.day_starts=12:05", "settlement.close_after=0s")
	checkEqual(t, "charged at the close", s.Accounts.Charged, 300)
	checkEqual(t, "corrected", s.Accounts.CorrectedUp, 200)
	checkEqual(t, "incomplete in the end", s.Incomplete.Total, 0)
}

func TestPhonesAndFaultsLeaveNothingUnexplained(t *testing.T) {
	weekCapped := filepath.Join(filepath.Dir(demoCity), "week-capped.yaml")
	for seed := range feedtest.Cases(3) {
		model := compile(t, weekCapped, fmt.Sprint("seed=", seed), "cards.mix={emv: 4, qr: 1, rkf: 1}", "demand.passengers=150",
			"bank_cards.phone_share=60%", "bank_cards.switch_rate=20%", "bank_cards.mismatch_rate=15%",
			"bank_cards.complete_journeys=true", "faults.tear_rate=10%", "faults.walk_on_rate=30%",
			"faults.missed_check_out_rate=10%", "faults.lost_device_rate=10%", "faults.cloned_card_rate=10%",
			"faults.outage_rate=20%", "bank_cards.decline_rate=10%",
			"lists.hotlist_rate=10%", "uplinks.vehicles=depot", "uplinks.depot_time=12:00")
		s := run(t, model, 1)
		checkAuditPassed(t, s)
		j := s.Incomplete
		checkNonZero(t, "rightly completed", j.Right.Journeys)
		checkNonZero(t, "exits with no entry", j.NoEntry)
		checkEqual(t, "unchecked", j.Unchecked.Journeys, 0)
		checkEqual(t, "total", j.Total, j.NoExit+j.NoEntry+j.Right.Journeys+j.Wrong.Journeys)
	}
}

func TestPhoneSettingsWithoutEffectAreNoted(t *testing.T) {
	ride := railRide(0, 8, "a", "b", 5)
	checkNotice(t, runBankLog(t, ride, "bank_cards.switch_rate=5%"), "phone_share is 0", true)
	checkNotice(t, runBankLog(t, ride, "cards.mix=rkf", everyoneHasAPhone), "cards.mix has no emv", true)
}
