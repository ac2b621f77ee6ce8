package agents

import "github.com/faresim/faresim/internal/random"

// Mix holds the weight of each fare medium, in the order of [charging.Rules.Media].
type Mix struct {
	Shares random.CumulativeWeights
	// ByGroup replaces Shares for some rider groups, by their index in the policy.
	ByGroup map[int]random.CumulativeWeights
}

// Draw returns the index of a passenger's medium. The draw has a random stream of its own, so changing the mix changes
// nothing else about any passenger.
func (m *Mix) Draw(seed uint64, passenger int64, group int) int {
	shares, hasOwn := m.ByGroup[group]
	if !hasOwn {
		shares = m.Shares
	}
	if len(shares) <= 1 {
		return 0
	}
	rng := random.New(seed, "card scheme", uint64(passenger))
	return shares.IndexAt(rng.Below(shares.Total()))
}
