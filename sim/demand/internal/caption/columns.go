package caption

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/faresim/faresim/sim/scenario"
)

// countsPrefix marks the roles that are meant for demand.counts when the scenario has another demand file too.
const countsPrefix = "counts_"

// Chosen holds the columns that demand.columns names for one file.
type Chosen struct {
	scenario *scenario.Scenario
	prefix   string
	byRole   map[string]string
}

// Choose returns the entries of demand.columns for the file of a key (demand.od, demand.counts or demand.log), and
// refuses any role that is not listed. Beside a table or a log, the roles of the counts start with "counts_".
func Choose(s *scenario.Scenario, fileKey string, roles ...string) (Chosen, error) {
	c := Chosen{scenario: s, byRole: map[string]string{}}
	isCounts := fileKey == "demand.counts"
	isSecondFile := isCounts && (s.Demand.OD != "" || s.Demand.Log != "")
	for _, name := range slices.Sorted(maps.Keys(s.Demand.Columns)) {
		role, isForCounts := strings.CutPrefix(name, countsPrefix)
		if isForCounts && !isCounts || !isForCounts && isSecondFile {
			continue
		}
		if isForCounts {
			c.prefix = countsPrefix
		}
		if !slices.Contains(roles, role) {
			advice := "write one of " + strings.Join(roles, ", ")
			if !isCounts && s.Demand.Counts != "" {
				advice += ", or " + countsPrefix + role + " for a column of demand.counts"
			}
			return c, s.Errorf("demand.columns."+name, "is not a column of %s; %s", fileKey, advice)
		}
		c.byRole[role] = s.Demand.Columns[name]
	}
	return c, nil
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
		key := "demand.columns." + c.prefix + role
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
