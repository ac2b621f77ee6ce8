package gtfs

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// This file reads what the rules of Fares v2 refer to.

// cell is text from an earlier table that only Fares v2 has a use for.
type cell struct {
	text string
	at   usererr.Place
}

// v2Reader fills in one source's [FaresV2].
type v2Reader struct {
	*reader
	v2 *FaresV2

	networks, areas, groups, media, categories, products, timeframes ids
}

func (r *reader) readFaresV2() error {
	source := &r.Sources[r.source]
	source.FaresV2 = FaresV2{NetworkOf: map[int32]int32{}, AreasOf: map[int32][]int32{}, ZoneOf: map[int32]*time.Location{}}
	v := &v2Reader{
		reader: r, v2: &source.FaresV2,
		networks: ids{}, areas: ids{}, groups: ids{}, media: ids{}, categories: ids{}, products: ids{}, timeframes: ids{},
	}
	steps := []func() error{v.readAreas} // a scenario's zonal prices use them too
	if source.HasFaresV2 = r.hasRows("fare_leg_rules.txt", "fare_product_id"); source.HasFaresV2 {
		steps = append(steps, v.readNetworks, v.readMedia, v.readCategories, v.readProducts, v.readTimeframes, v.readStopZones,
			v.readLegRules, v.readJoinRules, v.readTransferRules)
	}
	for _, step := range steps {
		err := step()
		if mistake := new(usererr.Error); errors.As(err, &mistake) {
			v.v2.Broken = err
			r.Notices.Add(mistake.Place, "Fares v2 cannot be used: "+mistake.Message)
			return nil
		} else if err != nil {
			return err
		}
	}
	return nil
}

// hasRows is also true of a table that cannot be read, so that reading it tells why.
func (r *reader) hasRows(name, columns string) bool {
	quiet := reader{Feed: &Feed{}, ctx: r.ctx, archive: r.archive}
	return nil != quiet.eachRow(name, optional, columns, func(*tabular.Table) rowReader {
		return func() (string, error) { return "", errors.New("found one") }
	})
}

// enlist returns an id's index, or None for a blank. A new id gets the entry at the end of the list.
func enlist[T any](index ids, list *[]T, id string, entry T) int32 {
	if index.claim(id, len(*list)) == "" {
		*list = append(*list, entry)
	}
	position, _ := index.optional(id)
	return position
}

func (v *v2Reader) network(id string) int32 { return enlist(v.networks, &v.v2.Networks, id, id) }
func (v *v2Reader) area(id string) int32    { return enlist(v.areas, &v.v2.Areas, id, id) }
func (v *v2Reader) group(id string) int32   { return enlist(v.groups, &v.v2.LegGroups, id, id) }

func (v *v2Reader) product(id string) int32 {
	return enlist(v.products, &v.v2.Products, id, Product{ID: id})
}

func (v *v2Reader) timeframe(id string) int32 {
	return enlist(v.timeframes, &v.v2.Timeframes, id, Timeframe{ID: id})
}

// readIDs reads a table that says nothing of use but its ids.
func (v *v2Reader) readIDs(name, column string, add func(id string) int32) error {
	return v.eachRow(name, optional, column, func(t *tabular.Table) rowReader {
		id := t.Column(column)
		return func() (string, error) {
			add(t.Cell(id))
			return "", nil
		}
	})
}

func (v *v2Reader) readAreas() error {
	if err := v.readIDs("areas.txt", "area_id", v.area); err != nil {
		return err
	}
	own := map[int32][]int32{}
	err := v.eachRow("stop_areas.txt", optional, "area_id stop_id", func(t *tabular.Table) rowReader {
		areaID, stopID := t.Column("area_id"), t.Column("stop_id")
		return func() (string, error) {
			stop, found := v.stops[t.Cell(stopID)]
			if !found || t.Cell(areaID) == "" {
				return "row skipped: area_id is blank, or stop_id is not in stops.txt", nil
			}
			if area := v.area(t.Cell(areaID)); !slices.Contains(own[stop], area) {
				own[stop] = append(own[stop], area)
			}
			return "", nil
		}
	})
	for _, stop := range v.stops {
		if areas := own[stop]; areas != nil {
			v.v2.AreasOf[stop] = areas
		} else if areas := own[v.Stops[stop].Parent]; areas != nil {
			v.v2.AreasOf[stop] = areas
		}
	}
	return err
}

func (v *v2Reader) readNetworks() error {
	if err := v.readIDs("networks.txt", "network_id", v.network); err != nil {
		return err
	}
	for _, route := range slices.Sorted(maps.Keys(v.routeNetworks)) {
		v.v2.NetworkOf[route] = v.network(v.routeNetworks[route])
	}
	return v.eachRow("route_networks.txt", optional, "network_id route_id", func(t *tabular.Table) rowReader {
		networkID, routeID := t.Column("network_id"), t.Column("route_id")
		return func() (string, error) {
			route, found := v.routes[t.Cell(routeID)]
			if !found || t.Cell(networkID) == "" {
				return "row skipped: network_id is blank, or route_id is not in routes.txt", nil
			}
			network := v.network(t.Cell(networkID))
			if other, taken := v.v2.NetworkOf[route]; taken && other != network {
				return "row skipped: its route is in another network already", nil
			}
			v.v2.NetworkOf[route] = network
			return "", nil
		}
	})
}

