package oces

import (
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/fjernprint/fjernprint/internal/fejl"
	. "github.com/fjernprint/fjernprint/internal/testenv"
)

const accepted fejl.Kode = 0

func authority(t *testing.T, name string) *Issued {
	t.Helper()
	return Must(Issue(AuthorityTemplate(name), nil))(t)
}

// system issues a system certificate, with an EC key as that is quick to make.
func system(t *testing.T, ca *Issued, changes ...func(*x509.Certificate)) *x509.Certificate {
	t.Helper()
	template := SystemTemplate("Sagssystem", "Korsbæk Kommune", "11111111")
	template.KeyUsage = x509.KeyUsageDigitalSignature
	for _, change := range changes {
		change(template)
	}
	return Must(Issue(template, ca))(t).Certificate
}

func serial(number string) func(*x509.Certificate) {
	return func(c *x509.Certificate) { c.Subject.SerialNumber = number }
}

func verifier(trust Trust, authorities ...*Issued) *Verifier {
	for _, ca := range authorities {
		trust.Authorities = append(trust.Authorities, ca.Certificate)
	}
	return NewVerifier(trust, slog.New(slog.DiscardHandler))
}

func wantVerdict(t *testing.T, v *Verifier, want fejl.Kode, presented ...*x509.Certificate) {
	t.Helper()
	got, err := v.Verify(t.Context(), presented)
	if want == accepted && (err != nil || got != presented[0].Subject.SerialNumber) {
		t.Errorf("got %q and %v, want it accepted", got, err)
	}
	if f := fejl.From(err); want != accepted && (f == nil || f.Kode != want || got != "") {
		t.Errorf("got %q and %v, want %d", got, err, want)
	}
}

func TestOnlyOrganisationsSystemsAndEmployeesMaySend(t *testing.T) {
	const id = "0a1b2c3d-0000-4000-8000-00000000000f"
	ca := authority(t, "Rod")
	v := verifier(Trust{}, ca)
	for number, want := range map[string]fejl.Kode{
		"UI:DK-O:G:" + id: accepted, "UI:DK-E:G:" + strings.ToUpper(id): accepted,
		"CVR:11111111-UID:1": accepted, "CVR:11111111-FID:94731315": accepted, "CVR:11111111-RID:a7": accepted,
		"UI:DK-P:G:" + id: 1704, "PID:9208-2002-2-123456789012": 1704, "CVR:1111-UID:1": 1704, "UI:DK-O:G:" + id + "0": 1704, "": 1704,
	} {
		t.Run(number, func(t *testing.T) { wantVerdict(t, v, want, system(t, ca, serial(number))) })
	}
}

func TestOCES3IsSignedWithPSSByAnIssuingCA(t *testing.T) {
	root, template := authority(t, "Rod"), AuthorityTemplate("Udstedende")
	template.KeyUsage |= x509.KeyUsageKeyEncipherment // gives it an RSA key
	issuing := Must(Issue(template, root))(t)
	leaf := system(t, issuing, func(c *x509.Certificate) { c.SignatureAlgorithm = x509.SHA256WithRSAPSS })
	wantVerdict(t, verifier(Trust{}, root), 1703, leaf)
	wantVerdict(t, verifier(Trust{}, root), accepted, leaf, issuing.Certificate)
	wantVerdict(t, verifier(Trust{}, issuing, root), accepted, leaf)
}

func TestOCES2HasItsSerialNumberInOneRDNWithTheName(t *testing.T) {
	const number = "CVR:11111111-FID:42"
	ca := authority(t, "Rod")
	subject := Must(asn1.Marshal(pkix.RDNSequence{
		{{Type: asn1.ObjectIdentifier{2, 5, 4, 10}, Value: "Korsbæk Kommune // CVR:11111111"}},
		{{Type: asn1.ObjectIdentifier{2, 5, 4, 3}, Value: "Sagssystem (funktionscertifikat)"}, {Type: asn1.ObjectIdentifier{2, 5, 4, 5}, Value: number}},
	}))(t)
	leaf := system(t, ca, func(c *x509.Certificate) { c.RawSubject = subject })
	if got, err := verifier(Trust{}, ca).Verify(t.Context(), []*x509.Certificate{leaf}); got != number {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	ca, namesake := authority(t, "Rod"), authority(t, "Rod")
	v := verifier(Trust{}, ca)
	for name, c := range map[string]struct {
		want      fejl.Kode
		presented []*x509.Certificate
	}{
		"none":            {1700, nil},
		"another issuer":  {1703, []*x509.Certificate{system(t, namesake), namesake.Certificate}},
		"self-signed":     {1703, []*x509.Certificate{system(t, nil)}},
		"expired":         {1703, []*x509.Certificate{system(t, ca, func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) })}},
		"not yet valid":   {1703, []*x509.Certificate{system(t, ca, func(c *x509.Certificate) { c.NotBefore = time.Now().Add(time.Hour) })}},
		"a server's":      {1703, []*x509.Certificate{Must(Issue(LoopbackTemplate(), ca))(t).Certificate}},
		"the CA's itself": {1704, []*x509.Certificate{ca.Certificate}},
	} {
		t.Run(name, func(t *testing.T) { wantVerdict(t, v, c.want, c.presented...) })
	}
	wantVerdict(t, verifier(Trust{}), 1703, system(t, ca))
}

func TestARenewedCertificateIsTheSameSystem(t *testing.T) {
	ca := authority(t, "Rod")
	old := system(t, ca, func(c *x509.Certificate) { c.NotAfter = time.Now().Add(time.Hour) })
	renewed := system(t, ca, serial(old.Subject.SerialNumber))
	v := verifier(Trust{}, ca)
	wantVerdict(t, v, accepted, old)
	wantVerdict(t, v, accepted, renewed)
	v.now = func() time.Time { return time.Now().Add(2 * time.Hour) }
	wantVerdict(t, v, 1703, old) // though its chain is still cached
	wantVerdict(t, v, accepted, renewed)
}
