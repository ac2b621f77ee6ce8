package cardtest

import (
	"path"
	"slices"
	"strings"
)

// selection is the patterns that choose cases by name. An empty selection chooses every case.
//
// A name has parts between slashes. A pattern chooses the names that start with its parts, which may have wildcards.
type selection []string

// includes reports whether a case is chosen.
func (s selection) includes(name string) bool {
	return len(s) == 0 || slices.ContainsFunc(s, func(pattern string) bool { return chooses(pattern, name) })
}

// reachesInto reports whether a case whose name starts with these parts may be chosen.
func (s selection) reachesInto(prefix string) bool {
	return len(s) == 0 || slices.ContainsFunc(s, func(pattern string) bool { return commonPartsMatch(pattern, prefix) })
}

func chooses(pattern, name string) bool {
	return strings.Count(pattern, "/") <= strings.Count(name, "/") && commonPartsMatch(pattern, name)
}

func commonPartsMatch(pattern, name string) bool {
	patterns, parts := strings.Split(pattern, "/"), strings.Split(name, "/")
	for i := range min(len(patterns), len(parts)) {
		if matches, _ := path.Match(patterns[i], parts[i]); !matches { // a malformed pattern matches nothing
			return false
		}
	}
	return true
}
