package tabular

import (
	"io"
	"strings"
	"testing"

	"github.com/faresim/faresim/internal/usererr"
)

func decodeAll(t *testing.T, d Decoding, name, text string) (string, usererr.Notices) {
	t.Helper()
	saved, err := encodingNamed(name).NewEncoder().String(text)
	if err != nil {
		t.Fatal(text, err)
	}
	reader := d.newTextReader(strings.NewReader(saved))
	decoded, err := io.ReadAll(reader)
	if err != nil {
		t.Fatal(err)
	}
	var notices usererr.Notices
	reader.NoteEncoding(usererr.Place{File: "f"}, &notices)
	return string(decoded), notices
}

func TestEncodingIsDetectedOrSet(t *testing.T) {
	for _, c := range []struct{ name, hint, text string }{
		{"shift_jis", "Europe/Berlin", "中央駅,病院前"},
		{"shift_jis", "", "ソフト表|ポート能"}, // with second bytes that are a backslash and a bar
		{"shift_jis", "ja", "駅"},
		{"shift_jis", "Asia/Tokyo", "ﾊﾞｽｾﾝﾀｰ,表町"},
		{"shift_jis", "ja", "ﾊﾞｽｾﾝﾀｰ"},
		{"shift_jis", "Asia/Tokyo", "ｴｷﾏｴ,ｼﾔｸｼｮ,ﾁｭｳｵｳﾋﾞｮｳｲﾝ"},
		{"gbk", "Asia/Tokyo", "人民广场,火车站,中山公园"},
		{"gbk", "", "人民广场,火车站,中山公园"},
		{"gbk", "Asia/Shanghai", "罗湖,老街"},
		{"gbk", "Asia/Hong_Kong", "人民广场,火车站,中山公园"},
		{"big5", "", "台北車站,市政府,中山國小"},
		{"big5", "zh-TW", "許功蓋,四會"},
		{"euc-kr", "", "서울역,시청,강남"},
		{"euc-kr", "ko", "잠실"},
		{"windows-1251", "", "Центральный вокзал,Больница,Улица Ленина"},
		{"windows-1251", "ru", "Парк"},
		{"windows-1253", "el", "Σύνταγμα,Ομόνοια"},
		{"windows-1255", "Asia/Jerusalem", "תחנה מרכזית"},
		{"windows-1256", "ar", "محطة الرياض"},
		{"windows-874", "th", "สถานีกลาง"},
		{"windows-1250", "Europe/Warsaw", "Łódź Żabieniec,Dworzec Główny"},
		{"windows-1250", "cs", "Náměstí Míru,Křižíkova"},
		{"windows-1254", "tr", "Kadıköy,Şişli"},
		{"windows-1257", "lv", "Ķengarags,Rīga"},
		{western, "", "Malmö,Växjö,São João,Conceição,Þórshöfn,Straße,Châtelet – Les Halles"},
		{western, "Asia/Tokyo", "King’s Cross,Queen’s Park"},
		{western, "Asia/Shanghai", "Zürich,Münster"},
		{western, "Europe/Warsaw", "Genève,Tromsø"},
		{western, "Europe/Moscow", "Töölö,Jyväskylä,Hämeenlinna"},
	} {
		text := strings.Repeat("plain\n", 30_000) + c.text + "\n"
		got, notices := decodeAll(t, Decoding{Hints: []string{c.hint}}, c.name, text)
		if got != text || len(notices) != 1 || !strings.Contains(strings.ToLower(notices[0].Reason), c.name) {
			t.Errorf("%s in %s: got %q, notices %v", c.text, c.name, strings.ReplaceAll(got, "plain\n", ""), notices)
		}
		for _, savedAs := range []string{c.name, "utf-8"} {
			if got, notices := decodeAll(t, Decoding{Encoding: c.name}, savedAs, text); got != text || len(notices) > 0 {
				t.Errorf("%s in %s, with a setting: notices %v", c.text, savedAs, notices)
			}
		}
	}
}

func TestUnclearOrWrongEncodingGivesAWarningWithTheSetting(t *testing.T) {
	for _, encoding := range []string{"", "shift_jis", "utf-8"} {
		_, notices := decodeAll(t, Decoding{Encoding: encoding, Setting: "the.key"}, "gbk", "鲤鱼涌\n")
		if len(notices) != 1 || !notices[0].Warning || !strings.HasSuffix(notices[0].Reason, "set the.key") {
			t.Errorf("%q: notices %v", encoding, notices)
		}
	}
}

func TestParseEncoding(t *testing.T) {
	for text, want := range map[string]string{
		"Shift-JIS": "shift_jis", "shift_jis": "shift_jis", "sjis": "shift_jis", "CP932": "shift_jis", "GB2312": "gbk",
		"gb18030": "gb18030", "Big5": "big5", "cp949": "euc-kr", "EUC_KR": "euc-kr", "1250": "windows-1250",
		"Windows 1251": "windows-1251", "latin1": western, "iso-8859-2": "iso-8859-2", "utf8": "utf-8",
		"klingon": "", "utf-16": "",
	} {
		if got, ok := ParseEncoding(text); ok != (want != "") || ok && got != want {
			t.Errorf("%s: got %q, %v", text, got, ok)
		}
	}
}
