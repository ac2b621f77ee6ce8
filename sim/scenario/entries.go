package scenario

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/usererr"
)

// This file reads maps of named entries that have keys of their own, such as the caps or the products.

// Entry is what they all have.
type Entry struct {
	Name string
	Key  string // its own, for [Scenario.Errorf]
}

func (e *Entry) entry() *Entry { return e }

type entryOf[T any] interface {
	*T
	entry() *Entry
	fields() []key
}

// maxEntries bounds any one map.
const maxEntries = 1000

// entries keeps them in the order written. The whole map replaces what there was. A key that names one entry,
// or one of its own keys, changes or adds only that, and with a blank value removes it.
func entries[T any, P entryOf[T]](s *Scenario, path string, list *[]T, example string) value {
	read := func(n *node) error {
		name := n.name
		if i := strings.LastIndex(name, "."); i > 0 && findField(P(new(T)).fields(), name[i+1:]) != nil {
			name, n = name[:i], n.inMap(name[i+1:])
		}
		i := slices.IndexFunc(*list, func(item T) bool { return P(&item).entry().Name == name })
		switch {
		case n.kind == nullNode && i >= 0:
			*list = slices.Delete(*list, i, i+1)
			return nil
		case n.kind != mapNode:
			return errors.New("has no keys of its own; write it as in " + example)
		case name == "" || len(*list) == maxEntries:
			return fmt.Errorf("has no name, or is one of more than %d", maxEntries)
		case i < 0:
			i, *list = len(*list), append(*list, *new(T))
			*P(&(*list)[i]).entry(), s.places[path+"."+name] = Entry{name, path + "." + name}, n.at
		}
		return s.readFields(path+"."+name, P(&(*list)[i]).fields(), n)
	}
	return value{
		read: func(n *node) error {
			if !n.oneEntry {
				*list = nil
			}
			return s.eachEntry(path, n, example, read)
		},
		write: func() string {
			var written []string
			for i := range *list {
				item := P(&(*list)[i])
				written = append(written, quote(item.entry().Name)+": "+writeFields(item.fields(), P(new(T)).fields()))
			}
			return "{" + strings.Join(written, ", ") + "}"
		},
		clear:  func() { *list = nil },
		byName: true,
		fields: P(new(T)).fields(),
	}
}

func findField(fields []key, name string) *key {
	if i := slices.IndexFunc(fields, func(k key) bool { return k.path == name }); i >= 0 {
		return &fields[i]
	}
	return nil
}

func (s *Scenario) readFields(path string, fields []key, n *node) error {
	for _, child := range n.children {
		field, key := findField(fields, child.name), path+"."+child.name
		s.places[key] = child.at
		if field == nil {
			var names []string
			for _, k := range fields {
				names = append(names, k.path)
			}
			return s.Errorf(key, "unknown key; %s", usererr.Suggest(child.name, names, "use one of "+strings.Join(names, ", ")))
		} else if child.kind == nullNode {
			field.value.clear()
		} else if err := field.value.read(child); err != nil {
			return s.Errorf(key, "%v", err)
		}
	}
	return nil
}

// writeFields leaves out those that are as in an empty entry.
func writeFields(fields, empty []key) string {
	var written []string
	for i, field := range fields {
		if text := field.value.write(); text != empty[i].value.write() {
			written = append(written, field.path+": "+text)
		}
	}
	return "{" + strings.Join(written, ", ") + "}"
}

// field is an entry's key, which a blank value empties.
func field[T any](name string, target *T, bind func(*T) value) key {
	v := bind(target)
	v.clear = func() { *target = *new(T) }
	return key{path: name, value: v}
}

// byName is a map from the user's names to plain values.
func byName[T any](s *Scenario, path string, target *map[string]T, example string, bind func(*T) value) value {
	return value{
		read: func(n *node) error {
			if *target == nil || !n.oneEntry {
				*target = map[string]T{}
			}
			return s.eachEntry(path, n, example, func(entry *node) error {
				if entry.kind == nullNode {
					delete(*target, entry.name)
					return nil
				}
				var item T
				err := bind(&item).read(entry)
				(*target)[entry.name] = item
				return err
			})
		},
		write:  func() string { return flowMap(*target, func(item T) string { return bind(&item).write() }) },
		clear:  func() { *target = nil },
		byName: true,
	}
}
