package diary

import "slices"

// Thinner is implemented by diaries that can be made for a part of their demand.
type Thinner interface {
	// Thinned returns diaries with the same hubs, and one in so many of the trips or riders.
	Thinned(oneIn int64) Diaries
}

// Thinned implements [Thinner].
func (s *Synthetic) Thinned(oneIn int64) Diaries {
	thinned := *s
	thinned.Workplaces = slices.Clone(s.Workplaces)
	for i := range thinned.Workplaces {
		thinned.Workplaces[i].Before /= oneIn
		thinned.Workplaces[i].Last /= oneIn
	}
	return &thinned
}

// Thinned implements [Thinner].
func (t *Table) Thinned(oneIn int64) Diaries {
	thinned := *t
	thinned.TableDays = make([]*TableDay, len(t.TableDays))
	for i, day := range t.TableDays {
		if first := slices.Index(t.TableDays, day); first < i {
			thinned.TableDays[i] = thinned.TableDays[first]
		} else {
			thinned.TableDays[i] = day.thinned(oneIn)
		}
	}
	return &thinned
}

// thinned carries remainders over from one row to the next, so that small rows are not all lost.
func (d *TableDay) thinned(oneIn int64) *TableDay {
	whole := make([]int32, len(d.whole))
	var carried int64
	for i, trips := range d.whole {
		carried += int64(trips)
		whole[i] = int32(carried / oneIn)
		carried %= oneIn
	}
	return NewTableDay(d.trips, whole, d.times, len(d.byOrigin))
}
