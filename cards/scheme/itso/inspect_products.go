package itso

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// This file decodes the products of an ITSO card for "faresim card inspect". A dump holds either raw sectors (in.medium
// is set) of B bytes each, or one file for each product, assembled by the Flipso reader program.
//
// A data group is a dataset (the fields) followed by a trailer that ends in a seal (a MAC). A seal's context is the
// extra bytes that it covers, such as the group's position. A value group holds a product's changing values, such as a
// balance. TYP is a product's type, PTYP its subtype and OID its owner's operator ID. The fare state is the bytes that
// validators keep on a card between taps, for transfers and fare caps.

// concatSectors returns the contents of the sectors, one after another.
func (in *inspector) concatSectors(sectors []uint32) (data []byte) {
	for _, sector := range sectors {
		data = append(data, in.files[in.medium.fileName(sector)]...)
	}
	return data
}

// showProducts reports every product in the directory.
func (in *inspector) showProducts() {
	var entries []uint32
	byEntry := true // whether the dump's product files are numbered by directory entry
	for entry, l := range in.directory.labels {
		if l != (label{}) {
			entries = append(entries, uint32(entry))
			byEntry = byEntry && in.files[fmt.Sprint(ProductFile, entry)] != nil
		}
	}
	for i, entry := range entries {
		p := &product{entry: entry, label: in.directory.labels[entry]}
		p.sectors, p.state = in.directory.chain(nil, entry)
		switch {
		case in.medium != nil:
			in.showProduct(p, in.concatSectors(p.sectors))
		case byEntry:
			in.showProduct(p, in.files[fmt.Sprint(ProductFile, entry)])
		default: // the dump numbers its products consecutively
			in.showProduct(p, in.files[fmt.Sprint(ProductFile, i+1)])
		}
	}
}

// showGroup reports one data group, decoding its dataset into d. It returns the group's bytes, or nil if the group is
// truncated. A group whose layout is unknown is shown as raw bytes.
func (in *inspector) showGroup(o *inspect.Object, d dataset, data, context []byte) (group []byte, decoded bool) {
	if len(data) == 0 || datasetBytes(data) == 0 || len(data) < datasetBytes(data) {
		o.Check("length", inspect.Failed)
		return nil, false
	}
	size := datasetBytes(data)
	seal := inspect.Unchecked
	if len(data) >= size+trailerBytes {
		group = data[:size+trailerBytes]
		seal = in.sealResult(context, data[:size+trailerBytes], instanceBytes)
		defer o.Describe(struct{ Instance instance }{decodeInstance(data[size:])}, nil)
	} else {
		o.Check("length", inspect.Failed)
	}
	var revision uint32
	if d != nil {
		revision, decoded = decodeDataset(in.codec, d, data)
	}
	o.Check("seal", seal)
	if decoded {
		o.Describe(struct{ Revision uint32 }{revision}, nil)
		return group, true
	}
	o.Describe(struct{ Bytes []byte }{data[:size]}, nil)
	if seal != inspect.Failed && o.State == inspect.Current {
		in.MarkPartial("The layout of %s in %s is not known.", o.Name, o.Place)
	}
	return group, false
}

