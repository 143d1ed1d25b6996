package forsendelse

import (
	"context"
	"fmt"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5"
)

func documentLabel(owner uuid.UUID, nr int) string { return fmt.Sprintf("dokument %s %d", owner, nr) }

func (l *Letter) owner(b Bilag) uuid.UUID {
	if b.Shared {
		return *l.Masse
	}
	return l.ID
}

type ownedDocument struct {
	owner uuid.UUID
	Document
}

func owned(owner uuid.UUID, documents []Document) (files []ownedDocument) {
	for _, d := range documents {
		if d.Stored {
			files = append(files, ownedDocument{owner, d})
		}
	}
	return files
}

// InsertShared stores the bilag of a masseforsendelse.
func (s *Store) InsertShared(ctx context.Context, tx pgx.Tx, masse uuid.UUID, documents []Document) error {
	return s.insertDocuments(ctx, tx, owned(masse, documents))
}

// insertDocuments uses COPY, which streams. As parameters, the files would all be copied into one growing buffer.
func (s *Store) insertDocuments(ctx context.Context, tx pgx.Tx, files []ownedDocument) error {
	if len(files) == 0 {
		return nil
	}
	_, err := tx.CopyFrom(ctx, pgx.Identifier{"dokument"}, []string{"owner", "nr", "sealed"}, pgx.CopyFromSlice(len(files), func(i int) ([]any, error) {
		f := files[i]
		return []any{f.owner, f.Nr, s.vault.Seal(f.Data, documentLabel(f.owner, f.Nr))}, nil
	}))
	return err
}

// Files returns a letter's documents in order. Unless whole is set, those that have been counted come without Data.
func (s *Store) Files(ctx context.Context, l *Letter, whole bool) ([]Document, error) {
	owners := []uuid.UUID{l.ID}
	if l.Masse != nil {
		owners = append(owners, *l.Masse)
	}
	rows, err := s.pool.Query(ctx, `SELECT owner, nr, coalesce(pages, 0), length(sealed), CASE WHEN $2 OR pages IS NULL THEN sealed END
		FROM dokument WHERE owner = ANY($1)`, owners, whole)
	if err != nil {
		return nil, err
	}
	documents := l.Documents()
	var (
		owner           uuid.UUID
		nr, pages, size int
		sealed          []byte
	)
	_, err = pgx.ForEachRow(rows, []any{&owner, &nr, &pages, &size, &sealed}, func() (err error) {
		for i := range documents {
			if d := &documents[i]; d.Nr == nr && l.owner(d.Bilag) == owner {
				d.Stored, d.Pages, d.Size = true, pages, size-s.sealing
				if sealed != nil {
					d.Data, err = s.vault.Open(sealed, documentLabel(owner, nr))
				}
			}
		}
		return err
	})
	return documents, err
}

// KeepFetched stores a bilag that was fetched by its URL, unless another job got there first.
func (s *Store) KeepFetched(ctx context.Context, l *Letter, b Bilag, data []byte) error {
	_, err := s.pool.Exec(ctx, `INSERT INTO dokument (owner, nr, sealed) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING`,
		l.owner(b), b.Nr, s.vault.Seal(data, documentLabel(l.owner(b), b.Nr)))
	return err
}

// KeepPages notes the page count of a shared bilag, so that the other letters need not read it.
func (s *Store) KeepPages(ctx context.Context, l *Letter, d Document) error {
	_, err := s.pool.Exec(ctx, `UPDATE dokument SET pages = $3 WHERE owner = $1 AND nr = $2 AND pages IS NULL`, l.owner(d.Bilag), d.Nr, d.Pages)
	return err
}

// DraftFiles returns the documents of a letter that is not stored, with those it shares.
func (s *Store) DraftFiles(ctx context.Context, d *Draft) ([]Document, error) {
	documents, err := s.Files(ctx, &d.Letter, true)
	for i, document := range documents {
		for _, own := range d.Own {
			if !document.Shared && own.Nr == document.Nr {
				documents[i] = own
			}
		}
	}
	return documents, err
}
