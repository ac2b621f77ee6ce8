package cardreport

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/faresim/faresim/sim/cardtest"
)

// compareSaved compares two results after saving and reading them, with a tolerance of 5%.
func compareSaved(t *testing.T, before, after *cardtest.Result) *Comparison {
	var reports []*Report
	for _, result := range []*cardtest.Result{before, after} {
		encoded, _ := json.Marshal(New(result, nil))
		r, err := Read(writeFile(t, encoded))
		if err != nil {
			t.Fatal(err)
		}
		reports = append(reports, r)
	}
	c, err := Compare(reports[0], reports[1], 5)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestCompareSortsViolations(t *testing.T) {
	before, after := resultOf(t), resultOf(t)
	for _, c := range [][3]string{{"fixed", "a", ""}, {"kept", "a", "a"}, {"broken", "", "b"}, {"changed", "a", "b"}} {
		addCase(before, c[0], c[1])
		addCase(after, c[0], c[2])
	}
	addCase(before, "dropped", "a")
	addCase(after, "added", "b")
	names := func(cases []cardtest.Case) (names []string) {
		for _, c := range cases {
			names = append(names, c.Name)
		}
		return names
	}
	c := compareSaved(t, before, after)
	checkEqual(t, "new", names(c.NewViolations), []string{"broken", "changed", "added"})
	checkEqual(t, "fixed", names(c.FixedViolations), []string{"fixed"})
	checkEqual(t, "kept", names(c.KeptViolations), []string{"kept"})
	checkEqual(t, "in one test only", [][]string{c.OnlyBefore, c.OnlyAfter}, [][]string{{"dropped"}, {"added"}})
	checkEqual(t, "verdict", strings.HasPrefix(c.Text(), "FAIL      3 new violations\n"), true)
	checkEqual(t, "a result passes against itself", compareSaved(t, after, after).Passed, true)

	stopped := resultOf(t)
	stopped.Stopped = "it crashed"
	checkEqual(t, "stopping early is a regression", compareSaved(t, before, stopped).IsLessCorrect(), true)
}

func TestCompareJudgesTimeAgainstNoiseAndTolerance(t *testing.T) {
	thinking := func(reads int, thinkMs ...time.Duration) *cardtest.Result {
		var taps []firmware
		for _, think := range thinkMs {
			taps = append(taps, firmware{reads: reads, think: think * ms})
		}
		return resultOf(t, taps...)
	}
	before := thinking(20, 9, 10, 11) // a check-in of 106.6 ms, with a margin of 4.303 / √3 = 2.484 ms
	throughPCSC := thinking(20, 99, 100, 101)
	throughPCSC.Transport = cardtest.OverPCSC
	for name, c := range map[string]struct {
		after  *cardtest.Result
		noise  string
		passed bool
	}{
		"3 ms is within a noise of 3.51":   {thinking(20, 12, 13, 14), withinNoise, true},
		"4 ms is within the tolerance":     {thinking(20, 13, 14, 15), beyondNoise, true},
		"6 ms is beyond both":              {thinking(20, 15, 16, 17), beyondNoise, false},
		"one slow tap is noise":            {thinking(20, 9, 10, 200), withinNoise, true},
		"faster":                           {thinking(20, 1, 2, 3), beyondNoise, true},
		"two more reads are 6 ms modelled": {thinking(22, 9, 10, 11), withinNoise, false},
		"one tap has no margin":            {thinking(20, 100), tooFewTaps, true},
		"another transport":                {throughPCSC, notComparable, true},
	} {
		got := compareSaved(t, before, c.after)
		checkEqual(t, name+": noise", got.Transactions[0].Noise, c.noise)
		checkEqual(t, name+": passed", got.Passed, c.passed)
		checkEqual(t, name+": less correct", got.IsLessCorrect(), false)
	}
}

func TestAnotherMixOfCasesIsNoRegression(t *testing.T) {
	usual, long := firmware{reads: 10}, firmware{reads: 40}
	c := compareSaved(t, resultOf(t, usual, usual, usual, usual, usual, long), resultOf(t, usual, usual, long))
	checkEqual(t, "change in the mean, of 90 ms / 3 - 90 ms / 6", c.Transactions[0].ModelledMs.Difference, 15)
	checkEqual(t, "passed", c.Passed, true)
}

func TestBrokenResultsAndOtherSchemesAreRefused(t *testing.T) {
	r := New(resultOf(t, firmware{reads: 4}), nil)
	encoded, _ := json.Marshal(r)
	for _, c := range [][3]string{
		{`"results"`, `"results`, "is not JSON"},
		{formatName, "faresim timing profile", "not a card test result"},
		{`"format_version":1`, `"format_version":2`, "upgrade"},
		{`"cases":1`, `"cases":2`, "do not match"},
		{`"commands":7`, `"commands":null`, "check-in is missing"},
	} {
		_, err := Read(writeFile(t, []byte(strings.Replace(string(encoded), c[0], c[1], 1))))
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q gives %v", c[1], err)
		}
	}
	other := *r
	other.Scheme = "en15320"
	if _, err := Compare(r, &other, 5); err == nil {
		t.Error("tests of two schemes were compared")
	}
}
