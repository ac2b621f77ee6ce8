package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/faresim/faresim/analytics/summary"
)

// This file describes a run's riders. A run of an earlier release has no [summary.Demand], and gets no description.

// riders is the data of the template "riders".
type riders struct{ *summary.Demand }

// Riders returns the description of the demand.
func (p *runPage) Riders() *riders {
	if d := p.Summary.Demand; d != nil && d.Source != "" {
		return &riders{Demand: d}
	}
	return nil
}

// wording says one thing briefly, for a terminal, and in full, for a page.
type wording struct{ Brief, Full string }

var (
	sourceWordings = map[string]wording{
		"synthetic": {Brief: "synthetic", Full: "The riders are synthetic: where they go is drawn at random."},
		"table":     {Brief: "from a table of trips", Full: "The trips are those of a table."},
		"counts": {Brief: "trips estimated from counts",
			Full: "The trips are estimated from counts at stations: nobody observed who goes where."},
		"log": {Brief: "from a tap log", Full: "The cards and their journeys are those of a tap log."},
	}
	cardWordings = map[string]string{
		"diaries":  "Trips are joined into riders' days. Which trips share a card is modelled, and was not observed.",
		"one-trip": "Trips are not joined into riders' days, so caps and passes save less than they would for real riders.",
	}
	timesWordings = map[string]wording{
		summary.TimesGiven: {Brief: "times as given", Full: "The times of the trips are given by the input."},
		summary.TimesFitted: {Brief: "times fitted to counts",
			Full: "The times and directions of the trips are fitted to counts at stations."},
		summary.TimesMarked: {Brief: "times guessed from homes and workplaces",
			Full: "The times and directions of the trips are a guess, from the stations marked as homes and workplaces."},
		summary.TimesGuessed: {Brief: "times guessed", Full: "The times and directions of the trips are a guess."},
	}
)

// Origin says in a few sentences where the trips, the cards and the times come from.
func (r *riders) Origin() []string {
	sentences := []string{sourceWordings[r.Source].Full, cardWordings[r.Riders], timesWordings[r.Times].Full}
	if r.Source == "synthetic" && r.Riders == "one-trip" {
		sentences[1] = "Each goes out and back on every day."
	}
	return slices.DeleteFunc(sentences, func(sentence string) bool { return sentence == "" })
}

// Usage says how much a card is used, on average.
func (r *riders) Usage() string {
	var journeys, cardDays, cards int64
	for _, day := range r.ByDay {
		journeys += day.Requested
		cardDays += day.Cards
	}
	for _, count := range r.CardsByDays {
		cards += count
	}
	if cardDays == 0 || cards == 0 {
		return "no card is used"
	}
	usage := fmt.Sprintf("%.2f journeys a card a day", float64(journeys)/float64(cardDays))
	if len(r.ByDay) > 1 {
		usage += fmt.Sprintf(", on %.1f of %d days", float64(cardDays)/float64(cards), len(r.ByDay))
	}
	return usage
}

// line describes the riders for a terminal.
func (r *riders) line() string {
	return fmt.Sprintf("%s; %s; %s", sourceWordings[r.Source].Brief, timesWordings[r.Times].Brief, r.Usage())
}

// Days returns the cards and journeys of each day.
func (r *riders) Days() *table {
	t := newFixedTable("Cards and journeys by day", "Day", textColumn+"Type", "Cards used", "Journeys asked for", "Made")
	for _, day := range r.ByDay {
		t.add(day.Date, day.DayType, Count(day.Cards), Count(day.Requested), Count(day.Completed))
	}
	return t
}

// Frequencies returns the charts of journeys a day and, in a run of several days, of days a card.
func (r *riders) Frequencies() []*barChart {
	const openEnded = 12 // see [summary.Demand.CardDaysByJourneys]
	journeys := frequencyChart("Days of a card, by its journeys that day", "journey", r.CardDaysByJourneys)
	if len(r.CardDaysByJourneys) == openEnded {
		journeys.Rows[len(journeys.Rows)-1].Name = strconv.Itoa(openEnded) + " or more"
	}
	if len(r.ByDay) < 2 {
		journeys.Caption = "Cards, by their journeys"
		return []*barChart{journeys}
	}
	return []*barChart{journeys, frequencyChart("Cards, by the days on which they are used", "day", r.CardsByDays)}
}

// frequencyChart draws how many have one of something, two, and so on.
func frequencyChart(caption, noun string, counts []int64) *barChart {
	var total int64
	b := &barChart{Caption: caption}
	for _, count := range counts {
		total += count
		b.fullScale = max(b.fullScale, float64(count))
	}
	for i, count := range counts {
		if count > 0 {
			b.add(Plural(i+1, noun), Count(count)+" ("+formatPercent(count, total)+")", float64(count))
		}
	}
	b.Total = Count(total)
	return b
}
