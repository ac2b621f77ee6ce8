package caption

import (
	"strconv"
	"strings"
)

// JoinFirstFew joins items with commas for a message. A long list is cut short with "...".
func JoinFirstFew(items []string) string {
	const maxItems = 12
	if len(items) > maxItems {
		items = append(items[:maxItems:maxItems], "...")
	}
	return strings.Join(items, ", ")
}

// QuoteList is like [JoinFirstFew], but quotes each name.
func QuoteList(names []string) string {
	items := make([]string, len(names))
	for i, name := range names {
		items[i] = strconv.Quote(name)
	}
	return JoinFirstFew(items)
}
