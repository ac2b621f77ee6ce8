package cli

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/faresim/faresim/cards"
	"github.com/faresim/faresim/cards/sam"
	"github.com/faresim/faresim/sim/cardbench"
)

// observedLink passes each exchange with a chip to the observer of "card serve".
type observedLink struct {
	chip      cards.Chip
	observe   func([]cards.Exchange, cards.Exchange)
	exchanges []cards.Exchange
}

func (l *observedLink) Transmit(command []byte) ([]byte, error) {
	response, err := l.chip.Transmit(command)
	exchange := cards.Exchange{Command: bytes.Clone(command), Response: bytes.Clone(response)}
	l.observe(l.exchanges, exchange)
	l.exchanges = append(l.exchanges, exchange)
	return response, err
}

// Formatting and wiping a card send keys in every way: to the reader, in a sector's trailer, and in a change of key.
func TestTracesOfCommandsShowNoKey(t *testing.T) {
	var used sam.UseLog
	keys := used.Keys()
	for _, definition := range cards.Definitions() {
		scheme, issue, err := cardbench.SetUpScheme(definition, keys)
		if err != nil {
			t.Fatal(err)
		}
		var verbose, sent, masked strings.Builder
		command := &cobra.Command{}
		command.SetErr(&verbose)
		flags := cardServeFlags{verbose: true}
		link := &observedLink{chip: scheme.NewBlank(1), observe: flags.observer(command, definition, scheme, 0)}
		for _, err := range []error{scheme.Format(link), scheme.NewTerminal().Issue(link, issue), scheme.Wipe(link)} {
			if err != nil {
				t.Fatal(definition.Name, err)
			}
		}
		for i, e := range link.exchanges {
			_, keyBytes := scheme.Explain(link.exchanges[:i], e.Command)
			fmt.Fprintf(&sent, "%X\n", e.Command)
			fmt.Fprintf(&masked, "%X %X\n", e.Command[:len(e.Command)-keyBytes], e.Response) // as "faresim trace" does
		}
		shown := strings.ToUpper(strings.ReplaceAll(verbose.String(), " ", "")) + masked.String()
		keysSent := 0
		for _, use := range used.Uses() {
			key := fmt.Sprintf("%X", use.Value(keys))
			keysSent += strings.Count(sent.String(), key)
			if strings.Contains(shown, key) {
				t.Errorf("%s: a trace shows %s", definition.Name, use.Name)
			}
		}
		if verbose.Len() == 0 || definition.MifareClassic && keysSent == 0 {
			t.Errorf("%s: the test saw no trace, or no key to hide", definition.Name)
		}
	}
}
