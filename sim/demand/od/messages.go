package od

import (
	"strconv"
	"strings"
)

// joinFirstFew joins items with commas for a message. A long list is cut short with "...".
func joinFirstFew(items []string) string {
	const maxItems = 12
	if len(items) > maxItems {
		items = append(items[:maxItems:maxItems], "...")
	}
	return strings.Join(items, ", ")
}

// quoteList is like [joinFirstFew], but quotes each name.
func quoteList(names []string) string {
	items := make([]string, len(names))
	for i, name := range names {
		items[i] = strconv.Quote(name)
	}
	return joinFirstFew(items)
}
