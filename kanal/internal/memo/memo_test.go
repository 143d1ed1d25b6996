package memo

import (
	"bytes"
	"encoding/base64"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/beevik/etree"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/internal/testenv/posttest"
	"github.com/fjernprint/fjernprint/kanal"
)

type parameters = map[forsendelse.Parameter]string

const (
	person = "0101701234"
	someID = "7a1f0c9e-52b4-4d0a-9f1e-0c3b5d7e9a1"
)

func linked(address string) forsendelse.Document {
	return forsendelse.Document{Bilag: forsendelse.Bilag{Name: "Vejledning", URL: address}}
}

// expect validates a letter's MeMo, and compares the texts at some paths, joined by "|".
func expect(t *testing.T, points ContactPoints, post *kanal.Post, want map[string]string) {
	t.Helper()
	data := testenv.Must(points.Write(post))(t)
	testenv.Validate(t, testenv.Shared(t, "schemas/memo/Version1.2/MeMo_core.xsd"), data)
	if again := testenv.Must(points.Write(post))(t); !bytes.Equal(data, again) {
		t.Error("a second attempt gave other bytes")
	}
	document := etree.NewDocument()
	testenv.OK(t, document.ReadFromBytes(data))
	for path, text := range want {
		var found []string
		for _, e := range document.FindElements("//" + path) {
			found = append(found, e.Text())
		}
		if got := strings.Join(found, "|"); got != text {
			t.Errorf("%s is %q, want %q", path, got, text)
		}
	}
}

func TestEveryParameter(t *testing.T) {
	post := posttest.Post(person, parameters{
		forsendelse.Titel: "Svar på <klage>\n& mere", forsendelse.DokumentUUID: someID + "0", forsendelse.BrevDato: "2026-03-01",
		forsendelse.Enhed: "Borgerservice", forsendelse.Materiale: "42", forsendelse.SendAt: "2026-03-04T00:00:00",
		forsendelse.SvarType: "angivet", forsendelse.SvarPostkasse: "17", forsendelse.SvarEmne: "3", forsendelse.Registrering: "true",
		forsendelse.FESDSag: someID + "1", forsendelse.FESDDokument: someID + "2", forsendelse.FESDAktoer: someID + "3", forsendelse.FESDKlasse: someID + "4",
	}, posttest.File("Kort.PNG", "Png", "kort"), linked("HTTPS://korsbaek.example/a b[1]?q=æ[]%#x"), posttest.File("Data", "xyz", "data"))
	post.FormatObjekt = "<a:Sag xmlns:a='urn:a'>\n <a:Nr>7</a:Nr></a:Sag>"
	expect(t, nil, post, map[string]string{
		"messageUUID": post.MeMo.String(), "messageID": post.ID.String(), "messageCode": "42", "MessageHeader/label": "Svar på <klage> & mere",
		"reply": "true", "contactPointID": "17", "ContactInfo/value": "3", "doNotDeliverUntilDate": "", "ContentResponsible/label": "Borgerservice",
		"senderID": posttest.CVR, "Sender/label": "Korsbæk Kommune", "recipientID": person, "Recipient/idType": "CPR",
		"createdDateTime": "2026-03-02T08:30:00Z", "mainDocumentID": someID + "0", "caseID": someID + "1",
		"contentDataValue":                   "2026-03-01|" + someID + "2|" + someID + "3|" + someID + "4",
		"MainDocument/File/filename":         "Svar på _klage_ & mere.pdf",
		"AdditionalDocument/File/filename":   "Kort.png|Data.xyz",
		"encodingFormat":                     "application/pdf|image/png|application/octet-stream|application/xml",
		"MainDocument/Action/EntryPoint/url": "https://korsbaek.example/a%20b%5B1%5D?q=%C3%A6%5B%5D%25#x",
		"TechnicalDocument/File/content":     base64.StdEncoding.EncodeToString([]byte(post.FormatObjekt)),
		"AdditionalDocument[1]/File/content": base64.StdEncoding.EncodeToString([]byte("kort")),
	})
}

func TestCaseDataStaysHomeUnlessAskedFor(t *testing.T) {
	post := posttest.Post("12345678", parameters{forsendelse.FESDSag: someID + "1", forsendelse.FESDAktoer: someID + "3"})
	expect(t, nil, post, map[string]string{"caseID": "", "contentDataValue": "", "Recipient/idType": "CVR", "reply": "false"})
}

