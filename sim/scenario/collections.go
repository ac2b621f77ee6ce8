package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
)

// This file reads and writes the values that are paths, lists or maps.

// findFile returns the path of an existing file. A relative path starts at the scenario's folder, but a path from
// --set is first looked for in the current folder.
func findFile(n *node) (string, error) {
	if n.kind != scalarNode || n.text == "" {
		return "", errors.New("is not a path; write the name of a file")
	}
	if n.folders == nil {
		return n.text, nil
	}
	var tried []string
	// A scenario written on Windows should run elsewhere too.
	for _, name := range []string{n.text, strings.ReplaceAll(n.text, `\`, "/")} {
		for _, folder := range n.folders {
			if filepath.IsAbs(name) {
				folder = ""
			}
			tried = append(tried, filepath.Join(folder, name))
		}
	}
	for _, candidate := range tried {
		if _, err := os.Stat(candidate); err == nil {
			return candidate, nil
		}
	}
	_, err := os.Stat(tried[0])
	return "", fmt.Errorf("%s %s; correct the path, which is relative to the scenario's folder",
		tried[0], usererr.DescribeReadError(err))
}

func quotePath(path string) string { return quote(filepath.ToSlash(path)) }

func path(target *string) value {
	return value{
		read: func(n *node) (err error) {
			*target, err = findFile(n)
			return err
		},
		write: func() string { return quotePath(*target) },
		clear: func() { *target = "" },
	}
}

// flowList writes a list on one line.
func flowList[T any](items []T, format func(T) string) string {
	formatted := make([]string, len(items))
	for i, item := range items {
		formatted[i] = format(item)
	}
	return "[" + strings.Join(formatted, ", ") + "]"
}

func paths(target *[]string) value {
	return value{
		read: func(n *node) error {
			*target = nil
			for _, item := range n.asList() {
				resolved, err := findFile(item)
				if err != nil {
					return err
				}
				if slices.Contains(*target, resolved) {
					return fmt.Errorf("%s is listed twice; remove one", resolved)
				}
				*target = append(*target, resolved)
			}
			return nil
		},
		write: func() string {
			if len(*target) == 1 {
				return quotePath((*target)[0])
			}
			return flowList(*target, quotePath)
		},
	}
}

func thresholds(s *Scenario) value {
	return value{
		read: func(n *node) error {
			s.Thresholds = nil
			for i, item := range n.asList() {
				if item.kind != scalarNode {
					return errors.New("is not a list of comparisons; write each as - tap_ms.p99 < 300")
				}
				s.Thresholds = append(s.Thresholds, item.text)
				s.places[ThresholdKey(i)] = item.at
			}
			return nil
		},
		write: func() string { return flowList(s.Thresholds, quote) },
		clear: func() { s.Thresholds = nil },
	}
}

// eachEntry calls read for each name in a map whose names the user chooses. It records where each was written.
func (s *Scenario) eachEntry(key string, n *node, example string, read func(entry *node) error) error {
	if n.kind != mapNode {
		return errors.New("is not a map; write it as " + example)
	}
	for _, entry := range n.children {
		s.places[key+"."+entry.name] = entry.at
		err := read(entry)
		if usererr.Is(err) {
			return err // it already names a place
		}
		if err != nil {
			return s.Errorf(key+"."+entry.name, "%v", err)
		}
	}
	return nil
}

// flowMap writes a map on one line, sorted by name, after any items that are already formatted.
func flowMap[T any](entries map[string]T, format func(T) string, items ...string) string {
	for _, name := range slices.Sorted(maps.Keys(entries)) {
		items = append(items, quote(name)+": "+format(entries[name]))
	}
	return "{" + strings.Join(items, ", ") + "}"
}

// listOf binds a list of plain values. A single value counts as a list of one.
func listOf[T any](target *[]T, example string, bind func(*T) value) value {
	return value{
		read: func(n *node) error {
			*target = nil
			for _, item := range n.asList() {
				if item.kind != scalarNode {
					return errors.New("is not a plain list; write it as " + example)
				}
				var parsed T
				if err := bind(&parsed).read(item); err != nil {
					return err
				}
				*target = append(*target, parsed)
			}
			return nil
		},
		write: func() string {
			return flowList(*target, func(item T) string { return cmp.Or(bind(&item).write(), `""`) })
		},
		clear: func() { *target = nil },
	}
}

func names(target *[]string) value { return listOf(target, "[metro, bus]", text) }

func prices(target *[]Price) value { return listOf(target, "[2.10, 2.70]", price) }

// eachWord reads a list, or one text with commas between its items.
func eachWord(n *node, example string, read func(string) error) error {
	for _, item := range n.asList() {
		if item.kind != scalarNode {
			return errors.New("is not a plain list; write it as " + example)
		}
		for word := range strings.SplitSeq(item.text, ",") {
			if err := read(strings.TrimSpace(word)); err != nil {
				return err
			}
		}
	}
	return nil
}

func optionalPaths(target *[]string) value {
	list := paths(target)
	list.clear = func() { *target = nil }
	return list
}

// fieldMap binds a map of plain values inside an entry. It can be replaced whole or changed one name at a time.
func fieldMap[T any](target *map[string]T, example string, bind func(*T) value) value {
	return value{
		read: func(n *node) error {
			if n.kind != mapNode {
				return errors.New("is not a map; write it as " + example)
			}
			if *target == nil || !n.partial {
				*target = map[string]T{}
			}
			for _, child := range n.children {
				if child.kind == nullNode {
					delete(*target, child.name)
					continue
				}
				var item T
				if err := bind(&item).read(child); err != nil {
					return fmt.Errorf("%s: %w", child.name, err)
				}
				(*target)[child.name] = item
			}
			return nil
		},
		write: func() string { return flowMap(*target, func(item T) string { return bind(&item).write() }) },
		isMap: true,
	}
}

// namedValues binds a map whose names the user chooses. Unlike with [mapOf], a new map adds to the old one.
func namedValues[T any](s *Scenario, key string, target *map[string]T, example string, bind func(*T) value) value {
	return value{
		read: func(n *node) error {
			return s.eachEntry(key, n, example, func(entry *node) error {
				var item T
				if err := bind(&item).read(entry); err != nil {
					return err
				}
				if *target == nil {
					*target = map[string]T{}
				}
				(*target)[entry.name] = item
				return nil
			})
		},
		write: func() string { return flowMap(*target, func(item T) string { return bind(&item).write() }) },
		clear: func() { *target = nil },
		isMap: true,
	}
}
