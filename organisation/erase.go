package organisation

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/danish"
	"github.com/fjernprint/fjernprint/internal/postgres"
)

const (
	anonymous = "Anonymiseret"
	// noCPR has ten digits, as the schema demands; the service description prints nine.
	noCPR = "0000000000"
)

// Erased names what Anonymiser or FysiskSlet has removed, so that copies kept elsewhere can follow.
type Erased struct {
	CVR                              string
	Persons, Users, Units, Addresses []uuid.UUID
	// CPRs has every number that the anonymised persons have had.
	CPRs []string
}

// PersonsWithCPR returns the authority's persons who have had a CPR number in any registration.
func (w *Writer) PersonsWithCPR(ctx context.Context, cpr string) ([]uuid.UUID, error) {
	if err := Person.checkAttribute(CPRNummer, cpr); err != nil || cpr == noCPR {
		return nil, err
	}
	return postgres.All(ctx, w.tx, pgx.RowTo[uuid.UUID], `SELECT DISTINCT o.uuid FROM org_fact f JOIN org_object o ON o.id = f.object
		WHERE f.terms[2] = $2 AND o.cvr = $1 AND o.type = 'Person' ORDER BY 1`, w.cvr, cpr)
}

// Anonymiser overwrites the names, keys, CPR numbers and notes of persons and their users, in every
// registration. The users become Inaktiv. Their addresses are erased, except those that others use, to
// which their relations end. A user who now belongs to someone else is left alone.
func (w *Writer) Anonymiser(ctx context.Context, persons ...uuid.UUID) (Erased, error) {
	erased := Erased{CVR: w.cvr, Persons: persons}
	if len(persons) == 0 {
		return erased, NotFound.Errorf("Person")
	}
	var heads []*head
	var refs []string
	for _, id := range persons {
		h, err := w.lock(ctx, Person, id)
		if err != nil {
			return erased, err
		}
		heads, refs = append(heads, h), append(refs, id.String())
	}
	for _, h := range heads {
		cprs, err := postgres.All(ctx, w.tx, pgx.RowTo[string], `SELECT DISTINCT terms[2] FROM org_fact WHERE object = $1 AND terms[2] <> $2`, h.object, noCPR)
		if err != nil {
			return erased, err
		}
		erased.CPRs = append(erased.CPRs, cprs...)
		if err := w.scrub(ctx, h, map[string]string{BrugervendtNoegle: anonymous, NavnTekst: anonymous, CPRNummer: noCPR}); err != nil {
			return erased, err
		}
	}
	err := w.anonymiseUsers(ctx, refs, &erased)
	return erased, err
}

func (w *Writer) anonymiseUsers(ctx context.Context, persons []string, erased *Erased) error {
	users, err := postgres.All(ctx, w.tx, pgx.RowTo[uuid.UUID], `SELECT DISTINCT o.uuid FROM org_fact f JOIN org_object o ON o.id = f.object
		WHERE f.target = ANY ($2) AND f.field = 'TilknyttedePersoner' AND o.cvr = $1 AND o.type = 'Bruger' ORDER BY 1`, w.cvr, persons)
	if err != nil {
		return err
	}
	var heads []*head
	var objects []int64
	for _, id := range users {
		h, err := w.lock(ctx, Bruger, id)
		if err != nil {
			return err
		}
		if !h.belongsToOthers(persons) {
			heads, objects, erased.Users = append(heads, h), append(objects, h.object), append(erased.Users, id)
		}
	}
	if erased.Addresses, err = w.eraseAddresses(ctx, objects); err != nil {
		return err
	}
	for _, h := range heads {
		if err := w.scrub(ctx, h, map[string]string{BrugervendtNoegle: anonymous, BrugerNavn: anonymous}); err != nil {
			return err
		}
		if err := w.deactivate(ctx, h); err != nil {
			return err
		}
	}
	return nil
}

// belongsToOthers reports whether a user has persons now or later, and none of them is among those given.
func (h *head) belongsToOthers(persons []string) (others bool) {
	for _, f := range h.facts {
		if f.field == TilknyttedePersoner && f.overlaps(Period{From: h.now}) {
			if slices.Contains(persons, string(f.target)) {
				return false
			}
			others = true
		}
	}
	return others
}