// showProduct reports a product's label, its dataset and any variable part. The data is the product's sectors, in
// order.
func (in *inspector) showProduct(p *product, data []byte) {
	name := strings.TrimSpace(fmt.Sprintf("TYP %d %v", p.label.TYP, p.label.TYP))
	place := fmt.Sprintf("entry %d", p.entry)
	o := in.AddObject(name, place, inspect.Current).Describe(struct {
		Label   label
		State   productState
		Sectors string
	}{p.label, p.state, fmt.Sprint(p.sectors)}, nil)
	if p.state == brokenChain {
		o.Check("chain", inspect.Failed)
	}
	isFareState := p.label.OID == ownOID && p.label.TYP == typPrivate
	terms := &ipe{Terms: emptyTerms(p.label.TYP)}
	var d dataset
	if isFareState {
		terms.Terms = noTerms{}
	}
	if terms.Terms != nil {
		d = terms
	}
	group, decoded := in.showGroup(o, d, data, appendSealContext(nil, kindProduct, p.entry, p.label, nil))
	about := []string{"expires " + p.label.Expiry.String()}
	if decoded {
		o.Describe(terms.Terms, in.formatValue).Describe(struct {
			RemoveDays uint32
			IIN        *uint32
		}{terms.RemoveDays, terms.IIN}, nil)
	}
	if group != nil && p.label.HasValues {
		if !isFareState {
			p.seal = group[len(group)-sealBytes:]
		}
		fixedBytes := in.shell.sectorsFor(len(group)) * int(in.shell.B)
		about = append(in.showVariablePart(p, terms.Terms, data[min(len(data), fixedBytes):]), about...)
	}
	in.AddSummary(fmt.Sprintf("product_%d", p.entry), name, strings.Join(about, ", "))
}

// showVariablePart reports each copy of the value group or fare state that follows a product's dataset. It returns
// phrases that summarise the current copy.
func (in *inspector) showVariablePart(p *product, terms dataset, data []byte) (about []string) {
	_, isFareState := terms.(noTerms)
	copyBytes := len(data)
	firstSector := len(p.sectors) - len(data)/max(1, int(in.shell.B))
	if in.medium != nil {
		copyBytes /= in.medium.copies
	} else if len(data) > 0 {
		copyBytes = in.shell.sectorsFor(datasetBytes(data)+trailerBytes) * int(in.shell.B)
	}
	for which := range 2 {
		part := data[min(len(data), which*copyBytes):min(len(data), (which+1)*copyBytes)]
		current := which == 0 && (!isFareState || in.latestHasFareState())
		if !current && isBlank(part) {
			continue
		}
		// An assembled dump does not say which sector held a group. Its seals are not checked, so it needs no context.
		var context []byte
		if index := firstSector + which*copyBytes/max(1, int(in.shell.B)); index >= 0 && index < len(p.sectors) {
			context = appendSealContext(nil, kindVariablePart, p.sectors[index], p.label, p.seal)
		}
		place := fmt.Sprintf("entry %d copy %d", p.entry, which+1)
		values := &valueGroup{typ: p.label.TYP}
		if isFareState {
			o := in.AddObject("fare state", place, inspect.CurrentIf(current))
			state := &fareState{}
			if _, decoded := in.showGroup(o, state, part, context); decoded {
				o.Describe(state, nil)
			}
			continue
		}
		o := in.AddObject("value group", place, inspect.CurrentIf(current))
		if _, decoded := in.showGroup(o, values, part, context); !decoded {
			continue
		}
		var records []any
		for _, r := range values.Slots {
			if r != (valueRecord{}) {
				records = append(records, struct {
					Change
					Value any
				}{r.Change, map[productType]any{typPurse: r.purse, typPass: r.passes, typCarnet: r.rides}[p.label.TYP]})
			}
		}
		o.Describe(struct{ Records []any }{records}, in.formatValue)
		if current && values.latest() != nil {
			about = in.summarize(values.latest(), terms)
		}
	}
	return about
}

func isBlank(data []byte) bool { return bytes.Count(data, []byte{0}) == len(data) }

// summarize describes a product's current value record in short phrases.
func (in *inspector) summarize(latest *valueRecord, terms dataset) []string {
	switch terms := terms.(type) {
	case *purse:
		in.AddSummary("balance", latest.purse.Balance, element.FormatAmount(latest.purse.Balance, latest.purse.Currency))
		return []string{
			fmt.Sprintf("balance %d at TS# %d, maximum %d", latest.purse.Balance, latest.Sequence, terms.MaxValue),
		}
	case *carnet:
		return []string{fmt.Sprintf("%d rides left", latest.rides.RidesLeft)}
	case *pass:
		return []string{
			fmt.Sprintf("%d passes left, the current one valid to %v", latest.passes.PassesLeft,
				latest.passes.PassExpiry),
		}
	}
	return nil
}
