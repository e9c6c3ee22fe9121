package guard

import "testing"

func TestMaskCredentialsAlsoHidesOneThatWasCutShort(t *testing.T) {
	AddCredentials([]string{"short-one", "0123456789abcdefghijklmnop", ""})
	const want = `<secret>, <secret>… and <secret>! 0123`
	if got := MaskCredentials(`short-one, 0123456789abcdefghi… and 0123456789abcdefghijklmnop! 0123`); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestMaskCredentialsHidesTwoThatStartAlike(t *testing.T) {
	AddCredentials([]string{"eyJhbGciOiJIUzI1NiJ9.first", "eyJhbGciOiJIUzI1NiJ9.other"})
	if got := MaskCredentials("eyJhbGciOiJIUzI1NiJ9.first eyJhbGciOiJIUzI1NiJ9.other"); got != "<secret> <secret>" {
		t.Errorf("got %s", got)
	}
}
