package main

import "testing"

// Nobody travels in the peak, and every fare of the demo city is a multiple of 10 cents, so the discount is exact.
func TestADiscountOnEveryFareLowersTheTotalByAsMuch(t *testing.T) {
	const scenario, afternoon = "../../scenario.yaml", "demand.window=11:00-20:00"
	full, err := runAt(t.Context(), scenario, "0%", afternoon)
	if err != nil {
		t.Fatal(err)
	}
	discounted, err := runAt(t.Context(), scenario, "20%", afternoon)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := discounted.Money.Fares, full.Money.Fares*8/10; got != want || want == 0 || !discounted.Audit.Passed {
		t.Errorf("fares of %d, want %d; audit: %+v", got, want, discounted.Audit)
	}
}
