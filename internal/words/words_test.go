package words

import (
	"fmt"
	"testing"
)

func TestWording(t *testing.T) {
	for _, c := range [][2]string{
		{Capitalize("émigré fare"), "Émigré fare"},
		{Uncapitalize("Émigré"), "émigré"},
		{Uncapitalize("“Peak”"), "“Peak”"},
		{Capitalize(""), ""},
		{And(nil), ""},
		{And([]string{"a"}), "a"},
		{Join([]string{"a", "b", "c"}, "or"), "a, b or c"},
		{FirstFew([]string{"a", "b", "c"}), "a, b, c"},
		{FirstFew([]string{"a", "b", "c", "d", "e"}), "a, b, c and 2 more"},
		{fmt.Sprint(AppendNew([]string{"a"}, "b", "a", "b")), "[a b]"},
		{GroupThousands("999"), "999"},
		{GroupThousands("-123456"), "-123,456"},
		{GroupThousands("1234567.8901"), "1,234,567.8901"},
		{GroupThousands("-0.00"), "0.00"},
		{GroupThousands("+Inf"), "+Inf"},
	} {
		if got, want := c[0], c[1]; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
