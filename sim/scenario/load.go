package scenario

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// Load reads a scenario file, or makes the default scenario for a GTFS zip or folder. It then
// applies settings of the form key=value, in order.
func Load(path string, settings []string) (*Scenario, error) {
	s, folder := New(path), filepath.Dir(path)
	s.Name = strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	source, isFeed, err := s.readSource(path)
	if err != nil {
		return nil, err
	}
	for _, setting := range settings {
		key, _, _ := strings.Cut(setting, "=")
		s.replaced = append(s.replaced, strings.TrimSpace(key))
	}
	if isFeed {
		s.Name, s.Network.GTFS = "", []string{path}
	} else if err := s.parse(source, folder); err != nil {
		return nil, err
	}
	s.replaced = nil
	for _, setting := range settings {
		if err := s.set(setting, folder); err != nil {
			return nil, err
		}
	}
	switch {
	case len(s.Network.GTFS) == 0:
		return nil, s.Errorf("network.gtfs", "is missing; name a GTFS zip or folder")
	case s.Demand.OD != "" && s.Demand.Passengers != 0:
		return nil, s.Errorf("demand.passengers", "cannot go with demand.od; keep one, and use demand.scale to change the number of trips")
	}
	return s, nil
}

func (s *Scenario) readSource(path string) (source string, isFeed bool, err error) {
	at := usererr.Place{File: path}
	unreadable := func(err error) error {
		return at.Errorf("%s; give a scenario file, or a GTFS zip or folder", usererr.Unreadable(err))
	}
	file, err := os.Open(path)
	if err != nil {
		return "", false, unreadable(err)
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err == nil && info.IsDir() || strings.EqualFold(filepath.Ext(path), ".zip") {
		return "", true, nil
	}
	text := tabular.NewText(file)
	content, err := io.ReadAll(io.LimitReader(text, maxFileBytes+1))
	switch {
	case err != nil:
		return "", false, unreadable(err)
	case bytes.HasPrefix(content, []byte("PK\x03\x04")):
		return "", true, nil
	case len(content) > maxFileBytes:
		return "", false, at.Errorf("is larger than %d KiB; give a scenario file, or a GTFS zip or folder", maxFileBytes>>10)
	case text.Guessed():
		s.Notices.Add(at, tabular.GuessedEncoding)
	}
	return string(content), false, nil
}

func (s *Scenario) parse(source, folder string) error {
	builder := treeBuilder{place: func(line int) usererr.Place { return usererr.Place{File: s.file, Line: line} }, folders: []string{folder}}
	root, err := builder.parse(source)
	if err != nil {
		return err
	}
	if root.kind != mapNode && root.kind != nullNode {
		return root.at.Errorf("is not a scenario; start one with faresim init FEED")
	}
	// The version comes first, since it may be the reason for an unknown key.
	slices.SortStableFunc(root.children, func(a, b *node) int { return versionFirst(a) - versionFirst(b) })
	for _, entry := range root.children {
		if err := s.apply(entry.name, entry); err != nil {
			return err
		}
	}
	return nil
}

func versionFirst(n *node) int {
	if n.name == "version" {
		return 0
	}
	return 1
}

func (s *Scenario) set(setting, folder string) error {
	at := usererr.Place{File: "--set " + setting}
	key, text, found := strings.Cut(setting, "=")
	if !found {
		return at.Errorf("has no value; write key=value, as in faults.tear_rate=0.01")
	}
	text = strings.TrimSpace(text)
	n := &node{kind: scalarNode, text: text, at: at, folders: []string{".", folder}}
	if text == "" || text == "null" || strings.ContainsAny(text[:1], `[{"'`) {
		var err error
		if n, err = (&treeBuilder{place: func(int) usererr.Place { return at }, folders: n.folders}).parse(text); err != nil {
			return err
		}
	}
	key = strings.TrimSpace(key)
	for _, k := range s.keys() {
		if k.path == key && n.kind == nullNode && k.value.clear == nil { // as from a shell variable that is not set
			return at.Errorf("%s cannot be blank; give it a value", key)
		}
	}
	return s.apply(key, n)
}

// apply gives a value to a key, to one entry of a key's map, or to a whole section. A blank value
// empties what can be empty or auto, and leaves anything else as it is.
func (s *Scenario) apply(path string, n *node) error {
	var known, inSection []string
	for _, k := range s.keys() {
		if entry, below := strings.CutPrefix(path, k.path+"."); below && k.value.byName {
			path, n = k.path, n.inMap(entry)
			n.oneEntry = true
		}
		if path == k.path {
			s.places[path] = n.at
			if n.kind == nullNode {
				if k.value.clear != nil {
					k.value.clear()
				}
				return nil
			}
			err := k.value.read(n)
			if slices.Contains(s.replaced, path) {
				return nil
			} else if err != nil && !usererr.Is(err) {
				return s.Errorf(path, "%v", err)
			}
			return err
		}
		section, _, _ := strings.Cut(k.path, ".")
		if known = append(known, k.path, section); section == path {
			inSection = append(inSection, k.path)
		}
	}
	switch {
	case inSection == nil:
		return n.at.Errorf("unknown key %q; %s", path, suggestKey(path, known))
	case n.kind != mapNode && n.kind != nullNode:
		return n.at.Errorf("%s: is a section; put keys such as %s under it", path, inSection[0])
	}
	for _, entry := range n.children {
		if err := s.apply(path+"."+entry.name, entry); err != nil {
			return err
		}
	}
	return nil
}

// suggestKey also catches the right name in the wrong section.
func suggestKey(path string, known []string) string {
	section, _, _ := strings.Cut(path, ".")
	var siblings, sections []string
	for _, k := range known {
		head, name, nested := strings.Cut(k, ".")
		switch {
		case k[strings.LastIndex(k, ".")+1:] == path[strings.LastIndex(path, ".")+1:]:
			return "did you mean \"" + k + "\"?"
		case nested && head == section:
			siblings = append(siblings, name)
		case !nested && !slices.Contains(sections, k):
			sections = append(sections, k)
		}
	}
	if siblings == nil {
		siblings = sections
	}
	return usererr.Suggest(path, known, "use one of "+strings.Join(siblings, ", "))
}
