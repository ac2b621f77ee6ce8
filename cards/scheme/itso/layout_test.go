package itso

import (
	"bytes"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/faresim/faresim/cards/bits"
	"github.com/faresim/faresim/cards/internal/cardtest"
	"github.com/faresim/faresim/cards/scheme/itso/internal/element"
	"github.com/faresim/faresim/internal/sharedtest"
)

// The sizes in bits of the mandatory fields, including the header, are from third parties' accounts of TS 1000-5.
func TestDatasetSizes(t *testing.T) {
	for typ, sizes := range map[productType][]uint{
		2: {176}, 14: {160, 176}, 16: {232, 248}, 22: {208, 224, 232}, 23: {216, 232, 264},
	} {
		for revision := range uint32(5) {
			c := element.NewCodec()
			c.Encode(maxDatasetBytes)
			(&ipe{Terms: emptyTerms(typ)}).layout(c, &datasetHeader{revision: revision})
			if known := revision >= 1 &&
				int(revision) <= len(sizes); c.OK() != known || known && 16+c.Position() != sizes[revision-1] {
				t.Errorf("TYP %d revision %d has %d bits, and is known: %v", typ, revision, 16+c.Position(), c.OK())
			}
		}
	}
}

// The authors of another ITSO reader made these images, so re-encoding each part compares faresim's layouts with
// theirs.
func TestThirdPartyImagesReencodeIdentically(t *testing.T) {
	groups := 0
	for _, name := range []string{"itso-demo02-cmd7", "itso-demo03-cmd2", "itso-demo08-cmd9"} {
		text, err := os.ReadFile(sharedtest.Path(t, "dumps/"+name+".flipso"))
		if err != nil {
			t.Fatal(err)
		}
		part := func(key string) []byte {
			_, rest, _ := strings.Cut(string(text), "\n"+key+":")
			line, _, _ := strings.Cut(rest, "\n")
			return cardtest.Hex(line)
		}
		c := element.NewCodec()
		s := shell{}
		d := directory{}
		same := func(what string, got, want []byte) {
			groups++
			if len(got) == 0 || !bytes.HasPrefix(want, got) {
				t.Errorf("%s, %s:\n got %X\nwant %X", name, what, got, want)
			}
		}
		rewrite := func(what string, d dataset, data []byte) {
			revision, _ := decodeDataset(c, d, data)
			encoded := encodeDataset(c, d, revision)
			// Some of the images' datasets end in empty blocks.
			if spare := datasetBytes(data) - len(encoded); spare > 0 && len(encoded) > 0 {
				encoded = append(encoded, make([]byte, spare)...)
				encoded[0] += byte(spare / blockBytes << 2)
			}
			same(what, encoded, data)
		}
		s.decode(c, part("Shell"))
		same("shell", s.encode(c, nil), part("Shell"))
		d.reset(s.Geometry)
		c.Decode(part("Directory"))
		d.layout(c)
		c.Encode(s.directoryBytes())
		d.layout(c)
		same("directory", c.Bytes(), part("Directory"))
		for entry, l := range d.labels {
			if data := part("Product " + string(rune('0'+entry))); l != (label{}) {
				rewrite(l.TYP.String(), &ipe{Terms: emptyTerms(l.TYP)}, data)
				if l.HasValues {
					rewrite("values", &valueGroup{typ: l.TYP},
						data[s.sectorsFor(datasetBytes(data)+trailerBytes)*int(s.B):])
				}
			}
		}
		for log := part("Log"); len(log) > 0; log = log[slotBytes:] {
			rewrite("log", &logRecord{}, log)
		}
	}
	if groups != 21 {
		t.Errorf("%d parts were compared", groups)
	}
}

// datasets has a constructor for each dataset. The first byte of a fuzz sample selects one.
var datasets = []func() dataset{
	func() dataset { return &ipe{Terms: emptyTerms(typPurse)} },
	func() dataset { return &ipe{Terms: emptyTerms(typEntitlement)} },
	func() dataset { return &ipe{Terms: emptyTerms(typIdentity)} },
	func() dataset { return &ipe{Terms: emptyTerms(typPass)} },
	func() dataset { return &ipe{Terms: emptyTerms(typCarnet)} },
	func() dataset { return &logRecord{writtenByFaresim: true} },
	func() dataset { return &valueGroup{typ: typPurse} }, func() dataset { return &valueGroup{typ: typPass} },
	func() dataset { return &valueGroup{typ: typCarnet} }, func() dataset { return &fareState{} },
}

