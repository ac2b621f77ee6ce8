package desfire

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/faresim/faresim/cards/chip/iso14443"
)

// This file saves and restores a whole card: its applications, files, settings and keys. The state is JSON, and card
// images store it: add fields, but never change one.

const stateVersion = 1

type cardConfig struct {
	Version       int                 `json:"desfire_version"`
	UID           hexBytes            `json:"uid"`
	Card          keysConfig          `json:"card"`
	UsedBytes     int                 `json:"used_bytes"` // includes deleted applications and files
	EraseDisabled bool                `json:"format_disabled,omitempty"`
	DefaultKey    hexBytes            `json:"default_key,omitempty"` // 24 bytes and a version
	Applications  []applicationConfig `json:"applications"`
}

type keysConfig struct {
	Settings byte        `json:"key_settings"`
	Type     string      `json:"key_type"`
	Keys     []keyConfig `json:"keys"`
}

type keyConfig struct {
	Key     hexBytes `json:"key"`
	Version byte     `json:"version"`
}

type applicationConfig struct {
	AID        hexBytes `json:"aid"`
	ISOID      *uint16  `json:"iso_id,omitempty"`
	Name       hexBytes `json:"df_name,omitempty"`
	ISOFileIDs bool     `json:"iso_file_ids,omitempty"`
	keysConfig
	Files []fileConfig `json:"files"`
}

type fileConfig struct {
	Number     byte     `json:"number"`
	Type       string   `json:"type"`
	ISOID      *uint16  `json:"iso_id,omitempty"`
	Mode       mode     `json:"communication"`
	Rights     rights   `json:"access_rights"`
	Size       int      `json:"size,omitempty"`
	MaxRecords int      `json:"max_records,omitempty"`
	Lower      int32    `json:"lower_limit,omitempty"`
	Upper      int32    `json:"upper_limit,omitempty"`
	Options    byte     `json:"value_options,omitempty"`
	Contents   hexBytes `json:"contents"`
}

// hexBytes is written in hexadecimal.
type hexBytes []byte

func (b hexBytes) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%X", []byte(b)), nil }

func (b *hexBytes) UnmarshalText(text []byte) (err error) {
	*b, err = hex.AppendDecode(nil, text)
	return err
}

// The names of the types, in the order of their values.
var (
	keyTypeNames  = []string{"des", "3k3des", "aes"}
	fileTypeNames = []string{"standard", "backup", "value", "linear", "cyclic"}
)

const keyTypeShift = 6

func isoIDNumber(id []byte) *uint16 {
	if id == nil {
		return nil
	}
	return new(binary.LittleEndian.Uint16(id))
}

func isoIDOf(number *uint16) []byte {
	if number == nil {
		return nil
	}
	return binary.LittleEndian.AppendUint16(nil, *number)
}

// MarshalBinary returns the whole card, keys included. Unlike [Chip.Image], it can be loaded into any chip.
func (c *Chip) MarshalBinary() ([]byte, error) {
	config := cardConfig{
		Version: stateVersion, UID: c.memory.UID[:], Card: c.keysConfig(c.card), UsedBytes: c.usedBytes,
		EraseDisabled: c.eraseDisabled,
	}
	if c.defaultKey != nil {
		config.DefaultKey = c.defaultKey[:]
	}
	for _, a := range c.applications {
		saved := applicationConfig{
			AID: a.aid[:], ISOID: isoIDNumber(a.isoID), Name: a.name, ISOFileIDs: a.isoFileIDs,
			keysConfig: c.keysConfig(a),
		}
		for _, f := range a.files {
			saved.Files = append(saved.Files, fileConfig{
				Number: f.number, Type: fileTypeNames[f.kind], ISOID: isoIDNumber(f.isoID), Mode: f.mode, Rights: f.rights,
				Size: f.size, MaxRecords: f.maxRecords, Lower: f.lower, Upper: f.upper, Options: f.options,
				Contents: c.contents(&f),
			})
		}
		config.Applications = append(config.Applications, saved)
	}
	return json.Marshal(config)
}

func (c *Chip) keysConfig(a *application) keysConfig {
	saved := keysConfig{Settings: a.settings, Type: keyTypeNames[a.keyType>>keyTypeShift]}
	for number := range byte(a.keyCount) {
		saved.Keys = append(saved.Keys, keyConfig{Key: c.key(a, number), Version: c.keyVersion(a, number)})
	}
	return saved
}

