package register

import (
	"bytes"
	"encoding/pem"
	"net/http"
	"os/exec"
	"strings"
	"testing"

	"github.com/google/uuid"

	. "github.com/fjernprint/fjernprint/internal/testenv"
)

func zeep(t *testing.T, s *site) {
	python := Program(t, "python3", "/usr/bin") // Debian's, which has Debian's packages
	if exec.CommandContext(t.Context(), python, "-c", "import zeep").Run() != nil {
		Missing(t, "python3-zeep")
	}
	Program(t, "openssl")
	output := Run(t, nil, python, "testdata/client.py", Shared(t, "schemas/sf1500/wsdl"), s.API, s.DemoFile(""), korsbaekOrganisation, korsbaekRoot)
	unit, seen, _ := strings.Cut(strings.TrimSpace(output), "\n")
	want := `opret 20
ret 20
laes 20 ['Zeep Ærø', 'Zeep Æbelø'] ['Postadresse'] True
soeg 20 True
importer 20
list 20 ['Zeep Ærø, kopi']
passiver 20
slet 20
laes 44
ret 20 True True
import ('Organisation', 49) ('OrganisationEnhed', 20)
anonymiser 20 Anonymiseret
fremsoeg 20 ['Zeep Æbelø']`
	if seen != want {
		t.Errorf("zeep saw:\n%s\nwant:\n%s", seen, want)
	}
	s.client(t, 2, korsbaek).laes(enhed, unit).has("EnhedNavn", "Zeep Æbelø").has(target("Overordnet"), korsbaekRoot)
}

func xmlsec(t *testing.T, s *site) {
	c := s.client(t, 1, korsbaek)
	unit := c.opret(enhed, named(since, "Signeret &amp; æ&#13;\n&lt;ø&gt;"))
	envelope, _ := c.signed(path(enhed), action(enhed, "Laes"), uuid.NewString(), input(enhed, "Laes", id(unit)))
	_, answer := s.send(t, http.MethodPost, path(enhed), envelope)

	args := []string{"--verify", "--pubkey-cert-pem", Write(t, "service.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: s.service.Raw}))}
	for _, signed := range []string{"Body", "Action", "MessageID", "RelatesTo", "Timestamp"} {
		args = append(args, "--id-attr:Id", signed)
	}
	verify := func(message []byte) (string, error) {
		output, err := exec.CommandContext(t.Context(), Program(t, "xmlsec1"), append(args, Write(t, "reply.xml", message))...).CombinedOutput()
		return string(output), err
	}
	if output, err := verify(answer); err != nil || !strings.Contains(output, "5/5") {
		t.Errorf("%v: %s", err, output)
	}
	if _, err := verify(bytes.Replace(answer, []byte("Signeret"), []byte("Forfalsket"), 1)); err == nil {
		t.Error("a changed reply was verified")
	}
}