// eraseAddresses removes the addresses that the users have ever had and nobody else has, with the relations to them.
func (w *Writer) eraseAddresses(ctx context.Context, users []int64) ([]uuid.UUID, error) {
	return postgres.All(ctx, w.tx, pgx.RowTo[uuid.UUID], `
		WITH theirs AS MATERIALIZED (
			SELECT DISTINCT target FROM org_fact mine WHERE object = ANY ($2) AND field = 'Adresser' AND NOT EXISTS (
				SELECT FROM org_fact f JOIN org_object o ON o.id = f.object
				WHERE f.target = mine.target AND f.field = 'Adresser' AND upper_inf(f.registered) AND f.object <> ALL ($2) AND o.cvr = $1)
		), relations AS (
			DELETE FROM org_fact WHERE object = ANY ($2) AND field = 'Adresser' AND target IN (SELECT target FROM theirs)
		)
		DELETE FROM org_object WHERE cvr = $1 AND type = 'Adresse' AND uuid = ANY (ARRAY (
			SELECT target::uuid FROM theirs WHERE target ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'))
		RETURNING uuid`, w.cvr, users)
}

// scrub overwrites attributes in all of an object's past. Notes are free text, and go too.
func (w *Writer) scrub(ctx context.Context, h *head, values map[string]string) error {
	var batch pgx.Batch
	batch.Queue(`UPDATE org_registration SET note = '' WHERE object = $1 AND note <> ''`, h.object)
	batch.Queue(`UPDATE org_fact SET note = '' WHERE object = $1 AND note <> ''`, h.object)
	batch.Queue(`UPDATE org_fact SET value = value || $2,
		terms = ARRAY (SELECT coalesce(($3::text[])[i], terms[i]) FROM generate_subscripts(terms, 1) AS i ORDER BY i)
		WHERE object = $1 AND field = 'Egenskab'`, h.object, values, h.t.terms(fact{field: egenskab, value: values}))
	if err := w.tx.SendBatch(ctx, &batch).Close(); err != nil {
		return fmt.Errorf("anonymise %s: %w", h.t.Name, err)
	}
	return w.load(ctx, h)
}

// deactivate makes a user Inaktiv from today and ends its addresses, whatever its lifecycle.
func (w *Writer) deactivate(ctx context.Context, h *head) error {
	onwards := Virkning{Period: Period{From: danish.Midnight(h.now)}.exact(), Aktoer: w.by, AktoerType: ItSystem.Name}
	facts := overwrite(slices.Clone(h.facts), fact{Virkning: onwards, field: gyldighed, value: map[string]string{"Status": string(Inaktiv)}})
	for _, f := range h.facts {
		if f.field == Adresser {
			facts = clearPeriod(facts, f.during(onwards.Period))
		}
	}
	if sameFacts(h.facts, facts) {
		return nil
	}
	return w.register(ctx, h, Registration{Livscyklus: h.livscyklus}, coalesce(facts))
}

// FysiskSlet erases all of the authority's objects, except the shared ones, the organisation's root unit
// and the addresses of those two. It is for test data.
func (w *Writer) FysiskSlet(ctx context.Context, organisation, root uuid.UUID) (Erased, error) {
	erased := Erased{CVR: w.cvr}
	top, err := w.lock(ctx, Organisation, organisation)
	if err != nil {
		return erased, err
	}
	unit, err := w.lock(ctx, OrganisationEnhed, root)
	if err != nil {
		return erased, err
	}
	if top.target(Overordnet, unit.now) != RefTo(root) || unit.target(Overordnet, unit.now) != "" {
		return erased, BadInput.Errorf("OrganisationEnhed %s er ikke organisationens rod-node", root)
	}
	addresses := append([]uuid.UUID{}, contentOf(append(top.facts, unit.facts...)).Targets(Adresser)...)
	err = w.tx.QueryRow(ctx, `
		WITH gone AS (
			DELETE FROM org_object WHERE cvr = $1 AND NOT shared AND id <> $2 AND NOT (type = 'Adresse' AND uuid = ANY ($3)) RETURNING type, uuid)
		SELECT array_agg(uuid) FILTER (WHERE type = 'Person'), array_agg(uuid) FILTER (WHERE type = 'Bruger'),
			array_agg(uuid) FILTER (WHERE type = 'OrganisationEnhed'), array_agg(uuid) FILTER (WHERE type = 'Adresse')
		FROM gone`, w.cvr, unit.object, addresses).Scan(&erased.Persons, &erased.Users, &erased.Units, &erased.Addresses)
	return erased, err
}

func (h *head) target(relation string, at time.Time) Ref {
	for _, f := range h.facts {
		if f.field == relation && f.Contains(at) {
			return f.target
		}
	}
	return ""
}
