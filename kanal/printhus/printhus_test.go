package printhus

import (
	"crypto/ed25519"
	"encoding/pem"
	"errors"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"golang.org/x/crypto/ssh"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/fejl"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/rule"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	"github.com/fjernprint/fjernprint/internal/testenv/sshtest"
	"github.com/fjernprint/fjernprint/kanal"
)

const cvr = "11111111"

type settings = map[string]string

func config(given settings) kanal.Config {
	c := kanal.Config{CVR: cvr, Kanal: forsendelse.Paper, Settings: map[string][]byte{}, Logger: slog.New(slog.DiscardHandler)}
	for _, f := range Kind().AllFields() {
		c.Settings[f.Name] = []byte(f.Default)
	}
	for name, value := range given {
		c.Settings[name] = []byte(value)
	}
	return c
}

func start(t *testing.T, given settings) *provider {
	t.Helper()
	p := Must(open(config(given)))(t).(*provider)
	t.Cleanup(func() { _ = p.Close() })
	return p
}

func byKey(server *sshtest.Server) settings {
	return settings{"url": server.URL, "hostKey": string(server.HostKey), "privateKey": string(server.PrivateKey)}
}

func with(base, more settings) settings {
	all := maps.Clone(base)
	maps.Copy(all, more)
	return all
}

// everywhere runs a test on a local folder and by SFTP. dir is the authority's folder.
func everywhere(t *testing.T, test func(t *testing.T, given settings, dir string)) {
	t.Parallel()
	t.Run("folder", func(t *testing.T) {
		t.Parallel()
		root := t.TempDir()
		test(t, settings{"folder": root}, filepath.Join(root, cvr))
	})
	t.Run("sftp", func(t *testing.T) {
		t.Parallel()
		server := sshtest.Start(t)
		test(t, byKey(server), filepath.Join(server.Dir, cvr))
	})
}

func names(t *testing.T, dir ...string) (found []string) {
	t.Helper()
	for _, entry := range Must(os.ReadDir(filepath.Join(dir...)))(t) {
		found = append(found, entry.Name())
	}
	return found
}

func document(nr int, format, data string) forsendelse.Document {
	return forsendelse.Document{Bilag: forsendelse.Bilag{Nr: nr, Format: format, Name: "Lægeerklæring"}, Data: []byte(data), Size: len(data), Stored: true}
}

func letter() *kanal.Post {
	l := &forsendelse.Letter{ID: uuid.New(), CVR: cvr, Type: 2, Received: time.Date(2026, 3, 2, 9, 30, 0, 0, time.UTC)}
	l.Modtager, l.Parameters = "0101701234", forsendelse.Parameters{}
	l.Adresse = &forsendelse.Address{Name: "Maude Varnæs", Street: "Algade", Number: "1", Postcode: "4220", City: "Korsbæk"}
	l.Quote = forsendelse.Quote{Pages: 3, Sheets: 2, Gram: 17, Kuvert: "C5"}
	for name, value := range map[forsendelse.Parameter]string{
		forsendelse.Titel: "Afgørelse", forsendelse.Sides: "Duplex", forsendelse.Farve: "SH", forsendelse.PostKategori: "Economique",
		forsendelse.Haste: "true", forsendelse.Returpost: "true", forsendelse.AdresseAendring: "true",
		forsendelse.Allokering: "7", forsendelse.Kontering: "Skoler",
	} {
		l.Parameters[name] = forsendelse.Value{Text: value}
	}
	return &kanal.Post{
		Letter: l, Myndighed: &myndighed.Myndighed{CVR: cvr, Name: "Korsbæk Kommune"},
		Files: []forsendelse.Document{document(0, "PDF", "%PDF-1.7 brev")},
	}
}