func (v *v2Reader) readMedia() error {
	const transitCard = 2
	return v.eachRow("fare_media.txt", optional, "fare_media_id", func(t *tabular.Table) rowReader {
		id, mediaType := t.Column("fare_media_id"), t.Column("fare_media_type")
		return func() (string, error) {
			if notice := v.media.claim(t.Cell(id), len(v.v2.Media)); notice != "" {
				return notice, nil
			}
			kind, ok := wholeNumber(t.Cell(mediaType), None)
			v.v2.Media = append(v.v2.Media, Medium{t.Cell(id), ok && kind == transitCard})
			if !ok || kind == None {
				return "fare_media_type is not a number, so the medium is not taken for a transit card", nil
			}
			return "", nil
		}
	})
}

func (v *v2Reader) readCategories() error {
	return v.eachRow("rider_categories.txt", optional, "rider_category_id", func(t *tabular.Table) rowReader {
		id, isDefault := t.Column("rider_category_id"), t.Column("is_default_fare_category")
		return func() (string, error) {
			if notice := v.categories.claim(t.Cell(id), len(v.v2.Categories)); notice != "" {
				return notice, nil
			}
			flag, ok := wholeNumber(t.Cell(isDefault), 0)
			another := slices.ContainsFunc(v.v2.Categories, func(c Category) bool { return c.IsDefault })
			v.v2.Categories = append(v.v2.Categories, Category{t.Cell(id), ok && flag == 1})
			switch {
			case !ok || flag > 1:
				return "is_default_fare_category is neither 0 nor 1, so it is read as 0", nil
			case flag == 1 && another:
				return "several categories are the default, so the full fare is the cheapest that any of them pays", nil
			}
			return "", nil
		}
	})
}

func (v *v2Reader) readProducts() error {
	media, categories := int32(len(v.v2.Media)), int32(len(v.v2.Categories))
	const columns = "fare_product_id amount currency"
	return v.eachRow("fare_products.txt", required, columns, func(t *tabular.Table) rowReader {
		id, amount, currency := t.Column("fare_product_id"), t.Column("amount"), t.Column("currency")
		categoryID, mediumID := t.Column("rider_category_id"), t.Column("fare_media_id")
		noteExtensions := v.watchExtensions(t, columns+" rider_category_id fare_media_id")
		return func() (string, error) {
			noteExtensions()
			if t.Cell(id) == "" {
				return "row skipped: its id is blank", nil
			}
			if err := v.useCurrency("currency", t.Cell(currency), t.Place()); err != nil {
				return "", err
			}
			digits, negative := strings.CutPrefix(strings.Replace(t.Cell(amount), "−", "-", 1), "-")
			value, ok := v.parsePrice(digits, t.Place())
			if !ok {
				return "", t.Place().Errorf("amount %q is not an amount; write it as 2.50, or -0.50 for a discount", t.Cell(amount))
			}
			if negative {
				value = -value
			}
			price := ProductPrice{
				Category: enlist(v.categories, &v.v2.Categories, t.Cell(categoryID), Category{ID: t.Cell(categoryID)}),
				Medium:   enlist(v.media, &v.v2.Media, t.Cell(mediumID), Medium{ID: t.Cell(mediumID)}),
				Amount:   value, At: t.Place(),
			}
			index := v.product(t.Cell(id))
			product := &v.v2.Products[index]
			twice := slices.ContainsFunc(product.Prices, func(p ProductPrice) bool {
				return p.Category == price.Category && p.Medium == price.Medium && p.Amount != price.Amount
			})
			switch product.Prices = append(product.Prices, price); {
			case twice:
				return "a product has two amounts for one category and medium, so the lower is used", nil
			case price.Category >= categories || price.Medium >= media:
				return "rider_category_id or fare_media_id is not in its table, so it is taken as a new one", nil
			}
			return "", nil
		}
	})
}

func (v *v2Reader) readTimeframes() error {
	timeOr := func(text string, ifBlank clock.Seconds) (clock.Seconds, bool) {
		if text == "" {
			return ifBlank, true
		}
		return clock.ParseTime(text)
	}
	return v.eachRow("timeframes.txt", optional, "timeframe_group_id service_id", func(t *tabular.Table) rowReader {
		id, serviceID := t.Column("timeframe_group_id"), t.Column("service_id")
		start, end := t.Column("start_time"), t.Column("end_time")
		return func() (string, error) {
			from, fromOK := timeOr(t.Cell(start), 0)
			to, toOK := timeOr(t.Cell(end), clock.Day)
			service, found := v.services[t.Cell(serviceID)]
			switch {
			case t.Cell(id) == "":
				return "row skipped: its id is blank", nil
			case !fromOK || !toOK || from >= to || to > clock.Day:
				return "row skipped: start_time and end_time are not two times in order, up to 24:00:00", nil
			case !found:
				return "row skipped: service_id is in neither calendar.txt nor calendar_dates.txt", nil
			}
			index := v.timeframe(t.Cell(id))
			v.v2.Timeframes[index].Periods = append(v.v2.Timeframes[index].Periods, Period{from, to, service})
			return "", nil
		}
	})
}

// readStopZones finds the clocks by which timeframes are read. A station's overrules its platform's.
func (v *v2Reader) readStopZones() error {
	if len(v.v2.Timeframes) == 0 {
		return nil
	}
	zones := map[string]*time.Location{}
	for _, stop := range slices.Sorted(maps.Values(v.stops)) {
		name, named := v.stopZones[v.Stops[stop].Parent]
		if !named {
			name, named = v.stopZones[stop]
		}
		if !named {
			continue
		}
		if zones[name.text] == nil {
			zone, err := loadZone("stop_timezone", name)
			if err != nil {
				return err
			}
			zones[name.text] = zone
		}
		v.v2.ZoneOf[stop] = zones[name.text]
	}
	return nil
}
