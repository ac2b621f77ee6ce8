package gtfs

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/faresim/faresim/internal/clock"
	"github.com/faresim/faresim/internal/tabular"
	"github.com/faresim/faresim/internal/usererr"
)

// This file reads the Fares v2 tables that the rules refer to: areas, networks, media, categories, products and
// timeframes.

// savedCell is a cell's text and position, kept so that it can be validated later.
type savedCell struct {
	text string
	at   usererr.Place
}

// v2Reader fills in one source's [FaresV2].
type v2Reader struct {
	*reader
	v2 *FaresV2

	networks, areas, groups, media, categories, products, timeframes idIndex
}

// readFaresV2 reads the source's Fares v2 tables. An input error in them does not fail the whole feed: it is stored in
// [FaresV2.Err] and reported as a notice.
func (r *reader) readFaresV2() error {
	source := &r.Sources[r.source]
	source.FaresV2 = FaresV2{
		NetworkOf:  map[int32]int32{},
		AreasOf:    map[int32][]int32{},
		TimeZoneOf: map[int32]*time.Location{},
	}
	v := &v2Reader{
		reader:     r,
		v2:         &source.FaresV2,
		networks:   idIndex{},
		areas:      idIndex{},
		groups:     idIndex{},
		media:      idIndex{},
		categories: idIndex{},
		products:   idIndex{},
		timeframes: idIndex{},
	}
	steps := []func() error{v.readAreas} // always read, because a scenario's own zonal prices can use areas
	source.HasFaresV2 = r.hasRows("fare_leg_rules.txt", "fare_product_id")
	if source.HasFaresV2 {
		steps = append(steps, v.readNetworks, v.readMedia, v.readCategories, v.readProducts, v.readTimeframes,
			v.readStopTimeZones, v.readLegRules, v.readJoinRules, v.readTransferRules)
	}
	for _, step := range steps {
		err := step()
		var userErr *usererr.Error
		if errors.As(err, &userErr) {
			v.v2.Err = err
			r.Notices.Add(userErr.Place, "Fares v2 cannot be used: "+userErr.Message)
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// hasRows reports whether a table has any rows. It also returns true for an unreadable table, so that the caller goes
// on to read the table and reports the error.
func (r *reader) hasRows(name, columns string) bool {
	probe := reader{Feed: &Feed{}, ctx: r.ctx, archive: r.archive} // a separate Feed, so that notices are discarded
	err := probe.eachRow(name, optional, columns, func(*tabular.Table) rowReader {
		return func() (string, error) { return "", errors.New("stop at the first row") }
	})
	return err != nil
}

// findOrAdd returns the index of an id in list, or None for a blank id. If the id is new, it appends entry to list.
func findOrAdd[T any](index idIndex, list *[]T, id string, entry T) int32 {
	if index.add(id, len(*list)) == "" {
		*list = append(*list, entry)
	}
	position, _ := index.lookupOptional(id)
	return position
}

func (v *v2Reader) network(id string) int32 { return findOrAdd(v.networks, &v.v2.Networks, id, id) }
func (v *v2Reader) area(id string) int32    { return findOrAdd(v.areas, &v.v2.Areas, id, id) }
func (v *v2Reader) group(id string) int32   { return findOrAdd(v.groups, &v.v2.LegGroups, id, id) }

func (v *v2Reader) product(id string) int32 {
	return findOrAdd(v.products, &v.v2.Products, id, Product{ID: id})
}

func (v *v2Reader) timeframe(id string) int32 {
	return findOrAdd(v.timeframes, &v.v2.Timeframes, id, Timeframe{ID: id})
}

// readIDs calls add for each id in a table whose other columns are not needed.
func (v *v2Reader) readIDs(name, column string, add func(id string) int32) error {
	return v.eachRow(name, optional, column, func(t *tabular.Table) rowReader {
		id := t.Column(column)
		return func() (string, error) {
			add(t.Cell(id))
			return "", nil
		}
	})
}

// readAreas reads areas.txt and stop_areas.txt. A stop without areas of its own inherits its station's.
func (v *v2Reader) readAreas() error {
	if err := v.readIDs("areas.txt", "area_id", v.area); err != nil {
		return err
	}
	own := map[int32][]int32{}
	err := v.eachRow("stop_areas.txt", optional, "area_id stop_id", func(t *tabular.Table) rowReader {
		areaID := t.Column("area_id")
		stopID := t.Column("stop_id")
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

// readNetworks assigns routes to networks, from routes.txt and route_networks.txt.
func (v *v2Reader) readNetworks() error {
	if err := v.readIDs("networks.txt", "network_id", v.network); err != nil {
		return err
	}
	for _, route := range slices.Sorted(maps.Keys(v.routeNetworks)) {
		v.v2.NetworkOf[route] = v.network(v.routeNetworks[route])
	}
	return v.eachRow("route_networks.txt", optional, "network_id route_id", func(t *tabular.Table) rowReader {
		networkID := t.Column("network_id")
		routeID := t.Column("route_id")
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
	return v.eachRow("fare_media.txt", optional, "fare_media_id", func(t *tabular.Table) rowReader {
		id := t.Column("fare_media_id")
		name := t.Column("fare_media_name")
		mediaType := t.Column("fare_media_type")
		return func() (string, error) {
			if notice := v.media.add(t.Cell(id), len(v.v2.Media)); notice != "" {
				return notice, nil
			}
			kind, ok := parseWholeNumber(t.Cell(mediaType), None)
			medium := Medium{ID: t.Cell(id), Name: t.Cell(name)}
			if ok && kind >= 0 && kind < int(MobileApp) {
				medium.Type = NoMedium + MediumType(kind)
			}
			v.v2.Media = append(v.v2.Media, medium)
			if !ok || kind == None {
				return "fare_media_type is not a number, so the medium is not taken for a transit card", nil
			}
			return "", nil
		}
	})
}

func (v *v2Reader) readCategories() error {
	return v.eachRow("rider_categories.txt", optional, "rider_category_id", func(t *tabular.Table) rowReader {
		id := t.Column("rider_category_id")
		name := t.Column("rider_category_name")
		isDefault := t.Column("is_default_fare_category")
		return func() (string, error) {
			if notice := v.categories.add(t.Cell(id), len(v.v2.Categories)); notice != "" {
				return notice, nil
			}
			flag, ok := parseWholeNumber(t.Cell(isDefault), 0)
			category := Category{ID: t.Cell(id), Name: t.Cell(name), IsDefault: ok && flag == 1}
			v.v2.Categories = append(v.v2.Categories, category)
			if !ok || flag > 1 {
				return "is_default_fare_category is neither 0 nor 1, so it is read as 0", nil
			}
			return "", nil
		}
	})
}

func (v *v2Reader) readProducts() error {
	// An index at or above these counts belongs to an id that its own table does not define.
	media, categories := int32(len(v.v2.Media)), int32(len(v.v2.Categories))
	const columns = "fare_product_id amount currency"
	return v.eachRow("fare_products.txt", required, columns, func(t *tabular.Table) rowReader {
		id := t.Column("fare_product_id")
		name := t.Column("fare_product_name")
		amount := t.Column("amount")
		currencyCode := t.Column("currency")
		categoryID := t.Column("rider_category_id")
		mediumID := t.Column("fare_media_id")
		reportUnknownColumns := v.unknownColumnReporter(t, columns+" rider_category_id fare_media_id")
		return func() (string, error) {
			reportUnknownColumns()
			if t.Cell(id) == "" {
				return "row skipped: its id is blank", nil
			}
			currency, err := v.parseCurrency("currency", t.Cell(currencyCode), t.Place())
			if err != nil {
				return "", err
			}
			digits, negative := strings.CutPrefix(strings.Replace(t.Cell(amount), "−", "-", 1), "-")
			value, ok := v.parsePrice(digits, currency, t.Place())
			if !ok {
				return "", t.Place().Errorf("amount %q is not an amount; write it as 2.50, or -0.50 for a discount",
					t.Cell(amount))
			}
			if negative {
				value = -value
			}
			price := ProductPrice{
				Category: findOrAdd(v.categories, &v.v2.Categories, t.Cell(categoryID), Category{ID: t.Cell(categoryID)}),
				Medium:   findOrAdd(v.media, &v.v2.Media, t.Cell(mediumID), Medium{ID: t.Cell(mediumID)}),
				Amount:   value,
				Currency: currency,
				Place:    t.Place(),
			}
			index := v.product(t.Cell(id))
			product := &v.v2.Products[index]
			product.Name = cmp.Or(product.Name, t.Cell(name))
			conflicts := slices.ContainsFunc(product.Prices, func(p ProductPrice) bool {
				return p.Category == price.Category && p.Medium == price.Medium && p.Currency == currency &&
					p.Amount != price.Amount
			})
			product.Prices = append(product.Prices, price)
			switch {
			case conflicts:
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
		id := t.Column("timeframe_group_id")
		serviceID := t.Column("service_id")
		start := t.Column("start_time")
		end := t.Column("end_time")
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
			v.v2.Timeframes[index].Periods = append(v.v2.Timeframes[index].Periods,
				Period{From: from, To: to, Service: service})
			return "", nil
		}
	})
}

// readStopTimeZones finds the time zone in which timeframes apply at each stop. A station's time zone overrides that
// of its platforms.
func (v *v2Reader) readStopTimeZones() error {
	if len(v.v2.Timeframes) == 0 {
		return nil
	}
	zones := map[string]*time.Location{}
	for _, stop := range slices.Sorted(maps.Values(v.stops)) {
		name, named := v.stopTimeZones[v.Stops[stop].Parent]
		if !named {
			name, named = v.stopTimeZones[stop]
		}
		if !named {
			continue
		}
		if zones[name.text] == nil {
			zone, err := loadTimeZone("stop_timezone", name)
			if err != nil {
				return err
			}
			zones[name.text] = zone
		}
		v.v2.TimeZoneOf[stop] = zones[name.text]
	}
	return nil
}
