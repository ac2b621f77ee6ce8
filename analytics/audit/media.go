package audit

import (
	"iter"
	"slices"

	"github.com/faresim/faresim/analytics/clearing"
	"github.com/faresim/faresim/analytics/record"
)

// ByMedium splits the evidence by fare medium, since each is cleared and audited apart. It yields every medium of the
// run, with the configuration for it. A row that names none of them goes with the first.
func (e Evidence) ByMedium(config *clearing.Config) iter.Seq2[*clearing.Config, Evidence] {
	media := config.Rules.Media
	return func(yield func(*clearing.Config, Evidence) bool) {
		if len(media) == 0 {
			yield(config, e)
			return
		}
		names := make([]string, len(media))
		for i, medium := range media {
			names[i] = medium.Name
		}
		ofRecord := func(t *record.Transaction) string { return t.Scheme }
		cards := split(e.Cards, names, func(c *record.Card) string { return c.Scheme })
		lost := split(e.Lost, names, ofRecord)
		cloned := split(e.Cloned, names, ofRecord)
		uploads := split(e.Uploads, names, ofRecord)
		for i, name := range names {
			if !yield(config.ForMedium(name), Evidence{Cards: cards[i], Lost: lost[i], Cloned: cloned[i], Uploads: uploads[i]}) {
				return
			}
		}
	}
}

func split[Row any](rows []Row, names []string, nameOf func(*Row) string) [][]Row {
	if len(names) == 1 {
		return [][]Row{rows}
	}
	parts := make([][]Row, len(names))
	for i := range rows {
		part := max(0, slices.Index(names, nameOf(&rows[i])))
		parts[part] = append(parts[part], rows[i])
	}
	return parts
}
