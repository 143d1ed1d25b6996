package masse

import (
	"bytes"
	"strings"
	"testing"
)

func FuzzPackLosesNothing(f *testing.F) {
	run := strings.Repeat("QUJD", 100)
	for _, text := range []string{"", run, run + "QQ==", run + "QR==", run + "Q===", run + "QUI=" + run, run + "\r\n\r\n", run + " ", "æ" + run + "ø"} {
		f.Add([]byte("<a>" + text + "</a><b>" + run + "</b>"))
		f.Add([]byte(">" + text))
	}
	f.Fuzz(func(t *testing.T, list []byte) {
		if again, err := unpack(pack(list)); err != nil || !bytes.Equal(again, list) {
			t.Fatalf("got %q, %v", again, err)
		}
		_, _ = unpack(list) // must not panic
	})
}

func TestPackSavesAQuarter(t *testing.T) {
	if packed := pack([]byte("<a>" + strings.Repeat("QUJD", 1000) + "</a>")); len(packed) > 3020 {
		t.Errorf("%d bytes", len(packed))
	}
}
