package engine

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/faresim/faresim/analytics/summary"
	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/dumpfile"
)

func TestNoResultDependsOnTheSigningSample(t *testing.T) {
	for _, medium := range []string{"emv", "qr"} {
		sampled := func(every string) *summary.Summary {
			return run(t, compile(t, demoCity, "demand.passengers=120", "cards.mix="+medium, "faults.tear_rate=20%",
				"bank_cards.sign_every="+every), 2)
		}
		all, some := sampled("1"), sampled("10")
		if diff := cmp.Diff(all, some, cmpopts.IgnoreFields(summary.Scheme{}, "Signing")); diff != "" {
			t.Errorf("%s: %s", medium, diff)
		}
		read := all.Taps.Total - all.Taps.Torn - all.Taps.RefusedBy.FailedScan
		checkEqual(t, "signing of "+medium, *all.Schemes[0].Signing, summary.Signing{Every: 1, Taps: read})
		if got := some.Schemes[0].Signing; got.Every != 10 || got.Taps < read/20 || got.Taps > read/5 {
			t.Errorf("%s: signing one rider in 10 gives %+v, of %d taps", medium, got, read)
		}
	}
}

func TestASavedBankCardIsSignedThoughNotInTheSample(t *testing.T) {
	model := compile(t, demoCity, "demand.passengers=20", "cards.mix=emv", "cards.save=2")
	images, err := CardImages(t.Context(), model)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "2.json")
	if err := os.WriteFile(path, images["2.json"], 0o600); err != nil {
		t.Fatal(err)
	}
	image, err := dumpfile.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	keys := model.CardKeys()
	if faults := cards.Lookup("emv").Inspect(image.Dump, &keys).Faults; len(faults) > 0 {
		t.Error(faults)
	}
}
