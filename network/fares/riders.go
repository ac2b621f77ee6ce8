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

// FindRider looks up a category and a medium of Fares v2. A blank stands for that of the full fare, and so does an id in
// a source that lacks it. Its error is a [*SettingError]. It must not be called while the tariff is in use.
func (t *Tariff) FindRider(category, media string) (Rider, error) {
	ids := riderIDs{category, media}
	if t.riders != nil {
		ids = riderIDs{cmp.Or(category, t.riders[0].category), cmp.Or(media, t.riders[0].media)}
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
	if err := cmp.Or(checkID("category", "rider category", category, categories), checkID("media", "fare medium", media, allMedia)); err != nil {
		return 0, err
	}
	for _, v := range sources {
		v.riders = append(v.riders, v.findRider(ids))
	}
	t.riders = append(t.riders, ids)
	return Rider(len(t.riders) - 1), nil
}

func checkID(setting, kind, id string, known []string) error {
	const mostListed = 20
	switch known = slices.Compact(slices.Sorted(slices.Values(known))); {
	case id == "" || slices.Contains(known, id):
		return nil
	case len(known) == 0:
		return &SettingError{setting, fmt.Sprintf("unknown %s %q, since no feed is priced by Fares v2 tables that have any; leave it out", kind, id)}
	}
	advice := "use one of " + strings.Join(known[:min(len(known), mostListed)], ", ")
	return &SettingError{setting, fmt.Sprintf("unknown %s %q; %s", kind, id, usererr.Suggest(id, known, advice))}
}

// RiderIn says which category and medium a source takes a rider for. Each is blank where its model has none.
func (t *Tariff) RiderIn(source int32, rider Rider) (category, media string) {
	if v := t.v2[source]; v != nil {
		return v.idsOf(&v.riders[rider])
	}
	return "", ""
}

// v2Rider is a rider as one source sees them.
type v2Rider struct {
	categories []int32              // several where the feed has several defaults
	medium     int32                // none fits any
	prices     []*gtfs.ProductPrice // by product: the cheapest that fits, or nil
}

func (r *v2Rider) inCategory(price gtfs.ProductPrice) bool {
	return price.Category == none || slices.Contains(r.categories, price.Category)
}

func (r *v2Rider) canBuy(product int32) bool { return product != none && r.prices[product] != nil }

// priceOf is 0 for no product.
func (r *v2Rider) priceOf(product int32) money.Amount {
	if product == none {
		return 0
	}
	return r.prices[product].Amount
}

func (v *v2Index) idsOf(r *v2Rider) (category, medium string) {
	if r.medium != none {
		medium = v.mediumID(r.medium)
	}
	return joinWithOr(r.categories, v.categoryID), medium
}

func (v *v2Index) newRider(categories []int32, medium int32) v2Rider {
	r := v2Rider{categories, medium, make([]*gtfs.ProductPrice, len(v.Products))}
	for i, product := range v.Products {
		for j, price := range product.Prices {
			fits := r.inCategory(price) && (price.Medium == none || medium == none || price.Medium == medium)
			if fits && (r.prices[i] == nil || price.Amount < r.prices[i].Amount) {
				r.prices[i] = &product.Prices[j]
			}
		}
	}
	return r
}

// findRider fills in what the source lacks: from its first rider, who pays the full fare, or for that one from the tables.
func (v *v2Index) findRider(ids riderIDs) v2Rider {
	category := int32(slices.IndexFunc(v.Categories, func(c gtfs.Category) bool { return c.ID == ids.category }))
	medium := int32(slices.IndexFunc(v.Media, func(m gtfs.Medium) bool { return m.ID == ids.media }))
	categories := []int32{category}
	switch {
	case category == none && v.riders != nil:
		categories = v.riders[0].categories
	case category == none:
		categories = v.defaultCategories()
	}
	switch {
	case medium == none && v.riders != nil:
		medium = v.riders[0].medium
	case medium == none:
		medium = v.defaultMedium(categories)
	}
	return v.newRider(categories, medium)
}
