package counts

import (
	"maps"
	"regexp"
	"slices"

	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/sim/demand/internal/caption"
	"github.com/faresim/faresim/sim/demand/internal/cells"
)

// This file finds the header of a sheet and the role of each column. It looks only at the first rows (Sheet.Top).

// roles are the names by which a scenario may choose columns.
var roles = []string{
	"station", "hour", "end", "date", "entries", "exits", "count", "direction", "route", "sequence", "trip",
}

// countRoles are the roles of columns of counts, by direction.
var countRoles = []string{Entries: "entries", Exits: "exits", unknown: "count"}

const absent = -1

// layout is the columns of a table of counts.
type layout struct {
	header   tabular.Row // without cells if the file has no header
	firstRow int         // an index into Sheet.Top
	// labels has the column of each role but the counts. The role "kind" says whether a row is entries or exits.
	labels map[string]int
	counts []countColumn
	// otherDays are further columns such as "month", which must not vary because they would be added up.
	otherDays []int
}

func (l *layout) column(role string) int {
	if column, found := l.labels[role]; found {
		return column
	}
	return absent
}

func (l *layout) has(role string) bool { return l.column(role) != absent }

// freeCaptions returns the header, with a blank for each column that has a role.
func (l *layout) freeCaptions() []string {
	free := slices.Clone(l.header.Cells)
	taken := slices.Collect(maps.Values(l.labels))
	for _, c := range l.counts {
		taken = append(taken, c.index)
	}
	for _, column := range taken {
		if column < len(free) {
			free[column] = ""
		}
	}
	return free
}

func (l *layout) unusedCaptions() []string {
	return slices.DeleteFunc(l.freeCaptions(), func(text string) bool { return text == "" })
}

// isOfRoutes reports whether the counts were made along routes. A metro's "line,station,entries,exits" were not.
func (l *layout) isOfRoutes() bool {
	onVehicle := slices.ContainsFunc(l.counts, func(c countColumn) bool {
		return vehicleWords[Entries].HasAny(caption.Words(l.header.Cell(c.index)))
	})
	hasOrder := l.has("sequence") || l.has("trip")
	return l.has("route") && (onVehicle || hasOrder || l.has("direction")) || onVehicle && hasOrder
}

// findLayout takes the first row that serves as a header. If there is none, it returns nil, with the error of a column
// that the scenario names and the file lacks.
func (r *reader) findLayout(top []tabular.Row) (*layout, error) {
	var widestErr error
	widest := 0
	for i, row := range top {
		named, err := r.chosen.Find(row.Cells)
		if err != nil {
			if len(row.Cells) > widest {
				widest, widestErr = len(row.Cells), err
			}
			continue
		}
		l := &layout{header: row, firstRow: i + 1, labels: named}
		if r.chosen.AllByPosition() && l.has("station") && r.stations.IsStation(row.Cell(l.column("station"))) {
			l.header, l.firstRow = tabular.Row{}, i
		}
		if r.findColumns(l, top[l.firstRow:]) {
			return l, nil
		}
	}
	return nil, widestErr
}

// findColumns adds to the columns that the scenario names, and reports whether there are stations and counts.
func (r *reader) findColumns(l *layout, rows []tabular.Row) bool {
	for direction, role := range countRoles {
		if l.has(role) {
			l.counts = append(l.counts, countColumn{index: l.column(role), direction: Direction(direction)})
			delete(l.labels, role)
		}
	}
	for _, c := range labelCaptions {
		column := findCaption(l.freeCaptions(), c.keys, c.other)
		if !l.has(c.role) && column != absent && (c.role != "end" || l.has("hour")) {
			l.labels[c.role] = column
		}
	}
	findDays(l, rows)
	r.findCounts(l)
	if len(l.counts) == 0 {
		return false
	}
	if l.counts[0].direction == unknown {
		findKind(l, rows)
	}
	return l.has("station") || r.findStation(l, rows)
}

