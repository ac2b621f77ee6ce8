package dumpfile

import "github.com/faresim/faresim/cards/sam"

// SeedOf returns the [Image.Seed] of a card that has these keys. It is nil for the keys of a key file.
func SeedOf(keys sam.Keys) *uint64 {
	if seed, isTest := keys.Seed(); isTest {
		return &seed
	}
	return nil
}
