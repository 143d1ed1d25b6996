package setup

import (
	"cmp"
	"context"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/forsendelse"
	"github.com/fjernprint/fjernprint/internal/myndighed"
	"github.com/fjernprint/fjernprint/internal/oces"
	"github.com/fjernprint/fjernprint/internal/password"
	"github.com/fjernprint/fjernprint/internal/rule"
	"github.com/fjernprint/fjernprint/internal/vault"
	"github.com/fjernprint/fjernprint/internal/webhook"
	"github.com/fjernprint/fjernprint/kanal"
)

// Counts says how much a file holds.
type Counts struct{ Myndigheder, Systems, Types, Prislister, Providers int }

type applier struct {
	*File
	tx          pgx.Tx
	vault       *vault.Vault
	myndigheder *myndighed.Store
	catalogue   *forsendelse.Catalogue
	webhooks    *webhook.Store
	kinds       kanal.Kinds

	counts   Counts
	seen     map[string]bool
	problems rule.Problems
	failure  error // of the database
}

// Apply stores the file's items in place of those with the same ids, and leaves others alone. After an
// error, which names the line of each fault, the caller must roll back.
func (f *File) Apply(ctx context.Context, tx pgx.Tx, v *vault.Vault, kinds kanal.Kinds) (Counts, error) {
	if err := Lock(ctx, tx); err != nil {
		return Counts{}, err
	}
	a := &applier{
		File: f, myndigheder: myndighed.NewStore(tx, v), catalogue: forsendelse.NewCatalogue(tx), webhooks: webhook.NewStore(tx, v),
		tx: tx, vault: v, kinds: kinds, seen: map[string]bool{},
	}
	if f.content.Postcodes != "" {
		a.ok("postcodes", a.postcodes(ctx))
	}
	for i, m := range f.content.Myndigheder {
		a.authority(ctx, rule.Path("myndigheder", i), m)
	}
	if a.failure == nil && len(a.problems) > 0 {
		return a.counts, f.locate(a.problems)
	}
	return a.counts, a.failure
}

// Lock makes changes to the set-up take turns, as some rules span several rows.
func Lock(ctx context.Context, tx pgx.Tx) error {
	_, err := tx.Exec(ctx, `SELECT pg_advisory_xact_lock(hashtextextended('fjernprint set-up', 0))`)
	return err
}

// ok notes an error, and reports whether there was none.
func (a *applier) ok(path string, err error) bool {
	if ps, isRule := errors.AsType[rule.Problems](err); isRule {
		a.problems.Nest(path, ps)
	} else if a.failure == nil {
		a.failure = err
	}
	return err == nil
}

func (a *applier) once(path, key string, identity ...any) {
	name := fmt.Sprintln(identity...)
	a.problems.Require(!a.seen[name], rule.Path(path, key), "is given twice in the file")
	a.seen[name] = true
}

func (a *applier) authority(ctx context.Context, path string, m authorityEntry) {
	a.once(path, "cvr", "myndighed", m.CVR)
	if a.counts.Myndigheder++; !a.ok(path, a.myndigheder.SaveMyndighed(ctx, m.Myndighed)) {
		return
	}
	for i, list := range m.Prislister {
		a.counts.Prislister++
		a.once(rule.Path(path, "prislister", i), "from", "prisliste", m.CVR, list.From.At.Unix())
		a.ok(rule.Path(path, "prislister", i), a.catalogue.SavePrisliste(ctx, m.CVR, &list))
	}
	for i, set := range m.Skabelonsaet {
		a.once(rule.Path(path, "skabelonsaet", i), "name", "skabelonsaet", m.CVR, set.Name)
		a.ok(rule.Path(path, "skabelonsaet", i), a.catalogue.SaveSkabelonsaet(ctx, m.CVR, &set))
	}
	a.ok(path+".providers.digital", a.provider(ctx, m.CVR, forsendelse.Digital, m.Providers.Digital))
	a.ok(path+".providers.paper", a.provider(ctx, m.CVR, forsendelse.Paper, m.Providers.Paper))
	for i, system := range m.Systems {
		system.CVR = m.CVR
		a.system(ctx, rule.Path(path, "systems", i), system)
	}
	if m.Organisation != nil {
		a.organisation(ctx, path+".organisation", m)
	}
}

