package organisation

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"

	"github.com/fjernprint/fjernprint/internal/postgres"
)

// indexedTerms is how many of a type's attributes have an index.
const indexedTerms = 3

// trigram is the shortest text that the index of names can find inside another.
const trigram = 3

// Search returns the UUIDs that match, each once and in order.
func (s *Store) Search(ctx context.Context, scope Scope, q Query) ([]uuid.UUID, error) {
	if err := q.check(); err != nil {
		return nil, err
	}
	b := &search{Query: q, now: time.Now()}
	sql := b.statement(scope)
	ids, err := postgres.All(ctx, s.db, pgx.RowTo[uuid.UUID], sql, b.where.Args...)
	if err != nil {
		return nil, fmt.Errorf("search %s: %w", q.Type.Name, err)
	}
	return ids, nil
}

// Find returns the objects that match, as the query's view shows them. It takes two statements.
// With many Targets in one RelationMatch, it finds at once all that refers to a batch of objects.
func (s *Store) Find(ctx context.Context, scope Scope, q Query) ([]Object, error) {
	ids, err := s.Search(ctx, scope, q)
	if err != nil {
		return nil, err
	}
	return s.List(ctx, scope, q.Type, ids, q.View)
}

// search builds one statement. It chooses the way in itself, since the planner has no statistics for a
// register that is being loaded: from the most telling criterion's index, or else through the objects in
// the order of the result, so that a page costs the same in a register of any size.
type search struct {
	Query
	now   time.Time
	where postgres.Where
	// moments has, for each criterion that uses the query's virkning, the moments when it holds.
	moments []string
	// entry makes the condition that leads into org_fact by an index; a higher rank is more telling. Only the
	// chosen one is made, as PostgreSQL refuses a parameter that is not used.
	entry func() string
	rank  int
}

func (s *search) statement(scope Scope) string {
	s.criteria()
	w := &s.where
	if s.Livscyklus == "" {
		w.And(`r.livscyklus IN ('Opstaaet', 'Importeret')`)
	}
	w.If(s.Livscyklus != "", `r.livscyklus = ?`, s.Livscyklus)
	w.If(s.By != "", `r.bruger = ?`, s.By.canonical())
	order := ` ORDER BY uuid`
	if s.Descending {
		order += ` DESC`
	}
	sql := `SELECT DISTINCT uuid FROM (` + s.candidates(scope) + order + ` OFFSET 0) o
		WHERE EXISTS (SELECT FROM (` + s.registrations(w) + `) r WHERE ` + w.String() + ` OFFSET 0)` + order
	if s.Limit > 0 {
		sql += ` LIMIT ` + w.Param(s.Limit)
	}
	if s.Offset > 0 {
		sql += ` OFFSET ` + w.Param(s.Offset)
	}
	return sql
}

func (s *search) candidates(scope Scope) string {
	w := &s.where
	from := `org_object`
	switch {
	case s.IDs != nil:
		from = `unnest(` + w.Param(s.IDs) + `::uuid[]) AS asked (wanted), LATERAL (SELECT * FROM org_object WHERE uuid = wanted OFFSET 0) o`
	case s.entry != nil:
		from = `(SELECT DISTINCT object FROM org_fact f WHERE ` + s.entry() + `) hit, LATERAL (SELECT * FROM org_object WHERE id = hit.object OFFSET 0) o`
	}
	sql := `SELECT id, uuid FROM ` + from + ` WHERE type = ` + w.Param(s.Type.Name)
	switch {
	case s.Type.Shared && !s.Owned:
	case len(scope) == 1: // ANY would not let the index give the order
		sql += ` AND cvr = ` + w.Param(scope[0])
	default:
		sql += ` AND cvr = ANY (` + w.Param([]string(scope)) + `)`
	}
	if s.After != uuid.Nil {
		sql += ` AND uuid > ` + w.Param(s.After)
	}
	if s.Before != uuid.Nil {
		sql += ` AND uuid < ` + w.Param(s.Before)
	}
	return sql
}

func (s *search) criteria() {
	for _, m := range s.Attributes {
		s.require(m.Within, s.when(m.Source, s.attributes(m)))
	}
	for _, m := range s.States {
		s.require(m.Within, s.state(m))
	}
	for _, m := range s.Relations {
		s.require(m.Within, s.when(m.Source, s.relation(m)))
	}
	// With no other criterion, a virkning asks for the objects of which anything is said then.
	if len(s.Attributes)+len(s.States)+len(s.Relations) == 0 && (s.Virkning != nil || s.Source != Source{}) {
		s.require(Within{}, s.when(Source{}, "true"))
	}
	if len(s.moments) > 0 {
		s.where.And(`(`+strings.Join(s.moments, " * ")+`) && ?::tstzrange`, window(s.Virkning, s.now).sql())
	}
}

