package mapping

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"

	"github.com/fjernprint/fjernprint/internal/kombit"
	org "github.com/fjernprint/fjernprint/organisation"
	"github.com/fjernprint/fjernprint/organisation/internal/wire"
)

const (
	// remotePage is the most that is asked for in one call.
	remotePage = 500
	// clockSlack backdates an import, which is refused if the service's clock has not reached it.
	clockSlack = 5 * time.Minute
)

// Remote is an authority's part of an SF1500 service.
type Remote struct {
	Client *kombit.Client
	// URL is what precedes /organisation/ in the service's addresses.
	URL string
	// ID is the authority's Organisation there.
	ID uuid.UUID
}

// Organisation returns the ID.
func (r *Remote) Organisation(context.Context) (uuid.UUID, error) { return r.ID, nil }

// call returns a reply whose status is OK or one of those expected.
func (r *Remote) call(ctx context.Context, request wire.Request, expected ...org.Code) (wire.Reply, error) {
	body, err := request.XML()
	if err != nil {
		return wire.Reply{}, err
	}
	if body, err = r.Client.Call(ctx, r.URL+request.Path(), request.Action(), uuid.NewString(), body); err != nil {
		return wire.Reply{}, fmt.Errorf("call %s: %w", r.URL, err)
	}
	reply, err := request.ReadReply(body)
	if err != nil || slices.Contains(expected, reply.Code) {
		return reply, err
	}
	return reply, reply.Err()
}

// List asks for a page at a time.
func (r *Remote) List(ctx context.Context, t *org.Type, ids []uuid.UUID) (objects []org.Object, err error) {
	for page := range slices.Chunk(ids, remotePage) {
		reply, err := r.call(ctx, wire.Request{Operation: wire.List, Type: t, IDs: page, View: history}, org.NotFound)
		if err != nil {
			return nil, err
		}
		objects = append(objects, reply.Objects...)
		if reply.Code == org.OK || len(page) == 1 {
			continue
		}
		// A service need not return the others when one is missing, so absence is confirmed for each.
		for _, id := range page {
			if slices.ContainsFunc(reply.Objects, func(o org.Object) bool { return o.ID == id }) {
				continue
			}
			one, err := r.call(ctx, wire.Request{Operation: wire.Laes, Type: t, IDs: []uuid.UUID{id}, View: history}, org.NotFound)
			if err != nil {
				return nil, err
			}
			objects = append(objects, one.Objects...)
		}
	}
	return objects, nil
}

// Search makes one search for each combination of targets, as SOAP can name only one for a relation.
func (r *Remote) Search(ctx context.Context, q org.Query) (ids []uuid.UUID, err error) {
	i := slices.IndexFunc(q.Relations, func(m org.RelationMatch) bool { return m.Targets != nil && len(m.Targets) != 1 })
	if i < 0 {
		return r.searchPages(ctx, q)
	}
	for _, target := range q.Relations[i].Targets {
		narrow := q
		narrow.Relations = slices.Clone(q.Relations)
		narrow.Relations[i].Targets = []org.Ref{target}
		found, err := r.Search(ctx, narrow)
		if err != nil {
			return nil, err
		}
		ids = append(ids, found...)
	}
	return distinct(ids), nil
}

func (r *Remote) searchPages(ctx context.Context, q org.Query) (ids []uuid.UUID, err error) {
	for q.Limit = remotePage; ; q.Offset += remotePage {
		reply, err := r.call(ctx, wire.Request{Operation: wire.Soeg, Type: q.Type, Query: q}, org.NotFound)
		if ids = append(ids, reply.IDs...); err != nil || len(reply.IDs) < remotePage {
			return distinct(ids), err
		}
	}
}

// Write makes one call for each write.
func (r *Remote) Write(ctx context.Context, by org.Ref, writes []Step) error {
	for _, w := range writes {
		request := wire.Request{Operation: wire.Ret, Type: w.Type, IDs: []uuid.UUID{w.ID}, Content: w.Content}
		switch w.Operation {
		case Importer:
			imported := org.Registration{Time: time.Now().Add(-clockSlack), Livscyklus: org.Importeret, By: by, Content: w.Content}
			request.Operation, request.Objects = wire.Importer, []org.Object{{Type: w.Type, ID: w.ID, Registrations: []org.Registration{imported}}}
		case Passiver:
			request.Operation = wire.Passiver
		}
		if _, err := r.call(ctx, request); err != nil {
			return w.failed(err)
		}
	}
	return nil
}

// distinct sorts UUIDs, and drops repeats and uuid.Nil.
func distinct(ids []uuid.UUID) []uuid.UUID {
	slices.SortFunc(ids, func(a, b uuid.UUID) int { return bytes.Compare(a[:], b[:]) })
	return slices.DeleteFunc(slices.Compact(ids), func(id uuid.UUID) bool { return id == uuid.Nil })
}