// findDays prefers a date to a type of day, and that to a month or a year.
func findDays(l *layout, rows []tabular.Row) {
	free := l.freeCaptions()
	for _, word := range []string{"date", "daytype", "type", "day", "month", "year"} {
		for column, text := range free {
			isDay := caption.IsDay(text) || caption.Phrase(text) == "type of day"
			if !isDay || !slices.Contains(caption.Words(text), word) {
				continue
			}
			free[column] = ""
			if l.has("date") {
				l.otherDays = append(l.otherDays, column)
			} else {
				l.labels["date"] = column
			}
		}
	}
	hasTime := func(row tabular.Row) bool {
		_, time := splitTimestamp(row.Cell(l.column("date")))
		return time != "" && !midnight.MatchString(time)
	}
	if !l.has("hour") && slices.ContainsFunc(rows, hasTime) {
		l.labels["hour"] = l.column("date")
		delete(l.labels, "date")
	}
}

var (
	midnight = regexp.MustCompile(`^0?0:00(:00)?$`)
	year     = regexp.MustCompile(`^(19|20)\d\d$`)
)

// findCounts keeps the columns that say most: those with times over their total, and "entries" over "passengers".
func (r *reader) findCounts(l *layout) {
	named := l.counts
	var found []countColumn
	for index, text := range l.freeCaptions() {
		c, ok := parseCountCaption(text, index, &r.times)
		isNamed := slices.ContainsFunc(named, func(n countColumn) bool { return n.direction == c.direction })
		if ok && !isNamed && (c.time == "" || !l.has("hour")) && (named == nil || c.isPlain()) {
			found = append(found, c)
		}
	}
	if !slices.ContainsFunc(found, func(c countColumn) bool { return c.time != "" && !year.MatchString(c.time) }) {
		found = slices.DeleteFunc(found, func(c countColumn) bool { return c.time != "" }) // 2018 is not 20:18
	}
	if named != nil && named[len(named)-1].direction == unknown {
		return
	}
	l.counts = append(l.counts, found...)
	for _, isVague := range []func(countColumn) bool{
		func(c countColumn) bool { return c.time == "" },
		countColumn.isPlain,
		func(c countColumn) bool { return c.direction == unknown },
	} {
		if precise := slices.DeleteFunc(slices.Clone(l.counts), isVague); len(precise) > 0 {
			l.counts = precise
		}
	}
}

// findKind finds the column whose cells say "entry" or "exit", or the like.
func findKind(l *layout, rows []tabular.Row) {
	free := tabular.Row{Cells: l.freeCaptions()}
	for column := range max(len(free.Cells), l.column("direction")+1) {
		isDirection := column == l.column("direction")
		if !isDirection && free.Cell(column) == "" {
			continue
		}
		named := 0
		for _, row := range rows {
			if words := caption.Words(row.Cell(column)); len(words) <= 2 && directionIn(words) != unknown {
				named++
			}
		}
		if named == 0 || !isDirection && 2*named <= len(rows) {
			continue
		}
		if isDirection {
			delete(l.labels, "direction")
		}
		l.labels["kind"] = column
		return
	}
}

// findStation takes the column in which most cells are stations. Of equals it prefers a caption that speaks of
// stations, and then an id to a name, since names may repeat.
func (r *reader) findStation(l *layout, rows []tabular.Row) bool {
	var best []int
	for column, text := range l.freeCaptions() {
		if text != l.header.Cell(column) || cells.IsNumber(text) {
			continue
		}
		if r.stations.IsStation(text) && !caption.IsStation(text) {
			return false // this is a row of counts, not a header
		}
		matches := 0
		for _, row := range rows {
			if r.stations.IsStation(row.Cell(column)) {
				matches++
			}
		}
		words := caption.Words(text)
		isCaptioned := stationNouns.HasAny(words) || text != "" && caption.IsStation(text)
		// Under another caption, numbers that match stop ids may do so by chance.
		if !isCaptioned && (len(rows) == 0 || !r.stations.IsStation(rows[0].Cell(column))) {
			continue
		}
		score := []int{oneIf(isCaptioned && matches > 0), matches, oneIf(!slices.Contains(words, "name"))}
		if slices.Compare(score, best) > 0 {
			best = score
			l.labels["station"] = column
		}
	}
	return best != nil
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
