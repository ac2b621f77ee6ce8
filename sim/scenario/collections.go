package scenario

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/sites"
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

// modes binds validators.tapping, a map of route ids to the way in which their passengers tap.
func modes(s *Scenario) value {
	return value{
		read: func(n *node) error {
			return s.eachEntry("validators.tapping", n, "{ROUTE: flat}", func(entry *node) error {
				var name string
				err := choice(&name, slices.Sorted(maps.Values(sites.ModeNames))...).read(entry)
				for mode, spelling := range sites.ModeNames {
					if spelling == name {
						s.Validators.Tapping[entry.name] = mode
					}
				}
				return err
			})
		},
		write: func() string { return flowMap(s.Validators.Tapping, sites.Mode.String) },
		isMap: true,
	}
}

func (c GateCount) String() string {
	if c == AutoGates {
		return "auto"
	}
	return formatInteger(int64(c))
}

func gateCount(target *GateCount) value {
	parse := func(s string) (GateCount, bool) {
		if strings.EqualFold(s, "auto") {
			return AutoGates, true
		}
		n, ok := parseInteger(s, 1, MaxLanes)
		return GateCount(n), ok
	}
	return scalar(target, fmt.Sprintf("auto or a whole number from 1 to %d", MaxLanes), parse, GateCount.String)
}

// read accepts one count for both directions, or a map with the keys entry, exit, reversible and wide.
func (g *Gates) read(n *node) error {
	if n.kind != mapNode {
		err := gateCount(&g.Entry).read(n)
		*g = Gates{Entry: g.Entry, Exit: g.Entry}
		return err
	}
	for _, side := range n.children {
		count, known := map[string]value{
			"entry":      gateCount(&g.Entry),
			"exit":       gateCount(&g.Exit),
			"reversible": integer(&g.Reversible, 0, MaxLanes),
			"wide":       integer(&g.Wide, 0, MaxLanes),
		}[side.name]
		if !known {
			return fmt.Errorf("unknown key %q; write entry or exit, or reversible or wide", side.name)
		}
		if err := count.read(side); err != nil {
			return err
		}
	}
	return nil
}

func (g Gates) String() string {
	if g.isOneCount() {
		return g.Entry.String()
	}
	sides := map[string]GateCount{
		"entry": g.Entry, "exit": g.Exit, "reversible": GateCount(g.Reversible), "wide": GateCount(g.Wide),
	}
	maps.DeleteFunc(sides, func(_ string, c GateCount) bool { return c == DefaultGates })
	return flowMap(sides, GateCount.String)
}

// gates binds validators.gates, which is one count for all stations or a map by station.
func gates(s *Scenario) value {
	v := &s.Validators
	return value{
		read: func(n *node) error {
			if n.kind != mapNode {
				return v.Gates.read(n)
			}
			return s.eachEntry("validators.gates", n, "", func(entry *node) error {
				station := entry.name
				for _, side := range []string{"entry", "exit", "reversible", "wide"} { // the dotted form: STATION.entry=4
					if name, found := strings.CutSuffix(entry.name, "."+side); found {
						station, entry = name, entry.wrapInMap(side)
						s.places["validators.gates."+station] = entry.at
					}
				}
				if station == "default" {
					return v.Gates.read(entry)
				}
				counts := v.StationGates[station]
				err := counts.read(entry)
				if counts != (Gates{}) {
					v.StationGates[station] = counts
				}
				return err
			})
		},
		write: func() string {
			if len(v.StationGates) == 0 && v.Gates.isOneCount() {
				return v.Gates.String()
			}
			return flowMap(v.StationGates, Gates.String, "default: "+v.Gates.String())
		},
		isMap: true,
	}
}