// UnmarshalBinary replaces the card with one that [Chip.MarshalBinary] saved. It refuses what the card's own commands
// could not have created, and then leaves the chip as it was.
func (c *Chip) UnmarshalBinary(state []byte) error {
	var config cardConfig
	if json.Unmarshal(state, &config) != nil || config.Version != stateVersion { // the error could quote a key
		return errors.New("the state is not that of a DESFire, or is from a later faresim")
	}
	restored, err := config.newChip()
	if err == nil {
		*c = *restored
	}
	return err
}

func (config *cardConfig) newChip() (*Chip, error) {
	if len(config.UID) != len(iso14443.UID{}) {
		return nil, fmt.Errorf("the UID has %d bytes, not %d", len(config.UID), len(iso14443.UID{}))
	}
	c := newChip(iso14443.Memory{UID: iso14443.UID(config.UID)}, directory{card: factoryCard})
	kind, err := config.Card.check()
	switch {
	case err != nil:
		return nil, fmt.Errorf("the card level: %w", err)
	case len(config.Card.Keys) != 1:
		return nil, fmt.Errorf("the card level has %d keys, not 1", len(config.Card.Keys))
	case len(config.DefaultKey) != 0 && len(config.DefaultKey) != len(c.defaultKey):
		return nil, fmt.Errorf("default_key has %d bytes, not %d", len(config.DefaultKey), len(c.defaultKey))
	case config.UsedBytes > memoryBytes:
		return nil, fmt.Errorf("used_bytes is %d, and the card has %d", config.UsedBytes, memoryBytes)
	}
	if key := config.Card.Keys[0]; kind != keyDES || !isZeroPadded(key.Key, nil) { // see factoryKeys
		c.storeCardKey(kind, key.Key, key.Version)
	}
	c.editSelected().settings = config.Card.Settings
	for _, saved := range config.Applications {
		if err := c.restoreApplication(saved); err != nil {
			return nil, fmt.Errorf("application %X: %w", []byte(saved.AID), err)
		}
	}
	c.usedBytes = max(c.usedBytes, config.UsedBytes)
	c.eraseDisabled = config.EraseDisabled
	if len(config.DefaultKey) > 0 {
		c.defaultKey = new([maxKeyBytes + 1]byte(config.DefaultKey))
	}
	c.Reset()
	return c, nil
}

// check returns the keys' type, if they all have its size.
func (k keysConfig) check() (keyType, error) {
	i := slices.Index(keyTypeNames, k.Type)
	if i < 0 {
		return 0, fmt.Errorf("key_type is %q, not one of %v", k.Type, keyTypeNames)
	}
	kind := keyType(i << keyTypeShift)
	for number, key := range k.Keys {
		if len(key.Key) != kind.size() {
			return 0, fmt.Errorf("key %d has %d bytes, not %d", number, len(key.Key), kind.size())
		}
	}
	return kind, nil
}

func (c *Chip) restoreApplication(saved applicationConfig) error {
	kind, err := saved.check()
	if err != nil {
		return err
	}
	if len(saved.AID) != len(AID{}) || len(saved.Name) > maxNameBytes {
		return fmt.Errorf("aid must have %d bytes, and df_name at most %d", len(AID{}), maxNameBytes)
	}
	a := &application{
		aid: AID(saved.AID), settings: saved.Settings, keyType: kind, keyCount: len(saved.Keys),
		isoID: isoIDOf(saved.ISOID), name: saved.Name, isoFileIDs: saved.ISOFileIDs,
	}
	if result := c.addApplication(a); result != statusOK {
		return fmt.Errorf("the card refuses it with %v", result)
	}
	for number, key := range saved.Keys {
		c.storeKey(a, byte(number), key.Key, key.Version)
	}
	c.selected = a
	for _, f := range saved.Files {
		i := slices.Index(fileTypeNames, f.Type)
		if i < 0 {
			return fmt.Errorf("the type of file %d is %q, not one of %v", f.Number, f.Type, fileTypeNames)
		}
		restored := file{
			number: f.Number, kind: fileType(i), isoID: isoIDOf(f.ISOID), mode: f.Mode, rights: f.Rights,
			size: f.Size, maxRecords: f.MaxRecords, lower: f.Lower, upper: f.Upper, options: f.Options,
		}
		if result := c.addFile(restored, f.Contents); result != statusOK {
			return fmt.Errorf("the card refuses file %d with %v", f.Number, result)
		}
		if len(f.Contents) != restored.storedBytes() {
			return fmt.Errorf("file %d has %d bytes, not %d", f.Number, len(f.Contents), restored.storedBytes())
		}
	}
	return nil
}
