// Package api has no code. Its test compares the supported Go API with the listing in supported.txt.
package api

import (
	"flag"
	"fmt"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

const (
	module      = "github.com/faresim/faresim/"
	listingFile = "supported.txt"
)

var update = flag.Bool("update", false, "add new API to "+listingFile)

// TestSupportedAPIIsUnchanged fails if a listed declaration is gone or different, which would break users' programs.
// It also fails for new API that is not listed yet, so that nothing becomes supported by accident.
func TestSupportedAPIIsUnchanged(t *testing.T) {
	content, err := os.ReadFile(listingFile)
	if err != nil {
		t.Fatal(err)
	}
	listed := strings.FieldsFunc(string(content), func(r rune) bool { return r == '\n' || r == '\r' })
	current := describeAPI(t)
	for _, line := range listed {
		if !current[line] {
			t.Errorf("incompatible change: this is gone or different:\n\t%s", line)
		}
	}
	lines := slices.Sorted(maps.Keys(current))
	if *update && !t.Failed() {
		if err := os.WriteFile(listingFile, []byte(strings.Join(lines, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, line := range lines {
		if !slices.Contains(listed, line) {
			t.Errorf("new API; unexport it, or list it with go test ./internal/api -update:\n\t%s", line)
		}
	}
}

// describeAPI returns a line for each supported declaration, and for each field and method reachable from those.
func describeAPI(t *testing.T) map[string]bool {
	// Only a package that is loaded by name is sure to have all its constants, and these have supported types.
	paths := []string{module + "internal/money", module + "network/charging"}
	for dir := range roots {
		paths = append(paths, module+dir)
	}
	loaded, err := packages.Load(
		&packages.Config{Mode: packages.NeedName | packages.NeedTypes, Context: t.Context()},
		paths...)
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatalf("loading the packages: %v", err)
	}
	l := &listing{lines: map[string]bool{}, visited: map[string]bool{}}
	for _, p := range loaded {
		names, isRoot := roots[strings.TrimPrefix(p.PkgPath, module)]
		if isRoot && names == nil {
			names = p.Types.Scope().Names()
		}
		for _, name := range names {
			object := p.Types.Scope().Lookup(name)
			if object == nil {
				t.Fatalf("incompatible change: %s.%s is gone", p.PkgPath, name)
			}
			if !slices.Contains(unsupported, shortPath(p.Types)+"."+name) && !isUnsupportedType(object.Type()) {
				l.addObject(object)
			}
		}
	}
	return l.lines
}

func isUnsupportedType(t types.Type) bool {
	return slices.Contains(unsupported, types.TypeString(t, shortPath))
}

// TestTheExampleModuleImportsOnlySupportedPackages keeps examples/extend honest. The compiler alone would let it
// import any package outside internal/.
func TestTheExampleModuleImportsOnlySupportedPackages(t *testing.T) {
	files, _ := filepath.Glob("../../examples/extend/*/*.go")
	commands, _ := filepath.Glob("../../examples/extend/cmd/*/*.go")
	if len(files) == 0 || len(commands) == 0 {
		t.Fatal("the example module has moved")
	}
	for _, file := range append(files, commands...) {
		parsed, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		for _, spec := range parsed.Imports {
			dir, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			if _, supported := roots[dir]; ours && !supported {
				t.Errorf("%s imports %s", file, dir)
			}
		}
	}
}

type listing struct{ lines, visited map[string]bool }

func shortPath(p *types.Package) string { return strings.TrimPrefix(p.Path(), module) }

// add lists a declaration, and all that is reachable from its type.
func (l *listing) add(name, kind string, t types.Type) {
	l.lines[fmt.Sprintf("%s %s %s", name, kind, types.TypeString(withoutParameterNames(t), shortPath))] = true
	l.addReachable(t)
}

func (l *listing) addObject(object types.Object) {
	if !object.Exported() || object.Pkg() == nil || !strings.HasPrefix(object.Pkg().Path(), module) {
		return
	}
	name := shortPath(object.Pkg()) + "." + object.Name()
	if l.visited[name] {
		return
	}
	l.visited[name] = true
	switch object := object.(type) {
	case *types.Const:
		l.add(name, "const "+object.Val().ExactString(), object.Type())
	case *types.Var:
		l.add(name, "var", object.Type())
	case *types.Func:
		l.add(name, "func", object.Type())
	case *types.TypeName:
		l.addType(name, object)
	}
}

func (l *listing) addType(name string, object *types.TypeName) {
	if object.IsAlias() {
		l.add(name, "alias", types.Unalias(object.Type()))
		return
	}
	switch underlying := object.Type().Underlying().(type) {
	case *types.Struct:
		l.lines[name+" struct"] = true
		l.addFields(name, underlying)
	case *types.Interface:
		// Others implement an interface, so even a new method breaks them. One line therefore names them all.
		var methods []string
		for method := range underlying.Methods() {
			methods = append(methods, method.Name())
			l.add(name+"."+method.Name(), "method", method.Type())
		}
		l.lines[name+" interface "+strings.Join(methods, " ")] = true
	default:
		l.add(name, "type", underlying)
	}
	// The constants of a type are its values, so they are supported with it.
	scope := object.Pkg().Scope()
	for _, other := range scope.Names() {
		if constant, ok := scope.Lookup(other).(*types.Const); ok && constant.Type() == object.Type() {
			l.addObject(constant)
		}
	}
	if _, isStruct := object.Type().Underlying().(*types.Struct); !hasSupportedMethods(shortPath(object.Pkg()), isStruct) {
		return
	}
	for method := range types.NewMethodSet(types.NewPointer(object.Type())).Methods() {
		if method.Obj().Exported() {
			l.add(name+"."+method.Obj().Name(), "method", method.Obj().Type())
		}
	}
}

func (l *listing) addFields(name string, fields *types.Struct) {
	for field := range fields.Fields() {
		inner, isStruct := field.Type().Underlying().(*types.Struct)
		_, isAnonymous := field.Type().(*types.Struct)
		switch {
		case isUnsupportedType(field.Type()):
		case field.Exported() && isAnonymous:
			l.addFields(name+"."+field.Name(), inner)
		case field.Exported():
			l.add(name+"."+field.Name(), "field", field.Type())
		case field.Embedded() && isStruct:
			l.addFields(name, inner)
		}
	}
}

// addReachable lists this module's named types that a type is made of.
func (l *listing) addReachable(t types.Type) {
	switch t := t.(type) {
	case interface {
		Obj() *types.TypeName
		TypeArgs() *types.TypeList
	}:
		l.addObject(t.Obj())
		for argument := range t.TypeArgs().Types() {
			l.addReachable(argument)
		}
	case *types.Map:
		l.addReachable(t.Key())
		l.addReachable(t.Elem())
	case interface{ Elem() types.Type }:
		l.addReachable(t.Elem())
	case *types.Signature:
		for _, v := range slices.Concat(slices.Collect(t.Params().Variables()), slices.Collect(t.Results().Variables())) {
			l.addReachable(v.Type())
		}
	case *types.Struct:
		for field := range t.Fields() {
			l.addReachable(field.Type())
		}
	}
}

// withoutParameterNames drops those of a function type, since renaming one breaks nobody.
func withoutParameterNames(t types.Type) types.Type {
	signature, isFunc := t.(*types.Signature)
	if !isFunc {
		return t
	}
	unnamed := func(tuple *types.Tuple) *types.Tuple {
		var variables []*types.Var
		for v := range tuple.Variables() {
			variables = append(variables, types.NewParam(0, nil, "", withoutParameterNames(v.Type())))
		}
		return types.NewTuple(variables...)
	}
	return types.NewSignatureType(
		nil,
		nil,
		nil,
		unnamed(signature.Params()),
		unnamed(signature.Results()),
		signature.Variadic(),
	)
}
