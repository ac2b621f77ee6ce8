package fares

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/faresim/faresim/internal/money"
	"github.com/faresim/faresim/internal/usererr"
	"github.com/faresim/faresim/network/gtfs"
)

// Rider is a rider category on a fare medium, as [Tariff.FindRider] numbers them. The zero Rider pays the full fare.
type Rider int32

type riderIDs struct{ category, media string }

// FindRider returns the Rider for a Fares v2 category and medium. A blank id means that of the full fare, and so does
// an id in a source that lacks it. The error is a [*SettingError]. FindRider must not be called during pricing.
func (t *Tariff) FindRider(category, media string) (Rider, error) {
	ids := riderIDs{category: category, media: media}
	if t.riders != nil {
		ids = riderIDs{category: cmp.Or(category, t.riders[0].category), media: cmp.Or(media, t.riders[0].media)}
	}
	if known := slices.Index(t.riders, ids); known >= 0 {
		return Rider(known), nil
	}
	sources := slices.DeleteFunc(slices.Clone(t.v2), func(v *v2Index) bool { return v == nil })
	var categories, allMedia []string
	for _, v := range sources {
		for _, c := range v.Categories {
			categories = append(categories, c.ID)
		}
		for _, m := range v.Media {
			allMedia = append(allMedia, m.ID)
		}
	}
	if err := checkID("category", "rider category", category, categories); err != nil {
		return 0, err
	}
	if err := checkID("media", "fare medium", media, allMedia); err != nil {
		return 0, err
	}
	for _, v := range sources {
		v.riders = append(v.riders, v.findRider(ids))
	}
	t.riders = append(t.riders, ids)
	return Rider(len(t.riders) - 1), nil
}

// checkID returns a [*SettingError] unless an id is blank or known. Kind is what the error calls the id.
func checkID(setting, kind, id string, known []string) error {
	const maxListed = 20
	if id == "" || slices.Contains(known, id) {
		return nil
	}
	problem := fmt.Sprintf("unknown %s %q", kind, id)
	if len(known) == 0 {
		problem += ", since no feed is priced by Fares v2 tables that have any; leave it out"
		return &SettingError{Setting: setting, Problem: problem}
	}
	known = slices.Compact(slices.Sorted(slices.Values(known)))
	advice := "use one of " + strings.Join(known[:min(len(known), maxListed)], ", ")
	return &SettingError{Setting: setting, Problem: problem + "; " + usererr.Suggest(id, known, advice)}
}

// CategoryAndMedium returns the category and medium that one source uses for a rider. Each is blank if the source has
// none.
func (t *Tariff) CategoryAndMedium(source int32, rider Rider) (category, media string) {
	if v := t.v2[source]; v != nil {
		return v.idsOf(&v.riders[rider])
	}
	return "", ""
}

// unlistedMedium is the medium of a rider who holds none of the feed's media, since they are all concession cards.
const unlistedMedium = -2

// v2Rider is a rider's category, medium and prices in one source's Fares v2 tables.
type v2Rider struct {
	categories []int32              // several where the feed has several defaults
	medium     int32                // none matches every medium, and unlistedMedium only a blank
	prices     []*gtfs.ProductPrice // by product: the cheapest that fits, or nil
	// cashTransfers is the only transfer rules that reach across a tap, or nil if all do.
	cashTransfers map[*gtfs.TransferRule]bool
}

func (r *v2Rider) inCategory(price gtfs.ProductPrice) bool {
	return price.Category == none || slices.Contains(r.categories, price.Category)
}

func (r *v2Rider) canBuy(product int32) bool { return product != none && r.prices[product] != nil }

// priceOf returns what the rider pays for a product, or 0 for none.
func (r *v2Rider) priceOf(product int32) money.Amount {
	if product == none {
		return 0
	}
	return r.prices[product].Amount
}

func (v *v2Index) idsOf(r *v2Rider) (category, medium string) {
	if r.medium >= 0 {
		medium = v.mediumID(r.medium)
	}
	return joinWithOr(r.categories, v.categoryID), medium
}

func (v *v2Index) newRider(categories []int32, medium int32) v2Rider {
	r := v2Rider{categories: categories, medium: medium, prices: make([]*gtfs.ProductPrice, len(v.Products))}
	if v.cashOnly {
		r.cashTransfers = v.findCashTransfers(medium)
	}
	hasConcession := slices.ContainsFunc(categories, v.isConcessionCategory) || v.isConcessionMedium(medium)
	for i, product := range v.Products {
		if v.concessionProducts[int32(i)] && !hasConcession {
			continue
		}
		for j, price := range product.Prices {
			fits := r.inCategory(price) && (price.Medium == none || medium == none || price.Medium == medium)
			if fits && (r.prices[i] == nil || price.Amount < r.prices[i].Amount) {
				r.prices[i] = &product.Prices[j]
			}
		}
	}
	return r
}

// findRider looks up a rider's ids in this source. An id that the source lacks is taken from the source's first rider,
// who pays the full fare. For that first rider, it is inferred from the tables.
func (v *v2Index) findRider(ids riderIDs) v2Rider {
	category := int32(slices.IndexFunc(v.Categories, func(c gtfs.Category) bool { return c.ID == ids.category }))
	medium := int32(slices.IndexFunc(v.Media, func(m gtfs.Medium) bool { return m.ID == ids.media }))
	categories := []int32{category}
	var guesses []Notice
	switch {
	case category == none && v.riders != nil:
		categories = v.riders[0].categories
	case category == none:
		categories, guesses = v.defaultCategories()
	}
	switch {
	case medium != none:
	case v.riders != nil && (category == none || v.riders[0].medium != unlistedMedium):
		medium = v.riders[0].medium
	default:
		var guess []Notice
		medium, guess = v.defaultMedium(categories)
		guesses = append(guesses, guess...)
	}
	if v.riders == nil {
		v.guesses = guesses
	}
	return v.newRider(categories, medium)
}
