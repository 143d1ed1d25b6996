package operate

import (
	"bytes"
	"compress/gzip"
	"flag"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fjernprint/fjernprint/internal/pdf"
	. "github.com/fjernprint/fjernprint/internal/testenv"
	. "github.com/fjernprint/fjernprint/internal/testenv/harness"
	"github.com/fjernprint/fjernprint/log"
	"github.com/fjernprint/fjernprint/xsd"
)

var release = flag.String("store-release", "", "store this binary's data under testdata/releases/NAME, for later binaries to open")

// finished are the letters whose ForsendelseO each release stores beside its dump.
var finished = []Letter{
	{ID: "digital", Values: Values{"TitelTekst": "Afgørelse", "BrugerNavn": "bl", "KonteringsGruppeTekst": "K1"}},
	{ID: "returned", Type: 2, Name: "Retur", Bilag: []*xsd.Node{Bilag("Bilag", "pdf", 1, pdf.Sample("Bilag"))}},
	{ID: "failed", To: Rejected},
}

func TestStoredReleasesOpenWhole(t *testing.T) {
	t.Parallel()
	if *release != "" {
		storeRelease(t, filepath.Join("testdata", "releases", *release))
	}
	dirs := Must(filepath.Glob("testdata/releases/*"))(t)
	if len(dirs) == 0 {
		t.Fatal("no release is stored")
	}
	for _, dir := range dirs {
		t.Run(filepath.Base(dir), func(t *testing.T) { openRelease(t, dir) })
	}
}

func openRelease(t *testing.T, dir string) {
	g := NewGatewayOn(t, EmptyDatabase(t), "--demo")
	sql := Must(io.ReadAll(Must(gzip.NewReader(bytes.NewReader(Read(t, dir+"/dump.sql.gz"))))(t)))(t)
	Run(t, sql, "psql", "--quiet", "--no-psqlrc", "--set", "ON_ERROR_STOP=1", "--dbname", g.DatabaseURL)
	copyFile(t, dir+"/keys", filepath.Join(g.Dir, "keys"))
	c := g.Start().System(1)
	for _, l := range finished {
		if now := c.Must(http.MethodGet, "enkeltforsendelse/log/"+l.ID, nil).Body; !bytes.Equal(now, Read(t, dir+"/"+l.ID+".xml")) {
			t.Errorf("%s is now:\n%s", l.ID, now)
		}
	}
	c.Put(finished[0]).Refused(t, 409, 1212)

	// The work that was in hand goes on: a letter that is accepted, and a list that is not yet split.
	c.Await("accepted", log.ModtagetDigital)
	Eventually(t, "the list to be split", func() bool { return c.Do(http.MethodGet, "enkeltforsendelse/log/listed", nil).Status == http.StatusOK })
	listed := c.Await("listed", log.ModtagetPostDanmark)
	if got := strings.Join(PageTexts(t, Read(t, g.Dir+"/sandbox/print/"+listed.ID+".pdf")), ", "); got != "Brev listed, Fælles" {
		t.Errorf("printed %s", got)
	}

	// So does a user that waits in OS2sync's queue, beside a unit that is in the register.
	sync := exporter(t, g, dir+"/os2sync.apikey")
	Eventually(t, "the queued user", func() bool {
		return bytes.Contains(sync.Do(http.MethodGet, "user/"+queuedUser, nil).Body, []byte(`"Person":{"Name":"Åse Ørum","Cpr":"3102801111"`))
	})
	if unit := sync.Must(http.MethodGet, "orgUnit/"+borgerservice, nil).Body; !bytes.Contains(unit, []byte(`"Post":"Hjulmagervej 29, 4260 Korsbæk"`)) {
		t.Errorf("the unit is now %s", unit)
	}
}

const queuedUser, borgerservice = "0a000000-0000-4000-8000-000000000001", "7ee54678-5a60-465a-9b6c-5c03f77a18b3"

func exporter(t *testing.T, g *Gateway, keyFile string) *Caller {
	c := g.Caller(0)
	c.Base = g.API + "/api"
	c.Header.Set("ApiKey", string(Read(t, keyFile)))
	return c
}

func storeRelease(t *testing.T, dir string) {
	OK(t, os.MkdirAll(dir, 0o755))
	g := Demo(t)
	c := g.System(1)
	for _, l := range finished {
		c.Send(l)
		c.Final(l.ID)
		OK(t, os.WriteFile(dir+"/"+l.ID+".xml", c.Must(http.MethodGet, "enkeltforsendelse/log/"+l.ID, nil).Body, 0o600))
	}
	g.Stop()
	g.Flags = append(g.Flags, "--role", "api")
	g.Start()
	c.Send(Letter{ID: "accepted"})
	c.Must(http.MethodPut, "masseforsendelse/m", Masse(t, "m", 2, nil, Bilag("Fælles", "pdf", 1, pdf.Sample("Fælles"))))
	c.Must(http.MethodPut, "enkeltforsendelse/forsendelser/m", List(t, Letter{ID: "listed"}))
	copyFile(t, g.DemoFile("os2sync.apikey"), dir+"/os2sync.apikey")
	exporter(t, g, dir+"/os2sync.apikey").Must(http.MethodPost, "user", []byte(`{"Uuid": "`+queuedUser+`", "UserId": "AAO",
		"Person": {"Name": "Åse Ørum", "Cpr": "3102801111"}, "Positions": [{"Name": "Elev", "OrgUnitUuid": "`+borgerservice+`"}]}`))
	g.Stop()

	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	// Older versions of psql do not know these lines.
	Must(io.WriteString(packer, regexp.MustCompile(`(?m)^\\(un)?restrict .*\n`).ReplaceAllString(dump(t, g), "")))(t)
	OK(t, packer.Close())
	OK(t, os.WriteFile(dir+"/dump.sql.gz", packed.Bytes(), 0o600))
	copyFile(t, filepath.Join(g.Dir, "keys"), dir+"/keys")
}
