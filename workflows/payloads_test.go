package workflows

import (
	"bytes"
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.temporal.io/api/common/v1"

	"github.com/faresim/faresim/cards/reader/pool"
	"github.com/faresim/faresim/sim/trace"
)

// Temporal decodes payloads as JSON and ignores unknown fields. A history would therefore still replay after a field
// was renamed, but the field's value would be lost. The tests in this file catch such a rename, in any package.

var update = flag.Bool("update", false, "add new fields to "+storedFieldsFile)

const storedFieldsFile = "stored_fields.txt"

// payloadTypes returns the types of the arguments and results of a workflow or activity, apart from context and error.
func payloadTypes(function any) (arguments, results []reflect.Type) {
	signature := reflect.TypeOf(function)
	for i := 1; i < signature.NumIn(); i++ {
		arguments = append(arguments, signature.In(i))
	}
	for i := range signature.NumOut() - 1 {
		results = append(results, signature.Out(i))
	}
	return arguments, results
}

func allFunctions() map[string]any {
	functions := new(Activities).byName()
	maps.Copy(functions, workflowsByName)
	return functions
}

func TestSavedPayloadsHaveNoUnknownFields(t *testing.T) {
	functions := allFunctions()
	decoded := 0
	for path, history := range savedHistories(t) {
		decode := func(name string, isResult bool, payloads *common.Payloads) {
			if functions[name] == nil {
				t.Fatalf("%s: there is no workflow or activity %q", path, name)
			}
			types, results := payloadTypes(functions[name])
			if isResult {
				types = results
			}
			if len(payloads.GetPayloads()) != len(types) {
				t.Fatalf("%s: %s has %d payloads, want %d", path, name, len(payloads.GetPayloads()), len(types))
			}
			for i, payload := range payloads.GetPayloads() {
				if len(payload.Data) == 0 { // a nil pointer
					continue
				}
				decoder := json.NewDecoder(bytes.NewReader(payload.Data))
				decoder.DisallowUnknownFields()
				if err := decoder.Decode(reflect.New(types[i]).Interface()); err != nil {
					t.Errorf("%s: %s: decoding a %s: %v", path, name, types[i], err)
				}
				decoded++
			}
		}
		workflow := history.Events[0].GetWorkflowExecutionStartedEventAttributes().GetWorkflowType().GetName()
		activities := map[int64]string{} // by the id of the event that scheduled them
		for _, event := range history.Events {
			if a := event.GetWorkflowExecutionStartedEventAttributes(); a != nil {
				decode(workflow, false, a.Input)
			}
			if a := event.GetWorkflowExecutionContinuedAsNewEventAttributes(); a != nil {
				decode(workflow, false, a.Input)
			}
			if a := event.GetWorkflowExecutionCompletedEventAttributes(); a != nil {
				decode(workflow, true, a.Result)
			}
			if a := event.GetStartChildWorkflowExecutionInitiatedEventAttributes(); a != nil {
				decode(a.WorkflowType.Name, false, a.Input)
			}
			if a := event.GetChildWorkflowExecutionCompletedEventAttributes(); a != nil {
				decode(a.WorkflowType.Name, true, a.Result)
			}
			if a := event.GetActivityTaskScheduledEventAttributes(); a != nil {
				activities[event.EventId] = a.ActivityType.Name
				decode(a.ActivityType.Name, false, a.Input)
			}
			if a := event.GetActivityTaskCompletedEventAttributes(); a != nil {
				decode(activities[a.ScheduledEventId], true, a.Result)
			}
		}
	}
	if decoded == 0 {
		t.Error("the histories have no payloads")
	}
}

// jsonPaths returns a line for each value that the JSON form of a type can hold: its path and its JSON type.
func jsonPaths(path string, t reflect.Type) (lines []string) {
	if t.Kind() == reflect.Pointer {
		return jsonPaths(path, t.Elem())
	}
	for _, method := range []string{"MarshalJSON", "MarshalText"} {
		if _, found := reflect.PointerTo(t).MethodByName(method); found {
			return []string{path + " custom"}
		}
	}
	switch t.Kind() {
	case reflect.Struct:
		for field := range t.Fields() {
			name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			switch {
			case field.Anonymous && name == "" && isStructOrPointerToOne(field.Type):
				lines = append(lines, jsonPaths(path, field.Type)...)
			case field.IsExported() && name != "-":
				lines = append(lines, jsonPaths(path+"."+cmp.Or(name, field.Name), field.Type)...)
			}
		}
		return lines
	case reflect.Slice, reflect.Array:
		if t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8 {
			return []string{path + " base64"}
		}
		return jsonPaths(path+"[]", t.Elem())
	case reflect.Map:
		return jsonPaths(path+"{}", t.Elem())
	case reflect.String, reflect.Bool, reflect.Interface:
		return []string{path + " " + t.Kind().String()}
	}
	return []string{path + " number"}
}

func isStructOrPointerToOne(t reflect.Type) bool {
	return t.Kind() == reflect.Struct || t.Kind() == reflect.Pointer && t.Elem().Kind() == reflect.Struct
}

// storedFields lists every name and JSON field that Temporal or ClickHouse stores for this package.
func storedFields() []string {
	roots := map[string]reflect.Type{
		"query:" + ProgressQuery:        reflect.TypeFor[Progress](),
		"query:" + JourneyQuery:         reflect.TypeFor[trace.Journey](),
		"error:" + cardFailureErrorType: reflect.TypeFor[pool.Failure](),
		"file:outcome":                  reflect.TypeFor[outcome](),
		"file:result":                   reflect.TypeFor[Result](),
	}
	lines := []string{"error:" + fatalErrorType}
	for name, function := range allFunctions() {
		lines = append(lines, name)
		arguments, results := payloadTypes(function)
		for i, argument := range arguments {
			roots[fmt.Sprintf("%s:argument%d", name, i+1)] = argument
		}
		for _, result := range results {
			roots[name+":result"] = result
		}
	}
	for path, root := range roots {
		lines = append(lines, jsonPaths(path, root)...)
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

// The saved histories lack queries, errors, stored files, and fields that were empty. This test covers those too.
func TestStoredFieldsAreOnlyEverAdded(t *testing.T) {
	content, err := os.ReadFile(storedFieldsFile)
	if err != nil {
		t.Fatal(err)
	}
	current := storedFields()
	for line := range strings.Lines(string(content)) {
		if line := strings.TrimSpace(line); !slices.Contains(current, line) {
			t.Errorf("%q was renamed, retyped or removed; keep its stored name with a JSON tag", line)
		}
	}
	listing := strings.Join(current, "\n") + "\n"
	if t.Failed() || listing == string(content) {
		return
	}
	if !*update {
		t.Fatalf("%s lacks new fields; run go test ./workflows -run TestStoredFields -update", storedFieldsFile)
	}
	if err := os.WriteFile(storedFieldsFile, []byte(listing), 0o666); err != nil {
		t.Fatal(err)
	}
}