func TestSettings(t *testing.T) {
	host, private := sshtest.NewKey(t)
	public := string(ssh.MarshalAuthorizedKey(host.PublicKey()))
	locked := string(pem.EncodeToMemory(Must(ssh.MarshalPrivateKeyWithPassphrase(ed25519.NewKeyFromSeed(make([]byte, 32)), "", []byte("hemmelig")))(t)))
	good := settings{"url": "sftp://korsbaek@printhus.example/ind", "hostKey": public, "privateKey": string(private)}
	for _, c := range []struct {
		given settings
		fault string
	}{
		{good, ""},
		{with(good, settings{"hostKey": "# printhus.example:22 SSH-2.0\r\n[printhus.example]:2222 " + public + public}), ""},
		{with(good, settings{"privateKey": locked, "passphrase": "hemmelig"}), ""},
		{settings{}, "folder"},
		{settings{"folder": "ind"}, "folder"},
		{settings{"folder": "/srv/print", "password": "hemmelig"}, "password"},
		{with(good, settings{"folder": "/srv/print"}), "folder"},
		{with(good, settings{"url": "ftp://korsbaek@printhus.example"}), "url"},
		{with(good, settings{"url": "sftp://printhus.example"}), "url"},
		{with(good, settings{"url": "sftp://korsbaek:hemmelig@printhus.example"}), "url"},
		{with(good, settings{"hostKey": ""}), "hostKey"},
		{with(good, settings{"hostKey": "@revoked " + public}), "hostKey"},
		{with(good, settings{"hostKey": ssh.FingerprintSHA256(host.PublicKey())}), "hostKey"},
		{with(good, settings{"privateKey": ""}), "privateKey"},
		{with(good, settings{"privateKey": public}), "privateKey"},
		{with(good, settings{"privateKey": locked}), "passphrase"},
		{with(good, settings{"poll": "30"}), "poll"},
		{with(good, settings{"maxMiB": "0"}), "maxMiB"},
	} {
		_, err := open(config(c.given))
		ps, _ := errors.AsType[rule.Problems](err)
		if c.fault == "" && err != nil || c.fault != "" && (len(ps) != 1 || ps[0].Path != c.fault || strings.Contains(err.Error(), "hemmelig")) {
			t.Errorf("%.30q: got %v, want a fault in %q", c.given, err, c.fault)
		}
	}
}

func TestCheck(t *testing.T) {
	p := start(t, settings{"folder": t.TempDir(), "maxMiB": "1"})
	for name, c := range map[string]struct {
		bilag forsendelse.Document
		want  fejl.Kode
	}{
		"TNO":            {document(1, "TNO", "x"), 0},
		"not yet loaded": {forsendelse.Document{Bilag: forsendelse.Bilag{Nr: 1, Format: "pdf", URL: "https://example.dk/a"}}, 0},
		"a reference":    {forsendelse.Document{Bilag: forsendelse.Bilag{Nr: 1, Format: "pdf", ID: "7"}}, fejl.BadBilag},
		"Word":           {document(1, "docx", "x"), fejl.BadBilag},
		"too large":      {document(1, "pdf", strings.Repeat("x", 1<<20)), fejl.ProductionFailed},
	} {
		post := letter()
		post.Files = append(post.Files, c.bilag)
		if got := p.Check(post); (got == nil) != (c.want == 0) || got != nil && got.Kode != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestProbe(t *testing.T) {
	server := sshtest.Start(t)
	OK(t, start(t, byKey(server)).Probe(t.Context()))
	OK(t, start(t, with(byKey(server), settings{"privateKey": "", "password": sshtest.Password})).Probe(t.Context()))
	if left := append(names(t, server.Dir, cvr, stagingDir), names(t, server.Dir, cvr, jobsDir)...); left != nil {
		t.Errorf("the probe left %v", left)
	}
	stranger, private := sshtest.NewKey(t)
	for want, given := range map[string]settings{
		"not the pinned one":   with(byKey(server), settings{"hostKey": string(ssh.MarshalAuthorizedKey(stranger.PublicKey()))}),
		"unable to authentica": with(byKey(server), settings{"privateKey": string(private), "password": "hemmelig"}),
		"does not exist":       with(byKey(server), settings{"url": server.URL + "/findes-ikke"}),
		"no such file":         {"folder": filepath.Join(t.TempDir(), "ikke-monteret")},
	} {
		p := start(t, given)
		if err := p.Probe(t.Context()); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hemmelig") {
			t.Errorf("got %v, want %q", err, want)
		}
		if _, err := p.Send(t.Context(), letter()); outcome(err) != notSent {
			t.Errorf("%s: Send gave %v", want, err)
		}
	}
}

func TestRemoteFolder(t *testing.T) {
	for ending, want := range map[string]string{"": "jobs", "/~": "jobs", "/~/": "jobs", "/~/ind": "ind/jobs", "/": "/jobs", "/srv/ind/": "/srv/ind/jobs"} {
		r := openRemote(config(settings{"url": "sftp://korsbaek@printhus.example" + ending}), new(rule.Problems))
		if got := (&session{root: r.root}).path(jobsDir); got != want || r.address != "printhus.example:22" {
			t.Errorf("%q: got %s at %s", ending, got, r.address)
		}
	}
}