func (a *applier) system(ctx context.Context, path string, s systemEntry) {
	a.counts.Systems++
	a.once(path, "id", "system", s.ID)
	s.Profile = cmp.Or(s.Profile, myndighed.Open)
	if !a.ok(path, a.credentials(ctx, &s)) || !a.ok(path, a.myndigheder.SaveSystem(ctx, s.System)) {
		return
	}
	if s.Webhook != nil {
		a.ok(path+".webhook", a.webhook(ctx, s.ID, *s.Webhook))
	}
	saved := true
	for i, t := range s.Types {
		a.counts.Types++
		a.once(rule.Path(path, "types", i), "id", "type", t.ID)
		t.System = s.ID
		saved = a.ok(rule.Path(path, "types", i), a.catalogue.SaveType(ctx, s.CVR, &t)) && saved
	}
	if saved {
		a.ok(path, a.catalogue.CheckDefault(ctx, s.System))
	}
}

func (a *applier) webhook(ctx context.Context, system int64, w webhookEntry) (err error) {
	var secret string
	if w.SecretFile != "" {
		if secret, err = a.readSecret(w.SecretFile); err != nil {
			return rule.Refuse("secretFile", "%v", err)
		}
	}
	return a.webhooks.Save(ctx, system, w.URL, secret)
}

func (a *applier) credentials(ctx context.Context, s *systemEntry) error {
	var ps rule.Problems
	for i, path := range s.CertificateFiles {
		serial, err := a.serial(path)
		ps.Require(err == nil, rule.Path("certificateFiles", i), "%v", err)
		s.Certificates = append(slices.Clip(s.Certificates), serial)
	}
	if s.SAML != nil {
		s.System.SAML = &myndighed.SAML{Issuer: s.SAML.Issuer, Subject: s.SAML.Subject, Audience: s.SAML.Audience}
		if certificate, err := a.certificate(s.SAML.Certificate); err != nil {
			ps.Add("saml.certificate", "%v", err)
		} else {
			s.System.SAML.Certificate = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw}))
		}
	}
	if s.PasswordFile == "" {
		return ps.Err()
	}
	secret, err := a.readSecret(s.PasswordFile)
	ps.Require(err == nil, "passwordFile", "%v", err)
	ps.Require(err != nil || password.Acceptable(secret), "passwordFile", "must hold a password of %d to %d characters", password.MinLength, password.MaxLength)
	stored, err := a.myndigheder.System(ctx, s.ID)
	switch {
	case err == nil && password.Matches(stored.PasswordHash, secret):
		s.PasswordHash = stored.PasswordHash
	case err == nil || errors.Is(err, myndighed.ErrNotFound):
		s.PasswordHash = password.Hash(secret)
	default:
		return err
	}
	return ps.Err()
}

func (a *applier) certificate(path string) (*x509.Certificate, error) {
	data, err := a.read(path)
	if err != nil {
		return nil, err
	}
	certificates, err := oces.Certificates(data)
	if err != nil {
		return nil, err
	}
	return certificates[0], nil
}

func (a *applier) serial(path string) (string, error) {
	certificate, err := a.certificate(path)
	if err != nil {
		return "", err
	}
	if serial := certificate.Subject.SerialNumber; oces.ValidSerial(serial) {
		return serial, nil
	}
	return "", fmt.Errorf("%s is not an OCES certificate", path)
}

func (a *applier) provider(ctx context.Context, cvr string, kanal forsendelse.Kanal, given map[string]string) error {
	if given == nil {
		return nil
	}
	if given["kind"] == "none" {
		return a.myndigheder.SaveProvider(ctx, cvr, string(kanal), nil)
	}
	a.counts.Providers++
	kind, _ := a.kinds.Find(given["kind"], kanal)
	provider := &myndighed.Provider{Kind: given["kind"], Settings: map[string][]byte{}}
	var ps rule.Problems
	for _, key := range slices.Sorted(maps.Keys(given)) {
		if key != "kind" {
			name, value, err := a.setting(kind, key, given[key])
			ps.Require(err == nil, key, "%v", err)
			provider.Settings[name] = value
		}
	}
	if err := ps.Err(); err != nil {
		return err
	}
	if err := a.kinds.Check(cvr, kanal, provider); err != nil {
		return err
	}
	return a.myndigheder.SaveProvider(ctx, cvr, string(kanal), provider)
}

// setting reads one of a provider's. A secret can be kept out of the file, under its name with File added.
func (a *applier) setting(kind kanal.Kind, key, value string) (name string, content []byte, err error) {
	for _, field := range kind.Fields {
		switch {
		case field.Name == key && field.File:
			content, err = a.read(value)
			return key, content, err
		case field.Secret && !field.File && field.Name == strings.TrimSuffix(key, "File") && field.Name != key:
			secret, err := a.readSecret(value)
			return field.Name, []byte(secret), err
		}
	}
	return key, []byte(value), nil
}
