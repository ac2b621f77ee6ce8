package itso

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/faresim/faresim/cards/inspect"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
)

// chained is the contents of some sectors.
func (in *inspector) chained(sectors []uint32) (data []byte) {
	for _, sector := range sectors {
		data = append(data, in.files[in.medium.fileName(sector)]...)
	}
	return data
}

func (in *inspector) showProducts() {
	var entries []uint32
	byEntry := true
	for entry, l := range in.directory.labels {
		if l != (label{}) {
			entries, byEntry = append(entries, uint32(entry)), byEntry && in.files[fmt.Sprint(ProductFile, entry)] != nil
		}
	}
	for i, entry := range entries {
		p := &product{entry: entry, label: in.directory.labels[entry]}
		p.sectors, p.state = in.directory.chain(nil, entry)
		switch {
		case in.medium != nil:
			in.showProduct(p, in.chained(p.sectors))
		case byEntry:
			in.showProduct(p, in.files[fmt.Sprint(ProductFile, entry)])
		default: // the reader counted the products, and not the entries
			in.showProduct(p, in.files[fmt.Sprint(ProductFile, i+1)])
		}
	}
}

// showGroup returns the group's bytes, or nil if it is cut short. A group that is only not understood is shown as it is.
func (in *inspector) showGroup(o *inspect.Object, d dataset, data, context []byte) (group []byte, decoded bool) {
	if len(data) == 0 || datasetBytes(data) == 0 || len(data) < datasetBytes(data) {
		o.Check("length", inspect.Failed)
		return nil, false
	}
	size, seal := datasetBytes(data), inspect.Unchecked
	if len(data) >= size+trailerBytes {
		group, seal = data[:size+trailerBytes], in.sealResult(context, data[:size+trailerBytes], instanceBytes)
		defer o.Describe(struct{ Instance instance }{decodeInstance(data[size:])}, nil)
	} else {
		o.Check("length", inspect.Failed)
	}
	var revision uint32
	if d != nil {
		revision, decoded = decodeDataset(in.codec, d, data)
	}
	if o.Check("seal", seal); decoded {
		o.Describe(struct{ Revision uint32 }{revision}, nil)
		return group, true
	}
	if o.Describe(struct{ Bytes []byte }{data[:size]}, nil); seal != inspect.Failed && o.State == inspect.Current {
		in.Unknown("The layout of %s in %s is not known.", o.Name, o.Place)
	}
	return group, false
}

func (in *inspector) showProduct(p *product, data []byte) {
	name, place := strings.TrimSpace(fmt.Sprintf("TYP %d %v", p.label.TYP, p.label.TYP)), fmt.Sprintf("entry %d", p.entry)
	o := in.Add(name, place, inspect.Current).Describe(struct {
		Label   label
		State   productState
		Sectors string
	}{p.label, p.state, fmt.Sprint(p.sectors)}, nil)
	if p.state == brokenChain {
		o.Check("chain", inspect.Failed)
	}
	ours, terms := p.label.OID == ourOID && p.label.TYP == typPrivate, &ipe{Terms: emptyTerms(p.label.TYP)}
	var d dataset
	if ours {
		terms.Terms = noTerms{}
	}
	if terms.Terms != nil {
		d = terms
	}
	group, decoded := in.showGroup(o, d, data, appendContext(nil, sealsProduct, p.entry, p.label, nil))
	about := []string{"expires " + p.label.Expiry.String()}
	if decoded {
		o.Describe(terms.Terms, in.meaning).Describe(struct {
			RemoveDays uint32
			IIN        *uint32
		}{terms.RemoveDays, terms.IIN}, nil)
	}
	if group != nil && p.label.HasValues {
		if !ours {
			p.seal = group[len(group)-sealBytes:]
		}
		about = append(in.showChanging(p, terms.Terms, data[min(len(data), in.shell.sectorsFor(len(group))*int(in.shell.B)):]), about...)
	}
	in.Say(fmt.Sprintf("product_%d", p.entry), name, strings.Join(about, ", "))
}

// showChanging shows each copy of what follows a product's dataset, and sums up the current one.
func (in *inspector) showChanging(p *product, terms dataset, data []byte) (about []string) {
	_, isFareState := terms.(noTerms)
	copyBytes, firstSector := len(data), len(p.sectors)-len(data)/max(1, int(in.shell.B))
	if in.medium != nil {
		copyBytes /= in.medium.copies
	} else if len(data) > 0 {
		copyBytes = in.shell.sectorsFor(datasetBytes(data)+trailerBytes) * int(in.shell.B)
	}
	for which := range 2 {
		part := data[min(len(data), which*copyBytes):min(len(data), (which+1)*copyBytes)]
		current := which == 0 && (!isFareState || in.latestHasFareState())
		if !current && blank(part) {
			continue
		}
		var context []byte // another reader's file does not say where a group lay, but then no seal is checked
		if index := firstSector + which*copyBytes/max(1, int(in.shell.B)); index >= 0 && index < len(p.sectors) {
			context = appendContext(nil, sealsValues, p.sectors[index], p.label, p.seal)
		}
		place, values := fmt.Sprintf("entry %d copy %d", p.entry, which+1), &valueGroup{typ: p.label.TYP}
		if isFareState {
			o, state := in.Add("fare state", place, inspect.CurrentIf(current)), &fareState{}
			if _, decoded := in.showGroup(o, state, part, context); decoded {
				o.Describe(state, nil)
			}
			continue
		}
		o := in.Add("value group", place, inspect.CurrentIf(current))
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
		if o.Describe(struct{ Records []any }{records}, in.meaning); current && values.latest() != nil {
			about = in.sumUp(values.latest(), terms)
		}
	}
	return about
}

func blank(data []byte) bool { return bytes.Count(data, []byte{0}) == len(data) }

func (in *inspector) sumUp(latest *valueRecord, terms dataset) []string {
	switch terms := terms.(type) {
	case *purse:
		in.Say("balance", latest.purse.Balance, element.FormatAmount(latest.purse.Balance, latest.purse.Currency))
		return []string{fmt.Sprintf("balance %d at TS# %d, maximum %d", latest.purse.Balance, latest.Sequence, terms.MaxValue)}
	case *carnet:
		return []string{fmt.Sprintf("%d rides left", latest.rides.RidesLeft)}
	case *pass:
		return []string{fmt.Sprintf("%d passes left, the current one valid to %v", latest.passes.PassesLeft, latest.passes.PassExpiry)}
	}
	return nil
}