func TestReplies(t *testing.T) {
	var ps rule.Problems
	read := func(text string) ContactPoints {
		return ReadContactPoints(kanal.Config{Settings: map[string][]byte{"contactPoints": []byte(text)}}, &ps)
	}
	points := read("standard = " + someID + "0,\n17=" + someID + "1 17/3=" + someID + "2")
	testenv.OK(t, ps.Err())
	for _, c := range []struct{ svar, mailbox, subject, reply, point string }{
		{"", "17", "", "true", someID + "0"},
		{"ikkeMuligt", "17", "", "false", ""},
		{"angivet", "17", "3", "true", someID + "2"},
		{"angivet", "17", "4", "true", someID + "1"},
		{"angivet", "18", "", "true", "18"},
	} {
		post := posttest.Post(person, parameters{forsendelse.SvarType: c.svar, forsendelse.SvarPostkasse: c.mailbox, forsendelse.SvarEmne: c.subject})
		expect(t, points, post, map[string]string{"reply": c.reply, "contactPointID": c.point})
	}
	if read("17=post x=" + someID + "0"); len(ps) != 2 {
		t.Errorf("got %v, want both pairs refused", ps)
	}
}

func TestFileNames(t *testing.T) {
	long := strings.Repeat("å", 300)
	var bilag []forsendelse.Document
	for _, name := range []string{"Sag 12/3: hvad?", "afgørelse.PDF", "a\u00a0b\u2060\u3000c\r\n", " .. ", long, long} {
		bilag = append(bilag, posttest.File(name, ".pdf", "x"))
	}
	expect(t, nil, posttest.Post(person, nil, bilag...), map[string]string{
		"AdditionalDocument/File/filename": "Sag 12_3_ hvad_.pdf|afgørelse (2).pdf|a b c.pdf|dokument.pdf|" + long[:2*251] + "….pdf|" + long[:2*247] + "… (2).pdf",
	})
}

func TestLimits(t *testing.T) {
	sized := func(name string, size int) forsendelse.Document {
		return forsendelse.Document{Bilag: forsendelse.Bilag{Name: name}, Size: size, Stored: true}
	}
	with := func(bilag ...forsendelse.Document) *kanal.Post { return posttest.Post(person, nil, bilag...) }
	ten := slices.Repeat([]forsendelse.Document{sized("Tiende", 1)}, 10)
	technical, huge := with(ten...), with()
	technical.FormatObjekt, huge.Files[0] = "<a/>", sized("", 75_000_000)
	for name, c := range map[string]struct {
		post *kanal.Post
		kode fejl.Kode
		says string
	}{
		"ten files and a link": {post: with(append(ten, linked("https://a.example"))...)},
		"74 MB":                {post: with(sized("Stor", 74_000_000))},
		"longest title":        {post: posttest.Post(person, parameters{forsendelse.Titel: strings.Repeat("ø", 256)})},
		"long title":           {posttest.Post(person, parameters{forsendelse.Titel: strings.Repeat("ø", 257)}), fejl.Invalid, "257"},
		"no title":             {posttest.Post(person, parameters{forsendelse.Titel: " "}), fejl.NoTitle, ""},
		"no number":            {posttest.Post("0000000000", nil), fejl.NoIdentity, ""},
		"eleven files":         {with(append(ten, sized("Ellevte", 1))...), fejl.BadBilag, "Ellevte"},
		"ten and a technical":  {technical, fejl.BadBilag, "Tiende"},
		"huge letter":          {huge, fejl.BadDocument, "99,5 MB"},
		"huge together":        {with(sized("En", 40_000_000), sized("To", 40_000_000)), fejl.BadBilag, "To"},
		"empty":                {with(sized("Tom", 0)), fejl.BadBilag, "tom"},
		"http":                 {with(linked("http://a.example/")), fejl.BadBilag, "https"},
		"password in link":     {with(linked("https://a:b@a.example/")), fejl.BadBilag, "brugernavn"},
		"long link":            {with(linked("https://a.example/" + strings.Repeat("a", 240))), fejl.BadBilag, "256"},
		"reference":            {with(forsendelse.Document{Bilag: forsendelse.Bilag{ID: "7"}}), fejl.BadBilag, "BilagIdentifikator"},
	} {
		if got := Check(c.post); (got == nil) != (c.kode == 0) || got != nil && (got.Kode != c.kode || !strings.Contains(got.Tekst, c.says)) {
			t.Errorf("%s: got %#v, want %d saying %q", name, got, c.kode, c.says)
		}
	}
	if _, err := Write(with(sized("Uden indhold", 5))); err == nil {
		t.Error("a file was written without its content")
	}
}

func FuzzFileName(f *testing.F) {
	f.Add("a/b\u2028.PDF", "pdf")
	f.Fuzz(func(t *testing.T, name, format string) {
		got := fileNames{}.next(name, extension(shorten(format, 10)))
		if got == "" || utf8.RuneCountInString(got) > maxText || strings.ContainsAny(got, "<>:\"/\\|?*\r\n\u00a0\u2000\u200a\u2028\u205f\u2060\u3000") {
			t.Errorf("%q became %q", name, got)
		}
	})
}
