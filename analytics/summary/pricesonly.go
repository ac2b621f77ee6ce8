package summary

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/output"
)

// This file keeps the figures that a prices-only run does not have out of its summary.json.

// notSimulated lists the parts of summary.json that need cards, equipment or faults. A * stands for any element of a
// list.
var notSimulated = append(mediumPaths(`payments mean_tap_ms gate_passages door_passages gate_minutes door_minutes lost owed
	denied fares_missed`), strings.Fields(`
	wait_percentile validation taps top_ups sales presences inspections tap_ms wait_s gate_wait_s door_wait_s gates doors
	tears schemes pool accounts payments ledger lists uplinks records detection audit wall_taps_per_s gate_lines
	door_routes load statements.*.collected statements.*.due differences.validator differences.missing_records
	money.opening_balances money.loads money.closing_balances money.in_doubt money.incomplete_journeys
	money.lost_uploads money.cloned_cards money.lost_loads money.unreadable_cards money.unexplained
	vehicles vehicle_routes overload by_medium.*.loads`)...)

// mediumPaths returns the paths of some [MediumFigures], for each medium and for all.
func mediumPaths(fields string) (paths []string) {
	for field := range strings.FieldsSeq(fields) {
		paths = append(paths, "by_medium.*."+field, "all_media."+field)
	}
	return paths
}

// AuditFailed reports whether the run had an audit, and failed it.
func (s *Summary) AuditFailed() bool { return !s.PricesOnly && !s.Audit.Passed }

// MarshalJSON encodes the summary. For a prices-only run it leaves out all that was not simulated.
func (s *Summary) MarshalJSON() ([]byte, error) {
	type allFields Summary // without this method
	encoded, err := output.JSON((*allFields)(s))
	if err != nil || !s.PricesOnly {
		return encoded, err
	}
	var tree any
	decoder := json.NewDecoder(bytes.NewReader(encoded))
	decoder.UseNumber() // keeps large amounts exact
	if err := decoder.Decode(&tree); err != nil {
		return nil, err
	}
	for _, path := range notSimulated {
		remove(tree, strings.Split(path, "."))
	}
	return output.JSON(tree)
}

// remove deletes the field at a path from decoded JSON.
func remove(tree any, path []string) {
	switch tree := tree.(type) {
	case []any:
		for _, element := range tree {
			remove(element, path[1:])
		}
	case map[string]any:
		if len(path) == 1 {
			delete(tree, path[0])
		} else {
			remove(tree[path[0]], path[1:])
		}
	}
}

// needsSimulation reports whether a dotted path lies in a part of summary.json that a prices-only run lacks.
func needsSimulation(path string) bool {
	return slices.ContainsFunc(notSimulated, func(part string) bool {
		if list, field, inList := strings.Cut(part, "*"); inList {
			return strings.HasPrefix(path, list) && strings.HasSuffix(path, field)
		}
		return strings.HasPrefix(path+".", part+".")
	})
}
