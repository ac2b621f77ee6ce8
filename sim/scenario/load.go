package scenario

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/internal/words"
)

// Load reads a scenario file, or makes the default scenario for a GTFS zip or folder. It then applies settings of the
// form key=value, in order.
func Load(path string, settings []string) (*Scenario, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err == nil && info.IsDir() || strings.EqualFold(filepath.Ext(path), ".zip") {
		return loadFrom(path, strings.NewReader(zipSignature), settings)
	}
	return loadFrom(path, file, settings)
}

// Parse is [Load] for the text of a scenario, which is taken to be a file named scenario.yaml in a folder.
func Parse(source []byte, folder string, settings []string) (*Scenario, error) {
	return loadFrom(filepath.Join(folder, "scenario.yaml"), bytes.NewReader(source), settings)
}

// zipSignature starts a zip file, and so marks a path as a feed whatever its name.
const zipSignature = "PK\x03\x04"

func unreadable(path string, err error) error {
	return usererr.Place{File: path}.Errorf("%s; give a scenario file, or a GTFS zip or folder", usererr.DescribeReadError(err))
}

func loadFrom(path string, content io.Reader, settings []string) (*Scenario, error) {
	s, folder := New(path), filepath.Dir(path)
	s.Name = strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	source, isFeed, err := s.readSource(content)
	if err != nil {
		return nil, err
	}
	keys := s.keys()
	for _, setting := range settings {
		name, _, _ := strings.Cut(setting, "=")
		if k := findKey(keys, strings.TrimSpace(name)); k != nil {
			s.overridden = append(s.overridden, k.path)
		}
	}
	if isFeed {
		s.Name = ""
		s.Version = LatestVersion
		s.Network.GTFS = []string{path}
	} else if err := s.parse(keys, source, []string{folder}); err != nil {
		return nil, err
	}
	// A setting may override a key of the file under either of its names.
	s.overridden = nil
	clear(s.nameUsed)
	for _, setting := range settings {
		if err := s.set(keys, setting, folder); err != nil {
			return nil, err
		}
	}
	if len(s.Network.GTFS) == 0 {
		return nil, s.Errorf("network.gtfs", "is missing; name a GTFS zip or folder")
	}
	if err := s.checkDemand(); err != nil {
		return nil, err
	}
	return s, nil
}

// Normalize rewrites the text of a scenario as [Scenario.YAML] writes it today: with current key names, and with the
// default of every key that it lacks. Scenarios saved by different versions can then be compared line by line.
// Paths are kept as written, and need not exist. File is the name that errors use.
func Normalize(file string, source []byte) ([]byte, error) {
	s := New(file)
	if err := s.parse(s.keys(), string(source), nil); err != nil {
		return nil, err
	}
	return s.YAML(false), nil
}

// readSource returns the text of a scenario file, or reports that the path is a GTFS zip or folder.
func (s *Scenario) readSource(file io.Reader) (source string, isFeed bool, err error) {
	at := usererr.Place{File: s.file}
	text := tabular.NewTextReader(file)
	content, err := io.ReadAll(io.LimitReader(text, maxFileBytes+1))
	switch {
	case err != nil:
		return "", false, unreadable(s.file, err)
	case bytes.HasPrefix(content, []byte(zipSignature)):
		return "", true, nil
	case len(content) > maxFileBytes:
		return "", false, at.Errorf("is larger than %d KiB; give a scenario file, or a GTFS zip or folder",
			maxFileBytes>>10)
	default:
		text.NoteEncoding(at, &s.Notices)
	}
	return string(content), false, nil
}