// fill gives every optional part of a dataset a value.
func fill(v reflect.Value) {
	switch value := v.Addr().Interface().(type) {
	case *element.Location:
		*value = element.Location{Type: element.Zone, Number: 6}
	case *[]byte:
		*value = []byte("route")
	case *[]valueRecord:
		*value = make([]valueRecord, 3)
	case *string:
		*value = "NAME"
	}
	switch _, isLocation := v.Interface().(element.Location); {
	case v.Kind() == reflect.Interface:
		fill(v.Elem().Elem())
	case v.Kind() == reflect.Pointer && v.Type() != reflect.TypeFor[*holder]():
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem())
	case v.Kind() == reflect.Pointer && !v.IsNil():
		fill(v.Elem())
	case v.Kind() == reflect.Struct && !isLocation:
		for i := range v.NumField() {
			if v.Type().Field(i).IsExported() {
				fill(v.Field(i))
			}
		}
	}
}

func samples() (all [][]byte) {
	for i, empty := range datasets {
		for revision := range uint32(3) {
			full := empty()
			fill(reflect.ValueOf(full).Elem())
			for _, d := range []dataset{empty(), full} {
				if data := encodeDataset(element.NewCodec(), d, 1+revision); data != nil {
					all = append(all, append([]byte{byte(i)}, data...))
				}
			}
		}
	}
	return all
}

// roundTrips checks that decodable data survives encoding and decoding again, and reports whether data was decodable.
// It compares values and not bytes, because reserved bits are not preserved.
func roundTrips(t *testing.T, data []byte) bool {
	if len(data) == 0 {
		return false
	}
	c := element.NewCodec()
	empty := datasets[int(data[0])%len(datasets)]
	first, second := empty(), empty()
	revision, ok := decodeDataset(c, first, data[1:])
	if !ok {
		return false
	}
	encoded := bytes.Clone(encodeDataset(c, first, revision))
	if _, ok := decodeDataset(c, second, encoded); !ok || !reflect.DeepEqual(first, second) {
		t.Errorf("%X is written back as %X", data, encoded)
	}
	return true
}

func TestDatasetsRoundTrip(t *testing.T) {
	if len(samples()) != 2*(1+2+2+3+3+5*3) {
		t.Errorf("there are %d samples, so some revision does not take all its parts", len(samples()))
	}
	cardtest.Mutate(t, samples(), 300, roundTrips)
}

func FuzzDatasets(f *testing.F) { cardtest.Fuzz(f, samples(), roundTrips) }

func shellSamples() (all [][]byte) {
	for _, s := range []shell{{Geometry: DESFire.Geometry}, {Geometry: ISO7816.Geometry, MCRN: new("0123456789")}} {
		c, d := element.NewCodec(), directory{}
		sample := s.encode(c, nil)
		d.reset(s.Geometry)
		d.labels[1] = label{OID: 1, TYP: typPass}
		d.Log = &d.log
		d.allocate(1, 3)
		c.Encode(s.directoryBytes())
		d.layout(c)
		all = append(all, append(sample, c.Bytes()...))
	}
	return all
}

func shellAndDirectoryRoundTrip(t *testing.T, data []byte) bool {
	var shells [2]shell
	var directories [2]directory
	c := element.NewCodec()
	for i := range shells {
		s, d := &shells[i], &directories[i]
		whole, _ := s.decode(c, data)
		if whole == nil || !s.valid() {
			return false
		}
		d.reset(s.Geometry)
		c.Decode(data[len(whole):])
		d.layout(c)
		if !c.OK() {
			return false
		}
		for entry := range s.E {
			d.chain(nil, entry+1) // must terminate on any chain table
		}
		encoded := &bits.Codec{MSBFirst: true}
		encoded.Encode(s.directoryBytes())
		d.layout(encoded)
		data = append(s.encode(c, nil), encoded.Bytes()...)
		defer func() {
			if !reflect.DeepEqual(shells[0], shells[1]) || !reflect.DeepEqual(directories[0], directories[1]) {
				t.Errorf("%+v %+v is written back as %X", shells[0], directories[0], data)
			}
		}()
	}
	return true
}

func TestShellAndDirectoryRoundTrip(t *testing.T) {
	cardtest.Mutate(t, shellSamples(), 3000, shellAndDirectoryRoundTrip)
}

func FuzzShellAndDirectory(f *testing.F) {
	cardtest.Fuzz(f, shellSamples(), shellAndDirectoryRoundTrip)
}