func (s *search) require(within Within, moments string) {
	if within.Period == nil {
		s.moments = append(s.moments, moments)
	} else {
		s.where.And(moments+` && ?::tstzrange`, window(within.Period, s.now).sql())
	}
}

// when returns the moments at which a fact from the source meets a condition.
func (s *search) when(source Source, condition string) string {
	if aktoer := cmp.Or(source.Aktoer, s.Aktoer); aktoer != "" {
		condition += ` AND f.aktoer = ` + s.where.Param(aktoer.canonical())
	}
	if aktoerType := cmp.Or(source.AktoerType, s.AktoerType); aktoerType != "" {
		condition += ` AND f.aktoer_type = ` + s.where.Param(aktoerType)
	}
	if note := cmp.Or(source.Note, s.Note); note != "" {
		condition += ` AND f.note LIKE ` + s.where.Param(likeEscaper.Replace(note))
	}
	return momentsOf(condition)
}

func momentsOf(condition string) string {
	// The condition is kept from the scan, lest the planner look for each object's facts in the index of a value.
	return `(SELECT coalesce(range_agg(f.virkning), '{}')
		FROM (SELECT * FROM org_fact WHERE object = o.id AND registered @> r.at OFFSET 0) f WHERE ` + condition + `)`
}

func (s *search) state(m StateMatch) string {
	const inaktiv = `f.field = 'Gyldighed' AND f.value ->> 'Status' = 'Inaktiv'`
	switch {
	case m.Status == Inaktiv:
		return s.when(m.Source, inaktiv)
	case m.Source != Source{} || s.Source != Source{}: // a state that was never given has no source
		return s.when(m.Source, `f.field = 'Gyldighed' AND f.value ->> 'Status' = 'Aktiv'`)
	}
	return `(` + momentsOf("true") + ` - ` + momentsOf(inaktiv) + `)`
}

func (s *search) attributes(m AttributeMatch) string {
	condition := `f.field = 'Egenskab'`
	for i, a := range s.Type.Attributes {
		pattern, term := fold(m.Values[a.Name]), fmt.Sprintf("f.terms[%d]", i+1)
		switch {
		case pattern == "":
		case a.Repeated:
			for one := range strings.SplitSeq(pattern, Separator) {
				condition += ` AND EXISTS (SELECT FROM string_to_table(` + term + `, chr(31)) AS one WHERE one` + s.matches(m, one) + `)`
			}
		default:
			test := term + s.matches(m, pattern)
			condition += ` AND ` + test
			if i < indexedTerms && m.wild(pattern) {
				s.offerPattern(i, term, pattern)
			} else if i < indexedTerms {
				s.offer(2, func() string { return test })
			}
		}
	}
	return condition
}

func (m AttributeMatch) wild(pattern string) bool {
	return !m.Literal && strings.Contains(pattern, "*")
}

func (s *search) matches(m AttributeMatch, pattern string) string {
	if m.wild(pattern) {
		return ` LIKE ` + s.where.Param(likeEscaper.Replace(pattern))
	}
	return ` = ` + s.where.Param(pattern)
}

// offerPattern offers the index that can narrow a pattern with wildcards, if there is one.
func (s *search) offerPattern(attribute int, term, pattern string) {
	parts := strings.Split(pattern, "*")
	switch {
	case attribute > 0 && slices.ContainsFunc(parts[1:], func(part string) bool { return utf8.RuneCountInString(part) >= trigram }):
		s.offer(1, func() string {
			return `f.terms IS NOT NULL AND org_trigrams(f.terms[2:3]) @> org_trigrams(` + s.where.Param(parts) + `)`
		})
	case parts[0] != "":
		// LIKE cannot use an index in a prepared statement. The upper bound is the last text with the prefix.
		s.offer(1, func() string {
			from := s.where.Param(parts[0]) + `::text`
			return term + ` >= ` + from + ` AND ` + term + ` <= ` + from + ` || repeat(chr(1114111), 200)`
		})
	}
}

func (s *search) relation(m RelationMatch) string {
	condition := `f.field = ` + s.where.Param(m.Name)
	if m.Targets != nil {
		condition += ` AND f.target = ANY (` + s.where.Param(canonical(m.Targets)) + `)`
		entry := condition
		// One user has few functions, whereas one unit may have hundreds, and a title thousands.
		if declared, _ := s.Type.relation(m.Name); m.Name == TilknyttedeBrugere {
			s.offer(4, func() string { return entry })
		} else if !declared.broad {
			s.offer(3, func() string { return entry })
		}
	}
	for _, part := range [][2]string{{"Rolle", string(m.Rolle.canonical())}, {"Type", string(m.Type.canonical())}, {"Indeks", m.Indeks}} {
		if part[1] != "" {
			condition += ` AND f.value ->> '` + part[0] + `' = ` + s.where.Param(part[1])
		}
	}
	return condition
}

func (s *search) offer(rank int, entry func() string) {
	if rank > s.rank {
		s.entry, s.rank = entry, rank
	}
}
