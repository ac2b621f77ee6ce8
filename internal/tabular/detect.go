package tabular

import (
	"bytes"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// This file detects the encoding of text that is not UTF-8. It prefers no answer to a doubtful one.

// script is an encoding for a writing system other than Latin.
type script struct {
	encoding string
	hints    string // languages, and cities that name time zones
	// commonLeads holds pairs of bytes: the ranges of first bytes of everyday characters in a two-byte encoding.
	commonLeads string
	// letters is the alphabet of a one-byte encoding.
	letters *unicode.RangeTable
	// frequent holds characters that are frequent in the names of places.
	frequent string
}

const frequentHan = "中大山南北西市路口站公新天平安海江河湖水林田村城港小心文化民人生院行政光明和三一二五十上下前高金花家街道院校場台本川町里" +
	"康福德建永元松竹石子工商科技都京州沙溪坑埔局所店宮寺社期段巷出入交通站士美成功仁信忠孝正清泉阳白青"

// halfWidthKatakana holds the one-byte characters of Shift-JIS, with their punctuation.
var halfWidthKatakana = &unicode.RangeTable{R16: []unicode.Range16{{Lo: 0xff61, Hi: 0xff9f, Stride: 1}}}

var scripts = []script{
	{encoding: "shift_jis", hints: "ja jp tokyo japan", commonLeads: "\x81\x84\x87\x98",
		frequent: frequentHan + "駅丁目東央病学役橋野原井島線循環団地園宿谷崎沢浜岡ー・のンスバタセルトイラリアクシ"},
	{encoding: "gbk", hints: "zh cn shanghai urumqi chongqing harbin prc singapore", commonLeads: "\xa1\xa3\xb0\xd7",
		frequent: frequentHan + "东门桥园广场车医学区线号乡镇庄馆华兴龙湾头业机总枢纽厦苑长宁凤丰体育火铁"},
	{encoding: "big5", hints: "zh tw hk taipei hong_kong macau", commonLeads: "\xa1\xc6",
		frequent: frequentHan + "東門橋園廣車醫學區線號鄉鎮莊館華興龍灣頭業機總國捷運臺廟長義愛復火鐵"},
	{encoding: "euc-kr", hints: "ko kr seoul", commonLeads: "\xa1\xa3\xb0\xc8",
		frequent: "역동리구시대교학원사산입정장앞서남북중고초등아파트마을공청천주신상부문화전가로수성지도인강양터미널병호선관회소삼거울앙버스"},
	{encoding: "windows-1251", letters: unicode.Cyrillic, frequent: "оаеинтрслвкя",
		hints: "ru uk be bg sr mk kk moscow kyiv kiev minsk sofia skopje belgrade yekaterinburg novosibirsk samara almaty"},
	{encoding: "windows-1253", hints: "el athens nicosia", letters: unicode.Greek, frequent: "αοιετσνηρκςάίό"},
	{encoding: "windows-1255", hints: "he iw jerusalem tel_aviv", letters: unicode.Hebrew, frequent: "יוהלראתבמנ"},
	{encoding: "windows-1256", letters: unicode.Arabic, frequent: "اليمونرةبد",
		hints: "ar fa ur cairo riyadh dubai qatar amman baghdad beirut kuwait tehran"},
	{encoding: "windows-874", hints: "th bangkok", letters: unicode.Thai, frequent: "านรอกเงมยลวีัส่้"},
}

// latinCodePages lists the languages that are written in Latin letters, but not in Windows-1252. Their bytes are also
// valid in Windows-1252, so they are chosen only on a hint, and only if they give the language's letters.
var latinCodePages = []struct{ encoding, hints, letters string }{
	{encoding: "windows-1250", hints: "pl warsaw", letters: "ąćęłńóśźż"},
	{encoding: "windows-1250", hints: "cs cz sk prague bratislava", letters: "áäčďéěíĺľňóôŕřšťúůýž"},
	{encoding: "windows-1250", hints: "hu budapest", letters: "áéíóöőúüű"},
	{encoding: "windows-1250", hints: "hr sl bs sr zagreb ljubljana sarajevo belgrade podgorica", letters: "čćđšž"},
	{encoding: "windows-1250", hints: "ro bucharest chisinau", letters: "ăâîşţ"},
	{encoding: "windows-1254", hints: "tr istanbul", letters: "âçğıİîöşûü"},
	{encoding: "windows-1257", hints: "lt vilnius", letters: "ąčęėįšųūž"},
	{encoding: "windows-1257", hints: "lv riga", letters: "āčēģīķļņšūž"},
	{encoding: "windows-1257", hints: "et tallinn", letters: "äõöüšž"},
	{encoding: "windows-1258", hints: "vi ho_chi_minh saigon", letters: "àáâăèéêíóôơùúưđ\u0300\u0301\u0303\u0309\u0323"},
}

// detectEncoding returns the name of the text's encoding, or "" for Windows-1252. If the text does not look Western
// but nothing else fits clearly either, isDoubtful is true.
func detectEncoding(text []byte, hints []string) (name string, isDoubtful bool) {
	if name := detectLatin(text, hints); name != "" || looksWestern(text) {
		return name, false
	}
	// A score is about 100 for typical text and 0 for the wrong encoding.
	const hintBonus, minScore, minLead = 60, 50, 30
	best, second := -100, -100
	fitting := 0
	hasOwnLeads := false
	for _, s := range scripts {
		score, characters, fits := s.score(text, isHinted(s.hints, hints))
		if !fits {
			continue
		}
		fitting++
		switch {
		case isHinted(s.hints, hints):
			score = max(score, 0) + hintBonus
		case characters < 3 || s.letters != nil && characters < 12:
			score = min(score, 0)
		}
		second = max(second, min(score, best))
		if score > best {
			best, name = score, s.encoding
			hasOwnLeads = s.encoding == "shift_jis" && characters >= 2 // no other encoding has its letters there
		}
	}
	if best >= minScore && best-second >= minLead || fitting == 1 && hasOwnLeads {
		return name, false
	}
	return "", true
}

// looksWestern reports whether text could be Windows-1252, in which accented letters come singly or in pairs, and
// most symbols are rare.
func looksWestern(text []byte) bool {
	const usualSymbols = "\x80\x84\x85\x8a\x8c\x8e\x91\x92\x93\x94\x95\x96\x97\x99\x9a\x9c\x9e" +
		"\xa1\xa3\xa7\xa9\xaa\xab\xad\xae\xb0\xb2\xb4\xb7\xba\xbb\xbd\xbf"
	const noBreakSpace, firstLetter = 0xa0, 0xc0
	var all, odd, run int
	for _, b := range text {
		if b < utf8.RuneSelf || b == noBreakSpace {
			run = 0
			continue
		}
		all++
		run++
		if run > 2 || b < firstLetter && strings.IndexByte(usualSymbols, b) < 0 {
			odd++
		}
	}
	return 4*odd <= all
}

// detectLatin returns a hinted code page for Latin letters, if it reads the text better than Windows-1252.
func detectLatin(text []byte, hints []string) string {
	for _, page := range latinCodePages {
		if !isHinted(page.hints, hints) {
			continue
		}
		decoded, asWestern := decodeSample(text, page.encoding), decodeSample(text, western)
		changed, native := 0, 0
		for i, r := range decoded {
			if r != asWestern[i] {
				changed++
				native += count(strings.ContainsRune(page.letters, r) || strings.ContainsRune(page.letters, unicode.ToLower(r)))
			}
		}
		if changed > 0 && 10*native >= 9*changed {
			return page.encoding
		}
	}
	return ""
}

// isHinted reports whether some hint, such as zh-TW or Asia/Taipei, has one of the words as its language or city.
func isHinted(words string, hints []string) bool {
	return slices.ContainsFunc(hints, func(hint string) bool {
		hint = strings.ToLower(hint[strings.LastIndexByte(hint, '/')+1:])
		language, _, _ := strings.Cut(strings.ReplaceAll(hint, "_", "-"), "-")
		return slices.ContainsFunc(strings.Fields(words), func(word string) bool { return word == hint || word == language })
	})
}

// decodeSample decodes text, less its last line if that may have been cut in the middle of a character.
func decodeSample(text []byte, name string) []rune {
	if len(text) >= SampleBytes {
		text = text[:max(bytes.LastIndexAny(text, "\r\n"), 0)]
	}
	decoded, _ := encodingNamed(name).NewDecoder().Bytes(text) // decoders replace what they cannot read
	return bytes.Runes(decoded)
}

// isValid reports whether decoded text has next to no characters that the decoder could not read.
func isValid(decoded []rune) bool {
	all, invalid := 0, 0
	for _, r := range decoded {
		all += count(r >= utf8.RuneSelf)
		invalid += count(r == utf8.RuneError)
	}
	return 200*invalid <= all
}

// score says how much text looks like the script, from the share of frequent characters among those beyond ASCII.
// The text fits if it is valid, and most of those characters are everyday ones.
func (s script) score(text []byte, hasHint bool) (score, characters int, fits bool) {
	decoded := decodeSample(text, s.encoding)
	encoder := encodingNamed(s.encoding).NewEncoder()
	common, frequent := 0, 0
	for i, r := range decoded {
		if r < utf8.RuneSelf {
			continue
		}
		characters++
		frequent += count(strings.ContainsRune(s.frequent, unicode.ToLower(r)))
		if s.letters != nil {
			isMidWordCapital := i > 0 && unicode.IsUpper(r) && unicode.IsLower(decoded[i-1])
			common += count(unicode.Is(s.letters, r) && !isMidWordCapital)
		} else if unicode.Is(halfWidthKatakana, r) {
			common += count(hasHint) // most other encodings have their letters at the same bytes
		} else if encoded, _ := encoder.String(string(r)); len(encoded) == 2 { // else it is not an everyday character
			for leads := s.commonLeads; leads != ""; leads = leads[2:] {
				common += count(leads[0] <= encoded[0] && encoded[0] <= leads[1])
			}
		}
	}
	if characters == 0 || !isValid(decoded) || 4*common < 3*characters {
		return 0, characters, false
	}
	chancePercent, typicalPercent := 5, 45
	if s.letters != nil {
		chancePercent, typicalPercent = 40, 70
	}
	return 100 * (100*frequent/characters - chancePercent) / (typicalPercent - chancePercent), characters, true
}
