package scenario

// key describes one setting, and binds it to the field that holds its value.
type key struct {
	path       string // "section.name"; inside a named entry, only the name
	formerPath string // an older spelling of path that is still accepted, or ""
	help       string // one line, shown by init, shell completion and the JSON Schema
	details    string // whole sentences that docs/reference/keys.md adds to the help
	value      value
}

func newKey(path string, value value, help string) key {
	return key{path: path, value: value, help: help}
}

func (k key) withDetails(details string) key {
	k.details = details
	return k
}

// formerly records the path that a key had before it was renamed.
func (k key) formerly(path string) key {
	k.formerPath = path
	return k
}

// findKey returns the key that has a current or former path, or nil.
func findKey(keys []key, path string) *key {
	for i := range keys {
		if k := &keys[i]; k.path == path || k.formerPath == path && path != "" {
			return k
		}
	}
	return nil
}
