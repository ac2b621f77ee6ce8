package scenario

import (
	"errors"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"

	"github.com/faresim/faresim/internal/usererr"
)

const (
	maxFileBytes = 256 << 10
	maxNesting   = 16
)

type nodeKind uint8

const (
	nullNode nodeKind = iota
	scalarNode
	listNode
	mapNode
)

// node is a YAML value. Scalars stay as they were typed, so that route 01 is not the number 1.
type node struct {
	kind     nodeKind
	name     string // its key, if the parent is a map
	text     string
	children []*node
	at       usererr.Place
	folders  []string // where to look for a relative path; nil keeps paths as written
	// partial marks a map made from a dotted key such as fares.caps.daily. It changes one name, and keeps the rest.
	partial bool
	// depth and size measure the node as if its aliases were expanded.
	depth, size int
}

// addChild adds a child and enforces the limits. An alias shares its anchor's nodes, but each use takes time to read,
// so each use counts towards the size.
func (n *node) addChild(child *node) error {
	n.children = append(n.children, child)
	n.depth = max(n.depth, child.depth+1)
	n.size += child.size + len(child.name) + len(child.text) + 1
	switch {
	case n.depth > maxNesting:
		return tooDeep(n.at)
	case n.size > maxFileBytes:
		return child.at.Errorf("its aliases make the scenario larger than %d KiB; use fewer", maxFileBytes>>10)
	}
	return nil
}

func tooDeep(at usererr.Place) error {
	return at.Errorf("nested more than %d deep; no setting needs more than five levels", maxNesting)
}

// asList returns the items of a list. Any other node counts as a list of one.
func (n *node) asList() []*node {
	if n.kind == listNode {
		return n.children
	}
	return []*node{n}
}

// wrapInMap returns a map that holds the value under a name.
func (n *node) wrapInMap(name string) *node {
	entry := *n
	entry.name = name
	return &node{kind: mapNode, children: []*node{&entry}, at: n.at}
}

// asPartialMap returns a map that sets only one name, and leaves the other names as they are.
func (n *node) asPartialMap(name string) *node {
	m := n.wrapInMap(name)
	m.partial = true
	return m
}

// treeBuilder turns the YAML library's syntax tree into nodes, and expands aliases and merges.
type treeBuilder struct {
	place   func(line int) usererr.Place
	folders []string
	anchors map[string]*node
}

func (b *treeBuilder) parse(source string) (*node, error) {
	// Text pasted from a web page may have a no-break space after the colon.
	tokens := lexer.Tokenize(strings.ReplaceAll(source, ":\u00a0", ": "))
	if err := b.checkNesting(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(rejoinColons(tokens), 0)
	if err != nil {
		line, problem := 0, err.Error()
		if located := yaml.Error(nil); errors.As(err, &located) && located.GetToken() != nil {
			line, problem = located.GetToken().Position.Line, located.GetMessage()
		}
		return nil, b.place(line).Errorf(
			"not valid YAML (%s); write each setting once as key: value, indented with spaces", problem)
	}
	root := &node{at: b.place(0)}
	b.anchors = map[string]*node{}
	for _, document := range file.Docs {
		if document.Body == nil || document.Body.Type() == ast.DirectiveType {
			continue
		}
		if root.kind != nullNode {
			at := b.place(document.Body.GetToken().Position.Line)
			return nil, at.Errorf("a second YAML document starts here; keep one scenario in a file")
		}
		root, err = b.build(document.Body)
		if err != nil {
			return nil, err
		}
	}
	return root, nil
}

// rejoinColons works around a bug in the lexer, which takes the colons in {peak: [07:00-09:30]} for key separators.
// In YAML, a separator needs a space after it.
func rejoinColons(tokens token.Tokens) (fixed token.Tokens) {
	var open []token.Type
	plain := func(t *token.Token) bool { return t.Indicator == token.NotIndicator }
	for i := 0; i < len(tokens); i++ {
		switch t := tokens[i]; t.Type {
		case token.SequenceStartType, token.MappingStartType:
			open = append(open, t.Type)
		case token.SequenceEndType, token.MappingEndType:
			open = open[:max(0, len(open)-1)]
		case token.MappingValueType:
			inList := len(open) > 0 && open[len(open)-1] == token.SequenceStartType
			betweenWords := inList && i+1 < len(tokens) && plain(tokens[i-1]) && plain(tokens[i+1])
			if betweenWords && strings.HasPrefix(tokens[i+1].Origin, tokens[i+1].Value) {
				i++
				before := fixed[len(fixed)-1]
				before.Type = token.StringType
				before.Value += ":" + tokens[i].Value
				continue
			}
		}
		fixed = append(fixed, tokens[i])
	}
	return fixed
}

// checkNesting rejects deep nesting before parsing, because the parser's time grows with the square of the depth.
func (b *treeBuilder) checkNesting(tokens token.Tokens) error {
	var brackets, onLine, line int // onLine counts the list dashes and "?" keys on the current line
	for _, t := range tokens {
		if t.Position.Line != line {
			line, onLine = t.Position.Line, 0
		}
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(0, brackets-1)
		case token.SequenceEntryType, token.MappingKeyType:
			onLine++
		}
		if brackets+onLine > maxNesting {
			return tooDeep(b.place(line))
		}
	}
	return nil
}

func (b *treeBuilder) build(source ast.Node) (*node, error) {
	n := &node{at: b.place(source.GetToken().Position.Line), folders: b.folders}
	switch source := source.(type) {
	case *ast.NullNode, *ast.CommentGroupNode:
	case *ast.TagNode:
		return b.build(source.Value)
	case *ast.AnchorNode:
		anchored, err := b.build(source.Value)
		b.anchors[source.Name.GetToken().Value] = anchored
		return anchored, err
	case *ast.AliasNode:
		name := source.Value.GetToken().Value
		anchored := b.anchors[name]
		if anchored == nil {
			return nil, n.at.Errorf("no anchor is named %s; define it above, or put the value in quotes", name)
		}
		*n = *anchored
	case *ast.LiteralNode:
		n.kind, n.text = scalarNode, strings.TrimSpace(source.Value.Value)
	case *ast.SequenceNode:
		n.kind = listNode
		for _, item := range source.Values {
			child, err := b.build(item)
			if err == nil {
				err = n.addChild(child)
			}
			if err != nil {
				return nil, err
			}
		}
	case ast.MapNode:
		return n, b.buildMap(n, source)
	default:
		n.kind, n.text = scalarNode, strings.TrimSpace(source.GetToken().Value)
	}
	return n, nil
}

// buildMap reads a map. A merge key, "<<: *name", adds those keys of another map that this one lacks.
func (b *treeBuilder) buildMap(n *node, source ast.MapNode) error {
	n.kind = mapNode
	var merged []*node
	has := map[string]bool{}
	for entries := source.MapRange(); entries.Next(); {
		child, err := b.build(entries.Value())
		if err != nil {
			return err
		}
		if entries.Key().IsMergeKey() {
			merged = append(merged, child.asList()...)
			continue
		}
		entry, name := *child, entries.Key().GetToken()
		entry.name = strings.TrimSpace(name.Value)
		entry.at = b.place(name.Position.Line)
		has[entry.name] = true
		if err := n.addChild(&entry); err != nil {
			return err
		}
	}
	for _, other := range merged {
		if other.kind != mapNode {
			return n.at.Errorf("<< is followed by something other than a map; give it the alias of one")
		}
		for _, entry := range other.children {
			if has[entry.name] {
				continue
			}
			has[entry.name] = true
			if err := n.addChild(entry); err != nil {
				return err
			}
		}
	}
	return nil
}
