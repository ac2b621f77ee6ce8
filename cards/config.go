package cards

import (
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/internal/money"
)

// A scheme is a card layout on a kind of chip. A tear is the card leaving the reader in the middle of a transaction. A
// seal is a message authentication code (MAC) stored with the data. Test keys are the card keys that faresim derives
// from a seed number.

// Config describes one network's use of a scheme. It is the argument of [Definition.New].
type Config struct {
	// Keys is the root from which the scheme derives all its keys.
	Keys sam.Keys
	// KeyChanges is the number of times that the master keys have been replaced. Terminals write with the current keys,
	// and also accept cards sealed with the two generations before. [sam.KeyRing] implements that rule.
	KeyChanges int
	Recovery   Recovery
	Amounts
	// SignEvery, if above 1, limits public-key signatures to the bank cards and barcodes whose serial number is 1 modulo
	// it, to save time in a large run. A stored-value scheme ignores it.
	SignEvery uint32
}

// Signs reports whether the bank card or barcode with a serial number is in the sample that SignEvery sets. The top bit
// of the number marks a rider's phone, which is in the sample if the rider's card is.
func (c *Config) Signs(serial uint32) bool {
	return c.SignEvery <= 1 || (serial&^(1<<31))%c.SignEvery == 1
}

// TestConfig returns a Config for work that belongs to no network, such as tests. It has the test keys of a seed, and
// counts in minor units of the currency XXX, which is ISO 4217's code for no currency.
func TestConfig(seed uint64) Config {
	return Config{Keys: sam.TestKeys(seed), Recovery: RecoveryRepair, Amounts: Amounts{Currency: money.NoCurrency, Step: 1}}
}

// Recovery says whether terminals do more to protect a card from tears than the scheme's specification requires. A
// scheme whose specification is already safe may ignore it.
type Recovery string

// The recovery policies. Each scheme's package says what they mean for that scheme.
const (
	RecoveryRepair  Recovery = "repair"  // make any extra writes that keep the card safe
	RecoveryLiteral Recovery = "literal" // follow the specification to the letter
)