// parse applies the text of a scenario file. Relative paths are looked for in folders.
func (s *Scenario) parse(keys []key, source string, folders []string) error {
	builder := treeBuilder{
		place:   func(line int) usererr.Place { return usererr.Place{File: s.file, Line: line} },
		folders: folders,
	}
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
		if err := s.apply(keys, entry.name, entry); err != nil {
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

// set applies one --set flag. The value is plain text unless it is blank or starts like a YAML list, map or string.
func (s *Scenario) set(keys []key, setting, folder string) error {
	at := usererr.Place{File: "--set " + setting}
	path, text, found := strings.Cut(setting, "=")
	if !found {
		return at.Errorf("has no value; write key=value, as in faults.tear_rate=0.01")
	}
	path, text = strings.TrimSpace(path), strings.TrimSpace(text)
	n := &node{kind: scalarNode, text: text, at: at, folders: []string{".", folder}}
	if text == "" || text == "null" || strings.ContainsAny(text[:1], `[{"'`) {
		builder := treeBuilder{place: func(int) usererr.Place { return at }, folders: n.folders}
		parsed, err := builder.parse(text)
		if err != nil {
			return err
		}
		n = parsed
	}
	// A blank often comes from a shell variable that is not set, so it must not be ignored.
	if k := findKey(keys, path); k != nil && n.kind == nullNode && k.value.clear == nil {
		return keyError(at, k.path, "%s cannot be blank; give it a value", path)
	}
	return s.apply(keys, path, n)
}

// apply gives a value to a key, to one name in a key's map, or to a whole section.
func (s *Scenario) apply(keys []key, path string, n *node) error {
	if k := findKey(keys, path); k != nil {
		return s.applyKey(k, path, n)
	}
	for end := range len(path) {
		if path[end] != '.' {
			continue
		}
		if k := findKey(keys, path[:end]); k != nil && k.value.isMap {
			return s.applyKey(k, path[:end], n.asPartialMap(path[end+1:]))
		}
	}
	first := slices.IndexFunc(keys, func(k key) bool { return strings.HasPrefix(k.path, path+".") })
	switch {
	case first < 0:
		return keyError(n.at, path, "unknown key %q; %s", path, suggestKey(path, keys))
	case n.kind != mapNode && n.kind != nullNode:
		return keyError(n.at, path, "%s: is a section; put keys such as %s under it", path, keys[first].path)
	}
	for _, entry := range n.children {
		if err := s.apply(keys, path+"."+entry.name, entry); err != nil {
			return err
		}
	}
	return nil
}

// applyKey reads the value of a key. A blank value resets a key that can be empty or auto, and leaves others unchanged.
func (s *Scenario) applyKey(k *key, writtenPath string, n *node) error {
	if err := s.recordKey(k.path, writtenPath, n.at); err != nil {
		return err
	}
	if n.kind == nullNode {
		if k.value.clear != nil {
			k.value.clear()
		}
		return nil
	}
	err := k.value.read(n)
	if slices.Contains(s.overridden, k.path) {
		return nil
	}
	if err != nil && !usererr.Is(err) {
		return s.Errorf(k.path, "%v", err)
	}
	return err
}

// recordKey notes where a key was written and under which name, for later errors. It fails if the file, or the --set
// flags together, use both the current and the former name.
func (s *Scenario) recordKey(path, writtenPath string, at usererr.Place) error {
	earlier, seen := s.nameUsed[path]
	s.nameUsed[path] = writtenPath
	s.places[path] = at
	s.spellings[path] = writtenPath
	if seen && earlier != writtenPath {
		return s.Errorf(path, "is the same key as %s, which is also given; keep only %s", earlier, path)
	}
	return nil
}

// lastSegment returns the part of a path after its last dot.
func lastSegment(path string) string { return path[strings.LastIndex(path, ".")+1:] }

// suggestKey advises on an unknown key. It also recognises a correct name in the wrong section.
func suggestKey(path string, keys []key) string {
	typedSection, _, _ := strings.Cut(path, ".")
	var known, siblings, sections []string
	for _, k := range keys {
		section, name, nested := strings.Cut(k.path, ".")
		switch typedName := lastSegment(path); {
		case typedName == lastSegment(k.path), k.formerPath != "" && typedName == lastSegment(k.formerPath):
			return fmt.Sprintf("did you mean %q?", k.path)
		case typedName == section:
			return fmt.Sprintf("did you mean %q?", section)
		case nested && section == typedSection:
			siblings = append(siblings, name)
		}
		known = append(known, k.path, section)
		sections = words.AppendNew(sections, section)
	}
	if siblings == nil {
		siblings = sections
	}
	return usererr.Suggest(path, known, "use one of "+strings.Join(siblings, ", "))
}
