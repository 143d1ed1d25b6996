package xsd

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"testing"

	"github.com/fjernprint/fjernprint/internal/testenv"
)

const smallLetter = `<ForsendelseI xmlns="urn:oio:fjernprint:1.0.0" xmlns:d="urn:oio:dkal:1.0.0"><AfsendelseIdentifikator>&#xe6;<![CDATA[<]]>` +
	`</AfsendelseIdentifikator><d:FilformatNavn/><d:MeddelelseIndholdData>QQ==</d:MeddelelseIndholdData><DokumentParametre>` +
	`<MeddelelsesFormatObjekt><d:a b='c'><!--d--><e/><?f g?></d:a></MeddelelsesFormatObjekt></DokumentParametre></ForsendelseI>`

func wantOurError(t *testing.T, err error) {
	t.Helper()
	if e, ok := errors.AsType[*Error](err); err != nil && (!ok || e.Line < 1 || e.Text == "") {
		t.Fatalf("got %#v", err)
	}
}

// FuzzRead checks that an accepted letter is written as XML that another parser reads, and that reads back the same.
func FuzzRead(f *testing.F) {
	for _, text := range []string{smallLetter, everything(f), "\xff\xfe<\x00a\x00/\x00>\x00", `<?xml version="1.0" encoding="latin1"?>` + smallLetter} {
		f.Add(text, false)
		f.Add(text, true)
	}
	f.Fuzz(func(t *testing.T, text string, mend bool) {
		node, err := letter(text, Options{Mend: mend})
		if wantOurError(t, err); err != nil {
			return
		}
		written := testenv.Must(Write(node, V1))(t)
		back := testenv.Must(letter(string(written), Options{Mend: mend}))(t)
		if descendant(node, "MeddelelsesFormatObjekt") != nil {
			return // it can gain declarations from its new surroundings, and use names that encoding/xml does not know
		}
		if !bytes.Equal(back.Digest(), node.Digest()) {
			t.Fatalf("changed by being written as\n%s", written)
		}
		for decoder := xml.NewDecoder(bytes.NewReader(written)); err == nil; {
			_, err = decoder.Token()
		}
		if !errors.Is(err, io.EOF) {
			t.Fatalf("%v in\n%s", err, written)
		}
	})
}

// FuzzReadList checks that a list which passes CheckList can be read to its end, and that no other can.
func FuzzReadList(f *testing.F) {
	f.Add(list(smallLetter, "<Ukendt/>", smallLetter), true)
	f.Add(list(), false)
	f.Fuzz(func(t *testing.T, src []byte, mend bool) {
		_, checked := CheckList(src, Options{Mend: mend}, "ForsendelseISamling")
		read := ReadList(src, Options{Mend: mend}, "ForsendelseISamling", func(_ *Node, fault error) error {
			wantOurError(t, fault)
			return nil
		})
		if wantOurError(t, read); (checked == nil) != (read == nil) {
			t.Fatalf("CheckList: %v; ReadList: %v", checked, read)
		}
	})
}
