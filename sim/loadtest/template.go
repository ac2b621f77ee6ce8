package loadtest

import (
	"bytes"
	"cmp"
	"io"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/template"
	"text/template/parse"
	"time"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

const (
	maxTemplateBytes = 1 << 20
	templateAdvice   = "see docs/operations/load-targets.md"
)

// templates holds what the templates of one target share.
type templates struct {
	currency money.Currency
	zone     *time.Location
	secrets  secrets
}

func newTemplates(stream *Stream) *templates {
	s := &templates{currency: money.Currency{Decimals: 2}, zone: time.UTC}
	if stream != nil {
		s.currency = stream.run.Currency()
		s.zone, _ = time.LoadLocation(stream.run.TimeZone) // if it is nil, a template that needs it fails its check
	}
	return s
}

// textTemplate is the parsed template of a body, a URL or a header. It is safe for concurrent use.
type textTemplate struct {
	set    *templates
	name   string // the file's path, or the flag
	source string
	parsed *template.Template
	// contentType is set for a body. Every body that is rendered is checked against it.
	contentType string
}

func (s *templates) parseSyntax(source string) (*template.Template, error) {
	return template.New("t").Funcs(s.functions()).Parse(source)
}

// parse parses a template, and checks the names of its fields, even in branches that no sample reaches.
func (s *templates) parse(name, source string) (_ *textTemplate, err error) {
	t := &textTemplate{set: s, name: name, source: source}
	t.parsed, err = s.parseSyntax(source)
	if err != nil {
		return nil, t.explain(err)
	}
	var known []string
	for _, data := range []reflect.Type{reflect.TypeFor[templateBatch](), reflect.TypeFor[templateRecord]()} {
		for field := range data.Fields() {
			known = append(known, field.Name)
		}
	}
	t.walk(func(node parse.Node) {
		for _, field := range fieldsOf(node) {
			if err == nil && !slices.Contains(known, field) {
				err = t.placeOf(int(node.Position())).Errorf("there is no field .%s; %s", field,
					usererr.Suggest(field, known, templateAdvice))
			}
		}
	})
	return t, err
}

// readBody reads the template of a body, and tries it on sample batches of up to maxBatch records. If contentType is
// empty, it is inferred from the sample.
func (s *templates) readBody(path, contentType string, maxBatch int) (*textTemplate, error) {
	content, err := tabular.ReadFileLimited(path, maxTemplateBytes, "give --body a template")
	if err != nil {
		return nil, err
	}
	content, err = io.ReadAll(tabular.NewTextReader(bytes.NewReader(content)))
	if err != nil {
		return nil, usererr.Place{File: path}.Errorf("is not text (%v); save it as UTF-8", err)
	}
	t, err := s.parse(path, string(content))
	if err != nil {
		return nil, err
	}
	sample, err := t.sample(maxBatch)
	if err != nil {
		return nil, err
	}
	t.contentType = cmp.Or(contentType, inferContentType(path, sample))
	entries := sampleEntries()
	for i := range entries {
		for _, size := range []int{1, min(maxBatch, len(entries)-i)} {
			if _, err := t.render(s.newBatch(entries[i : i+size])); err != nil {
				return nil, err
			}
		}
	}
	return t, nil
}

// sample renders a sample batch. It refuses a template that would leave records out, because they would be counted as
// delivered.
func (t *textTemplate) sample(maxBatch int) ([]byte, error) {
	entries := sampleEntries()
	one, err := t.render(t.set.newBatch(entries[:1]))
	if err != nil {
		return nil, err
	}
	if maxBatch == 1 {
		if len(bytes.TrimSpace([]byte(t.source))) == 0 {
			return nil, usererr.Place{File: t.name}.Errorf("is empty; %s", templateAdvice)
		}
		return one, nil
	}
	all, err := t.render(t.set.newBatch(entries))
	if err == nil && len(all) == len(one) {
		return nil, usererr.Place{File: t.name}.Errorf(
			"does not write every record of a batch; use {{range .Records}}, or give --batch 1")
	}
	return all, err
}

func (t *textTemplate) render(batch *templateBatch) ([]byte, error) {
	var out bytes.Buffer
	if err := t.parsed.Execute(&out, batch); err != nil {
		return nil, t.explain(err)
	}
	if offset, err := checkSyntax(t.contentType, out.Bytes()); err != nil {
		return nil, t.placeOf(t.sourceOffset(batch, offset)).Errorf(
			"does not make valid %s (%s); check the separators, and quote text with json or xml",
			t.contentType, t.set.secrets.redact(err.Error()))
	}
	return out.Bytes(), nil
}

var templateError = regexp.MustCompile(`(?s)^template: t:(\d+)(?::\d+)?: (?:executing "[^"]*" )?(.*)`)

// explain turns an error of text/template into a user error.
func (t *textTemplate) explain(err error) error {
	at, reason := usererr.Place{File: t.name}, err.Error()
	if parts := templateError.FindStringSubmatch(reason); parts != nil {
		at.Line, _ = strconv.Atoi(parts[1])
		reason = parts[2]
	}
	reason = strings.NewReplacer(
		"in type *loadtest.templateBatch", "outside {{range .Records}}",
		"in type loadtest.templateRecord", "in a record",
		"in type *loadtest.templateRecord", "in a record",
		" at t:", " at line ").Replace(reason)
	return at.Errorf("%s; %s", t.set.secrets.redact(reason), templateAdvice)
}

func (t *textTemplate) placeOf(offset int) usererr.Place {
	return usererr.Place{File: t.name, Line: 1 + strings.Count(t.source[:min(offset, len(t.source))], "\n")}
}

// sourceOffset returns the offset in the template that wrote a byte of its output. It relies on text/template passing
// the bytes of a text node to the writer without copying them.
func (t *textTemplate) sourceOffset(batch *templateBatch, outputOffset int) int {
	tracer := &sourceTracer{starts: map[*byte]int{}, remaining: outputOffset}
	t.walk(func(node parse.Node) {
		if text, ok := node.(*parse.TextNode); ok && len(text.Text) > 0 {
			tracer.starts[&text.Text[0]] = int(text.Pos)
		}
	})
	_ = t.parsed.Execute(tracer, batch) // it has just succeeded on this batch
	return tracer.offset
}

type sourceTracer struct {
	starts    map[*byte]int // the offset in the source of each text node, by its first byte
	remaining int           // the bytes of output before the one that is sought
	offset    int
}

func (s *sourceTracer) Write(p []byte) (int, error) {
	if len(p) > 0 && s.remaining >= 0 {
		if start, isText := s.starts[&p[0]]; isText {
			s.offset = start + min(s.remaining, len(p))
		}
		s.remaining -= len(p)
	}
	return len(p), nil
}

func (t *textTemplate) walk(visit func(parse.Node)) {
	for _, defined := range t.parsed.Templates() {
		walkNodes(visit, defined.Root)
	}
}

func walkNodes[N parse.Node](visit func(parse.Node), nodes ...N) {
	for _, node := range nodes {
		if reflect.ValueOf(node).IsNil() {
			continue
		}
		visit(node)
		switch n := parse.Node(node).(type) {
		case *parse.ListNode:
			walkNodes(visit, n.Nodes...)
		case *parse.PipeNode:
			walkNodes(visit, n.Cmds...)
		case *parse.CommandNode:
			walkNodes(visit, n.Args...)
		case *parse.ActionNode:
			walkNodes(visit, n.Pipe)
		case *parse.TemplateNode:
			walkNodes(visit, n.Pipe)
		case *parse.ChainNode:
			walkNodes(visit, n.Node)
		case *parse.IfNode:
			walkNodes[parse.Node](visit, n.Pipe, n.List, n.ElseList)
		case *parse.RangeNode:
			walkNodes[parse.Node](visit, n.Pipe, n.List, n.ElseList)
		case *parse.WithNode:
			walkNodes[parse.Node](visit, n.Pipe, n.List, n.ElseList)
		}
	}
}

func fieldsOf(node parse.Node) []string {
	switch n := node.(type) {
	case *parse.FieldNode:
		return n.Ident
	case *parse.VariableNode:
		return n.Ident[1:]
	case *parse.ChainNode:
		return n.Field
	}
	return nil
}
