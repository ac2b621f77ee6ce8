package charging

import (
	"time"

	"github.com/faresim/faresim/cards/en1545"
	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/network/fares"
)

// Policy is what becomes of a tariff's prices for the people who pay them. The zero Policy has everyone pay them from the purse.
type Policy struct {
	Groups   []Group
	Products []Product
	Caps     []Cap
	// Frequency lists discounts by rising After. Fares are counted afresh in each FrequencyPeriod.
	Frequency       []FrequencyDiscount
	FrequencyPeriod Period
	// Step is what a fare with a frequency discount is rounded down to.
	Step money.Amount
	// MissedCheckOut is held at each check-in, outside the caps. If it is 0, the dearest ride is held, within them.
	MissedCheckOut money.Amount
	// DayStart is the time on the first feed's clock at which a fare day begins.
	DayStart clock.Seconds
	// RemoteTopUps makes cards note whether they have collected one.
	RemoteTopUps bool
}

// What a card has room for.
const (
	MaxGroups, MaxProducts, MaxCaps = 31, 63, 4
	MaxProductDays, MaxFaresCounted = 366, 255
)

// Group is riders who pay alike.
type Group struct {
	Name     string
	Rider    fares.Rider
	Discount money.Factor
	// A discounted fare is brought to a multiple of Step.
	Step     money.Amount
	Rounding Rounding
	Party    money.Amount // the people who travel on one card, and pay each
	Products []ProductID  // in the order of their priority, before the purse
	// Account bills fares afterwards, and leaves the purse alone. BeIn riders are seen and not tapped, and have an account.
	Account, BeIn bool
	AutoTopUp     money.Amount // what validators load onto a purse that is short
}

// Standard is the group of whoever is in no other: one adult, with a purse.
var Standard = Group{Name: "standard", Party: 1}

// Concession reports whether the group's fares may differ from the full ones.
func (g *Group) Concession() bool { return g.Discount > 0 || g.Rider != 0 }

func (g *Group) standard() bool {
	return !g.Concession() && g.Party == 1 && len(g.Products) == 0 && !g.Account && g.AutoTopUp == 0
}

// Rounding says which way a discounted fare goes.
type Rounding string

// The roundings. Nearest takes a half up.
const (
	Down    Rounding = "down"
	Nearest Rounding = "nearest"
	Up      Rounding = "up"
)

// Pays is what the party pays for one fare. Rounding never takes it above the fare.
func (g *Group) Pays(fare money.Amount) money.Amount {
	if g.Discount == 0 {
		return fare * g.Party
	}
	step, kept := max(1, g.Step), money.Whole-g.Discount
	reduced := kept.Of(fare)
	switch g.Rounding {
	case Nearest:
		reduced = (kept.Of(2*fare) + step) / 2
	case Up:
		reduced = fare - g.Discount.Of(fare) + step - 1
	}
	return min(fare, reduced.Floor(step)) * g.Party
}

// A personal card names its group by a profile code above those that EN 1545 assigns.
const firstGroupProfile en1545.Profile = 32

// Holder is what the cards of a group are issued with. Those who pay like anyone else get anonymous ones.
func (p *Policy) Holder(group int) en1545.Profile {
	if p.Groups[group].standard() {
		return en1545.Anonymous
	}
	return firstGroupProfile + en1545.Profile(group)
}

// groupOf returns nil for a holder that the policy lacks.
func (p *Policy) groupOf(holder en1545.Profile) *Group {
	if holder < firstGroupProfile {
		return &Standard
	} else if i := int(holder - firstGroupProfile); i < len(p.Groups) {
		return &p.Groups[i]
	}
	return nil
}

// Period is a span over which a card counts its fares. Weeks start on Monday.
type Period string

// The periods.
const (
	Day   Period = "day"
	Week  Period = "week"
	Month Period = "month"
)

// Start is the first day of the period that a day is in.
func (p Period) Start(day clock.Date) clock.Date {
	switch p {
	case Week:
		return day.Add(-int(day.Weekday()+6) % 7)
	case Month:
		return day.Add(1 - day.Start(time.UTC).Day())
	}
	return day
}

// Cap is the most that one adult pays for rides on some routes in a period. It falls and rises as a group's fares do.
type Cap struct {
	Name   string
	Routes fares.Scope
	Per    Period
	Amount money.Amount
}

// FrequencyDiscount comes off each fare once so many have been due in the period.
type FrequencyDiscount struct {
	After    int32
	Discount money.Factor
}

// counts reports whether a price depends on what the card has paid before.
// KeepsCounts reports whether a fare can depend on the journeys before.
func (p *Policy) KeepsCounts() bool { return len(p.Caps)+len(p.Frequency) > 0 }

// FareDay is the date that a time counts to.
func (r *Rules) FareDay(t clock.Seconds) clock.Date {
	local := r.Net.Epoch.Add(time.Duration(t) * time.Second)
	day := clock.NewDate(local.Date())
	if hour, minute, _ := local.Clock(); clock.Seconds(60*hour+minute)*clock.Minute < r.Policy.DayStart {
		return day - 1
	}
	return day
}

// fareDayStart is in Unix seconds.
func (r *Rules) fareDayStart(day clock.Date) int64 {
	year, month, date := day.Start(time.UTC).Date()
	return time.Date(year, month, date, 0, 0, int(r.Policy.DayStart), 0, r.Net.Epoch.Location()).Unix()
}
