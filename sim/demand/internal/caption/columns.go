package caption

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/sim/scenario"
)

// Chosen holds the columns that the scenario names for one file.
type Chosen struct {
	scenario *scenario.Scenario
	key      string // the scenario key that names them
	byRole   map[string]string
}

// Choose returns the entries of demand.columns for the file of a key (demand.od, demand.counts or demand.log), and
// refuses any role that is not listed.
func Choose(s *scenario.Scenario, fileKey string, roles ...string) (Chosen, error) {
	c := Chosen{scenario: s, key: "demand.columns", byRole: s.Demand.Columns}
	advice := ""
	if s.Demand.Counts != "" && fileKey != "demand.counts" {
		advice = ", or use demand.counts_columns for a column of demand.counts"
	}
	return c, c.checkRoles(fileKey, roles, advice)
}

// ChooseForCounts is like [Choose] for the entries of demand.counts_columns.
func ChooseForCounts(s *scenario.Scenario, roles ...string) (Chosen, error) {
	c := Chosen{scenario: s, key: "demand.counts_columns", byRole: s.Demand.CountsColumns}
	return c, c.checkRoles("demand.counts", roles, "")
}

func (c Chosen) checkRoles(fileKey string, roles []string, moreAdvice string) error {
	for _, role := range slices.Sorted(maps.Keys(c.byRole)) {
		if !slices.Contains(roles, role) {
			return c.scenario.Errorf(c.key+"."+role, "is not a column of %s; write one of %s%s",
				fileKey, strings.Join(roles, ", "), moreAdvice)
		}
	}
	return nil
}

// Has reports whether a column was named for a role.
func (c Chosen) Has(role string) bool { return c.byRole[role] != "" }

// IsEmpty reports whether no column was named.
func (c Chosen) IsEmpty() bool { return len(c.byRole) == 0 }

// AllByPosition reports whether columns were named, and all by position, so that the file needs no header.
func (c Chosen) AllByPosition() bool {
	for _, name := range c.byRole {
		_, err := strconv.Atoi(name)
		if err != nil {
			return false
		}
	}
	return !c.IsEmpty()
}

// Find returns the column, counted from 0, of each role that was named. The row is the header, or the first row of a
// file without one. A whole number is always a position.
func (c Chosen) Find(row []string) (map[string]int, error) {
	found := map[string]int{}
	roleOf := map[int]string{}
	for _, role := range slices.Sorted(maps.Keys(c.byRole)) {
		key := c.key + "." + role
		column, err := findColumn(row, c.byRole[role])
		if err != nil {
			return nil, c.scenario.Errorf(key, "%v", err)
		}
		if roleOf[column] != "" {
			return nil, c.scenario.Errorf(key, "is also the column of %s; give each its own", roleOf[column])
		}
		found[role], roleOf[column] = column, role
	}
	return found, nil
}

func findColumn(row []string, name string) (int, error) {
	position, err := strconv.Atoi(name)
	if err == nil {
		if position < 1 || position > len(row) {
			return 0, fmt.Errorf("the file has no column %d; write a position from 1 to %d", position, len(row))
		}
		return position - 1, nil
	}
	for _, normalize := range []func(string) string{Fold, Phrase} {
		matches := func(caption string) bool { return caption != "" && normalize(caption) == normalize(name) }
		column := slices.IndexFunc(row, matches)
		if column < 0 {
			continue
		}
		if slices.ContainsFunc(row[column+1:], matches) {
			return 0, fmt.Errorf("the file has two columns like %q; write the position of one, such as %d", name, column+1)
		}
		return column, nil
	}
	// The row is not quoted, because in a file without a header it may hold a card number.
	return 0, fmt.Errorf("the file has no column %q; write a caption of its header, or a position from 1 to %d",
		name, len(row))
}
