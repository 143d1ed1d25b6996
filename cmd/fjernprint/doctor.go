package main

import (
	"context"
	"crypto/x509"
	"fmt"
	"os"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/postgres"
	"github.com/fjernprint/fjernprint/kanal"
)

// renewalDays is how early a certificate's end is warned of.
const renewalDays = 30

type doctorCommand struct {
	storageFlags
	certificateFlags
}

// findings prints one line for each check.
type findings struct{ failed int }

func (f *findings) report(level, subject, format string, args ...any) {
	if level == "FAIL" {
		f.failed++
	}
	fmt.Printf("%-4s  %s: %s\n", level, subject, fmt.Sprintf(format, args...))
}

func (f *findings) ok(subject string, err error) bool {
	if err != nil {
		f.report("FAIL", subject, "%v", err)
	}
	return err == nil
}

func (f *findings) certificates(subject string, certificates ...*x509.Certificate) {
	for _, c := range certificates {
		days, level := int(time.Until(c.NotAfter).Hours()/24), "ok"
		switch {
		case time.Now().After(c.NotAfter):
			f.report("FAIL", subject, "certificate %q expired on %s", c.Subject.CommonName, c.NotAfter.Format(time.DateOnly))
			continue
		case time.Now().Before(c.NotBefore):
			f.report("FAIL", subject, "certificate %q is not valid until %s", c.Subject.CommonName, c.NotBefore.Format(time.DateOnly))
			continue
		case days < renewalDays:
			level = "warn"
		}
		f.report(level, subject, "certificate %q has %d days left", c.Subject.CommonName, days)
	}
}

func (c *doctorCommand) Run(ctx context.Context) error {
	f := &findings{}
	c.checkFiles(f)
	if err := c.mustExist(); f.ok("database", err) {
		if g, err := c.open(ctx, gatewayOptions{}); f.ok("database", err) {
			defer g.close()
			checkDatabase(ctx, f, g)
		}
	}
	if f.failed > 0 {
		return fmt.Errorf("%d of the checks failed", f.failed)
	}
	return nil
}

func (c *doctorCommand) checkFiles(f *findings) {
	for _, l := range []struct{ name, cert, key, password string }{
		{"API listener", c.TLSCert, c.TLSKey, c.TLSPassword}, {"admin listener", c.AdminTLSCert, c.AdminTLSKey, ""},
	} {
		if l.cert == "" {
			continue
		}
		if pair, err := readKeyPair(l.cert, l.key, l.password); f.ok(l.name, err) {
			f.certificates(l.name, pair.Leaf)
		}
	}
	roots := c.TrustRoots
	if demo := c.demoFile("ca.pem"); len(roots) == 0 && exists(demo) {
		roots = []string{demo, c.demoFile("server.crt")}
	}
	for _, path := range roots {
		if found, err := readCertificates(path); f.ok(path, err) {
			f.certificates(path, found...)
		}
	}
}

func checkDatabase(ctx context.Context, f *findings, g *gateway) {
	var release string
	var durable, demo bool
	if !f.ok("database", g.pool.QueryRow(ctx, `SELECT current_setting('server_version'),
		current_setting('fsync') = 'on' AND current_setting('synchronous_commit') <> 'off', EXISTS (SELECT FROM demo)`).Scan(&release, &durable, &demo)) {
		return
	}
	f.report("ok", "database", "PostgreSQL %s, migrated, and the key file matches", release)
	if !durable {
		f.report("warn", "database", "fsync or synchronous_commit is off, so a power cut can lose accepted letters")
	}
	if paused, err := postgres.All(ctx, g.pool, pgx.RowTo[string], `SELECT name FROM river_queue WHERE paused_at IS NOT NULL ORDER BY name`); f.ok("queues", err) && len(paused) > 0 {
		f.report("warn", "queues", "paused: %v; see fjernprint delivery resume", paused)
	}
	authorities, err := g.myndigheder.Myndigheder(ctx)
	if f.ok("set-up", err) && len(authorities) == 0 {
		f.report("warn", "set-up", "there is no myndighed: load one with fjernprint apply")
	}
	for _, m := range authorities {
		checkAuthority(ctx, f, g, m)
		checkProviders(ctx, f, g, m, demo)
		checkOS2sync(ctx, f, g, m)
	}
}

func checkAuthority(ctx context.Context, f *findings, g *gateway, m myndighed.Myndighed) {
	subject := m.CVR + " " + m.Name
	if !m.Aftale.ValidAt(time.Now()) {
		f.report("warn", subject, "the agreement is not in force, so every call is refused")
	}
	if m.Retention.DocumentDays == 0 {
		f.report("warn", subject, "no retention is set, so documents and CPR numbers are kept for ever")
	}
	if list, err := g.letters.PrislisteAt(ctx, m.CVR, time.Now()); f.ok(subject, err) && list == nil {
		f.report("FAIL", subject, "no price list is in force, so every letter fails")
	}
	if waiting, err := g.letters.NeedingAttention(ctx, m.CVR, 1); f.ok(subject, err) && len(waiting) > 0 {
		f.report("warn", subject, "letters need attention: see fjernprint attention")
	}
	systems, err := g.myndigheder.Systems(ctx, m.CVR)
	f.ok(subject, err)
	for _, system := range systems {
		if system.SAML == nil {
			continue
		}
		subject := fmt.Sprintf("%s, SAML issuer of system %d", subject, system.ID)
		if signer, err := system.SAML.Signer(); f.ok(subject, err) {
			f.certificates(subject, signer)
		}
	}
}

func checkProviders(ctx context.Context, f *findings, g *gateway, m myndighed.Myndighed, demo bool) {
	for _, channel := range kanal.Kanaler() {
		subject := fmt.Sprintf("%s %s, %s", m.CVR, m.Name, channel)
		provider, err := g.dispatcher.Installed(ctx, m.CVR, channel)
		switch {
		case !f.ok(subject, err):
		case provider == nil && demo:
			f.report("ok", subject, "no provider; under --demo the sandbox takes its letters")
		case provider == nil:
			f.report("warn", subject, "no provider, so letters by this channel fail")
		default:
			f.certificates(subject, provider.Certificates...)
			if f.ok(subject+" by "+provider.Kind, provider.Probe(ctx)) {
				f.report("ok", subject, "%s answers", provider.Kind)
			}
		}
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
