package diary

import (
	"cmp"
	"math/bits"
	"slices"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/keysort"
	"github.com/faresim/faresim/internal/random"
)

// This file gives each day's riders their cards, so that regular riders return and occasional ones come and go.

const (
	week        = 7
	workingDays = 5
)

// weekdays is a set of days of the week, with a bit for each [time.Weekday].
type weekdays uint8

func (w weekdays) has(day time.Weekday) bool { return w&(1<<day) != 0 }

// rider is a card that is in use, with what decides when it is used next.
type rider struct {
	card        Card
	daysPerWeek int
	due         weekdays // the days of this week on which the rider would travel
	// usualStation and usualKey describe the rider's first day. Later days are chosen to be like it.
	usualStation int32
	usualKey     clock.Seconds
}

// likenessKey places a rider-day on a line, so that days with near keys are alike: first by whether the rider comes
// back, and then by when they set out.
func likenessKey(trips []Trip) clock.Seconds {
	if len(trips) == 1 {
		return trips[0].Starts + 4*clock.Day
	}
	return trips[0].Starts
}

// population is the riders of one group at one hub.
type population struct {
	rng *random.Stream
	// daysPerWeekShares is indexed by days a week, and is in parts per whole of a weekday's riders.
	daysPerWeekShares []int64
	// quotaOffset rounds those shares to whole riders. It is the same on each day, or else the regular riders of a
	// small hub would come to crowd out the others.
	quotaOffset int64
	// dueCounts counts the riders who are due, by days a week and by day of the week.
	dueCounts [week + 1][week]int
	group     int
	riders    []rider
	past      weekdays // the days of this week that have been filled
	maxRiders int      // on any one day
}

// assignCards turns a hub's rider-days, given by day of the run, into cards.
func assignCards(config *Config, station int32, hub int, byDay [][]riderDay) []Card {
	rng := random.New(config.Seed, "diary cards", entity(station, int32(hub), 0))
	var cards []Card
	for group := AnyGroup; group < len(config.Groups); group++ {
		p := &population{rng: &rng, group: group, daysPerWeekShares: shares(config.frequencyOf(group).DaysPerWeek)}
		p.quotaOffset = rng.Below(partsPerWhole)
		ofGroup := make([][]riderDay, len(byDay))
		for day, riderDays := range byDay {
			for _, d := range riderDays {
				if d.group == group {
					ofGroup[day] = append(ofGroup[day], d)
				}
			}
			p.maxRiders = max(p.maxRiders, len(ofGroup[day]))
		}
		for day, riderDays := range ofGroup {
			if day%week == 0 {
				p.startWeek()
			}
			p.fillDay(config.Days[day], riderDays)
		}
		cards = slices.Grow(cards, len(p.riders))
		for _, r := range p.riders {
			cards = append(cards, r.card)
		}
	}
	return cards
}

// startWeek draws each rider's days for the next seven. It is assumed that half of those who travel once a week do not
// come again.
func (p *population) startWeek() {
	p.past = 0
	p.dueCounts = [week + 1][week]int{}
	for i := range p.riders {
		r := &p.riders[i]
		wasWeekendOnly := r.daysPerWeek == 1 && (r.due.has(time.Saturday) || r.due.has(time.Sunday))
		switch {
		case r.daysPerWeek == 1 && (r.due == 0 || p.rng.Below(2) == 0):
			r.due = 0
		case !wasWeekendOnly:
			r.due = p.drawDays(r.daysPerWeek, 0)
		}
	}
}

// drawDays completes a set of days of the week. Working days come before the weekend. Days still to come this week come
// before those that are past, since a rider who is new today has not travelled on those. Among the rest, the days with
// the fewest such riders come first, so that all who are due find a trip.
func (p *population) drawDays(count int, days weekdays) weekdays {
	order := [week]time.Weekday{0, 1, 2, 3, 4, 5, 6}
	shuffle(p.rng, order[:])
	var keys [week]int64
	for day := range time.Weekday(week) {
		var rank int64
		if (Day{Weekday: day}).isLeisure() {
			rank += 2
		}
		if p.past.has(day) {
			rank++
		}
		keys[day] = rank<<32 + int64(p.dueCounts[count][day])
	}
	slices.SortStableFunc(order[:], func(a, b time.Weekday) int { return cmp.Compare(keys[a], keys[b]) })
	for _, day := range order {
		if bits.OnesCount8(uint8(days)) < count {
			days |= 1 << day
		}
		if days.has(day) {
			p.dueCounts[count][day]++
		}
	}
	return days
}

