package emv

import (
	"fmt"
	"time"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/chip/iso14443"
)

// profile adds the public-key operations to the times of a processor card. They count whether or not a run makes them.
type profile struct {
	cards.TimingProfile
	cards.BankCardTiming
}

func newProfile(t cards.Timing) cards.TimingProfile {
	return &profile{TimingProfile: iso14443.Timing(t.Processor).Profile(work), BankCardTiming: t.BankCard}
}

func work(_ cards.Header, command []byte) (pages int, authenticates bool) {
	switch cards.HeaderOf(command)[1] {
	case insProcessingOptions:
		return 1, false // the transaction counter
	case insStoreData, insDelete:
		return iso14443.Pages(len(command)), false
	case insGenerateAC:
		return 0, true
	}
	return 0, false
}

func (p *profile) Cost(previous cards.Header, command, response []byte) time.Duration {
	cost := p.TimingProfile.Cost(previous, command, response)
	if header := cards.HeaderOf(command); header[1] == insGenerateAC && header[2]&requestCDA != 0 {
		cost += p.Signature
		if response != nil {
			cost += p.Checks
		}
	}
	return cost
}

func (p *profile) Source() string {
	source := fmt.Sprintf("%s, %v for the card's signature", p.TimingProfile.Source(), p.Signature)
	if p.Checks == 0 { // as in a test of a validator, whose checks are measured
		return source
	}
	return fmt.Sprintf("%s, %v for the reader's checks", source, p.Checks)
}

func stepOf(_ cards.Header, command []byte) cards.Step {
	if iso14443.IsReaderCommand(command) {
		return cards.StepAskReader
	}
	switch cards.HeaderOf(command)[1] {
	case insSelect, insProcessingOptions:
		return cards.StepSelect
	case insReadRecord, insGetData:
		return cards.StepRead
	case insGenerateAC:
		return cards.StepAuthenticate
	case insStoreData, insDelete:
		return cards.StepWrite
	}
	return cards.StepOther
}
