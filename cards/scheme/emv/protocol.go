package emv

import (
	"fmt"
	"slices"
)

// This file has the commands, data objects and files that the card and the terminal share.

// AID holds the bytes that identify the card's application. An identifier that starts with F is proprietary, so no
// payment network's card has it, and no shop's terminal accepts it.
const AID = "\xF0FARE\x10\x10"

const (
	ppseName = "2PAY.SYS.DDF01" // the directory of applications that contactless readers use
	pseName  = "1PAY.SYS.DDF01" // the one that contact readers use
	pseFile  = 1
	label    = "FARESIM TEST"
	kernelID = 2

	caKeyIndex = 0x01
)

const (
	classISO = 0x00
	classEMV = 0x80

	insSelect            = 0xA4
	insProcessingOptions = 0xA8
	insReadRecord        = 0xB2
	insGenerateAC        = 0xAE
	insGetData           = 0xCA
	insStoreData         = 0xE2
	insDelete            = 0xE4

	selectByName   = 0x04 // P1 of SELECT
	selectNext     = 0x02 // P2 of SELECT
	byRecordNumber = 0x04 // the low bits of P2 of READ RECORD
	lastBlock      = 0x80 // P1 of STORE DATA

	// P1 of GENERATE AC. Its top two bits, and those of the answer's tag 9F27, give the kind of cryptogram.
	kindMask   = 0xC0
	kindAAC    = 0x00 // a decline
	kindARQC   = 0x80 // a request for the issuer's authorisation
	requestCDA = 0x10

	headerBytes = 5
)

type status uint16

const (
	statusOK             status = 0x9000
	statusWrongLength    status = 0x6700
	statusNotAllowed     status = 0x6982
	statusOutOfOrder     status = 0x6985
	statusWrongData      status = 0x6A80
	statusNoFile         status = 0x6A82
	statusNoRecord       status = 0x6A83
	statusParameter      status = 0x6A86
	statusNoData         status = 0x6A88
	statusExactLength    status = 0x6C00 // plus the length to ask for
	statusUnknownCommand status = 0x6D00
	statusUnknownClass   status = 0x6E00
)

// command is a decoded command APDU.
type command struct {
	class, instruction, p1, p2 byte
	data                       []byte
	maxResponse                int // 0 for no limit
}

// parseCommand decodes a short APDU. If the lengths disagree it reports false, and returns only the header.
func parseCommand(apdu []byte) (c command, ok bool) {
	if len(apdu) < headerBytes-1 {
		return c, false
	}
	c = command{class: apdu[0], instruction: apdu[1], p1: apdu[2], p2: apdu[3]}
	body := apdu[headerBytes-1:]
	if len(body) > 1 {
		end := 1 + int(body[0])
		if end == 1 || len(body) < end || len(body) > end+1 {
			return c, false
		}
		c.data = body[1:end]
		body = body[end:]
	}
	if len(body) == 1 {
		c.maxResponse = int(body[0])
	}
	return c, true
}

const (
	tagAID               tag = 0x4F
	tagLabel             tag = 0x50
	tagTrack2            tag = 0x57
	tagNumber            tag = 0x5A
	tagDirectoryEntry    tag = 0x61
	tagFCI               tag = 0x6F
	tagRecord            tag = 0x70
	tagResponse          tag = 0x77
	tagAIP               tag = 0x82
	tagCommandData       tag = 0x83
	tagName              tag = 0x84
	tagPriority          tag = 0x87
	tagDirectoryFile     tag = 0x88
	tagCDOL              tag = 0x8C
	tagCAKeyIndex        tag = 0x8F
	tagIssuerCertificate tag = 0x90
	tagIssuerRemainder   tag = 0x92
	tagAFL               tag = 0x94
	tagDate              tag = 0x9A
	tagProprietary       tag = 0xA5
	tagExpiry            tag = 0x5F24
	tagCurrency          tag = 0x5F2A
	tagSequenceNumber    tag = 0x5F34
	tagIssuerData        tag = 0x9F10
	tagAccountReference  tag = 0x9F24
	tagCryptogram        tag = 0x9F26
	tagCryptogramKind    tag = 0x9F27
	tagKernel            tag = 0x9F2A
	tagIssuerExponent    tag = 0x9F32
	tagCVMResults        tag = 0x9F34
	tagTerminalType      tag = 0x9F35
	tagATC               tag = 0x9F36
	tagUnpredictable     tag = 0x9F37
	tagCardCertificate   tag = 0x9F46
	tagCardExponent      tag = 0x9F47
	tagCardRemainder     tag = 0x9F48
	tagStaticTagList     tag = 0x9F4A
	tagSignature         tag = 0x9F4B
	tagDiscretionary     tag = 0xBF0C
	tagKeySet            tag = 0xDF70 // faresim's own: names the network's keys
	tagHolder            tag = 0xDF71 // faresim's own: the holder's profile, which a real back office would look up
)

// aip is the application interchange profile: terminal risk management, CDA, and EMV mode.
var aip = []byte{0x08 | aipCDA, 0x80}

const aipCDA = 0x01

// cdol lists the tags and lengths of the data that the card wants with GENERATE AC.
var cdol = []byte{
	0x9F, 0x02, 6, // amount
	0x9F, 0x03, 6, // other amount
	0x9F, 0x1A, 2, // country
	0x95, 5, // terminal verification results (TVR)
	0x5F, 0x2A, 2, // currency
	0x9A, 3, // date
	0x9C, 1, // type of transaction
	0x9F, 0x37, 4, // unpredictable number
	0x9F, 0x35, 1, // type of terminal
	0x9F, 0x45, 2, // data authentication code
	0x9F, 0x4C, 8, // the card's dynamic number
	0x9F, 0x34, 3, // results of cardholder verification
}

// Positions in the data that cdol lists. The cryptogram covers it up to the end of the unpredictable number.
const (
	unpredictableStart = 25
	unpredictableEnd   = 29
	cdolDataBytes      = 43
)

// recordPlace says where the card keeps a record.
type recordPlace struct {
	file, number byte // file is a short file identifier (SFI)
	contents     string
}

func (p recordPlace) name() string { return fmt.Sprintf("SFI %d record %d", p.file, p.number) }

// records lists the card's records, in the order of afl.
var records = [...]recordPlace{
	{file: 2, number: 1, contents: "card data"},
	{file: 3, number: 1, contents: "key data"},
	{file: 3, number: 2, contents: "issuer certificate"},
	{file: 3, number: 3, contents: "card certificate"},
}

// afl is the application file locator. Each entry has a file, its first and last record, and how many of those the
// card's certificate covers.
var afl = []byte{2 << 3, 1, 1, 1, 3 << 3, 1, 3, 0}

// recordIndex returns a record's index in records, or -1.
func recordIndex(file, number byte) int {
	return slices.IndexFunc(records[:], func(p recordPlace) bool { return p.file == file && p.number == number })
}