// fillDay gives each of a day's rider-days to a rider who is due, or else to a new one.
func (p *population) fillDay(day Day, riderDays []riderDay) {
	var due []*rider
	for i := range p.riders {
		if p.riders[i].due.has(day.Weekday) {
			due = append(due, &p.riders[i])
		}
	}
	// If there are too few trips for all, the most regular riders keep theirs.
	shuffle(p.rng, due)
	keysort.Stable(due, func(r **rider) int64 { return -int64((*r).daysPerWeek) })
	riders := len(riderDays)
	var travelling [week + 1]int64 // by days a week
	travel := func(r *rider, d riderDay) {
		r.card.Trips = append(r.card.Trips, d.trips...)
		travelling[r.daysPerWeek]++
	}
	due, riderDays = matchRiders(due, riderDays, func(station int32) int32 { return station }, travel)
	_, riderDays = matchRiders(due, riderDays, func(int32) int32 { return 0 }, travel)
	p.addRiders(day, riderDays, p.missingRiders(day, riders, travelling))
	p.past |= 1 << day.Weekday
}

// matchRiders gives each rider the free rider-day that is most like their usual one, among those whose station has the
// same class as their usual station. It returns the riders and the rider-days that are left.
func matchRiders(
	riders []*rider, riderDays []riderDay, classOf func(station int32) int32, travel func(*rider, riderDay),
) (leftRiders []*rider, leftDays []riderDay) {
	if len(riders) == 0 {
		return nil, riderDays
	}
	class := func(d riderDay) int32 { return classOf(d.trips[0].Other) }
	keysort.Stable(riderDays, func(d *riderDay) int64 { return int64(class(*d))<<32 + int64(likenessKey(d.trips)) })
	type candidates struct {
		first int // the index in riderDays of the list's first item
		free  *freeList
	}
	byClass := map[int32]candidates{}
	keys := make([]clock.Seconds, len(riderDays))
	first := 0
	for i, d := range riderDays {
		keys[i] = likenessKey(d.trips)
		if i+1 == len(riderDays) || class(riderDays[i+1]) != class(d) {
			byClass[class(d)] = candidates{first: first, free: newFreeList(keys[first : i+1])}
			first = i + 1
		}
	}
	for _, r := range riders {
		if c, exists := byClass[classOf(r.usualStation)]; exists {
			if i, found := c.free.takeNearest(r.usualKey, -clock.Day); found {
				travel(r, riderDays[c.first+i])
				continue
			}
		}
		leftRiders = append(leftRiders, r)
	}
	for i, d := range riderDays {
		if c := byClass[class(d)]; c.free.isFree(i - c.first) {
			leftDays = append(leftDays, d)
		}
	}
	return leftRiders, leftDays
}

// missingRiders returns, by days a week, how far a day's known riders fall short of their share. At the weekend only
// those who travel on six or seven days have a share. Occasional riders make up the rest.
func (p *population) missingRiders(day Day, riders int, travelling [week + 1]int64) (missing [week + 1]int64) {
	parts := p.quotaOffset
	unexplained := int64(riders)
	for daysPerWeek, share := range p.daysPerWeekShares {
		before := parts / partsPerWhole
		if day.isLeisure() {
			weekendDays := int64(max(0, daysPerWeek-workingDays))
			parts += share * int64(p.maxRiders) * weekendDays / 2
		} else {
			parts += share * int64(riders)
		}
		wanted := parts/partsPerWhole - before
		missing[daysPerWeek] = max(0, wanted-travelling[daysPerWeek])
		unexplained -= max(wanted, travelling[daysPerWeek])
	}
	missing[1] += max(0, unexplained)
	return missing
}

// addRiders makes a new rider for each rider-day, with days a week in proportion to the riders that are missing. Morning
// round trips go to the most regular of them.
func (p *population) addRiders(day Day, riderDays []riderDay, missing [week + 1]int64) {
	var weights random.CumulativeWeights // from seven days a week down
	for daysPerWeek := week; daysPerWeek >= 1; daysPerWeek-- {
		weights.Add(missing[daysPerWeek])
	}
	rank := func(d *riderDay) int64 {
		if len(d.trips) > 1 && d.trips[0].Starts < morningEnd {
			return 0
		}
		return 1
	}
	shuffle(p.rng, riderDays)
	keysort.Stable(riderDays, rank)
	p.riders = slices.Grow(p.riders, len(riderDays))
	offset := p.rng.Below(weights.Total())
	for i, d := range riderDays {
		daysPerWeek := week - weights.IndexAt((int64(i)*weights.Total()+offset)/int64(len(riderDays)))
		p.riders = append(p.riders, rider{
			card:         Card{Group: p.group, Trips: d.trips},
			daysPerWeek:  daysPerWeek,
			due:          p.drawDays(daysPerWeek, 1<<day.Weekday),
			usualStation: d.trips[0].Other,
			usualKey:     likenessKey(d.trips),
		})
	}
}
