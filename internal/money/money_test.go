package money

import (
	"slices"
	"testing"

	"github.com/faresim/faresim/internal/random"
)

func TestCurrenciesFollowISO4217(t *testing.T) {
	for _, want := range []Currency{{"USD", 840, 2}, {"JPY", 392, 0}, {"KWD", 414, 3}, {"IDR", 360, 2}, {"XXX", 999, 2}} {
		if got, known := Lookup(want.Code); got != want || !known {
			t.Errorf("got %v, %v; want %v", got, known, want)
		}
	}
	if got, known := Lookup("dem"); known || got != (Currency{"DEM", 999, 2}) {
		t.Errorf("a withdrawn currency gave %v, %v", got, known)
	}
}

func TestFormat(t *testing.T) {
	for want, got := range map[string]string{
		"2.50": Currency{Decimals: 2}.Format(250), "-0.05": Currency{Decimals: 2}.Format(-5),
		"970": Currency{}.Format(970), "0.250": Currency{Decimals: 3}.Format(250),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestShare(t *testing.T) {
	for _, c := range []struct {
		total         Amount
		weights, want []Amount
	}{
		{275, []Amount{250, 275}, []Amount{131, 144}}, // 130.95 and 144.05
		{100, []Amount{1, 1, 1}, []Amount{34, 33, 33}},
		{101, []Amount{0, 0}, []Amount{51, 50}},
		{100, []Amount{0, 7}, []Amount{0, 100}},
		{1 << 60, []Amount{1 << 40, 3 << 40}, []Amount{1 << 58, 3 << 58}},
	} {
		if got := Share(c.total, c.weights); !slices.Equal(got, c.want) {
			t.Errorf("Share(%d, %v) = %v, want %v", c.total, c.weights, got, c.want)
		}
	}
}

func TestShareLosesNothingAndStaysWithinOneUnit(t *testing.T) {
	for seed := range uint64(2000) {
		draw := random.New(seed, "share", 0)
		total, weights := Amount(draw.Below(5000)), make([]Amount, draw.Between(1, 6))
		var weightSum, shareSum Amount
		for i := range weights {
			weights[i] = Amount(draw.Between(1, 900))
			weightSum += weights[i]
		}
		for i, share := range Share(total, weights) {
			shareSum += share
			if off := share*weightSum - total*weights[i]; off <= -weightSum || off >= weightSum {
				t.Fatalf("share %d of %d by %v is %d", i, total, weights, share)
			}
		}
		if shareSum != total {
			t.Fatalf("%d by %v adds up to %d", total, weights, shareSum)
		}
	}
}
