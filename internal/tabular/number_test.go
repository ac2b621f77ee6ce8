package tabular

import (
	"testing"

	"github.com/faresim/faresim/internal/random"
)

func TestTheQuickPathForNumbersAgreesWithTheGeneralOne(t *testing.T) {
	const characters = "00012345999..,e"
	rng := random.New(1, "numbers", 0)
	for range 30_000 {
		text := make([]byte, 1+rng.Below(15))
		for i := range text {
			text[i] = characters[rng.Below(int64(len(characters)))]
		}
		got, isPlain := parsePlainNumber(string(text))
		if want, ok := parseAnyNumber(string(text)); isPlain && (!ok || got != want) {
			t.Fatalf("%s: got %+v, want %+v (%v)", text, got, want, ok)
		}
	}
}
