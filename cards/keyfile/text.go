package keyfile

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
)

// derivations explains how a card uses the keys of each algorithm.
var derivations = []struct{ algorithm, text string }{
	{"Crypto-1", "A Crypto-1 key opens MIFARE Classic sectors, and is the same on every card."},
	{"DES", "A card's DES key is the DES MAC (CBC, zero vector, zero padding) of the input under the master key.\n" +
		"The input is the UID and then the first sector of the sealed data."},
	{"AES-128", "A card's AES key is the master key diversified by the input, as in NXP's AN10922."},
}

// Text returns the listing as a table, followed by how the keys derive.
func (l *Listing) Text() string {
	var text strings.Builder
	if l.Seed != nil {
		fmt.Fprintf(&text, "Test keys of seed %d for %s, UID %s\n\n", *l.Seed, l.Scheme, l.UID)
	} else {
		fmt.Fprintf(&text, "The key file's keys for %s, UID %s. Their values are never shown.\n\n", l.Scheme, l.UID)
	}
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, key := range l.Keys {
		value := key.Key
		if key.Line > 0 {
			value = fmt.Sprintf("from line %d", key.Line)
		} else if value == "" {
			value = "from the root"
		}
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s\n", key.Name, key.Algorithm, value)
		for _, card := range key.CardKeys {
			if card.Key != "" {
				_, _ = fmt.Fprintf(table, "  this card's, by input %s\t\t%s\n", card.Input, card.Key)
			}
		}
	}
	_ = table.Flush() // writing to memory cannot fail
	text.WriteString("\nA key derives from the root as the first bytes of HMAC-SHA-256(root, the key's name).\n")
	if l.Seed != nil {
		fmt.Fprintf(&text, "The root is the seed in eight bytes, %s.\n", l.Root)
	}
	for _, d := range derivations {
		if slices.ContainsFunc(l.Keys, func(key MasterKey) bool { return key.Algorithm == d.algorithm }) {
			text.WriteString(d.text + "\n")
		}
	}
	if l.BankCard != nil {
		text.WriteString(l.BankCard.text())
	}
	return text.String()
}

// Template returns a key file that holds the listing's test keys, for a user to edit.
func (l *Listing) Template() string {
	var text strings.Builder
	fmt.Fprintf(&text, "# A faresim key file for %s. It starts with test keys, which anyone can derive.\n", l.Scheme)
	text.WriteString("# Replace them with your own, and keep the file secret.\n\n" +
		"# Every key that is not listed below derives from the root. Give 16 to 128 random hexadecimal digits.\n")
	fmt.Fprintf(&text, "%s: %s\n\n", rootName, l.Root)
	text.WriteString("# These do not change with the root. Delete a line to have its key derive from the root.\n")
	for _, key := range l.Keys {
		fmt.Fprintf(&text, "%s: %s\n", key.Name, key.Key)
	}
	return text.String()
}
