package money

import "testing"

func TestRoundingAProduct(t *testing.T) {
	const plusTenth = FactorOne + FactorOne/10
	for _, c := range []struct{ price, step, down, nearest, up Amount }{
		{price: 200, step: 1, down: 220, nearest: 220, up: 220},
		{price: 195, step: 0, down: 214, nearest: 215, up: 215},  // 214.5
		{price: 194, step: 1, down: 213, nearest: 213, up: 214},  // 213.4
		{price: 175, step: 5, down: 190, nearest: 195, up: 195},  // 192.5
		{price: 184, step: 5, down: 200, nearest: 200, up: 205},  // 202.4
		{price: 182, step: 10, down: 200, nearest: 200, up: 210}, // 200.2
	} {
		for direction, want := range map[Rounding]Amount{"": c.down, Down: c.down, Nearest: c.nearest, Up: c.up} {
			if got := Multiply(c.price, plusTenth).Round(direction, c.step); got != want {
				t.Errorf("%d + 10%%, rounded %s to %d, is %d, want %d", c.price, direction, c.step, got, want)
			}
		}
	}
}
