package tear

import (
	"context"

	"github.com/faresim/faresim/cards"
)

// Config is [cards.TestConfig] with a recovery policy. [Run] makes it itself.
func Config(recovery cards.Recovery) cards.Config {
	config := cards.TestConfig(1)
	config.Recovery = recovery
	return config
}

// Explore is the former [Run].
func Explore(ctx context.Context, scheme cards.Scheme, depth int) (*Result, error) {
	return explore(ctx, scheme, cards.MaxFareStateBytes, depth)
}
